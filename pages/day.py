"""What runs in each hour, and what does storage earn?"""

from contextlib import suppress

import streamlit as st

from engine.analysis.fuels import has_co2_rates
from engine.case.checks import findings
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


def only_profiles(work: Workspace, _: DayResult | None) -> None:
    say("There is no schedule to show here yet. These are the day's profiles, which can be changed.", "note")
    profiles.show(work)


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
views = {Step.of(work.case).one_by_one: hour_by_hour.show} | VIEWS
if not findings(work.case) and controls_in(work.case):
    views["Controls"] = tabs.settings
views_without_schedule = dict.fromkeys(views, only_profiles) | {"Profiles": VIEWS["Profiles"]}
if has_co2_rates(work.case):
    views["Emissions"] = views_without_schedule["Emissions"] = emissions.show
show_tab("day", views if day and day.has_dispatch else views_without_schedule, work, day)
