"""Everything that is wrong with a case, found in one pass."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..errors import InputError
from ..field import Field
from .case import Case, table_of
from .document import plain
from .hours import profile_names
from .outages import parse_elements
from .points import convex_hull, hull_gap, is_nearly_convex, parse_points, segments
from .schema import (
    CONTROL_RANGES,
    KEYS,
    NOUNS,
    RANGES,
    SETTINGS,
    TABLES,
    TITLES,
    bus_columns,
    fields_of,
    regulated_bus_columns,
)
from .table import Table

LARGEST = 1e15  # beyond this a number is a slip of the keyboard, and its square overflows the solvers' scaling
MOST_NAMED = 20  # profiles, in the message of each row
Fault = tuple[int | np.integer, str, str]  # row position, column, cause


@dataclass(frozen=True)
class Finding:
    table: str  # a key of TABLES, or "settings"
    row: int | None  # counted from 1
    id: int | None
    column: str
    cause: str

    @property
    def heading(self) -> str:
        return (fields_of(self.table, [self.column]) if self.table in TABLES else SETTINGS)[self.column].heading

    def __str__(self) -> str:
        row = "" if self.row is None else f", row {self.row}"
        ident = "" if self.id is None else f" ({KEYS[self.table]} {self.id})"
        return f"{TITLES.get(self.table, 'Settings')}{row}{ident}, {self.heading}: {self.cause}."


@lru_cache(maxsize=64)
def findings(case: Case) -> tuple[Finding, ...]:
    found = [
        Finding("settings", None, None, name, cause)
        for name, field in SETTINGS.items()
        for _, _, cause in _cell_faults(field, np.array([case.settings[name]]))
    ]
    buses = table_of(case, "buses")
    if not buses["in_service"].any():
        found.append(Finding("buses", None, None, "in_service", "the case needs at least one bus in service"))
    for name in TABLES:
        table = table_of(case, name)
        faults = [*_own_faults(table), *_missing_buses(table, buses), *_missing_profiles(case, table)]
        faults += _unknown_elements(case, table) if name == "contingencies" else ()
        for row, column, cause in sorted(faults, key=lambda fault: fault[0]):
            found.append(Finding(name, int(row) + 1, plain(table.frame.index[row]), column, cause))
    return tuple(found)


def require_valid(case: Case, most: int = 50) -> None:
    if found := findings(case):
        more = [f"… and {len(found) - most:,} more."] if len(found) > most else []
        raise InputError("\n".join([*map(str, found[:most]), *more]))


def _missing_buses(table: Table, buses: Table) -> Iterator[Fault]:
    for name in bus_columns(table.name) + regulated_bus_columns(table.name) if len(table) else ():
        for row in np.flatnonzero(~np.isin(table[name], buses.ids) & np.isfinite(table[name])):
            yield row, name, f"there is no bus {table[name][row]:.0f}"


def _missing_profiles(case: Case, table: Table) -> Iterator[Fault]:
    if table.name != "hours" and "profile" in table.columns and (named := table["profile"] != "").any():
        known = profile_names(case)
        choices = ", ".join(known[:MOST_NAMED]) + f" and {len(known) - MOST_NAMED:,} more" * (len(known) > MOST_NAMED)
        for row in np.flatnonzero(named & ~table.frame.profile.isin(known)):
            yield row, "profile", f"the Hours table has no column '{table['profile'][row]}', only {choices}"
        for row in np.flatnonzero(named & np.isnan(table.columns.get("pmax_mw", 0))):
            yield row, "pmax_mw", "the cell is empty, but a generator with a profile needs a P max to multiply"


def _unknown_elements(case: Case, contingencies: Table) -> Iterator[Fault]:
    for row, text in enumerate(contingencies["elements"].tolist()):
        try:
            missing = [(table, id) for table, id in parse_elements(text) if id not in table_of(case, table).position]
            yield from ((row, "elements", f"there is no {NOUNS[table]} with id {id}") for table, id in missing)
        except ValueError as error:
            yield row, "elements", str(error)


@lru_cache(maxsize=64)
def _own_faults(table: Table) -> tuple[Fault, ...]:
    """Those that no other table has a part in."""
    return tuple(_table_faults(table.name, table)) if len(table) else ()


def _table_faults(table: str, rows: Table) -> Iterator[Fault]:
    fields, key = fields_of(table, rows.columns), KEYS[table]
    cells = {name: rows[name] for name, field in fields.items() if field.kind in ("flag", "points", "choice")}
    cells |= {name: 1.0 * rows[name] for name, field in fields.items() if field.kind in ("bus", "number")}
    cells[key], on = 1.0 * rows.ids, cells.get("in_service", True)
    for name, column in cells.items():
        yield from _cell_faults(fields[name], column)
    for row in np.flatnonzero(rows.frame.index.duplicated() & np.isfinite(cells[key])):
        yield row, key, f"an earlier row has the same {key}"
    for low, high in RANGES:
        for row in np.flatnonzero((cells[low] > cells[high]) & on) if low in cells and high in cells else ():
            yield row, low, f"{cells[low][row]:g} is above {fields[high].label}, which is {cells[high][row]:g}"
    if "cost_quadratic" in cells:
        for row in np.flatnonzero(cells["cost_quadratic"] < 0):
            yield row, "cost_quadratic", "a negative value makes the cost non-convex"
    yield from _day_faults(table, rows, cells)
    if table == "branches":
        for one, other in (way for ends in CONTROL_RANGES.values() for way in (ends, ends[::-1])):
            for row in np.flatnonzero(np.isnan(cells[one]) & ~np.isnan(cells[other])):
                yield row, one, f"the cell is empty, but {fields[other].label} is given; a range needs both ends"
        for row in np.flatnonzero((np.hypot(cells["r_pu"], cells["x_pu"]) < 1e-12) & on):
            yield row, "x_pu", "R and X are both zero; give the branch a small reactance, such as 0.0001"
    if "to_bus" in cells:
        for row in np.flatnonzero(cells["from_bus"] == cells["to_bus"]):
            yield row, "to_bus", "both ends are on the same bus"


def _day_faults(table: str, rows: Table, cells: dict[str, np.ndarray]) -> Iterator[Fault]:
    if table == "hours" and (strays := (cells["hour"] < 1) | (cells["hour"] > len(rows))).any():
        missing = np.setdiff1d(np.arange(1, len(rows) + 1), cells["hour"])[0]
        row = min(missing - 1, strays.argmax())
        yield row, "hour", f"there is no hour {missing}; the {len(rows)} rows must be numbered 1 to {len(rows)}"
    if table == "generators":
        for row in np.flatnonzero(cells["initial_h"] == 0):
            yield row, "initial_h", "0 is neither on nor off; give the hours on, or minus the hours off"
    if table == "storage":
        for row in np.flatnonzero(
            (cells["p_set_mw"] > cells["discharge_mw"]) | (-cells["p_set_mw"] > cells["charge_mw"])
        ):
            yield row, "p_set_mw", f"{cells['p_set_mw'][row]:g} is beyond the battery's charge or discharge limit"


def _cell_faults(field: Field, cells: np.ndarray) -> Iterator[Fault]:
    if field.kind == "points":
        for row in np.flatnonzero(cells != ""):
            if cause := _curve_fault(field, cells[row]):
                yield row, field.name, cause
    elif field.kind == "choice":
        for row in np.flatnonzero(~np.isin(cells, field.choices)):
            yield row, field.name, f"'{cells[row]}' is not one of {', '.join(field.choices)}"
    elif field.kind in ("id", "bus", "number"):
        rules = [(np.isnan(cells) & (not field.optional), "the cell is empty")]
        if field.kind == "number":
            rules.append((np.abs(cells) > LARGEST, "{:g} is too large"))
        if field.at_least is not None:
            rules.append((cells < field.at_least, f"{{:g}} is below {field.at_least:g}"))
        if field.at_most is not None:
            rules.append((cells > field.at_most, f"{{:g}} is above {field.at_most:g}"))
        if field.above is not None:
            rules.append((cells <= field.above, f"{{:g}} is not above {field.above:g}"))
        for broken, cause in rules:
            yield from ((int(row), field.name, cause.format(cells[row])) for row in np.flatnonzero(broken))


def _curve_fault(field: Field, text: str) -> str | None:
    try:
        mw, *curves = parse_points(text, len(field.parts)).T
    except ValueError as error:
        return str(error)
    if field.name == "capability":
        if (crossed := curves[0] > curves[1]).any():
            return f"Q min is above Q max at {mw[crossed.argmax()]:g} MW"
        curves[1] = -curves[1]  # the region is convex when its floor is convex and its ceiling concave
    for curve in curves:
        slope, _ = segments(mw, curve)
        # Published curves are rounded, so a straight one can dip by a hair.
        if (dent := np.diff(slope) < -1e-4 * np.abs(slope[1:]) - 1e-9).any():
            cause = f"the curve is not convex at {mw[dent.argmax() + 1]:g} MW"
            if field.name == "cost_curve" and is_nearly_convex(text):
                return f"{cause}; its convex hull, at most {hull_gap(text):g} $/h below it, is '{convex_hull(text)}'"
            return cause
    return None
