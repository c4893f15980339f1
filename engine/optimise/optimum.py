"""The cheapest schedule of a problem."""

from dataclasses import replace

import numpy as np

from ..deadline import Deadline
from ..network.grid import X
from ..network.ladders import without_steps
from ..network.problem import Problem
from ..network.size import size_of
from ..options import Options
from ..tolerances import is_cheaper
from .commitment.search import CommitmentSearch, OnRound, loosened
from .reactances import best_reactances
from .schedule import Dispatcher, Schedule
from .start import Start

PATIENCE = 0.85  # of the time, for the rounds of a secure dispatch. The rest is for its confirmation and its reasons.


def optimise(
    problem: Problem,
    options: Options,
    deadline: Deadline,
    start: Start | None = None,
    on: np.ndarray | None = None,
    on_round: OnRound | None = None,
    share: float = 1.0,
) -> Schedule:
    """`on` imposes a commitment. Otherwise a search chooses one, within its `share` of the time once it has any.

    If a coupled problem has no schedule, the result is the elastic one that comes nearest.
    """
    if problem.net.security:
        plain = optimise(problem.with_rules([None] * len(problem.nets)), options, deadline, start, on, None, share / 3)
        if not (plain.holds and problem.net.grid.buses):
            return replace(plain, problem=problem) if plain.holds else plain
        secured = _Securing(plain, options, deadline, Deadline(PATIENCE * share * deadline.left), on is None, on_round)
        return replace(secured.run(problem), unsecured=None if plain.cut_short else plain.objective)
    if on is None and problem.net.undecided.any():
        return CommitmentSearch(problem, options, deadline, share, on_round).run()
    dispatch = Dispatcher(options)
    on = problem.may_run if on is None else on
    schedule = dispatch(problem, on, deadline, start)
    if schedule.status in ("solved", "time_limit") or not problem.is_coupled:
        return schedule
    nearest = dispatch(problem, on, deadline, elastic=True)
    return nearest if nearest.holds else replace(nearest, status="infeasible" if nearest.solutions else schedule.status)


class _Securing:
    """From the schedule without security. It always ends with a schedule, if need be by leaving outages out."""

    def __init__(
        self,
        plain: Schedule,
        options: Options,
        deadline: Deadline,
        patience: Deadline,
        may_switch: bool,
        on_round: OnRound | None,
    ) -> None:
        self._plain, self._options, self._deadline, self._patience = plain, options, deadline, patience
        self._commits, self._on_round = may_switch and plain.problem.net.undecided.any(), on_round

    def run(self, problem: Problem) -> Schedule:
        if not (self._options.formulation.linear and problem.net.grid.moves[:, X].any()):
            return self._schedule(problem)
        found = best_reactances(problem, self._plain.solutions[0].settings, self._schedule, self._patience)
        return replace(found, lower_bound=self._plain.lower_bound)  # that search proves nothing

    def _schedule(self, problem: Problem) -> Schedule:
        plain, start = self._plain, Start.near(self._plain.solutions, problem.net)
        dispatch = Dispatcher(self._options, self._patience, gives_up=True)
        if self._commits:
            # An outage is left out only if it cannot be survived even with every generator free from 0 to P max.
            loose = loosened(problem.with_nets(list(map(without_steps, problem.nets))))
            dispatch(loose, loose.may_run, self._patience, start)
            learnt = dispatch.rounds.recalled(problem)
            # A linear master holds the outages of every hour at once.
            if self._options.formulation.voltages or size_of(learnt, self._options).fits:
                found = CommitmentSearch(learnt, self._options, self._patience, 1.0, self._on_round).run()
                if found.holds and not found.is_unfinished:
                    return found
        found = dispatch(problem, plain.on, self._deadline, start)
        if not found.holds:
            solutions = (
                replace(one, net=replace(one.net, security=net.security), is_unfinished=True)
                for one, net in zip(plain.solutions, problem.nets, strict=True)
            )
            found = replace(
                plain, problem=problem, solutions=tuple(solutions), out_of_time=found.status == "time_limit"
            )
        if not self._commits:
            return found
        is_open = is_cheaper(plain.objective, than=found.objective) or plain.cut_short
        return replace(
            found, lower_bound=plain.lower_bound, commitments_tried=plain.commitments_tried, cut_short=is_open
        )
