"""A solved state's taps, shifts, reactances and banks, as a case's own; and which of them regulate a bus."""

import numpy as np

from ...case.case import Case, table_of, with_numbers
from ...case.rules import bank_mvar, given_taps
from ...case.schema import CONTROL_RANGES
from ...network.controls import with_bank_limits
from ...result import State

SETTINGS = [*(("branches", name) for name in CONTROL_RANGES), ("compensators", "q_set_mvar")]
OWN_BUS = {"branches": "to_bus", "compensators": "bus"}  # what a device regulates if it names no bus


def with_settings(case: Case, state: State) -> Case:
    """The state may be of another case, such as this one before an outage. What it does not model stays as it is."""
    for table, name in SETTINGS:
        rows, solved = table_of(case, table), getattr(state, table)[name]
        can_move = np.isfinite(rows[CONTROL_RANGES[name][0]]) if table == "branches" else rows["kind"] == "bank"
        if can_move.any():
            values = solved.reindex(rows.ids).to_numpy()
            case = with_numbers(case, **{table: {name: np.where(can_move & np.isfinite(values), values, rows[name])}})
    return case


def regulating(case: Case, table: str) -> np.ndarray:
    """By row of the branches or the compensators: it has a V set point, and a setting that could move."""
    rows = table_of(case, table)
    low, high, _, _ = setting_ranges(case, table)
    is_built = rows.is_active & np.isnan(rows.columns.get("control_cost", np.nan))
    return is_built & np.isfinite(rows["v_set_pu"]) & (low < high)


def regulated_ids(case: Case, table: str) -> np.ndarray:
    rows = table_of(case, table)
    return np.where(np.isnan(rows["regulated_bus"]), rows[OWN_BUS[table]], rows["regulated_bus"])


def setting_ranges(case: Case, table: str) -> np.ndarray:
    """The lowest and the highest setting, the step and the given setting, in the case's units."""
    rows = table_of(case, table)
    if table == "branches":
        low, high, step = rows["tap_min"], rows["tap_max"], np.nan_to_num(rows["tap_step"])
        given = given_taps(rows.columns)
    else:
        banks = with_bank_limits(rows.columns)
        low, high = np.where(rows["kind"] == "bank", [banks["qmin_mvar"], banks["qmax_mvar"]], np.nan)
        step, given = np.nan_to_num(banks["q_step_mvar"]), bank_mvar(rows.columns)
    whole_steps = np.floor((high - low) / np.where(step > 0, step, 1) + 1e-6)
    return np.array([low, np.where(step > 0, low + whole_steps * step, high), step, given])
