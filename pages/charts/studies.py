"""The results of a sweep."""

import pandas as pd
import plotly.graph_objects as go

from engine.case.case import Case
from engine.studies.trials import NO_LIMIT
from engine.tolerances import Scale
from pages.charts.headings import FIELDS, rounded
from pages.charts.markup import escape
from pages.charts.selection import moving_units
from pages.charts.theme import (
    BINDING,
    DASHES,
    GREY,
    MODE_COLOURS,
    SERIES,
    SYMBOLS,
    VIOLATED,
    Trace,
    axis,
    dots,
    line,
    names,
    plot,
)

MOST_LINES = 8
ENDS = {"price_max": (", highest", "triangle-up"), "price_min": (", lowest", "triangle-down")}


def sweep(
    rows: pd.DataFrame, columns: list[str], title: str, x_axis: dict, scale: Scale, *, mark: bool = False
) -> go.Figure:
    """Modes are told apart by colour and dash. With `mark`, a diamond shows where a new limit starts to bind.

    A run with no limit has no place on the axis, so it is a level to compare the others with.
    """
    every_run = rows.assign(**{column: rounded(rows[column], column, scale) for column in columns})
    rows, unlimited = _apart(every_run)
    traces: list[Trace] = []
    for k, (mode, runs) in enumerate(rows.groupby("mode", sort=False)):
        for column in columns:
            end, symbol = ENDS.get(column, ("", "circle"))
            if runs[column].notna().any():
                style = MODE_COLOURS[str(mode)], DASHES[k]
                traces.append(_marked_line(str(mode).upper() + end, runs, column, *style, symbol))
    for run in unlimited.drop_duplicates("mode").to_dict("records"):
        traces += [_level(run, column, rows.value) for column in columns if pd.notna(run[column])]
    if mark and len(new := rows[rows.starts_to_bind != ""]):
        hover = [escape(text).replace("; ", "<br>") for text in new.starts_to_bind]
        x, y = new.value.to_numpy(), new[columns[0]].to_numpy()
        traces.append(
            dots("A constraint starts to bind", x, y, BINDING, "diamond-open", 17, hovertext=hover, hoverinfo="text")
        )
        traces[-1]["marker"]["line"] = {"width": 2.5}
    y_axis, values = axis(FIELDS[columns[0]].unit), every_run[columns].stack().dropna().unique()
    if len(values) == 1 and values[0]:  # Plotly would give a flat voltage a range of ± 1 pu
        y_axis["range"] = sorted([0.95 * values[0], 1.05 * values[0]])
    return plot(traces + _failures(rows, columns), title, x_axis, y_axis, 360, showlegend=True)


def swept_dispatch(case: Case, rows: pd.DataFrame, x_axis: dict, scale: Scale) -> go.Figure:
    """The units whose output moves most. Units differ by colour and symbol, and modes by dash."""
    rows, _ = _apart(rows)
    outputs = rows.filter(like="p_mw_").astype(float).round(2 + scale.extra_digits) + 0.0
    rows = rows.assign(**dict(outputs.items()))
    columns, note = moving_units(outputs.T, scale, MOST_LINES)
    labels = names(case, "generators", [int(column.removeprefix("p_mw_")) for column in columns])
    traces: list[Trace] = []
    for k, (mode, runs) in enumerate(rows.groupby("mode", sort=False)):
        hover = f"%{{y:,.6~g}} MW, {str(mode).upper()}"
        traces += [
            _marked_line(labels[j], runs, column, SERIES[j], DASHES[k], SYMBOLS[j])
            | {"showlegend": not k, "legendgroup": column, "hovertemplate": hover}
            for j, column in enumerate(columns)
        ]
    if len(modes := rows["mode"].unique()) > 1:
        traces += [line(mode.upper(), [None], [None], GREY, dash) for mode, dash in zip(modes, DASHES, strict=False)]
    return plot(traces + _failures(rows, list(columns)), "Dispatch", x_axis, "MW", 360, note, showlegend=True)


def _apart(rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The runs that lie on the axis, and those with no limit."""
    is_unlimited = rows.get("remark", pd.Series("", rows.index)) == NO_LIMIT
    return rows[~is_unlimited], rows[is_unlimited]


def _level(run: dict, column: str, values: pd.Series) -> Trace:
    name = f"{run['mode'].upper()}{ENDS.get(column, [''])[0]}, {NO_LIMIT}"
    name += " (fails the AC check)" * (run["ac_check"] == "fails")
    return line(name, [values.min(), values.max()], [run[column]] * 2, MODE_COLOURS[run["mode"]], "dot", 1.2)


def _marked_line(name: str, runs: pd.DataFrame, column: str, colour: str, dash: str, symbol: str) -> Trace:
    x, y = runs.value.to_numpy(), runs[column].to_numpy()
    return line(name, x, y, colour, dash, mode="lines+markers", marker={"size": 7, "symbol": symbol})


def _failures(rows: pd.DataFrame, columns: list[str]) -> list[Trace]:
    points = rows[rows.ac_check == "fails"][["value", *columns]].melt("value", value_name="figure").dropna()
    if points.empty:
        return []
    crosses = dots("Fails the AC check", points.value.to_numpy(), points.figure.to_numpy(), VIOLATED, "x-thin", 9)
    crosses["marker"]["line"] = {"width": 2, "color": VIOLATED}
    return [crosses | {"hoverinfo": "skip"}]
