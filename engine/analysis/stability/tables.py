"""A curve in the user's ids and units."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...margin_result import Stop
from ...tolerances import VOLTAGE_EXCESS
from ..flow.violations import violations
from ..tables import state_of
from .continuation import Curve
from .equations import NO_RANGE, SCALE
from .start import Start

MOST_STOPS = 40


class Mark(NamedTuple):
    point: int
    kind: str
    table: str
    id: int


def voltage_table(curve: Curve) -> pd.DataFrame:
    equations = curve.equations
    return pd.DataFrame([point.x[equations.voltages] for point in curve.points], columns=equations.net.bus_ids)


def is_limit_induced(curve: Curve) -> bool:
    """At a smooth nose the tangent has no λ. At a corner it already points back."""
    return curve.nose is not None and bool(curve.points[curve.nose].tangent[SCALE] < -1e-6)


def moves_voltages(curve: Curve) -> bool:
    """At the nose. Where regulators hold every voltage there, the angles alone limit the transfer."""
    return bool(np.abs(curve.points[curve.nose or 0].tangent[curve.equations.voltages]).max() > 1e-6)


def weakest_buses(curve: Curve) -> pd.DataFrame:
    """By how fast each voltage moves at the nose; or each angle, if no voltage moves."""
    equations, (x, _, tangent) = curve.equations, curve.points[curve.nose or 0]
    rates = np.abs(tangent[equations.voltages] if moves_voltages(curve) else tangent[: equations.count])
    if is_limit_induced(curve) and (falling := np.maximum(-tangent[equations.voltages], 0)).max() > 1e-6:
        rates = falling  # the load turns back at once, so the voltages far from the collapse recover
    columns = {
        "vm_now_pu": curve.points[0].x[equations.voltages],
        "vm_nose_pu": x[equations.voltages],
        "sensitivity": (rates / rates.max()).round(9),
    }
    rows = pd.DataFrame(columns, pd.Index(equations.net.bus_ids, name="id"))
    return rows.sort_values(["sensitivity", "vm_nose_pu"], ascending=[False, True])


def marks_of(curve: Curve) -> list[Mark]:
    """Up to the nose, in their order. Those at the first point hold from the start."""
    last = len(curve.points) - 1 if curve.nose is None else curve.nose
    marks = [*_voltage_marks(curve), *_reactive_marks(curve, last)]
    return sorted((mark for mark in marks if mark.point <= last), key=lambda mark: mark.point)


def is_outside_at_start(curve: Curve) -> np.ndarray:
    """By bus: it is outside its voltage limits."""
    return _excess(curve) > VOLTAGE_EXCESS


def _excess(curve: Curve) -> np.ndarray:
    net, vm = curve.equations.net, curve.points[0].x[curve.equations.voltages]
    return np.abs(vm - vm.clip(net.v_min, net.v_max))


def _voltage_marks(curve: Curve) -> Iterator[Mark]:
    """The bus that is furthest outside its limits at the start, and the first of the others to leave them."""
    net = curve.equations.net
    at_start = (0, int(_excess(curve).argmax())) if is_outside_at_start(curve).any() else None
    for point, bus in filter(None, [at_start, curve.breach]):
        vm = curve.points[point].x[curve.equations.voltages[bus]]
        is_low = vm - net.v_min[bus] < net.v_max[bus] - vm
        yield Mark(point, "v_min" if is_low else "v_max", "buses", int(net.bus_ids[bus]))


def _reactive_marks(curve: Curve, last: int) -> Iterator[Mark]:
    before = 0 * curve.points[0].side
    for point, (_, side, _) in enumerate(curve.points[: last + 1]):
        for regulator in np.flatnonzero(side != before).tolist():
            kind = {1: "q_max", -1: "q_min", 0: "released"}[side[regulator]]
            yield from (Mark(point, kind, *unit) for unit in _units(curve, [regulator]))
        before = side


def _units(curve: Curve, regulators: list[int] | np.ndarray) -> tuple[tuple[str, int], ...]:
    """Those of them that have a reactive range."""
    equations, net = curve.equations, curve.equations.net
    units = equations.units[np.isin(equations.regulator_of, regulators)]
    return tuple(dict.fromkeys(map(net.unit, units[(net.q_max - net.q_min)[units] > NO_RANGE])))


def stops_of(start: Start, curve: Curve) -> dict[int, Stop]:
    """Points that are about evenly spread along the curve, with its ends, its nose and its first voltage limit."""
    scales, vm = curve.scales, voltage_table(curve).to_numpy()
    across = np.abs(np.diff(scales)) / max(np.ptp(scales), 1e-9)
    down = np.abs(np.diff(vm, axis=0)).max(axis=1) / max(np.ptp(vm, axis=0).max(), 1e-9)
    way = np.r_[0, np.cumsum(np.hypot(across, down))]
    even = np.abs(way[:, None] - np.linspace(0, way[-1], MOST_STOPS)).argmin(axis=0).tolist()
    stops = {}
    for point in sorted({*even, curve.nose or 0, curve.breach[0] if curve.breach else 0}):
        x, side, _ = curve.points[point]
        flow = curve.equations.operation(x)
        broken = tuple(one.element for one in violations(flow) if one.kind in ("voltage", "rating"))
        stops[point] = Stop(state_of(start.case, start.load_scale, flow), broken, _units(curve, np.flatnonzero(side)))
    return stops
