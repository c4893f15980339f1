"""Show me."""

import math
from functools import partial
from typing import NamedTuple

import streamlit as st

from engine.day_result import DayResult
from engine.errors import InputError
from engine.field import Field
from engine.jobs.margin_requests import MarginRequest
from engine.margin_result import Margin
from engine.options import require_schedules
from engine.result import Result
from engine.studies.lesson import RIGHT, WRONG, Number, Step, facts, figure, filled, holds
from engine.studies.lesson_workings import Workings, workings_of
from pages.charts.markup import as_markdown
from pages.charts.pictures import picture
from pages.state import own_lessons
from pages.state.workspace import day_request_for, request_for
from pages.views import lesson_editor, lessons
from pages.views.shared.solves import NoResult, day_of, outcome_of, result_of
from pages.widgets import navigation, presenter
from pages.widgets.inputs import button, stored_input
from pages.widgets.navigation import start_page
from pages.widgets.outputs import figure_or_diagram
from pages.widgets.text import say
from pages.widgets.typed import as_typed, read_typed


class Solved(NamedTuple):
    result: Result | DayResult
    margin: Margin | None = None
    workings: Workings | None = None


def solved(step: Step) -> Solved:
    if step.is_a_day:
        require_schedules(step.scenario.options)
        return Solved(day_of(day_request_for(step.scenario)))
    result = result_of(asked := request_for(step.scenario))
    request = MarginRequest(asked.case, asked.options, asked.base, dispatch=result)
    margin = outcome_of(request) if step.needs_margin else None
    return Solved(result, margin, workings_of(step.pictures, step.focus, asked, result, outcome_of))


def answer(choice: int | None) -> None:
    work.store.learn(lambda progress: progress.answer(name, number, choice))


def ask_for_number(asked: Number) -> None:
    """The box acts on Enter, and also when a click on the button takes the cursor out of it."""

    def give(typed: str) -> None:
        given = read_typed(Field("answer", "Your answer", "number", ""), typed.replace("−", "-"))
        if given is None or not math.isfinite(given):
            raise InputError("Type a number as your answer.")
        choice = RIGHT if asked.accepts(given, figures) else WRONG
        work.store.learn(lambda progress: progress.give_number(name, number, given, choice))

    within = asked.tolerance_text + (" of the right figure" if asked.is_relative else f" {asked.unit}".rstrip())
    label = f"Your answer{f' in {asked.unit}' * bool(asked.unit)}{f', within {within}' * bool(asked.tolerance)}"
    stored_input(st.text_input, as_markdown(label), f"guess--{here}", "", give)
    button("Check", lambda: None, f"check--{here}", type="primary")


def open_step() -> None:
    work.open(step.scenario)
    navigation.go_to("day" if step.is_a_day else "dispatch")


def show_pictures(names: tuple[str, ...], height: int) -> None:
    for which in dict.fromkeys(names):
        drawn = picture(which, step.scenario, now.result, height, now.margin, now.workings)
        figure_or_diagram(drawn, f"lesson-{which}")


work = start_page()
all_lessons, progress = lessons.read_all(work), work.store.progress
name, number = lessons.choose_step(work, all_lessons)
steps = all_lessons[name].steps
step, guess = steps[number - 1], progress.answer_to(name, number)
here = f"{name}-{number}"  # in each button's key, so that a late click still counts for this step
is_editing = own_lessons.is_editing(work, name) and not presenter.is_on()
if not presenter.is_on():
    lesson_editor.sidebar(work, name, all_lessons[name])
lessons.sidebar(step.scenario, guess is not None or is_editing, name in progress.own)

text_column, picture_column = st.columns([1, 1.1 if is_editing else 1.55], gap="medium")
words = text_column.container(key="lesson-words")
if is_editing:
    with words:
        lesson_editor.Form(work, name, all_lessons[name], number).show()
with picture_column:
    message = ""
    try:
        now, before = solved(step), None
        message = now.result.message
        texts = step.setup, step.question, step.reason, *step.choices
        if number > 1 and step.quotes_before:
            last = solved(steps[number - 2])
            before = facts(last.result, None, last.margin, last.workings)
        figures = facts(now.result, before, now.margin, now.workings)
        setup, question, reason, *choices = (text if step.is_plain_text else filled(text, figures) for text in texts)
        broken = [claim for claim in step.claims if not holds(claim, figures)]
        if step.number:
            step.number.value(figures)
    except InputError as error:
        say(f"{all_lessons[name].title if name in progress.own else name}, step {number}: {error} {message}", "warn")
        raise NoResult from None
height = 560 if len(step.pictures) == 1 else 300
if is_editing:
    with picture_column:
        lesson_editor.show_answer(step, figures)
        show_pictures(step.pictures, min(height, 460))
    st.stop()

# The lesson may have been rewritten since it was answered.
if step.number:
    given = progress.number_for(name, number)
    guess = None if given is None or guess is None else RIGHT if step.number.accepts(given, figures) else WRONG
    right = f"{figure(step.number.path, figures)} {step.number.unit}".strip()
    said = f"{as_typed(given)} {step.number.unit}".strip()
else:
    guess = guess if guess in range(1, len(choices) + 1) else None
    right, said = choices[step.answer - 1], choices[(guess or 1) - 1]

with words:
    say(step.title, "title")
    say(lessons.case_and_mode(step.scenario), "note")
    say(setup, "lead")
    say(question, "title")
    if guess is None and step.number:
        ask_for_number(step.number)
    elif guess is None:
        for k, choice in enumerate(choices, 1):
            button(as_markdown(choice), partial(answer, k), f"choice-{k}--{here}", width="stretch")
    else:
        if guess == step.answer:
            say(f"Your answer is right: {right}", "good")
        else:
            say(f"You said: {said}\nThe answer is: {right}", "info")
        say(reason, "lead")
        for claim in broken:
            say(f"The result does not support this step's claim: {claim}", "warn")
        with st.container(horizontal=True):
            if number < len(steps):
                button("Next step", partial(lessons.go_to, work, name, number + 1), f"next--{here}", type="primary")
            button("Ask again", partial(answer, None), f"again--{here}")
            label = "Open as a separate case" if step.scenario.options.formulation.optimises else "Take the controls"
            button(label, open_step, f"open--{here}", help="Your own cases, edits and options stay as they are.")
        if number == len(steps):
            lessons.recap(work, all_lessons, name)
with picture_column, st.container(key="lesson-pictures"):
    if guess is None:
        show_pictures(("grid",), 480)
        say(all_lessons[name].summary, "note")
    else:
        show_pictures(step.pictures, height)
