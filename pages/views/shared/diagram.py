"""The one-line diagram: the state that it shows, and what is done on it."""

import time
from functools import partial

import numpy as np
import streamlit as st

from engine.case.case import Case, table_of
from engine.case.checks import findings
from engine.case.labels import long_labels
from engine.errors import InputError
from engine.result import Result, State
from pages.charts.diagram.layout import place_of
from pages.charts.diagram.scene import scene_of
from pages.charts.diagram.states import Element, Shown, states_of
from pages.state.session import current
from pages.state.turns import TURNS
from pages.state.workspace import Workspace
from pages.views.shared import gestures
from pages.views.shared.previous_result import result_before
from pages.views.shared.set_points import case_to_switch_in
from pages.widgets.diagram import show_diagram
from pages.widgets.inputs import stored_input

PAINTING_S = 0.1
COLOURS = {"vm_pu": "Voltage", "price": "LMP", "va_deg": "Angle"}


class DiagramView:
    """Which of a result's states is drawn, and which figure colours it. Choosing one may change the other."""

    def __init__(self, result: Result | None, key: str, dispatch: State | None = None) -> None:
        options = current().options
        bare = Shown("", load_scale=options.load_scale)
        if dispatch and dispatch.formulation.network:
            bare = Shown(f"{options.mode.upper()} model, not yet checked", dispatch)
        self.states = states_of(result) if result else {"": bare}
        self._key = key
        self._choices = current().choices
        self._state_key = f"{key}-of-{result.options.mode}" if result else key  # another mode starts from its first
        wanted = self._choices.among(f"{key}-colour", COLOURS, "vm_pu")
        default_state = next(iter(self._states_with(wanted) if wanted == "price" else ()), next(iter(self.states)))
        self.name = self._choices.among(self._state_key, self.states, default_state)
        self.shown = self.states[self.name]
        self.colour = next((one for one in (wanted, *COLOURS) if self.name in self._states_with(one)), None)

    def controls(self) -> None:
        colours = [colour for colour in COLOURS if self._states_with(colour)]
        with st.container(horizontal=True, horizontal_alignment="distribute", key=f"view-{self._key}"):
            if colours:
                stored_input(
                    st.segmented_control,
                    "Colour by",
                    f"{self._key}-colour",
                    self.colour,
                    self._colour_by,
                    options=colours,
                    format_func=COLOURS.get,
                    required=True,
                    label_visibility="collapsed",
                )
            if len(self.states) > 1:
                choose = partial(self._choices.made.__setitem__, self._state_key)
                stored_input(
                    st.segmented_control,
                    "Show the grid",
                    self._key,
                    self.name,
                    choose,
                    options=list(self.states),
                    required=True,
                    label_visibility="collapsed",
                )

    def _colour_by(self, colour: str) -> None:
        self._choices.made[f"{self._key}-colour"] = colour
        if (states_with_colour := self._states_with(colour)) and self.name not in states_with_colour:
            self._choices.made[self._state_key] = states_with_colour[0]

    def _states_with(self, column: str) -> list[str]:
        buses = {name: shown.state.buses for name, shown in self.states.items() if shown.state}
        return [
            name for name, rows in buses.items() if column in rows and np.isfinite(rows[column].to_numpy(float)).any()
        ]


def show(work: Workspace, result: Result | None, key: str, dispatch: State | None = None) -> Shown:
    """Draw the result; or with none, the `dispatch` that came ahead of it, or the bare grid. Returns what it shows,
    for the inspector and the tables."""
    view = DiagramView(result, "state", dispatch)
    if findings(work.case):
        return view.shown
    base = work.scenario.base
    case = work.case
    chosen = gestures.selected_element(work)
    before = _state_before(work, result, view.name) if result else None
    scene = scene_of(base, case, view.shown, view.colour or "vm_pu", before=before, marked=[chosen] if chosen else [])
    if chosen and (found := st.session_state.get("found")) and found[0] == chosen:
        place = place_of(base, case, *chosen)
        scene["focus"] = {"x": place.real, "y": place.imag, "count": found[1]}
    show_diagram(scene | {"case": work.key}, key, partial(_on_gesture, work, case, result))
    view.controls()
    return view.shown


def pause_for_painting(result: Result) -> None:
    """A browser paints nothing until it has drawn all that came together, and a chart takes it as long as a solve.
    So a new result's diagram goes ahead of its charts."""
    if st.session_state.get("seen") is not result:
        st.session_state["seen"] = result
        with TURNS.aside():
            time.sleep(PAINTING_S)


def element_finder(work: Workspace) -> None:
    """A list in which to find an element by its name or its id."""
    case = work.case
    elements = dict[Element, str]()
    if findings(case):
        return
    for table, labels in long_labels(case).items():
        rows = table_of(case, table)
        names = dict(zip(labels, rows["name"].tolist(), strict=True))
        is_a_line = "to_bus" in rows.columns
        for id, label in labels.items():
            elements[table, id] = f"{label} (id {id})" if names[id] or is_a_line else label

    def find(element: Element | None) -> None:
        gestures.select(work, element)
        st.session_state["found"] = element, st.session_state.get("found", (None, 0))[1] + 1

    stored_input(
        st.selectbox,
        "Find",
        "find",
        gestures.selected_element(work),
        find,
        of_case=True,
        options=list(elements),
        format_func=elements.get,
        placeholder="Find a name or an id",
        label_visibility="collapsed",
    )


def _state_before(work: Workspace, result: Result, name: str) -> State | None:
    """The same view of the result before, or else its first."""
    if not (before := result_before(work, result)):
        return None
    states = states_of(before)
    return states.get(name, next(iter(states.values()))).state


def _on_gesture(work: Workspace, drawn: Case, result: Result | None, gesture: gestures.Gesture) -> None:
    """A case with faults is not drawn, so a gesture that meets one is from an old picture."""
    if gesture.get("kind") in ("undo", "redo"):
        gestures.perform(work, gesture, work.case)
    elif gesture.get("case") != work.key:
        raise InputError("Another case was chosen first, so your last click on the diagram did nothing.")
    elif not findings(work.case):
        is_switching = gesture.get("kind") in ("open", "close")
        gestures.perform(work, gesture, case_to_switch_in(work, drawn, result) if is_switching else work.case)
