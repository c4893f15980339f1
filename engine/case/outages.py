"""The outages that a case asks to survive: its named contingencies, or else each single element."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from .case import Case, table_of

Element = tuple[str, int]  # a table and an id
SINGLES = {"branch": "branches", "generator": "generators", "dc_line": "dc_lines"}
# What a contingency may call each table, in lower case and without spaces. The first word is the one that we write.
WORDS = {
    "branches": ("branch", "branches", "line", "lines", "transformer", "transformers"),
    "generators": ("generator", "generators", "gen", "g", "unit", "units"),
    "dc_lines": ("dc_line", "dc_lines", "dcline", "dclines", "hvdc", "hvdcline", "hvdclines"),
    "compensators": ("compensator", "compensators"),
    "storage": ("battery", "batteries", "storage"),
}
EXAMPLE = "such as 'branch 3, branch 4, generator 2'"


class Outage(NamedTuple):
    element: str  # a key of SINGLES, or "contingency" for a row of that table
    id: int
    elements: tuple[Element, ...]  # that trip together


@lru_cache(maxsize=8)
def outages_of(case: Case) -> tuple[Outage, ...]:
    """Of a valid case."""
    rows = table_of(case, "contingencies")
    named = zip(rows.ids.tolist(), rows["elements"].tolist(), strict=True)
    return tuple(Outage("contingency", id, parse_elements(text)) for id, text in named) or tuple(single_outages(case))


def single_outages(case: Case) -> Iterator[Outage]:
    for element, table in SINGLES.items():
        rows = table_of(case, table)
        yield from (Outage(element, id, ((table, id),)) for id in rows.ids[rows.is_active].tolist())


def parse_elements(text: str) -> tuple[Element, ...]:
    """A kind holds until the next one, so 'branches 3 and 4' is two branches. A ValueError gives the cause."""
    tables = {word: table for table, words in WORDS.items() for word in words}
    elements, table = [], None
    for part in filter(None, map(str.strip, re.split(r"[,;+&\n]|\band\b", text.lower()))):
        if not (match := re.fullmatch(r"([a-z_ ]*)[\s:#]*(-?[0-9]{1,16})", part)):
            raise ValueError(f"'{part}' is not a kind and an id; use the ids of the case's tables, in a form {EXAMPLE}")
        word = match[1].replace(" ", "")
        if (table := tables.get(word) if word else table) is None:
            kinds = ", ".join(words[0] for words in WORDS.values())
            raise ValueError(f"'{part}' does not begin with one of the kinds {kinds}")
        elements.append((table, int(match[2])))
    if not elements:
        raise ValueError(f"the cell is empty; name the elements that trip, {EXAMPLE}")
    return tuple(dict.fromkeys(elements))


def format_elements(elements: tuple[Element, ...]) -> str:
    return ", ".join(f"{WORDS[table][0]} {id}" for table, id in elements)
