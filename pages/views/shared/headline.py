"""The figures and the verdict at the top of a page."""

from functools import partial
from typing import Any

import streamlit as st

from engine.case.case import Case
from engine.result import CHECK, SECURITY, SUMMARY, Result
from engine.text.cautions import file_cautions
from engine.text.shedding import why_shed
from engine.tolerances import SMALL
from engine.wording import format_amount, quantity
from pages.charts import security
from pages.charts.facts import after_the_verdict, as_one_line, verdict_of
from pages.charts.headings import totals_shown
from pages.charts.markup import check_mark, check_style
from pages.state.requests import background_result
from pages.state.workspace import Workspace
from pages.views.shared.previous_result import result_before
from pages.views.shared.solves import failure_style
from pages.widgets.inputs import button
from pages.widgets.text import say


def totals(work: Workspace, result: Result | None, most: int = 4) -> None:
    """Show the totals, each with its latest change. Lost load comes first, and a saving always counts it."""
    has_security = work.options.secures and most > 1
    most -= has_security  # it takes the place of the last total, so that the row still fits
    if not (result and result.has_dispatch):
        labels = [SUMMARY[name].label for name in totals_shown(False)[:most]]
        for label in (*labels, *[security.HEADING] * has_security, "AC check"):
            st.metric(label, "–")
        return
    before = result_before(work, result) or result
    sheds = bool(result.shed_mw or before.shed_mw)
    for name in totals_shown(sheds)[:most]:
        field = SUMMARY[name]
        now = getattr(result, name)
        change = 0 if sheds and name == "cost" else now - getattr(before, name)
        delta = f"{'+' if change > 0 else ''}{quantity(change, field.unit, result.scale)}"
        has_changed = abs(change) > max(result.scale.trace, 5e-6 * abs(now))
        value = f"{format_amount(now)} MW" if name == "shed_mw" else quantity(now, field.unit, result.scale)
        help = f"{field.help} The small figure is its change since the last result."
        if has_changed:
            st.metric(field.label, value, delta, delta_color="off", help=help, delta_description="vs before")
        else:
            st.metric(field.label, value, delta_color="off", help=help)
    if has_security:
        _security(result)
    st.metric("AC check", check_mark(result), help=CHECK["feasible"].help)


def _security(result: Result) -> None:
    help = f"{SECURITY['secure'].help} The small figure is what security adds to the cost with lost load."
    added = result.security.added_cost if result.security and result.security.survived else None
    cost = None if added is None else quantity(added, "$/h", result.scale)
    named: dict[str, Any] = {"delta_color": "off", "delta_arrow": "off", "help": help}
    st.metric(security.HEADING, security.security_mark(result), cost and f"adds {cost}", **named)


def verdict_line(case: Case, result: Result) -> None:
    if result.has_dispatch:
        st.html(as_one_line(*verdict_of(case, result), after_the_verdict(case, result)))
    else:
        st.html(as_one_line(result.message, failure_style(result)))


def cautions(case: Case, result: Result) -> None:
    """Show any lost load, and whatever else the solver's message adds to a plain success."""
    if shed := why_shed(case, result):
        say(shed, "bad")
    for text, style in security.verdict(result):
        say(text, style)
    for caution in result.cautions:
        say(caution, "warn" if result.physical else "bad")


def file_notes(case: Case) -> None:
    """Show the cautions about the case's file once, for a page of many results."""
    for caution in file_cautions(case):
        say(caution, "warn")


def ac_check(result: Result) -> None:
    if result.check:
        say(result.check.message, check_style(result))


def cost_of_feasibility(work: Workspace, result: Result) -> None:
    """Put the cheapest dispatch on paper beside the cheapest one found that the grid can carry."""
    if (
        len(work.case.buses) > SMALL
        or work.options.secure  # economic dispatch cannot be secure, so the two would differ in more than the grid
        or not result.formulation.optimises
        or result.check is None
        or result.check.slack_is_misplaced
    ):
        return
    commit = result.options.commits
    is_linear = result.formulation.linear
    mode = ("uc" if commit else "bf") if is_linear else "sb"
    other = background_result(work.request(mode=mode, certify=False, commit=commit and not is_linear), at_once=False)
    if not (other and other.check) or other.check.slack_is_misplaced or other.check.feasible == result.check.feasible:
        return
    cost = quantity(other.cost or 0, "$/h", other.scale)
    if other.shed_mw:
        total = quantity(other.objective or 0, "$/h", other.scale)
        cost = f"{total}, counting the {format_amount(other.shed_mw)} MW that it sheds"
    if is_linear and other.check.feasible:
        say(f"The cheapest AC-feasible dispatch found costs {cost}.")
    elif not is_linear and result.check.feasible:
        say(f"Economic dispatch would cost {cost}, but it fails the AC check.")
    else:
        return
    button(f"Show it ({mode.upper()})", partial(work.set, mode=mode, commit=other.options.commit))
