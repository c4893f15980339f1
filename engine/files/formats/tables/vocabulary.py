"""What people call the tables and columns of a case, and the units that they give them in."""

import math
import re
from dataclasses import replace
from typing import NamedTuple

from ....case.schema import NOUNS, TABLES, TITLES
from ....field import Field, by_name
from .cells import key

# Books often keep the loads, and the costs, in a table of their own.
ROLES: dict[str, dict[str, Field]] = TABLES | {
    "loads": by_name(*(TABLES["buses"][name] for name in ("pd_mw", "qd_mvar")), TABLES["generators"]["bus"]),
    "costs": {
        name: field
        for name, field in TABLES["generators"].items()
        if name in ("id", "bus") or "_mw" in name or "cost" in name or name.endswith("_h")
    },
}
ROLE_TITLES = TITLES | {"loads": "Loads", "costs": "Generator costs", "settings": "Settings"}
# What earlier releases called a table, or a column or setting. Users' files have these, so they are always read.
FORMER_TITLES = {"generators": ("Units", "unit"), "dc_lines": ("DC lines", "DC line"), "costs": ("Costs of the units",)}
FORMER_LABELS = {
    "base_kv": "Base", "cost_linear": "Bid", "ramp_mw_per_h": "Ramp", "reserve_max_mw": "Most reserve",
    "loss_share": "Loss share", "charge_mw": "Charge", "discharge_mw": "Discharge", "energy_mwh": "Capacity",
    "initial_mwh": "Initial energy", "final_mwh": "Final energy", "flow_limit": "Ratings limit",
    "min_output": "Minimum output holds", "shed_price": "Price of unserved load",
}  # fmt: skip
SHEET_WORDS = {  # the first that a name holds decides: "Generator costs" are costs
    "costs": "cost costs gencost bids offers",
    "dc_lines": "dc dcline dclines hvdc",
    "branches": "branch branches line lines transformer transformers trafo trafos",
    "generators": "gen gens generator generators generation unit units plants",
    "compensators": "compensator compensators condenser condensers",
    "storage": "storage battery batteries",
    "hours": "hour hours hourly profile profiles",
    "contingencies": "contingency contingencies",
    "loads": "load loads demand",
    "buses": "bus buses busses busbars node nodes",
    "settings": "settings",
}
PLAIN_WORDS = r"data|table|tables|sheet|list|info|parameters?|and|of|the|transmission|system|input|case|ieee|\d+"

LONGEST_HEADER = 200  # characters that are searched for a unit, in a time that grows with their square
EMERGENCY_RATINGS = ("ratec", "ratingc", "rateb", "ratingb")  # the first that a branch has counts
_LOAD = {
    "pd_mw": "pd pl pload pdemand loadp demandp load demand realload activeload realpower activepower",
    "qd_mvar": "qd ql qload qdemand loadq demandq load demand reactiveload reactivepower",
}
_Q_RANGE = {"qmin_mvar": "qmin qgmin minq minmvar min", "qmax_mvar": "qmax qgmax maxq maxmvar max"}
_AT_BUS = {"bus": "bus busno busnumber busnr busid busi atbus genbus node"}
_ENDS = {
    "from_bus": "from frombus busfrom fbus fb fromnode sendingbus sendingend startbus nl busnl",
    "to_bus": "to tobus busto tbus tb tonode receivingbus receivingend endbus nr busnr",
}
_ANY = {"id": "no nr number", "in_service": "status inservice"}
_UNIT = _AT_BUS | {
    "id": "no nr number unit unitno unitid gen genno genid generator generatorno plant",
    "pmin_mw": "pmin pgmin minp minmw min minimum minoutput mingeneration",
    "pmax_mw": "pmax pgmax maxp maxmw max maximum maxoutput maxgeneration capacity",
    "cost_quadratic": "c2 quadratic",
    "cost_linear": "c1 linear linearcost marginalcost variablecost price offer",
    "cost_no_load": "c0 noload fixedcost constant",
    "startup_cost": "startup startcost",
    "min_up_h": "minup minimumuptime uptime mut",
    "min_down_h": "mindown minimumdowntime downtime mdt",
    "ramp_mw_per_h": "ramprate ramplimit",
    "initial_h": "initialstatus",
}
# With no unit, a name that several columns share means the first of them.
# A table that is not listed has the usual names for those columns that it shares with generators and branches.
ALIASES: dict[str, dict[str, str]] = {
    table: {name: words for name, words in (_UNIT | _Q_RANGE | _ENDS | _ANY).items() if name in fields}
    for table, fields in TABLES.items()
} | {
    "buses": _ANY | _LOAD | {
        "id": f"no nr number {_AT_BUS['bus']}", "name": "busname", "reference": "slack swing ref",
        "vmin_pu": "vmin minv minvoltage", "vmax_pu": "vmax maxv maxvoltage", "gs_mw": "gs gsh",
        "bs_mvar": "bs bsh qsh shunt", "base_kv": "kv basekv basevoltage nominalvoltage vnom vbase", "area": "busarea",
        "vm_stored_pu": "v vm voltage voltagemag voltagemagnitude",
        "va_stored_deg": "angle va delta theta δ θ voltageangle angledegree",
    },
    "generators": _ANY | _UNIT | _Q_RANGE | {
        "p_set_mw": "pg pgen", "v_set_pu": "vg vset vsp", "q_set_mvar": "qg qgen", "fuel": "type",
    },
    "branches": _ANY | _ENDS | {
        "id": "no nr number line lineno lineid branch branchno branchid transformer",
        "r_pu": "resistance brr", "x_pu": "reactance brx", "b_pu": "susceptance charging linecharging totalb bc brb",
        "rating_mva": "limit linelimit flowlimit thermallimit mvalimit mwlimit capacity ratea rate "
                      "smax pmax fmax maxflow",
        "tap_ratio": "tap taps ratio tapsetting turnsratio", "shift_deg": "shift",
        "angle_min_deg": "angmin", "angle_max_deg": "angmax", "rating_emergency_mva": " ".join(EMERGENCY_RATINGS),
    },
    "dc_lines": _ANY | _ENDS | {"pmax_mw": "capacity limit", "loss_mw": "loss0", "loss_share": "loss1"},
    "storage": _ANY | _AT_BUS | _Q_RANGE | {"energy_mwh": "energy"},
    "hours": {
        "hour": "hr h t time period hours hourending hourbeginning he minutes timestamp datetime date snapshot "
                "interval step timestep settlementperiod",
        "load": "demand loadfactor multiplier totalload systemload", "reserve_mw": "spinningreserve",
    },
    "loads": _AT_BUS | {name: f"{words} {name[0]} {name[3:]}" for name, words in _LOAD.items()},
    "costs": _UNIT,
}  # fmt: skip
HALF_CHARGING = ("b2", "12b", "½b", "halfb", "bc2", "y2", "halfcharging", "halflinecharging")
# Books disagree on these, so only a unit can settle them.
COEFFICIENTS = [("a", "b", "c"), ("alpha", "beta", "gamma"), ("α", "β", "γ"), ("ai", "bi", "ci")]
COSTS = ("cost_quadratic", "cost_linear", "cost_no_load")
# No answer depends on these.
IDLE = {"buses": "zone", "generators": "mbase"}
# In a file with no table of generators, these columns of the buses make them.
GENERATION = {
    "p_set_mw": "pg pgen genp generationp pgeneration pgenerated genmw generation realgeneration gen generator",
    "q_set_mvar": "qg qgen genq generationq qgeneration qgenerated genmvar reactivegeneration generation gen generator",
    "v_set_pu": "vg vset vsp vspec vsched vsetpoint voltagesetpoint",
    "pmin_mw": "pmin pgmin minp minmw",
    "pmax_mw": "pmax pgmax maxp maxmw",
    "qmin_mvar": "qmin qgmin minq minmvar",
    "qmax_mvar": "qmax qgmax maxq maxmvar",
}
VOLTAGES = ("v", "vm", "vmag", "voltage", "voltagemag", "voltagemagnitude", "busvoltage")
BUS_TYPE = Field("bus_type", "Type", "text", "Slack, PV or PQ.", default="", optional=True)
TYPE_HEADERS = ("type", "bustype", "typeofbus", "code", "buscode")
BUS_TYPES = {
    "slack": "slack swing ref reference sl sw vθ vδ",
    "PV": "pv gen generator generation voltagecontrolled voltagecontrol constantvoltage regulated",
    "PQ": "pq load",
}
# As MATPOWER and the IEEE format number the types, as Saadat does, and as many lecture notes do
BUS_CODES: tuple[dict[float | None, str], ...] = (
    {0: "PQ", 1: "PQ", 2: "PV", 3: "slack"},
    {0: "PQ", 1: "slack", 2: "PV"},
    {1: "slack", 2: "PV", 3: "PQ"},
)
# Beside a table of generators, a bus's set points are not read. They are no load, cost or limit.
SET_POINTS = {
    "buses": "v vm voltage voltagemag voltagemagnitude pg qg pgen qgen gen genmw genmvar generation "
    "type bustype code buscode angle va delta theta voltageangle angledegree"
}
REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "description")
# Words that are data: in a column that is not read, and above a header
STATES = ("open", "closed", "in", "out", "online", "offline", "inservice", "outofservice", "mustrun", "slack", "swing")
SCALES = ("min", "mins", "minute", "minutes", "quarter", "half", "thousand", "thousands", "cent", "percent", "base")


class Unit(NamedTuple):
    name: str
    factor: float = 1.0


_POWERS = {
    prefix.lower() + name.lower(): Unit(f"M{name}", factor)
    for name in ("W", "VAr", "VA")
    for prefix, factor in (("G", 1e3), ("M", 1), ("k", 1e-3))
}
UNITS = _POWERS | {
    "h": Unit("h"), "hours": Unit("h"), "mwh": Unit("MWh"), "kwh": Unit("MWh", 1e-3),
    "pu": Unit("pu"), "perunit": Unit("pu"), "%": Unit("pu", 0.01), "kv": Unit("kV"),
    "ohm": Unit("Ω"), "ohms": Unit("Ω"), "ω": Unit("Ω"),
    "°": Unit("°"), "deg": Unit("°"), "degrees": Unit("°"), "rad": Unit("°", 180 / math.pi),
    "$/h": Unit("$/h"), "$": Unit("$/h"), "$/mwh": Unit("$/MWh"), "$/mw": Unit("$/MWh"), "$/kwh": Unit("$/MWh", 1e3),
    "$/mw2h": Unit("$/MW²h"), "$/mw2": Unit("$/MW²h"), "$/mwh2": Unit("$/MW²h"), "$/kw2h": Unit("$/MW²h", 1e6),
    "t/mwh": Unit("t/MWh"), "kg/mwh": Unit("t/MWh", 1e-3), "$/yr": Unit("$/yr"), "$/year": Unit("$/yr"),
}  # fmt: skip


def unit_of(text: object) -> Unit | None:
    """Any currency counts as dollars."""
    spelled = re.sub(r"[\s.^·*()\[\]-]", "", str(text).casefold().replace("²", "2"))
    spelled = re.sub(r"^(us\$|usd|eur|€|£|₹|rs|r)(?=/)|^[€£]$", "$", spelled)
    return UNITS.get(re.sub(r"(?<=w)/(?=h)|(?<=2)/(?=h)|(?<=h)r$", "", spelled))


def bus_type_of(cell: object) -> str | None:
    """Such as "Swing bus", "P-V" or "Load (PQ)"."""
    parts = [key(part).removesuffix("bus") for part in re.split(r"[(/,]", str(cell))]
    found = {type for type, words in BUS_TYPES.items() for part in parts if part in words.split()}
    return "slack" if "slack" in found else found.pop() if len(found) == 1 else None


def split_header(header: object) -> tuple[str, str]:
    """The name, and the unit as it is written: `Pd (kW)`, `Pd, kW`, `Pd in kW` or `pd_kw`."""
    text = str(header).strip()
    if len(text) > LONGEST_HEADER:
        return text, ""
    if bracketed := re.fullmatch(r"(.+?)\s*[(\[](.+)[)\]]", text, re.DOTALL):
        return bracketed[1], bracketed[2]
    trailing = re.fullmatch(r"(.+?)(?:\s+in\s+|[\s,_]+)([^\s,_]+)", text, re.DOTALL)
    if trailing and unit_of(trailing[2]) and not trailing[1].endswith("per"):  # ramp_mw_per_h is not in hours
        return trailing[1], trailing[2]
    return text, ""


def spellings(fields: dict[str, Field]) -> dict[str, Field]:
    """Our own names, present and former."""
    present = {key(text): field for field in fields.values() for text in (field.label, field.heading)}
    return present | first_spellings(fields)


def first_spellings(fields: dict[str, Field]) -> dict[str, Field]:
    """Our own names, as they were first released."""
    pairs = [(replace(field, label=_first_label(field)), field) for field in fields.values()]
    return {key(text): field for first, field in pairs for text in (first.label, first.heading, first.name)}


def _first_label(field: Field) -> str:
    return FORMER_LABELS.get(field.name, field.label)


def named(role: str, name: str) -> list[Field]:
    """The columns that go by this name."""
    fields, word = ROLES[role], key(name)
    own = [field for field in fields.values() if word in map(key, (field.label, _first_label(field), field.name))]
    return own + [fields[column] for column, words in ALIASES[role].items() if word in words.split()]


def role_of(sheet: str) -> tuple[str | None, bool]:
    """What a sheet's name points to, and whether it says nothing else, as "Line data" does, but not "Line results"."""
    for role in ROLE_TITLES:
        if key(sheet) in map(key, (role, ROLE_TITLES[role], NOUNS.get(role, role), *FORMER_TITLES.get(role, ()))):
            return role, True
    words = set(re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=\w)data\b", " data", sheet.casefold())))
    known = {word for listed in SHEET_WORDS.values() for word in listed.split()}
    first = next((role for role, listed in SHEET_WORDS.items() if words & set(listed.split())), None)
    return first, all(re.fullmatch(PLAIN_WORDS, word) for word in words - known)
