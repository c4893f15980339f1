"""A problem's commitment and dispatch, and how to find the dispatch once the commitment is known."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..deadline import Deadline
from ..models.program import Status
from ..network.network import Network
from ..network.problem import Problem, Snapshot
from ..network.size import Size
from ..options import Options
from ..tolerances import GAVE_WAY
from .continuous import solve_continuous
from .security.rounds import Rounds
from .solution import Solution
from .start import Start
from .steps import StepSearch


@dataclass(frozen=True, eq=False)
class Schedule:
    """Money is in $/h, summed over the problem's hours."""

    status: Status
    problem: Problem  # before any decision
    on: np.ndarray  # by hour and unit
    solutions: tuple[Solution, ...] = ()  # by snapshot; none if the solver failed
    failure: Solution | None = None  # where it failed
    solves: int = 0
    lower_bound: float = -np.inf  # where the optimisation itself proves one
    commitments_tried: int = 0
    cut_short: bool = False  # the search for a commitment stopped before it had settled
    out_of_time: bool = False  # and the clock stopped it
    unsecured: float | None = None  # the objective without security, if it has that

    @cached_property
    def cost(self) -> float:
        """Of generation and start-ups."""
        return self._with_starts([solution.cost for solution in self.solutions])

    @cached_property
    def objective(self) -> float:
        if not self.solutions:
            return np.inf
        built = 0.0 if self.problem.build_price is None else np.nansum(self.problem.build_price * self.shares)
        return self._with_starts([solution.objective for solution in self.solutions]) + built

    @property
    def shares(self) -> np.ndarray:
        """By unit, of a plan."""
        return np.broadcast_to(self.solutions[0].net.share, self.on.shape[1])

    @property
    def unproved(self) -> float:
        return sum(solution.unproved for solution in self.solutions)

    @cached_property
    def shortfall(self) -> float:
        """How far an elastic dispatch misses its balances and couplings, in all."""
        return sum(solution.shortfall for solution in self.solutions)

    @property
    def is_unfinished(self) -> bool:
        return any(solution.is_unfinished for solution in self.solutions)

    @property
    def outgrown(self) -> Size | None:
        return next(filter(None, (solution.outgrown for solution in self.solutions)), None)

    @property
    def holds(self) -> bool:
        """It keeps every limit."""
        return bool(self.solutions) and self.shortfall < GAVE_WAY

    @property
    def p(self) -> np.ndarray:
        return np.array([solution.p for solution in self.solutions])

    def _with_starts(self, by_snapshot: list[float]) -> float:
        weights = [snapshot.weight for snapshot in self.problem.snapshots]
        return float(np.dot(weights, by_snapshot) + self.problem.startup_costs(self.on).sum())


class Dispatcher:
    """Hours that nothing ties together are solved apart, and equal ones only once."""

    def __init__(self, options: Options, patience: Deadline | None = None, gives_up: bool = False) -> None:
        """The last two are for a secure dispatch, as `Rounds` describes them."""
        self._options, self._gives_up, self.rounds = options, gives_up, Rounds(options, patience)
        self._known: dict[tuple[bytes, bool], list[Solution]] = {}

    def __call__(
        self, problem: Problem, on: np.ndarray, deadline: Deadline, start: Start | None = None, *, elastic: bool = False
    ) -> Schedule:
        solutions: list[Solution] = []
        solves = 0
        for part in self.rounds.recalled(problem).committed(on).parts():
            key = part.figures, elastic
            if (found := self._known.get(key)) is None:
                own_start = start and start.of_snapshots(len(solutions), len(part.snapshots))
                found = self._on_steps(part, deadline, own_start, elastic)
                solves += found[0].solves
            if not found[0].solved:
                return Schedule(found[0].status, problem, on, failure=found[0], solves=solves)
            self._known[key] = found
            self.rounds.remember(part, found)
            solutions += found
        is_late = any(one.is_unfinished for one in solutions)
        problem = self.rounds.recalled(problem)
        schedule = Schedule("solved", problem, on, tuple(solutions), solves=solves, out_of_time=is_late)
        lower_bound = schedule.objective - schedule.unproved
        return replace(schedule, lower_bound=lower_bound) if self._options.formulation.linear else schedule

    def _on_steps(self, part: Problem, deadline: Deadline, start: Start | None, elastic: bool) -> list[Solution]:
        """With each tap and bank on one of its steps."""
        if not part.net.grid.buses:
            return solve_continuous(part, self._options, deadline)

        def solve(nets: Sequence[Network], near: Sequence[Solution]) -> list[Solution]:
            own_start = Start.near(near, part.net) if near else start
            # Only the first solve, which has all the steps to choose from, may find an outage hopeless.
            return self.rounds.solve(part.with_nets(nets), deadline, own_start, elastic, self._gives_up and not near)

        def hour_by_hour(relaxed: list[Solution]) -> list[Solution]:
            """Each hour's steps are sought alone, with storage held, which is far less work than all together."""
            found = []
            for (net, hour, _), one in zip(part.snapshots, relaxed, strict=True):
                p_min, p_max = np.where(net.is_storage, one.p, [net.p_min, net.p_max])
                alone = Problem.of(Snapshot(replace(net, p_min=p_min, p_max=p_max), hour))
                dispatch = Dispatcher(self._options)
                [own] = dispatch._on_steps(self.rounds.recalled(alone), deadline, Start.near([one], net), False)
                found.append(own if own.solved else one)
            return found

        search = StepSearch(part.nets, self._options.formulation, solve)
        found = search.run(hour_by_hour if len(part.snapshots) > 1 else None)
        if self._gives_up and found[0].status in ("failed", "infeasible") and search.rounded:
            held = self.rounds.solve(part.with_nets(search.rounded), deadline, None, elastic, gives_up=True)
            return search.with_ranges(held) if held[0].solved else found
        return found
