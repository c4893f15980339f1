"""From a case's outages to a network's trips; and the network after a trip, with how far its units may move."""

from dataclasses import replace

import numpy as np

from ..case.case import Case, table_of
from ..case.outages import Outage, outages_of
from .islands import find_islands
from .network import Network, Range
from .security import SecurityRules, Trip

LOWEST_VOLTAGE = 0.1  # pu, however wide the emergency band is


def with_security(case: Case, net: Network) -> Network:
    """For the named contingencies, or else for every branch. An outage of nothing that has power is no trip."""
    rows, settings = table_of(case, "branches"), case.settings
    normal, stated = (rows[name][rows.rows_of(net.branch_ids)] for name in ("rating_mva", "rating_emergency_mva"))
    emergency = np.where(np.isnan(stated), normal * settings["emergency_factor"], stated) / net.base
    rated = np.flatnonzero(emergency > 0)
    # A branch may have an emergency rating alone. Its normal one is then far beyond what the grid could carry.
    rating = np.where(normal > 0, normal / net.base, 100 * (np.abs(net.load).sum() + emergency))[rated]

    def of_units(table: str, column: str) -> np.ndarray:
        own, cells = net.unit_tables == table, np.zeros(len(net.on), object)
        cells[own] = table_of(case, table)[column][table_of(case, table).rows_of(net.unit_ids[own])]
        return cells

    trips = _trips(net, [outage for outage in outages_of(case) if outage.element in ("branch", "contingency")])
    splits = [_splits(net, trip) for trip in trips]
    rules = SecurityRules(
        trips=tuple(trip for trip, is_split in zip(trips, splits, strict=True) if not is_split),
        splitting=tuple(trip.outage for trip, is_split in zip(trips, splits, strict=True) if is_split),
        rating=emergency[rated],
        voltage_margin=settings["emergency_voltage_pu"],
        redispatch=np.nan_to_num(of_units("generators", "redispatch_mw").astype(float)) / net.base,
        is_bank=of_units("compensators", "kind") == "bank",
    )
    return replace(net, grid=replace(net.grid, rated=rated), rating=rating, security=rules)


def _trips(net: Network, outages: list[Outage]) -> list[Trip]:
    branches = {("branches", id): k for k, id in enumerate(net.branch_ids.tolist())}
    units: dict[tuple[str, int], list[int]] = {}
    for k in range(len(net.on)):
        units.setdefault(net.unit(k), []).append(k)
    trips = (
        Trip(
            outage,
            np.array([branches[element] for element in outage.elements if element in branches], int),
            np.array([k for element in outage.elements for k in units.get(element, ())], int),
        )
        for outage in outages
    )
    return [trip for trip in trips if trip.branches.size or trip.units.size]


def _splits(net: Network, trip: Trip) -> bool:
    grid = net.grid
    if len(trip.branches) <= 1:
        return bool(net.is_bridge[trip.branches].any())
    kept = np.delete([grid.from_bus, grid.to_bus], trip.branches, axis=1)
    island = find_islands(grid.buses, *kept)
    return bool((island[grid.from_bus] != island[grid.to_bus]).any())


def after(net: Network, k: int) -> Network:
    """The state after the trip at this position, with its emergency limits."""
    rules = net.rules
    trip, (p_min, p_max) = rules.trips[k], rules.outputs or (net.p_min, net.p_max)
    on = net.on & ~np.isin(np.arange(len(net.on)), trip.units)
    state = replace(
        net,
        grid=net.grid.with_open(trip.branches),
        p_min=p_min,
        p_max=p_max,
        rating=rules.rating,
        v_min=np.maximum(net.v_min - rules.voltage_margin, np.minimum(net.v_min, LOWEST_VOLTAGE)),
        v_max=net.v_max + rules.voltage_margin,
        link_loss=net.link_loss * on[net.grid.links.to_unit],
        security=None,
    )
    return replace(state.committed(on), undecided=net.undecided & on)


def leeway(net: Network, k: int, has_losses: bool) -> Range:
    """How far each unit's P may fall (a negative figure) and rise after the trip, within its own limits."""
    rules, links, island = net.rules, net.grid.links, net.unit_island
    is_lost = np.isin(np.arange(len(net.on)), rules.trips[k].units)
    is_generator = net.generates & net.on & (net.unit_tables == "generators") & ~is_lost
    # The generators of an island make up for what it loses. A DC line within one island takes nothing from it.
    is_inner = np.isin(np.arange(len(net.on)), np.array(links[:2])[:, np.equal(*net.link_islands)])
    may_rise, may_fall = (
        is_generator & np.isin(island, island[is_lost & ~is_inner & has_any])
        for has_any in (net.p_max > 0, net.p_min < 0)
    )
    is_free = is_lost.copy()
    is_free[links.to_unit] = True  # it follows the other end
    if has_losses or (is_lost & is_inner).any():
        is_free |= is_generator & np.isin(net.grid.unit_bus, net.committed(net.on & ~is_lost).slack_buses)
        is_free[links.from_unit] |= ~np.isin(net.link_islands, island[is_generator]).all(axis=0)
    return Range(
        np.where(is_free | may_fall, -np.inf, -rules.redispatch), np.where(is_free | may_rise, np.inf, rules.redispatch)
    )
