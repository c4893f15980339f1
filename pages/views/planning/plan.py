"""What should be built? The answer, on the diagram and as a year before and after, and the DC plan beside it."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import streamlit as st

from engine.case.candidates import candidates_of, require_candidates
from engine.case.case import without_positions
from engine.case.drawing import with_new_row
from engine.case.rules import has_controls
from engine.errors import InputError
from engine.options import Options
from engine.plan_result import BUILT_COLUMNS
from engine.studies.catalogue import lacking_hours, require_offers
from engine.studies.plan_requests import DcPlanRequest, Planned, PlanRequest
from engine.text.security import outgrown
from pages.charts import planning
from pages.state.notices import ANYWHERE
from pages.state.workspace import Workspace
from pages.views.planning import offers, one_device
from pages.views.shared.solves import NoResult, offer_more_time, outcome_of
from pages.widgets.diagram import show_diagram
from pages.widgets.inputs import button, switch
from pages.widgets.outputs import table
from pages.widgets.text import say

MOST_ROWS = 5
NO_CANDIDATES = "There are no candidates. Tick a kind above, or give an element a build cost on the Case page."


class Built(NamedTuple):
    """A plan stays on screen once it is built, so that a second click finds no new plan under the pointer."""

    request: PlanRequest
    planned: Planned
    next_request: PlanRequest  # the same inputs, on the case that it left
    said: str


def show(work: Workspace) -> None:
    chosen, buses, branches = offers.inputs(work)
    case, options = without_positions(work.case), replace(work.options, certify=False)
    with st.container(), suppress(NoResult):
        _plan(work, PlanRequest(case, options, offers=chosen, buses=buses, branches=branches))
    if switch("Compare sites and sizes for one device", "one-device", at_first=False):
        one_device.show(work)


def _plan(work: Workspace, request: PlanRequest) -> None:
    built: Built | None = st.session_state.get("built-plan")
    built = built if built and built.next_request == request else None
    if built:
        request, planned = built.request, built.planned
    else:
        _require_inputs(work, request)
        planned = outcome_of(request)
    plan = planned.plan
    if plan.after is None:
        say(plan.answer, "warn")
    else:
        _answer(work, request, planned, built)
    if plan.status == "time_limit" and not (built or outgrown(plan.result)):
        offer_more_time(request)
    for caution in (*planning.at_full_size(request.case, plan), *plan.cautions):
        say(caution, "info")
    say("\n".join(planned.notes), "note")
    if plan.after is not None:
        _beside_dc(request, planned)


def _require_inputs(work: Workspace, request: PlanRequest) -> None:
    def add_hours() -> None:
        if work.case.hours.empty:
            work.edit(with_new_row(work.case, "hours"))

    try:
        require_offers(request.case, request.offers)
        if candidates_of(request.case):
            require_candidates(request.case)
        elif not request.offers:
            raise InputError(NO_CANDIDATES)
    except InputError as error:
        say(str(error), "info")
        if lacking_hours(request.case, request.offers):
            help = "The load of a winter weekday, with invented wind and sun. Undo removes it."
            button("Add a typical day", add_hours, of_case=True, help=help)
        raise NoResult from None


def _answer(work: Workspace, request: PlanRequest, planned: Planned, built: Built | None) -> None:
    plan = planned.plan
    with st.container(horizontal=True, vertical_alignment="center", key="plan-answer"):
        if built:
            st.button("Built", disabled=True, icon=":material/check:")
        elif len(plan.built):  # at the left, because Solve and Cancel have just stood at the right
            _build_button(work, request, planned)
        say(built.said if built else planning.headline(plan), "lead")
    say(" ".join(plan.details), "note")
    left, right = st.columns([1.15, 1])
    with left:
        show_diagram(
            planning.diagram(work.scenario.base, planned.built.replace(buses=work.case.buses), plan), "plan-map"
        )
    with right:
        if len(plan.built):
            height = 28 * min(len(plan.built), MOST_ROWS) + 38 + 14 * (len(plan.built) > MOST_ROWS)  # half a row shows
            table(planning.built_rows(plan), "plan", fields=BUILT_COLUMNS, row_height=28, height=height)
        years = {"Before": plan.before} | ({"After": plan.after} if len(plan.built) else {})
        table(planning.years(years), "plan-year", row_height=28)


def _build_button(work: Workspace, request: PlanRequest, planned: Planned) -> None:
    drawn = dict(work.choices.shown)

    def build() -> None:
        built: Built | None = st.session_state.get("built-plan")
        case, options = without_positions(work.case), replace(work.options, certify=False)
        if built and built.request == request and built.next_request.case == case:
            return  # a second click
        inputs = {key: value for key, value in drawn.items() if key.startswith("plan-")}
        has_its_inputs = all(work.choices.made.get(key, value) == value for key, value in inputs.items())
        if (case, options) != (request.case, request.options) or not has_its_inputs:
            work.notices.add(ANYWHERE, "The inputs were changed first, so that plan was not built.")
            return
        needed = _options_for(planned, options)
        work.edit(planned.built.replace(buses=work.case.buses))
        work.set(mode=needed.mode, commit=needed.commit, controls=needed.controls)
        said = "It is built. Undo removes it."
        said += " Unit commitment is now off, as in the plan." * options.commits
        said += " The controls may now move, as in the plan." * (needed.controls and not options.controls)
        after = replace(request, case=without_positions(work.case), options=needed)
        st.session_state["built-plan"] = Built(request, planned, after, said)

    help = "Add this to the case, as one edit."
    button("Build it", build, f"build-{hash(request)}", of_case=True, type="primary", help=help)


def _options_for(planned: Planned, asked: Options) -> Options:
    """Those with which the built case gives the plan's figures."""
    used = planned.plan.options
    controls = used.controls if has_controls(planned.built) else asked.controls
    return replace(asked, mode=used.mode, commit=False, controls=controls)


def _beside_dc(request: PlanRequest, planned: Planned) -> None:
    """Both plans choose from the same candidates, and both are costed on the AC network."""
    has_voltages = request.options.formulation.voltages
    options = request.options if has_voltages else replace(request.options, mode="bf")
    name = options.formulation.equations.upper()
    say(f"The DC plan beside the {name} plan", "title")
    plan = planned.plan if has_voltages else outcome_of(PlanRequest(planned.offered, options)).plan
    dc_plan, dc_year = outcome_of(DcPlanRequest(planned.offered, options), ask_first=False)
    say(planning.against_dc(plan, dc_plan, dc_year))
    left, right = st.columns([1.15, 1])
    with left:
        if len(rows := planning.both_lists({"DC plan": dc_plan, f"{name} plan": plan})):
            table(rows, "both-plans", row_height=28)
    with right:
        if dc_year or plan.after:
            table(planning.years({"DC plan": dc_year, f"{name} plan": plan.after}), "both-years", row_height=28)
