"""A program as the functions that an interior-point solver calls, in the form that cyipopt made standard.

The solver sees only the columns that can move and the rows that can bind, with τ and s in the place of each
curve's x and Lx.
"""

import numpy as np

from ..deadline import Deadline
from ..models.program import Program


class Callbacks:
    def __init__(self, program: Program, deadline: Deadline) -> None:
        self.is_interrupted, self._deadline = False, deadline
        self._model, self._curves = program.compiled.functions, program.butterflies
        count, moving = program.compiled.columns, program.is_free
        self.free = np.flatnonzero(moving)
        self._held = np.where(moving, 0, program.lower[:count])
        place = np.cumsum(moving) - 1  # of a column among the free ones
        self._tau, self._s = place[self._curves.columns]
        bounded = (np.isfinite(program.lower) | np.isfinite(program.upper))[count:-1]
        self.rows = np.flatnonzero(bounded)

        # A Jacobian entry in the column of an x or Lx is a constant. The chain rule makes it one each for τ and s.
        on_curve = np.full(count, -1)
        on_curve[self._curves.columns.ravel()] = np.arange(self._curves.columns.size)
        rows, columns = self._model.jacobian_structure()
        seen, rows = moving[columns] & bounded[rows], (np.cumsum(bounded) - 1)[rows]
        self._plain, curved = np.flatnonzero(seen & (on_curve[columns] < 0)), seen & (on_curve[columns] >= 0)
        self._row, self._part = rows[curved], on_curve[columns[curved]]
        self._factor = self._model.jacobian(self._held)[curved] if curved.any() else np.zeros(0)
        self._curve = self._part % max(len(self._tau), 1)
        self._jacobian = _Entries(
            np.concatenate([rows[self._plain], self._row, self._row]),
            np.concatenate([place[columns[self._plain]], self._tau[self._curve], self._s[self._curve]]),
        )
        rows, columns = self._model.hessian_structure()
        self._second = np.flatnonzero(moving[rows] & moving[columns])
        self._hessian = _Entries(*(np.concatenate([place[part[self._second]], self._tau]) for part in (rows, columns)))

    def intermediate(self, *_: object, **__: object) -> bool:
        """Whether to go on, after each iteration. The solver's own clock starts afresh with each of its retries."""
        return self._deadline.left > 0 and not self.is_interrupted

    def columns(self, z: np.ndarray) -> np.ndarray:
        """The free ones among the held."""
        full = self._held.copy()
        full[self.free] = z
        return full

    def _substituted(self, z: np.ndarray) -> np.ndarray:
        full = self.columns(z)
        if self._tau.size:
            full[self._curves.columns] = self._curves.values(z[self._tau], z[self._s])
        return full

    def objective(self, z: np.ndarray) -> float:
        return self._model.objective(self.columns(z)) + self._curves.big_m * z[self._s].sum()

    def gradient(self, z: np.ndarray) -> np.ndarray:
        gradient = self._model.gradient(self.columns(z))[self.free]
        gradient[self._s] = self._curves.big_m
        return gradient

    def every_row(self, z: np.ndarray) -> np.ndarray:
        return self._model.constraints(self._substituted(z))

    def constraints(self, z: np.ndarray) -> np.ndarray:
        return self.every_row(z)[self.rows]

    def jacobianstructure(self) -> tuple[np.ndarray, ...]:
        return self._jacobian.places

    def jacobian(self, z: np.ndarray) -> np.ndarray:
        slopes = self._curves.slopes(z[self._tau]) if self._tau.size else ()
        chained = (self._factor * slope.ravel()[self._part] for slope in slopes)
        return self._jacobian.summed(self._model.jacobian(self.columns(z))[self._plain], *chained)

    def hessianstructure(self) -> tuple[np.ndarray, ...]:
        return self._hessian.places

    def hessian(self, z: np.ndarray, multipliers: np.ndarray, objective_factor: float) -> np.ndarray:
        bends = multipliers[self._row] * self._factor * self._curves.curvature.ravel()[self._part]
        of_every_row = np.bincount(self.rows, multipliers, self._model.m)
        own = self._model.hessian(self.columns(z), of_every_row, objective_factor)[self._second]
        return self._hessian.summed(own, np.bincount(self._curve, bends, len(self._tau)))


class _Entries:
    """Those of a sparse matrix. The solver would add up the ones that share a place too, but more slowly."""

    def __init__(self, rows: np.ndarray, columns: np.ndarray) -> None:
        width = int(columns.max(initial=0)) + 1
        distinct, self._place = np.unique(rows.astype(np.int64) * width + columns, return_inverse=True)
        self.places = np.divmod(distinct, width)

    def summed(self, *values: np.ndarray) -> np.ndarray:
        return np.bincount(self._place, np.concatenate(values))
