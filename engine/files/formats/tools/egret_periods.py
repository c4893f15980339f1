"""Egret's time series, as the hours of a case."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from ....case.columns import MAX_HOURS
from ....case.limits import require_profiles
from ..limits import require_cells
from ..notes import brief, quoted, tallied
from .egret_units import ALWAYS_ON
from .equipment import Grid
from .row import Row

RESERVES = ("reserve_requirement", "spinning_reserve_requirement")
# Fields that a case holds once for all its hours. A series in any other is either a profile or a result.
CONSTANT = (
    "in_service", "planned_outage", "p_cost", "p_fuel", "fuel_cost", "non_fuel_no_load_cost", "startup_cost", "q_min",
    "q_max", "v_min", "v_max", "rating_long_term", "rating_short_term", "rating_emergency", "transformer_tap_ratio",
    "transformer_phase_shift", "gs", "bs",
)  # fmt: skip
Shape = tuple[float, ...]


def _is_series(cell: Any) -> bool:
    return isinstance(cell, dict) and cell.get("data_type") == "time_series"


class Periods:
    def __init__(self, system: Row) -> None:
        keys = system.get("time_keys")
        self.system = system
        self.stated = max(len(keys), 1) if isinstance(keys, list) else 1
        self.count = min(self.stated, MAX_HOURS)
        self.frozen: set[str] = set()  # the names of the fields that lose their changes
        self.settle(system)

    def settle(self, row: Row) -> None:
        """Replace each series by its first value, and keep all of it for `values`."""
        for name, cell in list(row.cells.items()):
            if not _is_series(cell):
                continue
            if not isinstance(series := cell.get("values"), list) or len(series) < self.stated:
                row.refuse(f"the time series {brief(name)} needs a value for each of the {self.stated:,} time_keys")
            if self.stated == 1 and len(series) > 1:
                row.refuse(f"{brief(name)} is a time series, but the system has no time_keys for its periods")
            series = series[: self.count]
            row.cells[name] = next((value for value in series if value is not None), None)
            row.cells[f"<{name}>"] = series
            if name in CONSTANT and any(value != series[0] for value in series):
                self.frozen.add(name)

    def values(self, row: Row, name: str) -> np.ndarray:
        """By period, whether or not the field is a series."""
        series = row.get(f"<{name}>")
        return np.array(row.numbers(series, name) if series else [row.number(name, default=0)] * self.count)


def add_hours(grid: Grid, periods: Periods, loads: list[Row], units: list[Row]) -> list[str]:
    """Each load and each P max becomes its highest value, and a profile gives the share of that in each period."""
    reserve = sum(periods.values(periods.system, name) for name in RESERVES) + np.zeros(periods.count)
    if periods.count == 1 and not reserve.any():
        return []
    require_cells(periods.count * (len(loads) + len(units)))
    profiles: dict[str, Shape] = {}
    notes = _profile_loads(grid, periods, loads, profiles) + _profile_units(grid, periods, units, profiles)
    require_profiles(len(profiles))
    grid["hours"] = [
        {name: shape[period] for name, shape in profiles.items()} | {"reserve_mw": reserve[period] or None}
        for period in range(periods.count)
    ]
    grid["settings"]["step_h"] = periods.system.positive("time_period_length_minutes", default=60) / 60
    if periods.count > 1:
        notes.append(
            f"The file's periods became the {periods.count} rows of the Hours table. "
            "A single-period solve has each load and each P max at its highest value."
        )
    if periods.stated > periods.count:
        notes.append(f"Only the first {periods.count} of the file's {periods.stated:,} periods were read.")
    if periods.frozen:
        notes.append(f"These time series keep their first value in every period: {quoted(sorted(periods.frozen))}.")
    return notes


def _peak_and_shape(values: np.ndarray) -> tuple[int, Shape]:
    """A profile cannot be negative, so a value of the other sign than the peak becomes 0."""
    peak = int(np.abs(values).argmax())
    shares = np.maximum(values / values[peak], 0) if values[peak] else np.ones(len(values))
    return peak, tuple(shares.round(12).tolist())


def _profile_loads(grid: Grid, periods: Periods, rows: list[Row], profiles: dict[str, Shape]) -> list[str]:
    totals = defaultdict[int, np.ndarray](lambda: np.zeros(periods.count, complex))
    for load, row in zip(grid["loads"], rows, strict=True):
        if load["in_service"]:
            power = periods.values(row, "p_load") + 1j * periods.values(row, "q_load")
            totals[load["bus"]] += row.number("share") * power
    grid["loads"] = [load for load in grid["loads"] if not load["in_service"]]
    shapes: dict[int, Shape] = {}
    reversing = reshaped = 0
    for bus, total in totals.items():
        peak, shapes[bus] = _peak_and_shape(total.real if total.real.any() else total.imag)
        grid["loads"].append({"bus": bus, "p": total[peak].real, "q": total[peak].imag, "in_service": True})
        kept = total[peak] * np.array(shapes[bus])
        reversing += not np.allclose(kept.real, total.real)
        reshaped += not np.allclose(kept.imag, total.imag, rtol=1e-3)
    if shapes:
        [(profiles["load"], _)] = Counter(shapes.values()).most_common(1)
    names = dict.fromkeys(profiles.values(), "")
    for bus in grid["buses"]:
        if shape := shapes.get(bus["id"]):
            bus["profile"] = names.setdefault(shape, f"load_{bus['id']}")
            profiles[bus["profile"] or "load"] = shape
    return tallied(
        {
            "Bus loads that change their sign are 0 wherever their sign is not that of their peak": reversing,
            "Reactive loads follow their bus's active load, at the power factor of its peak": reshaped,
        }
    )


def _profile_units(grid: Grid, periods: Periods, rows: list[Row], profiles: dict[str, Shape]) -> list[str]:
    names: dict[Shape, str] = {}
    freed = thermal = levelled = 0
    for number, (unit, row) in enumerate(zip(grid["generators"], rows, strict=True), 1):
        low = periods.values(row, "p_min")
        high = periods.values(row, "p_max") if row.has("p_max") else np.full(periods.count, np.inf)
        varies, is_always_on = bool((high != high[0]).any()), row.text("generator_type") in ALWAYS_ON
        unit["pmin"], unit["pmax"] = float(low.min()), float(high.max())
        if periods.count > 1:  # a stored output belongs to one period
            unit["pg"] = np.nan
        if varies:
            _, shape = _peak_and_shape(np.maximum(high, 0))
            unit["columns"]["profile"] = names.setdefault(shape, f"generator_{number}")
            profiles[names[shape]] = shape
        thermal += varies and not is_always_on
        freed += is_always_on and low.max() > 0
        levelled += (low != low[0]).any() and not (is_always_on and low.min() >= 0)
    return tallied(
        {
            "Thermal generators whose P max varies follow a profile, so they are always on and may fall to 0": thermal,
            "Renewable generators with a P min may be curtailed below it, or shut down": freed,
            "Generators whose P min varies were given its lowest value": levelled,
        }
    )
