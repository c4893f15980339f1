"""Any number of scenarios: a row for each, and charts in which they share one scale."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.files.scenario import Scenario
from engine.result import Result
from engine.tolerances import Scale
from pages.charts.headings import FIELDS, rounded, status_mark
from pages.charts.markup import FAILS, check_mark
from pages.charts.security import HEADING, security_mark
from pages.charts.theme import GREY, TEAL, VIOLATED, axis, dots, lying_bars, plot, rows_axis, rows_height, wrapped

TOTALS = ("objective", "shed_mw", "losses_mw")
TALLEST = 900  # px: within the margins of A4 and of Letter
RANGES = {"price": ("price_min", "price_max"), "vm_pu": ("vm_min_pu", "vm_max_pu")}


def figures(outcomes: Sequence[tuple[Scenario, Result | str]]) -> pd.DataFrame:
    """An outcome is a result, or why there is none."""
    rows = []
    for scenario, outcome in outcomes:
        row: dict[str, Any] = {"Scenario": scenario.name, "Case": scenario.case.settings["name"]}
        row["mode"] = scenario.options.mode.upper()
        row["status"] = outcome if isinstance(outcome, str) else status_mark(outcome)
        if isinstance(outcome, Result) and outcome.has_dispatch:
            row |= {"ac_check": check_mark(outcome)} | {name: getattr(outcome, name) for name in TOTALS}
            if any(isinstance(other, Result) and other.security for _, other in outcomes):
                row[HEADING] = security_mark(outcome)
            for column, (lowest, highest) in RANGES.items():
                row |= {lowest: outcome.buses[column].min(), highest: outcome.buses[column].max()}
        rows.append(row)
    table = pd.DataFrame(rows).dropna(axis="columns", how="all")
    return table.drop(columns="Case") if table.Case.nunique() == 1 else table


def narrow_tables(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """The totals and the ranges apart, as together they are wider than a printed page."""
    ranges = [name for ends in RANGES.values() for name in ends if name in rows]
    totals = rows.drop(columns=[*ranges, "Case"], errors="ignore")
    return [totals, rows[["Scenario", *ranges]]] if ranges else [totals]


def finest_scale(outcomes: Sequence[tuple[Scenario, Result | str]]) -> Scale:
    """It has enough decimals for the smallest of the cases."""
    scales = [outcome.scale for _, outcome in outcomes if isinstance(outcome, Result)]
    return max(scales, key=lambda scale: scale.extra_digits, default=Scale())


def charts(rows: pd.DataFrame, scale: Scale) -> list[go.Figure]:
    if "objective" not in rows:
        return []
    labels = [
        name + f" ({status})" * (status != "solved") + " (fails the AC check)" * (check == FAILS)
        for name, status, check in zip(rows.Scenario, rows.status, rows.ac_check, strict=True)
    ]
    totals = {"objective": TEAL} | ({"shed_mw": VIOLATED} if rows.shed_mw.any() else {"losses_mw": GREY})
    drawn = []
    for name, colour in totals.items():
        field = FIELDS[name]
        trace = lying_bars(labels, rounded(rows[name], name, scale), colour, field.unit)
        drawn.append(plot([trace], field.label, field.unit, rows_axis(), rows_height(labels)))
    for column, ends in RANGES.items():
        if ends[0] in rows:
            y, field = [wrapped(label) for label in labels], FIELDS[column]
            traces = [
                dots(FIELDS[name].label, rounded(rows[name], name, scale).to_numpy(), y, colour, symbol, 13)
                for name, colour, symbol in zip(ends, (GREY, TEAL), ("triangle-left", "triangle-right"), strict=True)
            ]
            title, y_axis = f"{field.label}, over the buses", rows_axis() | {"showgrid": True}
            drawn.append(plot(traces, title, axis(field.unit), y_axis, rows_height(labels) + 30))
    return drawn


def paged(figure: go.Figure) -> list[go.Figure]:
    """One of the `charts`, in parts that each fit a printed page. Each holds every row, so they share one scale."""
    count, frame = len(figure.data[0].y), rows_height([]) + 30
    row = (figure.layout.height - frame) / count
    pages = math.ceil(count / max((TALLEST - frame) // row, 1)) if figure.layout.height > TALLEST else 1
    if pages == 1:
        return [figure]
    return [
        go.Figure(figure).update_layout(
            height=round(frame + row * len(shown)),
            title_text=f"{figure.layout.title.text}, part {number} of {pages}",
            yaxis={"autorange": False, "range": [shown[-1] + 0.5, shown[0] - 0.5]},
        )
        for number, shown in enumerate(np.array_split(np.arange(count), pages), 1)
    ]
