"""Four ways to choose the control points."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..options import Options
from .curve import LN, Function, errors, largest_error, moved, rising_root


@dataclass(frozen=True)
class Swarm:
    size: int
    iterations: int
    seed: int

    @staticmethod
    def of(options: Options) -> "Swarm":
        return Swarm(options.swarm_size, options.swarm_iterations, options.seed)


def tangent(function: Function, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Ends on the function, and P1 where the end tangents meet."""
    y0, y2, d0, d2 = function.value(low), function.value(high), function.first(low), function.first(high)
    run = (y2 - y0 - d2 * (high - low)) / (d0 - d2)
    return _curve((low, y0), (low + run, y0 + d0 * run), (high, y2))


def anchored(function: Function, low: np.ndarray, high: np.ndarray, x0: np.ndarray) -> np.ndarray:
    """Exact to third order at x0, and spanning a little more than the range.

    x(t) = x0 + t + a t² and y(t) = f + f′ t + (f′ a + f″ / 2) t², with a = −f‴ / (6 f″).
    """
    x0 = np.clip(x0, low, high)
    pad = np.maximum(0.05 * (high - low), 1e-3)
    low, high = low - pad, high + pad
    if function is LN:
        low = np.maximum(low, 0.3 * x0)  # x(t) turns back at x0 / 4
    f, f1, f2 = function.value(x0), function.first(x0), function.second(x0)
    a = -function.third(x0) / (6 * f2)
    t0, t2 = rising_root(a, 1.0, low - x0), rising_root(a, 1.0, high - x0)

    def control_point(s: np.ndarray, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        # The polar form of the parabola: t → (s + t) / 2 and t² → s t.
        return x0 + (s + t) / 2 + a * s * t, f + f1 * (s + t) / 2 + (f1 * a + f2 / 2) * s * t

    return _curve(control_point(t0, t0), control_point(t0, t2), control_point(t2, t2))


@lru_cache(maxsize=4096)
def minimax(function: Function, low: float, high: float) -> np.ndarray:
    """The smallest largest error: minimise e subject to |error(τ)| ≤ e."""
    from scipy.optimize import minimize  # slow to import, and only this fit needs it

    curve_at, unit = _search_space(function, low, high)

    def margins(z: np.ndarray) -> np.ndarray:
        error = errors(function, curve_at(z[:4])) / unit
        return np.concatenate([z[4] - error, z[4] + error])

    best = minimize(
        lambda z: z[4],
        np.array([0, 0, 0, 0, 1.0]),
        method="SLSQP",
        bounds=[(-1, 1)] * 5,
        constraints={"type": "ineq", "fun": margins},
        options={"eps": 1e-4, "ftol": 1e-7},
    )
    return curve_at(best.x[:4])


@lru_cache(maxsize=4096)
def particle_swarm(function: Function, low: float, high: float, swarm: Swarm) -> tuple[np.ndarray, np.ndarray]:
    """The best curve that a seeded swarm finds, and its best error after each iteration."""
    inertia, pull = 0.7298, 1.49618  # Clerc and Kennedy's constriction factors
    curve_at, _ = _search_space(function, low, high)
    random = np.random.default_rng(swarm.seed)
    position = random.uniform(-1, 1, (swarm.size, 4))
    velocity = np.zeros_like(position)
    own_best, own_error = position.copy(), largest_error(function, curve_at(position))
    history = []
    for _ in range(swarm.iterations):
        to_own, to_leader = pull * random.random((2, *position.shape))
        leader = own_best[own_error.argmin()]
        velocity = inertia * velocity + to_own * (own_best - position) + to_leader * (leader - position)
        position = np.clip(position + velocity, -1, 1)
        error = largest_error(function, curve_at(position))
        better = error < own_error
        own_best[better], own_error[better] = position[better], error[better]
        history.append(own_error.min())
    return curve_at(own_best[own_error.argmin()]), np.array(history)


def _search_space(function: Function, low: float, high: float) -> tuple[Callable[[np.ndarray], np.ndarray], float]:
    """A map from the box [−1, 1]⁴ to curves around the tangent fit, and that fit's error.

    The ends keep their x, so that the curve spans the range. Each point can rise, and P1 can slide along the chord.
    """
    centre = tangent(function, np.array(low), np.array(high))
    unit = max(float(largest_error(function, centre)), 1e-15)
    height = abs(float(moved(centre, np.array([[0.0, 1.0]] * 3))[1, 1] - centre[1, 1]))
    reach = 4 * unit / height
    slide = min(reach, 0.5 * min(centre[1, 0] - low, high - centre[1, 0]) / (high - low))  # P1 stays between the ends

    def curve_at(z: np.ndarray) -> np.ndarray:
        moves = np.zeros((*z.shape[:-1], 3, 2))
        moves[..., 1] = reach * z[..., :3]
        moves[..., 1, 0] = slide * z[..., 3]
        return moved(centre, moves)

    return curve_at, unit


def _curve(*points: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    return np.stack([np.stack(point, axis=-1) for point in points], axis=-2)
