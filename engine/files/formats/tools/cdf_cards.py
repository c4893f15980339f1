"""The syntax of the IEEE Common Data Format: sections of lines whose fields stand in fixed columns."""

import re
from bisect import bisect_right
from itertools import pairwise

from ....case.limits import require_another_row
from ....errors import InputError
from ..notes import brief
from .row import TABLE_OF, Row

# Each field, and the column in which it starts, counted from 1. It runs up to the next field.
BUS_FIELDS = {
    "bus": 1, "name": 6, "area": 18, "zone": 21, "type": 25, "voltage": 27, "angle": 34, "load MW": 41,
    "load MVAr": 50, "generation MW": 60, "generation MVAr": 68, "base kV": 77, "desired voltage": 85, "maximum": 91,
    "minimum": 99, "G": 107, "B": 115, "remote bus": 123, "rest": 129,
}  # fmt: skip
BRANCH_FIELDS = {
    "tap bus": 1, "Z bus": 6, "area": 11, "zone": 13, "circuit": 17, "type": 19, "R": 20, "X": 30, "B": 41,
    "rating 1": 50, "rating 2": 56, "rating 3": 62, "controlled bus": 69, "side": 74, "ratio": 76, "angle": 84,
    "minimum tap": 91, "maximum tap": 98, "step": 105, "band minimum": 112, "band maximum": 120, "rest": 128,
}  # fmt: skip
LABELS = ("name", "area", "zone", "circuit", "rest")  # these touch their neighbours, or are not numbers
NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
HEADING = r"[ \t]*{} +DATA +FOLLOWS"
BYTES_TO_SEARCH = 20_000


def is_cdf(data: bytes) -> bool:
    """Such files go by many suffixes. Without its zero bytes, UTF-16 reads as ASCII."""
    start = data[:BYTES_TO_SEARCH].replace(b"\0", b"").decode("ascii", errors="ignore")
    return bool(re.search(rf"(^|[\r\n]){HEADING.format('BUS')}", start, re.IGNORECASE))


def section_start(lines: list[str], section: str) -> int | None:
    heading = re.compile(HEADING.format(section), re.IGNORECASE)
    return next((position for position, line in enumerate(lines) if heading.match(line)), None)


def cards(lines: list[str], section: str, fields: dict[str, int]) -> list[Row]:
    """The count of items in a heading is often wrong, so a section runs to its closing line."""
    if (start := section_start(lines, section)) is None:
        raise InputError(f"The file has no line that starts {section} DATA FOLLOWS. It may have been cut short.")
    rows: list[Row] = []
    for number, line in enumerate(lines[start + 1 :], start + 2):
        if re.match(r"\s*(-9|END OF DATA|[A-Z ]+ FOLLOWS)", line, re.IGNORECASE):
            return rows
        if line.strip():
            require_another_row(TABLE_OF[section.lower()], len(rows))
            rows.append(_card(f"Line {number}", line.expandtabs(), fields))
    raise InputError(f"The file ends inside its {section.lower()} data, with no -999. It may have been cut short.")


def _card(place: str, line: str, fields: dict[str, int]) -> Row:
    """Many files are a column or two off, so a number belongs to the field that holds its middle."""
    names, starts = [name.lower() for name in fields], [column - 1 for column in fields.values()]
    row = Row(place, {})
    for name, (first, last) in zip(names, pairwise([*starts, len(line)]), strict=True):
        if name in LABELS:
            row.cells[name] = line[first:last].strip()
            line = line[:first] + " " * len(line[first:last]) + line[last:]
    for word in re.finditer(r"\S+", line):
        # Numbers that fill their fields run together, and only the columns part them.
        cuts = [] if NUMBER.fullmatch(word[0]) else [at for at in starts if word.start() + 1 < at < word.end() - 1]
        for first, last in pairwise([word.start(), *cuts, word.end()]):
            name = names[bisect_right(starts, (first + last - 1) // 2) - 1]
            if row.has(name):
                row.refuse(f"'{brief(word[0])}' does not stand in the columns that the format gives it")
            row.cells[name] = line[first:last]
    return row
