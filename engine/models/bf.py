"""The Bézier–butterfly model. docs/method.md gives the same equations in the same order."""

from dataclasses import dataclass

import numpy as np
import pyomo.core as pyo

from ..bezier.curve import coefficients
from ..network.network import Grid
from ..options import RELATIONS
from . import core
from .core import Model, data, limits, named, variables
from .program import Program
from .relations import Curves

# A range-wide curve ends just where a limit binds. This hair of room lets the limit, not the curve, carry the price.
OVERHANG = 1e-3
# The solver sees each curve's τ and s in the place of its x and Lx.
TAU, S = "{}_curve.x", "{}_curve.ln_x"


def declare(grid: Grid, commit: bool) -> Model:
    m = core.dispatch(grid, reactive=True, commit=commit)
    buses, pairs = range(grid.buses), range(len(grid.pair_i))
    i, j = grid.pair_i.tolist(), grid.pair_j.tolist()
    m.sine_scale, m.slope, m.offset = data(1), data(len(pairs)), data(len(pairs))
    scale = m.sine_scale[0]  # θ̃

    v, ln_v = on_curves(m, "v", buses)
    phi, ln_phi = on_curves(m, "phi", buses)
    w, ln_w = on_curves(m, "w", pairs)
    alpha, ln_alpha = on_curves(m, "alpha", pairs)
    kappa, ln_kappa = on_curves(m, "kappa", pairs)
    chi, ln_chi = on_curves(m, "chi", pairs)
    theta, ln_cos = on_curves(m, "theta", pairs)

    m.square = limits(ln_phi[b] - 2 * ln_v[b] for b in buses)  # φ = v²
    m.product = limits(ln_w[k] - ln_v[i[k]] - ln_v[j[k]] for k in pairs)  # w = v_i v_j
    m.cosine = limits(ln_alpha[k] - ln_w[k] - ln_cos[k] for k in pairs)  # α = w cos θ
    m.shifted = limits(ln_chi[k] - ln_w[k] - ln_kappa[k] for k in pairs)  # χ = w κ
    sine = [m.slope[k] * theta[k] + m.offset[k] for k in pairs]  # its tangent at the anchor
    m.sine = limits(2 * scale * kappa[k] - scale - sine[k] for k in pairs)  # 2θ̃κ − θ̃ ≈ sin θ
    gamma = [2 * scale * chi[k] - scale * w[k] for k in pairs]  # γ = w sin θ

    difference = core.angles(m, grid)
    m.across = limits(theta[k] - difference[k] for k in pairs)
    m.angle = limits(difference)
    m.voltage = limits(v)
    flows = core.ac_network(m, grid, named(m, "phi", phi), named(m, "alpha", alpha), named(m, "gamma", gamma))
    core.flow_limits(m, grid, flows)
    core.pilot_penalty(m, grid, v)
    return m


def on_curves(m: Model, relation: str, items: range) -> tuple[list[pyo.Var], list[pyo.Var]]:
    """x and Lx for each item. They enter the model only linearly, and `Butterflies` ties them to their curve."""
    m.add_component(f"{relation}_curve", curve := pyo.Block())
    curve.x, curve.ln_x = variables(len(items)), variables(len(items))
    return list(curve.x.values()), list(curve.ln_x.values())


@dataclass(frozen=True, eq=False)
class Butterflies:
    """(x, Lx) = P0 + 2 (P1 − P0) τ + (P0 − 2 P1 + P2) ξ, substituted out for all curves at once.

    s = weight · (ξ − τ²) is the residual as power: s ≥ 0 keeps the convex side, and BM · s closes it.
    """

    columns: np.ndarray  # two rows: those of each x, and those of each Lx
    c: np.ndarray  # the factors of 1, τ and ξ, each with two such rows
    weight: np.ndarray
    big_m: float

    def values(self, tau: np.ndarray, s: np.ndarray) -> np.ndarray:
        xi = tau**2 + s / self.weight
        return self.c[0] + self.c[1] * tau + self.c[2] * xi

    def slopes(self, tau: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By τ, and by s."""
        return self.c[1] + 2 * self.c[2] * tau, self.c[2] / self.weight

    @property
    def curvature(self) -> np.ndarray:
        """By τ twice."""
        return 2 * self.c[2]


def supply(program: Program, curves: Curves, big_m: float) -> None:
    """The curves' numbers, and a start on each curve at its anchor."""
    program.hold("sine_scale", curves.sine_scale)
    program.hold("slope", curves.sine_slope)
    program.hold("offset", curves.sine_offset)
    for relation in RELATIONS:
        program.bound(TAU.format(relation), -OVERHANG, 1 + OVERHANG)
        program.bound(S.format(relation), lower=0)
        program.start(TAU.format(relation), curves.tau[relation])
        program.start(S.format(relation), 0)
    slots = program.compiled.slots
    columns = np.array([np.concatenate([slots[name.format(relation)] for relation in RELATIONS]) for name in (TAU, S)])
    points, weight = (
        np.concatenate([part[relation] for relation in RELATIONS]) for part in (curves.points, curves.weight)
    )
    program.butterflies = Butterflies(columns, np.moveaxis(coefficients(points), 0, -1), weight, big_m)
