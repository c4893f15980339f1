"""pandapower's JSON, read as its own optimal power flow (`runopp`) reads it."""

import math
from collections.abc import Iterable
from typing import Any

from ....case.case import Case
from ....errors import InputError
from ..matpower.gencost import NO_COSTS
from ..matpower.ppc import WIDEST_VOLTAGES
from ..notes import assumed_floor, assumed_voltages, tallied
from .branches import add_branches
from .compensators import add_shunts
from .draft import Draft
from .loads import add_loads
from .solved_state import store_voltages, with_plain_angles
from .storage import add_storage
from .tables import Net
from .units import add_units, has_costs

NOT_MODELLED = (
    "tcsc", "vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc", "bi_vsc", "line_dc", "load_dc", "source_dc",
)  # fmt: skip
NO_CEILING_PU = 2.0  # what pandapower writes for a V max that is not given, as it writes 0 for such a V min
SEVERAL_SLACKS = "Where an island has several slack buses, they hold their angles only in an AC power flow"
UNSUPPLIED = "Buses with no path to an external grid or a slack generator were taken out of service, as in pandapower"


def is_pandapower(document: Any) -> bool:
    return isinstance(document, dict) and document.get("_class") == "pandapowerNet"


def is_pandapower_workbook(sheet_titles: Iterable[str]) -> bool:
    """Whether pandapower's `to_excel` wrote these sheets. A sheet named "bus" alone could be anyone's."""
    titles = {title.strip().lower() for title in sheet_titles}
    return "bus" in titles and bool(titles & {"dtypes", "ext_grid", "line_std_types", "trafo_std_types", "poly_cost"})


def read_pandapower(document: dict[str, Any], name: str) -> Case:
    net = Net(document.get("_object"))
    if not net["bus"]:
        raise InputError("The file contains no buses.")
    draft = Draft(net.settings.positive("sn_mva", 1), net["bus"])
    store_voltages(net, draft)
    try:
        add_branches(net, draft)  # first, since a new bus takes its limits before a unit narrows them
        add_loads(net, draft)
        add_shunts(net, draft)
        add_storage(net, draft)
        add_units(net, draft)
    except ArithmeticError:
        raise InputError(
            "The pandapower tables contain numbers that are too large or too small to work with."
        ) from None
    _switch_off_unsupplied(draft)
    for table in NOT_MODELLED:
        for row in net[table]:
            draft.remark(f"The equipment in the table {table} was dropped", row.in_service)
    for row in net["controller"]:
        draft.remark("Controllers are not run, as in pandapower's OPF", row.in_service)
    notes = _bound_voltages(draft) + _bound_consumption(draft) + tallied(draft.remarks)
    notes += [] if has_costs(net) else [NO_COSTS]
    tables = {
        table: getattr(draft, table) for table in ("generators", "branches", "compensators", "dc_lines", "storage")
    }
    for rows in tables.values():
        for number, record in enumerate(rows, 1):
            record["id"] = number
    for unit in draft.slacks:  # at a reference bus, the generator with no P set point is the slack
        if any(other["bus"] == unit["bus"] and other["id"] < unit["id"] for other in draft.generators):
            unit["p_set_mw"] = None
    settings = {"name": net.settings.text("name").strip() or name, "base_mva": draft.base_mva}
    return with_plain_angles(Case(draft.buses.values(), **tables, settings=settings, notes=notes))


def _switch_off_unsupplied(draft: Draft) -> None:
    import networkx as nx

    live = {id for id, bus in draft.buses.items() if bus["in_service"]}
    if not any(draft.buses[id]["reference"] for id in live):
        return  # pandapower would solve nothing, while a case needs no slack
    ends = [(branch["from_bus"], branch["to_bus"]) for branch in draft.branches if branch["in_service"]]
    grid = nx.Graph(pair for pair in ends if live.issuperset(pair))
    grid.add_nodes_from(live)
    for island in nx.connected_components(grid):
        references = sum(draft.buses[id]["reference"] for id in island)
        draft.remark(SEVERAL_SLACKS, references > 1)
        if not references:
            for id in island:
                draft.buses[id]["in_service"] = False
                draft.remark(UNSUPPLIED)


def _bound_voltages(draft: Draft) -> list[str]:
    lacking = {
        "vmin_pu": [id for id, bus in draft.buses.items() if bus["vmin_pu"] <= 0],
        "vmax_pu": [id for id, bus in draft.buses.items() if bus["vmax_pu"] >= NO_CEILING_PU],
    }
    for column, ids in lacking.items():
        for id in ids:
            draft.buses[id][column] = WIDEST_VOLTAGES[column]
    return assumed_voltages(lacking["vmin_pu"], lacking["vmax_pu"], *WIDEST_VOLTAGES.values())


def _bound_consumption(draft: Draft) -> list[str]:
    """A case needs a number for P min, so "no limit" becomes more than the rest of the grid can supply."""
    unlimited = {id: unit for id, unit in enumerate(draft.generators, 1) if unit["pmin_mw"] == -math.inf}
    if not unlimited:
        return []
    sizes = [bus["pd_mw"] for bus in draft.buses.values()] + [unit["pmax_mw"] for unit in draft.generators]
    floor = -math.ceil(sum(abs(mw) for mw in sizes if math.isfinite(mw)))
    for unit in unlimited.values():
        unit["pmin_mw"] = floor
    return [assumed_floor(floor, "generators", unlimited)]
