"""The same flows where some admittances follow a tap, a shift and a reactance, with the derivatives by those."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...network.grid import SHIFT, TAP, Grid, X
from ..program import Compiled
from .flows import SIGN, VARIABLE, EndFlows, WithFlows, flat
from .products import ProductsOf

ROW, COLUMN = np.tril_indices(3)


class Admittance(NamedTuple):
    """By snapshot and controlled end. The derivatives are by the three settings."""

    value: np.ndarray
    first: np.ndarray
    second: np.ndarray


class WithControls(WithFlows):
    def __init__(self, compiled: Compiled, grids: Sequence[Grid], products: ProductsOf) -> None:
        super().__init__(compiled, grids, products)
        grid = grids[0]
        ends = self._controlled = grid.controlled_ends
        branch = np.tile(grid.controlled, 2)
        self._is_from = ends < len(grid.pair)
        self._r = np.array([one.impedance.real[branch] for one in grids])
        self._half_b = np.array([one.charging[branch] / 2 for one in grids])
        self._end_shunt = np.array([np.r_[one.from_shunt, one.to_shunt][ends].conj() for one in grids])
        # By setting, snapshot and end
        self._settings = np.tile(compiled.slots["setting"].reshape(len(grids), -1, 3).transpose(2, 0, 1), 2)
        self._is_rated = np.isin(ends, self._rated)
        self._own_ratings = self._rating[:, np.searchsorted(self._rated, ends[self._is_rated])]

    def jacobian_structure(self) -> np.ndarray:
        bus, columns = self._bus[self._controlled], self._settings
        rows = (np.repeat(rows[None], 3, 0) for rows in (self._p[:, bus], self._q[:, bus], self._own_ratings))
        return np.hstack(
            [super().jacobian_structure(), [flat(*rows), flat(columns, columns, columns[..., self._is_rated])]]
        )

    def jacobian(self, x: np.ndarray) -> np.ndarray:
        slopes, s = self._by_settings(x, 1), self._ends(x).s[:, self._controlled]
        limited = (slopes * (2 * s.conj() if self._apparent else 1))[..., self._is_rated]
        return flat(super().jacobian(x), -slopes.real, -slopes.imag, limited.real)

    def hessian_structure(self) -> np.ndarray:
        settings, voltages = np.broadcast_arrays(self._settings[:, None], self._columns[..., self._controlled])
        one, other = flat(self._settings[ROW], settings), flat(self._settings[COLUMN], voltages)
        return np.hstack([super().hessian_structure(), [np.maximum(one, other), np.minimum(one, other)]])

    def hessian(self, x: np.ndarray, multipliers: np.ndarray, factor: float) -> np.ndarray:
        (at, s, gradient), ends = self._ends(x), self._controlled
        of_rating, price = (values[:, ends] for values in self._prices(s, multipliers)[1:])
        slopes, is_i = self._by_settings(x, 1), self._is_i[ends]

        # By a setting, and by v_i, v_j or θ
        mixed = self._mutual_now.first[:, None] * self._at_ends(at.gradient)
        own = self._own_now.first * at.phi.first[:, self._bus[ends]]
        mixed[:, 0] += own * is_i
        mixed[:, 1] += own * ~is_i
        twice, mixed = (price * self._by_settings(x, 2)).real, (price * mixed).real
        if self._apparent:
            twice += 2 * of_rating * (slopes[:, None] * slopes.conj()).real
            mixed += 2 * of_rating * (slopes[:, None] * gradient[..., ends].conj()).real
        return flat(super().hessian(x, multipliers, factor), twice[ROW, COLUMN], mixed[:, VARIABLE] * SIGN)

    def _by_settings(self, x: np.ndarray, order: int) -> np.ndarray:
        """The first or second derivatives of S."""
        at = self._ends(x).at
        phi = at.phi.value[:, self._bus[self._controlled]]
        return self._own_now[order] * phi + self._mutual_now[order] * self._at_ends(at.w)

    def _at_ends(self, of_pairs: np.ndarray) -> np.ndarray:
        w = of_pairs[..., self._pair[self._controlled]]
        return np.where(self._is_i[self._controlled], w, w.conj())

    def _ends(self, x: np.ndarray) -> EndFlows:
        if not np.array_equal(x, self._x):
            self._own_now, self._mutual_now = self._admittances(x[self._settings])
            self._own[:, self._controlled] = self._own_now.value + self._end_shunt
            self._mutual[:, self._controlled] = self._mutual_now.value
        return super()._ends(x)

    def _admittances(self, settings: np.ndarray) -> tuple[Admittance, Admittance]:
        """own = (y − jb/2) / tap², with no tap at the to end, and mutual = −y e^(∓j shift) / tap. y = 1 / (r − jx)."""
        tap, turn = settings[TAP], np.where(self._is_from, -1j, 1j)
        y, zero = 1 / (self._r - 1j * settings[X]), np.zeros(tap.shape)

        power = -2 * self._is_from
        own, by_x = (y - 1j * self._half_b) * tap**power, 1j * y**2 * tap**power
        second = np.zeros((3, 3, *tap.shape), complex)
        second[TAP, TAP], second[X, X] = own * power * (power - 1) / tap**2, 2j * y * by_x
        second[TAP, X] = second[X, TAP] = by_x * power / tap

        mutual = -y * np.exp(turn * settings[SHIFT]) / tap
        of_log = np.array([-1 / tap, turn + zero, 1j * y])  # the derivatives of ln(mutual)
        bends = of_log[:, None] * of_log
        bends[range(3), range(3)] += np.array([1 / tap**2, zero, -(y**2)])
        return (
            Admittance(own, np.array([own * power / tap, zero, by_x]), second),
            Admittance(mutual, mutual * of_log, mutual * bends),
        )
