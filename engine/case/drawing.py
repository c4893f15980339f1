"""The edits that draw a grid. A new element gets figures that work as they are."""

import math
from typing import Any

import pandas as pd

from ..errors import InputError
from .case import Case, table_of
from .edits import remove_buses
from .hours import hours_of
from .labels import CONTROL_NOUNS, long_labels
from .outages import WORDS, Element, Outage, format_elements, parse_elements, single_outages
from .rules import scale_of
from .schema import CONTROL_RANGES, KINDS, bus_columns, capitalised, with_article

TAP_STEP, TAP_STEPS = 0.0125, 8  # each way
SHIFT_DEG = 10.0  # each way
COMPENSATED = 0.5  # the most of a branch's reactance that a series capacitor cancels
BANK_STEPS = 5
VECTOR_GROUP_DEG = 30


def with_new_row(case: Case, table: str, **given: Any) -> Case:
    """Unless its buses are given: a unit where there is none, or a line to a loose bus.

    An hour is like the last, and the first hours are the typical day.
    """
    if table == "hours":
        return (
            case.add(table, **case.hours.iloc[-1].to_dict()) if len(case.hours) else case.replace(hours=hours_of(case))
        )
    if table == "contingencies":
        return _with_new_contingency(case)
    kind, rows, buses = KINDS[table], getattr(case, table), case.buses.index.dropna().tolist()
    if kind.category == "bus" and not buses:
        return case.add(table, reference=True, **given)
    ends = bus_columns(table)
    if len(buses) < len(ends):
        needed = "two buses" if len(ends) == 2 else "a bus"
        raise InputError(f"{capitalised(with_article(kind.noun))} needs {needed}. Add a bus first.")
    uses = rows[ends].stack().value_counts()
    loosest = sorted(buses, key=lambda bus: uses.get(bus, 0))[: len(ends)]
    cells = _example(case, table) | dict(zip(ends, sorted(loosest), strict=True))
    if "cost_linear" in cells:
        cells["cost_linear"] += 10 * len(rows)  # no two offers tie
    return case.add(table, **cells | given)


def with_more_load(case: Case, bus: int) -> Case:
    now = case.buses.loc[bus]
    return case.edit(
        "buses", bus, **{name: round(now[name] + more, 9) for name, more in _example(case, "buses").items()}
    )


def without(case: Case, table: str, id: int) -> Case:
    """A bus takes with it all that hangs on it."""
    if table == "buses" and len(case.buses) == 1:
        raise InputError("A case needs at least one bus.")
    return with_contingencies_pruned(case, remove_buses(case, [id]) if table == "buses" else case.remove(table, id))


def with_contingencies_pruned(before: Case, after: Case) -> Case:
    """`after`, whose contingencies no longer name what was deleted since `before`. One that is left empty goes too."""
    gone = {
        (table, id) for table in WORDS for id in getattr(before, table).index.difference(getattr(after, table).index)
    }
    rows, texts = after.contingencies, list[str | None]()
    for text in rows.elements:
        elements = _elements_in(text)
        kept = tuple(one for one in elements if one not in gone)
        texts.append(text if kept == elements else format_elements(kept) or None)
    if texts == rows.elements.tolist():
        return after
    return after.replace(contingencies=rows.assign(elements=texts).dropna(subset="elements"))


def with_single_outages(case: Case, element: str) -> Case:
    """With a contingency for each `element` in service, such as each "branch", that has none of its own yet."""
    rows = case.contingencies
    texts = [format_elements(one.elements) for one in _unlisted(case) if one.element == element]
    added = pd.DataFrame({"name": "", "elements": texts})
    added.index = pd.Index(added.index + max(rows.index.dropna(), default=0) + 1, name=rows.index.name)
    return case.replace(contingencies=pd.concat([rows, added])) if texts else case


def _with_new_contingency(case: Case) -> Case:
    if (outage := next(iter(_unlisted(case) or single_outages(case)), None)) is None:
        raise InputError("A contingency needs an element in service. Add a branch or a generator first.")
    return case.add("contingencies", elements=format_elements(outage.elements))


def _unlisted(case: Case) -> list[Outage]:
    listed = {_elements_in(text) for text in case.contingencies.elements}
    return [one for one in single_outages(case) if one.elements not in listed]


def _elements_in(text: str) -> tuple[Element, ...]:
    """Empty for a cell that cannot be read, which stays as it is until the user fixes it."""
    try:
        return parse_elements(text)
    except ValueError:
        return ()


def with_control(case: Case, branch: int, column: str) -> Case:
    """A range for this one of the branch's settings, which starts from its present value."""
    row, (low, high) = case.branches.loc[branch], CONTROL_RANGES[column]
    if math.isfinite(row[low]):
        return case
    cells: dict[str, Any] = {}
    if column == "tap_ratio":
        ratio, bus = row.tap_ratio if row.tap_ratio > 0 else 1.0, _bus_to_regulate(case, row.from_bus, row.to_bus)
        steps_down = min(TAP_STEPS, math.ceil(ratio / TAP_STEP) - 1)  # a ratio stays above 0
        ends = ratio - steps_down * TAP_STEP, ratio + TAP_STEPS * TAP_STEP
        cells = {"tap_step": TAP_STEP, "regulated_bus": bus, "v_set_pu": _middle_voltage(case, bus)}
    elif column == "shift_deg":
        ends = row.shift_deg - SHIFT_DEG, row.shift_deg + SHIFT_DEG
    elif row.x_pu > 0:
        ends = (1 - COMPENSATED) * row.x_pu, row.x_pu
    else:
        name = long_labels(case)["branches"][branch]
        raise InputError(f"A {CONTROL_NOUNS[column]} cancels part of a positive X, but {name} has {row.x_pu:g} pu.")
    return case.edit("branches", branch, **{low: round(ends[0], 12), high: round(ends[1], 12)}, **cells)


def without_control(case: Case, branch: int, column: str) -> Case:
    """A transformer keeps its ratio and its vector group. A shifter's own shift goes, and so does compensation."""
    row, (low, high) = case.branches.loc[branch], CONTROL_RANGES[column]
    if not math.isfinite(row[low]):
        return case
    cells: dict[str, Any] = dict.fromkeys((low, high))
    if column == "tap_ratio":
        cells |= dict.fromkeys(("tap_step", "v_set_pu", "regulated_bus"))
    elif column == "shift_deg":
        cells[column] = VECTOR_GROUP_DEG * round((row[low] + row[high]) / 2 / VECTOR_GROUP_DEG)
    else:
        cells[column] = row[high]
    if math.isfinite(row.control_cost):  # it was never built, so the branch stays as it is given
        cells.pop(column, None)
        if sum(math.isfinite(row[end]) for end, _ in CONTROL_RANGES.values()) == 1:
            cells["control_cost"] = None
    return case.edit("branches", branch, **cells)


def with_compensator(case: Case, bus: int, kind: str, mvar: float | None = None) -> Case:
    """A bank has only capacitors, and starts with none switched in."""
    mvar = _typical_mvar(case) if mvar is None else mvar
    cells: dict[str, Any] = {"qmin_mvar": -mvar}
    if kind == "bank":
        step = round(mvar / BANK_STEPS, 12) or None
        cells = {"qmin_mvar": 0, "q_set_mvar": 0, "step_mvar": step, "v_set_pu": _middle_voltage(case, bus)}
    return case.add("compensators", bus=bus, kind=kind, qmax_mvar=mvar, **cells)


def _typical_mvar(case: Case) -> float:
    """A round figure near half of the mean load."""
    loads = case.buses.pd_mw[case.buses.pd_mw > 0]
    if loads.empty:
        return _example(case, "compensators")["qmax_mvar"]
    wanted = loads.mean() / 2
    decade = 10.0 ** math.floor(math.log10(wanted))
    return round(min((decade * digit for digit in (1, 2, 5, 10)), key=lambda size: abs(size - wanted)), 12)


def _bus_to_regulate(case: Case, from_bus: int, to_bus: int) -> int:
    """The end whose voltage no generator holds, and of two such the low-voltage end."""
    held, kv = set(case.generators.bus[table_of(case, "generators").is_active]), case.buses.base_kv.fillna(0)
    return min((to_bus, from_bus), key=lambda bus: (bus in held, kv[bus]))


def _middle_voltage(case: Case, bus: int) -> float:
    return round((case.buses.vmin_pu[bus] + case.buses.vmax_pu[bus]) / 2, 3)


def _example(case: Case, table: str) -> dict[str, Any]:
    """On a kilowatt feeder, the powers are as much smaller."""
    fields, digits = KINDS[table].inputs, scale_of(case, 1).extra_digits
    factor = 10.0 ** -(digits + 1) if digits else 1
    return {
        name: round(value * factor, 9) if fields[name].unit.startswith("M") else value
        for name, value in KINDS[table].example.items()
    }
