"""A unit's cost, to and from a row of MATPOWER's gencost."""

from typing import Any

import numpy as np

from ...errors import InputError
from ..points import format_points, parse_points, segments

PIECEWISE, POLYNOMIAL = 1, 2
SAMPLES = 21  # points on a curve that stands in for a polynomial
NO_COSTS = "The file has no costs. Every unit bids 1 $/MWh, so the cheapest dispatch is the one with the least losses."
SAMPLED = f"Costs above degree 2 became curves of {SAMPLES - 1} straight segments between P min and P max."


def read_costs(
    gencost: list[np.ndarray | None], pmin: np.ndarray, pmax: np.ndarray
) -> tuple[list[dict[str, Any]], list[str]]:
    """The cost columns of each unit, and notes. A unit without a cost has None for its row."""
    rows = [row for row in gencost if row is not None]
    if not rows:
        return [{"cost_linear": 1.0} for _ in gencost], [NO_COSTS] if gencost else []
    costs = []
    for number, (row, low, high) in enumerate(zip(gencost, pmin, pmax, strict=True), 1):
        try:
            costs.append({} if row is None else _read_cost(row, low, high))
        except InputError as error:
            raise InputError(f"gencost, row {number}: {error}.") from None
    notes = []
    if len(rows) < len(gencost):
        notes.append(f"Units without a cost in the file bid 0 $/MWh ({len(gencost) - len(rows)} of {len(gencost)}).")
    if any(row[1:3].any() for row in rows):
        notes.append("Start-up and shut-down costs were dropped: a case covers one period.")
    if any("cost_curve" in cost for cost, row in zip(costs, gencost, strict=True) if row is not None and row[0] != 1):
        notes.append(SAMPLED)
    return costs, notes


def cost_row(unit: Any) -> list[float]:
    """MATPOWER gives a unit a polynomial or a curve, so one that has both gets their sum as a curve."""
    polynomial = [unit.cost_quadratic, unit.cost_linear, unit.cost_no_load]
    points = parse_points(unit.cost_curve, 2)
    if not len(points):
        return [POLYNOMIAL, 0, 0, 3, *polynomial]
    mw, cost = points.T
    if unit.cost_quadratic:
        slope, intercept = segments(mw, cost)
        top = mw[-1] if np.isnan(unit.pmax_mw) else unit.pmax_mw
        mw = np.unique(np.r_[mw, np.linspace(unit.pmin_mw, top, SAMPLES)].round(6))
        cost = (np.outer(mw, slope) + intercept).max(axis=1)
    return [PIECEWISE, 0, 0, len(mw), *np.column_stack([mw, cost + np.polyval(polynomial, mw)]).ravel()]


def _read_cost(row: np.ndarray, pmin: float, pmax: float) -> dict[str, Any]:
    model, count, values = row[0], row[3], row[4:]
    if model not in (PIECEWISE, POLYNOMIAL):
        raise InputError(f"the cost model is {model:g}, not 1 (piecewise linear) or 2 (polynomial)")
    needed = count * (2 if model == PIECEWISE else 1)
    if not (count >= 0 and count.is_integer() and needed <= len(values)) or np.isnan(values[: int(needed)]).any():
        raise InputError(f"n = {count:g} does not fit the {(~np.isnan(values)).sum()} numbers after it")
    values, padding = np.split(values, [int(needed)])
    if np.nan_to_num(padding).any():
        raise InputError(f"n = {count:g} calls for {needed:g} numbers, but more follow; correct n or remove them")
    if model == PIECEWISE:
        return {"cost_curve": format_points(values.reshape(-1, 2))}
    if not values[:-3].any():
        return dict(zip(("cost_no_load", "cost_linear", "cost_quadratic"), values[::-1], strict=False))
    if not np.isfinite([pmin, pmax]).all():
        raise InputError("a cost above degree 2 can only be approximated between a finite P min and P max")
    mw = np.linspace(pmin, pmax if pmax > pmin else pmin + 1, SAMPLES)
    return {"cost_curve": format_points(np.column_stack([mw, np.polyval(values, mw)]))}
