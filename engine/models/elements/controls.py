"""Branches whose tap, phase shift or reactance is a decision."""

from typing import TypeAlias

import numpy as np
import pyomo.core as pyo

from ...network.grid import SHIFT, TAP, X
from ...network.network import Network
from ..period import NONNEGATIVE, Expression, Period, Terms, each

Complex: TypeAlias = tuple[Expression, Expression]  # the real and the imaginary part
# On a DC network many settings are equally good. This price for each radian chooses the nearest to the given one.
TIE_BREAK = 1e-5


def times(a: Complex, b: Complex) -> Complex:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


def setting_range(net: Network) -> tuple[np.ndarray, np.ndarray]:
    return net.setting_range.low.ravel(), net.setting_range.high.ravel()


def given_settings(net: Network) -> np.ndarray:
    return net.grid.settings.clip(*net.setting_range).ravel()


def settings(m: Period) -> list[list[Expression]]:
    """Each controlled branch's tap, shift and reactance. Those that do not move are numbers."""
    variables = iter(m.variables("setting", m.grid.moves.size, setting_range, start=given_settings))
    return [
        [
            variable if is_decision else value
            for value, is_decision, variable in zip(given, moves, variables, strict=False)
        ]
        for given, moves in each(m.grid.settings, m.grid.moves)
    ]


def ac_flows(m: Period, phi: Terms, alpha: Terms, gamma: Terms) -> dict[int, Complex]:
    """By end: S = own · φ + mutual · (α ± jγ) as for any branch, but with admittances that follow the settings."""
    grid, ends, flows = m.grid, m.grid.ends, {}
    for branch, (tap, shift, x) in zip(grid.controlled.tolist(), settings(m), strict=True):
        if np.isinf(grid.impedance[branch]):  # it is open
            continue
        r, half_b = float(grid.impedance[branch].real), float(grid.charging[branch] / 2)
        y = r / (r**2 + x**2), x / (r**2 + x**2)  # the conjugate of the series admittance
        sides = (branch, tap**2, -shift, grid.from_shunt), (len(grid.pair) + branch, 1, shift, grid.to_shunt)
        for end, ratio_squared, turn, shunts in sides:
            own, shunt = phi[ends.bus[end]], complex(shunts[branch])
            w = alpha[ends.pair[end]], float(ends.sign[end]) * gamma[ends.pair[end]]
            across = times(times(y, (pyo.cos(turn) / tap, pyo.sin(turn) / tap)), w)
            flows[end] = (
                (y[0] / ratio_squared + shunt.real) * own - across[0],
                ((y[1] - half_b) / ratio_squared - shunt.imag) * own - across[1],
            )
    return flows


def dc_flows(m: Period) -> dict[int, Expression]:
    """By branch. With series compensation, the angle lies between x_min · tap · P and x_max · tap · P.

    Which of those is the larger depends on the sign of P, which is a decision of its own.
    """
    grid, va, count = m.grid, m["va"], len(m.grid.controlled)
    is_series = grid.moves[:, X]
    series_p = iter(
        m.variables("series_p", int(is_series.sum()), lambda net: (-largest_flows(net), largest_flows(net)))
    )
    x_min = m.data("x_min", count, lambda net: net.setting_range.low[:, X] * net.grid.settings[:, TAP])
    x_max = m.data("x_max", count, lambda net: net.setting_range.high[:, X] * net.grid.settings[:, TAP])
    flows, over_least, over_most, departures = {}, [], [], []
    for k, (branch, setting) in enumerate(zip(grid.controlled.tolist(), settings(m), strict=True)):
        difference, susceptance = (
            va[grid.from_bus[branch]] - va[grid.to_bus[branch]],
            float(grid.dc_susceptance[branch]),
        )
        angle = difference - setting[SHIFT]
        p = flows[branch] = next(series_p) if is_series[k] else susceptance * angle
        departures.append(p / susceptance - difference + float(grid.shift[branch]))
        if is_series[k]:
            over_least.append(angle - x_min[k] * p)
            over_most.append(angle - x_max[k] * p)
    m.rows("x_floor", over_least, lambda net: _same_sign(net, 1))
    m.rows("x_ceiling", over_most, lambda net: _same_sign(net, -1))
    up, down = m.variables("moved_up", count, NONNEGATIVE), m.variables("moved_down", count, NONNEGATIVE)
    m.rows("moved", (departure - up[k] + down[k] for k, departure in enumerate(departures)))
    m.costs += [TIE_BREAK * moved for moved in (*up, *down)]
    return flows


def widest_angles(net: Network) -> np.ndarray:
    """Across each series-compensated reactance. It is at least half a turn, so that it binds before no angle limit."""
    grid, shifts = net.grid, np.abs(net.setting_range)[..., SHIFT].max(axis=0)
    return (np.clip(net.widest_angle[grid.pair[grid.controlled]], np.pi, 2 * np.pi) + shifts)[grid.moves[:, X]]


def largest_flows(net: Network) -> np.ndarray:
    return widest_angles(net) / (net.setting_range.low[:, X] * net.grid.settings[:, TAP])[net.grid.moves[:, X]]


def _same_sign(net: Network, way: int) -> tuple[np.ndarray, np.ndarray]:
    """As that of each series capacitor's flow, times `way`. A reactance that is held has no room on either side."""
    is_series = net.grid.moves[:, X]
    sign, is_held = way * net.flow_sign[is_series], np.equal(*net.setting_range)[is_series, X] & (way > 0)
    return np.where((sign > 0) | is_held, 0, -np.inf), np.where((sign < 0) | is_held, 0, np.inf)
