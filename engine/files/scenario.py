"""A case with its edits and options: as a file, and as a link."""

import base64
import json
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ..case.builtin import NAMES, builtin
from ..case.case import Case
from ..case.document import VERSION as CASE_VERSION
from ..case.document import from_document, require_format, to_document
from ..case.limits import MAX_RECORDS, require_json_records
from ..case.notes import Note
from ..case.schema import KINDS, TABLES
from ..errors import InputError
from ..options import Options, changed, non_default

FILE_FORMAT, LINK_FORMAT = "butterfly-opf-scenarios", "butterfly-opf-link"
FILE_VERSION = 1  # the cases in a file carry their own
LINK_VERSION = CASE_VERSION  # a link's rows are those of a case
LONGEST_ADDRESS = 8000  # characters of a whole new link: a proxy refuses a request line, or a Referer, of over 8 kB
USUAL_ADDRESS = 200  # characters before the scenario
LONGEST_LINK = 16_000  # characters of a scenario that opens, because earlier releases made links that long
LARGEST_UNPACKED = 2_000_000
MOST_IN_A_FILE = 200  # scenarios
LEAST_ROW = 50  # bytes that a row of a stored case takes
SEND_THE_FILE = "keep it as a scenario on the Compare page, and download the scenario file"
SENT_WHOLE = [table for table in TABLES if table not in KINDS]


@dataclass(frozen=True)
class Scenario:
    name: str
    base: Case  # as it was loaded
    case: Case
    options: Options = field(default_factory=Options)
    origin: str | None = None  # the name of `base`, if it is built in


def write_scenarios(scenarios: Sequence[Scenario]) -> bytes:
    entries = [
        {
            "name": scenario.name,
            "base": scenario.origin or to_document(scenario.base),
            "case": to_document(scenario.case),
            "options": non_default(scenario.options),
            "notes": [note for note in scenario.case.notes if not note.matters],
        }
        for scenario in scenarios
    ]
    return json.dumps({"format": FILE_FORMAT, "version": FILE_VERSION, "scenarios": entries}).encode()


def read_scenarios(data: bytes) -> list[Scenario]:
    document = _parse(data, "scenario file")
    require_format(document, FILE_FORMAT, FILE_VERSION, "scenario file")
    scenarios, entries = [], _part(document, "scenarios", list)
    if len(entries) > MOST_IN_A_FILE:
        raise InputError(
            f"The file has {len(entries):,} scenarios, which is more than the limit of {MOST_IN_A_FILE}. "
            "Split it into several files."
        )
    for number, entry in enumerate(entries, 1):
        try:
            base = _part(entry, "base", str | dict)
            origin = _origin(base) if isinstance(base, str) else None
            stored = _part(entry, "case", dict)
            is_unsorted = stored.get("version") == 1  # such a case does not hold the notes that matter itself
            case = from_document(stored, [Note(str(text), is_unsorted) for text in _part(entry, "notes", list, [])])
            options = changed(Options(), _part(entry, "options", dict, {}))
            loaded = builtin(origin) if origin else from_document(base, case.notes)
            scenarios.append(
                Scenario(_part(entry, "name", str).encode(errors="replace").decode(), loaded, case, options, origin)
            )
        except InputError as error:
            raise InputError(f"Scenario {number}: {error}") from None
    return scenarios


def write_link(scenario: Scenario, beside: int = USUAL_ADDRESS) -> str:
    """Each changed table lists its rows: [position in the built-in table or null, the cells that differ].

    A case of the user's own has no `base`, so all its rows are new. Changed hours and contingencies go whole.
    The rest of the address takes `beside` characters.
    """
    old, new = to_document(scenario.base if scenario.origin else Case()), to_document(scenario.case)
    document = {"format": LINK_FORMAT, "version": LINK_VERSION, "base": scenario.origin}
    document |= {"options": non_default(scenario.options), "settings": _differing(old["settings"], new["settings"])}
    document |= {table: new[table] for table in SENT_WHOLE if old[table] != new[table]}
    for table in KINDS:
        if old[table] != new[table]:
            position = {row["id"]: k for k, row in enumerate(old[table])}
            matched = [(position.get(row["id"]), row) for row in new[table]]
            defaults = {name: field.default for name, field in TABLES[table].items()}
            document[table] = [
                [k, _differing(defaults | ({} if k is None else old[table][k]), defaults | row)] for k, row in matched
            ]
    if "notes" in new:
        document["notes"] = new["notes"]
    data = json.dumps(document, separators=(",", ":")).encode()
    link = base64.urlsafe_b64encode(zlib.compress(data, 9)).decode().rstrip("=")
    if (length := beside + len(link)) > LONGEST_ADDRESS:
        excess = f"it needs {length:,} characters, and the limit is {LONGEST_ADDRESS:,}"
    elif len(data) > LARGEST_UNPACKED:
        excess = f"it holds {len(data):,} bytes of data, and the limit is {LARGEST_UNPACKED:,}"
    else:
        return link
    raise InputError(f"This scenario is too large for a link: {excess}. To send it, {SEND_THE_FILE}.")


def read_link(link: str) -> Scenario:
    document = _parse(_unpacked(link), "link")
    require_format(document, LINK_FORMAT, LINK_VERSION, "link")
    origin = None if document.get("base", "") is None else _origin(_part(document, "base", str))
    content = to_document(builtin(origin) if origin else Case()) | {"notes": _part(document, "notes", list, [])}
    content["settings"] |= _part(document, "settings", dict, {})
    content |= {table: _part(document, table, list, content[table]) for table in SENT_WHOLE}
    for table in KINDS.keys() & document.keys():
        old: dict[int | None, dict[str, Any]] = {None: {}} | dict(enumerate(content[table]))
        try:
            content[table] = [old[k] | cells for k, cells in document[table]]
        except (KeyError, TypeError, ValueError):
            raise InputError(f"The link's table '{table}' does not match the case that it is based on.") from None
    options = changed(Options(), _part(document, "options", dict, {}))
    case = from_document(content)
    base = builtin(origin) if origin else case
    return Scenario(f"{base.settings['name']} (from a link)", base, case, options, origin)


def _unpacked(link: str) -> bytes:
    unpacker = zlib.decompressobj()
    try:
        data = unpacker.decompress(base64.urlsafe_b64decode(link[:LONGEST_LINK] + "=="), LARGEST_UNPACKED + 1)
    except (ValueError, zlib.error):
        data = b""
    instead = f"Ask the sender to {SEND_THE_FILE}."
    if len(data) > LARGEST_UNPACKED:
        raise InputError(f"The link holds more than the limit of {LARGEST_UNPACKED:,} bytes of data. {instead}")
    if unpacker.eof:
        return data
    if len(link) > LONGEST_LINK:
        raise InputError(
            f"The link is too long: it has {len(link):,} characters, and the limit is {LONGEST_LINK:,}. {instead}"
        )
    raise InputError("The link is damaged or cut short. Copy all of it, or ask the sender for the scenario file.")


def _differing(old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    return {name: cell for name, cell in new.items() if old[name] != cell}


def _origin(name: str) -> str:
    if name not in NAMES:
        raise InputError(f"There is no built-in case {name!r}. It may belong to a later release of Butterfly OPF.")
    return name


def _parse(data: bytes, what: str) -> Any:
    # What a visitor has stored may be far larger than any upload.
    require_json_records(data.decode("latin-1"), max(MAX_RECORDS, len(data) // LEAST_ROW))
    try:
        return json.loads(data)
    except (ValueError, RecursionError) as error:
        raise InputError(f"The {what} is not valid JSON: {error}.") from None


def _part(document: Any, name: str, kind: Any, default: Any = None) -> Any:
    value = document.get(name, default) if isinstance(document, dict) else None
    if not isinstance(value, kind):
        raise InputError(f'"{name}" is missing, or has the wrong type.')
    return value
