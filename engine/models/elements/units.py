"""Units: generators; compensators, which have P = 0; and converters. u is 1 while a unit is on."""

from collections.abc import Sequence

import numpy as np

from ...network.grid import UnitRows
from ...network.network import Network
from ..period import Period, Terms, Values, each
from ..stack import Stack


def outputs(m: Period) -> None:
    count, bus = len(m.grid.unit_bus), m.grid.unit_bus.tolist()
    p = m.variables("p", count, lambda net: net.p_range, start=_equal_shares)
    m.variables("u", count, lambda net: net.u_range, start=lambda _: 0.5)
    for g in range(count):
        m.active[bus[g]].append(p[g])
    if m.mode.voltages:
        q = m.variables("q", count, lambda net: net.q_range)
        for g in range(count):
            m.reactive[bus[g]].append(q[g])
        _capability_curves(m)
    if m.commit:
        _only_while_on(m, "p", lambda net: net.p_min, lambda net: net.p_max)
        if m.mode.voltages:
            _only_while_on(m, "q", lambda net: net.q_min, lambda net: net.q_max)


def voltage_dependence(m: Period) -> None:
    """A STATCOM gives q · V, and an SVC or a bank q · V². So their q, like their limits, is the output at 1 pu."""
    units = np.flatnonzero(m.grid.q_exponent)
    buses, exponents = m.grid.unit_bus[units], m.grid.q_exponent[units]
    own_voltages = m.named("unit_voltage", [m.vm[bus] for bus in buses])  # a curve's variable may enter only linearly
    for (g, bus, exponent), v in zip(each(units, buses, exponents), own_voltages, strict=True):
        m.reactive[bus].append(m["q"][g] * (v**exponent - 1))


def quadratic_costs(m: Period) -> None:
    c2 = m.data("c2", len(m["p"]), lambda net: net.c2 / net.cost_scale)
    m.costs += [c2[g] * p**2 for g, p in enumerate(m["p"])]


def linear_costs(m: Period) -> None:
    """The bid and the no-load cost."""
    p, u = m["p"], m["u"]
    c1 = m.data("c1", len(p), lambda net: net.c1 / net.cost_scale)
    c0 = m.data("c0", len(p), lambda net: net.c0 / net.cost_scale)
    m.costs += [c1[g] * p[g] + c0[g] * u[g] for g in range(len(p))]


def stacked_costs(s: Stack, nets: Sequence[Network]) -> None:
    """The same two as numbers."""
    c2, c1, c0 = np.swapaxes([np.array([net.c2, net.c1, net.c0]) / net.cost_scale for net in nets], 0, 1)
    s.price(s["p"], c1, c2)
    s.price(s["u"], c0)


def curve_costs(m: Period) -> None:
    """A convex cost curve is the least value above all its lines."""
    p, u, lines = m["p"], m["u"], m.grid.cost_lines
    curve, steepest = _curves(lines)
    height = m.variables("curve_cost", len(steepest))
    price = m.data("curve_price", len(steepest), lambda net: steepest / net.cost_scale)
    scaled = each(curve, lines.unit, lines.p / steepest[curve], lines.u / steepest[curve])
    is_first = np.diff(curve, prepend=-1) > 0  # all the lines of a unit that is off meet at 0, so one is enough
    m.rows(
        "cost_line",
        (height[k] - slope * p[g] - offset * u[g] for k, g, slope, offset in scaled),
        lambda net: (np.where(is_first | net.on[lines.unit], 0, -np.inf), np.inf),
    )
    m.costs += [price[k] * height[k] for k in range(len(steepest))]


def largest_curve_costs(net: Network) -> np.ndarray:
    """No `curve_cost` need lie further from 0 than this."""
    lines = net.grid.cost_lines
    curve, steepest = _curves(lines)
    reach, largest = np.maximum(np.abs(net.p_min), np.abs(net.p_max)), np.zeros(len(steepest))
    np.maximum.at(largest, curve, np.abs(lines.p) * reach[lines.unit] + np.abs(lines.u))
    return largest / steepest


def _capability_curves(m: Period) -> None:
    p, q, u, edges = m["p"], m["q"], m["u"], m.grid.capability
    m.rows(
        "capability",
        (a * p[g] + b * q[g] + c * u[g] for g, a, b, c in each(*edges)),
        lambda net: (-np.inf, np.where(net.on[edges.unit], 0, np.inf)),
    )


def _only_while_on(m: Period, name: str, lowest: Values, highest: Values) -> None:
    """lowest · u ≤ output ≤ highest · u. Once a unit is decided, its output's own bounds say the same."""

    def beyond(side: str, limit: Values) -> Terms:
        data = m.data(f"{name}_{side}", len(m[name]), limit)
        return [output - data[g] * m["u"][g] for g, output in enumerate(m[name])]

    m.rows(f"{name}_min_if_on", beyond("min", lowest), lambda net: (np.where(net.undecided, 0, -np.inf), np.inf))
    m.rows(f"{name}_max_if_on", beyond("max", highest), lambda net: (-np.inf, np.where(net.undecided, 0, np.inf)))


def _equal_shares(net: Network) -> np.ndarray:
    """Every unit the same way up its range, so that together they meet the load."""
    low, high = np.where(net.grid.is_converter, 0, [net.p_min, net.p_max])
    share = (net.load.real.sum() - low.sum()) / max((high - low).sum(), 1e-9)
    return low + np.clip(share, 0, 1) * (high - low)


def _curves(lines: UnitRows) -> tuple[np.ndarray, np.ndarray]:
    """Each line's curve; and each curve's steepest slope, the unit in which its cost is a number like P."""
    curved, curve = np.unique(lines.unit, return_inverse=True)
    steepest = np.ones(len(curved))
    np.maximum.at(steepest, curve, np.abs(lines.p))
    return curve, steepest
