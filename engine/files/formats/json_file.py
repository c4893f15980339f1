"""Our own JSON file."""

import json
import re
from collections import Counter
from typing import Any

from ...case.case import Case
from ...case.document import from_document, to_document
from ...case.limits import require_json_records
from ...errors import InputError
from .notes import brief
from .text import unix_lines


def parse_json(text: str) -> Any:
    require_json_records(text)
    try:
        return json.loads(unix_lines(text), object_pairs_hook=_unique_keys, parse_int=_integer)
    except json.JSONDecodeError as error:
        raise InputError(f"Line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg}).") from None
    except RecursionError:
        raise InputError("The JSON is nested too deeply to be a case.") from None


def read_document(document: Any) -> Case:
    if isinstance(document, dict) and re.fullmatch(r"[0-9]{1,9}(\.0)?", str(document.get("version"))):
        document = document | {"version": int(float(document["version"]))}  # other programs write 1.0 or "1"
    return from_document(document)


def write_json(case: Case) -> bytes:
    """One row to a line, so that a diff shows which rows changed."""

    def dump(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False)

    def part(value: Any) -> str:
        if isinstance(value, dict):
            return "{\n" + ",\n".join(f"    {dump(name)}: {dump(cell)}" for name, cell in value.items()) + "\n  }"
        if isinstance(value, list) and value:
            return "[\n" + ",\n".join(f"    {dump(row)}" for row in value) + "\n  ]"
        return dump(value)

    parts = (f"  {dump(name)}: {part(value)}" for name, value in to_document(case).items())
    return ("{\n" + ",\n".join(parts) + "\n}\n").encode()


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(unique := dict(pairs)) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f'"{brief(key)}" is given twice in one object: {brief(unique)}')
    return unique


def _integer(digits: str) -> int | float:
    return int(digits) if len(digits) < 19 else float(digits)  # longer ones overflow a column
