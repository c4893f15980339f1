"""The dispatch problem that every mode shares: units, costs, shedding and the bus balances."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
import pyomo.core as pyo

from ..network.network import Grid, Network, Rows
from .program import Data, Program

Model: TypeAlias = pyo.ConcreteModel
Terms = Sequence[Any]  # Pyomo expressions


def variables(count: int, **options: Any) -> pyo.Var:
    return pyo.Var(range(count), **options)


def data(count: int) -> pyo.Var:
    return Data(range(count))


def limits(bodies: Iterable[Any]) -> pyo.Constraint:
    """One row for each expression. It equals 0 unless `Program.bound` says otherwise."""
    rows = [(0, body, 0) for body in bodies]
    return pyo.Constraint(range(len(rows)), rule=lambda _, k: rows[k])


def each(*arrays: np.ndarray) -> Iterable[tuple]:
    """The arrays' entries side by side, as Python numbers: Pyomo is several times faster with those."""
    return zip(*(array.tolist() for array in arrays), strict=True)


def dispatch(grid: Grid, *, reactive: bool, commit: bool) -> Model:
    """Units, shedding and their cost, which is `m.cost`."""
    m = Model()
    units, buses = len(grid.unit_bus), grid.buses
    m.p, m.u, m.shed = variables(units), variables(units), variables(buses)
    m.c2, m.c1, m.c0, m.pd, m.shed_cost = data(units), data(units), data(units), data(buses), data(buses)
    if reactive:
        m.q, m.qd = variables(units), data(buses)
        m.capability = limits(a * m.p[g] + b * m.q[g] + c * m.u[g] for g, a, b, c in each(*grid.capability))
    for name in ("p", "q")[: 1 + reactive] if commit else ():
        for side in ("min", "max"):  # P min · u ≤ P ≤ P max · u, and the same for Q
            m.add_component(f"{name}_{side}", bound := data(units))
            output = m.component(name)
            m.add_component(f"{name}_{side}_if_on", limits(output[g] - bound[g] * m.u[g] for g in range(units)))

    # A convex piecewise-linear cost is the least value above all its lines.
    lines, steepest = grid.cost_lines, _steepest(grid.cost_lines)
    curved, curve = np.unique(lines.unit, return_inverse=True)
    m.curve_cost, m.curve_price = variables(len(curved)), data(len(curved))
    m.cost_line = limits(
        m.curve_cost[k] - a * m.p[g] - c * m.u[g]
        for k, g, a, c in each(curve, lines.unit, lines.p / steepest[curve], lines.u / steepest[curve])
    )
    m.cost = pyo.Objective(
        expr=pyo.quicksum(m.c2[g] * m.p[g] ** 2 + m.c1[g] * m.p[g] + m.c0[g] * m.u[g] for g in range(units))
        + pyo.quicksum(m.curve_price[k] * m.curve_cost[k] for k in m.curve_cost)
        + pyo.quicksum(m.shed_cost[i] * m.shed[i] for i in range(buses))
    )
    return m


def balance(grid: Grid, output: pyo.Var, load: pyo.Var, shed: pyo.Var, leaving: Iterable[tuple[int, Any]]) -> Any:
    """At each bus: output + shed load − what leaves through shunts and branches, which must equal the load."""
    terms: list[list[Any]] = [[load[i] * shed[i]] for i in range(grid.buses)]
    for g, i in enumerate(grid.unit_bus.tolist()):
        terms[i].append(output[g])
    for i, flow in leaving:
        terms[i].append(-flow)
    return limits(map(pyo.quicksum, terms))


def ac_network(m: Model, grid: Grid, phi: Terms, alpha: Terms, gamma: Terms) -> list[tuple[Any, Any]]:
    """The bus balances. Returns (P, Q) into each rated branch: all from ends, then all to ends.

    Flows are linear in φ = v², α = v_i v_j cos θ and γ = v_i v_j sin θ.
    """

    def entering(bus: np.ndarray, own: np.ndarray, mutual: np.ndarray, sign: np.ndarray) -> tuple[list, list]:
        # S = conj(y_own) φ + conj(y_mutual) (α ± jγ)
        p, q = [], []
        for i, k, a, b, s in each(bus, grid.pair, own, mutual, sign):
            p.append(a.real * phi[i] + b.real * alpha[k] + s * b.imag * gamma[k])
            q.append(-a.imag * phi[i] - b.imag * alpha[k] + s * b.real * gamma[k])
        return p, q

    y_ff, y_ft, y_tf, y_tt = grid.admittances
    p_from, q_from = entering(grid.from_bus, y_ff, y_ft, grid.direction)
    p_to, q_to = entering(grid.to_bus, y_tt, y_tf, -grid.direction)
    ends = [*grid.from_bus.tolist(), *grid.to_bus.tolist()]
    shunts = [(i, y) for i, y in enumerate(grid.shunt.tolist()) if y]
    leaving_p = [*zip(ends, p_from + p_to, strict=True), *((i, y.real * phi[i]) for i, y in shunts)]
    leaving_q = [*zip(ends, q_from + q_to, strict=True), *((i, -y.imag * phi[i]) for i, y in shunts)]
    m.p_balance = balance(grid, m.p, m.pd, m.shed, leaving_p)
    m.q_balance = balance(grid, m.q, m.qd, m.shed, leaving_q)
    return [(p[k], q[k]) for p, q in ((p_from, q_from), (p_to, q_to)) for k in grid.rated.tolist()]


def flow_limits(m: Model, grid: Grid, flows: list[tuple[Any, Any]]) -> None:
    m.add_component(
        "mva_squared" if grid.apparent else "mw", limits(p**2 + q**2 if grid.apparent else p for p, q in flows)
    )


def named(m: Model, name: str, expressions: Terms) -> list[Any]:
    """Give expressions variables of their own. The flow equations then stay linear, and far quicker to evaluate."""
    m.add_component(name, variable := variables(len(expressions)))
    m.add_component(f"{name}_is", limits(variable[k] - body for k, body in enumerate(expressions)))
    return list(variable.values())


def pilot_penalty(m: Model, grid: Grid, v: Terms) -> None:
    """A price on |v − target| = above + below."""
    count = len(grid.pilots)
    m.above, m.below, m.pilot_price = variables(count, bounds=(0, None)), variables(count, bounds=(0, None)), data(1)
    m.pilot = limits(v[i] - m.above[k] + m.below[k] for k, i in enumerate(grid.pilots.tolist()))
    m.cost.expr += pyo.quicksum(m.pilot_price[0] * (m.above[k] + m.below[k]) for k in range(count))


def angles(m: Model, grid: Grid) -> list[Any]:
    """Declare the bus angles, and return θ_i − θ_j for each pair."""
    m.va = variables(grid.buses)
    return [m.va[i] - m.va[j] for i, j in each(grid.pair_i, grid.pair_j)]


def supply(program: Program, net: Network, *, deciding: bool = False) -> None:
    """The numbers of the shared parts. While `deciding`, each switchable unit's u is free in [0, 1]."""
    grid, scale = net.grid, net.cost_scale
    for name in ("c2", "c1", "c0"):
        program.hold(name, getattr(net, name) / scale)
    program.hold("curve_price", _steepest(grid.cost_lines) / scale)
    program.bound("cost_line", lower=0)
    program.hold("pd", net.load.real)
    program.hold("shed_cost", net.shed_price * net.load.real / scale)
    program.bound("shed", 0, net.sheddable)
    program.hold("p_balance", net.load.real.sum() if "va" not in program else net.load.real)

    free = net.switchable & deciding
    program.bound("u", net.on & ~free, net.on)
    program.start("u", 0.5)
    for name, low, high in (("p", net.p_min, net.p_max), ("q", net.q_min, net.q_max)):
        if name in program:
            program.bound(name, np.where(free, np.minimum(low, 0), low), np.where(free, np.maximum(high, 0), high))
        if f"{name}_min" in program:
            program.hold(f"{name}_min", low)
            program.hold(f"{name}_max", high)
            program.bound(f"{name}_min_if_on", lower=np.where(free, 0, -np.inf))
            program.bound(f"{name}_max_if_on", upper=np.where(free, 0, np.inf))
    share = (net.load.real.sum() - net.p_min.sum()) / max((net.p_max - net.p_min).sum(), 1e-9)
    program.start("p", net.p_min + np.clip(share, 0, 1) * (net.p_max - net.p_min))

    if "va" in program:
        swing = np.full(grid.buses, np.inf)
        swing[net.references] = 0
        program.bound("va", -swing, swing)
        program.bound("angle", net.angle_min, net.angle_max)
    if "mw" in program:
        rating = np.resize(net.rating, len(program.bounds("mw")[0]))  # DC has one row for both ends
        program.bound("mw", -rating, rating)
    if "mva_squared" in program:
        program.bound("mva_squared", upper=np.tile(net.rating, 2) ** 2)
    if "q" in program:
        program.bound("voltage", net.v_min, net.v_max)
        program.hold("qd", net.load.imag)
        program.hold("q_balance", net.load.imag)
        program.bound("capability", upper=np.where(net.on[grid.capability.unit], 0, np.inf))
        program.hold("pilot", net.v_target)
        program.hold("pilot_price", net.pilot_price / scale)


def start_at(program: Program, grid: Grid, vm: np.ndarray, va: np.ndarray) -> None:
    """Start the network's variables at these voltages."""
    i, j = grid.pair_i, grid.pair_j
    w = vm[i] * vm[j] * np.exp(1j * (va[i] - va[j]))
    for name, values in {"voltage": vm, "va": va, "phi": vm**2, "alpha": w.real, "gamma": w.imag}.items():
        program.start(name, values)


def _steepest(lines: Rows) -> np.ndarray:
    """For each cost curve, the unit in which its cost is a number like P."""
    curved, curve = np.unique(lines.unit, return_inverse=True)
    steepest = np.ones(len(curved))
    np.maximum.at(steepest, curve, np.abs(lines.p))
    return steepest
