"""The outages of a dispatch or of a day, worst first, beside the diagram of any one of them."""

from contextlib import suppress
from functools import partial

import pandas as pd
import streamlit as st

from engine.case.case import Case
from engine.case.hours import typical_note
from engine.case.steps import Step
from engine.day_result import DayResult
from engine.errors import InputError
from engine.result import Result, State
from engine.studies.contingencies import (
    OUTAGE_COLUMNS,
    VIOLATION_COLUMNS,
    ContingencyStudy,
    OutageRequest,
    require_room_to_screen,
)
from pages.charts import screening, security
from pages.charts.diagram.scene import scene_of
from pages.charts.diagram.states import Shown
from pages.charts.facts import as_one_line
from pages.charts.headings import labelled
from pages.state.session import guarded
from pages.state.workspace import Workspace, day_request_for
from pages.views.security.columns import whole_names
from pages.views.shared import headline
from pages.views.shared.solves import NoResult, day_of, failure_style, outcome_of, require_dispatch, require_no_errors
from pages.views.shared.study_runner import StudySlot
from pages.widgets.diagram import show_diagram
from pages.widgets.inputs import pick
from pages.widgets.outputs import chart, table
from pages.widgets.text import say

UNASKED_BUSES = 720  # over all the hours. Up to here, screening takes a few seconds at most.
DIAGRAM_HEIGHT = 440
WORST = "worst"  # the choice that shows no one outage
# The ranking has no room for these beside the diagram. Its toolbar shows them, and its download has them.
DETAILS = ("vm_min_pu", "vm_max_pu", "existing_violations", "severity", "message")


def of_the_dispatch(work: Workspace) -> None:
    _screen(work, require_dispatch(work), "screening", unasked=len(work.case.buses) <= UNASKED_BUSES)


def of_the_day(work: Workspace) -> None:
    if not work.options.formulation.optimises:
        say("A power flow optimises nothing, so it cannot schedule a day. Choose another mode.", "info")
        return
    require_no_errors(work.case)
    try:
        require_room_to_screen(work.case)
    except InputError as error:
        say(str(error), "warn")
        return
    if invented := typical_note(work.case, "gets"):
        say(invented, "note")
    if (day := day_of(day_request_for(work.scenario))).has_dispatch:
        is_quick = len(work.case.buses) * len(day.hours) <= UNASKED_BUSES
        _screen(work, day, "day-screening", unasked=is_quick and not invented)
    else:
        say(day.message, failure_style(day))


def _screen(work: Workspace, result: Result | DayResult, name: str, *, unasked: bool) -> None:
    slot = StudySlot(work, name, subject=result)
    make = partial(ContingencyStudy, work.request().case, result)
    study = slot.whole("Screen the outages", make, unasked=unasked)
    if not isinstance(study, ContingencyStudy):
        return
    if not study.trials:
        say("No branch, generator or HVDC line is in service, so there is no outage to screen.", "info")
        return
    rows, violations, key = study.table(), study.violations(), work.choices.of_case(work.key, f"shown-of-{name}")
    answer = st.container(key="outage-answer")
    left, right = st.columns([1, 1.15] if isinstance(result, DayResult) else [1.05, 1])
    with right:
        position = _ranking(work, study, result, rows, key)
    with answer:
        summary, style = screening.summary(result, rows)
        st.html(as_one_line(summary, style))
        if position is None:
            case, shown, before = work.case, screening.worst_loadings(study, violations), None
            st.html(as_one_line(screening.scope(work.case, result, rows), "info"))
        else:
            case, shown, before = _after_outage(work, study, result, position, violations)
            st.html(as_one_line(f"{shown.title}: {rows.message[position]}", screening.style_of(rows.loc[position])))
    with left:
        scene = scene_of(work.scenario.base, case, shown, before=before, height=DIAGRAM_HEIGHT)
        show_diagram(scene, f"{name}-diagram")
    if isinstance(result, DayResult) and (figure := screening.by_hour(result, rows)):
        chart(figure, "worst-by-hour")
    if position is None:
        _violations("Every violation", violations, work.case)
    else:
        _violations("The violations after this outage", violations[violations.index == position], work.case)
    if shown.state:
        _state_tables(case, shown.state)
    if isinstance(result, Result):
        headline.cautions(work.case, result)
    else:
        for text, style in [*security.verdict(result), *((caution, "warn") for caution in result.cautions)]:
            say(text, style)
    kind = "a DC power flow, which checks no voltage," if result.formulation.linear else "an AC power flow"
    say(f"Each outage is {kind} against the emergency limits. The case is not changed.", "note")


def _ranking(
    work: Workspace, study: ContingencyStudy, result: Result | DayResult, rows: pd.DataFrame, key: str
) -> int | None:
    """Returns the position of the chosen outage. The choice goes by name, so that it survives an edit."""
    names = {position: " ".join(map(str, _identity(study, position))) for position in rows.index.tolist()}
    choices = {WORST: "All outages together"} | {name: screening.title(study, k) for k, name in names.items()}
    chosen = pick("Show on the diagram", choices, key, label_visibility="collapsed")
    # Each case has a table of its own. Else the last case's cell would stay selected, and ignore a click.
    table_name, in_order = f"ranked-{study.kind}--{work.scenario.name}", list(names.values())

    def choose_clicked_row() -> None:
        for row, _ in st.session_state[f"table-{table_name}"].selection.cells[:1]:
            work.choices.made[key] = in_order[row]

    ranking = screening.ranking(study, result, rows)
    headings = [OUTAGE_COLUMNS[name].heading if name in OUTAGE_COLUMNS else name for name in ranking]
    table(
        ranking,
        table_name,
        columns={OUTAGE_COLUMNS["label"].heading: whole_names(rows.label)},
        fields=OUTAGE_COLUMNS,
        column_order=[heading for name, heading in zip(ranking, headings, strict=True) if name not in DETAILS],
        height=min(35 * len(rows) + 38, DIAGRAM_HEIGHT - 50),
        on_select=guarded(choose_clicked_row, of_case=True),
        selection_mode="single-cell",
    )
    return next((position for position, name in names.items() if name == chosen), None)


def _identity(study: ContingencyStudy, position: int) -> list[object]:
    return [value for name, value in study.trials[position].keys.items() if name != "label"]


def _after_outage(
    work: Workspace, study: ContingencyStudy, result: Result | DayResult, position: int, violations: pd.DataFrame
) -> tuple[Case, Shown, State | None]:
    """The case to draw, its state, and the intact state. The outage is switched only in that copy of the case."""
    outage, case, state = study.outages[position], work.case, None
    for name, id in outage.elements:
        case = case.edit(name, id, in_service=False)
    if isinstance(result, DayResult):
        hour = result.hours[study.trials[position].keys["hour"] - 1]
        request = OutageRequest(hour.case, study.options, dispatch=hour, outage=outage)
    else:
        request = OutageRequest(study.case, study.options, dispatch=result, outage=outage)
    if study.rows[position]["status"] == "solved":
        with suppress(NoResult):
            state = outcome_of(request, ask_first=False)
    broken = screening.broken_elements(violations[violations.index == position])
    title = screening.title(study, position) + ", with no power flow" * (state is None)
    return case, Shown(title, state, broken, load_scale=study.options.load_scale), request.intact


def _violations(title: str, violations: pd.DataFrame, case: Case) -> None:
    if len(violations):
        say(title, "title")
        rows = violations.filter(["hour", "label", "text", "value", "limit", "unit", "new"])
        table(rows.rename(columns={"hour": Step.of(case).heading}), "violations", fields=VIOLATION_COLUMNS)


def _state_tables(case: Case, state: State) -> None:
    if not (box := st.expander("The flows and voltages after this outage", key="outage-state", on_change="rerun")).open:
        return
    with box:
        say("Each loading is a share of the branch's emergency rating.", "note")
        table(labelled(case, "branches", state.branches.sort_values("loading_pct", ascending=False)), "flows-after")
        for name in ("buses", "generators"):
            table(labelled(case, name, getattr(state, name)), f"{name}-after")
