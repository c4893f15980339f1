"""The Network page's tables, and the page that sets BF against AC."""

import pytest
from pytest import approx
from streamlit.testing.v1 import AppTest

from engine import load_case, solve
from engine.analysis.areas import area_balances, tie_flows
from engine.options import Options
from pages.charts.accuracy import Comparison
from pages.charts.diagram.states import states_of
from tests.pages.test_pages import opened, own_main, strict_figures, words, workspace  # noqa: F401
from tests.support import pypower_flow, solved, two_bus

PAPER_BESIDE = {"preset-beside": "paper"}


def two_areas(**branch):
    return two_bus(**branch).edit("buses", 1, area="West").edit("buses", 2, area="East")


def test_a_dc_line_is_a_tie_and_its_losses_are_shared():
    case = two_areas(rating_mva=30).add("dc_lines", from_bus=1, to_bus=2, pmax_mw=50, loss_mw=2)
    result = solve(case, mode="dc")
    [tie] = tie_flows(case, result).to_dict("records")
    assert (tie.pop("from_area"), tie.pop("to_area")) == ("West", "East")
    assert tie == approx({"flow_mw": 30 + 49, "dc_flow_mw": 49, "losses_mw": 2, "ties": 2}, abs=1e-4)
    east = area_balances(case, result).loc["East"]
    assert (east.generation_mw, east.losses_mw, east.export_mw) == approx((100 - 30 - 48, 1, -79), abs=1e-4)


def test_the_tie_flow_is_pypowers():
    case, result = load_case("ieee14"), solved("ieee14")
    case = case.replace(buses=case.buses.assign(area=["high"] * 5 + ["low"] * 9))
    branches = pypower_flow(case, result)["branch"]
    ties = branches[(branches[:, 0] <= 5) & (branches[:, 1] > 5)]
    assert tie_flows(case, result).flow_mw.tolist() == approx([(ties[:, 13] - ties[:, 15]).sum() / 2], abs=1e-3)


@pytest.mark.parametrize("mode", ["dc", "bf", "pf"])
def test_every_area_balances_with_islands_shedding_shunts_and_storage(mode):
    case = two_areas(r_pu=0.02, rating_mva=60).edit("generators", 2, pmax_mw=10).edit("buses", 2, gs_mw=3)
    case = case.add("buses", pd_mw=7, gs_mw=1).add(
        "storage", bus=2, charge_mw=5, discharge_mw=5, energy_mwh=9, p_set_mw=4
    )
    for shown in states_of(solve(case, mode=mode)).values():
        areas = area_balances(case, shown.state)
        left = areas.eval("generation_mw + storage_mw - load_mw + shed_mw - shunts_mw - losses_mw")
        assert left.to_numpy() == approx(areas.export_mw.to_numpy(), abs=1e-3)
        assert areas.export_mw["West"] > 50 and areas.shed_mw[""] == 7


def network_tables():
    import streamlit as st

    from pages.views import network

    network.show(st.session_state["work"], *st.session_state["solve"])


def tables_of(case, result, state, tab):
    app = AppTest.from_function(network_tables, default_timeout=60)
    app.session_state["work"], app.session_state["solve"] = workspace(case), (result, states_of(result)[state])
    app.session_state["work"].choices.made["network-tables"] = tab
    assert not app.run().exception
    return app


def test_the_broken_limits_are_those_of_the_state_shown():
    case = two_areas(rating_mva=60).replace(flow_limit="active")
    result = solve(case, mode="sb")
    failing = tables_of(case, result, "As dispatched", "Violated limits")
    assert failing.dataframe[0].value.to_numpy().tolist() == [["line 1–2", "Rating", 100, 60, 40, "MW"]]
    corrected = tables_of(case, result, "As corrected", "Violated limits")
    assert not corrected.dataframe and "violates no limit. It sheds 40 MW" in words(corrected)


def test_the_tabs_stay_when_there_is_no_solution():
    case = two_areas()
    areas = tables_of(case, solve(case), "BF model", "Areas")
    assert areas.dataframe[0].value["Net export (MW)"].tolist() == [100, -100, 0]
    case = case.edit("generators", 1, pmin_mw=150)
    unsolved = tables_of(case, solve(case, mode="dc"), "Grid", "Areas")
    assert [tab.label for tab in unsolved.tabs] == [tab.label for tab in areas.tabs] and not unsolved.dataframe


def test_only_a_model_that_agrees_is_said_to_equal_ac():
    def said(case, result):
        return Comparison(case, result, result.check.power_flow or result.check.corrected, "AC").equality()

    case = load_case("pjm5")
    assert said(case, solved("pjm5")).startswith("Refitted BF equals AC. The two agree at every bus")
    assert said(case, solved("pjm5", preset="paper")) == said(case, solved("pjm5", mode="dc")) == ""
    islanded = two_bus().add("buses", pd_mw=5)
    assert "every energised bus" in said(islanded, solve(islanded))


def test_the_papers_preset_stands_beside_and_only_its_errors_are_drawn():
    work = workspace("caribbean11")
    app = opened(work, "bf_vs_ac", **PAPER_BESIDE)
    assert words(app).count("equals AC") == 1 and len(app.get("plotly_chart")) == 2 + 4 and work.options == Options()
    assert app.button_group(key="preset-beside").options == ["Nothing", "The paper's preset"]
    assert app.dataframe[-1].value.columns.tolist()[2:] == ["Ours: Refitted BF", "Ours: BF with the paper's preset"]


def test_the_papers_angle_limit_is_named_where_it_sheds_or_has_no_solution():
    """Over x = 0.4 pu, 10° carries at most 1.05² sin 10° / 0.4 = 47.9 MW."""
    case = two_bus(x_pu=0.4).edit("generators", 2, pmax_mw=0)
    said = words(opened(workspace(case), "bf_vs_ac", **PAPER_BESIDE))
    assert said.count("of load is shed") == 1 and "angle limit θ̄ of 10°" in said
    said = words(opened(workspace(case.edit("generators", 1, pmin_mw=90)), "bf_vs_ac", **PAPER_BESIDE))
    assert "paper's preset has no solution" in said and "θ̄ = 10°" in said and "equals AC" in said


@pytest.mark.parametrize("options", [{"load_scale": 0.9}, {"mode": "ac"}, {}])
def test_a_changed_problem_is_not_compared_with_the_paper(options):
    work = workspace("caribbean11", **options)
    if not options:
        work.edit(work.case.edit("generators", 1, cost_linear=1))
    app = opened(work, "bf_vs_ac")
    assert "not compared" in words(app) and "Published" not in app.dataframe[-1].value
