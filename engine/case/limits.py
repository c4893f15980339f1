"""How large a case may be. Each check comes before the work that it would take to build one."""

import re

from ..errors import InputError
from .schema import KINDS, MAX_BUSES, MAX_ROWS, MOST_ROWS, TITLES

MAX_PROFILES = MAX_BUSES  # so that each bus can have its own
MAX_RECORDS = 1_000_000  # in a file: lines of text, or objects and lists of JSON. Full tables have fewer.
LONGEST_LINE = 1_000_000  # characters, in a format that has a record on each line
JSON_TEXT = re.compile(r'"(?:[^"\\]++|\\.)*+"?')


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
    if _brackets(text) > most:  # only then is it worth leaving out those in names
        require_records(_brackets(JSON_TEXT.sub("", text)), "JSON objects and lists", most)


def _brackets(text: str) -> int:
    return text.count("{") + text.count("[")
