"""What to build: against references, arithmetic and brute force, and by building it."""

import itertools
import json

import numpy as np
import pytest
from pytest import approx

from engine import InputError, contingencies, load_case, plan, save_case, solve, solve_day
from engine.cli import main
from engine.run import investment
from engine.text.units import unit_texts
from tests.planning.references import references
from tests.support import changed, two_bus

FULL = two_bus(rating_mva=60).replace(flow_limit="active")  # 40 MW come at 50 $/MWh, where the rest costs 10
YEAR = 8760
LINE = {"from_bus": 1, "to_bus": 2, "x_pu": 0.1, "rating_mva": 60}


@pytest.mark.parametrize(("reference", "mode"), references("plan"))
def test_the_references_and_solving_what_is_built(reference, mode):
    case = changed(reference)
    found = plan(case, mode=mode, **reference["options"])
    assert found.objective == approx(reference["objective"], rel=2e-5) and found.proved == (mode == "dc")
    if not len(case.hours):
        yearly = YEAR * solve(found.case, mode=mode, **reference["options"]).objective
        assert yearly + found.built.build_cost.sum() == approx(found.objective, rel=1e-9)


@pytest.mark.parametrize("mode", ["sb", "dc", "bf"])
def test_a_plant_is_sized_by_arithmetic(mode):
    """Each MW costs 15 $/h and 5 $/h of no-load cost to have, and 5 $/MWh to run. That beats 50 $/MWh, but not 10."""
    plant = {
        "bus": 2,
        "pmax_mw": 200,
        "qmin_mvar": 0,
        "qmax_mvar": 0,
        "cost_no_load": 1000,
        "cost_curve": "0 0; 200 1000",
    }
    found = plan(FULL.add("generators", build_cost=200 * 15 * YEAR, **plant), mode=mode)
    if mode == "sb":
        assert found.built.empty and found.answer == "Build nothing: no candidate pays for itself."
        return
    assert found.built[["table", "id", "what"]].to_numpy().tolist() == [
        ["generators", 3, "40 MW of generation at bus 2"]
    ]
    assert found.built.share[0] == approx(0.2, abs=1e-4)
    assert (found.before.objective, found.objective) == approx((2600 * YEAR, (600 + 40 * 25) * YEAR), rel=1e-4)
    assert found.case.generators.cost_no_load[3] == approx(200, rel=1e-3) and np.isnan(
        found.case.generators.build_cost[3]
    )


@pytest.mark.parametrize("mode", ["dc", "bf"])
def test_a_battery_and_the_year_by_arithmetic(mode):
    """In half-hours at 40 and 100 MW. The line has 20 MW to spare in the first, which is 10 MWh that save 40 $ each."""
    battery = {"bus": 2, "charge_mw": 100, "discharge_mw": 100, "energy_mwh": 100, "initial_mwh": 50}
    case = FULL.replace(hours=[{"hour": 1, "load": 0.4}, {"hour": 2, "load": 1}], step_h=0.5)
    case = case.add("storage", build_cost=1e6, charge_efficiency=1, discharge_efficiency=1, **battery)
    found = plan(case.edit("generators", 2, co2_t_per_mwh=1), mode=mode)
    assert found.built.share[0] == approx(0.2, abs=1e-4) and found.hours == 1
    assert found.before.objective - found.objective == approx(400 * YEAR - 0.2e6, rel=1e-3)
    assert (found.before.co2_t, found.after.co2_t) == approx((20 * YEAR, 10 * YEAR), rel=1e-3)
    assert YEAR * solve_day(found.case, mode=mode).objective + found.after.build_cost == approx(found.objective)


def test_a_candidates_ramp_goes_with_its_size():
    plant = {"bus": 2, "pmax_mw": 400, "ramp_mw_per_h": 100, "cost_linear": 20, "build_cost": 400 * YEAR}
    case = FULL.replace(hours=[{"hour": 1, "load": 0}, {"hour": 2, "load": 1}]).add("generators", **plant)
    assert plan(case, mode="dc").built.share[0] == approx(0.4, abs=1e-4)  # to rise by 40 MW in an hour


def with_lines(count):
    case, random = load_case("pjm5"), np.random.default_rng(count)
    for start, end in list(itertools.combinations(range(1, 6), 2))[:count]:
        case = case.add(
            "branches", from_bus=start, to_bus=end, x_pu=0.03, rating_mva=150, build_cost=random.uniform(1e6, 9e6)
        )
    return case


def test_lines_equal_brute_force():
    case = with_lines(4)
    costs = case.branches.build_cost.dropna()

    def total(built):
        lines = case.branches.drop(costs.index.difference(built)).assign(build_cost=None)
        return YEAR * solve(case.replace(branches=lines), mode="dc").objective + costs[list(built)].sum()

    least = min(total(some) for count in range(5) for some in itertools.combinations(costs.index, count))
    found = plan(case, mode="dc")
    assert found.objective == approx(least) and len(found.built) and "All 16 combinations" in found.message


def test_many_lines_are_added_and_dropped_and_nothing_is_proved():
    found = plan(with_lines(9), mode="dc")
    assert "added and dropped one at a time" in found.message and not found.proved and "not proved" in found.message
    assert found.objective < found.before.objective


def test_at_the_time_limit_it_keeps_its_best_plan(monkeypatch):
    optimise, calls = investment.optimise, itertools.count()
    monkeypatch.setattr(
        investment,
        "optimise",
        lambda problem, options, time: optimise(problem, options, time if next(calls) < 2 else type(time)(0)),
    )
    found = plan(FULL.add("branches", build_cost=1e6, **LINE).add("branches", build_cost=1e5, **LINE), mode="dc")
    assert (found.status, found.proved, found.built.id.tolist()) == ("time_limit", False, [2])


@pytest.mark.parametrize("mode", ["dc", "bf"])
def test_a_control_is_bought_if_it_pays(mode):
    """With equal flows, the first of two lines is full at 30 MW. A phase shifter lets all 100 MW through."""
    twin = two_bus(rating_mva=30).add("branches", **LINE | {"rating_mva": 100}).replace(flow_limit="active")
    plans = [
        plan(twin.edit("branches", 1, shift_min_deg=-10, shift_max_deg=10, control_cost=cost), mode=mode)
        for cost in (1500 * YEAR, 1700 * YEAR)
    ]
    assert [found.built.what.tolist() for found in plans] == [["a phase shifter on branch 1–2 #1"], []]
    assert plans[0].objective == approx(2500 * YEAR, rel=1e-5) and plans[0].options.controls
    assert solve(plans[1].case, mode=mode, controls=True).objective == approx(2600, rel=1e-5)


def test_a_secure_plan_sizes_an_svc_for_the_state_after_an_outage():
    case = load_case("rts24").replace(emergency_factor=1.3)
    case = case.add("compensators", bus=6, kind="svc", qmin_mvar=0, qmax_mvar=400, build_cost=4e6)
    assert plan(case).built.empty
    found = plan(case, secure=True)
    assert found.before.shed_mwh > 1e5 and found.after.shed_mwh == 0 and found.result.security.secure
    smaller = found.case.edit("compensators", 1, qmax_mvar=0.98 * found.case.compensators.qmax_mvar[1])
    assert YEAR * solve(smaller, secure=True).objective + 0.98 * found.after.build_cost > found.objective


def test_a_line_to_a_dark_bus_and_a_plan_that_makes_a_case_feasible():
    dark = FULL.add("buses", id=3, pd_mw=5).add("branches", build_cost=1e6, **LINE | {"to_bus": 3})
    found = plan(dark)
    assert (found.before.shed_mwh, found.after.shed_mwh) == approx(
        (5 * YEAR, 0)
    ) and "counting lost load" in found.answer
    stuck = plan(FULL.edit("generators", 1, pmin_mw=80).add("branches", build_cost=1e6, **LINE), mode="dc")
    assert stuck.before is None and "Without it, no solution was found" in stuck.answer
    hopeless = plan(FULL.edit("generators", 1, pmin_mw=150).add("branches", build_cost=1e6, **LINE), mode="dc")
    assert (hopeless.status, hopeless.objective) == ("infeasible", None) and "No plan was found" in hopeless.message


@pytest.mark.parametrize("mode", ["dc", "bf", "pf"])
def test_other_solves_leave_candidates_out_and_say_so(mode):
    case = FULL.add("generators", bus=2, pmax_mw=50, build_cost=0).add("branches", build_cost=1, **LINE)
    case = case.add("compensators", bus=2, kind="bank", q_set_mvar=50, build_cost=1)
    result, plain = solve(case, mode=mode), solve(FULL, mode=mode)
    assert result.objective == approx(plain.objective) and result.compensators.q_mvar.fillna(0).tolist() == [0]
    assert "left out until a plan builds it" in result.message and "not built" in unit_texts(case, result)[3]
    assert len(contingencies(case, mode=mode)) == 3


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (FULL, "needs at least one candidate"),
        (FULL.add("generators", bus=2, pmax_mw=5, build_cost=-1), r"Generators, row 3 \(id 3\), Build cost.*below 0"),
        (FULL.add("generators", bus=2, build_cost=1), r"row 3 \(id 3\), P max.*needs a size"),
        (FULL.add("compensators", bus=2, qmin_mvar=0, qmax_mvar=0, build_cost=1), "Q max.*needs a size"),
        (
            FULL.add("storage", bus=2, charge_mw=1, discharge_mw=1, energy_mwh=0, initial_mwh=0, build_cost=1),
            "needs a size",
        ),
        (FULL.edit("branches", 1, control_cost=1), "Control cost.*no range"),
    ],
)
def test_bad_input(case, words):
    with pytest.raises(InputError, match=words):
        plan(case)


def test_the_command(tmp_path, capsys):
    save_case(FULL.add("branches", build_cost=1e6, **LINE), path := tmp_path / "grid.json")
    assert main(["plan", str(path), "--mode", "uc", "--json", "--save-case", str(tmp_path / "built.xlsx")]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["objective"] == approx(1000 * YEAR + 1e6, rel=1e-5) and "no unit commitment" in printed["message"]
    assert [(one["table"], one["id"], one["share"]) for one in printed["built"]] == [("branches", 2, 1)]
    assert solve(load_case(tmp_path / "built.xlsx"), mode="dc").cost == approx(1000)
    assert (
        main(["plan", str(path), "--mode", "dc"]) == 0 and "a new line from bus 1 to bus 2" in capsys.readouterr().out
    )
