"""The syntax of a PowerWorld auxiliary file: blocks of records, each under a list of field names."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ....case.limits import require_another_row, require_records_of
from ....errors import InputError
from ..notes import brief, counted
from .row import TABLE_OF, Row

TOKEN = re.compile(r'"(?:[^"]|"")*+"|//.*|[{},]|(?:[^\s{},"/]|/(?!/))++|"')
SUBDATA = re.compile(r"\s*<SUBDATA\s+(\w+)", re.IGNORECASE)


class Line(NamedTuple):
    number: int
    words: list[str]
    subdata: str = ""  # the name of the SUBDATA section that it stands in


class Block(NamedTuple):
    kind: str  # the type of object, or SCRIPT
    fields: list[str]
    lines: list[Line]
    has_commas: bool


def read_blocks(text: str) -> Iterator[Block]:
    header: list[str] = []
    block, start, whole_records = None, 0, 0
    for line in _lines(text):
        if line.subdata and block:
            block.lines.append(line)
            continue
        values: list[str] = []
        for word in line.words:
            if block is None and word == "{":
                block, header = _opened(" ".join(header), start or line.number), []
            elif block is None:
                start = start if header else line.number
                header.append(word)
            elif word == "}":
                yield block._replace(lines=[*block.lines, Line(line.number, values)] if values else block.lines)
                block, values, whole_records = None, [], 0
            else:
                values.append(word)
        if block and values:
            block.lines.append(Line(line.number, values))
            # `records` has the exact count. This one stops a vast table before all its lines are split.
            is_whole = len(values) == len(block.fields) and not (block.has_commas or "," in values)
            if is_whole and (table := TABLE_OF.get(block.kind.lower())):
                require_another_row(table, whole_records)
                whole_records += 1
    if block or header:
        raise InputError(f"Line {start}: the text that starts here is not a PowerWorld block enclosed in {{ and }}.")


def records(block: Block) -> list[Row]:
    """A record may run over several lines. Each of its SUBDATA sections is a list of lines, under `<name>`."""
    rows: list[Row] = []
    values: list[str] = []
    place, table = "", TABLE_OF.get(block.kind.lower())
    for line in block.lines:
        if line.subdata and rows and not values:
            rows[-1].cells.setdefault(f"<{line.subdata}>", []).append([word for word in line.words if word != ","])
            continue
        place = place if values else f"Line {line.number}, {block.kind}"
        found = _values(line.words, block.has_commas)
        if line.subdata or len(values) + len(found) > len(block.fields):
            values = values or found
            break
        values += found
        if len(values) == len(block.fields):
            if table:
                require_another_row(table, len(rows))
            rows.append(Row(place, dict(zip(block.fields, values, strict=True))))
            require_records_of(block.kind, len(rows))
            values = []
    if values:
        raise InputError(f"{place}: there are {counted(len(values), 'value')} for {len(block.fields)} fields.")
    return rows


def _lines(text: str) -> Iterator[Line]:
    subdata, start = "", 0
    for number, line in enumerate(text.split("\n"), 1):
        if opening := SUBDATA.match(line):
            subdata, start = opening[1].lower(), number
        elif line.lstrip().upper().startswith("</SUBDATA"):
            subdata = ""
        elif words := [word for word in TOKEN.findall(line) if not word.startswith("//")]:
            yield Line(number, words, subdata)
    if subdata:
        raise InputError(f"Line {start}: this SUBDATA has no </SUBDATA>.")


def _opened(header: str, number: int) -> Block:
    """`DATA (Bus, [BusNum, BusName])`, `Bus (Number, Name)` or `SCRIPT`."""
    head, _, inside = header.partition("(")
    kind, options = (head.split() or [""])[0], ""
    if kind.upper() == "SCRIPT":
        return Block("SCRIPT", [], [], False)
    if kind.upper() == "DATA":
        kind, _, inside = inside.partition("[")
        inside, _, options = inside.partition("]")
    fields = re.findall(r"[^\s,()]+", inside.lower())
    if not fields or not re.fullmatch(r"\w+", kind := kind.strip(" ,")):
        raise InputError(f"Line {number}: '{brief(header)}' does not name a type of object and its fields.")
    return Block(kind, [field.removesuffix(":0") for field in fields], [], "CSV" in options.upper())


def _values(words: list[str], has_commas: bool) -> list[str]:
    if has_commas:
        cells: list[list[str]] = [[]]
        for word in words:
            if word == ",":
                cells.append([])
            else:
                cells[-1].append(word)
        words = [" ".join(cell) for cell in (cells if cells[-1] else cells[:-1])]
    return [word[1:-1].replace('""', '"').strip() if word.startswith('"') else word for word in words if word != ","]
