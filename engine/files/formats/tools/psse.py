"""PSS/E's .raw file. Fields have the names and the defaults of PSS/E's manual."""

from ....case.limits import require_rows
from ....case.notes import harmless
from ....errors import InputError
from ..notes import tallied
from .controls import bank, voltage_target
from .equipment import (
    AREA_INTERCHANGE,
    USUAL_VOLTAGES,
    Grid,
    Record,
    assume_voltages,
    empty_grid,
    load_at,
    reactive_share,
)
from .psse_branches import add_branches
from .psse_dc import add_dc_lines
from .raw_sections import Line, Raw, read_raw

Buses = dict[int, Record]

BUS_KINDS = {1: "PQ", 2: "PV", -2: "PV", 3: "REF", 4: "ISOLATED"}  # −2 is a PV bus at a reactive limit
LABELS = ("ZONE", "INTER-AREA TRANSFER", "OWNER")
UNIT_FIELDS = (
    "I ID PG QG QT QB VS IREG {NREG} MBASE ZR ZX RT XT GTAP STAT RMPCT PT PB {BASLOD} " + "O F " * 4 + "WMOD WPF"
)
LOCKED, DISCRETE, CONTINUOUS = 0, 1, 2  # a switched shunt's modes. The others are discrete, and hold no voltage
NO_LIMIT = 9999.0
ON_LOAD_BUSES = "Generators on load buses (type 1) give their stored MW and MVAr, whereas PSS/E leaves them off"


def read_psse(text: str) -> tuple[Grid, list[str]]:
    raw = read_raw(text)
    require_rows("branches", len(raw.sections["BRANCH"]) + len(raw.sections["TRANSFORMER"]))
    grid, buses = empty_grid(raw.base_mva, raw.title), _buses(raw)
    grid["buses"] = list(buses.values())
    grid["loads"] = [_load(line, buses) for line in raw.lines("LOAD")]
    grid["shunts"] = _fixed_shunts(raw, buses)
    grid["generators"] = [_unit(line, raw.revision, buses) for line in raw.lines("GENERATOR")]
    statcoms = [_statcom(line, buses) for line in raw.lines("FACTS DEVICE") if not _is_in_series(line)]
    grid["compensators"] = statcoms + [_bank(line, raw.revision, buses) for line in raw.lines("SWITCHED SHUNT")]
    notes = assume_voltages(grid, USUAL_VOLTAGES) + add_branches(grid, raw, buses) + add_dc_lines(grid, raw, buses)
    stranded = sum(unit["in_service"] and buses[unit["bus"]]["kind"] == "PQ" for unit in grid["generators"])
    return grid, notes + tallied({ON_LOAD_BUSES: stranded}) + _unread(raw)


def _buses(raw: Raw) -> Buses:
    later = "AREA ZONE OWNER VM VA" + " NVHI NVLO" * (raw.revision >= 33)
    names = "I NAME BASKV IDE " + (later if raw.revision >= 31 else "GL BL AREA ZONE VM VA")
    buses: Buses = {}
    for row in (line.named(names) for line in raw.lines("BUS")):
        if (kind := row.whole("IDE", default=1)) not in BUS_KINDS:
            row.refuse(f"the bus type is {kind}, not 1 to 4")
        if (number := row.whole("I")) in buses:
            row.refuse(f"an earlier line also defines bus {number}")
        buses[number] = {
            "id": number,
            "name": row.text("NAME"),
            "kind": BUS_KINDS[kind],
            "base_kv": row.number("BASKV", default=0),
            "area": row.whole("AREA", default=1),
            "vm": row.number("VM", default=1),
            "va": row.number("VA", default=0),
            "vmin": row.number("NVLO", default=0),
            "vmax": row.number("NVHI", default=0),
            "shunt": row.pair("GL", "BL"),
        }
    if not buses:
        raise InputError("The file contains no buses.")
    return buses


def _load(line: Line, buses: Buses) -> Record:
    row = line.named("I ID STATUS AREA ZONE PL QL IP IQ YP YQ OWNER SCALE INTRPT DGENP DGENQ DGENF")
    bus, power = row.bus(buses, "I"), row.pair("PL", "QL")
    if row.number("DGENF", default=0):
        power -= row.pair("DGENP", "DGENQ")
    # YQ is a susceptance, so it is negative for an inductive load.
    load = load_at(buses[bus]["vm"], power, row.pair("IP", "IQ"), row.pair("YP", "YQ").conjugate())
    return load | {"bus": bus, "in_service": row.whole("STATUS", default=1) != 0}


def _fixed_shunts(raw: Raw, buses: Buses) -> list[Record]:
    shunts = [(number, bus["shunt"], True) for number, bus in buses.items()]
    for line in raw.lines("FIXED SHUNT"):
        row = line.named("I ID STATUS GL BL")
        if len(line.fields) > 6:
            row.refuse(f"revision {raw.revision} has fixed shunts here, and this record is too long for one")
        shunts.append((row.bus(buses, "I"), row.pair("GL", "BL"), row.whole("STATUS", default=1) != 0))
    return [{"bus": bus, "g": y.real, "b": y.imag, "in_service": on} for bus, y, on in shunts]


def _unit(line: Line, revision: int, buses: Buses) -> Record:
    row = line.named(UNIT_FIELDS.format(**{name: name if revision >= 35 else "" for name in ("NREG", "BASLOD")}))
    bus, output = row.bus(buses, "I"), row.pair("PG", "QG")
    low, high = row.number("QB", default=-NO_LIMIT), row.number("QT", default=NO_LIMIT)
    if (mode := row.whole("WMOD", default=0)) in (2, 3):  # a power factor sets a renewable unit's Q range, or its Q
        q = output.real * reactive_share(row.number("WPF", default=1))
        low, high = (-abs(q), abs(q)) if mode == 2 else (q, q)
    kind, remote = buses[bus]["kind"], row.whole("IREG", default=0)
    # PSS/E regulates a remote bus neither from a swing bus nor at one.
    is_ignored = kind == "REF" or (remote in buses and buses[remote]["kind"] == "REF")
    return {
        "bus": bus,
        "in_service": row.whole("STAT", default=1) != 0,
        "pg": output.real,
        "qg": low if low == high and kind != "PQ" else output.imag,
        "pmin": row.number("PB", default=-NO_LIMIT),
        "pmax": row.number("PT", default=NO_LIMIT),
        "qmin": low,
        "qmax": high,
        "vg": row.number("VS", default=1),
        "voltage_regulation_on": kind == "REF" or (kind != "PQ" and low != high),
        "regulated_bus": 0 if is_ignored else remote,
        "cost": None,
    }


def _is_in_series(device: Line) -> bool:
    return bool(device.named("NAME I J").whole("J", default=0))


def _statcom(line: Line, buses: Buses) -> Record:
    row = line.named("NAME I J MODE PDES QDES VSET SHMX TRMX VTMN VTMX VSMX IMX LINX RMPCT OWNER SET1 SET2 VSREF FCREG")
    most = abs(row.number("SHMX", default=NO_LIMIT))
    return {
        "kind": "statcom",
        "name": row.text("NAME"),
        "bus": row.bus(buses, "I"),
        "in_service": row.whole("MODE", default=1) != 0,
        "qmin_mvar": -most,
        "qmax_mvar": most,
        "v_set_pu": row.number("VSET", default=1) or None,
        "regulated_bus": row.whole("FCREG", default=0),
    }


def _bank(line: Line, revision: int, buses: Buses) -> Record:
    if revision >= 35:
        names, block = "I ID MODSW ADJM STAT VSWHI VSWLO SWREG NREG RMPCT RMIDNT BINIT", " S{0} N{0} B{0}"
    elif revision >= 32:
        names, block = "I MODSW ADJM STAT VSWHI VSWLO SWREG RMPCT RMIDNT BINIT", " N{0} B{0}"
    else:  # revision 30 put RMPCT before the name of a remote device, and some files state the wrong one of the two
        has_share = line.is_text(6) or (revision >= 30 and not line.is_text(5))
        names, block = f"I MODSW VSWHI VSWLO SWREG {'RMPCT' * has_share} RMIDNT BINIT", " N{0} B{0}"
    numbers = range(1, 9)
    row = line.named(names + "".join(map(block.format, numbers)))
    bus, mode = row.bus(buses, "I"), row.whole("MODSW", default=DISCRETE)
    blocks = [
        (row.number(f"N{number}", default=0), row.number(f"B{number}", default=0))
        for number in numbers
        if row.number(f"S{number}", default=1)
    ]
    shunt = bank(row.number("BINIT", default=0), blocks, continuous=mode == CONTINUOUS)
    if mode in (DISCRETE, CONTINUOUS):
        band = row.number("VSWLO", default=1), row.number("VSWHI", default=1)
        shunt |= voltage_target(row.whole("SWREG", default=0) or bus, *band)
    return shunt | {"bus": bus, "in_service": row.whole("STAT", default=1) != 0, "regulates": mode != LOCKED}


def _unread(raw: Raw) -> list[str]:
    sections = raw.sections
    notes = tallied(
        {
            "FACTS devices in series were dropped": sum(map(_is_in_series, raw.lines("FACTS DEVICE"))),
            "Induction machines were dropped, with the power that they draw": len(sections["INDUCTION MACHINE"]),
        }
    )
    consequences = {
        "MULTI-TERMINAL DC": "Multi-terminal HVDC lines were dropped, with the power that they carry.",
        "GNE": "GNE devices were dropped.",
        "MULTI-SECTION LINE": "The sections of a multi-section line are separate branches, which trip one at a time.",
        "SUBSTATION": "The substation data were not read, so a bus stays whole even where open switches split it.",
    }
    notes += [text for section, text in consequences.items() if sections[section]]
    areas = [line.named("I ISW") for line in raw.lines("AREA")]
    if len(areas) > 1 and any(area.text("ISW") not in ("", "0") for area in areas):
        notes.append(AREA_INTERCHANGE)
    if unused := [section.lower() for section in LABELS if sections[section]]:
        notes.append(harmless(f"These sections hold only names and accounts, and were not read: {', '.join(unused)}."))
    return notes
