"""The paper's own figures for its three systems, beside ours."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from engine.case.case import without_positions
from engine.options import OPTIONS, non_default
from engine.result import Result
from engine.studies.paper import NO_EVIDENCE, OUR_DATA, SOURCE, Figure, figures_of
from engine.wording import listed
from pages.charts.accuracy import model_name
from pages.state.workspace import Workspace
from pages.widgets.outputs import table
from pages.widgets.text import say

# A solve that differs in any other option is not the paper's study.
FREE_OPTIONS = {"mode", "commit", "preset", "certify", "time_limit_s"}

Figures = dict[str, Figure]


def show(work: Workspace, results: Sequence[Result]) -> None:
    """Only a solve of the paper's own problem is compared."""
    scenario = work.scenario
    if scenario.origin is None or scenario.origin not in OUR_DATA:
        return
    st.subheader("Beside the paper", anchor=False)
    if without_positions(scenario.case) != without_positions(scenario.base):
        say("This case has been edited, so it is not compared with the paper's figures.", "note")
        return
    columns: dict[str, Figures] = {}
    for result in [result for result in results if result.has_dispatch]:
        name = model_name(result.options)
        if changed := [OPTIONS[option].label for option in non_default(result.options) if option not in FREE_OPTIONS]:
            say(f"{name} is not compared, because these options have been changed: {listed(changed, 20)}.", "note")
        elif figures := figures_of(scenario.origin, result):
            columns[name] = figures
        else:
            commitment = " with commitment" if result.options.commit else ""
            say(f"{name}{commitment} is not compared, because we have no such figures from the paper.", "note")
    if columns:
        _table(columns)
        say(
            f"The published figures are from {SOURCE}. "
            f"Their network data were not published, and this case is {OUR_DATA[scenario.origin]}. {NO_EVIDENCE}",
            "note",
        )


def _table(columns: dict[str, Figures]) -> None:
    rows: dict[str, dict[str, str]] = {}
    for model, figures in columns.items():
        for name, (published, _, ours) in figures.items():
            rows.setdefault(name, {"Figure": name, "Published": f"{published:,g}"})[f"Ours: {model}"] = ours
    table(pd.DataFrame(rows.values()), "published")
