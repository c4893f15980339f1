"""The admittance matrix, and the distribution factors of the DC power flow, by the user's ids."""

from functools import cached_property

import numpy as np
import pandas as pd

from ...case.case import Case
from ...errors import InputError
from ...network.build import build_network
from ...network.dc_outages import ShiftFactors
from ...network.powerflow import bus_matrix
from ...options import Options
from ...result import Result
from ..flow.settings import with_settings

NOISE = 1e-10  # of a distribution factor


class Matrices:
    """Of the energised grid, with its taps, shifts, reactances and banks where the result has set them."""

    def __init__(self, case: Case, result: Result) -> None:
        self.net = build_network(with_settings(case, result), Options(mode="pf", load_scale=result.options.load_scale))
        self.base_mva: float = case.settings["base_mva"]
        self.buses, self.branches = pd.Index(self.net.bus_ids), pd.Index(self.net.branch_ids)

    @cached_property
    def admittances(self) -> pd.DataFrame:
        """Each entry of Y: its `row` and `column` as bus ids, and `y` in pu on the case's own base."""
        y = bus_matrix(self.net.grid).tocoo()
        values = self._as_stated(y.data, y.row, y.col)
        return pd.DataFrame({"row": self.buses[y.row], "column": self.buses[y.col], "y": values})

    def terms(self, row: int, column: int) -> dict[int | None, complex]:
        """What each branch adds to that entry, by its id. None stands for the bus's own shunt."""
        grid, i, j = self.net.grid, self.buses.get_loc(row), self.buses.get_loc(column)
        f, t = grid.from_bus, grid.to_bus
        terms: dict[int | None, complex] = {}
        for y, rows, columns in zip(grid.admittances, (f, f, t, t), (f, t, f, t), strict=True):
            terms |= {int(self.branches[k]): y[k] for k in np.flatnonzero((rows == i) & (columns == j))}
        if i == j and grid.shunt[i]:
            terms[None] = grid.shunt[i]
        return {id: complex(self._as_stated(y, i, j)) for id, y in terms.items()}

    def _as_stated(self, y: np.ndarray | complex, row: object, column: object) -> np.ndarray:
        """The network has a base power of its own, and no vector groups."""
        turn = self.net.turn[np.asarray(row)] - self.net.turn[np.asarray(column)]
        return y * np.exp(1j * turn) * self.net.base / self.base_mva

    def ptdf(self) -> pd.DataFrame:
        """By branch and bus: the MW on the branch for each MW sent from that bus to its island's reference bus."""
        return pd.DataFrame(self._flows(np.eye(len(self.buses))), self.branches, self.buses)

    def lodf(self) -> pd.DataFrame:
        """By branch and tripped branch. The column of a branch whose loss splits the grid is empty."""
        return pd.DataFrame(self._lodf(np.arange(len(self.branches))), self.branches, self.branches)

    def transfer(self, source: int, sink: int) -> pd.Series:
        """By branch: its share of a transfer between these buses."""
        if missing := [bus for bus in (source, sink) if bus not in self.buses]:
            raise InputError(f"Bus {missing[0]} is not energised, so it has no PTDFs.")
        start, end = self.buses.get_indexer(pd.Index([source, sink]))
        if self.net.island[start] != self.net.island[end]:
            raise InputError("These two buses are in different islands, so no AC path joins them.")
        return pd.Series(self._between(np.array([start]), np.array([end]))[:, 0], self.branches)

    def outage(self, branch: int) -> pd.Series:
        """By branch: its share of what the tripped branch carried."""
        if branch not in self.branches:
            raise InputError(f"Branch {branch} is not energised, so it has no LODFs.")
        tripped = self.branches.get_indexer(pd.Index([branch]))
        if self.net.is_bridge[tripped].any():
            raise InputError(
                "This branch is the only path between its ends, so its outage splits the grid. "
                "Its own PTDF is 1, and its LODFs would divide by zero."
            )
        if np.isnan(shares := self._lodf(tripped)[:, 0]).any():
            raise InputError("Without this branch the reactances cancel, so it has no LODFs.")
        return pd.Series(shares, self.branches)

    def _lodf(self, tripped: np.ndarray) -> np.ndarray:
        """LODF = the PTDF of a transfer between the tripped branch's ends, over 1 − its own share of that."""
        grid, each = self.net.grid, np.arange(len(tripped))
        shares = self._between(grid.from_bus[tripped], grid.to_bus[tripped])
        elsewhere = 1 - shares[tripped, each]
        shares[tripped, each] = -elsewhere
        return shares / np.where(self.net.is_bridge[tripped] | (np.abs(elsewhere) < NOISE), np.nan, elsewhere)

    def _between(self, sources: np.ndarray, sinks: np.ndarray) -> np.ndarray:
        injections, each = np.zeros((len(self.buses), len(sources))), np.arange(len(sources))
        injections[sources, each] += 1
        injections[sinks, each] -= 1
        return self._flows(injections)

    def _flows(self, injections: np.ndarray) -> np.ndarray:
        flows = self._factors.flow_changes(injections)
        return np.where(np.abs(flows) < NOISE, 0.0, flows)

    @cached_property
    def _factors(self) -> ShiftFactors:
        try:
            return ShiftFactors(self.net.grid, self.net.references)
        except RuntimeError:
            raise InputError("The reactances of this grid cancel, so it has no distribution factors.") from None
