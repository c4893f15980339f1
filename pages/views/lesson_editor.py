"""A visitor's own lessons: making, opening and downloading one, and the form of a step."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import streamlit as st

from engine.case.labels import long_labels
from engine.case.schema import capitalised
from engine.errors import InputError
from engine.studies.lesson import DAY_PICTURES, PICTURES, Lesson, Step, figure, lesson_in, read_tolerance
from engine.studies.lesson_workings import FOCUS_OF
from engine.studies.lesson_writing import with_keys, with_order
from pages.state import own_lessons
from pages.state.session import guarded
from pages.state.workspace import Workspace
from pages.widgets.add_step import step_in_view
from pages.widgets.inputs import button, stored_input
from pages.widgets.outputs import download
from pages.widgets.text import say, show_notice


class Asked(NamedTuple):
    """A figure that a step can ask for."""

    title: str
    subject: str  # of the question that is offered for it
    unit: str
    table: str = ""  # of the element whose id takes the place of {} in its path
    picture: str = ""  # that the step must have


CHOICES = "choices"
OF_A_PERIOD = {
    "cost": Asked("The cost", "the cost", "$/h"),
    "losses_mw": Asked("The losses", "the total loss", "MW"),
    "shed_mw": Asked("The load shed", "the load shed", "MW"),
    "buses.{}.price": Asked("An LMP", "the LMP at {}", "$/MWh", "buses"),
    "buses.{}.vm_pu": Asked("A voltage", "the voltage at {}", "pu", "buses"),
    "buses.{}.va_deg": Asked("A voltage angle", "the voltage angle at {}", "°", "buses"),
    "generators.{}.p_mw": Asked("A generator's output", "the output of {}", "MW", "generators"),
    "branches.{}.p_from_mw": Asked("A branch's flow", "the flow into {} at its from bus", "MW", "branches"),
    "branches.{}.loading_pct": Asked("A branch's loading", "the loading of {}", "%", "branches"),
    "margin.margin_mw": Asked("The load margin", "the load margin to voltage collapse", "MW", picture="pv_curve"),
    "newton.iterations": Asked("The iterations", "the number of Newton-Raphson iterations", "", picture="newton"),
    "costs.{}.penalty_factor": Asked(
        "A penalty factor", "the penalty factor of {}", "", "generators", "incremental_costs"
    ),
    "ptdf.{}": Asked("A PTDF", "the PTDF of {}", "", "branches", "transfer"),
    "lodf.{}": Asked("An LODF", "the LODF of {}", "", "branches", "outage"),
}
OF_A_DAY = {
    "cost": Asked("The cost", "the cost", "$"),
    "shed_mwh": Asked("The energy not served", "the energy not served", "MWh"),
}
PICTURE_TITLES = {
    "price_map": "LMP map",
    "prices": "LMP components",
    "pv_curve": "PV curve",
    "admittances": "Admittance matrix",
    "newton": "Newton-Raphson",
    "lmp_sum": "LMP as a sum",
    "optima": "Local optima",
    "rounds": "Rounds of the proof",
    "day_prices": "Day LMPs",
    "on_and_off": "Commitment",
}


def sidebar(work: Workspace, key: str, lesson: Lesson) -> None:
    """It stands first in the sidebar, where nothing moves it."""
    with st.sidebar:
        say("Your own lessons", "note")
        help = "Begin a lesson of your own, on the case that you were studying."
        begin = partial(own_lessons.add_step, work, step_in_view(work, ""), begins_a_lesson=True)
        button("Write a lesson", begin, "new-lesson", width="stretch", help=help)
        _opener(work)
        show_notice("lesson-file")
        if key not in work.store.progress.own:
            return
        with st.container(horizontal=True, gap="xsmall"):
            text = work.store.progress.own[key]
            download(
                "Download",
                lambda: work.store.progress.own.get(key, text).encode(),
                f"{lesson.title[:60]} lesson.toml",
                width="stretch",
            )
            with st.popover("Delete", key=f"delete-{key}", width="stretch"):
                button("Delete this lesson for good", partial(own_lessons.delete, work, key), f"delete--{key}")
        switch = partial(own_lessons.set_editing, work, key)
        stored_input(st.toggle, "Edit this lesson", f"edit--{key}", own_lessons.is_editing(work, key), switch)


def _opener(work: Workspace) -> None:
    """Each upload gets an empty picker."""
    count = st.session_state.setdefault("lesson-uploads", 0)

    def read() -> None:
        if file := st.session_state[f"lesson-file-{count}"]:
            st.session_state["lesson-uploads"] += 1
            own_lessons.open_file(work, file.name, file.getvalue())

    with st.popover("Open a lesson file", width="stretch", key=f"open-lesson-{count}"):
        st.file_uploader("A lesson's file", key=f"lesson-file-{count}", on_change=guarded(read, "lesson-file"))


class Form:
    """Of one step. It needs no solve, so a step that does not solve can still be changed or removed."""

    def __init__(self, work: Workspace, key: str, lesson: Lesson, number: int) -> None:
        self._work, self._key, self._lesson, self._number = work, key, lesson, number
        self._step: Step = lesson.steps[number - 1]

    def show(self) -> None:
        step = self._step
        with st.container(horizontal=True):
            self._input(st.text_input, "Lesson title", self._lesson.title, self._set_lesson_title)
            self._text(st.text_input, "Step title", "title")
        self._text(st.text_area, "What the student reads first", "setup", height=68)
        self._text(st.text_input, "Question", "question")
        self._what_is_asked()
        self._text(st.text_area, "The reason, shown with the answer", "reason", height=68)
        known = DAY_PICTURES if step.is_a_day else PICTURES
        offered = [name for name in known if all(key in step.focus for key in FOCUS_OF.get(name, ()))]
        titles = {name: PICTURE_TITLES.get(name, name.replace("_", " ").capitalize()) for name in offered}
        named = {"options": offered, "format_func": titles.get}
        self._input(st.multiselect, "Pictures", list(step.pictures), lambda new: self._set(pictures=new), **named)
        self._order_buttons()

    def _what_is_asked(self) -> None:
        step, figures = self._step, OF_A_DAY if self._step.is_a_day else OF_A_PERIOD
        labels = long_labels(step.scenario.case)
        offered = {path: one for path, one in figures.items() if one.picture in ("", *step.pictures)}
        offered = {path: one for path, one in offered.items() if not one.table or labels[one.table]}
        paths = {path.format(id): (path, id) for path, one in offered.items() for id in labels.get(one.table, {0: ""})}
        path, id = paths.get(step.number.path, (step.number.path, 0)) if step.number else (CHOICES, 0)
        titles = {CHOICES: "One of my choices"} | {path: one.title for path, one in offered.items()}
        titles.setdefault(path, path)  # a lesson that was written by hand can ask for any figure

        def offered_question(path: str, id: int) -> str:
            one = offered[path]
            return f"What is {one.subject.format(labels[one.table][id] if one.table else '')}?"

        is_untouched = path in offered and step.question == offered_question(path, id)

        def ask_for(new: str, id: int | None = None) -> None:
            if new == CHOICES:
                choices, answer = self._work.choices.made.get(self._name("kept"), (["Yes", "No"], 1))
                self._set(number=None, unit=None, tolerance=None, choices=choices, answer=answer)
            elif one := offered.get(new):
                if step.choices:  # so that a look at the other kind of question loses nothing
                    self._work.choices.made[self._name("kept")] = list(step.choices), step.answer
                if id is None:
                    id = step.focus.get("bus") if one.table == "buses" else None
                    id = next(iter(labels.get(one.table, [0]))) if id is None else id
                self._set(number=new.format(id), unit=one.unit, choices=None, answer=None)
                if is_untouched and self._stored().question == step.question:  # it may have been typed over since
                    self._set(question=offered_question(new, id))

        with st.container(horizontal=True):
            self._input(st.selectbox, "Ask for", path, ask_for, options=list(titles), format_func=titles.get)
            if path in offered and (table := offered[path].table):
                names = {id: capitalised(name) for id, name in labels[table].items()}
                self._input(st.selectbox, "Of", id, partial(ask_for, path), options=list(names), format_func=names.get)
            if step.number:
                help = "Give it in the figure's unit, such as 0.5, or as a share, such as 2 %."
                self._input(st.text_input, "Within", step.number.tolerance_text, self._set_tolerance, help=help)
            else:
                choices = dict(enumerate(step.choices, 1))
                named = {"options": list(choices), "format_func": choices.get}
                self._input(st.selectbox, "The right one", step.answer, lambda new: self._set(answer=new), **named)
        if not step.number:
            self._input(st.text_area, "Choices, one to a line", "\n".join(step.choices), self._set_choices, height=90)

    def _order_buttons(self) -> None:
        count, number = len(self._lesson.steps), self._number
        order = list(range(1, count + 1))

        def reorder(steps: list[int], then: int) -> None:
            own_lessons.change(self._work, self._key, count, lambda text: with_order(text, steps), then)

        with st.container(horizontal=True):
            close = partial(own_lessons.set_editing, self._work, self._key, False)
            button("Try it", close, self._name("try"), type="primary")
            if number > 1:
                swapped = [*order[: number - 2], number, number - 1, *order[number:]]
                button("Move earlier", partial(reorder, swapped, number - 1), self._name(f"earlier-{count}"))
            if count > 1:
                with st.popover("Remove", key=self._name(f"removing-{count}")):
                    remove = partial(reorder, [k for k in order if k != number], max(number - 1, 1))
                    button("Remove this step for good", remove, self._name(f"remove-{count}"))

    def _set_lesson_title(self, title: str) -> None:
        own_lessons.change(self._work, self._key, 1, lambda text: with_keys(text, None, title=title))

    def _set_tolerance(self, typed: str) -> None:
        read_tolerance(typed)
        self._set(tolerance=typed.strip())

    def _set_choices(self, typed: str) -> None:
        if not (choices := [line.strip() for line in typed.splitlines() if line.strip()]):
            raise InputError("Give at least one choice, or ask for a number instead.")
        right = self._step.choices[self._step.answer - 1]
        answer = choices.index(right) + 1 if right in choices else min(self._step.answer, len(choices))
        self._set(choices=choices, answer=answer)

    def _stored(self) -> Step:
        return lesson_in(self._work.store.progress.own[self._key], "This lesson").steps[self._number - 1]

    def _set(self, **keys: Any) -> None:
        edit = partial(with_keys, step=self._number, **keys)
        own_lessons.change(self._work, self._key, len(self._lesson.steps), edit)

    def _text(self, widget: Callable[..., Any], label: str, key: str, **named: Any) -> None:
        self._input(widget, label, getattr(self._step, key), lambda new: self._set(**{key: new}), **named)

    def _input(
        self, widget: Callable[..., Any], label: str, value: Any, store: Callable[[Any], object], **named: Any
    ) -> None:
        stored_input(widget, label, self._name(label.split(",")[0].lower().replace(" ", "-")), value, store, **named)

    def _name(self, what: str) -> str:
        return f"{what}--{self._key}-{self._number}"


def show_answer(step: Step, figures: dict[str, Any]) -> None:
    if step.number:
        say(f"The solve gives the answer {figure(step.number.path, figures)} {step.number.unit}".strip() + ".", "info")
    say("For a further step, set it up on any page. Then choose Share, and “Add to a lesson”.", "note")
