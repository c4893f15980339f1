"""One record of another tool's file, whose faults name their place."""

import math
from collections.abc import Container
from dataclasses import dataclass
from typing import Any, NoReturn

from ....case.limits import require_records_of, require_rows
from ....case.schema import MAX_ID
from ....errors import InputError
from ..notes import brief

# The case's table for each kind of record that becomes a row of its own.
TABLE_OF = {"bus": "buses", "gen": "generators", "generator": "generators", "branch": "branches"}

FLAGS = dict.fromkeys(("true", "yes", "closed", "connected", "1", "1.0"), True)
FLAGS |= dict.fromkeys(("false", "no", "open", "disconnected", "0", "0.0"), False)


@dataclass
class Row:
    """A field may go by several names. An empty one counts as absent, and is refused unless it has a default."""

    place: str
    cells: dict[str, Any]  # by name, in lower case

    def refuse(self, cause: str) -> NoReturn:
        raise InputError(f"{self.place}: {cause}.")

    def get(self, *names: str) -> Any:
        for name in names:
            if (cell := self.cells.get(name.lower())) not in (None, ""):
                return cell
        return None

    def has(self, *names: str) -> bool:
        return self.get(*names) is not None

    def text(self, *names: str) -> str:
        return str(self.get(*names)).strip() if self.has(*names) else ""

    def number(self, *names: str, default: float | None = None) -> float:
        for name in names:
            if (cell := self.get(name)) is not None:
                return self.as_number(cell, name)
        if default is None:
            self.refuse(f"{names[0]} is missing")
        return default

    def pair(self, real: str, imaginary: str) -> complex:
        """Two fields that are 0 if absent."""
        return complex(self.number(real, default=0), self.number(imaginary, default=0))

    def bus(self, known: Container[int], *names: str) -> int:
        """A minus sign before the number is only a mark, such as of the metered end."""
        if (number := abs(self.whole(*names))) not in known:
            self.refuse(f"there is no bus {number}")
        return number

    def positive(self, *names: str, default: float | None = None) -> float:
        if not 0 < (number := self.number(*names, default=default)) < math.inf:
            self.refuse(f"{names[0]} is {number:g}, and must be above 0")
        return number

    def whole(self, *names: str, default: int | None = None) -> int:
        if (number := self.number(*names, default=default)) % 1 or abs(number) > MAX_ID:
            self.refuse(f"{names[0]} is {number:g}, not a whole number")
        return int(number)

    def flag(self, *names: str, default: bool) -> bool:
        if (word := self.text(*names).lower()) and word not in FLAGS:
            self.refuse(f"{next(filter(self.has, names))} is '{brief(word)}', which is neither on nor off")
        return FLAGS.get(word, default)

    def numbers(self, cells: Any, name: str) -> list[float]:
        if not isinstance(cells, list):
            self.refuse(f"{name} is not a list of numbers")
        return [self.as_number(cell, name) for cell in cells]

    def as_number(self, cell: Any, name: str) -> float:
        try:
            number = float(cell)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if math.isnan(number):
            self.refuse(f"{name} is '{brief(cell)}', not a number")
        return number


def json_row(place: str, value: Any) -> Row:
    if not isinstance(value, dict):
        raise InputError(f"{place} is '{brief(value)}', not a JSON object.")
    return Row(place, {name.lower(): cell for name, cell in value.items()})


def json_rows(parent: Row, table: str) -> dict[str, Row]:
    """A JSON object of objects, by their keys."""
    rows = parent.get(table) or {}
    if not isinstance(rows, dict):
        parent.refuse(f"{table} is not a JSON object")
    if table in TABLE_OF:
        require_rows(TABLE_OF[table], len(rows))
    require_records_of(table, len(rows))
    return {key: json_row(f'{table} "{brief(key)}"', row) for key, row in rows.items()}
