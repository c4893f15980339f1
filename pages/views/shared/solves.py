"""Ask the workers for a result, and show progress, or why there is none, meanwhile."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import partial
from typing import Any, TypeAlias

import streamlit as st
from streamlit.delta_generator import DeltaGenerator
from streamlit.runtime.scriptrunner import StopException

from engine.case.case import Case
from engine.case.checks import findings
from engine.case.edits import apply, describe
from engine.day_result import DayResult
from engine.jobs.pool import QueueFull
from engine.jobs.requests import QUICK_EFFORT, DayRequest, Request
from engine.jobs.service import shared_service
from engine.result import Result, State
from engine.wording import quantity
from pages.charts.facts import as_one_line
from pages.charts.markup import as_markdown
from pages.state.inbox import current_inbox
from pages.state.requests import ask, has_landed, redraw_when
from pages.state.turns import TURNS
from pages.state.workspace import Workspace
from pages.widgets import navigation
from pages.widgets.inputs import button
from pages.widgets.text import say

ASK_FIRST_EFFORT = 1000  # more than a few seconds
PROGRESS_S = 0.6  # between redraws of the bar
MOST_SHOWN = 12
FirstLook: TypeAlias = Callable[[State], object]


class NoResult(StopException):
    """There is no result, and the reason is on screen. It ends the page, unless the page has more to show."""


def start_solve_early(work: Workspace) -> None:
    """Set a quick solve going before anything is drawn."""
    if findings(work.case) or (request := work.request()).effort > QUICK_EFFORT:
        return
    if _confirmations().get(key_of(request), True):
        with suppress(QueueFull):
            ask(request)


def require_dispatch(work: Workspace, **changes: object) -> Result:
    """The result that a page is about. Without a dispatch, the page ends here with the reason."""
    result = result_of(work.request(**changes))
    if not result.has_dispatch:
        say(result.message, failure_style(result))
        show_remedies(work, result)
        raise NoResult
    return result


def result_of(request: Request, *, ask_first: bool = True) -> Result:
    """The result, with or without a dispatch. Raises `NoResult` if the solve itself cannot be had."""
    return outcome_of(request, ask_first)


def result_if_any(request: Request, look: FirstLook | None = None) -> Result | None:
    """The result or None, for a page that keeps its diagram or its inputs when there is no result.

    With `look`, it does not wait for a large grid's check and reasons, and gives `look` the dispatch instead.
    """
    with suppress(NoResult):
        return outcome_of(request, look=look)
    return None


def day_of(request: DayRequest, *, ask_first: bool = True) -> DayResult:
    return outcome_of(request, ask_first)


def outcome_of(request: Request, ask_first: bool = True, *, look: FirstLook | None = None) -> Any:
    """Whatever this kind of request solves to: a result, a day's result, or a swarm's errors."""
    [(_, outcome)] = outcomes([request], ask_first=ask_first, look=look)
    if isinstance(outcome, str):
        with _row():
            st.html(as_one_line(outcome, "warn"))
            _try_again_button(request)
        raise NoResult
    return outcome


def require_no_errors(case: Case) -> None:
    if found := findings(case):
        more = [str(one) for one in found[1:MOST_SHOWN]]
        with _row():
            st.html(as_one_line(f"This case has errors, so it cannot be solved. {found[0]}", "warn", more))
            st.page_link(navigation.page("case"), label="Fix them on the Case page", icon=":material/edit:")
        raise NoResult


def needs_confirmation(request: Request) -> bool:
    """Whether the request is slow, and neither under way nor done."""
    return request.effort > ASK_FIRST_EFFORT and not shared_service().has(request)


def outcomes(
    requests: Sequence[Request], *, ask_first: bool = True, look: FirstLook | None = None
) -> Iterator[tuple[int, Result | str]]:
    """Each request's position with its result, or why it broke, in the order that they finish."""
    for request in requests:
        require_no_errors(request.case)
    status = st.empty()
    confirmations = _confirmations()
    is_slow = any(map(needs_confirmation, requests))
    asked = key_of(*requests)
    if not confirmations.get(asked, not (is_slow and ask_first)):
        with status, _row():
            if asked in confirmations:
                say("The solve was cancelled.", "info")
            else:
                say("This solve may take more than a few seconds.", "info")
            button("Solve", partial(confirmations.update, {asked: True}), f"solve-{asked}", type="primary")
        raise NoResult

    pending = dict(enumerate(requests))
    began = time.monotonic()
    bar = None
    shown_at = 0.0
    while pending:
        try:
            solves = {k: ask(request) for k, request in pending.items()}
        except QueueFull as error:
            yield from ((k, str(error)) for k in pending)
            break
        if not any(solve.done for solve in solves.values()):
            _wait_for_any([solve.job.future for solve in solves.values()], began + shown_at + PROGRESS_S)
        for k, solve in solves.items():
            if solve.done:
                TURNS.resume()
                del pending[k]
                yield k, solve.outcome
        if pending and (spent := time.monotonic() - began) > shown_at + PROGRESS_S:
            if bar is None:
                with status, _row():
                    bar = st.empty()
                    button("Cancel", partial(confirmations.update, {asked: False}), f"cancel-{asked}")
            if look and (state := solves[0].job.first_look):
                bar.html(as_one_line(_being_checked(state), "info"))
                redraw_when(partial(has_landed, requests[0], background=False), "checked")
                look(state)
                raise NoResult
            expected = 1 + sum(request.effort for request in requests) / 150
            doing = "Solving" if any(solve.job.running for solve in solves.values()) else "Waiting for a free solver"
            said = as_markdown(next(iter(solves.values())).status)
            bar.progress(
                spent / (spent + expected), f"{doing}… {spent:.0f} s. {said}" if said else f"{doing}… {spent:.0f} s"
            )
            shown_at = spent
    status.empty()


def _wait_for_any(futures: list[Future], until: float) -> None:
    """The user's next action ends the wait too. Polling for it would cost a waiting class a quarter of a core."""
    TURNS.step_aside()
    news = [inbox.next_message] if (inbox := current_inbox()) else []
    _confirmations()  # a look at the session's state is where Streamlit breaks off a run that is out of date
    wait(futures + news, timeout=until - time.monotonic(), return_when="FIRST_COMPLETED")


def _being_checked(state: State) -> str:
    sheds = f" and sheds {quantity(state.shed_mw, 'MW', state.scale)}" if state.shed_mw else ""
    cost = quantity(state.cost or 0, "$/h", state.scale)
    return f"This dispatch costs {cost}{sheds}. Its prices, its reasons and its AC check are on their way…"


def offer_more_time(request: Request) -> None:
    say("Raise the time limit under “More options”, or use a simpler mode.", "note")
    _try_again_button(request)


def failure_style(result: Result | DayResult) -> str:
    return "bad" if result.status == "infeasible" else "warn"


def show_remedies(work: Workspace, result: Result) -> None:
    """Offer what could turn a result with no dispatch into one that has."""
    if result.remedy:
        say("The smallest changes found that make it feasible", "title")
        lines = [f"{describe(work.case, change, on_screen=True)}." for change in result.remedy]
        more = [f"… and {len(lines) - MOST_SHOWN} more."] if len(lines) > MOST_SHOWN else []
        say("\n".join(lines[:MOST_SHOWN] + more))

        def apply_remedy() -> None:
            case, options = apply(work.case, work.options, result.remedy)
            work.edit(case)
            work.set(**vars(options))

        help = "Undo reverses the changes to the case, but not those to the options."
        button(
            "Make these changes", apply_remedy, f"mend-{hash(work.request())}", of_case=True, type="primary", help=help
        )
    if result.status == "time_limit":
        offer_more_time(work.request())
    elif not result.options.commits and any(change.column == "pmin_mw" for change in result.remedy):
        button("Or let UC switch generators off", partial(work.set, mode="uc"))


def _try_again_button(request: Request) -> None:
    button("Try again", partial(shared_service().forget, request), f"again-{key_of(request)}")


def key_of(*requests: Request) -> int:
    """A request's own hash leaves out its kind, and two kinds on one page can have the same fields."""
    return hash(tuple((type(request), request) for request in requests))


def _row() -> DeltaGenerator:
    """A container for a sentence and its button, low enough for the line above the diagram."""
    return st.container(horizontal=True, vertical_alignment="center")


def _confirmations() -> dict[int, bool]:
    """What the user last said about some requests, by their key: go on, or stop."""
    return st.session_state.setdefault("confirmations", {})
