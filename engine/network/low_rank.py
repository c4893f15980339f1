"""One factorised Jacobian that serves every outage, through low-rank updates (the Woodbury identity)."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from .grid import Grid
from .jacobian import SPARSE
from .newton import Balancing
from .powerflow import branch_flows, bus_jacobian, bus_matrix

MOST_CHANGES = 200  # of columns. Beyond that, a new factorisation is cheaper.
CACHE_BYTES = 64e6  # for the solved columns that several outages need


class IntactJacobian:
    """As in Newton's method, each held position's column is that of its balancing power.

    A RuntimeError says that it is singular.
    """

    def __init__(self, grid: Grid, v: np.ndarray, holding: Balancing) -> None:
        self.grid, self.v, self.size = grid, v, 2 * grid.buses
        self._derivatives = bus_jacobian(bus_matrix(grid), v).tocsc()
        self._holding, self._is_free = holding, holding.is_free(grid.buses)
        self._signature = self._signature_of(holding)
        free = self._derivatives @ sparse.diags_array(1.0 * self._is_free)
        matrix = (free + sparse.csc_array((holding.share, (holding.at, holding.held)), free.shape)).tocsc()
        matrix.eliminate_zeros()
        self._factors, self._transposed = (splu(one, "MMD_AT_PLUS_A", **SPARSE) for one in (matrix, matrix.T.tocsc()))
        self._solved: dict[tuple[int, bool], np.ndarray] = {}
        self._of_branches, self._flows = _branch_derivatives(grid, v), branch_flows(grid, v)

    def solve(self, sides: np.ndarray) -> np.ndarray:
        """For one right-hand side, or for each row. SuperLU solves one or two twice as fast through the transpose."""
        is_few = sides.size <= 2 * self.size
        return (self._transposed.solve(sides.T, "T") if is_few else self._factors.solve(sides.T)).T

    def update(self, opened: np.ndarray, holding: Balancing) -> Callable[[np.ndarray], np.ndarray] | None:
        """What turns a solution with this Jacobian into one with these branches open and these positions held.

        None if that Jacobian is singular, or if its determinant has the other sign, as it has past the nose.
        """
        changed, is_free = opened[:0], self._is_free
        if holding is not self._holding:
            changed = np.flatnonzero(np.abs(self._signature_of(holding) - self._signature) > 1e-9)
            is_free = holding.is_free(self.grid.buses)
        if len(changed) + 4 * len(opened) > MOST_CHANGES:
            return None
        f, t, count = self.grid.from_bus[opened], self.grid.to_bus[opened], self.grid.buses
        ends = np.array([f, t, f + count, t + count]).T.ravel()
        where = np.concatenate([ends, changed])

        # The new matrix is M + U · weights · Eᵀ, where E picks the positions `where`. Each row of `solved` is M⁻¹ u.
        columns = [self._column(k, False) for k in ends.tolist()]
        columns += [self._column(k, True) if is_free[k] else self._held_column(k, holding) for k in changed.tolist()]
        solved, weights = np.array(columns).reshape(len(where), self.size), np.eye(len(where))
        solved[np.arange(len(ends), len(where)), changed] -= 1
        for k, branch in enumerate(opened.tolist()):
            own = slice(4 * k, 4 * k + 4)
            weights[own, own] = -self._of_branches[branch] * is_free[ends[own]]
        capacitance = np.eye(len(where)) + weights @ solved[:, where].T
        if not np.linalg.slogdet(capacitance).sign > 0:
            return None
        gains = np.linalg.solve(capacitance, weights)
        return lambda solution: solution - (gains @ solution[where]) @ solved

    def prepare(self, branches: np.ndarray) -> None:
        """Solve in one call for the columns that opening any of these branches will need."""
        buses = np.concatenate([self.grid.from_bus[branches], self.grid.to_bus[branches]])
        needed = np.unique(np.concatenate([buses, buses + self.grid.buses])).tolist()
        if missing := [k for k in needed if (k, False) not in self._solved][:MOST_CHANGES]:
            columns = np.zeros((len(missing), self.size))
            columns[np.arange(len(missing)), missing] = 1
            for position, solved in zip(missing, self.solve(columns), strict=True):
                self._keep((position, False), solved.copy())

    def after_opening(self, opened: np.ndarray) -> np.ndarray:
        """The solution for the mismatch that opening these branches leaves, which is at their ends alone."""
        solution, count = np.zeros(self.size), self.grid.buses
        for branch in opened.tolist():
            for ends, flows in zip((self.grid.from_bus, self.grid.to_bus), self._flows, strict=True):
                bus, flow = int(ends[branch]), flows[branch]
                solution -= flow.real * self._column(bus, False) + flow.imag * self._column(bus + count, False)
        return solution

    def _signature_of(self, holding: Balancing) -> np.ndarray:
        """By position: a number that changes whenever its column does. It is 0 where the position is free."""
        return np.bincount(holding.held, holding.share * np.sqrt(holding.at + 1), self.size)

    def _held_column(self, position: int, holding: Balancing) -> np.ndarray:
        own = holding.held == position
        if own.sum() == 1:
            return self._column(int(holding.at[own][0]), False)
        return self.solve(np.bincount(holding.at[own], holding.share[own], self.size))

    def _column(self, position: int, of_derivatives: bool) -> np.ndarray:
        """M⁻¹ times a column of the derivatives, or of the identity."""
        key, matrix = (position, of_derivatives), self._derivatives
        if (solved := self._solved.pop(key, None)) is None:
            column, own = np.zeros(self.size), slice(*matrix.indptr[position : position + 2])
            column[matrix.indices[own] if of_derivatives else position] = matrix.data[own] if of_derivatives else 1
            solved = self.solve(column)
        self._keep(key, solved)
        return solved

    def _keep(self, key: tuple[int, bool], solved: np.ndarray) -> None:
        if 8 * self.size * len(self._solved) > CACHE_BYTES:
            del self._solved[next(iter(self._solved))]  # the one that was used longest ago
        self._solved[key] = solved


def _branch_derivatives(grid: Grid, v: np.ndarray) -> np.ndarray:
    """By branch: ∂(P_from, P_to, Q_from, Q_to)/∂(θ_from, θ_to, |V_from|, |V_to|)."""
    (y_ff, y_ft, y_tf, y_tt), v_f, v_t = grid.admittances, v[grid.from_bus], v[grid.to_bus]
    m_f, m_t = np.abs(v_f), np.abs(v_t)
    s_ft, s_tf = v_f * (y_ft * v_t).conj(), v_t * (y_tf * v_f).conj()
    of_from = [1j * s_ft, -1j * s_ft, 2 * m_f * y_ff.conj() + s_ft / m_f, s_ft / m_t]
    of_to = [-1j * s_tf, 1j * s_tf, s_tf / m_f, 2 * m_t * y_tt.conj() + s_tf / m_t]
    powers = np.array([of_from, of_to])
    return np.concatenate([powers.real, powers.imag]).transpose(2, 0, 1)
