"""From a case to a problem, for its single period or for its hours; and from each hour back to a case."""

from dataclasses import replace

import numpy as np

from ..case.case import Case
from ..case.hours import case_at, factors, hours_of, without_hours
from ..case.steps import Step
from ..options import Options
from .build import build_network
from .couplings import Ramps, Reserve, Storage, Switching
from .decisions import committable
from .network import Network
from .problem import Problem, Snapshot
from .size import require_room, require_room_for_hours
from .trips import with_security

TRACE = 1e-9  # a profile's factor, or a battery's MW, that adds nothing to a cost but is not zero


def single_problem(case: Case, options: Options) -> Problem:
    """`options` are resolved ones. The hours, the profiles and the couplings play no part."""
    net = _network(case, options)
    if options.commit:
        net = replace(net, undecided=committable(net, options.formulation.voltages))
    problem = replace(Problem.of(Snapshot(net)), co2_cap=_co2_cap(case, net))
    require_room(problem, options)
    return problem


def day_problem(case: Case, options: Options) -> Problem:
    """`options` are resolved ones. What has power at the peak of every profile has it in every hour."""
    require_room_for_hours(case)
    load_factors, unit_factors = factors(case)
    discharging = case.storage.discharge_mw.to_numpy()
    peak = case_at(without_hours(case), load_factors.max(axis=0), np.ones(len(case.generators)), discharging)
    net = _network(peak, options)
    is_generator = net.unit_tables == "generators"
    rows = case.generators.index.get_indexer(net.unit_ids[is_generator].tolist())

    def of_generators(values: np.ndarray, otherwise: float) -> np.ndarray:
        """For every unit of the network. An empty cell, and any other kind of unit, gets `otherwise`."""
        filled = np.full((*values.shape[:-1], len(net.on)), np.nan)
        filled[..., is_generator] = values[..., rows]
        return np.where(np.isnan(filled), otherwise, filled)

    def column(name: str, otherwise: float) -> np.ndarray:
        return of_generators(case.generators[name].to_numpy(), otherwise)

    has_profile = of_generators((case.generators.profile != "").to_numpy(), 0) > 0
    is_firm = is_generator & net.generates & ~has_profile
    initial_h = np.where(is_firm & options.commit, column("initial_h", np.inf), np.inf)
    undecided = is_firm & options.commit & (committable(net, options.formulation.voltages) | (initial_h < 0))
    storage = _storage(case, net)
    p_min = net.p_min.copy()
    p_min[storage.unit] = -storage.charge
    capacity = net.p_max * of_generators(unit_factors, 1)

    buses = case.buses[case.buses.in_service]
    factored = (buses.pd_mw + 1j * buses.qd_mvar).to_numpy() * load_factors[:, case.buses.in_service]
    is_live = buses.index.isin(net.bus_ids)
    snapshots = []
    for hour, (load, p_max) in enumerate(zip(factored * options.load_scale / net.base, capacity, strict=True)):
        own = replace(net, load=load[is_live], stranded=float(load.real[~is_live].clip(min=0).sum()))
        own = replace(own, undecided=undecided, p_min=np.minimum(p_min, p_max), p_max=p_max)
        snapshots.append(Snapshot(own, hour))

    step = Step.of(case)
    initial_mw = np.where(initial_h > 0, column("initial_mw", np.nan), np.nan)
    required_mw = hours_of(case).reserve_mw.fillna(0).to_numpy()
    most_reserve_mw = np.where(is_firm, column("reserve_max_mw", np.inf), 0)
    problem = Problem(
        tuple(snapshots),
        _switching(step, column("startup_cost", 0), column("min_up_h", 0), column("min_down_h", 0), initial_h),
        Ramps(column("ramp_mw_per_h", np.inf) * step.hours / net.base, initial_mw / net.base),
        Reserve(required_mw / net.base, most_reserve_mw / net.base, capacity),
        storage,
        step.hours,
        _co2_cap(case, net),
    )
    require_room(problem, options)
    return problem


def _co2_cap(case: Case, net: Network) -> float:
    cap = case.settings["co2_cap_t_per_h"]
    return np.inf if np.isnan(cap) or (cap >= 0 and not net.co2.any()) else cap / net.base


def _network(case: Case, options: Options) -> Network:
    net = build_network(case, options)
    return with_security(case, net) if options.secures else net


def _switching(step: Step, cost: np.ndarray, up_h: np.ndarray, down_h: np.ndarray, initial_h: np.ndarray) -> Switching:
    """In whole steps. What is left of a minimum time when the day begins is rounded up, so none is cut short."""
    up, down = (np.maximum(step.covering(hours), 1) for hours in (up_h, down_h))
    least, least_h = np.where(initial_h > 0, [up, up_h], [down, down_h])
    spent = least - step.covering(least_h - np.abs(initial_h))
    return Switching(cost / step.hours, up, down, np.sign(initial_h) * np.maximum(spent, 0.5))  # 0 would have no sign


def _storage(case: Case, net: Network) -> Storage:
    unit = np.flatnonzero(net.is_storage)
    rows = case.storage.loc[net.unit_ids[unit]]
    rows = rows.assign(final_mwh=rows.final_mwh.fillna(rows.initial_mwh))
    amounts = rows[["charge_mw", "discharge_mw", "energy_mwh", "initial_mwh", "final_mwh"]].to_numpy() / net.base
    return Storage._make([unit, *amounts.T, rows.charge_efficiency.to_numpy(), rows.discharge_efficiency.to_numpy()])


class HourCases:
    """Each hour of a day as a case of its own. `options` are resolved ones."""

    def __init__(self, case: Case, options: Options) -> None:
        self._case, self._options = without_hours(case), options
        self._load_factors, self._unit_factors = factors(case)

    def at(self, snapshot: Snapshot, p: np.ndarray) -> Case:
        """With storage held at its output among the units' `p`."""
        net, rows = snapshot.net, self._case.storage
        storage_mw = np.zeros(len(rows))
        storage_mw[rows.index.isin(net.unit_ids[net.is_storage])] = p[net.is_storage] * net.base
        storage_mw = storage_mw.round(9).clip(-rows.charge_mw.to_numpy(), rows.discharge_mw.to_numpy())
        figures = self._load_factors[snapshot.hour], self._unit_factors[snapshot.hour], storage_mw
        case = case_at(self._case, *figures)
        if np.array_equal(build_network(case, self._options).bus_ids, net.bus_ids):
            return case
        # The day keeps an island energised in an hour when it has no load, or no supply. A trace of each does the same.
        return case_at(self._case, *(np.where(values == 0, TRACE, values) for values in figures))
