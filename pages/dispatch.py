"""Who generates what, at what cost, and does it survive the AC check?"""

import streamlit as st

from engine.analysis.explain import main_reason, surprise_texts
from pages.charts import dispatch
from pages.views import gestures, headline, inspector, instrument, operator, proof, units
from pages.views.solves import result_of, show_failure
from pages.widgets import presenter
from pages.widgets.inputs import show_tab
from pages.widgets.navigation import start_page
from pages.widgets.outputs import chart
from pages.widgets.text import say

VIEWS = {
    "Merit order": units.merit_order,
    "Reactive power": units.reactive_power,
    "Why each unit runs": units.reasons,
    "Table and downloads": units.downloads,
}

work = start_page()
case, result = work.case, result_of(work.request())
optimises = result.models.optimises

fails = result.check is not None and not result.check.feasible


def explanation() -> None:
    if reason := " ".join([*surprise_texts(case, result), main_reason(case, result)]).strip():
        say(reason, "lead")


with st.container():
    if not result.has_dispatch:
        show_failure(work, result)
    else:
        headline.figures(work, result)
        headline.cautions(case, result)
        if fails or not optimises or (result.check and abs(result.check.slack_mw or 0) >= 10 * result.scale.trace):
            headline.verdict(result)
        if not optimises:
            operator.score(work, result)
        elif not presenter.is_on():  # there the lecturer does the talking
            if not fails:
                explanation()
            with st.container(horizontal=True, vertical_alignment="center", key="contrast"):
                headline.contrast(work, result)
        if optimises and not fails:
            proof.status(work, result)

left, right = st.columns([2.3, 1])
with left:
    shown = instrument.show(work, result, "overview", height=420)
with right:
    if chosen := gestures.chosen(work):
        inspector.show(work, result, shown, chosen)
    elif not optimises:
        operator.sliders(work, result)
    elif result.has_dispatch:
        instrument.let_it_be_seen(result)
        has_banner = fails or result.shed_mw or result.cautions  # which leaves a projector less room
        height = 280 if presenter.is_on() and has_banner else 410
        chart(dispatch.outputs(case, result, result, height=height), "active-output")
        operator.take_over_button(work, result)

if result.has_dispatch and not presenter.is_on():
    with st.container():  # a failure is seen first, and explained after
        if fails or not optimises:
            explanation()
        if fails and optimises:
            proof.status(work, result)
    show_tab("dispatch", VIEWS, work, result)
