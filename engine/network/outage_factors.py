"""A DC network after each trip, as linear functions of the intact one: line outage distribution factors (LODFs)."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from .grid import Grid
from .network import Network, Range
from .security import Watch

CHUNK = 256  # trips, or their branches, whose factors are in memory at once


class LimitRows(NamedTuple):
    """Each limited quantity after its trip is by_state · (θ, shift) + by_bus · the change in the injections."""

    by_state: sparse.coo_array
    by_bus: np.ndarray


class OutageFactors:
    """The limits are those of the rated branches, of the pairs' angles, and of each island's balance, in that order."""

    def __init__(self, net: Network) -> None:
        grid = net.grid.at_settings(net.grid.settings.clip(*net.setting_range))
        self._net, self._trips = net, net.rules.trips
        self._free, self._solver, self._incidence, self._flows, self._limited = _matrices(grid, tuple(net.references))
        self.balances = len(grid.rated) + len(grid.pair_i) + np.arange(len(net.references))

    def limits(self, k: int) -> Range:
        """After that trip. A pair that has no branch left has no limit on its angle."""
        net, grid = self._net, self._net.grid
        is_joined = np.bincount(np.delete(grid.pair, self._trips[k].branches), minlength=len(grid.pair_i)) > 0
        low, high = np.where(is_joined, [net.angle_min, net.angle_max], [[-np.inf], [np.inf]])
        rating = np.where(np.isin(grid.rated, self._trips[k].branches), np.inf, net.rules.rating)
        return Range(np.r_[-rating, low, 0 * self.balances], np.r_[rating, high, 0 * self.balances])

    def values(self, state: np.ndarray, changes: dict[int, np.ndarray]) -> Iterator[tuple[int, np.ndarray]]:
        """Each required trip, with the limited quantities after it. `changes` are by trip and bus."""
        required, buses = self._net.rules.required, self._net.grid.buses
        for first in range(0, len(required), CHUNK):
            chunk = required[first : first + CHUNK]
            injected = np.array([changes.get(k, np.zeros(buses)) for k in chunk]).T
            states = np.repeat(state[:, None], len(chunk), axis=1)
            states[:buses] += self._angles(injected) if injected.any() else 0
            flows = self._flows @ states
            for column, (k, spread) in enumerate(zip(chunk, self._spreads(chunk), strict=True)):
                states[:buses, column] += spread @ flows[self._trips[k].branches, column]
            values = (self._limited @ states).T
            values[:, self.balances] = [self._net.in_islands(column) for column in injected.T]
            yield from zip(chunk, values, strict=True)

    def rows(self, watched: Sequence[Watch], with_injections: bool) -> LimitRows:
        trips, limits = np.transpose(watched)
        buses, distinct = self._net.grid.buses, np.unique(trips).tolist()
        own = self._limited[limits]
        factors = sparse.lil_array((len(watched), self._flows.shape[0]))  # the LODFs
        for k, spread in zip(distinct, self._spreads(distinct), strict=True):
            rows = np.flatnonzero(trips == k)
            factors[np.ix_(rows, self._trips[k].branches)] = own[rows][:, :buses] @ spread
        by_state = own + factors.tocsr() @ self._flows
        if not with_injections:
            return LimitRows(by_state.tocoo(), np.zeros((len(watched), 0)))
        by_bus = self._angles(by_state[:, :buses].T.toarray()).T  # B is symmetric
        return LimitRows(by_state.tocoo(), by_bus + (limits[:, None] == self.balances[self._net.island]))

    def _spreads(self, trips: Sequence[int]) -> Iterator[np.ndarray]:
        """For each trip, W of θ after = θ + W · its branches' flows before. W = X Aᵀ (I − their own PTDFs)⁻¹."""
        branches = [self._trips[k].branches for k in trips]
        chunks = np.cumsum(list(map(len, branches))) // CHUNK
        for _, chunk in groupby(zip(chunks, branches, strict=True), itemgetter(0)):
            opened = [own for _, own in chunk]
            every = np.concatenate(opened)
            angles = self._angles(self._incidence[every].T.toarray())
            ptdf = self._flows[every][:, : len(angles)] @ angles
            for own in np.split(np.arange(len(every)), np.cumsum(list(map(len, opened)))[:-1]):
                yield angles[:, own] @ np.linalg.inv(np.eye(len(own)) - ptdf[np.ix_(own, own)])

    def _angles(self, injections: np.ndarray) -> np.ndarray:
        angles = np.zeros(injections.shape)
        if angles[self._free].size:
            angles[self._free] = self._solver.solve(injections[self._free])
        return angles


@lru_cache(maxsize=4)
def _matrices(grid: Grid, references: tuple[int, ...]) -> tuple:
    """The free buses, the factors of B and the incidence matrix A; then the flows and the limits, by (θ, shift)."""
    buses, branches = sparse.eye_array(grid.buses, format="csr"), sparse.eye_array(len(grid.pair), format="csr")
    incidence, free = buses[grid.from_bus] - buses[grid.to_bus], np.setdiff1d(np.arange(grid.buses), references)
    flows = sparse.csr_array(sparse.hstack([incidence, -branches]).multiply(grid.dc_susceptance[:, None]))
    susceptances = (incidence.T @ flows[:, : grid.buses]).tocsr()
    angles = sparse.csr_array(buses[grid.pair_i] - buses[grid.pair_j])
    angles.resize(len(grid.pair_i) + len(references), flows.shape[1])
    solver = splu(susceptances[free][:, free].tocsc()) if free.size else None
    return free, solver, incidence, flows, sparse.vstack([flows[grid.rated], angles], format="csr")
