"""What may be built, where, and at what cost."""

from typing import Any

import streamlit as st

from engine.case.case import table_of
from engine.case.labels import short_labels
from engine.case.schema import TITLES
from engine.field import Field
from engine.studies.catalogue import CATALOGUE, Offer, possible_places, usual_size
from pages.state.workspace import Workspace
from pages.widgets.inputs import number, several
from pages.widgets.text import say

PLACES_HELP = {
    "buses": "Each kind that stands at a bus is tried at these. If you choose none, a small case tries every bus, and "
    "a large one those with the most promising prices.",
    "branches": "Lines, phase shifters and series capacitors are tried on these. Each candidate costs further solves. "
    "If you choose none, a few are picked from the congestion.",
}


def inputs(work: Workspace) -> tuple[tuple[Offer, ...], tuple[int, ...], tuple[int, ...]]:
    """The offers, the buses and the branches."""
    usual = ["svc", *["battery"] * bool(len(work.case.hours)), "line"]
    titles = {name: kind.title for name, kind in CATALOGUE.items()}
    named = {"selection_mode": "multi", "label_visibility": "collapsed"}
    ticked = several(st.pills, "What may be built", titles, "plan-kinds", usual, **named)
    kinds = [name for name in CATALOGUE if name in ticked]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        buses = _places(work, "buses", any(not CATALOGUE[name].is_on_a_branch for name in kinds))
        branches = _places(work, "branches", any(CATALOGUE[name].is_on_a_branch for name in kinds))
        with st.popover("Illustrative costs", icon=":material/edit:", key="plan-costs"):
            say("These yearly costs are only illustrative. Type your own.", "note")
            offers = tuple(_offer(work, name) for name in kinds)
    return offers, buses, branches


def _places(work: Workspace, table: str, applies: bool) -> tuple[int, ...]:
    rows, labels = table_of(work.case, table), short_labels(work.case)[table]
    ids = possible_places(work.case, "svc") if table == "buses" else rows.ids[rows.is_active].tolist()
    named: dict[str, Any] = {
        "placeholder": "Chosen automatically",
        "help": PLACES_HELP[table],
        "width": 370,
        "disabled": not applies,
    }
    key = work.choices.of_case(work.key, f"plan-{table}")
    chosen = several(st.multiselect, TITLES[table], {id: labels[id] for id in ids}, key, **named)
    return tuple(sorted(chosen)) if applies else ()


def _offer(work: Workspace, name: str) -> Offer:
    """One row of the table."""
    kind = CATALOGUE[name]
    unit = "$/yr each" if kind.is_on_a_branch else f"$/yr per {kind.size_unit}"
    cost = Field(f"plan-cost-{name}", "Cost", "number", kind.help, unit, float(kind.cost), at_least=0, at_most=1e12)
    help, usual = "The most that may be built at one place.", usual_size(work.case, name)
    size = Field(f"plan-size-{name}", "Up to", "number", help, kind.size_unit, usual, at_least=0, at_most=1e6)
    with st.container(horizontal=True, vertical_alignment="center", width=480):
        with st.container(width=120):
            say(kind.title, "name")
        return Offer(name, number(cost, 190), number(size, 130) if kind.size_unit else 0.0)
