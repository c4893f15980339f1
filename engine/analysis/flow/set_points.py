"""What a power flow is given: the units' set points, and which of them balance each island."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...case.case import Case, table_of
from ...case.schema import UNIT_TABLES
from ...network.islands import reference_buses
from ...network.network import Network


@dataclass(frozen=True, eq=False)
class SetPoints:
    """By unit of the network, in per unit, and NaN where there is none. A unit with no `vm` gives its `q`."""

    p: np.ndarray
    vm: np.ndarray
    q: np.ndarray
    regulated: np.ndarray  # the bus at which it holds `vm`

    @staticmethod
    def of(case: Case, net: Network) -> "SetPoints":
        p, vm, q = np.full((3, len(net.on)), np.nan)
        for table in UNIT_TABLES:
            own = net.unit_tables == table
            rows = getattr(case, table).loc[net.unit_ids[own]]
            p[own], vm[own], q[own] = rows.get("p_set_mw", 0.0), rows.get("v_set_pu"), rows.get("q_set_mvar", 0.0)
        for end in ("from", "to"):
            own = net.unit_ends == end
            p[own], vm[own] = 0, case.dc_lines[f"v_set_{end}_pu"].loc[net.unit_ids[own]]
        senders = net.grid.links.from_unit
        p[senders] = -case.dc_lines.p_set_mw.loc[net.unit_ids[senders]]
        remote = remote_buses(case, net)
        return SetPoints(p / net.base, vm, q / net.base, np.where(remote >= 0, remote, net.grid.unit_bus))

    def lacking(self, net: Network, slacks: "Slacks") -> np.ndarray:
        """The units that need a set point, and have none."""
        needs_p = (net.p_min < net.p_max) & ~slacks.alone(net)
        needs_vm = np.isnan(self.q) & (net.q_min < net.q_max) & (net.unit_ends == "")
        return (np.isnan(self.p) & needs_p) | (np.isnan(self.vm) & needs_vm)

    def filled(self, other: "SetPoints") -> "SetPoints":
        has_voltage = np.isfinite(self.vm) | np.isfinite(self.q)
        vm, q = np.where(has_voltage, [self.vm, self.q], [other.vm, other.q])
        return replace(self, p=np.where(np.isnan(self.p), other.p, self.p), vm=vm, q=q)


def idle_set_points(net: Network) -> SetPoints:
    holds = (net.q_min < net.q_max) & (net.unit_ends == "")
    p, q = np.clip(0, net.p_min, net.p_max), np.clip(0, net.q_min, net.q_max)
    return SetPoints(p, np.where(holds, 1.0, np.nan), q, net.grid.unit_bus)


def named_buses(case: Case, net: Network) -> np.ndarray:
    """By unit: the id of its regulated bus, or NaN."""
    named = np.full(len(net.on), np.nan)
    columns = [(table, "", "regulated_bus") for table in UNIT_TABLES]
    for table, end, column in [*columns, *(("dc_lines", end, f"regulated_{end}_bus") for end in ("from", "to"))]:
        rows, own = table_of(case, table), (net.unit_tables == table) & (net.unit_ends == end)
        if own.any() and column in rows.columns:
            named[own] = rows[column][rows.rows_of(net.unit_ids[own])]
    return named


def remote_buses(case: Case, net: Network) -> np.ndarray:
    """By unit: its regulated bus, or −1 if it names none in its own island."""
    bus = pd.Index(net.bus_ids).get_indexer(pd.Index(named_buses(case, net)))
    return np.where((bus >= 0) & (net.island[bus] == net.unit_island), bus, -1)


class Slacks(NamedTuple):
    """The units that hold their bus's angle. Each covers what that takes, unless all generators share it."""

    units: np.ndarray  # one for each island, in their order, and then any at further reference buses
    angles: np.ndarray
    is_shared: bool = False

    def among(self, net: Network) -> np.ndarray:
        return np.isin(np.arange(len(net.on)), self.units)

    def alone(self, net: Network) -> np.ndarray:
        """By unit: it is a slack that no other generator shares with, so its P set point is not used."""
        return self.among(net) & ~(self.is_shared & could_share(net))


def could_share(net: Network) -> np.ndarray:
    """By unit: its island has more than one generator."""
    return (np.bincount(net.unit_island, net.generates & net.on) > 1)[net.unit_island]


def slacks_of(case: Case, net: Network, is_shared: bool) -> Slacks:
    """The first generator at each reference bus; or, in an island where none runs at one, at its largest units' bus.

    At a reference bus, one with no P set point comes first. A further reference bus counts only if it has a
    stored angle to hold, and the slack is not shared.
    """
    bus, is_marked = net.grid.unit_bus, _of_buses(case, net, "reference")
    rank = np.select([~net.on, net.unit_tables == "generators", net.grid.is_converter], [0, 3, 2], 1)
    capacity = net.at_buses(net.p_max * net.generates)[bus]
    is_preferred = (is_marked | np.isin(np.arange(net.grid.buses), net.references))[bus] & (rank == 3)
    candidates = np.flatnonzero(is_preferred)
    generators = table_of(case, "generators")
    has_set_point = np.isfinite(generators["p_set_mw"][generators.rows_of(net.unit_ids[candidates])])
    candidates = candidates[np.argsort(has_set_point, kind="stable")]
    first_at_bus = candidates[np.unique(bus[candidates], return_index=True)[1]]  # in the order of the buses
    units = reference_buses(net.unit_island, is_preferred, rank * (1 + capacity.max(initial=0)) + capacity)
    units[net.unit_island[first_at_bus[::-1]]] = first_at_bus[::-1]
    stored = np.radians(_of_buses(case, net, "va_stored_deg")) - net.turn
    further = first_at_bus[~np.isin(first_at_bus, units) & np.isfinite(stored[bus[first_at_bus]]) & (not is_shared)]
    units = np.r_[units, further]
    return Slacks(units, np.nan_to_num(stored[bus[units]]), is_shared)


def stored_voltages(case: Case, net: Network) -> np.ndarray | None:
    """NaN at a bus that has none; None if no bus has one."""
    vm, va = _of_buses(case, net, "vm_stored_pu"), np.radians(_of_buses(case, net, "va_stored_deg"))
    v = vm * np.exp(1j * (va - net.turn))
    return v if np.isfinite(v).any() else None


def _of_buses(case: Case, net: Network, column: str) -> np.ndarray:
    rows = table_of(case, "buses")
    return rows[column] if len(rows) == net.grid.buses else rows[column][rows.rows_of(net.bus_ids)]
