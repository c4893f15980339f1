"""The power flow equations, with the load factor λ as one more unknown."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from ...modes import MODES
from ...network.network import Range
from ...network.powerflow import branch_flows, bus_matrix, power_derivatives
from ..flow.balance import Balanced, Given, delivered, held_voltages
from ..tables import Operation

SCALE = -1  # the position of λ among the unknowns
MOST_ITERATIONS = 16
NO_RANGE = 1e-9  # pu


class Growth(NamedTuple):
    """What is added for each 1 by which λ exceeds 1."""

    load: np.ndarray  # by bus
    p: np.ndarray  # by unit

    def applied(self, given: Given, scale: float) -> Given:
        net = replace(given.net, load=given.net.load + (scale - 1) * self.load)
        return replace(given, net=net, points=replace(given.points, p=given.points.p + (scale - 1) * self.p))


class Equations:
    """The unknowns x are each bus's θ and |V|, each slack's extra P, each regulator's position, and λ.

    A regulator is all the units that hold one bus. Each of them gives Q min + position · (Q max − Q min), as in a plain
    power flow. Its `side` says what is fixed: the voltage (0), or the position, at 0 (−1) or at 1 (+1).
    """

    def __init__(self, given: Given, growth: Growth) -> None:
        net, points, slacks, links = given.net, given.points, given.slacks.units, given.net.grid.links
        self.given, self.growth, self.net, self.y = given, growth, net, bus_matrix(net.grid)
        self.count = count = net.grid.buses
        regulated, vm_set = held_voltages(given)
        self.units = np.flatnonzero((np.isfinite(points.vm) & net.on) | given.slacks.among(net))
        self.held, self.regulator_of = np.unique(regulated[self.units], return_inverse=True)
        self.vm_set = vm_set[self.held]
        self.is_limited = given.q_limits & ~np.isin(self.held, regulated[slacks])
        self.voltages = count + np.arange(count)
        self.extras = 2 * count + np.arange(len(slacks))
        self.positions = 2 * count + len(slacks) + np.arange(len(self.held))
        self.size = self.positions[-1] + 2

        self._p = delivered(net, points.p)
        # By unit and slack: its part in that slack's extra P. An HVDC line takes at one end what it gives at the other.
        self._covers = np.zeros((len(net.on), len(slacks)))
        self._covers[slacks, np.arange(len(slacks))] = 1
        sent, received = self._covers[links.from_unit], self._covers[links.to_unit]
        self._covers[links.from_unit] -= received / (1 - links.share[:, None])
        self._covers[links.to_unit] -= sent * (1 - links.share[:, None])

        # The Q of these units follows their limits. The other regulators share theirs by their ranges at the start.
        self._follows = (net.grid.q_exponent > 0) & (net.q_min == net.q_max)
        self._follows[self.units] = self.is_limited[self.regulator_of]
        low, high = net.reactive_range(self._p.clip(net.p_min, net.p_max))
        room = np.maximum(high - low, 0)[self.units] + 1e-12
        self._low, self._room = np.nan_to_num(points.q) * net.on, np.zeros(len(net.on))
        self._low[self.units] = low[self.units]
        self._room[self.units] = room / np.bincount(self.regulator_of, room)[self.regulator_of]

    def unknowns_of(self, balanced: Balanced, scale: float) -> tuple[np.ndarray, np.ndarray]:
        """x and the sides, of a plain power flow at this λ."""
        flow = balanced.operation
        extra = (flow.p - self._p - (scale - 1) * self.growth.p)[self.given.slacks.units]
        x = np.r_[flow.va, flow.vm, extra, np.zeros(len(self.held)), scale]
        rooms, side = self.rooms(x), balanced.flow.side[self.held]
        x[self.positions] = self._by_regulator(flow.q - self._q(x)) / np.maximum(rooms, NO_RANGE)
        side = np.where(rooms > NO_RANGE, side, np.where(flow.vm[self.held] > self.vm_set, -1, 1))
        x[self.positions[side != 0]] = side[side != 0] > 0
        return x, side

    def rooms(self, x: np.ndarray) -> np.ndarray:
        """By regulator: the Q between its positions 0 and 1."""
        low, high = self._q_range(x)
        return self._by_regulator(high - low)

    def fixed_by(self, side: np.ndarray) -> np.ndarray:
        """By regulator: the unknown that it fixes."""
        return np.where(side == 0, self.voltages[self.held], self.positions)

    def solved(self, guess: np.ndarray, side: np.ndarray, parameter: int) -> np.ndarray | None:
        """Newton's method, while one more unknown stays at its guess. Factors are kept for as long as they work."""
        x, factors, last = guess.copy(), None, np.inf
        x[self.fixed_by(side)] = np.where(side == 0, self.vm_set, side > 0)
        rounding = max(np.abs(self.y.data).max(), abs(x[SCALE]) * np.abs(self.growth.load).max())
        for _ in range(MOST_ITERATIONS):
            residual = self._residual(x)
            if (worst := np.abs(residual).max()) < max(1e-9, 1e-13 * rounding):
                return x
            if factors is None or worst > 0.1 * last:
                factors = self._factorised(x, side, parameter)
            if factors is None or not worst < 10 * last:
                return None
            x, last = x - factors.solve(residual), worst
            if not x[self.voltages].min() > 0:
                return None
        return None

    def tangent(self, x: np.ndarray, side: np.ndarray, parameter: int) -> np.ndarray | None:
        """The derivative of x along the curve, by one of its unknowns."""
        factors = self._factorised(x, side, parameter)
        return None if factors is None else factors.solve(1.0 * (np.arange(self.size) == self.size - 1))

    def operation(self, x: np.ndarray) -> Operation:
        net, vm, va = self.growth.applied(self.given, x[SCALE]).net, x[self.voltages], x[: self.count]
        flows = branch_flows(net.grid, self._v(x))
        va = va - va[net.references][net.island]
        return Operation(net, MODES["pf"], self._outputs(x), self.given.shed, self._q(x), vm, va, flows)

    def _v(self, x: np.ndarray) -> np.ndarray:
        return x[self.voltages] * np.exp(1j * x[: self.count])

    def _outputs(self, x: np.ndarray) -> np.ndarray:
        return self._p + (x[SCALE] - 1) * self.growth.p + self._covers @ x[self.extras]

    def _q_range(self, x: np.ndarray) -> Range:
        """By unit: its Q at the positions 0 and 1. Beyond P max a capability curve stays as it is there."""
        net = self.net
        low, high = net.reactive_range(self._outputs(x).clip(net.p_min, net.p_max), x[self.voltages])
        return Range(*np.where(self._follows, [low, np.maximum(high, low)], [self._low, self._low + self._room]))

    def _q(self, x: np.ndarray) -> np.ndarray:
        q, high = self._q_range(x)
        q[self.units] += (high - q)[self.units] * x[self.positions][self.regulator_of]
        return q

    def _by_regulator(self, per_unit: np.ndarray) -> np.ndarray:
        return np.bincount(self.regulator_of, per_unit[self.units])

    def _residual(self, x: np.ndarray) -> np.ndarray:
        """The mismatch in (P, Q), and a zero for each fixed unknown."""
        v, load = self._v(x), self.given.load + (x[SCALE] - 1) * self.growth.load
        gap = v * (self.y @ v).conj() + load - self.net.at_buses(self._outputs(x) + 1j * self._q(x))
        return np.concatenate([gap.real, gap.imag, np.zeros(self.size - 2 * self.count)])

    def _factorised(self, x: np.ndarray, side: np.ndarray, parameter: int) -> SuperLU | None:
        """The Jacobian, with a row for each fixed unknown. The parameter's row keeps it regular at the nose."""
        net, count, bus = self.net, self.count, self.net.grid.unit_bus
        rows, columns, derivatives = power_derivatives(self.y, np.arange(count), self._v(x))
        q, (low, high), further = self._q(x), self._q_range(x), x.copy()
        further[SCALE] += 1e-7
        q_growth = (self._q(further) - q) / 1e-7 if net.grid.capability.unit.size else 0
        by_scale = self.growth.load - net.at_buses(self.growth.p + 1j * q_growth)
        by_scale = np.concatenate([by_scale.real, by_scale.imag])
        growing, (unit, slack) = np.flatnonzero(by_scale), np.nonzero(self._covers)
        fixed = np.concatenate([bus[self.given.slacks.units], self.fixed_by(side), [parameter % self.size]])
        entries = [
            (rows, columns, derivatives.real),
            (count + rows, columns, derivatives.imag),
            (count + bus, count + bus, -q * self._follows * net.grid.q_exponent / x[count + bus]),  # Q ∝ Vⁿ
            (bus[unit], self.extras[slack], -self._covers[unit, slack]),
            (count + bus[self.units], self.positions[self.regulator_of], (low - high)[self.units]),
            (growing, np.full(len(growing), self.size - 1), by_scale[growing]),
            (np.arange(2 * count, self.size), fixed, np.ones(len(fixed))),
        ]
        rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
        try:
            return splu(sparse.csc_array((values, (rows, columns)), shape=(self.size,) * 2), relax=1, panel_size=1)
        except RuntimeError:
            return None
