"""The DC power flow by shift factors: one factorisation serves every outage that splits no island."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from .grid import Grid


class ShiftFactors:
    """`references` has at least one bus of each island. A RuntimeError says that the reactances cancel."""

    def __init__(self, grid: Grid, references: np.ndarray) -> None:
        self.grid, buses = grid, sparse.eye_array(grid.buses, format="csr")
        incidence = buses[grid.from_bus] - buses[grid.to_bus]
        self._is_free = 1.0 * ~np.isin(np.arange(grid.buses), references)
        free = incidence @ sparse.diags_array(self._is_free)
        matrix = free.T @ sparse.diags_array(grid.dc_susceptance) @ free + sparse.diags_array(1 - self._is_free)
        self._solve = splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A").solve
        self._of_shifts = incidence.T @ (grid.dc_susceptance * grid.shift)

    def flows(self, va: np.ndarray) -> np.ndarray:
        """P = (θ_from − θ_to − shift) / (x · tap)."""
        return self.grid.dc_susceptance * (va[self.grid.from_bus] - va[self.grid.to_bus] - self.grid.shift)

    def angle_changes(self, injections: np.ndarray) -> np.ndarray:
        """By bus, for each column of further injections. The reference buses take up what does not balance."""
        return self._solve(self._is_free[:, None] * injections)

    def flow_changes(self, injections: np.ndarray) -> np.ndarray:
        """By branch, likewise. A phase shift adds a constant to each flow, so it has no part in a change."""
        va = self.angle_changes(injections)
        return self.grid.dc_susceptance[:, None] * (va[self.grid.from_bus] - va[self.grid.to_bus])

    def angles(self, injection: np.ndarray, opened: np.ndarray) -> np.ndarray | None:
        """With these branches open. None if that splits an island, or leaves reactances that cancel.

        An open branch acts as a transfer between its ends that the branch itself would carry whole. That gives the
        line outage distribution factors (LODFs), also for several branches at once.
        """
        va = self._solve(self._is_free * (injection + self._of_shifts))
        if not opened.size:
            return va
        start, end, each = self.grid.from_bus[opened], self.grid.to_bus[opened], np.arange(len(opened))
        transfers = np.zeros((len(va), len(opened)))
        transfers[start, each], transfers[end, each] = self._is_free[start], -self._is_free[end]
        moved = self._solve(transfers)
        elsewhere = np.eye(len(opened)) - self.grid.dc_susceptance[opened, None] * (moved[start] - moved[end])
        if np.linalg.svd(elsewhere, compute_uv=False).min() < 1e-10:
            return None
        return va + moved @ np.linalg.solve(elsewhere, self.flows(va)[opened])
