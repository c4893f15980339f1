"""Finding one's way through the lessons."""

import re
from functools import partial
from pathlib import Path

import streamlit as st

from engine.errors import InputError
from engine.files.scenario import Scenario
from engine.modes import MODES
from engine.options import non_default
from engine.paths import ASSETS, home
from engine.studies.lesson import Lesson, lesson_in, read_lesson
from pages.charts.changes import option_text
from pages.charts.markup import as_markdown
from pages.state.workspace import Workspace
from pages.widgets import presenter
from pages.widgets.inputs import button, stored_input
from pages.widgets.text import say


def read_all(work: Workspace) -> dict[str, Lesson]:
    """The built-in lessons and the installation's, by the stems of their files; and then the visitor's own."""
    lessons = {}
    for path in [*_in_order(ASSETS / "lessons"), *_in_order(home() / "lessons")]:
        try:
            lessons[path.stem] = read_lesson(path)
        except InputError as error:
            say(str(error), "warn")
    for key, text in work.store.progress.own.copy().items():
        try:
            lessons[key] = lesson_in(text, "This lesson")
        except InputError as error:  # a later release may have stored it
            say(f"One of your own lessons cannot be opened. {error}", "warn")
    return lessons


def _in_order(folder: Path) -> list[Path]:
    """By name, with 10 after 9."""
    return sorted(folder.glob("*.toml"), key=lambda path: re.sub(r"\d+", lambda found: found[0].zfill(9), path.name))


def go_to(work: Workspace, lesson: str, step: int | None = None) -> None:
    """Each tab has its own place. The stored one is where a new tab starts."""
    work.store.learn(lambda progress: progress.go_to(lesson, step))
    work.choices.made["lesson"] = lesson, work.store.progress.steps[lesson]


def choose_step(work: Workspace, lessons: dict[str, Lesson]) -> tuple[str, int]:
    """The lesson and the step, with the controls that choose them. The address always links to them."""
    asked = work.choices.asked.pop("lesson", "")
    step = work.choices.asked.pop("step", "")
    if asked in lessons:
        go_to(work, asked, int(step) if step.isdecimal() and len(step) < 9 else 1)
    elif asked:
        work.notices.add("lesson", f"There is no lesson '{asked}' here.")
    progress = work.store.progress
    name, number = work.choices.made.setdefault("lesson", (progress.lesson, progress.steps.get(progress.lesson, 1)))
    if name not in lessons:
        name = next(iter(lessons))
        number = 1
    count = len(lessons[name].steps)
    number = min(max(number, 1), count)
    if (st.query_params.get("lesson"), st.query_params.get("step")) != (name, str(number)):
        st.query_params.update(lesson=name, step=str(number))

    titles = {stem: f"{k}. {lesson.title}" for k, (stem, lesson) in enumerate(lessons.items(), 1)}
    with st.container(horizontal=True, vertical_alignment="center"):
        if presenter.is_on():
            say(titles[name], "title")
        else:
            stored_input(
                st.selectbox,
                "Lesson",
                "lesson",
                name,
                lambda new: go_to(work, new),
                options=list(titles),
                format_func=titles.__getitem__,
                label_visibility="collapsed",
            )
        stored_input(
            st.segmented_control,
            "Step",
            f"step-{name}",
            number,
            lambda new: go_to(work, name, new),
            options=range(1, count + 1),
            format_func="Step {}".format,
            required=True,
            label_visibility="collapsed",
        )
        if presenter.is_on():
            presenter.leave_button()
    return name, number


def case_and_mode(scenario: Scenario) -> str:
    return f"{scenario.case.settings['name']} · {MODES[scenario.options.mode].title}"


def sidebar(scenario: Scenario, is_answered: bool, is_own: bool) -> None:
    """A case's description, or an option, can give the answer away. So they wait for it."""
    if presenter.is_on():
        return
    with st.sidebar:
        say("This step's case", "note")
        say(case_and_mode(scenario), "name")
        sharing = "To share this lesson, send its file." if is_own else "The address of this page links to this step."
        say(f"Your own case and edits are as you left them. {sharing}", "note")
        presenter.enter_button()
        options = [option_text(name, value) for name, value in non_default(scenario.options).items() if name != "mode"]
        if is_answered and scenario.options.formulation.network:  # a description is about the case's network
            say(scenario.case.settings["description"], "note")
        if is_answered and options:
            say("\n".join(options), "info")


def recap(work: Workspace, lessons: dict[str, Lesson], name: str) -> None:
    steps = lessons[name].steps
    guesses = [work.store.progress.answer_to(name, number) for number in range(1, len(steps) + 1)]
    marks = [
        "–" if guess is None else "✓" if guess == step.answer else "✗"
        for guess, step in zip(guesses, steps, strict=True)
    ]
    lines = [f"{mark} {step.title}" for mark, step in zip(marks, steps, strict=True)]
    say("\n".join([f"You answered {marks.count('✓')} of {len(steps)} questions correctly.", *lines]), "info")
    if later := list(lessons)[list(lessons).index(name) + 1 :]:
        title = as_markdown(lessons[later[0]].title)
        button(f"Next lesson: {title}", partial(go_to, work, later[0]), type="primary")
