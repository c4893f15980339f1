"""The only calls to POUNCE, a port of the interior-point solver Ipopt."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pounce

from ..deadline import Deadline
from ..models.program import Point, Program, Status
from . import hopeless
from .callbacks import Callbacks

Settings = dict[str, float | str]  # the solver's own options
TOLERANCE = 1e-7
FEASIBLE = 1e-5  # the most that a solution may break a row by, before any scaling
INTERIOR_POINT: Settings = {
    "tol": TOLERANCE,
    "compl_inf_tol": 1e-9,  # where bids differ a hundredfold, a cheap unit's limit binds with a very small dual
    "max_iter": 400,
    "bound_relax_factor": 0.0,
    "nlp_scaling_method": "none",  # the models are scaled already
    "bound_push": 1e-6,  # start with the butterflies all but closed
}

# After a failure POUNCE starts again by itself, in several ways. That is wasted where the caller has a better one.
NO_RETRIES: Settings = dict.fromkeys(
    ("feral_infeasibility_scaling_retry", "feral_increase_quality_retry", "infeasibility_mu_strategy_retry",
     "infeasibility_perturbed_start_retry", "dual_divergence_retry", "mu_strategy_fallback"), "no")  # fmt: skip

# A quarter of an iteration goes on preparing its matrix and refining its step. A well-behaved solve needs neither.
QUICK: Settings = NO_RETRIES | {
    "feral_scaling": "identity", "feral_ordering_preprocess": "none", "feral_refine": "no", "min_refinement_steps": 0,
}  # fmt: skip

PUSHES = ("bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac", "mult_bound_push")

INTERIOR_STATUS: dict[str, Status] = {
    "Solve_Succeeded": "solved",
    "Solved_To_Acceptable_Level": "solved",
    "Infeasible_Problem_Detected": "infeasible",
    "Maximum_WallTime_Exceeded": "time_limit",
}


def interior_point(
    program: Program, deadline: Deadline, warm: Point | None = None, settings: Settings | None = None
) -> Point:
    """From the program's start. `warm` adds the duals of a nearby solve, and `mu_init` says how near it is."""
    if stop := hopeless(program, deadline):
        return stop
    compiled, callbacks = program.compiled, Callbacks(program, deadline)
    free, rows = callbacks.free, compiled.columns + callbacks.rows
    lower, upper = program.lower + compiled.offset, program.upper + compiled.offset
    start = np.clip(program.guess, lower, upper)[free]
    problem = pounce.Problem(len(free), len(rows), callbacks, lower[free], upper[free], lower[rows], upper[rows])
    options = INTERIOR_POINT | {"max_wall_time": deadline.left + 1e-6} | (settings or {})
    warms = None
    if warm is not None:
        barrier = float(options.pop("mu_init"))
        options |= {f"warm_start_{push}": barrier * 1e-4 for push in PUSHES}
        z = warm.shadows[free]
        duals = {"mult_g": -warm.shadows[rows], "mult_x_L": np.maximum(z, 0), "mult_x_U": np.maximum(-z, 0)}
        warms = [(start, duals | {"mu": barrier})]
    # In a parallel batch each problem is factorised on one thread, which is quicker here and always rounds alike.
    with _interruptible(callbacks):
        [(x, info)] = pounce.solve_nlp_batch([problem], [start], options=options, warms=warms, parallel=True)
    status = INTERIOR_STATUS.get(info["status_msg"], "failed")
    if status != "solved" and not deadline.left:
        status = "time_limit"
    if status == "solved" and not info["final_unscaled_constr_viol"] < options.get("constr_viol_tol", FEASIBLE):
        status = "failed"  # "acceptable" can be far from feasible
    if len(info["g"]) != len(rows):  # it stopped before the first iterate
        return program.no_point(status)
    values = np.concatenate([callbacks.columns(x), callbacks.every_row(x), [0]]) - compiled.offset
    shadows = np.zeros(len(values))
    shadows[free], shadows[rows] = info["mult_x_L"] - info["mult_x_U"], -info["mult_g"]
    return Point(status, compiled.slots, values, shadows, info["obj_val"])


def rows_scaled(program: Program) -> Settings:
    """Rows with large admittances are scaled down. The objective is not, or the price of shedding would dwarf it."""
    start = np.clip(program.guess, program.lower, program.upper)[: program.compiled.columns]
    steepest = np.abs(program.compiled.functions.gradient(start))[program.is_free].max(initial=1e-9)
    return {"nlp_scaling_method": "gradient-based", "nlp_scaling_obj_target_gradient": float(steepest)}


@contextmanager
def _interruptible(callbacks: Callbacks) -> Iterator[None]:
    """POUNCE takes an exception in a callback for a failed step, and goes on. So Ctrl-C is noted, and raised after."""
    is_ours = threading.current_thread() is threading.main_thread()
    if not (is_ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler):
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: setattr(callbacks, "is_interrupted", True))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if callbacks.is_interrupted:
        raise KeyboardInterrupt
