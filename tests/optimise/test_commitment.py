from itertools import product

import highspy
import numpy as np
import pytest
from pytest import approx

from engine import load_case, solve
from engine.optimise.commitment import master, search
from engine.solvers import highs
from tests.support import pypower_opf, slow, solved, two_bus, with_commitment_data


def brute_force(case, mode):
    """PYPOWER on every commitment that could cover the load."""
    units, load, costs = case.generators, case.buses.pd_mw.sum(), []
    idle = case.add("compensators", bus=1, qmin_mvar=0, qmax_mvar=0)  # PYPOWER ignores the cost of a lone unit
    for on in map(np.array, product([True, False], repeat=len(units))):
        if units.pmin_mw[on].sum() <= 1.05 * load and units.pmax_mw[on].sum() >= load:
            result = pypower_opf(idle.replace(generators=units[on]), mode)
            costs += [result["f"]] if result else []
    return min(costs)


@pytest.mark.parametrize("seed", [0, slow(1), slow(2)])
def test_commitment_agrees_with_brute_force(seed):
    random = np.random.default_rng(seed)
    case = with_commitment_data(load_case("pjm5"))
    units, buses, scale = case.generators, case.buses, random.uniform(0.3, 1.1)
    case = case.replace(
        generators=units.assign(cost_no_load=random.uniform(0, 3000, 5), cost_quadratic=random.uniform(0, 0.02, 5)),
        buses=buses.assign(pd_mw=buses.pd_mw * scale, qd_mvar=buses.qd_mvar * scale),
    )
    exact = brute_force(case, "ac")
    assert solve(case, mode="uc").cost == approx(exact, rel=1e-3)
    assert solve(case, mode="ac", commit=True).cost == approx(exact, rel=1e-3)
    assert solve(case, mode="dc", commit=True).cost == approx(brute_force(case, "dc"), rel=1e-5)
    unlimited = case.replace(branches=case.branches.assign(rating_mva=9999))
    assert solve(case, mode="sb", commit=True).cost == approx(brute_force(unlimited, "dc"), rel=1e-5)


def test_light_load_finds_a_dispatch():
    result = solved("rts24", mode="uc", load_scale=0.2)
    assert result.cost == approx(2853.75, rel=1e-3)  # an independent prototype's figure
    assert result.shed_mw == 0 and result.check.feasible
    assert result.generators["on"][15]  # the condenser has no on/off decision


def enumerated(case, **options):
    """The best of every set of units in service, each solved with no commitment."""
    units, forced = case.generators, case.replace(min_output="always")
    results = (
        solve(forced.replace(generators=units.assign(in_service=on)), mode="ac", **options)
        for on in product([True, False], repeat=len(units))
        if any(on)
    )
    return min(result.objective for result in results if result.status == "solved")


@pytest.mark.parametrize("seed", [*range(4), *map(slow, range(4, 7))])
def test_a_weak_relaxation_does_not_hide_the_best_units(seed):
    random, case = np.random.default_rng(seed), load_case("wscc9_local")
    drawn = random.uniform(10, 120, 3), random.uniform(0, 600, 3), random.uniform(0.8, 1.2)
    known = [((24, 105, 113), (449, 60, 126), 0.91), (case.generators.pmin_mw, case.generators.cost_no_load, 0.88)]
    minimums, no_load, scale = known[seed] if seed < len(known) else drawn
    case = case.replace(generators=case.generators.assign(pmin_mw=minimums, cost_no_load=no_load))
    assert solve(case, mode="uc", load_scale=scale).objective <= enumerated(case, load_scale=scale) * (1 + 2e-4)


def test_flips_and_swaps_mend_a_poor_proposal(monkeypatch):
    case = load_case("wscc9_local")
    case = case.replace(generators=case.generators.assign(pmin_mw=(24, 105, 113), cost_no_load=(449, 60, 126)))
    monkeypatch.setattr(search, "ALWAYS_ENUMERATED", 0)
    monkeypatch.setattr(search, "MOST_ENUMERATED", 0)
    assert solve(case, mode="uc", load_scale=0.91).objective == approx(enumerated(case, load_scale=0.91), rel=2e-4)


@pytest.mark.parametrize("mode", ["dc", "uc"])
def test_what_highs_holds_at_its_time_limit_is_kept(mode, monkeypatch):
    monkeypatch.setitem(highs.HIGHS_STATUS, "kSolutionLimit", "time_limit")
    make = highs._solver
    monkeypatch.setattr(highs, "_solver", lambda model, options: make(model, options | {"mip_max_improving_sols": 1}))
    held, propose = [], master.Master.propose
    monkeypatch.setattr(master.Master, "propose", lambda *a, **named: held.append(propose(*a, **named)) or held[-1])
    result = solve(load_case("rts24"), mode=mode, commit=True, load_scale=0.6)
    assert result.status == "time_limit" and "stopped at the time limit" in result.message
    assert result.generators["on"].tolist() in [one.on[0].tolist() for one in held if one.status == "time_limit"]


def test_the_callers_own_use_of_highs_does_no_harm():
    def own_solve():
        solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("threads", 2)
        solver.minimize(solver.addIntegral(lb=0.5))
        return solver.getObjectiveValue()

    assert own_solve() == 1
    assert solve(two_bus().edit("generators", 1, cost_no_load=4500), mode="dc", commit=True).cost == approx(5000)
    assert own_solve() == 1


@pytest.mark.slow
def test_a_proposal_that_sheds_load_does_not_derail_the_search():
    result = solve(load_case("ieee118_uc"), mode="uc", load_scale=0.8)
    assert result.shed_mw == 0 and result.check.feasible and not result.cautions
