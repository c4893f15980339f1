"""The AC power flow after each of many outages, from one factorisation of the intact grid's Jacobian.

The mismatch is always exact, and only the Jacobian is kept. So a flow that converges solves the exact equations.
"""

from collections.abc import Generator, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..deadline import Deadline
from .grid import BRANCH_DATA, Grid
from .islands import find_islands
from .low_rank import IntactJacobian
from .newton import Balancing
from .powerflow import bus_matrix
from .regulation import Flow, FlowProblem, regulated_flow

TOGETHER = 32  # outages whose steps are solved for in one call
TOLERANCE = 1e-7  # pu of mismatch
NEARLY = 1e-3  # pu of mismatch below which the reactive outputs are good enough to switch between PV and PQ
MOST_STEPS = 60  # between two switches
MOST_SWITCHES = 15
NO_BUSES = np.zeros(0, int)

# It yields a mismatch, is sent what the intact Jacobian solves that to, and returns the flow.
Iteration = Generator[np.ndarray, np.ndarray, Flow | None]


def flows_after(
    problem: FlowProblem, intact: Flow, opened: Sequence[np.ndarray], deadline: Deadline
) -> Iterator[Flow | None]:
    """The flow with each set of branches open. None if it has no solution, splits an island, or the time is up."""
    grid, quick = problem.grid, OutageFlows(problem, intact).each(opened, deadline)
    for branches, flow in zip(opened, quick, strict=True):
        island = find_islands(grid.buses, np.delete(grid.from_bus, branches), np.delete(grid.to_bus, branches))
        if island.max() > problem.island.max() or not (flow or deadline.left):
            yield None
        else:
            yield flow or regulated_flow(replace(problem, grid=_without(grid, branches)), intact.v, deadline)


def _without(grid: Grid, opened: np.ndarray) -> Grid:
    """For a power flow, which reads nothing else of a branch."""
    kept = np.delete(np.arange(len(grid.tap)), opened)
    return replace(grid, **{name: getattr(grid, name)[kept] for name in ("from_bus", "to_bus", *BRANCH_DATA)})


class OutageFlows:
    """The quick method alone. Where it gives None, the full Newton method may still find a solution."""

    def __init__(self, problem: FlowProblem, intact: Flow) -> None:
        self.problem, self.intact, self._matrix = problem, intact, bus_matrix(problem.grid)
        self._admittances = np.array(problem.grid.admittances).T.tolist()
        self._as_intact = problem.holding(intact.side), problem.injection_at(intact.side)
        self._jacobian: IntactJacobian | None = None
        if intact.is_stable and problem.grid.buses:
            with suppress(RuntimeError):
                self._jacobian = IntactJacobian(problem.grid_at(intact.side), intact.v, self._as_intact[0])

    def each(self, opened: Sequence[np.ndarray], deadline: Deadline) -> Iterator[Flow | None]:
        """With each set of branches open, and nothing else changed. None of them may split an island."""
        for first in range(0, len(opened), TOGETHER):
            some = opened[first : first + TOGETHER]
            if self._jacobian and deadline.left:
                self._jacobian.prepare(np.concatenate(some))
            iterations = [self._iteration(self.problem, branches, NO_BUSES, None) for branches in some]
            yield from self._run(iterations) if deadline.left else [None] * len(some)

    def one(self, problem: FlowProblem, opened: np.ndarray, dark: np.ndarray, start: np.ndarray | None) -> Flow | None:
        """Of a problem with the intact one's buses and branches, but its own injections, set points and slacks.

        Each slack keeps its angle in `start`, and each `dark` bus its voltage.
        """
        return self._run([self._iteration(problem, opened, dark, start)])[0]

    def _run(self, iterations: list[Iteration]) -> list[Flow | None]:
        flows: list[Flow | None] = [None] * len(iterations)
        answers: dict = dict.fromkeys(range(len(iterations)))
        while self._jacobian and answers:
            asked = {}
            for k, answer in answers.items():
                try:
                    asked[k] = iterations[k].send(answer)
                except StopIteration as end:
                    flows[k] = end.value
            solved = self._jacobian.solve(np.array(list(asked.values()))) if asked else ()
            answers = dict(zip(asked, solved, strict=True))
        return flows

    def _iteration(
        self, problem: FlowProblem, opened: np.ndarray, dark: np.ndarray, start: np.ndarray | None
    ) -> Iteration:
        """Each round holds one set of PV buses, until the flow converges or a regulator must switch."""
        assert self._jacobian
        count, regulates = problem.grid.buses, np.isfinite(problem.vm_set)
        v = self.intact.v if start is None else start
        state = np.concatenate([np.angle(v), np.abs(v)])
        va, vm = state[:count], state[count:]
        side = self.intact.side * (np.isfinite(problem.q_max) & ~(np.abs(vm - problem.vm_set) < TOLERANCE))
        is_intact = start is None
        for _ in range(MOST_SWITCHES):
            holding, injection = self._held(problem, side, dark)
            np.copyto(vm, problem.vm_set, where=regulates & (side == 0))
            is_free, grid, update, least = holding.is_free(count), problem.grid_at(side), None, np.inf
            before: tuple[np.ndarray, np.ndarray] | None = None
            if is_intact and holding is self._as_intact[0] and (update := self._jacobian.update(opened, holding)):
                state -= update(self._jacobian.after_opening(opened)) * is_free  # it needs no mismatch and no solve
            is_intact = False
            for _ in range(MOST_STEPS):
                v = np.empty(count, complex)
                v.real, v.imag = vm * np.cos(va), vm * np.sin(va)
                gap = v * self._currents(grid, v, opened).conj() - injection
                residual = np.concatenate([gap.real, gap.imag])
                totals = holding.totals(residual)
                residual[holding.at] -= holding.share * totals[holding.held]
                if not (worst := np.abs(residual).max()) < 10 * least or vm.min() < 0.3:
                    return None
                if worst < NEARLY and (switched := _switched(problem, v, totals[count:], side, worst)) is not None:
                    side = switched
                    break
                if worst < TOLERANCE:
                    return Flow(v, side)
                if not (update := update or self._jacobian.update(opened, holding)):
                    return None
                step = update((yield residual)) * is_free
                taken = _extrapolated(step, *before) if before else step
                state -= taken
                before = step, taken
                least = min(least, max(worst, NEARLY))
            else:
                return None
        return None

    def _held(self, problem: FlowProblem, side: np.ndarray, dark: np.ndarray) -> tuple[Balancing, np.ndarray]:
        if problem is self.problem and not dark.size and np.array_equal(side, self.intact.side):
            return self._as_intact
        (held, at, share), fixed = problem.holding(side), np.concatenate([dark, dark + len(side)])
        parts = (held, fixed), (at, fixed), (share, np.ones(len(fixed)))
        return Balancing(*map(np.concatenate, parts)), problem.injection_at(side)

    def _currents(self, grid: Grid, v: np.ndarray, opened: np.ndarray) -> np.ndarray:
        """Into the network at each bus, with this grid's shunts."""
        currents = self._matrix @ v
        if grid is not self.problem.grid:
            currents += (grid.shunt - self.problem.grid.shunt) * v
        for branch in opened.tolist():
            f, t, (y_ff, y_ft, y_tf, y_tt) = grid.from_bus[branch], grid.to_bus[branch], self._admittances[branch]
            currents[f] -= y_ff * v[f] + y_ft * v[t]
            currents[t] -= y_tf * v[f] + y_tt * v[t]
        return currents


def _extrapolated(step: np.ndarray, last: np.ndarray, last_taken: np.ndarray) -> np.ndarray:
    """A kept Jacobian errs alike in each step, so the last one corrects this one (Anderson's acceleration).

    Steps that do not shrink fast by themselves are left alone, or they could be led to a solution past the nose.
    """
    if not 4 * (step @ step) < last @ last:
        return step
    change = step - last
    return step - (step @ change) / (change @ change) * (last_taken + change)


def _switched(problem: FlowProblem, v: np.ndarray, q: np.ndarray, side: np.ndarray, error: float) -> np.ndarray | None:
    """The regulators' new sides; None if none is past a limit or its set point by more than the flow may be out."""
    if not (limited := problem.limited).size:
        return None
    low, high = problem.limits(v) if problem.slopes.bus.size else (problem.q_min, problem.q_max)
    margin, now, q = max(3 * error, TOLERANCE), side[limited], q[limited]
    passed = (now == 0) * (1 * (q > high[limited] + margin) - (q < low[limited] - margin))
    recovered = now * (np.abs(v[limited]) - problem.vm_set[limited]) > 0.1 * margin
    if not (passed.any() or recovered.any()):
        return None
    side = side.copy()
    side[limited] = now * ~recovered + passed
    return side
