"""The price and the cap on CO2: against references, arithmetic and brute force."""

import itertools

import pytest
from pytest import approx

from engine import load_case, solve, solve_day
from engine.analysis.fuels import by_fuel
from engine.text.units import unit_texts
from tests.planning.references import references
from tests.support import changed, two_bus, with_commitment_data

# The cheap generator emits 1 t/MWh, and the other 0.2. So each tonne less costs (50 − 10) / 0.8 = 50 $.
DIRTY = (
    two_bus().edit("generators", 1, co2_t_per_mwh=1, fuel="coal").edit("generators", 2, co2_t_per_mwh=0.2, fuel="gas")
)
TWO_HOURS = [{"hour": 1, "load": 0.5}, {"hour": 2, "load": 1.5}]


@pytest.mark.parametrize(("reference", "mode"), references("solve", "day"))
def test_the_references(reference, mode):
    result = (solve if reference["command"] == "solve" else solve_day)(changed(reference), mode=mode)
    assert result.objective == approx(reference["objective"], rel=2e-5)


@pytest.mark.parametrize("mode", ["sb", "dc", "bf", "uc", "ac"])
def test_a_cap_has_its_shadow_price_and_is_proved(mode):
    case = DIRTY.replace(co2_cap_t_per_h=60)
    result = solve(case, mode=mode, certify=True)
    assert (result.co2_t_per_h, result.co2_shadow_price, result.cost) == approx((60, 50, 3000), rel=1e-4)
    assert result.buses.price.tolist() == approx([60, 60], rel=1e-4) and result.bound.gap_pct < 0.01
    assert "is held at 50 MW by the CO2 cap" in unit_texts(case, result)[1]
    assert by_fuel(case, result).set_index("fuel").co2_t_per_h.to_dict() == approx({"coal": 50, "gas": 10}, rel=1e-4)


@pytest.mark.parametrize("mode", ["dc", "pf"])
def test_a_price_adds_to_the_cost(mode):
    result = solve(DIRTY.replace(co2_price=60), mode=mode)
    assert (result.cost, result.co2_t_per_h, result.co2_shadow_price) == (
        approx(6200, rel=1e-5),
        approx(20, rel=1e-4),
        None,
    )


def test_a_power_flow_says_that_it_exceeds_the_cap():
    units = DIRTY.generators.assign(p_set_mw=[100, 0], v_set_pu=1.0)
    assert (
        "100 t/h exceed the CO2 cap of 60"
        in solve(DIRTY.replace(generators=units, co2_cap_t_per_h=60), mode="pf").message
    )


@pytest.mark.parametrize("mode", ["dc", "bf"])
def test_a_day_caps_the_mean(mode):
    """The light hour cannot use its 90 t, so the heavy one may."""
    day = solve_day(DIRTY.replace(co2_cap_t_per_h=90, hours=TWO_HOURS, step_h=0.5), mode=mode, certify=True)
    assert (day.co2_t, day.co2_shadow_price) == approx((90, 50), rel=1e-4)
    assert day.objective == approx(0.5 * (2000 + 20 * 50), rel=1e-4) and day.gap_pct < 0.01
    assert by_fuel(DIRTY, day).energy_mwh.tolist() == approx([87.5, 12.5], rel=1e-4)


@pytest.mark.parametrize("mode", ["dc", "bf", "ac"])
def test_a_cap_of_zero_is_worth_the_load_that_the_cleanest_generator_could_serve(mode):
    case = load_case("pjm5")
    case = case.replace(generators=case.generators.assign(co2_t_per_mwh=[0.9, 0.9, 0.4, 0.55, 1]), co2_cap_t_per_h=0)
    result = solve(case, mode=mode)
    assert result.co2_shadow_price == approx((100_000 - 30) / 0.4, rel=1e-4)
    assert "the CO2 cap of 0 t/h" in result.message


def test_load_that_is_shed_for_the_cap_names_it():
    result = solve(DIRTY.replace(co2_cap_t_per_h=10), mode="dc")
    assert result.shed_mw == approx(50) and "because the emissions are at the CO2 cap of 10 t/h" in result.message


@pytest.mark.parametrize("run", [solve, solve_day])
@pytest.mark.parametrize("mode", ["dc", "bf"])
def test_a_cap_below_the_minimum_outputs_is_named(run, mode):
    result = run(DIRTY.edit("generators", 1, pmin_mw=30).replace(co2_cap_t_per_h=20, hours=TWO_HOURS), mode=mode)
    assert (
        result.status == "infeasible"
        and "CO2 cap of 20 t/h cannot be met" in result.message
        and "30 t/h" in result.message
    )


def test_a_price_with_no_rates_is_said_to_do_nothing():
    assert "No generator has a CO2 rate" in solve(two_bus().replace(co2_price=50), mode="dc").message


@pytest.mark.parametrize("mode", ["dc", "bf"])
def test_commitment_under_a_cap_equals_brute_force(mode):
    case = with_commitment_data(load_case("pjm5"))
    units = case.generators.assign(co2_t_per_mwh=[0.9, 0.9, 0.4, 0.55, 1.0])
    case, options = case.replace(generators=units, co2_cap_t_per_h=420), {"mode": mode, "load_scale": 0.7}
    sets = [(a, b, True, c, d) for a, b, c, d in itertools.product([True, False], repeat=4)]
    costs = [solve(case.replace(generators=units.assign(in_service=on)), **options).objective for on in sets]
    assert solve(case, commit=True, **options).objective == approx(min(filter(None, costs)), rel=1e-4)
