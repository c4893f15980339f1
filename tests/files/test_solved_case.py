"""A solved state saved as a case, and what MATPOWER's files keep."""

import sys

import numpy as np
import pytest
from pypower.api import case14, runpf
from pypower.makeAvl import makeAvl
from pytest import approx

from engine import InputError, load_case, save_case, solve, solve_day, solved_case
from engine.cli import main
from engine.files.formats import read_case, write_case
from engine.files.formats.matpower.ppc import from_ppc
from tests.support import QUIET, matrices_in, two_bus

FOURTEEN = from_ppc(case14())
# It has everything that MATPOWER lacks, and a generator with a set Q beside one that holds the voltage.
EQUIPPED = (
    FOURTEEN.edit("generators", 4, regulated_bus=12, v_set_pu=1.04, qmax_mvar=60)
    .edit("generators", 5, regulated_bus=12, v_set_pu=1.04)
    .edit("branches", 3, b_from_pu=-0.1, g_to_pu=0.01)
    .add("generators", bus=2, pmax_mw=9, p_set_mw=5, qmin_mvar=-4, qmax_mvar=4, q_set_mvar=3, cost_linear=5)
    .add("compensators", bus=14, kind="bank", q_set_mvar=6, qmin_mvar=0, qmax_mvar=12, step_mvar=6)
    .add("storage", bus=10, charge_mw=9, discharge_mw=9, energy_mwh=9, p_set_mw=-4)
)


@pytest.mark.parametrize(
    ("case", "options"),
    [
        (EQUIPPED, {"mode": "pf", "load_scale": 1.3, "slack": "shared"}),
        (EQUIPPED, {"mode": "bf"}),
        (FOURTEEN, {"mode": "dc"}),
        (load_case("caribbean11"), {"mode": "ac", "load_scale": 2.5}),
        (load_case("rts24"), {"mode": "dc", "commit": True, "load_scale": 0.7}),
    ],
    ids=["pf", "bf", "dc", "shedding", "commitment"],
)
def test_the_power_flow_of_a_saved_state_is_that_state(case, options, tmp_path):
    result = solve(case, **options)
    state = result.check.corrected or result
    for suffix in (".json", ".m"):
        save_case(solved_case(case, result), path := tmp_path / f"solved{suffix}")
        again = solve(load_case(path), mode="pf")
        gap = (again.buses - state.buses)[["vm_pu", "va_deg"]]
        assert gap.vm_pu.abs().max() < 1e-6 and np.ptp(gap.va_deg) < 2e-4
        assert abs(again.check.slack_mw) < 1e-2 and not again.borrows_set_points
    written = matrices_in(path)
    solution, converged = runpf(written, QUIET)
    assert converged and solution["bus"][:, 7:9] == approx(written["bus"][:, 7:9], abs=2e-4)
    assert np.isin(written["bus"][written["bus"][:, 1] == 3, 0], written["gen"][written["gen"][:, 7] > 0, 0]).all()
    assert written["bus"][:, 7] == approx(state.buses.vm_pu.to_numpy())


def test_a_saved_power_flow_keeps_how_each_device_is_controlled():
    saved = solved_case(EQUIPPED, solve(EQUIPPED, mode="pf"))
    assert saved.generators.regulated_bus.equals(EQUIPPED.generators.regulated_bus)
    assert np.isnan(saved.generators.v_set_pu[6]) and saved.compensators.equals(EQUIPPED.compensators)


def test_only_a_state_of_this_case_can_be_saved():
    with pytest.raises(InputError, match="no AC operating point"):
        solved_case(FOURTEEN, solve(FOURTEEN, mode="pf", load_scale=9))
    with pytest.raises(InputError, match="not one of this case"):
        solved_case(two_bus(), solve(FOURTEEN, mode="pf"))


@pytest.mark.parametrize("command", ["solve", "plan"])
def test_a_wrong_ending_is_refused_before_the_solve(command, monkeypatch, capsys):
    monkeypatch.delattr(f"engine.api.{command}")
    assert main([command, "pjm5", "--save-case", "solved.mm"]) == 2 and "saved as '.mm'" in capsys.readouterr().err


def test_the_command_saves_the_state_before_it_prints(tmp_path, monkeypatch):
    saved_first = []
    monkeypatch.setattr(sys.stdout, "write", lambda _: saved_first.append((tmp_path / "solved.m").exists()))
    assert main(["solve", "pjm5", "--mode", "ac", "--save-case", str(tmp_path / "solved.m")]) == 0
    assert saved_first and all(saved_first)
    assert solve(load_case(tmp_path / "solved.m"), mode="pf").cost == approx(17551.89, abs=0.01)  # as published


@pytest.mark.parametrize(
    "load",
    [
        {"qmin_mvar": -10, "qmax_mvar": 0, "capability": "-40 -10 -10; 0 0 0", "p_set_mw": -20},
        {"qmin_mvar": 0, "qmax_mvar": 10, "capability": "-40 10 10; 0 0 0", "p_set_mw": -20, "q_set_mvar": 1},
        {"qmin_mvar": 0, "qmax_mvar": 0, "p_set_mw": -20, "q_set_mvar": 3},
        {"qmin_mvar": -10, "qmax_mvar": 10, "p_set_mw": -20},
        {"qmin_mvar": -10, "qmax_mvar": 0, "p_set_mw": -20},
    ],
)
def test_a_generator_that_consumes_passes_matpowers_check_of_dispatchable_loads(load, tmp_path):
    case = two_bus().add("generators", bus=2, pmin_mw=-40, pmax_mw=0, cost_linear=30, **load)
    save_case(case, tmp_path / "load.m")
    gen = matrices_in(tmp_path / "load.m")["gen"]
    p, q, q_max, q_min, p_max, p_min = gen[2, [1, 2, 3, 4, 8, 9]]
    is_a_load = p_max == 0
    assert not is_a_load or (q_min * q_max == 0 and q == approx(p * (q_min + q_max) / p_min))
    assert len(makeAvl(100, gen)[3]) == ("capability" in load)  # only then is its power factor held
    limits = ["pmin_mw", "pmax_mw", "qmin_mvar", "qmax_mvar", "capability"]
    assert load_case(tmp_path / "load.m").generators[limits].equals(case.generators[limits])


def test_a_day_pays_the_start_up_cost_in_the_file(samples):
    day = solve_day(load_case(samples / "imports" / "day_start_up_cost_dropped.m"), mode="dc", commit=True)
    assert day.cost == approx(46_600)  # by a dynamic programme over the second generator's two states


def test_start_up_costs_ramps_emergency_ratings_and_stored_voltages_have_their_place(tmp_path):
    case = FOURTEEN.edit("generators", 2, startup_cost=700, ramp_mw_per_h=90).edit("generators", 3, ramp_mw_per_h=0)
    case = case.edit("branches", 1, rating_mva=100, rating_emergency_mva=130)
    assert not any("dropped" in note for note in save_case(case, tmp_path / "kept.m"))
    written = matrices_in(tmp_path / "kept.m")
    assert written["gencost"][1, 1] == 700 and written["gen"][1, 16:19].tolist() == [1.5, 15, 45]
    assert written["branch"][0, 5:8].tolist() == [100, 130, 130] and written["bus"][13, 7:9].tolist() == [1.036, -16.04]
    assert load_case(tmp_path / "kept.m") == case


@pytest.mark.parametrize(("rates", "hourly"), [((2, 0, 0), 120), ((2, 15, 0), 90), ((2, 15, 30), 60), ((3, 3, 3), 180)])
def test_the_ramp_limit_is_that_of_the_longest_time(rates, hourly):
    ppc = case14()
    ppc["gen"][0, 16:19] = rates
    assert from_ppc(ppc).generators.ramp_mw_per_h[1] == hourly


def test_each_thing_that_matpower_lacks_has_a_note():
    case = EQUIPPED.edit("branches", 8, tap_min=0.9, tap_max=1.1).add("contingencies", elements="branch 1")
    content, notes = write_case(case, ".m")
    for words in ("Switched banks", "ends of branches", "Batteries", "remote bus", "Tap min", "the contingencies"):
        assert sum(words in note for note in notes) == 1, words
    assert np.isnan(read_case(content, "case.m").generators.v_set_pu[6])
