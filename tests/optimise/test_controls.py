"""Taps, phase shifters, series capacitors and compensators as decisions: against references, scans and arithmetic."""

import itertools
import json

import numpy as np
import pytest
from pytest import approx

from engine import InputError, load_case, outages, solve, solve_day, solved_case
from engine.analysis.flow.settings import with_settings
from engine.analysis.flow.take_over import taken_over
from engine.case.edits import apply
from engine.deadline import Deadline
from engine.network.hours import single_problem
from engine.options import Options, resolved
from engine.proof.bound import lower_bound
from tests.support import TESTS, changed, pypower_flow, pypower_opf, slow, two_bus

OPTIMA = json.loads((TESTS / "reference_controls.json").read_text("utf-8"))["optima"]
ELEVEN, FIVE = load_case("caribbean11"), load_case("pjm5")
TAPS = {"tap_min": 0.9, "tap_max": 1.1}
SHIFTER = {"shift_min_deg": -10, "shift_max_deg": 10}
# Two equal lines to a load of 100 MW. The first is full at 30 MW, so with equal flows the cheap generator gives 60.
TWIN = two_bus(rating_mva=30).add("branches", from_bus=1, to_bus=2, x_pu=0.1)


def with_taps(case, *ids, **cells):
    for id in ids:
        case = case.edit("branches", id, **TAPS | cells)
    return case


@pytest.mark.parametrize(
    ("reference", "mode"),
    [(one, mode) for one in OPTIMA for mode in (["dc"] if one["mode"] == "dc" else ["ac", "bf"])],
    ids=lambda value: value if isinstance(value, str) else f"{value['case']}-{value['objective']}",
)
def test_the_reference_optima(reference, mode):
    is_day = reference["command"] == "day"
    result = (solve_day if is_day else solve)(changed(reference), mode=mode, **reference["options"])
    assert result.objective == approx(reference["objective"], rel=2e-5)
    assert mode == "dc" or all(one.check.feasible for one in (result.hours if is_day else [result]))


ALL_KINDS = (
    with_taps(load_case("ieee30"), 11, 36)
    .edit("branches", 11, **SHIFTER, g_from_pu=0.002, b_to_pu=-0.01)
    .edit("branches", 2, x_min_pu=0.06, x_max_pu=0.2, **SHIFTER)
    .edit("branches", 5, x_min_pu=0.1, x_max_pu=0.3, tap_ratio=1.01, shift_deg=0.5)
)


@pytest.mark.parametrize("options", [{"mode": "ac"}, {}, {"big_m": 1e5}], ids=["exact", "closed", "open"])
def test_pypower_finds_the_result_at_its_settings(options):
    result = solve(ALL_KINDS, controls=True, **options)
    assert pypower_flow(with_settings(ALL_KINDS, result), result)["bus"][:, 7] == approx(result.buses.vm_pu, abs=1e-5)
    assert result.check.feasible and result.objective < 0.9 * pypower_opf(load_case("ieee30"))["f"]


def test_without_the_option_the_given_settings_hold_and_a_proof_says_so():
    result = solve(ELEVEN.edit("branches", 13, **SHIFTER), mode="dc", certify=True)
    assert result.objective == approx(331_600.5, rel=1e-6) and result.branches.shift_deg[13] == 0
    assert "each control stays at its given setting" in result.bound.message


def test_the_papers_preset_moves_the_controls_on_its_own_curves():
    case = ELEVEN.edit("branches", 13, **SHIFTER)
    result = solve(case, preset="paper", controls=True)
    assert result.objective < 0.5 * solve(case, preset="paper").objective
    assert result.objective != approx(99_203.02, rel=1e-4) and result.curves.error.abs().max() > 1e-7


@pytest.mark.parametrize(("group_deg", "base_mva"), [(0, 100), (150, 100), (0, 0.01)])
def test_a_dc_shifter_moves_no_further_than_it_must(group_deg, base_mva):
    """70 MW on the second line and 30 on the first differ by 0.04 rad."""
    case = TWIN.replace(branches=TWIN.branches.assign(shift_deg=group_deg, x_pu=0.001 * base_mva), base_mva=base_mva)
    case = case.edit("branches", 1, shift_min_deg=group_deg - 10, shift_max_deg=group_deg + 10)
    result = solve(case, mode="dc", controls=True)
    assert (result.cost, result.branches.shift_deg[1]) == approx((1000, group_deg + np.degrees(0.04)))


@pytest.mark.parametrize("ends", [{"from_bus": 1, "to_bus": 2}, {"from_bus": 2, "to_bus": 1}])
@pytest.mark.parametrize("commit", [False, True])
def test_a_dc_series_capacitor_works_either_way_round_and_is_proved(ends, commit):
    """At half its reactance, the second line carries twice the first's 30 MW."""
    case = TWIN.edit("branches", 2, x_min_pu=0.05, x_max_pu=0.1, **ends).edit("generators", 2, cost_no_load=7)
    result = solve(case, mode="dc", controls=True, commit=commit, certify=True)
    assert (result.cost, result.branches.x_pu[2]) == approx((90 * 10 + 10 * 50 + 7, 0.05))
    assert result.bound.message.startswith("Globally optimal")


@pytest.mark.parametrize("mode", ["dc", "bf"])
def test_a_control_lets_commitment_stop_a_generator(mode):
    case = TWIN.edit("branches", 1, **SHIFTER).edit("generators", 2, pmin_mw=10, cost_no_load=100)
    assert solve(case, mode=mode, commit=True).generators.on[2]
    moved = solve(case.edit("buses", 2, vmin_pu=0.9), mode=mode, commit=True, controls=True)
    assert not moved.generators.on[2] and moved.cost == approx(1000)


@pytest.mark.parametrize(
    ("case", "mode", "table", "id", "column", "words"),
    [
        (
            ELEVEN.edit("branches", 13, shift_min_deg=-0.5, shift_max_deg=1),
            mode,
            "branches",
            13,
            "shift_min_deg",
            "shift",
        )
        for mode in ("dc", "bf")
    ]
    + [
        (ELEVEN.edit("branches", 13, x_min_pu=0.075, x_max_pu=0.15), mode, "branches", 13, "x_min_pu", "reactance")
        for mode in ("dc", "bf")
    ]
    + [
        (
            TWIN.edit("branches", 1, x_min_pu=0.1, x_max_pu=0.15, from_bus=2, to_bus=1),
            "dc",
            "branches",
            1,
            "x_max_pu",
            "reactance",
        ),
        (with_taps(ELEVEN, 9, tap_max=1.01), "ac", "branches", 9, "tap_max", "maximum tap ratio of 1.01"),
        (
            ELEVEN.add("compensators", bus=7, kind="svc", qmin_mvar=-6, qmax_mvar=3),
            "bf",
            "compensators",
            1,
            "qmax_mvar",
            "at 1 pu",
        ),
    ],
)
def test_the_end_of_a_range_is_a_limit_whose_shadow_price_is_the_saving(case, mode, table, id, column, words):
    result = solve(case, mode=mode, controls=True)
    [limit] = [one for one in result.reasons.limits if one.cell == (table, id, column)]
    eased = limit.value + limit.step / 20 * (1 if limit.side == "maximum" else -1)
    saving = result.objective - solve(case.edit(table, id, **{column: eased}), mode=mode, controls=True).objective
    assert 20 * saving == approx(limit.saving, rel=0.01) and result.limits.text.str.contains(words).any()


@pytest.mark.parametrize("kind", ["statcom", "svc", "bank"])
def test_a_compensator_beside_a_shifter_costs_the_same_in_bf_and_exact_ac(kind):
    case = ELEVEN.edit("branches", 13, **SHIFTER)
    case = case.add("compensators", bus=7, kind=kind, qmin_mvar=-20, qmax_mvar=20, step_mvar=5)
    assert solve(case, controls=True).objective == approx(solve(case, controls=True, mode="ac").objective, rel=1e-5)


@pytest.mark.parametrize(("qmax_mvar", "is_named"), [(8, True), (10, False)])
def test_a_bank_is_said_to_be_at_its_limit_only_if_its_last_step_is(qmax_mvar, is_named):
    result = solve(ELEVEN.add("compensators", bus=11, kind="Bank", qmin_mvar=0, qmax_mvar=qmax_mvar, step_mvar=4))
    assert result.compensators.q_set_mvar[1] == 8 and (result.limits.table == "compensators").any() == is_named


def test_prices_with_controls_equal_their_finite_differences():
    result = solve(ALL_KINDS, controls=True)
    more = solve(ALL_KINDS.edit("buses", 30, pd_mw=ALL_KINDS.buses.pd_mw[30] + 0.05), controls=True)
    assert (more.objective - result.objective) / 0.05 == approx(result.buses.price[30], rel=2e-3)


@pytest.mark.parametrize("load_scale", [1.0, slow(0.9), slow(1.3)])
def test_stepped_taps_and_a_bank_are_the_best_of_all_their_steps(load_scale):
    case = with_taps(ELEVEN, 6, 9, tap_min=0.95, tap_max=1.06, tap_step=0.05)
    banked = case.add("compensators", bus=7, kind="bank", qmin_mvar=0, qmax_mvar=8, step_mvar=8)
    costs = {}
    for one, other, mvar in itertools.product((0.95, 1, 1.05), (0.95, 1, 1.05), (0, 8)):
        fixed = case.edit("branches", 6, tap_ratio=one).edit("branches", 9, tap_ratio=other)
        fixed = fixed.edit("buses", 7, bs_mvar=case.buses.bs_mvar[7] + mvar)
        costs[one, other, mvar] = solve(fixed, mode="ac", load_scale=load_scale).objective or np.inf
    result = solve(banked, controls=True, certify=True, load_scale=load_scale, time_limit_s=30)
    chosen = (*result.branches.tap_ratio[[6, 9]], result.compensators.q_set_mvar[1])
    assert chosen == min(costs, key=costs.get) and result.objective == approx(costs[chosen], rel=1e-5)
    assert result.check.feasible and result.bound.message.startswith("Globally optimal")
    assert result.compensators.q_mvar[1] == approx(chosen[2] * result.buses.vm_pu[7] ** 2)


def test_the_ac_check_of_a_dc_dispatch_switches_a_bank_in_whole_steps():
    case = two_bus(x_pu=0.2).remove("generators", 2).edit("buses", 2, qd_mvar=60)
    assert not solve(case, mode="dc").check.feasible
    check = solve(
        case.add("compensators", bus=2, kind="bank", qmin_mvar=0, qmax_mvar=70, step_mvar=35), mode="dc"
    ).check
    assert check.feasible and check.corrected.compensators.q_set_mvar[1] in (35, 70)


def test_steps_that_leave_no_solution_get_true_advice():
    radial = two_bus().remove("generators", 2)
    tapped = with_taps(radial, 1, tap_min=0.8, tap_max=1.2, tap_step=0.4)
    remedy = solve(tapped, controls=True).remedy
    assert remedy and solve(apply(tapped, Options(), remedy)[0], controls=True).status == "solved"
    banked = radial.add("compensators", bus=2, kind="bank", qmin_mvar=-300, qmax_mvar=300, step_mvar=600)
    assert "try smaller steps" in solve(banked).message
    assert solve(banked.edit("compensators", 1, step_mvar=300)).status == "solved"


def test_commitment_keeps_to_the_steps():
    case = with_taps(ELEVEN, 6, 9, tap_step=0.05).replace(min_output="always")
    result = solve(case, mode="uc", controls=True)
    assert set(result.branches.tap_ratio[[6, 9]]) <= {0.9, 0.95, 1, 1.05, 1.1} and result.check.feasible
    assert result.objective == approx(solve(with_settings(case, result), mode="uc").objective, rel=1e-5)


def test_the_check_replays_the_settings_and_taking_over_copies_them():
    case = with_taps(ELEVEN, 6, 9, tap_step=0.025).edit("branches", 13, **SHIFTER, x_min_pu=0.1, x_max_pu=0.15)
    case = case.add("compensators", bus=7, kind="bank", qmin_mvar=0, qmax_mvar=8, step_mvar=4)
    result, columns = solve(case, controls=True), ["tap_ratio", "shift_deg", "x_pu"]
    assert result.check.feasible and result.check.power_flow.branches[columns].equals(result.branches[columns])
    for kept in (taken_over(case, result, result), solved_case(case, result)):
        flow = solve(kept, mode="pf")
        assert flow.check.feasible and flow.cost == approx(result.cost, rel=1e-4)


@pytest.mark.parametrize("mode", ["dc", "bf"])
def test_each_hour_has_its_own_settings_even_where_a_battery_ties_them(mode):
    case = TWIN.edit("branches", 1, **TAPS, tap_step=0.05).edit("branches", 2, x_min_pu=0.02, x_max_pu=0.1)
    case = case.add("storage", bus=2, charge_mw=1, discharge_mw=1, energy_mwh=1)
    day = solve_day(case.replace(hours=[{"hour": 1, "load": 0.4}, {"hour": 2, "load": 1.5}]), mode=mode, controls=True)
    assert day.cost == approx(190 * 10, rel=1e-6) and day.hours[1].branches.x_pu[2] < 0.026
    assert all(hour.branches.tap_ratio.fillna(1)[1] in (0.9, 0.95, 1, 1.05, 1.1) for hour in day.hours)


@pytest.mark.parametrize(
    "case",
    [
        ELEVEN.edit("branches", 13, **SHIFTER),
        with_taps(ELEVEN, 6, 9, 13),
        FIVE.edit("branches", 6, **SHIFTER, **TAPS),
        slow(ELEVEN.add("compensators", bus=7, kind="statcom", qmin_mvar=-6, qmax_mvar=6)),
        slow(ELEVEN.add("compensators", bus=7, kind="svc", qmin_mvar=-6, qmax_mvar=6)),
    ],
)
def test_the_bound_closes(case):
    result = solve(case, controls=True, certify=True)
    assert result.bound.message.startswith("Globally optimal") and result.bound.gap_pct > -1e-6


def test_the_bound_admits_the_far_end_of_a_reactances_range():
    dearest, cheaper = (pypower_opf(FIVE.edit("branches", 6, x_pu=x))["f"] for x in (0.0297, 0.06))
    problem = single_problem(FIVE.edit("branches", 6, x_min_pu=0.0297, x_max_pu=0.06), resolved(Options(controls=True)))
    assert 0.95 * cheaper < lower_bound(problem, Deadline(60)).value <= cheaper < 0.9 * dearest


@pytest.mark.parametrize(("kind", "exponent"), [("statcom", 1), ("svc", 2)])
def test_the_bound_follows_a_compensators_voltage(kind, exponent):
    """On two buses the relaxation is exact. Bus 2 is at its floor, so each MVAr there counts."""
    case = two_bus(x_pu=0.3).edit("buses", 2, qd_mvar=60).edit("generators", 2, qmin_mvar=0, qmax_mvar=0)
    case = case.add("compensators", bus=2, kind=kind, qmin_mvar=-40, qmax_mvar=40)
    result = solve(case, mode="ac")
    assert result.compensators.q_mvar[1] == approx(40 * 0.95**exponent)
    bound = lower_bound(single_problem(case, resolved(Options())), Deadline(60))
    assert bound.value == approx(result.objective, rel=1e-5)


def test_a_dc_search_that_is_cut_short_claims_no_optimum(monkeypatch):
    """Until the way of its flow is settled, the second line could carry all the load, at 10 $/MWh."""
    monkeypatch.setattr("engine.optimise.steps.MOST_SOLVES", 0)
    result = solve(TWIN.edit("branches", 2, x_min_pu=0.05, x_max_pu=0.1), mode="dc", controls=True, certify=True)
    assert (result.cost, result.bound.lower) == approx((1400, 1000), rel=1e-5) and "not proved" in result.bound.message


def test_an_outage_starts_from_the_settings_of_the_intact_optimum(pool):
    case = TWIN.add("branches", from_bus=1, to_bus=2, x_pu=0.1).edit("branches", 1, rating_mva=20, **SHIFTER)
    intact = solve(case, controls=True)
    flow = solve(taken_over(case, intact, intact).edit("branches", 3, in_service=False), mode="pf", q_limits=False)
    rows = outages(case, controls=True, executor=pool).set_index(["element", "id"])
    assert rows.before_loading_pct["branch", 3] == approx(flow.branches.loading_pct[1], rel=1e-4)


def test_every_operating_point_with_controls_is_within_the_relaxation():
    """With each range shrunk around a setting, the bound must still not pass the exact cost at that setting."""
    random = np.random.default_rng(0)
    for _ in range(4):
        tap, shift, x = random.uniform(0.97, 1.03), random.uniform(-2, 2), random.uniform(0.015, 0.04)
        case = FIVE.edit("branches", 6, tap_ratio=tap, shift_deg=shift, x_pu=x, b_from_pu=-0.1, g_to_pu=0.01)
        case = case.add("compensators", bus=2, kind="statcom", qmin_mvar=-20, qmax_mvar=20)
        ranges = [
            {"x_min_pu": x, "x_max_pu": x},
            {"x_min_pu": 0.999 * x, "x_max_pu": x, "tap_min": tap, "tap_max": tap},
        ]
        exact = solve(case, mode="ac")
        lowest = lower_bound(single_problem(case, resolved(Options())), Deadline(60)).value
        for cells in (*ranges, {"shift_min_deg": shift, "shift_max_deg": shift}):
            problem = single_problem(case.edit("branches", 6, **cells), resolved(Options(controls=True)))
            assert 0.995 * lowest < lower_bound(problem, Deadline(60)).value <= exact.objective * (1 + 1e-7)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"tap_min": 1.1, "tap_max": 0.9}, "Tap min .pu.: 1.1 is above Tap max"),
        ({"shift_min_deg": 5, "shift_max_deg": -5}, "Shift min .°.: 5 is above Shift max"),
        ({"x_min_pu": 0, "x_max_pu": 0.1}, "X min .pu.: 0 is not above 0"),
        (TAPS | {"tap_step": 0}, "Tap step .pu.: 0 is not above 0"),
        ({"tap_min": 0.9}, "Tap max .pu.: the cell is empty, but Tap min is given"),
    ],
)
def test_a_bad_range_names_its_cell(cells, message):
    with pytest.raises(InputError, match=rf"Branches, row 6 \(id 6\), {message}"):
        solve(FIVE.edit("branches", 6, **cells), controls=True)
