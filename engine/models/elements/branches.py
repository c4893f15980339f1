"""Branches: the power that they take from their buses, their ratings and their angle limits."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ...modes import Mode
from ...network.grid import Grid
from ...network.network import Network
from ..period import Expression, Period, Terms, each
from . import controls


class Flows(NamedTuple):
    """The power into one end of each rated branch, or into both: all from ends, then all to ends."""

    p: Terms
    q: Terms = ()


def dc_flows(m: Period) -> Flows:
    """P = (θ_from − θ_to − shift) / (x · tap), as in MATPOWER."""
    grid, va, flows, controlled = m.grid, m["va"], list[Expression](), controls.dc_flows(m)
    for start, end, susceptance, shift in each(grid.from_bus, grid.to_bus, grid.dc_susceptance, grid.shift):
        flows.append(p := controlled.get(len(flows), susceptance * (va[start] - va[end] - shift)))
        m.active[start].append(-p)
        m.active[end].append(p)
    return Flows([flows[k] for k in grid.rated.tolist()])


def ac_flows(m: Period, phi: Terms, alpha: Terms, gamma: Terms, controlled: dict[int, controls.Complex]) -> Flows:
    """The flows are linear in φ = v², α = v_i v_j cos θ and γ = v_i v_j sin θ, as `Ends` says.

    `controlled` has those at the ends of the controlled branches.
    """
    p, q = [], []
    for end, (i, k, own, mutual, sign) in enumerate(each(*m.grid.ends)):
        p.append(own.real * phi[i] + mutual.real * alpha[k] - sign * mutual.imag * gamma[k])
        q.append(own.imag * phi[i] + mutual.imag * alpha[k] + sign * mutual.real * gamma[k])
        if end in controlled:
            p[-1], q[-1] = controlled[end]
        m.active[i].append(-p[-1])
        m.reactive[i].append(-q[-1])
    rated = m.grid.rated_ends.tolist()
    return Flows([p[end] for end in rated], [q[end] for end in rated])


def ratings(m: Period, flows: Flows) -> None:
    if limits_mva(m.grid, m.mode):
        squares = (p**2 + q**2 for p, q in zip(flows.p, flows.q, strict=True))
        m.rows("rating", squares, squared_ratings)
    else:
        active_ratings(m, flows)


def active_ratings(m: Period, flows: Flows) -> None:
    m.rows("rating", flows.p, partial(two_way_ratings, rows=len(flows.p)))


def squared_ratings(net: Network) -> tuple[float, np.ndarray]:
    return -np.inf, np.tile(net.rating, 2) ** 2


def two_way_ratings(net: Network, rows: int) -> tuple[np.ndarray, np.ndarray]:
    """For one end of each rated branch, or for both."""
    return -np.resize(net.rating, rows), np.resize(net.rating, rows)


def limits_mva(grid: Grid, mode: Mode) -> bool:
    """Whether the rows of the ratings hold P² + Q², and not P."""
    return grid.apparent and mode.voltages


def angle_limits(m: Period, theta: Terms) -> None:
    m.rows("angle", theta, angle_range)


def angle_range(net: Network) -> tuple[np.ndarray, np.ndarray]:
    is_joined = net.grid.is_joined
    return np.where(is_joined, net.angle_min, -np.inf), np.where(is_joined, net.angle_max, np.inf)
