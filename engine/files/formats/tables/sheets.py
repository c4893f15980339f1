"""A case as sheets of cells: what the Excel workbook and the CSV tables share."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from ....case.case import Case, used_columns
from ....case.limits import require_rows
from ....case.notes import Note
from ....case.schema import KINDS, SETTINGS, TABLES
from ....errors import InputError
from ..notes import quoted, with_notes
from .cells import key, number_in
from .generation import split_generation
from .headers import Layout, header_fit, layout_of
from .hours import with_hours
from .sheet import HEADER_WITHIN, MAX_SHEETS, Answers, Question, Sheet, Source, ask, preview
from .sheet_settings import notes_sheet, read_notes, read_settings, settings_sheet
from .sheet_values import is_zero_if_blank, read_values, with_defaults
from .vocabulary import BUS_TYPE, GENERATION, ROLE_TITLES, ROLES, role_of

NOTES = "import_notes"
ELEMENT = re.compile(r"^(branch|line|transformer|generator|unit) \d", re.IGNORECASE)  # as a list of outages has them


def to_sheets(case: Case) -> dict[str, pd.DataFrame]:
    tables = {table: used_columns(case, table).reset_index() for table in TABLES}
    for table, rows in tables.items():
        for name in (name for name, field in TABLES[table].items() if is_zero_if_blank(field)):
            rows[name] = rows[name].astype(object).fillna("n/a")  # a blank would come back as 0
    for table, name in (("hours", "load"), ("contingencies", "id")):
        tables[table][name] = tables[table][name].astype(object).fillna("n/a")  # a blank row would be skipped
    if not len(tables["contingencies"]):
        del tables["contingencies"]
    notes = notes_sheet(case)
    return tables | {"settings": settings_sheet(case)} | ({NOTES: notes} if len(notes) else {})


def from_sheets(sources: Sequence[Source], name: str, notes: list[str], answers: Answers | None) -> Case:
    """Reading a source may add to `notes`. `answers` is None where no one can be asked."""
    sheets, others = _sorted_out(sources, answers or {})
    settings = read_settings(sheets.pop("settings")[0], notes) if "settings" in sheets else {}
    earlier = [note for sheet in sheets.pop(NOTES, []) for note in read_notes(sheet)]
    has_generators = "costs" in sheets or any(sheet.rows for sheet in sheets.get("generators", []))
    layouts = [
        layout_of(sheet, role, answers, has_generators)
        for role in ROLES
        for sheet in sheets.get(role, [])
        if sheet.rows
    ]
    ask(_about_other_sheets(others, layouts, answers or {}, notes))
    if "buses" not in sheets:
        held = quoted(source.name for source in sources) or "nothing"
        raise InputError(f"There is no table named 'buses'. The file contains: {held}.")
    ask([layout.question for layout in layouts if layout.question])

    if "base_mva" not in settings:
        notes.append(f"No base power is given, so it is {SETTINGS['base_mva'].default:g} MVA.")
    is_first_version = settings.pop("version", None) == 1  # it wrote an empty load as a blank
    base_mva = settings.get("base_mva") or SETTINGS["base_mva"].default
    tables = _tables([layout for layout in layouts if layout.role != "hours"], base_mva, is_first_version, notes)
    if absent := [table for table in ("generators", "branches") if table not in (*sheets, *tables)]:
        notes.append(f"The file has no table of {' or '.join(absent)}.")
    if _limits_active_flow(layouts):
        settings = {"flow_limit": "active"} | settings
    hours = next((layout for layout in layouts if layout.role == "hours"), None)
    case = with_hours(Case(**tables, settings={"name": name} | settings), hours)
    return with_notes(case, [*earlier, *(note for layout in layouts for note in layout.notes), *notes])


def _sorted_out(sources: Sequence[Source], answers: Answers) -> tuple[dict[str, list[Sheet]], list[Source]]:
    """The sheets of each role, and the others. Only branches may be on several, such as lines and transformers."""
    if len(sources) > MAX_SHEETS:
        raise InputError(
            f"There are {len(sources):,} tables, which is more than the limit of {MAX_SHEETS:,}. "
            "Keep only those of one case."
        )
    roles = {source.place: _stated_role(source, answers) for source in sources}
    sheets: dict[str, list[Sheet]] = {}
    for source in sources:
        if role := roles[source.place]:
            if role in sheets and role != "branches":
                raise InputError(f"{sheets[role][0].place} and {source.place} both hold the {role}. Keep one.")
            sheets.setdefault(role, []).append(source.read(role))
            if len(sheets[role]) > 1:
                require_rows(role, sum(len(sheet.rows[1:]) for sheet in sheets[role]))
    return sheets, [source for source in sources if not roles[source.place]]


def _stated_role(source: Source, answers: Answers) -> str | None:
    role, is_plain = role_of(source.name)
    return answers.get((source.place, None), NOTES if key(source.name) == key(NOTES) else role if is_plain else None)


def _about_other_sheets(
    others: Iterable[Source], layouts: list[Layout], answers: Answers, notes: list[str]
) -> list[Question]:
    """A sheet of numbers is passed over only if the case has its loads, costs and limits without it."""
    read = {field.name for layout in layouts for field in layout.columns.values()}
    lacking = {"pd_mw", "pmax_mw", "rating_mva"} - read or not read & {"cost_linear", "cost_curve"}
    questions, unread = [], dict[bool, list[str]]()
    for source in others:
        try:
            rows = [cells for _, cells in source.read("").rows[:HEADER_WITHIN]]
        except InputError:
            rows = None
        has_numbers = rows is None or any(number_in(cell) is not None for cells in rows for cell in cells)
        names_elements = any(ELEMENT.search(str(cell)) for cells in rows or () for cell in cells)
        unread.setdefault(has_numbers or names_elements, []).append(source.place)
        if has_numbers and lacking and (source.place, None) not in answers:
            fits = {role: max((header_fit(role, cells) for cells in rows or ()), default=0) for role in ROLES}
            guess = role_of(source.name)[0] or (max(fits, key=fits.__getitem__) if max(fits.values()) > 1 else "")
            names = ", ".join(ROLE_TITLES)
            text = (
                f"{source.place}: it is not clear what this table holds. Delete it, "
                f"or give it one of these names: {names}."
            )
            questions.append(Question(source.place, guess, preview(rows or ()), text))
    for matters, places in unread.items():
        text = f"These tables were not read, because they were not recognised as part of a case: {quoted(places)}."
        notes.append(Note(text, matters))
    return questions


def _tables(layouts: list[Layout], base_mva: float, keep_blanks: bool, notes: list[str]) -> dict[str, Any]:
    parts: dict[str, list[tuple[str, pd.DataFrame]]] = {}
    base_kv: dict[Any, Any] = {}
    for layout in layouts:  # the buses come first
        rows = read_values(layout, base_mva, base_kv, keep_blanks)
        parts.setdefault(layout.role, []).append((layout.sheet.place, rows))
        if "base_kv" in rows:
            base_kv = dict(zip(_ids(rows), rows.base_kv, strict=True))
    for role, table, join in (("loads", "buses", _with_loads), ("costs", "generators", _with_costs)):
        for place, extra in parts.pop(role, []):
            own_place, rows = parts.get(table, [(place, pd.DataFrame())])[0]
            if both := [name for name in extra if name in rows and name not in ("id", "bus")]:
                raise InputError(f"{own_place} and {place} both hold {ROLES[role][both[0]].heading}. Keep one.")
            parts[table] = [(own_place, join(rows, extra, place))]
    for place, rows in parts.get("buses", []):
        if rows.columns.isin([*GENERATION, BUS_TYPE.name]).any():
            if not len(rows):
                raise InputError(f"{place} has no buses. Add a row for each bus below the header.")
            buses, units, note = split_generation(rows, _ids(rows), place)
            parts |= {"buses": [(place, buses)], "generators": [(place, units)]}
            notes.append(note)
    tables = {}
    for table, own in parts.items():
        is_named = table == "buses" or (table in KINDS and "contingencies" in parts)
        filled = [with_defaults(table, rows, place, notes, is_named) for place, rows in own]
        tables[table] = pd.concat(filled, ignore_index=True)
        if len(own) > 1 and "id" in tables[table] and tables[table]["id"].duplicated().any():
            tables[table]["id"] = range(1, len(tables[table]) + 1)
            if is_named:
                places = quoted(place for place, _ in own)
                notes.append(f"{places} repeat some ids, so their rows are numbered 1, 2, 3 … in that order.")
    return tables


def _ids(rows: pd.DataFrame) -> pd.Series:
    return rows["id"] if "id" in rows else pd.Series(range(1, len(rows) + 1), rows.index)


def _with_loads(buses: pd.DataFrame, loads: pd.DataFrame, place: str) -> pd.DataFrame:
    if "bus" not in loads:
        raise InputError(f"{place} needs a column 'Bus'.")
    if (strays := loads.bus[~loads.bus.isin(_ids(buses))]).size:
        raise InputError(f"{place}: there is no bus {strays.iloc[0]}.")
    totals = loads.astype(float).groupby("bus").sum(skipna=False).reindex(_ids(buses).astype(float), fill_value=0.0)
    return buses.assign(**{str(name): column.to_numpy() for name, column in totals.items()})


def _with_costs(units: pd.DataFrame, costs: pd.DataFrame, place: str) -> pd.DataFrame:
    """Rows are matched by id, else by bus, else in order."""
    if units.columns.empty:
        return costs
    by = next((name for name in ("id", "bus") if name in costs and (name in units or name == "id")), None)
    wanted = (_ids(units) if by == "id" else units[by]).tolist() if by else list(range(len(units)))
    given = costs[by].tolist() if by else list(range(len(costs)))
    if given != wanted:
        if len(set(given)) < len(given) or len(given) != len(wanted) or set(given) != set(wanted):
            raise InputError(f"{place} needs one row for each generator, with the generator's id.")
        costs = costs.set_axis(given).loc[wanted]
    return units.assign(**{name: costs[name].to_numpy() for name in costs if name not in units})


def _limits_active_flow(layouts: list[Layout]) -> bool:
    return any(
        (unit.name == "MW" if (unit := layout.unit(k)) else layout.name(k) in ("pmax", "mwlimit"))
        for layout in layouts
        for k, field in layout.columns.items()
        if field.name == "rating_mva"
    )
