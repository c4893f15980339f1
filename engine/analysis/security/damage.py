"""What an outage leaves of a grid: its islands, its slacks and its set points."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...case.case import Case, table_of, with_numbers
from ...case.outages import Outage
from ...network.grid import Grid
from ...network.islands import energised, find_islands, reference_buses
from ...network.network import Network
from ...result import Response
from ..flow.balance import Given, shared_out
from ..flow.set_points import Slacks, slacks_of
from .operating_point import OperatingPoint

NONE = np.zeros(0, int)


class Damage(NamedTuple):
    """By position in the intact network."""

    opened: np.ndarray
    tripped: np.ndarray  # generators
    island: np.ndarray  # by bus, with or without power
    splits: bool
    is_plain: bool  # nothing but branches and generators trip, and no angle limit changes


class Remains(NamedTuple):
    """The power flow after an outage. Its network may still have the intact one's rows for what is lost."""

    given: Given
    bus_at: np.ndarray  # by bus of the intact network: its position here, or −1 if it has no power
    unit_at: np.ndarray  # likewise

    @property
    def dark(self) -> np.ndarray:
        return np.flatnonzero(self.bus_at < 0)


class IntactGrid:
    def __init__(self, point: OperatingPoint) -> None:
        self.point, self.given = point, point.given_in(point.case)
        self.net = net = self.given.net
        self._branch_at = {id: k for k, id in enumerate(net.branch_ids.tolist())}
        self._unit_at = {key: k for k, key in enumerate(_unit_keys(net))}
        self._is_bridge, self._has_own_angles = net.is_bridge, _differs_from_parallels(point.case, net)
        buses, generators = table_of(point.case, "buses"), table_of(point.case, "generators")
        self._is_marked = buses["reference"][buses.rows_of(net.bus_ids)]
        has_no_minimum = np.isin(net.unit_ids, generators.ids[np.isnan(generators["pmin_mw"])])
        self._consumes = (net.p_min < 0) & ~net.grid.is_converter & ~(has_no_minimum & ~net.is_storage)

    def only_opened(self, outage: Outage) -> np.ndarray | None:
        """The branches that it opens, if it changes nothing else."""
        opened, tripped = self._positions(outage)
        if tripped.size or self._is_bridge[opened].any():
            return None
        damage = self.damage(outage)
        return opened if damage.is_plain and not damage.splits else None

    def _positions(self, outage: Outage) -> tuple[np.ndarray, np.ndarray]:
        """Of its branches and its generators, without any that is out of service or de-energised already."""
        branches = [self._branch_at.get(id) for table, id in outage.elements if table == "branches"]
        units = [self._unit_at.get((table, id, "")) for table, id in outage.elements if table == "generators"]
        return np.array([k for k in branches if k is not None], int), np.array([k for k in units if k is not None], int)

    def damage(self, outage: Outage) -> Damage:
        grid, (opened, tripped) = self.net.grid, self._positions(outage)
        island, splits = self.net.island, False
        if len(opened) > 1 or self._is_bridge[opened].any():
            island = find_islands(grid.buses, np.delete(grid.from_bus, opened), np.delete(grid.to_bus, opened))
            splits = bool(island.max() >= len(self.net.references))
        is_plain = all(table in ("branches", "generators") for table, _ in outage.elements)
        return Damage(opened, tripped, island, splits, is_plain and not self._has_own_angles[opened].any())

    def rebuilt(self, outage: Outage) -> tuple[Case, Remains]:
        """From the case with the elements out of service, exactly as a plain power flow of it would be."""
        case = self.point.case
        for table, id in outage.elements:
            rows = table_of(case, table)
            case = with_numbers(case, **{table: {"in_service": rows["in_service"] & (rows.ids != id)}})
        given = self.point.given_in(case)
        buses = {id: k for k, id in enumerate(given.net.bus_ids.tolist())}
        units = {key: k for k, key in enumerate(_unit_keys(given.net))}
        bus_at = np.array([buses.get(id, -1) for id in self.net.bus_ids.tolist()], int)
        return case, Remains(given, bus_at, np.array([units.get(key, -1) for key in self._unit_at], int))

    def in_place(self, damage: Damage) -> Remains | None:
        """The same far sooner, on the intact network's own rows. None where only rebuilding gives it."""
        net, given, bus = self.net, self.given, self.net.grid.unit_bus
        if not damage.is_plain:
            return None
        if not (damage.splits or damage.tripped.size):
            after = replace(net, grid=_with_open(net.grid, damage.opened, NONE))
            return Remains(replace(given, net=after, start=None), np.arange(net.grid.buses), np.arange(len(bus)))

        on = net.on.copy()
        on[damage.tripped] = False
        suppliers = bus[on & (net.p_max > 0) & ~net.grid.is_converter]
        consumers = np.concatenate([np.flatnonzero(net.load), bus[on & self._consumes]])
        live = energised(damage.island, suppliers, consumers, np.zeros((2, 0), int))
        affects_links = net.grid.is_converter.any() and (damage.splits or not live.all())
        if affects_links or len(given.slacks.units) > len(net.references) or not live[consumers].any():
            return None

        # A dark bus has no load, no shunt and no running unit, so it adds nothing to the island that it is counted in.
        on &= live[bus]
        island = np.zeros(len(live), int)
        island[live] = np.unique(damage.island[live], return_inverse=True)[1]
        capacity = net.at_buses(np.where(net.grid.is_converter | net.is_storage, 1e-9, net.p_max) * on)
        after = replace(
            net.committed(on),
            grid=_with_open(net.grid, damage.opened, np.flatnonzero(~live)),
            load=net.load * live,
            island=island,
            references=reference_buses(island, self._is_marked & live, np.where(live, capacity, -np.inf)),
        )
        units, angles, is_shared = slacks_of(self.point.case, after, given.slacks.is_shared)
        slacks = Slacks(units[: len(after.references)], angles[: len(after.references)], is_shared)
        regulated = given.points.regulated
        points = replace(
            given.points, regulated=np.where(damage.island[regulated] == damage.island[bus], regulated, bus)
        )
        return Remains(
            replace(given, net=after, points=points, slacks=slacks, start=None),
            np.where(live, np.arange(len(live)), -1),
            np.where(on, np.arange(len(on)), -1),
        )

    def lost_mw(self, remains: Remains) -> float:
        """The load that was served, and is now de-energised."""
        return float(self.given.load.real[remains.dark].clip(0).sum() * self.net.base)

    def responding(self, remains: Remains, outputs: np.ndarray, response: Response | None) -> Given:
        """With the response's set points, or else with the lost output picked up. `outputs` are the intact ones."""
        given, net = remains.given, remains.given.net
        if response is None:
            return given if given.slacks.is_shared else self._picked_up(remains, outputs)
        p, vm, start = given.points.p.copy(), given.points.vm, given.start
        for id, mw in response.p_mw.items():
            if (k := self._unit_at.get(("generators", id, ""))) is not None and remains.unit_at[k] >= 0:
                p[remains.unit_at[k]] = mw / net.base
        if response.voltages is not None:
            start = response.voltages[table_of(self.point.case, "buses").rows_of(net.bus_ids)] * np.exp(-1j * net.turn)
            held = np.abs(start)[given.points.regulated]
            vm = np.where(np.isfinite(vm) & np.isfinite(held), held, vm)
        return replace(given, points=replace(given.points, p=p, vm=vm), start=start)

    def _picked_up(self, remains: Remains, outputs: np.ndarray) -> Given:
        """The other generators of its island share each lost output in proportion to P max, within their limits."""
        before, (given, bus_at, unit_at), net = self.net, remains, remains.given.net
        lost = np.flatnonzero((unit_at < 0) & ~before.grid.is_converter & (outputs != 0))
        if not (lost.size and net.grid.buses):
            return given
        shortfall, capacity = np.zeros(len(net.references)), np.bincount(net.unit_island, net.p_max * net.generates)
        for unit, bus in zip(lost, before.grid.unit_bus[lost], strict=True):
            # If its own bus is dark, the output is missing from the largest of what is left of its island.
            near = bus_at[[bus]] if bus_at[bus] >= 0 else bus_at[(before.island == before.island[bus]) & (bus_at >= 0)]
            if (islands := net.island[near]).size:
                shortfall[islands[capacity[islands].argmax()]] += outputs[unit] * before.base / net.base
        p, slacks = given.points.p.copy(), self.given.slacks.units[unit_at[self.given.slacks.units] >= 0]
        p[unit_at[slacks]] = outputs[slacks] * before.base / net.base  # a slack does not keep to its set point
        for island in np.flatnonzero(shortfall):
            if (units := np.flatnonzero((net.unit_island == island) & net.generates)).size:
                start, most = p[units], net.p_max[units]
                low, high = np.minimum(net.p_min[units], start), np.maximum(most, start)
                p[units] = (start + most * shared_out(shortfall[island], low - start, high - start, most)).clip(
                    low, high
                )
        return replace(given, points=replace(given.points, p=p))


def _unit_keys(net: Network) -> list[tuple[str, int, str]]:
    return list(zip(net.unit_tables.tolist(), net.unit_ids.tolist(), net.unit_ends.tolist(), strict=True))


def _with_open(grid: Grid, opened: np.ndarray, dark: np.ndarray) -> Grid:
    """Every branch keeps its position, and no current flows in an open one."""
    if not (opened.size or dark.size):
        return grid
    parts = {name: getattr(grid, name).copy() for name in ("impedance", "charging", "from_shunt", "to_shunt")}
    for name, values in parts.items():
        values[opened] = np.inf if name == "impedance" else 0
    shunt = grid.shunt.copy()
    shunt[dark] = 0
    return replace(grid, shunt=shunt, **parts)


def _differs_from_parallels(case: Case, net: Network) -> np.ndarray:
    """By branch: it has parallels, and not all of them have the same angle limits."""
    rows, pair = table_of(case, "branches"), net.grid.pair
    own = np.array([rows["angle_min_deg"], rows["angle_max_deg"]])[:, rows.rows_of(net.branch_ids)]
    limits = np.nan_to_num(np.where(net.grid.direction > 0, own, -own[::-1]), nan=1e9)
    first = np.unique(pair, return_index=True)[1]
    return np.isin(pair, pair[(limits != limits[:, first[pair]]).any(axis=0)])
