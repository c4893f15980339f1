"""What a sweep can vary: its names, where each is of no use, and a range to begin with."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..analysis.flow.set_points import slacks_of
from ..case.case import Case, table_of
from ..case.edits import Change
from ..case.rules import field_in
from ..case.schema import CONTROL_RANGES, DAY_COLUMNS, END_SHUNTS, KINDS, SETTINGS, TABLES
from ..errors import InputError
from ..field import Field
from ..network.build import build_network
from ..options import OPTIONS, Options


class Parameter(NamedTuple):
    table: str  # of elements; or "settings" or "options"
    column: str

    def field(self, case: Case) -> Field:
        return field_in(case, *self) if self.table in KINDS else numbers_of(self.table)[self.column]


SHORT_NAMES = {
    "bid": Parameter("generators", "cost_linear"),
    "rating": Parameter("branches", "rating_mva"),
    "output": Parameter("generators", "pmax_mw"),
    "condenser": Parameter("buses", "condenser"),  # no column, but the size of a new one there
}
# fmt: off
NEVER_USED = {
    *DAY_COLUMNS, "step_h", "charge_mw", "discharge_mw", "energy_mwh", "initial_mwh", "final_mwh", "charge_efficiency",
    "discharge_efficiency", "x", "y", "base_kv", "build_cost", "control_cost",
}
AFTER_OUTAGES = {"redispatch_mw", "rating_emergency_mva", "emergency_factor", "emergency_voltage_pu"}
# What a mode must model, for its dispatch to depend on these
NEEDS = {
    "network": {"x_pu", "tap_ratio", "shift_deg", "rating_mva", "angle_min_deg", "angle_max_deg", "angle_limit_deg",
                "gs_mw", "loss_mw", "loss_share", "base_mva", *CONTROL_RANGES["shift_deg"], *CONTROL_RANGES["x_pu"]},
    "voltages": {"qd_mvar", "bs_mvar", "vmin_pu", "vmax_pu", "v_target_pu", "r_pu", "b_pu", *END_SHUNTS, "qmin_mvar",
                 "qmax_mvar", "qmin_from_mvar", "qmax_from_mvar", "qmin_to_mvar", "qmax_to_mvar", "step_mvar",
                 "q_set_mvar", "tap_min", "tap_max", "tap_step", "pilot_weight", "period_h", "start_vm_pu",
                 "condenser", "emergency_voltage_pu"},
    "curves": {"sine_scale_deg", "big_m", "refits", "swarm_size", "swarm_iterations"},
    "optimises": {"co2_cap_t_per_h",
                  "angle_limit_deg", "start_vm_pu", "seed", *CONTROL_RANGES["shift_deg"], *CONTROL_RANGES["x_pu"]},
}
USUAL_RANGES = {
    "load_scale": (0.6, 1.2), "angle_limit_deg": (8, 28), "sine_scale_deg": (70, 270), "big_m": (0.1, 1e5),
    "refits": (0, 4), "swarm_iterations": (1, 101), "seed": (0, 12), "start_vm_pu": (0.9, 1.1),
    "tap_ratio": (0.9, 1.1), "tap_min": (0.85, 1), "tap_max": (1, 1.15), "tap_step": (0.005, 0.025),
    "vmin_pu": (0.9, 1), "vmax_pu": (1, 1.1), "shift_min_deg": (-12, 0), "shift_max_deg": (0, 12),
    "angle_min_deg": (-30, -3), "angle_max_deg": (3, 30), "loss_share": (0, 0.06),
    "emergency_factor": (1, 1.5), "emergency_voltage_pu": (0, 0.1),
}
# fmt: on
RANGE_COLUMNS = {"tap_step", *(end for ends in CONTROL_RANGES.values() for end in ends)}


def numbers_of(table: str) -> dict[str, Field]:
    fields: Mapping[str, Field] = {"settings": SETTINGS, "options": OPTIONS}.get(table) or TABLES[table]
    return {name: one for name, one in fields.items() if one.kind in ("number", "count") and name != "time_limit_s"}


def parameter_named(case: Case, name: str) -> Parameter:
    """A short name; an option or a setting; `table.column`; or a column that only one of the case's tables has."""
    table, dot, column = str(name).rpartition(".")
    places = [*KINDS, "settings", "options"]
    if not dot and column in SHORT_NAMES:
        return SHORT_NAMES[column]
    found = [Parameter(place, column) for place in places if table in ("", place) and column in numbers_of(place)]
    found = [one for one in found if one.table not in KINDS or len(table_of(case, one.table))] or found
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"Several tables have the column '{name}'. Choose from: {', '.join(map('.'.join, found))}.")
    if table in places:
        choices = ", ".join(f"{table}.{own}" for own in numbers_of(table))
    else:
        names = ", ".join([*SHORT_NAMES, *numbers_of("options"), *numbers_of("settings")])
        choices = f"{names}; or a numeric column, such as branches.tap_ratio, of the tables {', '.join(KINDS)}"
    raise InputError(f"The parameter '{name}' cannot be swept. Choose from: {choices}.")


def holding(case: Case, parameter: Parameter, id: int, value: float) -> list[Change]:
    """What keeps a swept tap, shift, reactance or bank at its value, where the solve could otherwise move it."""
    table, column = parameter
    if table == "branches" and column in CONTROL_RANGES:
        return [Change(table, id, end, None) for end in CONTROL_RANGES[column]]
    if _is_bank_setting(case, parameter, id):
        return [Change(table, id, end, value) for end in ("qmin_mvar", "qmax_mvar")]
    return []


def _is_bank_setting(case: Case, parameter: Parameter, id: int | None) -> bool:
    return parameter == ("compensators", "q_set_mvar") and case.compensators.kind[id] == "bank"


def why_unused(case: Case, options: Options, parameter: Parameter, id: int | None) -> str:
    """Why the dispatch or the power flow is the same at every value; or nothing, if it may differ."""
    (table, column), mode = parameter, options.formulation
    row = getattr(case, table).loc[id] if table in KINDS else {}
    is_set_point = "_set_" in column or "_stored_" in column
    holds_in_every_mode = parameter == ("storage", "p_set_mw") or _is_bank_setting(case, parameter, id)
    lacks = any(column in names and not getattr(mode, need) for need, names in NEEDS.items())
    lacks |= table == "dc_lines" and not mode.network
    if column == "r_pu" and mode.network and row["x_pu"] == 0:  # a DC model then uses it in place of X
        lacks = False
    needs_controls = table == "branches" or (row.get("kind") == "bank" and not mode.optimises)
    # A candidate, be it an element or a control, is left out of the solve.
    makes_a_candidate = column in ("build_cost", "control_cost") and np.isnan(row[column])
    if column in NEVER_USED and not makes_a_candidate:
        return "not used in a single-period solve"
    if column in AFTER_OUTAGES and not options.secures:
        return "used only in a secure dispatch"
    if not row.get("in_service", True):
        return "not used, because the element is out of service"
    if np.isfinite(row.get("build_cost", np.nan)):
        return "not used, because the element is a candidate"
    if lacks or (is_set_point and mode.optimises and not holds_in_every_mode):
        return f"not used for the {'dispatch' if mode.optimises else 'power flow'} in mode {options.mode.upper()}"
    if needs_controls and not options.controls and column in (*RANGE_COLUMNS, "v_set_pu", "step_mvar"):
        return "not used while the controls are fixed"
    if column == "q_set_mvar" and not holds_in_every_mode and np.isfinite(row["v_set_pu"]):
        return "not used, because the device has a V set point"
    if parameter == ("generators", "p_set_mw") and id in _lone_slacks(case, options):
        return "not used, because this is the slack generator"
    return ""


def _lone_slacks(case: Case, options: Options) -> list[int]:
    net = build_network(case, replace(options, commit=False, angle_limit_deg=None))
    is_alone = slacks_of(case, net, options.slack == "shared").alone(net)
    return net.unit_ids[is_alone & (net.unit_tables == "generators")].tolist()


def usual_range(case: Case, parameter: Parameter, id: int | None) -> tuple[float, float]:
    """A control's own range; or else one about the present value, or one that suits the case's size."""
    (table, column), field = parameter, parameter.field(case)
    cells = getattr(case, table).loc[id] if table in KINDS else case.settings
    now = float(np.nan_to_num(cells.get(column, field.default) or 0))
    ends = CONTROL_RANGES.get(column) or {"p_set_mw": ("pmin_mw", "pmax_mw")}.get(column)
    ends = ("qmin_mvar", "qmax_mvar") if column == "q_set_mvar" else ends
    if ends and cells.get(ends[0], np.nan) < cells.get(ends[1], np.nan):
        return float(cells[ends[0]]), float(cells[ends[1]])
    if column in USUAL_RANGES:
        return USUAL_RANGES[column]
    if field.unit == "pu" and column.startswith("v"):
        return 0.95, 1.05
    if field.unit == "°":
        return now - 6, now + 6
    if column in CONTROL_RANGES["x_pu"]:
        x = abs(float(cells["x_pu"]))
        return (0.4 * x, x) if column == "x_min_pu" else (x, 1.6 * x)
    if now:
        return min(now / 2, 2 * now), max(now / 2, 2 * now)
    loads = case.buses.pd_mw[case.buses.pd_mw > 0]
    size = float(f"{loads.mean():.1g}") if len(loads) and field.unit in ("MW", "MVAr", "MVA") else 100.0
    size = 0.1 if field.unit in ("pu", "$/MW²h") else size
    if column in ("qd_mvar", "bs_mvar", "q_set_mvar"):
        return -size / 2, size / 2
    if column.startswith("qmin"):
        return -size, 0.0
    return (size / 2, 2 * size) if column == "rating_mva" or field.above == 0 else (0.0, size)
