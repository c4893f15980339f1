"""The ways in which the interior-point solver is run on one program, in turn, until one of them works."""

from collections.abc import Sequence
from copy import copy

import numpy as np

from ..deadline import Deadline
from ..models.program import Point, Program
from ..network.problem import Problem
from ..solvers.pounce import NO_RETRIES, QUICK, TOLERANCE, Settings, interior_point, rows_scaled
from ..tolerances import SMALL

FAR = 0.5  # of a limit
HUGE = 1000  # buses

# Near an optimum the barrier may fall at once. A warm start that needs more iterations is no better than a cold one.
AFTER_REFIT: Settings = {"mu_init": 1e-8, "barrier_tol_factor": 1e5, "max_iter": 60, **QUICK}
AFTER_EDIT: Settings = {**AFTER_REFIT, "mu_init": 1e-5, "max_iter": 35}
# A barrier that falls steadily finds the best optima. A high one keeps the first steps clear of the limits, but
# forgets where it started. On a huge grid the admittances differ so much that the rows need scaling.
STEADY: Settings = {"barrier_tol_factor": 1e3, "max_iter": 200}
HIGH: Settings = {**STEADY, "mu_init": 10.0, **NO_RETRIES}
SCALED: Settings = {**STEADY, "nlp_scaling_method": "gradient-based", **NO_RETRIES}
ADAPTIVE: Settings = {"mu_strategy": "adaptive"}  # copes best with a stressed grid
THOROUGH = (STEADY, ADAPTIVE)  # for open butterflies, and for exact AC on a small grid
# A rough solve stops on the central path, at its `_rough_barrier`, and the next one goes on from there.
ROUGH: Settings = {**STEADY, **QUICK, "max_iter": 70, "tol": 10.0, "dual_inf_tol": 10.0, "constr_viol_tol": 0.1}
AFTER_ROUGH: Settings = {**STEADY, **QUICK, "max_iter": 100}
BEFORE_REFIT: Settings = {**AFTER_ROUGH, "compl_inf_tol": TOLERANCE}  # the solve that follows gives the duals
AFTER_DEARER: Settings = {**AFTER_ROUGH, "mu_init": 1e-3, "obj_scaling_factor": 1e-2, "max_iter": 200}


def cold_attempts(problem: Problem, is_closed: bool) -> Sequence[Settings]:
    """For exact AC, or for closed butterflies. Those give up sooner on a small grid, where open ones are as quick."""
    buses = problem.net.grid.buses
    if buses * len(problem.all_snapshots) <= SMALL:
        return [{**STEADY, **NO_RETRIES, "max_iter": 60}] if is_closed else THOROUGH
    if problem.states:  # a state after an outage is a stressed grid
        return [ADAPTIVE | NO_RETRIES, HIGH]
    return [SCALED, HIGH, ADAPTIVE] if buses > HUGE else [HIGH, ADAPTIVE | (NO_RETRIES if is_closed else {})]


def rough_optimum(program: Program, deadline: Deadline) -> Point:
    """Near enough to anchor the curves at, and to tell which limits matter. It rates each branch at one end only."""
    slots = program.compiled.slots
    _, to_ends = np.split(slots["rating"], 2, axis=1)
    lighter = program.without(np.concatenate([to_ends.ravel(), slots["angle"].ravel()]))
    barrier = _rough_barrier(program)
    settings = ROUGH | rows_scaled(program) | {"mu_target": barrier, "compl_inf_tol": 10 * barrier}
    point = interior_point(lighter, deadline, settings=settings)
    if point.status == "failed" and _is_huge(program):  # there a whole solve is too slow a second try
        return interior_point(lighter, deadline, settings=settings | {"mu_init": HIGH["mu_init"], "max_iter": 150})
    return point


def _rough_barrier(program: Program) -> float:
    """Near its limits, a huge grid is slow to follow the curves to their new anchors."""
    return 1e-2 if _is_huge(program) else 1e-3


def _is_huge(program: Program) -> bool:
    return program.compiled.slots["va"].shape[1] > HUGE


def corrected_point(program: Program, deadline: Deadline, near: Point | None, is_large: bool, is_trial: bool) -> Point:
    """For the AC check's correction. `near` is its solution at a far lower price of backing down. A trial may
    well have no solution, and showing that would take many times as long as the check itself."""
    if not is_large:
        return interior_point(program, deadline)
    start, cold = near or rough_optimum(program, deadline), copy(program)
    if start.solved:
        program.guess = start.values
        point = _resumed(program, deadline, start, AFTER_DEARER if near else AFTER_ROUGH)
        if point.status in ("solved", "time_limit"):
            return point
    return interior_point(cold, deadline, settings=ADAPTIVE | (NO_RETRIES | {"max_iter": 50} if is_trial else {}))


def local_optimum(
    program: Program, deadline: Deadline, warm: Point | None, resume: Settings, cold: Sequence[Settings]
) -> Point:
    """Old duals are quickest, but can mislead."""
    point = _resumed(program, deadline, warm, resume) if warm else program.no_point("failed")
    if warm and point.solved and _tolerance(warm) < 2 * _tolerance(point):
        return point
    for attempt in cold:
        if point.status not in ("solved", "time_limit"):
            point = interior_point(program, deadline, settings=attempt)
    if point.solved and _tolerance(point) < TOLERANCE:
        program.guess[:] = point.values
        finer = _resumed(program, deadline, point, AFTER_REFIT)
        return finer if finer.solved else point
    return point


def _tolerance(near: Point) -> float:
    """It is absolute, so a cost that is nearly nothing needs a finer one. A cost that is nothing needs none."""
    size = abs(near.objective)
    return TOLERANCE * max(size, 1e-2) if 1e-4 < size < 1 else TOLERANCE


def _resumed(program: Program, deadline: Deadline, warm: Point, resume: Settings) -> Point:
    """Most branches are far from their limits, and those rows are half of the work. So they are left out, for as long
    as the answer keeps them anyway: it is then an optimum of the whole program too."""
    limits = np.concatenate([program.compiled.slots[name].ravel() for name in ("rating", "angle")])
    lower, upper = program.lower[limits], program.upper[limits]

    def within(point: Point, share: float) -> np.ndarray:
        return (share * lower < point.values[limits]) & (point.values[limits] < share * upper)

    def is_far(point: Point) -> np.ndarray:
        return within(point, FAR) & within(point, 1)  # a range need not hold zero

    settings = {"mu_init": _rough_barrier(program)} | resume | {"tol": _tolerance(warm)}
    if _is_huge(program):  # some of its many limits bind only just, and a lower barrier jams against those
        settings["mu_init"] = max(float(settings["mu_init"]), float(AFTER_EDIT["mu_init"]))
    is_left_out = is_far(warm)
    while True:
        lighter = program.without(limits[is_left_out])
        point = interior_point(lighter, deadline, warm, settings)
        if not point.solved or within(point, 1)[is_left_out].all():
            return point
        is_left_out &= is_far(point)
