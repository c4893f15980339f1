"""The search for what to build. One optimisation sizes all the units, for each choice of the branches and controls."""

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..case.candidates import Candidate, candidates_of, with_built
from ..case.case import Case, table_of
from ..deadline import Deadline
from ..models.program import Status
from ..network.hours import day_problem, single_problem
from ..network.problem import Problem
from ..network.size import Size, require_room
from ..optimise.optimum import optimise
from ..options import Options
from ..plan_result import HOURS_A_YEAR
from ..tolerances import TRACE_COST

MOST_ENUMERATED, MOST_ENUMERATED_LINEAR = 5, 8  # branches and controls
LEAST_SHARE = 2e-6  # an interior point stops about this far above 0
DECIMALS = 5  # of a share


class Choice(NamedTuple):
    """Some branches and controls, with the best sizes of the units. There may be hundreds, so none keeps its model."""

    status: Status
    is_unfinished: bool  # or it breaks a limit
    left_out: int  # outages
    shares: dict[Candidate, float]
    objective: float  # $ a year
    lower_bound: float

    @property
    def rank(self) -> tuple[bool, int, float]:
        """A plan is no better for leaving an outage out."""
        return self.is_unfinished, self.left_out, self.objective


class Investment:
    """`options` are resolved ones, without commitment."""

    def __init__(self, case: Case, options: Options, deadline: Deadline, tell: Callable[[str], object]) -> None:
        self._case, self._options, self._deadline, self._tell = case, options, deadline, tell
        self._costs = candidates_of(case)
        self.whole = [one for one in self._costs if one.is_whole and options.formulation.network]
        self.tried: dict[frozenset[Candidate], Choice] = {}
        self.is_enumerated = len(self.whole) <= (
            MOST_ENUMERATED_LINEAR if options.formulation.linear else MOST_ENUMERATED
        )
        self.is_out_of_time = False
        self.outgrown: Size | None = None  # of a secure dispatch that stopped the search

    def require_room(self) -> None:
        """For the largest problem, which has every candidate."""
        require_room(self._problem(frozenset(self.whole))[0], self._options)

    def best(self) -> Choice:
        """Adding and dropping comes first in any case, so that a search which is cut short has a good plan."""
        chosen, best = None, frozenset[Candidate]()
        while best != chosen:
            chosen = best
            for built in (chosen, *(self._switched(chosen, one) for one in self.whole)):
                self._try(built)
            best = self._best_so_far()
        for count in range(len(self.whole) + 1) if self.is_enumerated else ():
            for some in combinations(self.whole, count):
                if all(self._branch_of(one) in (None, *some) for one in some):
                    self._try(frozenset(some))
        return self.tried[self._best_so_far()]

    def _best_so_far(self) -> frozenset[Candidate]:
        """Of two that cost the same, the one that builds less."""
        least = min(choice.rank for choice in self.tried.values())
        equal = (*least[:2], least[2] + 1e-7 * max(abs(least[2]), TRACE_COST))
        return min((built for built, choice in self.tried.items() if choice.rank <= equal), key=len)

    def _branch_of(self, one: Candidate) -> Candidate | None:
        """The candidate branch that a control would be on."""
        branch = Candidate(one.table, one.id)
        return branch if branch != one and branch in self._costs else None

    def _switched(self, built: frozenset[Candidate], one: Candidate) -> frozenset[Candidate]:
        if one in built:
            return frozenset(other for other in built if one not in (other, self._branch_of(other)))
        return built | {one, self._branch_of(one) or one}

    def _try(self, built: frozenset[Candidate]) -> None:
        if built in self.tried:
            return
        if self.tried and (self.is_out_of_time or not self._deadline.left):
            self.is_out_of_time = True
            return
        self._tell(f"Sizing the candidates{f', with choice {len(self.tried) + 1} of the branches' * bool(self.whole)}.")
        problem, units = self._problem(built)
        schedule = optimise(problem, self._options, self._deadline)
        self.is_out_of_time |= schedule.status == "time_limit" or schedule.out_of_time
        self.outgrown = schedule.outgrown
        shares = dict.fromkeys(built, 1.0)
        if schedule.holds and units:
            # Rounding down could shed load.
            sized = np.where(schedule.shares > LEAST_SHARE, np.ceil(schedule.shares * 10**DECIMALS + 0.1), 0)
            shares |= {one: min(float(sized[k]) / 10**DECIMALS, 1) for one, k in units.items() if sized[k]}
        fixed, repeats = sum(self._costs[one] for one in built), HOURS_A_YEAR / problem.hours
        objective = fixed + repeats * schedule.objective if schedule.holds else np.inf
        lower_bound = np.inf if schedule.status == "infeasible" else fixed + repeats * schedule.lower_bound
        rules = (net.security for net in schedule.problem.nets)
        left_out = len({own.trips[k].outage for own in rules if own for k in own.hopeless})
        is_unfinished = not schedule.holds or schedule.is_unfinished
        self.tried[built] = Choice(schedule.status, is_unfinished, left_out, shares, objective, lower_bound)

    def _problem(self, built: frozenset[Candidate]) -> tuple[Problem, dict[Candidate, int]]:
        """With every candidate unit at its full size; and the position of each that has power."""
        units = [one for one in self._costs if not one.is_whole]
        case = with_built(self._case, dict.fromkeys([*units, *built], 1.0))
        problem = (day_problem if len(table_of(case, "hours")) else single_problem)(case, self._options)
        net, price = problem.net, np.full(len(problem.net.on), np.nan)
        positions = {one: k for k in range(len(price)) if (one := Candidate(*net.unit(k))) in self._costs}
        if not positions:
            return problem, {}
        price[list(positions.values())] = [self._costs[one] * problem.hours / HOURS_A_YEAR for one in positions]
        is_new = np.isfinite(price)  # it has no past, and the steps of a bank depend on its size
        ramps = problem.ramps._replace(initial_p=np.where(is_new, np.nan, problem.ramps.initial_p))
        nets = [replace(one, q_step=np.where(is_new, np.nan, one.q_step)) for one in problem.nets]
        return replace(problem.with_nets(nets), build_price=price, ramps=ramps), positions
