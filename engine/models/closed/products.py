"""φ, α and γ from the voltages, through the seven curves, with their derivatives by the chain rule."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ...bezier.closed import Graph, Reading
from ...network.grid import Grid
from ..relations import Curves

OF_PAIRS = ("w", "alpha", "chi")


class At(NamedTuple):
    """Arrays end in the snapshot, and the bus or pair. A pair's derivatives are by v_i, v_j and θ."""

    phi: Reading  # its derivatives are by v
    w: np.ndarray  # α + jγ
    gradient: np.ndarray
    hessian: np.ndarray
    tau: dict[str, np.ndarray]


ProductsOf: TypeAlias = Callable[[np.ndarray, np.ndarray], At]  # the voltages' magnitudes and angles


class Products:
    def __init__(self, grids: Sequence[Grid], snapshots: Sequence[Curves]) -> None:
        def points(*relations: str) -> np.ndarray:
            return np.array([[curves.points[relation] for curves in snapshots] for relation in relations])

        self._ends = np.array([grids[0].pair_i, grids[0].pair_j])
        self._is_joined = np.array([grid.is_joined for grid in grids])  # else the angle may be far beyond the curves
        self._ln_v, self._phi = Graph(points("v")[0]), Graph(points("phi")[0], inverse=True)
        self._ln_of_angle, self._products = Graph(points("theta", "kappa")), Graph(points(*OF_PAIRS), inverse=True)
        # 2θ̃κ − θ̃ is the sine's tangent at the anchor.
        scale = snapshots[0].sine_scale
        self._kappa_slope = np.array([curves.sine_slope for curves in snapshots]) / (2 * scale)
        self._kappa_offset = np.array([curves.sine_offset for curves in snapshots]) / (2 * scale) + 0.5
        self._mix = np.array([-1j * scale, 1, 2j * scale])[:, None, None]  # α + jγ, with γ = 2θ̃χ − θ̃w

    def __call__(self, vm: np.ndarray, va: np.ndarray) -> At:
        i, j = self._ends
        ln_v = self._ln_v(vm)
        phi = self._phi(2 * ln_v.value)  # Lφ = 2 Lv
        phi = phi._replace(
            first=2 * phi.first * ln_v.first, second=4 * phi.second * ln_v.first**2 + 2 * phi.first * ln_v.second
        )

        theta, slope = (va[:, i] - va[:, j]) * self._is_joined, self._kappa_slope
        of_angle = self._ln_of_angle(np.array([theta, slope * theta + self._kappa_offset]))  # LC and Lκ
        # Lw = Lv_i + Lv_j, Lα = Lw + LC and Lχ = Lw + Lκ. Each is a sum of three terms, each in one variable.
        terms = np.zeros((3, 3, len(OF_PAIRS), *theta.shape))  # by order of derivative, variable and relation
        for order, (of_v, (ln_cos, ln_kappa)) in enumerate(zip(ln_v[:3], of_angle[:3], strict=True)):
            terms[order, 0], terms[order, 1] = of_v[:, i], of_v[:, j]
            terms[order, 2, 1], terms[order, 2, 2] = ln_cos, ln_kappa * slope**order
        products, (_, slopes, bends) = self._products(terms[0].sum(axis=0)), terms

        first, second = self._mix * products.first, self._mix * products.second
        hessian = (slopes[:, None] * slopes * second).sum(axis=2)
        hessian[range(3), range(3)] += (bends * first).sum(axis=1)
        tau = dict(zip(("theta", "kappa", *OF_PAIRS), (*of_angle.tau, *products.tau), strict=True))
        w = (self._mix * products.value).sum(axis=0)
        return At(phi, w, (slopes * first).sum(axis=1), hessian, tau | {"v": ln_v.tau, "phi": phi.tau})
