"""Who generates what, at what cost, and does it survive the AC check?"""

from functools import partial

import streamlit as st

from engine.case.labels import short_labels
from engine.export import SUFFIXES, result_bytes
from engine.verify.explain import headline as main_cause
from engine.verify.explain import unit_reasons
from pages.parts import headline, navigation, session
from pages.parts.diagram import view
from pages.parts.figures import dispatch
from pages.parts.headings import labelled
from pages.parts.solves import dispatch_of
from pages.parts.text import say
from pages.parts.widgets import chart, download, open_tab, pick, table

work = session.current()
case, result = work.case, dispatch_of(work)

headline.figures(work, result)
headline.cautions(result)
if not (result.check and result.check.feasible and abs(result.check.slack_mw or 0) < 0.05):
    headline.verdict(result)
say(main_cause(case, result), "lead")
with st.container(horizontal=True, vertical_alignment="center", key="contrast"):
    headline.contrast(work, result)

left, right = st.columns([1.7, 1])
with left:
    view.show(
        view.figure_of(work.scenario, result),
        "overview",
        lambda element: st.session_state.update(inspect=element, leave=True),
    )
    if st.session_state.pop("leave", False):
        st.switch_page(navigation.page("network"))
with right:
    chart(dispatch.outputs(case, result, result, height=430), "active-output")
with st.container():
    headline.proof(work, result)

name, tab = open_tab("dispatch", ["Merit order", "Reactive power", "Why each unit runs", "Table and downloads"])
with tab:
    if name == "Merit order":
        shed = dispatch.shedding(case, result)
        left, right = st.columns(2) if shed else (st.container(), st.container())
        with left:
            chart(dispatch.merit_order(case, result), "merit-order")
        if shed:
            with right:
                chart(shed, "shedding")

    elif name == "Reactive power":
        state = view.physical_state(result)
        if result.generators.q_mvar.isna().all():
            found = "this is what the AC check found" if state is not result else "the AC check found no state to show"
            say(f"{result.options.mode.upper()} mode has no reactive power, so {found}.", "info")
        if state.generators.q_mvar.notna().any():
            chart(dispatch.outputs(case, result, state, reactive=True, height=300), "reactive-output")
            labels = short_labels(case)["generators"]
            shown = (
                list(labels)
                if len(labels) <= 6
                else [pick("P–Q curve of", labels, "pq-unit", width=260, help="Choose a unit.")]
            )
            for column, id in zip(st.columns(4 if len(shown) == 4 else 3) * 2, shown, strict=False):
                with column:
                    chart(dispatch.capability(case, id, state, height=250), f"capability-{id}")

    elif name == "Why each unit runs":
        table(unit_reasons(case, result)[["reason"]], "reasons")

    else:
        table(labelled(case, "generators", result.generators), "units")
        with st.container(horizontal=True, vertical_alignment="center"):
            size = f"{result.variables:,} variables and {result.constraints:,} constraints"
            say(f"Solved in {result.seconds:.2f} s, with {size}. Download the whole result:", "note")
            for suffix, label in zip(SUFFIXES, ("Excel", "CSV tables", "JSON"), strict=True):
                download(label, partial(result_bytes, result, suffix), f"{case.settings['name']} result{suffix}")
