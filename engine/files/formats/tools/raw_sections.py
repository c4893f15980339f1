"""The syntax of a PSS/E .raw file: its revision, and the records of each section."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

from ....case.limits import require_another_row, require_records_of
from ....case.schema import MAX_BUSES
from ....errors import InputError
from ..notes import brief
from .row import Row

# An apostrophe inside a name is doubled, or is followed by a letter, as in 'O'NEIL'.
FIELD = re.compile(r"""'(?:[^']|''|'(?=[^\W\d][^',]*'))*'|"(?:[^"]|"")*"|/.*|,|[^\s,/]+""")
QUOTES = "'\""
NUMBER = re.compile(r"[-+]?\.?\d")
OLDEST, NEWEST = 29, 35
# Each section in its order since revision 34, and the words by which files label it.
SECTIONS = {
    "SYSTEM-WIDE": "SYSTEM.WIDE", "BUS": "BUS$", "LOAD": "LOAD", "FIXED SHUNT": "FIXED", "GENERATOR": "GEN",
    "BRANCH": "BRANCH|NON.?TRANS", "SYSTEM SWITCHING DEVICE": "SYSTEM SWITCH", "TRANSFORMER": "TRANSFORMER( BRANCH)?$",
    "AREA": "AREA", "TWO-TERMINAL DC": "(TWO|2).TERM", "VSC DC LINE": "VSC|VOLTAGE SOURCE",
    "IMPEDANCE CORRECTION": ".*CORRECTION", "MULTI-TERMINAL DC": "MULTI.?TERM", "MULTI-SECTION LINE": "MULTI.?SEC",
    "ZONE": "ZONE", "INTER-AREA TRANSFER": "INTER.?AREA", "OWNER": "OWNER", "FACTS DEVICE": "FACTS",
    "SWITCHED SHUNT": "SWITCHED", "GNE": "GNE", "INDUCTION MACHINE": "INDUCTION", "SUBSTATION": "SUBSTATION",
}  # fmt: skip
READ_IN_FULL = (
    "BUS", "LOAD", "FIXED SHUNT", "GENERATOR", "BRANCH", "SYSTEM SWITCHING DEVICE", "TRANSFORMER", "TWO-TERMINAL DC",
    "VSC DC LINE", "FACTS DEVICE", "SWITCHED SHUNT",
)  # fmt: skip


class Line(NamedTuple):
    number: int
    fields: list[str]  # text keeps its quotes
    comment: str

    def named(self, names: str) -> Row:
        """The leading fields, under their names in PSS/E's manual."""
        return Row(f"Line {self.number}", dict(zip(names.lower().split(), map(_unquoted, self.fields), strict=False)))

    def is_text(self, position: int) -> bool:
        return position < len(self.fields) and self.fields[position].startswith(tuple(QUOTES))


class Raw(NamedTuple):
    revision: int
    base_mva: float
    title: str
    sections: dict[str, list[list[Line]]]  # a record is one line or several

    def lines(self, section: str) -> list[Line]:
        """Of a section whose records have one line each."""
        return [line for [line] in self.sections[section]]


def read_raw(text: str) -> Raw:
    numbered = [(number, line) for number, line in enumerate(text.split("\n"), 1) if not line.lstrip().startswith("@!")]
    start = next((row for row, (_, line) in enumerate(numbered) if _split(0, line).fields), len(numbered))
    if len(numbered) < start + 4:
        raise InputError("This is not a PSS/E case: it ends before its bus data.")
    header, title = _split(*numbered[start]), numbered[start + 1][1].strip()
    identity = header.named("IC SBASE REV")
    if identity.whole("IC", default=0):
        identity.refuse("IC is not 0, so the file contains only changes to another case. Export the whole case")
    # Lines are split only as they are needed, so that a section past its limit is refused before the rest is read.
    lines = (line for row in numbered[start + 3 :] if (line := _split(*row)).fields)
    opening = list(islice(lines, MAX_BUSES + 1))
    layouts = _layouts(opening)
    revision = identity.whole("REV", default=0) or _unstated_revision(header, layouts)
    if not OLDEST <= revision <= NEWEST:
        identity.refuse(
            f"this is PSS/E revision {revision}, and only {OLDEST} to {NEWEST} are read. Export it as revision 33"
        )
    if revision <= 30 and layouts == {33}:
        identity.refuse(f"the revision is {revision}, but the bus records have the columns of a later one")
    if revision > 30 and layouts == {30}:
        identity.refuse(f"the revision is {revision}, but the bus records have the columns of revision 30")
    return Raw(revision, identity.positive("SBASE", default=100), title, _sections(chain(opening, lines), revision))


def _split(number: int, text: str) -> Line:
    """Blanks or a comma part the fields. Nothing between two commas is a field with its default."""
    fields: list[str] = []
    previous = ""
    for word in FIELD.findall(text):
        if word.startswith("/"):
            return Line(number, fields, word.upper())
        if word != ",":
            fields.append(word)
        elif previous in (",", ""):
            fields.append("")
        previous = word
    return Line(number, fields, "")


def _unquoted(field: str) -> str:
    return field[1:-1].replace(2 * field[0], field[0]).strip() if field.startswith(tuple(QUOTES)) else field


def _require_paired_quotes(line: Line) -> None:
    """A stray quote would move every later field."""
    for field in line.fields:
        is_enclosed = len(field) > 1 and field[0] == field[-1] and field[0] in QUOTES
        if not is_enclosed and any(quote in field for quote in QUOTES):
            line.named("").refuse(
                f"the quote in {brief(field)} has no partner. Enclose each name in quotes, "
                "and double any apostrophe inside it"
            )


def _ends_section(line: Line) -> bool:
    return line.fields[0] == "0" and not (len(line.fields) > 1 and NUMBER.match(line.fields[1]))


def _unstated_revision(header: Line, layouts: set[int]) -> int:
    """Before revision 31 only a comment gave it, if anything did."""
    if stated := re.search(r"PSS\S{0,5}E-(\d\d)\b", header.comment):
        return int(stated[1])
    if len(layouts) != 1:
        raise InputError(
            "Line 1 gives no PSS/E revision, and the bus records do not show which it is. "
            "Add it as the third number, as in: 0, 100.0, 33"
        )
    return min(layouts)


def _layouts(lines: list[Line]) -> set[int]:
    """Which of revisions 30 and 33 all the bus records fit."""
    layouts = {30, 33}
    for line in lines:
        if _ends_section(line):
            break
        try:
            values = [float(field) for field in line.fields[4:]]
        except ValueError:
            return set()
        # GL, BL, AREA, ZONE, VM, VA, OWNER
        has_voltage = 5 <= len(values) <= 7 and (0.5 < values[4] < 1.5 or line.fields[3] == "4")
        if not (has_voltage and _are_ids(values[2:4] + values[6:])):
            layouts.discard(30)
        # AREA, ZONE, OWNER, VM, VA, NVHI, NVLO
        if not (len(values) >= 4 and _are_ids(values[:3]) and 0 <= values[3] < 1.5):
            layouts.discard(33)
    return layouts


def _are_ids(values: list[float]) -> bool:
    return all(value >= 1 and value.is_integer() for value in values)


def _order(revision: int) -> list[str]:
    order = list(SECTIONS)
    if revision < 34:
        order.remove("SYSTEM SWITCHING DEVICE")
    if revision < 31:
        order.remove("FIXED SHUNT")
        order.remove("SWITCHED SHUNT")
        order.insert(order.index("IMPEDANCE CORRECTION"), "SWITCHED SHUNT")
    return order


def _sections(lines: Iterator[Line], revision: int) -> dict[str, list[list[Line]]]:
    order, last = _order(revision), next(lines, None)
    sections: dict[str, list[list[Line]]] = {name: [] for name in SECTIONS}
    has_options = revision >= 34 and last and (_ends_section(last) or not NUMBER.match(last.fields[0]))
    section = "SYSTEM-WIDE" if has_options else "BUS"
    for line in chain([last] if last else [], lines):
        last = line
        if [field.upper() for field in line.fields] == ["Q"]:
            return sections
        if section == "SUBSTATION":  # it has sections of its own, so only its first line is kept, as a sign of it
            is_present = revision >= 34 and not _ends_section(line)
            return sections | {section: [[line]] if is_present else []}
        if _ends_section(line):
            section = _next_section(section, line.comment, order)
            continue
        record = [line]
        while len(record) < _record_length(section, line):
            if (following := next(lines, None)) is None:
                raise InputError(f"Line {line.number}: the file ends inside this {section.lower()} record.")
            record.append(following)
        for part in record if section in READ_IN_FULL else ():
            _require_paired_quotes(part)
        if section == "BUS":
            require_another_row("buses", len(sections[section]))
        sections[section].append(record)
        require_records_of(section.lower(), len(sections[section]))
        last = record[-1]
    if section in order[: order.index("AREA")] or not (last and _ends_section(last)):
        raise InputError(
            f"The file ends inside its {section.lower()} data, with no closing Q. It may have been cut short."
        )
    return sections


def _record_length(section: str, line: Line) -> int:
    if section == "TRANSFORMER":
        return 5 if line.named("I J K").number("K", default=0) else 4
    return 3 if section in ("TWO-TERMINAL DC", "VSC DC LINE") else 1


def _next_section(current: str, comment: str, order: list[str]) -> str:
    """PSS/E goes by position. Other programs skip sections and rely on the labels, so a label comes first."""
    if begun := _labelled(comment, "BEGIN|START OF"):
        return begun
    ended = _labelled(comment, "END OF")
    known = next((name for name in (ended, current) if name in order), order[-1])
    return order[min(order.index(known) + 1, len(order) - 1)]


def _labelled(comment: str, lead: str) -> str:
    label = re.search(rf"(?:{lead}) ([^,]{{1,60}}?) DATA", " ".join(comment.split()))
    return next((name for name, words in SECTIONS.items() if label and re.match(words, label[1])), "")
