"""The user as the operator: a slider for each unit's output and voltage and each control, against the optimiser."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import pandas as pd
import streamlit as st

from engine.analysis.flow.take_over import taken_over, with_set_points_of
from engine.case.case import Case, table_of
from engine.case.labels import short_labels
from engine.case.rules import minimum_output
from engine.case.schema import TABLES, capitalised
from engine.errors import InputError
from engine.reasons import Role
from engine.result import Result
from engine.text.controls import Control, controls_in
from engine.tolerances import is_cheaper
from engine.wording import quantity
from pages.charts.diagram.states import physical_state
from pages.charts.markup import as_markdown
from pages.state.requests import background_result
from pages.state.workspace import Workspace
from pages.widgets.inputs import button, pick, stored_input
from pages.widgets.text import say, show_notice

MOST_SLIDER_ROWS = 6  # with more generators, a list chooses one
MOST_STEPS = 200  # a control with more has a slider as if it had none
MOST_BUSES_COMPARED = 500  # buses
NOTICE_PLACE = "set-points"  # the place of a notice beside the sliders


class Cell(NamedTuple):
    table: str
    id: int
    column: str


def take_over_button(work: Workspace, result: Result) -> None:
    drawn = work.case

    def take_over() -> None:
        if work.case != drawn:
            raise InputError("The case was changed before this dispatch could be taken over. Try again.")
        case = taken_over(drawn, result, physical_state(result))
        if case.generators.in_service.equals(drawn.generators.in_service):
            work.edit(case)
            work.set(mode="pf")
            return
        # A power flow runs every generator in service, but the other modes must keep those that were off.
        name = work.scenario.name
        options = replace(work.options, mode="pf", commit=False, certify=False)
        work.open(replace(work.scenario, name=f"{name}, taken over", case=case, options=options))
        copied = f"This is a copy, with the generators that were off taken out of service. “{name}” is unchanged."
        work.notices.add(NOTICE_PLACE, copied, "info")

    help = "Copy this dispatch into the set points, and run the grid yourself in a power flow."
    button("Take over from here", take_over, of_case=True, help=help)


def controls(work: Workspace, result: Result) -> None:
    """Show the sliders. The comparison with the optimum arrives later, so it stands last."""
    _sliders(work, result)
    show_notice(NOTICE_PLACE)
    if count := int((~work.case.generators.in_service).sum()):
        say(f"Generators out of service: {count} of {len(work.case.generators)}.", "note")
    _compare_with_optimum(work, result)


def _compare_with_optimum(work: Workspace, result: Result) -> None:
    """Put the power flow's cost beside the optimum's."""
    if len(work.case.buses) > MOST_BUSES_COMPARED:
        return
    best = background_result(work.request(mode="bf", commit=False, certify=False, secure=False, preset="refined"))
    if not (best and best.objective is not None and result.objective is not None):
        return
    ours = result.objective
    theirs = best.objective
    counting = ", with its lost load" if best.shed_mw else ""
    whose = "Without security, the optimiser's" if work.options.secure else "The optimiser's"
    text = f"{whose} dispatch costs {quantity(theirs, '$/h', result.scale)}{counting}."
    gap = quantity(abs(ours - theirs), "$/h", result.scale)
    if not (result.check and result.check.feasible):
        say(f"{text} Yours will be compared once it violates no limit.")
    elif is_cheaper(theirs, than=ours):
        say(f"{text} Yours costs {gap} more. Can you beat it?")
    elif is_cheaper(ours, than=theirs):
        say(f"{text} Yours costs {gap} less.")
    else:
        say(f"{text} Yours matches it.")


def _sliders(work: Workspace, result: Result) -> None:
    """`result` is the power flow, with or without a solution."""
    if result.borrows_set_points and not result.has_dispatch:
        say(
            "The sliders will return when the power flow has a solution. Lower the load, or undo the last change.",
            "info",
        )
        return
    case = with_borrowed_set_points(work.case, result)
    _generator_sliders(work, case, result)
    _control_sliders(work, case)


def _generator_sliders(work: Workspace, case: Case, result: Result) -> None:
    units = case.generators[table_of(case, "generators").is_active]
    labels = {id: label for id, label in short_labels(case)["generators"].items() if id in units.index}
    shown = list(labels)
    if len(labels) > MOST_SLIDER_ROWS:
        first_with_output = int((units.pmax_mw != 0).argmax())
        shown = [pick("Generator", labels, work.choices.of_case(work.key, "operated-unit"), index=first_with_output)]
    for id in shown:
        unit = units.loc[id]
        name = as_markdown(labels[id])
        reason = result.reasons.units.get(id)
        lowest = float(minimum_output(case, unit.pmin_mw, commit=False))
        highest = unit.pmax_mw if math.isfinite(unit.pmax_mw) else max(case.buses.pd_mw.abs().sum(), lowest)
        left, right = st.columns(2)
        with left:
            if reason and reason.role is Role.SLACK:
                say(
                    f"{labels[id]} is the slack generator: {quantity(result.generators.p_mw[id], 'MW', result.scale)}",
                    "note",
                )
            elif highest > lowest:
                _slider(work, case, Cell("generators", id, "p_set_mw"), f"{name} (MW)", (lowest, highest))
        with right:
            _voltage_slider(work, case, Cell("generators", id, "v_set_pu"), f"{name} (pu)", unit.bus)


def _control_sliders(work: Workspace, case: Case) -> None:
    shown = {f"{one.table}-{one.id}-{one.kind}": one for one in controls_in(case) if one.in_service}
    if len(shown) > MOST_SLIDER_ROWS:
        labels = {key: capitalised(one.label) for key, one in shown.items()}
        chosen = pick("Control", labels, work.choices.of_case(work.key, "operated-control"))
        shown = {chosen: shown[chosen]}
    for control in shown.values():
        _control_slider(work, case, control)


def _control_slider(work: Workspace, case: Case, control: Control) -> None:
    """Of its V set point while it regulates, and otherwise of its setting."""
    row, unit = getattr(case, control.table).loc[control.id], control.field.unit
    name, cell = as_markdown(capitalised(control.label)), partial(Cell, control.table, control.id)
    if control.kind in ("svc", "statcom"):
        regulates = pd.notna(row.v_set_pu) or pd.isna(row.q_set_mvar)
    else:
        regulates = control.kind in ("tap_ratio", "bank") and work.options.controls and pd.notna(row.v_set_pu)
    if regulates:
        bus = row.regulated_bus if pd.notna(row.regulated_bus) else row.get("to_bus", row.get("bus"))
        _voltage_slider(work, case, cell("v_set_pu"), f"{name}: V set point (pu)", bus)
    elif control.step <= control.high - control.low <= MOST_STEPS * control.step:
        _stepped_slider(work, case, control, f"{name} ({unit})")
    elif control.high > control.low:
        column = "q_set_mvar" if control.table == "compensators" else control.column
        _slider(work, case, cell(column), f"{name} ({unit})", (control.low, control.high))


def _voltage_slider(work: Workspace, case: Case, cell: Cell, label: str, bus: int) -> None:
    _slider(work, case, cell, label, (case.buses.vmin_pu[bus] - 0.02, case.buses.vmax_pu[bus] + 0.02), 0.001)


def with_borrowed_set_points(case: Case, result: Result) -> Case:
    """The set points that were borrowed from the optimum become the case's own, so that one change moves one thing."""
    return with_set_points_of(case, result) if result.borrows_set_points and result.has_dispatch else case


def case_to_switch_in(work: Workspace, drawn: Case, result: Result | None) -> Case:
    """The case to switch an element in. In a power flow that moves no generator but the slack."""
    return with_borrowed_set_points(drawn, result) if result and work.case == drawn else work.case


def _slider(
    work: Workspace, case: Case, cell: Cell, label: str, ends: tuple[float, float], step: float | None = None
) -> None:
    """Without a `step`, it has between a hundred and a thousand of them."""
    step = step or 10.0 ** math.floor(math.log10((ends[1] - ends[0]) / 100))
    value = float(getattr(case, cell.table)[cell.column][cell.id])
    if not math.isfinite(value) or (cell.column == "tap_ratio" and not value):
        value = 1.0 if cell.column in ("v_set_pu", "tap_ratio") else max(ends[0], 0.0)
    lowest, highest = min(ends[0], value), max(ends[1], value)
    digits = max(0, -round(math.log10(step)))
    # The browser would move a value that lies between two steps, and report that as the user's doing.
    low, high = round(math.floor(lowest / step + 1e-6) * step, 9), round(math.ceil(highest / step - 1e-6) * step, 9)
    drawn = work.case
    stored_input(
        st.slider,
        label,
        _key(cell),
        min(max(round(value, digits), low), high),
        lambda new: _store(work, drawn, case, cell, min(max(round(new, 9), lowest), highest)),
        of_case=True,
        min_value=low,
        max_value=high,
        step=step,
        format=f"%.{digits}f",
        help=TABLES[cell.table][cell.column].help,
    )


def _stepped_slider(work: Workspace, case: Case, control: Control, label: str) -> None:
    """A given setting that is on no step is offered too."""
    count = math.floor((control.high - control.low) / control.step + 1e-6)
    given = round(control.given, 9)
    settings = sorted({given, *(round(control.low + k * control.step, 9) for k in range(count + 1))})
    cell = Cell(control.table, control.id, control.column)
    stored_input(
        st.select_slider,
        label,
        _key(cell),
        given,
        partial(_store, work, work.case, case, cell),
        of_case=True,
        options=settings,
        format_func="{:.6g}".format,
        help=TABLES[cell.table][cell.column].help,
    )


def _key(cell: Cell) -> str:
    return f"set-{cell.column}-{cell.id}" if cell.table == "generators" else f"set-{cell.table}-{cell.column}-{cell.id}"


def _store(work: Workspace, drawn: Case, filled: Case, cell: Cell, value: float) -> None:
    """`filled` is the case as it was `drawn`, with its borrowed set points. The units on a bus hold one voltage."""
    case = (filled if work.case == drawn else work.case).edit(cell.table, cell.id, **{cell.column: value})
    row = getattr(case, cell.table).loc[cell.id]
    if cell.column == "v_set_pu" and cell.table != "branches" and row.get("kind") != "bank":
        units, others = case.generators, case.compensators
        holds = (others.bus == row.bus) & (others.kind != "bank") & others.v_set_pu.notna()
        case = case.replace(
            generators=units.assign(v_set_pu=units.v_set_pu.mask(units.bus == row.bus, value)),
            compensators=others.assign(v_set_pu=others.v_set_pu.mask(holds, value)),
        )
    work.edit(case)
