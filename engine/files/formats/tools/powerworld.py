"""PowerWorld's auxiliary file. Each field has a long name and a concise one, in any letter case."""

import math
import re
from collections import defaultdict

from ....case.notes import harmless
from ....case.points import format_points
from ..notes import quoted
from .aux_blocks import Block, read_blocks
from .controls import bank, voltage_target
from .equipment import AREA_INTERCHANGE, USUAL_VOLTAGES, Grid, Record, assume_voltages, empty_grid, load_at, tally_rows
from .powerworld_branches import add_line_shunts, apply_corrections, read_branch
from .powerworld_costs import curve, unit_cost
from .powerworld_objects import DEVICES, base_kv, read_buses, read_devices, rows_of
from .row import Row

SETTINGS = ("limitset", "sim_solution_options", "sim_solution_options_value")
READ = ("bus", "lineshunt", "xfcorrection", "area", *DEVICES, *SETTINGS)
# Objects that only name, draw or group the grid, or serve a study of dynamics or of geomagnetic currents.
DESCRIPTIVE = re.compile(
    r"pwcaseinformation|owner|substation|zone|datamaintainer|ratingsetname.*|filter|condition|gic.*|ts.*"
    r"|customfield.*|datagrid|busviewformoptions|(machinemodel|exciter|governor|stabilizer)_.*"
)
LOAD_P = (("LoadSMW", "SMW"), ("LoadIMW", "IMW"), ("LoadZMW", "ZMW"))  # constant power, current and impedance
LOAD_Q = (("LoadSMvr", "SMvar"), ("LoadIMvr", "IMvar"), ("LoadZMvr", "ZMvar"))
UNIT_LIMITS = {
    "pmin": (("GenMWMin", "MWMin"), 0.0),
    "pmax": (("GenMWMax", "MWMax"), math.inf),
    "qmin": (("GenMvrMin", "MvarMin"), -math.inf),
    "qmax": (("GenMvrMax", "MvarMax"), math.inf),
}
FIXED_MVAR = ("GenMvrSetPoint", "MvarSetPoint", "GenMvr", "Mvar")
MOST_BLOCKS = 10  # of a switched shunt


def read_powerworld(text: str) -> tuple[Grid, list[str]]:
    blocks = [block for block in read_blocks(text) if block.lines]
    buses = read_buses(blocks)
    devices = read_devices(blocks, buses)
    settings = rows_of(blocks, *SETTINGS)
    groups = defaultdict[str, Row](lambda: Row("LimitSet", {}))
    groups.update({row.text("LSName", "Name").lower(): row for row in settings if row.has("LSName", "Name")})

    def limit_set(row: Row) -> Row:
        return groups[row.text("LSName", "LimitSet").lower() or "default"]

    grid = empty_grid(_base_mva(settings, text))
    grid["buses"] = [_bus(number, row, limit_set(row)) for number, row in buses.items()]
    by_number = {bus["id"]: bus for bus in grid["buses"]}
    grid["loads"] = [_load(row, by_number[row.cells["ends"][0]]["vm"]) for row in devices["load"]]
    grid["shunts"] = [_bus_shunt(number, row) for number, row in buses.items()]
    for row in devices["shunt"]:
        _add_shunt(grid, row)
    grid["generators"] = [_unit(row, by_number[row.cells["ends"][0]]["kind"]) for row in devices["gen"]]
    grid["branches"] = [read_branch(row, limit_set(row), buses, grid["base_mva"]) for row in devices["branch"]]
    notes = add_line_shunts(grid, rows_of(blocks, "lineshunt")) + apply_corrections(
        grid, rows_of(blocks, "xfcorrection")
    )
    if not any(any(unit["cost"]["coeffs"]) for unit in grid["generators"] if unit["cost"]):
        grid["generators"] = [unit | {"cost": None} for unit in grid["generators"]]
    return grid, assume_voltages(grid, USUAL_VOLTAGES) + notes + _simplifications(devices) + _unread(blocks)


def _base_mva(settings: list[Row], text: str) -> float:
    for row in settings:
        if row.has("MVABase"):
            return row.positive("MVABase")
        if row.text("VariableName", "Option").lower() == "mvabase":
            return row.positive("ValueField", "Value")
    comment = re.search(r"^// baseMVA (\S+)", text, re.MULTILINE)  # as powerio writes it
    return Row("The comment", {"basemva": comment and comment[1]}).positive("baseMVA", default=100)


def _bus(number: int, row: Row, group: Row) -> Record:
    category = row.text("BusCat").lower()
    live = row.flag("BusStatus", "Status", default=True) and category != "disconnected"
    slack = row.flag("BusSlack", "Slack", default=category == "slack")
    bus = {"id": number, "name": row.text("BusName", "Name"), "base_kv": base_kv(row)}
    bus |= {"kind": "ISOLATED" if not live else "REF" if slack else "PQ", "area": row.text("AreaNum", "AreaNumber")}
    has_own = row.flag("BusVoltLim", "UseSpecificLimits", default=True)
    for end, word in (("vmin", "Low"), ("vmax", "High")):
        own = row.number(f"BusVoltLim{word}:1", f"BusVoltLim{word}", f"Limit{word}A", f"Bus{end}", default=0)
        bus[end] = (has_own and own) or group.number(f"LSPU{word}", f"PU{word}", default=0)
    from_kv = row.number("BusKVVolt", "kV", default=0) / (base_kv(row) or math.inf)
    from_radians = math.degrees(row.number("BusRad", default=0))
    return bus | {
        "vm": row.number("BusPUVolt", "Vpu", default=from_kv),
        "va": row.number("BusAngle", "Vangle", default=from_radians),
    }


def _at_bus(row: Row, *status: str) -> Record:
    return {"bus": row.cells["ends"][0], "in_service": row.flag(*status, "Status", default=True)}


def _load(row: Row, vm: float) -> Record:
    if not any(row.has(*names) for names in (*LOAD_P, ("LoadMW", "MW"))):
        row.refuse("LoadSMW is missing")
    active, reactive = _load_parts(row, LOAD_P, "LoadMW", "MW"), _load_parts(row, LOAD_Q, "LoadMvr", "Mvar")
    power, current, impedance = map(complex, active, reactive)
    if row.flag("DistStatus", default=False):
        power -= row.pair("DistMWInput", "DistMvarInput")
    return _at_bus(row, "LoadStatus") | load_at(vm, power, current, impedance)


def _load_parts(row: Row, parts: tuple[tuple[str, str], ...], *total: str) -> list[float]:
    if any(row.has(*part) for part in parts):
        return [row.number(*part, default=0) for part in parts]
    return [row.number(*total, default=0), 0, 0]


def _bus_shunt(number: int, row: Row) -> Record:
    g, b = row.number("BusG:1", "NomG", default=0), row.number("BusB:1", "NomB", default=0)
    return {"bus": number, "g": g, "b": b, "in_service": True}


def _add_shunt(grid: Grid, row: Row) -> None:
    """One that has steps or a regulator is a compensator. Its conductance stays with the bus."""
    shunt, mvar = _at_bus(row, "SSStatus", "ShuntStatus"), row.number("SSNMvr", "MvarNom", "ShuntMvr")
    mw, mode = row.number("SSNMW", "MWNom", "ShuntMW", default=0), row.text("SSCMode", "ShuntMode").lower()
    blocks = [
        (
            row.number(f"SSBlockNumSteps{suffix}", f"BlockNumberStep{number}", default=0),
            row.number(f"SSBlockMvarPerStep{suffix}", f"BlockMvarPerStep{number}", default=0),
        )
        for number, suffix in enumerate(["", *(f":{later}" for later in range(1, MOST_BLOCKS))], 1)
    ]
    regulates = mode not in ("", "fixed", "bus shunt")
    is_switched = regulates or any(count and size for count, size in blocks)
    if mw or not is_switched:
        grid["shunts"].append(shunt | {"g": mw, "b": 0 if is_switched else mvar})
    if not is_switched:
        return
    device = bank(mvar, blocks, continuous=mode in ("continuous", "svc"))
    if regulates and row.text("SSRegulates", "RegulationType").lower()[:4] in ("", "volt"):
        band = row.number("SSVLow", "RegLow", default=0), row.number("SSVHigh", "RegHigh", default=0)
        device |= voltage_target(row.whole("SSRegNum", "RegBusNum", default=0) or shunt["bus"], *band)
    if mode == "svc" and "v_set_pu" in device and device["qmin_mvar"] < device["qmax_mvar"]:
        kept = ("qmin_mvar", "qmax_mvar", "v_set_pu", "regulated_bus")
        grid["compensators"].append(shunt | {"kind": "svc"} | {name: device[name] for name in kept})
    else:
        grid["compensators"].append(shunt | device | {"regulates": regulates})


def _unit(row: Row, bus_kind: str) -> Record:
    unit = _at_bus(row, "GenStatus")
    unit |= {limit: row.number(*names, default=default) for limit, (names, default) in UNIT_LIMITS.items()}
    if len(points := _capability(row)) > 1:
        # The file's own Q limits are then only the curve's values at the present output.
        _, lows, highs = zip(*points, strict=True)
        unit |= {"capability": format_points(points), "qmin": min(lows), "qmax": max(highs)}
    fuel = row.text("GenFuelType", "FuelType")
    return unit | {
        "pg": row.number("GenMWSetPoint", "MWSetPoint", "GenMW", "MW", default=math.nan),
        "vg": row.number("GenVoltSet", "VoltSet", default=0),
        "qg": row.number(*FIXED_MVAR, default=0),
        "voltage_regulation_on": _has_avr(row) or bus_kind == "REF",
        "regulated_bus": row.whole("GenRegNum", "RegBusNum", default=0),
        "fuel": "" if "unknown" in fuel.lower() else fuel,
        "cost": unit_cost(row, unit["pmax"]),
    }


def _has_avr(unit: Row) -> bool:
    return unit.flag("GenAVRAble", "AVR", default=True)


def _capability(unit: Row) -> list[list[float]]:
    return curve(unit, "ReactiveCapability", 3) if unit.flag("GenUseCapCurve", "UseCapCurve", default=False) else []


def _simplifications(devices: dict[str, list[Row]]) -> list[str]:
    units, loads = devices["gen"], devices["load"]
    affected = {
        "Generators that are off AGC are dispatched like the others": [
            not row.flag("GenAGCAble", "AGC", default=True) and _at_bus(row, "GenStatus")["in_service"] for row in units
        ],
        "Generator MW limits are enforced even where the file does not enforce them": [
            not row.flag("GenEnforceMWLimits", "EnforceMWLimit", default=True) for row in units
        ],
        "Missing MW or Mvar limits of generators were read as no limit, except that a missing P min is 0": [
            not all(row.has(*names) for names, _ in UNIT_LIMITS.values()) for row in units
        ],
        "Generators whose capability curve is not in a SUBDATA section keep fixed reactive limits": [
            row.flag("GenUseCapCurve", "UseCapCurve", default=False) and len(_capability(row)) < 2 for row in units
        ],
        "A fuel price of 1 $/MBtu was assumed for generators that have none": [
            row.number("GenIOB", "IOB", default=0) and not row.has("GenFuelCost", "FuelCost") for row in units
        ],
        "Extra fuel and O&M costs were dropped": [
            row.number("GenExtraFuelCost", default=0) or row.number("GenExtraOMCost", default=0) for row in units
        ],
        "Loads without a Mvar field draw no reactive power": [
            not any(row.has(*names) for names in (*LOAD_Q, ("LoadMvr", "Mvar"))) for row in loads
        ],
        "Loads with a bid curve were read as fixed loads": [row.has("<BidCurve>") for row in loads],
        "Generators that are off AVR and have no Mvar set point give 0 MVAr in a power flow": [
            not _has_avr(row) and not row.has(*FIXED_MVAR) for row in units
        ],
        "Line drop compensation of generators was dropped": [
            row.text("GenUseLDCRCC", "UseLineDrop").lower() == "yes" for row in units
        ],
        "Generators in a wind control mode keep their stated Mvar limits, whatever their power factor": [
            row.text("GenWindControlMode", "WindContMode").lower() not in ("", "none") for row in units
        ],
    }
    return tally_rows(affected)


def _unread(blocks: list[Block]) -> list[str]:
    kinds = dict.fromkeys(block.kind for block in blocks if block.kind.lower() not in READ)
    descriptive = [kind for kind in kinds if DESCRIPTIVE.fullmatch(kind.lower())]
    others = [kind for kind in kinds if not DESCRIPTIVE.fullmatch(kind.lower())]
    notes: list[str] = [f"These PowerWorld blocks were dropped: {quoted(others)}."] if others else []
    areas = rows_of(blocks, "area")
    if len(areas) > 1 and any(area.text("BGAGC", "AGC").lower() not in ("", "off agc") for area in areas):
        notes.append(AREA_INTERCHANGE)
    if descriptive:
        notes.append(harmless(f"These blocks were not read, because no model here uses them: {quoted(descriptive)}."))
    return notes
