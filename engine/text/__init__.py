"""The sentences of a result. Nothing is decided here: each says what its data say, and no more."""

from collections.abc import Iterable
from typing import NamedTuple

from ..case.case import Case
from ..case.labels import long_labels
from ..case.outages import Element as Element
from ..wording import listed


class Fact(NamedTuple):
    text: str
    elements: tuple[Element, ...] = ()  # that it is about


def in_a_row(facts: Iterable[Fact]) -> str:
    return " ".join(fact.text for fact in facts)


def joined(*sentences: str) -> str:
    """Those that are not empty."""
    return " ".join(filter(None, sentences))


def named(case: Case, table: str, ids: Iterable[int]) -> str:
    return names_of(case, ((table, id) for id in ids))


def names_of(case: Case, elements: Iterable[Element]) -> str:
    return listed([long_labels(case)[table][id] for table, id in elements])
