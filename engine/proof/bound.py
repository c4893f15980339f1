"""The lower bound that a relaxation puts on the objective."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from ..deadline import Deadline
from ..modes import EXACT_AC
from ..network.inner_buses import chains, with_inner_buses
from ..network.ladders import Ladders
from ..network.problem import Problem
from .claim import Method
from .conic import EXACT, Minimiser, Minimum
from .cuts import cuts, widest_ranges
from .relaxation import Relaxation, cliques_of, relax
from .states import with_states

LARGEST_CLIQUE = 20  # buses; the cost of a clique grows with the sixth power of its size


@dataclass(frozen=True, eq=False)
class LowerBound:
    """A solved relaxation. Names give its values."""

    relaxation: Relaxation
    minimum: Minimum

    @property
    def value(self) -> float:
        """In $/h. +inf proves that there is no dispatch at all."""
        return (self.minimum.value + self.relaxation.constant) * self.relaxation.net.cost_scale

    @property
    def method(self) -> Method:
        return "semidefinite relaxation" if self.relaxation.semidefinite else "second-order cone relaxation"

    def __getitem__(self, name: str) -> np.ndarray:
        return self.minimum.x[self.relaxation.columns[name]]

    @property
    def vm(self) -> np.ndarray:
        net = self.relaxation.net
        return np.sqrt(self["phi"].clip(net.v_min**2, net.v_max**2))

    @property
    def va(self) -> np.ndarray:
        """The angles that best fit the pairs' own, by least squares."""
        net, count = self.relaxation.net, len(self._products)
        buses = sparse.eye_array(net.grid.buses, format="csr")
        across, references = buses[net.grid.pair_i] - buses[net.grid.pair_j], buses[net.references]
        weighted = across.T @ sparse.diags_array(self._admittances, shape=(count, count))
        return spsolve((weighted @ across + references.T @ references).tocsc(), weighted @ np.angle(self._products))

    @property
    def positions(self) -> np.ndarray:
        """Of the taps and banks, among their steps."""
        net, vm = self.relaxation.net, self.vm
        taps = np.array([vm[chain.start] / vm[chain.tap_bus] for chain in chains(net.grid)])
        return Ladders(net, EXACT_AC).positions(taps, self["q"] / net.q_factor(vm), np.zeros(0))

    @property
    def looseness(self) -> np.ndarray:
        """For each pair, about how much power the relaxation misplaces there."""
        grid = self.relaxation.net.grid
        return self._admittances * (self.vm[grid.pair_i] * self.vm[grid.pair_j] - np.abs(self._products))

    @property
    def unpaid_penalties(self) -> np.ndarray:
        """For each pilot bus, the $/h of its penalty that the relaxation leaves out."""
        net = self.relaxation.net
        return net.pilot_price * (np.abs(self.vm[net.grid.pilots] - net.v_target) - self["above"] - self["below"])

    @cached_property
    def _products(self) -> np.ndarray:
        return (self["alpha"] + 1j * self["gamma"])[: len(self.relaxation.net.grid.pair_i)]

    @cached_property
    def _admittances(self) -> np.ndarray:
        grid = self.relaxation.net.grid
        of_branches = np.abs(1 / grid.impedance)
        by_pair = np.bincount(grid.pair, of_branches, len(grid.pair_i))
        return np.where(by_pair > 0, by_pair, of_branches[grid.controlled].max(initial=0))  # at an inner bus


def lower_bound(problem: Problem, deadline: Deadline, *, enough: float = np.inf, shedding: bool = True) -> LowerBound:
    """For one snapshot: the semidefinite bound, or the cone's where that does better."""
    ladders = Ladders(problem.net, EXACT_AC)  # a range may reach past its last step
    net, bounds = with_inner_buses(ladders.between(0 * ladders.top, ladders.top)), []
    ranges = widest_ranges(net)
    if max(map(len, cliques_of(net.grid)), default=0) <= LARGEST_CLIQUE:
        bounds.append(bound_within(relax(problem, net, True), ranges, deadline, shedding))
    if not (bounds and (bounds[0].minimum.reliable or bounds[0].value >= enough)):
        bounds.append(bound_within(relax(problem, net, False), ranges, deadline, shedding))
    return max(bounds, key=lambda bound: bound.value)


def bound_within(relaxation: Relaxation, ranges: np.ndarray, deadline: Deadline, shedding: bool) -> LowerBound:
    """Without `shedding` the solver is spared that huge price, unless it turns out to matter."""
    relaxation = with_states(relaxation)
    conic = relaxation.conic.with_rows(*cuts(relaxation, ranges, np.arange(ranges.shape[-1])))
    minima = []
    if not shedding:
        minima.append(Minimiser(conic, deadline, EXACT, held=relaxation.columns["shed"]).minimum(relaxation.c))
    if not (minima and minima[0].reliable):
        minima.append(Minimiser(conic, deadline, EXACT).minimum(relaxation.c))
    return LowerBound(replace(relaxation, conic=conic), max(minima, key=lambda one: one.value))
