"""The local optima found so far. Each is a solve of the mode's own model; a relaxation only says where to start."""

import numpy as np

from ..deadline import Deadline
from ..network.network import Network
from ..optimise.continuous import solve_from
from ..optimise.solution import Solution
from ..optimise.start import Start
from ..options import Options
from ..tolerances import SAME_COST, is_cheaper
from .bound import Floor


class Optima:
    def __init__(self, net: Network, options: Options, first: Solution, deadline: Deadline) -> None:
        """`net` is the network before any decision."""
        self._net, self._options, self._deadline = net, options, deadline
        self.found = [first]  # best first

    @property
    def best(self) -> Solution:
        return self.found[0]

    def try_near(self, floor: Floor, u: np.ndarray) -> float:
        """From a relaxation's point, with its decisions rounded. Returns the best objective."""
        self._try(
            self._net.committed((u > 0.5) | ~self._net.undecided), Start(floor.vm, floor.va), below=self.best.objective
        )
        return self.best.objective

    def try_at_random(self) -> None:
        """From seeded starts, with the same units on."""
        net, random = self.best.net, np.random.default_rng(self._options.seed)
        swing = np.minimum(-net.angle_min, net.angle_max).min(initial=0.5) / 4
        for _ in range(min(200 // net.grid.buses, 12)):
            level = np.clip(random.uniform() + random.uniform(-0.2, 0.2, net.grid.buses), 0, 1)
            va = swing * random.uniform(-1, 1, net.grid.buses)
            self._try(net, Start(net.v_min + level * (net.v_max - net.v_min), va - va[net.references][net.island]))

    def _try(self, net: Network, start: Start, below: float = np.inf) -> None:
        """One that is as good as an old one takes its place only if it is cheaper by more than a solver's noise."""
        new = solve_from([start], net, self._options, self._deadline)
        if not (new.solved and new.physical and new.objective < below):
            return
        cost = new.objective
        alike = [old for old in self.found if not (is_cheaper(cost, old.objective) or is_cheaper(old.objective, cost))]
        if all(old.objective - cost > 0.1 * SAME_COST * abs(cost) for old in alike):
            others = [old for old in self.found if old not in alike]
            self.found = sorted([*others, new], key=lambda optimum: optimum.objective)
