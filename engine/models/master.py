"""The mixed-integer program that proposes a commitment. Cuts on the buses' exports stand in for the network."""

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from ..modes import Mode
from ..network.grid import Grid, X
from ..network.network import Network
from ..network.problem import Problem
from . import elements
from .couplings import couple
from .elements import buses, controls, loads, units
from .forms import dc
from .period import Period
from .program import Compiled, Program, compile_model
from .security import secure
from .shortfalls import allow_shortfalls
from .stack import Stack, Term


class Cut(NamedTuple):
    """low ≤ Σ (λ P + μ Q) + relief · pilot penalty ≤ high, where P and Q are what each bus sends into the network."""

    prices: np.ndarray  # λ + jμ, by bus
    low: np.ndarray  # by snapshot; infinite where the cut does not apply
    high: np.ndarray | float = np.inf
    relief: float = 0.0


def master_program(
    mode: Mode,
    problem: Problem,
    count: np.ndarray,
    cuts: Sequence[Cut],
    tangent_points: Sequence[np.ndarray],
    excluded: Sequence[np.ndarray],
    elastic: bool,
) -> Program:
    """Each unit stands for `count` identical ones. `tangent_points` are outputs and `excluded` are values of u, both by
    snapshot and unit, and NaN where there is none."""
    problem = problem.with_nets([net.with_widest_q() for net in problem.nets])
    s = Stack(partial(_model, mode, has_own_network(mode, problem.net)), problem.snapshots)
    if has_own_network(mode, problem.net):
        _flow_signs(s, problem.net)
        secure(s, problem, mode, count)
    _group_limits(s, problem, count)
    couple(s, problem, count)
    _cost_tangents(s, problem, count, tangent_points)
    _cuts(s, problem, mode, cuts)
    for on in excluded:  # at least one unit must differ
        least = 1 - on.sum(axis=1, keepdims=True)
        s.rows("excluded", [(np.nan_to_num(1 - 2 * on)[:, None], s["u"][:, None])], low=least)
    if elastic:
        allow_shortfalls(s, problem)
    return s.program()


def has_own_network(mode: Mode, net: Network) -> bool:
    """Controls change a DC network's shift factors, so no cuts could stand in for it. Outages' rows need its angles."""
    return mode.linear and (net.grid.controlled.size > 0 or net.security is not None)


@lru_cache(maxsize=4)
def _model(mode: Mode, has_network: bool, grid: Grid) -> Compiled:
    return compile_model(_declare_with_network if has_network else _declare, grid, mode, commit=True)


def _declare_with_network(m: Period) -> None:
    dc.declare(m)
    elements.linear_price(m)


def _flow_signs(s: Stack, net: Network) -> None:
    """`forward` is 1 where the flow through a series capacitor is positive. Each of its rows then binds on one side."""
    low, high = (end[net.grid.moves[:, X], X] for end in net.setting_range)
    reach = controls.widest_angles(net) * high / low
    forward = s.variables("forward", 0, np.ones(len(reach)))
    for name, sign in (("x_floor", -1), ("x_ceiling", 1)):
        s.add(s[name], (sign * reach, forward))
        s.bound(s[name], np.minimum(sign * reach, 0), np.maximum(sign * reach, 0))


def _declare(m: Period) -> None:
    elements.attach(m)
    balances = {"export_p": m.active, "export_q": m.reactive} if m.mode.voltages else {"export_p": m.active}
    for name, sums in balances.items():
        for terms, export in zip(sums, m.variables(name, m.grid.buses), strict=True):
            terms.append(-export)
    buses.balance(m)
    units.linear_costs(m)
    units.curve_costs(m)
    loads.shedding_cost(m)


def _group_limits(s: Stack, problem: Problem, count: np.ndarray) -> None:
    net = problem.net
    s.bound(s.by_hour("u"), count * problem.must_run, count * problem.may_run)
    for name, (low, high) in (("p", net.p_range), ("q", net.q_range)):
        if name in s:
            s.bound(s[name][:, net.undecided], (count * low)[net.undecided], (count * high)[net.undecided])


def _cost_tangents(s: Stack, problem: Problem, count: np.ndarray, points: Sequence[np.ndarray]) -> None:
    """P² ≥ 2 P0 P − P0² u: the tangent at P0 while the unit is on, and 0 while it is off."""
    net = problem.net
    is_curved = (net.c2 > 0) & (count > 0)
    square = s.variables("p_squared", 0, np.inf, net.c2 / net.cost_scale, where=is_curved)
    for p0 in points:
        s.rows("tangent", [(1, square), (-2 * p0, s["p"]), (p0**2, s["u"])], low=0, where=is_curved & np.isfinite(p0))


def _cuts(s: Stack, problem: Problem, mode: Mode, cuts: Sequence[Cut]) -> None:
    penalty = s.variables("penalty", 0, np.inf, 1.0, where=mode.voltages and problem.net.grid.pilots.size > 0)
    for cut in cuts:
        terms: list[Term] = [(cut.prices.real, s["export_p"][:, None]), (cut.relief, penalty)]
        if mode.voltages:
            terms.append((cut.prices.imag, s["export_q"][:, None]))
        s.rows("cut", terms, cut.low[:, None], np.reshape(cut.high, (-1, 1)))
