"""The Bézier–butterfly model. docs/method.md gives the same equations in the same order."""

from typing import Any

import pyomo.core as pyo

from ..bezier.curve import coefficients
from ..network.network import Grid
from ..options import RELATIONS
from . import core
from .core import Model, data, limits, named, variables
from .program import Data, Program
from .relations import Curves

# A range-wide curve ends just where a limit binds. This hair of room lets the limit, not the curve, carry the price.
OVERHANG = 1e-3


def declare(grid: Grid, commit: bool) -> Model:
    m = core.dispatch(grid, reactive=True, commit=commit)
    buses, pairs = range(grid.buses), range(len(grid.pair_i))
    i, j = grid.pair_i.tolist(), grid.pair_j.tolist()
    m.big_m, m.sine_scale, m.slope, m.offset = data(1), data(1), data(len(pairs)), data(len(pairs))
    scale = m.sine_scale[0]  # θ̃

    v, ln_v = bezier(m, "v", buses)
    phi, ln_phi = bezier(m, "phi", buses)
    w, ln_w = bezier(m, "w", pairs)
    alpha, ln_alpha = bezier(m, "alpha", pairs)
    kappa, ln_kappa = bezier(m, "kappa", pairs)
    chi, ln_chi = bezier(m, "chi", pairs)
    theta, ln_cos = bezier(m, "theta", pairs)

    m.square = limits(ln_phi[b] - 2 * ln_v[b] for b in buses)  # φ = v²
    m.product = limits(ln_w[k] - ln_v[i[k]] - ln_v[j[k]] for k in pairs)  # w = v_i v_j
    m.cosine = limits(ln_alpha[k] - ln_w[k] - ln_cos[k] for k in pairs)  # α = w cos θ
    m.shifted = limits(ln_chi[k] - ln_w[k] - ln_kappa[k] for k in pairs)  # χ = w κ
    sine = [m.slope[k] * theta[k] + m.offset[k] for k in pairs]  # its tangent at the anchor
    m.sine = limits(2 * scale * kappa[k] - scale - sine[k] for k in pairs)
    gamma = [2 * scale * chi[k] - scale * w[k] for k in pairs]  # γ = w sin θ

    difference = core.angles(m, grid)
    m.across = limits(theta[k] - difference[k] for k in pairs)
    m.angle = limits(difference)
    m.voltage = limits(v)
    flows = core.ac_network(m, grid, named(m, "phi", phi), named(m, "alpha", alpha), named(m, "gamma", gamma))
    core.flow_limits(m, grid, flows)
    core.pilot_penalty(m, grid, v)
    return m


def bezier(m: Model, relation: str, items: range) -> tuple[list[Any], list[Any]]:
    """(x, Lx) = P0 + 2 (P1 − P0) τ + (P0 − 2 P1 + P2) ξ, with the butterfly in the place of ξ = τ².

    s = weight · (ξ − τ²) is the residual as power. s ≥ 0 is the convex side, and BM · s closes it.
    """
    m.add_component(f"{relation}_curve", curve := pyo.Block())
    curve.tau = variables(len(items), bounds=(-OVERHANG, 1 + OVERHANG))
    curve.s = variables(len(items), bounds=(0, None))
    curve.c, curve.per_weight = Data(items, range(3), range(2)), data(len(items))
    c, x, ln_x = curve.c, [], []
    for k in items:
        tau = curve.tau[k]
        xi = tau**2 + curve.per_weight[k] * curve.s[k]
        x.append(c[k, 0, 0] + c[k, 1, 0] * tau + c[k, 2, 0] * xi)
        ln_x.append(c[k, 0, 1] + c[k, 1, 1] * tau + c[k, 2, 1] * xi)
    m.cost.expr += m.big_m[0] * pyo.quicksum(curve.s.values())
    return x, ln_x


def supply(program: Program, curves: Curves, big_m: float) -> None:
    """The curves' numbers, and a start on each curve at its anchor."""
    program.hold("big_m", big_m)
    program.hold("sine_scale", curves.sine_scale)
    program.hold("slope", curves.sine_slope)
    program.hold("offset", curves.sine_offset)
    for relation in RELATIONS:
        program.hold(f"{relation}_curve.c", coefficients(curves.points[relation]).ravel())
        program.hold(f"{relation}_curve.per_weight", 1 / curves.weight[relation])
        program.start(f"{relation}_curve.tau", curves.tau[relation])
        program.start(f"{relation}_curve.s", 0)
