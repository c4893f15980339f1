"""Bound a schedule from below, and look for a better one where a gap remains."""

import time
from dataclasses import replace

import numpy as np

from ..deadline import Deadline
from ..network.grid import X
from ..optimise.schedule import Schedule
from ..options import Options
from ..tolerances import SMALL, is_cheaper
from .claim import Method, Proof, is_exact


def certify(schedule: Schedule, options: Options, deadline: Deadline) -> tuple[Schedule, Proof]:
    """The best schedule found, and its proof."""
    began, problem, best = time.perf_counter(), schedule.problem, schedule
    if schedule.is_unfinished:  # it is not secure, so no bound could make it the best secure one
        return schedule, Proof(-np.inf, "cuts", out_of_time=schedule.out_of_time)
    if options.formulation.linear or not problem.net.grid.buses:
        lower = schedule.lower_bound if options.formulation.linear else schedule.objective
        has_choices = schedule.commitments_tried or problem.net.grid.moves[:, X].any()
        method: Method = "branch and bound" if has_choices else "convexity"
        proof = Proof(lower, method, [(schedule.objective, lower)], [schedule.objective])
    elif len(problem.snapshots) > 1:
        from .coupled import coupled_bound  # Clarabel and networkx load only when they are needed

        proof = Proof(coupled_bound(schedule, options.formulation, deadline), "cuts")
    else:
        best, proof = _close_the_gap(schedule, options, deadline)
    is_open = is_cheaper(proof.lower, than=best.objective)  # a proof settles a search that was cut short
    best = replace(
        schedule,
        on=best.on,
        solutions=best.solutions,
        cut_short=schedule.cut_short and is_open,
        out_of_time=schedule.out_of_time and is_open,
    )
    out_of_time = best.out_of_time or (is_open and not deadline.left)
    return best, replace(proof, seconds=time.perf_counter() - began, out_of_time=out_of_time)


def _close_the_gap(first: Schedule, options: Options, deadline: Deadline) -> tuple[Schedule, Proof]:
    from .bound import lower_bound
    from .branching import BranchAndBound, cutoff_for
    from .optima import Optima
    from .states import with_costliest_states

    optima, is_shedding = Optima(first, options, deadline), bool(first.solutions[0].shed.any())
    problem, can_close = with_costliest_states(first)
    root = lower_bound(problem, deadline, enough=cutoff_for(first.objective), shedding=is_shedding)
    search = BranchAndBound(root, first.objective, optima.try_near, deadline, is_shedding)
    if not search.is_over and (can_close or problem.net.grid.buses <= SMALL):
        optima.try_at_random()
        search.best = optima.best.objective
    # No bound on the exact problem can close on a cost from curves that do not fit it.
    while can_close and is_exact(optima.best) and not search.is_over:
        search.step()
    if search.rounds[-1][0] != search.best:
        search.rounds.append((search.best, search.lower))
    objectives = [optimum.objective for optimum in optima.found]
    return optima.best, Proof(search.lower, root.method, search.rounds, objectives, search.tightenings, search.branches)
