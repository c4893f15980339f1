"""A day and a single solve are one problem, so they agree wherever their inputs do."""

from dataclasses import asdict, replace
from itertools import product

import numpy as np
import pytest
from pytest import approx

from engine import Case, load_case, solve, solve_day
from engine.optimise.commitment import master, search
from engine.optimise.commitment.master import Master, Proposal
from engine.run import run
from engine.studies.hour_alone import hour_alone
from tests.day.support import commitments, over
from tests.day.test_schedule import unchecked
from tests.problems import problem_of, schedule_of
from tests.support import pypower_opf, slow, two_bus

PROVED = "Globally optimal, within 0.01 %"


def stressed(seed):
    """Three or four weakly joined buses, with negative bids, minimum outputs, and often an island or too much load."""
    random = np.random.default_rng(seed)
    count = random.integers(3, 5)
    buses = [{"id": id, "pd_mw": (mw := random.uniform(10, 60)), "qd_mvar": 0.4 * mw} for id in range(2, count + 1)]
    units = []
    for id in (1, 2, 3):
        pmax = random.uniform(50, 150)
        offer = random.uniform(-20, 0) if random.random() < 0.3 else random.uniform(10, 70)
        units.append({
            "id": id, "bus": random.integers(1, count + 1) if id > 1 else 1, "cost_linear": offer, "pmax_mw": pmax,
            "pmin_mw": pmax * random.uniform(0.05, 0.35), "qmin_mvar": -pmax / 2, "qmax_mvar": pmax / 2,
            "cost_no_load": random.uniform(0, 300), "cost_quadratic": random.choice([0, 0.02]),
        })  # fmt: skip
    ends = [(id, random.integers(1, id)) for id in range(2, count + 1)] + [(1, count)]
    branches = [
        {"id": id, "from_bus": start, "to_bus": end, "x_pu": (x := random.uniform(0.08, 0.3)), "r_pu": x / 3}
        | {"rating_mva": random.choice([0, 60]), "in_service": random.random() < 0.9}
        for id, (start, end) in enumerate(ends, 1)
    ]
    return Case([{"id": 1, "reference": True}, *buses], units, branches)


def assert_alike(hour, single):
    assert (hour.objective, hour.message, hour.reasons) == (single.objective, single.message, single.reasons)
    assert hour.generators.equals(single.generators) and hour.buses.equals(single.buses)
    assert asdict(replace(hour.bound, seconds=0)) == asdict(replace(single.bound, seconds=0))


@pytest.mark.parametrize("seed", [*range(12), *map(slow, range(12, 24))])
def test_a_day_of_one_hour_is_the_single_solve(seed):
    case = stressed(seed)
    options = {"mode": ["uc", "dc", "ac", "sb", "bf", "ac"][seed % 6], "commit": seed % 4 > 0, "certify": True}
    single, day = (
        call(own, **options, load_scale=[1, 0.4, 1.6][seed % 3])
        for call, own in ((solve, case), (solve_day, over(case, 1)))
    )
    assert (day.status, day.objective) == (single.status, single.objective)
    if single.has_dispatch:
        assert_alike(day.hours[0], single)
        assert (day.lower_bound, day.gap_pct, day.proof) == (
            single.bound.lower,
            single.bound.gap_pct,
            single.bound.message,
        )
    else:
        assert day.message.startswith("No feasible schedule exists") == single.proved_infeasible
        assert all(change.reason.lower() in day.message.lower() for change in single.remedy[:2])


def test_a_day_finds_the_units_that_a_weak_relaxation_hides():
    case = load_case("wscc9_local")
    case = case.replace(generators=case.generators.assign(pmin_mw=(24, 105, 113), cost_no_load=(449, 60, 126)))
    assert solve_day(over(case, 0.91), mode="uc").objective == approx(2917.2, abs=0.1)


def test_hours_that_nothing_ties_each_get_the_proof_of_a_single_solve():
    case, loads = load_case("pjm5"), (1, 0.6, 1)
    day = solve_day(over(case, *loads), certify=True)
    assert day.proof.startswith(PROVED) and all(hour.bound.message.startswith(PROVED) for hour in day.hours)
    costs = [pypower_opf(hour.case)["f"] for hour in day.hours]
    assert day.objective == approx(sum(costs), rel=1e-5) and sum(costs) * (1 - 1.1e-4) < day.lower_bound <= sum(costs)


@pytest.mark.parametrize("seed", range(3))
def test_one_hour_with_a_reserve_a_past_and_a_battery_is_proved_too(seed):
    case = over(stressed(seed), 1).edit("hours", 1, reserve_mw=30).edit("generators", 1, reserve_max_mw=20)
    case = case.edit("generators", 1, initial_mw=30, ramp_mw_per_h=15).edit(
        "generators", 2, initial_h=-2, startup_cost=400
    )
    case = case.add("storage", bus=2, charge_mw=10, discharge_mw=10, energy_mwh=20, initial_mwh=10, final_mwh=5)
    day = unchecked(case, mode="ac", commit=True, certify=True)
    cheapest = min(filter(None, (unchecked(case, on, mode="ac", commit=True).objective for on in commitments(case))))
    assert (
        day.proof.startswith(PROVED)
        and day.lower_bound <= cheapest + 1e-3
        and day.objective == approx(cheapest, rel=1e-4)
    )


def with_a_negative_bid():
    wind = {"id": 1, "bus": 1, "pmax_mw": 139, "cost_linear": -5}
    steam = {"id": 2, "bus": 2, "pmin_mw": 43, "pmax_mw": 108, "cost_linear": 56}
    return two_bus(r_pu=0.1, x_pu=0.3).edit("buses", 2, pd_mw=52, qd_mvar=26).replace(generators=[wind, steam])


@pytest.mark.parametrize("hours", [1, 3, 16])
def test_a_negative_bid_does_not_hide_the_unit_that_the_voltage_needs(hours):
    case = over(with_a_negative_bid().edit("generators", 2, min_up_h=2), *[1] * hours)
    day = unchecked(case, mode="uc")
    assert day.shed_mwh == 0 and day.by_hour("generators", "on").all(axis=None)
    assert day.objective == approx(hours * (43 * 56 - 5 * (52 - 43)) - 5 * sum(hour.losses_mw for hour in day.hours))


@pytest.mark.parametrize("seed", [*range(4), *map(slow, range(4, 8))])
def test_a_commitment_never_costs_more_than_keeping_every_unit_on(seed):
    case, random = stressed(seed), np.random.default_rng(seed)
    case = over(case, *random.uniform(0.8, 1.5, 5)).edit("generators", 1, cost_linear=-10)
    case = case.replace(generators=case.generators.assign(startup_cost=random.uniform(0, 500, 3), min_up_h=2))
    all_on, committed = (unchecked(case, mode="ac", commit=commit) for commit in (False, True))
    assert committed.objective <= (all_on.objective or np.inf)


def test_nor_does_it_where_every_other_proposal_is_poor(monkeypatch):
    case = over(with_a_negative_bid().edit("generators", 2, min_up_h=2), *[1] * 16)
    wind_alone = Proposal("solved", np.tile([True, False], (16, 1)), 0, 0)
    monkeypatch.setattr(Master, "propose", lambda *_, **__: wind_alone)
    monkeypatch.setattr(search.CommitmentSearch, "_try_doubtful_hours_alone", lambda _: False)
    monkeypatch.setattr(search, "NEIGHBOUR_EFFORT", 0)
    assert unchecked(case, mode="uc").objective == approx(unchecked(case, mode="bf").objective, rel=1e-12)


def test_cuts_that_leave_nothing_to_propose_are_dropped(monkeypatch):
    """Keeping both units on is infeasible at this load, so only the master can find a schedule."""
    case = over(two_bus().edit("generators", 1, pmin_mw=60).edit("generators", 2, pmin_mw=60, min_up_h=2), *[1] * 8)
    monkeypatch.setattr(master, "_admitting", lambda cuts, _: [cut._replace(low=cut.low + 100) for cut in cuts])
    day = unchecked(case, mode="ac", commit=True)
    assert day.objective == approx(8 * 1000) and not day.cautions


@pytest.mark.parametrize("seed", [1, 16, 144])
def test_days_whose_cuts_mislead_cost_about_what_enumeration_finds(seed):
    """Only start-up costs tie these hours, so dynamic programming over each hour's sets of units is exact."""
    case, random = stressed(seed), np.random.default_rng(seed)
    loads = random.choice(random.uniform(0.4, 1.5, 3), 6)
    case = case.edit("generators", 1, cost_linear=-10) if seed % 2 else case
    startup_costs, states = random.uniform(0, 500, 3), np.array(list(product((True, False), repeat=3)))
    hourly = {}
    for load in set(loads):
        problem = problem_of(case, mode="ac", commit=True, load_scale=load)
        hourly[load] = [schedule_of(problem, on[None], mode="ac").objective for on in states]
    cheapest = np.where(states.all(axis=1), 0, np.inf)
    for load in loads:
        cheapest = hourly[load] + (cheapest + (states[:, None] & ~states) @ startup_costs).min(axis=1)
    case = over(case.replace(generators=case.generators.assign(startup_cost=startup_costs)), *loads)
    assert unchecked(case, mode="ac", commit=True).objective == approx(cheapest.min(), rel=5e-3)


def test_every_hour_lasts_an_hour_whatever_the_period():
    case = two_bus().edit("buses", 2, v_target_pu=1.07).replace(pilot_weight=1000, period_h=0.25)
    day = unchecked(over(case, 1, 1), mode="ac")
    assert day.objective == approx(2 * (1000 + 1000 * 0.02)) and solve(case).objective == approx(1000 + 4000 * 0.02)
    assert solve(day.hours[0].case).objective == approx(1000 + 1000 * 0.02)


@pytest.mark.parametrize("mode", ["dc", "bf"])
@pytest.mark.parametrize("profile", ["island", "sun"])
def test_an_hour_opened_alone_keeps_an_island_that_has_no_load_or_no_supply_in_it(profile, mode):
    case = (
        two_bus()
        .add("buses", pd_mw=10, profile="island")
        .add("generators", bus=3, pmax_mw=20, cost_no_load=70, profile="sun")
    )
    day = solve_day(over(case, 1, 1, **{"island": (1, 1), "sun": (1, 1), profile: (1, 0)}), mode=mode)
    night = day.hours[1]
    assert night.objective == approx(1070 + (profile == "sun") * 10 * 100_000, rel=1e-6) and night.check.feasible
    assert run(*hour_alone(night)).objective == approx(night.objective, rel=1e-6)
