"""The one-line diagram: data in, Plotly figure out."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from engine.case.case import Case
from engine.result import State

from ..figures.theme import GREY, axis, plot
from .layout import layout_of
from .sketch import Element, Shading, Sketch


def shading_of(state: State, column: str) -> Shading:
    title, centre = {
        "vm_pu": ("Voltage (pu)", 1.0),
        "va_deg": ("Angle (°)", 0.0),
        "price": ("Price ($/MWh)", None),
        "price_q": ("Reactive price ($/MVArh)", None),
    }[column]
    return Shading(title, state.buses[column].round(2) if "price" in column else state.buses[column], centre)


def draw(
    base: Case,
    case: Case,
    state: State | None,
    shading: Shading | None = None,
    *,
    binding: Sequence[Element] = (),
    marked: Sequence[Element] = (),
    zoom: bool = False,
    moving: bool = True,
    height: int = 430,
    width: int = 620,
    title: str = "",
) -> go.Figure:
    """Without a state, the bare grid. `marked` elements get a halo, and with `zoom` the view closes in on the first."""
    layout = layout_of(base, case)
    # About the pixels between neighbouring buses, on the smallest screen that the pages are laid out for
    room = min(
        pixels / (np.ptp(part) / layout.spacing + 1)
        for pixels, part in ((width - 60, layout.buses.real), (height - 40, layout.buses.imag))
    )
    zoom = zoom and bool(marked) and room < 50
    room = 70 if zoom else room
    labelled = zoom or (room > 60 and len(case.buses) <= 30)
    sketch = Sketch(
        case, state, layout, size=float(np.clip(min(0.5 * room, 0.25 * room + 8), 4, 27)), labelled=labelled
    )
    traces = [
        *sketch.halos(marked),
        *sketch.branches(moving),
        *sketch.satellites(),
        *sketch.rings([element for element in binding if sketch.labelled or element[0] in ("buses", "branches")]),
        *sketch.buses(shading),
    ]
    traces.sort(key=lambda trace: "textposition" in trace)  # captions go on top
    for trace in traces:  # a click must not fade the rest
        trace["unselected"] = {
            "marker": {"opacity": 1},
            "textfont": {"color": trace.get("textfont", {}).get("color", GREY)},
        }

    view = layout.buses
    if zoom:
        view = sketch.where(marked[0]) + layout.spacing * np.array([-5 - 2.6j, 5 + 2.6j])
    pad = (0.45 + 34 / room if sketch.labelled else 0.7) * layout.spacing
    x = axis("", visible=False, range=[view.real.min() - 1.3 * pad, view.real.max() + 1.3 * pad])
    y = axis("", visible=False, range=[view.imag.min() - pad, view.imag.max() + pad])
    legend = {
        "orientation": "h",
        "x": 0,
        "y": 0,
        "yanchor": "top",
        "font": {"size": 12},
        "itemclick": False,
        "itemdoubleclick": False,
    }
    margin = {"l": 0, "r": 0, "t": 28 if title else 4, "b": 0}
    return plot(
        traces,
        title,
        x,
        y,
        height,
        margin=margin,
        legend=legend,
        dragmode="pan",
        hovermode="closest",
        clickmode="event+select",
        showlegend=True,
        uirevision=str(x["range"] + y["range"]),
    )
