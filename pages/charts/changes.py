"""What differs between two cases or two sets of options, as a table."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from engine.case.case import Case
from engine.case.checks import findings
from engine.case.edits import differences, shown
from engine.case.labels import short_labels
from engine.case.rules import field_in
from engine.case.schema import KINDS, NOUNS, SETTINGS, capitalised, fields_of
from engine.modes import MODES
from engine.options import OPTIONS, Options

MOST_ROWS = 2000


def changes(
    before: Case, after: Case, old_options: Options | None = None, new_options: Options | None = None
) -> pd.DataFrame:
    rows: list[tuple[str, ...]] = []
    for change in differences(before, after)[:MOST_ROWS]:
        if change.table == "settings":
            rows.append(("Settings", SETTINGS[str(change.column)].heading, shown(change.old), shown(change.new)))
            continue
        place = _element(before if change.column is None and change.old else after, change.table, change.id)
        if change.column is None:
            rows.append(
                (
                    place,
                    "Added" if change.new else "Removed",
                    *(_row(change.table, cells) for cells in (change.old, change.new)),
                )
            )
        else:
            rows.append(
                (place, field_in(after, change.table, change.column).heading, shown(change.old), shown(change.new))
            )
    if old_options and new_options:
        old, new = asdict(old_options), asdict(new_options)
        rows += [
            ("Options", OPTIONS[name].heading, option_value(old[name]), option_value(new[name]))
            for name in old
            if old[name] != new[name]
        ]
    return pd.DataFrame(rows, columns=["Element", "Field", "Before", "After"])


def option_text(name: str, value: Any) -> str:
    field = OPTIONS[name]
    return (
        f"Load: {100 * value:.10g} %"
        if name == "load_scale"
        else f"{field.label}: {option_value(value)} {field.unit}".strip()
    )


def _element(case: Case, table: str, id: int | None) -> str:
    """By its id, and by the name that the diagram and the sentences use, if that says more."""
    place = f"{capitalised(NOUNS[table])} {shown(id)}"
    if id is None or table not in KINDS or findings(case):
        return place
    label = short_labels(case)[table][id]
    return place if label == f"{KINDS[table].prefix}{id}" else f"{place} ({label})"


def _row(table: str, cells: dict[str, Any] | None) -> str:
    fields = fields_of(table, cells or ())
    return ", ".join(
        f"{fields[name].heading} {shown(cell)}" for name, cell in (cells or {}).items() if cell != fields[name].default
    )


def option_value(value: Any) -> str:
    if isinstance(value, tuple):
        return ", ".join(relation for relation, _ in value) or "none"
    return "the preset's" if value is None else value.upper() if value in MODES else shown(value)
