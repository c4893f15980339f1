"""Case files: which reader or writer a file gets."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePath

import numpy as np
import pandas as pd

from ...case.case import Case
from ...errors import InputError
from .json_file import parse_json, read_document, write_json
from .limits import MAX_BYTES as MAX_BYTES
from .limits import require_size
from .matpower.m_file import read_m, write_m
from .matpower.mat_file import read_mat
from .notes import quoted, with_notes
from .pandapower.reader import is_pandapower, read_pandapower
from .tables.csv_tables import CSV_SUFFIXES, guard_notes, read_csv_files, read_zip, write_csv, write_zip
from .tables.sheet import Answers
from .tables.sheets import to_sheets
from .tables.workbook import read_workbook, write_workbook
from .text import decode
from .tools.cdf_cards import is_cdf
from .tools.foreign import FORMATS, read_foreign


def _read_json(data: bytes, name: str) -> Case:
    text, notes = decode(data)
    document = parse_json(text)
    if is_pandapower(document):
        case = read_pandapower(document, name)
    elif not isinstance(document, dict) or document.keys() & {"format", "settings", "buses"}:
        case = read_document(document)
    else:
        case = read_foreign(data, name, document=document)
    return with_notes(case, notes) if notes else case


READERS: dict[str, Callable[..., Case]] = {
    ".json": _read_json,
    ".xlsx": read_workbook,
    ".zip": read_zip,
    ".m": read_m,
    ".mat": read_mat,
    **{suffix: partial(read_foreign, format=format) for suffix, format in FORMATS.items()},
}
READ_SUFFIXES = tuple(READERS)
ARCHIVES = (".zip", ".xlsx")  # an uncompressed member could make one look like a CDF file
WRITE_SUFFIXES = (".json", ".xlsx", ".zip", ".m")
ADVICE = {
    ".csv": "A case consists of several tables, such as buses.csv, generators.csv and branches.csv. "
    "Upload them together, give the path of their folder, or zip them.",
    ".xls": "Save the workbook as .xlsx.",
    ".ods": "Save the workbook as .xlsx.",
    ".sav": "Export the case from PSS/E as .raw, or from PSLF as .epc.",
}


def read_case(data: bytes, filename: str, answers: Answers | None = None) -> Case:
    """The case in a file, faults and all. Its notes say what was dropped or assumed.

    A table that is not clear raises `Unclear`. Where its questions can be put to someone, pass the `answers` so far.
    """
    path = PurePath(filename.encode(errors="replace").decode())
    with _reading(path, len(data)):
        if not data or data.isspace():
            raise InputError("The file is empty.")
        suffix = path.suffix.lower()
        if suffix not in ARCHIVES and is_cdf(data):
            suffix = ".cdf"
        if (reader := READERS.get(suffix)) is None:
            advice = ADVICE.get(suffix, f"The name of a case file ends in one of: {', '.join(READ_SUFFIXES)}.")
            raise InputError(f"This type of file cannot be read. {advice}")
        return reader(data, path.stem, answers) if reader in (read_workbook, read_zip) else reader(data, path.stem)


def read_files(files: dict[str, bytes], name: str, answers: Answers | None = None) -> Case:
    """One case file, or the CSV tables of a case, by their names."""
    if len(files) == 1:
        [(filename, data)] = files.items()
        return read_case(data, filename, answers)
    with _reading(name, sum(map(len, files.values()))):
        if others := [filename for filename in files if not filename.lower().endswith(CSV_SUFFIXES)]:
            raise InputError(
                f"Several files can be opened together only if all are CSV tables, and {quoted(others, 1)} is not one."
            )
        return read_csv_files(files, name, answers)


def read_file(path: Path) -> Case:
    """Or a folder of CSV tables."""
    try:
        if path.exists() and not (path.is_file() or path.is_dir()):
            raise InputError("This is not a regular file.")
        paths = [path]
        if path.is_dir():
            paths = [one for one in sorted(path.iterdir()) if one.suffix.lower() in CSV_SUFFIXES and one.is_file()]
        require_size(sum(one.stat().st_size for one in paths))
        files = {one.name: one.read_bytes() for one in paths}
    except FileNotFoundError:
        raise InputError(f"{path}: There is no such file.") from None
    except OSError as error:
        raise InputError(f"{path}: The file cannot be read ({error.strerror}).") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    if not path.is_dir():
        return read_case(files[path.name], str(path))
    with _reading(path, 0):
        if not files:
            raise InputError("This folder contains no CSV tables. Give the path of a case file instead.")
        return read_csv_files(files, path.resolve().name)


@contextmanager
def _reading(place: object, size: int) -> Iterator[None]:
    try:
        require_size(size)
        with np.errstate(all="ignore"):  # the checks report an absurd number, with its place
            yield
    except InputError as error:
        error.args = (f"{place}: {error}",)
        raise


def write_case(case: Case, suffix: str) -> tuple[bytes, list[str]]:
    """The file's bytes, and notes on what it drops or assumes."""
    require_case_suffix(suffix)
    match suffix.lower():
        case ".json":
            return write_json(case), []
        case ".xlsx":
            return write_workbook(to_sheets(case)), []
        case ".zip":
            sheets = to_sheets(case)
            return write_zip(sheets), guard_notes(sheets)
    return write_m(case)


def require_case_suffix(suffix: str) -> None:
    if suffix.lower() not in WRITE_SUFFIXES:
        raise InputError(f"A case cannot be saved as '{suffix}'. Choose from: {', '.join(WRITE_SUFFIXES)}.")


def write_tables(tables: dict[str, pd.DataFrame], suffix: str) -> bytes:
    """Any tables, without their index: a sheet or a CSV file for each."""
    match suffix.lower():
        case ".xlsx":
            return write_workbook(tables)
        case ".zip":
            return write_zip(tables)
        case ".csv" if len(tables) == 1:
            return write_csv(*tables.values())
    raise InputError(f"Tables cannot be saved as '{suffix}'. Choose .xlsx or .zip, or .csv for a single table.")
