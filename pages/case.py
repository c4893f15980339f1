"""What is in this case, and how do I change it or bring my own?"""

from collections.abc import Callable
from functools import partial

import streamlit as st

from engine.case.checks import findings
from engine.case.schema import KINDS
from pages.state.workspace import Workspace
from pages.views.case import case_errors, contingencies, curves, diagram_preview, files, quick_changes, settings, tables
from pages.views.shared import profiles
from pages.widgets.inputs import show_tab, switch
from pages.widgets.navigation import start_page


def table_and_diagram(work: Workspace, table: str) -> None:
    has_diagram = work.choices.among("beside", (True, False), True)
    has_all_columns = work.choices.among("all-columns", (True, False), False)
    left, right = st.columns([1, 1]) if has_diagram else (st.container(), None)
    with left:
        above_the_table = st.container()
        tables.show(work, table, has_all_columns)
        case_errors.show(work, findings(work.case))
        with st.container(horizontal=True):
            switch("Diagram beside the table", "beside")
            switch("All columns", "all-columns", False, help="Also show the rarer columns that are empty in this case.")
    if right:
        with right, st.container(key="beside-table"):
            diagram_preview.show(work, above_the_table)


def hours_and_curves(work: Workspace) -> None:
    left, right = st.columns([1, 1.4])
    with left:
        tables.show(work, "hours")
        case_errors.show(work, findings(work.case))
    with right:
        profiles.show(work)


def with_errors(work: Workspace, view: Callable[[Workspace], None]) -> None:
    view(work)
    if found := findings(work.case):
        case_errors.show(work, found)


OTHERS = {
    "Curves": curves.show,
    "Quick changes": quick_changes.show,
    "Settings": settings.show,
    "Changes": settings.show_changes,
    "Files": files.show,
}
VIEWS: dict[str, Callable[[Workspace], None]] = {
    **{kind.title: partial(table_and_diagram, table=table) for table, kind in KINDS.items()},
    "Hours": hours_and_curves,
    **{title: partial(with_errors, view=view) for title, view in OTHERS.items()},
}

work = start_page()
# A case gets its first contingency on the Security page, or from a file.
named = {"Contingencies": partial(with_errors, view=contingencies.show)} if len(work.case.contingencies) else {}
show_tab("editor", VIEWS | named, work)
