"""The exact AC equations, and their derivatives."""

from functools import lru_cache

import numpy as np
from scipy import sparse

from .grid import Grid


def branch_matrices(grid: Grid) -> tuple[sparse.csr_array, sparse.csr_array]:
    """I_from = Y_from V and I_to = Y_to V."""
    y_ff, y_ft, y_tf, y_tt = grid.admittances
    count = len(y_ff)
    where = np.tile(np.arange(count), 2), np.concatenate([grid.from_bus, grid.to_bus])
    y_from, y_to = (
        sparse.csr_array((np.concatenate(y), where), shape=(count, grid.buses)) for y in ((y_ff, y_ft), (y_tf, y_tt))
    )
    return y_from, y_to


@lru_cache(maxsize=4)
def bus_matrix(grid: Grid) -> sparse.csr_array:
    """I = Y V."""
    f, t, own = grid.from_bus, grid.to_bus, np.arange(grid.buses)
    where = np.concatenate([f, f, t, t, own]), np.concatenate([f, t, f, t, own])
    return sparse.csr_array((np.concatenate([*grid.admittances, grid.shunt]), where), shape=(grid.buses,) * 2)


def injections(grid: Grid, v: np.ndarray) -> np.ndarray:
    """S = V · conj(Y V)."""
    return v * (bus_matrix(grid) @ v).conj()


def branch_flows(grid: Grid, v: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The power that enters each branch at its from end, and at its to end."""
    y_ff, y_ft, y_tf, y_tt = grid.admittances
    v_f, v_t = v[grid.from_bus], v[grid.to_bus]
    return v_f * (y_ff * v_f + y_ft * v_t).conj(), v_t * (y_tf * v_f + y_tt * v_t).conj()


def power_derivatives(y: sparse.csr_array, at: np.ndarray, v: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows, columns and values of ∂S/∂(θ, |V|), for S = V[at] · conj(Y V). Values at one place add up."""
    row = np.repeat(np.arange(len(at)), np.diff(y.indptr))
    through, own = v[at[row]] * (y.data * v[y.indices]).conj(), v[at] * (y @ v).conj()
    rows, buses = np.concatenate([row, np.arange(len(at))]), np.concatenate([y.indices, at])
    values = np.concatenate([-1j * through, 1j * own, np.concatenate([through, own]) / np.abs(v[buses])])
    return np.tile(rows, 2), np.concatenate([buses, buses + len(v)]), values


def bus_jacobian(y: sparse.csr_array, v: np.ndarray) -> sparse.csr_array:
    """∂(P, Q)/∂(θ, |V|) of the bus injections."""
    rows, columns, values = power_derivatives(y, np.arange(len(v)), v)
    where = np.concatenate([rows, rows + len(v)]), np.tile(columns, 2)
    return sparse.csr_array((np.concatenate([values.real, values.imag]), where), shape=(2 * len(v),) * 2)


def unknowns(buses: int, slacks: np.ndarray, regulated: np.ndarray) -> np.ndarray:
    """Positions in (θ, |V|) that a power flow solves for; also those in (P, Q) that it is given."""
    return np.setdiff1d(np.arange(2 * buses), np.concatenate([slacks, buses + slacks, buses + regulated]))
