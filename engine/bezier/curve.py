"""Quadratic Bézier curves, and the functions that they stand in for.

A curve is an array of shape (..., 3, 2): the control points P0, P1, P2, each as (x, y).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

Map = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Function:
    value: Map
    first: Map
    second: Map
    third: Map


LN = Function(np.log, lambda x: 1 / x, lambda x: -1 / x**2, lambda x: 2 / x**3)
LN_COS = Function(
    lambda x: np.log(np.cos(x)),
    lambda x: -np.tan(x),
    lambda x: -1 / np.cos(x) ** 2,
    lambda x: -2 * np.tan(x) / np.cos(x) ** 2,
)

# B(τ) = P0 + 2 (P1 − P0) τ + (P0 − 2 P1 + P2) τ²
_POWER_BASIS = np.array([[1.0, 0.0, 0.0], [-2.0, 2.0, 0.0], [1.0, -2.0, 1.0]])
SAMPLES = np.linspace(0, 1, 65)


def function_of(relation: str) -> Function:
    return LN_COS if relation == "theta" else LN


def coefficients(curve: np.ndarray) -> np.ndarray:
    """The factors of 1, τ and τ², in the place of P0, P1 and P2."""
    return _POWER_BASIS @ curve


def trace(curve: np.ndarray, tau: np.ndarray = SAMPLES) -> tuple[np.ndarray, np.ndarray]:
    """x and y at each τ. The curves share one row of τ, or have a row each."""
    c0, c1, c2 = np.moveaxis(coefficients(curve), (-2, -1), (0, 1))[..., None]
    x, y = c0 + (c1 + c2 * tau) * tau
    return x, y


def errors(function: Function, curve: np.ndarray, tau: np.ndarray = SAMPLES) -> np.ndarray:
    """How far the curve lies above the function at each τ."""
    x, y = trace(curve, tau)
    with np.errstate(invalid="ignore"):  # a curve moved by hand can leave the function's domain
        return y - function.value(x)


def largest_error(function: Function, curve: np.ndarray) -> np.ndarray:
    return np.abs(errors(function, curve)).max(axis=-1)


def locate(curve: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The τ at which each curve reaches its x."""
    c0, c1, c2 = np.moveaxis(coefficients(curve)[..., 0], -1, 0)
    return np.clip(rising_root(c2, c1, x - c0), 0, 1)


def rising_root(a: np.ndarray, b: np.ndarray | float, c: np.ndarray) -> np.ndarray:
    """The root of a t² + b t = c on the rising side, in a form that survives a = 0."""
    return 2 * c / np.maximum(b + np.sqrt(np.maximum(b**2 + 4 * a * c, 0)), 1e-300)


def chord_slope(curve: np.ndarray) -> np.ndarray:
    run, rise = np.moveaxis(curve[..., 2, :] - curve[..., 0, :], -1, 0)
    return rise / run


def moved(curve: np.ndarray, moves: np.ndarray) -> np.ndarray:
    """Move each control point by (along, up): along the chord in lengths of it, and up in heights of P1 above it.

    These units let one move by hand serve curves of any range.
    """
    chord = curve[..., 2, :] - curve[..., 0, :]
    leg = curve[..., 1, :] - curve[..., 0, :]
    height = leg[..., 1] - chord_slope(curve) * leg[..., 0]
    up = np.stack([np.zeros_like(height), height], axis=-1)
    return curve + moves[..., :1] * chord[..., None, :] + moves[..., 1:] * up[..., None, :]


def unmoved(curve: np.ndarray, moves: np.ndarray) -> np.ndarray:
    """The one curve that `moved` turns into this. Once its x are known, its y follow from a linear system."""
    along = moves[:, 0]
    x = curve[:, 0] - along * (curve[2, 0] - curve[0, 0]) / (1 + along[2] - along[0])
    images = np.column_stack([moved(np.column_stack([x, y]), moves)[:, 1] for y in np.eye(3)])
    return np.column_stack([x, np.linalg.solve(images, curve[:, 1])])
