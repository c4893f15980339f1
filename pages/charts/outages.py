"""The outages against the intact grid: what each sheds and costs, and what it overloads."""

from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go

from engine.case.case import Case
from engine.case.labels import short_labels
from engine.tolerances import Scale
from engine.wording import format_number
from pages.charts.headings import FIELDS, rounded
from pages.charts.theme import TEAL, VIOLATED, axis, categories, lying_bars, plot, rows_axis, rows_height, wrapped

MOST_ROWS, MOST_COLUMNS = 15, 14
TITLES = {
    "shed_mw": ("Load shed", "shed load"),
    "objective_change": ("Change in the cost with lost load", "change the cost"),
    "objective": ("Cost with lost load", "have a cost"),
}


def worst(rows: pd.DataFrame, column: str, scale: Scale) -> go.Figure | None:
    """None if it is zero in every row. A bar carries its row's position in the study."""
    solved = rounded(rows[column], column, scale).dropna()
    values = solved[solved != 0].sort_values(ascending=False, kind="stable")
    if values.empty:
        return None
    shown, unit, (title, which) = values[:MOST_ROWS], FIELDS[column].unit, TITLES[column]
    labels = rows.label[shown.index]
    colour = VIOLATED if column == "shed_mw" else TEAL
    trace = lying_bars(labels, shown, colour, unit, customdata=shown.index.tolist())
    trace |= {"text": [format_number(value, scale) for value in shown], "textposition": "outside"}
    low, high = min(shown.min(), 0), max(shown.max(), 0)
    room = 0.35 * (high - low)  # for the figures: a clipped one would read as a smaller number
    x_axis = axis(unit, range=[low - room * (low < 0), high + room * (high > 0)])
    note = f"Of {len(solved):,} outages solved, {len(values):,} would {which}"
    note += f". These are the worst {len(shown)}" * (len(values) > len(shown))
    return plot([trace], title, x_axis, rows_axis(), rows_height(labels), note, clickmode="event+select")


def matrix(case: Case, labels: pd.Series, overloaded: Mapping[int, Mapping[int, float]]) -> go.Figure | None:
    """`overloaded` gives each row's position the loading of each branch that is past its rating."""
    loadings = pd.DataFrame({k: branches for k, branches in overloaded.items() if branches}).T
    if loadings.empty:
        return None
    shown = loadings.loc[loadings.max(axis=1).nlargest(MOST_ROWS).index]
    shown = shown[shown.max().dropna().nlargest(MOST_COLUMNS).index]
    note = "Each figure is a loading, in per cent of the emergency rating."
    if len(shown) < len(loadings):
        note += f" These are the worst {len(shown)} of {len(loadings):,} outages."
    if shown.shape[1] < loadings.shape[1]:
        note += f" {shown.shape[1]} of {loadings.shape[1]:,} branches are shown."
    names, outages = short_labels(case)["branches"], labels[shown.index]
    trace = {
        "type": "heatmap",
        "x": [wrapped(names[id], 14) for id in shown.columns],
        "y": [wrapped(label) for label in outages],
        "z": shown.round(1).to_numpy(),
        "text": shown.map(lambda loading: "" if pd.isna(loading) else f"{loading:.1f}").to_numpy().tolist(),
        "texttemplate": "%{text}",
        "textfont": {"size": 13, "color": "#000"},
        "colorscale": [[0, "#f3a3a3"], [1, VIOLATED]],
        "showscale": False,
        "xgap": 2,
        "ygap": 2,
        "hoverongaps": False,
        "hovertemplate": "%{y}: %{x} is loaded to %{z:.1f} %<extra></extra>",
    }
    x_axis = categories("Overloaded branch", dtick=1, showgrid=False, domain=[0, min(1, shown.shape[1] / 7)])
    y_axis = rows_axis() | {"showgrid": True}
    return plot(
        [trace], "What each outage overloads, before any redispatch", x_axis, y_axis, rows_height(outages) + 20, note
    )
