"""Generators from a textbook's table of buses, which gives each bus's type and generation."""

import pandas as pd

from ....case.notes import assuming
from ....errors import InputError
from ....wording import listed
from ..matpower.gencost import NO_COSTS
from ..notes import brief, quoted
from .cells import is_empty, number_in
from .headers import STORED
from .vocabulary import BUS_CODES, BUS_TYPE, GENERATION, bus_type_of

LIMITS = ["pmin_mw", "pmax_mw", "qmin_mvar", "qmax_mvar"]
HOLDS = {"slack": "the slack", "PV": "holding P and V", "PQ": "holding P and Q"}
USE_WORDS = "Write each bus's type as Slack, PV or PQ."


def split_generation(rows: pd.DataFrame, ids: pd.Series, place: str) -> tuple[pd.DataFrame, pd.DataFrame, str]:
    """The buses without the columns of generation, the generators, and a note on what was made."""
    given = rows.reindex(columns=[*GENERATION, "pd_mw", "vm_stored_pu"]).astype(float)
    vm = given.v_set_pu.where(given.v_set_pu != 0).fillna(given.vm_stored_pu)
    generates = given[["p_set_mw", "q_set_mvar", *LIMITS]].fillna(0).ne(0).any(axis=1)
    has_q_limits = given[["qmin_mvar", "qmax_mvar"]].fillna(0).ne(0).any(axis=1)  # books write 0 and 0 for none

    types, assumed = _stated_types(rows, ids, place), []
    if "reference" in rows:
        types[rows.reference.astype(bool)] = "slack"
    if not (types == "slack").any():
        types[slack := _likely_slack(given, vm, generates)] = "slack"
        assumed.append(f"No bus is marked as the slack, so bus {_named(ids[[slack]])} was taken.")
    regulates = generates & vm.notna() & (has_q_limits | given.q_set_mvar.fillna(0).eq(0))
    types = types.fillna(regulates.map({True: "PV", False: "PQ"}))

    holds_vm, (low, high) = types != "PQ", STORED["vm_stored_pu"]
    if (odd := vm[holds_vm & ((vm < low) | (vm > high))]).size:
        bus = _named(ids[odd.index[:1]])
        raise InputError(f"{place}: the voltage of bus {bus} is {odd.iloc[0]:g}. Give it in pu, such as 1.05.")
    if (lacking := holds_vm & vm.isna()).any():
        assumed.append(f"No voltage set point was read at {_buses(ids[lacking])}, so 1 pu is assumed.")

    p = given.p_set_mw.where(types == "slack", given.p_set_mw.fillna(0))
    units = pd.DataFrame(
        {
            "bus": ids,
            "p_set_mw": p,
            "v_set_pu": vm.fillna(1.0).where(holds_vm),
            "q_set_mvar": given.q_set_mvar.fillna(0).mask(holds_vm),
            "pmin_mw": given.pmin_mw.fillna(p.clip(upper=0)).fillna(0),
            "pmax_mw": given.pmax_mw,
            "qmin_mvar": given.qmin_mvar.where(has_q_limits),
            "qmax_mvar": given.qmax_mvar.where(has_q_limits),
            "cost_linear": 1.0,
        }
    )[holds_vm | generates]
    buses = rows.drop(columns=[*GENERATION, BUS_TYPE.name], errors="ignore").assign(reference=types == "slack")
    if "vm_stored_pu" not in rows:
        buses["vm_stored_pu"] = vm.where(vm.between(low, high))
    made = [f"at {_buses(own)} ({what})" for type, what in HOLDS.items() if len(own := units.bus[types == type])]
    opening = f"The file has no table of generators, so a generator was made {listed(made)}."
    units["id"] = range(1, len(units) + 1)
    return buses, units, assuming(" ".join([opening, *assumed, NO_COSTS]), "generators", units["id"], cost_linear=1.0)


def _stated_types(rows: pd.DataFrame, ids: pd.Series, place: str) -> pd.Series:
    """Empty where a bus has none."""
    cells = {row: cell for row, cell in rows.get(BUS_TYPE.name, pd.Series()).items() if not is_empty(cell)}
    codes = [number_in(cell) for cell in cells.values()]
    if cells and None not in codes:
        readings = {tuple(known[code] for code in codes) for known in BUS_CODES if set(codes) <= known.keys()}
        if len(fitting := [one for one in readings if one.count("slack") == 1]) != 1:
            raise InputError(
                f"{place}: books number the bus types in different ways, and the codes "
                f"{quoted(sorted(set(cells.values())))} do not show which bus is the slack. {USE_WORDS}"
            )
        return pd.Series(fitting[0], list(cells), object).reindex(rows.index)
    for row, cell in cells.items():
        if not bus_type_of(cell):
            raise InputError(f"{place}: '{brief(cell)}' at bus {_named(ids[[row]])} is not a bus type. {USE_WORDS}")
    return pd.Series(map(bus_type_of, cells.values()), list(cells), object).reindex(rows.index)


def _likely_slack(given: pd.DataFrame, vm: pd.Series, generates: pd.Series) -> int:
    """Books leave the slack's generation blank, or list it first. A plain load bus is not taken for it."""
    if (is_unknown := vm.notna() & given.p_set_mw.isna()).sum() == 1:
        return int(is_unknown.argmax())
    is_plain_load = ~generates & (given.pd_mw > 0) & vm.fillna(1).eq(1)
    return int(given.p_set_mw.fillna(0).argmax()) if is_plain_load.iloc[0] else 0


def _buses(ids: pd.Series) -> str:
    return f"{'bus' if len(ids) == 1 else 'each of buses'} {_named(ids)}"


def _named(ids: pd.Series) -> str:
    return quoted(f"{id:.0f}" for id in ids.astype(float))
