"""What is in this case, and how do I change it or bring my own?"""

import streamlit as st

from engine.case.checks import findings
from engine.case.edits import differences
from engine.case.schema import SETTINGS, TITLES
from pages.parts import session
from pages.parts.changes import changes
from pages.parts.editor import curves, files, mending, quick, tables
from pages.parts.text import say
from pages.parts.widgets import open_tab, setting_input, table

TABLES = {title: name for name, title in TITLES.items()}

work = session.current()
say(work.scenario.name, "title")
name, tab = open_tab("editor", [*TABLES, "Curves", "Quick changes", "Settings", "Changes", "Files"])
with tab:
    if name in TABLES:
        tables.show(work, TABLES[name])
    elif name == "Curves":
        curves.show(work)
    elif name == "Quick changes":
        quick.show(work)
    elif name == "Files":
        files.show(work)
    elif name == "Settings":
        words, figures = st.columns(2)
        for setting, field in SETTINGS.items():
            with words if field.kind == "text" else figures:
                setting_input(work, setting, "case")
    else:
        base = work.scenario.base
        count = len(differences(base, work.case))
        say(f"{count:,} difference{'s' * (count != 1)} from the case as it was loaded.", "lead")
        if count:
            table(changes(base, work.case), "changes")
        st.button(
            "Reset to the loaded case",
            on_click=work.edit,
            args=(base,),
            disabled=not count,
            help="Undo takes this back too.",
        )
mending.show(work, findings(work.case))
