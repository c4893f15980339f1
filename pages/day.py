"""What runs in each hour, and what does storage earn?"""

from collections.abc import Callable
from contextlib import suppress

import streamlit as st

from engine.analysis.fuels import has_co2_rates
from engine.case.steps import Step
from engine.day_result import DayResult
from engine.jobs.requests import DayRequest
from engine.text.controls import controls_in
from engine.text.day import advice_text
from engine.text.security import outgrown
from pages.charts import day as charts
from pages.charts import day_report
from pages.state.workspace import Workspace, day_request_for
from pages.views.day import dc_vs_bf, hour_by_hour, tabs
from pages.views.shared import controls, emissions, profiles
from pages.views.shared.solves import NoResult, day_of, failure_style, offer_more_time
from pages.widgets.inputs import show_tab
from pages.widgets.navigation import start_page
from pages.widgets.options import option_input
from pages.widgets.outputs import chart
from pages.widgets.text import say

VIEWS = {
    "Commitment": tabs.commitment,
    "Storage": tabs.storage,
    "LMPs": tabs.prices,
    "DC vs BF": dc_vs_bf.show,
    "Profiles": lambda work, _: profiles.show(work),
    "Table and downloads": tabs.downloads,
}


def views_for(work: Workspace) -> dict[str, Callable[..., object]]:
    """Only the tabs that the case has something for. A link can still open Storage, which then says so."""
    case, choices = work.case, work.choices
    views: dict[str, Callable[..., object]] = {Step.of(case).one_by_one: hour_by_hour.show, **VIEWS}
    if case.storage.empty and choices.asked.get("tab", choices.made.get("day")) != "Storage":
        del views["Storage"]
    if controls_in(case):
        views["Controls"] = tabs.settings
    if has_co2_rates(case):
        views["Emissions"] = emissions.show
    return views


def summary(work: Workspace, request: DayRequest, day: DayResult) -> None:
    if day.has_dispatch:
        with st.container(horizontal=True, horizontal_alignment="distribute"):
            for label, figure in day_report.totals(day).items():
                st.metric(label, figure, width="content")
        for text, style in day_report.verdicts(day):
            say(text, style)
        controls.saving(work, request, day)
        chart(charts.stack(work.case, day), "day-dispatch")
    else:
        say(day.message, failure_style(day))
        if advice := advice_text(day):
            say(advice, "info")
        if request.options.controls:
            controls.saving(work, request, day)
    if day.status == "time_limit" and not outgrown(day):
        offer_more_time(request)


work = start_page()
options = work.options
if not options.formulation.optimises:
    say("A power flow optimises nothing, so it cannot schedule a day. Choose another mode.", "info")
    raise NoResult
option_input(st.toggle, work, "commit", "day-commit", options.commits, disabled=options.formulation.commitment)

request = day_request_for(work.scenario)
day = None
with st.container(), suppress(NoResult):
    summary(work, request, day := day_of(request))
if day and day.has_dispatch:
    show_tab("day", views_for(work), work, day)
else:  # the inputs stay, because they may be why there is no schedule
    say("The day's profiles", "title")
    profiles.show(work)
    if has_co2_rates(work.case):
        emissions.show(work, day)
