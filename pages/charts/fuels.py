"""Energy and CO2 by fuel, for a page and for a report."""

import math
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from engine.analysis.fuels import FUEL_COLUMNS, by_fuel, has_co2_rates
from engine.case.case import Case
from engine.day_result import DayResult
from engine.result import Result
from engine.wording import format_amount
from pages.charts.markup import escape
from pages.charts.theme import GREY, TEAL, bars, categories, plot


def summary(case: Case, result: Result | DayResult) -> str:
    if isinstance(result, DayResult):
        total = result.co2_t or 0
        mean = format_amount(total / (len(result.hours) * result.step_h))
        text = f"The schedule emits {format_amount(total)} t of CO2, which is a mean of {mean} t/h."
    else:
        text = f"The dispatch emits {format_amount(result.co2_t_per_h or 0)} t/h of CO2."
    if price := case.settings["co2_price"]:
        text += f" Its cost includes the CO2 price of {format_amount(price)} $/t."
    if math.isfinite(cap := case.settings["co2_cap_t_per_h"]) and result.co2_shadow_price is not None:
        shadow = format_amount(result.co2_shadow_price)
        binds = f"binds, with a shadow price of {shadow} $/t" if result.co2_shadow_price else "has a shadow price of 0"
        text += f" The cap of {format_amount(cap)} t/h {binds}."
    return text


def charts(rows: pd.DataFrame) -> list[go.Figure]:
    """Of the table `by_fuel`."""
    fuels, figures = list(map(escape, rows.fuel)), []
    for name, colour in zip(rows.columns[1:], (TEAL, GREY), strict=True):
        field = FUEL_COLUMNS[name]
        trace = bars("", fuels, rows[name].round(6), colour, field.unit)
        figures.append(plot([trace], f"{field.label} by fuel", categories("Fuel"), field.heading, 280))
    return figures


def blocks(case: Case, result: Result | DayResult) -> list[tuple[str, str] | list[Any] | pd.DataFrame]:
    """None unless the case has CO2 rates."""
    if not has_co2_rates(case):
        return []
    rows = by_fuel(case, result)
    headed = rows.round(2).rename(columns={name: field.heading for name, field in FUEL_COLUMNS.items()})
    return [("Emissions", "title"), (summary(case, result), "plain"), charts(rows), headed]
