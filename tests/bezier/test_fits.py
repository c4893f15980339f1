import numpy as np
import pytest
from pytest import approx

from engine.bezier import fits
from engine.bezier.curve import LN, LN_COS, errors, largest_error, locate, moved, trace

TEN = np.radians(10)
# The minimax errors of an independent prototype, to one or two digits: v, φ, ln cos, κ and χ in the paper's ranges
RANGES = [
    (LN, 0.95, 1.05, 2e-8),
    (LN, 0.95**2, 1.05**2, 4e-7),
    (LN_COS, -TEN, TEN, 1e-5),
    (LN, 1 / 3, 2 / 3, 5e-5),
    (LN, 0.95**2 / 3, 1.05**2 * 2 / 3, 1.4e-4),
]


def test_a_curve_is_the_bernstein_sum():
    x, y = trace(np.array([[0, 0], [1, 4], [4, 2.0]]), np.array([0, 0.5, 1]))
    assert (x.tolist(), y.tolist()) == ([0, 1.5, 4], [0, 2.5, 2])


@pytest.mark.parametrize(("function", "low", "high", "expected"), RANGES)
def test_the_swarm_approaches_minimax_which_beats_the_tangents_eightfold(function, low, high, expected):
    best = largest_error(function, fits.minimax(function, low, high))
    curve, history = fits.particle_swarm(function, low, high, fits.Swarm(40, 200, 0))
    assert best < 1.15 * expected
    assert largest_error(function, fits.tangent(function, np.array(low), np.array(high))) / best == approx(8, rel=0.1)
    assert largest_error(function, curve) == approx(history[-1]) == approx(best, rel=0.05)
    assert (np.diff(history) <= 0).all()


def test_the_seed_decides_the_swarm():
    first, again, other = (fits.particle_swarm.__wrapped__(LN, 0.5, 1.0, fits.Swarm(8, 5, s))[0] for s in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


@pytest.mark.parametrize(("function", "low", "high", "x0"), [(LN, 0.5, 1.2, 0.9), (LN_COS, -1.0, 1.0, 0.4)])
def test_an_anchored_curve_spans_its_range_and_is_exact_to_third_order(function, low, high, x0):
    curve = fits.anchored(function, np.array(low), np.array(high), np.array(x0))
    at, near, far = errors(function, curve, locate(curve, x0 + np.array([0, 0.005, 0.01])))
    assert curve[0, 0] < low and curve[2, 0] > high
    assert at == approx(0, abs=1e-14)
    assert far / near == approx(2**4, rel=0.05)


def test_a_move_is_in_lengths_of_the_chord_and_heights_of_the_middle_point():
    curve = moved(np.array([[0, 0], [1, 4], [2, 2.0]]), np.array([[0.1, 0], [0, 0.5], [0, 0]]))
    assert curve == approx(np.array([[0.2, 0.2], [1, 5.5], [2, 2]]))
