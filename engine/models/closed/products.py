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
    """Curves that are read in the same direction lie end to end in one `Graph`: first the buses', then the pairs'."""

    def __init__(self, grids: Sequence[Grid], snapshots: Sequence[Curves]) -> None:
        def points(*relations: str) -> np.ndarray:
            return np.array([np.concatenate([curves.points[one] for one in relations]) for curves in snapshots])

        self._ends = np.array([grids[0].pair_i, grids[0].pair_j])
        self._is_joined = np.array([grid.is_joined for grid in grids])  # else the angle may be far beyond the curves
        self._logarithms, self._powers = Graph(points("v", "theta", "kappa")), Graph(points("phi", *OF_PAIRS), True)
        # 2θ̃κ − θ̃ is the sine's tangent at the anchor.
        scale = snapshots[0].sine_scale
        self._kappa_slope = np.array([curves.sine_slope for curves in snapshots]) / (2 * scale)
        self._kappa_offset = np.array([curves.sine_offset for curves in snapshots]) / (2 * scale) + 0.5
        self._mix = np.array([-1j * scale, 1, 2j * scale])[:, None, None]  # α + jγ, with γ = 2θ̃χ − θ̃w

    def __call__(self, vm: np.ndarray, va: np.ndarray) -> At:
        i, j = self._ends
        theta, slope = (va[:, i] - va[:, j]) * self._is_joined, self._kappa_slope
        ln_v, of_angle = _read(self._logarithms, vm, theta, slope * theta + self._kappa_offset)  # Lv; LC and Lκ

        # Lw = Lv_i + Lv_j, Lα = Lw + LC and Lχ = Lw + Lκ. Each is a sum of three terms, each in one variable.
        terms = np.zeros((3, 3, len(OF_PAIRS), *theta.shape))  # by order of derivative, variable and relation
        terms[:, 0], terms[:, 1] = ln_v[:3, None, :, i], ln_v[:3, None, :, j]
        terms[:, 2, 1:] = of_angle[:3]
        terms[1:, 2, 2] *= slope, slope**2
        logs, slopes, bends = terms
        of_buses, of_pairs = _read(self._powers, 2 * ln_v[0], *logs.sum(axis=0))  # Lφ = 2 Lv

        phi, (_, v_first, v_second, v_tau) = Reading(*of_buses), ln_v
        phi = phi._replace(first=2 * phi.first * v_first, second=4 * phi.second * v_first**2 + 2 * phi.first * v_second)
        w, first, second = self._mix * of_pairs[:3]
        hessian = (slopes[:, None] * slopes * second).sum(axis=2)
        hessian[range(3), range(3)] += (bends * first).sum(axis=1)
        tau = dict(zip(("theta", "kappa", *OF_PAIRS), (*of_angle[3], *of_pairs[3]), strict=True))
        return At(phi, w.sum(axis=0), (slopes * first).sum(axis=1), hessian, tau | {"v": v_tau, "phi": phi.tau})


def _read(graph: Graph, at_buses: np.ndarray, *at_pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The four parts of a `Reading`: by snapshot and bus; and by relation, snapshot and pair."""
    parts, (snapshots, buses) = np.array(graph(np.concatenate([at_buses, *at_pairs], axis=1))), at_buses.shape
    return parts[..., :buses], parts[..., buses:].reshape(4, snapshots, len(at_pairs), at_pairs[0].shape[1]).swapaxes(
        1, 2
    )
