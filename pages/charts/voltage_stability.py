"""PV curves and QV curves."""

from functools import cached_property
from typing import Any

import numpy as np
import plotly.graph_objects as go

from engine.case.case import Case
from engine.case.labels import long_labels
from engine.case.schema import capitalised
from engine.margin_result import Margin, ReactiveMargin
from engine.result import State
from pages.charts.diagram.shading import Shading
from pages.charts.markup import escape
from pages.charts.theme import BINDING, EXACT, GREY, TEAL, VIOLATED, Trace, axis, dots, line, plot, quiet

PV_HOVER = "%{x:,.6~g} MW: %{y:.3f} pu"
MOST_LINES = 8


class _FixedShading(Shading):
    @cached_property
    def ends(self) -> tuple[float, float]:
        return 0.85, 1.15


def voltage_shading(state: State) -> Shading:
    """One scale for the whole curve, so that a colour deepens as its voltage falls."""
    return _FixedShading(state.buses.vm_pu, "pu", 1.0, "Voltage")


def pv_curve(
    case: Case,
    margin: Margin,
    bus: int,
    other: Margin | None = None,
    other_name: str = "",
    point: int | None = None,
    height: int = 360,
    load_title: str = "Total load",
) -> go.Figure:
    """`other` is a curve to compare with, and `point` is the one that the diagram shows."""
    labels, load, marks = long_labels(case)["buses"], margin.curve.load_mw.to_numpy(), margin.marks
    vm = margin.voltages[bus].to_numpy()
    traces = _branches(other, bus, other_name, TEAL, "square") if other and bus in other.voltages else []
    traces += _branches(margin, bus, "Present grid" if traces else escape(capitalised(labels[bus])), EXACT)
    reactive = marks[marks.kind.isin(["q_max", "q_min"])].groupby("point").text.agg(_lines)
    if len(reactive):
        at = reactive.index.to_numpy()
        traces.append(_marks("Reactive limit", load[at], vm[at], reactive.tolist(), BINDING, "triangle-up"))
    for mark in marks[marks.table == "buses"][:1].to_dict("records"):
        own, at = margin.voltages[mark["id"]].to_numpy(), [mark["point"]]
        if mark["id"] != bus:
            upper, name = margin.curve.upper.to_numpy(), escape(capitalised(labels[mark["id"]]))
            traces.append(line(name, load[upper], own[upper], GREY, width=1.5, hovertemplate=PV_HOVER))
        traces.append(_marks("Voltage limit", load[at], own[at], [escape(mark["text"])], VIOLATED, "x"))
    if point is not None:
        traces.append(quiet(dots("On the diagram", load[[point]], vm[[point]], EXACT, "circle-open", 20)))
    now: dict[str, Any] = {
        "type": "line",
        "x0": margin.load_mw,
        "x1": margin.load_mw,
        "y0": 0,
        "y1": 1,
        "yref": "paper",
    }
    now |= {"line": {"color": GREY, "dash": "dot", "width": 1}}
    label = {"x": margin.load_mw, "y": 0, "yref": "paper", "text": "Now", "showarrow": False}
    return plot(
        traces,
        f"PV curve of {labels[bus]}",
        f"{load_title} (MW)",
        "Voltage (pu)",
        height,
        shapes=[now],
        annotations=[label | {"xanchor": "left", "yanchor": "bottom"}],
    )


def qv_curve(case: Case, reactive: ReactiveMargin, height: int = 360) -> go.Figure:
    vm, q = reactive.curve.vm_pu.to_numpy(), reactive.curve.q_mvar.to_numpy()
    hover: Trace = {"hovertemplate": "%{x:.3f} pu: %{y:,.5~g} MVAr<extra></extra>"}
    traces = [line("QV curve", vm, q, EXACT, showlegend=False, **hover), dots("Now", vm[:1], q[:1], GREY, **hover)]
    if reactive.margin_mvar is not None:
        lowest = [q.argmin()]
        traces.append(dots("Reactive margin", vm[lowest], q[lowest], EXACT, "diamond", **hover))
    title = f"QV curve of {long_labels(case)['buses'][reactive.bus]}"
    return plot(traces, title, "Voltage (pu)", axis("Reactive power injected (MVAr)"), height)


def _branches(margin: Margin, bus: int, name: str, colour: str, symbol: str = "diamond") -> list[Trace]:
    """The upper branch, the lower one in dashes, and the nose between them."""
    load, vm, count = margin.curve.load_mw.to_numpy(), margin.voltages[bus].to_numpy(), int(margin.curve.upper.sum())
    nose = [count - 1]
    traces = [line(name, load[:count], vm[:count], colour, hovertemplate=f"{PV_HOVER}<extra></extra>")]
    if margin.reachable_load_scale is not None:
        lower = {"showlegend": False, "hovertemplate": f"{PV_HOVER}<extra>Lower branch</extra>"}
        at_nose = {"showlegend": False, "hovertemplate": f"{PV_HOVER}<extra>Nose</extra>"}
        traces.append(line(f"{name}, lower branch", load[count - 1 :], vm[count - 1 :], colour, "dash", 1.5, **lower))
        traces.append(dots(f"{name}, nose", load[nose], vm[nose], colour, symbol, **at_nose))
    return [trace | {"legendgroup": name} for trace in traces]


def _marks(name: str, load: np.ndarray, vm: np.ndarray, texts: list[str], colour: str, symbol: str) -> Trace:
    return dots(name, load, vm, colour, symbol, 10, text=texts, hovertemplate="%{x:,.6~g} MW<br>%{text}<extra></extra>")


def _lines(texts: list[str]) -> str:
    more = [f"The table below has {len(texts) - MOST_LINES} more."] if len(texts) > MOST_LINES else []
    return "<br>".join(map(escape, [*list(texts)[:MOST_LINES], *more]))
