"""What the pages and a MATPOWER file make of a CO2 price, a CO2 cap and a candidate."""

import pytest
from pytest import approx

from engine import load_case, save_case, solve, solve_day
from engine.case.drawing import without_control
from engine.files.formats import read_files
from engine.files.scenario import Scenario
from pages.charts import day_report, report
from pages.charts.diagram.scene import scene_of
from pages.charts.diagram.states import own_state
from pages.charts.supply import supplies
from tests.pages.screen import charts, points, sentences
from tests.pages.test_pages import opened, own_main, strict_figures, visit_all, workspace  # noqa: F401
from tests.support import slow, two_bus


def coal_and_gas(**settings):
    """Gas saves 0.5 t for 40 $, so it takes over at 80 $/t."""
    case = two_bus().edit("generators", 1, fuel="coal", co2_t_per_mwh=1)
    return case.edit("generators", 2, fuel="gas", co2_t_per_mwh=0.5).replace(**settings)


def with_candidates(case):
    case = case.add("generators", bus=2, pmax_mw=50, build_cost=1)
    case = case.add("branches", from_bus=1, to_bus=2, x_pu=0.1, build_cost=1)
    case = case.add("compensators", bus=2, kind="svc", qmin_mvar=-5, qmax_mvar=5, build_cost=1)
    case = case.add("storage", bus=2, charge_mw=5, discharge_mw=5, energy_mwh=9, build_cost=1)
    return case.edit("branches", 1, x_min_pu=0.05, x_max_pu=0.2, control_cost=1)


def test_a_cap_is_typed_and_its_shadow_price_is_shown():
    app = opened(work := workspace(coal_and_gas(), mode="dc"), "dispatch", "Emissions")
    app.text_input(key="emissions-co2_cap_t_per_h").input("80").run()
    assert "emits 80 t/h of CO2. The cap of 80 t/h binds, with a shadow price of 80 $/t" in sentences(app)
    assert points(charts(app)["CO2 by fuel"][""]) == approx({"coal": 60, "gas": 20})
    work.edit(work.case.replace(hours=[{"hour": 1}, {"hour": 2}]))
    assert points(charts(opened(work, "day", "Emissions"))["Energy by fuel"][""]) == approx({"coal": 120, "gas": 80})


def test_only_a_case_with_rates_has_emissions_in_its_reports():
    for case, has_rates in ((two_bus(), False), (coal_and_gas(), True)):
        scenario = Scenario("Mine", case, case := case.replace(hours=[{"hour": 1}]))
        single, day = (
            report.single(scenario, solve(case, mode="dc")),
            day_report.blocks(scenario, solve_day(case, mode="dc")),
        )
        for blocks in (single, day):
            assert any(block == ("Emissions", "title") for block in blocks if isinstance(block, tuple)) == has_rates


def test_the_merit_order_counts_the_price_and_no_candidate():
    case = with_candidates(coal_and_gas(co2_price=100))
    [supply] = supplies(case, solve(case, mode="dc"))
    assert {one.owners: one.start_cost for one in supply.curve} == {("G2",): 100, ("G1",): 110}
    assert supply.clears_at(100)


def test_a_candidate_is_drawn_as_not_built_and_has_no_breaker():
    case = with_candidates(two_bus())
    scene = scene_of(case, case, own_state(solve(case)))
    marks = {mark["el"]: mark for mark in (*scene["lines"], *scene["buses"][1]["units"])}
    unbuilt = {name for name, mark in marks.items() if mark["text"] == "not built" and "off" in mark["look"]}
    assert unbuilt == {"generators:3", "branches:2", "compensators:1", "storage:1"}
    assert {name for name, mark in marks.items() if "open" not in mark} == unbuilt
    assert marks["branches:1"]["controls"][0]["text"] == "X not built"


def test_removing_a_candidate_control_leaves_the_branch_as_it_was():
    assert without_control(with_candidates(two_bus()), 1, "x_pu").branches[:1].equals(two_bus().branches)


def test_a_matpower_file_costs_what_the_case_does(tmp_path):
    case = with_candidates(coal_and_gas(co2_price=100, co2_cap_t_per_h=500))
    notes = " ".join(save_case(case, tmp_path / "case.m"))
    assert all(words in notes for words in ("Candidates are not built", "CO2 price was added", "CO2 cap was dropped"))
    assert solve(load_case(tmp_path / "case.m"), mode="dc").cost == approx(10_000) == solve(case, mode="dc").cost


@pytest.mark.parametrize(("unit", "rate"), [("t/MWh", 0.9), ("kg/MWh", 900)])
def test_a_typed_table_gives_rates_and_build_costs_with_their_units(unit, rate):
    units = f"Bus,Pmax,Price,CO2 rate ({unit}),Build cost ($/yr)\n1,200,10,{rate},5000"
    settings = "Setting,Value\nCO2 price ($/t),30\nCO2 cap (t/h),70"
    tables = {"buses.csv": "Bus,Pd\n1,100", "generators.csv": units, "settings.csv": settings}
    case = read_files({name: text.encode() for name, text in tables.items()}, "typed")
    assert case.generators.loc[1, ["co2_t_per_mwh", "build_cost"]].tolist() == approx([0.9, 5000])
    assert (case.settings["co2_price"], case.settings["co2_cap_t_per_h"]) == (30, 70)


@pytest.mark.parametrize("mode", [slow("bf"), slow("pf")])
def test_every_page_with_candidates_and_a_cap(mode):
    work = workspace(with_candidates(coal_and_gas(co2_price=10, co2_cap_t_per_h=80)), mode=mode)
    visit_all(work, 3400, skipped=("lessons",))
