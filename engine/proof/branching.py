"""Raise the lower bound to the best dispatch: tighten the ranges, and branch where that stalls."""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from ..deadline import Deadline
from ..modes import EXACT_AC
from ..network.decisions import decided, stacked, twins
from ..network.ladders import Ladders
from ..network.network import Network
from ..tolerances import SAME_COST, TRACE_COST
from .bound import LowerBound, bound_within
from .cuts import HIGH, LOW, widest_ranges
from .relaxation import relax
from .tighten import NothingCheaper, Tightening

PAIRS_A_ROUND = 12
WHOLE_GRID_UP_TO, FIRST_CORE = 40, 6  # buses
LEAST_PROGRESS = 0.1  # a round stalls if it takes less than this off both the gap and the ranges
NARROWEST = 1e-6  # a range is not split below this


def cutoff_for(best: float) -> float:
    """A bound this high proves `best` within 0.01 %."""
    return best - 0.99 * SAME_COST * max(abs(best), TRACE_COST)


@dataclass(frozen=True, eq=False)
class Node:
    """A part of the problem. It has lost no dispatch that costs less than `valid_below`."""

    net: Network  # with the decisions made so far, and the ranges of the pilots, the taps and the banks
    ranges: np.ndarray
    core: int
    bound: float = -np.inf
    valid_below: float = np.inf
    shrunk: float = np.inf  # by the round that made it, in logarithms
    relaxed: LowerBound | None = field(default=None, repr=False)  # once it is solved


class BranchAndBound:
    """`improve` is shown a relaxation and its rounded decisions now and then, and returns the best objective known."""

    def __init__(
        self,
        root: LowerBound,
        best: float,
        improve: Callable[[LowerBound, np.ndarray], float],
        deadline: Deadline,
        shedding: bool,
    ) -> None:
        net = root.relaxation.net
        self.best = best
        self.branches = self.tightenings = 0
        self._improve, self._deadline, self._shedding = improve, deadline, shedding
        self._root = root.relaxation
        self._twin = twins(self._root.problem)
        self._order = count()
        self._open: list[tuple[float, int, Node]] = []
        self._closed = np.inf  # the lowest bound among the nodes that are done with
        core = net.grid.buses if net.grid.buses <= WHOLE_GRID_UP_TO else FIRST_CORE
        self._add(Node(net, widest_ranges(net), core, root.value, relaxed=root))
        self.rounds = [(best, self.lower)]

    @property
    def lower(self) -> float:
        return min(self._closed, self._open[0][0] if self._open else np.inf)

    @property
    def open_nodes(self) -> list[Node]:
        return [node for *_, node in self._open]

    @property
    def is_over(self) -> bool:
        """A node that was given up keeps the bound down, whatever becomes of the others."""
        return not self._open or self._open[0][0] >= min(cutoff_for(self.best), self._closed) or not self._deadline.left

    def step(self) -> None:
        """Split or tighten the lowest node, and solve what comes of it."""
        node = heapq.heappop(self._open)[-1]
        for child in self._children(node):
            self._add(self._solved(child))
        self.rounds.append((self.best, self.lower))

    def _add(self, node: Node) -> None:
        heapq.heappush(self._open, (node.bound, next(self._order), node))

    def _solved(self, node: Node) -> Node:
        if not self._deadline.left:
            return node
        relaxation = relax(self._root.problem, node.net, self._root.semidefinite)
        relaxed = bound_within(relaxation, node.ranges, self._deadline, self._shedding)
        bound = max(node.bound, min(relaxed.value, node.valid_below))
        gap = cutoff_for(self.best) - node.bound
        shrunk = np.inf if bound - node.bound > LEAST_PROGRESS * gap else node.shrunk
        return replace(node, relaxed=relaxed, bound=bound, shrunk=shrunk)

    def _children(self, node: Node) -> list[Node]:
        relaxed = node.relaxed
        assert relaxed is not None
        u = stacked(relaxed["u"].clip(0, 1), self._twin)
        doubt = np.minimum(u, 1 - u) * node.net.undecided
        is_decided = doubt.max(initial=0) < 1e-3
        is_power_of_two = len(self.rounds).bit_count() == 1
        if is_power_of_two or (is_decided and node.valid_below == np.inf):
            self.best = min(self.best, self._improve(relaxed, u))
        if node.bound >= cutoff_for(self.best):
            self._closed = min(self._closed, node.bound)
            return []
        if not is_decided:
            self.branches += 1
            unit = int(doubt.argmax())
            return [replace(node, net=decided(node.net, self._twin, unit, on), shrunk=np.inf) for on in (False, True)]
        if on_steps := Ladders(node.net, EXACT_AC).halves(relaxed.positions):
            self.branches += 1
            return list(self._narrowed(node, on_steps))
        if node.shrunk >= LEAST_PROGRESS:
            return self._tightened(node, relaxed)
        if node.core < node.net.grid.buses:
            return self._tightened(replace(node, core=2 * node.core), relaxed)
        return self._halves(node, relaxed)

    def _narrowed(self, node: Node, nets: list[Network]) -> Iterator[Node]:
        """A node for each, unless tightening has ruled out all its taps."""
        for net in nets:
            ranges = np.stack([node.ranges, widest_ranges(net)])
            ranges = np.stack([ranges[:, :, LOW].max(axis=0), ranges[:, :, HIGH].min(axis=0)], axis=1)
            if (_widths(ranges) >= 0).all():
                yield replace(node, net=net, ranges=ranges, shrunk=np.inf)
            else:
                self._closed = min(self._closed, max(node.bound, node.valid_below))

    def _tightened(self, node: Node, relaxed: LowerBound) -> list[Node]:
        cutoff, pilots = cutoff_for(self.best), node.net.grid.pilots
        tightening = Tightening(relaxed, node.ranges, cutoff, node.core, self._deadline)
        pairs = np.argsort(-relaxed.looseness, kind="stable")[:PAIRS_A_ROUND]
        self.tightenings += 1
        try:
            for pair in pairs.tolist():
                tightening.narrow_pair(pair)
            for bus in pilots[relaxed.unpaid_penalties * len(pilots) > 0.1 * (self.best - cutoff)].tolist():
                tightening.narrow_voltage(bus)
        except NothingCheaper:
            self._closed = min(self._closed, max(node.bound, cutoff))
            return []
        before, after = (
            np.hypot(*_widths(ranges)[:, pairs]) + NARROWEST for ranges in (node.ranges, tightening.ranges)
        )
        shrunk = np.log(before / after).sum() / max(len(pairs), 1)
        return [replace(node, net=tightening.net, ranges=tightening.ranges, valid_below=cutoff, shrunk=shrunk)]

    def _halves(self, node: Node, relaxed: LowerBound) -> list[Node]:
        """Of a pilot's voltage, if its penalty is much of the gap; or of the loosest pair's wider range."""
        node = replace(node, shrunk=np.inf)
        net, unpaid = node.net, relaxed.unpaid_penalties
        self.branches += 1
        if unpaid.sum() > 0.3 * (self.best - node.bound):
            bus = net.grid.pilots[unpaid.argmax()]
            if net.v_max[bus] - net.v_min[bus] > NARROWEST:
                is_it, middle = np.arange(net.grid.buses) == bus, (net.v_min + net.v_max) / 2
                upper = replace(net, v_min=np.where(is_it, middle, net.v_min))
                lower = replace(net, v_max=np.where(is_it, middle, net.v_max))
                return [replace(node, net=upper), replace(node, net=lower)]
        widths = _widths(node.ranges)
        looseness = relaxed.looseness * (widths.max(axis=0) > NARROWEST)
        if not looseness.max(initial=0) > 1e-9:  # the relaxation is exact here, yet no dispatch was found at its cost
            self._closed = min(self._closed, node.bound)
            return []
        pair = looseness.argmax()
        quantity, halves = widths[:, pair].argmax(), [node.ranges.copy(), node.ranges.copy()]
        halves[0][quantity, HIGH, pair] = halves[1][quantity, LOW, pair] = node.ranges[quantity, :, pair].mean()
        return [replace(node, ranges=half) for half in halves]


def _widths(ranges: np.ndarray) -> np.ndarray:
    return ranges[:, HIGH] - ranges[:, LOW]
