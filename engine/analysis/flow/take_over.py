"""A solved state as a case's set points."""

import numpy as np
import pandas as pd

from ...case.case import Case, table_of, with_numbers
from ...case.schema import GENERATING_TABLES, KINDS, REGULATORS, TABLES, UNIT_TABLES, Regulator
from ...errors import InputError
from ...result import Result, State
from .settings import OWN_BUS, regulated_ids, regulating, with_settings


def taken_over(case: Case, dispatch: State, voltages: State) -> Case:
    """With the one's outputs and the other's voltages as set points, and with their settings.

    A unit that is off goes out of service.
    """
    case = with_settings(with_settings(case, dispatch), voltages)
    if isinstance(dispatch, Result) and dispatch.options.controls:
        case = _at_rest(case, voltages)
    tables = {table: getattr(case, table) for table in (*UNIT_TABLES, "dc_lines")}
    is_optimised, held = dispatch.formulation.optimises, _held_buses(case, voltages)
    pairs = pd.concat(held.values())
    shared = pairs.held[pairs.groupby("held").own.transform("nunique") > 1]
    for (table, _, regulated, v_set), buses in held.items():
        rows = tables[table]
        if is_optimised and regulated in rows:
            # An optimiser gives each bus its own Q, which devices that regulate one bus together would not.
            is_shared = buses.held.isin(shared) & (buses.held != buses.own)
            rows[regulated], buses["held"] = rows[regulated].mask(is_shared), buses.held.mask(is_shared, buses.own)
        gives_set_q = rows[v_set].isna() & (rows.q_set_mvar.notna() if "q_set_mvar" in rows else True)
        is_kept = _is_bank(rows) | (gives_set_q & (not is_optimised))
        rows[v_set] = rows[v_set].where(is_kept, voltages.buses.vm_pu.reindex(buses.held).round(9).to_numpy())
    for table in GENERATING_TABLES:
        tables[table]["p_set_mw"] = getattr(dispatch, table).p_mw.round(6).to_numpy()
    units = tables["generators"]
    could_run = units.bus.isin(dispatch.islands.index) & units.build_cost.isna()
    units["in_service"] &= dispatch.generators["on"].to_numpy() | ~could_run
    carried = (dispatch if dispatch.formulation.network else voltages).dc_lines
    tables["dc_lines"]["p_set_mw"] = carried.p_from_mw.round(6).to_numpy()
    buses = case.buses
    if buses.reference.sum() > 1 and buses.va_stored_deg.notna().any():  # such buses hold their stored angles
        buses = buses.assign(va_stored_deg=voltages.buses.va_deg.round(9).to_numpy())
    return case.replace(buses=buses, **tables)


def _at_rest(case: Case, state: State) -> Case:
    """Each tap changer and bank aims for the voltage that it has, so that a power flow with controls leaves it be."""
    for table in OWN_BUS:
        reached = state.buses.vm_pu.reindex(regulated_ids(case, table)).round(9).to_numpy()
        aims = np.where(regulating(case, table) & np.isfinite(reached), reached, getattr(case, table).v_set_pu)
        case = with_numbers(case, **{table: {"v_set_pu": aims}})
    return case


def _held_buses(case: Case, state: State) -> dict[Regulator, pd.DataFrame]:
    """Each device's own bus, and the one whose voltage it holds, which must be in the same island."""
    found = {}
    for kind in REGULATORS:
        rows = getattr(case, kind.table)
        own = rows[kind.bus]
        named = rows.get(kind.regulated_bus, own).fillna(own)
        is_joined = state.islands.reindex(named).to_numpy() == state.islands.reindex(own).to_numpy()
        found[kind] = pd.DataFrame({"own": own, "held": named.where(is_joined & ~_is_bank(rows), own)})
    return found


def _is_bank(rows: pd.DataFrame) -> pd.Series:
    return rows.kind == "bank" if "kind" in rows else pd.Series(False, rows.index)


def with_set_points_of(case: Case, flow: State, intact: Case | None = None) -> Case:
    """With its empty set points filled from a power flow of it, or of the `intact` case that it is a change of."""
    held = taken_over(intact or case, flow, flow)
    columns = {table: [name for name in fields if "_set_" in name] for table, fields in TABLES.items()}
    filled = {
        table: getattr(case, table).fillna(getattr(held, table)[names]) for table, names in columns.items() if names
    }
    return case.replace(**filled)


def exact_state(result: Result) -> State | None:
    """The result on the exact AC equations: a power flow itself, or a dispatch as the AC check corrected it."""
    if not (result.has_dispatch and result.check):
        return None
    return result.check.corrected if result.formulation.optimises else result


def as_solved(case: Case, result: Result) -> Case:
    """With the exact state's loads, outputs and voltages, so that its power flow is that state."""
    if (state := exact_state(result)) is None:
        raise InputError("This result has no AC operating point to save as a case.")
    if any(getattr(case, table).index.tolist() != getattr(state, table).index.tolist() for table in KINDS):
        raise InputError("This result is not one of this case: their elements differ.")
    case, solved = taken_over(_at_rest(case, state) if result.options.controls else case, state, state), state.buses
    has_power = solved.vm_pu.notna()
    served = (1 - solved.shed_mw / solved.load_mw.where(has_power & (solved.load_mw > 0), np.inf)).to_numpy()
    loads = case.buses[["pd_mw", "qd_mvar"]].mul(served * result.options.load_scale, axis=0).round(9)
    stored = {"vm_stored_pu": solved.vm_pu.round(10).to_numpy(), "va_stored_deg": solved.va_deg.round(9).to_numpy()}
    tables = {"buses": case.buses.assign(**loads, **stored)}
    for table in (table for table in UNIT_TABLES if "q_set_mvar" in TABLES[table]):
        rows, q = getattr(case, table), getattr(state, table).q_mvar.round(6).to_numpy()
        is_running = table_of(case, table).is_active & rows.bus.isin(state.islands.index)
        tables[table] = rows.assign(q_set_mvar=rows.q_set_mvar.where(_is_bank(rows) | ~is_running, q))
    return case.replace(**tables)
