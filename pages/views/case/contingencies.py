"""The case's named contingencies, as a table to edit."""

from functools import partial

import streamlit as st

from engine.case.drawing import with_single_outages
from engine.case.outages import EXAMPLE
from pages.state.workspace import Workspace
from pages.views.case import tables
from pages.widgets.inputs import button
from pages.widgets.text import say


def show(work: Workspace) -> None:
    def add_all(element: str) -> None:
        work.edit(with_single_outages(work.case, element))

    with st.container(horizontal=True):
        for element in ("branch", "generator"):
            help = f"Add a row for each {element} in service that has none of its own."
            button(f"List every {element}", partial(add_all, element), of_case=True, help=help)
    say(
        "While this table is empty, each branch, generator and HVDC line is screened, and a secure dispatch covers the "
        f"branches. Once it has rows, only those count. A row names the elements that trip together by id, {EXAMPLE}. "
        "“List every branch” shows each branch's id."
    )
    tables.show(work, "contingencies")
