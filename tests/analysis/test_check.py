from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from engine import load_case, solve
from engine.deadline import Deadline
from engine.options import Options
from engine.run.results import ac_check
from tests.support import pypower_flow, solved, two_bus


def test_the_replay_is_pypowers_power_flow():
    case, result = load_case("ieee14"), solved("ieee14", preset="paper")
    expected = pypower_flow(case, result)
    flow = result.check.power_flow
    assert flow.buses[["vm_pu", "va_deg"]].to_numpy() == approx(expected["bus"][:, 7:9], abs=1e-6)
    assert flow.generators[["p_mw", "q_mvar"]].to_numpy() == approx(expected["gen"][:, 1:3], abs=1e-5)
    assert result.check.va_error_max_deg == approx(abs(result.buses.va_deg - expected["bus"][:, 8]).max(), rel=1e-3)


def test_the_least_correction_sheds_what_the_line_cannot_carry():
    check = solve(two_bus(rating_mva=60).replace(flow_limit="active"), mode="sb").check
    assert (check.feasible, check.shed_mw, check.slack_mw, check.corrected.cost) == approx(
        (False, 40, -40, 600), abs=1e-2
    )
    assert "line 1–2 is at its 60 MW rating" in check.message


def test_units_back_down_only_when_shedding_is_not_enough():
    case = two_bus(rating_mva=60).replace(flow_limit="active")
    check = solve(case.replace(buses=case.buses.assign(reference=[False, True])), mode="sb").check
    assert (check.feasible, check.backed_down_mw, check.slack_mw, check.shed_mw) == approx((False, 40, 40, 0), abs=1e-2)


def test_a_correction_below_a_thousandth_of_the_load_passes():
    verdicts = [
        solve(two_bus(rating_mva=mw).replace(flow_limit="active"), mode="sb").check.feasible for mw in (99.95, 99.85)
    ]
    assert verdicts == [True, False]


def test_each_violation_is_named():
    result = solve(two_bus())
    spoiled = replace(result, buses=result.buses.assign(vm_pu=[1.0, 0.9]))
    tight = two_bus(rating_mva=90, angle_max_deg=2).edit("generators", 1, qmax_mvar=10, pmax_mw=95)
    found = " | ".join(ac_check(tight, Options(), spoiled, Deadline(30)).violations)
    for text in (
        "line 1–2 is loaded to",
        "bus 2 is at 0.9000 pu",
        "limit of 2°",
        "G1 would produce 100 MW",
        "MVAr, beyond its limit of 10 MVAr",
    ):
        assert text in found


def test_a_broken_limit_has_its_figures_and_the_worst_comes_first():
    case = two_bus(rating_mva=80).replace(flow_limit="active").edit("buses", 2, vmin_pu=0.95, vmax_pu=1.05)
    case = case.edit("generators", 1, pmax_mw=95, v_set_pu=1.0).edit("generators", 2, p_set_mw=0, v_set_pu=0.94)
    found = solve(case.edit("generators", 1, p_set_mw=0), mode="pf").check.broken_limits
    assert [(one.element, one.unit) for one in found] == [
        (("branches", 1), "MW"),
        (("buses", 2), "pu"),
        (("generators", 1), "MW"),
    ]
    assert [(one.value, one.bound, one.severity) for one in found] == [
        approx((100, 80, 20 / 80)),
        approx((0.94, 0.95, 0.01 / 0.1)),
        approx((100, 95, 5 / 95)),
    ]


def test_a_pass_that_rests_on_the_tolerance_says_so():
    rough = solved("pjm5", preset="paper").check
    assert rough.feasible and rough.message.startswith("The dispatch passes the AC check within tolerance")
    assert f"violates {len(rough.violations)} limits" in rough.message and "0.1 % of the load" in rough.message
    nearly = solve(two_bus(rating_mva=99.95).replace(flow_limit="active"), mode="sb").check.message
    assert "within tolerance" in nearly and "0.05 MW of load shedding" in nearly and "power flow" not in nearly
    assert "tolera" not in solved("pjm5").check.message


def test_a_pass_within_tolerance_still_tells_of_shed_load():
    message = solved("pjm5", preset="paper", load_scale=1.6).check.message
    assert (
        message.startswith("The dispatch passes the AC check only for the load that it serves")
        and "0.1 % of" in message
    )


def test_another_slack_stands_in_when_the_reference_unit_is_off():
    check = solve(
        two_bus(r_pu=0.02).edit("buses", 1, pd_mw=50).edit("generators", 1, in_service=False), mode="dc"
    ).check
    assert check.feasible and check.slack_mw == approx(0.02 * 0.5**2 / 1.04**2 * 100, rel=0.02)  # r I²


def test_the_slack_cannot_excuse_made_up_power():
    check = solved("ieee14", preset="paper", big_m=0.1).check
    assert check.slack_mw > 100 and not check.feasible and check.message.startswith("The dispatch fails")


def in_two_islands():
    """100 MW in each, and the cheap unit can give it all."""
    return two_bus(in_service=False).edit("buses", 1, pd_mw=100)


def test_each_island_is_judged_alone():
    result = solve(in_two_islands(), mode="sb")
    assert result.generators.p_mw.tolist() == approx([200, 0])
    assert not result.check.feasible and result.check.shed_mw == approx(100, abs=0.01)
    assert "has 0 MW scheduled for 100 MW of load" in result.check.message


def test_a_unit_that_is_cut_off_serves_no_one():
    check = solve(two_bus(in_service=False), mode="sb").check
    assert not check.feasible and "No load can be reached from G1" in check.message


def test_a_small_load_counts_in_a_large_grid():
    case = two_bus(rating_mva=1).replace(flow_limit="active").remove("generators", 2).edit("buses", 2, pd_mw=10)
    check = solve(case.edit("buses", 1, pd_mw=10_000).edit("generators", 1, pmax_mw=20_000), mode="sb").check
    assert not check.feasible and check.shed_mw == approx(9, abs=0.01) and "9 MW of load shedding" in check.message


@pytest.mark.parametrize("mode", ["sb", "dc"])
def test_units_on_the_slack_bus_are_not_reshuffled(mode):
    check = solve(two_bus().edit("generators", 2, bus=1), mode=mode).check
    assert check.feasible and check.corrected.cost == approx(1000, abs=0.01)


def test_a_slack_in_the_wrong_place_is_named():
    case, check = load_case("ieee30"), solved("ieee30", mode="dc").check
    assert "only because of the choice of slack bus" in check.message and "With bus 2 as the slack bus" in check.message
    assert solve(case.replace(buses=case.buses.assign(reference=case.buses.index == 2)), mode="dc").check.feasible


def test_the_correction_of_a_larger_grid_is_a_power_flow_within_its_limits():
    case, check = load_case("ieee118"), solved("ieee118", mode="dc").check
    state, left = check.corrected, 1 - check.corrected.buses.shed_mw / case.buses.pd_mw.clip(lower=1e-9)
    served = case.buses.assign(pd_mw=case.buses.pd_mw * left, qd_mvar=case.buses.qd_mvar * left)
    expected = pypower_flow(case.replace(buses=served), state)
    assert check.shed_mw > 1 and state.buses.vm_pu.to_numpy() == approx(expected["bus"][:, 7], abs=1e-6)
    assert state.generators.p_mw.to_numpy() == approx(expected["gen"][:, 1], abs=1e-3)
    at_either_end = np.hypot(expected["branch"][:, [13, 15]], expected["branch"][:, [14, 16]]).max(axis=1)
    assert (at_either_end <= case.branches.rating_mva + 1e-2).all()
