"""The units of a dispatch: their merit order, their reactive power, their reasons and their table."""

from functools import partial

import streamlit as st

from engine.analysis.flow.take_over import as_solved, exact_state
from engine.case.labels import short_labels
from engine.files.export import SUFFIXES, result_bytes
from engine.result import Result
from engine.text.units import unit_texts
from pages.charts import controls, dispatch
from pages.charts.diagram.states import physical_state
from pages.charts.headings import labelled, with_ids
from pages.charts.merit_order import merit_order as merit_order_chart
from pages.charts.units import other_generation
from pages.state.workspace import Workspace
from pages.views.shared import case_downloads
from pages.widgets.inputs import pick
from pages.widgets.outputs import chart, download, table
from pages.widgets.text import say


def merit_order(work: Workspace, result: Result) -> None:
    shed = dispatch.shedding(work.case, result)
    left, right = st.columns(2) if shed else (st.container(), st.container())
    with left:
        chart(merit_order_chart(work.case, result), "merit-order")
    if shed:
        with right:
            chart(shed, "shedding")


def reactive_power(work: Workspace, result: Result) -> None:
    case = work.case
    state = physical_state(result)
    if not result.formulation.voltages:
        found = (
            "these are the outputs that the AC check found"
            if state is not result
            else "the AC check found no state to show"
        )
        say(f"{result.options.mode.upper()} mode has no reactive power, so {found}.", "info")
    if not state.formulation.voltages or case.generators.empty:
        return
    chart(dispatch.outputs(case, result, state, reactive=True, height=300), "reactive-output")
    labels = short_labels(case)["generators"]
    shown = list(labels)
    if len(labels) > 6:
        largest = int(state.generators.p_mw.fillna(0).argmax())  # the first may be a condenser, whose curve is a line
        key = work.choices.of_case(work.key, "pq-unit")
        shown = [pick("Capability curve of", labels, key, index=largest, width=260, help="Choose a generator.")]
    for column, id in zip(st.columns(4 if len(shown) == 4 else 3) * 2, shown, strict=False):
        with column:
            chart(dispatch.capability(case, id, state, commit=result.options.commits, height=250), f"capability-{id}")


def reasons(work: Workspace, result: Result) -> None:
    table(with_ids(work.case, "generators", unit_texts(work.case, result).to_frame("reason")), "reasons")


def downloads(work: Workspace, result: Result) -> None:
    table(labelled(work.case, "generators", result.generators), "units")
    for name, rows in other_generation(work.case, result).items():
        table(rows, f"units-{name}")
    if not (settings := controls.settings(work.case, result)).empty:
        table(settings, "controls")
    with st.container(horizontal=True, vertical_alignment="center"):
        size = f" Variables: {result.variables:,}. Constraints: {result.constraints:,}." if result.variables else ""
        say(f"The solve took {result.seconds:.2f} s.{size} Download the whole result:", "note")
        for suffix, label in zip(SUFFIXES, ("Excel", "CSV tables", "JSON"), strict=True):
            download(label, partial(result_bytes, result, suffix), f"{work.case.settings['name']} result{suffix}")
    if (
        exact_state(result)
        and (box := st.expander("Save the solved state as a case", key="solved-case", on_change="rerun")).open
    ):
        with box:
            _solved_state(work, result)


def _solved_state(work: Workspace, result: Result) -> None:
    what = "this dispatch, as the AC check left it" if result.formulation.optimises else "this power flow"
    say(f"The case holds the loads, set points and voltages of {what}.", "note")
    case_downloads.show(as_solved(work.case, result).replace(name=f"{work.case.settings['name']} solved"))
