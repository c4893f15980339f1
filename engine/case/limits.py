"""How large a case may be. Each check comes before the work that it would take to build one."""

import re

from ..errors import InputError
from .schema import KINDS, MAX_BUSES, MAX_ROWS, MOST_ROWS, TITLES

MAX_PROFILES = MAX_BUSES  # so that each bus can have its own
MAX_RECORDS = 1_000_000  # in a file: lines of text, or objects and lists of JSON. Full tables have fewer.
LONGEST_LINE = 1_000_000  # characters, in a format that has a record on each line
WIDEST_ROW = 100_000  # cells, or keys of a JSON object. A row of the hours with all its profiles has fewer.
MAX_NOTES = 100_000
VALUES_PER_RECORD = 10  # a JSON file may have this many times as many values as objects and lists
JSON_TEXT = re.compile(r'"(?:[^"\\]++|\\.)*+"?')
# Text that never has more keys than that between two braces. Unlike a parser, the pattern keeps none in memory.
_TO_COLON_OR_BRACE = rf'(?:[^{{}}":]++|{JSON_TEXT.pattern})*+'
NARROW_JSON = re.compile(rf"(?:{_TO_COLON_OR_BRACE}(?::{_TO_COLON_OR_BRACE}){{0,{WIDEST_ROW}}}+(?:[{{}}]|\Z))*+")


def require_rows(table: str, count: int) -> None:
    if count > (most := MOST_ROWS[table]):
        raise InputError(f"{TITLES[table]}: {count:,} rows is more than the limit of {most:,}. {fewer_rows(table)}")


def require_another_row(table: str, count: int) -> None:
    """Where rows come one at a time, and the rest are not counted."""
    if count >= (most := MOST_ROWS[table]):
        raise InputError(f"{TITLES[table]}: the table has more than the limit of {most:,} rows. {fewer_rows(table)}")


def fewer_rows(table: str) -> str:
    """The remedy for too many."""
    if table == "hours":
        return "Split the schedule, or use a longer time step."
    return "Reduce the grid, or keep only a part of it." if table in KINDS else "Keep only the rows that matter."


def require_width(place: str, cells: int) -> None:
    if cells > WIDEST_ROW:
        raise InputError(
            f"{place}: a row has more than the limit of {WIDEST_ROW:,} cells. Keep only the columns of the table."
        )


def require_profiles(count: int) -> None:
    if count > MAX_PROFILES:
        raise InputError(
            f"Hours: {count:,} profiles is more than the limit of {MAX_PROFILES:,}. "
            "Let several buses or generators follow one profile."
        )


def require_records(count: int, noun: str, most: int = MAX_RECORDS) -> None:
    if count > most:
        raise InputError(
            f"The file has {count:,} {noun}, which is more than the limit of {most:,}. "
            f"A case may have up to {MAX_BUSES:,} buses, and {MAX_ROWS:,} rows in each other table. "
            f"{fewer_rows('buses')}"
        )


def require_records_of(kind: str, count: int) -> None:
    """In another tool's file. They need not become rows, as loads do not, and the rest need not be counted."""
    if count > MAX_ROWS:
        raise InputError(f"The file has more than the limit of {MAX_ROWS:,} {kind} records. {fewer_rows('buses')}")


def require_lines(text: str) -> None:
    require_records(text.count("\n"), "lines")
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) > LONGEST_LINE:
            raise InputError(
                f"Line {number} has {len(line):,} characters, which is more than the limit of {LONGEST_LINE:,}. "
                "Put each record on a line of its own."
            )


def require_json_records(text: str, most: int = MAX_RECORDS) -> None:
    """Parsing takes up to thirty times the memory of the text."""
    most_values = VALUES_PER_RECORD * most
    if _brackets(text) > most or text.count(",") >= most_values:  # only then is it worth leaving out the names
        bare = JSON_TEXT.sub("", text)
        require_records(_brackets(bare), "JSON objects and lists", most)
        require_records(bare.count(",") + 1, "JSON values", most_values)
    if text.count(":") > WIDEST_ROW and not NARROW_JSON.fullmatch(text):
        raise InputError(
            f"A JSON object has more than the limit of {WIDEST_ROW:,} keys. "
            "Give each row an object of its own, with only the columns of its table."
        )


def _brackets(text: str) -> int:
    return text.count("{") + text.count("[")
