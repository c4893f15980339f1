"""How does the method work, and what do its parameters do?"""

import streamlit as st

from pages.parts import headline, lab, session
from pages.parts.solves import result_of
from pages.parts.text import say
from pages.parts.widgets import open_tab

VIEWS = {"Curves": lab.curves, "Swarm": lab.swarm, "Butterfly": lab.butterfly, "What the options do": lab.effects}

work = session.current()
with st.container():
    if work.options.mode not in ("bf", "uc"):
        say(
            f"{work.options.mode.upper()} mode uses no curves, so this page shows the BF solve of the same case.",
            "note",
        )
    result = result_of(lab.request(work))
    lab.figures(result)
    headline.cautions(result)
    if result.cost is None:
        say(result.message, "bad")
name, tab = open_tab("lab", list(VIEWS))
with tab:
    VIEWS[name](work, result)
