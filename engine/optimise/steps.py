"""The search for a dispatch with each discrete setting on a step: relax, round, and then branch and bound."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..models.program import Status
from ..modes import Mode
from ..network.grid import TAP, X
from ..network.ladders import ON_A_STEP, Ladders
from ..network.network import Network
from ..tolerances import GAVE_WAY, SAME_COST
from .solution import Solution

# It solves these networks together, from a nearby answer if there is one.
Solve = Callable[[Sequence[Network], Sequence[Solution]], list[Solution]]
EFFORT = 1500  # divided by the buses of all snapshots: how many solves the branching may take
FEWEST_SOLVES, MOST_SOLVES = 4, 150
LINEAR_EFFORT = 20  # so many times quicker is a DC solve
FEW = 4  # more settings than this are also rounded half by half


class Node(NamedTuple):
    lowest: np.ndarray  # by snapshot and setting
    highest: np.ndarray
    solutions: list[Solution]

    @property
    def cost(self) -> float:
        return self.solutions[0].point.objective if self.solutions[0].solved else np.inf


class StepSearch:
    """On a DC network a finished search is exact. On an AC one, each solve finds only a local optimum."""

    def __init__(self, nets: Sequence[Network], mode: Mode, solve: Solve, negligible: float = 0.0) -> None:
        """A `negligible` fall in the model's own objective is not searched for."""
        self._nets, self._mode, self._solve, self._negligible = nets, mode, solve, negligible
        self._ladders = [Ladders(net, mode) for net in nets]
        self.rounded: list[Network] = []  # held on the steps that are nearest to the relaxed optimum
        self._best: Node | None = None
        self._fixed: set[bytes] = set()
        self._solves, self._statuses = 0, set[Status]()

    def run(self, suggest: Callable[[list[Solution]], list[Solution]] | None = None) -> list[Solution]:
        """`suggest` turns the relaxed solutions into ones whose positions are worth trying."""
        top = np.array([ladders.top for ladders in self._ladders])
        if not top.size:
            return self._solve(self._nets, ())
        root = self._node(0 * top, top, ())
        if not root.solutions[0].solved:
            return root.solutions
        nearest = self._positions(root.solutions).round()
        self.rounded = self._between(nearest, nearest)
        self._try(nearest, root)
        if suggest and self._is_open(root) and (suggested := suggest(root.solutions)):
            self._try(self._positions(suggested), root)
        elif top.size > FEW and self._is_open(root):
            self._round_by_halves(root)
        left = self._branch(root)
        if self._statuses & {"time_limit", "failed"}:  # then not all that was dropped is ruled out
            left = [root]
        if self._best is None:
            is_proved = self._mode.linear and not left
            status: Status = "time_limit" if self._is_out_of_time else "infeasible" if is_proved else "failed"
            return [replace(one, status=status) for one in self.with_ranges(root.solutions)]
        bound = min(node.cost for node in [self._best, *left])
        each = max(self._best.cost - bound, 0) * self._nets[0].cost_scale / len(self._nets)
        return [replace(one, solves=self._solves, unproved=each) for one in self.with_ranges(self._best.solutions)]

    def with_ranges(self, solutions: Sequence[Solution]) -> list[Solution]:
        """With the networks' own ranges, in the place of the steps that they were held on."""
        pairs = zip(solutions, self._nets, strict=True)
        names = ("setting_range", "q_min", "q_max", "flow_sign")
        return [
            replace(one, net=replace(one.net, **{name: getattr(net, name) for name in names})) for one, net in pairs
        ]

    def _round_by_halves(self, node: Node) -> None:
        """The others make up for each half that is rounded, nearest to a step first."""
        while self._is_open(node) and (is_free := node.lowest < node.highest).sum() > 1:
            positions = self._positions(node.solutions)
            distance = np.where(is_free, np.abs(positions - positions.round()), np.inf)
            is_chosen = distance <= np.median(distance[is_free])
            lowest, highest = np.where(is_chosen, positions.round(), [node.lowest, node.highest])
            node = self._node(lowest, highest, node.solutions)
        if self._is_open(node):
            self._try(self._positions(node.solutions), node)

    def _branch(self, root: Node) -> list[Node]:
        """Depth first, and the cheaper half first. Returns the nodes that the effort did not reach."""
        waiting, size = [root], sum(one.net.grid.buses * (1 + len(one.states)) for one in root.solutions)
        effort = EFFORT * (LINEAR_EFFORT if self._mode.linear else 1) // size
        for _ in range(int(np.clip(effort, FEWEST_SOLVES, MOST_SOLVES)) // 2):
            waiting = list(filter(self._is_open, waiting))
            if not waiting:
                break
            node = waiting.pop()
            positions = self._positions(node.solutions)
            distance = np.abs(positions - positions.round())
            if distance.max() < ON_A_STEP:
                self._try(positions, node)
                continue
            is_split = np.arange(distance.size).reshape(distance.shape) == distance.argmax()
            below = self._node(node.lowest, np.where(is_split, np.floor(positions), node.highest), node.solutions)
            above = self._node(np.where(is_split, np.ceil(positions), node.lowest), node.highest, node.solutions)
            waiting += sorted([below, above], key=lambda half: -half.cost)
        return [node for node in waiting if node.cost < np.inf]

    @property
    def _is_out_of_time(self) -> bool:
        return "time_limit" in self._statuses

    def _is_open(self, node: Node) -> bool:
        """Something in it may be cheaper than the best, by enough to count."""
        if self._best is None or self._is_out_of_time:
            return node.cost < np.inf and not self._is_out_of_time
        gap = 1e-8 if self._mode.linear else SAME_COST
        return node.cost < self._best.cost - max(gap * max(abs(self._best.cost), GAVE_WAY), self._negligible)

    def _try(self, positions: np.ndarray, near: Node) -> None:
        if (whole := positions.round() + 0.0).tobytes() not in self._fixed:
            self._node(whole, whole, near.solutions)

    def _node(self, lowest: np.ndarray, highest: np.ndarray, near: Sequence[Solution]) -> Node:
        node = Node(lowest, highest, self._solve(self._between(lowest, highest), near))
        first = node.solutions[0]
        self._solves += first.solves
        self._statuses.add("time_limit" if first.is_unfinished else first.status)
        if (lowest == highest).all():
            self._fixed.add((lowest + 0.0).tobytes())
            if node.cost < (self._best.cost if self._best else np.inf) and not (self._best and first.is_unfinished):
                self._best = node
        return node

    def _between(self, lowest: np.ndarray, highest: np.ndarray) -> list[Network]:
        return [ladders.between(*ends) for ladders, *ends in zip(self._ladders, lowest, highest, strict=True)]

    def _positions(self, solutions: Sequence[Solution]) -> np.ndarray:
        return np.array(list(map(_positions, self._ladders, solutions)))


def on_its_steps(solution: Solution) -> Network:
    """Its network, with each discrete setting held where it is."""
    ladders = Ladders(solution.net, solution.mode)
    return ladders.between(*[_positions(ladders, solution).round()] * 2) if ladders.top.size else solution.net


def _positions(ladders: Ladders, solution: Solution) -> np.ndarray:
    """In DC, a series capacitor's position is the sign of its flow. If no reactance in its range gives that flow,
    the sign is halved, so that the search branches on it."""
    taps, nothing = solution.settings[:, TAP], np.zeros(0)
    if solution.mode.voltages:
        return ladders.positions(taps, solution.point["q"], nothing)
    x, low, high = (one[solution.net.grid.moves[:, X], X] for one in (solution.settings, *solution.net.setting_range))
    is_real = (x > low * (1 - 1e-7)) & (x < high * (1 + 1e-7))
    return ladders.positions(taps, nothing, np.where(solution.point["series_p"] < 0, -1, 1) * np.where(is_real, 1, 0.5))
