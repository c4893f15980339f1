"""How does the method work, and what do its parameters do?"""

from functools import partial

import streamlit as st

from pages.views import bezier_lab
from pages.views.shared import diagram_layout
from pages.views.shared.solves import result_if_any
from pages.widgets.inputs import show_tab
from pages.widgets.navigation import start_page
from pages.widgets.page_title import show_title
from pages.widgets.text import say

VIEWS = {
    "Curves": bezier_lab.curves,
    "Swarm": bezier_lab.swarm,
    "Butterfly": bezier_lab.butterfly,
    "What the options do": bezier_lab.option_effects,
}

work = start_page()
show_title("bezier_lab")
with st.container():  # always there, so that the curves stay the same ones
    if not work.options.formulation.curves:
        mode = work.options.mode.upper()
        say(f"{mode} mode uses no curves, so this page shows the BF solve of the same case.", "note")
result = diagram_layout.solve_with_headline(
    work, partial(result_if_any, bezier_lab.request_with_curves(work)), bezier_lab.accuracy_figures
)
show_tab("lab", VIEWS, work, result)
