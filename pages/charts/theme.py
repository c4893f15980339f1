"""Colours, and the one template. It has no background or text colour of its own, so it suits both themes."""

import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from engine.case.case import Case
from engine.case.labels import short_labels
from pages.charts.markup import escape

MODEL, EXACT = "#e8801a", "#2f7ed8"  # as in the paper
VIOLATED = "#e03131"  # a broken limit or lost load, and nothing else
BINDING = "#9b4dca"  # a limit that binds, and nothing else
LATENT = "#c79be8"  # a limit that binds only after an outage
HEAVY = "#b06f00"  # a branch that is near its rating, and nothing else
GREY, PALE, TEAL = "#8a94a3", "rgba(138,148,163,0.22)", "#17a398"
GOLD, GREEN, BROWN = "#c9b227", "#66a80f", "#8d6e57"
STORAGE = "#d6649a"  # and nothing else
SERIES = (TEAL, GOLD, BROWN, GREEN, GREY, "#0b7261", "#8fd3b6", "#77772b")  # these only tell things apart
MODE_COLOURS = {"sb": GREY, "dc": TEAL, "bf": MODEL, "uc": BROWN, "ac": EXACT, "pf": GREEN}
DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")
PATTERNS = ("", "/", ".", "x", "\\")
SYMBOLS = ("circle", "square", "triangle-up", "triangle-down", "star", "pentagon", "hourglass", "bowtie")
TIGHT_SIZE = 11  # of names that only just fit side by side

_AXIS = {
    "automargin": True,
    "gridcolor": PALE,
    "zerolinecolor": GREY,
    "separatethousands": True,
    "exponentformat": "power",
    "minexponent": 6,
    "tickfont": {"size": 13},
    "title": {"font": {"size": 14}, "standoff": 8},
}
TEMPLATE = {
    "layout": {
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "font": {"family": "Source Sans, system-ui, sans-serif", "size": 14},
        "xaxis": _AXIS | {"showgrid": False},
        "yaxis": _AXIS,
    }
}
Trace = dict[str, Any]


def plot(
    traces: Sequence[Trace],
    title: str,
    x: dict | str = "",
    y: dict | str = "",
    height: int = 360,
    note: str = "",
    **layout: Any,
) -> go.Figure:
    """An axis is its title, or all its settings. The lines of `note` stand below the title.

    Validation would take most of a redraw, so the tests do it instead.
    """
    lines = note.splitlines()
    base = {
        "template": TEMPLATE,
        "height": height,
        "title": {
            "text": escape(title),
            "font": {"size": 16},
            "x": 0,
            "xanchor": "left",
            "y": 1,
            "yanchor": "top",
            "pad": {"t": 6},
            **({"subtitle": {"text": "<br>".join(map(escape, lines)), "font": {"size": 13}}} if note else {}),
        },
        "margin": {"l": 10, "r": 10, "t": 52 + 18 * len(lines) if note else 40, "b": 10},
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 0,
            "yref": "container",
            "yanchor": "bottom",
            "font": {"size": 13},
            "traceorder": "normal",
        },
        "xaxis": axis(x) if isinstance(x, str) else x,
        "yaxis": axis(y) if isinstance(y, str) else y,
    }
    return go.Figure(data=list(traces), layout=base | layout, _validate=False)


def axis(title: str, **settings: Any) -> dict[str, Any]:
    styled = {"title": {"text": escape(title), "font": {"size": 14}, "standoff": 8}, "tickfont": {"size": 13}}
    return (
        styled | {"automargin": True, "exponentformat": "power", "minexponent": 7, "separatethousands": True} | settings
    )


def categories(title: str, **settings: Any) -> dict[str, Any]:
    return axis(title, type="category", **settings)


def tight_categories(title: str, count: int) -> dict[str, Any]:
    """For a narrow chart, where Plotly would drop every other name although they fit upright."""
    if count <= 8:
        return categories(title)
    return categories(title, tickfont={"size": TIGHT_SIZE}, **({"dtick": 1} if count <= 20 else {"tickangle": -90}))


def small_axis(title: str, **settings: Any) -> dict[str, Any]:
    """For errors: 2×10⁻⁵, not 0.00002."""
    return axis(title, **{"minexponent": 3} | settings)


def names(case: Case, table: str, ids: Iterable[int]) -> list[str]:
    labels = short_labels(case)[table]
    return [escape(labels[id]) for id in ids]


def wrapped(text: str, width: int = 32) -> str:
    """A long name goes on over more lines, and is never cut."""
    return "<br>".join(map(escape, textwrap.wrap(text, width, break_on_hyphens=False)))


def without_noise(values: Any) -> np.ndarray:
    """Seven digits of the largest value. What a solver leaves below that would show in a hover."""
    values = np.asarray(values, float)
    size = np.abs(values[np.isfinite(values)]).max(initial=1e-4)
    return values.round(6 - int(np.floor(np.log10(size)))) + 0.0


def bars(name: str, x: Sequence, y: Any, colour: Any, unit: str, pattern: str = "", **more: Any) -> Trace:
    marker = {"color": colour, "line": {"width": 0}} | (
        {"pattern": {"shape": pattern, "fillmode": "overlay", "solidity": 0.2}} if pattern else {}
    )
    hover = f"%{{x}}: %{{y:,.6~g}} {unit}<extra>{name}</extra>"
    return {
        "type": "bar",
        "name": name,
        "x": x,
        "y": without_noise(y),
        "marker": marker,
        "hovertemplate": hover,
    } | more


def lying_bars(labels: Iterable[str], values: Any, colour: str, unit: str, **more: Any) -> Trace:
    """For long names. They go with `rows_axis`."""
    hover = f"%{{y}}: %{{x:,.7~g}} {unit}<extra></extra>"
    lying = {"x": without_noise(values), "y": [wrapped(label) for label in labels], "orientation": "h"}
    return bars("", [], [], colour, unit, hovertemplate=hover) | lying | more


def rows_axis() -> dict[str, Any]:
    """The first name at the top, and none skipped."""
    return categories("", autorange="reversed", dtick=1, showgrid=False)


def rows_height(labels: Iterable[str]) -> int:
    lines = [wrapped(label).count("<br>") + 1 for label in labels]
    return 130 + len(lines) * (8 + 17 * max(lines, default=1))


def line(name: str, x: Any, y: Any, colour: str, dash: str = "solid", width: float = 2.5, **more: Any) -> Trace:
    style = {"color": colour, "dash": dash, "width": width}
    return {"type": "scatter", "mode": "lines", "name": name, "x": x, "y": y, "line": style} | more


def dots(name: str, x: Any, y: Any, colour: Any, symbol: Any = "circle", size: Any = 11, **more: Any) -> Trace:
    marker = {"color": colour, "symbol": symbol, "size": size}
    return {"type": "scatter", "mode": "markers", "name": name, "x": x, "y": y, "marker": marker} | more


def quiet(trace: Trace) -> Trace:
    """No legend entry and no hover."""
    return trace | {"showlegend": False, "hoverinfo": "skip"}
