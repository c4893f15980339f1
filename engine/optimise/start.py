"""Where a solve begins."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from ..models import closed
from ..models.elements.buses import start_at
from ..models.elements.controls import given_settings
from ..models.program import Point, Program
from ..network.network import Network
from ..network.problem import Problem
from ..options import Options
from .attempts import HUGE
from .solution import Solution


@dataclass(frozen=True, eq=False)
class Start:
    """Voltages to start and anchor at, for all snapshots or for each; and the point of a solve that ended there."""

    vm: np.ndarray
    va: np.ndarray
    point: Point | None = None
    net: Network | None = None  # of that solve
    is_only: bool = False  # no cold start follows if this one fails
    solutions: Sequence[Solution] = ()  # that it is near, for the states after outages

    @staticmethod
    def flat(net: Network, options: Options) -> "Start":
        return Start(np.clip(options.start_vm_pu, net.v_min, net.v_max), np.zeros(net.grid.buses))

    @staticmethod
    def cold(net: Network, options: Options) -> "Start":
        """Flat; but on a huge grid, where that drives vast flows through taps and phase shifts, as near to flat as
        keeps those flows small: least squares on ln(V_from / V_to) = ln(ratio), weighted by the admittances."""
        grid = net.grid
        flat = Start.flat(net, options)
        if grid.buses <= HUGE or not options.formulation.voltages:
            return flat
        ones = sparse.eye_array(grid.buses, format="csr")
        across = ones[grid.from_bus] - ones[grid.to_bus]
        weighted = across.T @ sparse.diags_array(1 / np.abs(grid.impedance))

        def settled(wanted: np.ndarray, level: np.ndarray, pull: float) -> np.ndarray:
            return spsolve((weighted @ across + pull * ones).tocsc(), weighted @ wanted + pull * level)

        vm = np.exp(settled(np.log(grid.tap), np.log(flat.vm), 10))
        va = settled(grid.shift, flat.va, 1e-6)
        return Start(np.clip(vm, net.v_min, net.v_max), va - va[net.references][net.island])

    @staticmethod
    def near(solutions: Sequence[Solution], net: Network) -> "Start | None":
        """From each snapshot's solution for this network, or for one that it is an edit of."""
        if not (solutions and solutions[0].mode.voltages and np.array_equal(solutions[0].net.bus_ids, net.bus_ids)):
            return None
        vm, va = np.swapaxes([solution.voltages for solution in solutions], 0, 1)
        return Start(
            vm, va - va[:, net.references[net.island]], solutions[0].point, solutions[0].net, solutions=solutions
        )

    def of_snapshots(self, first: int, count: int) -> "Start":
        if self.vm.ndim == 1 or len(self.vm) == count:
            return self
        own = slice(first, first + count)
        return Start(self.vm[own], self.va[own], solutions=self.solutions[own])

    def for_program(self, program: Program, problem: Problem, is_closed: bool) -> "Start":
        """With its point in that program's columns and rows; or without it, if it is another model's."""
        net = problem.net
        if problem.states:
            return self._with_states(program, problem)
        if self.point is None or self.net is None or self.point.slots.keys() != program.compiled.slots.keys():
            return replace(self, point=None)
        if self.net.grid == net.grid:
            return self if program.has_layout_of(self.point) else replace(self, point=None)
        has_controls = self.net.grid.controlled.size or net.grid.controlled.size
        fits = is_closed and not has_controls and self.net.grid.without_branches == net.grid.without_branches
        return replace(self, point=closed.rewired(self.point, self.net, program, net) if fits else None)

    def _with_states(self, program: Program, problem: Problem) -> "Start":
        """A state that is new starts from its screening or from the intact grid, and with no prices."""
        hours, intact = len(problem.snapshots), [state.intact for state in problem.states]
        vm, va = (
            np.broadcast_to(v, (hours, problem.net.grid.buses))[[*range(hours), *intact]] for v in (self.vm, self.va)
        )
        if len(self.solutions) != hours:
            return replace(self, vm=vm, va=va, point=None)
        sources = list(self.solutions)
        for row, state in enumerate(problem.states, hours):
            near = self.solutions[state.intact]
            sources.append(near.states.get(state.trip, near))
            if state.trip in near.states:
                vm[row], va[row] = sources[-1].voltages
            elif state.trip in near.reactions and (v := near.reactions[state.trip].v) is not None:
                vm[row], va[row] = np.abs(v), va[row] + np.angle(v * np.exp(-1j * va[row]))
        va -= va[:, problem.net.references[problem.net.island]]
        values, shadows = np.zeros((2, len(program.lower)))
        for row, source in enumerate(sources):
            is_new = row >= hours and source is sources[intact[row - hours]]
            for name, slots in program.compiled.slots.items():
                if name in source.point.slots and len(source.point[name]) == slots.shape[1]:
                    values[slots[row]] = source.point[name]
                    shadows[slots[row]] += source.point.shadow(name) * (not is_new) * (shadows[slots[row]] == 0)
        values[-1] = shadows[-1] = 0
        point = replace(sources[0].point, slots=program.compiled.slots, values=values, shadows=shadows)
        return replace(self, vm=vm, va=va, point=point)

    def place(self, program: Program, net: Network) -> None:
        if self.point is not None:
            program.guess[:] = self.point.values
        else:
            program.start("setting", given_settings(net))
        start_at(program, net.grid, self.vm, self.va)
