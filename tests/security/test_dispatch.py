"""The secure dispatch: against references, one whole linear program, brute force, PYPOWER and arithmetic."""

import itertools
import json

import numpy as np
import pytest
from pypower.api import runpf
from pytest import approx

from engine import load_case, save_result, solve, solve_day
from engine.deadline import Deadline
from engine.files.formats.matpower.to_ppc import to_ppc
from engine.network.hours import single_problem
from engine.optimise.optimum import optimise
from engine.optimise.security import rounds
from engine.options import Options, resolved
from engine.proof.bound import lower_bound
from engine.proof.states import with_costliest_states
from engine.text.key_facts import key_facts
from tests.day.support import random_day, recheck
from tests.pypower_answers import QUIET
from tests.security.whole_lp import secure_cost, splits
from tests.support import TESTS, changed, slow, two_bus, with_commitment_data

OPTIMA = json.loads((TESTS / "reference_secure.json").read_text("utf-8"))["optima"]
FIVE = load_case("pjm5").replace(emergency_factor=1.3)
# Two lines of 60 MW to a load of 100 MW. If one trips, the other carries it all, so the cheap generator may give 60.
TWIN = two_bus(rating_mva=60).add("branches", from_bus=1, to_bus=2, x_pu=0.1, rating_mva=60)


def references():
    for one in OPTIMA:
        for mode in ["dc"] if one["mode"] == "dc" else ["ac", "bf"]:
            is_long = mode == "ac" or (one["command"], mode) == ("day", "bf")
            yield pytest.param(
                one, mode, id=f"{one['case']}-{one['objective']}-{mode}", marks=[pytest.mark.slow] * is_long
            )


@pytest.mark.parametrize(("reference", "mode"), list(references()))
def test_the_references(reference, mode):
    result = (solve if reference["command"] == "solve" else solve_day)(
        changed(reference), mode=mode, **reference["options"]
    )
    assert result.objective == approx(reference["objective"], rel=2e-5)
    assert result.status == "solved" and result.security.secure


def stressed(seed, names=("pjm5", "ieee14", "ieee30", "rts24")):
    """A case with linear costs, and some of each feature of security. Also its outages, as `secure_cost` takes them."""
    random = np.random.default_rng(seed)
    case = load_case(names[seed % len(names)])
    units, branches = case.generators, case.branches
    moves = random.choice([np.nan, 0.05, 0.2], len(units)) * units.pmax_mw * (random.random() < 0.5)
    ratings = branches.rating_mva * random.uniform(0.6, 1.1, len(branches))
    emergency = np.where(random.random(len(branches)) < 0.3, 1.2 * ratings, np.nan)
    case = case.replace(
        buses=case.buses.assign(pd_mw=case.buses.pd_mw * 0.8, qd_mvar=case.buses.qd_mvar * 0.8),
        generators=units.assign(
            cost_quadratic=0.0, cost_linear=random.uniform(-10, 50, len(units)), redispatch_mw=moves
        ),
        branches=branches.assign(
            rating_mva=ratings.where(random.random(len(branches)) < 0.9), rating_emergency_mva=emergency
        ),
        emergency_factor=random.uniform(1, 1.4),
        shed_price=2000,
    )
    if random.random() < 0.4:
        case = case.edit("branches", random.choice(branches.index), shift_min_deg=-5, shift_max_deg=5)
    outages = [([id], []) for id in branches.index]
    if random.random() < 0.5:
        outages = [
            (random.choice(branches.index, lines, False).tolist(), random.choice(units.index, plants, False).tolist())
            for lines, plants in [(1, 0), (2, 0), (2, 0), (0, 1), (0, 1), (1, 1)]
        ]
        for lines, plants in outages:
            elements = [*(f"branch {id}" for id in lines), *(f"generator {id}" for id in plants)]
            case = case.add("contingencies", elements=", ".join(elements))
    return case, {id: outage for id, outage in enumerate(outages, 1) if not splits(case, outage[0])}


@pytest.mark.parametrize("seed", [*range(8), *map(slow, range(8, 100))])
def test_dc_equals_one_program_with_every_outage_in_it(seed):
    case, outages = stressed(seed)
    result = solve(case, mode="dc", secure=True, controls=True)
    if secure_cost(case, []) is None:
        assert result.status == "infeasible"
        return
    survived = [outages[one.id] for one in result.security.survived]
    assert {one.id for one in (*result.security.survived, *result.security.hopeless)} == set(outages)
    assert result.objective == approx(secure_cost(case, survived), rel=1e-6, abs=0.01)
    assert all(secure_cost(case, [*survived, outages[one.id]]) is None for one in result.security.hopeless)


@pytest.mark.parametrize("seed", [0, 1, 2, *map(slow, range(3, 30))])
def test_dc_commitment_equals_brute_force(seed):
    case, outages = stressed(seed, ["pjm5"])
    case = with_commitment_data(
        case.replace(generators=case.generators.assign(cost_linear=case.generators.cost_linear.abs()))
    )
    result = solve(case, mode="dc", secure=True, controls=True, commit=True, certify=True)
    survived = [outages[one.id] for one in result.security.survived]
    costs = [
        secure_cost(case.replace(generators=case.generators.assign(in_service=on)), survived)
        for on in itertools.product([True, False], repeat=5)
        if any(on)
    ]
    assert result.objective == approx(min(cost for cost in costs if cost is not None), rel=2e-6)
    assert result.bound.message.startswith("Globally optimal among secure dispatches")


def test_ac_commitment_equals_brute_force():
    case = with_commitment_data(FIVE).replace(shed_price=500)
    on_sets = [(True, True, *rest) for rest in itertools.product([True, False], repeat=3)]
    cases = (case.replace(generators=case.generators.assign(in_service=on)) for on in on_sets)
    result = solve(case, mode="uc", secure=True, load_scale=0.8)
    assert result.objective == approx(
        min(solve(one, mode="ac", secure=True, load_scale=0.8).objective for one in cases), rel=1e-4
    )
    assert result.security.secure and not result.generators["on"].all()


@pytest.mark.parametrize("seed", [0, 1, 4, *map(slow, [2, 3, *range(5, 30)])])
def test_pypower_finds_each_state_within_its_emergency_limits(seed):
    case, outages = stressed(seed)
    result = solve(case, secure=True)
    assert not result.security.unmet and result.security.survived
    served = 1 - (result.buses.shed_mw / result.buses.load_mw).fillna(0)
    buses, units = (
        case.buses.assign(pd_mw=case.buses.pd_mw * served, qd_mvar=case.buses.qd_mvar * served),
        case.generators,
    )
    ratings = case.branches.rating_emergency_mva.fillna(case.branches.rating_mva * case.settings["emergency_factor"])
    for outage in result.security.survived:
        (opened, tripped), (moved, v) = outages[outage.id], result.security.responses[outage]
        ppc, p = (
            to_ppc(case.replace(buses=buses)),
            np.array([moved.get(id, mw) for id, mw in result.generators.p_mw.items()]),
        )
        ppc["gen"][:, 1], ppc["gen"][:, 5] = p, np.abs(v)[buses.index.get_indexer(units.bus)]
        ppc["bus"][:, 7], ppc["bus"][:, 8] = np.abs(v), np.angle(v, deg=True)
        ppc["gen"][units.index.isin(tripped), 7] = ppc["branch"][case.branches.index.isin(opened), 10] = 0
        flow, converged = runpf(ppc, QUIET)
        running, (_, p, q) = ~units.index.isin(tripped), flow["gen"].T[:3]
        assert converged and not (np.hypot(*flow["branch"].T[[[13, 15], [14, 16]]]).max(axis=0) > ratings + 0.02).any()
        assert ((flow["bus"][:, 7] > buses.vmin_pu - 0.0501) & (flow["bus"][:, 7] < buses.vmax_pu + 0.0501)).all()
        assert np.abs(p - p.clip(units.pmin_mw, units.pmax_mw))[running].max() < 0.02
        at_buses = units.assign(q=q)[running].groupby("bus")[["qmin_mvar", "q", "qmax_mvar"]].sum()
        assert (at_buses.diff(axis=1).iloc[:, 1:] > -0.05).all(axis=None)
        beyond = np.abs(p - result.generators.p_mw.to_numpy()) > units.redispatch_mw.fillna(0) + 0.02
        assert tripped or units.bus[beyond].nunique() <= 1  # the slack bus


def steps(case, result, options):
    """Each LMP and shadow price, with the change of the objective that a small step gives for it."""

    def rate(edited, step):
        return (solve(edited, **options).objective - result.objective) / step

    for bus in case.buses.index[[1, 2, -1]]:
        yield result.buses.price[bus], rate(case.edit("buses", bus, pd_mw=case.buses.pd_mw[bus] + 0.02), 0.02)
    for limit in [one for one in result.reasons.limits if one.saving > 0 and one.kind != "capability"][:4]:
        (table, id, column), share = limit.cell, 0.02 if limit.side == "maximum" else -0.02
        value = limit.value if column == "rating_emergency_mva" else getattr(case, table)[column][id]
        yield limit.saving, -rate(case.edit(table, id, **{column: value + share * limit.step}), 0.02)


@pytest.mark.parametrize(
    ("seed", "mode"),
    [
        (0, "dc"),
        (4, "dc"),
        (6, "dc"),
        (0, "bf"),
        slow(4, "ac"),
        *(slow(seed, mode) for seed in range(7, 22) for mode in ("dc", "ac")),
    ],
)
def test_prices_equal_their_finite_differences(seed, mode):
    case, options = stressed(seed, ["pjm5", "ieee14", "ieee30"])[0], {"mode": mode, "secure": True}
    result = solve(case, **options)
    for price, difference in steps(case, result, options):
        assert price == approx(difference, rel=0.02, abs=0.05 + 2e-6 * abs(result.objective))  # the solver's noise
    parts = result.buses[["price_energy", "price_losses", "price_congestion", "price_voltage"]]
    assert parts.sum(axis=1).tolist() == approx(result.buses.price.tolist())


def test_in_ac_the_congestion_component_holds_the_outages_congestion():
    dc, ac = (solve(FIVE, mode=mode, secure=True).buses for mode in ("dc", "ac"))
    assert (
        ac.price_congestion.tolist() == approx(dc.price_congestion.tolist(), abs=0.5)
        and dc.price_congestion.min() < -15
    )


@pytest.mark.parametrize("mode", ["dc", "bf"])
def test_the_reasons_name_the_outage_and_are_true(mode):
    result = solve(FIVE, mode=mode, secure=True)
    assert "otherwise line 4–5 would overload if line 1–5 tripped." in key_facts(FIVE, result)[0].text
    assert result.limits.outage[0] == "line 1–5"
    assert result.security.added_cost == approx(result.objective - solve(FIVE, mode=mode).objective)
    freed = solve(FIVE.edit("branches", 6, rating_emergency_mva=1000), mode=mode, secure=True)
    assert (
        secure_cost(
            FIVE.replace(
                generators=FIVE.generators.assign(pmin_mw=freed.generators.p_mw - 8, pmax_mw=freed.generators.p_mw + 8),
                shed_price=1e9,
            ),
            [([3], [])],
        )
        is None
    )


def test_load_that_is_shed_for_an_outage_names_it():
    result = solve(TWIN.edit("generators", 2, pmax_mw=25), mode="dc", secure=True)
    assert result.shed_mw == approx(100 - 60 - 25)
    assert "would overload if line 1–2 #2 tripped" in result.message and "for the load that it serves" in result.message


@pytest.mark.parametrize("mode", ["dc", "bf", "ac"])
def test_redispatch_and_the_loss_of_a_generator_by_arithmetic(mode):
    def cheap_mw(case):
        result = solve(case.replace(flow_limit="active"), mode=mode, secure=True)
        assert result.security.secure
        return result.generators.p_mw[1]

    assert cheap_mw(TWIN) == approx(60, abs=0.01)
    assert cheap_mw(TWIN.replace(generators=TWIN.generators.assign(redispatch_mw=15))) == approx(75, abs=0.01)
    assert cheap_mw(TWIN.add("contingencies", elements="generator 1")) == approx(100, abs=0.01)
    weak = TWIN.edit("generators", 2, pmax_mw=70).add("contingencies", elements="generator 1")
    assert cheap_mw(weak) == approx(70, abs=0.01)  # and 30 MW is shed, which the other could not take over


@pytest.mark.parametrize(("mode", "commit"), [("dc", False), ("bf", False), ("dc", True)])
def test_an_outage_that_nothing_survives_is_listed_and_left_out(mode, commit):
    """80 MW must leave bus 1, whatever is shed. The second line alone can carry that, and the first cannot."""
    case = TWIN.edit("buses", 1, pd_mw=-80).edit("branches", 2, rating_emergency_mva=90).replace(flow_limit="active")
    result = solve(
        with_commitment_data(case).edit("generators", 1, pmin_mw=0).edit("generators", 2, pmin_mw=0),
        mode=mode,
        secure=True,
        commit=commit,
        certify=True,
    )
    assert [one.id for one in result.security.hopeless] == [2] and not result.security.secure
    assert result.generators.p_mw.sum() == approx(20, abs=0.01) and result.branches.p_from_mw.sum() <= 90.01
    assert "is not secure" in result.message and "also survives the outage of line 1–2 #2" in result.message
    assert "the outage of line 1–2 #2 is left out" in result.bound.message


def test_an_outage_that_splits_the_grid_is_left_out_and_nothing_is_claimed():
    result = solve(two_bus(), secure=True)
    assert result.objective == approx(1000, rel=1e-5) and not result.security.secure
    assert "not secured against any outage" in result.message and "line 1–2 is left out" in result.message


@pytest.mark.parametrize("mode", ["sb", "pf"])
def test_a_mode_that_cannot_secure_says_so(mode):
    result = solve(FIVE, mode=mode, secure=True, certify=True)
    assert result.security is None and "secur" in " ".join(result.cautions)
    assert not result.bound or "secure" not in result.bound.message


@pytest.mark.parametrize("mode", ["dc", "bf"])
def test_at_the_time_limit_it_says_what_it_does_not_yet_survive(mode, monkeypatch):
    solve_continuous = rounds.solve_continuous

    def out_of_time_once_it_watches(problem, options, deadline, *more):
        return solve_continuous(problem, options, type(deadline)(0) if problem.is_watching else deadline, *more)

    monkeypatch.setattr(rounds, "solve_continuous", out_of_time_once_it_watches)
    result = solve(FIVE.replace(name="Late"), mode=mode, secure=True, certify=True)
    assert (result.status, result.security.secure) == ("time_limit", False)
    assert result.objective == approx(solve(FIVE, mode=mode).objective) and result.security.added_cost is None
    assert "does not yet survive the outages of" in result.message and "line 1–5" in result.message
    assert "Globally" not in result.bound.message


def test_the_confirmation_catches_curves_that_do_not_fit():
    """The paper's fit is some tenths of a per cent off, and the secure optimum has a line at its emergency rating."""
    result = solve(load_case("pjm5"), preset="paper", secure=True)
    assert result.status == "solved" and result.security.unmet and "is not secure" in result.message


def test_the_bound_holds_the_states_and_never_passes_the_optimum():
    result = solve(FIVE, secure=True, certify=True)
    assert result.bound.message == "Globally optimal among secure dispatches, within 0.01 %."
    assert 20647.47 * 0.9999 <= result.bound.lower <= 20647.48


@pytest.mark.parametrize("seed", [4, 8, *map(slow, range(9, 40))])
def test_a_bound_with_states_is_never_above_a_secure_dispatch(seed):
    case = stressed(seed, ["pjm5", "ieee14"])[0]
    options = resolved(Options(mode="ac", secure=True, commit=seed % 3 == 0))
    found = optimise(
        single_problem(with_commitment_data(case) if options.commit else case, options), options, Deadline(60)
    )
    assert lower_bound(with_costliest_states(found)[0], Deadline(60)).value <= found.objective + 1e-6 * abs(
        found.objective
    )


@pytest.mark.parametrize("seed", [2, 3, *map(slow, range(4, 16))])
def test_random_days_are_secure_and_keep_every_rule(seed):
    case, options = (
        random_day(seed, hours=3).replace(emergency_factor=1.4),
        {"mode": ["dc", "bf"][seed % 2], "commit": seed % 3 > 0},
    )
    day = solve_day(case, secure=True, **options)
    recheck(case, day)
    assert day.status == "solved" and day.security.survived and not day.security.unmet
    assert day.objective >= solve_day(case, **options).objective - 1e-3 * abs(day.objective)


@pytest.mark.parametrize("mode", ["dc", "bf"])
def test_a_series_capacitor_has_one_setting_for_all_states(mode):
    case = FIVE.edit("branches", 6, x_min_pu=0.02, x_max_pu=0.05).edit("branches", 3, rating_mva=300)
    result = solve(case, mode=mode, secure=True, controls=True, certify=mode == "dc")
    held = [
        solve(case.edit("branches", 6, x_pu=x), mode=mode, secure=True).objective
        for x in (result.branches.x_pu[6], 0.02, 0.035, 0.05)
    ]
    assert result.security.secure and result.objective == approx(held[0], rel=1e-5) == min(held)
    assert mode == "bf" or "not proved" in result.bound.message


def test_steps_are_shared_by_all_states():
    case = (
        load_case("caribbean11")
        .replace(emergency_factor=1.5)
        .edit("branches", 1, tap_min=0.95, tap_max=1.05, tap_step=0.05)
    )
    case = case.add("compensators", bus=7, kind="bank", qmin_mvar=0, qmax_mvar=20, step_mvar=20)
    result = solve(case, secure=True, controls=True)
    fixed = case.edit("branches", 1, tap_ratio=result.branches.tap_ratio[1])
    fixed = fixed.edit(
        "compensators", 1, **dict.fromkeys(("qmin_mvar", "qmax_mvar"), result.compensators.q_set_mvar[1])
    )
    assert result.security.secure and result.branches.tap_ratio[1] in (0.95, 1, 1.05)
    assert result.objective == approx(solve(fixed, mode="ac", secure=True).objective, rel=1e-4)


@pytest.mark.parametrize("mode", ["dc", "bf"])
def test_a_day_with_storage_by_arithmetic(mode, tmp_path):
    """The lines may carry 60 MW in each hour. The battery takes 20 MW in the first, and gives them in the second."""
    case = (
        TWIN.add("storage", bus=2, charge_mw=30, discharge_mw=30, energy_mwh=50, initial_mwh=0)
        .replace(hours=[{"hour": 1, "load": 0.4}, {"hour": 2, "load": 1.0}], flow_limit="active")
        .edit("storage", 1, charge_efficiency=1, discharge_efficiency=1)
    )
    day = solve_day(case, mode=mode, secure=True)
    assert day.objective == approx(120 * 10 + 20 * 50, rel=1e-4) and day.security.secure
    assert day.security.added_cost == approx(20 * 40, rel=1e-3)
    assert day.by_hour("buses", "price")[2].tolist() == approx([50, 50], abs=0.01)
    save_result(day, tmp_path / "day.json")
    assert json.loads((tmp_path / "day.json").read_text())["security"]["outages"][0]["outcome"] == "survived"


@pytest.mark.parametrize("mode", ["dc", "bf"])
def test_the_loss_of_an_hvdc_line(mode):
    """The AC line carries what the HVDC line did, and its rating is 60 MW."""
    case = (
        two_bus(rating_mva=60)
        .add("dc_lines", from_bus=1, to_bus=2, pmin_mw=0, pmax_mw=100)
        .replace(flow_limit="active")
    )
    result = solve(case.add("contingencies", elements="HVDC line 1"), mode=mode, secure=True)
    assert result.security.secure and result.generators.p_mw[1] == approx(60, abs=0.01)
