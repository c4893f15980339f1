"""The search never loses a dispatch that is below its cutoff, and it closes the gaps that the manual says it does."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from engine import load_case, solve
from engine.case.builtin import NAMES
from engine.deadline import Deadline
from engine.options import Options, resolved
from engine.proof import branching, conic
from engine.proof.bound import lower_bound
from engine.proof.branching import BranchAndBound
from engine.proof.certify import certify
from engine.proof.coupled import coupled_bound
from engine.proof.optima import Optima
from engine.run.results import bound_of
from tests.problems import problem_of, schedule_of
from tests.support import REFERENCE, SAME_GRID, pypower_opf, shaken, slow, solved, with_commitment_data

PROVED = "Globally optimal, within 0.01 %"
WSCC, LOCAL_OPTIMA = load_case("wscc9_local"), REFERENCE["local_optima"]["costs"]


class Countdown:
    """A deadline that passes after it has been asked this often."""

    def __init__(self, questions):
        self.questions = questions

    @property
    def left(self):
        self.questions -= 1
        return 60.0 * (self.questions > 0)


def assert_keeps(problem, cost, vm, va, above=1e-4, steps=6, deadline=None):
    """With the cutoff a little above a feasible point, that point stays in an open node. Returns the last bound."""
    deadline, best = deadline or Deadline(100), cost * (1 + 1e-4 + above)
    searching = BranchAndBound(lower_bound(problem, Deadline(100)), best, lambda *_: best, deadline, shedding=True)
    i, j = problem.net.grid.pair_i, problem.net.grid.pair_j
    point = np.array([np.log(vm[i] / vm[j]), np.radians(va[i] - va[j])])

    def holds(node):
        in_ranges = (node.ranges[:, 0] - 1e-7 <= point).all() and (point <= node.ranges[:, 1] + 1e-7).all()
        return in_ranges and (node.net.v_min - 1e-7 <= vm).all() and (vm <= node.net.v_max + 1e-7).all()

    for _ in range(steps):
        if searching.is_over:
            break
        searching.step()
        assert searching.lower <= cost * (1 + 1e-6)
        assert searching.is_over or any(
            holds(node) and node.bound <= cost * (1 + 1e-6) for node in searching.open_nodes
        )
    return searching.lower


def certified(case, schedule, deadline, **options):
    best, proof = certify(schedule, resolved(Options(**options)), deadline)
    return best, bound_of(case, resolved(Options(**options)), [best], proof)


def local_optima(mode):
    optima = Optima(schedule_of(problem_of(WSCC), mode=mode), resolved(Options(mode=mode)), Deadline(60))
    optima.try_at_random()
    return optima.found


def pypowers(case):
    found = pypower_opf(case)
    return found and (problem_of(case), found["f"], found["bus"][:, 7], found["bus"][:, 8])


def side_by_side(first, second):
    """Two islands."""
    tables = {}
    for table in ("buses", "generators", "branches"):
        rows = getattr(second, table)
        moved = rows.assign(**{name: rows[name] + 100 for name in ("bus", "from_bus", "to_bus") if name in rows})
        tables[table] = pd.concat([getattr(first, table), moved.set_axis(rows.index + 100)])
    return first.replace(**tables)


@pytest.mark.parametrize("name", ["pjm5", "wscc9_local"])
def test_a_cutoff_above_the_optimum_keeps_it(name):
    problem, cost, vm, va = pypowers(load_case(name))
    if name == "wscc9_local":  # PYPOWER stops at another local optimum
        buses, cost = solved(name, mode="ac").buses, solved(name, mode="ac").cost
        vm, va = buses.vm_pu.to_numpy(), buses.va_deg.to_numpy()
        assert cost == approx(LOCAL_OPTIMA[0], abs=0.05)
    assert assert_keeps(problem, cost, vm, va, steps=16) > cost * (1 - 2e-4)  # near enough for any excess to show


@pytest.mark.parametrize("neighbourhoods", [False, True])
@pytest.mark.parametrize("seed", [0, 1, 2, slow(5)])
def test_feasible_points_of_random_cases_are_kept(seed, neighbourhoods, monkeypatch):
    """Each is PYPOWER's optimum under other bids, so it is feasible but can be far from the best."""
    if neighbourhoods:
        monkeypatch.setattr(branching, "WHOLE_GRID_UP_TO", 0)
        monkeypatch.setattr(branching, "FIRST_CORE", 2)
    case = shaken(100 + seed, ("pjm5", "ieee14"))
    bids = case.generators.cost_linear * np.random.default_rng(seed).uniform(1 - 0.1 * seed, 1, len(case.generators))
    other = pypower_opf(case.replace(generators=case.generators.assign(cost_linear=bids)))
    cost = other["gen"][:, 1] @ case.generators.cost_linear
    assert_keeps(problem_of(case), cost, other["bus"][:, 7], other["bus"][:, 8], steps=3)


def test_neighbourhoods_keep_the_optimum_of_a_large_grid():
    problem, cost, vm, va = pypowers(load_case("ieee118"))
    assert assert_keeps(problem, cost, vm, va, steps=2) > cost * (1 - 2e-4)


def test_islands_are_proved_together():
    pjm5 = load_case("pjm5")
    parts = [pjm5, pjm5.edit("buses", 2, pd_mw=330)]
    _, costs, vm, va = zip(*map(pypowers, parts), strict=True)
    case = side_by_side(*parts)
    assert_keeps(problem_of(case), sum(costs), np.concatenate(vm), np.concatenate(va))
    bound = solve(case, certify=True).bound
    assert bound.message.startswith(PROVED) and bound.lower <= sum(costs)


def test_a_pilots_range_keeps_the_optimum():
    case = load_case("pjm5").edit("buses", 2, v_target_pu=0.95).replace(pilot_weight=100)
    result = solve(case, mode="ac", certify=True)
    assert result.bound.message.startswith(PROVED) and result.objective > result.cost + 1
    voltages = result.buses.vm_pu.to_numpy(), result.buses.va_deg.to_numpy()
    assert_keeps(problem_of(case), result.objective, *voltages, steps=10)


@pytest.mark.parametrize("iterations", [2, 6, 10])
def test_a_stalled_solver_keeps_the_optimum(iterations, monkeypatch):
    for settings in (conic.EXACT, conic.ROUGH):
        monkeypatch.setitem(settings, "max_iter", iterations)
    assert_keeps(*pypowers(load_case("pjm5")), steps=8)


@pytest.mark.parametrize("questions", [3, 10, 40, 90])
def test_so_does_running_out_of_time(questions):
    problem, cost, vm, va = pypowers(load_case("pjm5"))
    assert assert_keeps(problem, cost, vm, va, steps=99, deadline=Countdown(questions)) < cost


def test_a_proof_that_is_cut_short_reports_the_gap_that_it_reached():
    case = load_case("caribbean11")
    _, bound = certified(case, schedule_of(problem_of(case)), Countdown(120))
    assert bound.out_of_time and bound.message.startswith("Optimality is not proved yet") and not bound.plain
    assert 0.01 < bound.gap_pct < 76 and bound.rounds[-1][1] == bound.lower


PROVABLE = [name for name in NAMES if name not in (*SAME_GRID, "rts_gmlc_day")]  # that one keeps a gap of about 1 %


@pytest.mark.parametrize("name", [slow(name) if name == "ieee300" else name for name in PROVABLE])
def test_each_built_in_case_is_proved(name):
    result = solved(name, certify=True)
    assert result.bound.message.startswith(PROVED) and 0 <= result.bound.gap_pct <= 0.01
    best, lower = np.array(result.bound.rounds).T
    assert (np.diff(best) <= 0).all() and (np.diff(lower) >= 0).all()


@pytest.mark.parametrize(("load_scale", "line_out"), [(1, None), (1.6, None), (1, 9)])
def test_so_is_the_paper_case_with_commitment(load_scale, line_out):
    case = load_case("caribbean11")
    case = case.edit("branches", line_out, in_service=False) if line_out else case
    assert solve(case, mode="uc", load_scale=load_scale, certify=True).bound.message.startswith(PROVED)


def test_a_commitment_bound_is_below_brute_force():
    bound = solve(with_commitment_data(load_case("pjm5")), mode="uc", certify=True).bound
    assert bound.lower == approx(REFERENCE["commitment"]["case5_pjm"]["cost"] * (1 - 0.5e-4), rel=0.6e-4)


def test_twin_units_are_branched_on_by_their_number():
    case = load_case("rts24")
    result = solve(case, mode="uc", load_scale=0.7, certify=True)
    reversed_ids = case.replace(generators=case.generators[::-1])
    assert result.bound.message.startswith(PROVED)
    assert result.bound.lower <= solve(reversed_ids, mode="ac", commit=True, load_scale=0.7).objective * (1 + 1e-6)


@pytest.mark.parametrize("mode", ["bf", slow("ac")])
def test_the_relaxation_leads_from_each_local_optimum_to_the_best(mode, monkeypatch):
    found = local_optima(mode)
    assert len(found) == 4
    monkeypatch.setattr(Optima, "try_at_random", lambda _: None)
    for local in found[1:]:
        best, bound = certified(WSCC, local, Deadline(100), mode=mode)
        assert best.objective == approx(LOCAL_OPTIMA[0], abs=0.05) and bound.message.startswith(PROVED)
        assert (best.solutions[0].curves is None) == (mode == "ac")


def test_a_days_bound_from_a_local_optimum_is_below_the_best():
    """A local optimum's own price cuts would prove it, so they must be lowered to what the relaxation allows."""
    worst = local_optima("ac")[-1]
    assert 0 < coupled_bound(worst, worst.solutions[0].mode, Deadline(60)) <= LOCAL_OPTIMA[0] < 0.9 * worst.objective


def test_further_starts_list_the_other_optima():
    assert solved("wscc9_local", certify=True).bound.optima[:2] == approx(LOCAL_OPTIMA[:2], rel=1e-4)


def test_the_search_changes_the_units():
    case = WSCC.replace(generators=WSCC.generators.assign(pmin_mw=(24, 105, 113), cost_no_load=(449, 60, 126)))
    poor = schedule_of(problem_of(case, mode="uc", load_scale=0.91), np.array([[False, False, True]]))
    best, bound = certified(case, replace(poor, cut_short=True), Deadline(100), mode="uc")
    assert poor.objective > 3500 and best.on.tolist() == [[False, True, False]] and not best.cut_short
    assert best.objective == approx(2917.2, abs=0.1) and bound.message.startswith(PROVED)


def test_the_same_input_gives_the_same_rounds():
    assert (
        solve(load_case("pjm5"), certify=True, time_limit_s=999).bound.rounds
        == solved("pjm5", certify=True).bound.rounds
    )
