"""The only calls to the solvers: HiGHS for linear networks, and POUNCE, a port of Ipopt, for the rest."""

import time

import highspy
import numpy as np
import pounce
from scipy import sparse

from ..models.program import Point, Program
from .callbacks import Callbacks

INTERIOR_POINT = {
    "tol": 1e-7,
    "max_iter": 400,
    "bound_relax_factor": 0.0,
    "nlp_scaling_method": "none",  # the models are scaled already
    "bound_push": 1e-6,  # start with the butterflies all but closed
}
PUSHES = ("bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac", "mult_bound_push")
INTERIOR_STATUS = {
    "Solve_Succeeded": "solved",
    "Solved_To_Acceptable_Level": "solved",
    "Infeasible_Problem_Detected": "infeasible",
    "Maximum_WallTime_Exceeded": "time_limit",
}
HIGHS_STATUS = {"kOptimal": "solved", "kInfeasible": "infeasible", "kTimeLimit": "time_limit"}
# On commitment problems these cost HiGHS more time than they save.
MIP_SHORTCUTS = ("mip_heuristic_run_rins", "mip_heuristic_run_rens", "mip_heuristic_run_root_reduced_cost",
                 "mip_heuristic_run_feasibility_jump", "mip_allow_restart")  # fmt: skip


class Deadline:
    def __init__(self, seconds: float) -> None:
        self._end = time.monotonic() + seconds

    @property
    def left(self) -> float:
        return max(self._end - time.monotonic(), 0.0)


def interior_point(
    program: Program, deadline: Deadline, warm: Point | None = None, barrier: float = 1e-6, **overrides: float | str
) -> Point:
    """From the program's start. `warm` adds the duals of a nearby solve, and `barrier` says how near it is."""
    if stop := _hopeless(program, deadline):
        return stop
    compiled, n, callbacks = program.compiled, program.compiled.columns, Callbacks(program)
    free, lower, upper = callbacks.free, program.lower + compiled.offset, program.upper + compiled.offset
    start = np.clip(program.guess, lower, upper)[free]
    problem = pounce.Problem(
        len(free), compiled.problem.m, callbacks, lower[free], upper[free], lower[n:-1], upper[n:-1]
    )
    options, warms = INTERIOR_POINT | {"max_wall_time": deadline.left + 1e-6} | overrides, None
    if warm is not None:
        options |= {f"warm_start_{push}": barrier * 1e-4 for push in PUSHES}
        z = warm.shadows[free]
        duals = {"mult_g": -warm.shadows[n:-1], "mult_x_L": np.maximum(z, 0), "mult_x_U": np.maximum(-z, 0)}
        warms = [(start, duals | {"mu": barrier})]
    # In a parallel batch each problem is factorised on one thread, which is quicker here and always rounds alike.
    [(x, info)] = pounce.solve_nlp_batch([problem], [start], options=options, warms=warms, parallel=True)
    status = INTERIOR_STATUS.get(info["status_msg"], "failed")
    if status == "solved" and not info["final_constr_viol"] < 1e-5:  # "acceptable" can be far from feasible
        status = "failed"
    if len(info["g"]) != compiled.problem.m:  # it stopped before the first iterate
        return _no_point(program, status)
    values = np.concatenate([callbacks.columns(x), info["g"], [0]]) - compiled.offset
    shadows = np.zeros(len(values))
    shadows[free], shadows[n:-1] = info["mult_x_L"] - info["mult_x_U"], -info["mult_g"]
    return Point(status, compiled.slots, values, shadows, info["obj_val"], info["iter_count"])


def highs(
    program: Program, deadline: Deadline, integer: str | None = None, gap: float = 0, cutoff: float = np.inf
) -> Point:
    """For a program that is linear, with a separable quadratic cost, once its data are held."""
    if stop := _hopeless(program, deadline):
        return stop
    compiled, problem, n = program.compiled, program.compiled.problem, program.compiled.columns
    free = np.flatnonzero(program.lower[:n] < program.upper[:n])
    origin = program.lower[:n].copy()
    origin[free] = 0
    if not free.size:  # HiGHS ignores the rows of a model with no column
        free = compiled.slots["shed"][:1]
    constant = problem.constraints(origin) - compiled.offset[n:-1]
    matrix = sparse.csc_array((problem.jacobian(origin), problem.jacobian_structure()), shape=(problem.m, n))[:, free]
    second = sparse.csr_array((problem.hessian(origin), problem.hessian_structure()), shape=(n, n))
    curvature = second.diagonal()[free]

    model = highspy.HighsModel()
    lp, hessian = model.lp_, model.hessian_
    lp.num_col_, lp.num_row_ = len(free), problem.m
    lp.col_cost_, lp.offset_ = problem.gradient(origin)[free], problem.objective(origin)
    lp.col_lower_, lp.col_upper_ = program.lower[free], program.upper[free]
    lp.row_lower_, lp.row_upper_ = program.lower[n:-1] - constant, program.upper[n:-1] - constant
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    whole = np.isin(free, compiled.slots[integer] if integer else [])
    if whole.any():
        lp.integrality_ = [highspy.HighsVarType(int(flag)) for flag in whole]
    if curvature.any():
        diagonal = sparse.csc_array(sparse.diags_array(curvature))
        hessian.dim_, hessian.start_ = len(free), diagonal.indptr
        hessian.index_, hessian.value_ = diagonal.indices, diagonal.data

    solver = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "time_limit": deadline.left, "qp_iteration_limit": 5000}
    if whole.any():
        options |= {"mip_rel_gap": gap, "objective_bound": cutoff} | dict.fromkeys(MIP_SHORTCUTS, False)
    for name, value in options.items():
        solver.setOptionValue(name, value)
    solver.passModel(model)
    solver.run()
    status = HIGHS_STATUS.get(solver.getModelStatus().name, "failed")
    solution, info = solver.getSolution(), solver.getInfo()
    if status == "solved" and curvature.any() and not _is_optimal(lp, matrix, curvature, solution):
        status = "failed"
    if status == "failed" and not integer:  # its quadratic solver can cycle, or stop short and call that optimal
        return interior_point(program, deadline, tol=1e-9)
    if status != "solved":
        return _no_point(program, status)

    values, shadows = np.concatenate([origin, constant + solution.row_value, [0]]), np.zeros(len(program.lower))
    values[free] = solution.col_value
    if solution.dual_valid:
        shadows[free], shadows[n:-1] = solution.col_dual, solution.row_dual
    objective = info.objective_function_value
    bound = info.mip_dual_bound if whole.any() else objective
    return Point(status, compiled.slots, values, shadows, objective, lower_bound=bound)


def _is_optimal(
    lp: highspy.HighsLp, matrix: sparse.csc_array, curvature: np.ndarray, solution: highspy.HighsSolution
) -> bool:
    """No column or row that has a price may have room to move the way that pays."""
    x, y = np.array(solution.col_value), np.array(solution.row_dual)
    price = np.concatenate([lp.col_cost_ + curvature * x - matrix.T @ y, y])
    values = np.concatenate([x, matrix @ x])
    room = np.where(
        price > 0, values - np.r_[lp.col_lower_, lp.row_lower_], np.r_[lp.col_upper_, lp.row_upper_] - values
    )
    return bool((np.minimum(np.abs(price), np.abs(room)) < 1e-5).all())


def _hopeless(program: Program, deadline: Deadline) -> Point | None:
    if (program.lower > program.upper).any():
        return _no_point(program, "infeasible")
    return None if deadline.left else _no_point(program, "time_limit")


def _no_point(program: Program, status: str) -> Point:
    nothing = np.full(len(program.lower), np.nan)
    return Point(status, program.compiled.slots, nothing, nothing, np.inf)
