"""A lecturer's own lessons: their format, and the way that they are written."""

import pytest

from engine import InputError, load_case
from engine.files.scenario import Scenario
from engine.options import Options
from engine.run import run
from engine.studies.lesson import Number, facts, lesson_in, read_lesson
from engine.studies.lesson_writing import with_keys, with_order, with_step
from pages.state.progress import Progress
from tests.support import TESTS, sample_scenario, two_bus

SAMPLE = (TESTS / "samples" / "lesson_v3.toml").read_text("utf-8")
ASKS = {"question": "Cost?", "number": "cost"}
ODD_TEXTS = ['a "b" \\ {cost} {0.__class__}', "'''\n[[steps]]\r\t\x00\x7f", '"""', "<img src=x> **$é$** 𝛌 \u2028", ""]


def test_the_version_3_sample_opens_whole_and_takes_its_answer_from_the_solve():
    [step] = read_lesson(TESTS / "samples" / "lesson_v3.toml").steps
    assert step.scenario == Scenario("A full line", two_bus(), two_bus(rating_mva=60), Options(mode="dc"))
    assert (step.number, step.focus, step.is_plain_text) == (
        Number("buses.2.price", "$/MWh", 2, True),
        {"bus": 2},
        True,
    )
    known = facts(run(step.scenario.case, step.scenario.options))  # the generator at 50 $/MWh is marginal
    assert [step.number.accepts(guess, known) for guess in (48.9, 49.01, 50.99, 51.1)] == [False, True, True, False]


def test_a_tolerance_is_absolute_or_relative_and_the_printed_figure_is_right():
    known = {"a": -200.0, "b": 1e-9, "c": 1234.56}
    assert Number("a", "", 1, True).accepts(-198, known) and not Number("a", "", 1, False).accepts(-198, known)
    assert Number("b", "", 1, True).accepts(0, known) and Number("c", "", 0, False).accepts(1235, known)
    assert not Number("c", "", 0, False).accepts(1234, known)


def test_the_version_2_progress_opens_whole():
    progress = Progress.read((TESTS / "samples" / "progress_v2.json").read_bytes())
    assert progress == Progress(
        "own-1", {"own-1": 1}, {"own-1/1": 1}, {"own-1/1": 49.5}, {"own-1": SAMPLE}, "own-1", True
    )


@pytest.mark.parametrize("text", ODD_TEXTS)
def test_any_text_and_any_scenario_come_back_as_they_were(text):
    scenario = sample_scenario()
    own = two_bus().edit("buses", 2, name='O\'Higgins "A" {x}')
    written = with_step(with_step(None, scenario, ASKS), Scenario("Own", own, own), ASKS)
    lesson = lesson_in(with_keys(with_keys(written, 2, setup=text, reason=text), None, title=text), "x")
    first, second = (step.scenario for step in lesson.steps)
    assert (lesson.title, lesson.steps[1].setup, lesson.steps[1].reason) == (text, text, text)
    assert (first.case, first.base, first.origin, first.options) == (
        scenario.case,
        scenario.base,
        "pjm5",
        scenario.options,
    )
    assert (second.case, second.origin) == (own, None)


def test_a_case_is_held_once_and_leaves_with_its_last_step():
    own, pjm = Scenario("Own", two_bus(), two_bus()), Scenario("5", load_case("pjm5"), load_case("pjm5"), origin="pjm5")
    text = with_step(with_step(with_step(None, own, ASKS | {"title": "A"}), pjm, ASKS), own, ASKS | {"title": "C"})
    assert text.count("butterfly-opf-case") == 1 and "butterfly-opf-case" not in with_order(text, [2])
    assert [step.title for step in lesson_in(with_order(text, [3, 1]), "x").steps] == ["C", "A"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"2 %"', '"-2 %"', "step 1: The tolerance must be"),
        ('"2 %"', "nan", "step 1: The tolerance must be"),
        ('"buses.2.price"', "50", "step 1: 'number' must name a figure"),
        ("plain_text", "answer = 1\nplain_text", "step 1: .* but not both"),
        ("{ bus = 2 }", "{ bus = 9 }", "step 1: 'focus' has bus = 9"),
        ("focus = { bus = 2 }", "", "step 1: The picture 'lmp_sum' needs 'bus'"),
        ('case = "own-2"', 'case = "mine"', "step 1: There is no case 'mine'"),
        ("own-1 = '{", "own-1 = '{{", "case 'own-1': The case is not valid JSON"),
        ("version = 3\n", "version = 4\n", "Upgrade"),
        ("[[steps]]", "[[steps", "not valid TOML.*line 6"),
    ],
)
def test_a_fault_is_named_with_its_place(old, new, message):
    with pytest.raises(InputError, match=f"mine.toml.*{message}"):
        lesson_in(SAMPLE.replace(old, new), "mine.toml")
