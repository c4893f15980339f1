"""The fixed frame of Dispatch and Network: figures, one line, the diagram, and a panel beside it.

Nothing above the diagram changes height (see assets/frame.css), so the diagram is always whole and in one place.
"""

from collections.abc import Callable

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine.result import Result, State
from pages.charts.diagram.states import Shown
from pages.charts.facts import as_list, facts_of
from pages.state.workspace import Workspace
from pages.views.shared import controls, diagram, gestures, headline, inspector
from pages.views.shared.solves import failure_style, result_if_any, show_remedies
from pages.widgets.text import say


def solve_with_headline(
    work: Workspace,
    solve: Callable[[], Result | None],
    show_figures: Callable[[Workspace, Result | None], None] = headline.totals,
) -> Result | None:
    """Show the figures, and the line that shows the solve's progress and then its verdict."""
    figures = st.container(key="figures", horizontal=True)
    with st.container(key="verdict"):
        if result := solve():
            headline.verdict_line(work.case, result)
    with figures:
        show_figures(work, result)
    return result


def show(work: Workspace, key: str) -> tuple[Result | None, Shown, DeltaGenerator]:
    """Draw all but the panel. Returns the result, the state that is drawn, and the empty panel."""
    ahead: list[State] = []
    result = solve_with_headline(work, lambda: result_if_any(work.request(), ahead.append))
    with st.container(key="stage"):
        left, right = st.columns([2.15, 1])
    with left:
        shown = diagram.show(work, result, key, *ahead)
    return result, shown, right.container(key="panel")


def fill_panel(
    work: Workspace, result: Result | None, shown: Shown, title: str, view: Callable[[Workspace, Result], None]
) -> None:
    """Fill the panel with the selected element; or else with `view` under its `title`, and the reasons."""
    if chosen := gestures.selected_element(work):
        with st.container(key="inspector"):
            inspector.show(work, result, shown, chosen)
    elif result and result.has_dispatch:
        view_tab, why_tab = st.tabs(
            [title, "Why"], key="panel-tabs"
        )  # both are drawn, so a click on one needs no server
        facts = facts_of(work.case, result)
        why_tab.html(as_list(facts))
        st.html(f"<style>.st-key-panel-tabs {{ --count: ' ({len(facts)})' }}</style>")  # a new title would close it
        with view_tab:
            view(work, result)
    elif result:
        with st.container(key="failure"):
            say(result.message, failure_style(result))
            show_remedies(work, result)
            if work.options.controls:
                controls.saving(work, work.request(), result)
            if not result.formulation.optimises:
                view(work, result)
