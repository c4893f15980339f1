"""What the parts of the Workings page share."""

from collections.abc import Callable, Iterable
from typing import Any

import pandas as pd

from engine.analysis.workings.matrices import Matrices
from engine.case.labels import long_labels
from engine.case.schema import capitalised
from engine.jobs.workings_requests import Unavailable, WorkingsRequest
from engine.result import Result
from pages.state.workspace import Workspace
from pages.views.shared.solves import NoResult, outcome_of, result_of
from pages.widgets.inputs import pick
from pages.widgets.outputs import download
from pages.widgets.text import say

DIAGRAM_HEIGHT = 480
MOST_IN_FULL = 14  # rows or columns of a matrix whose figures fit on the screen
MOST_LISTED = 12


def matrices_of(work: Workspace) -> tuple[Result, Matrices]:
    """A grid has them even where it has no solution."""
    result = result_of(work.request())
    matrices = Matrices(work.case, result)
    if not len(matrices.buses):
        say("No bus is energised, so this case has no matrices.", "info")
        raise NoResult
    return result, matrices


def worked(work: Workspace, kind: type[WorkingsRequest], result: Result) -> Any:
    asked = work.request()
    outcome = outcome_of(kind(asked.case, asked.options, asked.base, result=result))
    if isinstance(outcome, Unavailable):
        say(outcome.why, "info")
        raise NoResult
    return outcome


def pick_element(work: Workspace, label: str, table: str, ids: Iterable[int], key: str, first: int) -> int:
    labels = long_labels(work.case)[table]
    choices = {int(id): capitalised(labels[id]) for id in ids}
    width = 135 if key in ("source", "sink") else 190
    return pick(label, choices, work.choices.of_case(work.key, key), list(choices).index(first), width=width)


def csv_download(label: str, rows: Callable[[], pd.DataFrame], name: str) -> None:
    def content() -> bytes:
        from engine.files.formats import write_tables  # the readers are slow to import

        return write_tables({"table": rows()}, ".csv")

    download(label, content, f"{name}.csv", type="tertiary")
