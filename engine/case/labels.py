"""What to call each element in a sentence or on a chart."""

from collections import Counter
from functools import lru_cache

from .case import Case, table_of
from .outages import Outage
from .rules import is_transformer
from .schema import KINDS
from .table import Table

NOUNS = {table: KINDS[table].noun for table in ("buses", "dc_lines")}
CONTROL_NOUNS = {"tap_ratio": "tap changer", "shift_deg": "phase shifter", "x_pu": "series capacitor"}
COMPENSATOR_NOUNS = {"svc": "SVC", "statcom": "STATCOM", "bank": "switched bank", "condenser": "synchronous condenser"}


@lru_cache(maxsize=64)
def short_labels(case: Case) -> dict[str, dict[int, str]]:
    """By table and id: the user's name, or else 7, G3, C1 or 10–11. No two in a table are alike."""
    return {name: _short(table_of(case, name)) for name in KINDS}


@lru_cache(maxsize=64)
def long_labels(case: Case) -> dict[str, dict[int, str]]:
    """With a noun where the short label needs one: bus 7, line 10–11, transformer 4–5."""
    short, branches = short_labels(case), table_of(case, "branches")
    transformers = set(branches.ids[is_transformer(branches)].tolist())
    return short | {
        **{table: {id: _with_noun(noun, name) for id, name in short[table].items()} for table, noun in NOUNS.items()},
        "branches": {
            id: f"{'transformer' if id in transformers else 'line'} {name}" for id, name in short["branches"].items()
        },
    }


def outage_label(case: Case, outage: Outage) -> str:
    """What is lost, as in "the loss of …": a contingency's name, or else its elements."""
    rows = table_of(case, "contingencies")
    name = rows["name"][rows.position[outage.id]] if outage.element == "contingency" else ""
    return str(name) or " + ".join(long_labels(case)[table][id] for table, id in outage.elements)


def _with_noun(noun: str, name: str) -> str:
    """A name such as "Bus 8" has it already."""
    return name if name.casefold().startswith(f"{noun} ".casefold()) else f"{noun} {name}"


@lru_cache(maxsize=64)
def _short(table: Table) -> dict[int, str]:
    rows, ids = table.frame, table.frame.index.tolist()
    if "to_bus" in table.columns:
        unnamed = [f"{start}–{end}" for start, end in zip(rows.from_bus.tolist(), rows.to_bus.tolist(), strict=True)]
    else:
        unnamed = [f"{KINDS[table.name].prefix}{id}" for id in ids]
    names = [name or default for name, default in zip(table["name"].tolist(), unnamed, strict=True)]
    count = Counter(names)
    return {id: name if count[name] == 1 else f"{name} #{id}" for id, name in zip(ids, names, strict=True)}
