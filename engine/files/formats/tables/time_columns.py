"""The columns that say when each row of the hours is: timestamps, dates, clock times or numbers."""

import re
from collections.abc import Collection
from datetime import datetime, time, timedelta
from itertools import groupby
from typing import Any, NoReturn

from ....errors import InputError
from ..notes import brief
from .cells import is_blank, is_empty, key, number_in
from .headers import Layout, is_ours, meaning_of
from .sheet import cell_at
from .timeline import DAY, HOUR, NO_DATE, Entry, Timeline, clocks_move, timeline_of
from .times import Moment, date_of, from_serial, moment_in
from .vocabulary import REMARKS

CALENDAR = ("date", "year", "month", "day", "minute")
IN_HOURS = ("hour", "hours", "hr", "h", "hourending", "hourbeginning", "he")
NUMBERED = re.compile(r"(?:h|he|hr|hour|t|period)\s*(\d+)", re.IGNORECASE)
FORMS = "Write a time as 2025-03-12 00:15 or 00:15, or number the rows 1, 2, 3 …"
# How many rows a numbered day has in an hour, by its rows in all. The clocks may add an hour, or take one away.
ROWS_IN_AN_HOUR = {hours * rows: rows for hours in (23, 24, 25) for rows in (1, 2, 4, 6)}


class TimeColumns:
    """`profiles` are the positions of columns that must stay profiles if they hold numbers."""

    def __init__(self, layout: Layout, profiles: Collection[int]) -> None:
        self._layout = layout
        filled = [k for k in range(len(layout.header)) if layout.cells(k)]
        for k in (k for k in filled if k not in profiles and self._is_a_counter(k)):
            self._restore_dates(k)
        filled = [k for k in filled if layout.name(k) not in REMARKS]
        self.stamps = [k for k in filled if 2 * sum(map(bool, map(moment_in, layout.cells(k)))) > len(layout.cells(k))]
        others = sorted(set(range(len(layout.header))) - {*self.stamps, *profiles})
        self.calendar = {layout.name(k): k for k in others if layout.name(k) in CALENDAR and k in filled}
        if "day" in self.calendar and any(number_in(cell) is None for cell in layout.cells(self.calendar["day"])):
            del self.calendar["day"]  # such as Monday
        counting = [k for k in others if k not in self.calendar.values() and self._is_a_counter(k)]
        self.counters = sorted(counting, key=lambda k: layout.header[k] != "hour")

    @property
    def positions(self) -> list[int]:
        return [*self.stamps, *self.calendar.values(), *self.counters]

    def timeline(self) -> Timeline | None:
        """None if the rows only have numbers from 1, or none. The case's own checks then look at them."""
        if not self._layout.rows:
            return None
        dates, clocks = self._dates(), self._clocks()
        if clocks is None:
            return self._numbered_days(dates) if dates else self._numbered()
        days = dates or [Moment()] * len(clocks)
        return self._of([one._replace(dates=one.dates or day.dates) for one, day in zip(clocks, days, strict=True)])

    def text(self, row: int) -> str:
        """The time of the row at this position, as the file has it."""
        cells = (cell_at(self._layout.rows[row][1], k) for k in sorted(self.positions))
        return brief(" ".join(str(cell).removesuffix(" 00:00:00") for cell in cells if not is_blank(cell)))

    def _is_a_counter(self, position: int) -> bool:
        meaning = meaning_of("hours", self._layout.header[position])
        return meaning.name == "hour" if meaning else self._layout.name(position) == "time"

    def _restore_dates(self, position: int) -> None:
        layout = self._layout
        if layout.header[position] != "hour" and all(from_serial(number_in(cell)) for cell in layout.cells(position)):
            for cells in (cells for _, cells in layout.rows if position < len(cells)):
                cells[position] = from_serial(number_in(cells[position]))

    def _dates(self) -> list[Moment] | None:
        """A date may be given only in its first row."""
        if columns := [k for k in self.stamps if self._holds_dates_alone(k)]:
            return self._moments(columns[0], carry=True)
        if "date" in self.calendar:  # such as 20250312
            numbers = self._numbers(self.calendar["date"], carry=True)
            days = [date_of(*(int(part) for part in (n // 10_000, n // 100 % 100, n % 100))) for n in numbers]
            days = [day if number > 1e7 else None for day, number in zip(days, numbers, strict=True)]
        elif {"month", "day"} <= self.calendar.keys():
            months, numbers = (self._numbers(self.calendar[name], carry=True) for name in ("month", "day"))
            leap_year = [2000 if (2, 29) in zip(months, numbers, strict=True) else 2001] * len(months)
            years = self._numbers(self.calendar["year"], carry=True) if "year" in self.calendar else leap_year
            days = [date_of(*map(int, parts)) for parts in zip(years, months, numbers, strict=True)]
        elif "day" in self.calendar:
            numbers = self._numbers(self.calendar["day"], carry=True)
            days = [NO_DATE + timedelta(int(number)) if 0 <= number <= 366 else None for number in numbers]
        else:
            return None
        if None in days:
            self._refuse(days.index(None), "is not a date. Write a date as 2025-03-12.")
        return [Moment((day, day)) for day in days]

    def _holds_dates_alone(self, position: int) -> bool:
        """A spreadsheet's date is its midnight."""
        return all(one.dates and not one.clock for one in map(moment_in, self._layout.cells(position)) if one)

    def _clocks(self) -> list[Moment] | None:
        if columns := [k for k in self.stamps if not self._holds_dates_alone(k)]:
            return max(map(self._moments, columns), key=lambda all: (all[0].offset is not None, bool(all[0].dates)))
        if "minute" not in self.calendar:
            return None
        minutes = self._numbers(self.calendar["minute"])
        hours = self._numbers(self.counters[0]) if self.counters else [0] * len(minutes)
        return [Moment(clock=timedelta(hours=h, minutes=m)) for h, m in zip(hours, minutes, strict=True)]

    def _numbered(self) -> Timeline | None:
        if not self.counters or self._is_unfinished(self.counters[0]):
            return None
        numbers, position = self._numbers(self.counters[0]), self.counters[0]
        order = tuple(sorted(range(len(numbers)), key=numbers.__getitem__))
        if sorted(numbers) == list(range(len(numbers))) and not self._is_in_minutes(position):
            return Timeline(order)
        is_counted = min(numbers) > 0 and all(number % 1 == 0 for number in numbers) and min(numbers) < 20_000
        if is_counted and not self._is_in_minutes(position):
            return None
        timeline = self._of([Moment((NO_DATE, NO_DATE), clock) for clock in self._durations(position, numbers)])
        if not 1 / 13 < (timeline.step_h or 1) <= 24:  # such as 0, 100, 200; or a spreadsheet's fractions of a day
            self._refuse(1, f"is not clear as a time. {FORMS}")
        return timeline

    def _durations(self, position: int, numbers: list[float]) -> list[timedelta]:
        unit = self._layout.unit(position)
        in_hours = self._layout.name(position) in IN_HOURS or (unit and unit.name == "h")
        if not (in_hours or self._is_in_minutes(position)) or max(numbers) > 20_000:
            self._refuse(min(1, len(numbers) - 1), f"is not clear as a time. {FORMS}")
        return [timedelta(minutes=round(number * (60 if in_hours else 1))) for number in numbers]

    def _numbered_days(self, dates: list[Moment]) -> Timeline:
        """Each row has a date, and perhaps its number within that date."""
        days = [list(rows) for _, rows in groupby(range(len(dates)), dates.__getitem__)]
        numbers = [float(k) for rows in days for k in range(len(rows))]
        numbers = self._numbers(self.counters[0]) if self.counters else numbers
        if len(days) == len(dates) and len(set(numbers)) == 1:
            return self._of(dates)
        if self.counters and (self._is_in_minutes(self.counters[0]) or any(number % 1 for number in numbers)):
            return self._of(_on(dates, self._durations(self.counters[0], numbers)))
        if len(days) > 1 and numbers == [numbers[0] + k for k in range(len(numbers))]:  # counted on past midnight
            numbers = [float(k) for rows in days for k in range(len(rows))]
            numbers[: len(days[0])] = [max(map(len, days)) - len(days[0]) + k for k in days[0]]
        numbers = [number - min(*numbers, 1) for number in numbers]
        most = int(max(numbers)) + 1
        is_hourly = bool(self.counters) and self._layout.name(self.counters[0]) in IN_HOURS
        has_every_date = all(len(self._layout.cells(k)) == len(dates) for k in self.positions)
        if len(days) == 1 and not (most > 25 and has_every_date):
            timeline = self._of(_on(dates, [number * HOUR for number in numbers]))
            if timeline.step_h == 1:  # they are only numbers, so the setting gives their length
                return timeline._replace(step_h=None)
            if is_hourly:
                return timeline
        if not ((is_hourly and most <= 25) or most in ROWS_IN_AN_HOUR):
            self._refuse(days[0][-1], f"ends a date, and the rows do not show how long each lasts. {FORMS}")
        step = HOUR / ROWS_IN_AN_HOUR.get(most, 1)
        clocks = [number * step for number in numbers]
        for *_, last in days[:-1]:  # a date of 23 or 25 hours may be numbered straight through
            lost = DAY - step - clocks[last]
            noons = [datetime.combine(day, time(12)) for day in dates[last].dates or () if day]
            if any(clocks_move(noon, lost, DAY / 2 + HOUR) for noon in noons):
                clocks[last + 1 :] = [clock - lost for clock in clocks[last + 1 :]]
        return self._of(_on(dates, clocks))

    def _is_in_minutes(self, position: int) -> bool:
        return key(self._layout.header[position]) in ("timemin", "timeminutes", "tmin", "minutes")

    def _is_unfinished(self, position: int) -> bool:
        """A saved case may have empty cells there, or any whole numbers. It must still open."""
        cells = [cell_at(cells, position) for _, cells in self._layout.rows]
        numbers = sorted(number for number in map(number_in, cells) if number is not None and number % 1 == 0)
        are_ids = len(numbers) == len(cells) and numbers != list(range(len(cells)))
        return any(map(is_empty, cells)) or (are_ids and is_ours("hours", self._layout.header))

    def _cells(self, position: int, carry: bool) -> list[Any]:
        cells = [cell_at(cells, position) for _, cells in self._layout.rows]
        for row, cell in enumerate(cells):
            if is_blank(cell):
                if not (carry and row):
                    raise InputError(f"{self._place(row)}, {self._layout.title(position)}: the cell is empty. {FORMS}")
                cells[row] = cells[row - 1]
        return cells

    def _moments(self, position: int, carry: bool = False) -> list[Moment]:
        moments = [moment_in(cell) for cell in self._cells(position, carry)]
        if None in moments:
            self._refuse(moments.index(None), f"is not a date or a time. {FORMS}")
        return list(filter(None, moments))

    def _numbers(self, position: int, carry: bool = False) -> list[float]:
        numbers = [number_of_row(cell) for cell in self._cells(position, carry)]
        for row, number in enumerate(numbers):
            if number is None or not 0 <= number < (1e8 if self._layout.name(position) == "date" else 1e5):
                self._refuse(row, f"is not a date, a time or the number of a row. {FORMS}")
        return [number or 0 for number in numbers]

    def _of(self, moments: list[Moment]) -> Timeline:
        return timeline_of([Entry(self._place(row), self.text(row), one) for row, one in enumerate(moments)])

    def _place(self, row: int) -> str:
        return f"{self._layout.sheet.place}, row {self._layout.rows[row][0]}"

    def _refuse(self, row: int, fault: str) -> NoReturn:
        raise InputError(f"{self._place(row)}: '{self.text(row)}' {fault}")


def _on(dates: list[Moment], clocks: list[timedelta]) -> list[Moment]:
    return [day._replace(clock=clock) for day, clock in zip(dates, clocks, strict=True)]


def number_of_row(cell: object) -> float | None:
    """Also in HE01 or Hour 1."""
    labelled = NUMBERED.fullmatch(cell.strip()) if isinstance(cell, str) else None
    return float(labelled[1]) if labelled else number_in(cell)
