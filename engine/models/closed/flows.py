"""The power that branches and shunts take, added to the balances and the ratings of a program that lacks it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...network.grid import Grid
from ..program import Compiled
from .products import At, ProductsOf

# A pair's columns are v_i, v_j, θ_i and θ_j. These give its derivatives by them, from those by v_i, v_j and θ_i − θ_j.
VARIABLE, SIGN = np.array([0, 1, 2, 2]), np.array([1, 1, 1, -1])[:, None, None]
ROW, COLUMN = np.tril_indices(4)


class EndFlows(NamedTuple):
    """P + jQ into each end of each branch, by snapshot: all from ends, then all to ends."""

    at: At
    s: np.ndarray
    gradient: np.ndarray  # by v_i, v_j and θ


class WithFlows:
    """The `Functions` of a closed stack. There is a grid for each snapshot."""

    def __init__(self, compiled: Compiled, grids: Sequence[Grid], products: ProductsOf) -> None:
        grid, self._rest, self.products = grids[0], compiled.functions, products
        self.m, self.objective, self.gradient = self._rest.m, self._rest.objective, self._rest.gradient
        self._x = np.zeros(0)
        self._last: EndFlows | None = None

        self._own = np.array([one.ends.own for one in grids])
        self._mutual = np.array([one.ends.mutual for one in grids])
        self._shunt = np.array([one.shunt.conj() for one in grids])
        self._bus, self._pair, self._is_i = grid.ends.bus, grid.ends.pair, grid.ends.sign > 0
        self._rated, self._apparent = grid.rated_ends, grid.apparent

        i, j = grid.pair_i[self._pair], grid.pair_j[self._pair]
        self._vm, self._va = compiled.slots["voltage"], compiled.slots["va"]
        self._p, self._q, self._rating = map(compiled.rows, ("p_balance", "q_balance", "rating"))
        self._columns = np.array([self._vm[:, i], self._vm[:, j], self._va[:, i], self._va[:, j]])
        self._rows = flat(self._p[:, self._bus], self._q[:, self._bus], self._rating, self._p, self._q)

    def constraints(self, x: np.ndarray) -> np.ndarray:
        at, s, _ = self._ends(x)
        rated, shunts = s[:, self._rated], self._shunt * at.phi.value
        limited = rated.real**2 + rated.imag**2 if self._apparent else rated.real
        own = flat(-s.real, -s.imag, limited, -shunts.real, -shunts.imag)
        return self._rest.constraints(x) + np.bincount(self._rows, own, self.m)

    def jacobian_structure(self) -> np.ndarray:
        rows, columns = self._rest.jacobian_structure()
        of_ends = np.repeat(self._p[None, :, self._bus], 4, 0), np.repeat(self._q[None, :, self._bus], 4, 0)
        rows = flat(rows, *of_ends, np.repeat(self._rating[None], 4, 0), self._p, self._q)
        columns = flat(columns, self._columns, self._columns, self._columns[..., self._rated], self._vm, self._vm)
        return np.array([rows, columns])

    def jacobian(self, x: np.ndarray) -> np.ndarray:
        at, s, gradient = self._ends(x)
        slopes, shunts = gradient[VARIABLE] * SIGN, self._shunt * at.phi.first
        limited = slopes[..., self._rated] * (2 * s[:, self._rated].conj() if self._apparent else 1)
        return flat(self._rest.jacobian(x), -slopes.real, -slopes.imag, limited.real, -shunts.real, -shunts.imag)

    def hessian_structure(self) -> np.ndarray:
        rows, columns = self._rest.hessian_structure()
        one, other = self._columns[ROW], self._columns[COLUMN]
        lower_triangle = flat(rows, np.maximum(one, other), self._vm), flat(columns, np.minimum(one, other), self._vm)
        return np.array(lower_triangle)

    def hessian(self, x: np.ndarray, multipliers: np.ndarray, factor: float) -> np.ndarray:
        """Each S enters the Lagrangian as Re(price · S), and a rated one also bends it by |S|²."""
        at, s, gradient = self._ends(x)
        at_bus, of_rating, price = self._prices(s, multipliers)

        bends = (price * self._across(at.hessian)).real
        own = (price * self._own).real * at.phi.second[:, self._bus]
        bends[0, 0] += own * self._is_i
        bends[1, 1] += own * ~self._is_i
        if self._apparent:
            bends += 2 * of_rating * (gradient[:, None] * gradient.conj()).real
        of_ends = bends[VARIABLE[ROW], VARIABLE[COLUMN]] * (SIGN[ROW] * SIGN[COLUMN])
        return flat(self._rest.hessian(x, multipliers, factor), of_ends, (at_bus * self._shunt).real * at.phi.second)

    def _prices(self, s: np.ndarray, multipliers: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Of power at each bus, of each end's rating, and of each end's S."""
        at_bus, of_rating = 1j * multipliers[self._q] - multipliers[self._p], np.zeros(s.shape)
        of_rating[:, self._rated] = multipliers[self._rating]
        return at_bus, of_rating, at_bus[:, self._bus] + of_rating * (2 * s.conj() if self._apparent else 1)

    def _ends(self, x: np.ndarray) -> EndFlows:
        """A solver asks for values and derivatives at the same point, one after the other."""
        if self._last is None or not np.array_equal(x, self._x):
            at = self.products(x[self._vm], x[self._va])
            gradient, own = self._across(at.gradient), self._own * at.phi.first[:, self._bus]
            gradient[0] += own * self._is_i
            gradient[1] += own * ~self._is_i
            self._x = x.copy()
            self._last = EndFlows(at, self._own * at.phi.value[:, self._bus] + self._across(at.w), gradient)
        return self._last

    def _across(self, of_pairs: np.ndarray) -> np.ndarray:
        """The term mutual · (α ± jγ) at each end; or the same of a derivative."""
        w = of_pairs[..., self._pair]
        return self._mutual * np.where(self._is_i, w, w.conj())


def flat(*arrays: np.ndarray) -> np.ndarray:
    return np.concatenate([array.ravel() for array in arrays])
