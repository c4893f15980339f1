"""Factorise the power flow's Jacobian. The order of its unknowns is found once for each topology."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import SuperLU, splu

# These suit a matrix that is very sparse, and whose pattern is nearly symmetric.
SPARSE = {"diag_pivot_thresh": 0.01, "relax": 1, "panel_size": 1}


class Factors(NamedTuple):
    lu: SuperLU
    order: np.ndarray  # the position in (θ, |V|) or (P, Q) of each of its columns and rows
    place: np.ndarray  # the inverse of that

    def solve(self, sides: np.ndarray) -> np.ndarray:
        return self.lu.solve(sides[self.order])[self.place]

    @property
    def sign(self) -> int:
        """Of the determinant."""
        flips = (self.lu.U.diagonal() < 0).sum() + _swaps(self.lu.perm_r) + _swaps(self.lu.perm_c)
        return -1 if flips % 2 else 1


class Pattern(NamedTuple):
    """Where the derivatives go in the ordered Jacobian, which is stored by columns."""

    order: np.ndarray
    place: np.ndarray
    bus_of_entry: np.ndarray  # by entry of Y: its row
    diagonal: np.ndarray  # by bus: its own entry of Y
    source: np.ndarray  # by entry of the Jacobian: its place among the derivatives
    unknown: np.ndarray  # likewise: its position in (θ, |V|)
    indices: np.ndarray
    indptr: np.ndarray


def factors_of(
    y: sparse.csr_array, v: np.ndarray, held: np.ndarray, at: np.ndarray, share: np.ndarray
) -> Factors | None:
    """Of ∂(P, Q)/∂(θ, |V|), in which each `held` column has only its `share` in the rows `at`. None if singular."""
    pattern, size = _pattern(y.indices.astype(int).tobytes(), y.indptr.astype(int).tobytes()), 2 * len(v)
    through, own, vm = v[pattern.bus_of_entry] * (y.data * v[y.indices]).conj(), v * (y @ v).conj(), np.abs(v)
    by_angle, by_magnitude = -1j * through, through / vm[y.indices]
    by_angle[pattern.diagonal] += 1j * own
    by_magnitude[pattern.diagonal] += own / vm
    values = np.concatenate([by_angle.real, by_magnitude.real, by_angle.imag, by_magnitude.imag])[pattern.source]
    values *= (np.bincount(held, minlength=size) == 0)[pattern.unknown]
    free = sparse.csc_array((values, pattern.indices, pattern.indptr), shape=(size, size))
    rows, columns = pattern.place[at], pattern.place[held]
    by_column, starts = np.lexsort((rows, columns)), np.r_[0, np.bincount(columns, minlength=size).cumsum()]
    matrix = free + sparse.csc_array((share[by_column], rows[by_column], starts), shape=(size, size))
    try:
        return Factors(splu(matrix, permc_spec="NATURAL", **SPARSE), pattern.order, pattern.place)
    except RuntimeError:
        return None


@lru_cache(maxsize=4)
def _pattern(y_indices: bytes, y_indptr: bytes) -> Pattern:
    """The buses are in minimum-degree order, which keeps the factors sparse, and each bus's θ is beside its |V|."""
    column, indptr = np.frombuffer(y_indices, int), np.frombuffer(y_indptr, int)
    count = len(indptr) - 1
    row = np.repeat(np.arange(count), np.diff(indptr))
    regular = sparse.csc_array((np.where(row == column, count + 1.0, 1.0), column, indptr), shape=(count, count))
    rank = splu(regular, permc_spec="MMD_AT_PLUS_A", **SPARSE).perm_c
    place = np.concatenate([2 * rank, 2 * rank + 1])
    rows, unknown = np.concatenate([row, row, row + count, row + count]), np.tile(np.r_[column, column + count], 2)
    entries = sparse.csc_array((np.arange(len(rows)), (place[rows], place[unknown])), shape=(2 * count,) * 2)
    source, diagonal = entries.data, np.flatnonzero(row == column)
    return Pattern(np.argsort(place), place, row, diagonal, source, unknown[source], entries.indices, entries.indptr)


def _swaps(permutation: np.ndarray) -> int:
    """A cycle of k places takes k − 1 swaps."""
    size = len(permutation)
    moves = sparse.csr_array((np.ones(size), permutation, np.arange(size + 1)), shape=(size, size))
    return int(size - connected_components(moves, directed=False)[0])
