"""The diagram on a page: which state it shows, and what a click does."""

from typing import Any

import plotly.graph_objects as go
import streamlit as st

from engine.result import Result, State
from engine.studies.scenario import Scenario

from ..widgets import chart
from .drawing import draw, shading_of
from .sketch import Element, Shading


def physical_state(result: Result) -> State:
    """The result if its mode has voltages; else what the AC check made of it, if anything."""
    corrected = result.check.corrected if result.check else None
    return result if result.buses.vm_pu.notna().any() or corrected is None else corrected


def figure_of(scenario: Scenario, result: Result, colour: str | Shading = "vm_pu", **named: Any) -> go.Figure:
    """A single bus has no flows, and DC no voltages: a view of those shows the AC check instead."""
    state: State = result
    if colour == "vm_pu" or (result.options.mode == "sb" and colour != "price"):
        state = physical_state(result)
    shading = colour if isinstance(colour, Shading) else shading_of(result if "price" in colour else state, colour)
    if state is not result:
        named["title"] = "As the AC check corrects it"
    elif not result.limits.empty:
        limits = result.limits[~result.limits.kind.isin(("rating", "p"))]
        named["binding"] = list(dict.fromkeys(zip(limits.table, limits.id, strict=True)))
    return draw(scenario.base, scenario.case, state, shading, moving=st.session_state.get("moving", True), **named)


def show(figure: go.Figure, key: str, on_click: Any = None) -> None:
    """`on_click` gets the element. The chart forgets its selection when it is redrawn, so it cannot keep it."""

    def clicked() -> None:
        points = [point for point in st.session_state[key].selection.points if point.get("customdata")]
        if points:
            data = points[-1]["customdata"]
            table, id = data.values() if isinstance(data, dict) else data
            element: Element = table, int(id)
            on_click(element)

    events = {"on_select": clicked, "selection_mode": "points"} if on_click else {}
    chart(figure, key, config={"scrollZoom": key == "network"}, **events)
