"""The figures and verdicts at the top of a page."""

import streamlit as st

from engine.case.labels import figure
from engine.options import resolved
from engine.result import Result
from engine.solving.pool import QueueFull
from engine.solving.service import Request, shared_service

from .session import Workspace
from .solves import outcome_of
from .text import check_mark, say

SMALL = 60  # buses: a case this small is proved, and contrasted with another mode, without being asked
FIGURES = (("Cost", "cost", "$/h"), ("Losses", "losses_mw", "MW"), ("Load shed", "shed_mw", "MW"))
HELP = {
    "cost": "What the running units cost. Unserved load is priced on top of this.",
    "losses_mw": "Power turned to heat in the branches. SB and DC ignore it.",
    "shed_mw": "Load that this dispatch leaves unserved.",
}


def figures(work: Workspace, result: Result) -> None:
    """Each with its change from the result before."""
    now = {name: getattr(result, name) for _, name, _ in FIGURES}
    memory = st.session_state.setdefault("figures", {})
    if memory.get("key") != work.key:
        memory.clear()
    if memory.get("request") != work.request():
        memory.update(key=work.key, request=work.request(), before=memory.get("now"), now=now)
    columns = st.columns([1.35, 1, 1, 1])
    for column, (label, name, unit) in zip(columns, FIGURES, strict=False):
        change = now[name] - memory["before"][name] if memory["before"] else 0
        delta = (
            f"{'+' if change > 0 else ''}{figure(change)} {unit}"
            if abs(change) > max(0.005, 5e-6 * abs(now[name]))
            else None
        )
        column.metric(label, f"{figure(now[name])} {unit}", delta, delta_color="off", help=HELP[name])
    columns[3].metric(
        "AC check", check_mark(result), help="The dispatch is replayed on the exact physics. Can the grid carry it?"
    )


def cautions(result: Result) -> None:
    """Whatever the solver's message adds to a plain success."""
    for caution in result.cautions:
        say(caution, "warn" if result.physical else "bad")


def verdict(result: Result) -> None:
    if result.check:
        say(result.check.message, "good" if result.check.feasible else "bad")


def beside(work: Workspace, request: Request) -> Result | None:
    """A result that the page can do without: None while it is being solved. The page redraws when it lands."""
    try:
        job = shared_service().ask(request, work.desk.visitor, background=True)
    except QueueFull:
        return None
    if job.future.done() and not job.future.cancelled():
        outcome = outcome_of(job)
        return outcome if isinstance(outcome, Result) else None

    @st.fragment(run_every=0.5)
    def watch() -> None:
        if shared_service().ask(request, work.desk.visitor, background=True).future.done():
            st.rerun()

    with st.container(key=f"hidden-{request.options.mode}-{request.options.certify}"):
        watch()
    return None


def contrast(work: Workspace, result: Result) -> None:
    """Put the cheapest dispatch on paper beside the cheapest one found that the grid can carry."""
    if len(work.case.buses) > SMALL or result.check is None:
        return
    commit, on_paper = resolved(result.options).commit, result.options.mode in ("sb", "dc")
    mode = ("uc" if commit else "bf") if on_paper else "sb"
    other = beside(work, work.request(mode=mode, certify=False, commit=commit and not on_paper))
    if not (other and other.check and other.cost is not None) or other.check.feasible == result.check.feasible:
        return
    if on_paper and other.check.feasible:
        shed = f", and sheds {figure(other.shed_mw)} MW" if other.shed_mw else ""
        say(f"The cheapest dispatch found that the grid can carry costs {figure(other.cost)} $/h{shed}.")
    elif result.check.feasible:
        say(f"Ignoring the network it would cost {figure(other.cost)} $/h, but the grid cannot carry that dispatch.")
    else:
        return
    st.button(f"Show it ({mode.upper()})", on_click=work.set, kwargs={"mode": mode, "commit": other.options.commit})


def proof(work: Workspace, result: Result) -> Result | None:
    """Small cases are proved in the background. Returns the result that carries the bound, once there is one."""
    if not result.bound and len(work.case.buses) > SMALL:
        st.button("Prove it", on_click=work.set, kwargs={"certify": True}, help="Could any dispatch be cheaper?")
        return None
    proved = result if result.bound else beside(work, work.request(certify=True))
    if proved is None or proved.bound is None:
        say("No proof was found in time." if proved else "Looking for a proof that no dispatch is cheaper…", "note")
        return None
    best, shown = proved.objective or 0, result.objective or 0
    if best < shown - 1e-4 * abs(shown):
        say(f"This is only a local optimum: another start found {figure(best)} $/h.", "warn")
        st.button("Use the cheaper one", on_click=work.set, kwargs={"certify": True})
    else:
        say(f"{proved.bound.message} Proof: {proved.bound.method}.", "note")
    return proved
