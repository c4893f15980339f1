"""The IEEE Common Data Format. It holds a solved power flow, so a unit's range has to be inferred."""

import math
import re

from ....case.notes import assuming
from ....errors import InputError
from ..notes import tallied
from .cdf_cards import BRANCH_FIELDS, BUS_FIELDS, cards, section_start
from .controls import phase_shifter, tap_changer, voltage_target
from .equipment import AREA_INTERCHANGE, LINE, USUAL_VOLTAGES, Grid, Record, assume_voltages, empty_grid
from .row import Row

BUS_KINDS = {0: "PQ", 1: "PQ", 2: "PV", 3: "REF"}
HOLDS_VOLTAGE, HOLDS_MW = 2, 4  # types of regulating transformer. Type 3 holds a flow of MVAr
USUAL_BASE_MVA = 100.0


def read_cdf(text: str) -> tuple[Grid, list[str]]:
    lines = text.split("\n")
    if (start := section_start(lines, "BUS")) is None:
        raise InputError("This is not an IEEE Common Data Format file: it has no line that starts BUS DATA FOLLOWS.")
    grid, notes = _titled_grid(lines[:start])
    buses = cards(lines, "BUS", BUS_FIELDS)
    grid["buses"] = [_bus(row) for row in buses]
    grid["shunts"] = [_shunt(row, grid["base_mva"]) for row in buses]
    known = {bus["id"] for bus in grid["buses"]}
    grid["branches"] = [_branch(row, known) for row in cards(lines, "BRANCH", BRANCH_FIELDS)]
    notes += _add_loads_and_units(grid, buses) + assume_voltages(grid, USUAL_VOLTAGES)
    areas = section_start(lines, "INTERCHANGE")
    if areas is not None and sum(bool(re.match(r" *\d+ +[1-9]", line)) for line in _until_end(lines[areas + 1 :])) > 1:
        notes.append(AREA_INTERCHANGE)
    return grid, notes


def _until_end(lines: list[str]) -> list[str]:
    return lines[: next((row for row, line in enumerate(lines) if line.lstrip().startswith("-9")), len(lines))]


def _titled_grid(lines: list[str]) -> tuple[Grid, list[str]]:
    """The title is the last line before the bus data that has a number in the columns of the MVA base."""
    for line in reversed(lines):
        for number in re.finditer(r"(?<!\S)\d+\.?\d*(?!\S)", line):
            if number.start() < 37 and number.end() > 31 and float(number[0]) > 0:
                return empty_grid(float(number[0]), line[45:73]), []
    note = f"No title line gives the MVA base in columns 32 to 37, so {USUAL_BASE_MVA:g} MVA was assumed."
    return empty_grid(USUAL_BASE_MVA), [note]


def _bus(row: Row) -> Record:
    if (kind := row.whole("type", default=0)) not in BUS_KINDS:
        row.refuse(f"the bus type is {kind}, not 0 to 3")
    bus = {"id": row.whole("bus"), "name": row.text("name"), "area": row.text("area"), "kind": BUS_KINDS[kind]}
    bus |= {"vm": row.number("voltage", default=0), "va": row.number("angle", default=0)}
    return bus | {"base_kv": row.number("base kV", default=0), "vmin": 0, "vmax": 0}


def _shunt(bus: Row, base_mva: float) -> Record:
    y = bus.pair("G", "B") * base_mva
    return {"bus": bus.whole("bus"), "g": y.real, "b": y.imag, "in_service": True}


def _add_loads_and_units(grid: Grid, rows: list[Row]) -> list[str]:
    """Generation that is negative, or at a bus that holds no voltage, is not there to be dispatched."""
    netted = unset = 0
    for bus, row in zip(grid["buses"], rows, strict=True):
        generated = row.pair("generation MW", "generation MVAr")
        fixed = generated if bus["kind"] == "PQ" else min(generated.real, 0)
        load = row.pair("load MW", "load MVAr") - fixed
        grid["loads"].append({"bus": bus["id"], "p": load.real, "q": load.imag, "in_service": True})
        netted += bool(fixed)
        if bus["kind"] == "PQ":
            continue
        low, high = row.number("minimum", default=0), row.number("maximum", default=0)
        if low == high == 0:  # as the swing bus usually has
            low, high, unset = -math.inf, math.inf, unset + 1
        unit = {"bus": bus["id"], "in_service": True, "cost": None, "qmin": low, "qmax": high}
        unit |= {"pg": max(generated.real, 0), "pmin": 0, "pmax": math.inf, "vg": bus["vm"]}
        if desired := row.number("desired voltage", default=0):
            unit |= {"vg": desired, "regulated_bus": row.whole("remote bus", default=0)}
        grid["generators"].append(unit)
    text = "The format has no MW limits, so the generator at each PV or slack bus was given a P min of 0 and no P max."
    counts = {
        "Reactive limits of 0 and 0 were read as no limits": unset,
        "Negative generation, and generation at PQ buses, became part of the bus's load and is scaled with it": netted,
    }
    return [assuming(text, "generators", range(1, len(grid["generators"]) + 1), pmin_mw=0), *tallied(counts)]


def _branch(row: Row, known: set[int]) -> Record:
    normal, *others = (row.number(f"rating {number}", default=0) for number in "123")
    kind, shift = row.whole("type", default=0), row.number("angle", default=0)
    return LINE | {
        "from": row.bus(known, "tap bus"),
        "to": row.bus(known, "Z bus"),
        "in_service": True,
        "r": row.number("R", default=0),
        "x": row.number("X"),
        "b": row.number("B", default=0),
        "rate_a": normal,
        "emergency": others[0] or others[1],
        "tap": row.number("ratio", default=0) or float(kind > 0),
        "shift": shift,
        "regulates": kind >= HOLDS_VOLTAGE,
        "columns": _control(row, kind),
    }


def _control(row: Row, kind: int) -> Record:
    low, high = row.number("minimum tap", default=0), row.number("maximum tap", default=0)
    if kind < HOLDS_VOLTAGE or low == high == 0:
        return {}
    if kind == HOLDS_MW:
        return phase_shifter(low, high)
    band = row.number("band minimum", default=0), row.number("band maximum", default=0)
    target = voltage_target(row.whole("controlled bus", default=0), *band) if kind == HOLDS_VOLTAGE else {}
    return tap_changer(low, high, row.number("step", default=0)) | target
