"""Several hours of one grid, in per unit: a network for each, and what ties them together."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..case.case import Case
from ..case.hours import case_at, factors, hours_of, without_hours
from ..options import Options
from .build import build_network
from .decisions import burdened
from .network import Network


class Storage(NamedTuple):
    unit: np.ndarray
    charge: np.ndarray
    discharge: np.ndarray
    capacity: np.ndarray
    initial: np.ndarray
    final: np.ndarray
    charge_efficiency: np.ndarray
    discharge_efficiency: np.ndarray


@dataclass(frozen=True, eq=False)
class Day:
    hours: tuple[Network, ...]  # they share one grid
    reserve: np.ndarray  # by hour
    capacity: np.ndarray  # by hour and unit: P max, however a ramp narrows the hour's own limit
    storage: Storage
    # By unit
    startup_cost: np.ndarray
    min_up: np.ndarray
    min_down: np.ndarray
    ramp: np.ndarray  # inf where there is none
    most_reserve: np.ndarray
    initial_h: np.ndarray  # hours on before the first; negative if off
    initial_p: np.ndarray  # NaN where the first hour has no ramp

    @property
    def net(self) -> Network:
        """For what all the hours share."""
        return self.hours[0]

    @property
    def was_on(self) -> np.ndarray:
        return self.initial_h > 0

    @property
    def start_cap(self) -> np.ndarray:
        """S: the most that a unit gives in the first and the last hour of a run."""
        return np.maximum(self.ramp, self.net.p_min)

    @property
    def hours_owed(self) -> np.ndarray:
        """How long each unit must still stay as it was. One above S cannot stop at once."""
        owed = np.where(self.was_on, self.min_up, self.min_down) - np.abs(self.initial_h)
        return np.maximum(owed, self.initial_p > self.start_cap + 1e-9)

    @property
    def caps_reserve(self) -> np.ndarray:
        """By unit: it may hold some reserve, but not all its headroom."""
        return (self.most_reserve > 0) & (self.most_reserve < np.inf)

    @property
    def ramped(self) -> np.ndarray:
        """By hour and unit: it runs in this hour and the one before, and its range is wider than its ramp."""
        on, low, high = (self.by_hour(name) for name in ("on", "p_min", "p_max"))
        widest = np.maximum(high[1:] - low[:-1], high[:-1] - low[1:])
        return np.vstack([np.zeros_like(on[:1]), on[1:] & on[:-1] & (widest > self.ramp)])

    def by_hour(self, name: str) -> np.ndarray:
        return np.array([getattr(net, name) for net in self.hours])

    def starts(self, on: np.ndarray) -> np.ndarray:
        return on & ~np.vstack([self.was_on, on[:-1]])

    def committed(self, on: np.ndarray) -> "Day":
        """With these units running. The ramps of starts, stops and the first hour become limits of their hours."""
        stops_next = on & ~np.vstack([on[1:], on[-1]])
        low, high = self.by_hour("p_min"), self.by_hour("p_max")
        high = np.where(self.starts(on) | stops_next, np.minimum(high, self.start_cap), high)
        low[0], high[0] = np.fmax(low[0], self.initial_p - self.ramp), np.fmin(high[0], self.initial_p + self.ramp)
        narrowed = (replace(net, p_min=low[t], p_max=high[t]).committed(on[t]) for t, net in enumerate(self.hours))
        return replace(self, hours=tuple(narrowed))

    def alone(self, t: int, p: np.ndarray, worth: np.ndarray) -> "Day":
        """One hour with no past. Storage may give more than it does, at what power is now worth at its bus."""
        net, span = self.hours[t], slice(t, t + 1)
        p_min, c1 = np.where(net.is_storage, [p, worth], [net.p_min, net.c1])
        hour = replace(net, p_min=p_min, c1=c1)
        return replace(self, hours=(hour,), reserve=self.reserve[span], capacity=self.capacity[span]).untied()

    def untied(self) -> "Day":
        """With no ramps or start-up costs, and storage as a unit like any other."""
        no_storage = Storage._make(column[:0] for column in self.storage)
        return replace(self, storage=no_storage, ramp=self.ramp + np.inf, startup_cost=0 * self.startup_cost)

    def parts(self) -> Iterator[tuple[int, "Day"]]:
        """Of a committed day: the runs of hours that nothing ties to each other, each with its first position."""
        is_tied = self.ramped.any(axis=1) | bool(self.storage.unit.size)
        for start, stop in pairwise(sorted({0, *np.flatnonzero(~is_tied).tolist(), len(self.hours)})):
            span = slice(start, stop)
            yield start, replace(self, hours=self.hours[span], reserve=self.reserve[span], capacity=self.capacity[span])


def build_day(case: Case, options: Options) -> Day:
    """`options` are resolved ones. What has power at the peak of every profile has it in every hour."""
    of_loads, of_units = factors(case)
    peak = case_at(
        without_hours(case), of_loads.max(axis=0), np.ones(len(case.generators)), case.storage.discharge_mw.to_numpy()
    )
    net = build_network(peak, options)
    is_generator, storage = net.unit_tables == "generators", _storage(case, net)
    rows = case.generators.index.get_indexer(net.unit_ids[is_generator].tolist())

    def of_generators(values: np.ndarray, otherwise: float) -> np.ndarray:
        """For every unit of the network. An empty cell, and any other kind of unit, gets `otherwise`."""
        filled = np.full((*values.shape[:-1], len(net.on)), np.nan)
        filled[..., is_generator] = values[..., rows]
        return np.where(np.isnan(filled), otherwise, filled)

    def column(name: str, otherwise: float) -> np.ndarray:
        return of_generators(case.generators[name].to_numpy(), otherwise)

    follows = of_generators((case.generators.profile != "").to_numpy(), 0) > 0
    is_firm = is_generator & net.generates & ~follows
    initial_h = np.where(is_firm & options.commit, column("initial_h", np.inf), np.inf)
    undecided = is_firm & options.commit & (burdened(net, options.models.voltages) | (initial_h < 0))
    p_min, p_max = net.p_min.copy(), net.p_max * of_generators(of_units, 1)
    p_min[storage.unit] = -storage.charge

    buses = case.buses
    loads = (buses.pd_mw + 1j * buses.qd_mvar).to_numpy() * buses.in_service.to_numpy() * of_loads
    loads *= options.load_scale / net.base
    live, is_dark = buses.index.get_indexer(net.bus_ids.tolist()), ~buses.index.isin(net.bus_ids)
    hours = tuple(
        replace(
            net,
            load=load[live],
            stranded=float(load.real[is_dark].clip(min=0).sum()),
            undecided=undecided,
            p_min=np.minimum(p_min, highest),
            p_max=highest,
        )
        for load, highest in zip(loads, p_max, strict=True)
    )
    return Day(
        hours=hours,
        reserve=hours_of(case).reserve_mw.fillna(0).to_numpy() / net.base,
        capacity=p_max,
        storage=storage,
        startup_cost=column("startup_cost", 0),
        min_up=np.maximum(column("min_up_h", 1), 1),
        min_down=np.maximum(column("min_down_h", 1), 1),
        ramp=column("ramp_mw_per_h", np.inf) / net.base,
        most_reserve=np.where(is_firm, column("reserve_max_mw", np.inf) / net.base, 0),
        initial_h=initial_h,
        initial_p=np.where(initial_h > 0, column("initial_mw", np.nan), np.nan) / net.base,
    )


def _storage(case: Case, net: Network) -> Storage:
    unit = np.flatnonzero(net.is_storage)
    rows = case.storage.loc[net.unit_ids[unit]]
    rows = rows.assign(final_mwh=rows.final_mwh.fillna(rows.initial_mwh))
    amounts = rows[["charge_mw", "discharge_mw", "energy_mwh", "initial_mwh", "final_mwh"]].to_numpy() / net.base
    return Storage._make([unit, *amounts.T, rows.charge_efficiency.to_numpy(), rows.discharge_efficiency.to_numpy()])
