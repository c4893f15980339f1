"""The seven scalar relations of the BF model: their ranges, their curves and the weights of their residuals."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate, groupby

import numpy as np

from ..bezier import fits
from ..bezier.curve import LN, Function, function_of, locate, moved
from ..errors import InputError
from ..network.network import Network
from ..options import RELATIONS, Options

AT_BUSES = ("v", "phi")  # the others have one curve for each bus pair
NARROWEST = 1e-2  # a range can be a single point, but a curve cannot


@dataclass(frozen=True, eq=False)
class Curves:
    points: dict[str, np.ndarray]  # by relation: the control points of each bus's or pair's curve
    ranges: dict[str, np.ndarray]  # the lowest and the highest value of each curve's variable
    tau: dict[str, np.ndarray]  # where the anchor lies on them
    weight: dict[str, np.ndarray]  # the power, in pu, that a residual ξ − τ² of 1 could misplace
    sine_slope: np.ndarray  # sin θ ≈ slope · θ + offset
    sine_offset: np.ndarray
    sine_scale: float  # θ̃


def fit_curves(
    net: Network, options: Options, fit: str, vm: np.ndarray, va: np.ndarray, in_time: Callable[[], object]
) -> Curves:
    """Curves for the voltages vm, va. Only the anchored fit moves with them; the others merely start there."""
    grid, i, j = net.grid, net.grid.pair_i, net.grid.pair_j
    scale = float(np.radians(options.sine_scale_deg or 0))
    widest = net.widest_angle
    if scale <= widest.max(initial=0) + NARROWEST:
        raise InputError(
            f"The sine scale θ̃ ({np.degrees(scale):.4g}°) must exceed the widest angle limit θ̄ "
            f"({np.degrees(widest.max(initial=0)):.4g}°) by at least 0.6°. "
            "Raise sine_scale_deg, or lower angle_limit_deg."
        )
    vm = np.clip(vm, net.v_min, net.v_max)
    theta = np.clip(va[i] - va[j], net.angle_min, net.angle_max)
    theta_0 = theta * (fit == "anchored")
    slope, offset = np.cos(theta_0), np.sin(theta_0) - theta_0 * np.cos(theta_0)

    # Each row is (lowest, highest, at the anchor).
    v = np.array([net.v_min, net.v_max, vm])
    angle = np.array([net.angle_min, net.angle_max, theta])
    w = v[:, i] * v[:, j]
    kappa = (slope * angle + offset + scale) / (2 * scale)
    alpha = w * np.array([np.cos(widest), np.ones(len(i)), np.cos(theta)])
    spans = {"v": v, "phi": v**2, "w": w, "alpha": alpha, "kappa": kappa, "chi": w * kappa, "theta": angle}

    at_pair = np.bincount(grid.pair, 1 / np.abs(grid.impedance), len(i))
    at_pair[at_pair == 0] = 1  # a pair whose branches are open still has its curves
    at_bus = np.maximum(np.bincount(np.concatenate([i, j]), np.tile(at_pair, 2), grid.buses), 1)
    admittances = {"v": at_bus, "phi": at_bus} | dict.fromkeys(("w", "kappa", "chi"), at_pair * scale)
    points, ranges, tau, weight = {}, {}, {}, {}
    for function, group in groupby(RELATIONS, function_of):  # all the curves of one function are fitted at once
        parts = _end_to_end({relation: spans[relation].shape[1] for relation in group})
        low, high, anchor = np.hstack([spans[relation] for relation in parts])
        pad = np.maximum(NARROWEST * (high if function is LN else 1) - (high - low), 0) / 2
        ends = np.array([low - pad, high + pad])
        curve = _fit(function, ends[0], ends[1], anchor, fit, options, in_time)
        for relation, move in options.moves:
            if relation in parts:
                curve[parts[relation]] = moved(curve[parts[relation]], np.array(move))
        at, bend = locate(curve, anchor), np.abs(function.second(anchor)) * (curve[:, 2, 0] - curve[:, 0, 0]) ** 2 / 2
        for relation, own in parts.items():
            points[relation], ranges[relation], tau[relation] = curve[own], ends[:, own], at[own]
            weight[relation] = bend[own] * admittances.get(relation, at_pair)
    return Curves(points, ranges, tau, weight, slope, offset, scale)


def _end_to_end(lengths: dict[str, int]) -> dict[str, slice]:
    return {
        name: slice(end - lengths[name], end) for name, end in zip(lengths, accumulate(lengths.values()), strict=True)
    }


def _fit(
    function: Function,
    low: np.ndarray,
    high: np.ndarray,
    anchor: np.ndarray,
    fit: str,
    options: Options,
    in_time: Callable[[], object],
) -> np.ndarray:
    if fit == "anchored":
        return fits.anchored(function, low, high, anchor)
    if fit == "tangent":
        return fits.tangent(function, low, high)
    swarm = fits.Swarm.of(options)
    ranges, which = np.unique(np.column_stack([low, high]), axis=0, return_inverse=True)
    distinct = fits.tangent(function, *ranges.T)  # stands in once time has run out, when no solve will follow
    for k, span in enumerate(ranges.tolist()):
        if in_time():
            distinct[k] = (
                fits.minimax(function, *span) if fit == "minimax" else fits.particle_swarm(function, *span, swarm)[0]
            )
    return distinct[which.ravel()]
