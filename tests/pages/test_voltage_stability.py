"""The Voltage stability page, on grids whose curves are known by arithmetic."""

import json

from pytest import approx

from engine.jobs.margin_requests import WorstOutageRequest
from pages.views.shared.solves import key_of
from tests.analysis.test_margin import WITH_50_MVAR, radial, two_pairs, with_second_island
from tests.pages.screen import charts, diagram, sentences
from tests.pages.test_pages import opened, own_main, strict_figures, workspace  # noqa: F401


def page(work, **choices):
    return opened(work, "voltage_stability", **{f"margin-{name}": value for name, value in choices.items()})


def test_scrubbing_moves_the_diagram_and_edits_nothing():
    app = page(work := workspace(radial(), mode="pf"))
    assert sentences(app).startswith("The load can grow by 150 MW (150.0 %) before the voltage collapses.")
    assert "Bus 2 can take 105 MVAr more" in sentences(app)
    assert charts(app)["QV curve of bus 2"]["Reactive margin"]["y"] == approx([-105])
    assert diagram(app, "buses") == [1, 0.979]
    app.select_slider[0].set_value("+150.0 % load, at the nose").run()
    assert diagram(app, "buses") == [1, 0.707] and work.case == radial()
    assert json.loads(app.get("bidi_component")[0].proto.json)["scene"]["title"].endswith("at the nose")
    drawn = charts(app)["PV curve of bus 2"]
    assert drawn["On the diagram"]["x"] == drawn["Bus 2, nose"]["x"] == approx([250])
    assert drawn["Voltage limit"]["y"] == approx([0.95], abs=1e-4)
    assert app.dataframe[0].value["At the nose (pu)"].tolist() == [0.707, 1]


def test_a_weakest_bus_with_a_flat_curve_is_explained():
    app = page(workspace("ieee118"))
    said = sentences(app)
    assert "The weakest bus is bus 10." in said and "The voltage at bus 10 is held until the collapse" in said
    assert said.index("MATPOWER") > said.index("On the way to the nose")
    drawn = charts(app)["PV curve of bus 10"]
    assert drawn["Bus 10"]["y"][-1] == approx(drawn["Bus 10"]["y"][0]) and drawn["Bus 76"]["y"][-1] < 0.9


def test_a_second_curve_is_laid_over_the_first():
    app = page(workspace(two_pairs(), mode="pf"), compare="outage")
    assert charts(app)["PV curve of bus 3"]["Worst outage, nose"]["x"] == approx([700])
    assert "After the loss of line 1–3 #3, the load can grow by 350 MW" in sentences(app)
    app = page(workspace(radial(), mode="pf"), compare="svc", **{"size-30": 50.0})
    assert charts(app)["PV curve of bus 2"]["With the SVC, nose"]["x"] == approx([100 * WITH_50_MVAR["svc"]])


def test_cancelling_the_worst_outage_leaves_the_first_curve():
    app = page(work := workspace(two_pairs(), mode="pf"), compare="outage")
    asked = work.request()
    app.session_state["confirmations"] = {key_of(WorstOutageRequest(asked.case, asked.options, asked.base)): False}
    said = sentences(app.run())
    assert said.startswith("The load can grow") and "The solve was cancelled." in said


def test_an_area_or_chosen_buses_grow():
    case = with_second_island(radial(area="West")).edit("buses", 4, area="East").add("buses", id=5)
    work = workspace(case, mode="pf")
    assert "The load in area West can grow by 150 MW" in sentences(page(work, growth="area West"))
    assert sentences(page(work, growth="buses")) == "Choose the buses whose load grows."
    said = sentences(page(work, buses="4,99", bus=5))
    assert "The load at bus 4 can grow by 25 MW" in said and "The chosen bus is de-energised" in said


def test_a_load_that_never_collapses_has_no_chart():
    app = page(workspace(radial().edit("buses", 1, pd_mw=10), mode="pf"), growth="buses", buses="1")
    assert sentences(app).startswith("The voltage does not collapse") and not charts(app)
