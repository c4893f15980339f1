"""The tap changers and switched banks that regulate a bus in a power flow, and what each does to the voltages."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...case.case import Case, table_of, with_numbers
from ...case.outages import Element
from ...network.network import Network
from ...network.newton import factorised
from ...options import Options
from .balance import Balanced
from .settings import OWN_BUS, regulated_ids, regulating, setting_ranges


class Response(NamedTuple):
    """Derivatives by the settings, by bus and device."""

    vm: np.ndarray
    q: np.ndarray  # of the generators that hold that bus


@dataclass(frozen=True, eq=False)
class Devices:
    """The tap changers, and then the banks. A setting is a ratio, or a susceptance in pu."""

    elements: list[Element]
    is_tap: np.ndarray
    at: np.ndarray  # its branch or its bus in the network
    regulated: np.ndarray
    vm_set: np.ndarray
    given: np.ndarray
    low: np.ndarray
    high: np.ndarray  # its last whole step
    step: np.ndarray  # 0 if it is continuous
    unit: np.ndarray  # of the case's cell, for each 1 of the setting
    cut_off: list[Element]  # further ones, whose regulated bus is not in their island

    @property
    def span(self) -> np.ndarray:
        return self.high - self.low

    def nearest(self, settings: np.ndarray) -> np.ndarray:
        """The settings that the devices can take."""
        within = settings.clip(self.low, self.high)
        steps = np.round((within - self.low) / np.where(self.step > 0, self.step, 1))
        return np.where(self.step > 0, self.low + steps * self.step, within)

    def applied(self, net: Network, settings: np.ndarray) -> Network:
        """`net` has the given settings."""
        if not self.elements:
            return net
        tap, is_bank = net.grid.tap.copy(), ~self.is_tap
        tap[self.at[self.is_tap]] = settings[self.is_tap]
        added = np.bincount(self.at[is_bank], (settings - self.given)[is_bank], net.grid.buses)
        return replace(net, grid=replace(net.grid, tap=tap, shunt=net.grid.shunt + 1j * added))

    def set_in(self, case: Case, settings: np.ndarray) -> Case:
        for table, column, own in (
            ("branches", "tap_ratio", self.is_tap),
            ("compensators", "q_set_mvar", ~self.is_tap),
        ):
            if own.any():
                rows = table_of(case, table)
                cells, ids = rows[column].copy(), np.array([id for _, id in self.elements])[own]
                cells[rows.rows_of(ids)] = (settings * self.unit)[own].round(10)
                case = with_numbers(case, **{table: {column: cells}})
        return case

    def response(self, balanced: Balanced) -> Response:
        """While each generator stays at its reactive limit, or goes on holding its bus."""
        grid, (v, side, _) = balanced.operation.net.grid, balanced.flow
        holding, change = balanced.problem.holding(side), np.zeros((grid.buses, len(self.at)), complex)
        if (factors := factorised(balanced.problem.grid_at(side), v, holding)) is None:
            return Response(change.real, change.real)
        # What each setting adds to the power that leaves the buses. Of the π model, y_ff ∝ 1/tap² and y_ft ∝ 1/tap.
        taps, banks = np.flatnonzero(self.is_tap), np.flatnonzero(~self.is_tap)
        branch = self.at[taps]
        f, t, tap = grid.from_bus[branch], grid.to_bus[branch], grid.tap[branch]
        y_ff, y_ft, y_tf, _ = (y[branch] for y in grid.admittances)
        change[f, taps] = -v[f] * (2 * (y_ff - grid.from_shunt[branch]) * v[f] + y_ft * v[t]).conj() / tap
        change[t, taps] = -v[t] * (y_tf * v[f]).conj() / tap
        change[self.at[banks], banks] = -1j * np.abs(v[self.at[banks]]) ** 2
        solved = factors.solve(np.vstack([change.real, change.imag]))[grid.buses :]
        is_held = ~holding.is_free(grid.buses)[grid.buses :, None]
        return Response(-solved * ~is_held, solved * is_held)


def devices_of(case: Case, net: Network, options: Options) -> Devices:
    """There are none without the option `controls`."""
    position = pd.Index(net.bus_ids).get_indexer
    elements, cut_off, parts = list[Element](), list[Element](), []
    for table, unit in (("branches", 1.0), ("compensators", net.base)):
        rows, is_tap = table_of(case, table), table == "branches"
        own, regulated = position(pd.Index(rows[OWN_BUS[table]])), position(pd.Index(regulated_ids(case, table)))
        at = pd.Index(net.branch_ids).get_indexer(pd.Index(rows.ids)) if is_tap else own
        is_live = regulating(case, table) & (at >= 0) & options.controls
        island = np.r_[net.island, -1]  # the last is that of a bus with no power
        is_used = is_live & (island[regulated] == island[own])
        elements += [(table, id) for id in rows.ids[is_used].tolist()]
        cut_off += [(table, id) for id in rows.ids[is_live & ~is_used].tolist()]
        low, high, step, given = setting_ranges(case, table) / unit
        columns = np.full(len(at), is_tap), at, regulated, rows["v_set_pu"], given, low, high, step, 0 * at + unit
        parts.append([column[is_used] for column in columns])
    taps, at, regulated, vm_set, given, low, high, step, units = map(np.concatenate, zip(*parts, strict=True))
    return Devices(elements, taps, at, regulated, vm_set, given, low, high, step, units, cut_off)
