"""The cases that come with the product."""

import json
from functools import cache

from ..paths import ASSETS
from .case import Case
from .document import from_document

# Shared links store only their differences from these, so a released case never changes: a new one gets a new name.
NAMES = (
    "caribbean11",
    "pjm5",
    "wscc9_local",
    "ieee14",
    "rts24",
    "ieee30",
    "ieee30_paper",
    "ieee57",
    "ieee118",
    "ieee118_uc",
    "ieee300",
    "pjm5_day",
    "rts24_day",
    "caribbean11_day",
    "rts_gmlc_day",
)


@cache
def builtin(name: str) -> Case:
    return from_document(_document(name))


@cache
def title(name: str) -> str:
    return _document(name)["settings"]["name"]


def _document(name: str) -> dict:
    return json.loads((ASSETS / "cases" / f"{name}.json").read_text(encoding="utf-8"))
