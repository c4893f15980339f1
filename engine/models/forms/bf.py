"""The Bézier–butterfly model. docs/method.md gives the same equations in the same order."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ...bezier.curve import coefficients
from ...options import RELATIONS
from .. import elements
from ..butterflies import Butterflies
from ..elements import branches, buses, controls, units
from ..period import NONNEGATIVE, Period, Terms, between
from ..program import Program
from ..relations import Curves

# A range-wide curve ends just where a limit binds. This hair of room lets the limit, not the curve, carry the price.
OVERHANG = 1e-3
# The solver sees each curve's τ and s in the place of its x and Lx.
TAU, S = "{}_tau", "{}_s"
OnCurve = Callable[[str, range], tuple[Terms, Terms]]  # it gives a relation's x and Lx for each bus or pair


def declare(m: Period, on_curve: OnCurve | None = None) -> None:
    elements.attach(m)
    difference = buses.angles(m)
    v, phi, alpha, gamma = relations(m, difference, on_curve or partial(_curve_points, m))

    branches.angle_limits(m, difference)
    m.vm = v
    m.rows("voltage", v, buses.voltage_range)
    phi, alpha, gamma = m.named("phi", phi), m.named("alpha", alpha), m.named("gamma", gamma)
    flows = branches.ac_flows(m, phi, alpha, gamma, controls.ac_flows(m, phi, alpha, gamma))
    units.voltage_dependence(m)
    buses.shunts(m, phi)
    buses.balance(m)
    branches.ratings(m, flows)


def relations(m: Period, difference: Terms, on_curve: OnCurve) -> tuple[Terms, Terms, Terms, Terms]:
    """v, φ, α and γ, tied to each other and to θ_i − θ_j through the seven curves."""
    nodes, pairs = range(m.grid.buses), range(len(m.grid.pair_i))
    i, j = m.grid.pair_i.tolist(), m.grid.pair_j.tolist()
    [scale] = m.data("sine_scale", 1)  # θ̃
    slope, offset = m.data("sine_slope", len(pairs)), m.data("sine_offset", len(pairs))

    v, ln_v = on_curve("v", nodes)
    phi, ln_phi = on_curve("phi", nodes)
    w, ln_w = on_curve("w", pairs)
    alpha, ln_alpha = on_curve("alpha", pairs)
    kappa, ln_kappa = on_curve("kappa", pairs)
    chi, ln_chi = on_curve("chi", pairs)
    theta, ln_cos = on_curve("theta", pairs)

    m.rows("square", (ln_phi[b] - 2 * ln_v[b] for b in nodes))  # φ = v²
    m.rows("product", (ln_w[k] - ln_v[i[k]] - ln_v[j[k]] for k in pairs))  # w = v_i v_j
    m.rows("cosine", (ln_alpha[k] - ln_w[k] - ln_cos[k] for k in pairs))  # α = w cos θ
    m.rows("shifted", (ln_chi[k] - ln_w[k] - ln_kappa[k] for k in pairs))  # χ = w κ
    sine = [slope[k] * theta[k] + offset[k] for k in pairs]  # its tangent at the anchor
    m.rows("sine", (2 * scale * kappa[k] - scale - sine[k] for k in pairs))  # 2θ̃κ − θ̃ ≈ sin θ
    gamma = [2 * scale * chi[k] - scale * w[k] for k in pairs]  # γ = w sin θ
    # θ = θ_i − θ_j. Across a pair whose branches are open, that may be beyond the curve, and θ has no effect.
    m.rows("across", (theta[k] - difference[k] if m.grid.is_joined[k] else theta[k] for k in pairs))
    return v, phi, alpha, gamma


def _curve_points(m: Period, relation: str, items: range) -> tuple[Terms, Terms]:
    """x and Lx for each item. They enter the model only linearly, and `Butterflies` ties them to their curve."""
    x = m.variables(TAU.format(relation), len(items), between(-OVERHANG, 1 + OVERHANG))
    return x, m.variables(S.format(relation), len(items), NONNEGATIVE)


def on_curves(program: Program, snapshots: Sequence[Curves], big_m: float) -> Program:
    """With each snapshot's curves, and a start on each curve at its anchor."""
    program.hold("sine_scale", [[curves.sine_scale] for curves in snapshots])
    program.hold("sine_slope", [curves.sine_slope for curves in snapshots])
    program.hold("sine_offset", [curves.sine_offset for curves in snapshots])
    for relation in RELATIONS:
        program.start(TAU.format(relation), [curves.tau[relation] for curves in snapshots])
        program.start(S.format(relation), 0)

    def columns(name: str) -> np.ndarray:
        return np.hstack([program.compiled.slots[name.format(relation)] for relation in RELATIONS]).ravel()

    points = np.concatenate([curves.points[relation] for curves in snapshots for relation in RELATIONS])
    weight = np.concatenate([curves.weight[relation] for curves in snapshots for relation in RELATIONS])
    factors = np.moveaxis(coefficients(points), 0, -1)
    program.butterflies = Butterflies(np.array([columns(TAU), columns(S)]), factors, weight, big_m)
    return program
