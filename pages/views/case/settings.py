"""The case's settings, and the list of all that was edited."""

import streamlit as st

from engine.case.document import plain
from engine.case.edits import differences
from engine.case.schema import SETTINGS
from pages.charts.changes import changes
from pages.state.workspace import Workspace
from pages.widgets.cells import co2_settings, setting_input
from pages.widgets.inputs import button
from pages.widgets.outputs import table
from pages.widgets.text import say


def show(work: Workspace) -> None:
    text_column, number_column = st.columns(2)
    for setting, field in SETTINGS.items():
        is_rare = field.advanced and setting not in co2_settings(work.case)
        if is_rare and plain(work.case.settings[setting]) == field.default:
            continue
        with text_column if field.kind == "text" else number_column:
            setting_input(work, setting, "case")


def show_changes(work: Workspace) -> None:
    base = work.scenario.base
    count = len(differences(base, work.case))
    say(f"The case has had {count:,} edit{'s' * (count != 1)} since it was loaded.", "lead")
    help = "Undo reverses this too."
    button("Reset to the loaded case", lambda: work.edit(base), of_case=True, disabled=not count, help=help)
    if count:
        table(changes(base, work.case), "changes")
