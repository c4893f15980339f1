"""The record of a Newton-Raphson power flow, and what can be read from it. Powers are in pu on the case's own base."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ...network.network import Network
from ...network.powerflow import bus_jacobian, bus_matrix
from ...network.regulation import FlowProblem


class Iterate(NamedTuple):
    side: np.ndarray  # as in a `Flow`
    state: np.ndarray  # (θ, |V|)
    residual: np.ndarray  # calculated less scheduled (P, Q)

    @property
    def v(self) -> np.ndarray:
        va, vm = np.split(self.state, 2)
        return vm * np.exp(1j * va)


class Switch(NamedTuple):
    """A regulated bus changes its type after the iterate at position `after`."""

    after: int
    bus: int  # its id
    side: int  # its regulators go to their lower (−1) or upper (+1) limit, or hold the voltage again (0)
    needed_mvar: float
    limit_mvar: float


class Jacobian(NamedTuple):
    matrix: sparse.csr_array
    rows: list[tuple[str, int]]  # "P" or "Q", and the id of a bus
    columns: list[tuple[str, int]]  # "θ" or "V"; or the "P" or "Q" that is supplied from elsewhere to hold that bus
    mismatch: np.ndarray  # by row: scheduled less calculated


@dataclass(frozen=True, eq=False)
class Iterations:
    net: Network
    base_mva: float
    problem: FlowProblem
    iterates: tuple[Iterate, ...]
    converged: bool
    has_solution: bool  # the engine finds one, with its damped steps and further starts
    is_other_solution: bool  # it converged, but not to the solution that the engine finds

    def is_start(self, k: int) -> bool:
        """Of the first solve, or of one after a switch."""
        return k == 0 or bool((self.iterates[k].side != self.iterates[k - 1].side).any())

    @property
    def counts(self) -> list[int]:
        """By iterate: the Newton steps that were taken to reach it."""
        return np.cumsum([not self.is_start(k) for k in range(len(self.iterates))]).tolist()

    @property
    def largest_mismatches(self) -> list[float]:
        return [float(np.abs(one.residual).max()) * self.net.base / self.base_mva for one in self.iterates]

    @property
    def switches(self) -> list[Switch]:
        found, base = [], self.net.base
        for k, (before, now) in enumerate(zip(self.iterates, self.iterates[1:], strict=False)):
            if (changed := np.flatnonzero(now.side != before.side)).size:
                needed, (low, high) = self.problem.outputs(before.v), self.problem.limits(before.v)
                limit = np.where(now.side + before.side > 0, high, low)
                found += [
                    Switch(k, int(self.net.bus_ids[i]), int(now.side[i]), needed[i] * base, limit[i] * base)
                    for i in changed
                ]
        return found

    def buses(self, k: int) -> pd.DataFrame:
        """By id: each bus's type, voltage and mismatch. A power that is not scheduled has no mismatch."""
        problem, (side, state, residual) = self.problem, self.iterates[k]
        types = np.select(
            [np.isfinite(problem.va_set), side > 0, side < 0, np.isfinite(problem.vm_set)],
            ["Slack", "PQ, at Q max", "PQ, at Q min", "PV"],
            "PQ",
        )
        va, vm = np.split(state, 2)
        dp, dq = np.split(np.where(self._is_equation(k), -residual * self.net.base / self.base_mva, np.nan), 2)
        columns = {"type": types, "vm_pu": vm, "va_deg": np.degrees(va + self.net.turn), "dp_pu": dp, "dq_pu": dq}
        return pd.DataFrame(columns, self.net.bus_ids)

    def jacobian(self, k: int) -> Jacobian:
        """Jacobian · the step to the next iterate = mismatch, with the angles in radians."""
        iterate, count, rebased = self.iterates[k], self.net.grid.buses, self.net.base / self.base_mva
        holding, kept = self.problem.holding(iterate.side), np.flatnonzero(self._is_equation(k))
        is_free = holding.is_free(count)
        derivatives = rebased * bus_jacobian(bus_matrix(self.problem.grid_at(iterate.side)), iterate.v)
        supplied = sparse.csr_array((-holding.share, (holding.at, holding.held)), shape=derivatives.shape)
        matrix = sparse.csr_array(derivatives @ sparse.diags_array(1.0 * is_free) + supplied)[kept][:, kept]
        places = [(i // count, int(self.net.bus_ids[i % count]), is_free[i]) for i in kept.tolist()]
        rows = [("PQ"[half], bus) for half, bus, _ in places]
        columns = [(("θV" if is_unknown else "PQ")[half], bus) for half, bus, is_unknown in places]
        return Jacobian(matrix, rows, columns, -rebased * iterate.residual[kept])

    def _is_equation(self, k: int) -> np.ndarray:
        """By position in (P, Q). A bus that alone holds its own θ or |V| has neither that unknown nor its equation."""
        held, at, _ = self.problem.holding(self.iterates[k].side)
        size = 2 * self.net.grid.buses
        return ~np.isin(np.arange(size), held[(held == at) & (np.bincount(held, minlength=size)[held] == 1)])
