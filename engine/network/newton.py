"""Newton's method on the exact AC equations."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .grid import Grid
from .jacobian import Factors, factors_of
from .powerflow import bus_matrix, injections

MOST_ITERATIONS = 30
NEAR = 1.0  # pu of mismatch
KEPT_BELOW = 0.01  # so near a solution, the factors are kept while each step cuts the mismatch to this share
STEP_LENGTHS = (1, 1 / 2, 1 / 4, 1 / 8)


class Balancing(NamedTuple):
    """The angles and magnitudes that are held, and where the power that holds each is injected.

    A PV bus holds its |V| with its own Q, and a slack bus its θ with its own P. A remote regulator and a shared slack
    inject theirs elsewhere, and may divide it among several buses.
    """

    held: np.ndarray  # positions in (θ, |V|), once for each bus that injects
    at: np.ndarray  # positions in (P, Q), none of them twice
    share: np.ndarray  # they add up to 1 for each held position

    @staticmethod
    def local(buses: int, slacks: np.ndarray, regulated: np.ndarray) -> "Balancing":
        """Slacks keep their V, and regulated buses their |V|."""
        held = np.unique(np.r_[slacks, buses + slacks, buses + regulated])
        return Balancing(held, held, np.ones(len(held)))

    def is_free(self, buses: int) -> np.ndarray:
        """By position in (θ, |V|): it is not held."""
        return np.bincount(self.held, minlength=2 * buses) == 0

    def totals(self, mismatch: np.ndarray) -> np.ndarray:
        """By position in (θ, |V|): the power that holds it."""
        return np.bincount(self.held, mismatch[self.at], len(mismatch))

    def residual(self, mismatch: np.ndarray) -> np.ndarray:
        """What is left of a mismatch in (P, Q) when the balancing power has been injected."""
        return mismatch - np.bincount(self.at, self.share * self.totals(mismatch)[self.held], len(mismatch))


def mismatch_at(grid: Grid, v: np.ndarray, injection: np.ndarray) -> np.ndarray:
    """In (P, Q): what these voltages need beyond the injection."""
    gap = injections(grid, v) - injection
    return np.concatenate([gap.real, gap.imag])


def newton(
    grid: Grid,
    injection: np.ndarray,
    v: np.ndarray,
    balancing: Balancing,
    damped: bool = True,
    watch: Callable[[np.ndarray, np.ndarray], None] | None = None,
) -> np.ndarray | None:
    """The voltages that give these injections, from the start v; None if it diverges.

    A damped step is halved until the correction that would follow it is smaller (Deuflhard's monotonicity test).
    Unlike the mismatch, that measure is not swamped by a few branches of tiny impedance.

    `watch` is given each state (θ, |V|) and its residual. Each step then has a fresh Jacobian, as in a textbook.
    """
    count = grid.buses
    tolerance = max(1e-11, 1e-14 * np.abs(bus_matrix(grid).data).max(initial=0))  # rounding grows with the admittances
    is_free = balancing.is_free(count)

    def voltages(state: np.ndarray) -> np.ndarray:
        return state[count:] * np.exp(1j * state[:count])

    def residual_at(state: np.ndarray) -> np.ndarray:
        return balancing.residual(mismatch_at(grid, voltages(state), injection))

    state = np.concatenate([np.angle(v), np.abs(v)])
    residual, factors, shrinkage = residual_at(state), None, 1.0
    for _ in range(MOST_ITERATIONS):
        if watch:
            watch(state, residual)
        if (worst := np.abs(residual).max(initial=0)) < tolerance:
            return voltages(state)
        if not worst < 1e8:
            return None
        if shrinkage > KEPT_BELOW or watch:
            factors = factorised(grid, voltages(state), balancing)
        if factors is None:
            return None
        step = factors.solve(residual) * is_free
        for length in STEP_LENGTHS:
            trial = state - length * step
            residual = residual_at(trial)
            if not damped or np.abs(step).max() < 1e-6:  # so short a step is lost in rounding
                break
            if trial[count:].min() > 0 and np.linalg.norm(factors.solve(residual)[is_free]) < np.linalg.norm(step):
                break
        else:
            return None
        state, shrinkage = trial, np.abs(residual).max() / worst if worst < NEAR else 1.0
    return None


def factorised(grid: Grid, v: np.ndarray, balancing: Balancing) -> Factors | None:
    """The Jacobian, in which each held position's column is that of its balancing power. None if it is singular."""
    return factors_of(bus_matrix(grid), v, *balancing) if v.all() else None


def jacobian_sign(grid: Grid, v: np.ndarray, balancing: Balancing) -> int:
    """Of its determinant, which changes sign at the nose of the PV curve. It is 0 if the Jacobian is singular."""
    factors = factorised(grid, v, balancing)
    return factors.sign if factors else 0
