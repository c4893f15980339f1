"""Start a study in the background, and draw its rows as they come."""

import os
import threading
from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd
import streamlit as st

from engine.errors import InputError
from engine.jobs.executors import executor_for
from engine.jobs.service import shared_service
from engine.studies.study import Study
from engine.studies.trials import Trial
from pages.state.runs import Run
from pages.state.session import guarded
from pages.state.turns import TURNS
from pages.state.workspace import Workspace
from pages.views.shared import headline
from pages.views.shared.set_points import with_borrowed_set_points
from pages.views.shared.solves import result_of
from pages.widgets.inputs import button
from pages.widgets.text import say

DASK_SETTING = "BUTTERFLY_OPF_DASK"  # whoever starts the server chooses the cluster; a visitor cannot
WAIT_S = 0.6  # a study that ends this soon is shown without a progress bar


class StudySlot:
    """Where a visitor's latest study of one kind is kept. Make it after its inputs, whose keys begin with `name`."""

    def __init__(self, work: Workspace, name: str, subject: object = None) -> None:
        self.work = work
        self.subject = subject  # the result that is studied, if the case and the options alone do not settle it
        self.name = name
        self.inputs = {key: value for key, value in work.choices.shown.items() if key.startswith(f"{name}-")}

    @property
    def run(self) -> Run | None:
        return self.work.store.studies.get(self.name)

    @property
    def is_current(self) -> bool:
        run = self.run
        return bool(run and run.is_of(self.work.scenario) and run.inputs == self.inputs and run.subject is self.subject)

    def finished(self) -> Study | None:
        """The study, if it has ended with some rows, on the present case, options and inputs."""
        study = self.run.study if self.run and self.is_current else None
        return study if study and study.finished.is_set() and study.rows else None

    def start_button(self, label: str, kind: str, trials: Callable[[], Sequence[Trial]], about: str = "") -> None:
        self.run_button(label, lambda: self._study_of(kind, trials(), about))

    def run_button(self, label: str, make: Callable[[], Study]) -> None:
        self._start_if_wanted(make)
        self._button(label)

    def whole(self, label: str, make: Callable[[], Study], *, unasked: bool) -> Study | None:
        """The study once it has every row. Until then, show its progress or the button that starts it."""
        started = st.session_state.setdefault("started-unasked", {})
        # Only once for each subject, or two tabs of one visitor would keep replacing each other's study.
        if unasked and not self.is_current and started.get(self.name) is not self.subject:
            started[self.name] = self.subject
            self.work.choices.wanted.add(self._key)
        if not (self.is_current and self.run and not self.run.study.finished.is_set()):  # else it was a second click
            self._start_if_wanted(make)
        self.work.choices.wanted.discard(self._key)
        if not (self.is_current and (run := self.run)):
            if not unasked:
                say("This study may take more than a few seconds.", "info")
            self._button(label)
            return None
        with TURNS.aside():
            has_ended = run.study.finished.wait(WAIT_S)
        if has_ended and len(run.study.rows) == len(run.study.trials):
            return run.study
        if has_ended:
            say(
                run.failure
                or f"The study was cancelled after {len(run.study.rows):,} of {len(run.study.trials):,} runs.",
                "info",
            )
            self._button(label)
        else:
            _progress_until_it_ends(run.study, f"cancel-{self.name}")
        return None

    def show_results(self, draw: Callable[[Study, pd.DataFrame], None]) -> None:
        """Draw the study's rows so far. While it runs, only this part of the page redraws."""
        if (run := self.run) is None:
            return
        if not self.is_current:
            self._show_outdated(run)
            return
        study = run.study
        is_running = not run.study.finished.is_set()
        headline.file_notes(study.case)

        def results() -> None:
            if is_running and study.finished.is_set():
                st.rerun()
            done, total = len(study.rows), len(study.trials)
            with st.container(horizontal=True, vertical_alignment="center"):
                if is_running:
                    _progress(study, f"cancel-{self.name}")
                elif run.failure:
                    say(run.failure, "warn")
                else:
                    say(f"{'Cancelled after' if done < total else 'Finished:'} {done} of {total} runs.", "note")
            if done:
                draw(study, study.table())

        if is_running:
            st.fragment(results, run_every=0.8)()
        else:
            results()

    @property
    def _key(self) -> str:
        return f"start-{self.name}"

    def _button(self, label: str) -> None:
        """The click only asks for the study. The next run starts it, with any input that was typed just before."""
        button(label, partial(self.work.choices.wanted.add, self._key), self._key, type="primary")

    def _start_if_wanted(self, make: Callable[[], Study]) -> None:
        wanted = self.work.choices.wanted
        if self._key in wanted and not any(map(self.work.notices.at, self.inputs)):  # else an input was just refused
            guarded(lambda: self._start(make()), self._key)()
        wanted.discard(self._key)

    def _study_of(self, kind: str, trials: Sequence[Trial], about: str) -> Study:
        work, case = self.work, self.work.case
        if not work.options.formulation.optimises:
            # Every row holds the set points of the power flow that the pages show.
            case = with_borrowed_set_points(case, result_of(work.request(), ask_first=False))
        return Study(kind, case, work.options, trials, about)

    def _start(self, study: Study) -> None:
        work = self.work
        run = Run(study, work.key, work.scenario, self.inputs, self.subject)
        if self.run:
            self.run.study.cancel()
        work.store.studies[self.name] = run
        study.visitor = work.store.visitor
        threading.Thread(target=_run_in_background, args=(run,), daemon=True).start()
        threading.Thread(target=run.end_if_abandoned, args=(work.store.tabs,), daemon=True).start()

    def _show_outdated(self, run: Run) -> None:
        is_running, is_of_another_case = not run.study.finished.is_set(), run.case_key != self.work.key
        if is_of_another_case and not is_running:
            return
        with st.container(horizontal=True, vertical_alignment="center"):
            if is_of_another_case:
                say(f"This study is still running on another case, {run.scenario.name}.", "info")
            elif run.is_of(self.work.scenario):
                say("The inputs have changed since this study was started. Run it again, or put them back.", "info")
                button("Put them back", partial(self.work.choices.made.update, run.inputs), f"restore-{self.name}")
            else:
                changed = "The case or the options have changed since this study was started."
                say(f"{changed} Run it again, or undo the change.", "info")
            if is_running:
                button("Cancel it", run.study.cancel, f"cancel-{self.name}")


def _progress(study: Study, key: str) -> None:
    done, total = len(study.rows), len(study.trials)
    left = "" if study.seconds_left is None else f", about {study.seconds_left:.0f} s left"
    st.progress(done / max(total, 1), f"{done} of {total} runs{left}")
    button("Cancel", study.cancel, key)


@st.fragment(run_every=0.5)
def _progress_until_it_ends(study: Study, key: str) -> None:
    if study.finished.is_set():
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="center"):
        _progress(study, key)


def _run_in_background(run: Run) -> None:
    try:
        with executor_for(os.environ.get(DASK_SETTING) or shared_service().pool) as executor:
            run.study.run(executor)
    except InputError as error:
        run.failure = str(error)
        run.study.finished.set()
