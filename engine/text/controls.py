"""A case's controls and FACTS devices: where each stands in a result, and what moving them saves."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..case.case import Case, table_of
from ..case.labels import COMPENSATOR_NOUNS, CONTROL_NOUNS, short_labels
from ..case.rules import given_taps
from ..case.schema import CONTROL_RANGES, KINDS, capitalised
from ..day_result import DayResult
from ..field import Field
from ..modes import Mode
from ..network.controls import Q_EXPONENTS, with_bank_limits
from ..result import Result, State
from ..tolerances import SAME_COST, TRACE_COST, is_cheaper
from ..wording import format_amount, quantity
from . import joined


class Control(NamedTuple):
    """A tap changer, a phase shifter, a series capacitor, or a compensator that is no condenser."""

    table: str
    id: int
    kind: str  # a branch's column, or a compensator's kind
    label: str
    column: str  # of its setting in a result
    given: float
    low: float
    high: float
    step: float
    in_service: bool

    @property
    def field(self) -> Field:
        return KINDS[self.table].outputs[self.column]

    def setting(self, state: State | None) -> float:
        """A state that does not model the device leaves it as it is given."""
        value = getattr(state, self.table)[self.column].get(self.id, math.nan) if state else math.nan
        return float(value) if math.isfinite(value) else self.given

    @property
    def is_given_allowed(self) -> bool:
        steps = (self.given - self.low) / self.step if self.step > 0 else 0
        return self.low <= self.given <= self.high and abs(steps - round(steps)) < 1e-6


@lru_cache(maxsize=32)
def controls_in(case: Case) -> tuple[Control, ...]:
    return (*_on_branches(case), *_at_buses(case))


def _on_branches(case: Case) -> Iterator[Control]:
    rows = table_of(case, "branches")
    for column, (low, high) in CONTROL_RANGES.items():
        is_tap = column == "tap_ratio"
        given = given_taps(rows.columns) if is_tap else rows[column]
        for k in np.flatnonzero(np.isfinite(rows[low])):
            id = int(rows.ids[k])
            yield Control(
                "branches",
                id,
                column,
                f"{CONTROL_NOUNS[column]} {short_labels(case)['branches'][id]}",
                column,
                float(given[k]),
                float(rows[low][k]),
                float(rows[high][k]),
                float(rows["tap_step"][k]) if is_tap else math.nan,
                bool(rows.is_active[k] and np.isnan(rows["control_cost"][k])),
            )


def _at_buses(case: Case) -> Iterator[Control]:
    table = table_of(case, "compensators")
    rows = with_bank_limits(table.columns)
    for k in np.flatnonzero(rows["q_exponent"]):
        id, kind = int(table.ids[k]), rows["kind"][k]
        yield Control(
            "compensators",
            id,
            kind,
            f"{COMPENSATOR_NOUNS[kind]} {short_labels(case)['compensators'][id]}",
            "q_set_mvar" if kind == "bank" else "q_mvar",
            float(np.nan_to_num(rows["q_set_mvar"][k])) if kind == "bank" else math.nan,
            float(rows["qmin_mvar"][k]),
            float(rows["qmax_mvar"][k]),
            float(rows["q_step_mvar"][k]),
            bool(table.is_active[k]),
        )


def voltage_factors(kinds: pd.Series, buses: pd.Series, state: State) -> np.ndarray:
    """What the voltage of its bus multiplies each unit's reactive limits by."""
    voltages = state.buses.vm_pu.reindex(buses).fillna(1).to_numpy()
    return voltages ** np.array([Q_EXPONENTS.get(kind, 0) for kind in kinds])


def settings_table(case: Case, state: State) -> pd.DataFrame:
    """A row for each one in service. An SVC or a STATCOM has its output, and its limits at the state's voltage."""
    units = case.compensators
    factors = dict(zip(units.index, voltage_factors(units.kind, units.bus, state), strict=True))
    rows = []
    for one in controls_in(case):
        factor = factors[one.id] if one.column == "q_mvar" else 1
        if one.in_service:
            figures = one.setting(state), one.given, one.low * factor, one.high * factor
            rows.append((capitalised(one.label), *figures, one.field.unit))
    return pd.DataFrame(rows, columns=["control", "setting", "given", "lowest", "highest", "unit"])


def hourly_settings(case: Case, day: DayResult) -> dict[Control, pd.Series]:
    """Of those in service that the mode gives a figure for."""
    hours = pd.RangeIndex(1, len(day.hours) + 1)
    found = {one: pd.Series(map(one.setting, day.hours), hours) for one in controls_in(case) if one.in_service}
    return {one: settings for one, settings in found.items() if settings.notna().any()}


def hourly_table(case: Case, day: DayResult) -> pd.DataFrame:
    columns = {f"{capitalised(one.label)} ({one.field.unit})": own for one, own in hourly_settings(case, day).items()}
    return pd.DataFrame(columns).rename_axis(day.step.heading).reset_index()


def movable(case: Case, mode: Mode) -> list[Control]:
    """Those that the option `controls` lets an optimisation in this mode move."""
    on_branches = [one for one in controls_in(case) if one.table == "branches" and one.in_service]
    return [one for one in on_branches if (mode.voltages if one.kind == "tap_ratio" else mode.network)]


def why_none_move(mode: Mode) -> str:
    if mode.network:
        return "DC-OPF has no voltage magnitudes, so it moves no tap changer."
    return "Economic dispatch ignores the network, so it moves no control."


def what_controls_save(case: Case, moved: Result | DayResult, fixed: Result | DayResult) -> str:
    """Of two solves that differ only in the option `controls`."""
    unit, noun = ("$", "schedule") if isinstance(moved, DayResult) else ("$/h", "dispatch")
    if fixed.objective is None:
        if moved.objective is None:
            return ""
        if fixed.status == "infeasible":
            return f"With the controls fixed, no feasible {noun} was found."
        ending = "ran out of time" if fixed.status == "time_limit" else "failed"
        return f"What the controls save is not known, because the solve with them fixed {ending}."
    if not (_is_physical(moved) and _is_physical(fixed)):
        return "What the controls save is not known, because a solve left its Bézier curves."
    cost = quantity(fixed.objective, unit, fixed.scale) + _beyond_generation(fixed)
    if moved.objective is None:
        return joined(f"With the controls fixed, there is a {noun}. It costs {cost}.", _barred(case, moved))
    if "time_limit" in (moved.status, fixed.status):
        return f"A solve ran out of time, so the saving is not known. The best with the controls fixed costs {cost}."
    gap = quantity(abs(fixed.objective - moved.objective), unit, moved.scale)
    counting = ", counting lost load" if _shed(moved) and not _shed(fixed) else ""
    if is_cheaper(moved.objective, than=fixed.objective):
        return f"Moving the controls saves {gap}{counting}. With them fixed, the cost is {cost}."
    if is_cheaper(fixed.objective, than=moved.objective):
        return joined(f"Moving the controls costs {gap} more{counting}. With them fixed, the cost is {cost}.",
                      _barred(case, moved))  # fmt: skip
    if abs(fixed.objective) < TRACE_COST:
        return "Moving the controls saves nothing."
    return f"Moving the controls changes the cost by less than {100 * SAME_COST:g} %."


def _shed(result: Result | DayResult) -> str:
    amount, unit = (result.shed_mwh, "MWh") if isinstance(result, DayResult) else (result.shed_mw, "MW")
    return f"{format_amount(amount)} {unit}" if amount else ""


def _beyond_generation(result: Result | DayResult) -> str:
    """What its objective counts beside the cost of generation."""
    if shed := _shed(result):
        return f", counting {shed} of lost load"
    return ", counting the pilot penalty" if is_cheaper(result.cost or 0, than=result.objective or 0) else ""


def _is_physical(result: Result | DayResult) -> bool:
    return all(one.physical for one in (result.hours if isinstance(result, DayResult) else [result]))


def _barred(case: Case, moved: Result | DayResult) -> str:
    """A given setting that the optimiser may not choose."""
    for one in movable(case, moved.formulation):
        if not one.is_given_allowed:
            where = "between two of its steps" if one.low <= one.given <= one.high else "outside its range"
            return f"The given setting of {one.label} lies {where}."
    return ""
