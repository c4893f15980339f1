"""A unit's cost, to and from a row of MATPOWER's gencost."""

from typing import Any

import numpy as np
import pandas as pd

from ....case.points import curve_at, format_points, parse_points
from ....errors import InputError
from ..notes import counted, quoted

PIECEWISE, POLYNOMIAL = 1, 2
SAMPLES = 21  # points on a curve that stands in for a polynomial
NO_COSTS = "The file has no costs. Every generator offers at 1 $/MWh, so an optimisation would minimise the losses."
SAMPLED = f"Polynomial costs above degree 2 were approximated by {SAMPLES - 1} linear segments between P min and P max."
ONLY_IN_A_SCHEDULE = "This can change a multi-period schedule, but not a single-period solve."


def read_costs(gencost: np.ndarray, pmin: np.ndarray, pmax: np.ndarray) -> tuple[list[dict[str, Any]], list[str]]:
    """The cost columns of each unit, and notes. A second set of rows, if there is one, prices reactive power."""
    count = len(pmin)
    if not len(gencost):
        return [{"cost_linear": 1.0}] * count, [NO_COSTS] if count else []
    if len(gencost) not in (count, 2 * count):
        raise InputError(f"gencost has {counted(len(gencost), 'row')} for {counted(count, 'generator')}.")
    active, reactive, costs = gencost[:count], gencost[count:], []
    for number, (row, low, high) in enumerate(zip(active, pmin, pmax, strict=True), 1):
        try:
            costs.append(_read_cost(row, low, high))
        except InputError as error:
            raise InputError(f"gencost, row {number}: {error}.") from None
    notes: list[str] = []
    if longer := [number for number, row in enumerate(active, 1) if np.nan_to_num(row[4 + _width(row) :]).any()]:
        rows = f"{'row' if len(longer) == 1 else 'rows'} {quoted(longer, 3)}"
        notes.append(
            f"Numbers in gencost beyond the n stated coefficients or points were ignored, as in MATPOWER ({rows})."
        )
    for cost, startup in zip(costs, active[:, 1], strict=True):
        if 0 < startup < np.inf:
            cost["startup_cost"] = startup
    if (np.isinf(active[:, 1]) | (active[:, 1] < 0)).any():
        notes.append(f"Start-up costs that are negative or infinite were dropped. {ONLY_IN_A_SCHEDULE}")
    if np.nan_to_num(active[:, 2]).any():
        notes.append(f"Shut-down costs were dropped. {ONLY_IN_A_SCHEDULE}")
    if np.nan_to_num(reactive[:, 4:]).any():
        notes.append("Costs of reactive power were dropped.")
    if any("cost_curve" in cost and row[0] == POLYNOMIAL for cost, row in zip(costs, active, strict=True)):
        notes.append(SAMPLED)
    return costs, notes


def cost_row(unit: Any) -> list[float]:
    """MATPOWER gives a unit a polynomial or a curve, so one that has both gets their sum as a curve."""
    polynomial = [unit.cost_quadratic, unit.cost_linear, unit.cost_no_load]
    points, startup = parse_points(unit.cost_curve, 2), 0.0 if pd.isna(unit.startup_cost) else unit.startup_cost
    if not len(points):
        return [POLYNOMIAL, startup, 0, 3, *polynomial]
    mw, cost = points.T
    if unit.cost_quadratic:
        top = mw[-1] if np.isnan(unit.pmax_mw) else unit.pmax_mw
        mw = np.unique(np.r_[mw, np.linspace(unit.pmin_mw, top, SAMPLES)].round(6))
        cost = curve_at(points[:, 0], points[:, 1], mw)
    return [PIECEWISE, startup, 0, len(mw), *np.column_stack([mw, cost + np.polyval(polynomial, mw)]).ravel()]


def cost_matrix(rows: list[list[float]]) -> np.ndarray:
    """Rows of mixed length, filled with zeros."""
    matrix = np.zeros((len(rows), max([7, *map(len, rows)])))
    for filled, row in zip(matrix, rows, strict=True):
        filled[: len(row)] = row
    return matrix


def _width(row: np.ndarray) -> int:
    """How many numbers the row's n calls for."""
    return int(row[3]) * (2 if row[0] == PIECEWISE else 1)


def _read_cost(row: np.ndarray, pmin: float, pmax: float) -> dict[str, Any]:
    model, count, values = row[0], row[3], row[4:]
    if model not in (PIECEWISE, POLYNOMIAL):
        raise InputError(f"the cost model is {model:g}, not 1 (piecewise linear) or 2 (polynomial)")
    if not (
        0 <= count <= len(values) and count.is_integer() and np.isfinite(values[: _width(row)]).sum() == _width(row)
    ):
        raise InputError(f"n = {count:g} does not match the {np.isfinite(values).sum()} numbers after it")
    values = values[: _width(row)]
    if model == PIECEWISE:
        return {"cost_curve": format_points(values.reshape(-1, 2))}
    if not values[:-3].any():
        return dict(zip(("cost_no_load", "cost_linear", "cost_quadratic"), values[::-1], strict=False))
    if not np.isfinite([pmin, pmax]).all():
        raise InputError("a cost above degree 2 can only be approximated between a finite P min and P max")
    mw = np.linspace(pmin, pmax if pmax > pmin else pmin + 1, SAMPLES)
    return {"cost_curve": format_points(np.column_stack([mw, np.polyval(values, mw)]))}
