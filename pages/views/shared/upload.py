"""Open a case from files, and ask about the tables that are not clear."""

from dataclasses import dataclass, field
from functools import partial

import pandas as pd
import streamlit as st

from engine.files.formats import MAX_BYTES, READ_SUFFIXES, read_files
from engine.files.formats.tables.sheet import Answers, Question, Unclear
from engine.files.formats.tables.vocabulary import ROLE_TITLES, ROLES
from engine.jobs.service import shared_service
from pages.charts.markup import as_markdown
from pages.state.session import guarded
from pages.state.workspace import Workspace
from pages.widgets.inputs import button
from pages.widgets.text import say, show_notice

LEFT_OUT = {"": "Leave it out"}
COLUMNS_IN_A_ROW = 6


@dataclass
class Upload:
    files: dict[str, bytes]
    answers: Answers = field(default_factory=dict)
    questions: tuple[Question, ...] = ()

    @property
    def name(self) -> str:
        return next(iter(self.files)) if len(self.files) == 1 else "CSV tables"


def picker(work: Workspace, place: str = "case-file") -> None:
    """Each upload gets an empty picker, so that its files are never mixed with those of the one before."""
    count = st.session_state.setdefault("uploads", 0)

    def read_files_chosen() -> None:
        if files := st.session_state[f"{place}-{count}"]:
            st.session_state["uploads"] += 1
            st.session_state.pop("upload", None)
            _read(work, Upload({file.name: file.getvalue() for file in files}))

    with st.container(key=place):
        st.file_uploader(
            "A case file, or its CSV tables",
            key=f"{place}-{count}",
            accept_multiple_files=True,
            on_change=guarded(read_files_chosen, place),
            help=f"The file can be one of {', '.join(READ_SUFFIXES)}. Choose all the CSV tables of a case at once.",
        )
        show_notice(place)
    say(f"MATPOWER, PSS/E, pandapower, Excel, CSV and other files open, up to {MAX_BYTES / 1e6:.0f} MB.", "note")


def ask_questions(work: Workspace) -> bool:
    """Ask the questions that an upload has raised. Returns whether there are any."""
    if "upload" not in st.session_state:
        return False
    upload: Upload = st.session_state["upload"]
    say(f"Before {upload.name} opens, please check what these tables and columns hold. Each box shows a guess.", "lead")
    answers: Answers = {}

    def confirm() -> None:
        """A box may have been changed since it was drawn."""
        if upload is st.session_state.get("upload"):
            given = {asked: st.session_state[_answer_key(*asked)] for asked in answers}
            _read(work, Upload(upload.files, upload.answers | given))

    for question in upload.questions:
        with st.container(border=True):
            say(question.place, "title")
            answers |= _about_the_sheet(question) if question.guesses is None else _about_the_columns(question)
    with st.container(horizontal=True):
        button("Confirm", confirm, type="primary")
        button("Cancel", lambda: st.session_state.pop("upload", None))
    return True


def _read(work: Workspace, upload: Upload) -> None:
    """Open the upload as a case. After an answer that does not work, the questions stay."""
    call = partial(read_files, upload.files, upload.name, upload.answers)
    size = sum(map(len, upload.files.values()))
    try:
        case = shared_service().read(call, size, work.store.visitor)
    except Unclear as unclear:
        upload.questions = unclear.questions
        st.session_state["upload"] = upload
        return
    work.add(upload.name, case)
    st.session_state.pop("upload", None)


def _about_the_sheet(question: Question) -> Answers:
    st.dataframe(pd.DataFrame(question.rows), hide_index=True, placeholder="")
    return {(question.place, None): _choose("It holds", LEFT_OUT | ROLE_TITLES, question.role, question.place, None)}


def _about_the_columns(question: Question) -> Answers:
    header, *rows = question.rows
    choices = LEFT_OUT | {name: column.heading for name, column in ROLES[question.role].items()}
    guesses = list((question.guesses or {}).items())
    answers = Answers()
    for start in range(0, len(guesses), COLUMNS_IN_A_ROW):
        for place, (k, guess) in zip(
            st.columns(COLUMNS_IN_A_ROW), guesses[start : start + COLUMNS_IN_A_ROW], strict=False
        ):
            with place:
                title = as_markdown("".join(header[k : k + 1]) or f"Column {k + 1}")
                label = f"{title} ⚠ check" if k in question.doubts else title
                answers[question.place, k] = _choose(label, choices, guess, question.place, k)
                say("\n".join("".join(cells[k : k + 1]) for cells in rows), "note")
    return answers


def _choose(label: str, choices: dict[str, str], guess: str, place: str, position: int | None) -> str:
    key = _answer_key(place, position)
    return st.selectbox(label, list(choices), list(choices).index(guess), choices.__getitem__, key=key)


def _answer_key(place: str, position: int | None) -> str:
    return f"answer-{st.session_state['uploads']}-{place}-{position}"
