"""What a grid is judged by: its contingencies, its emergency limits, and how far its generators may move."""

from dataclasses import replace

import streamlit as st

from engine.case.checks import findings
from engine.case.labels import long_labels
from engine.case.schema import TABLES, capitalised
from pages.state.workspace import Workspace
from pages.views.case import case_errors, contingencies
from pages.widgets.cells import cell_input, setting_input
from pages.widgets.inputs import pick, stored_input
from pages.widgets.text import say
from pages.widgets.typed import as_typed, read_in_range

LARGEST_MW = 1e6


def show(work: Workspace) -> None:
    left, right = st.columns([1, 1.5], gap="large")
    found = findings(work.case)
    with left:
        say("After an outage", "title")
        setting_input(work, "emergency_factor", "security")
        setting_input(work, "emergency_voltage_pu", "security")
        if not found:
            _redispatch_limits(work)
            say(
                "With Secure (N-1) on, a generator may move by its redispatch limit after a branch trips. If no "
                "generator has one, the dispatch is preventive: it must survive the trip without redispatch. These "
                "limits and each branch's emergency rating are also on the Case page, under “All columns”.",
                "note",
            )
    with right:
        say("Named contingencies", "title")
        contingencies.show(work)
        if found:
            case_errors.show(work, found)


def _redispatch_limits(work: Workspace) -> None:
    field = replace(TABLES["generators"]["redispatch_mw"], at_most=LARGEST_MW)
    limits = work.case.generators.redispatch_mw
    labels = {id: capitalised(label) for id, label in long_labels(work.case)["generators"].items()}
    if not labels:
        return

    def store_for_all(text: str) -> None:
        work.edit(work.case.replace(generators=work.case.generators.assign(redispatch_mw=read_in_range(field, text))))

    left, right = st.columns(2)
    with left:
        chosen = pick("Generator", {"all": "Every generator"} | labels, work.choices.of_case(work.key, "redispatched"))
    with right:
        if chosen != "all":
            cell_input(work, "generators", chosen, field.name)
            return
        are_equal = limits.nunique(dropna=False) == 1
        value = as_typed(limits.iloc[0] if are_equal else None)
        stored_input(
            st.text_input,
            field.heading,
            "redispatch-of-all",
            value,
            store_for_all,
            of_case=True,
            help=field.help,
            placeholder="none" if are_equal else "they differ",
        )
