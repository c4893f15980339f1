"""With its butterflies closed, BF is the same model: the same curves, and the same answers."""

from dataclasses import replace

import numpy as np
import pounce
import pytest
from pytest import approx
from scipy import sparse

from benchmarks.pglib import pglib_case, published_costs
from engine import load_case, solve
from engine.bezier import fits
from engine.bezier.closed import Graph
from engine.bezier.curve import LN, trace
from engine.deadline import Deadline
from engine.models import closed
from engine.models.correction import Target, correction_program
from engine.models.relations import fit_curves
from engine.network.build import build_network
from engine.network.powerflow import branch_flows
from engine.network.problem import Problem, Snapshot
from engine.optimise import attempts, continuous, start
from engine.options import Options, resolved
from engine.run import run
from engine.solvers.pounce import interior_point
from tests.support import pypower_opf, solved

REFINED = resolved(Options())


def test_a_closed_curve_is_a_function_either_way_and_goes_on_smoothly():
    curve = fits.tangent(LN, np.array(0.5), np.array(2.0))
    x, y = trace(curve)
    assert Graph(curve)(x).value == approx(y) and Graph(curve, inverse=True)(y).value == approx(x)
    wide = np.linspace(-1, 4, 50_001)
    reading = Graph(curve)(wide)
    assert np.gradient(reading.value, wide)[1:-1] == approx(reading.first[1:-1], abs=1e-6)
    assert np.gradient(reading.first, wide)[1:-1] == approx(reading.second[1:-1], abs=1e-2)


@pytest.mark.parametrize("refits", [0, 8])
def test_closed_and_open_butterflies_give_one_answer(refits):
    shut, opened = solved("ieee30", refits=refits), solved("ieee30", refits=refits, big_m=1e5)
    assert shut.variables < len(shut.curves) < opened.variables
    assert shut.cost == approx(opened.cost, rel=1e-7)
    assert shut.buses.price.to_numpy() == approx(opened.buses.price.to_numpy(), abs=1e-3)
    assert shut.branches.q_to_mvar.to_numpy() == approx(opened.branches.q_to_mvar.to_numpy(), abs=1e-3)
    assert shut.curves.tau.to_numpy() == approx(opened.curves.tau.to_numpy(), abs=1e-5)
    is_exact = shut.cost == approx(pypower_opf(load_case("ieee30"))["f"], rel=1e-5)
    assert is_exact == bool(refits)  # a fit's error shows


@pytest.mark.parametrize("flow_limit", ["apparent", "active"])
@pytest.mark.parametrize("controls", [False, True])
def test_the_derivatives_are_those_of_the_rows(flow_limit, controls):
    case = load_case("pjm5").replace(flow_limit=flow_limit).edit("buses", 3, gs_mw=5, bs_mvar=20)
    case = case.add("branches", from_bus=2, to_bus=1, r_pu=0.01, x_pu=0.05, tap_ratio=1.05, shift_deg=4, rating_mva=90)
    case = case.edit("branches", 7, tap_min=0.9, tap_max=1.1, b_pu=0.1).add("compensators", bus=2, kind="svc")
    case = case.edit("branches", 2, x_min_pu=0.01, x_max_pu=0.1, rating_mva=None)
    other = case.edit("branches", 7, tap_ratio=0.97, shift_deg=-2).edit("buses", 3, bs_mvar=-10)
    options = replace(REFINED, controls=controls)
    nets = [build_network(case, options), build_network(other, replace(options, load_scale=0.5))]
    random = np.random.default_rng(0)
    anchors = [(random.uniform(0.95, 1.05, 5), random.uniform(-0.1, 0.1, 5)) for _ in nets]
    curves = [fit_curves(net, REFINED, "anchored", *at, lambda: 1) for net, at in zip(nets, anchors, strict=True)]
    stack = closed.closed_stack([Snapshot(net, hour) for hour, net in enumerate(nets)])
    compiled = closed.on_curves(stack.program(), [net.grid for net in nets], curves).compiled
    assert_derivatives(compiled, random)


def assert_derivatives(compiled, random):
    problem, n = compiled.functions, compiled.columns
    x, step, multipliers = random.uniform(0.9, 1.1, n), 1e-6 * random.normal(size=n), random.normal(size=problem.m)

    jacobian = compiled.jacobian
    lower = sparse.csr_array((problem.hessian(x, multipliers, 0.0), tuple(problem.hessian_structure())), (n, n))
    hessian = lower + sparse.tril(lower, -1).T
    assert problem.constraints(x + step) - problem.constraints(x - step) == approx(2 * jacobian(x) @ step, abs=1e-11)
    assert multipliers @ (jacobian(x + step) - jacobian(x - step)) == approx(2 * hessian @ step, abs=1e-9)


def test_a_trip_compiles_nothing_and_keeps_the_limits_that_were_far_away(monkeypatch):
    base = load_case("ieee118")
    before = run(base, Options(), base).branches.loading_pct
    monkeypatch.delattr(closed, "compile_model")
    monkeypatch.setattr(continuous, "cold_attempts", lambda *_: [])
    idle = before[(before > 30) & (before < 60)].index[0]
    case = base.edit("branches", 20, in_service=False)
    flow = run(case, Options(), base).branches.loading_pct[idle]
    case = case.edit("branches", idle, rating_mva=0.97 * flow / 100 * base.branches.rating_mva[idle])
    monkeypatch.setattr(attempts, "FAR", 1)  # the old point is within it, so even this limit is left out at first
    result = run(case, Options(), base)
    assert result.variables < len(result.curves)
    assert result.cost == approx(pypower_opf(case)["f"], rel=1e-5)
    assert result.branches.loading_pct[idle] == approx(100, abs=1e-3)


def test_a_huge_grid_starts_with_no_flows_around_its_phase_shifters(monkeypatch):
    monkeypatch.setattr(start, "HUGE", 10)
    monkeypatch.setattr(attempts, "HUGE", 10)
    case = pglib_case("case300_ieee")
    net = build_network(case, REFINED)
    flat, cold = (
        np.abs(branch_flows(net.grid, at.vm * np.exp(1j * at.va))).max()
        for at in (start.Start.flat(net, REFINED), start.Start.cold(net, REFINED))
    )
    assert cold < flat / 2
    assert solve(case).cost == approx(published_costs(300)["case300_ieee"], rel=1e-4)


def test_the_deadline_stops_the_solver_whatever_its_own_clock_says():
    class Soon(Deadline):
        readings = 0

        @property
        def left(self):
            self.readings += 1
            return 1000.0 * (self.readings < 6)

    net = build_network(load_case("ieee14"), REFINED)
    program = continuous.dispatch_program(Options(mode="ac").formulation, Problem.of(Snapshot(net)), False)
    start.Start.flat(net, REFINED).place(program, net)
    assert interior_point(program, Soon(0)).status == "time_limit"
    assert interior_point(program, Deadline(1000)).solved


def test_a_solution_is_judged_by_its_rows_before_any_scaling(monkeypatch):
    solve_batch = pounce.solve_nlp_batch

    def flattering(*given, **named):
        [(x, info)] = solve_batch(*given, **named)
        return [(x, info | {"final_constr_viol": 0.0, "final_unscaled_constr_viol": 1e-3})]

    net = build_network(load_case("ieee14"), REFINED)
    program = continuous.dispatch_program(Options(mode="ac").formulation, Problem.of(Snapshot(net)), False)
    start.Start.flat(net, REFINED).place(program, net)
    monkeypatch.setattr(pounce, "solve_nlp_batch", flattering)
    assert interior_point(program, Deadline(1000)).status == "failed"


def test_the_derivatives_of_the_checks_exact_equations_are_those_of_its_rows():
    net = build_network(load_case("ieee14"), REFINED)
    target, prices = Target(net.p_min, net.q_min, net.v_min, True), np.ones(len(net.on))
    compiled = correction_program(net, target, prices, prices, np.zeros(1)).compiled
    assert_derivatives(compiled, np.random.default_rng(0))
