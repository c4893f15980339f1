"""Follow the power flow through its nose: predict along the tangent, and correct with one unknown held."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...deadline import Deadline
from ...tolerances import VOLTAGE_EXCESS
from .equations import NO_RANGE, SCALE, Equations

# A step of length 1 moves a voltage (pu), an angle (radians) or λ (as a share of it) by this much, and none by more.
VOLTAGE_STEP, ANGLE_STEP, SCALE_STEP = 0.015, 0.1, 0.2
SHORTEST_STEP = 1e-6
SAME_POINT = 1e-5  # of a step
LARGEST_SCALE = 1e6  # a curve that gets this far has no nose
DIP = 0.03  # a curve may turn back by this share of λ, and be caught by a regulator. Then that turn is not the nose.
LOWEST_VM = 0.2  # pu at which the lower branch ends
PASSED = 1e-8  # by which a bound must be passed to count
VOLTAGE_LIMIT, END = -1, -2  # in place of a regulator


class Point(NamedTuple):
    x: np.ndarray
    side: np.ndarray  # of each regulator, on the way to the next point
    tangent: np.ndarray  # on that way


@dataclass
class Curve:
    equations: Equations
    points: list[Point]
    nose: int | None = None  # None if it was not reached
    breach: tuple[int, int] | None = None  # the point at which a bus first leaves its voltage limits, and that bus
    is_whole: bool = False  # else it was stopped by the time limit, or could not be followed

    @property
    def scales(self) -> np.ndarray:
        return np.array([point.x[SCALE] for point in self.points])


class Bounds(NamedTuple):
    """Where a step must stop. Each bound holds while sign · (x[unknown] − value) ≥ 0."""

    unknown: np.ndarray
    value: np.ndarray
    sign: np.ndarray
    regulator: np.ndarray  # the one that switches there

    def gaps(self, x: np.ndarray) -> np.ndarray:
        return self.sign * (x[self.unknown] - self.value)


def followed(equations: Equations, x: np.ndarray, side: np.ndarray, deadline: Deadline, lower: bool = True) -> Curve:
    """From a solution on the upper branch. Without `lower`, it stops just past the nose."""
    along = _direction(equations, x, side, 1.0 * (np.arange(len(x)) == len(x) - 1))
    here = Point(x, side, 0 * x if along is None else along)
    curve, length, top, is_past = Curve(equations, [here]), 1.0, 0, False
    net, vm = equations.net, x[equations.voltages]
    watched = np.flatnonzero(np.abs(vm - vm.clip(net.v_min, net.v_max)) <= VOLTAGE_EXCESS)
    for _ in range(0 if along is None else 1000 + 20 * len(side)):
        peak = curve.points[top].x[SCALE]
        lowest = min(curve.points[0].x[SCALE], 0.8 * peak) if lower else (1 - 2 * DIP) * peak
        bounds = _bounds(equations, here, watched, lowest)
        if length < SHORTEST_STEP or not deadline.left:
            break
        length = min(length, 1.0)
        if (step := _step(equations, here, bounds, length)) is None:
            length = min(length, _reach(here, bounds).min()) / 2
            continue
        (there, bound), length = step, 2 * length
        if _length(equations, here.x, there.x - here.x) > SAME_POINT:
            curve.points.append(there)
        else:
            curve.points[-1] = there._replace(x=curve.points[-1].x)
        last, here = len(curve.points) - 1, there
        if not is_past and curve.points[last].x[SCALE] > peak:
            top = last
        is_past = is_past or here.x[SCALE] < (1 - DIP) * peak
        regulator = None if bound is None else bounds.regulator[bound]
        if regulator == END or (top < last and here.x[equations.voltages].min() < LOWEST_VM):
            curve.is_whole = True
            break
        if regulator == VOLTAGE_LIMIT:
            curve.breach, watched = (last, int(bounds.unknown[bound]) - equations.count), watched[:0]
        elif regulator is not None:
            if (switched := _switched(equations, here, regulator, int(bounds.sign[bound]))) is None:
                break
            here = switched
            curve.points[-1] = here._replace(x=curve.points[-1].x)
    curve.nose = top if top < len(curve.points) - 1 else None
    return curve


def nose_at_limits(curve: Curve, deadline: Deadline) -> float | None:
    """The λ of the nose by MATPOWER's convention, after a limit-induced collapse. None if it is not reached.

    No regulator leaves a limit any more, even though its voltage passes the set point. So λ goes on rising.
    """
    assert curve.nose is not None
    equations, (x, side, tangent) = curve.equations, curve.points[curve.nose]
    side = np.where(side == 0, curve.points[max(curve.nose - 1, 0)].side, side)
    here, length = _rising(equations, Point(x, side, tangent)), 1.0
    for _ in range(1000 + 20 * len(side)):
        if here is None or length < SHORTEST_STEP or not deadline.left:
            break
        bounds = _bounds(equations, here, np.zeros(0, int), 0.0)
        is_kept = ~np.isin(bounds.regulator, np.flatnonzero(here.side))
        bounds = Bounds(*(part[is_kept] for part in bounds))
        if (step := _step(equations, here, bounds, length)) is None:
            length = min(length, _reach(here, bounds).min()) / 2
            continue
        (here, bound), length = step, min(2 * length, 1.0)
        if here.tangent[SCALE] <= 0:
            return float(here.x[SCALE])
        if bound is not None:
            if bounds.regulator[bound] == END:
                break
            side = here.side.copy()
            side[bounds.regulator[bound]] = -bounds.sign[bound]
            here = _rising(equations, here._replace(side=side))
    return None


def _rising(equations: Equations, here: Point) -> Point | None:
    """With the tangent of its sides along which λ grows."""
    if (tangent := _direction(equations, here.x, here.side, here.tangent)) is None:
        return None
    return here._replace(tangent=np.copysign(1, tangent[SCALE]) * tangent)


def settled(equations: Equations, x: np.ndarray, side: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """A solution at the λ of x, and the sides at which its regulators come to rest. None if none is found."""
    for _ in range(12):
        if (solved := equations.solved(x, side, SCALE)) is None:
            return None
        x, side = solved, side.copy()
        bounds = _regulator_bounds(equations, x, side)
        if not (passed := bounds.gaps(x) < -PASSED).any():
            return x, side
        switching = bounds.regulator[passed]
        side[switching] = np.where(side[switching] == 0, -bounds.sign[passed], 0)
    return None


def _regulator_bounds(equations: Equations, x: np.ndarray, side: np.ndarray) -> Bounds:
    """One that holds its voltage has the positions 0 to 1. One at its upper limit must be below its set point."""
    can_switch = equations.is_limited & (equations.rooms(x) > NO_RANGE)
    free, stuck = np.flatnonzero(can_switch & (side == 0)), np.flatnonzero(can_switch & (side != 0))
    ones, positions = np.ones(len(free)), equations.positions[free]
    return Bounds(
        np.concatenate([positions, positions, equations.voltages[equations.held[stuck]]]),
        np.concatenate([0 * ones, ones, equations.vm_set[stuck]]),
        np.concatenate([ones, -ones, -side[stuck]]),
        np.concatenate([free, free, stuck]),
    )


def _bounds(equations: Equations, here: Point, watched: np.ndarray, lowest_scale: float) -> Bounds:
    net, voltages, ones = equations.net, equations.voltages[watched], np.ones(len(watched), int)
    parts = [
        _regulator_bounds(equations, here.x, here.side),
        (voltages, net.v_min[watched] - VOLTAGE_EXCESS, ones, VOLTAGE_LIMIT * ones),
        (voltages, net.v_max[watched] + VOLTAGE_EXCESS, -ones, VOLTAGE_LIMIT * ones),
        ([SCALE, SCALE], [lowest_scale - 1e-6, LARGEST_SCALE], [1, -1], [END, END]),
    ]
    bounds = Bounds(*map(np.concatenate, zip(*parts, strict=True)))
    is_kept = bounds.gaps(here.x) > -1e-4  # a regulator whose range has just opened may stand on the wrong side
    return Bounds(*(part[is_kept] for part in bounds))


def _reach(here: Point, bounds: Bounds) -> np.ndarray:
    """The length of the step along the tangent that meets each bound."""
    closing = -bounds.sign * here.tangent[bounds.unknown]
    return np.where(closing > 1e-9, np.maximum(bounds.gaps(here.x), 0) / np.maximum(closing, 1e-9), np.inf)


def _step(equations: Equations, here: Point, bounds: Bounds, length: float) -> tuple[Point, int | None] | None:
    """The next point, and the bound that it lies on. It stops at the first bound or peak. None if it is too long."""
    reach = _reach(here, bounds)
    bound = int(reach.argmin()) if reach.min() <= length else None
    if reach.min() < 1e-9:
        return here, bound
    length = min(length, reach.min())
    guess, before = here.x + length * here.tangent, np.maximum(bounds.gaps(here.x), 0)
    for _ in range(8):
        parameter = _fastest(equations, here.x, here.side, here.tangent) if bound is None else bounds.unknown[bound]
        x = equations.solved(guess, here.side, parameter)
        if x is None or _length(equations, here.x, x - guess) > max(length / 2, 0.01):
            return None
        after = bounds.gaps(x)
        if not (passed := np.flatnonzero(after < np.minimum(bounds.gaps(here.x), 0) - PASSED)).size:
            break
        shares = before[passed] / (before - after)[passed]
        if shares.min() < 1e-6:  # the curve left that bound, and came back to it within the step
            return None
        bound, guess = int(passed[shares.argmin()]), here.x + shares.min() * (x - here.x)
    else:
        return None
    if (tangent := _direction(equations, x, here.side, here.tangent)) is None:
        return None
    there = Point(x, here.side, tangent)
    if here.tangent[SCALE] > 0 > tangent[SCALE]:
        peak = _peak(equations, here, there)
        return None if peak is None or bounds.gaps(peak.x).min() < -1e-4 else (peak, None)
    return there, bound


def _peak(equations: Equations, rising: Point, falling: Point) -> Point | None:
    """Where the tangent's λ is zero, by false position."""
    side = rising.side
    parameter = _fastest(equations, rising.x, side, np.r_[(falling.x - rising.x)[:SCALE], 0])
    for _ in range(12):
        up, down = (point.tangent[SCALE] / abs(point.tangent[parameter]) for point in (rising, falling))
        x = equations.solved(rising.x + up / (up - down) * (falling.x - rising.x), side, parameter)
        if x is None or (tangent := _direction(equations, x, side, rising.tangent)) is None:
            return None
        point = Point(x, side, tangent)
        if abs(tangent[SCALE]) < 1e-7 * x[SCALE]:
            break
        rising, falling = (point, falling) if tangent[SCALE] > 0 else (rising, point)
    point.tangent[SCALE] = 0
    return point


def _switched(equations: Equations, here: Point, regulator: int, sign: int) -> Point | None:
    """The curve goes on in the way that the regulator allows: down in voltage at its upper limit, or off a limit that
    it leaves. If λ falls that way, the limit has caused the collapse."""
    side, was = here.side.copy(), here.side[regulator]
    side[regulator] = 0 if was else -sign
    if (tangent := _direction(equations, here.x, side, here.tangent)) is None:
        return None
    freed = equations.fixed_by(here.side)[regulator]
    is_backwards = (was + side[regulator]) * tangent[freed] > 1e-9
    return Point(here.x, side, -tangent if is_backwards else tangent)


def _direction(equations: Equations, x: np.ndarray, side: np.ndarray, before: np.ndarray) -> np.ndarray | None:
    """The tangent of length 1 that keeps to the way of the one before."""
    parameter = _fastest(equations, x, side, before)
    if (tangent := equations.tangent(x, side, parameter)) is None or not np.isfinite(tangent).all():
        return None
    return tangent * np.sign(before[parameter]) / _length(equations, x, tangent)


def _in_steps(equations: Equations, x: np.ndarray, change: np.ndarray) -> np.ndarray:
    count, steps = equations.count, np.zeros(len(x))
    steps[:count], steps[count : 2 * count] = change[:count] / ANGLE_STEP, change[count : 2 * count] / VOLTAGE_STEP
    steps[SCALE] = change[SCALE] / (SCALE_STEP * max(x[SCALE], 0.5))
    return np.abs(steps)


def _length(equations: Equations, x: np.ndarray, change: np.ndarray) -> float:
    return float(_in_steps(equations, x, change).max())


def _fastest(equations: Equations, x: np.ndarray, side: np.ndarray, change: np.ndarray) -> int:
    """The free unknown that changes most, which is the best one to hold: λ at first, and a voltage near the nose."""
    steps = _in_steps(equations, x, change)
    steps[equations.fixed_by(side)] = 0
    return int(steps.argmax())
