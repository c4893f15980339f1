"""A dispatch as a Newton power flow."""

from dataclasses import replace

import numpy as np

from ...case.case import Case, table_of
from ...case.schema import KINDS, UNIT_TABLES
from ...deadline import Deadline
from ...modes import EXACT_AC
from ...network.build import build_network
from ...network.islands import reference_buses
from ...network.network import Network
from ...network.newton import Balancing, newton
from ...network.powerflow import branch_flows, injections
from ...options import Options
from ...result import State
from ..tables import Operation
from .balance import Given, flow_at
from .set_points import SetPoints, Slacks
from .settings import with_settings


def scheduled(case: Case, options: Options, state: State) -> Operation:
    """The state's outputs, settings and voltages on the physical grid, which knows the case's angle limits but not θ̄.

    A state without voltages has not set the banks, so they are still free.
    """
    has_banks = state.formulation.voltages and (table_of(case, "compensators")["kind"] == "bank").any()
    physical = replace(options, mode="pf" if has_banks else "ac", controls=False, angle_limit_deg=None)
    net = build_network(with_settings(case, state), replace(physical, commit=options.commits))

    def cells(table: str, column: str, ids: np.ndarray) -> np.ndarray:
        return getattr(state, table)[column].to_numpy()[table_of(case, table).rows_of(ids)] if len(ids) else np.zeros(0)

    def of_units(column: str, lacking: float) -> np.ndarray:
        values = np.full(len(net.unit_ids), lacking)
        for table in UNIT_TABLES:
            if column in KINDS[table].outputs:
                own = net.unit_tables == table
                values[own] = cells(table, column, net.unit_ids[own])
        return values

    p, q = of_units("p_mw", 0.0) / net.base, np.nan_to_num(of_units("q_mvar", 0.0)) / net.base
    shed = cells("buses", "shed_mw", net.bus_ids) / np.where(net.sheddable, net.load.real * net.base, np.inf)
    links = net.grid.links
    for end in ("from", "to"):
        units = net.unit_ends == end
        for values, column in ((p, f"p_{end}_mw"), (q, f"q_{end}_mvar")):
            values[units] = -np.nan_to_num(cells("dc_lines", column, net.unit_ids[units])) / net.base
    if links.share.size and not state.formulation.network:
        p[links.to_unit] = _transfers(net, net.in_islands(net.at_buses(p) - net.load.real * (1 - shed)))
        p[links.from_unit] = -p[links.to_unit]
    vm = np.nan_to_num(cells("buses", "vm_pu", net.bus_ids), nan=1)
    va = np.radians(np.nan_to_num(cells("buses", "va_deg", net.bus_ids))) - net.turn * state.formulation.network
    return Operation(net.committed(of_units("on", True)), EXACT_AC, p, np.minimum(shed, 1), q, vm, va)


def _transfers(net: Network, surplus: np.ndarray) -> np.ndarray:
    """A single bus knows no DC lines. These flows on them, within their limits, even out the islands best."""
    from scipy.optimize import lsq_linear  # slow to import

    (start, end), taken = net.link_islands, net.grid.links.from_unit
    islands = np.arange(len(surplus))[:, None]
    exports = 1.0 * (islands == start) - (islands == end)
    bounds = -net.p_max[taken], -net.p_min[taken] + 1e-12
    return lsq_linear(np.vstack([exports, 1e-4 * np.eye(len(taken))]), np.r_[surplus, 0 * taken], bounds, "bvls").x


def power_flow(planned: Operation) -> Operation | None:
    """Hold each unit's P but the slack's, and the voltage at each regulated bus."""
    net, grid, bus = planned.net, planned.net.grid, planned.net.grid.unit_bus
    low, high = net.reactive_range(planned.p, planned.vm)
    injection = net.at_buses(planned.p + 1j * planned.q) - net.load * (1 - planned.shed)
    regulated = np.flatnonzero(net.at_buses(net.q_max - net.q_min) > 0)
    balancing = Balancing.local(grid.buses, net.slack_buses, regulated)
    v = newton(grid, injection, planned.vm * np.exp(1j * planned.va), balancing)
    if v is None:
        return None

    def shared(extra: np.ndarray, room_up: np.ndarray, room_down: np.ndarray, able: np.ndarray) -> np.ndarray:
        """Units on one bus take up its change in proportion to the room they have."""
        room = (np.maximum(np.where(extra[bus] > 0, room_up, room_down), 0) + 1e-9) * able + 1e-30
        return extra[bus] * room / net.at_buses(room)[bus]

    extra = injections(grid, v) - injection
    p = planned.p + shared(
        extra.real, net.p_max - planned.p, planned.p - net.p_min, net.generates + 1e-12 * grid.is_converter
    )
    q = planned.q + shared(extra.imag, high - planned.q, planned.q - low, net.on)
    va = planned.va + np.angle(v * np.exp(-1j * planned.va))  # unwrapped
    return replace(planned, p=p, q=q, vm=np.abs(v), va=va - va[net.references][net.island], flows=branch_flows(grid, v))


def given_by(planned: Operation, vm: np.ndarray) -> Given:
    """The units keep to the dispatch, and hold these voltages at their buses while their reactive power lasts."""
    net, bus = planned.net, planned.net.grid.unit_bus
    on_slack_bus = np.isin(bus, net.slack_buses)
    slacks = reference_buses(net.unit_island, on_slack_bus & net.generates, 1.0 * on_slack_bus)
    points = SetPoints(planned.p, vm[bus], planned.q, bus)
    return Given(net, points, Slacks(slacks, np.zeros(len(slacks))), planned.shed, q_limits=True)


def as_dispatched(planned: Operation, vm: np.ndarray, deadline: Deadline) -> Operation | None:
    """A dispatch that has no voltages, as a power flow in which the units hold these."""
    net = planned.net
    on_slack_bus = np.isin(net.grid.unit_bus, net.slack_buses)
    if (balanced := flow_at(given_by(planned, vm), EXACT_AC, deadline)) is None:
        return None
    # The units on a slack bus share its change.
    flow = balanced.operation
    return power_flow(replace(flow, p=np.where(on_slack_bus & net.generates, planned.p, flow.p)))
