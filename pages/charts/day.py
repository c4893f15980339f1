"""A day's schedule: who gives what, who is on, what is stored, and the prices."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.case.case import Case
from engine.case.schema import GENERATING_TABLES
from engine.day_result import DayResult
from engine.text.day import failing
from engine.wording import format_amount
from pages.charts.headings import rounded
from pages.charts.markup import escape
from pages.charts.selection import MOST_BARS, extremes, largest
from pages.charts.theme import (
    PALE,
    SERIES,
    STORAGE,
    TEAL,
    VIOLATED,
    Trace,
    axis,
    bars,
    dots,
    line,
    names,
    plot,
    quiet,
    rows_axis,
)
from pages.charts.units import units_in

MOST_PRICE_LINES = 8


def stack(
    case: Case, day: DayResult, title: str = "Dispatch against demand", height: int = 380, *, checks: bool = True
) -> go.Figure:
    """The cheapest at the bottom. Charging hangs below the axis. `checks` marks the hours that fail the AC check."""
    hours, least = [hour.hour for hour in day.hours], day.scale.trace
    traces = [
        bars(escape(name), hours, mw, colour, "MW")
        for (name, mw), colour in zip(_groups(case, day).items(), SERIES, strict=False)
        if mw.abs().max() > least  # an idle one keeps its colour, so that schedules can be compared
    ]
    stored = day.by_hour("storage", "p_mw")
    others = {
        "Storage discharges": (stored.clip(lower=0).sum(axis=1), STORAGE, ""),
        "Storage charges": (stored.clip(upper=0).sum(axis=1), STORAGE, "/"),
        "Load shed": ([hour.shed_mw for hour in day.hours], VIOLATED, ""),
        "Curtailed": ([hour.curtailed_mw for hour in day.hours], PALE, "x"),
    }
    for name, (mw, colour, pattern) in others.items():
        traces += [bars(name, hours, mw, colour, "MW", pattern)] if np.abs(mw).max() > least else []
    demand = day.by_hour("buses", "load_mw").sum(axis=1).round(6).to_numpy()
    traces.append(line("Demand", hours, demand, "#5c6573", width=3, mode="lines+markers", marker={"size": 5}))
    if checks and (failed := [hour.hour for hour in failing(day.hours)]):
        top = np.sum([np.maximum(trace["y"], 0) for trace in traces[:-1]], axis=0).max()
        traces.append(_crosses(failed, 1.06 * top, day.step.label))
    return plot(traces, title, hours_axis(day), "MW", height, barmode="relative", bargap=0.08, showlegend=True)


def on_and_off(case: Case, day: DayResult, height: int | None = None) -> go.Figure:
    on, p = day.by_hour("generators", "on"), day.by_hour("generators", "p_mw")
    on = on.loc[:, case.generators.build_cost.isna()]
    ids, note = largest(on.astype(int).diff().abs().sum(), "generators that switch most often")
    labels = names(case, "generators", ids)
    trace = {
        "type": "heatmap",
        "x": on.index.to_numpy(),
        "y": labels,
        "z": on[ids].T.to_numpy(int),
        "text": [
            [f"{mw:,.6g} MW" if state else "off" for mw, state in zip(p[id].round(6), on[id], strict=True)]
            for id in ids
        ],
        "colorscale": [[0, PALE], [1, TEAL]],
        "zmin": 0,
        "zmax": 1,
        "showscale": False,
        "xgap": 1,
        "ygap": 3,
        "hovertemplate": f"%{{y}} in {day.step.noun} %{{x}}: %{{text}}<extra></extra>",
    }
    note = ". ".join(filter(None, ["Green is on, and grey is off", note]))
    return plot([trace], "Unit commitment", hours_axis(day), rows_axis(), height or 140 + 20 * max(len(ids), 5), note)


def stored_energy(case: Case, day: DayResult, height: int = 340) -> go.Figure:
    """From before the first hour to the end of the last."""
    energy, batteries = day.by_hour("storage", "energy_mwh").dropna(axis="columns"), case.storage
    ids = batteries.energy_mwh[energy.columns].nlargest(len(SERIES) + 1).index
    traces = []
    for id, name, colour in zip(ids, names(case, "storage", ids), (STORAGE, *SERIES), strict=False):
        mwh, most = np.r_[batteries.initial_mwh[id], energy[id].round(6)], batteries.energy_mwh[id]
        traces.append(line(name, np.arange(len(mwh)), mwh, colour, mode="lines+markers"))
        traces.append(quiet(line("", [0, len(energy)], [most, most], colour, "dot", 1.5)))
    note = "The dotted line is the capacity" + f". The {len(ids)} largest of {energy.shape[1]}" * (
        len(ids) < energy.shape[1]
    )
    x_axis = hours_axis(day) | axis(f"End of {day.step.heading.lower()}", range=[-0.3, len(energy) + 0.3])
    return plot(traces, "State of charge", x_axis, axis("MWh", rangemode="tozero"), height, note, showlegend=True)


def price_lines(case: Case, day: DayResult, height: int = 340) -> go.Figure:
    """Each bus of a small grid; else the dearest and the cheapest in each hour."""
    prices = _prices(day)
    if prices.nunique(axis="columns").max() <= 1:
        prices = pd.DataFrame({"Every bus": prices.max(axis=1)})
    elif prices.shape[1] > MOST_PRICE_LINES:
        prices = pd.DataFrame({"Highest": prices.max(axis=1), "Lowest": prices.min(axis=1)})
    else:
        prices = prices.set_axis([f"Bus {name}" for name in names(case, "buses", prices.columns)], axis="columns")
    traces = [
        line(str(name), own.index.to_numpy(), own.to_numpy(), colour, mode="lines+markers", marker={"size": 5})
        for (name, own), colour in zip(prices.items(), SERIES, strict=False)
    ]
    return plot(traces, "LMPs", hours_axis(day), axis("$/MWh", rangemode="tozero"), height, showlegend=True)


def price_map(case: Case, day: DayResult) -> go.Figure:
    """A few outlying prices do not blank the scale."""
    prices = _prices(day)
    ids, note = extremes(prices.mean(), "buses, by their mean LMP")
    values = prices[ids].T.to_numpy()
    low, high = np.nanpercentile(values, [3, 97]) if np.isfinite(values).any() else (0, 1)
    if np.nanmax(values, initial=high) > high + 0.2 * (high - low) or np.nanmin(values, initial=low) < low - 0.2 * (
        high - low
    ):
        note = ". ".join(filter(None, [note, "The darkest and the lightest cells may lie beyond the scale"]))
    trace = {
        "type": "heatmap",
        "x": prices.index.to_numpy(),
        "y": names(case, "buses", ids),
        "z": values,
        "zmin": low,
        "zmax": max(high, low + 1),
        "colorscale": [[0, "#e3f4f1"], [0.5, TEAL], [1, "#063f3a"]],
        "colorbar": {"title": {"text": "$/MWh"}, "thickness": 12, "tickformat": ",~g"},
        "xgap": 1,
        "ygap": 1,
        "hovertemplate": f"Bus %{{y}} in {day.step.noun} %{{x}}: %{{z:,.2f}} $/MWh<extra></extra>",
    }
    height = max(340, 130 + 17 * min(len(ids), MOST_BARS))
    title = f"LMPs by bus and {day.step.noun}"
    return plot([trace], title, hours_axis(day), rows_axis() | {"title": {"text": "Bus"}}, height, note)


def hours_axis(day: DayResult) -> dict[str, Any]:
    count = len(day.hours)
    every = 1 if count <= 12 else 2 if count <= 36 else 12
    return axis(day.step.heading, dtick=every, range=[0.4, count + 0.6], showgrid=False)


def _prices(day: DayResult) -> pd.DataFrame:
    return day.by_hour("buses", "price").dropna(axis="columns", how="all").apply(rounded, args=("price", day.scale))


def _crosses(hours: list[int], level: float, label: str) -> Trace:
    trace = dots("Fails the AC check", hours, [level] * len(hours), VIOLATED, "x-thin", 9)
    trace["marker"]["line"] = {"width": 2.5, "color": VIOLATED}
    return trace | {"hovertemplate": f"{label} %{{x}} fails the AC check<extra></extra>"}


def _groups(case: Case, day: DayResult) -> dict[str, pd.Series]:
    """Each unit; or, of many, each fuel or each size and bid. The smallest groups are summed."""
    units = units_in(case, day.hours[0], GENERATING_TABLES)
    units = units[((units.pmin_mw != 0) | (units.pmax_mw != 0)) & units.build_cost.isna()]
    p = pd.concat([day.by_hour(table, "p_mw") for table in GENERATING_TABLES], axis="columns", ignore_index=True)
    p = p[units.index]
    label = units.label.copy()
    if len(units) > len(SERIES) and units.fuel.nunique() > 1:
        label = units.fuel.replace("", "No fuel given")
    elif len(units) > len(SERIES):
        for _, alike in units.groupby(["pmax_mw", "cost_linear", "profile"]):
            if len(alike) > 1:
                size = format_amount(alike.pmax_mw.iloc[0])
                label[alike.index] = f"{label[alike.index[0]]} and {len(alike) - 1} more, {size} MW each"
    energy = (p.abs().sum() + 1e-9 * units.pmax_mw.fillna(0)).groupby(label).sum()
    if len(energy) > len(SERIES):
        is_kept = label.isin(energy.nlargest(len(SERIES) - 1).index)
        label = label.where(is_kept, f"{(~is_kept).sum()} other generators")
    bids = (units.cost_linear + units.cost_quadratic * units.pmax_mw.fillna(0)).groupby(label, sort=False).mean()
    return {str(name): p.loc[:, label == name].sum(axis=1) for name in bids.sort_values(kind="stable").index}
