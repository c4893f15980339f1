"""What runs in each hour, and what does storage earn?"""

import streamlit as st

from pages.charts import day as charts
from pages.charts import day_report
from pages.state.workspace import day_request_for
from pages.views.day import beside, hour, tabs
from pages.views.editor import profiles
from pages.views.solves import day_of, offer_more_time
from pages.widgets.inputs import show_tab
from pages.widgets.navigation import start_page
from pages.widgets.options import option_input
from pages.widgets.outputs import chart
from pages.widgets.text import say

VIEWS = {
    "Hour by hour": hour.show,
    "On and off": tabs.on_and_off,
    "Storage": tabs.storage,
    "Prices": tabs.prices,
    "DC beside BF": beside.show,
    "Profiles": lambda work, _: profiles.show(work),
    "Table and downloads": tabs.downloads,
}

work = start_page()
options = work.options
if not options.models.optimises:
    say("A plain power flow schedules nothing. Choose another mode for a day.", "info")
    st.stop()
option_input(st.toggle, work, "commit", "day-commit", options.commits, disabled=options.models.commitment)

request = day_request_for(work.scenario)
with st.container():
    day = day_of(request)
    if not day.has_dispatch:
        say(day.message, "bad" if day.status == "infeasible" else "warn")
    else:
        with st.container(horizontal=True, horizontal_alignment="distribute"):
            for label, figure in day_report.totals(day).items():
                st.metric(label, figure, width="content")
        for text, style in day_report.verdicts(day):
            say(text, style)
        chart(charts.stack(work.case, day), "day-dispatch")
    if day.status == "time_limit":
        offer_more_time(request)
WITHOUT = dict.fromkeys(VIEWS, lambda *_: say("There is no schedule to show. The profiles can be changed.", "note"))
show_tab("day", VIEWS if day.has_dispatch else WITHOUT | {"Profiles": VIEWS["Profiles"]}, work, day)
