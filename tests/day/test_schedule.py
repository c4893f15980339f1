"""Days against outside references, a checker and enumeration."""

import signal
import threading
import time

import highspy
import numpy as np
import pytest
from pytest import approx

from benchmarks.day_reference import DAYS, case_of, pjm5_commit
from engine import load_case, solve, solve_day
from engine.network.hours import day_problem
from engine.optimise.commitment import search
from engine.optimise.commitment.master import Master, Proposal
from engine.optimise.commitment.moves import every_commitment
from engine.optimise.commitment.search import CommitmentSearch
from engine.options import Options, resolved
from engine.run import run_day
from engine.solvers.callbacks import Callbacks
from tests.day.support import commitments, over, random_day, recheck, single_bus_cost, with_devices
from tests.problems import schedule_of
from tests.support import slow, two_bus


def unchecked(case, on=None, **options):
    return run_day(case, Options(**options), check=False, on=on)


def chosen(*, voltages, commit):
    """benchmarks/day.py runs every reference. Of the slow ones, these are the unchanged cases."""

    def marks(one):
        repeats_dc = one["mode"] == "sb" and one["commit"] and one["change"] != "none"
        is_long = one["commit"] and (one["case"] == "rts24_day" or (voltages and one["case"] != "pjm5_commit"))
        return [pytest.mark.slow] * (repeats_dc or (is_long and one["mode"] != "sb"))

    return [
        pytest.param(one, id=f"{one['case']}-{one['mode']}-{one['change'][:24]}", marks=marks(one))
        for one in DAYS["costs"]
        if (one["mode"] == "ac") == voltages and one["commit"] in commit
        if one["change"] == "none" or not (one["case"] == "rts24_day" or (voltages and one["commit"]))
    ]


@pytest.mark.parametrize("reference", chosen(voltages=False, commit=(False, True)))
def test_linear_days_cost_what_pypsa_finds(reference):
    day = unchecked(case_of(reference), mode=reference["mode"], commit=reference["commit"])
    assert day.status == "solved" and day.objective == approx(reference["cost"], rel=1e-4)
    assert day.lower_bound <= reference["cost"] + 1 and day.gap_pct <= 0.01
    assert ("at the same time" in day.message) == ("cost_linear -25" in reference["change"])


@pytest.mark.parametrize("mode", ["ac", "bf"])
@pytest.mark.parametrize("reference", chosen(voltages=True, commit=(False,)))
def test_ac_days_cost_what_pypower_confirms(reference, mode):
    day = unchecked(case_of(reference), mode=mode)
    assert day.objective == approx(reference["cost"], rel=1e-4) and day.gap_pct is None


@pytest.mark.parametrize("reference", chosen(voltages=True, commit=(True,)))
def test_bf_commitment_matches_the_best_known_and_passes_in_every_hour(reference):
    day = solve_day(case_of(reference), mode="uc")
    assert day.objective == approx(reference["cost"], rel=2e-3)
    assert all(hour.check.feasible and not hour.curves.empty for hour in day.hours)


@pytest.mark.parametrize("mode", ["sb", "dc", "bf"])
def test_hourly_prices(mode):
    prices = unchecked(load_case("pjm5_day"), mode=mode).by_hour("buses", "price")
    expected = DAYS["pjm5_day_prices"][mode.replace("bf", "ac")]
    for hour, row in enumerate(expected, 1) if mode == "sb" else expected.items():
        assert prices.loc[int(hour)].tolist() == approx(np.resize(row, 5).tolist(), abs=0.01)


@pytest.mark.parametrize("seed", [*range(8), *map(slow, range(8, 12)), 13, 15, 16, 17, 18])
def test_random_days_keep_every_rule(seed):
    case = random_day(seed) if seed < 12 else with_devices(random_day(seed, hours=4), seed)
    recheck(case, unchecked(case, mode=["sb", "dc", "ac", "bf"][seed % 4], commit=seed % 3 > 0))


@pytest.mark.parametrize("seed", range(6))
def test_tiny_days_agree_with_enumeration(seed):
    case = random_day(seed, hours=3, tiny=True)
    cheapest = min(single_bus_cost(case, on) for on in commitments(case))
    assert unchecked(case, mode="sb", commit=True).objective == approx(cheapest, rel=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_so_do_dc_days_with_shifters_shunts_and_dc_lines(seed):
    """The master knows the network only through its cuts, so a wrong cut would prove a wrong commitment."""
    case = with_devices(random_day(seed, hours=2, tiny=True), seed)
    problem = day_problem(case, resolved(Options(mode="dc", commit=True)))
    cheapest = min(schedule_of(problem, on, mode="dc").objective for on in every_commitment(problem))
    day = unchecked(case, mode="dc", commit=True)
    assert day.objective == approx(cheapest, rel=1e-4) and day.lower_bound == approx(cheapest, rel=1e-4)
    assert any(limit.kind == "rating" for hour in day.hours for limit in hour.reasons.limits)


def test_twins_take_turns_where_their_minimum_times_ask_it():
    """One must cover hour 1, both hour 2, and one hour 3. Each runs for two hours, so they overlap only once."""
    unit = {
        "bus": 1,
        "pmin_mw": 50,
        "pmax_mw": 100,
        "cost_linear": 10,
        "cost_no_load": 5,
        "min_up_h": 2,
        "initial_h": -1,
    }
    hours = [{"hour": t, "load": load} for t, load in enumerate((0.8, 1.5, 0.8), 1)]
    day = unchecked(
        two_bus().replace(generators=[unit | {"id": 1}, unit | {"id": 2}], hours=hours), mode="dc", commit=True
    )
    assert day.by_hour("generators", "on").T.to_numpy().tolist() == [[True, True, False], [False, True, True]]
    assert day.objective == approx(10 * 310 + 4 * 5)


@pytest.mark.parametrize("mode", ["dc", "bf"])
def test_a_certified_day_and_its_bound_agree_with_enumeration(mode):
    case = random_day(3, hours=2, tiny=True)
    day = unchecked(case, mode=mode, commit=True, certify=True)
    costs = [unchecked(case, on, mode=mode.replace("bf", "ac"), commit=True).objective for on in commitments(case)]
    cheapest = min(filter(None, costs))
    assert 0.8 * cheapest < day.lower_bound <= cheapest * (1 + 1e-6) and day.objective == approx(cheapest, rel=2e-3)
    assert ("Globally" in day.proof) == (day.gap_pct <= 0.01)


@pytest.mark.parametrize("mode", ["dc", "ac"])
def test_a_bound_holds_where_the_schedule_is_not_the_best(mode, monkeypatch):
    """A bound is capped at its own schedule's cost, so only a dear schedule can show one that is too high."""
    case, price = random_day(3, hours=2, tiny=True), CommitmentSearch._price
    costs = {unchecked(case, on, mode=mode, commit=True).objective: on for on in commitments(case)}
    cheapest, second, *_ = sorted(filter(None, costs))
    dear = np.pad(costs[second], [(0, 0), (0, case.storage.in_service.sum())], constant_values=True)
    monkeypatch.setattr(CommitmentSearch, "_price", lambda search, _, elastic: price(search, dear, elastic))
    day = unchecked(case, mode=mode, commit=True, certify=True)
    assert day.objective == approx(second) and day.lower_bound <= cheapest * (1 + 1e-6)
    assert day.proof.startswith("Optimality is not proved")


def test_a_case_with_no_hours_gets_typical_ones_and_is_told():
    case = load_case("pjm5")
    day = unchecked(case, mode="dc")
    assert "has no hourly data" in day.message and len(day.hours) == 24
    assert day.hours[0].objective == approx(solve(case, mode="dc", load_scale=0.67).objective)


def test_storage_is_idle_in_a_single_period():
    case = load_case("pjm5_day").edit("storage", 1, qmin_mvar=-50, qmax_mvar=50)
    result = solve(case)
    assert result.objective == solve(case.replace(storage=[], hours=[])).objective
    assert result.storage[["p_mw", "q_mvar"]].to_numpy().tolist() == [[0, 0]] and "Storage is idle" in result.message


def test_the_clock_leaves_the_best_schedule_so_far(monkeypatch):
    """Time runs out as the second round begins."""
    is_late = []
    monkeypatch.setattr("engine.deadline.Deadline.left", property(lambda _: 0.0 if is_late else 60.0))
    case = pjm5_commit()
    day = solve_day(
        case,
        mode="ac",
        commit=True,
        progress=lambda text: is_late.extend(["iteration 2" in text] * ("iteration 2" in text)),
    )
    assert day.status == "time_limit" and "stopped at the time limit" in day.message and day.gap_pct is None
    recheck(case, day)


def short(case, *loads):
    return case.replace(hours=case.hours[: len(loads)].assign(load=loads))


@pytest.mark.parametrize("mode", ["dc", "bf"])
@pytest.mark.parametrize(
    ("case", "commit", "words"),
    [
        (short(pjm5_commit(), 0.9, 0.9, 0.02).replace(storage=[]), True, ["In hour 3", "G3", "minimum up time"]),
        (short(pjm5_commit(), 0.9, 0.9, 0.2), False, ["In hour 3", "more than the grid can absorb", "G5"]),
        (pjm5_commit().edit("hours", 7, reserve_mw=5000), True, ["In hour 7", "reserve requirement of 5,000 MW"]),
        (pjm5_commit().edit("generators", 5, initial_mw=900), False, ["In hour 1", "G5", "ramp limit is 90 MW/h"]),
        (pjm5_commit().edit("storage", 1, charge_mw=1, final_mwh=400), False, ["hour 24", "Battery", "172.8 MWh"]),
    ],
)
def test_with_no_schedule_the_hour_and_the_cause_are_named(case, commit, words, mode):
    day = unchecked(case, mode=mode, commit=commit)
    assert day.status == "infeasible" and not day.hours and day.objective is None
    assert all(word in day.message for word in words), day.message


def test_ctrl_c_inside_the_solver_is_not_lost(monkeypatch, request):
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background ignores it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    gradient, calls = Callbacks.gradient, []

    def interrupted(callbacks, z):
        calls.append(len(calls) == 2 and signal.raise_signal(signal.SIGINT))
        return gradient(callbacks, z)

    monkeypatch.setattr(Callbacks, "gradient", interrupted)
    with pytest.raises(KeyboardInterrupt):
        unchecked(load_case("pjm5_day"), mode="ac")
    assert len(calls) < 8


def test_ctrl_c_tells_highs_to_stop(monkeypatch, request):
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    run, ends = highspy.Highs.run, []

    def interrupted(solver):
        time.sleep(0.2)  # so that the main thread is waiting
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        for _ in range(500):  # until the main thread has heard
            time.sleep(0.01 * bool(solver.getOptionValue("time_limit")[1]))
        run(solver)
        ends.append(solver.getModelStatus().name)

    monkeypatch.setattr(highspy.Highs, "run", interrupted)
    with pytest.raises(KeyboardInterrupt):
        unchecked(load_case("rts24_day"), mode="sb", commit=True)
    assert ends == ["kTimeLimit"]


@pytest.mark.parametrize("is_first_poor", [False, True])
def test_a_long_schedule_that_is_improved_a_day_at_a_time_equals_a_dynamic_programme(monkeypatch, is_first_poor):
    """The cheap unit is behind a lossless line that carries 60 MW. The search starts with all units on."""
    loads = np.random.default_rng(1).choice([0.4, 0.5, 0.9], 72, p=[0.4, 0.4, 0.2])
    case = two_bus(rating_mva=60).replace(flow_limit="active").edit("generators", 1, pmin_mw=1)
    case = over(case.edit("generators", 2, pmin_mw=10, cost_no_load=100, startup_cost=1200), *loads)
    off, on = np.inf, 0.0  # the least cost so far, by the state of the dear unit
    for mw in 100 * loads:
        dear = max(mw - 60, 10)
        off, on = min(off, on) + (10 * mw if mw <= 60 else np.inf), min(off + 1200, on) + 100 + 40 * dear + 10 * mw

    monkeypatch.delattr(Master, "propose")  # the whole problem is never solved
    monkeypatch.setattr(search, "LONG_DECISIONS", 0)
    # The rough first pass may save nothing. The search must then go on, whatever that pass gave as its bound.
    poor, improve = [Proposal("solved", np.ones((72, 2), bool), 1e9, 1e9)] * is_first_poor, Master.improve
    monkeypatch.setattr(Master, "improve", lambda *given, **named: poor.pop() if poor else improve(*given, **named))
    day = unchecked(case, mode="ac", commit=True)
    assert day.status == "solved" and day.objective == approx(min(off, on), rel=1e-3)
    assert day.by_hour("generators", "on")[2].sum() < 60


def test_a_long_schedule_with_no_feasible_commitment_is_not_searched_in_windows(monkeypatch):
    """A unit that must stay on gives more than the load. An elastic search could use up the time limit on that."""
    case = over(two_bus().edit("generators", 1, pmin_mw=80, min_up_h=4, initial_h=1), *[0.5] * 48)
    monkeypatch.setattr(search, "LONG_DECISIONS", 0)
    monkeypatch.setattr("engine.optimise.commitment.windows._held", lambda *_: pytest.fail("A window was searched."))
    assert unchecked(case, mode="ac", commit=True).status == "infeasible"
