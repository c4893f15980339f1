"""The margin to voltage collapse: the answer, the PV curve beside the diagram, the weakest buses and a QV curve."""

from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import streamlit as st

from engine.case.labels import COMPENSATOR_NOUNS, long_labels, short_labels
from engine.case.schema import capitalised
from engine.field import Field
from engine.jobs.margin_requests import DeviceRequest, MarginRequest, ReactiveMarginRequest, WorstOutageRequest
from engine.margin_result import MARGIN_COLUMNS, Device, Margin, ReactiveMargin
from engine.text import joined
from pages.charts.diagram.scene import scene_of
from pages.charts.diagram.states import Shown
from pages.charts.voltage_stability import pv_curve, qv_curve, voltage_shading
from pages.state.workspace import Workspace
from pages.views.shared.solves import NoResult, offer_more_time, outcome_of, result_of
from pages.widgets.diagram import show_diagram
from pages.widgets.inputs import chosen_input, number, pick, several
from pages.widgets.outputs import chart, table
from pages.widgets.text import say

DEVICES = ("svc", "statcom", "condenser")
COMPARISONS = {"nothing": "Nothing", "outage": "The worst outage"} | {
    kind: f"An added {COMPENSATOR_NOUNS[kind]}" for kind in DEVICES
}
DARK_BUS = "The chosen bus is de-energised, so the curves are those of the weakest bus."
CHART_HEIGHT, DIAGRAM_HEIGHT = 360, 425


class Inputs(NamedTuple):
    growth: dict[str, Any]  # the `buses` or the `area`; neither for all the load
    bus: int | None  # None for the weakest
    comparison: str
    mvar: float


def show(work: Workspace) -> None:
    answer = st.container(key="margin-answer")
    inputs = _inputs(work)
    with answer:
        if inputs.growth.get("buses") == ():
            say("Choose the buses whose load grows.", "info")
            return
        asked = work.request()
        dispatch = result_of(asked) if work.options.formulation.optimises else None
        start: dict[str, Any] = {"case": asked.case, "options": asked.options, "base": asked.base, "dispatch": dispatch}
        margin: Margin = outcome_of(request := MarginRequest(**start, **inputs.growth))
        say(margin.answer, "title" if margin.status in ("solved", "no_collapse") else "warn")
        if margin.details:
            say(joined(*margin.details))
    if margin.status == "time_limit":
        offer_more_time(request)
    if not margin.stops:
        say(" ".join(margin.cautions), "note")
        return

    bus = inputs.bus if inputs.bus in margin.voltages else margin.weakest_bus
    bus = int(margin.voltages.iloc[-1].idxmin()) if bus is None else bus
    left, right = st.columns([1, 1.1])
    picture = left.container(height=CHART_HEIGHT, border=False, key="margin-chart")
    with left:
        label, point = _scrubber(work, margin)
        is_dark = inputs.bus not in (None, bus)
        say(" ".join([*[DARK_BUS] * is_dark, *margin.cautions]), "note")
    with right:
        state, broken, at_limit = margin.stops[point]
        shown = Shown(f"PV curve: {label}", state, broken, at_limit)
        scene = scene_of(work.scenario.base, work.case, shown, voltage_shading(state), height=DIAGRAM_HEIGHT)
        show_diagram(scene, "margin-diagram")
    with answer:
        other = _compared(start | inputs.growth, inputs, bus)
    with picture:
        name = (
            "Worst outage" if inputs.comparison == "outage" else f"With the {COMPENSATOR_NOUNS.get(inputs.comparison)}"
        )
        load = "Total load" + " of the growing buses" * bool(inputs.growth)
        chart(pv_curve(work.case, margin, bus, other, name, point, CHART_HEIGHT, load), "pv-curve")
    with left:
        if other and other.cautions:
            say(" ".join(other.cautions), "note")
    left, right = st.columns([1, 1.1])
    with left:
        _weakest_buses(work, margin)
    _marks(margin)
    if margin.convention:
        say(margin.convention, "note")
    with right:
        _reactive_margin(work, ReactiveMarginRequest(**start, bus=bus))


def _inputs(work: Workspace) -> Inputs:
    """One row, whose height never changes."""
    rows, labels = work.case.buses, {id: capitalised(name) for id, name in long_labels(work.case)["buses"].items()}
    rows = rows[rows.in_service]
    areas = {f"area {name}": name for name in rows.area[rows.pd_mw > 0].unique() if name}
    ways = {"all": "All the load"} | {key: f"Area {name}" for key, name in areas.items() if len(areas) > 1}
    of_case = partial(work.choices.of_case, work.key)
    with st.container(horizontal=True, key="margin-inputs"):
        way = pick("Load that grows", ways | {"buses": "Chosen buses"}, of_case("margin-growth"), width=150)
        growth: dict[str, Any] = {"area": areas[way]} if way in areas else {}
        if way == "buses":
            names = short_labels(work.case)["buses"]
            loaded = {id: names[id] for id in rows.index[rows.pd_mw > 0].tolist()}
            chosen = several(st.multiselect, "Buses", loaded, of_case("margin-buses"), width=260)
            growth = {"buses": tuple(sorted(chosen))}
        help = "The PV and QV curves show this bus, and an added device stands at it."
        buses = {"weakest": "The weakest"} | {id: labels[id] for id in rows.index.tolist()}
        bus = pick("Bus", buses, of_case("margin-bus"), width=150, help=help)
        help = "Lay a second curve over the first, from the same dispatch. The case is not changed."
        comparison = pick("Compare with", COMPARISONS, "margin-compare", width=250, help=help)
        mvar = number(_size_field(rows.pd_mw.clip(lower=0).max()), 110) if comparison in DEVICES else 0.0
    return Inputs(growth, None if bus == "weakest" else bus, comparison, mvar)


def _size_field(largest_load_mw: float) -> Field:
    default = float(f"{largest_load_mw / 3:.1g}") if largest_load_mw > 0 else 10.0
    help = "The most reactive power that the device can supply or absorb, at 1 pu."
    return Field("margin-size", "Size", "number", help, "MVAr", default, above=0, at_most=1e5)


def _scrubber(work: Workspace, margin: Margin) -> tuple[str, int]:
    """The name and the point that the diagram shows."""
    curve, points = margin.curve, dict[str, int]()
    nose = int(curve.upper.sum()) - 1 if margin.reachable_load_scale is not None else None
    for point in margin.stops:
        scale = curve.load_scale[point]
        load = "the present load" if scale == 1 else f"{round(100 * (scale - 1), 1) + 0:+,.1f} % load"
        where = ", at the nose" if point == nose else "" if curve.upper[point] else ", lower branch"
        points.setdefault(load + where, point)
    label = work.choices.among("margin-point", points, next(iter(points)))
    if len(points) > 1:
        with st.container(key="margin-scrubber"):
            chosen_input(st.select_slider, "Drag along the curve", "margin-point", label, options=list(points))
    return label, points[label]


def _compared(start: dict[str, Any], inputs: Inputs, bus: int) -> Margin | None:
    """None while it waits for its button."""
    if inputs.comparison == "nothing":
        return None
    with_device = partial(DeviceRequest, device=Device(inputs.comparison, bus, inputs.mvar))
    with suppress(NoResult):
        other: Margin = outcome_of(
            with_device(**start) if inputs.comparison in DEVICES else WorstOutageRequest(**start)
        )
        is_late = other.status == "time_limit" and other.outage is not None
        say(f"{other.answer} The search ran out of time." if is_late else other.answer, "compared")
        return other
    return None


def _weakest_buses(work: Workspace, margin: Margin) -> None:
    if len(rows := margin.weakest_buses):
        say("The weakest buses", "title")
        say("They are ranked by how fast their voltages move at the nose, where the weakest has 1.", "note")
        rows = rows.assign(Bus=rows.index.map(short_labels(work.case)["buses"]))[["Bus", *rows.columns]]
        table(rows, "weakest-buses", fields=MARGIN_COLUMNS, height=min(35 * len(rows) + 38, 318))


def _marks(margin: Margin) -> None:
    if len(rows := margin.marks):
        say("On the way to the nose", "title")
        table(rows[["load_scale", "load_mw", "text"]], "limits-reached", fields=MARGIN_COLUMNS)


def _reactive_margin(work: Workspace, request: ReactiveMarginRequest) -> None:
    with suppress(NoResult):
        reactive: ReactiveMargin = outcome_of(request)
        if len(reactive.curve):
            chart(qv_curve(work.case, reactive), "qv-curve")
        say(reactive.message)
