"""The mixed-integer linear model that proposes commitments: an outer approximation built on the points seen so far."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pyomo.core as pyo

from ..network.network import Network
from . import core
from .catalogue import DECLARE, LINEAR
from .core import Model, each, limits, variables
from .program import Compiled, Program

if TYPE_CHECKING:
    from ..solving.solution import Solution

COST_TANGENTS = 12


def master_program(
    mode: str, net: Network, seen: Sequence["Solution"], tried: Sequence[np.ndarray], exact_losses: bool
) -> Program:
    """The last point seen is the anchor. With `exact_losses` its loss cut holds as an equality, and alone."""
    m = DECLARE[mode](net.grid, True) if mode in LINEAR else _linearised(net, seen[-1:] if exact_losses else seen)
    _cost_tangents(m, net, seen)
    units = np.flatnonzero(net.switchable).tolist()
    m.untried = limits(pyo.quicksum(1 - m.u[g] if on[g] else m.u[g] for g in units) for on in tried)
    m.twins = limits(m.u[g] - m.u[h] for g, h in _twins(net, any_bus=mode == "sb"))

    program = Program(Compiled(m))
    core.supply(program, net, deciding=True)
    program.hold("c2", 0)
    program.bound("cost_tangent", lower=0)
    program.bound("untried", lower=1)
    program.bound("twins", lower=0)
    if mode not in LINEAR:
        i, j = net.grid.pair_i, net.grid.pair_j
        program.bound("voltage")
        program.bound("phi", net.v_min**2, net.v_max**2)
        widest = np.maximum(-net.angle_min, net.angle_max)
        program.bound("alpha", net.v_min[i] * net.v_min[j] * np.cos(widest), np.inf)
        program.bound("loss_cut", 0, 0 if exact_losses else np.inf)
        program.bound("flow_tangent", upper=0)
    return program


def _linearised(net: Network, seen: Sequence["Solution"]) -> Model:
    grid, i, j = net.grid, net.grid.pair_i, net.grid.pair_j
    m = core.dispatch(grid, reactive=True, commit=True)
    m.phi, m.alpha, m.gamma = variables(grid.buses), variables(len(i)), variables(len(i))
    flows = core.ac_network(m, grid, m.phi, m.alpha, m.gamma)
    theta, pair = core.angles(m, grid), np.arange(len(i))
    m.angle = limits(theta)

    vm, va = seen[-1].voltages
    delta, w = va[i] - va[j], vm[i] * vm[j]
    m.across = limits(  # θ = δ + (γ cos δ − α sin δ) / w
        theta[k] - d - cos * m.gamma[k] + sin * m.alpha[k]
        for k, d, cos, sin in each(pair, delta, np.cos(delta) / w, np.sin(delta) / w)
    )
    v = [(m.phi[b] + v0**2) / (2 * v0) for b, v0 in enumerate(vm.tolist())]
    m.voltage = limits(v)
    core.pilot_penalty(m, grid, v)

    cuts, tangents = [], []
    rating = np.tile(net.rating, 2)
    for solution in seen:
        vm, va = solution.voltages
        delta = va[i] - va[j]
        cuts += [  # ρ φ_i + φ_j / ρ ≥ 2 (α cos δ + γ sin δ), ρ = v_j / v_i
            rho * m.phi[a] + m.phi[b] / rho - 2 * (cos * m.alpha[k] + sin * m.gamma[k])
            for k, a, b, rho, cos, sin in each(pair, i, j, vm[j] / vm[i], np.cos(delta), np.sin(delta))
        ]
        s = np.concatenate([end[grid.rated] for end in solution.flows()])
        loaded = np.flatnonzero((np.abs(s) > 0.8 * rating) & grid.apparent)
        tangents += [
            normal.real * flows[k][0] + normal.imag * flows[k][1] - most
            for k, normal, most in each(loaded, s[loaded] / np.abs(s[loaded]), rating[loaded])
        ]
    m.loss_cut, m.flow_tangent = limits(cuts), limits(tangents)
    m.mw = limits(p for p, _ in flows)
    return m


def _cost_tangents(m: Model, net: Network, seen: Sequence["Solution"]) -> None:
    """P² ≥ 2 P0 P − P0² u: the tangent at P0 while the unit is on, and 0 while it is off."""
    curved = np.flatnonzero(net.c2 > 0).tolist()
    m.p_squared = variables(len(curved))
    rows = []
    for k, g in enumerate(curved):
        spread = np.linspace(net.p_min[g], min(net.p_max[g], max(net.p_min[g], np.abs(net.load).sum())), COST_TANGENTS)
        for p0 in np.unique(np.round([*spread, *(solution.p[g] for solution in seen)], 6)).tolist():
            rows.append(m.p_squared[k] - 2 * p0 * m.p[g] + p0**2 * m.u[g])
    m.cost_tangent = limits(rows)
    m.cost.expr += pyo.quicksum(float(net.c2[g] / net.cost_scale) * m.p_squared[k] for k, g in enumerate(curved))


def _twins(net: Network, any_bus: bool) -> list[tuple[int, int]]:
    """Identical units on one bus. Starting them in order spares the search their permutations."""
    grid, last, pairs = net.grid, dict[Any, int](), []
    columns = np.array(
        [grid.unit_bus * (not any_bus), net.p_min, net.p_max, net.q_min, net.q_max, net.c2, net.c1, net.c0]
    )
    for g in np.flatnonzero(net.switchable).tolist():
        curves = (np.array(rows[1:])[:, rows.unit == g].tobytes() for rows in (grid.cost_lines, grid.capability))
        key = (columns[:, g].tobytes(), *curves)
        if key in last:
            pairs.append((last[key], g))
        last[key] = g
    return pairs
