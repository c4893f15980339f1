"""Compiled models side by side, as the functions of one."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from .program import Compiled


class Blocks:
    """Each block has its own run of the columns and rows, and a weight on its cost.

    A x is added to the rows, and Σ (c1 x + c2 x²) to the cost.
    """

    def __init__(
        self, blocks: Sequence[Compiled], weights: np.ndarray, a: sparse.csr_array, c1: np.ndarray, c2: np.ndarray
    ) -> None:
        self.m = a.shape[0]
        self._a, self._entries, self._c1, self._c2, self._squared = a, a.tocoo(), c1, c2, np.flatnonzero(c2)
        self._compiled, self._blocks = blocks, []  # what is in use is not compiled again
        column = row = 0
        for block, weight in zip(blocks, weights.tolist(), strict=True):
            columns, rows = slice(column, column + block.columns), slice(row, row + block.functions.m)
            self._blocks.append((block.functions, weight, columns, rows))
            column, row = columns.stop, rows.stop

    def objective(self, x: np.ndarray) -> float:
        added = float((self._c1 + self._c2 * x) @ x)
        return added + sum(weight * f.objective(x[columns]) for f, weight, columns, _ in self._blocks)

    def gradient(self, x: np.ndarray) -> np.ndarray:
        total = self._c1 + 2 * self._c2 * x
        for f, weight, columns, _ in self._blocks:
            total[columns] += weight * f.gradient(x[columns])
        return total

    def constraints(self, x: np.ndarray) -> np.ndarray:
        total = self._a @ x
        for f, _, columns, rows in self._blocks:
            total[rows] += f.constraints(x[columns])
        return total

    def jacobian_structure(self) -> np.ndarray:
        places = [
            np.add(f.jacobian_structure(), [[rows.start], [columns.start]]) for f, _, columns, rows in self._blocks
        ]
        return np.hstack([*places, self._entries.coords]).astype(int)

    def jacobian(self, x: np.ndarray) -> np.ndarray:
        return np.concatenate([*(f.jacobian(x[columns]) for f, _, columns, _ in self._blocks), self._entries.data])

    def hessian_structure(self) -> np.ndarray:
        places = [np.add(f.hessian_structure(), columns.start) for f, _, columns, _ in self._blocks]
        return np.hstack([*places, [self._squared, self._squared]]).astype(int)

    def hessian(self, x: np.ndarray, multipliers: np.ndarray, factor: float) -> np.ndarray:
        own = [f.hessian(x[columns], multipliers[rows], weight * factor) for f, weight, columns, rows in self._blocks]
        return np.concatenate([*own, 2 * factor * self._c2[self._squared]])
