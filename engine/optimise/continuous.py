"""Solve a committed problem on its network model. For BF that is the refit loop."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..deadline import Deadline
from ..models import closed
from ..models.dispatch import dispatch_program
from ..models.forms import bf
from ..models.program import Point, Program
from ..models.relations import fit_curves
from ..models.shortfalls import LAST_RESORT, SHORTFALLS
from ..network.network import Network
from ..network.problem import Problem
from ..network.size import MOST_WITH_OPEN_BUTTERFLIES, can_close, size_of
from ..options import MOST_REFITS, Options
from ..solvers.highs import highs
from ..solvers.pounce import interior_point
from ..tolerances import GAVE_WAY, SMALL
from .attempts import (
    ADAPTIVE,
    AFTER_EDIT,
    AFTER_REFIT,
    BEFORE_REFIT,
    THOROUGH,
    cold_attempts,
    local_optimum,
    rough_optimum,
)
from .solution import Solution
from .start import Start

AC_EXACT = 2e-5  # pu of mismatch at which refitting stops
MOST_RAISES = 2
MOST_OPEN = 20  # buses, counted in each snapshot: a model this small is as quick with its butterflies open


def solve_continuous(
    problem: Problem, options: Options, deadline: Deadline, start: Start | None = None, elastic: bool = False
) -> list[Solution]:
    """A solution for each snapshot, all with one status. A start that leads nowhere is dropped for the cold one."""
    mode, net = options.formulation, problem.net
    if not net.grid.buses:
        return [Solution.dark(mode, net) for net in problem.nets]

    def starts() -> Iterator[Start]:
        yield from filter(None, [start])
        if not (start and start.is_only):
            yield Start.cold(net, options)  # only if it is needed: on a huge grid it takes time

    def attempt(start: Start, is_closed: bool, deadline: Deadline) -> list[Solution]:
        program = dispatch_program(mode, problem, is_closed, elastic)
        start = start.for_program(program, problem, is_closed)
        if mode.curves:
            solutions = _refit(program, is_closed, start, problem, options, deadline)
        else:
            solutions = _once(program, start, problem, options, deadline)
        if elastic and solutions[0].solved:
            _close_unused_shortfalls(solutions[0])
        return _with_states(problem, solutions)

    is_closed = can_close(options) and len(problem.all_snapshots) * net.grid.buses > MOST_OPEN
    for one in starts():
        solutions = attempt(one, is_closed, deadline)
        if solutions[0].status in ("solved", "time_limit"):
            return solutions
    # Open butterflies give the solver another way there. The search for a cause needs time too.
    if is_closed and size_of(problem, options).elements <= MOST_WITH_OPEN_BUTTERFLIES:
        opened = attempt(one, False, Deadline(deadline.left / 2))
        return solutions if opened[0].status == "time_limit" else opened
    return solutions


def _settled(problem: Problem, point: Point) -> list[Network]:
    """The networks with the sizes that a plan has chosen, or with the load that a headroom study has added."""
    nets = [snapshot.net for snapshot in problem.all_snapshots]
    if point.solved and problem.build_price is not None:
        share = np.where(np.isfinite(problem.build_price), point["share"].clip(0, 1), 1)
        return [net.sized(share) for net in nets]
    if point.solved and problem.growth is not None:
        return [replace(net, load=net.load + point["extra"] * problem.growth) for net in nets]
    return nets


def _with_states(problem: Problem, solutions: list[Solution]) -> list[Solution]:
    """Those of the intact snapshots, each with those of its own states."""
    hours = len(problem.snapshots)
    for state, solution in zip(problem.states, solutions[hours:], strict=True):
        solutions[state.intact].states[state.trip] = solution
    return solutions[:hours]


def _close_unused_shortfalls(solution: Solution) -> None:
    """The point is an optimum without them too, and their prices then cap no dual."""
    point, program = solution.point, solution.program
    slots = np.concatenate([point.slots[name].ravel() for name in SHORTFALLS if name in point.slots])
    if program and point.values[slots].sum() < GAVE_WAY:
        program.upper[slots] = 0


def _once(program: Program, start: Start, problem: Problem, options: Options, deadline: Deadline) -> list[Solution]:
    net, count = problem.net, len(problem.all_snapshots)
    if options.formulation.linear:
        is_large_qp = count > 1 and net.c2.any()  # HiGHS's active-set method is slow on those
        point = interior_point(program, deadline, settings={"tol": 1e-9}) if is_large_qp else program.no_point("failed")
        point = point if point.solved else highs(program, deadline)
    else:
        start.place(program, net)
        point = local_optimum(program, deadline, start.point, AFTER_EDIT, cold_attempts(problem, False))
    return [
        Solution(point.status, options.formulation, net, replace(point, snapshot=k), program)
        for k, net in enumerate(_settled(problem, point))
    ]


def _refit(
    model: Program, is_closed: bool, start: Start, problem: Problem, options: Options, deadline: Deadline
) -> list[Solution]:
    """Solve, re-anchor the curves at the answer, and solve again, until it satisfies the exact equations."""
    nets, flat = [snapshot.net for snapshot in problem.all_snapshots], Start.flat(problem.net, options)
    big_m = options.big_m or max(1e4, 10 * _highest_price(model, problem))
    fit, refits = str(options.fit), int(options.refits or 0)
    cold = cold_attempts(problem, True) if is_closed else THOROUGH
    resume = AFTER_EDIT
    # Unless refits will erase it, the first anchor shows in the answer, which must not depend on the start.
    anchor = flat if fit == "anchored" and refits < MOST_REFITS else start
    last: np.ndarray | None = None  # the voltages of the last physical answer
    solves = raises = 0
    # Curves that are anchored at a flat start will be refitted anyway, so a large model gets a rough solve on them.
    is_rough = (
        is_closed and anchor.point is None and refits == MOST_REFITS and not problem.states and _is_large(problem)
    )
    while True:
        vm, va = (np.broadcast_to(values, (len(nets), len(flat.vm))) for values in (anchor.vm, anchor.va))
        curves = [fit_curves(net, options, fit, vm[k], va[k], lambda: deadline.left) for k, net in enumerate(nets)]
        start.place(model, nets[0])
        if is_closed:
            program = closed.on_curves(model, [net.grid for net in nets], curves)
        else:
            program = bf.on_curves(model, curves, big_m)
        if is_rough:
            is_rough, point = False, rough_optimum(program, deadline)
            if point.solved:
                anchor = start = Start(point.by_snapshot("voltage"), point.by_snapshot("va"), point)
                resume, solves = BEFORE_REFIT, 1
                continue
        point = local_optimum(program, deadline, start.point, resume, [ADAPTIVE] if raises else cold)
        if is_closed and point.solved:
            closed.read_curves(program, point)
        solves += 1
        solutions = [
            Solution(
                point.status, options.formulation, net, replace(point, snapshot=k), program, curves[k], big_m, solves
            )
            for k, net in enumerate(_settled(problem, point))
        ]
        if not point.solved:
            return solutions

        voltages = np.array([point.by_snapshot("voltage"), point.by_snapshot("va")])
        if not all(one.physical for one in solutions):  # the penalty lets the model create or burn power
            if options.big_m:
                return solutions  # the user asked for this big-M, and is shown what it does
            if raises == MOST_RAISES:
                return [replace(one, status="infeasible") for one in solutions]
            big_m *= 10
            raises += 1
            anchor = start = Start(voltages[0], voltages[1]) if refits else flat
            continue

        # Curves moved by hand never become exact, so stop once the answer stands still.
        is_still = last is not None and np.abs(last - voltages).max() < 1e-6
        if resume is not BEFORE_REFIT and (not refits or is_still or max(one.mismatch for one in solutions) < AC_EXACT):
            return solutions
        last = voltages
        refits -= 1
        fit, resume = "anchored", AFTER_REFIT
        anchor = start = Start(voltages[0], voltages[1], point)


def _is_large(problem: Problem) -> bool:
    return problem.net.grid.buses * len(problem.all_snapshots) > SMALL


def _highest_price(program: Program, problem: Problem) -> float:
    """That the objective puts on a pu of power."""
    price = problem.net.shed_price / problem.net.cost_scale * max(snapshot.weight for snapshot in problem.snapshots)
    return LAST_RESORT * price if "surplus_p" in program.compiled.slots else price
