"""The chosen element of the diagram: its figures as they are drawn, and every one of its values."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from engine.case.case import table_of
from engine.case.checks import findings
from engine.case.drawing import with_compensator, with_control, with_new_row, without, without_control
from engine.case.labels import COMPENSATOR_NOUNS, CONTROL_NOUNS, long_labels
from engine.case.schema import CONTROL_RANGES, KINDS, UNIT_TABLES, capitalised, with_article
from engine.result import Result
from engine.text.controls import Control, controls_in
from engine.text.limits import saving_text
from engine.text.units import unit_text
from engine.wording import quantity
from pages.charts.diagram.states import Element, Shown
from pages.state.workspace import Workspace
from pages.views.shared import controls, gestures
from pages.views.shared.set_points import case_to_switch_in
from pages.widgets.cells import cell_input
from pages.widgets.inputs import button, stored_input
from pages.widgets.sidebar import has_controls_switch
from pages.widgets.text import say

COMPENSATOR_CELLS = {"bank": ("step_mvar", "q_set_mvar", "v_set_pu"), "svc": ("v_set_pu",), "statcom": ("v_set_pu",)}
TAP_LABELS = {"tap_step": "Step", "v_set_pu": "V set", "regulated_bus": "At bus"}
SLIDER_NOTE = "Its slider is under Set points, once you close this inspector."
CANDIDATE_NOTES = {
    "build_cost": "This is a candidate, and is not built. To build it, empty its build cost.",
    "control_cost": "Its control is a candidate, and is not built. To build it, empty the control cost.",
}
ON_REMOVAL = {
    "tap_ratio": "The branch keeps its given tap ratio.",
    "shift_deg": "The branch's phase shift goes back to 0°, or to that of its vector group.",
    "x_pu": "The branch's reactance goes back to X max.",
}


def show(work: Workspace, result: Result | None, shown: Shown, element: Element) -> None:
    table, id = element
    kind = KINDS[table]
    is_sound = not findings(work.case)
    own = [one for one in controls_in(work.case) if (one.table, one.id) == element] if is_sound else []
    with st.container(horizontal=True, vertical_alignment="center"):
        say(capitalised(own[0].label) if own and table != "branches" else long_labels(work.case)[table][id], "title")
        button("Close", partial(gestures.select, work, None), type="tertiary")
    main_fields = [name for name in kind.inspected if name in kind.inputs]
    rows = table_of(work.case, table)
    unbuilt = [name for name in CANDIDATE_NOTES if name in rows.columns and pd.notna(rows[name][rows.position[id]])]
    main_fields += unbuilt
    with st.container():  # always there, so that the inputs below it stay the same ones
        for name in unbuilt:
            say(CANDIDATE_NOTES[name], "info")
    if own and table == "compensators":
        main_fields += COMPENSATOR_CELLS[own[0].kind]
    with st.container(horizontal=True, vertical_alignment="bottom", key="inspected"):
        for name in main_fields:
            start = partial(case_to_switch_in, work, work.case, result) if name == "in_service" else None
            cell_input(work, table, id, name, start)
    if table == "branches" and is_sound:
        _branch_actions(work, id, own)
        with st.container():
            for control in own:
                main_fields += _control_inputs(work, control)
    with st.container():  # always there, so that the inputs below it stay the same ones
        if "build_cost" not in unbuilt:
            _figures(shown, element, own)
        if result and own and table == "branches":
            controls.saving(work, work.request(certify=result.options.certify), result)
        if result and shown.state is result and "build_cost" not in unbuilt:
            _reasons(work, result, element)
    if table == "buses":
        _bus_actions(work, id)
    if (box := st.expander("All fields", key="all-values", on_change="rerun")).open:
        with box:
            for name in [name for name in kind.inputs if name not in ("id", *main_fields)]:
                cell_input(work, table, id, name)

    def delete() -> None:
        if id in getattr(work.case, table).index:
            work.edit(without(work.case, table, id))

    button(f"Delete this {kind.noun}", delete, f"delete-{table}-{id}", of_case=True)


def _figures(shown: Shown, element: Element, own: list[Control]) -> None:
    table, id = element
    kind = KINDS[table]
    if shown.state:
        rows = getattr(shown.state, table)
        row = {name: rows.at[id, name] for name in kind.inspected if name in rows and name in kind.outputs}
        outputs = [kind.outputs[name] for name in row]
        figures = [
            f"{one.label}: {quantity(row[one.name], one.unit, shown.state.scale)}"
            for one in outputs
            if pd.notna(row[one.name])
        ]
        figures += [
            f"{one.field.label}: {quantity(one.setting(shown.state), one.field.unit, shown.state.scale)}"
            for one in own
            if one.column not in kind.inspected and one.in_service
        ]
        if figures:
            say("\n".join(figures), "info")


def _reasons(work: Workspace, result: Result, element: Element) -> None:
    if element[0] == "generators":
        say(f"{unit_text(work.case, result, element[1])}.", "note")
        return
    for limit in result.reasons.limits:
        if (limit.table, limit.id) == element:
            say(saving_text(work.case, result, limit), "note")


def _bus_actions(work: Workspace, bus: int) -> None:
    """A list that offers the keyboard what a click or a drag at this bus does on the diagram."""
    labels = long_labels(work.case)
    rows = {table: table_of(work.case, table) for table in UNIT_TABLES}
    units = [(table, id) for table in UNIT_TABLES for id in rows[table].ids[rows[table]["bus"] == bus].tolist()]
    choices = {f"Inspect {labels[table][id]}": partial(gestures.select, work, (table, id)) for table, id in units}

    def add(table: str, **buses: int) -> None:
        work.edit(with_new_row(work.case, table, **buses))

    def add_compensator(kind: str) -> None:
        work.edit(with_compensator(work.case, bus, kind))
        mode = work.options.formulation
        if not mode.voltages:
            note = f"{work.options.mode.upper()} mode has no reactive power, so it acts only in the AC check."
            work.notices.add(f"at-bus-{bus}", note, "info")
        elif not mode.optimises and kind != "condenser":
            work.notices.add(f"at-bus-{bus}", SLIDER_NOTE, "info")

    for table in UNIT_TABLES:
        if table == "compensators":
            choices |= {
                f"Add {with_article(noun)}": partial(add_compensator, kind) for kind, noun in COMPENSATOR_NOUNS.items()
            }
        else:
            choices[f"Add {with_article(KINDS[table].noun)}"] = partial(add, table, bus=bus)
    choices |= {
        f"Add a line to {label}": partial(add, "branches", from_bus=bus, to_bus=other)
        for other, label in labels["buses"].items()
        if other != bus
    }
    _actions("At this bus", f"at-bus-{bus}", choices, "Inspect or add equipment at this bus")


def _branch_actions(work: Workspace, branch: int, own: list[Control]) -> None:
    place, present = f"on-branch-{branch}", {one.kind for one in own}

    def add(column: str) -> None:
        """A case's first control turns the switch on, or nothing would change. A power flow moves only a tap."""
        is_first = not has_controls_switch(work)
        work.edit(with_control(work.case, branch, column))
        if is_first and (work.options.formulation.optimises or column == "tap_ratio"):
            work.set(controls=True)
        if not work.options.formulation.optimises:
            work.notices.add(place, SLIDER_NOTE, "info")

    choices = {f"Add a {noun}": partial(add, column) for column, noun in CONTROL_NOUNS.items() if column not in present}
    _actions("On this branch", place, choices, "Add a control" if choices else "It has every control")


def _control_inputs(work: Workspace, control: Control) -> list[str]:
    """Returns the names of the cells that it shows."""
    id, column, noun = control.id, control.kind, CONTROL_NOUNS[control.kind]
    labels = dict(zip((*CONTROL_RANGES[column], column), ("Min", "Max", "Given"), strict=True))  # three fit a row
    labels |= TAP_LABELS if column == "tap_ratio" else {}

    def remove() -> None:
        if id in work.case.branches.index:
            work.edit(without_control(work.case, id, column))

    with st.container(horizontal=True, vertical_alignment="center"):
        say(capitalised(noun), "name")
        button("Remove", remove, f"remove-{column}-{id}", of_case=True, type="tertiary", help=ON_REMOVAL[column])
    with st.container(horizontal=True, vertical_alignment="bottom", key=f"inspected-control-{column}"):
        for name, label in labels.items():
            cell_input(work, "branches", id, name, label=label)
    return list(labels)


def _actions(label: str, key: str, choices: Mapping[str, Callable[[], None]], placeholder: str) -> None:
    def act(choice: str) -> None:
        if choice in choices:
            choices[choice]()

    named: dict[str, Any] = {"options": list(choices), "placeholder": placeholder, "disabled": not choices}
    stored_input(st.selectbox, label, key, None, act, of_case=True, label_visibility="collapsed", **named)
