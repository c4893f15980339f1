"""What the charts and tables keep, leave out and say, on cases too large to show whole."""

from dataclasses import replace

import pandas as pd
import plotly.graph_objects as go
from pytest import approx

from engine import load_case, sweep
from engine.options import Options
from engine.tolerances import Scale
from pages.charts import dispatch, overview, prices, report, studies
from pages.charts.headings import STOPPED, labelled
from pages.charts.selection import extremes, largest, moving_units
from pages.charts.theme import BINDING, EXACT, MODEL, SERIES, VIOLATED, axis
from pages.views.compare import compare_modes
from tests.pages.test_pages import REDISPATCH, opened, own_main, strict_figures, words, workspace  # noqa: F401
from tests.support import solved, two_bus


def note(figure):
    return go.Figure(figure.to_dict()).layout.title.subtitle.text


def test_the_units_that_move_most_all_move():
    outputs = pd.DataFrame({"a": [10.0] * 20, "b": [10 + 1e-9] * 18 + [15, 2]})
    ids, said = moving_units(outputs, Scale(), 12)
    assert ids.tolist() == [19, 18] and said == "The 2 of 20 generators that move"


def test_nothing_is_called_largest_or_lowest_among_equals():
    assert largest(pd.Series([0.0] * 48 + [1, 2]), "units").ids.tolist() == [49, 48]
    assert largest(pd.Series([0.0] * 50), "units").note == "The first 20 of 50. All are zero"
    assert extremes(pd.Series([7.0] * 50), "buses").note == "The first 20 of 50 buses. All are equal"


def test_the_exact_optimum_has_no_differences_from_itself_to_chart():
    app = opened(workspace(two_bus(), mode="ac"), "bf_vs_ac", against="optimum")
    assert "agree at every bus" in words(app) and len(app.get("plotly_chart")) == 2


def test_a_large_case_shows_what_matters_and_says_so():
    case, result = load_case("ieee118"), solved("ieee118", mode="dc")
    figure = prices.price_parts(case, result)
    shown = figure.data[-1].y.tolist()
    assert len(shown) == 20 and shown == sorted(shown) and "of 118 buses" in note(figure)
    assert (shown[0], shown[-1]) == approx((result.buses.price.min(), result.buses.price.max()), abs=0.01)

    units = case.generators.assign(pmax_mw=case.generators.pmax_mw + 1, fuel=["coal", "gas", ""] * 18)
    figure = dispatch.outputs(case.replace(generators=units), result, result)
    assert set(figure.data[1].x) == {"coal", "gas", "no fuel given"} and "summed by fuel" in note(figure)
    assert figure.data[1].y.sum() == approx(result.generators.p_mw.sum(), abs=0.2)


def test_named_elements_keep_their_ids():
    case = two_bus().edit("buses", 2, name="Port")
    rows = labelled(case, "buses", case.buses[["pd_mw"]])
    assert rows.to_numpy().tolist() == [["1", 1, 0], ["Port", 2, 100]]


def test_no_series_takes_a_colour_that_has_a_meaning():
    assert not {MODEL, EXACT, BINDING, VIOLATED} & set(SERIES)


def test_a_solve_stopped_by_the_clock_is_marked():
    scenario, result = workspace("pjm5").scenario, solved("pjm5", mode="dc")
    pairs = [(scenario, result), (scenario, replace(result, status="time_limit"))]
    assert overview.figures(pairs).status.tolist() == ["solved", "⚠ out of time"]
    assert compare_modes._summary(scenario.case, pairs[1][1], False)["Status"] == "⚠ out of time"
    assert f"B: {STOPPED}" in [block[0] for block in report.comparison(*pairs) if isinstance(block, tuple)]


def test_all_scenarios_share_a_table_and_a_deleted_one_comes_back():
    work = workspace(two_bus(rating_mva=60), mode="dc")
    short = two_bus(rating_mva=60).edit("generators", 2, pmax_mw=39)
    kept = [
        replace(work.scenario, name="SB", options=Options(mode="sb")),
        replace(work.scenario, name="Short", case=short),
    ]
    work.store.keep([*kept, replace(work.scenario, name="Faulty", case=two_bus(x_pu=None))])
    app = opened(work, "compare", "Scenarios")
    costs = app.dataframe[0].value["Cost with lost load ($/h)"]
    assert costs.fillna(-1).tolist() == [1000, 102_550, -1, 2600]
    app.button("delete-A--4").click().run()
    assert kept[0] not in work.store.scenarios and "“SB” was deleted" in words(app)
    app.button("restore-scenario-1").click().run()
    assert kept[0] in work.store.scenarios and "was deleted" not in words(app)


def test_a_sweep_names_each_line_and_marks_what_fails(pool):
    rows = sweep(two_bus(rating_mva=60), "load_scale", [0.5, 0.9], modes=["sb", "bf"], executor=pool)
    *lines, crosses = studies.sweep(rows, ["price_max", "price_min"], "", axis(""), Scale()).data
    assert [line.name for line in lines] == ["SB, highest", "SB, lowest", "BF, highest", "BF, lowest"]
    assert crosses.name == "Fails the AC check" and crosses.x.tolist() == [0.9, 0.9]


def test_outages_are_measured_from_the_intact_grid():
    twins = two_bus(rating_mva=60).add("branches", name="Twin", from_bus=1, to_bus=2, x_pu=0.1, rating_mva=60)
    work = workspace(twins.replace(flow_limit="active"), mode="dc")
    opened(work, "security", REDISPATCH).button[0].click().run()
    assert work.store.studies["outages"].study.finished.wait(120)
    app = opened(work, "security", REDISPATCH)
    rows = app.dataframe[0].value.set_index("Outage")
    assert rows.index[0] == "Intact grid"
    figures = rows.loc[["Intact grid", "line Twin"], ["Change in cost ($/h)", "Worst loading before redispatch (%)"]]
    assert figures.to_numpy().ravel() == approx([0, 83.3, 1600, 166.7])
    assert "166.7" in app.get("plotly_chart")[-1].proto.spec
