"""A network as plain records, which every reader of another tool's format fills.

Buses, loads, shunts, generators, branches and HVDC lines have powerio's field names. Any of the last three may also
have `columns`, which go into the case as they are. Compensators, storage and hours are rows of the case itself.
"""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from ..matpower.gencost import PIECEWISE, POLYNOMIAL
from ..matpower.ppc import RAMPS, WIDEST_VOLTAGES
from ..notes import assumed_voltages, tallied
from .row import Row

Grid = dict[str, Any]
Record = dict[str, Any]

PARTS = ("buses", "loads", "shunts", "generators", "branches", "switches", "hvdc", "compensators", "storage", "hours")
# A branch may also have `charging`, which stands behind its tap, and `end_shunts`, which stand at its two buses.
LINE = {"r": 0.0, "b": 0.0, "rate_a": 0.0, "emergency": 0.0, "tap": 0.0, "shift": 0.0}
LINE |= {"angmin": -360.0, "angmax": 360.0}
# Lossless and without reactive power. It delivers P − loss0 − loss1 · P, and its Q limits are what each end injects.
DC_LINE = {"pf": math.nan, "vf": 0.0, "vt": 0.0, "loss0": 0.0, "loss1": 0.0}
DC_LINE |= {"qminf": 0.0, "qmaxf": 0.0, "qmint": 0.0, "qmaxt": 0.0}
AREA_INTERCHANGE = "Area interchange schedules are not enforced."
REPEATED_RAMP = "Ramp rates that are the same for 1, 10 and 30 minutes were taken to be in MW per minute"
SAME_VOLTAGE_PU = 1e-4
USUAL_VOLTAGES = 0.9, 1.1  # for a format made for power flows
# Where the other tool's OPF would apply no limit
WIDE_VOLTAGES = WIDEST_VOLTAGES["vmin_pu"], WIDEST_VOLTAGES["vmax_pu"]


def empty_grid(base_mva: float, name: str = "") -> Grid:
    return {"name": name, "base_mva": base_mva, "settings": {}} | {part: [] for part in PARTS}


def polynomial(coefficients: list[float]) -> Record:
    """The highest power comes first."""
    return {"model": POLYNOMIAL, "ncost": len(coefficients), "coeffs": coefficients}


def piecewise(points: Iterable[Iterable[float]]) -> Record:
    """Points of MW and $/h. One point alone is a constant cost."""
    distinct = list(dict.fromkeys(map(tuple, points)))
    if len(distinct) < 2:
        return polynomial([cost for _, cost in distinct])
    return polynomial([number for point in distinct for number in point]) | {"model": PIECEWISE, "ncost": len(distinct)}


def scheduled(taken: float, delivered: float) -> Record:
    """A DC line that stays at one power."""
    return {"pf": taken, "pmin": taken, "pmax": taken, "loss0": taken - delivered, "loss1": 0.0}


def reactive_share(power_factor: float) -> float:
    """MVAr for each MW, with the sign of the power factor."""
    return math.copysign(math.tan(math.acos(min(abs(power_factor), 1))), power_factor) if power_factor else 0.0


def load_at(vm: float, power: complex, current: complex, impedance: complex) -> Record:
    """A load from its three parts at 1 pu. A case has constant power only, so it gets what is drawn at this voltage."""
    vm = vm if vm > 0 else 1.0
    drawn = power + current * vm + impedance * vm**2
    return {"p": drawn.real, "q": drawn.imag, "varies": bool(current or impedance)}


def hourly_ramp(unit: Row, mw: float) -> float | None:
    """In MW/h, from the longest of MATPOWER's three ramp rates that is given. `mw` is the unit of power."""
    names = ["RAMP_AGC"] if repeats_ramp(unit) else RAMPS
    rates = (unit.number(name, default=0) * RAMPS[name] * mw for name in names)
    return next((rate for rate in rates if rate > 0), None)


def repeats_ramp(unit: Row) -> bool:
    """Some files give the rate for one minute in all three fields."""
    rates = {unit.number(name, default=0) for name in RAMPS}
    return len(rates) == 1 and 0 < rates.pop() < math.inf


def is_flat(buses: Iterable[Record]) -> bool:
    """Whether the stored voltages are only placeholders."""
    return all(bus["vm"] in (0, 1) and not bus["va"] for bus in buses)


def tally_rows(affected: Mapping[str, Iterable[object]]) -> list[str]:
    """A note for each sentence that is true of some row."""
    return tallied({what: sum(map(bool, rows)) for what, rows in affected.items()})


def assume_voltages(grid: Grid, limits: tuple[float, float]) -> list[str]:
    """Every model here needs them. A limit of 0 or infinity stands for one that the file does not give."""
    lacking = {}
    for end, limit in zip(("vmin", "vmax"), limits, strict=True):
        buses = [bus for bus in grid["buses"] if bus[end] <= 0 or bus[end] == math.inf]
        lacking[end] = [bus["id"] for bus in buses]
        for bus in buses:
            bus[end] = limit
    return assumed_voltages(lacking["vmin"], lacking["vmax"], *limits)
