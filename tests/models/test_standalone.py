"""The Pyomo model that a user is given, solved by solvers that know nothing of the engine."""

import pickle
import shutil
import sysconfig

import pyomo.environ as pyo
import pytest
from pytest import approx

from engine import InputError, load_case, pyomo_model, solve
from tests.support import pypower_opf, slow, two_bus

FIVE = load_case("pjm5")
EQUIPPED = (
    FIVE.edit("branches", 6, shift_min_deg=-2, shift_max_deg=2)
    .edit("branches", 1, tap_min=0.95, tap_max=1.05, tap_step=0.025)
    .edit("generators", 3, cost_curve="0 0; 100 0; 520 2000", capability="0 -300 300; 520 -50 50", co2_t_per_mwh=0.4)
    .edit("generators", 5, co2_t_per_mwh=1)
    .edit("buses", 2, v_target_pu=1.05)
    .add("compensators", bus=2, kind="svc", qmin_mvar=-20, qmax_mvar=20)
    .add("dc_lines", from_bus=5, to_bus=3, pmin_mw=0, pmax_mw=20, loss_share=0.02)
    .add("buses", id=70, pd_mw=0.01)
    .replace(co2_cap_t_per_h=550)
)


def optimum(model):
    """It is written as a .nl file, and solved by another program."""
    solver = pyo.SolverFactory("asl:pounce", executable=shutil.which("pounce", path=sysconfig.get_path("scripts")))
    pyo.assert_optimal_termination(solver.solve(model))
    return pyo.value(model.cost)


@pytest.mark.parametrize(
    ("case", "options"),
    [
        *((EQUIPPED, {"mode": mode, "controls": True}) for mode in ("dc", "ac", "bf")),
        slow(EQUIPPED, {"mode": "sb"}),
        (load_case("caribbean11"), {"preset": "paper", "load_scale": 1.2}),
        slow(load_case("caribbean11"), {"mode": "uc"}),
        *(slow(load_case(name), {}) for name in ("ieee14", "rts24", "ieee57", "ieee118")),
    ],
)
def test_it_gives_our_objective(case, options):
    model, ours = pyomo_model(case, **options), solve(case, **options).objective
    assert pyo.value(model.cost) == approx(ours, rel=1e-5)
    for variable in model.component_data_objects(pyo.Var):
        if not variable.fixed and variable.parent_component().name in ("p", "q", "va"):
            variable.value = variable.lb or 0  # so that the start does not give the answer away
    assert optimum(pickle.loads(pickle.dumps(model))) == approx(ours, rel=1e-4)


@pytest.mark.parametrize("mode", [slow("dc"), "bf"])
def test_a_constraint_of_ones_own_gives_pypowers_cost(mode):
    model = pyomo_model(FIVE, mode=mode)
    model.own = pyo.Constraint(expr=model.base_mva * model.p[2] <= 100)
    assert optimum(model) == approx(pypower_opf(FIVE.edit("generators", 2, pmax_mw=100), mode)["f"], rel=1e-3)


def test_names_go_by_the_cases_ids_and_a_dual_is_the_price():
    case = two_bus(id=7, rating_mva=60).edit("generators", 2, name="Local").replace(flow_limit="active")
    model = pyomo_model(case)
    assert (model.p[2].value, model.rating[7, "from"].ub) == approx((0.4, 0.6))
    assert model.chi_xi[1, 2].value == approx(model.chi_tau[1, 2].value ** 2) and (1, 2) in model.chi_butterfly
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    optimum(model)
    assert model.dual[model.p_balance[2]] / model.base_mva == approx(50, rel=1e-3)


def test_highs_solves_the_dc_model():
    model = pyomo_model(FIVE, mode="dc")
    pyo.SolverFactory("highs").solve(model)
    assert pyo.value(model.cost) == approx(17479.9, rel=1e-5)


@pytest.mark.parametrize("mode", [slow("dc"), "bf"])
def test_a_case_with_no_solution_still_has_a_model(mode):
    model = pyomo_model(two_bus().edit("generators", 1, pmin_mw=150), mode=mode)
    model.p[1].lb = 0
    assert optimum(model) == approx(1000, rel=1e-3)


@pytest.mark.parametrize(
    ("options", "words"), [({"mode": "pf"}, "no optimisation"), ({"secure": True}, "cannot be secure")]
)
def test_what_it_cannot_hold_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        pyomo_model(FIVE, **options)
