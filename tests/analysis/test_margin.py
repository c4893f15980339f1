"""PV and QV curves against MATPOWER and arithmetic. Each sentence is checked by acting on it in a plain power flow."""

import argparse
import json
from functools import cache

import pypower.api
import pytest
from pytest import approx

from benchmarks.pglib import pglib_file
from engine import Case, InputError, load_case, solve, solved_case
from engine.analysis.stability import continuation, outages
from engine.cli import margin as command
from engine.files.formats.matpower.ppc import from_ppc
from engine.margin_result import Device
from engine.options import Options
from engine.run.margin import Stability, run_margin
from tests.support import TESTS, matrices_in, shaken, slow, solved

NEAR = 2e-4  # of the load


def margin_of(case, buses=None, *, area=None, qv_bus=None, worst_outage=False, **options):
    return run_margin(case, Options(**{"mode": "pf"} | options), buses, area, qv_bus, worst_outage)


@cache
def matpowers(name):
    """PYPOWER's or PGLib's copy of a MATPOWER 8.1 case, with the few set points in which that differs."""
    ppc = matrices_in(pglib_file("case30_ieee")) if name == "case_ieee30" else getattr(pypower.api, name)()
    ppc["gen"] = gen = ppc["gen"].astype(float)
    if name == "case9":
        gen[:, 5] = 1.04, 1.025, 1.025
    if name == "case_ieee30":
        gen[:, 5], gen[1, [1, 3]] = (1.06, 1.045, 1.01, 1.01, 1.082, 1.071), (40, 50)
    return from_ppc(ppc)


def flow_at(case, scale, **options):
    units = case.generators
    grown = case.replace(generators=units.assign(p_set_mw=units.p_set_mw * scale))
    return solve(grown, mode="pf", load_scale=scale, **options)


def assert_is_the_nose(case, scale, **options):
    assert flow_at(case, scale * (1 - NEAR), **options).status == "solved"
    assert flow_at(case, scale * (1 + NEAR), **options).status == "failed"


def radial(x_pu=0.2, **load):
    """100 MW at bus 2, a lossless line away from a source at 1 pu. Then V⁴ − (1 − 2QX) V² + X² (P² + Q²) = 0."""
    return Case(
        [{"id": 1, "reference": True}, {"id": 2, "pd_mw": 100} | load],
        [{"id": 1, "bus": 1, "pmax_mw": 200, "v_set_pu": 1.0}],
        [{"id": 1, "from_bus": 1, "to_bus": 2, "x_pu": x_pu}],
    )


def with_second_island(case, x_pu=0.4):
    case = case.add("buses", id=3).add("buses", id=4, pd_mw=100).add("branches", from_bus=3, to_bus=4, x_pu=x_pu)
    return case.add("generators", bus=3, pmax_mw=200, v_set_pu=1.0)


# From MATPOWER 8.1's runcpf, with no reactive limits on the slack
@pytest.mark.parametrize(
    ("name", "q_limits", "nose"),
    [
        ("case9", False, 2.6412),
        ("case14", False, 4.0603),
        ("case_ieee30", False, 2.9588),
        ("case118", False, 3.1871),
        ("case300", False, 1.4293),
        ("case9", True, 2.5823),
        ("case14", True, 1.7780),
        ("case_ieee30", True, 1.5468),
    ],
)
def test_the_nose_is_matpowers(name, q_limits, nose):
    assert margin_of(matpowers(name), q_limits=q_limits).max_load_scale == approx(nose, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "unit", "qmax_mvar", "nose"),
    [("case9", 2, 350, 2.70397), ("case9", 3, 100, 2.63438), ("case14", 5, 150, 2.05359)],
)
def test_the_nose_beyond_a_limit_induced_collapse_is_matpowers(name, unit, qmax_mvar, nose):
    case = matpowers(name).edit("generators", unit, qmax_mvar=qmax_mvar)
    margin = margin_of(case)
    assert margin.max_load_scale == approx(nose, abs=2e-5) and margin.reachable_load_scale < nose - 0.005
    assert_is_the_nose(case, margin.reachable_load_scale)


def test_case118_collapses_where_matpower_stops():
    """Without the lower limits, which runcpf never lets a generator leave."""
    assert margin_of(matpowers("case118")).reachable_load_scale == approx(2.0809, abs=1e-4)


def test_the_reactive_limits_are_reached_where_matpower_finds_them():
    marks = margin_of(matpowers("case14")).marks.query("kind == 'q_max'")
    assert dict(zip(marks.id, marks.load_scale, strict=True)) == approx(
        {2: 1.07689, 3: 1.16897, 4: 1.19387, 5: 1.22338}, abs=1e-4
    )


def test_a_limit_causes_the_collapse_of_case9():
    """runcpf has G2 reach its limit at 2.56558. It goes on to 2.5823, but with G2's bus 0.05 pu above its set point."""
    case = matpowers("case9")
    margin = margin_of(case)
    assert margin.reachable_load_scale == approx(2.56558, abs=1e-5) and margin.is_limit_induced
    assert (margin.margin_pct, margin.margin_mw) == approx((156.558, 1.56558 * 315), abs=0.01)
    assert "can grow by 493.2 MW (156.6 %)" in margin.answer
    assert "the nose would be at 2.5823 times the present load instead of 2.5656." in margin.message
    assert "as soon as the reactive power of G2 runs out" in margin.message
    assert_is_the_nose(case, margin.reachable_load_scale)
    assert margin.voltages[2].max() == approx(1.025) and not margin.curve.upper.iloc[-1]
    unregulated = margin_of(case.edit("generators", 2, v_set_pu=None, q_set_mvar=300))
    assert unregulated.max_load_scale == approx(2.5823, abs=1e-4) and not unregulated.is_limit_induced
    assert unregulated.reachable_load_scale == unregulated.max_load_scale and "MATPOWER" not in unregulated.message


def test_a_bus_that_recovers_after_a_limit_induced_collapse_is_not_the_weakest():
    """At 1 pu the condenser gives (1 − cos δ) / X, so its limit is at cos δ = 0.4. Bus 4 is then near its nose."""
    case = radial().add("compensators", bus=2, qmin_mvar=0, qmax_mvar=300, v_set_pu=1.0)
    margin = margin_of(with_second_island(case, x_pu=0.109))
    assert (margin.reachable_load_scale, margin.weakest_bus) == approx((0.84**0.5 / 0.2, 2))
    assert margin.is_limit_induced and margin.max_load_scale == approx(0.5 / 0.109)


def test_chosen_buses_or_an_area_grow_as_in_matpower():
    case = matpowers("case14").edit("buses", 9, area="East").edit("buses", 14, area="East")
    chosen, area = margin_of(case, [9, 14, 7], q_limits=False), margin_of(case, area="East", q_limits=False)
    assert [chosen.max_load_scale, area.max_load_scale] == approx([6.21288] * 2, abs=1e-4)
    assert chosen.margin_mw == approx(5.21288 * (29.5 + 14.9), abs=0.01)
    assert "No load is served at bus 7, so nothing grows there." in chosen.cautions
    assert area.answer.startswith("The load in area East can grow by 231.5 MW (521.3 %)")


def test_two_buses_by_arithmetic():
    margin = margin_of(radial(), qv_bus=2)
    assert (margin.max_load_scale, margin.margin_mw, margin.margin_pct) == approx((2.5, 150, 150))  # P = 1 / 2X
    assert margin.weakest_bus == 2 and margin.weakest_buses.vm_nose_pu[2] == approx(0.5**0.5, abs=1e-6)
    v, p = margin.curve.vm_pu, margin.curve.load_scale
    assert (v**4 - v**2 + 0.04 * p**2).abs().max() < 1e-8
    assert (margin.curve.upper == (v > 0.7071)).all() and v.min() < 0.25
    assert margin.marks.load_scale.tolist() == approx([0.95 * (1 - 0.95**2) ** 0.5 / 0.2], rel=5e-4)
    assert margin.details == ("Bus 2 falls below its voltage limit at 48.34 MW (48.3 %) more load.",)
    assert margin.qv.margin_mvar == approx(105)  # Q = 1 / 4X − X P²
    v, q = margin.qv.curve.vm_pu, -margin.qv.curve.q_mvar / 100
    assert (v**4 - (1 - 0.4 * q) * v**2 + 0.04 * (1 + q**2)).abs().max() < 1e-8


# At its limit, a condenser is a load of −Q, and an SVC is a shunt B: a source of 1 / (1 − BX) behind X / (1 − BX).
# With a STATCOM's current I, P = V sin δ / X and V = cos δ + IX, which peaks where 2 cos² δ + IX cos δ = 1.
COSINE = (-0.1 + 8.01**0.5) / 4
WITH_50_MVAR = {"condenser": 8.75**0.5, "svc": 2.5 / 0.9, "statcom": (COSINE + 0.1) * (1 - COSINE**2) ** 0.5 / 0.2}


@pytest.mark.parametrize("kind", WITH_50_MVAR)
def test_an_added_device_by_arithmetic(kind):
    added = Stability(radial(), Options(mode="pf")).with_device(Device(kind, 2, 50))
    assert added.max_load_scale == approx(WITH_50_MVAR[kind]) and added.answer.startswith("With a ±50 MVAr")
    assert added.curve.vm_pu[:2].tolist() == approx([(0.5 + 0.21**0.5) ** 0.5] * 2)  # it holds the present voltage


def test_an_added_device_joins_the_regulator_of_its_bus():
    case = matpowers("case14").edit("generators", 3, regulated_bus=4, v_set_pu=1.015)
    added = Stability(case, Options(mode="pf")).with_device(Device("condenser", 3, 20))
    larger = margin_of(case.edit("generators", 3, qmin_mvar=-20, qmax_mvar=60))
    assert added.max_load_scale == approx(larger.max_load_scale)
    assert added.voltages.loc[0].tolist() == approx(larger.voltages.loc[0].tolist())


def with_regulators():
    """Two units on different buses hold a third, beside an SVC, a STATCOM, a capability curve and an HVDC line."""
    case = matpowers("case14").edit("generators", 4, regulated_bus=12, v_set_pu=1.05)
    case = case.edit("generators", 2, capability="0 -40 70; 60 -35 55; 140 -10 20").edit("buses", 8, vmax_pu=1.1)
    case = case.add("compensators", bus=13, kind="svc", qmin_mvar=-20, qmax_mvar=20, v_set_pu=1.05, regulated_bus=12)
    case = case.add("compensators", bus=10, kind="statcom", qmin_mvar=-15, qmax_mvar=15, v_set_pu=1.04)
    ends = {"qmin_to_mvar": -10, "qmax_to_mvar": 10, "v_set_to_pu": 1.03}
    return case.add("dc_lines", from_bus=2, to_bus=14, pmax_mw=30, p_set_mw=10, loss_share=0.03, **ends)


@pytest.mark.parametrize("scale", [1.614, 1.6144])
def test_a_power_flow_solves_just_before_a_group_with_an_svc_reaches_its_limit(scale):
    flow = flow_at(with_regulators(), scale)
    assert flow.status == "solved" and flow.buses.vm_pu[12] == approx(1.05, abs=1e-8)
    up_the_svc = (flow.compensators.q_mvar[1] / flow.buses.vm_pu[13] ** 2 + 20) / 40
    assert (flow.generators.q_mvar[4] + 6) / 30 == approx(up_the_svc, abs=1e-6) and 0.99 < up_the_svc < 1


def test_each_mark_is_where_a_power_flow_finds_it():
    case = with_regulators()
    margin = margin_of(case)
    assert_is_the_nose(case, margin.reachable_load_scale)
    marks = margin.marks.query("point > 0")
    assert set(marks.query("kind == 'q_max'").table) == {"generators", "compensators", "dc_lines"}
    for mark in marks.itertuples():
        before, after = (flow_at(case, mark.load_scale + step).buses.vm_pu for step in (-1e-3, 1e-3))
        row = getattr(case, mark.table).loc[mark.id]
        if mark.kind == "v_min":
            assert before[mark.id] > row.vmin_pu - 2e-5 > after[mark.id] and before.idxmin() == mark.id
            continue
        bus = row.get("to_bus") or row.dropna().get("regulated_bus", row.bus)
        v_set = row.get("v_set_to_pu") or row.v_set_pu
        held, free = (before, after) if mark.kind == "q_max" else (after, before)
        assert held[bus] == approx(v_set, abs=1e-9) and abs(free[bus] - v_set) > 1e-7, mark


def test_the_weakest_buses_are_those_whose_voltage_falls_fastest():
    case = matpowers("case_ieee30")
    margin = margin_of(case, qv_bus=26)
    near, nearer = (flow_at(case, margin.reachable_load_scale - gap).buses.vm_pu for gap in (1e-4, 1e-5))
    fall = (near - nearer) / (near - nearer).max()
    assert margin.weakest_buses.sensitivity.to_dict() == approx(fall.to_dict(), abs=0.01)
    assert margin.weakest_buses.index[:3].tolist() == fall.nlargest(3).index.tolist() and margin.weakest_bus == 30
    loads = (case.buses.qd_mvar[26] + margin.qv.margin_mvar + step for step in (-0.01, 0.01))
    assert [solve(case.edit("buses", 26, qd_mvar=q), mode="pf").status for q in loads] == ["solved", "failed"]


def test_a_limit_that_is_broken_from_the_start_is_named():
    margin = margin_of(matpowers("case14"))
    vm = flow_at(matpowers("case14"), 1).buses.vm_pu
    assert (vm.idxmax(), (vm > 1.0601).sum()) == (8, 3)
    assert margin.details == ("Bus 8 is above its voltage limit already, and 2 more buses are outside the limits.",)
    assert margin.marks.query("table == 'buses'").kind.tolist() == ["v_max", "v_min"]


@pytest.mark.parametrize(
    ("name", "options", "said"),
    [
        ("caribbean11", {"mode": "bf"}, "Bus 7 is at its voltage limit already"),
        ("caribbean11", {"mode": "dc"}, "The DC dispatch fails the AC check"),
        ("caribbean11", {"mode": "bf", "load_scale": 1.8}, "Only the load that is served grows."),
        slow("ieee14", {"mode": "sb"}, "those that the AC check found"),
        slow("rts24", {"mode": "uc"}, "can grow"),
        slow("ieee118", {"mode": "bf"}, "runs out"),
    ],
)
def test_a_dispatch_is_followed_from_its_exact_state(name, options, said):
    case, result = load_case(name), solved(name, **options)
    margin, exact = margin_of(case, **options), result.check.corrected
    assert said in margin.message
    assert margin.voltages.loc[0].to_dict() == approx(exact.buses.vm_pu.to_dict(), abs=1e-5)
    assert margin.load_mw == approx(exact.buses.load_mw.sum() - exact.shed_mw)
    assert_is_the_nose(solved_case(case, result), margin.reachable_load_scale)


@pytest.mark.parametrize("seed", [slow(seed) for seed in range(24)])
def test_the_nose_of_a_shaken_case(seed):
    case = shaken(seed)
    assert_is_the_nose(solved_case(case, solve(case)), margin_of(case, mode="bf").reachable_load_scale)


def test_a_tap_changer_stays_where_it_came_to_rest():
    case = radial().edit("branches", 1, tap_ratio=1, tap_min=0.9, tap_max=1.1, v_set_pu=1.0)
    tap = solve(case, mode="pf", controls=True).branches.tap_ratio[1]
    assert tap < 0.99 and margin_of(case, controls=True).max_load_scale == approx(2.5 / tap**2)


def test_the_first_island_to_collapse_ends_the_curve():
    case = with_second_island(radial()).add("buses", id=5, pd_mw=7)
    margin = margin_of(case, qv_bus=5)
    assert (margin.max_load_scale, margin.weakest_bus, margin.load_mw) == approx((1.25, 4, 200))
    assert "2 islands" in margin.message and "7 MW of load at de-energised buses" in margin.message
    assert margin.qv.message == "A de-energised bus has no QV curve."
    assert margin_of(case, [2]).max_load_scale == approx(2.5)
    assert margin_of(with_second_island(radial(), x_pu=0.2)).max_load_scale == approx(2.5)  # both at once


def test_an_island_that_only_an_hvdc_line_feeds_loads_the_sending_end():
    ends = {"qmin_to_mvar": -99, "qmax_to_mvar": 99, "v_set_to_pu": 1.0, "qmin_from_mvar": 0, "qmax_from_mvar": 0}
    case = radial().add("buses", id=3, pd_mw=45)
    case = case.add("dc_lines", from_bus=2, to_bus=3, pmax_mw=500, p_set_mw=10, loss_share=0.1, **ends)
    assert margin_of(case).max_load_scale == approx(250 / (100 + 45 / 0.9))
    assert margin_of(case, [3]).max_load_scale == approx(150 / 50)


def test_a_load_beyond_the_nose_has_a_negative_margin():
    margin = margin_of(radial(), load_scale=4, qv_bus=2)
    assert margin.max_load_scale == approx(250 / 400) and "must fall by 150 MW (37.5 %)" in margin.answer
    assert margin.qv.margin_mvar is None
    hopeless = margin_of(radial(), load_scale=100)
    assert (hopeless.status, hopeless.max_load_scale) == ("failed", None) and "No stable power flow" in hopeless.answer


def test_curves_without_a_voltage_collapse():
    at_the_slack = margin_of(radial().edit("buses", 1, pd_mw=10), [1], qv_bus=1)
    assert (at_the_slack.status, at_the_slack.max_load_scale, at_the_slack.weakest_bus) == ("no_collapse", None, None)
    assert at_the_slack.qv.margin_mvar is None and "has no end" in at_the_slack.qv.message
    held = margin_of(radial().add("compensators", bus=2, qmin_mvar=None, qmax_mvar=None, v_set_pu=1.0))
    assert (held.max_load_scale, held.weakest_bus) == approx((5, 2)) and "the angles" in held.message  # P = 1 / X


def test_states_that_no_curve_can_start_from():
    lower = radial(vm_stored_pu=0.2043, va_stored_deg=-78.21).edit("buses", 1, vm_stored_pu=1, va_stored_deg=0)
    assert margin_of(lower).answer.startswith("The present state is beyond the nose")
    on_lower = margin_of(
        radial(vmin_pu=0.1, vmax_pu=0.5, pd_mw=220)
        .edit("generators", 1, pmax_mw=999, qmin_mvar=None, qmax_mvar=None)
        .edit("buses", 1, vmin_pu=0.99, vmax_pu=1),
        mode="ac",
    )
    assert on_lower.answer.startswith("No stable power flow was found at this dispatch's AC state")
    infeasible = margin_of(radial().edit("generators", 1, pmin_mw=150), mode="dc", qv_bus=2, worst_outage=True)
    assert infeasible.answer.startswith("There is no dispatch") and infeasible.after_outage.status == "failed"


class Steps:
    """A deadline that runs out after so many looks at it."""

    def __init__(self, count):
        self.count = count

    @property
    def left(self):
        self.count -= 1
        return max(self.count, 0)


def test_a_curve_that_runs_out_of_time_claims_no_nose(monkeypatch):
    stability = Stability(radial(), Options(mode="pf"))

    def briefly(equations, x, side, _, lower):
        curve = continuation.followed(equations, x, side, Steps(4), lower)
        stability.deadline = Steps(0)
        return curve

    monkeypatch.setattr("engine.analysis.stability.start.followed", briefly)
    margin = stability.margin()
    assert (margin.status, margin.max_load_scale) == ("time_limit", None) and margin.curve.upper.all()
    assert f"at least {margin.curve.load_mw.max() - 100:.2f} MW" in margin.answer and margin.curve.load_mw.max() < 250


@pytest.mark.parametrize("name", ["case14", slow("case_ieee30"), slow("case118")])
def test_the_worst_outage_is_that_of_brute_force(name):
    case = matpowers(name)
    after = {id: margin_of(case.edit("branches", id, in_service=False)) for id in case.branches.index}
    whole = {id: one for id, one in after.items() if one.voltages.shape[1] == len(case.buses)}
    noses = {id: one.reachable_load_scale for id, one in whole.items() if "islands" not in one.message}
    worst = margin_of(case, worst_outage=True).after_outage
    assert (worst.outage.id, worst.reachable_load_scale) == approx((min(noses, key=noses.get), min(noses.values())))
    assert f"of which {len(noses)} were tried" in worst.message
    assert f"leaves out {len(after) - len(noses)} of the branch outages" in worst.message
    assert_is_the_nose(case.edit("branches", worst.outage.id, in_service=False), worst.reachable_load_scale)


def two_pairs():
    """A strong pair of lines feeds 300 MW, and a weak pair 50 MW. The weak pair carries less, and matters more."""
    case = radial(0.05, pd_mw=300).add("branches", from_bus=1, to_bus=2, x_pu=0.05).add("buses", id=3, pd_mw=50)
    return case.add("branches", from_bus=1, to_bus=3, x_pu=0.4).add("branches", from_bus=1, to_bus=3, x_pu=0.5)


def test_the_worst_outage_need_not_be_the_most_loaded_branch(monkeypatch):
    worst = margin_of(two_pairs(), worst_outage=True).after_outage
    assert (worst.outage.id, worst.max_load_scale, worst.weakest_bus) == approx((3, 2, 3))  # 1 / 2X = 100 MW
    search = outages.worst_outage
    monkeypatch.setattr("engine.run.margin.worst_outage", lambda *given: search(*given[:3], Steps(0), given[4]))
    late = margin_of(two_pairs(), worst_outage=True).after_outage
    assert late.outage is None and "4 of the branch outages untried, because the time ran out" in late.message


def test_a_named_contingency_shares_a_lost_generators_output():
    unit = {"bus": 2, "qmin_mvar": 0, "qmax_mvar": 0, "q_set_mvar": 0}
    case = radial().add("branches", from_bus=1, to_bus=2, x_pu=0.2).add("generators", pmax_mw=60, p_set_mw=60, **unit)
    case = case.add("generators", pmax_mw=100, p_set_mw=0, **unit)
    for name, elements in (("Line", "branch 1"), ("Storm", "branch 1, generator 2"), ("Both", "branches 1 and 2")):
        case = case.add("contingencies", name=name, elements=elements)
    worst = margin_of(case, worst_outage=True).after_outage
    assert worst.max_load_scale == approx(250 / 80)  # G3 takes a third of the 60 MW
    assert worst.answer.startswith("After the loss of Storm, the load") and "leaves out 1 of the cont" in worst.message


@pytest.mark.parametrize(
    ("case", "asked", "said"),
    [
        (radial(), {"buses": [9]}, "no bus with the id 9"),
        (radial(), {"buses": [[2]]}, "no bus with the id"),
        (radial(), {"buses": 2}, "not a list"),
        (radial(), {"buses": []}, "not a list"),
        (radial(), {"qv_bus": "2"}, "no bus with the id '2'"),
        (radial(), {"buses": [1]}, "No active load is served at bus 1"),
        (radial(), {"area": "North"}, "no area 'North'. None of its buses"),
        (radial(area="1"), {"area": 2}, "Its areas are 1."),
        (radial(area="1"), {"area": 1, "buses": [2]}, "not both"),
        (radial(pd_mw=0), {}, "No active load is served in this case"),
        (radial(), {"load_scale": 0, "mode": "bf"}, "No active load is served in this case"),
        (radial().edit("generators", 1, in_service=False), {}, "No active load is served in this case"),
        (radial().edit("generators", 1, in_service=False), {"mode": "ac"}, "No active load is served in this case"),
    ],
)
def test_bad_input_is_named(case, asked, said):
    with pytest.raises(InputError, match=said):
        margin_of(case, **asked)


def test_the_command(capsys):
    parser = argparse.ArgumentParser()
    parser.add_argument("--json", action="store_true")
    command.add_flags(parser)

    def run(flags, case=None, **options):
        code = command.report(parser.parse_args(flags.split()), case or two_pairs(), {"mode": "pf"} | options)
        return code, *capsys.readouterr()

    code, printed, _ = run("--json --buses 3 --qv-bus 3 --worst-outage")
    document = json.loads(printed, parse_constant=pytest.fail)
    assert (code, document["max_load_scale"], document["weakest_bus"]) == approx((0, 4.5, 3))  # X = 0.4 ∥ 0.5
    assert max(point["load_mw"] for point in document["curve"]) == approx(225)
    assert document["qv"]["margin_mvar"] == approx(112.5 - 50 / 9) and document["after_outage"]["outage"]["id"] == 3
    assert "The load can grow by 1,225 MW (350.0 %)" in run("")[1]
    code, printed, error = run("", radial(), load_scale=100)
    assert (code, printed) == (1, "") and "No stable power flow" in error
    assert run("", load_case(TESTS / "samples" / "case_dc_lines.json"), mode="ac")[0] == 0
