"""What the network asks of the buses' exports: exactly on a linear one, and near solved points on an AC one."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse.linalg import splu

from ...models.dispatch import dispatch_program
from ...models.master import Cut
from ...modes import Mode
from ...network.problem import Problem, Snapshot
from ...tolerances import SOLVER_TRACE
from ..solution import Solution

MOST_LOSSES = 0.1  # of the load
ALIKE, ALIKE_IF_SHEDDING = 0.01, 0.06  # a cut serves the hours whose load is this near its own hour's


def lossless_cuts(problem: Problem, mode: Mode) -> Iterator[Cut]:
    net = problem.net
    shunts = np.array([net.in_islands(one.grid.shunt.real) for one in problem.nets]) * mode.network
    for island, drawn in enumerate(shunts.T):
        yield Cut(1.0 * (net.island == island), drawn, drawn)


def loss_cuts(solutions: Sequence[Solution]) -> Iterator[Cut]:
    """Each island's losses lie between none and a generous share, or the master would burn any surplus."""
    net = solutions[0].net
    losses = np.array([net.in_islands(one.exports.real) for one in solutions])
    loads = np.array([net.in_islands(np.abs(one.net.load)) for one in solutions])
    for island in range(len(net.references)):
        most = MOST_LOSSES * loads[:, island] + 2 * np.abs(losses[:, island])
        yield Cut(1.0 * (net.island == island), np.minimum(2 * losses[:, island], 0), most)


def price_cuts(solutions: Sequence[Solution]) -> Iterator[tuple[int, Cut]]:
    """At an optimum, no export that the network allows nearby is worth less at its prices. Each with its snapshot."""
    net = solutions[0].net
    loads = np.array([np.abs(one.net.load).sum() for one in solutions])
    is_piloted = bool(net.grid.pilots.size)  # the penalty is one sum over the islands
    islands = [net.island >= 0] if is_piloted else [net.island == k for k in range(len(net.references))]
    for t, solution in enumerate(solutions):
        prices = solution.balance_shadows + 1j * solution.point.shadow("q_balance")
        is_alike = np.abs(loads - loads[t]) <= loads[t] * (ALIKE_IF_SHEDDING if solution.shed.any() else ALIKE)
        for buses in islands:
            if (size := np.abs(prices[buses]).max()) > 1e-5:
                own = np.where(buses & (np.abs(prices) > 1e-9 * size), prices / size, 0)
                cut = Cut(own, np.zeros(0), relief=is_piloted / size)
                yield t, cut._replace(low=np.where(is_alike, value_at(cut, solution) - SOLVER_TRACE, -np.inf))


def value_at(cut: Cut, solution: Solution) -> float:
    penalty = solution.pilot_penalty / solution.net.cost_scale
    return float((cut.prices.conj() @ solution.exports).real + cut.relief * penalty)


class LineLimits:
    """The DC model's ratings and angle limits, as limits on the exports. Each becomes a cut once it has been broken."""

    def __init__(self, problem: Problem, mode: Mode) -> None:
        program = dispatch_program(mode, Problem.of(Snapshot(problem.net)), is_closed=False)
        compiled = program.compiled
        self._buses = np.setdiff1d(np.arange(problem.net.grid.buses), problem.net.references)
        by_angles = program.linear().matrix[:, compiled.slots["va"][0, self._buses]]
        constants = -compiled.offset[compiled.columns :]
        # Each balance reads export + B θ + constant = 0, and each limit low ≤ C θ + constant ≤ high.
        balances = compiled.rows("p_balance")[0, self._buses]
        limits = np.r_[compiled.rows("rating")[0], compiled.rows("angle")[0]]
        self._b, self._drawn = splu(-by_angles[balances].tocsc()), -constants[balances]
        self._c = by_angles[limits]
        self._low = program.lower[compiled.columns + limits] - constants[limits]
        self._high = program.upper[compiled.columns + limits] - constants[limits]
        self._is_cut = np.zeros((len(problem.snapshots), len(limits)), bool)

    def broken_by(self, exports: np.ndarray) -> Iterator[Cut]:
        """`exports` are by snapshot and bus. A limit is also cut in the snapshots that come near it."""
        values = (self._c @ self._b.solve((exports[:, self._buses] - self._drawn).T)).T
        width = np.clip(self._high - self._low, 1e-9, 1e3)
        excess = np.maximum(values - self._high, self._low - values) / width
        for k in np.flatnonzero(((excess > 1e-8) & ~self._is_cut).any(axis=0)):
            factors = np.zeros(exports.shape[1])  # the limit's shift factors
            factors[self._buses] = self._b.solve(self._c[[k]].toarray()[0], trans="T")
            size, base = np.abs(factors).max(), factors[self._buses] @ self._drawn
            is_near = (excess[:, k] > -0.1) & ~self._is_cut[:, k]
            self._is_cut[:, k] |= is_near
            low = np.where(is_near, (self._low[k] + base) / size, -np.inf)
            high = np.where(is_near, (self._high[k] + base) / size, np.inf)
            yield Cut(np.where(np.abs(factors) > 1e-10 * size, factors / size, 0), low, high)
