"""The only calls to HiGHS, which solves the linear networks and proposes commitments."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
from scipy import sparse

from ..deadline import Deadline
from ..models.program import Point, Program, Status
from . import hopeless
from .pounce import interior_point

HIGHS_STATUS: dict[str, Status] = {"kOptimal": "solved", "kInfeasible": "infeasible", "kTimeLimit": "time_limit"}
# On commitment problems these cost HiGHS more time than they save, but for the first two on several hours.
MIP_SHORTCUTS = ("mip_heuristic_run_rins", "mip_heuristic_run_rens", "mip_heuristic_run_root_reduced_cost",
                 "mip_heuristic_run_feasibility_jump", "mip_allow_restart")  # fmt: skip


def highs(
    program: Program,
    deadline: Deadline,
    integer: Sequence[str] = (),
    gap: float = 0,
    *,
    absolute_gap: float = 0,
    thorough: bool = False,
) -> Point:
    """For a program that is linear, with a separable quadratic cost, once its data are held.

    If time runs out on an `integer` variable, the point is the best found so far, if there is one.
    A `thorough` search also looks around its best points.
    """
    if stop := hopeless(program, deadline):
        return stop
    compiled, n = program.compiled, program.compiled.columns
    free = np.flatnonzero(program.is_free)
    if not free.size:  # HiGHS ignores the rows of a model with no column
        free = compiled.slots["shed"][0, :1]
    rows, constant, cost, fixed_cost = program.linear()
    matrix = rows.tocsc()[:, free]
    origin = np.where(program.is_free, 0, program.lower[:n])
    bends = compiled.functions.hessian(origin, np.zeros(len(constant)), 1.0)
    second = sparse.csr_array((bends, tuple(compiled.functions.hessian_structure())), shape=(n, n))
    curvature = second.diagonal()[free]

    model = highspy.HighsModel()
    lp, hessian = model.lp_, model.hessian_
    lp.num_col_, lp.num_row_ = len(free), len(constant)
    lp.col_cost_, lp.offset_ = cost[free], fixed_cost
    lp.col_lower_, lp.col_upper_ = program.lower[free], program.upper[free]
    lp.row_lower_, lp.row_upper_ = program.lower[n:-1] - constant, program.upper[n:-1] - constant
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    whole = np.isin(free, np.concatenate([[], *(compiled.slots[name].ravel() for name in integer)]))
    if whole.any():
        lp.integrality_ = [highspy.HighsVarType(int(flag)) for flag in whole]
    if curvature.any():
        diagonal = sparse.csc_array(sparse.diags_array(curvature))
        hessian.dim_, hessian.start_ = len(free), diagonal.indptr
        hessian.index_, hessian.value_ = diagonal.indices, diagonal.data

    options: dict[str, float | str] = {"time_limit": deadline.left, "qp_iteration_limit": 5000}
    if whole.any():
        options |= {"mip_rel_gap": gap, "mip_abs_gap": max(absolute_gap, 1e-6)}
        options |= dict.fromkeys(MIP_SHORTCUTS, False) | dict.fromkeys(MIP_SHORTCUTS[:2], thorough)
    solver = _solver(model, options)
    _on_its_own_thread(solver, solver.run)
    status = HIGHS_STATUS.get(solver.getModelStatus().name, "failed")
    solution, info = solver.getSolution(), solver.getInfo()
    if status == "solved" and curvature.any() and not _is_optimal(lp, matrix, curvature, solution):
        status = "failed"
    if status == "failed" and not integer:  # its quadratic solver can cycle, or stop short and call that optimal
        return interior_point(program, deadline, settings={"tol": 1e-9})
    has_incumbent = status == "time_limit" and whole.any() and solution.value_valid
    if status != "solved" and not has_incumbent:
        return program.no_point(status)

    values = np.concatenate([program.lower[:n], constant + solution.row_value, [0]])
    shadows = np.zeros(len(values))
    values[free] = solution.col_value
    if solution.dual_valid:
        shadows[free], shadows[n:-1] = solution.col_dual, solution.row_dual
    objective = info.objective_function_value
    bound = info.mip_dual_bound if whole.any() else objective
    return Point(status, compiled.slots, values, shadows, objective, lower_bound=bound)


def lowest_points(directions: np.ndarray, matrix: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """For each direction d, the t that minimises d · t with matrix · t ≥ floor; NaN where there is no end to it."""
    rows, count = sparse.csc_array(matrix), matrix.shape[1]
    model = highspy.HighsModel()
    lp = model.lp_
    lp.num_col_, lp.num_row_ = count, len(floor)
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = np.zeros(count), np.full(count, -np.inf), np.full(count, np.inf)
    lp.row_lower_, lp.row_upper_ = floor, np.full(len(floor), np.inf)
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = rows.indptr, rows.indices, rows.data
    solver, points = _solver(model, {"presolve": "off"}), np.full(directions.shape, np.nan)

    def solve_each() -> None:
        for point, direction in zip(points, directions, strict=True):
            solver.changeColsCost(count, np.arange(count, dtype=np.int32), direction)
            solver.run()
            if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                point[:] = solver.getSolution().col_value

    _on_its_own_thread(solver, solve_each)
    return points


def _solver(model: highspy.HighsModel, options: dict[str, float | str]) -> highspy.Highs:
    solver = highspy.Highs()
    for name, value in ({"output_flag": False, "threads": 1} | options).items():
        solver.setOptionValue(name, value)
    solver.passModel(model)
    return solver


def _on_its_own_thread(solver: highspy.Highs, run: Callable[[], object]) -> None:
    """HiGHS keeps to the number of threads that a thread first asked for, and refuses any other. This way the caller's
    own use of it neither stops ours, nor is stopped by it."""
    with ThreadPoolExecutor(1) as thread:
        try:
            thread.submit(run).result()
        except KeyboardInterrupt:
            solver.setOptionValue("time_limit", 0.0)  # it reads this as it goes, at less cost than a callback
            raise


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
