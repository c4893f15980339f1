"""Solve one network model with the on/off decisions given or relaxed. For BF that is the refit loop."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..deadline import Deadline
from ..models import bf, closed
from ..models.catalogue import dispatch_program
from ..models.program import Program
from ..models.relations import fit_curves
from ..network.network import Network
from ..options import MOST_REFITS, Options
from ..solvers.highs import highs
from ..solvers.pounce import interior_point
from .attempts import ADAPTIVE, AFTER_EDIT, AFTER_REFIT, THOROUGH, cold_attempts, local_optimum
from .solution import Solution
from .start import Start

AC_EXACT = 2e-5  # pu of mismatch at which refitting stops
MOST_RAISES = 2
MOST_OPEN = 20  # buses, counted in each period: a model this small is as quick with its butterflies open


def solve_continuous(net: Network, options: Options, deadline: Deadline, start: Start | None = None) -> Solution:
    """A start that leads nowhere is dropped for the cold one."""

    def starts() -> Iterator[Start]:
        yield from filter(None, [start])
        yield Start.cold(net, options)  # only if it is needed: on a huge grid it takes time

    return solve_from(starts(), net, options, deadline)


def solve_from(starts: Iterable[Start], net: Network, options: Options, deadline: Deadline) -> Solution:
    program_of = partial(dispatch_program, options.models, net, options.commit)
    return solve_periods(program_of, [net], starts, options, deadline, net.shed_price)[0]


def solve_periods(
    program_of: Callable[[bool], Program],
    nets: Sequence[Network],
    starts: Iterable[Start],
    options: Options,
    deadline: Deadline,
    dearest: float,
) -> list[Solution]:
    """A solution for each period, all with one status, from the first start that gives one.

    `program_of` is told whether BF's butterflies are closed. `dearest` is the highest price that it puts on a pu.
    """

    def attempt(start: Start, is_closed: bool, deadline: Deadline) -> list[Solution]:
        program = program_of(is_closed)
        start = start.for_program(program, nets[0], is_closed)
        if options.models.curves:
            return _refit(program, is_closed, start, nets, options, deadline, dearest)
        return _once(program, start, nets, options, deadline)

    # The ends of a range-wide or moved curve can bind, and a BM that the user sets can leave a butterfly open.
    can_close = options.models.curves and options.fit == "anchored" and not (options.moves or options.big_m)
    is_closed = can_close and len(nets) * nets[0].grid.buses > MOST_OPEN
    for start in starts:
        solutions = attempt(start, is_closed, deadline)
        if solutions[0].status in ("solved", "time_limit"):
            return solutions
    if is_closed:  # open butterflies give the solver another way there; the search for a cause needs time too
        opened = attempt(start, False, Deadline(deadline.left / 2))
        return solutions if opened[0].status == "time_limit" else opened
    return solutions


def _once(
    program: Program, start: Start, nets: Sequence[Network], options: Options, deadline: Deadline
) -> list[Solution]:
    if options.models.linear:
        is_large_qp = len(nets) > 1 and nets[0].c2.any()  # HiGHS's active-set method is slow on those
        point = interior_point(program, deadline, tol=1e-9) if is_large_qp else program.no_point("failed")
        point = point if point.solved else highs(program, deadline)
    else:
        start.place(program, nets[0])
        point = local_optimum(
            program, deadline, start.point, AFTER_EDIT, cold_attempts(nets[0].grid.buses, len(nets), False)
        )
    return [Solution(point.status, options.models, net, point.in_period(t), program) for t, net in enumerate(nets)]


def _refit(
    model: Program,
    is_closed: bool,
    start: Start,
    nets: Sequence[Network],
    options: Options,
    deadline: Deadline,
    dearest: float,
) -> list[Solution]:
    """Solve, re-anchor the curves at the answer, and solve again, until it satisfies the exact equations."""
    flat = Start.flat(nets[0], options)
    big_m = options.big_m or max(1e4, 10 * dearest / nets[0].cost_scale)
    fit, refits = str(options.fit), int(options.refits or 0)
    raises, resume = 0, AFTER_EDIT
    cold = cold_attempts(nets[0].grid.buses, len(nets), True) if is_closed else THOROUGH
    # Unless refits will erase it, the first anchor shows in the answer, which must not depend on the start.
    anchor = flat if fit == "anchored" and refits < MOST_REFITS else start
    last: np.ndarray | None = None  # the voltages of the last physical answer
    solves = 0
    while True:
        anchors = zip(nets, *np.broadcast_arrays(anchor.vm, anchor.va, np.zeros((len(nets), 1)))[:2], strict=True)
        curves = [fit_curves(net, options, fit, vm, va, lambda: deadline.left) for net, vm, va in anchors]
        start.place(model, nets[0])
        program = closed.on_curves(model, nets[0].grid, curves) if is_closed else bf.on_curves(model, curves, big_m)
        point = local_optimum(program, deadline, start.point, resume, [ADAPTIVE] if raises else cold)
        if is_closed and point.solved:
            closed.read_curves(program, point)
        solves += 1
        solutions = [
            Solution(point.status, options.models, net, point.in_period(t), program, curves[t], big_m, solves)
            for t, net in enumerate(nets)
        ]
        if not point.solved:
            return solutions

        voltages = np.array([point.by_period("voltage"), point.by_period("va")])
        if not all(one.physical for one in solutions):  # the penalty lets the model create or burn power
            if options.big_m:
                return solutions  # the user asked for this BM, and is shown what it does
            if raises == MOST_RAISES:
                return [replace(one, status="infeasible") for one in solutions]
            big_m, raises = 10 * big_m, raises + 1
            anchor = start = Start(voltages[0], voltages[1]) if refits else flat
            continue

        # Curves moved by hand never become exact, so stop once the answer stands still.
        still = last is not None and np.abs(last - voltages).max() < 1e-6
        if not refits or still or max(one.mismatch for one in solutions) < AC_EXACT:
            return solutions
        last, fit, refits = voltages, "anchored", refits - 1
        anchor = start = Start(voltages[0], voltages[1], point)
        resume = AFTER_REFIT
