"""The lessons that a visitor makes or opens. Each change is stored at once, and a refused one changes nothing."""

import secrets
from collections.abc import Callable, Mapping
from typing import Any

from engine.case.checks import findings
from engine.errors import InputError
from engine.studies.lesson import lesson_in, lesson_text
from engine.studies.lesson_writing import with_step
from pages.state.progress import Progress
from pages.state.workspace import Workspace

MOST_LESSONS, MOST_BYTES = 30, 10e6


def add_step(work: Workspace, keys: Mapping[str, Any], *, begins_a_lesson: bool = False) -> None:
    """The case in view becomes a step of the lesson that was last edited, and its form opens."""
    if found := findings(work.case):
        raise InputError(f"This case has errors, so it cannot be a step. {found[0]}")

    def add(progress: Progress) -> None:
        key = progress.making if progress.making in progress.own and not begins_a_lesson else _new_key(progress)
        progress.own[key] = _within_size(with_step(progress.own.get(key), work.scenario, keys))
        progress.making, progress.is_editing = key, True
        _go_to(work, progress, key, len(lesson_in(progress.own[key], "This lesson").steps))

    work.store.learn(add)


def open_file(work: Workspace, name: str, data: bytes) -> None:
    text = _within_size(lesson_text(data, name))
    lesson_in(text, name)

    def add(progress: Progress) -> None:
        key = next((key for key, known in progress.own.items() if known == text), None) or _new_key(progress)
        progress.own[key] = text
        _go_to(work, progress, key, 1)

    work.store.learn(add)


def change(work: Workspace, key: str, steps: int, edit: Callable[[str], str], then_step: int | None = None) -> None:
    """The edit was made in a lesson that had this many steps."""

    def apply(progress: Progress) -> None:
        if key not in progress.own or len(lesson_in(progress.own[key], "This lesson").steps) < steps:
            raise InputError("This lesson or one of its steps was removed meanwhile, so the change was not made.")
        progress.own[key] = _within_size(edit(progress.own[key]))
        progress.forget_answers(key)
        if then_step:
            _go_to(work, progress, key, then_step)

    work.store.learn(apply)


def is_editing(work: Workspace, key: str) -> bool:
    progress = work.store.progress
    return progress.is_editing and progress.making == key and key in progress.own


def set_editing(work: Workspace, key: str, is_on: bool) -> None:
    def choose(progress: Progress) -> None:
        progress.making, progress.is_editing = key, is_on

    work.store.learn(choose)


def delete(work: Workspace, key: str) -> None:
    def remove(progress: Progress) -> None:
        progress.own.pop(key, None)
        progress.steps.pop(key, None)
        progress.forget_answers(key)

    work.store.learn(remove)


def _go_to(work: Workspace, progress: Progress, key: str, step: int) -> None:
    progress.go_to(key, step)
    work.choices.made["lesson"] = key, step


def _new_key(progress: Progress) -> str:
    if len(progress.own) >= MOST_LESSONS:
        raise InputError(f"You have {MOST_LESSONS} lessons of your own, which is the limit. Download and delete one.")
    return f"own-{secrets.token_hex(4)}"


def _within_size(text: str) -> str:
    if len(text) > MOST_BYTES:
        raise InputError(f"A lesson can be at most {MOST_BYTES / 1e6:.0f} MB, with the cases that it holds.")
    return text
