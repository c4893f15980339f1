"""Two or more results side by side."""

from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go

from engine.case.case import Case
from engine.case.schema import NOUNS

from ..text import escape
from .theme import GREY, PATTERNS, SERIES, bars, categories, names, plot, small_axis

# By column: its table, its name and its unit
QUANTITIES = {
    "p_mw": ("generators", "Active output", "MW"),
    "q_mvar": ("generators", "Reactive output", "MVAr"),
    "price": ("buses", "Price", "$/MWh"),
    "vm_pu": ("buses", "Voltage magnitude", "pu"),
    "va_deg": ("buses", "Voltage angle", "°"),
    "p_from_mw": ("branches", "P, from → to", "MW"),
    "p_to_mw": ("branches", "P, to → from", "MW"),
    "q_from_mvar": ("branches", "Q, from → to", "MVAr"),
    "q_to_mvar": ("branches", "Q, to → from", "MVAr"),
}


def paired(case: Case, column: str, series: Mapping[str, tuple[pd.Series, str]], height: int = 330) -> go.Figure:
    """`series` gives each name its values, by id, and its colour."""
    table, title, unit = QUANTITIES[column]
    traces = [
        bars(
            escape(name),
            names(case, table, values.index),
            values,
            colour,
            unit,
            PATTERNS[k % 5] if len(series) > 2 else "",
        )
        for k, (name, (values, colour)) in enumerate(series.items())
    ]
    return plot(
        traces, title, categories(NOUNS[table].capitalize()), f"{title.split(',')[0]} ({unit})", height, showlegend=True
    )


def coloured(series: Mapping[str, pd.Series]) -> dict[str, tuple[pd.Series, str]]:
    return {name: (values, SERIES[k % len(SERIES)]) for k, (name, values) in enumerate(series.items())}


def difference(case: Case, column: str, change: pd.Series, title: str, unit: str = "", height: int = 330) -> go.Figure:
    table, _, own_unit = QUANTITIES[column]
    trace = bars("", names(case, table, change.index), change, GREY, unit or own_unit)
    return plot(
        [trace], title, categories(NOUNS[table].capitalize()), small_axis(f"Difference ({unit or own_unit})"), height
    )
