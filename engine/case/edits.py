"""Common changes to a case, and the differences between two."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ..options import OPTIONS, Options, changed
from .case import Case, table_of
from .document import plain, records
from .hours import profile_names, with_profile
from .labels import long_labels
from .rules import field_in
from .schema import KEYS, SETTINGS, TABLES, bus_columns, regulated_bus_columns
from .table import Table


@dataclass(frozen=True)
class Change:
    """A new value for one cell of a case or, where `table` is "options", for one option."""

    table: str
    id: int | None
    column: str
    value: Any
    reason: str = ""


def apply(case: Case, options: Options, changes: Iterable[Change]) -> tuple[Case, Options]:
    for change in changes:
        if change.id is None:
            options = changed(options, {change.column: change.value})
        else:
            case = case.edit(change.table, change.id, **{change.column: change.value})
    return case, options


def scale_load(case: Case, factor: float, buses: Sequence[int] = ()) -> Case:
    """At the chosen buses, or at all."""
    rows = case.buses
    scale = np.where(rows.index.isin(buses) | (not buses), factor, 1)
    return case.replace(buses=rows.assign(pd_mw=(rows.pd_mw * scale).round(9), qd_mvar=(rows.qd_mvar * scale).round(9)))


def add_plant(case: Case, bus: int, mw: float, name: str, profile: str = "") -> Case:
    """Wind or solar: free energy that may be curtailed, with the reactive range of power factor 0.95 at full output."""
    mvar = round(0.33 * mw, 2)
    case = with_profile(case, profile) if profile and profile not in profile_names(case) else case
    return case.add("generators", name=name, bus=bus, pmax_mw=mw, qmin_mvar=-mvar, qmax_mvar=mvar, profile=profile)


def add_battery(case: Case, bus: int, mwh: float) -> Case:
    """A four-hour battery that loses 5 % each way, and starts and ends the day half full."""
    powers = dict.fromkeys(("charge_mw", "discharge_mw"), mwh / 4)
    efficiencies = dict.fromkeys(("charge_efficiency", "discharge_efficiency"), 0.95)
    return case.add("storage", bus=bus, energy_mwh=mwh, initial_mwh=mwh / 2, **powers, **efficiencies)


def add_condenser(case: Case, bus: int, mvar: float) -> Case:
    return case.add("compensators", bus=bus, qmin_mvar=-mvar, qmax_mvar=mvar)


def attached(case: Case, buses: Sequence[int]) -> dict[str, np.ndarray]:
    """For each other table, which of its rows hang on these buses."""
    tables = [table for table in TABLES if bus_columns(table)]
    return {table: getattr(case, table)[bus_columns(table)].isin(buses).any(axis=1).to_numpy(bool) for table in tables}


def remove_buses(case: Case, buses: Sequence[int]) -> Case:
    """With all that hangs on them. A device that regulated one of them goes back to its own bus."""
    kept = {table: getattr(case, table)[~hanging] for table, hanging in attached(case, buses).items()}
    for table, rows in kept.items():
        for name in regulated_bus_columns(table):
            rows[name] = rows[name].mask(rows[name].isin(buses))
    return case.replace(buses=case.buses[~case.buses.index.isin(buses)], **kept)


@dataclass(frozen=True)
class Difference:
    table: str  # or "settings"
    id: int | None
    column: str | None  # None for a whole row, which is `old` if it was removed and `new` if it was added
    old: Any
    new: Any


@lru_cache(maxsize=64)
def differences(before: Case, after: Case) -> tuple[Difference, ...]:
    old, new = before.settings, after.settings
    found = [
        Difference("settings", None, name, plain(old[name]), plain(new[name]))
        for name in SETTINGS
        if plain(old[name]) != plain(new[name])
    ]
    for table in TABLES:
        if table_of(before, table) != table_of(after, table):
            found += _table_differences(table_of(before, table), table_of(after, table))
    return tuple(found)


def _table_differences(old_rows: Table, new_rows: Table) -> Iterable[Difference]:
    table, before, after = old_rows.name, old_rows.frame, new_rows.frame
    if list(old_rows.columns) != list(new_rows.columns):
        profiles = before.columns.union(after.columns, sort=False)  # one that a side lacks is empty there
        before, after = before.reindex(columns=profiles), after.reindex(columns=profiles)
    waiting: dict[int | None, list[dict[str, Any]]] = {}  # a half-finished table can repeat an id
    for row in records(before):
        waiting.setdefault(row.pop(KEYS[table]), []).append(row)
    for row in records(after):
        if not waiting.get(id := row.pop(KEYS[table])):
            yield Difference(table, id, None, None, row)
        elif (old := waiting[id].pop(0)) != row:
            yield from (Difference(table, id, name, old[name], row[name]) for name in row if old[name] != row[name])
    yield from (Difference(table, id, None, row, None) for id, rows in waiting.items() for row in rows)


def merged(case: Case, before: Case, after: Case) -> Case:
    """`case`, with the changes that turned `before` into `after`. Its own other changes since `before` stay."""
    if len({tuple(one.hours.columns) for one in (case, before, after)}) > 1:
        # With other profiles, the hours do not merge cell by cell.
        case = case if before.hours.equals(after.hours) else case.replace(hours=after.hours)
        before = before.replace(hours=after.hours)
    for change in differences(before, after):
        if change.table == "settings":
            case = case.replace(**{str(change.column): change.new})
        elif change.column is None and change.new:
            is_taken = change.id in getattr(case, change.table).index  # both sides added a row
            case = case.add(change.table, **({} if is_taken else {KEYS[change.table]: change.id}), **change.new)
        elif change.id is None or change.id not in getattr(case, change.table).index:
            continue
        elif change.column is None:
            case = case.remove(change.table, change.id)
        else:
            case = case.edit(change.table, change.id, **{change.column: change.new})
    return case


def describe(case: Case, change: Change, *, on_screen: bool = False) -> str:
    if change.id is None:
        name = OPTIONS[change.column].heading if on_screen else change.column
        return f"Set the option {name} to {change.value:g}"
    field, old = field_in(case, change.table, change.column), getattr(case, change.table)[change.column][change.id]
    label = long_labels(case)[change.table][change.id]
    if field.kind == "points":
        points = f"points of {', '.join(field.parts)}"
        return f"Change {field.heading} of {label} ({points}) from '{shown(plain(old))}' to '{shown(change.value)}'"
    return f"Change {field.heading} of {label} from {shown(plain(old))} to {shown(change.value)}"


def shown(cell: Any) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return "empty" if cell in (None, "") else f"{cell:.10g}" if isinstance(cell, float) else str(cell)
