"""Which column of a case each column of a sheet holds. What is unclear, and could matter, becomes a question."""

import difflib
import re
from dataclasses import dataclass, field
from typing import Any

from ....case.notes import Note
from ....errors import InputError
from ....field import Field
from ..notes import brief, quoted
from .cells import FLAGS, is_blank, is_empty, key, number_in
from .sheet import HEADER_WITHIN, Answers, Question, Row, Sheet, cell_at, preview
from .vocabulary import (
    ALIASES,
    BUS_TYPE,
    COEFFICIENTS,
    COSTS,
    EMERGENCY_RATINGS,
    GENERATION,
    HALF_CHARGING,
    IDLE,
    REMARKS,
    ROLES,
    SCALES,
    SET_POINTS,
    STATES,
    TYPE_HEADERS,
    UNITS,
    VOLTAGES,
    Unit,
    bus_type_of,
    first_spellings,
    named,
    spellings,
    split_header,
    unit_of,
)

# None of these takes its default while a column of numbers lies unread.
VITAL = ("pd_mw", "qd_mvar", "vmin_pu", "vmax_pu", "pmin_mw", "pmax_mw", "qmin_mvar", "qmax_mvar", *COSTS, "rating_mva")
STORED = {"vm_stored_pu": (0.5, 1.5), "va_stored_deg": (-360, 360)}  # what a solved state can hold
SLACK_WORDS = ("slack", "swing", "ref", "reference", "slackbus", "swingbus")
NO_FIGURE = re.compile(r"^\s*\?\s*$|∠\s*0(?:[.,]0*)?\s*°?\s*$")  # a book's unknown, and the angle of 1.05∠0°


@dataclass
class Layout:
    """A sheet's header, and what it means."""

    sheet: Sheet
    role: str
    header: list[Any]
    rows: list[Row]
    columns: dict[int, Field] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    question: Question | None = None

    def cells(self, position: int) -> list[Any]:
        return [cell for _, cells in self.rows if not is_blank(cell := cell_at(cells, position))]

    def title(self, position: int) -> str:
        return f"column {position + 1}" if is_blank(self.header[position]) else brief(self.header[position])

    def unit(self, position: int) -> Unit | None:
        return unit_of(split_header(self.header[position])[1])

    def name(self, position: int) -> str:
        return key(split_header(self.header[position])[0])


def layout_of(sheet: Sheet, role: str, answers: Answers | None, has_generators: bool = True) -> Layout:
    """`answers` is None where no one can be asked. `has_generators` says that another sheet holds them."""
    layout = _split_at_header(sheet, role)
    if role == "hours":
        return layout  # what its columns hold depends on the rest of the case
    _merge_emergency_ratings(layout)
    generation = _generation_columns(layout) if role == "buses" and not has_generators else {}
    filled = [k for k, heading in enumerate(layout.header) if layout.cells(k) or meaning_of(role, heading)]
    filled = [k for k in filled if k not in generation]
    given = {k: column for (place, k), column in (answers or {}).items() if place == sheet.place and k is not None}
    if given:
        layout.columns = {k: ROLES[role][column] for k, column in given.items() if column}
    else:
        _recognise(layout, filled)
    layout.columns |= generation
    if twice := [one for one in layout.columns.values() if list(layout.columns.values()).count(one) > 1]:
        raise InputError(f"{sheet.place}: two columns hold {twice[0].heading}. Keep one.")
    unread = [k for k in filled if k not in layout.columns and layout.cells(k)]
    if not given:
        guesses, are_plain = _coefficients(layout, unread)
        if are_plain and answers is None:
            layout.columns |= {k: ROLES[role][column] for k, column in guesses.items()}
            unread = [k for k in unread if k not in guesses]
            read = ", ".join(f"'{layout.title(k)}' as {ROLES[role][column].label}" for k, column in guesses.items())
            layout.notes.append(
                f"{sheet.place}: the cost coefficients were identified by their sizes, reading {read}. "
                "To be sure, use those names as the headers."
            )
        layout.question = _question(layout, filled, unread, guesses)
    if titles := [layout.title(k) for k in unread if _is_a_set_point(layout, k)]:
        advice = "Generators, and their set points for an AC power flow, belong in the Generators table."
        layout.notes.append(f"{sheet.place}: these columns were not read: {quoted(titles)}. {advice}")
    stored = [k for k, one in layout.columns.items() if one.name == "vm_stored_pu" and not generation]
    for k in (k for k in stored if _is_a_set_point(layout, k)):
        layout.notes.append(
            f"{sheet.place}: '{layout.title(k)}' was read as the stored voltage, from which an AC power flow starts. "
            "A voltage that a generator holds belongs in the Generators table, as its set point."
        )
    unread = [k for k in unread if not _is_a_set_point(layout, k)]
    for matters in (True, False):
        if titles := [layout.title(k) for k in unread if _could_matter(layout, k, STATES) == matters]:
            layout.notes.append(Note(f"{sheet.place}: these columns were not read: {quoted(titles)}.", matters))
    return layout


def header_fit(role: str, cells: list[Any]) -> int:
    """How many columns the row names."""
    return len({one.name for cell in cells[:200] if isinstance(cell, str) and (one := meaning_of(role, cell))})


def converts(unit: Unit | None, to: Field) -> bool:
    """Powers may be in per unit, impedances in ohms, and ratings in MW."""
    if unit == UNITS["%"] and to.name == "reserve_mw":  # of the load, of the capacity, or of the largest unit
        return False
    others = {
        "pu": to.unit in ("MW", "MVAr", "MVA") or _is_a_share(to),
        "Ω": to.name in ("r_pu", "x_pu"),
        "MW": to.unit == "MVA" or to.name == "load",
        "$/h": to.unit == "$",  # `unit_of` reads $ as $/h,
        "MWh": to.unit == "MW/h",  # and MW/h as MWh
    }
    return unit is None or unit.name == to.unit or others.get(unit.name, False)


def _is_a_share(column: Field) -> bool:
    return column.kind == "number" and not column.unit and column.at_most is not None


def meaning_of(role: str, heading: Any) -> Field | None:
    name, written = split_header(heading)
    unit, fields = unit_of(written), ROLES[role]
    if is_blank(heading) or (written and unit is None):
        return None
    if role == "branches" and key(name) in HALF_CHARGING:
        return fields["b_pu"]
    candidates = named(role, name) + named(role, str(heading))
    if unit and any(key(name) in names for names in (*COEFFICIENTS, ("cost", "fuelcost"))):
        candidates += [fields[column] for column in COSTS if column in fields]
    return next((one for one in candidates if converts(unit, one)), None)


def _split_at_header(sheet: Sheet, role: str) -> Layout:
    """The header is the row that names the most columns. A title may stand above it, and units below it."""
    fits = [header_fit(role, cells) for _, cells in sheet.rows[:HEADER_WITHIN]]
    top = fits.index(max(fits))
    header, rows = list(sheet.rows[top][1]), sheet.rows[top + 1 :]
    if not max(fits) and any(number_in(cell) is not None for cell in header):
        raise InputError(
            f"{sheet.place}: no row names the columns. Add a header row, with names from: {', '.join(ROLES[role])}."
        )
    below = [cell for _, cells in rows[:1] for cell in cells if not is_empty(cell)]
    if below and all(map(unit_of, below)) and not is_ours(role, header):
        units, rows = rows[0][1], rows[1:]
        header = [
            name
            if is_empty(cell_at(units, k)) or split_header(name)[1]
            else f"{name or ''} ({units[k].strip('()[] ')})"
            for k, name in enumerate(header)
        ]
    for number, cells in rows:
        if not all(map(is_blank, cells[len(header) :])):
            raise InputError(
                f"{sheet.place}, row {number}: there are more cells than the header has columns. "
                "Put quotes around any cell that holds the separator."
            )
    layout = Layout(sheet, role, header, rows)
    if above := [str(cell) for _, cells in sheet.rows[:top] for cell in cells if not is_blank(cell)]:
        text = f"{sheet.place}: the text above the header was not read: {quoted(above, 3)}."
        layout.notes.append(Note(text, any(map(_states_a_figure, above))))
    return layout


def _states_a_figure(text: str) -> bool:
    """Or a unit, as "Base: 1000 MVA" and "15-minute data" do."""
    words = re.findall(r"[^\s\d,:;=-]+", text.casefold())
    return number_in(text) is not None or any(unit_of(word) or word.strip("().") in SCALES for word in words)


def _merge_emergency_ratings(layout: Layout) -> None:
    """Rating C, or else B, is the emergency rating. As in MATPOWER, 0 is none."""
    names = {name: k for k in range(len(layout.header)) if layout.role == "branches" and (name := layout.name(k))}
    found = [names[name] for name in EMERGENCY_RATINGS if name in names]
    found = [k for k in found if layout.unit(k) == layout.unit(found[0])]
    for _, cells in layout.rows if found else ():
        cells += [None] * (len(layout.header) - len(cells))
        given = [cells[k] for k in found if not is_empty(cells[k]) and number_in(cells[k]) != 0]
        for k in found:
            cells[k] = given.pop(0) if given and k == found[0] else None
    for k in found[1:]:
        layout.header[k] = None


def _generation_columns(layout: Layout) -> dict[int, Field]:
    """Those of a table of buses that describe generators. A voltage alone makes none."""
    fields, columns, voltages = ROLES["generators"], {}, []
    for k, heading in enumerate(layout.header):
        name, unit, cells = layout.name(k), layout.unit(k), layout.cells(k)
        meanings = [fields[column] for column, words in GENERATION.items() if name in words.split()]
        if name in TYPE_HEADERS and _are_bus_types(cells):
            columns[k] = BUS_TYPE
        elif not unit and (split_header(heading)[1] or name in ("gen", "generator")):
            continue  # the unit is unknown, or the column may hold the generator's number
        elif meaning := next((one for one in meanings if converts(unit, one)), None):
            columns[k] = meaning
        elif name in VOLTAGES and converts(unit, fields["v_set_pu"]):
            voltages.append(k)
    if columns and voltages and fields["v_set_pu"] not in columns.values():
        columns[voltages[0]] = fields["v_set_pu"]
    for _, cells in layout.rows if columns else ():
        cells[:] = [
            NO_FIGURE.sub("", cell) if k in columns and isinstance(cell, str) else cell for k, cell in enumerate(cells)
        ]
    return columns


def _are_bus_types(cells: list[Any]) -> bool:
    """A column headed Type or Code may instead hold kinds of customer, or the buses' own numbers."""
    codes = {number_in(cell) for cell in cells if not is_empty(cell)}
    return any(map(bus_type_of, cells)) or (bool(codes) and codes <= {0, 1, 2, 3, 4})


def is_ours(role: str, header: list[Any]) -> bool:
    return {name for name, one in ROLES[role].items() if not one.advanced} <= set(map(str, header))


def _recognise(layout: Layout, filled: list[int]) -> None:
    """Our own names go first, so that a further column never displaces one of them. Nor does a newer label."""
    own, fields = first_spellings(ROLES[layout.role]), ROLES[layout.role]
    meanings = {k: one for k in filled if (one := meaning_of(layout.role, layout.header[k]))}
    taken = {one for k, one in meanings.items() if key(layout.header[k]) in own}
    for k, one in meanings.items():
        is_numbered = all(number_in(cell) is not None for cell in layout.cells(k))
        # Beside G, B is the series susceptance; and a fuel that is a number is a price.
        is_series = key(layout.name(k)) == "b" and layout.role == "branches" and "g" in map(layout.name, filled)
        is_price = one.name == "fuel" and is_numbered and layout.cells(k) and not is_ours(layout.role, layout.header)
        if is_series or is_price or (one.name in STORED and not _is_a_stored_state(layout, k, one)):
            continue
        if key(layout.header[k]) not in own:
            if one.name == "id" and layout.role in ("generators", "branches") and not is_numbered:
                one = fields["name"]  # such as G1, or 1-2
            if one in taken:
                continue
        layout.columns[k] = one
    for k in filled:
        is_type = layout.role == "buses" and layout.name(k) in ("type", "bustype")
        if is_type and fields["reference"] not in taken and set(map(key, layout.cells(k))) & set(SLACK_WORDS):
            layout.columns[k] = fields["reference"]
            for cells in (cells for _, cells in layout.rows if not is_blank(cell_at(cells, k))):
                cells[k] = key(cells[k]) in SLACK_WORDS


def _is_a_stored_state(layout: Layout, position: int, column: Field) -> bool:
    """A book may put "?" there, or kilovolts. A column under our own name is read whatever it holds."""
    if key(layout.header[position]) in first_spellings(ROLES["buses"]):
        return True
    (low, high), unit = STORED[column.name], layout.unit(position)
    numbers = [number_in(cell) for cell in layout.cells(position) if not is_empty(cell)]
    return all(number is not None and low <= number * (unit.factor if unit else 1) <= high for number in numbers)


def _coefficients(layout: Layout, unread: list[int]) -> tuple[dict[int, str], bool]:
    """The best guess for a, b and c; and whether the figures leave no doubt, as 0.01 and 100 do."""
    places = {layout.name(k): k for k in unread if not split_header(layout.header[k])[1]}
    lacking = ROLES[layout.role].keys() - {one.name for one in layout.columns.values()}
    for names in COEFFICIENTS:
        if set(COSTS) <= lacking and set(names) <= places.keys():
            first, middle, last = (places[name] for name in names)
            sizes = {k: [abs(number_in(cell) or 0) for cell in layout.cells(k)] for k in (first, last)}
            square, constant = sorted(sizes, key=lambda k: max(sizes[k]))
            are_plain = 0 < max(sizes[square]) < 1 and min(sizes[constant]) >= max(5, 1000 * max(sizes[square]))
            return dict(zip((square, middle, constant), COSTS, strict=True)), are_plain
    return {}, False


def _could_matter(layout: Layout, position: int, words: tuple[str, ...] = ()) -> bool:
    name, cells = layout.name(position), layout.cells(position)
    if name in REMARKS or name in IDLE.get(layout.role, "").split():
        return False
    return any(any(map(str.isdigit, str(cell))) or key(cell) in (*FLAGS, *words) for cell in cells)


def _is_a_set_point(layout: Layout, position: int) -> bool:
    return layout.name(position) in SET_POINTS.get(layout.role, "").split()


def _question(layout: Layout, filled: list[int], unread: list[int], guesses: dict[int, str]) -> Question | None:
    fields, read = ROLES[layout.role], {one.name for one in layout.columns.values()}
    lacks_ids = layout.role == "buses" and "id" not in read
    needed = [name for name, one in fields.items() if name in VITAL or (one.kind == "bus" and not one.optional)]
    if layout.role == "storage":  # its reactive limits are 0 unless they are given
        needed = ["bus", "charge_mw", "discharge_mw", "energy_mwh"]
    absent = [name for name in needed if name not in read]
    doubts = [k for k in unread if _could_matter(layout, k) and not _is_a_set_point(layout, k)]
    if not (doubts and (absent or lacks_ids)):
        return None
    absent = ["id"] * lacks_ids + absent
    words = {word: column for column, listed in ALIASES[layout.role].items() for word in listed.split()}
    words |= {word: one.name for word, one in spellings(fields).items()}
    for k in doubts:
        free = [word for word, column in words.items() if column not in (*read, *guesses.values())]
        name = layout.name(k)
        if k not in guesses and len(name) > 1 and (close := difflib.get_close_matches(name, free, 1, 0.8)):
            guesses[k] = words[close[0]]
    accepted = ", ".join(f"'{fields[name].heading}'" for name in absent)
    text = (
        f"{layout.sheet.place}: it is not clear what these columns hold: "
        f"{quoted(repr(layout.title(k)) for k in doubts)}. Give each one a recognised header, or delete it. "
        f"This table still lacks {accepted}. The recognised columns are: {', '.join(fields)}."
    )
    if layout.role == "loads" and "bus" in absent:
        text += " If it holds the load in each hour, name it 'hours'."
    chosen = {k: layout.columns[k].name if k in layout.columns else guesses.get(k, "") for k in filled}
    rows = preview([layout.header, *(cells for _, cells in layout.rows[:10])])
    return Question(layout.sheet.place, layout.role, rows, text, chosen, tuple(doubts))
