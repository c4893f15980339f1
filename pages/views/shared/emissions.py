"""The price and the cap on CO2, and the energy and the CO2 of each fuel."""

import streamlit as st

from engine.analysis.fuels import FUEL_COLUMNS, NO_FUEL, by_fuel
from engine.day_result import DayResult
from engine.result import Result
from pages.charts import fuels
from pages.state.workspace import Workspace
from pages.widgets.cells import CO2_SETTINGS, setting_input
from pages.widgets.outputs import chart, table
from pages.widgets.text import say


def show(work: Workspace, result: Result | DayResult | None) -> None:
    """The inputs stay without a result, because they may be the reason that there is none."""
    with st.container(horizontal=True):
        for name in CO2_SETTINGS:
            with st.container(width=190):
                setting_input(work, name, "emissions")
    if not (result and result.has_dispatch):
        return
    say(fuels.summary(work.case, result), "lead")
    rows = by_fuel(work.case, result)
    if set(rows.fuel) == {NO_FUEL}:
        say("To split this by fuel, give each generator its fuel on the Case page, under “All columns”.", "note")
        return
    for k, (column, figure) in enumerate(zip(st.columns(2), fuels.charts(rows), strict=True)):
        with column:
            chart(figure, f"fuels-{k}")
    table(rows, "fuels", fields=FUEL_COLUMNS)
