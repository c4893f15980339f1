"""The limits that a power flow breaks."""

from collections.abc import Iterator

import numpy as np

from ...result import Violation
from ...tolerances import NEGLIGIBLE_SHARE, POWER_EXCESS, VOLTAGE_EXCESS
from ..tables import Operation

NARROWEST_RANGE = 0.01  # pu or radians. Else any excess over a fixed value would rank as the worst.


def violations(flow: Operation, carried: np.ndarray | None = None) -> Iterator[Violation]:
    """Kind by kind, and without their text. `carried` is what the grid's branches carry, if that is at hand."""
    net, grid, base = flow.net, flow.net.grid, flow.net.base
    assert flow.flows is not None

    carried = (grid.carried(*flow.flows) if carried is None else carried)[grid.rated]
    unit = "MVA" if grid.apparent else "MW"
    tolerance = np.minimum(POWER_EXCESS, NEGLIGIBLE_SHARE * net.rating)
    for k, rating, severity in _outside(carried, 0 * net.rating, net.rating, tolerance):
        branch = "branches", net.branch_ids.item(grid.rated.item(k))
        yield Violation("rating", branch, carried.item(k) * base, rating * base, unit, severity)
    for k, bound, severity in _outside(flow.vm, net.v_min, net.v_max, VOLTAGE_EXCESS):
        yield Violation("voltage", ("buses", int(net.bus_ids[k])), flow.vm[k], bound, "pu", severity)
    theta = flow.va[grid.pair_i] - flow.va[grid.pair_j]
    for k, bound, severity in _outside(theta, *net.angles_to_meet, VOLTAGE_EXCESS):
        is_stated = bound in (net.stated_angles.low[k], net.stated_angles.high[k])
        angles = np.degrees(np.add([theta[k], bound], net.pair_turn[k] if is_stated else 0))
        spans, most = angles * np.copysign(1, angles[0])
        branch = "branches", int(net.branch_ids[np.argmax(grid.pair == k)])
        yield Violation("angle", branch, spans, most, "°", severity, is_stated)
    outputs = (
        ("p", "MW", flow.p, (net.p_min, net.p_max)),
        ("q", "MVAr", flow.q, net.reactive_range(flow.p.clip(net.p_min, net.p_max), flow.vm)),
    )
    for kind, unit, values, (low, high) in outputs:
        for k, bound, severity in _outside(values, low, high, POWER_EXCESS):
            if not (kind == "p" and k in grid.links.to_unit):  # that limit is at the other end
                scale = base * net.limit_cell(k, kind, 1)[1] if kind == "p" else base
                element = net.unit_tables.item(k), net.unit_ids.item(k)
                yield Violation(kind, element, values.item(k) * scale, bound * scale, unit, severity)


def _outside(
    values: np.ndarray, low: np.ndarray, high: np.ndarray, tolerance: np.ndarray | float
) -> list[tuple[int, float, float]]:
    """The position, the bound and the severity of each value that is out of range, furthest first."""
    nearest = np.minimum(np.maximum(values, low), high)
    excess = np.abs(values - nearest)
    if not (past := (excess > tolerance).nonzero()[0]).size:
        return []
    past = past[np.argsort(-excess[past], kind="stable")]
    width, bounds = high[past] - low[past], nearest[past]
    allowed = np.where(np.isfinite(width), width, np.abs(bounds))  # a range may have only one end
    severity = excess[past] / np.maximum(allowed, NARROWEST_RANGE)
    return list(zip(past.tolist(), bounds.tolist(), severity.tolist(), strict=True))
