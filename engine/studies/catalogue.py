"""The kinds of equipment that a planner can tick, and a case with them as candidates. The costs are illustrative."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ..case.case import Case, table_of
from ..case.drawing import with_compensator
from ..case.edits import add_battery, add_plant
from ..case.hours import profile_names
from ..case.labels import long_labels
from ..case.rules import is_transformer
from ..case.schema import CONTROL_RANGES, UNIT_TABLES
from ..errors import InputError
from ..wording import listed

BATTERY_H = 4
RANGE_ENDS = [end for ends in CONTROL_RANGES.values() for end in ends]
NOT_COPIED = {"name", "tap_step", "regulated_bus", "v_set_pu", "control_cost", *RANGE_ENDS}  # to a second circuit


class Kind(NamedTuple):
    title: str
    table: str
    cost: float  # $ a year: for each MW or MVAr at a bus, and for the whole of what stands on a branch
    size_unit: str
    help: str

    @property
    def is_on_a_branch(self) -> bool:
        return self.table == "branches"

    @property
    def needs_hours(self) -> bool:
        return self.table in ("storage", "generators")


# fmt: off
CATALOGUE = {
    "svc": Kind("SVCs", "compensators", 10_000, "MVAr", "It supplies or absorbs up to its size, at 1 pu."),
    "statcom": Kind("STATCOMs", "compensators", 14_000, "MVAr", "It supplies or absorbs up to its size, at 1 pu."),
    "condenser": Kind("Condensers", "compensators", 20_000, "MVAr", "It supplies or absorbs up to its size."),
    "battery": Kind("Batteries", "storage", 130_000, "MW",
                    "It discharges for four hours, loses 5 % each way, and starts and ends the day half full."),
    "wind": Kind("Wind", "generators", 150_000, "MW", "Its energy is free, and may be curtailed."),
    "solar": Kind("Solar", "generators", 90_000, "MW", "Its energy is free, and may be curtailed."),
    "line": Kind("Lines", "branches", 3_000_000, "", "A second circuit, the same as the line that it runs beside."),
    "shifter": Kind("Phase shifters", "branches", 1_000_000, "°", "It shifts the angle by up to its size, each way."),
    "capacitor": Kind("Series capacitors", "branches", 500_000, "%", "It cancels up to this share of the branch's X."),
}
# fmt: on


class Offer(NamedTuple):
    kind: str
    cost: float
    size: float  # the most at one place. A line has none.


Places = Mapping[str, Sequence[int]]  # the ids of the buses or the branches, by kind


def usual_size(case: Case, kind: str) -> float:
    """A round figure that suits the case's load."""
    if CATALOGUE[kind].is_on_a_branch:
        return {"shifter": 20.0, "capacitor": 50.0}.get(kind, 0.0)
    loads = case.buses.pd_mw.abs()
    size = 0.1 * loads.sum() if CATALOGUE[kind].needs_hours else 0.5 * loads.max()
    return min(float(f"{size:.1g}"), 1e6) if size > 0 else 10.0


def require_offers(case: Case, offers: Sequence[Offer]) -> None:
    for name, cost, size in offers:
        kind = CATALOGUE[name]
        if not cost >= 0:
            raise InputError(f"{kind.title}: the cost must be 0 or more.")
        if kind.size_unit and not size > 0:
            raise InputError(f"{kind.title}: a candidate needs a size. Give the most that may be built at one place.")
        if not kind.is_on_a_branch or not kind.size_unit:
            continue
        if size > (most := 90 if name == "capacitor" else 60):
            raise InputError(f"{kind.title}: the size must be at most {most} {kind.size_unit}.")
    if idle := lacking_hours(case, offers):
        raise InputError(f"The case has no hours, so a plan cannot value {listed(idle)}.")


def lacking_hours(case: Case, offers: Sequence[Offer]) -> list[str]:
    kinds = [CATALOGUE[one.kind] for one in offers]
    return [kind.title.lower() for kind in kinds if kind.needs_hours and case.hours.empty]


def possible_places(case: Case, kind: str) -> list[int]:
    """A branch has one cost for all its controls, so one that has a control cannot be offered another."""
    live = case.buses.index[case.buses.in_service]
    if not CATALOGUE[kind].is_on_a_branch:
        return live.tolist()
    table, rows = table_of(case, "branches"), case.branches
    fits = table.is_active & rows.from_bus.isin(live) & rows.to_bus.isin(live)
    if kind == "line":
        return rows.index[fits & ~is_transformer(table)].tolist()
    return rows.index[fits & rows[RANGE_ENDS].isna().all(axis=1) & ((rows.x_pu > 0) | (kind == "shifter"))].tolist()


def profile_for(case: Case, kind: str) -> str:
    """The case's own profile of that name, however it is capitalised."""
    return next((name for name in profile_names(case) if name.casefold() == kind), kind)


def with_candidates(case: Case, offers: Sequence[Offer], places: Places) -> Case:
    for offer in offers:
        for place in places[offer.kind]:
            add = _on_branch if CATALOGUE[offer.kind].is_on_a_branch else _at_bus
            case = add(case, offer, place)
    return case


def _at_bus(case: Case, offer: Offer, bus: int) -> Case:
    (kind, cost, size), table = offer, CATALOGUE[offer.kind].table
    cells: dict[str, object] = {"build_cost": cost * size}
    if table == "compensators":
        case = with_compensator(case, bus, kind, size)
    elif table == "storage":
        case = add_battery(case, bus, BATTERY_H * size)
    else:
        case, cells["fuel"] = add_plant(case, bus, size, "", profile_for(case, kind)), kind
    return case.edit(table, int(table_of(case, table).ids[-1]), **cells)


def _on_branch(case: Case, offer: Offer, branch: int) -> Case:
    row = case.branches.loc[branch]
    if offer.kind == "line":
        return case.add("branches", **row.drop(list(NOT_COPIED)).to_dict() | {"build_cost": offer.cost})
    if offer.kind == "shifter":
        cells = {"shift_min_deg": row.shift_deg - offer.size, "shift_max_deg": row.shift_deg + offer.size}
    else:
        cells = {"x_min_pu": round(row.x_pu * (1 - offer.size / 100), 12), "x_max_pu": row.x_pu}
    other = 0 if math.isnan(row.control_cost) else row.control_cost
    return case.edit("branches", branch, control_cost=offer.cost + other, **cells)


def without_leftovers(case: Case, planned: Case) -> Case:
    """`planned`, without the candidates and the profiles that were added to `case` and then not built."""
    tables = {}
    for table in (*UNIT_TABLES, "branches"):
        rows = getattr(planned, table)
        if "build_cost" in rows:
            tables[table] = rows[rows.index.isin(getattr(case, table).index) | rows.build_cost.isna()].copy()
    rows, own = tables["branches"], case.branches.index[case.branches.control_cost.notna()]
    rows.loc[rows.control_cost.notna() & ~rows.index.isin(own), ["control_cost", *RANGE_ENDS]] = math.nan
    used = {*case.hours.columns, *tables["generators"].profile}
    return planned.replace(**tables, hours=planned.hours[[name for name in planned.hours if name in used]])


def offer_notes(case: Case, offers: Sequence[Offer], places: Places, branches: Sequence[int]) -> Iterator[str]:
    """What was tried, and what that takes for granted. `branches` are those that the user chose."""
    labels = long_labels(case)
    for name in (one.kind for one in offers):
        kind, ids = CATALOGUE[name], places[name]
        named = labels["branches" if kind.is_on_a_branch else "buses"]
        is_all = not kind.is_on_a_branch and len(ids) == len(possible_places(case, name))
        where = "every bus" if is_all else listed([named[id] for id in ids], 8) if ids else ""
        text = f"{kind.title}: tried at {where}." if ids else f"{kind.title}: there is no place to try."
        if kind.is_on_a_branch and (unfit := [named[id] for id in branches if id not in ids]):
            rule = "runs only beside a line" if name == "line" else "needs a branch with no control of its own"
            text += f" That leaves out {listed(unfit)}: one {rule}{', and a positive X' * (name == 'capacitor')}."
        if kind.table == "generators" and (profile := profile_for(case, name)) in case.hours:
            text += f" It follows the profile '{profile}', whose mean is {100 * case.hours[profile].mean():.0f} %."
        elif kind.table == "generators":
            text += f" The case has no profile '{name}', so it follows a typical one, which is invented."
        yield text
    if set(places.get("shifter", ())) & set(places.get("capacitor", ())):
        yield "A phase shifter and a series capacitor on one branch are built together or not at all."
