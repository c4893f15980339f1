"""A tab's requests to the workers."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import count
from typing import Any

import streamlit as st

from engine.jobs.pool import QueueFull
from engine.jobs.requests import Request
from engine.jobs.service import Solve, shared_service
from engine.result import Result
from pages.state.session import current


def ask(request: Request, *, background: bool = False) -> Solve:
    return shared_service().ask(request, current().store.visitor, background=background)


def background_result(request: Request, *, at_once: bool = True) -> Result | None:
    """A result that the page can do without: None while it is being solved, or if it broke."""
    outcome = background_outcome(request, at_once=at_once)
    return outcome if isinstance(outcome, Result) else None


def background_outcome(request: Request, *, at_once: bool = True) -> Any:
    """What the request solves to, or why it broke, or None while it is being solved. The page redraws when it lands.

    Unless `at_once`, it is asked for only when the visitor has stayed with the page for a moment.
    """
    if at_once or shared_service().has(request):
        try:
            solve = ask(request, background=True)
        except QueueFull as error:
            return str(error)
        if solve.done:
            return solve.outcome

    name = f"{request.options.mode}-{request.options.certify}-{request.options.controls}"
    redraw_when(partial(has_landed, request, background=True), name)
    return None


def has_landed(request: Request, *, background: bool) -> bool:
    with suppress(QueueFull):
        return ask(request, background=background).done
    return False


def redraw_when(condition: Callable[[], bool], name: str) -> None:
    """It is tried twice a second, for as long as the page stays as it is."""
    visits = count()

    @st.fragment(run_every=0.5)
    def watch() -> None:
        if next(visits) and condition():  # the first is the page's own
            st.rerun()

    with st.container(key=f"hidden-{name}"):
        watch()
