"""The plain power flow, against PYPOWER's on the original files."""

import re

import numpy as np
import pytest
from pypower.api import runpf
from pytest import approx

from benchmarks.pglib import pglib_case, pglib_file
from engine import load_case, outages, solve
from engine.analysis.flow.take_over import taken_over
from tests.support import QUIET, TESTS, matrices_in, solved, two_bus

SET = two_bus(rating_mva=60).edit("generators", 1, v_set_pu=1.0).edit("generators", 2, p_set_mw=30, v_set_pu=1.0)


def pypowers(ppc):
    flow, converged = runpf(ppc, QUIET | {"PF_TOL": 1e-10})
    assert converged
    return flow


def assert_same_voltages(result, flow):
    assert result.buses.vm_pu.to_numpy() == approx(flow["bus"][:, 7], abs=1e-6)
    assert result.buses.va_deg.to_numpy() == approx(
        flow["bus"][:, 8] - flow["bus"][flow["bus"][:, 1] == 3, 8][0], abs=1e-5
    )


@pytest.mark.parametrize(
    "name", ["case5_pjm", "case24_ieee_rts", "case30_as", "case89_pegase", "case118_ieee", "case1354_pegase"]
)
def test_the_voltages_are_pypowers(name):
    result, flow = solve(pglib_case(name), mode="pf", q_limits=False), pypowers(matrices_in(pglib_file(name)))
    assert_same_voltages(result, flow)
    assert result.generators.p_mw.to_numpy() == approx(flow["gen"][:, 1], abs=1e-4)
    assert "optimum" not in result.message and result.buses.price.isna().all()


@pytest.mark.parametrize("name", ["case14_ieee", "case30_ieee", "case57_ieee", "case118_ieee"])
def test_reactive_limits_hold_as_in_a_loop_around_pypower(name):
    """One bus at a time gives up its voltage, the worst first."""
    ppc, switched = matrices_in(pglib_file(name)), 0
    while True:
        gen, rows = pypowers(ppc)["gen"], np.searchsorted(ppc["bus"][:, 0], ppc["gen"][:, 0])
        excess = np.abs(gen[:, 2] - gen[:, 2].clip(gen[:, 4], gen[:, 3])) * (ppc["bus"][rows, 1] == 2)
        if excess.max() < 1e-6:
            break
        k, switched = excess.argmax(), switched + 1
        ppc["gen"][k, 2], ppc["bus"][rows[k], 1] = gen[k, 2].clip(gen[k, 4], gen[k, 3]), 1
    assert switched
    assert_same_voltages(solve(pglib_case(name), mode="pf"), pypowers(ppc))


def test_nothing_is_corrected_and_every_broken_limit_is_listed():
    result = solve(SET.edit("generators", 1, pmax_mw=50, v_set_pu=1.06), mode="pf")
    assert (result.status, result.shed_mw, result.cost) == ("solved", 0, approx(70 * 10 + 30 * 50))
    assert not result.check.feasible and set(result.check.broken) == {("branches", 1), ("buses", 1), ("generators", 1)}
    assert "3 limits are violated" in result.message


def test_the_share_of_the_load_that_is_named_converges():
    """A lossless line of reactance x carries V² / 2x at most to a load with no reactive power: 100 MW of these 160."""
    case = two_bus(x_pu=0.5).remove("generators", 2).edit("generators", 1, v_set_pu=1.0).edit("buses", 2, pd_mw=160)
    result = solve(case, mode="pf")
    assert result.status == "failed" and re.search(r"with (\d+) % of the load", result.message)[1] == "62"
    assert [solve(case, mode="pf", load_scale=share).status for share in (0.62, 0.63)] == ["solved", "failed"]


@pytest.mark.parametrize("name", ["caribbean11", "rts24", "ieee118"])
def test_with_no_set_points_it_is_the_bf_optimum(name):
    result = solved(name, mode="pf")
    assert "no set points" in result.message and "BF-ACOPF optimum" in result.message and result.check.feasible
    assert result.cost == approx(solved(name).cost, rel=1e-4)


@pytest.mark.parametrize(("name", "mode"), [("rts24", "uc"), (TESTS / "samples" / "case_dc_lines.json", "bf")])
def test_a_dispatch_that_is_taken_over_stays_as_it_was(name, mode):
    case, optimum = load_case(name), solved(name, mode=mode)
    result = solve(taken_over(case, optimum, optimum), mode="pf")
    assert result.check.feasible and result.cost == approx(optimum.cost, rel=1e-5) and "optimum" not in result.message


def test_each_island_has_a_slack_and_a_dark_one_loses_its_load():
    split = SET.edit("branches", 1, in_service=False).edit("buses", 1, pd_mw=20)
    assert solve(split, mode="pf").generators.p_mw.tolist() == approx([20, 100])
    dark = solve(split.remove("generators", 2), mode="pf")
    assert dark.shed_mw == 100 and "no generator can supply bus 2" in dark.message


def test_outages_keep_the_intact_set_points(pool):
    rows = outages(load_case("pjm5"), mode="pf", executor=pool).set_index("label")
    assert rows.overloads["line 1–4"] > 0 and "is loaded to" in rows.message["line 1–4"]
    rows = rows.query("element == 'branch'")  # before redispatch, a lost generator's output is shared
    assert all(
        before in message or before == "No limit is violated."
        for before, message in zip(rows.before, rows.message, strict=True)
    )


def test_a_failing_dispatch_is_replayed_as_it_stands():
    check = solve(two_bus(rating_mva=60).replace(flow_limit="active"), mode="sb").check
    assert check.as_dispatched.branches.loading_pct[1] == approx(100 / 0.6) and check.broken == (("branches", 1),)
    sagging = solved("caribbean11", mode="dc").check
    assert ("buses", 7) in sagging.broken and sagging.as_dispatched.branches.p_from_mw[8] > 20


def test_a_dc_line_that_alone_feeds_an_island_takes_what_the_island_needs():
    case = SET.remove("branches", 1).remove("generators", 2)
    result = solve(case.add("dc_lines", from_bus=1, to_bus=2, pmax_mw=90, p_set_mw=20, loss_share=0.2), mode="pf")
    assert (result.generators.p_mw[1], result.losses_mw) == approx((125, 25))
    assert result.check.violations == ("HVDC line 1–2 would carry 125 MW, beyond its limit of 90 MW",)


def test_the_named_share_holds_with_borrowed_set_points_too():
    percent = re.search(
        r"which is ([\d.]+) % of the load in the case", solved("ieee14", mode="pf", load_scale=3).message
    )[1]
    assert solved("ieee14", mode="pf", load_scale=float(percent) / 100).status == "solved"
