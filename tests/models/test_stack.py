"""Snapshots with their own admittances and weights, and variables that several of them share."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from pytest import approx

from engine import load_case, solve
from engine.deadline import Deadline
from engine.models import elements
from engine.models.dispatch import dispatch_model
from engine.models.stack import Stack, earlier
from engine.modes import MODES
from engine.network.problem import Problem, Snapshot
from engine.optimise.continuous import solve_continuous
from engine.options import Options, resolved
from engine.solvers.highs import highs
from tests.problems import problem_of, schedule_of
from tests.support import pypower_opf, two_bus

dc_stack = partial(Stack, partial(dispatch_model, MODES["dc"]))


def with_open_branch(net, position):
    impedance = net.grid.impedance.copy()
    impedance[position] = complex(0, np.inf)
    charging = np.where(np.isinf(impedance), 0, net.grid.charging)
    return replace(net, grid=replace(net.grid, impedance=impedance, charging=charging))


@pytest.mark.parametrize("options", [{"mode": "dc"}, {"mode": "ac"}, {"mode": "bf"}, {"mode": "bf", "big_m": 1e5}])
def test_each_snapshot_has_its_own_admittances_and_weight(options):
    """Solved as one model, each costs what PYPOWER finds for it alone, and its prices scale with its weight."""
    intact = load_case("ieee14")
    changed = intact.edit("branches", 8, tap_ratio=1.02, shift_deg=3).edit("branches", 1, r_pu=0.05, x_pu=0.1)
    cases = [intact, changed.edit("buses", 9, gs_mw=8, bs_mvar=5), intact.edit("branches", 5, in_service=False)]
    nets = [problem_of(case, **options).net for case in cases[:2]]
    nets.append(with_open_branch(nets[0], 4))
    weights = [1, 0.25, 3]
    problem = Problem.of(*(Snapshot(net, 0, weight) for net, weight in zip(nets, weights, strict=True)))

    solutions = solve_continuous(problem, resolved(Options(**options)), Deadline(60))
    expected = [pypower_opf(case, "dc" if options["mode"] == "dc" else "ac") for case in cases]
    assert len({solution.program for solution in solutions}) == 1
    for solution, weight, alone in zip(solutions, weights, expected, strict=True):
        assert solution.objective == approx(alone["f"], rel=1e-5)
        assert solution.flows()[0].real * 100 == approx(alone["branch"][:, 13], abs=0.02)
        assert solution.shadow("p_balance") / 100 == approx(weight * alone["bus"][:, 13], rel=1e-3)
    total = np.dot(weights, [alone["f"] for alone in expected])
    assert schedule_of(problem, **options).objective == approx(total, rel=1e-5)


def test_snapshots_with_other_elements_are_refused():
    nets = [problem_of(case, mode="dc").net for case in (two_bus(), two_bus().edit("generators", 2, bus=1))]
    with pytest.raises(ValueError, match="same elements"):
        dc_stack([Snapshot(net) for net in nets])


@pytest.mark.parametrize(("price", "size_mw"), [(30, 150), (50, 100), (170, 50), (250, 0)])
def test_a_variable_can_belong_to_all_snapshots(price, size_mw):
    """G1 saves 40 $/MWh on loads of 50, 100 and 150 MW, which weigh 2, 3 and 1. So its first 50 MW are worth
    6 · 40 $/MW, the next 4 · 40, and the last 40."""
    loads, weights = np.array([50, 100, 150]), [2, 3, 1]
    nets = [replace(problem_of(two_bus(), mode="dc", load_scale=mw / 100).net, cost_scale=1) for mw in loads]
    s = dc_stack([Snapshot(net, hour, weights[hour]) for hour, net in enumerate(nets)])
    s.variables("size", 0, np.inf, 100 * price, per="problem")
    s.rows("within_size", [(1, s["p"][:, :1]), (-1, s["size"])], high=0)
    point = highs(s.program(), Deadline(60))
    assert 100 * point.by_snapshot("size").ravel() == approx([size_mw] * 3)
    assert point.objective == approx(price * size_mw + weights @ (50 * loads - 40 * np.minimum(loads, size_mw)))


def test_or_to_the_snapshots_of_one_hour():
    """In each hour G1 gives the same in both snapshots, so the lower load caps it. It may rise by 10 MW an hour."""
    loads, hours = [100, 60, 120, 90], [0, 0, 1, 1]
    nets = [problem_of(two_bus(), mode="dc", load_scale=mw / 100).net for mw in loads]
    s = dc_stack([Snapshot(net, hour) for net, hour in zip(nets, hours, strict=True)])
    shared = s.variables("shared", 0, np.inf, per="hour")
    s.rows("same_output", [(1, s["p"][:, :1]), (-1, s["shared"])], 0, 0)
    s.rows("rise", [(1, shared), (-1, earlier(shared))], high=[[np.inf], [0.1]], per="hour")
    assert 100 * highs(s.program(), Deadline(60)).by_snapshot("p")[:, 0] == approx([60, 60, 70, 70])


@pytest.mark.parametrize("mode", ["dc", "bf"])
def test_an_elements_row_reaches_the_dispatch_the_master_and_the_bound(mode, monkeypatch):
    """With G1 capped at 60 MW by a new row, G2 must start. A master or a bound without the row would say 1,000 $/h."""

    def attach_with_a_cap(m, attach=elements.attach):
        attach(m)
        m.rows("cap", [m["p"][0]], lambda _: (-np.inf, 0.6))

    monkeypatch.setattr(elements, "attach", attach_with_a_cap)
    monkeypatch.setattr("engine.optimise.commitment.search.ALWAYS_ENUMERATED", 0)
    case = two_bus().edit("buses", 2, bs_mvar=1.234)  # buses that no other test compiles
    case = case.edit("generators", 2, cost_no_load=100)
    result = solve(case, mode=mode, commit=True, certify=True)
    assert result.objective == approx(600 + 2000 + 100) and result.bound.lower == approx(2700, rel=1e-4)
