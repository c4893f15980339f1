"""The Hours table as people keep it: by date and time, with remarks, and with profiles in per cent or in MW."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ....case.case import Case, table_of
from ....case.hours import LARGEST_FACTOR, profile_names
from ....case.notes import Note, harmless
from ....case.schema import HOURS, fields_of
from ....case.steps import Step
from ....errors import InputError
from ....field import Field
from ....wording import format_amount
from ..notes import quoted
from .cells import is_blank, is_percent, number_in
from .headers import Layout, is_ours, meaning_of
from .sheet_values import read_values, rows_with_cells, with_defaults
from .time_columns import TimeColumns, number_of_row
from .timeline import Timeline
from .vocabulary import REMARKS, named, split_header

FOLLOWERS = ("buses", "generators")


def with_hours(case: Case, layout: Layout | None) -> Case:
    """The layout gets the notes."""
    if layout is None:
        return _following(case, {})
    followed = {_plain(name) for table in FOLLOWERS for name in getattr(case, table).profile}
    ours = is_ours("hours", layout.header)
    spoken_for = {
        k
        for k, header in enumerate(layout.header)
        if header != "hour" and (ours or _plain(header) in followed) and _holds_numbers(layout, k)
    }
    times = TimeColumns(layout, spoken_for)
    _choose_columns(layout, times.positions, followed, ours)
    layout.rows = rows_with_cells(layout, [*layout.columns, *times.positions])
    if (timeline := times.timeline()) is None and times.counters:
        layout.columns[counter := times.counters[0]] = HOURS["hour"]
        for cells in (cells for _, cells in layout.rows if counter < len(cells)):
            cells[counter] = cells[counter] if number_in(cells[counter]) else number_of_row(cells[counter])
    rows = read_values(layout, case.settings["base_mva"], {}, keep_blanks=False, every_row=True)
    case = _following(case, {_plain(text): one.name for k, one in layout.columns.items() for text in _names(layout, k)})
    columns = dict(rows.items())
    for k, field in layout.columns.items():
        if field.name not in ("hour", "reserve_mw"):
            columns[field.name] = _as_factors(case, layout, k, columns[field.name].astype(float), ours)
    rows = pd.DataFrame(columns)
    if timeline:
        rows = rows.iloc[list(timeline.order)].assign(hour=range(1, len(rows) + 1))
        case = _with_step(case, layout, timeline, times.text(timeline.order[0]))
    return case.replace(hours=with_defaults("hours", rows, layout.sheet.place, layout.notes))


def from_mw(case: Case, name: str, mw: np.ndarray) -> tuple[np.ndarray, str]:
    """A profile's factors, and the end of a sentence that says what they are factors of."""
    buses, generators = (table_of(case, table) for table in FOLLOWERS)
    follows = buses["profile"] == name
    if name == "load":
        follows |= buses["profile"] == ""
    loads, units = buses["pd_mw"][follows & buses["in_service"]], np.flatnonzero(generators["profile"] == name)
    units = units[generators["in_service"][units]] if generators["in_service"][units].any() else units
    if len(loads) and len(units):
        raise InputError(
            "both buses and generators follow this profile, so it cannot be in MW. Give factors, such as 0.8"
        )
    total = generators["pmax_mw"][units].sum() if len(units) else np.nansum(loads)
    whole = "P max of the generators" if len(units) else "load of the buses"
    if not 0 < total < np.inf:
        fix = "a P max" if len(units) else "a load"
        raise InputError(f"MW are shared out by the {whole} that follow this profile. Give those {fix} above 0")
    said = f"converted from MW to factors of {format_amount(total)} MW, which is the {whole} that follow it"
    return (mw / total).round(12), said


def clock_change_text(timeline: Timeline) -> str:
    return (
        f"The clocks were taken to change just before '{timeline.clock_change}'. If they do not, a row is missing or "
        "repeated there."
    )


def _plain(name: object) -> str:
    return " ".join(str(name).casefold().split())


def _names(layout: Layout, position: int) -> list[str]:
    """Those by which a bus or a generator may name the column."""
    header = str(layout.header[position]).strip()
    return [split_header(header)[0], header] if layout.unit(position) else [header]


def _holds_numbers(layout: Layout, position: int) -> bool:
    cells = layout.cells(position)
    return 2 * sum(number_in(cell) is not None for cell in cells) >= len(cells)


def _choose_columns(layout: Layout, of_times: list[int], followed: set[str], ours: bool) -> None:
    """A column that is none of the table's own is a profile, unless it cannot be one and nothing follows it."""
    place, unread = layout.sheet.place, dict[bool, list[str]]()
    others, taken = sorted(set(range(len(layout.header))) - set(of_times)), set[str]()
    for k in sorted(others, key=lambda k: layout.header[k] not in HOURS):
        if field := _field(layout, k, followed, taken, ours):
            if field.name in taken:
                raise InputError(f"{place}: two columns are headed '{field.name}'. Keep one.")
            layout.columns[k] = field
            taken.add(field.name)
        elif layout.cells(k):
            matters = layout.name(k) not in REMARKS and _holds_numbers(layout, k) and not _counts_rows(layout, k)
            unread.setdefault(matters, []).append(layout.title(k))
    layout.columns = dict(sorted(layout.columns.items()))
    if "load" not in taken and layout.rows:
        raise InputError(
            f"{place} needs a column 'load', with the factor that multiplies the bus loads in each row, such as 0.8, "
            f"or a column 'Load (MW)'. Its columns are {quoted(repr(one) for one in layout.header if one)}."
        )
    for matters, titles in unread.items():
        why = ", because no bus or generator follows them" * matters
        layout.notes.append(Note(f"{place}: these columns were not read{why}: {quoted(titles)}.", matters))


def _counts_rows(layout: Layout, position: int) -> bool:
    numbers = [number_in(cell) for cell in layout.cells(position)]
    return is_blank(layout.header[position]) and any(numbers == list(range(k, k + len(numbers))) for k in (0, 1))


def _field(layout: Layout, position: int, followed: set[str], taken: set[str], ours: bool) -> Field | None:
    """A profile in MW has that as its unit. The sheet is `ours` if it has the headers that we write."""
    if is_blank(layout.header[position]):
        return None
    (name, *_, header), unit = _names(layout, position) * 2, layout.unit(position)
    meaning = meaning_of("hours", header)
    if meaning and meaning.name != "hour" and meaning.name not in taken:
        return replace(meaning, unit="MW") if unit and unit.name == "MW" else meaning
    is_followed = bool({_plain(name), _plain(header)} & followed)
    if ours and (_plain(header) in followed or not is_followed):  # any name is kept whole
        return fields_of("hours", [header])[header] if is_followed or _holds_numbers(layout, position) else None
    if unit and unit.name not in ("pu", "MW") and not meaning and (is_followed or named("hours", name)):
        held = "in MW" if HOURS["reserve_mw"] in named("hours", name) else "as a factor, such as 0.8, or in MW"
        raise InputError(f"{layout.sheet.place}: '{header}' cannot be read. Give '{name}' {held}.")
    if unit and not meaning and HOURS["reserve_mw"] in named("hours", name):
        raise InputError(f"{layout.sheet.place}: '{header}' cannot be read. Give the reserve in MW.")
    field = fields_of("hours", [name])[name]
    if is_followed:
        return replace(field, unit="MW") if unit and unit.name == "MW" else field
    numbers = [(number_in(cell) or 0) * (unit.factor if unit else 1) for cell in layout.cells(position)]
    is_a_factor = numbers and 0 <= min(numbers) <= max(numbers) <= LARGEST_FACTOR and (not unit or unit.name == "pu")
    is_plain = name[:1].isalpha() and layout.name(position) not in REMARKS
    return field if is_a_factor and is_plain and _holds_numbers(layout, position) else None


def _following(case: Case, names: dict[str, str]) -> Case:
    """With each Profile cell spelled as its column is. `names` are by their plain spellings."""
    names = {"load": "load"} | (names or {name: name for name in profile_names(case)})
    tables = {table: rows for table in FOLLOWERS if (rows := getattr(case, table)).profile.any()}
    headers = set(names.values())

    def spelled(cell: str) -> str:
        return cell if cell in headers else names.get(_plain(cell), cell)

    return case.replace(**{table: rows.assign(profile=rows.profile.map(spelled)) for table, rows in tables.items()})


def _as_factors(case: Case, layout: Layout, position: int, values: pd.Series, ours: bool) -> np.ndarray:
    field, place, title = layout.columns[position], layout.sheet.place, layout.title(position)
    if field.unit == "MW":
        try:
            factors, said = from_mw(case, field.name, values.to_numpy())
        except InputError as error:
            raise InputError(f"{place}, {title}: {error}.") from None
        layout.notes.append(f"{place}: '{title}' was {said}.")
        return factors
    is_high = (values > LARGEST_FACTOR).to_numpy()
    is_stated = ours or layout.unit(position) or all(map(is_percent, layout.cells(position)))
    if is_high.any() and not is_stated:
        row = int(is_high.argmax())
        raise InputError(
            f"{place}, row {layout.rows[row][0]}, {title}: a profile is a multiplier, and {values.iloc[row]:g} is very "
            f"large for one. If the values are in per cent or in MW, head the column '{field.label} (%)' or "
            f"'{field.label} (MW)'."
        )
    return values.to_numpy()


def _with_step(case: Case, layout: Layout, timeline: Timeline, first: str) -> Case:
    """A saved case states a time step of 1 h, which its new times may overrule."""
    place, stated = layout.sheet.place, case.settings["step_h"]
    step = Step(timeline.step_h) if timeline.step_h else Step.of(case)
    if timeline.step_h and stated != 1 and not np.isclose(stated, step.hours, rtol=1e-2):
        raise InputError(
            f"{place}: the times are {step.length} apart, but the setting step_h is {stated:g} h. Change one of them."
        )
    count = step.counted(len(timeline.order))
    layout.notes.append(harmless(f"{place}: the rows are {count}, numbered from 1. {step.label} 1 is '{first}'."))
    if timeline.clock_change:
        layout.notes.append(f"{place}: {clock_change_text(timeline)}")
    return case.replace(step_h=timeline.step_h or stated)
