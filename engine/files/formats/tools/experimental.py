"""The formats that powerio parses for us. They have not been checked field by field, and a note says so."""

import json
import math
import re
from collections import Counter
from typing import Any

from ....case.limits import require_json_records, require_records, require_records_of, require_rows
from ....case.schema import capitalised
from ....errors import InputError
from ..notes import brief
from .equipment import USUAL_VOLTAGES, Grid, assume_voltages
from .powerio_network import from_powerio

NON_FINITE = {"Infinity": math.inf, "-Infinity": -math.inf, "NaN": math.nan}
# powerio keeps a copy of the file and says that what it skips lives on there. A case keeps no such copy.
KEPT_IN_SOURCE = re.compile(r"[:;]? (?:survives?|preserved|retained|kept) (?:only )?in .*(?:source|echo).*")
ABOUT_WRITING = re.compile(r"fresh XIIDM (and JIIDM )?output (uses|preserves)")  # what powerio itself would write
RAWX_EQUIPMENT = ("load", "fixshunt", "swshunt", "generator", "acline", "sysswd", "transformer")
XIIDM_EQUIPMENT = re.compile(rb"<(?:\w++:)?(bus|load|generator|line|twoWindingsTransformer)\s")
EXPERIMENTAL = {
    "psse-rawx": ("PSS/E's .rawx", "Export the case as .raw if you can"),
    "pwb": ("PowerWorld's .pwb", "Its costs are not read, so export the case as .aux if you can"),
    "pslf": ("PSLF's .epc", "Compare the result with PSLF's"),
    "xiidm": ("PowSybl's .xiidm", "Compare the result with PowSybl's"),
    None: ("this kind of JSON", "Compare the result with that of the tool that wrote it"),
}


def read_experimental(data: bytes, format: str | None) -> tuple[Grid, list[str]]:
    network, findings = parse_grid(data, format)
    if format in ("pwb", "xiidm"):
        # powerio fills in the usual limits without saying where, so a bus with exactly those counts as having none.
        for bus in network["buses"]:
            if (bus["vmin"], bus["vmax"]) == USUAL_VOLTAGES:
                bus["vmin"] = bus["vmax"] = 0.0
    grid, notes = from_powerio(network, format)
    warning = "Reading {} is experimental, so the file may be misread. {}.".format(*EXPERIMENTAL[format])
    return grid, [warning, *assume_voltages(grid, USUAL_VOLTAGES), *notes, *one_per_kind(findings)]


def require_rawx_size(text: str) -> None:
    """powerio builds the whole network before it can be counted, which takes far longer than parsing the JSON."""
    require_json_records(text)
    try:
        tables = json.loads(text)["network"]
        counts = {kind: len(tables[kind]["data"]) for kind in ("bus", *RAWX_EQUIPMENT) if kind in tables}
    except (KeyError, RecursionError, TypeError, ValueError):
        return  # powerio says what is wrong with it
    require_rows("buses", counts.pop("bus", 0))
    for kind, count in counts.items():
        require_records_of(kind, count)


def require_xiidm_size(data: bytes) -> None:
    require_records(data.count(b"<") - data.count(b"</"), "XML elements")
    for kind, count in Counter(XIIDM_EQUIPMENT.findall(data)).items():
        require_records_of(kind.decode(), count)


def parse_grid(data: bytes, format: str | None) -> tuple[Grid, list[str]]:
    """powerio's network as plain data, and what its reader found."""
    import powerio

    try:
        module = powerio.parse(data, format=format, name="file" if format else "file.json")
        if not isinstance(module.value, powerio.BalancedNetwork):
            raise InputError(
                "The file contains something other than one balanced network, such as a three-phase model."
            )
        require_rows("buses", module.value.n_buses)
        # Unlike the network's own tables, this form has the names.
        grid = json.loads(powerio.serialize(module).text or "", object_hook=_with_floats)["value"]["data"]
    except powerio.PowerIOError as error:
        if error.code == "REQUEST.FORMAT.UNKNOWN" and format is None:
            raise InputError(
                'This JSON is not a case: it lacks "format": "butterfly-opf-case", '
                "and it is not from pandapower, PowerModels or Egret."
            ) from None
        raise InputError(brief(str(error).removeprefix(f"{error.code}: "), 300).rstrip(".") + ".") from None
    # A transformer with a winding out of service comes wrapped.
    grid["transformers_3w"] = [row.get("value", row) for row in grid["transformers_3w"]]
    findings = [finding.message for finding in module.diagnostics]
    return grid, [KEPT_IN_SOURCE.sub(": dropped", text) for text in findings if not ABOUT_WRITING.search(text)]


def one_per_kind(findings: list[str]) -> list[str]:
    """powerio reports row by row. Findings of one kind differ only in their numbers and quoted names."""
    kinds: dict[str, list[str]] = {}
    for finding in findings:
        kinds.setdefault(re.sub(r"\"[^\"]*\"|'[^']*'|\S*\d\S*", "", finding), []).append(finding)
    notes: list[str] = []
    for first, *rest in kinds.values():
        text = brief(capitalised(first), 300).rstrip(".")
        notes.append(f"{text} (and {len(rest):,} more like it)." if rest else f"{text}.")
    return notes


def _with_floats(record: dict[str, Any]) -> dict[str, Any]:
    for field, value in record.items():
        if type(value) is str and value in NON_FINITE and field != "name":
            record[field] = NON_FINITE[value]
    return record
