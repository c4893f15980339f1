"""A tab's requests to the workers."""

from contextlib import suppress

import streamlit as st

from engine.jobs.pool import QueueFull
from engine.jobs.requests import Request
from engine.jobs.service import Solve, shared_service
from engine.result import Result
from pages.state.session import current


def ask(request: Request, *, background: bool = False) -> Solve:
    return shared_service().ask(request, current().store.visitor, background=background)


def background_result(request: Request) -> Result | None:
    """A result that the page can do without: None while it is being solved, or if it broke."""
    outcome = background_outcome(request)
    return outcome if isinstance(outcome, Result) else None


def background_outcome(request: Request) -> Result | str | None:
    """None while it is being solved. The page redraws when it lands."""
    try:
        solve = ask(request, background=True)
    except QueueFull as error:
        return str(error)
    if solve.done:
        return solve.outcome

    @st.fragment(run_every=0.5)
    def watch() -> None:
        with suppress(QueueFull):
            if ask(request, background=True).done:
                st.rerun()

    with st.container(key=f"hidden-{request.options.mode}-{request.options.certify}"):
        watch()
    return None
