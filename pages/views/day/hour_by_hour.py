"""One hour of the day on the diagram. Only this part of the page redraws as the hours go by."""

import time
from dataclasses import replace

import streamlit as st

from engine.case.case import with_numbers
from engine.case.steps import Step
from engine.day_result import DayResult, Hour
from engine.files.scenario import Scenario
from engine.reasons import Role
from engine.studies.hour_alone import hour_alone
from engine.text.dispatch import main_reason
from engine.text.shedding import why_shed
from engine.text.units import unit_texts
from pages.charts.diagram.scene import scene_of
from pages.charts.headings import with_ids
from pages.charts.markup import check_style
from pages.charts.security import is_secure, security_style
from pages.state.workspace import Workspace
from pages.views.shared.diagram import DiagramView
from pages.widgets import navigation
from pages.widgets.diagram import show_diagram
from pages.widgets.inputs import button, chosen_input
from pages.widgets.outputs import table
from pages.widgets.text import say

SECONDS_FOR_AN_HOUR = 1.2
MOST_REASONS = 3


def show(work: Workspace, day: DayResult) -> None:
    state = st.session_state
    count = len(day.hours)
    is_playing = "hour-due" in state

    def play_or_pause() -> None:
        if is_playing:
            state.pop("hour-due", None)
        else:
            state["hour-due"] = time.monotonic() + SECONDS_FOR_AN_HOUR / 2
        st.rerun()  # the whole page, which starts or stops the timer

    def hour_number() -> int:
        return work.choices.among("hour", range(1, count + 1), 1)

    def open_hour() -> None:
        state.pop("hour-due", None)
        case, options = hour_alone(_with_positions(work, day.hours[hour_number() - 1]))
        work.visit(Scenario(case.settings["name"], case, case, options), "day")
        navigation.go_to("dispatch")

    @st.fragment(run_every=SECONDS_FOR_AN_HOUR if is_playing else None)
    def player() -> None:
        if is_playing and time.monotonic() > state.get("hour-due", float("inf")):
            work.choices.made["hour"] = hour_number() % count + 1
            state["hour-due"] = time.monotonic() + SECONDS_FOR_AN_HOUR / 2
        with st.container(horizontal=True, vertical_alignment="center"):
            if count > 1:
                label, icon = ("Pause", ":material/pause:") if is_playing else ("Play", ":material/play_arrow:")
                button(label, play_or_pause, label.lower(), icon=icon, width=100)
                chosen_input(
                    st.slider,
                    day.step.label,
                    "hour",
                    hour_number(),
                    min_value=1,
                    max_value=count,
                    format=f"{day.step.label} %d",
                    label_visibility="collapsed",
                )
            help = f"Study this {day.step.noun} on the other pages. Your case and its day stay as they are."
            button("Open as a separate case", open_hour, of_case=True, help=help)
        _show_hour(work, day.hours[hour_number() - 1])

    player()


def _with_positions(work: Workspace, hour: Hour) -> Hour:
    """The hour with the case's bus positions, which a result does not hold."""
    return replace(hour, case=with_numbers(hour.case, buses=dict(work.case.buses[["x", "y"]].items())))


def _show_hour(work: Workspace, hour: Hour) -> None:
    left, right = st.columns([2.3, 1])
    with left:
        view = DiagramView(hour, "day-state")
        titled = replace(view.shown, title=f"{Step.of(hour.case).label} {hour.hour}: {view.shown.title}")
        show_diagram(
            scene_of(work.scenario.base, _with_positions(work, hour).case, titled, view.colour or "vm_pu"),
            "day-diagram",
        )
        view.controls()
    with right:
        if shed := why_shed(hour.case, hour):
            say(shed, "bad")
        if hour.check:
            say(hour.check.message, check_style(hour))
        if hour.security and not is_secure(hour.security):
            say(hour.security.message, security_style(hour))
        if reason := main_reason(hour.case, hour):
            say(reason)
        tied_units = [
            id for id, one in hour.reasons.units.items() if one.is_tied or (one.holds and one.role is Role.MUST_RUN)
        ]
        for text in [text for text in unit_texts(hour.case, hour)[tied_units] if text not in reason][:MOST_REASONS]:
            say(text, "note")
    if (box := st.expander("Why each generator runs", key="day-reasons", on_change="rerun")).open:
        with box:
            table(with_ids(hour.case, "generators", unit_texts(hour.case, hour).to_frame("reason")), "hour-reasons")
