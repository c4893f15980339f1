"""A figure on a page can be had again by doing what the page offers."""

import time

import pytest
from pytest import approx

from engine import load_case, renewables, solve, solve_day
from engine.cli.launch import address_for_others
from engine.jobs.requests import Request
from pages.charts.facts import facts_of, verdict_of
from tests.day.test_ways_in import night_and_day
from tests.pages.test_day import run_study
from tests.pages.test_pages import REDISPATCH, opened, own_main, strict_figures, words, workspace  # noqa: F401
from tests.support import eventually, two_bus


def press(app, label):
    return next(one for one in app.button if one.label == label).click().run()


def test_a_study_is_shown_only_with_the_inputs_that_it_ran_with():
    work = workspace(night_and_day(), mode="dc")
    app = run_study(work, "battery")
    assert "The best site tried" in words(app)
    app.text_input[1].input("500").run()
    assert "The inputs have changed" in words(app) and "The best s" not in words(app)
    assert "The best site tried" in words(press(app, "Put them back"))


def test_a_second_study_leaves_the_first_running():
    work = workspace("pjm5", mode="dc")
    for page, tab in (("security", REDISPATCH), ("studies", "")):
        opened(work, page, tab).button[0].click().run()
    studies = [run.study for run in work.store.studies.values()]
    assert all(study.finished.wait(120) for study in studies) and [len(study.rows) for study in studies] == [12, 13]


def test_wind_added_by_hand_costs_what_the_study_said(pool):
    work = workspace("pjm5", mode="dc")
    press(opened(work, "case", "Quick changes"), "Add the plant")
    [studied] = renewables(load_case("pjm5"), "wind", 1, [50], mode="dc", executor=pool).cost
    assert solve_day(work.case, mode="dc").cost == approx(studied)


def test_taking_over_a_commitment_leaves_the_case_its_generators():
    case = two_bus().edit("generators", 2, pmin_mw=10, cost_no_load=100)
    work = workspace(case, mode="uc")
    original = work.key
    app = press(opened(work, "dispatch"), "Take over from here")
    assert work.options.mode == "pf" and work.case.generators.in_service.tolist() == [True, False]
    assert "This is a copy" in words(app.run()) and "out of service: 1 of 2" in words(app)
    work.choose(original)
    assert (work.case, work.options.mode) == (case, "uc")


def test_a_bad_value_in_the_lab_leaves_its_box_in_view():
    work = workspace("pjm5", angle_limit_deg=30, sine_scale_deg=10)
    app = opened(work, "bezier_lab", "Butterfly")
    assert "must exceed" in words(app)
    app.text_input(key="lab-big_m").input("-1").run()
    assert "Big-M penalty must be" in words(app) and work.options.big_m is None


def test_a_slow_day_keeps_its_profiles():
    app = opened(workspace("ieee118", mode="uc"), "day", "Profiles")
    assert "may take more than a few seconds" in words(app) and app.text_input(key="pasted")


def test_the_lmp_of_a_dc_dispatch_is_one_click_away():
    work = workspace("caribbean11", mode="dc")
    app = opened(work, "dispatch")
    assert work.choices.shown["state-of-dc"] == "As dispatched"
    app.button_group(key="state-colour").set_value("price").run()
    assert work.choices.shown["state-of-dc"] == "DC model"


def test_the_top_line_tells_the_worst_and_each_reason_names_its_elements():
    case = two_bus(rating_mva=60).edit("generators", 2, pmax_mw=30).replace(flow_limit="active")
    result = solve(case, mode="dc")
    text, style = verdict_of(case, result)
    assert text.startswith("10 MW of load is shed") and style == "bad"
    assert {("buses", 2), ("branches", 1)} <= set(facts_of(case, result)[0][0].elements)


@pytest.mark.parametrize(
    ("url", "host", "public"),
    [
        ("http://127.0.0.1:8501", "0.0.0.0", "http://192.0.2.7:8501"),
        ("http://localhost:8502/opf", "::", "http://192.0.2.7:8502/opf"),
        ("https://opf.example.org", "127.0.0.1", "https://opf.example.org"),
        ("http://127.0.0.1:8501", "127.0.0.1", None),
    ],
)
def test_a_link_holds_an_address_that_others_can_reach(monkeypatch, url, host, public):
    monkeypatch.setattr("engine.cli.launch._addresses", lambda: ["192.0.2.7"])
    assert address_for_others(url, host) == public


def test_a_link_sets_a_studys_inputs_and_a_refused_input_starts_nothing():
    work = workspace("pjm5", mode="dc")
    work.choices.arrive("studies", {"sweep-steps-13": "3", "sweep-modes-dc": str(["sb", "dc"])})
    app = opened(work, "studies")
    app.text_input[2].input("500")
    assert "Steps must be from 2 to 200" in words(press(app, "Run")) and not work.store.studies
    work.notices.remove("sweep-steps-13")
    press(app, "Run")
    assert [trial.keys["mode"] for trial in work.store.studies["sweep"].study.trials] == 3 * ["sb"] + 3 * ["dc"]


def test_any_value_of_the_case_is_swept_and_an_unused_one_says_so():
    work = workspace(two_bus(tap_ratio=1, tap_min=0.95, tap_max=1.05), mode="sb")
    choices = {"sweep-parameter": "other", "sweep-table": "branches", "sweep-branches-column": "tap_ratio"}
    work.choices.arrive("studies", {"sweep-steps-13": "3"})
    press(opened(work, "studies", **choices), "Run")
    study = work.store.studies["sweep"].study
    assert study.finished.wait(120) and study.table().value.tolist() == [0.95, 1, 1.05]
    assert "The swept value is not used for the dispatch in mode SB." in words(opened(work, "studies"))


def test_a_large_grids_dispatch_is_shown_before_its_check(home, monkeypatch):
    class Held(Request):
        def solve(self, tell):
            result = super().solve(tell)
            while not (home / "seen").exists():
                time.sleep(0.01)
            return result

    monkeypatch.setattr("pages.state.workspace.Request", Held)
    monkeypatch.setattr("engine.jobs.service.LEASE_S", 600)
    app = opened(workspace("ieee300", mode="dc"), "dispatch")
    assert "This dispatch costs 517,586 $/h" in words(app) and app.metric[-1].value == "–"  # PYPOWER's rundcopf
    (home / "seen").touch()
    assert eventually(lambda: app.run().metric[-1].value == "✗ Fails") and "on their way" not in words(app)
