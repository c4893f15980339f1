"""Every page and tab, without a browser. test_content.py checks each chart and sentence on one case."""

import re
import sys
import time
from dataclasses import replace

import plotly.graph_objects as go
import pytest
import streamlit as st
from pytest import approx
from streamlit.testing.v1 import AppTest

from engine import Case, InputError, load_case
from engine.case.builtin import NAMES
from engine.case.drawing import with_new_row
from engine.deadline import Deadline
from engine.files.formats.notes import with_notes
from engine.files.scenario import Scenario
from engine.jobs.service import shared_service
from engine.modes import MODES
from engine.options import Options
from engine.paths import ASSETS
from pages.charts.diagram.layout import layout_of
from pages.state.store import VisitorStore
from pages.state.workspace import Workspace
from pages.views.case.tables import edited
from pages.views.shared import proof
from pages.views.shared.solves import key_of
from tests.pages.screen import amount, charts
from tests.support import REFERENCE, SAME_GRID, TESTS, pypower_opf, slow, solved, two_bus

REDISPATCH = "Redispatch after an outage"
TABS = {
    "dispatch": ("dispatch", ["Merit order", "Reactive power", "Why each generator runs", "Table and downloads"]),
    "network": ("network-tables", ["Branches, most loaded first", "Buses", "Areas", "Violated limits"]),
    "bf_vs_ac": ("errors", ["Voltages and angles", "Active flows", "Reactive flows"]),
    "compare": ("compare", ["Modes", "Scenarios"]),
    "prices": ("prices", ["LMPs", "Reactive power prices", "Binding constraints", "Settlement", "Proof"]),
    "bezier_lab": ("lab", ["Curves", "Swarm", "Butterfly", "What the options do"]),
    "studies": ("", [""]),
    "security": ("security", ["Outages", REDISPATCH, "Contingencies and limits"]),
    "voltage_stability": ("", [""]),
    "planning": ("planning", ["What should be built?", "Where can it connect?"]),
    "case": (
        "editor",
        [
            "Buses",
            "Generators",
            "Branches",
            "Compensators",
            "HVDC lines",
            "Storage",
            "Hours",
            "Curves",
            "Quick changes",
            "Settings",
            "Changes",
            "Files",
        ],
    ),
    "lessons": ("", [""]),
    "workings": (
        "workings-part",
        ["Admittance matrix", "Newton-Raphson", "Incremental cost", "PTDFs and LODFs", "Building an LMP"],
    ),
}


@pytest.fixture(autouse=True)
def strict_figures(monkeypatch):
    """The pages skip Plotly's validation for speed, so it happens here."""
    draw = st.plotly_chart
    monkeypatch.setattr(st, "plotly_chart", lambda figure, **named: draw(go.Figure(figure.to_dict()), **named))


@pytest.fixture(autouse=True)
def own_main(monkeypatch):
    """Streamlit replaces __main__, and processes spawned by later tests would run the page."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])


def workspace(case, **options):
    work = Workspace(VisitorStore("ann"), NAMES[0], Options(**options))
    work.chosen = case if isinstance(case, str) else work.store.open(Scenario("Own", case, case))
    return work


def opened(work, page, tab="", **choices):
    app = AppTest.from_file(ASSETS.parent / "pages" / f"{page}.py", default_timeout=120)
    app.session_state["work"] = work
    work.choices.made |= {TABS.get(page, [page])[0]: tab} | choices
    app.run()
    assert not app.exception, (page, tab, app.exception[0].stack_trace, app.exception[0].message)
    return app


def words(app):
    return " ".join(element.proto.body for element in app.get("html"))


SOLVING = ("dispatch", "network", "bf_vs_ac", "prices", "bezier_lab")


# What a tab draws whenever there is a dispatch, in any mode
CHARTS = {
    ("dispatch", "Merit order"): {"Merit order"},
    ("bf_vs_ac", "Voltages and angles"): {"Voltage magnitude", "Voltage angle"},
    ("bf_vs_ac", "Active flows"): {"P, from → to", "P, to → from"},
    ("bf_vs_ac", "Reactive flows"): {"Q, from → to", "Q, to → from"},
    ("compare", "Modes"): {"How the dispatch shifts"},
    ("prices", "LMPs"): {"LMP and its components"},
    ("prices", "Settlement"): {"Revenue and cost"},
    ("bezier_lab", "Curves"): {"Active output"},
    ("bezier_lab", "Butterfly"): {"The butterfly"},
}


def visit_all(work, cost=None, expected=None, skipped=(), tabs_each=None):
    """Each page must show the solve: its `cost`, or else the words `expected`. Returns each tab's charts."""
    drawn = {}
    work.choices.made.setdefault("plan-kinds", "svc")  # each candidate line would double the solves
    app = AppTest.from_function(run_page, default_timeout=120)  # one for all: making it takes longer than a page
    app.session_state["work"] = work
    for page, (key, tabs) in TABS.items():
        for tab in [tab for tab in tabs if tab not in skipped and page not in skipped][:tabs_each]:
            app.session_state["script"], work.choices.made[key] = ASSETS.parent / "pages" / f"{page}.py", tab
            app.run()
            assert not app.exception, (page, tab, app.exception[0].stack_trace, app.exception[0].message)
            assert "Try again" not in [button.label for button in app.button], (page, tab, words(app))
            assert not re.search(r"\bbroke\b", words(app)), (page, tab, words(app))
            if expected and page in SOLVING:
                assert expected in words(app), (page, tab)
            elif page in SOLVING:
                assert (
                    app.get("plotly_chart")
                    or app.dataframe
                    or app.metric
                    or "say info" in words(app)
                    or ("say lead" in words(app))
                ), (page, tab)
            if page in ("dispatch", "network") and cost is not None:
                [shown] = [metric for metric in app.metric if metric.label == "Cost"]
                assert amount(shown.value) == approx(cost, rel=5e-4, abs=0.01)
            assert work.choices.shown.pop("tab", tab) == tab
            drawn[page, tab] = charts(app)
    return drawn


def assert_each_tab_has_its_charts(drawn):
    for place in drawn.keys() & CHARTS.keys():
        assert CHARTS[place] <= drawn[place].keys(), place


def run_page():
    import runpy

    import streamlit as st

    runpy.run_path(str(st.session_state["script"]))


@pytest.mark.parametrize("mode", MODES)
def test_every_page_in_every_mode(mode):
    known, work = REFERENCE["caribbean11"], workspace("caribbean11", mode=mode)
    own, skipped = known["ac" if mode in ("bf", "pf") else mode], () if mode == "bf" else TABS["case"][1][1:]
    drawn = visit_all(work, own["cost"], skipped=skipped)
    if mode != "pf":  # there the sliders take the place of this chart
        title = f"Output in the {mode.upper()} model" if mode in ("sb", "dc") else "Output and its range"
        outputs = drawn["dispatch", "Merit order"][title]["Output"]
        assert outputs["y"] == approx(own["p_mw"], abs=0.05)
    for name, outputs in drawn["compare", "Modes"]["How the dispatch shifts"].items():
        assert outputs["y"] == approx(known["ac" if name == "BF" else name.lower()]["p_mw"], abs=0.05)
    assert_each_tab_has_its_charts(drawn)


@pytest.mark.parametrize(
    "name", [slow(name) if name == "rts_gmlc_day" else name for name in NAMES[1:] if name not in SAME_GRID]
)
def test_every_page_on_every_built_in_case(name):
    if name == "wscc9_local":  # PYPOWER stops at another local optimum
        cost = REFERENCE["local_optima"]["costs"][0]
    elif name in ("ieee30_paper", "rts_gmlc_day"):  # PYPOWER has no ratings in MW, and no HVDC lines
        cost = solved(name).cost
    else:
        cost = pypower_opf(load_case(name))["f"]
    work = workspace(name)
    work.choices.made["plan-kinds"] = ""  # no plan is solved, as no study is run
    assert_each_tab_has_its_charts(visit_all(work, cost, skipped=("Modes", "lessons"), tabs_each=1))


ODD = {
    "infeasible": two_bus().edit("generators", 1, pmin_mw=150),
    "blank": Case([{"id": 1}]),
    "dark": two_bus(in_service=False).edit("generators", 2, in_service=False).edit("buses", 1, pd_mw=5),
    "half finished": two_bus()
    .add("buses", id=1)
    .add("generators", id=None, cost_curve="1")
    .add("branches")
    .replace(flow_limit=""),
    "no buses": Case(),
}


@pytest.mark.parametrize("name", ODD)
def test_every_page_on_an_odd_case(name):
    outcome = {"infeasible": "exceed the demand by 50 MW", "blank": 0, "dark": 50}.get(name, "has errors")
    cost, expected = (None, outcome) if isinstance(outcome, str) else (outcome, None)
    visit_all(workspace(ODD[name]), cost, expected, skipped=("lessons",))


def test_every_page_with_dc_lines():
    visit_all(workspace(load_case(TESTS / "samples" / "case_dc_lines.json")), 6446.05, skipped=("lessons",))


def test_a_files_notes_reach_the_page_and_belong_to_their_case():
    for notes in (["The wind farm was dropped."], []):
        said = words(opened(workspace(with_notes(two_bus(rating_mva=77), notes)), "dispatch"))
        assert ("The wind farm was dropped." in said) == bool(notes)


def test_the_suggested_changes_are_one_click_away():
    work = workspace(ODD["infeasible"])
    app = opened(work, "dispatch")
    assert "exceed the demand by 50 MW" in words(app)
    app.button[0].click().run()
    assert app.metric[0].value == "1,000 $/h"


def test_a_slow_solve_waits_for_its_button():
    app = opened(workspace("ieee300", mode="uc"), "dispatch")
    assert [button.label for button in app.button] == ["Solve"] and {metric.value for metric in app.metric} == {"–"}


@pytest.mark.parametrize(
    ("case", "options", "lost"),
    [
        ("rts24", {"load_scale": 1.6}, "1,179 MW"),
        (load_case(TESTS / "samples" / "shed_small_not_mentioned.m"), {}, "0.0039"),
    ],
)
def test_lost_load_is_the_headline(case, options, lost):
    app = opened(workspace(case, **options), "dispatch")
    assert app.metric[0].label == "Load shed" and app.metric[0].value.startswith(lost)
    assert "Passes" not in app.metric[-1].value and "of load is shed" in words(app)


def test_a_cut_off_bus_is_flagged_while_editing():
    case = two_bus(in_service=False).edit("generators", 2, in_service=False).edit("buses", 1, pd_mw=5)
    assert "Bus 2 is de-energised" in words(opened(workspace(case), "case", "Branches"))


def test_names_stay_text():
    work = workspace(two_bus().edit("generators", 1, name="<b>x</b>"))
    app = opened(work, "dispatch")
    assert "&lt;b&gt;x&lt;/b&gt; is marginal, and sets the" in words(app)
    assert not any("<b>x" in chart.proto.spec.encode().decode("unicode_escape") for chart in app.get("plotly_chart"))


def test_scenarios_with_different_elements_compare():
    work = workspace(two_bus())
    other = (
        two_bus(rating_mva=60)
        .add("buses", pd_mw=5)
        .add("branches", from_bus=2, to_bus=3, x_pu=0.1)
        .remove("generators", 1)
    )
    work.store.keep([replace(work.scenario, name="Other", case=other, options=Options(mode="dc"))])
    totals = opened(work, "compare", "Scenarios").dataframe[0].value
    assert totals["Cost ($/h)"].tolist() == ["5,250", "1,000", "-4,250"]


@pytest.mark.parametrize("page", ["studies", "security"])
def test_a_study_fills_its_page(page):
    work = workspace("caribbean11")
    tab = REDISPATCH if page == "security" else ""
    opened(work, page, tab).button[0].click().run()
    [study] = [run.study for run in work.store.studies.values()]
    assert study.finished.wait(120) and (study.table().status == "solved").all()
    app = opened(work, page, tab)
    assert len(app.get("plotly_chart")) + len(app.get("bidi_component")) >= 2
    work.set(load_scale=0.9)
    assert "have changed since" in words(opened(work, page, tab))


def test_pasted_rows_get_ids_and_defaults():
    edits = {"edited_rows": {1: {"pd_mw": 7}}, "deleted_rows": [0], "added_rows": [{"pd_mw": 1}, {"id": 8}, {}]}
    buses = two_bus().replace(buses=edited("buses", two_bus().buses.reset_index(), edits)).buses
    assert buses.pd_mw.to_dict() == {2: 7, 9: 1, 8: 0, 10: 0} and (buses.vmax_pu == 1.05).all()


def test_positions_stay_put_across_edits():
    base = load_case("ieee14")
    base = base.replace(buses=base.buses.assign(x=None, y=None))
    case = with_new_row(
        with_new_row(base.edit("branches", 1, in_service=False).remove("branches", 2), "buses"), "branches"
    )
    before, after = layout_of(base, base).buses, layout_of(base, case).buses
    assert (after[:14] == before).all() and abs(after[14] - before).min() > 0.5


def test_an_edit_of_a_case_closed_in_another_tab_touches_no_other():
    work = workspace(two_bus())
    work.store.close(work.key)
    with pytest.raises(InputError, match="closed in another tab"):
        work.edit(two_bus(rating_mva=5))
    assert work.case == load_case(NAMES[0])


def test_an_open_gap_is_no_headline_and_can_be_taken_further(monkeypatch):
    monkeypatch.setattr(proof, "UNASKED_S", 0.2)

    def once_it_lands(app):
        deadline = Deadline(120)
        while "Proving optimality" in words(app.run()) and deadline.left:
            time.sleep(0.2)
        return words(app)

    app = opened(workspace("wscc9_local", load_scale=1.01), "dispatch")
    said = once_it_lands(app)
    assert "not proved yet" in said and "% cheaper" not in said
    while go_on := [button for button in app.button if button.label == "Keep trying"]:
        go_on[0].click()
        said = once_it_lands(app)
    assert "no AC-feasible dispatch can be more than 0.01 % cheaper" in said


def test_a_nearly_convex_curve_is_one_click_from_its_hull():
    work = workspace(load_case(TESTS / "samples" / "imports" / "refused_slightly_nonconvex_curve.m"), mode="ac")
    [button] = [button for button in opened(work, "case", "Generators").button if button.label == "Use the convex hull"]
    assert "No errors were found" in words(button.click().run())
    assert work.case.generators.cost_curve[1] == "0 0; 160 1950; 250 3400"


def test_a_cancelled_solve_gets_no_head_start_until_it_is_asked_for_again():
    def start():
        import streamlit as st

        from pages.views.shared.solves import start_solve_early

        start_solve_early(st.session_state.work)

    work, app = workspace("pjm5", load_scale=0.987), AppTest.from_function(start, default_timeout=120)
    for is_wanted in (False, True):
        app.session_state["work"], app.session_state["confirmations"] = work, {key_of(work.request()): is_wanted}
        assert not app.run().exception and shared_service().has(work.request()) == is_wanted
