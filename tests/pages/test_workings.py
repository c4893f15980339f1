"""The Workings page, and a lesson that is made from it."""

import pytest

from engine import InputError, load_case
from engine.studies.lesson import lesson_in
from pages.state import own_lessons
from pages.state.store import VisitorStore
from pages.widgets.add_step import step_in_view
from tests.pages.screen import diagram, sentences
from tests.pages.test_pages import TABS, opened, own_main, strict_figures, workspace  # noqa: F401
from tests.support import slow, two_bus

MARKUP = "<img src=x> **{cost}** {0.__class__} %{x}"


def box(app, label):
    return next(one for one in [*app.text_input, *app.text_area, *app.selectbox] if one.label.startswith(label))


def press(app, label):
    next(one for one in app.button if one.label == label).click().run()
    assert not app.exception


def test_a_transfer_divides_by_reactance_and_a_bridge_has_no_lodf():
    case = two_bus().add("branches", from_bus=2, to_bus=1, x_pu=0.3).add("buses", id=3, pd_mw=4, name=MARKUP)
    work = workspace(case.add("branches", from_bus=2, to_bus=3, x_pu=0.1), mode="dc")
    app = opened(work, "workings", "PTDFs and LODFs", source=1, sink=3)
    assert diagram(app, "lines") == [75, 25, 100]
    app = opened(work, "workings", "PTDFs and LODFs", spread="outage", tripped=1)
    assert "1–2 0.7500 −1.0000 78.0 0.0 2–1 −0.2500 −1.0000 −26.0 −104.0" in sentences(app)
    assert "splits the grid. Its own PTDF is 1" in sentences(opened(work, "workings", "PTDFs and LODFs", tripped=3))


def test_an_entry_lights_its_parallel_branches():
    app = opened(workspace(two_bus().add("branches", from_bus=2, to_bus=1, x_pu=0.2), mode="sb"), "workings")
    [matrix] = [one.proto.body for one in app.get("html") if "sheet matrix" in one.proto.body]
    assert 'data-lights="branches:1 branches:2 buses:1 buses:2">0.00 + j15.00<' in matrix


def test_the_ac_modes_offer_the_sum_that_they_lack():
    app = opened(workspace("pjm5", mode="pf"), "workings", "Building an LMP", bus=2)
    assert "no LMPs" in sentences(app)
    press(app, "Build it from PTDFs (DC)")
    assert "39.94 Line 4–5, 5 → 4 62.32 0.2176 −13.56 LMP 26.38" in sentences(app)  # Li and Bo's figures


@pytest.mark.parametrize(
    ("case", "options"),
    [
        slow("ieee14", {"mode": "pf", "load_scale": 6}),
        slow("ieee118", {"mode": "dc"}),
        slow("caribbean11", {"mode": "uc"}),
        slow("pjm5", {"mode": "ac", "secure": True}),
        slow(load_case("pjm5").edit("branches", 1, in_service=False).edit("branches", 4, in_service=False), {}),
    ],
)
def test_each_part_shows_its_formula_or_says_why_not(case, options):
    for tab in TABS["workings"][1]:
        app = opened(workspace(case, **options), "workings", tab)
        assert "Try again" not in [one.label for one in app.button]
        assert app.latex or ("load_scale" in options and tab in ("Incremental cost", "Building an LMP")), tab


def test_a_step_is_made_from_the_page_edited_kept_and_answered():
    work = workspace(two_bus(rating_mva=60).edit("buses", 2, name=MARKUP), mode="dc")
    opened(work, "workings", "Building an LMP")
    own_lessons.add_step(work, step_in_view(work, "workings"))
    app = opened(work, "lessons")
    box(app, "Ask for").set_value("buses.{}.price").run()
    assert box(app, "Question").value == f"What is the LMP at bus {MARKUP}?"
    box(app, "Question").set_value(MARKUP).run()
    box(app, "Of").set_value(1).run()
    box(app, "Of").set_value(2).run()
    box(app, "Within").set_value("3").run()
    box(app, "Within").set_value("roughly").run()
    assert "The tolerance must be" in sentences(app) and "The solve gives the answer 50 $/MWh." in sentences(app)
    with pytest.raises(InputError, match=r"notes\.txt is not a lesson"):
        own_lessons.open_file(work, "notes.txt", b"Dear class")

    [text] = VisitorStore("ann").progress.own.values()  # as another server reads it
    [step] = lesson_in(text, "x").steps
    assert (step.scenario.case, step.pictures, step.focus) == (work.case, ("lmp_sum",), {"bus": 2})
    press(app, "Try it")
    assert not VisitorStore("ann").progress.is_editing  # or a reload would show the class the answer
    assert MARKUP in sentences(app) and not any("<img" in one.proto.body for one in app.get("html"))
    box(app, "Your answer").set_value("fifty").run()
    assert "The answer is" not in sentences(app) and "fifty" in sentences(app)
    box(app, "Your answer").set_value("53.5").run()
    assert "You said: 53.5 $/MWh The answer is: 50 $/MWh" in sentences(app) and "0 of 1" in sentences(app)
    press(app, "Ask again")
    box(app, "Your answer").set_value("47.5").run()
    assert "Your answer is right" in sentences(app) and "1 of 1" in sentences(app)
