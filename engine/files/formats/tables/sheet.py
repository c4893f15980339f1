"""A sheet of cells, and the questions that reading one can raise."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from ....case.limits import fewer_rows, require_profiles, require_width
from ....case.schema import MAX_ROWS, MOST_ROWS, TABLES
from ....errors import InputError
from ..limits import require_cells
from .cells import is_blank

Row = tuple[int, list[Any]]  # its number as the user sees it, and its cells
# By a sheet's place and a column's position: the column of the case that it holds. With no position: the sheet's role.
# An empty answer leaves it out.
Answers = dict[tuple[str, int | None], str]
HEADER_WITHIN = 50  # rows that are searched for the header
MAX_COLUMNS = 1000  # of any table but the hours
MAX_SHEETS = 1000
PREVIEWED = 6  # rows


@dataclass(frozen=True)
class Sheet:
    place: str  # how a message names it
    rows: list[Row]  # none of them blank
    usual_mark: str | None = "."  # the decimal mark to assume where its numbers do not show one


class Source(NamedTuple):
    """A sheet or a file that has not been read yet."""

    place: str
    name: str
    read: Callable[[str], Sheet]  # as this table


@dataclass(frozen=True)
class Question:
    place: str
    role: str  # what the sheet holds; only a guess if there are no `guesses` for its columns
    rows: list[list[str]]  # the first few, from the header down
    text: str  # for someone who cannot be asked
    guesses: dict[int, str] | None = None  # for each column that is not empty
    doubts: tuple[int, ...] = ()


class Unclear(InputError):
    """The file can be read once its questions are answered."""

    def __init__(self, message: str, questions: Iterable[Question] = ()) -> None:
        super().__init__(message)
        self.questions = tuple(questions)


def ask(questions: list[Question]) -> None:
    if questions:
        raise Unclear("\n".join(question.text for question in questions), questions)


def preview(rows: Iterable[list[Any]]) -> list[list[str]]:
    return [["" if cell is None else str(cell)[:60] for cell in cells[:60]] for cells in islice(rows, PREVIEWED)]


def cell_at(cells: list[Any], position: int) -> Any:
    return cells[position] if position < len(cells) else None


def within_limit(table: str, rows: Iterable[Row]) -> list[Row]:
    """Stops at the limit, so that a table far beyond it is refused as quickly as one just past it."""
    most = MOST_ROWS.get(table, MAX_ROWS)
    taken = list(islice(rows, most + HEADER_WITHIN + 1))
    if len(taken) > most + HEADER_WITHIN:
        raise InputError(f"The table of {table} has more than the limit of {most:,} rows. {fewer_rows(table)}")
    width = max((len(cells) for _, cells in taken), default=0)
    require_cells(len(taken) * width)
    for _, cells in taken[:HEADER_WITHIN]:
        if len(cells) > MAX_COLUMNS:
            _require_columns(table, sum(not is_blank(cell) for cell in cells))
    require_width(f"The table of {table}", width)  # blank cells take time too
    return taken


def _require_columns(table: str, count: int) -> None:
    if table == "hours":
        require_profiles(count - len(TABLES[table]))
    elif count > MAX_COLUMNS:
        raise InputError(
            f"The table of {table} has {count:,} columns, which is more than the limit of {MAX_COLUMNS:,}. "
            "Delete those that the case does not need."
        )
