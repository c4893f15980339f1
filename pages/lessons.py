"""Show me."""

from functools import partial

import streamlit as st

from engine.day_result import DayResult
from engine.errors import InputError
from engine.jobs.margin_requests import MarginRequest
from engine.margin_result import Margin
from engine.result import Result
from engine.studies.lesson import Step, facts, filled, holds
from pages.charts.markup import as_markdown
from pages.charts.pictures import picture
from pages.state.workspace import day_request_for, request_for
from pages.views import lessons
from pages.views.shared.solves import NoResult, day_of, outcome_of, result_of
from pages.widgets import navigation
from pages.widgets.inputs import button
from pages.widgets.navigation import start_page
from pages.widgets.outputs import figure_or_diagram
from pages.widgets.text import say

work = start_page()
all_lessons = lessons.read_all()
name, number = lessons.choose_step(work, all_lessons)
steps = all_lessons[name].steps
step = steps[number - 1]
lessons.sidebar(step.scenario, work.store.progress.answer_to(name, number) is not None)


def solved(step: Step) -> tuple[Result | DayResult, Margin | None]:
    if step.is_a_day:
        return day_of(day_request_for(step.scenario)), None
    result = result_of(asked := request_for(step.scenario))
    request = MarginRequest(asked.case, asked.options, asked.base, dispatch=result)
    return result, outcome_of(request) if step.needs_margin else None


result, margin = solved(step)
before = None
if number > 1:
    result_before, margin_before = solved(steps[number - 2])
    before = facts(result_before, margin=margin_before)
figures = facts(result, before, margin)
guess = work.store.progress.answer_to(name, number)
try:
    setup, question, reason, *choices = (
        filled(text, figures) for text in (step.setup, step.question, step.reason, *step.choices)
    )
    broken = [claim for claim in step.claims if not holds(claim, figures)]
except InputError as error:
    say(f"{name}, step {number}: {error} {result.message}", "warn")
    raise NoResult from None
guess = guess if guess in range(1, len(choices) + 1) else None  # the lesson may have been rewritten since


def answer(choice: int | None) -> None:
    work.store.learn(lambda progress: progress.answer(name, number, choice))


def open_step() -> None:
    work.open(step.scenario)
    navigation.go_to("day" if step.is_a_day else "dispatch")


here = f"{name}-{number}"  # in each button's key, so that a late click still counts for this step
text_column, picture_column = st.columns([1, 1.55], gap="medium")
with text_column, st.container(key="lesson-words"):
    say(step.title, "title")
    say(lessons.case_and_mode(step.scenario), "note")
    say(setup, "lead")
    say(question, "title")
    if guess is None:
        for k, choice in enumerate(choices, 1):
            button(as_markdown(choice), partial(answer, k), f"choice-{k}--{here}", width="stretch")
    else:
        right = choices[step.answer - 1]
        if guess == step.answer:
            say(f"Your answer is right: {right}", "good")
        else:
            say(f"You said: {choices[guess - 1]}\nThe answer is: {right}", "info")
        say(reason, "lead")
        for claim in broken:
            say(f"The result does not support this step's claim: {claim}", "warn")
        with st.container(horizontal=True):
            if number < len(steps):
                button("Next step", partial(lessons.go_to, work, name, number + 1), f"next--{here}", type="primary")
            button("Ask again", partial(answer, None), f"again--{here}")
            label = "Open as a scenario" if step.scenario.options.formulation.optimises else "Take the controls"
            button(label, open_step, f"open--{here}", help="Your own cases, edits and options stay as they are.")
        if number == len(steps):
            lessons.recap(work, all_lessons, name)
with picture_column, st.container(key="lesson-pictures"):
    if guess is None:
        figure_or_diagram(picture("grid", step.scenario, result, 480), "lesson-grid")
        say(all_lessons[name].summary, "note")
    for which in step.pictures if guess else ():
        height = 560 if len(step.pictures) == 1 else 300
        figure_or_diagram(picture(which, step.scenario, result, height, margin), f"lesson-{which}")
