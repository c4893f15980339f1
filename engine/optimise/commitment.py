"""Choose which units run. Each candidate is priced on the network model; the ways of proposing them differ."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import product

import numpy as np

from ..deadline import Deadline
from ..models.master import Seen, master_program
from ..network.network import Network
from ..options import Options
from ..solvers.highs import highs
from ..tolerances import GAVE_WAY, SMALL, SOLVER_TRACE
from .continuous import solve_continuous
from .profit import MeritFloor, best_profits
from .solution import Solution
from .start import Start

MOST_ROUNDS = 30
ALWAYS_ENUMERATED, MOST_ENUMERATED = 6, 12  # units that can be switched
MOST_CANDIDATES = 2**7  # to enumerate, of those that the merit order does not rule out
NEIGHBOUR_EFFORT = 300  # divided by the buses: how many flips and swaps are priced


def commit(net: Network, options: Options, deadline: Deadline) -> Solution:
    """On a linear network HiGHS proves its choice. On an AC one its proposals are only estimates."""
    search, units = Search(net, options, deadline), net.undecided.sum()
    if options.models.linear or units > ALWAYS_ENUMERATED:
        search.follow_proposals()
    if options.models.voltages and not search.out_of_time:
        candidates = search.not_ruled_out() if units <= MOST_ENUMERATED else None
        if candidates is not None and len(candidates) <= MOST_CANDIDATES:
            search.enumerate(candidates)
        else:
            search.try_neighbours()
    return search.outcome()


class Search:
    """Objectives here are the solver's own: divided by `cost_scale`, and without the load of dark islands."""

    def __init__(self, net: Network, options: Options, deadline: Deadline) -> None:
        self.net, self.options = net, options
        self._whole_time, self._deadline = deadline, Deadline(0.85 * deadline.left)  # the AC check needs some too
        self.tried: dict[bytes, np.ndarray] = {}
        self.best: Solution | None = None
        self.out_of_time = False
        self._settled, self._solves = False, 0
        self._failure: Solution | None = None  # the first
        self._proved = -np.inf  # no commitment is cheaper

    @property
    def cutoff(self) -> float:
        """A commitment is worth pricing if it may cost less than this."""
        if self.best is None:
            return np.inf
        generation = max(abs(self.best.cost) / self.net.cost_scale, 1e-3)
        return self.best.point.objective - (1e-6 if self.options.models.linear else 2e-4) * generation

    def price(self, on: np.ndarray, start: Start | None = None) -> Solution:
        self.tried[on.tobytes()] = on
        if start and self.net.grid.buses > SMALL:  # there, another commitment's duals cost more steps than they save
            start = replace(start, point=None)
        solution = self._solve(self.net.committed(on), start)
        if solution.solved and (self.best is None or solution.point.objective < self.best.point.objective):
            self.best = solution
        return solution

    def follow_proposals(self) -> None:
        """Outer approximation: HiGHS proposes a commitment, and each one priced improves its cuts."""
        anchor, linear = self._solve(self.net), self.options.models.linear
        if not anchor.solved:
            self._settled = anchor.status == "infeasible"
            if not linear and not self.out_of_time:
                self.price(self.net.on)
            return
        relaxed, others, exact_losses = anchor, list[Solution](), False
        while len(self.tried) < MOST_ROUNDS and not self.out_of_time:
            seen, cutoff = [_seen(solution) for solution in (*others, anchor)], self.cutoff
            program = master_program(self.options.models, self.net, seen, list(self.tried.values()), exact_losses)
            time = Deadline(0.7 * self._deadline.left)  # what it proposes must still be priced
            proposal = highs(program, time, integer="u", gap=1e-7 if linear else 1e-4, cutoff=cutoff)
            self.out_of_time = proposal.status == "time_limit"
            if not proposal.objective < cutoff:
                self._settled = proposal.status in ("solved", "infeasible")
                self._proved = cutoff if self._settled else self._proved
                break
            self._proved = proposal.lower_bound
            priced = self.price(proposal["u"] > 0.5, Start.at(anchor, self.net))
            if priced is self.best:
                others, anchor = [*others, anchor], priced
            elif priced.solved:
                others.append(priced)
            # At light load the one-sided loss cuts let the proposal burn power that the network cannot.
            misled = priced.point.objective - proposal.objective > 0.1 * abs(proposal.objective)
            # A proposal that sheds more is short of power instead, and its own cuts will say so.
            is_short = priced.solved and priced.unserved > relaxed.unserved + GAVE_WAY
            exact_losses |= not priced.solved or not priced.physical or (misled and not is_short)
        if self.best is None and self.out_of_time:
            self.price((relaxed.point["u"] > 1e-3) | ~self.net.undecided)

    def not_ruled_out(self) -> list[np.ndarray]:
        """Every untried commitment whose merit order is below the cutoff, most promising first."""
        states = [(True, False) if is_open else (True,) for is_open in self.net.undecided]
        candidates = [on for on in map(np.array, product(*states)) if self._is_promising(on)]
        return sorted(candidates, key=lambda on: (self._overflows(on), self._floor(on)))

    def enumerate(self, candidates: list[np.ndarray]) -> None:
        """Each from the flat start, as if the others were out of service."""
        for on in candidates:
            if self._is_promising(on) and not self.out_of_time:
                self.price(on)
        self._settled = not self.out_of_time

    def try_neighbours(self) -> None:
        """Switch one unit, or swap two, for as long as that helps."""
        for _ in range(max(NEIGHBOUR_EFFORT // self.net.grid.buses, 2)):
            if self.best is None or self.out_of_time or (on := next(self._neighbours(self.best), None)) is None:
                return
            self.price(on, Start.at(self.best, self.net))

    def outcome(self) -> Solution:
        if self.best is None:
            failure = self._failure or self._solve(self.net)  # if HiGHS had nothing to propose
            status = "time_limit" if self.out_of_time else "infeasible" if self._settled else "failed"
            return replace(failure, status=status, solves=self._solves)
        best = self.best
        gap = max(best.point.objective - self._proved, 0) if self.options.models.linear else np.inf
        lower_bound = best.objective - gap * self.net.cost_scale
        return replace(
            best,
            solves=self._solves,
            rounds=len(self.tried),
            cut_short=self.out_of_time or not self._settled,
            out_of_time=self.out_of_time,
            lower_bound=lower_bound,
        )

    def _solve(self, net: Network, start: Start | None = None) -> Solution:
        solution = solve_continuous(net, self.options, self._deadline if self.best else self._whole_time, start)
        self._solves += solution.solves
        self.out_of_time |= solution.status == "time_limit"
        if not solution.solved:
            self._failure = self._failure or solution
        return solution

    @cached_property
    def _floor(self) -> MeritFloor:
        return MeritFloor(self.net)

    def _is_promising(self, on: np.ndarray) -> bool:
        if on.tobytes() in self.tried or (self.best and self._overflows(on)):
            return False
        return self._floor(on) / self.net.cost_scale < self.cutoff

    def _overflows(self, on: np.ndarray) -> bool:
        """The minimum outputs are so far above the load that no grid's losses would take up the rest."""
        net = self.net
        demand = net.in_islands(net.load.real + net.grid.shunt.real * net.v_max**2)
        least = net.in_islands(net.at_buses(net.p_min * on))
        return bool((least - demand > 0.25 * net.in_islands(np.abs(net.load)) + SOLVER_TRACE).any())

    def _neighbours(self, best: Solution) -> Iterator[np.ndarray]:
        """Flips, then swaps, by what they promise at the best commitment's prices. Twins promise the same."""
        net, on, bus = self.net, best.net.on, self.net.grid.unit_bus
        profit = best_profits(net, best.shadow("p_balance")[bus], best.shadow("q_balance")[bus]) / net.cost_scale
        saving = np.where(on, -profit, profit)
        units = list(
            {(bus[g], on[g], net.p_max[g], round(saving[g], 5)): g for g in np.flatnonzero(net.undecided)}.values()
        )
        swaps = [[g, h] for g in units if on[g] for h in units if not on[h]]
        for moves in ([[g] for g in units], swaps):
            for move in sorted(moves, key=lambda move: -saving[move].sum()):
                switched = on ^ np.isin(np.arange(len(on)), move)
                if best.point.objective - saving[move].sum() >= self.cutoff:
                    break
                if self._is_promising(switched):
                    yield switched


def _seen(solution: Solution) -> Seen:
    buses = solution.net.grid.buses
    vm, va = solution.voltages if solution.mode.voltages else (np.ones(buses), np.zeros(buses))
    return Seen(solution.p, vm, va, solution.flows())
