"""Could any dispatch be cheaper? The proof runs in the background, for as long as the visitor allows."""

from dataclasses import dataclass
from functools import partial

import streamlit as st

from engine.case.outages import Outage
from engine.jobs.requests import Request
from engine.jobs.service import shared_service
from engine.result import BOUND, Result
from engine.tolerances import SMALL, is_cheaper
from engine.wording import listed, quantity
from pages.charts import proof
from pages.state.requests import background_outcome
from pages.state.workspace import Workspace
from pages.widgets.inputs import button
from pages.widgets.outputs import chart
from pages.widgets.text import say

NOT_PROVED = "Global optimality is not proved yet."
UNASKED_S = 15.0  # the time that a small case's proof gets without being asked for
LONGEST_S = 86_400.0


@dataclass
class ProofAttempt:
    """A tab's proof of one case and its options."""

    subject: Request
    request: Request | None = None  # None until one is wanted


def status(work: Workspace, result: Result) -> Result | None:
    """Say in one line how the proof stands. Returns the result that carries the bound, once there is one."""
    attempt = _current_attempt(work, result)

    def prove_for(seconds: float) -> None:
        if attempt.subject == work.request():  # else the click was on an earlier result
            attempt.request = work.request(mode=result.options.mode, certify=True, time_limit_s=min(seconds, LONGEST_S))

    def offer_to_go_on(why: str = "") -> None:
        say(f"{NOT_PROVED} {why}", "note")
        seconds = 4 * (attempt.request or attempt.subject).options.time_limit_s
        button(
            "Keep trying",
            partial(prove_for, seconds),
            f"go-on-{seconds}",
            help=f"Try again, for up to {seconds:,.0f} s.",
        )

    with st.container(horizontal=True, vertical_alignment="center", key="proof"):
        if attempt.request is None and result.bound is None:
            say(NOT_PROVED, "note")
            button("Prove it", partial(prove_for, work.options.time_limit_s))
            return None
        proved = background_outcome(attempt.request) if attempt.request else result
        if proved is None:
            say("Proving optimality…", "note")
            return None
        if isinstance(proved, str):
            offer_to_go_on(proved)
            return None
        if _survived(proved) != _survived(result):  # a dispatch that survives less may well be cheaper
            offer_to_go_on("The dispatch that the proof reached does not survive the same outages.")
            return None
        bound = proved.bound
        best = proved.objective or 0
        shown = result.objective or 0
        # The proof is of its own best dispatch, which can be a hair below the one shown.
        if bound and best < shown and is_cheaper(bound.lower if bound.plain and bound.lower else best, than=shown):
            found = quantity(best, "$/h", result.scale)
            if proved.shed_mw:
                found += ", with the lost load"
            say(f"This is only a local optimum: a further search found {found}.", "warn")
            button("Use the cheaper one", partial(work.set, mode=result.options.mode, certify=True))
        elif bound and bound.plain:
            say(bound.plain)
        elif bound is None or bound.out_of_time:
            offer_to_go_on()
        else:
            say(bound.message, "note")
        return proved


def details(work: Workspace, result: Result) -> None:
    say(
        "A solver finds only a local optimum: a dispatch that no small change improves. A convex relaxation of the "
        "problem gives a lower bound on the cost of every dispatch, and bound tightening raises it. When the bound "
        "meets the cost, the dispatch is the global optimum.",
        "lead",
    )
    proved = status(work, result)
    if not (proved and (bound := proved.bound) and bound.lower is not None):
        return
    figures = (
        ("Best found", quantity(proved.objective or 0, "$/h", proved.scale)),
        (BOUND["lower"].label, quantity(bound.lower, "$/h", proved.scale)),
        (BOUND["gap_pct"].label, f"{round(bound.gap_pct or 0, 3) + 0:.3f} %"),
        (BOUND["optima"].label, str(len(bound.optima))),
    )
    for column, (label, text) in zip(st.columns(4), figures, strict=True):
        column.metric(label, text)
    charts = {"proof-rounds": proof.rounds} if len(bound.rounds) > 1 else {}  # one round would be a lone dot
    for column, (key, draw) in zip(st.columns([1.5, 1]), (charts | {"optima": proof.optima}).items(), strict=False):
        with column:
            chart(draw(proved), key)
    assumed = f", provided that {listed(bound.assumptions, len(bound.assumptions))}" if bound.assumptions else ""
    method = f"the {bound.method}" if proved.formulation.voltages else bound.method
    say(f"The bound is from {method}. It holds for the case's own limits{assumed}.", "note")
    say(
        "These figures include any lost load, at the VOLL, and any pilot penalty. A gap does not mean that a "
        "cheaper dispatch exists, only that none is ruled out.",
        "note",
    )


def _survived(result: Result) -> set[Outage]:
    return set(result.security.survived) if result.security else set()


def _current_attempt(work: Workspace, result: Result) -> ProofAttempt:
    """The tab's attempt to prove the present case. The proof of an earlier case is given up."""
    attempt: ProofAttempt | None = st.session_state.get("attempt")
    if attempt is None or attempt.subject != work.request():
        if attempt and attempt.request:
            shared_service().release(attempt.request)
        attempt = st.session_state["attempt"] = ProofAttempt(work.request())
        is_slow = result.security is not None and result.seconds > UNASKED_S / 3  # the proof begins by solving again
        if result.bound is None and len(work.case.buses) <= SMALL and not is_slow:
            attempt.request = work.request(mode=result.options.mode, certify=True, time_limit_s=UNASKED_S)
    return attempt
