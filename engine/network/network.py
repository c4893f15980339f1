"""The energised part of a case as per-unit arrays: what every model and check reads."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .grid import Grid
from .islands import bridges, find_islands, reference_buses
from .security import SecurityRules


class Range(NamedTuple):
    low: np.ndarray
    high: np.ndarray


@dataclass(frozen=True, eq=False)
class Network:
    grid: Grid
    base: float  # MVA
    # The user's ids of the energised elements
    bus_ids: np.ndarray
    unit_ids: np.ndarray
    unit_tables: np.ndarray  # the table that each unit comes from
    unit_ends: np.ndarray  # "from" or "to" for a DC line's converter, and otherwise empty
    branch_ids: np.ndarray
    # Buses
    load: np.ndarray  # P + jQ
    v_min: np.ndarray
    v_max: np.ndarray
    v_target: np.ndarray  # of grid.pilots
    turn: np.ndarray  # what vector groups add to each bus's angle. Every angle here is without it.
    island: np.ndarray
    references: np.ndarray  # one bus for each island
    stranded: float  # load on islands with no unit
    # Units
    on: np.ndarray
    undecided: np.ndarray  # may be anywhere from off to on, while a commitment is sought
    p_min: np.ndarray
    p_max: np.ndarray
    q_min: np.ndarray  # at 1 pu
    q_max: np.ndarray
    q_step: np.ndarray  # of a bank, counted from its q_min; NaN for any other
    c2: np.ndarray  # cost in $/h = c2 P² + c1 P + c0
    c1: np.ndarray  # with the price of its CO2
    c0: np.ndarray
    co2: np.ndarray  # t/MWh
    ample: float  # what stands in for an empty limit on P or Q; 0 if there is none
    link_loss: np.ndarray  # the fixed loss of grid.links
    # Branches and pairs
    rating: np.ndarray  # of grid.rated
    setting_range: Range  # by controlled branch and setting
    tap_step: np.ndarray  # by controlled branch, counted from its lowest tap; NaN if there are no steps
    flow_sign: np.ndarray  # by controlled branch: the way in which a DC flow must go, or 0 while that is undecided
    angle_min: np.ndarray  # of θ_i − θ_j
    angle_max: np.ndarray
    stated_angles: Range  # the case's own limits, which are infinite where it gives none
    # Prices, in $/h for each pu
    shed_price: float
    pilot_price: float
    already_shed: np.ndarray | float = 0.0  # the share of each load that may not be served again
    cost_scale: float = 1.0  # a typical marginal cost; objectives are divided by it, so that their gradients are near 1
    security: SecurityRules | None = None
    share: np.ndarray | float = 1.0  # of each unit, that a plan builds

    @property
    def rules(self) -> SecurityRules:
        """Of a network that is known to have them."""
        assert self.security is not None
        return self.security

    @property
    def sheddable(self) -> np.ndarray:
        return self.load.real > 0  # shedding a negative load would earn money

    @cached_property
    def unit_island(self) -> np.ndarray:
        return self.island[self.grid.unit_bus]

    @property
    def generates(self) -> np.ndarray:
        return (self.p_max > 0) & ~self.grid.is_converter & ~self.is_storage

    @property
    def is_storage(self) -> np.ndarray:
        return self.unit_tables == "storage"

    @property
    def slack_buses(self) -> np.ndarray:
        """Each island's reference bus if a unit runs there, else its bus with the most running capacity."""
        converter = self.grid.is_converter
        capacity = self.at_buses((self.p_max - self.p_min + 1e-9 * (self.p_max > 0)) * ~converter)
        is_reference = np.isin(np.arange(self.grid.buses), self.references)
        return reference_buses(
            self.island, is_reference & (capacity > 0), capacity + 1e-12 * self.at_buses(1.0 * converter)
        )

    @cached_property
    def is_bridge(self) -> np.ndarray:
        """By branch: its loss alone splits an island."""
        grid = self.grid
        is_single = np.bincount(grid.pair, minlength=len(grid.pair_i)) == 1
        return (bridges(grid.buses, grid.pair_i, grid.pair_j, self.references) & is_single)[grid.pair]

    @property
    def link_islands(self) -> np.ndarray:
        """At the from end and the to end of each DC line."""
        return self.unit_island[np.array(self.grid.links[:2])]

    @property
    def system(self) -> np.ndarray:
        """For each island, a label that it shares with those that DC lines join it to."""
        return find_islands(len(self.references), *self.link_islands)

    @property
    def widest_angle(self) -> np.ndarray:
        """The most that each pair may span, either way."""
        return np.maximum(-self.angle_min, self.angle_max)

    @property
    def angles_to_meet(self) -> Range:
        """The limits; but the case's own alone, for a pair where they leave no angle that ours allow."""
        limits = np.array([self.angle_min, self.angle_max])
        return Range(*np.where(self.angle_min > self.angle_max, self.stated_angles, limits))

    @property
    def has_imposed_angle_limits(self) -> np.ndarray:
        """By side and pair: the limit is θ̄ or the default, and not the case's own."""
        return np.array([self.angle_min, self.angle_max]) != self.stated_angles

    @property
    def imposed_angle_deg(self) -> float:
        """The tightest of those limits; 0 if there is none."""
        imposed = np.abs([self.angle_min, self.angle_max])[self.has_imposed_angle_limits]
        return float(np.degrees(imposed.min())) if imposed.size else 0.0

    @property
    def pair_turn(self) -> np.ndarray:
        """What vector groups add to each pair's θ_i − θ_j."""
        return np.angle(np.exp(1j * (self.turn[self.grid.pair_i] - self.turn[self.grid.pair_j])))

    @property
    def u_range(self) -> Range:
        return Range(self.on & ~self.undecided, self.on)

    @property
    def p_range(self) -> Range:
        return self._or_off(self.p_min, self.p_max)

    @property
    def q_range(self) -> Range:
        return self._or_off(self.q_min, self.q_max)

    def _or_off(self, low: np.ndarray, high: np.ndarray) -> Range:
        """An undecided unit may also give nothing."""
        return Range(
            np.where(self.undecided, np.minimum(low, 0), low), np.where(self.undecided, np.maximum(high, 0), high)
        )

    def unit(self, position: int | np.integer) -> tuple[str, int]:
        """Its table and id."""
        return str(self.unit_tables[position]), int(self.unit_ids[position])

    def limit_cell(self, unit: int, kind: str, side: int) -> tuple[str, int]:
        """The column that holds a unit's lower (−1) or upper (+1) limit on "p" or "q", and its sign there."""
        end = self.unit_ends[unit]
        if kind == "q":
            name = "qmax" if side > 0 else "qmin"
            return f"{name}_{end}_mvar" if end else f"{name}_mvar", 1
        if self.is_storage[unit]:
            return "p_set_mw", 1
        sign = -1 if end == "from" else 1  # a DC line takes what its converter gives
        return f"p{'max' if sign * side > 0 else 'min'}_mw", sign

    def committed(self, on: np.ndarray) -> "Network":
        """With these units running, and the others held at zero."""
        limits = {name: getattr(self, name) * on + 0.0 for name in ("p_min", "p_max", "q_min", "q_max")}
        return replace(self, on=on, undecided=np.zeros_like(on), **limits)

    def sized(self, share: np.ndarray) -> "Network":
        """With this share of each unit."""
        limits = {name: getattr(self, name) * share for name in ("p_min", "p_max", "q_min", "q_max")}
        rules = self.security and replace(self.security, outputs=None)  # a plan has no start-ups to narrow a limit
        return replace(self, share=share, security=rules, **limits)

    def unit_costs(self, p: np.ndarray, on: np.ndarray) -> np.ndarray:
        """`p` may have several rows of outputs."""
        lines, on = self.grid.cost_lines, on * self.share
        piecewise = np.full(p.shape, -np.inf)
        np.maximum.at(piecewise.T, lines.unit, (lines.p * p[..., lines.unit] + lines.u * on[lines.unit]).T)
        return self.c2 * p**2 + self.c1 * p + self.c0 * on + np.where(np.isinf(piecewise), 0, piecewise)

    def marginal_costs(self, p: np.ndarray, direction: int = 1) -> np.ndarray:
        """The cost of each unit's next pu or, in the direction −1, of its last."""
        step = 1e-5 * direction
        running = np.ones(len(p))
        return (self.unit_costs(p + 2 * step, running) - self.unit_costs(p + step, running)) / step

    def q_factor(self, vm: np.ndarray | None) -> np.ndarray:
        """What multiplies each unit's reactive limits at these voltages of the buses; or at 1 pu."""
        return np.ones(len(self.on)) if vm is None else vm[self.grid.unit_bus] ** self.grid.q_exponent

    def with_widest_q(self) -> "Network":
        """With reactive limits that hold at any voltage, for a model that has none."""
        factors = [self.q_factor(self.v_min), self.q_factor(self.v_max)]
        return replace(self, q_min=(self.q_min * factors).min(axis=0), q_max=(self.q_max * factors).max(axis=0))

    def reactive_range(self, p: np.ndarray, vm: np.ndarray | None = None) -> Range:
        """Each unit's Q limits at this output, within its capability curve; and at these voltages, or at 1 pu."""
        rows, low, high = self.grid.capability, self.q_min * self.q_factor(vm), self.q_max * self.q_factor(vm)
        edge = -(rows.p * p[rows.unit] + rows.u * (self.on * self.share)[rows.unit]) / rows.q
        np.minimum.at(high, rows.unit[rows.q > 0], edge[rows.q > 0])
        np.maximum.at(low, rows.unit[rows.q < 0], edge[rows.q < 0])
        return Range(low, high)

    def in_islands(self, per_bus: np.ndarray) -> np.ndarray:
        """Sum a quantity of the buses in each island."""
        return np.bincount(self.island, per_bus, len(self.references))

    def at_buses(self, per_unit: np.ndarray) -> np.ndarray:
        """Sum a quantity of the units at each bus."""
        total = np.zeros(self.grid.buses, per_unit.dtype)
        np.add.at(total, self.grid.unit_bus, per_unit)
        return total
