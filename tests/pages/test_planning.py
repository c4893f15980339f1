"""The Planning page, on grids whose plans are known by arithmetic."""

import json

import pytest
from pytest import approx

from engine import load_case, solve, solve_day
from engine.case.candidates import candidates_of
from engine.options import Options
from engine.studies.catalogue import CATALOGUE, Offer, usual_size, with_candidates, without_leftovers
from engine.studies.plan_requests import DcPlanRequest, PlanRequest
from tests.day.test_ways_in import night_and_day
from tests.pages.screen import amount, diagram, sentences
from tests.pages.test_pages import opened, own_main, strict_figures, workspace  # noqa: F401
from tests.support import slow, two_bus

CONNECT = "Where can it connect?"


def page(work, kinds, **choices):
    return opened(work, "planning", **{"plan-kinds": kinds} | choices)


def press(app, label):
    return next(one for one in app.button if one.label == label).click().run()


def year(app, column, table=1):
    return {row["A year"]: amount(row[column]) for row in app.dataframe[table].value.to_dict("records")}


def scene(app):
    return json.loads(app.get("bidi_component")[0].proto.json)["scene"]


def test_a_line_is_built_in_one_edit_that_leaves_no_candidate():
    """A second circuit lets 40 MW more come at 10 $/MWh, and not at 50."""
    work = workspace(case := two_bus(rating_mva=60), mode="dc")
    app = page(work, "svc,line")
    said = "Build a new line from bus 1 to bus 2. That costs 3 million $ a year, and the net saving is 11 million"
    assert said in sentences(app)
    assert year(app, "Before")["Total cost ($/yr)"] == 8760 * 2600
    assert year(app, "After")["Total cost ($/yr)"] == 8760 * 1000 + 3e6
    assert scene(app)["marked"] == ["branches:2"]
    press(app, "Build it")
    assert "It is built" in sentences(app) and "Build it" not in [one.label for one in app.button]
    assert not candidates_of(work.case) and work.case.compensators.empty
    assert solve(work.case, mode="dc").cost == approx(1000)
    work.store.step(work.key, back=True)
    assert work.case == case and "Build it" in [one.label for one in app.run().button]


def test_a_battery_is_sized_to_the_room_on_the_line():
    """The line has 50 MW to spare at night. Of those, 0.95² come back by day."""
    work = workspace(night_and_day(), mode="dc", commit=True)
    app = page(work, "battery,wind", **{"plan-size-battery-10": 80.0, "plan-cost-wind-150000": 1e7})
    after = year(app, "After")["Operating cost ($/yr)"]
    assert after == approx(4380 * (4000 - 50 * (0.95**2 * 50 - 10)), rel=1e-4)
    assert "which is invented" in sentences(app) and "size limit" not in sentences(app)
    assert "Unit commitment is now off" in sentences(press(app, "Build it"))
    assert work.case.storage.bus.tolist() == [2] and "wind" not in work.case.hours
    assert 4380 * solve_day(work.case, **vars(work.options)).cost == approx(after)


@pytest.mark.slow
def test_a_control_that_is_built_may_move():
    work = workspace("pjm5", mode="dc")
    app = page(work, "shifter", **{"plan-branches": "1,6"})
    after = year(app, "After")["Operating cost ($/yr)"]
    assert "The controls may now move" in sentences(press(app, "Build it"))
    assert work.case.branches.shift_min_deg.count() == 1 and not candidates_of(work.case)
    assert 8760 * solve(work.case, **vars(work.options)).cost == approx(after) and after < 8760 * 17_000


def test_the_dc_plan_is_costed_on_the_ac_network():
    app = page(workspace("caribbean11"), "svc", **{"plan-buses": "7"})
    assert "The DC plan builds nothing" in sentences(app) and "a year more than the BF plan" in sentences(app)
    assert year(app, "DC plan", 3) == year(app, "Before") and year(app, "BF plan", 3) == year(app, "After")
    assert "not proved to be optimal" in sentences(app)


def test_a_secure_plan_builds_for_an_outage():
    """Either of two 60 MW circuits may trip, so a third lets all 100 MW through."""
    case = two_bus(rating_mva=60).add("branches", from_bus=1, to_bus=2, x_pu=0.1, rating_mva=60)
    case = case.replace(contingencies=[{"id": 1, "elements": "branch 1"}])
    line = {"offers": (Offer("line", 3e6, 0),), "branches": (1,)}
    plans = [PlanRequest(case, Options(mode="dc", secure=on), **line).solve(len).plan for on in (False, True)]
    assert [len(one.built) for one in plans] == [0, 1]


def test_the_cases_own_candidates_count_and_stay():
    case = (
        two_bus()
        .add("generators", bus=2, pmax_mw=100, build_cost=1e6)
        .add("generators", bus=1, pmax_mw=5, build_cost=1e9)
    )
    press(page(work := workspace(case, mode="dc"), ""), "Build it")
    assert [one.id for one in candidates_of(work.case)] == [4]


@pytest.mark.parametrize("name", [slow("caribbean11"), slow("ieee30"), slow("pjm5_day")])
def test_likely_places_are_found_for_every_kind(name):
    case = load_case(name)
    kinds = {name: kind for name, kind in CATALOGUE.items() if len(case.hours) or not kind.needs_hours}
    offers = tuple(Offer(name, kind.cost, usual_size(case, name)) for name, kind in kinds.items())
    planned = PlanRequest(case, Options(mode="dc"), offers=offers).solve(len)
    assert sum(one.is_whole for one in candidates_of(planned.offered)) == 3
    assert planned.plan.after.objective < planned.plan.before.objective and not candidates_of(planned.built)


def test_every_kind_can_be_offered_and_taken_back():
    case = load_case("rts24_day")
    offers = [Offer(name, kind.cost, usual_size(case, name)) for name, kind in CATALOGUE.items()]
    offered = with_candidates(case, offers, dict.fromkeys(CATALOGUE, (1,)))
    assert len(candidates_of(offered)) == len(CATALOGUE) - 1  # the two controls share their branch's cost
    assert offered.branches.control_cost[1] == 1_500_000 and without_leftovers(case, offered) == case


@pytest.mark.parametrize(
    ("kinds", "choices", "said"),
    [
        ("", {}, "There are no candidates"),
        ("svc", {"plan-size-svc-50": 0.0}, "SVCs: a candidate needs a size"),
        ("capacitor", {"plan-size-capacitor-50": 100.0}, "Series capacitors: the size must be at most 90 %"),
        ("battery,solar", {}, "no hours, so a plan cannot value batteries and solar"),
    ],
)
def test_what_cannot_be_planned_is_said(kinds, choices, said):
    app = page(workspace(two_bus(), mode="dc"), kinds, **choices)
    assert said in sentences(app) and not app.dataframe


def test_no_two_requests_of_the_page_share_their_buttons():
    assert hash(PlanRequest(two_bus(), Options())) != hash(DcPlanRequest(two_bus(), Options()))


def test_a_negative_cost_is_refused():
    app = page(workspace(two_bus(), mode="dc"), "svc")
    app.text_input[0].input("-5").run()
    assert "Cost ($/yr per MVAr) must be from 0 to" in sentences(app)


def test_a_released_tab_ticks_its_kind():
    work = workspace(two_bus(), mode="dc")
    work.choices.arrive("planning", {"tab": "Battery"})
    said = sentences(opened(work, "planning", CONNECT))
    assert said.endswith("so a plan cannot value batteries.") and "SVCs" not in said


def test_the_headroom_is_drawn_until_the_options_change():
    """Bus 2 has 60 MW from the line and 200 of its own, for a load of 100. Bus 1 can also draw 60 from it."""
    work = workspace(two_bus(rating_mva=60), mode="dc")
    press(opened(work, "planning", CONNECT), "Find the headroom")
    assert work.store.studies["headroom"].study.finished.wait(120)
    app = opened(work, "planning", CONNECT)
    assert diagram(app, "buses") == [260, 160] and "The most headroom for load is 260 MW, at bus 1." in sentences(app)
    assert "60 MW rating" in app.dataframe[0].value["Limiting factor"].iloc[1]
    app = opened(work, "planning", CONNECT, **{"needed-mw-0": 200.0})
    assert "200 MW of load can connect at 1 of the 2 buses tried" in sentences(app)
    assert [bus["text"] for bus in scene(app)["buses"]] == ["260 MW", ""]
    work.set(load_scale=0.5)
    app = opened(work, "planning", CONNECT)
    assert not app.dataframe and "Run it again" in sentences(app)
    work.chosen = "pjm5"
    assert not app.run().dataframe and "Run it again" not in sentences(app)
