"""Each branch and each generator out in turn, with the case solved again, against the intact grid."""

from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from engine.field import Field
from engine.studies.study import Study
from engine.studies.trials import INTACT, outage_trials
from engine.wording import format_amount, listed
from pages.charts import outages
from pages.charts.headings import FIELDS, heading
from pages.state.session import current, guarded
from pages.state.workspace import Workspace
from pages.views.security.columns import whole_names
from pages.views.shared import gestures
from pages.views.shared.solves import require_no_errors
from pages.views.shared.study_runner import StudySlot
from pages.widgets import navigation
from pages.widgets.outputs import chart, table
from pages.widgets.text import say

AFTER_REDISPATCH = ["shed_mw", "objective_change", "objective"]
BEFORE_REDISPATCH = ["before_loading_pct", "overloads", "before_vm_min_pu", "voltage_violations"]
INTACT_ROW = 0  # the intact grid's position in the study


def show(work: Workspace) -> None:
    require_no_errors(work.case)
    with st.container(horizontal=True, vertical_alignment="center"):
        slot = StudySlot(work, "outages")
        slot.start_button("Run N-1", "outages", lambda: [INTACT, *outage_trials(work.case)])
        rest = (
            f"are then redispatched in {work.options.mode.upper()}"
            if work.options.formulation.optimises
            else "keep their set points"
        )
        again = " Each new dispatch is made secure against a further outage." * work.options.secures
        say(f"This study takes out each branch and generator in turn. The generators {rest}.{again}")
    slot.show_results(_draw)


def _draw(study: Study, rows: pd.DataFrame) -> None:
    rows = _against_intact(study, rows)
    scale = current().scale
    studied = current().scenario
    studied_key = current().key

    def open_outage(position: int) -> None:
        if position == INTACT_ROW or current().key != studied_key:  # a second click opens nothing more
            return
        trial = study.trials[position]
        work = current()
        case, options = trial.applied(study.case.replace(buses=studied.case.buses), study.options)
        name = f"{studied.name}, {trial.keys['label']} out"
        work.visit(replace(studied, name=name, case=case, options=options), "security")
        change = trial.changes[0]
        gestures.select(work, (change.table, change.id or 0))
        navigation.go_to("network")

    def open_clicked_bar(key: str, positions: list[int]) -> None:
        for point in st.session_state[key].selection.points[:1]:
            open_outage(positions[point["point_index"]])

    def open_clicked_row() -> None:
        for row, _ in st.session_state["table-outages"].selection.cells[:1]:
            open_outage(int(rows.index[row]))

    outage_rows = rows.drop(INTACT_ROW, errors="ignore")
    if (lost := rows.shed_mw.get(INTACT_ROW, 0)) > 0:
        say(
            f"The intact grid already sheds {format_amount(lost)} MW. That amount is not subtracted from the load "
            "that each outage sheds.",
            "bad",
        )
    if unsolved := rows.label[rows.objective.isna()].tolist():
        say(f"No solution was found for: {listed(unsolved, 6)}. The table says why.", "warn")
    say("Changes are measured from the intact grid. Click a bar or a row to open it as a separate case.", "note")
    cost = "objective_change" if rows.objective_change.notna().any() else "objective"
    for column, name, nothing in zip(st.columns(2), ("shed_mw", cost), ("sheds load", "changes the cost"), strict=True):
        with column:
            if figure := outages.worst(outage_rows, name, scale):
                key = f"outages-{name}"
                opener = guarded(partial(open_clicked_bar, key, list(figure.data[0].customdata)))
                chart(figure, key, on_select=opener, selection_mode="points")
            elif outage_rows.objective.notna().any():
                say(f"No outage that was solved {nothing}.", "info")
    overloaded = {k: study.rows[k].get("overloaded", {}) for k in outage_rows.index}
    if figure := outages.matrix(study.case, rows.label, overloaded):
        chart(figure, "outages-overloads")
    wide = {heading("label"): whole_names(rows.label)}
    shown = rows[["label", "Id", *AFTER_REDISPATCH, *BEFORE_REDISPATCH, "remark"]]
    fields = (
        {name: _labelled_before_redispatch(FIELDS[name]) for name in BEFORE_REDISPATCH}
        if study.options.formulation.optimises
        else None
    )
    opener = guarded(open_clicked_row)
    table(shown, "outages", scale, wide, fields, on_select=opener, selection_mode="single-cell")
    kind = "DC" if study.options.formulation.linear else "AC"
    say(
        "The intact grid comes first, and then the worst outage. Loadings, overloads and voltages are those before "
        f"any redispatch, against the emergency limits. They come from a post-contingency {kind} power flow at the "
        "intact grid's set points. In it, the other generators share the output of one that is lost.",
        "note",
    )


def _labelled_before_redispatch(field: Field) -> Field:
    """A row opens as it is after redispatch, so its heading must say that this figure is not."""
    return replace(field, label=f"{field.label} before redispatch")


def _against_intact(study: Study, rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.sort_index(key=lambda positions: positions != INTACT_ROW, kind="stable")
    objective = rows.objective.astype(float)
    intact = objective.get(INTACT_ROW, float("nan"))
    change = objective - intact
    # It is the difference of two solves, each good to a few parts in a million.
    change = change.mask(change.abs() < 5e-6 * abs(intact), 0)
    remarks = [
        study.rows[k].get("remark", "") if status == "solved" else message
        for k, status, message in zip(rows.index, rows.status, rows.message, strict=True)
    ]
    return rows.assign(Id=rows.id.astype("Int64"), objective_change=change, remark=remarks)
