"""Where a solve begins."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from ..models import closed
from ..models.elements.buses import start_at
from ..models.program import Point, Program
from ..network.network import Network
from ..options import Options
from .attempts import HUGE
from .solution import Solution


@dataclass(frozen=True, eq=False)
class Start:
    """Voltages to start and anchor at, for all periods or for each; and the point of a solve that ended there."""

    vm: np.ndarray
    va: np.ndarray
    point: Point | None = None
    net: Network | None = None  # of that solve

    @staticmethod
    def flat(net: Network, options: Options) -> "Start":
        return Start(np.clip(options.start_vm_pu, net.v_min, net.v_max), np.zeros(net.grid.buses))

    @staticmethod
    def cold(net: Network, options: Options) -> "Start":
        """Flat; but on a huge grid, where that drives vast flows through taps and phase shifts, as near to flat as
        keeps those flows small: least squares on ln(V_from / V_to) = ln(ratio), weighted by the admittances."""
        grid, flat = net.grid, Start.flat(net, options)
        if grid.buses <= HUGE or not options.models.voltages:
            return flat
        ones = sparse.eye_array(grid.buses, format="csr")
        across = ones[grid.from_bus] - ones[grid.to_bus]
        weighted = across.T @ sparse.diags_array(1 / np.abs(grid.impedance))

        def settled(wanted: np.ndarray, level: np.ndarray, pull: float) -> np.ndarray:
            return spsolve((weighted @ across + pull * ones).tocsc(), weighted @ wanted + pull * level)

        vm, va = np.exp(settled(np.log(grid.tap), np.log(flat.vm), 10)), settled(grid.shift, flat.va, 1e-6)
        return Start(np.clip(vm, net.v_min, net.v_max), va - va[net.references][net.island])

    @staticmethod
    def at(solution: Solution, net: Network) -> "Start | None":
        """From a solution of this network, or of one that it is an edit of."""
        if not (solution.solved and solution.mode.voltages and np.array_equal(solution.net.bus_ids, net.bus_ids)):
            return None
        vm, va = solution.voltages
        return Start(vm, va - va[net.references][net.island], solution.point, solution.net)

    def for_program(self, program: Program, net: Network, is_closed: bool) -> "Start":
        """With its point in that program's columns and rows; or without it, if it is another model's."""
        if self.point is None or self.net is None or self.point.slots.keys() != program.compiled.slots.keys():
            return replace(self, point=None)
        if self.net.grid == net.grid:
            return self
        fits = is_closed and self.net.grid.without_branches == net.grid.without_branches
        return replace(self, point=closed.rewired(self.point, self.net, program, net) if fits else None)

    def place(self, program: Program, net: Network) -> None:
        if self.point is not None:
            program.guess[:] = self.point.values
        start_at(program, net.grid, self.vm, self.va)
