"""A day's commitment, storage, prices, controls and downloads."""

from functools import partial

import streamlit as st

from engine.day_result import DayResult
from engine.files.export import SUFFIXES, result_bytes
from engine.text.controls import hourly_table
from pages.charts import controls, day_report
from pages.charts import day as charts
from pages.charts.document import as_html
from pages.state.workspace import Workspace
from pages.widgets.outputs import chart, download, table
from pages.widgets.text import say


def commitment(work: Workspace, day: DayResult) -> None:
    if not day.options.commits:
        say("Every generator in service stays on. To let them stop, turn on “Unit commitment” above.", "info")
    elif len(work.case.generators):
        chart(charts.on_and_off(work.case, day), "on-and-off")


def storage(work: Workspace, day: DayResult) -> None:
    if not day_report.has_storage(day):
        say("No storage is in use. Add a battery on the Case page, or let the Planning page place one.", "info")
        return
    left, right = st.columns(2)
    with left:
        chart(charts.stored_energy(work.case, day), "stored-energy")
    with right:
        chart(charts.price_lines(work.case, day), "day-prices")
    table(day_report.earnings(work.case, day), "storage-earnings")
    say("A battery buys and sells at the marginal value of active power at its own bus.", "note")


def prices(work: Workspace, day: DayResult) -> None:
    left, right = st.columns(2)
    with left:
        chart(charts.price_map(work.case, day), "price-map")
    with right:
        chart(charts.price_lines(work.case, day), "day-prices")
    more = "MW in that hour" if day.step_h == 1 else f"MWh in that {day.step.noun}"
    note = f"An LMP is what one more {more} adds to the day's cost."
    if day.options.commits:
        note += " The LMPs hold for this commitment. A change that starts or stops a generator can cost more or less."
    say(note, "note")


def settings(work: Workspace, day: DayResult) -> None:
    if not (figures := controls.over_the_day(work.case, day)):
        say("No control that is in service has a setting in this mode.", "info")
        return
    for k, (column, figure) in enumerate(zip(st.columns(min(len(figures), 2)) * 3, figures, strict=False)):
        with column:
            chart(figure, f"day-settings-{k}")
    table(hourly_table(work.case, day).round(4), "hourly-settings")


def downloads(work: Workspace, day: DayResult) -> None:
    scenario = work.scenario
    name = f"{work.case.settings['name']} day"
    table(day_report.hourly(day), "hours")

    def report() -> bytes:
        return as_html(f"{scenario.name}: a day's schedule", [scenario], day_report.blocks(scenario, day), day.scale)

    with st.container(horizontal=True, vertical_alignment="center"):
        say(f"The schedule took {day.seconds:.2f} s. Download the whole result:", "note")
        download("Report", report, f"{name}.html")
        for suffix, label in zip(SUFFIXES, ("Excel", "CSV tables", "JSON"), strict=True):
            download(label, partial(result_bytes, day, suffix), f"{name}{suffix}")
