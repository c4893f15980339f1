"""The energised part of a case as per-unit arrays: what every model and check reads."""

import hashlib
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np


class Rows(NamedTuple):
    """Linear inequalities on units, one for each entry: p · P + q · Q + u · (1 if on) ≤ a bound."""

    unit: np.ndarray
    p: np.ndarray
    q: np.ndarray
    u: np.ndarray


@dataclass(frozen=True, eq=False)
class Grid:
    """What shapes the equations. Equal grids share one compiled model, whatever their loads, limits and bids."""

    shunt: np.ndarray  # G + jB at each bus
    unit_bus: np.ndarray  # generators first, then compensators, which are units with P = 0
    cost_lines: Rows  # ≤ the unit's piecewise-linear cost
    capability: Rows  # ≤ 0
    pilots: np.ndarray
    from_bus: np.ndarray
    to_bus: np.ndarray
    impedance: np.ndarray
    charging: np.ndarray
    tap: np.ndarray
    shift: np.ndarray
    rated: np.ndarray  # the branches that have a rating
    apparent: bool  # ratings limit MVA, not MW
    pair: np.ndarray  # parallel branches share one bus pair (i, j), i < j
    pair_i: np.ndarray
    pair_j: np.ndarray

    @property
    def buses(self) -> int:
        return len(self.shunt)

    @property
    def direction(self) -> np.ndarray:
        """+1 where a branch points from its pair's i to j, else −1."""
        return np.where(self.from_bus < self.to_bus, 1.0, -1.0)

    @cached_property
    def admittances(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The π model: I_f = y_ff V_f + y_ft V_t and I_t = y_tf V_f + y_tt V_t."""
        series, ratio = 1 / self.impedance, self.tap * np.exp(1j * self.shift)
        y_tt = series + 0.5j * self.charging
        return y_tt / self.tap**2, -series / ratio.conj(), -series / ratio, y_tt

    @cached_property
    def dc_susceptance(self) -> np.ndarray:
        """1 / (x · tap), as in MATPOWER. A branch with no reactance uses its resistance."""
        x = self.impedance.imag
        return 1 / (np.where(x == 0, self.impedance.real, x) * self.tap)

    @cached_property
    def _digest(self) -> bytes:
        parts = (np.asarray(getattr(self, field.name)) for field in fields(self))
        return hashlib.sha256(b"".join(repr(part.shape).encode() + part.tobytes() for part in parts)).digest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Grid) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)


@dataclass(frozen=True, eq=False)
class Network:
    grid: Grid
    base: float
    # The user's ids of the energised elements
    bus_ids: np.ndarray
    generator_ids: np.ndarray
    compensator_ids: np.ndarray
    branch_ids: np.ndarray
    # Buses
    load: np.ndarray  # P + jQ
    v_min: np.ndarray
    v_max: np.ndarray
    v_target: np.ndarray  # of grid.pilots
    island: np.ndarray
    references: np.ndarray  # one bus for each island
    stranded: float  # load on islands with no unit
    # Units
    on: np.ndarray
    p_min: np.ndarray
    p_max: np.ndarray
    q_min: np.ndarray
    q_max: np.ndarray
    c2: np.ndarray  # cost in $/h = c2 P² + c1 P + c0
    c1: np.ndarray
    c0: np.ndarray
    # Branches and pairs
    rating: np.ndarray  # of grid.rated
    angle_min: np.ndarray  # of θ_i − θ_j
    angle_max: np.ndarray
    # Prices, in $/h for each pu
    shed_price: float
    pilot_price: float
    cost_scale: float = 1.0  # a typical marginal cost; objectives are divided by it, so that their gradients are near 1

    @property
    def switchable(self) -> np.ndarray:
        return self.p_max > 0

    @property
    def sheddable(self) -> np.ndarray:
        return self.load.real > 0  # shedding a negative load would earn money

    def committed(self, on: np.ndarray) -> "Network":
        """With these units running, and the others held at zero."""
        limits = {name: getattr(self, name) * on + 0.0 for name in ("p_min", "p_max", "q_min", "q_max")}
        return replace(self, on=on, **limits)

    def unit_costs(self, p: np.ndarray, on: np.ndarray) -> np.ndarray:
        lines = self.grid.cost_lines
        piecewise = np.full(len(p), -np.inf)
        np.maximum.at(piecewise, lines.unit, lines.p * p[lines.unit] + lines.u * on[lines.unit])
        return self.c2 * p**2 + self.c1 * p + self.c0 * on + np.where(np.isinf(piecewise), 0, piecewise)

    def marginal_costs(self, p: np.ndarray) -> np.ndarray:
        """The cost of each unit's next pu."""
        step = 1e-5
        running = np.ones(len(p))
        return (self.unit_costs(p + 2 * step, running) - self.unit_costs(p + step, running)) / step

    def at_buses(self, per_unit: np.ndarray) -> np.ndarray:
        """Sum a quantity of the units at each bus."""
        total = np.zeros(self.grid.buses, per_unit.dtype)
        np.add.at(total, self.grid.unit_bus, per_unit)
        return total
