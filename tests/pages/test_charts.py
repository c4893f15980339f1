"""What the charts draw, against arithmetic and PYPOWER."""

import re

import numpy as np
import plotly.graph_objects as go
import pytest
from pytest import approx

from engine import load_case, solve, sweep
from engine.files.scenario import Scenario
from engine.options import Options
from engine.run import run, run_day
from engine.tolerances import Scale
from pages.charts import day_report, dispatch, document, studies
from pages.charts.merit_order import merit_order
from pages.charts.pictures import picture
from pages.charts.supply import supplies
from pages.charts.theme import VIOLATED, axis
from tests.support import pypower_opf, solved, two_bus


def traces(figure):
    """By name, and validated."""
    return {trace.name: trace for trace in go.Figure(figure.to_dict()).data}


def unchecked(case, **options):
    return run(case, Options(**options), case, check=False)


def ranges(figure, name="Allowed range"):
    """The top of each bar."""
    [bars] = [trace for trace in figure.data if trace.name == name]
    return dict(zip(bars.x, np.add(bars.base, bars.y), strict=True))


def with_idle_units():
    """G2 is off under commitment, G3 is out of service, G4 is cut off, and G5's bus is out of service."""
    case = two_bus().edit("generators", 2, cost_no_load=5).add("buses", id=3).add("buses", id=4, in_service=False)
    for cells in ({"bus": 1, "in_service": False}, {"bus": 3}, {"bus": 4}):
        case = case.add("generators", pmax_mw=70, qmin_mvar=-9, qmax_mvar=9, **cells)
    return case


def test_only_a_running_generator_has_a_range():
    case = with_idle_units().edit("generators", 1, capability="0 -5 5; 200 -15 15")
    result = unchecked(case, mode="ac", commit=True)
    active, reactive = (dispatch.outputs(case, result, result, reactive=flag) for flag in (False, True))
    assert list(ranges(active).values()) == [200, 0, 0, 0, 0] and ranges(active, "Capacity that is off") == {"G2": 200}
    assert list(traces(active)["Output"].text) == ["100", "off", "out", "out", "out"]
    assert list(ranges(reactive).values()) == approx([10, 0, 0, 0, 0], abs=1e-3)


def test_an_areas_range_is_that_of_its_running_generators():
    case = with_idle_units().edit("buses", 1, area="West")
    for _ in range(40):
        case = case.add("generators", bus=2, pmax_mw=50, in_service=False)
    result = unchecked(case, mode="dc", commit=True)
    figure = dispatch.outputs(case, result, result)
    assert ranges(figure) == {"West": 200, "no area given": 0}
    assert list(ranges(figure, "Capacity that is off").values()) == [200]


def drawn_lambdas(figure):
    return [trace.y[0] for name, trace in traces(figure).items() if name.startswith("System λ")]


def cost_at_demand(case, result):
    [supply] = supplies(case, result)
    piece = next(one for one in supply.curve if one.end_mw > supply.demand_mw - 1e-3)
    assert supply.out_of_merit_mw == approx(0, abs=1e-3)
    return np.interp(supply.demand_mw, [piece.start_mw, piece.end_mw], [piece.start_cost, piece.end_cost])


def offers(first, second):
    return two_bus().edit("generators", 1, **first).edit("generators", 2, **second)


@pytest.mark.parametrize(
    ("case", "price"),
    [
        (offers({"cost_quadratic": 0.25}, {"cost_linear": 20, "cost_quadratic": 0.25}), 40),  # 60 MW and 40 MW
        (offers({"cost_curve": "0 0; 50 0; 200 3000"}, {}), 30),
        (offers({"cost_quadratic": 0.1}, {"pmin_mw": 40}), 22),
        (offers({"cost_linear": -20}, {}), -20),
        (offers({"cost_linear": 0, "pmax_mw": None}, {}), 0),
        (offers({"pmax_mw": 120}, {"pmin_mw": -50, "pmax_mw": 0, "cost_linear": 30}), 30),
        (offers({"pmax_mw": 30}, {"pmax_mw": 30}), 100_000),
        (offers({"cost_quadratic": 0.1}, {"cost_linear": 5, "cost_no_load": 9000}), 30),  # G2 stays off
    ],
)
def test_the_supply_curve_meets_the_demand_at_lambda(case, price):
    result = unchecked(case, mode="sb", commit=case.generators.cost_no_load.any())
    figure = merit_order(case, result)
    assert [cost_at_demand(case, result), *drawn_lambdas(figure)] == approx([price] * 2, abs=0.01)
    assert figure.layout.yaxis.range[0] < case.generators.cost_linear[1]  # so a free block has a height too


def test_the_supply_curve_gives_pypowers_lambda():
    case = load_case("rts24")
    price = pypower_opf(case, "dc")["bus"][:, 13]  # no line is congested
    assert price == approx(cost_at_demand(case, solved("rts24", mode="sb")), abs=0.01)


def test_congestion_has_no_system_lambda_and_islands_have_one_each():
    case = two_bus(rating_mva=60)
    figure = merit_order(case, unchecked(case, mode="dc"))
    assert not drawn_lambdas(figure) and "LMPs: 10 to 50 $/MWh" in traces(figure)
    assert "40 MW runs out of merit order" in figure.layout.title.subtitle.text

    case = two_bus(in_service=False).edit("buses", 1, pd_mw=30).add("buses", pd_mw=7)
    figure = merit_order(case, unchecked(case, mode="dc"))
    assert drawn_lambdas(figure) == approx([50, 10]) and "7 MW of load is cut off" in figure.layout.title.subtitle.text
    assert {"Demand: 100 MW, island 1", "Demand: 30 MW, island 2"} < traces(figure).keys()


def test_a_power_flow_has_no_prices_to_draw():
    case = two_bus().edit("generators", 2, p_set_mw=30)
    assert not [name for name in traces(merit_order(case, solve(case, mode="pf"))) if "$" in name]


def test_no_limit_is_a_level_and_not_the_lowest_rating(pool):
    rows = sweep(two_bus(), "rating", [0, 20, 60], id=1, mode="dc", executor=pool)
    costs = studies.sweep(rows, ["objective"], "", axis(""), Scale(), mark=True)
    assert list(traces(costs)["DC, no limit"].y) == [1000, 1000]
    for figure in (costs, studies.swept_dispatch(two_bus(), rows, axis(""), Scale())):
        assert figure.data[0].x.tolist() == [20, 60]


def test_a_lessons_grid_has_the_loads_of_its_step():
    case = two_bus(rating_mva=10).replace(hours=[{"hour": 1, "load": 0.4}, {"hour": 2, "load": 1.2}])
    scenario = Scenario("Step", case, case, Options(mode="sb", load_scale=0.5))
    day = run_day(case, scenario.options)
    for result, load in ((unchecked(case, mode="sb", load_scale=0.5), "50 MW"), (day, "60 MW")):
        assert picture("grid", scenario, result, 300)["buses"][1]["load"]["text"] == load
    assert not day.hours[0].check.feasible and VIOLATED not in picture("day_dispatch", scenario, day, 300).to_json()


def test_a_reports_charts_grow_with_their_rows():
    case = two_bus().replace(hours=[{"hour": 1}])
    for _ in range(28):
        case = case.add("generators", bus=1, pmax_mw=1, cost_linear=90)
    scenario = Scenario("Day", case, case, Options(mode="sb", commit=True))
    day = run_day(case, scenario.options, check=False)
    html = document.as_html("Day", [scenario], day_report.blocks(scenario, day), day.scale).decode()
    assert max(map(int, re.findall(r"height:(\d+)px", html.partition("<body")[2]))) > 30 * 15
