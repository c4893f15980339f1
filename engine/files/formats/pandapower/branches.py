"""What joins pandapower's buses: lines, transformers, impedances and switches."""

import math

from ..tools.grid import TIE_PU
from .compensators import add_sources
from .draft import Draft, Pi
from .tables import Net, Row
from .tap_ranges import tap_ranges
from .transformers import SIDES, Windings, loading, three_windings, two_windings

OpenEnds = set[tuple[str, int, int]]  # a switch's kind of element, that element's index, and the bus
TIES = f"Switches and zero-impedance ties became branches with a reactance of {TIE_PU} pu on 100 MVA"
STARS = (
    "Three-winding transformers each became three branches, which trip one by one, and a star-point bus, "
    "which has the voltage limits of the high-voltage bus"
)
PARALLELS = "Parallel circuits that share a row became one branch, so an outage trips them together"
EMERGENCY_LIMITS = "The limits in max_loading_percent_nminus1 were not read, so those branches have no emergency rating"


def add_branches(net: Net, draft: Draft) -> None:
    switches = [(row.choice("et", "b", "l", "t", "t3"), row) for row in net["switch"]]
    opened = {(kind, row.whole("element"), row.whole("bus")) for kind, row in switches if not row.flag("closed", True)}
    for row in net["line"]:
        _add_line(draft, row, net.settings.positive("f_hz", 50), opened)
    for row in net["trafo"]:
        _add_two_windings(net, draft, row, opened)
    for row in net["impedance"]:
        _add_impedance(draft, row)
    for row in net["trafo3w"]:
        _add_three_windings(net, draft, row, opened)
    for row in (row for kind, row in switches if kind == "b"):
        _add_bus_switch(draft, row)
    add_sources(net, draft)
    for row in (*net["line"], *net["trafo"]):
        draft.remark(PARALLELS, row.positive("parallel", 1) > 1 and row.in_service)
    for row in (*net["line"], *net["trafo"], *net["trafo3w"]):
        draft.remark(EMERGENCY_LIMITS, row.has("max_loading_percent_nminus1"))
    for branch in draft.branches:
        if math.hypot(branch["r_pu"], branch["x_pu"]) < 1e-12:
            branch["x_pu"] = TIE_PU * draft.base_mva / 100
            draft.remark(TIES)
        draft.remark("Current limits were converted to MVA ratings at nominal voltage", bool(branch["rating_mva"]))


def _add_line(draft: Draft, row: Row, hertz: float, opened: OpenEnds) -> None:
    start, end = draft.bus(row, "from_bus"), draft.bus(row, "to_bus")
    km, parallel, ohms = row.number("length_km"), row.positive("parallel", 1), start["base_kv"] ** 2 / draft.base_mva
    z = complex(row.number("r_ohm_per_km"), row.number("x_ohm_per_km")) * km / parallel / ohms
    siemens = complex(row.number("g_us_per_km", 0) * 1e-6, math.tau * hertz * row.number("c_nf_per_km", 0) * 1e-9)
    y = siemens * km * parallel * ohms / 2
    ka = loading(row) * row.limit("max_i_ka", 0) * row.number("df", 1) * parallel
    # pandapower also keeps a line live when the bus at one of its ends is out of service.
    near, far = (("l", row.index, bus["id"]) in opened or not bus["in_service"] for bus in (start, end))
    draft.add_branch(row.label, start, end, Pi(z, y, y, rating_mva=ka * start["base_kv"] * math.sqrt(3)), (near, far))


def _add_impedance(draft: Draft, row: Row) -> None:
    mva = row.positive("sn_mva")
    z = complex(row.number("rft_pu"), row.number("xft_pu"))
    back = complex(row.number("rtf_pu", z.real), row.number("xtf_pu", z.imag))
    draft.remark(
        "Impedances that differ by direction use their from-to value in both directions", z != back and row.in_service
    )
    near, far = (complex(row.number(f"g{end}_pu", 0), row.number(f"b{end}_pu", 0)) for end in "ft")
    scale = draft.base_mva / mva
    pi = Pi(z * scale, near / scale, far / scale, rating_mva=mva)  # pandapower's OPF takes sn_mva for a rating too
    draft.add_branch(row.label, draft.bus(row, "from_bus"), draft.bus(row, "to_bus"), pi)


def _add_two_windings(net: Net, draft: Draft, row: Row, opened: OpenEnds) -> None:
    high, low = draft.bus(row, "hv_bus"), draft.bus(row, "lv_bus")
    ends = ("t", row.index, high["id"]) in opened, ("t", row.index, low["id"]) in opened
    ranges = tap_ranges(row, lambda moved: two_windings(net, _unsaid, moved).between(high, low, draft.base_mva))
    pi = two_windings(net, draft.remark, row).between(high, low, draft.base_mva)
    draft.add_branch(row.label | ranges, high, low, pi, ends)


def _add_three_windings(net: Net, draft: Draft, row: Row, opened: OpenEnds) -> None:
    star = draft.add_inner_bus(draft.bus(row, "hv_bus"), f"{row.text('name')} star point", row.in_service)

    def add_leg(k: int, windings: Windings) -> None:
        terminal = draft.bus(row, f"{SIDES[k]}_bus")
        high, low = (star, terminal) if k else (terminal, star)
        ends = ("t3", row.index, high["id"]) in opened, ("t3", row.index, low["id"]) in opened
        ranges = tap_ranges(
            row, lambda moved: three_windings(net, _unsaid, moved)[k].between(high, low, draft.base_mva)
        )
        draft.add_branch(row.label | ranges, high, low, windings.between(high, low, draft.base_mva), ends)

    for k, windings in enumerate(three_windings(net, draft.remark, row)):
        add_leg(k, windings)
    draft.remark(STARS)


def _add_bus_switch(draft: Draft, row: Row) -> None:
    start = draft.bus(row)
    z = max(row.number("z_ohm", 0), 0) * draft.base_mva / start["base_kv"] ** 2
    pi = Pi(z * (2 + 1j) / math.sqrt(5))  # pandapower splits it with R/X = 2
    label = {"name": row.text("name"), "in_service": row.flag("closed", True)}
    draft.add_branch(label, start, draft.bus(row, "element"), pi)


def _unsaid(text: str, applies: bool) -> None:
    """A tap position that is only tried gets no note."""
