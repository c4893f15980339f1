"""Bring a case, or take this one away."""

from functools import partial

import streamlit as st

from engine.case.builtin import NAMES
from pages.state.workspace import Workspace
from pages.views.shared import case_downloads, upload
from pages.widgets.inputs import button
from pages.widgets.text import say


def show(work: Workspace) -> None:
    left, right = st.columns(2, gap="large")
    with left:
        st.subheader("Open")
        upload.picker(work)
        for note in sorted(work.case.notes, key=lambda note: not note.matters):
            say(note.labelled, "warn" if note.matters else "info")
    with right:
        st.subheader("Save")
        say("Every format except MATPOWER keeps every field.", "note")
        case_downloads.show(work.case)
        if work.options.load_scale != 1:
            say(
                "The sidebar's load setting is not part of the case. To save it, scale the load under Quick changes.",
                "info",
            )
        if work.key not in NAMES:
            with st.popover("Close this case", key=f"close-{work.key}"):
                say("This deletes the case, with its edits, from the dashboard. It cannot be undone.")
                button("Delete it", partial(work.store.close, work.key), of_case=True)
    for setting in ("source", "licence"):
        if text := work.case.settings[setting]:
            say(f"{setting.capitalize()}: {text}", "note")
