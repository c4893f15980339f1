"""Equipment that MATPOWER lacks, folded into what it has so that the power flow stays the same."""

import numpy as np
import pandas as pd

from ....case.case import Case, table_of
from ....case.rules import bank_mvar, end_shunt
from ....case.schema import END_SHUNTS, KINDS, REGULATORS
from ....case.units import GENERATOR_DEFAULTS
from ....network.controls import Q_EXPONENTS


def folded(case: Case) -> tuple[Case, list[str]]:
    """With a note on each change."""
    notes = []
    for fold, note in (
        (_candidates, "Candidates are not built, so they were written as out of service, without their build costs."),
        (_co2_price, "The CO2 price was added to the generators' offers."),
        (_co2_cap, "The CO2 cap was dropped, because the file cannot hold the CO2 rates."),
        (_banks, "Switched banks became fixed bus shunts, at their present step."),
        (
            _static_compensators,
            "SVCs and STATCOMs got fixed reactive limits: those at their bus's stored voltage, or else at 1 pu.",
        ),
        (_end_shunts, "The shunts at the ends of branches became bus shunts, which stay when a branch trips."),
        (_batteries, "Batteries that have a P set point became generators with that fixed output."),
        (
            _remote_regulation,
            "Devices that regulate a remote bus now hold their own bus, at its stored voltage if it has one.",
        ),
    ):
        if (changed := fold(case)) != case:
            notes.append(note)
        case = changed
    return case, notes


def _candidates(case: Case) -> Case:
    for table in KINDS:
        rows = getattr(case, table)
        if "build_cost" in rows and rows.build_cost.notna().any():
            case = case.replace(**{table: rows.assign(in_service=table_of(case, table).is_active, build_cost=np.nan)})
    return case


def _co2_price(case: Case) -> Case:
    units = case.generators
    if not (added := case.settings["co2_price"] * units.co2_t_per_mwh.fillna(0)).any():
        return case
    return case.replace(generators=units.assign(cost_linear=units.cost_linear + added), co2_price=0)


def _co2_cap(case: Case) -> Case:
    return case.replace(co2_cap_t_per_h=None) if case.generators.co2_t_per_mwh.notna().any() else case


def _banks(case: Case) -> Case:
    rows = case.compensators
    if not (is_bank := rows.kind == "bank").any():
        return case
    with_shunts = _with_shunts(case, rows.bus, 1j * bank_mvar(table_of(case, "compensators").columns))
    return with_shunts.replace(compensators=rows[~is_bank])


def _static_compensators(case: Case) -> Case:
    rows = case.compensators
    if (rows.kind == "condenser").all():
        return case
    vm = case.buses.vm_stored_pu.reindex(rows.bus).fillna(1).to_numpy()
    limits = rows[["qmin_mvar", "qmax_mvar"]].mul(vm ** rows.kind.map(Q_EXPONENTS).fillna(0), axis=0)
    return case.replace(compensators=rows.assign(kind="condenser", **limits))


def _end_shunts(case: Case) -> Case:
    rows, columns = case.branches, table_of(case, "branches").columns
    if not rows[list(END_SHUNTS)].any(axis=None):
        return case
    live = case.buses.index[case.buses.in_service]
    is_closed = (rows.in_service & rows.from_bus.isin(live) & rows.to_bus.isin(live)).to_numpy()
    for end in ("from", "to"):
        case = _with_shunts(case, rows[f"{end}_bus"], end_shunt(columns, end) * is_closed * case.settings["base_mva"])
    return case.replace(branches=rows.assign(**dict.fromkeys(END_SHUNTS, np.nan)))


def _with_shunts(case: Case, at: pd.Series, shunts_mva: np.ndarray) -> Case:
    buses = case.buses
    added = pd.Series(shunts_mva).groupby(at.to_numpy()).sum().reindex(buses.index, fill_value=0).to_numpy()
    return case.replace(buses=buses.assign(gs_mw=buses.gs_mw + added.real, bs_mvar=buses.bs_mvar + added.imag))


def _batteries(case: Case) -> Case:
    storage, units = case.storage, case.generators
    if not (is_set := storage.p_set_mw.notna()).any():
        return case
    first = max(units.index, default=0) + 1
    fixed = [
        {name: row.get(name, default) for name, default in GENERATOR_DEFAULTS.items()}
        | {"id": id, "pmin_mw": row["p_set_mw"], "pmax_mw": row["p_set_mw"]}
        for id, row in enumerate(storage[is_set].to_dict("records"), first)
    ]
    return case.replace(generators=[*units.reset_index().to_dict("records"), *fixed], storage=storage[~is_set])


def _remote_regulation(case: Case) -> Case:
    for table, own, regulated, set_point in REGULATORS:
        rows = getattr(case, table)
        if regulated in rows and (is_remote := rows[regulated].fillna(rows[own]) != rows[own]).any():
            stored = case.buses.vm_stored_pu.reindex(rows[own]).to_numpy()
            held = rows[set_point].mask(is_remote & rows[set_point].notna() & np.isfinite(stored), stored)
            case = case.replace(**{table: rows.assign(**{regulated: None, set_point: held})})
    return case
