"""Prices by bus, and what limits are worth."""

import pandas as pd
import plotly.graph_objects as go

from engine.case.case import Case
from engine.result import PRICE_PARTS, Result
from engine.tolerances import TRACE_PRICE
from engine.wording import format_amount
from pages.charts.selection import extremes, largest
from pages.charts.theme import (
    BINDING,
    GOLD,
    GREY,
    MODEL,
    PATTERNS,
    TEAL,
    bars,
    categories,
    dots,
    names,
    plot,
    wrapped,
)

PART_COLOURS = (GREY, GOLD, BINDING, TEAL)


def price_parts(case: Case, result: Result, height: int = 400) -> go.Figure:
    ids, note = extremes(result.buses.price, "buses")
    buses, x = result.buses.loc[ids], names(case, "buses", ids)
    traces = [
        bars(part.capitalize(), x, buses[f"price_{part}"].round(2), colour, "$/MWh", pattern)
        for part, colour, pattern in zip(PRICE_PARTS, PART_COLOURS, PATTERNS, strict=False)
        if buses[f"price_{part}"].abs().max() > TRACE_PRICE
    ]
    hover = "%{x}: %{y:,.2f} $/MWh<extra>LMP</extra>"
    traces.append(dots("LMP", x, buses.price.round(2).to_numpy(), MODEL, "diamond", 12, hovertemplate=hover))
    title = "LMP and its components"
    return plot(traces, title, categories("Bus", dtick=1), "LMP ($/MWh)", height, note, barmode="relative")


def reactive_prices(case: Case, result: Result, height: int = 320) -> go.Figure:
    ids, note = extremes(result.buses.price_q, "buses")
    trace = bars(
        "Reactive power price", names(case, "buses", ids), result.buses.price_q[ids].round(3), MODEL, "$/MVArh"
    )
    return plot([trace], "Reactive power price", categories("Bus", dtick=1), "Price ($/MVArh)", height, note)


def earnings(case: Case, units: pd.DataFrame) -> go.Figure:
    ids, note = largest(units[["revenue", "cost"]].abs().max(axis=1), "generators that earn or spend most")
    units, x = units.loc[ids], names(case, "generators", ids)
    traces = [bars("Revenue", x, units.revenue, TEAL, "$/h"), bars("Cost", x, units.cost, GREY, "$/h", "/")]
    return plot(traces, "Revenue and cost", categories("Generator"), "$/h", 360, note)


def limits(savings: pd.DataFrame, most: int = 10) -> go.Figure:
    rows = savings[:most][::-1]
    y = [wrapped(f"{text} (relaxed by {step})", 75) for text, step in zip(rows.text, rows.step, strict=True)]
    trace = bars(
        "",
        rows.saving.to_numpy(),
        [],
        BINDING,
        "",
        orientation="h",
        hovertemplate=None,
        hoverinfo="skip",
        text=[format_amount(saving) for saving in rows.saving],
        textposition="outside",
        cliponaxis=False,
    ) | {"y": y}
    note = f"The {most} of {len(savings):,} with the highest shadow prices" if len(savings) > most else ""
    margin, height = {"l": 10, "r": 50, "t": 70 if note else 34, "b": 10}, 100 + 38 * len(rows)
    return plot(
        [trace], "Shadow prices", "Saving when the limit is relaxed ($/h)", categories(""), height, note, margin=margin
    )
