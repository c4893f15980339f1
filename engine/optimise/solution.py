"""A solved snapshot, still in per unit."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..models.forms.bf import S
from ..models.program import Point, Program, Status
from ..models.relations import Curves
from ..models.shortfalls import SHORTFALLS, Shortfall
from ..modes import Mode
from ..network.grid import SHIFT, TAP, Grid, X
from ..network.network import Network
from ..network.powerflow import injections
from ..network.security import Watch
from ..network.size import Size
from ..options import RELATIONS
from ..tolerances import GAVE_WAY, OPEN_RESIDUAL, SOLVER_TRACE


class _NoSlots(dict[str, np.ndarray]):
    """Every name stands for no variables."""

    def __missing__(self, name: str) -> np.ndarray:
        return np.zeros((1, 0), int)


class Reaction(NamedTuple):
    """The units' outputs after an outage; and on an AC network, the complex voltages."""

    p: np.ndarray
    v: np.ndarray | None = None


class Screening(NamedTuple):
    added: list[Watch]  # what the model must hold as well
    reactions: dict[int, Reaction]  # by trip
    suspects: Sequence[int] = ()  # trips among those, which perhaps no dispatch survives
    is_complete: bool = True


@dataclass(frozen=True, eq=False)
class Solution:
    status: Status
    mode: Mode
    net: Network
    point: Point
    program: Program | None  # None where all is dark, and there was nothing to solve
    curves: Curves | None = None
    big_m: float | None = None
    solves: int = 1
    unproved: float = 0.0  # $/h that the discrete settings which were not tried might save
    # Of a secure dispatch, by trip
    states: dict[int, "Solution"] = field(default_factory=dict)  # those that an AC model holds
    reactions: dict[int, Reaction] = field(default_factory=dict)
    is_unfinished: bool = False  # its rounds stopped before it had passed a screening
    outgrown: Size | None = None  # of the next round, if that is why

    @staticmethod
    def dark(mode: Mode, net: Network) -> "Solution":
        return Solution("solved", mode, net, Point("solved", _NoSlots(), np.zeros(0), np.zeros(0), 0), None, solves=0)

    @property
    def solved(self) -> bool:
        return self.status == "solved"

    @property
    def physical(self) -> bool:
        """Every butterfly is closed."""
        return all(one.residual <= OPEN_RESIDUAL for one in (self, *self.states.values()))

    @property
    def p(self) -> np.ndarray:
        return np.clip(self.point["p"], self.net.p_min, self.net.p_max)

    @property
    def shed(self) -> np.ndarray:
        """The fraction of each bus's load. An interior point leaves a trace on every bus, which is not shedding."""
        fraction = self.point["shed"]
        is_real = (fraction * self.net.load.real > SOLVER_TRACE) & (self.point.shadow("shed") < fraction)
        return np.maximum(np.where(is_real, np.minimum(fraction, 1), 0), self.net.already_shed)

    @property
    def unserved(self) -> float:
        return float(self.shed @ self.net.load.real + self.net.stranded)

    @property
    def voltages(self) -> tuple[np.ndarray, np.ndarray]:
        return self.point["voltage"], self.point["va"]

    @property
    def q(self) -> np.ndarray:
        """What each unit gives at its own voltage."""
        return self.point["q"] * self.net.q_factor(self.point["voltage"])

    @cached_property
    def settings(self) -> np.ndarray:
        """By controlled branch and setting. A DC reactance is what the flow and the angle imply, in range or not."""
        grid, given = self.net.grid, self.net.grid.settings
        if not grid.controlled.size:
            return given
        settings = np.where(grid.moves, self.point["setting"].reshape(-1, 3), given)
        if self.mode.linear:
            series, p, va = grid.moves[:, X], self.point["series_p"], self.point["va"]
            angle = ((va[grid.from_bus] - va[grid.to_bus])[grid.controlled] - settings[:, SHIFT])[series]
            implied = angle / (given[series, TAP] * np.where(p == 0, 1e-300, p))
            is_idle = np.maximum(np.abs(p), np.abs(angle)) < 1e-9
            settings[series, X] = np.where(is_idle, given.clip(*self.net.setting_range)[series, X], implied)
        return settings

    @cached_property
    def grid(self) -> Grid:
        """With the controls where the solve put them."""
        grid = self.net.grid
        return grid.at_settings(self.settings.clip(*self.net.setting_range)) if grid.controlled.size else grid

    @cached_property
    def cost(self) -> float:
        return float(self.net.unit_costs(self.p, self.net.on).sum())

    @cached_property
    def objective(self) -> float:
        """Generation, unserved load and the pilot penalty, in $/h."""
        return float(self.cost + self.net.shed_price * self.unserved + self.pilot_penalty)

    @property
    def pilot_misses(self) -> np.ndarray:
        """How far each pilot bus is off its target, in a mode that has voltages."""
        net = self.net
        return np.abs(self.point["voltage"][net.grid.pilots] - net.v_target) if self.mode.voltages else np.zeros(0)

    @property
    def pilot_penalty(self) -> float:
        return float(self.net.pilot_price * self.pilot_misses.sum())

    @property
    def residual(self) -> float:
        """The largest butterfly residual, as power."""
        if self.curves is None:
            return 0.0
        return max(float(self.point[S.format(relation)].max(initial=0)) for relation in RELATIONS)

    @property
    def shortfalls(self) -> dict[Shortfall, np.ndarray]:
        """Empty unless the model is elastic."""
        return {name: self.point[name] for name in SHORTFALLS if name in self.point.slots}

    @property
    def shortfall(self) -> float:
        """In all, with that of its states."""
        return sum(values.sum() for one in (self, *self.states.values()) for values in one.shortfalls.values())

    @property
    def falls_short(self) -> bool:
        return self.shortfall > GAVE_WAY

    @property
    def shortfalls_by_trip(self) -> dict[int, float]:
        missed = {k: state.shortfall for k, state in self.states.items()}
        if "over_limit" in self.shortfalls:
            amounts = self.point["over_limit"] + self.point["under_limit"]
            for watch, amount in zip(self.net.rules.watched, amounts.tolist(), strict=False):
                missed[watch.trip] = missed.get(watch.trip, 0) + amount
        return missed

    @property
    def balance_shadows(self) -> np.ndarray:
        """Of the active power balances, in the model's own scale. A load is served in every state."""
        return np.sum([one.point.shadow("p_balance") for one in (self, *self.states.values())], axis=0)

    @cached_property
    def exports(self) -> np.ndarray:
        """P + jQ that each bus sends into the network, with what an elastic model makes up or lets vanish."""
        net, point = self.net, self.point
        exports = net.at_buses(point["p"] + 1j * self.q) - net.load * (1 - point["shed"])
        if self.shortfalls:
            exports += point["lacking_p"] - point["surplus_p"] + 1j * (point["lacking_q"] - point["surplus_q"])
        return exports

    @property
    def mismatch(self) -> float:
        """How far these voltages and outputs are from the exact AC balances."""
        vm, va = self.voltages
        return float(np.abs(injections(self.grid, vm * np.exp(1j * va)) - self.exports).max(initial=0))

    def flows(self) -> tuple[np.ndarray, np.ndarray]:
        """The model's own power into each branch, at the from end and the to end."""
        grid, point = self.grid, self.point
        if not self.mode.voltages:
            va = point["va"] if self.mode.network else np.zeros(grid.buses)
            p = grid.dc_susceptance * (va[grid.from_bus] - va[grid.to_bus] - grid.shift)
            return p, -p
        bus, pair, own, mutual, sign = grid.ends
        s = own * point["phi"][bus] + mutual * (point["alpha"][pair] + 1j * sign * point["gamma"][pair])
        return s[: len(grid.pair)], s[len(grid.pair) :]

    def shadow(self, name: str) -> np.ndarray:
        """In $/h for each pu that the bound rises."""
        return self.point.shadow(name) * self.net.cost_scale
