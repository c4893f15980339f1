"""A problem is several states of a grid, and what ties them. A single solve is one state and no coupling."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .couplings import Ramps, Reserve, Storage, Switching
from .network import Network
from .security import WHOLE_STATE, SecurityRules
from .trips import after


class Snapshot(NamedTuple):
    net: Network
    hour: int = 0  # counted from 0
    weight: float = 1.0  # of its cost in the objective


class State(NamedTuple):
    """An AC network after an outage that the model holds. It has no cost."""

    snapshot: Snapshot
    intact: int  # the position of the snapshot that it follows from
    trip: int


@dataclass(frozen=True, eq=False)
class Problem:
    """Its snapshots have the same elements. An array by hour has a row for each hour, from the problem's first.

    Its objective is the sum of the hours' costs in $/h, so its duals are prices in $/MWh whatever the time step. That
    sum times `step_h` is in $.
    """

    snapshots: tuple[Snapshot, ...]
    switching: Switching
    ramps: Ramps
    reserve: Reserve
    storage: Storage
    step_h: float = 1.0
    co2_cap: float = np.inf  # on the mean of the hours' Σ rate · P
    build_price: np.ndarray | None = None  # of a plan, by unit: what all of a candidate adds to the objective, or NaN
    growth: np.ndarray | None = None  # of a headroom study, by bus: the load of which as much as possible is added

    @staticmethod
    def of(*snapshots: Snapshot) -> "Problem":
        """With no coupling."""
        hours = len({snapshot.hour for snapshot in snapshots})
        units = len(snapshots[0].net.on)
        return Problem(snapshots, Switching.none(units), Ramps.none(units), Reserve.none(hours, units), Storage.none())

    @property
    def net(self) -> Network:
        """The first network, for what all of them share."""
        return self.snapshots[0].net

    @property
    def nets(self) -> list[Network]:
        return [snapshot.net for snapshot in self.snapshots]

    @property
    def hours(self) -> int:
        return len(self.reserve.required)

    def with_nets(self, nets: Sequence[Network]) -> "Problem":
        snapshots = (snapshot._replace(net=net) for snapshot, net in zip(self.snapshots, nets, strict=True))
        return replace(self, snapshots=tuple(snapshots))

    def with_rules(self, rules: Sequence[SecurityRules | None]) -> "Problem":
        return self.with_nets([replace(net, security=own) for net, own in zip(self.nets, rules, strict=True)])

    @property
    def is_watching(self) -> bool:
        return any(net.security and net.security.watched for net in self.nets)

    @cached_property
    def states(self) -> list[State]:
        return [
            State(Snapshot(after(net, watch.trip), hour, weight=0.0), position, watch.trip)
            for position, (net, hour, _) in enumerate(self.snapshots)
            for watch in (net.security.watched if net.security else ())
            if watch.limit == WHOLE_STATE
        ]

    @property
    def all_snapshots(self) -> list[Snapshot]:
        """The intact ones, and then the states."""
        return [*self.snapshots, *(state.snapshot for state in self.states)]

    def by_hour(self, name: str) -> np.ndarray:
        """An attribute of the networks. An hour's first snapshot stands for that hour."""
        firsts = np.unique([snapshot.hour for snapshot in self.snapshots], return_index=True)[1]
        return np.array([getattr(self.snapshots[first].net, name) for first in firsts])

    @property
    def start_cap(self) -> np.ndarray:
        """The most that each unit gives in the first and the last hour of a run."""
        return np.maximum(self.ramps.limit, self.net.p_min)

    @property
    def is_owed(self) -> np.ndarray:
        """By hour and unit: it must still stay as it was before the first hour. One above its cap cannot stop yet."""
        rules = self.switching
        owed = np.where(rules.was_on, rules.min_up, rules.min_down) - np.abs(rules.initial_h)
        owed = np.maximum(owed, self.ramps.initial_p > self.start_cap + 1e-9)
        return np.arange(self.hours)[:, None] < owed

    @cached_property
    def must_run(self) -> np.ndarray:
        """By hour and unit."""
        return self.net.on & (~self.net.undecided | (self.is_owed & self.switching.was_on))

    @cached_property
    def may_run(self) -> np.ndarray:
        """By hour and unit. As a commitment, it keeps every unit on as far as the rules allow."""
        return self.net.on & ~(self.is_owed & ~self.switching.was_on)

    @cached_property
    def is_ramped(self) -> np.ndarray:
        """By hour and unit: it may run in this hour and the one before, and its range is wider than its ramp."""
        on, low, high = (self.by_hour(name) for name in ("on", "p_min", "p_max"))
        widest = np.maximum(high[1:] - low[:-1], high[:-1] - low[1:])
        return np.vstack([np.zeros_like(on[:1]), on[1:] & on[:-1] & (widest > self.ramps.limit)])

    @property
    def is_timed(self) -> np.ndarray:
        """By unit: whether it runs in one hour has a bearing on another, or on what it did before the first."""
        rules = self.switching
        has_rule = (rules.startup_cost > 0) | (rules.min_up > 1) | (rules.min_down > 1)
        has_rule |= (self.start_cap < self.net.p_max) | self.ramps.limits_first_hour
        is_free_choice = (self.hours == 1) & rules.was_on & ~self.is_owed[0] & ~self.ramps.limits_first_hour
        return self.net.undecided & has_rule & ~is_free_choice

    @cached_property
    def is_coupled(self) -> bool:
        """Otherwise it is the problem of a single solve."""
        has_rows = self.storage.unit.size or self.reserve.required.any() or self.is_timed.any()
        has_rows = has_rows or self.build_price is not None or self.growth is not None
        return bool(len(self.snapshots) > 1 or has_rows or self.ramps.limits_first_hour.any())

    def allows(self, on: np.ndarray) -> bool:
        """Whether a commitment, by hour and unit, keeps the initial state and the minimum up and down times."""
        is_within = (on >= self.must_run).all() and (on <= self.may_run).all()
        return bool(is_within and not np.any(self.switching.too_soon(on)))

    def startup_costs(self, on: np.ndarray) -> np.ndarray:
        """By hour."""
        return self.switching.starts(on) @ self.switching.startup_cost

    def committed(self, on: np.ndarray) -> "Problem":
        """With these units running. The ramps of starts, stops and the first hour become limits of their hours."""
        stops_next = on & ~np.vstack([on[1:], on[-1]])
        most = np.where(self.switching.starts(on) | stops_next, self.start_cap, np.inf)
        least = np.full(on.shape, -np.inf)
        least[0] = self.ramps.initial_p - self.ramps.limit
        most[0] = np.fmin(most[0], self.ramps.initial_p + self.ramps.limit)
        nets = []
        for net, hour, _ in self.snapshots:
            t = hour - self.snapshots[0].hour
            narrowed = replace(net, p_min=np.fmax(net.p_min, least[t]), p_max=np.fmin(net.p_max, most[t]))
            if net.security and not net.security.outputs:  # a ramp does not hold back the response to an outage
                narrowed = replace(narrowed, security=replace(net.security, outputs=(net.p_min, net.p_max)))
            nets.append(narrowed.committed(on[t]))
        return self.with_nets(nets)._without_past()

    def parts(self) -> Iterator["Problem"]:
        """The runs of hours that nothing ties to each other. Each can be solved, proved and explained alone."""
        shares_a_figure = np.isfinite(self.co2_cap) or self.build_price is not None
        is_tied = self.is_ramped.any(axis=1) | bool(self.storage.unit.size or self.is_timed.any() or shares_a_figure)
        for start, stop in pairwise(sorted({0, *np.flatnonzero(~is_tied).tolist(), self.hours})):
            part = self.during(start, stop)
            yield part if part.is_coupled else replace(Problem.of(*part.snapshots), co2_cap=self.co2_cap)

    def during(self, start: int, stop: int) -> "Problem":
        """From one row of the hours up to another. Only a problem's first hour has a past."""
        first = self.snapshots[0].hour
        snapshots = tuple(snapshot for snapshot in self.snapshots if start <= snapshot.hour - first < stop)
        reserve = Reserve(self.reserve.required[start:stop], self.reserve.most, self.reserve.capacity[start:stop])
        part = replace(self, snapshots=snapshots, reserve=reserve)
        return part._without_past() if start else part

    def _without_past(self) -> "Problem":
        units = len(self.net.on)
        return replace(self, switching=Switching.none(units), ramps=Ramps.none(units)._replace(limit=self.ramps.limit))

    @cached_property
    def figures(self) -> bytes:
        """Equal for two parts of one problem that have the same solution."""
        names = ("load", "stranded", "on", "p_min", "p_max", "q_min", "q_max", "c1")
        arrays = [np.array([getattr(net, name) for net in self.nets]) for name in names]
        arrays += [np.array([(hash(net.grid), hash(weight)) for net, _, weight in self.snapshots])]
        arrays += [np.array([hash(net.security.hopeless) for net in self.nets if net.security])]
        return b"".join(array.tobytes() for array in (*arrays, *self.switching, *self.ramps, *self.reserve))
