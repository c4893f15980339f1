from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pypower.api import rundcpf, runpf
from pypower.idx_brch import PF, PT, QF, QT
from pypower.idx_bus import VM
from pypower.idx_gen import PG
from pytest import approx

from engine import load_case, solve
from engine.analysis.flow.balance import flow_at
from engine.analysis.flow.power_flow import given_in
from engine.analysis.security.flows import AcFlows
from engine.analysis.security.screening import Screening, screen, state_after
from engine.case.outages import Outage, single_outages
from engine.deadline import Deadline
from engine.files.formats.matpower.to_ppc import to_ppc
from engine.jobs.executors import InProcess
from engine.network import after_outages
from engine.network.after_outages import flows_after
from engine.network.build import build_network
from engine.network.regulation import regulated_flow
from engine.options import Options
from engine.result import Response, Security
from engine.studies.contingencies import ContingencyStudy
from tests.pypower_answers import QUIET
from tests.security.grids import TWINS, awkward, flow_without, with_set_points, without
from tests.support import slow, solved

ENDS = ("from", "to")
WAYS = [{}, {"slack": "shared"}, {"q_limits": False}]


def branches_out(*ids):
    return Outage("branch" if len(ids) == 1 else "contingency", ids[0], tuple(("branches", id) for id in ids))


def limits_of(violations):
    return {(one.kind, one.element): one.value for one in violations}


@pytest.mark.parametrize("seed", [4, 5, 8, 13, *(slow(seed) for seed in range(14, 29))])
def test_each_outage_is_the_power_flow_with_its_elements_out(seed):
    case, options, random = awkward(seed), WAYS[seed // 4 % 3], np.random.default_rng(seed)
    intact = solve(case, mode="pf", **options)
    pairs = [random.choice(case.branches.index, 2, replace=False).tolist() for _ in range(3)]
    named = [Outage("contingency", k, tuple(("branches", id) for id in pair)) for k, pair in enumerate(pairs)]
    outages = [*single_outages(case), *named, Outage("contingency", 9, (("branches", 2), ("generators", 2)))]
    found = screen(case, intact.options, intact, outages, Deadline(600))
    assert [one.outage for one in found] == outages
    for one in found:
        flow = flow_without(case, intact, one.outage, **options)
        assert one.status == flow.status, one.outage
        if flow.has_dispatch:
            figures = flow.buses.vm_pu.min(), flow.buses.vm_pu.max(), flow.branches.loading_pct.max(), flow.shed_mw
            assert (one.vm_min_pu, one.vm_max_pu, one.loading_max_pct, one.lost_mw) == approx(figures, 1e-5), one.outage
            assert limits_of(one.violations) == approx(limits_of(flow.check.broken_limits), 1e-5, 1e-3), one.outage
    assert any(one.violations for one in found) and any(one.splits for one in found)


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")  # of PYPOWER
@pytest.mark.parametrize("mode", ["pf", "dc"])
def test_branch_outages_are_pypowers(mode):
    """With a phase shifter, a shunt conductance and a double outage, and without reactive limits."""
    case = with_set_points("ieee14").edit("branches", 7, shift_deg=-4).edit("buses", 9, gs_mw=3)
    case = case.replace(branches=case.branches.assign(rating_mva=300.0, rating_emergency_mva=80.0))
    dispatch = solve(case, mode=mode, q_limits=False)
    outages = [branches_out(id) for id in case.branches.index if id != 14] + [branches_out(3, 7)]  # 14 is a spur
    screening = Screening(case, dispatch.options, dispatch, Deadline(60))
    loadings = []
    for one in screening.each(outages):
        ppc = to_ppc(without(case, one.outage))
        ppc["gen"][:, PG] = dispatch.generators.p_mw
        flow, converged = (runpf if mode == "pf" else rundcpf)(ppc, QUIET)
        ends = flow["branch"]
        loadings.append(np.maximum(np.hypot(ends[:, PF], ends[:, QF]), np.hypot(ends[:, PT], ends[:, QT])) / 0.8)
        assert converged and one.loading_max_pct == approx(loadings[-1].max(), 1e-6)
        assert one.worst_branch == case.branches.index[loadings[-1].argmax()]
        overloaded = {broken.element[1] for broken in one.violations if broken.kind == "rating"}
        assert overloaded == set(case.branches.index[loadings[-1] > 100.07])
        assert one.vm_min_pu == approx(flow["bus"][:, VM].min() if mode == "pf" else np.nan, 1e-7, nan_ok=True)
    worst = screening.worst_loadings
    assert worst.loading_pct.to_numpy() == approx(np.max(loadings, axis=0), 1e-6, 1e-4)
    caused = [loadings[outages.index(outage)][k] for k, outage in enumerate(worst.outage)]
    assert worst.loading_pct.to_numpy() == approx(caused, 1e-6, 1e-4)
    state = state_after(case, dispatch.options, dispatch, outages[-1], Deadline(60))
    assert state.branches.loading_pct.to_numpy() == approx(loadings[-1], 1e-6, 1e-4)


@pytest.mark.parametrize(("seed", "options"), [(1, {}), (4, {"slack": "shared"}), slow(3, {}), slow(8, {"mode": "sb"})])
def test_a_dc_screening_is_the_dc_flow_of_the_rebuilt_case(seed, options):
    """Islands, lost generators and HVDC lines included. The rebuilt flow must also balance at each bus."""
    case = awkward(seed)
    dispatch = solve(case, **{"mode": "dc"} | options)
    screening = Screening(case, dispatch.options, dispatch, Deadline(60))
    for one in screening.each(list(single_outages(case))):
        state = screening.state_after(one.outage)
        assert (one.loading_max_pct, one.lost_mw) == approx((state.branches.loading_pct.max(), state.shed_mw), abs=1e-4)
        ends = [(rows[f"p_{end}_mw"], rows[f"{end}_bus"]) for rows in (state.branches, state.dc_lines) for end in ENDS]
        leaving = pd.concat(mw.set_axis(bus) for mw, bus in [*ends, (-state.generators.p_mw, state.generators.bus)])
        demand = (state.buses.load_mw - state.buses.shed_mw + case.buses.gs_mw)[state.islands.index]
        assert pd.concat([leaving, demand]).groupby(level=0).sum().abs().max() < 1e-6


@pytest.mark.parametrize("q_limits", [False, True])
def test_the_quick_method_leaves_to_newton_only_what_has_no_solution(q_limits, monkeypatch):
    """What it leaves is still right, so only this test would see it break."""
    case = with_set_points("ieee118")
    intact = solve(case, mode="pf", q_limits=q_limits)
    monkeypatch.setattr(AcFlows, "sure", lambda *_: None)
    found = screen(case, intact.options, intact, list(single_outages(case)), Deadline(60))
    left = [one.outage for one in found if one.status != "solved"]
    assert len(left) < 5 and not [
        one for one in left if flow_without(case, intact, one, q_limits=q_limits).has_dispatch
    ]


def test_a_slack_bus_may_have_reactive_limits_and_no_outage_is_dropped(monkeypatch):
    """Over a lossless line, |V₂|² = (V₁ − Q·x/V₁)² + (P·x/V₁)². With Q at its limit, that fixes the slack's voltage."""
    case = (
        TWINS.edit("generators", 1, v_set_pu=1.05).edit("generators", 2, v_set_pu=1, p_set_mw=0).add("buses", pd_mw=0)
    )
    case, options = case.add("branches", from_bus=2, to_bus=3, x_pu=0.1), Options(mode="pf")
    problem = flow_at(given_in(case, build_network(case, options), options), options.formulation, Deadline(60)).problem
    problem = replace(problem, q_min=np.array([-1, -np.inf, -np.inf]), q_max=np.array([0.2, np.inf, np.inf]))
    intact = regulated_flow(problem, None, Deadline(60))
    for steps in (after_outages.MOST_STEPS, 1):  # the second leaves all to Newton's method
        monkeypatch.setattr(after_outages, "MOST_STEPS", steps)
        flow, split = flows_after(problem, intact, [np.array([0]), np.array([2])], Deadline(60))
        vm = abs(flow.v[0])
        assert flow.side[0] == 1 and (vm - 0.02 / vm) ** 2 + (0.1 / vm) ** 2 == approx(1) and split is None


def test_a_lost_output_is_shared_in_proportion_to_p_max_within_the_limits():
    """Of 90 MW, the shares are 60, 15 and 15. G4 has room for only 5, so G1 and G3 add 8 and 2 more."""
    case = TWINS.edit("buses", 2, pd_mw=150).edit("generators", 2, pmax_mw=90, cost_linear=1)
    case = case.add("generators", bus=2, pmax_mw=50, cost_linear=60)
    case = case.add("generators", bus=2, pmax_mw=50, cost_curve="0 0; 45 45; 50 5000")
    dispatch = solve(case, mode="dc")
    assert dispatch.generators.p_mw.tolist() == approx([15, 90, 0, 45])
    outage = Outage("generator", 2, (("generators", 2),))
    state = state_after(case, dispatch.options, dispatch, outage, Deadline(60))
    assert state.generators.p_mw.tolist() == approx([83, 0, 17, 50])
    [one] = screen(case, dispatch.options, dispatch, [outage], Deadline(60), {outage: Response({3: 50})})
    assert one.loading_max_pct == approx(100 * (150 - 50 - 45) / 2 / 60)


def test_a_response_holds_its_outputs_and_voltages():
    """Each response is the optimum without that branch, so the power flow must be that optimum."""
    case = load_case("pjm5").replace(emergency_voltage_pu=0)
    outages = [branches_out(1), branches_out(3)]
    optima = [solve(without(case, outage), mode="ac") for outage in outages]
    responses = {
        outage: Response(
            one.generators.p_mw.to_dict(), (one.buses.vm_pu * np.exp(1j * np.radians(one.buses.va_deg))).to_numpy()
        )
        for outage, one in zip(outages, optima, strict=True)
    }
    dispatch = solved("pjm5", mode="ac")
    for one, optimum in zip(
        screen(case, dispatch.options, dispatch, outages, Deadline(60), responses), optima, strict=True
    ):
        assert not one.violations
        assert (one.vm_min_pu, one.loading_max_pct) == approx(
            (optimum.buses.vm_pu.min(), optimum.branches.loading_pct.max())
        )
    secure = replace(dispatch, security=Security(secure=True, message="", responses=responses))
    study = ContingencyStudy(case, secure)
    study.run(InProcess())
    assert [study.rows[k]["new_violations"] > 0 for k in range(3)] == [False, True, False]


def test_an_optimum_keeps_its_shedding_and_shares_its_slack_bus():
    """G1 is at its limit, and G3 beside it has room for the further losses. Bus 3 is served up to its line's rating."""
    lossy = TWINS.replace(branches=TWINS.branches.assign(r_pu=0.02, rating_mva=np.nan), flow_limit="active")
    case = lossy.edit("generators", 1, pmax_mw=60).add("generators", bus=1, pmax_mw=100, cost_linear=20)
    case = case.add("buses", pd_mw=30).add("branches", from_bus=2, to_bus=3, x_pu=0.1, rating_mva=20)
    dispatch = solve(case, mode="ac")
    twin, spur = screen(case, dispatch.options, dispatch, [branches_out(1), branches_out(3)], Deadline(60))
    assert not twin.violations and twin.loading_max_pct == approx(100) and not twin.splits
    assert spur.lost_mw == approx(20) and spur.splits
    state = state_after(case, dispatch.options, dispatch, branches_out(1), Deadline(60))
    assert state.generators.p_mw[1] == approx(60) and state.generators.p_mw[3] > dispatch.generators.p_mw[3] + 1


def test_a_single_bus_dispatch_leaves_each_islands_imbalance_to_its_slack():
    """It runs G1 for all 130 MW, but the 30 MW at bus 3 are on an island whose own generator has only 20."""
    case = TWINS.add("buses", pd_mw=30).add("generators", bus=3, pmax_mw=20, cost_linear=90)
    dispatch = solve(case, mode="sb")
    [one] = screen(case, dispatch.options, dispatch, [branches_out(1)], Deadline(60))
    assert limits_of(one.violations) == approx({("rating", ("branches", 2)): 100, ("p", ("generators", 3)): 30})


def test_when_the_time_is_up_no_outage_counts_as_solved():
    dispatch, outages = solved("pjm5", mode="dc"), list(single_outages(load_case("pjm5")))
    assert {one.status for one in screen(load_case("pjm5"), dispatch.options, dispatch, outages, Deadline(0))} == {
        "time_limit"
    }
