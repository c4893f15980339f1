"""The master problem, and what it has learnt of the network and the costs from each dispatch."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...deadline import Deadline
from ...models.master import Cut, has_own_network, master_program
from ...models.program import Point, Program, Status
from ...modes import Mode
from ...network.problem import Problem
from ...network.security import SecurityRules
from ...solvers.highs import highs
from ...tolerances import SOLVER_TRACE
from ..solution import Solution
from . import cuts
from .groups import leaders, ungrouped
from .windows import improved

FIRST_TANGENTS = 10
MOST_EXCLUSIONS = 8


class Proposal(NamedTuple):
    """Money is as in a `Schedule`."""

    status: Status
    on: np.ndarray | None = None
    objective: float = np.inf
    lower_bound: float = -np.inf
    breaks_a_line: bool = False  # whose limit the master now knows


class Master:
    """On a linear network it is a relaxation, and proves its choice. On an AC one it is only an estimate."""

    def __init__(self, problem: Problem, mode: Mode) -> None:
        self._problem, self._mode, net = problem, mode, problem.net
        has_exact_cuts = mode.linear and not has_own_network(mode, net)
        self.cuts: list[Cut] = list(cuts.lossless_cuts(problem, mode)) if has_exact_cuts else []
        self._estimates: list[Cut] = []  # from prices. Unlike the others, they can cut off a feasible point.
        self._seen: list[Solution] = []
        self._excluded: list[np.ndarray] = []
        self._lines = cuts.LineLimits(problem, mode) if has_exact_cuts and net.grid.pair.size else None
        self._leader = leaders(problem, any_bus=not mode.network)
        peak = np.abs(problem.by_hour("load")).sum(axis=1).max()
        highest = np.clip(peak, net.p_min, problem.by_hour("p_max").max(axis=0))
        self._tangent_points = list(np.linspace(net.p_min, highest, FIRST_TANGENTS))

    def propose(
        self, deadline: Deadline, gap: float, money: float = 0, *, integer: bool = True, elastic: bool = False
    ) -> Proposal:
        """The cheapest commitment within the relative `gap`, or within so much `money`."""
        program, scale = self._program(elastic), self._problem.net.cost_scale
        whole = [name for name in ("u", "forward") if integer and name in program.compiled.slots]
        thorough = self._problem.hours > 1
        return self._proposal(highs(program, deadline, whole, gap, absolute_gap=money / scale, thorough=thorough))

    def improve(self, on: np.ndarray, deadline: Deadline, money: float, *, elastic: bool) -> Proposal:
        """A commitment that no change within a day makes cheaper by more than its share of `money`.

        Its objective stands in for a bound, so the search ends once the network has borne that objective out.
        """
        running = np.zeros(on.shape)
        np.add.at(running.T, self._leader, on.T)
        gap = money / self._problem.net.cost_scale / self._problem.hours
        proposal = self._proposal(improved(self._program(elastic), running, deadline, gap))
        return proposal._replace(lower_bound=proposal.objective if proposal.status == "solved" else -np.inf)

    def _program(self, elastic: bool) -> Program:
        count, cuts = np.bincount(self._leader, minlength=len(self._leader)), [*self.cuts, *self._estimates]
        return master_program(self._mode, self._problem, count, cuts, self._tangent_points, self._excluded, elastic)

    @property
    def _dark(self) -> float:
        return sum(weight * net.shed_price * net.stranded for net, _, weight in self._problem.snapshots)

    def _proposal(self, point: Point) -> Proposal:
        if not np.isfinite(point.objective):
            return Proposal(point.status)
        broken = list(self._lines.broken_by(point.by_snapshot("export_p"))) if self._lines else []
        self.cuts += broken
        on, scale = ungrouped(self._problem, self._leader, point.by_snapshot("u")), self._problem.net.cost_scale
        objective, lower_bound = (value * scale + self._dark for value in (point.objective, point.lower_bound))
        return Proposal(point.status, on, objective, lower_bound, bool(broken))

    def find_congested_lines(self, deadline: Deadline) -> None:
        """Those that the linear relaxation shows, which is quick."""
        while self._lines and self.propose(deadline, 0, integer=False).breaks_a_line:
            pass

    def learn_costs(self, solutions: Sequence[Solution]) -> None:
        """A tangent where each unit ran, unless one is there already. A group's members give theirs to its leader."""
        net = self._problem.net
        p = np.array([np.where(one.net.on, one.p, np.nan) for one in solutions])
        for extreme in (np.fmin, np.fmax):
            points = np.full(p.shape, np.nan)
            extreme.at(points.T, self._leader, p.T)
            for known in self._tangent_points:
                points[np.abs(points - known) < 1e-3 * (net.p_max - net.p_min)] = np.nan
            self._tangent_points.append(points)

    def learn_outages(self, rules: Sequence[SecurityRules | None]) -> None:
        """The rules are by hour. On a linear network, the master then holds the limits that they watch."""
        self._problem = self._problem.with_rules(rules)

    def learn_network(self, solutions: Sequence[Solution]) -> None:
        """From the prices on an AC network. It is not convex, so each cut is lowered to admit every point solved."""
        if not self._seen:
            self.cuts += cuts.loss_cuts(solutions)
        # Where all prices are negative, more losses would pay. A tangent to those forbids every other flow, so it is
        # kept only where it tells of a surplus.
        new = [cut for t, cut in cuts.price_cuts(solutions) if cut.prices.real.max() > 0 or solutions[t].falls_short]
        self._seen += solutions
        self._estimates = [*_admitting(self._estimates, solutions), *_admitting(new, self._seen)]

    def forget_estimates(self) -> bool:
        """For when they leave nothing to propose. Returns whether there were any."""
        had_any = bool(self._estimates)
        self._estimates = []
        return had_any

    def exclude(self, solutions: Sequence[Solution]) -> bool:
        """Forbid their set of units in each hour that falls short, as no cut did. Returns False once it gives up."""
        self.split_groups()
        self._excluded.append(np.array([np.where(one.falls_short, one.net.on, np.nan) for one in solutions]))
        return len(self._excluded) <= MOST_EXCLUSIONS

    def split_groups(self) -> bool:
        """Returns whether there were any. A group can share out a start's ramp, as its units cannot."""
        apart = np.arange(len(self._leader))
        had_groups = bool((self._leader != apart).any())
        self._leader = apart
        return had_groups


def _admitting(estimates: Sequence[Cut], solutions: Sequence[Solution]) -> list[Cut]:
    """What a network can carry does not depend on the loads, so a point of any hour counts."""
    exports = np.array([one.exports for one in solutions])
    penalties = np.array([one.pilot_penalty / one.net.cost_scale for one in solutions])
    values = ((exports @ cut.prices.conj()).real + cut.relief * penalties for cut in estimates)
    return [
        cut._replace(low=np.minimum(cut.low, value.min() - SOLVER_TRACE))
        for cut, value in zip(estimates, values, strict=True)
    ]
