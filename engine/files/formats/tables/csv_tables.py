"""CSV tables, one to a file, and the zip that holds a case's."""

import csv
import io
import re
from collections.abc import Iterator
from functools import partial
from pathlib import PurePosixPath
from typing import Any

import pandas as pd

from ....case.case import Case
from ....case.document import plain
from ....case.schema import SETTINGS
from ....errors import InputError
from ..limits import require_cells
from ..notes import quoted
from ..text import decode
from .archive import pack, unpack
from .cells import is_blank, key
from .headers import header_fit
from .sheet import HEADER_WITHIN, Answers, Row, Sheet, Source, within_limit
from .sheet_settings import STAMP
from .sheets import from_sheets
from .vocabulary import ROLES, spellings

CSV_SUFFIXES = (".csv", ".tsv", ".txt")
SEPARATORS = ",;\t|"
# A spreadsheet runs such text as a formula, quoted or not, unless an apostrophe stands before it.
FORMULA = re.compile(r"'*(?:[=@\t\r]|[-+].)", re.DOTALL)
GUARDED = (
    "Text that a spreadsheet would run as a formula was given a leading apostrophe, "
    "which Butterfly OPF removes when it reads the file."
)


def read_zip(data: bytes, name: str, answers: Answers | None = None) -> Case:
    return read_csv_files(unpack(data, "a zip archive"), name, answers)


def read_csv_files(files: dict[str, bytes], name: str, answers: Answers | None = None) -> Case:
    """By their paths."""
    paths = [path for path in files if not _is_clutter(path)]
    tables = [path for path in paths if _is_a_table(path)]
    others = [path for path in paths if not _is_a_table(path)]
    notes = [f"These files were not read, because they are not CSV files: {quoted(others)}."] if others else []
    sources = [
        Source(path, PurePosixPath(_leaf(path)).stem, partial(_read_csv, files[path], path, notes)) for path in tables
    ]
    return from_sheets(sources, name, notes, answers)


def write_zip(tables: dict[str, pd.DataFrame]) -> bytes:
    return pack({re.sub(r'[\\/:*?"<>|]', "_", name) + ".csv": write_csv(rows) for name, rows in tables.items()})


def write_csv(rows: pd.DataFrame) -> bytes:
    lines = [rows.columns, *rows.itertuples(index=False, name=None)]
    text = "".join(",".join(map(_spelled, line)) + "\r\n" for line in lines)
    return text.encode("utf-8-sig")  # without the byte-order mark, Excel garbles accents


def guard_notes(tables: dict[str, pd.DataFrame]) -> list[str]:
    cells = (cell for rows in tables.values() for cell in rows.select_dtypes(exclude="number").to_numpy().flat)
    return [GUARDED] if any(isinstance(cell, str) and FORMULA.match(cell) for cell in cells) else []


def _spelled(cell: Any) -> str:
    if not isinstance(cell, str):
        value = plain(cell) if pd.api.types.is_scalar(cell) else cell
        if value is None or isinstance(value, int | float) or isinstance(cell, float):
            return "" if value is None else str(value)
    text = "'" * bool(FORMULA.match(str(cell))) + str(cell)
    # The csv module leaves outer spaces and the other separators unquoted, and readers trip on both.
    return '"' + text.replace('"', '""') + '"' if re.search(r'[,;\t|"\r\n]|^\s|\s$', text) else text


def _leaf(path: str) -> str:
    return PurePosixPath(path.replace("\\", "/")).name


def _is_a_table(path: str) -> bool:
    return PurePosixPath(_leaf(path)).suffix.lower() in ("", *CSV_SUFFIXES)


def _is_clutter(path: str) -> bool:
    return _leaf(path).startswith(".") or _leaf(path) in ("Thumbs.db", "desktop.ini")


def _read_csv(data: bytes, path: str, notes: list[str], table: str) -> Sheet:
    try:
        text, encoding_notes = decode(data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    notes += encoding_notes
    separator = max(SEPARATORS, key=lambda separator: _separator_fit(text, separator, table))
    require_cells(text.count(separator) + max(map(text.count, "\r\n")))
    rows = within_limit(table, _rows(text, separator, path))
    if rows and re.match(r'"?sep=', text, re.IGNORECASE):  # Excel's own hint
        del rows[0]
    return Sheet(path, rows, usual_mark=None if separator == ";" else ".")


def _separator_fit(text: str, separator: str, table: str) -> tuple[int, int]:
    """How many names of columns or settings come apart at this separator; then, whether the first line has it."""
    lines = [line.replace('"', "").split(separator) for line in text[:20_000].splitlines()[:HEADER_WITHIN]]
    if table in ROLES:
        names = max((header_fit(table, cells) for cells in lines), default=0)
    else:
        names = len({key(cell) for cells in lines for cell in cells} & spellings(STAMP | SETTINGS).keys())
    return names, sum(len(cells) > 1 for cells in lines[:1])


def _rows(text: str, separator: str, path: str) -> Iterator[Row]:
    # Strict, because a quote that is never closed would otherwise swallow the rows after it.
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            if not all(map(is_blank, cells)):
                yield number, [cell[1:] if cell[:1] == "'" and FORMULA.match(cell) else cell for cell in cells]
    except csv.Error as error:
        raise InputError(f"{path}, row {number + 1}: a quote is misplaced or never closed ({error}).") from None
