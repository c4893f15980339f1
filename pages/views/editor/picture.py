"""Beside the tables: the grid as it now stands, to draw on."""

import streamlit as st

from engine.case.checks import findings
from engine.jobs.requests import QUICK_EFFORT
from engine.result import Result
from pages.state.requests import background_result
from pages.state.workspace import Workspace
from pages.views import gestures, headline, inspector, instrument
from pages.views.solves import needs_consent, outcomes
from pages.widgets.text import say


def show(work: Workspace) -> None:
    """With its result. Editing waits only for a quick one."""
    if findings(work.case):
        return
    request, result = work.request(certify=False), None
    is_slow = needs_consent(request)
    if request.effort <= QUICK_EFFORT:
        [(_, outcome)] = outcomes([request])
        result = outcome if isinstance(outcome, Result) else None
    elif not is_slow:
        result = background_result(request)
    with st.container():
        if result and result.has_dispatch:
            headline.figures(work, result)
        elif result:
            say(result.message, "bad")
        else:
            say("No result yet." + " A solve this slow starts on the Dispatch page." * is_slow, "note")
    shown = instrument.show(work, result, "preview", height=400)
    if chosen := gestures.chosen(work):
        with st.container(border=True):
            inspector.show(work, result, shown, chosen)
