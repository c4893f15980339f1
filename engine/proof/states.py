"""A relaxation of a secure dispatch. Each of its costliest states is relaxed alike, and tied to the intact one.

Leaving a state out only weakens the bound.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..network.network import Network
from ..network.problem import Problem, Snapshot
from ..network.security import Watch
from ..network.trips import after, leeway
from ..optimise.schedule import Schedule
from .conic import Conic
from .cuts import cuts, widest_ranges
from .relaxation import Relaxation, relax

MOST_STATES, MOST_BUSES = 6, 360  # in all those states


def with_costliest_states(schedule: Schedule) -> tuple[Problem, bool]:
    """A problem of one snapshot, watching only the states that have a price; and whether it could hold them all."""
    [solution], net = schedule.solutions, schedule.problem.net
    if net.security is None:
        return schedule.problem, True
    prices = {k: np.abs(state.point.shadow("p_balance")).max() for k, state in solution.states.items()}
    costly = sorted((k for k in prices if prices[k] > 1e-5), key=lambda k: -prices[k])
    # A relaxation has no variable for a setting, which the states would have to share.
    most = 0 if net.grid.controlled.size else min(MOST_STATES, MOST_BUSES // net.grid.buses)
    rules = replace(net.rules, watched=tuple(map(Watch, costly[:most])))
    return schedule.problem.with_rules([rules]), len(costly) <= most


def with_states(intact: Relaxation) -> Relaxation:
    """Their columns follow the intact ones, which keep their places."""
    net, own = intact.net, intact.problem.net
    if net.security is None or net.grid.controlled.size or not _has_known_slacks(net):
        return intact
    conic = intact.conic
    for k in net.rules.watched_trips:
        state = after(replace(net, v_min=own.v_min, v_max=own.v_max), k)  # branching narrows only the intact voltages
        angle_min, angle_max = np.where(state.grid.is_joined, [state.angle_min, state.angle_max], [[-np.pi], [np.pi]])
        state = replace(state, angle_min=angle_min, angle_max=angle_max)
        relaxed = relax(Problem.of(Snapshot(state)), state, intact.semidefinite)
        part = relaxed.conic.with_rows(*cuts(relaxed, widest_ranges(state), np.arange(len(angle_min))))
        first, conic = len(conic.low), _side_by_side(conic, part)
        columns = sparse.eye_array(len(conic.low), format="csr")
        room = {
            "p": np.array(leeway(net, k, has_losses=True)),
            "shed": np.zeros((2, net.grid.buses)),
            "u": np.where(state.on, 0, [[-np.inf], [np.inf]]),
        }
        for name, (low, high) in room.items():
            conic = _between(conic, columns[first + relaxed.columns[name]] - columns[intact.columns[name]], low, high)
    return replace(intact, conic=conic, c=np.pad(intact.c, (0, len(conic.low) - len(intact.c))))


def _has_known_slacks(net: Network) -> bool:
    """The slack bus moves if all its generators are switched off."""
    is_sure = net.at_buses(1.0 * (net.generates & net.on & ~net.undecided & (net.p_min < net.p_max))) > 0
    trips_units = any(net.rules.trips[k].units.size for k in net.rules.watched_trips)
    return not net.undecided.any() or bool(is_sure[net.references].all() and not trips_units)


def _side_by_side(one: Conic, other: Conic) -> Conic:
    a = sparse.block_diag([one.a, other.a], format="csr")
    return Conic(
        a, np.r_[one.b, other.b], one.cones + other.cones, np.r_[one.low, other.low], np.r_[one.high, other.high]
    )


def _between(conic: Conic, rows: sparse.csr_array, low: np.ndarray, high: np.ndarray) -> Conic:
    is_equal = low == high
    has_floor, has_ceiling = np.isfinite([low, high]) & ~is_equal
    conic = conic.with_rows(
        sparse.vstack([-rows[has_floor], rows[has_ceiling]]), np.r_[-low[has_floor], high[has_ceiling]]
    )
    return conic.with_rows(rows[is_equal], low[is_equal], "zero")
