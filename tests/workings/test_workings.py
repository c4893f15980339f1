"""The workings against PYPOWER's matrices and power flows, and against finite differences."""

import numpy as np
import pytest
from pypower.api import ext2int, makeLODF, makePTDF, makeYbus, ppoption, runpf
from pypower.bustypes import bustypes
from pypower.makeSbus import makeSbus
from pypower.newtonpf import newtonpf
from pytest import approx

from engine import InputError, load_case
from engine.analysis.workings.matrices import Matrices
from engine.files.formats.matpower.to_ppc import to_ppc
from engine.jobs.workings_requests import IncrementalCostRequest, NewtonRequest, PriceSumRequest, Unavailable
from engine.options import Options
from engine.run import run
from engine.text.workings import convergence_text, sum_lines, switch_text
from tests.pypower_answers import QUIET
from tests.support import TESTS, slow, two_bus

PJM, IEEE14 = load_case("pjm5"), load_case("ieee14")
SET_14 = IEEE14.replace(
    generators=IEEE14.generators.assign(p_set_mw=[232, 40, 0, 0, 0], v_set_pu=[1.06, 1.045, 1.01, 1.07, 1.09])
)
SHIFTER = PJM.edit("branches", 6, shift_min_deg=-1, shift_max_deg=1)
TAPS = IEEE14.edit("branches", 8, tap_min=0.9, tap_max=1.1)
PARALLEL = PJM.edit("branches", 6, rating_mva=120, x_pu=0.0594).add(
    "branches", from_bus=5, to_bus=4, x_pu=0.0594, rating_mva=120
)
SPLIT = PJM.edit("branches", 1, in_service=False).edit("branches", 5, in_service=False)
CO2 = PJM.replace(generators=PJM.generators.assign(co2_t_per_mwh=[0.5, 0.5, 0.4, 0.3, 1.0]))
SMALL = two_bus(r_pu=3, x_pu=10).edit("buses", 2, pd_mw=0.3, qd_mvar=0.1)  # the engine takes another base for it


def worked(kind, case, **options):
    result = run(case, Options(**options), check=False)
    return result, kind(case, result.options, result=result).solve(print)


def internal(case, result=None):
    """PYPOWER's matrices, with the settings and the set points of a result."""
    ppc = to_ppc(case)
    if result:
        ppc["branch"][:, 8], ppc["branch"][:, 9] = result.branches.tap_ratio.fillna(0), result.branches.shift_deg
    return ext2int(ppc)


@pytest.mark.parametrize(
    ("case", "options"),
    [
        (load_case("ieee118").edit("branches", 20, in_service=False), {"mode": "dc"}),
        (SHIFTER, {"mode": "dc", "controls": True}),
        (TAPS, {"mode": "ac", "controls": True}),
        (PARALLEL, {"mode": "sb"}),
        (SMALL, {"mode": "dc"}),
        (IEEE14.edit("branches", 14, shift_deg=30), {"mode": "dc"}),
    ],
    ids=["tripped", "shifter", "tap", "parallel", "rescaled", "vector group"],
)
def test_the_matrices_are_pypowers(case, options):
    result = run(case, Options(**options), check=False)
    matrices, ppc = Matrices(case, result), internal(case, result if result.options.controls else None)
    if result.options.controls:
        assert not np.allclose(ppc["branch"][:, 8:10], internal(case)["branch"][:, 8:10])
    base, bus, branch = ppc["baseMVA"], ppc["bus"], ppc["branch"]
    assert (matrices.net.base != base) == (case is SMALL)
    entries = matrices.admittances
    ours = np.zeros((len(bus), len(bus)), complex)
    ours[entries.row - 1, entries.column - 1] = entries.y
    assert ours == approx(makeYbus(base, bus, branch)[0].toarray(), abs=1e-9)
    for row, column, y in entries.head(12).itertuples(index=False):
        assert sum(matrices.terms(row, column).values()) == approx(y)

    ptdf = np.asarray(makePTDF(base, bus, branch))
    assert matrices.ptdf().to_numpy() == approx(ptdf, abs=1e-9)
    assert matrices.transfer(2, 1).to_numpy() == approx(ptdf[:, 1] - ptdf[:, 0], abs=1e-9)
    own = np.diag(ptdf[:, branch[:, 0].astype(int)] - ptdf[:, branch[:, 1].astype(int)])
    with np.errstate(all="ignore"):
        lodf, is_bridge = np.asarray(makeLODF(branch, ptdf)), np.abs(own - 1) < 1e-9
    assert matrices.lodf().to_numpy()[:, ~is_bridge] == approx(lodf[:, ~is_bridge], abs=1e-8)
    assert np.isnan(matrices.lodf().to_numpy()[:, is_bridge]).all()
    for id in matrices.branches[is_bridge][:1]:
        with pytest.raises(InputError, match="splits the grid"):
            matrices.outage(id)
    for k in np.flatnonzero(~is_bridge)[:2]:
        assert matrices.outage(matrices.branches[k]).to_numpy() == approx(lodf[:, k], abs=1e-8)


def test_islands_and_candidates_stay_apart():
    case = SPLIT.add("branches", from_bus=1, to_bus=3, x_pu=0.01, rating_mva=100, build_cost=1e6)
    matrices = Matrices(case, run(case, Options(mode="dc"), check=False))
    assert matrices.branches.tolist() == [2, 3, 4, 6]
    assert matrices.transfer(2, 3).to_dict() == approx({2: 0, 3: 0, 4: 1, 6: 0})
    with pytest.raises(InputError, match="different islands"):
        matrices.transfer(1, 3)


def test_each_iterate_is_pypowers():
    _, iterations = worked(NewtonRequest, SET_14, mode="pf", q_limits=False)
    ppc = internal(SET_14)
    bus, gen = ppc["bus"], ppc["gen"]
    y, start = makeYbus(100, bus, ppc["branch"])[0], np.ones(14, complex)
    start[gen[:, 0].astype(int)] = gen[:, 5]
    for k in (1, 2, 3):
        options = ppoption(QUIET, PF_MAX_IT=k, PF_TOL=1e-14)
        v = newtonpf(y, makeSbus(100, bus, gen), start.copy(), *bustypes(bus, gen), options)[0]
        assert iterations.iterates[k].v == approx(v, abs=1e-11)
    assert iterations.buses(0)["type"].value_counts().to_dict() == {"PQ": 9, "PV": 4, "Slack": 1}
    assert iterations.jacobian(0).matrix.shape == (22, 22)


@pytest.mark.parametrize(
    ("case", "options"),
    [
        (SET_14, {"mode": "pf", "load_scale": 1.2}),
        (PJM, {"mode": "pf", "slack": "shared"}),
        (SET_14.edit("generators", 4, regulated_bus=12, v_set_pu=1.04), {"mode": "pf"}),
        (SMALL, {"mode": "dc"}),
        (SPLIT, {"mode": "ac"}),
        (TAPS, {"mode": "bf", "controls": True}),
        (load_case(TESTS / "samples" / "case_dc_lines.json"), {"mode": "ac"}),
    ],
    ids=["switches", "shared", "remote", "rescaled", "islands", "tap", "hvdc"],
)
def test_the_shown_jacobian_and_mismatch_give_the_shown_step(case, options):
    result, iterations = worked(NewtonRequest, case, **options)
    for k in range(len(iterations.iterates) - 1):
        if not iterations.is_start(k + 1):
            jacobian, moved = (
                iterations.jacobian(k),
                iterations.buses(k + 1).iloc[:, 1:] - iterations.buses(k).iloc[:, 1:],
            )
            steps = {"θ": np.radians(moved.va_deg), "V": moved.vm_pu}
            solved = np.linalg.solve(jacobian.matrix.toarray(), jacobian.mismatch)
            for (kind, bus), step in zip(jacobian.columns, solved, strict=True):
                assert kind not in steps or step == approx(steps[kind][bus], abs=1e-9)
    assert iterations.converged and not iterations.is_other_solution
    if result.formulation.voltages:
        assert iterations.buses(-1).vm_pu.to_numpy() == approx(result.buses.vm_pu.to_numpy(), abs=1e-4)


def test_a_switch_names_the_reactive_power_that_pypower_needs():
    case = SET_14.edit("generators", 2, qmax_mvar=30)
    _, iterations = worked(NewtonRequest, case, mode="pf")
    needed = runpf(to_ppc(case), QUIET)[0]["gen"][1, 2]
    first = iterations.switches[0]
    assert (first.bus, first.side, first.needed_mvar, first.limit_mvar) == (2, 1, approx(needed), approx(30))
    assert f"bus 2 switches from PV to PQ. Holding its voltage takes {needed:.2f}" in switch_text(
        case, iterations, first
    )
    assert iterations.buses(-1)["type"][2] == "PQ, at Q max"


def test_a_diverging_power_flow_keeps_its_iterations():
    _, iterations = worked(NewtonRequest, SET_14, mode="pf", load_scale=6)
    assert not runpf(to_ppc(SET_14.replace(buses=IEEE14.buses.eval("pd_mw = 6 * pd_mw"))), QUIET)[1]
    assert len(iterations.iterates) > 2 and "finds none either" in convergence_text(iterations)


@pytest.mark.parametrize("case", [IEEE14, PJM, slow(load_case("ieee118"))], ids=["14", "5", "118"])
def test_penalty_factors_are_pypowers_finite_differences(case):
    result, rows = worked(IncrementalCostRequest, case, mode="ac")
    units, ppc = result.generators, to_ppc(case)
    ppc["gen"][:, 1], ppc["gen"][:, 2], ppc["gen"][:, 5] = units.p_mw, units.q_mvar, result.buses.vm_pu[units.bus]
    has_room = np.abs(ppc["gen"][:, [3, 4]] - ppc["gen"][:, [2]]).min(axis=1) > 1e-3
    ppc["bus"][~np.isin(ppc["bus"][:, 0], units.bus[has_room]) & (ppc["bus"][:, 1] == 2), 1] = 1

    def generation(bus, more):
        loads = ppc["bus"].copy()
        loads[loads[:, 0] == bus, 2] -= more
        return runpf(ppc | {"bus": loads}, ppoption(QUIET, PF_TOL=1e-11))[0]["gen"][:, 1].sum()

    for bus, factor in rows.penalty_factor.set_axis(rows.bus).head(8).items():
        assert factor == approx(0.2 / (generation(bus, -0.1) - generation(bus, 0.1)), rel=1e-5)


def test_without_binding_limits_the_penalised_costs_are_equal():
    case = two_bus(r_pu=0.1).edit("generators", 2, cost_linear=10, cost_quadratic=0.01)
    _, rows = worked(IncrementalCostRequest, case, mode="ac")
    assert rows.marginal_cost[2] > 10.5 and rows.penalised_cost.tolist() == approx([10, 10], abs=1e-3)


@pytest.mark.parametrize(
    ("case", "options"),
    [
        (CO2.replace(co2_price=20), {"mode": "dc"}),
        (CO2.replace(co2_cap_t_per_h=600), {"mode": "ac"}),
        (PJM, {"mode": "dc", "load_scale": 1.5}),
        (SPLIT, {"mode": "sb"}),
        (SPLIT, {"mode": "bf"}),
    ],
    ids=["price", "cap", "shedding", "single bus", "islands"],
)
def test_a_generator_between_its_limits_meets_the_rule(case, options):
    _, rows = worked(IncrementalCostRequest, case, **options)
    is_full, is_idle = rows.p_mw > case.generators.pmax_mw.to_numpy() - 1e-3, rows.p_mw < 1e-3
    assert (~is_full & ~is_idle).any()
    assert rows.balance.tolist() == (1 * is_idle - is_full).tolist()


SUMS = {
    "plain": (PJM, {}),
    "shifter": (SHIFTER, {"controls": True}),
    "parallel": (PARALLEL, {}),
    "islands": (SPLIT.edit("branches", 6, rating_mva=150), {}),
    "cap": (CO2.replace(co2_cap_t_per_h=720), {}),
    "secure": (PJM, {"secure": True}),
    "redispatch": (PJM.replace(generators=PJM.generators.assign(redispatch_mw=20)), {"secure": True}),
    "angle": (PJM, {"angle_limit_deg": 3}),
    "shedding": (PJM, {"load_scale": 1.5}),
    "negative": (load_case("caribbean11").edit("generators", 1, cost_linear=-50), {}),
    "rescaled": (SMALL.edit("branches", 1, rating_mva=0.2), {}),
}


@pytest.mark.parametrize("name", SUMS)
def test_an_lmps_sum_is_the_cost_of_more_load(name):
    case, options = SUMS[name]
    result, sums = worked(PriceSumRequest, case, mode="dc", **options)
    assert sums.terms and not sums.rest[~sums.is_capped].any()
    assert any(term.outage for term in sums.terms) == ("secure" in options)
    assert name != "negative" or sums.prices.min() < 0
    assert sums.is_capped.any() == (name in ("shedding", "islands"))  # one island has 520 MW for 600 MW of load
    for bus in sums.prices.index[[1, -1]]:
        more = case.edit("buses", bus, pd_mw=case.buses.pd_mw[bus] + 0.01 / result.options.load_scale)
        rate = (run(more, result.options, check=False).objective - result.objective) / 0.01
        assert sum(value for _, _, value in sum_lines(case, sums, bus)) == approx(rate, rel=1e-3, abs=0.02)


def test_the_5_bus_sum_has_the_published_shadow_price_and_pypowers_ptdfs():
    _, sums = worked(PriceSumRequest, PJM, mode="dc")
    [term], ppc = sums.terms, internal(PJM)
    assert (term.branch, term.is_forward, term.shadow_price) == (6, False, approx(62.322, abs=1e-3))
    assert term.factors.to_numpy() == approx(-np.asarray(makePTDF(100, ppc["bus"], ppc["branch"]))[5])
    assert isinstance(worked(PriceSumRequest, PJM, mode="sb")[1], Unavailable)
