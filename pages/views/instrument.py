"""The diagram as the instrument: the state that it shows, and what is done on it."""

import time
from functools import partial

import streamlit as st

from engine.case.case import Case, table_of
from engine.case.checks import findings
from engine.case.labels import long_labels
from engine.result import Result, State
from pages.charts.diagram.layout import place_of
from pages.charts.diagram.scene import scene_of
from pages.charts.diagram.states import Element, Shown, states_of
from pages.state.workspace import Workspace
from pages.views import gestures
from pages.views.history import result_before
from pages.views.operator import with_borrowed_set_points
from pages.widgets.diagram import show_diagram
from pages.widgets.inputs import stored_input

HEAD_START_S = 0.1


def state_switch(result: Result, key: str = "state") -> tuple[str, Shown]:
    """The name and the state to show. Another mode starts again from its first."""
    states, memory = states_of(result), st.session_state.setdefault("shown-states", {})
    if memory.get(key, ("", ""))[0] != result.options.mode:
        memory[key] = result.options.mode, ""
    name = memory[key][1] if memory[key][1] in states else next(iter(states))
    if len(states) > 1:
        stored_input(
            st.segmented_control,
            "Show the grid",
            key,
            name,
            lambda new: memory.update({key: (result.options.mode, new)}),
            options=list(states),
            required=True,
            label_visibility="collapsed",
        )
    return name, states[name]


def show(work: Workspace, result: Result | None, key: str, height: int, colour: str = "vm_pu") -> Shown:
    """With no result, the bare grid. Returns what it shows, for the inspector and the tables."""
    with st.container():  # always there, so that the diagram keeps its place on the page
        name, shown = state_switch(result) if result else ("", Shown(""))
    base, case, chosen = work.scenario.base, work.case, gestures.chosen(work)
    before = _state_before(work, result, name) if result else None
    scene = scene_of(base, case, shown, colour, before=before, marked=[chosen] if chosen else [], height=height)
    if chosen and (found := st.session_state.get("found")) and found[0] == chosen:
        place = place_of(base, case, *chosen)
        scene["focus"] = {"x": place.real, "y": place.imag, "count": found[1]}
    show_diagram(scene, key, partial(_perform, work, case, result))
    return shown


def let_it_be_seen(result: Result) -> None:
    """A browser paints nothing until it has drawn all that came together, and a chart takes it as long as a solve.
    So a new result's diagram goes ahead of its charts."""
    if st.session_state.get("seen") is not result:
        st.session_state["seen"] = result
        time.sleep(HEAD_START_S)


def finder(work: Workspace) -> None:
    """By name or by id."""
    case, elements = work.case, dict[Element, str]()
    for table, labels in long_labels(case).items():
        rows = table_of(case, table)
        names, is_a_line = dict(zip(labels, rows["name"].tolist(), strict=True)), "to_bus" in rows.columns
        elements |= {(table, id): label + f" (id {id})" * bool(names[id] or is_a_line) for id, label in labels.items()}

    def find(element: Element | None) -> None:
        gestures.choose(work, element)
        st.session_state["found"] = element, st.session_state.get("found", (None, 0))[1] + 1

    stored_input(
        st.selectbox,
        "Find",
        "find",
        gestures.chosen(work),
        find,
        options=list(elements),
        format_func=elements.__getitem__,
        index=None,
        placeholder="A name or an id",
        label_visibility="collapsed",
    )


def _state_before(work: Workspace, result: Result, name: str) -> State | None:
    """The same view of the result before, or else its first."""
    if not (before := result_before(work, result)):
        return None
    states = states_of(before)
    return states.get(name, next(iter(states.values()))).state


def _perform(work: Workspace, drawn: Case, result: Result | None, gesture: gestures.Gesture) -> None:
    """A case with faults is not drawn, so a gesture that meets one is from an old picture."""
    if not findings(work.case) or gesture.get("kind") in ("undo", "redo"):
        is_switching = gesture.get("kind") in ("open", "close") and work.case == drawn
        gestures.perform(
            work, gesture, with_borrowed_set_points(drawn, result) if is_switching and result else work.case
        )
