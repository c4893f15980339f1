"""Voltages for a power flow to start from."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from .grid import Grid


def completed(grid: Grid, vm: np.ndarray, va: np.ndarray, p: np.ndarray | float = 0.0) -> np.ndarray:
    """The voltages, where each NaN is what the known ones give through the taps and shifts, with injections `p`.

    A flat start would put the whole of a tap or a shift across its branch, which is ruinous if the impedance is small.
    """
    return np.exp(_levelled(grid, np.log(vm), np.log(grid.tap), 0.0) + 1j * _levelled(grid, va, grid.shift, p))


def _levelled(grid: Grid, known: np.ndarray, across: np.ndarray, injection: np.ndarray | float) -> np.ndarray:
    """A DC power flow, in which each branch carries |y| · (x_from − x_to − across)."""
    is_free = np.isnan(known)
    if not is_free.any():
        return known
    buses = sparse.eye_array(grid.buses, format="csr")
    incidence = buses[grid.from_bus] - buses[grid.to_bus]
    weighted = incidence.T.multiply(1 / np.abs(grid.impedance)).tocsr()
    # The slight pull towards 0 settles an island with no known x, as when no bus regulates its voltage.
    matrix, values = (weighted @ incidence + 1e-9 * buses).tocsr(), np.nan_to_num(known)
    pull = injection + weighted @ across - matrix @ values
    values[is_free] = spsolve(matrix[is_free][:, is_free].tocsc(), pull[is_free])
    return values
