"""Excel workbooks."""

import io
import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd

from ....case.case import Case
from ....errors import InputError
from ..limits import refusing_damage, require_cells
from ..notes import brief
from ..pandapower.reader import is_pandapower_workbook
from .archive import unpack
from .cells import Percent, is_blank
from .sheet import Answers, Row, Sheet, Source, within_limit
from .sheets import from_sheets

LONGEST_TEXT, LONGEST_TITLE, WIDEST_SHEET = 32_767, 31, 16_384  # Excel's own limits
# Excel spells a character that XML cannot hold as _x000D_, and guards text that already looks like that.
UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
ESCAPED = re.compile(r"_x(00[01][0-9A-Fa-f]|005[Ff]|FFF[EF])_")
# A program that writes formulas without calculating them stores 0 for each, and leaves this request for a spreadsheet.
# openpyxl cannot be asked: it reports the request also where the file has none.
UNCALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)|calcCompleted=["'](0|false)""")
LITERAL = re.compile(r'"[^"]*"|[\\_*].')  # in a number format


def read_workbook(data: bytes, name: str, answers: Answers | None = None) -> Case:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("The workbook has a password or is in the old .xls format. Save it as a plain .xlsx.")
    parts = unpack(data, "an Excel workbook")  # applies the size limit before openpyxl unpacks anything
    is_calculated = not any(UNCALCULATED.search(part) for path, part in parts.items() if path.endswith("workbook.xml"))
    with _damage_refused():
        book = _open(data, saved_values=False)
    if is_pandapower_workbook(book.sheetnames):
        raise InputError(
            "This is a pandapower workbook, which cannot be read. Save the network with pandapower.to_json, "
            "and open that file."
        )

    def source(sheet: Any) -> Source:
        def read(table: str) -> Sheet:
            with _damage_refused():
                return Sheet(place, _read_rows(data, table, sheet, is_calculated))

        return Source(place := f"Sheet '{sheet.title}'", sheet.title, read)

    return from_sheets([source(sheet) for sheet in book.worksheets], name, [], answers)


def write_workbook(tables: dict[str, pd.DataFrame]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    book.remove(book.active)
    for name, rows in (tables or {"Sheet1": pd.DataFrame()}).items():
        if len(rows.columns) > WIDEST_SHEET:
            raise InputError(
                f"Excel allows at most {WIDEST_SHEET:,} columns, and the table of {name} has {len(rows.columns):,}. "
                "Save it as .json or .zip."
            )
        title = re.sub(r"[\\/:*?\[\]\x00-\x1f]", "_", name).strip("'")
        # Leave room for the number that openpyxl adds to a repeated title.
        sheet = book.create_sheet(title if len(title) <= LONGEST_TITLE else title[: LONGEST_TITLE - 3])
        sheet.freeze_panes = "A2"
        for column, (heading, cells) in enumerate(rows.items(), 1):
            sheet.column_dimensions[get_column_letter(column)].width = max(12, len(str(heading)) + 3)
            for row, value in enumerate([str(heading), *cells.tolist()], 1):
                if not (pd.api.types.is_scalar(value) and (pd.isna(value) or value == "")):
                    _fill(sheet.cell(row, column), value)
            sheet.cell(1, column).font = Font(bold=True)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _fill(cell: Any, value: Any) -> None:
    if pd.api.types.is_bool(value):
        cell.value = bool(value)
    elif (pd.api.types.is_integer(value) or pd.api.types.is_float(value)) and math.isfinite(value):
        # Given as digits, because openpyxl would round a float to 16 of the 17 that it needs.
        cell.value, cell.data_type = str(value), "n"
    else:
        text = UNWRITABLE.sub(lambda char: f"_x{ord(char[0]):04X}_", str(value))
        if len(text) > LONGEST_TEXT:
            raise InputError(
                f"Excel allows at most {LONGEST_TEXT:,} characters in a cell, and '{brief(text)}' is longer."
            )
        cell.value, cell.data_type = text, "s"  # never a formula, whatever it starts with
        if text.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True  # nor after the user edits the cell


@contextmanager
def _damage_refused() -> Iterator[None]:
    with refusing_damage("This is not an Excel workbook, or it is damaged"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions, which hold no data
        yield


def _open(data: bytes, saved_values: bool) -> Any:
    from openpyxl import load_workbook

    return load_workbook(io.BytesIO(data), read_only=True, data_only=saved_values, keep_links=False)


def _read_rows(data: bytes, table: str, sheet: Any, is_calculated: bool) -> list[Row]:
    rows = within_limit(table, _cell_rows(sheet))
    if any(cell.data_type == "f" for _, cells in rows for cell in cells):
        saved = dict(_cell_rows(_open(data, saved_values=True)[sheet.title], blank_too=True))
        for number, cells in rows:
            for cell, result in zip(cells, saved[number], strict=True):
                is_unsaved = (result.value is None and result.data_type == "n") or not (is_calculated or result.value)
                if cell.data_type == "f" and is_unsaved:
                    raise InputError(
                        f"Sheet '{sheet.title}', cell {cell.coordinate}: the formula has no saved value, and "
                        f"formulas such as '{brief(getattr(cell.value, 'text', cell.value))}' are not run. "
                        "Open the workbook in a spreadsheet, recalculate it, and save it again."
                    )
        rows = [(number, saved[number]) for number, _ in rows]
    width = max((len(cells) for _, cells in rows), default=0)
    return [
        (number, [_value(cell) for cell in cells] + [None] * (width - len(cells)))
        for number, cells in rows
        if not all(is_blank(cell.value) for cell in cells)
    ]


def _cell_rows(sheet: Any, blank_too: bool = False) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state a wrong size
    count = 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        require_cells(count := count + len(cells) + 1)
        if blank_too or not all(is_blank(cell.value) for cell in cells):
            yield number, list(cells)


def _value(cell: Any) -> Any:
    if type(value := cell.value) in (int, float) and "%" in (format := cell.number_format or ""):
        # In quotes, the sign is only printed after the number, which is not multiplied by 100.
        return Percent(value if "%" in LITERAL.sub("", format) else float(f"{value / 100:.14g}"))
    return ESCAPED.sub(lambda code: chr(int(code[1], 16)), value) if isinstance(value, str) else value
