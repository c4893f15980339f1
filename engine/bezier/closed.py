"""A curve with its butterfly closed, ξ = τ², is a function: either coordinate gives τ, and τ gives the other."""

from typing import NamedTuple

import numpy as np

from .curve import coefficients, rising_root


class Reading(NamedTuple):
    value: np.ndarray
    first: np.ndarray  # derivatives by the input
    second: np.ndarray
    tau: np.ndarray


class Graph:
    """y as a function of x along each curve; or, if `inverse`, x as a function of y. The input must rise with τ."""

    def __init__(self, curves: np.ndarray, inverse: bool = False) -> None:
        factors = np.ascontiguousarray(np.moveaxis(coefficients(curves), (-1, -2), (0, 1)))
        self._input, self._output = factors[::-1] if inverse else factors
        self._low, self._high = self._input[0], self._input.sum(axis=0)

    def __call__(self, at: np.ndarray) -> Reading:
        """A solver's trial step may pass a curve's end. There the function goes on as the parabola that touches it."""
        (a0, a1, a2), (b0, b1, b2) = self._input, self._output
        inside = np.minimum(np.maximum(at, self._low), self._high)
        tau, beyond = rising_root(a2, a1, inside - a0), at - inside
        pace = a1 + 2 * a2 * tau
        first = (b1 + 2 * b2 * tau) / pace
        second = 2 * (b2 - a2 * first) / pace**2
        value = b0 + (b1 + b2 * tau) * tau + (first + second * beyond / 2) * beyond
        return Reading(value, first + second * beyond, second, tau)
