"""MATPOWER's matrices, as PYPOWER holds them in a dict, read as a case."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ....case.case import Case
from ....case.limits import fewer_rows
from ....case.notes import assuming, harmless
from ....case.points import format_points
from ....case.schema import MAX_BUSES, MAX_ROWS
from ....case.units import GENERATOR_DEFAULTS
from ....errors import InputError
from ..notes import assumed_floor, counted, quoted
from .columns import COLUMNS, NONE, PQ, PV, REF
from .dcline import read_dc_lines
from .gencost import ONLY_IN_A_SCHEDULE, read_costs

FEWEST_COLUMNS = {"bus": 13, "gen": 10, "branch": 11, "gencost": 4, "dcline": 17, "dclinecost": 4}
WIDEST_VOLTAGES = {"vmin_pu": 0.5, "vmax_pu": 1.5}  # stand for "no limit", since every model here needs both
# Fields that describe a case or hold an earlier result. Any other may add a constraint or a cost.
DESCRIPTIVE = re.compile(r"(areas|gentype|comments?|order|et|success|iterations|f|x|om|mu|var|lin|nl[ein]|raw)(\..*)?")
TRAPEZOID = ["PC1", "QC1MIN", "QC1MAX", "PC2", "QC2MIN", "QC2MAX"]
# Columns that mean the same on both sides.
BUS_FIELDS = {
    "BUS_I": "id", "PD": "pd_mw", "QD": "qd_mvar", "GS": "gs_mw", "BS": "bs_mvar", "VMAX": "vmax_pu", "VMIN": "vmin_pu",
}  # fmt: skip
GEN_FIELDS = {
    "GEN_BUS": "bus", "PMIN": "pmin_mw", "PMAX": "pmax_mw", "QMIN": "qmin_mvar", "QMAX": "qmax_mvar",
    "PG": "p_set_mw", "VG": "v_set_pu",
}  # fmt: skip
BRANCH_FIELDS = {
    "F_BUS": "from_bus", "T_BUS": "to_bus", "BR_R": "r_pu", "BR_X": "x_pu", "BR_B": "b_pu", "SHIFT": "shift_deg",
}  # fmt: skip
BARELY_POSITIVE = 1e-9  # MW. As a P max, it keeps MATPOWER from taking a unit that consumes for a dispatchable load.
RAMPS = {"RAMP_30": 2, "RAMP_10": 6, "RAMP_AGC": 60}  # how many of each make an hour; the longest is read first


def from_ppc(ppc: dict[str, Any], name: str = "Untitled") -> Case:
    """Units, branches and DC lines get the ids 1, 2, 3 … in the order of their rows."""
    if missing := [part for part in ("baseMVA", "bus", "gen", "branch") if part not in ppc]:
        raise InputError(f"This is not a MATPOWER case: it has no {quoted(missing)}.")
    if (base_mva := _numbers(ppc, "baseMVA")).size != 1:
        raise InputError("baseMVA must be one number.")
    bus, gen, branch, dcline = (_named_columns(ppc, table) for table in ("bus", "gen", "branch", "dcline"))
    notes = _bound_voltages(bus) + _bound_consumption(bus, gen, dcline)
    units, unit_notes = _read_units(gen, _matrix(ppc, "gencost"))
    holds_voltage = (gen.VG > 0) & ~gen.GEN_BUS.isin(bus.BUS_I[bus.BUS_TYPE == PQ])
    units = units.assign(v_set_pu=gen.VG.where(holds_voltage), q_set_mvar=gen.QG.mask(holds_voltage))
    notes += unit_notes + _unused_columns(ppc, bus, gen, branch) + _unused_fields(ppc)
    settings = {"name": name, "base_mva": base_mva.item()}
    buses, branches = _read_buses(bus), _read_branches(branch)
    return Case(buses, units, branches, dc_lines=read_dc_lines(dcline), settings=settings, notes=notes)


def dispatchable_loads(units: pd.DataFrame) -> pd.Series:
    """The units that MATPOWER holds to a constant power factor."""
    return (units.pmin_mw < 0) & (units.pmax_mw == 0) & ((units.qmin_mvar != 0) | (units.qmax_mvar != 0))


def power_factor_lines(units: pd.DataFrame) -> pd.Series:
    """That power factor as a capability curve: a line from the one reactive limit at P min to the origin."""
    q = units.qmin_mvar + units.qmax_mvar
    held = dispatchable_loads(units) & ((units.qmin_mvar == 0) | (units.qmax_mvar == 0)) & np.isfinite(q)
    lines = {row: format_points([(units.pmin_mw[row], q[row], q[row]), (0, 0, 0)]) for row in units.index[held]}
    return pd.Series(lines, units.index, dtype=str).fillna("")


def _numbers(ppc: dict[str, Any], part: str) -> np.ndarray:
    try:
        return np.atleast_2d(np.asarray(ppc.get(part, []), float))
    except (TypeError, ValueError):
        raise InputError(f"{part} contains something other than numbers.") from None


def _matrix(ppc: dict[str, Any], table: str) -> np.ndarray:
    matrix = _numbers(ppc, table)
    if not matrix.size:
        return np.empty((0, FEWEST_COLUMNS[table]))
    if len(matrix) > 2 * MAX_ROWS:  # gencost can have two rows for each unit
        most = MAX_BUSES if table == "bus" else MAX_ROWS
        raise InputError(
            f"{table} has {len(matrix):,} rows, which is more than the limit of {most:,}. {fewer_rows('buses')}"
        )
    if matrix.ndim > 2 or matrix.shape[1] < FEWEST_COLUMNS[table]:
        raise InputError(f"{table} has {counted(matrix.shape[1], 'column')}; it needs {FEWEST_COLUMNS[table]}.")
    return matrix


def _named_columns(ppc: dict[str, Any], table: str) -> pd.DataFrame:
    names = COLUMNS[table]
    matrix = _matrix(ppc, table)[:, : len(names)]
    return pd.DataFrame(np.pad(matrix, [(0, 0), (0, len(names) - matrix.shape[1])]), columns=names)


def _read_buses(bus: pd.DataFrame) -> pd.DataFrame:
    if (unknown := ~bus.BUS_TYPE.isin([PQ, PV, REF, NONE])).any():
        raise InputError(
            f"bus, row {unknown.argmax() + 1}: the type is {bus.BUS_TYPE[unknown.argmax()]:g}, not 1 to 4."
        )
    buses = bus[list(BUS_FIELDS)].rename(columns=BUS_FIELDS)
    # A flat start is no solved state, but several reference buses hold even those angles.
    if bus.VA.any() or (bus.VM != 1).any() or (bus.BUS_TYPE == REF).sum() > 1:
        is_usable = bus.VM.between(0, 10, inclusive="neither") & (bus.VA.abs() < 1e6)
        buses = buses.assign(vm_stored_pu=bus.VM.where(is_usable), va_stored_deg=bus.VA.where(is_usable))
    return buses.assign(
        reference=bus.BUS_TYPE == REF,
        in_service=bus.BUS_TYPE != NONE,
        base_kv=bus.BASE_KV.replace(0, np.nan),
        area=[f"{area:.15g}" if area else "" for area in bus.BUS_AREA.fillna(0)],
    )


def _bound_voltages(bus: pd.DataFrame) -> list[str]:
    notes: list[str] = []

    def assume(rows: pd.Series, text: str, **limits: float) -> None:
        if rows.any():
            for field, limit in limits.items():
                bus.loc[rows, "VMIN" if field == "vmin_pu" else "VMAX"] = limit
            ids = bus.BUS_I[rows & np.isfinite(bus.BUS_I)]
            notes.append(assuming(f"At {counted(rows.sum(), 'bus')}, {text}.", "buses", ids, **limits))

    # Files made for a power flow leave both at 0.
    assume(
        (bus.VMIN == 0) & (bus.VMAX == 0),
        "both voltage limits are 0, so 0.9 and 1.1 pu were assumed",
        vmin_pu=0.9,
        vmax_pu=1.1,
    )
    floor, ceiling = WIDEST_VOLTAGES.values()
    assume(bus.VMIN <= 0, f"the file sets no V min, so {floor} pu was assumed", vmin_pu=floor)
    assume(bus.VMAX.isin([0, np.inf]), f"the file sets no V max, so {ceiling} pu was assumed", vmax_pu=ceiling)
    return notes


def _bound_consumption(bus: pd.DataFrame, gen: pd.DataFrame, dcline: pd.DataFrame) -> list[str]:
    """A case needs a number for P min, so "no limit" becomes more than the rest of the grid can supply."""
    floor = -np.ceil(bus.PD.abs().sum() + gen.PMAX[np.isfinite(gen.PMAX)].abs().sum())
    notes: list[str] = []
    for table, rows in (("generators", gen), ("dc_lines", dcline)):
        if (unlimited := np.isneginf(rows.PMIN)).any():
            rows.loc[unlimited, "PMIN"] = floor
            notes.append(assumed_floor(floor, table, rows.index[unlimited] + 1))
    return notes


def _read_units(gen: pd.DataFrame, gencost: np.ndarray) -> tuple[pd.DataFrame, list[str]]:
    costs, notes = read_costs(gencost, gen.PMIN.to_numpy(), gen.PMAX.to_numpy())
    units = pd.DataFrame([GENERATOR_DEFAULTS | cost for cost in costs], columns=list(GENERATOR_DEFAULTS))
    units = units.assign(id=gen.index + 1, in_service=gen.GEN_STATUS > 0)
    units = units.assign(**{field: gen[column] for column, field in GEN_FIELDS.items()})
    trapezoids = gen[TRAPEZOID].to_numpy().reshape(-1, 2, 3).tolist()
    units["capability"] = [format_points(sorted(ends)) if ends[0][0] != ends[1][0] else "" for ends in trapezoids]
    if (held := (lines := power_factor_lines(units)) != "").any():
        units["capability"] = lines.where(held, units.capability)
        notes.append(
            harmless(
                "Each dispatchable load became a generator whose capability curve keeps its power factor constant."
            )
        )
    units["pmax_mw"] = units.pmax_mw.mask((units.pmin_mw < 0) & (units.pmax_mw == BARELY_POSITIVE), 0.0)
    units["ramp_mw_per_h"], ramp_notes = _read_ramps(gen)
    return units, notes + ramp_notes


def _read_ramps(gen: pd.DataFrame) -> tuple[pd.Series, list[str]]:
    stated = gen[list(RAMPS)].where(gen[list(RAMPS)] > 0)
    is_per_minute = stated.eq(stated.RAMP_AGC, axis=0).all(axis=1) & np.isfinite(stated.RAMP_AGC)
    hourly = (stated * pd.Series(RAMPS)).bfill(axis=1).iloc[:, 0].mask(is_per_minute, 60 * stated.RAMP_AGC)
    note = (
        f"For {counted(is_per_minute.sum(), 'generator')}, the three ramp rates are the same number, "
        f"so it was taken to be in MW per minute. {ONLY_IN_A_SCHEDULE}"
    )
    return hourly.round(6), [note] if is_per_minute.any() else []


def _read_branches(branch: pd.DataFrame) -> pd.DataFrame:
    free = (branch.ANGMIN == 0) & (branch.ANGMAX == 0)  # one zero alone is a limit
    branches = branch[list(BRANCH_FIELDS)].rename(columns=BRANCH_FIELDS)
    return branches.assign(
        id=branch.index + 1,
        in_service=branch.BR_STATUS > 0,
        rating_mva=branch.RATE_A.replace(0, np.nan),
        rating_emergency_mva=_emergency_ratings(branch),
        tap_ratio=branch.TAP.replace(0, np.nan),
        angle_min_deg=branch.ANGMIN.mask(free | (branch.ANGMIN <= -360)),
        angle_max_deg=branch.ANGMAX.mask(free | (branch.ANGMAX >= 360)),
    )


def _emergency_ratings(branch: pd.DataFrame) -> pd.Series:
    """Rating C, or else B. One that only repeats the normal rating says nothing."""
    ratings = branch[["RATE_C", "RATE_B"]]
    return ratings.where(ratings.gt(0) & ratings.ne(branch.RATE_A, axis=0)).bfill(axis=1).RATE_C


def _unused_columns(ppc: dict[str, Any], bus: pd.DataFrame, gen: pd.DataFrame, branch: pd.DataFrame) -> list[str]:
    is_third_rating = (
        (branch.RATE_B > 0) & (branch.RATE_B != branch.RATE_A) & (_emergency_ratings(branch) != branch.RATE_B)
    )
    present = {
        "zones": bus.ZONE.nunique() > 1,
        "rating B, where rating C is the emergency rating": is_third_rating.any(),
        "reactive ramp rates and participation factors": gen[["RAMP_Q", "APF"]].any(axis=None),
    }
    for table in ("bus", "gen", "branch", "dcline"):
        width = len(COLUMNS[table])
        present[f"{table} columns after column {width}"] = np.nan_to_num(_matrix(ppc, table)[:, width:]).any()
    unused = [kind for kind, found in present.items() if found]
    text = f"These data were not read, because no model here uses them: {'; '.join(unused)}."
    return [harmless(text)] if unused else []


def _unused_fields(ppc: dict[str, Any]) -> list[str]:
    others = {part: value for part, value in ppc.items() if part not in ("version", "baseMVA", "dclinecost", *COLUMNS)}
    filled = [part for part, value in others.items() if not isinstance(value, np.ndarray) or value.size]
    notes = []
    if np.nan_to_num(_matrix(ppc, "dclinecost")[:, 4:]).any():
        notes.append("Costs of HVDC lines were dropped.")
    if unknown := [part for part in filled if not DESCRIPTIVE.fullmatch(part)]:
        notes.append(f"These fields were not read: {quoted(unknown)}.")
    if descriptive := [part for part in filled if DESCRIPTIVE.fullmatch(part)]:
        notes.append(harmless(f"These fields hold labels or results, and were not read: {quoted(descriptive)}."))
    return notes
