"""The exact equations, with the change from a given dispatch as their objective."""

from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from ..bezier.closed import Reading
from ..modes import EXACT_AC
from ..network.grid import Grid
from ..network.network import Network
from ..network.problem import Snapshot
from .closed import AtBuses, closed_stack, declare_at_buses, with_flows
from .closed.products import At
from .period import Period
from .program import Compiled, Program, compile_model

SHEDDING = 10.0  # the price of shedding one pu. Moves that cost a thousandth of it still stand clear of the tolerance.


class Target(NamedTuple):
    """What to stay close to."""

    p: np.ndarray
    q: np.ndarray
    vm: np.ndarray
    has_voltages: bool  # else Q and the voltages are free


def correction_program(
    net: Network, target: Target, rise_price: np.ndarray, fall_price: np.ndarray, least_shed: np.ndarray
) -> Program:
    """The prices of moving each unit are against 1 for shedding. `least_shed` is for each island, or −inf."""
    s = closed_stack([Snapshot(replace(net, shed_price=SHEDDING, cost_scale=1.0))], _at_buses)
    # A move costs its fall price × (planned − P), and both prices × any rise. Most units can only fall.
    can_rise = net.p_max > target.p
    rise = s.variables("rise", 0, np.inf, SHEDDING * (rise_price + fall_price), where=can_rise)
    s.rows("move", [(1, s["p"]), (-1, rise)], high=target.p, where=can_rise)
    short = np.flatnonzero(np.isfinite(least_shed))
    loads = (net.island == short[:, None]) * net.load.real
    s.rows("island_shed", [(loads, np.broadcast_to(s["shed"], (1, *loads.shape)))], low=least_shed[short])

    program = with_flows(s.program(), [net.grid], partial(_exact_products, net.grid))
    numbers = {"planned_p": target.p, "planned_q": target.q, "planned_vm": target.vm}
    for name, values in (numbers | {"fall_price": SHEDDING * fall_price}).items():
        program.hold(name, values)
    program.hold("drift_price", 1e-4 * SHEDDING * target.has_voltages)
    program.start("p", target.p)
    program.start("q", target.q)
    return program


@lru_cache(maxsize=8)
def _at_buses(grid: Grid) -> Compiled:
    return compile_model(_declare, grid, EXACT_AC, period_type=AtBuses)


def _declare(m: Period) -> None:
    declare_at_buses(m)
    planned, price = (m.data(name, len(m["p"])) for name in ("planned_p", "fall_price"))
    m.costs += [price[g] * (planned[g] - p) for g, p in enumerate(m["p"])]
    [drift] = m.data("drift_price", 1)
    for name, values, weight in (("planned_vm", m.vm, 100), ("planned_q", m["q"], 1)):
        planned = m.data(name, len(values))
        m.costs += [weight * drift * (value - planned[k]) ** 2 for k, value in enumerate(values)]


def _exact_products(grid: Grid, vm: np.ndarray, va: np.ndarray) -> At:
    """φ = v², and α + jγ = v_i v_j e^(jθ)."""
    v_i, v_j = vm[:, grid.pair_i], vm[:, grid.pair_j]
    turn = np.exp(1j * (va[:, grid.pair_i] - va[:, grid.pair_j]))
    by_i, by_j, w, zero = v_j * turn, v_i * turn, v_i * v_j * turn, 0 * turn
    gradient = np.array([by_i, by_j, 1j * w])
    hessian = np.array([[zero, turn, 1j * by_i], [turn, zero, 1j * by_j], 1j * gradient])
    return At(Reading(vm**2, 2 * vm, np.full(vm.shape, 2.0), tau=0 * vm), w, gradient, hessian, {})
