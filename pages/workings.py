"""How are these figures worked out?"""

import streamlit as st

from engine.paths import ASSETS
from pages.views.shared.solves import require_no_errors
from pages.views.workings import admittances, factors, incremental_cost, lmps, newton
from pages.widgets.inputs import show_tab
from pages.widgets.navigation import start_page
from pages.widgets.page_title import show_title

work = start_page()
show_title("workings")
st.html(ASSETS / "workings.css")
require_no_errors(work.case)
with st.container(key="workings"):
    parts = {
        "Admittance matrix": admittances.show,
        "Newton-Raphson": newton.show,
        "Incremental cost": incremental_cost.show,
        "PTDFs and LODFs": factors.show,
        "Building an LMP": lmps.show,
    }
    show_tab("workings-part", parts, work)
