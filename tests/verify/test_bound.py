import numpy as np
import pytest
from pytest import approx

from benchmarks.pglib import pglib_case
from engine import load_case, solve
from engine.network.build import build_network
from engine.options import Options
from engine.solving.solvers import Deadline
from engine.verify import bound
from engine.verify.relaxation import relax
from tests.support import REFERENCE, pypower_opf, shaken, solved, two_bus, with_commitment_data


@pytest.mark.parametrize("name", [name for name in REFERENCE["pglib"] if name != "source"])
def test_the_gap_is_the_reference(name):
    expected = REFERENCE["pglib"][name]
    floor = bound.lower_bound(build_network(pglib_case(name), Options()), Deadline(100), shedding=False)
    assert 100 * (1 - floor.value / expected["ac"]) == approx(expected["sdp_gap_pct"], abs=0.05)


def test_a_bound_is_never_above_a_feasible_cost():
    pairs = [(case, expected["f"]) for case in map(shaken, range(100, 112)) if (expected := pypower_opf(case))]
    assert len(pairs) >= 8
    for case, feasible in pairs:
        assert 0.8 * feasible < solve(case, certify=True).bound.lower <= feasible * (1 + 1e-6)


def test_any_dual_vector_gives_a_valid_bound():
    net, random = build_network(load_case("ieee14"), Options()), np.random.default_rng(0)
    relaxation = relax(net, True, False)
    for scale in (0, 1e-3, 1, 1e3):
        z = bound.into_cones(scale * random.normal(size=len(relaxation.b)), relaxation.cones)
        assert bound.certified(relaxation, relaxation.c, z) * net.cost_scale <= REFERENCE["pglib"]["case14_ieee"]["ac"]


def test_a_solver_stopped_early_gives_a_weaker_bound(monkeypatch):
    net, optimum, floors = build_network(load_case("ieee30"), Options()), REFERENCE["pglib"]["case30_ieee"]["ac"], []
    for iterations in (1, 4, 8, 12):
        monkeypatch.setattr(bound, "MOST_ITERATIONS", iterations)
        floors.append(bound.lower_bound(net, Deadline(30)).value)
    assert max(floors) <= optimum and floors[0] < 0.5 * optimum < floors[-1]


def test_the_cone_stands_in_and_says_so(monkeypatch):
    monkeypatch.setattr(bound, "LARGEST_CLIQUE", 2)
    proof = solve(load_case("ieee30"), certify=True).bound
    assert proof.method == "second-order cone relaxation"
    assert proof.gap_pct == approx(18.84, abs=0.05)  # PGLib's published cone gap


@pytest.mark.parametrize(
    ("case", "options"),
    [
        (two_bus().replace(shed_price=30).edit("generators", 1, pmax_mw=70), {}),
        (two_bus().edit("generators", 1, cost_linear=0, cost_curve="0 0; 60 600; 200 9000"), {}),
        (two_bus().edit("buses", 2, gs_mw=10, v_target_pu=1.07).replace(pilot_weight=400), {}),
        (two_bus().edit("generators", 1, qmax_mvar=0).edit("generators", 2, capability="0 0 0; 100 -200 200"), {}),
        (two_bus(), {"angle_limit_deg": 3}),
        (two_bus().edit("generators", 1, cost_no_load=4500), {"commit": True}),
    ],
)
def test_the_bound_is_for_the_problem_that_was_solved(case, options):
    result = solve(case, certify=True, **options)
    assert result.objective > 1050
    assert result.bound.lower == approx(result.objective, rel=1e-4)
    assert result.bound.message == "Globally optimal, within 0.01 %."


def test_branching_tightens_a_commitment_bound():
    case = with_commitment_data(load_case("pjm5"))
    root = bound.lower_bound(build_network(case, Options(commit=True)), Deadline(30), deciding=True).value
    proof = solve(case, mode="uc", certify=True).bound
    assert root + 1 < proof.lower <= REFERENCE["commitment"]["case5_pjm"]["cost"]
    assert "branches" in proof.method


@pytest.mark.parametrize("mode", ["bf", "ac"])
def test_further_starts_find_the_best_local_optimum(mode):
    result, known = solved("wscc9_local", mode=mode, certify=True, start_vm_pu=0.9), REFERENCE["local_optima"]["costs"]
    assert result.cost == approx(known[0], rel=1e-4) and result.check.feasible
    assert result.bound.optima[:2] == approx(known[:2], rel=1e-4)


def test_the_wording_follows_the_proof():
    assert solved("pjm5", certify=True).bound.message == "No dispatch can be more than 5.22 % cheaper."
    assert solved("pjm5", mode="dc", certify=True).bound.message == "Globally optimal in the DC model, within 0.01 %."
    for options in ({"preset": "paper"}, {"big_m": 0.01}):
        assert "lobal" not in solved("ieee14", certify=True, **options).bound.message
