"""The duals of what ties an hour to the rest of its problem: ramps, the reserve, storage and the CO2 cap."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...optimise.schedule import Schedule
from ...reasons import Cell, Limit
from .duals import Duals
from .limits import Easing


@dataclass(frozen=True, eq=False)
class CouplingDuals:
    """Those of the snapshot at position `t`. `duals` are that snapshot's own."""

    schedule: Schedule
    t: int
    duals: Duals

    @cached_property
    def is_narrowed(self) -> np.ndarray:
        """By unit: it is at a bound that a ramp has set, and not at its own limit."""
        own, net = self.schedule.problem.nets[self.t], self.schedule.solutions[self.t].net
        side = self.duals.side[self.duals.places("p")]
        return net.on & np.where(side > 0, net.p_min > own.p_min, (side < 0) & (net.p_max < own.p_max))

    @cached_property
    def own_duals(self) -> Duals:
        """For listing the units' own limits: those bounds do not count as binding."""
        side = self.duals.side.copy()
        side[self.duals.places("p")[self.is_narrowed]] = 0
        return replace(self.duals, side=side)

    @cached_property
    def ramp_pull(self) -> np.ndarray:
        """By unit: the part of its bus's price, less its own cost, that its ramp accounts for."""
        point, pull = self.schedule.solutions[self.t].point, -self.duals["p"] * self.is_narrowed
        if "ramp" not in point.slots:
            return pull
        program = self.schedule.solutions[self.t].program
        last = max(one.point.snapshot for one in self.schedule.solutions if one.program is program)
        by_hour = point.slots["ramp"][: last + 1]  # any states after outages follow
        into_this_hour, *into_the_next = self.duals.shadows[by_hour[point.snapshot : point.snapshot + 2]]
        return pull + sum(into_the_next) - into_this_hour

    @cached_property
    def reserve_pull(self) -> np.ndarray:
        """By unit: the part that the reserve accounts for."""
        reserve = self.schedule.problem.reserve
        if "reserve" not in self.duals.slots:
            return np.zeros(len(reserve.most))
        return np.where(reserve.is_capped, -self.duals["headroom"], self.duals["reserve"] * (reserve.most > 0))

    @cached_property
    def co2_pull(self) -> np.ndarray:
        """By unit: the part that the CO2 cap accounts for."""
        return -self.duals["co2"].sum() * self.schedule.problem.net.co2

    def blurs(self, limit: Limit) -> bool:
        """More P max is also more reserve, so where that binds, the bound's own dual tells only a part."""
        holders = self.schedule.problem.net.unit_ids[self.reserve_pull > 0]
        return (limit.kind, limit.table, limit.side) == ("p", "generators", "maximum") and limit.id in holders

    def easings(self, step: float) -> Iterator[Easing]:
        problem, duals = self.schedule.problem, self.duals
        net, store = problem.net, problem.storage

        def easing(kind: str, k: int, column: str, value: float, unit: str, slot: int, side: float) -> Easing:
            table, id = net.unit(k)
            island = int(net.unit_island[k])
            limit = Limit(kind, table, id, "maximum", value * net.base, unit, step, Cell(table, id, column), island)
            return Easing(limit, {slot: side * step / net.base})

        at_a_bound = [(k, slot, side) for k, slot, side in duals.binding("p") if self._is_bound_by_ramp(k)]
        for k, slot, side in [*duals.binding("ramp"), *at_a_bound]:
            per_hour = problem.ramps.limit[k] / problem.step_h
            yield easing("ramp", k, "ramp_mw_per_h", per_hour, "MW/h", slot, side * problem.step_h)
        for name, kind, column, values, unit in (
            ("delivered", "p", "discharge_mw", store.discharge, "MW"),
            ("drawn", "charge", "charge_mw", store.charge, "MW"),
            ("energy", "energy", "energy_mwh", store.capacity, "MWh"),
        ):
            for k, slot, side in duals.binding(name):
                if side < 0:
                    yield easing(kind, store.unit[k], column, values[k], unit, slot, side)
        for _, slot, side in duals.binding("reserve"):
            hour, mw = problem.snapshots[self.t].hour + 1, problem.reserve.required[self.t] * net.base
            limit = Limit("reserve", "hours", hour, "minimum", mw, "MW", step, Cell("hours", hour, "reserve_mw"), None)
            yield Easing(limit, {slot: side * step / net.base})
        for _, slot, side in duals.binding("co2"):
            cell = Cell("settings", None, "co2_cap_t_per_h")
            limit = Limit("co2", "settings", 0, "maximum", problem.co2_cap * net.base, "t/h", step, cell, None)
            yield Easing(limit, {slot: side * step / net.base * problem.hours})

    def _is_bound_by_ramp(self, k: int) -> bool:
        """A ramp below P min is not what caps a start."""
        if not self.is_narrowed[k]:
            return False
        ramps, p = self.schedule.problem.ramps, self.schedule.solutions[self.t].p
        is_from_initial = self.t == 0 and np.isclose(abs(p[k] - ramps.initial_p[k]), ramps.limit[k])
        return bool(ramps.limit[k] >= self.schedule.problem.net.p_min[k] or is_from_initial)
