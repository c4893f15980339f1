"""The paper's two tables: the modes side by side, and each dispatch beside its AC replay."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from engine.case.case import Case
from engine.case.rules import pilot_penalty
from engine.jobs.service import shared_service
from engine.modes import OPTIMISING
from engine.options import resolved
from engine.result import CHECK, SUMMARY, Result
from engine.text.dispatch import surprise_texts
from engine.text.security import IGNORED
from engine.wording import format_number
from pages.charts import contrast, controls, security
from pages.charts.headings import FIELDS, STOPPED, heading, labels_with_ids, status_mark, totals_shown
from pages.charts.markup import check_mark
from pages.charts.selection import moving_units
from pages.charts.theme import MODE_COLOURS
from pages.state.workspace import Workspace
from pages.views.shared import headline
from pages.views.shared.solves import outcomes
from pages.widgets.outputs import chart, table
from pages.widgets.text import say

Column = dict[str, str]
MOST_UNITS = 12


def show(work: Workspace) -> None:
    case = work.case
    done = dict[str, Result | str]()
    headline.file_notes(case)
    progress_place = st.container()
    left, right = st.columns([1, 2])
    chart_place = left.empty()
    right.subheader("The modes side by side", anchor=False)
    summary_place = right.empty()
    notes = st.container()
    st.subheader("Each dispatch and its AC check", anchor=False)
    replay_place = st.empty()

    def summary(case: Case, result: Result) -> Column:
        return _summary(case, result, any(isinstance(other, Result) and other.shed_mw for other in done.values()))

    def side_by_side(column_of: Callable[[Case, Result], Column]) -> pd.DataFrame:
        columns = {mode.upper(): {"Status": "solving…"} for mode in OPTIMISING}
        for mode, outcome in done.items():
            columns[mode.upper()] = {"Status": "failed"} if isinstance(outcome, str) else column_of(case, outcome)
        order = max(columns.values(), key=len)
        rows = pd.DataFrame(columns).reindex(
            list(dict.fromkeys([*order, *(name for column in columns.values() for name in column)]))
        )
        return rows.fillna("").rename_axis("Figure").reset_index()

    with progress_place:
        requests = [work.request(mode=mode, certify=False) for mode in OPTIMISING]
        for k, outcome in outcomes(requests):
            done[requests[k].options.mode] = outcome
            if len(done) < len(OPTIMISING) and not all(map(shared_service().is_done, requests)):
                summary_place.dataframe(side_by_side(summary), hide_index=True)
                replay_place.dataframe(side_by_side(_ac_check_column), hide_index=True)
    with summary_place.container():
        rows = side_by_side(summary)  # Streamlit would cut the longest heading, and its unit with it
        wide = {"Figure": st.column_config.TextColumn(width=20 + 6 * int(rows.Figure.str.len().max()))}
        table(rows, "modes", columns=wide, height=430)
    with replay_place.container():
        table(side_by_side(_ac_check_column), "replays", height=430)

    solved = {
        mode: outcome for mode in OPTIMISING if isinstance(outcome := done[mode], Result) and outcome.has_dispatch
    }
    if solved:
        outputs = pd.DataFrame({mode.upper(): result.generators.p_mw for mode, result in solved.items()})
        series = {mode.upper(): (outputs[mode.upper()], MODE_COLOURS[mode]) for mode in solved}
        shift_chart = contrast.paired(case, "p_mw", series, moving_units(outputs, work.scale, MOST_UNITS), 500)
        shift_chart.layout.title.text = "How the dispatch shifts"
        with chart_place:
            chart(shift_chart, "dispatch-shift")
    with notes:
        if not (settings := controls.side_by_side({mode.upper(): (case, one) for mode, one in solved.items()})).empty:
            table(settings, "settings")
        if limit := resolved(work.options).angle_limit_deg:
            say(f"The angle limit θ̄ = {limit:g}° holds in every mode that has a network.", "note")
        if work.options.secure:
            say(IGNORED, "note")
        for mode in OPTIMISING:
            if mode not in solved:
                outcome = done[mode]
                say(f"{OPTIMISING[mode].title}: {outcome if isinstance(outcome, str) else outcome.message}", "warn")
            else:
                if solved[mode].status == "time_limit":
                    say(f"{mode.upper()}: {security.stopped(solved[mode], STOPPED)}", "warn")
                if (found := solved[mode].security) and not security.is_secure(found):
                    say(f"{mode.upper()}: {found.message}", security.security_style(solved[mode]))
                for text in surprise_texts(case, solved[mode]) if OPTIMISING[mode].commitment else ():
                    say(f"{mode.upper()}: {text}", "info")


def _status_rows(result: Result) -> Column:
    if not result.has_dispatch:
        return {"Status": status_mark(result)}
    mark = {security.HEADING: security.security_mark(result)} if result.options.secure else {}
    return {"Status": status_mark(result), "AC check": check_mark(result)} | mark


def _summary(case: Case, result: Result, sheds: bool) -> Column:
    column = _status_rows(result)
    scale = result.scale
    if result.has_dispatch:
        column |= {SUMMARY[name].heading: format_number(getattr(result, name), scale) for name in totals_shown(sheds)}
        column["Time (s)"] = f"{result.seconds:.2f}"
        units = result.generators
        labels = labels_with_ids(case, "generators").values()
        for name in ("p_mw", "q_mvar"):
            for label, value, on in zip(labels, units[name], units["on"], strict=True):
                text = format_number(value, scale) if result.formulation.gives(FIELDS[name]) else "–"
                column[f"{label}: {heading(name)}"] = text if on else "off"
    return column


def _ac_check_column(case: Case, result: Result) -> Column:
    column = _status_rows(result)
    check = result.check
    if not (check and check.corrected):
        return column
    figures = {CHECK[name].heading: getattr(check, name) for name in ("slack_mw", "shed_mw", "backed_down_mw")}
    for title, state in (("As dispatched", result), ("As corrected", check.corrected)):
        penalties = case.settings["shed_price"] * (state.shed_mw or 0) + pilot_penalty(case, state.buses.vm_pu)
        figures[f"{title}: cost with lost load ($/h)"] = (state.cost or 0) + penalties
    figures["As corrected: generation cost ($/h)"] = check.corrected.cost
    column |= {title: format_number(value, result.scale) for title, value in figures.items()}
    for id, label in labels_with_ids(case, "generators").items():
        outputs = (format_number(state.generators.p_mw[id], result.scale) for state in (result, check.corrected))
        column[f"{label}: dispatched → under AC (MW)"] = " → ".join(outputs)
    return column
