"""On a DC network, each watched limit after an outage is one row on the intact angles, and on any redispatch."""

import numpy as np

from ...network.grid import SHIFT
from ...network.network import Network
from ...network.outage_factors import OutageFactors
from ...network.problem import Problem
from ...network.trips import after, leeway
from ..stack import NONE, Stack

TIE_BREAK = 1e-6  # of a typical bid, for each MW of redispatch: of two ways to survive, the one that moves less wins


def add(s: Stack, problem: Problem, count: np.ndarray) -> None:
    """`outage_limit` has a row for each watch. `rise` and `fall` are by watched trip, and then by unit."""
    nets = problem.nets
    _redispatch(s, nets, count)
    shape = len(nets), max(len(net.rules.watched) for net in nets)
    s.rows("outage_limit", [], np.zeros(shape), 0, where=_firsts([len(net.rules.watched) for net in nets]))
    for t, net in enumerate(nets):
        if net.rules.watched:
            _limits(s, t, net)


def _firsts(counts: list[int]) -> np.ndarray:
    return np.arange(max(counts)) < np.array(counts)[:, None]


def _redispatch(s: Stack, nets: list[Network], count: np.ndarray) -> None:
    """P min · u ≤ P + rise − fall ≤ P max · u. A unit that trips has 0 for both limits."""
    trips = max(len(net.rules.watched_trips) for net in nets)
    most_fall, most_rise, low, high = figures = np.zeros((4, len(nets), trips, len(count)))
    for t, net in enumerate(nets):
        for position, k in enumerate(net.rules.watched_trips):
            if net.rules.redispatch.any() or net.rules.trips[k].units.size:
                state, room = after(net, k), np.abs(leeway(net, k, has_losses=False))
                room[:, net.grid.is_converter & state.on] = 0
                figures[:, t, position] = *np.where(net.on, room * np.maximum(count, 1), 0), state.p_min, state.p_max
    most_fall, most_rise, low, high = figures.reshape(4, len(nets), -1)
    fall = s.variables("fall", 0, most_fall, TIE_BREAK, where=most_fall > 0)
    rise = s.variables("rise", 0, most_rise, TIE_BREAK, where=most_rise > 0)
    p, u, moves = np.tile(s["p"], trips), np.tile(s["u"], trips), most_fall + most_rise > 0
    s.rows("p_floor", [(1, p), (1, rise), (-1, fall), (-low, u)], low=0, where=moves)
    s.rows("p_ceiling", [(1, p), (1, rise), (-1, fall), (-high, u)], high=0, where=moves)


def _limits(s: Stack, t: int, net: Network) -> None:
    grid, rules, factors = net.grid, net.rules, OutageFactors(net)
    rows, position = s["outage_limit"][t, : len(rules.watched)], {k: j for j, k in enumerate(rules.watched_trips)}
    rise, fall = (
        s[name][t].reshape(-1, len(net.on))[[position[watch.trip] for watch in rules.watched]]
        for name in ("rise", "fall")
    )
    moves = bool((rise != NONE).any() or (fall != NONE).any())
    by_state, by_bus = factors.rows(rules.watched, moves)

    shifts = np.full(len(grid.pair), NONE)
    shifts[grid.controlled] = np.where(grid.moves[:, SHIFT], s["setting"][t, SHIFT::3], NONE)
    s.add(rows[by_state.row], (by_state.data, np.r_[s["va"][t], shifts][by_state.col]))
    constant = by_state.tocsr() @ np.r_[np.zeros(grid.buses), np.where(shifts == NONE, grid.shift, 0)]
    trips, limits = np.transpose(rules.watched)
    low, high = ends = np.zeros((2, len(trips)))
    for k in position:  # one at a time, because each has every limit of the grid
        ends[:, trips == k] = np.array(factors.limits(k))[:, limits[trips == k]]
    s.bound(rows, low - constant, high - constant)
    if moves:
        by_unit = np.where(np.abs(by_bus) > 1e-10, by_bus, 0)[:, grid.unit_bus]
        s.add(rows[:, None], (by_unit, rise))
        s.add(rows[:, None], (-by_unit, fall))
