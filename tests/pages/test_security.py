"""The switch Secure (N-1) and the Security page. On twin lines of 60 MW, every figure is known by arithmetic."""

import json
from dataclasses import replace

import pytest
from pytest import approx

from engine import load_case, solve
from engine.case.checks import findings
from engine.case.drawing import with_contingencies_pruned, with_new_row, with_single_outages, without
from engine.files.scenario import Scenario, read_link, write_link
from engine.jobs.requests import DayRequest, Request
from engine.options import Options
from pages.charts import day_report, report, screening
from pages.charts.diagram.states import own_state
from pages.charts.facts import verdict_of, warnings_of
from pages.charts.security import security_mark
from pages.views.security import screening as screening_view
from pages.views.shared import proof, study_runner
from pages.views.shared.solves import ASK_FIRST_EFFORT
from tests.pages.screen import charts, figures, sentences
from tests.pages.test_pages import opened, own_main, strict_figures, workspace  # noqa: F401
from tests.support import two_bus

RULES = "Contingencies and limits"


@pytest.fixture(autouse=True)
def patience(monkeypatch):
    monkeypatch.setattr(study_runner, "WAIT_S", 120)


def twins():
    """100 MW of load. The generator across the lines offers 10 $/MWh, and the one beside the load 50 $/MWh."""
    case = two_bus(rating_mva=60).add("branches", name="Twin", from_bus=1, to_bus=2, x_pu=0.1, rating_mva=60)
    return case.replace(flow_limit="active")


def scene(app):
    return json.loads(app.get("bidi_component")[0].proto.json)["scene"]


def press(app, label):
    return next(button for button in app.button if button.label == label).click().run()


def test_dispatch_says_what_security_costs_and_marks_no_line_as_congested():
    assert "Security" not in figures(opened(workspace(twins(), mode="dc"), "dispatch"))
    app = opened(workspace(twins(), mode="dc", secure=True), "dispatch", **{"state-of-dc": "DC model"})
    assert figures(app)["Security"] == "✓ Secure in DC" and figures(app)["Cost"] == "2,600 $/h"
    assert [one.delta for one in app.metric if one.label == "Security"] == ["adds 1,600 $/h"]
    assert sentences(app).startswith("✓ The dispatch is secure in the DC model: it survives both branch outages.")
    looks = " ".join(line["look"] for line in scene(app)["lines"])
    assert "latent" in looks and "binds" not in looks


def test_the_ranking_and_the_diagram_show_one_outage_and_edit_nothing():
    app = opened(work := workspace(twins(), mode="dc"), "security")
    assert sentences(app).startswith("✗ Of 4 outages screened, 2 cause a violation, in the DC model.")
    assert app.dataframe[0].value["Worst loading (%)"].tolist() == approx([166.7, 166.7, 83.3, 0])
    assert [(line["text"], "bad" in line["look"]) for line in scene(app)["lines"]] == [("167 %", True)] * 2
    assert "Outage: line Twin" in scene(app)["lines"][0]["tip"] and len(app.dataframe[1].value) == 2
    app.selectbox[0].set_value("branch 2").run()
    assert scene(app)["title"] == "After the loss of line Twin" and work.case == twins()
    assert [line["text"] for line in scene(app)["lines"]] == ["100 MW · 167 %", "open"]
    assert app.dataframe[1].value[["Value", "Limit"]].to_numpy().ravel() == approx([100, 60])
    work.set(secure=True)
    app.run()
    assert [line["text"] for line in scene(app)["lines"]] == ["60 MW · 100 %", "open"]
    assert "none causes a violation" in sentences(app)


def test_each_case_has_its_own_chosen_outage():
    app = opened(work := workspace(twins(), mode="dc"), "security", **{"shown-of-screening": "branch 2"})
    own, work.chosen = work.chosen, "pjm5"
    assert scene(app.run())["title"] == "Worst loading after any outage"
    work.choices.arrive("security", {"shown-of-screening": "branch 1"})
    assert scene(app.run())["title"] == "After the loss of line 1–2"
    work.chosen = own
    assert scene(app.run())["title"] == "After the loss of line Twin"


def test_a_large_screening_waits_for_its_button(monkeypatch):
    monkeypatch.setattr(screening_view, "UNASKED_BUSES", 1)
    app = opened(work := workspace(twins(), mode="dc"), "security")
    assert not work.store.studies and len(press(app, "Screen the outages").dataframe[0].value) == 4


def test_a_day_that_the_case_does_not_have_waits_for_its_button():
    app = opened(work := workspace(twins().replace(step_h=12), mode="dc"), "security", "Over the day")
    assert "The case has no hourly data" in sentences(app) and not work.store.studies
    assert [button.label for button in app.button] == ["Screen the outages"]


def test_each_hour_is_screened_at_its_own_load():
    case = twins().replace(hours=[{"hour": 1, "load": 0.5}, {"hour": 2, "load": 1}])
    work = workspace(case, mode="dc")
    app = opened(work, "security", "Over the day", **{"shown-of-day-screening": "1 branch 2"})
    assert charts(app)["Worst loading after any outage"]["Worst loading"]["y"] == approx([83.3, 166.7])
    assert scene(app)["title"] == "Hour 1, after the loss of line Twin"
    assert scene(app)["lines"][0]["text"] == "50 MW"
    work.set(secure=True)
    app = opened(work, "day")
    assert figures(app)["Security"] == "✓ Secure in DC" and "Security adds 1,600 $" in sentences(app)


def test_the_limits_that_are_typed_change_the_secure_dispatch():
    app = opened(work := workspace(twins(), mode="dc", secure=True), "security", RULES)
    app.text_input[0].input("1.25").run()
    app.text_input[2].input("10").run()
    assert solve(work.case, mode="dc", secure=True).generators.p_mw[1] == approx(60 * 1.25 + 10)
    app.text_input[2].input("-3").run()
    assert work.case.generators.redispatch_mw.tolist() == [10, 10] and "must be from 0" in sentences(app)
    for label in ("Add a contingency", "List every branch", "List every branch", "List every generator"):
        press(app, label)
    assert work.case.contingencies.elements.tolist() == ["branch 1", "branch 2", "generator 1", "generator 2"]


def test_a_faulty_contingency_can_be_fixed_where_it_is_reported():
    work = workspace(twins().add("contingencies", elements="branch 9"), mode="dc", secure=True)
    assert "there is no branch with id 9" in sentences(opened(work, "security"))
    for page, tab in (("security", RULES), ("case", "Contingencies")):
        editor, errors = opened(work, page, tab).dataframe
        assert "branch 9" in editor.value.elements[0] and errors.value.Table.tolist() == ["Contingencies"]


def test_a_deleted_element_leaves_the_contingencies():
    case = load_case("pjm5").add("contingencies", name="Tower", elements="lines 3 and 4")
    case = with_new_row(case.add("contingencies", elements="G5"), "contingencies")
    after = without(case, "buses", 5)
    assert after.contingencies.elements.to_dict() == {1: "branch 4", 3: "branch 1"} and not findings(after)
    assert without(case, "branches", 2).contingencies.equals(case.contingencies)
    faulty = case.add("contingencies", elements="the tower")
    pruned = with_contingencies_pruned(faulty, faulty.remove("generators", 5))
    assert pruned.contingencies.elements.tolist() == ["lines 3 and 4", "branch 1", "the tower"]
    assert with_single_outages(faulty, "generator").contingencies.index.tolist() == list(range(1, 9))


def test_only_a_confirmed_dispatch_is_called_secure():
    result = solve(twins(), mode="dc", secure=True)
    first, second = result.security.survived
    for name, mark in (("unmet", "✗ Not secure"), ("hopeless", "✗ Not secure"), ("unchecked", "⚠ Unconfirmed")):
        found = replace(result.security, secure=False, survived=(first,), message="Not so.", **{name: (second,)})
        doubtful = replace(result, security=found)
        assert security_mark(doubtful) == mark and verdict_of(twins(), doubtful)[1] != "good"
        blocks = report.single(Scenario("Twins", twins(), twins()), doubtful)
        [listed] = [one for one in blocks if "Outcome" in getattr(one, "columns", ())]
        assert listed.Outage.tolist() == ["line Twin"]
    late = [fact.text for fact, _ in warnings_of(twins(), replace(doubtful, status="time_limit"))]
    assert "may cost more" in late[-1] and "cheaper" not in late[-1]
    assert security_mark(solve(two_bus(), mode="dc", secure=True)) == "Not secured"
    assert security_mark(solve(twins().remove("generators", 2), mode="dc", secure=True)) == "⚠ Sheds load"
    assert not own_state(result).binding


def test_a_proof_that_survives_less_is_not_offered_as_cheaper(monkeypatch):
    plain, secure = solve(twins(), mode="dc", certify=True), solve(twins(), mode="dc", secure=True).security
    unfinished = replace(plain, security=replace(secure, secure=False, survived=(), unmet=secure.survived))
    monkeypatch.setattr(proof, "background_outcome", lambda _: unfinished)
    said = sentences(opened(workspace(twins(), mode="dc", secure=True), "dispatch"))
    assert "not proved yet" in said and "local optimum" not in said and "Globally optimal" not in said


def test_outages_that_were_not_screened_are_not_called_harmless():
    app = opened(work := workspace(twins(), mode="dc", secure=True), "security")
    run = work.store.studies["screening"]
    assert sentences(app).startswith("✓ Of 4 outages screened, none")
    run.study.rows[0] = run.study.trials[0].keys | {"status": "failed", "message": "The queue is full."}
    text, style = screening.summary(run.subject, run.study.table())
    assert text.startswith("Of 3 outages") and text.endswith("1 could not be screened.") and style == "warn"


def test_the_reports_and_a_link_hold_security():
    scenario = Scenario("Twins", twins(), twins(), Options(mode="dc", secure=True))
    assert read_link(write_link(scenario)).options.secure
    for blocks_of, kind in ((report.single, Request), (day_report.blocks, DayRequest)):
        result = kind(twins().replace(hours=[{"hour": 1, "load": 1}]), scenario.options).solve(lambda _: None)
        totals, *blocks = blocks_of(scenario, result)
        assert totals.Security[0] == "✓ Secure in DC"
        assert (result.security.message, "good") in [one for one in blocks if isinstance(one, tuple)]


def test_slow_secure_solves_wait_for_a_button():
    def waits(name, kind=Request, **options):
        return kind(load_case(name), Options(secure=True, **options)).effort > ASK_FIRST_EFFORT

    assert waits("ieee118") and waits("pjm5_day", DayRequest)
    assert not (waits("rts24") or waits("ieee118", mode="dc") or waits("ieee118", mode="pf"))


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["sb", "dc", "bf", "pf"])
def test_an_island_that_is_cut_off_can_be_drawn(mode):
    case = twins().add("buses", id=3, pd_mw=5).add("branches", from_bus=2, to_bus=3, x_pu=0.1)
    app = opened(workspace(case, mode=mode, secure=True), "security", **{"shown-of-screening": "branch 3"})
    assert "5 MW of load is de-energised" in sentences(app) and scene(app)["buses"][2]["text"] == "de-energised"
