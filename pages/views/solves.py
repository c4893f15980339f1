"""Ask the workers for a result, and show progress, or why there is none, meanwhile."""

import time
from collections.abc import Iterator, Sequence
from concurrent.futures import wait
from contextlib import suppress
from typing import Any

import streamlit as st

from engine.case.case import Case
from engine.case.checks import findings
from engine.case.edits import apply, describe
from engine.day_result import DayResult
from engine.jobs.pool import QueueFull
from engine.jobs.requests import QUICK_EFFORT, DayRequest, Request
from engine.jobs.service import shared_service
from engine.result import Result
from pages.charts.markup import as_markdown
from pages.state.requests import ask
from pages.state.session import guarded
from pages.state.workspace import Workspace
from pages.widgets import navigation
from pages.widgets.text import say

ASK_FIRST_EFFORT = 1000  # more than a few seconds
PROGRESS_S = 0.6  # between redraws of the bar
MOST_SHOWN = 12


def head_start(work: Workspace) -> None:
    """Set a quick solve going before anything is drawn."""
    if findings(work.case) or (request := work.request()).effort > QUICK_EFFORT:
        return
    if _confirmations().get(hash((request,)), True):
        with suppress(QueueFull):
            ask(request)


def dispatch_of(work: Workspace, **changes: object) -> Result:
    """The result that a page is about. Without one, the page ends here with the reason."""
    result = result_of(work.request(**changes))
    if not result.has_dispatch:
        show_failure(work, result)
        st.stop()
    return result


def result_of(request: Request) -> Result:
    """With or without a dispatch. If the solve itself cannot be had, the page ends here."""
    return outcome_of(request)


def day_of(request: DayRequest, *, ask_first: bool = True) -> DayResult:
    """Likewise."""
    return outcome_of(request, ask_first)


def outcome_of(request: Request, ask_first: bool = True) -> Any:
    [(_, outcome)] = outcomes([request], ask_first=ask_first)
    if isinstance(outcome, str):
        say(outcome, "warn")
        st.button("Try again", on_click=shared_service().forget, args=(request,))
        st.stop()
    return outcome


def require_sound(case: Case) -> None:
    if found := findings(case):
        say("This case has faults to mend before it can be solved:", "warn")
        say("\n".join(map(str, found[:MOST_SHOWN])))
        st.page_link(navigation.page("case"), label="Mend them on the Case page", icon=":material/edit:")
        st.stop()


def needs_consent(request: Request) -> bool:
    """It is slow, and neither under way nor done."""
    return request.effort > ASK_FIRST_EFFORT and not shared_service().has(request)


def outcomes(requests: Sequence[Request], *, ask_first: bool = True) -> Iterator[tuple[int, Result | str]]:
    """Each request's position with its result, or why it broke, in the order that they finish."""
    for request in requests:
        require_sound(request.case)
    status = st.empty()
    confirmations, slow = _confirmations(), any(map(needs_consent, requests))
    if not confirmations.get(asked := hash(tuple(requests)), not (slow and ask_first)):
        with status.container():
            say("Cancelled." if asked in confirmations else "This may take more than a few seconds.", "info")
            st.button("Solve", type="primary", on_click=confirmations.update, args=({asked: True},))
        st.stop()

    pending, began, bar = dict(enumerate(requests)), time.monotonic(), None
    while pending:
        try:
            solves = {k: ask(request) for k, request in pending.items()}
        except QueueFull as error:
            yield from ((k, str(error)) for k in pending)
            break
        wait([solve.job.future for solve in solves.values()], timeout=PROGRESS_S, return_when="FIRST_COMPLETED")
        for k, solve in solves.items():
            if solve.done:
                del pending[k]
                yield k, solve.outcome
        if pending and (spent := time.monotonic() - began) > PROGRESS_S:
            if bar is None:
                row = status.container(horizontal=True, vertical_alignment="center")
                bar = row.empty()
                row.button("Cancel", key=f"cancel-{asked}", on_click=confirmations.update, args=({asked: False},))
            # Drawing is also where Streamlit breaks off a run whose inputs have changed.
            expected = 1 + sum(request.effort for request in requests) / 150
            doing = "Solving" if any(solve.job.running for solve in solves.values()) else "Waiting for a free solver"
            said = as_markdown(next(iter(solves.values())).status)
            bar.progress(
                spent / (spent + expected), f"{doing}… {spent:.0f} s. {said}" if said else f"{doing}… {spent:.0f} s"
            )
    status.empty()


def _confirmations() -> dict[int, bool]:
    """What the user last said about some requests, by their hash: go on, or stop."""
    return st.session_state.setdefault("confirmations", {})


def offer_more_time(request: Request) -> None:
    say("Raise the time limit under “Limits and prices”, or use a simpler mode.", "note")
    st.button("Try again", on_click=shared_service().forget, args=(request,))


def show_failure(work: Workspace, result: Result) -> None:
    say(result.message, "bad" if result.status == "infeasible" else "warn")
    if result.remedy:
        st.subheader("The smallest changes found")
        lines = [f"{describe(work.case, change, on_screen=True)}." for change in result.remedy]
        more = [f"… and {len(lines) - MOST_SHOWN} more."] if len(lines) > MOST_SHOWN else []
        say("\n".join(lines[:MOST_SHOWN] + more))

        def mend() -> None:
            case, work.options = apply(work.case, work.options, result.remedy)
            work.edit(case)
            work.set()

        st.button(
            "Make these changes", type="primary", on_click=guarded(mend), help="Undo takes back those made to the case."
        )
    if result.status == "time_limit":
        offer_more_time(work.request())
    elif not result.options.commits and any(change.column == "pmin_mw" for change in result.remedy):
        st.button("Or let UC switch units off", on_click=work.set, kwargs={"mode": "uc"})
