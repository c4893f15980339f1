"""A grid as the user describes it, in MW and by their own ids."""

import hashlib
from collections.abc import Collection, Iterable, Mapping, Sized
from functools import cache, cached_property
from itertools import islice
from types import NoneType
from typing import Any, NoReturn, TypeAlias

import numpy as np
import pandas as pd

from ..errors import InputError
from ..field import Field
from ..summary import Summarised
from ..wording import format_amount
from .limits import MAX_NOTES, WIDEST_ROW, require_another_row, require_profiles, require_rows, require_width
from .notes import Note
from .schema import KEYS, MAX_ID, NOUNS, SETTINGS, TABLES, TITLES, fields_of
from .table import Table

Rows: TypeAlias = pd.DataFrame | Iterable[Mapping[str, Any]]


class Case(Summarised):
    """A table for each kind of element, indexed by id; the hours; and the settings. Each edit returns a new case.

    A case may be half finished (an empty cell, a repeated id). Solving it lists all that must be fixed.
    """

    _loaded: "Case | None" = None  # what `load_case` gave, if this is that case or an edit of it

    def __init__(
        self,
        buses: Rows = (),
        generators: Rows = (),
        branches: Rows = (),
        compensators: Rows = (),
        *,
        settings: Mapping[str, Any] | None = None,
        notes: Iterable[str] = (),
        **tables: Rows,
    ) -> None:
        _refuse_unknown(tables, list(TABLES), "The case", "table")
        tables |= {"buses": buses, "generators": generators, "branches": branches, "compensators": compensators}
        self._tables = {table: Table(table, _typed_table(table, tables.get(table, ()))) for table in TABLES}
        self._settings = _typed_settings(settings or {})
        self._notes = _typed_notes(notes)

    def __getattr__(self, table: str) -> pd.DataFrame:
        """Each table of the schema is an attribute."""
        if table not in TABLES:
            raise AttributeError(f"A Case has no attribute '{table}'.")
        return self._table(table)

    def __getstate__(self) -> dict[str, Any]:
        """A copy, because another thread may fill a cached property while the case is pickled for a worker."""
        return vars(self) | {"_loaded": None}

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *TABLES]

    def __setattr__(self, name: str, value: Any) -> None:
        if name in TABLES:
            raise AttributeError(
                f"A Case cannot be changed in place. Use `replace({name}=...)`, which returns a new case."
            )
        super().__setattr__(name, value)

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self._settings)

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was dropped or assumed when the case was read."""
        return self._notes

    def edit(self, table: str, id: int, /, **values: Any) -> "Case":
        """Change cells of one row: `case.edit("buses", 3, pd_mw=300)`."""
        rows, chosen = self._table(table), self._rows_with(table, id)
        _refuse_unknown(values, list(rows.columns), TITLES[table], "column")
        for name, value in values.items():
            place = f"{TITLES[table]}, {KEYS[table]} {id}"
            cell = _typed_column(fields_of(table, [name])[name], pd.Series([value], dtype=object), place)
            rows[name] = rows[name].mask(chosen, cell.iloc[0])
        return self._with(tables={table: rows})

    def add(self, table: str, /, **values: Any) -> "Case":
        """Add a row at the end. It gets the next free id unless one is given."""
        rows = self._table(table)
        require_rows(table, len(rows) + 1)
        cells = {KEYS[table]: max(rows.index.dropna(), default=0) + 1, **values}
        row = _typed_table(table, [cells], f"{TITLES[table]}, the new row")
        rows = pd.concat([rows, row])
        if table == "hours":  # the row may bring new profiles
            _require_columns(table, _profile_names(rows))
        return self._with(tables={table: rows})

    def remove(self, table: str, id: int, /) -> "Case":
        return self._with(tables={table: self._table(table)[~self._rows_with(table, id)]})

    def replace(self, **changes: Any) -> "Case":
        """Replace whole tables or settings: `case.replace(buses=frame, flow_limit="active")`."""
        tables = {table: _typed_table(table, changes.pop(table)) for table in TABLES if table in changes}
        return self._with(tables, _typed_settings(self._settings | changes))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Case) and self._digest == other._digest

    def __hash__(self) -> int:
        return int.from_bytes(self._digest[:7])

    def __repr__(self) -> str:
        sizes = ", ".join(f"{len(rows)} {table}" for table, rows in self._tables.items() if len(rows))
        return f"<Case {self._settings['name']!r}: {sizes or 'empty'}>"

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        buses, about = self._tables["buses"], self._settings["description"]
        rows = [(TITLES[table], f"{len(rows):,}") for table, rows in self._tables.items() if len(rows)]
        rows.append(("Load", f"{format_amount(np.nansum(buses['pd_mw'], where=buses['in_service']))} MW"))
        return self._settings["name"], [*rows, *[("Description", about)] * bool(about)]

    @cached_property
    def _digest(self) -> bytes:
        return hashlib.sha256(repr((self._settings, [rows.digest for rows in self._tables.values()])).encode()).digest()

    @cached_property
    def _unplaced(self) -> "Case":
        return self._with({"buses": self.buses.assign(x=np.nan, y=np.nan)})

    def _table(self, table: str) -> pd.DataFrame:
        _refuse_unknown([table], list(TABLES), "The case", "table")
        return self._tables[table].frame.copy(deep=False)  # copy-on-write keeps ours safe from the caller

    def _rows_with(self, table: str, id: int) -> np.ndarray:
        chosen = self._table(table).index.isin([id])
        if not chosen.any():
            shown = repr(id) if isinstance(id, str) else id
            raise InputError(
                f"{TITLES[table]}: there is no {NOUNS[table]} {'with id ' * (KEYS[table] == 'id')}{shown}."
            )
        return np.asarray(chosen)

    def _with(self, tables: dict[str, pd.DataFrame], settings: dict[str, Any] | None = None) -> "Case":
        changed = object.__new__(Case)
        changed._tables = self._tables | {table: Table(table, rows) for table, rows in tables.items()}
        changed._settings, changed._notes = settings or self._settings, self._notes
        changed._loaded = self._loaded
        return changed


def table_of(case: Case, name: str) -> Table:
    """For reading only."""
    return case._tables[name]


def marked_as_loaded(case: Case) -> Case:
    """Its edits will know it, so that a report can list them."""
    marked = case._with({})
    marked._loaded = case
    return marked


def as_loaded(case: Case) -> Case:
    return case._loaded or case


def used_columns(case: Case, name: str) -> pd.DataFrame:
    """The table without the advanced columns that hold nothing."""
    table = case._tables[name]
    return table.frame.drop(columns=table.unused)


def with_numbers(case: Case, **tables: Mapping[str, Any]) -> Case:
    """With these columns replaced, by values of their own types. It checks nothing, so it is quick."""
    return case._with({table: case._table(table).assign(**columns) for table, columns in tables.items()})


def without_positions(case: Case) -> Case:
    """No result depends on where a bus is drawn."""
    return case._unplaced


def _refuse_unknown(names: Iterable[str], known: list[str], place: str, what: str) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"{place}: there is no {what} {name!r}. Choose from: {', '.join(known)}.")


@cache
def _empty_table(table: str) -> pd.DataFrame:
    return _typed_table(table, pd.DataFrame())


def _typed_table(table: str, rows: Rows, place: str = "") -> pd.DataFrame:
    if isinstance(rows, list | tuple) and not rows:  # most cases have several such tables
        return _empty_table(table)
    fields, title, key = TABLES[table], TITLES[table], KEYS[table]
    if isinstance(rows, Sized):
        require_rows(table, len(rows))
    if isinstance(rows, pd.DataFrame):
        _require_columns(table, rows.columns)
        frame = rows.reset_index(drop=key in rows or rows.index.name != key)
    else:
        frame = _frame_of(table, rows)
    if table == "hours":
        frame = frame if len(frame) else frame.iloc[:, :0]  # a profile goes with its last hour
        fields = fields_of(table, _profile_names(frame))
    columns = {
        name: _typed_column(
            field, frame[name] if name in frame else pd.Series(field.default, frame.index), place or title
        )
        for name, field in fields.items()
    }
    return pd.DataFrame(columns).set_index(key)


def _frame_of(table: str, rows: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    """Each row is checked as it comes, because an iterator may never end."""
    defaults = {name: field.default for name, field in TABLES[table].items()}
    given, names = list[dict[str, Any]](), dict(defaults)
    try:
        for row in rows:
            require_another_row(table, len(given))
            cells = _cells_of(table, row)
            if not cells.keys() <= names.keys():
                _require_columns(table, names := names | cells)
            given.append(defaults | cells)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(f"{TITLES[table]}: give a DataFrame, or a list with a dictionary for each row.") from None
    return pd.DataFrame(given, dtype=object)


def _cells_of(table: str, row: Any) -> dict[str, Any]:
    """Of a mapping, or of pairs of a name and a cell. `dict` alone would follow an endless row, or an endless pair."""
    if hasattr(row, "keys"):
        require_width(TITLES[table], len(row))
        return dict(row)
    pairs = [(name, cell) for name, cell in islice(row, WIDEST_ROW + 1)]
    require_width(TITLES[table], len(pairs))
    return dict(pairs)


def _require_columns(table: str, names: Iterable[str]) -> None:
    if table == "hours":
        require_profiles(sum(name not in TABLES[table] for name in names))
    else:
        _refuse_unknown(names, list(TABLES[table]), TITLES[table], "column")


def _profile_names(hours: pd.DataFrame) -> list[str]:
    """Each must be able to head a column in every format, without being taken for another."""
    taken = {
        word.casefold(): field.name
        for field in TABLES["hours"].values()
        for word in (field.label, field.heading, field.name)
    }
    for name in hours.columns:
        if not (isinstance(name, str) and name[:1].isalpha() and name == name.strip() and name.isprintable()):
            raise InputError(f"Hours: {name!r} cannot name a profile. Start the name with a letter, as in 'wind'.")
        if taken.setdefault(name.casefold(), name) != name:
            raise InputError(f"Hours: the column '{name}' is too similar to '{taken[name.casefold()]}'. Rename it.")
    if hours.columns.has_duplicates:
        raise InputError(f"Hours: two columns are named '{hours.columns[hours.columns.duplicated()][0]}'.")
    return hours.columns.tolist()


def _cell_fault(cell: Any) -> str | None:
    """What no column can hold. Every way of making a case passes here."""
    if isinstance(cell, str):
        is_whole = cell.isascii() or not any("\ud800" <= char <= "\udfff" for char in cell)
        return None if is_whole else "the text contains half of a Unicode character"
    if isinstance(cell, int) and cell.bit_length() > 1000:
        return "the number is too large"
    return "this is not a single number or text" if isinstance(cell, Collection | complex) else None


def _typed_column(field: Field, cells: pd.Series, place: str) -> pd.Series:
    def refuse(row: int, cause: str) -> NoReturn:
        where = f"{place}, row {row + 1}" if place in TITLES.values() else place
        raise InputError(f"{where}, {field.heading}: {cause}.")

    objects = cells.tolist() if cells.dtype.kind not in "fiub" else []
    for row, cell in enumerate(objects):
        if type(cell) is not float and cell is not None and (cause := _cell_fault(cell)):
            refuse(row, cause)
    if field.kind == "choice":
        return cells.astype(object).fillna("").astype(str).replace("", field.default).str.lower()
    if field.kind in ("text", "points"):
        return cells if cells.dtype == "str" and not cells.hasnans else cells.astype(object).fillna("").astype(str)
    if field.kind == "flag" and cells.dtype == bool:
        return cells
    if field.kind == "number" and cells.dtype in (float, object) and set(map(type, objects)) <= {float, int, NoneType}:
        return _plain_numbers(field, cells)
    if field.kind == "flag":
        cells = cells.astype(object).fillna(field.default)
    numbers = pd.to_numeric(cells, errors="coerce").astype(float)
    wrong, expected = numbers.isna() & cells.notna(), "a number"
    if field.kind == "flag":
        wrong, expected = ~numbers.isin([0, 1]), "true or false"
    elif field.kind != "number":
        wrong |= numbers.notna() & ((numbers % 1 != 0) | (numbers.abs() > MAX_ID))
        expected = "a whole number"
    if wrong.any():
        refuse(int(wrong.argmax()), f"'{cells.iloc[wrong.argmax()]}' is not {expected}")
    if field.kind == "number":
        return _plain_numbers(field, numbers)
    return numbers.astype(bool if field.kind == "flag" else "Int64")


def _plain_numbers(field: Field, cells: pd.Series) -> pd.Series:
    """An infinite limit is no limit, and adding 0 turns −0 into 0: equal cases then compare equal."""
    numbers, no_limit = np.asarray(cells, float) + 0.0, -np.inf if "min" in field.name else np.inf
    numbers[(numbers == no_limit) & field.optional] = np.nan
    return pd.Series(numbers, cells.index, copy=False)


def _typed_notes(notes: Iterable[str]) -> tuple[Note, ...]:
    given = [notes] if isinstance(notes, str) or not isinstance(notes, Iterable) else list(islice(notes, MAX_NOTES + 1))
    if len(given) > MAX_NOTES:
        raise InputError(f"The case has more than the limit of {MAX_NOTES:,} notes. Keep only those that matter.")
    if not all(isinstance(note, str) for note in given):
        raise InputError("Notes: give a list of sentences.")
    return tuple(dict.fromkeys(note if isinstance(note, Note) else Note(note) for note in given))


def _typed_settings(given: Mapping[str, Any]) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError("Settings: give a dictionary of names and values.")
    _refuse_unknown(given, list(SETTINGS), "Settings", "setting")
    settings = {}
    for name, field in SETTINGS.items():
        value = given.get(name, field.default)
        if cause := _cell_fault(value):
            raise InputError(f"Settings, {field.heading}: {cause}.")
        try:
            number = np.nan if value is None else value
            settings[name] = float(number) + 0.0 if field.kind == "number" else str(value or "")  # −0 becomes 0
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"Settings, {field.heading}: '{value}' is not a number.") from None
    return settings
