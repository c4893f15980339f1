"""The means to test a reason by acting on it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from ...case.case import Case
from ...deadline import Deadline
from ...models.program import Program
from ...optimise.schedule import Dispatcher, Schedule
from ...optimise.solution import Solution
from ...optimise.start import Start
from ...options import Options
from ..prices.duals import Duals
from ..prices.lmps import marginal_values


class Trials:
    """A schedule, its duals, and variations of it. All its hours share these. `options` are resolved ones."""

    def __init__(self, schedule: Schedule, options: Options, deadline: Deadline) -> None:
        self.schedule, self.options, self.deadline = schedule, options, deadline
        self.at_shed_price = cache(lambda price: self.varied(shed_price=price))
        self._duals: dict[Program | None, Duals] = {}

    def duals(self, solution: Solution) -> Duals:
        """Hours that were solved together have one set of duals."""
        if solution.program not in self._duals:
            self._duals[solution.program] = Duals.of(solution)
        return self._duals[solution.program].for_snapshot(solution.point)

    @cached_property
    def marginal_values(self) -> list[np.ndarray]:
        """By snapshot and bus."""
        return [marginal_values(solution, self.duals(solution)) for solution in self.schedule.solutions]

    def varied(self, on: np.ndarray | None = None, **figures: np.ndarray | float) -> Schedule | None:
        """With another commitment, or with these figures in every network. None if that has no dispatch."""
        schedule, problem = self.schedule, self.schedule.problem
        changed = problem.with_nets([replace(net, **figures) for net in problem.nets])  # type: ignore[arg-type]
        start, is_elastic = Start.near(schedule.solutions, problem.net), bool(schedule.solutions[0].shortfalls)
        on = schedule.on if on is None else on
        other = Dispatcher(self.options)(changed, on, self.deadline, start, elastic=is_elastic)
        return other if other.holds else None


@dataclass(frozen=True)
class Inquiry:
    """Into the snapshot at position `t`, whose own case is `case`."""

    case: Case
    trials: Trials
    t: int
    solve_case: Callable[[Case, Options], Solution | None]  # None if it has no solution, or would take long

    @property
    def options(self) -> Options:
        return self.trials.options

    @property
    def schedule(self) -> Schedule:
        return self.trials.schedule

    @cached_property
    def solution(self) -> Solution:
        """Reasons speak of each unit's own limits, not of those that a ramp leaves, and take storage as scheduled."""
        solution = self.schedule.solutions[self.t]
        if not self.schedule.problem.is_coupled:
            return solution
        own = replace(self.schedule.problem.nets[self.t].committed(solution.net.on), security=solution.net.security)
        low, high = np.where(own.is_storage, solution.p, [own.p_min, own.p_max])
        return replace(solution, net=replace(own, p_min=low, p_max=high))

    def solve(self, case: Case, options: Options) -> Solution | None:
        """Another case. It has no couplings, so it says nothing of a problem that has some."""
        return None if self.schedule.problem.is_coupled else self.solve_case(case, options)

    def varied(self, on: np.ndarray | None = None, **figures: np.ndarray | float) -> Schedule | None:
        """One hour of several cannot be varied alone, so the reasons that need that go unsaid."""
        return self.trials.varied(on, **figures) if len(self.schedule.solutions) == 1 else None

    def duals_at_shed_price(self, price: float) -> Duals | None:
        other, program = self.trials.at_shed_price(price), self.solution.program
        is_comparable = other and program and program.has_layout_of(other.solutions[self.t].point)
        return self.trials.duals(other.solutions[self.t]) if other and is_comparable else None
