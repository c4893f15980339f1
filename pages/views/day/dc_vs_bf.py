"""A DC schedule beside BF's, and what becomes of DC's choice of units on the AC grid."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from engine.day_result import DayResult
from engine.jobs.requests import DayRequest
from engine.text.day import check_text, why_shed_today
from engine.text.security import outgrown
from engine.wording import format_amount, format_number
from pages.charts import day as charts
from pages.charts.day_report import check_mark
from pages.charts.security import HEADING, security_mark
from pages.state.workspace import Workspace, day_request_for
from pages.views.shared.solves import day_of
from pages.widgets.outputs import chart, table
from pages.widgets.text import say

REPLAYED = "DC's commitment, dispatched by BF"


def show(work: Workspace, shown: DayResult) -> None:
    commit, secure = work.options.commits, work.options.secure

    def request(mode: str) -> DayRequest:
        is_shown = mode == work.options.formulation.equations
        options = work.options if is_shown else replace(work.options, mode=mode, commit=commit, certify=False)
        return day_request_for(replace(work.scenario, options=options))

    days = {mode.upper(): day_of(request(mode), ask_first=secure) for mode in ("dc", "bf")}
    if commit and days["DC"].has_dispatch:
        on = tuple(map(tuple, days["DC"].by_hour("generators", "on").to_numpy().tolist()))
        days[REPLAYED] = replayed = day_of(replace(request("bf"), on=on), ask_first=secure)
        if replayed.has_dispatch and (replayed.shed_mwh or 0) > (days["DC"].shed_mwh or 0) + shown.scale.trace:
            kept = "With the generators that DC commits, and with all ramp limits and reserve kept"
            say(f"{kept}, the best AC dispatch found cannot serve the load. {why_shed_today(replayed)}", "bad")
    if not commit and days["DC"].has_dispatch:
        say(f"DC: {check_text(days['DC'])}", "info")

    table(pd.DataFrame([_row(name, day) for name, day in days.items()]), "dc-beside-bf")
    for column, (name, day) in zip(st.columns(2) * 2, days.items(), strict=False):
        with column:
            if not day.has_dispatch:
                say(f"{name}: {day.message}", "warn")
            elif name != REPLAYED:
                chart(charts.stack(work.case, day, f"{name} schedule", 420), f"beside-{name}")
                if commit:
                    chart(charts.on_and_off(work.case, day), f"beside-on-{name}")


def _row(name: str, day: DayResult) -> dict[str, str]:
    if not day.has_dispatch:
        return {"Schedule": name, "AC check": "No schedule"}
    return {
        "Schedule": f"{name} ({'too large' if outgrown(day) else 'out of time'})"
        if day.status == "time_limit"
        else name,
        "Load shed (MWh)": format_amount(day.shed_mwh or 0),
        "Cost ($)": format_number(day.cost or 0, day.scale),
        "Cost with lost load ($)": format_number(day.objective or 0, day.scale),
        **({HEADING: security_mark(day)} if day.security else {}),
        "AC check": check_mark(day),
    }
