"""A dispatch as a Newton power flow, and the limits that it breaks there."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..case.case import Case
from ..case.labels import figure, long_labels
from ..network.build import build_network
from ..network.network import Network
from ..network.powerflow import branch_flows, injections, newton
from ..options import Options
from ..result import State
from ..solving.tables import Operation
from .limits import branch_of

POWER_TOLERANCE, VOLTAGE_TOLERANCE = 5e-4, 2e-5  # pu; the second also serves for radians


class Violation(NamedTuple):
    kind: str  # rating, voltage, angle, p or q
    text: str


def scheduled(case: Case, options: Options, state: State) -> Operation:
    """The state's outputs and voltages on the physical grid, which knows the case's angle limits but not θ̄."""
    net = build_network(case, replace(options, angle_limit_deg=None))
    units, buses = state.generators.loc[net.generator_ids], state.buses.loc[net.bus_ids]
    extra = len(net.compensator_ids)
    on = np.concatenate([units["on"].to_numpy(), np.ones(extra, bool)])
    p = np.concatenate([units.p_mw.to_numpy(), np.zeros(extra)]) / net.base
    q = np.concatenate([units.q_mvar, state.compensators.q_mvar.loc[net.compensator_ids]]) / net.base
    shed = buses.shed_mw.to_numpy() / np.where(net.sheddable, net.load.real * net.base, np.inf)
    vm, va = buses.vm_pu.fillna(1).to_numpy(), np.radians(buses.va_deg.fillna(0).to_numpy())
    return Operation(net.committed(on), p, np.minimum(shed, 1), np.nan_to_num(q), vm, va)


def slack_buses(net: Network) -> np.ndarray:
    """Each island's reference bus if a unit runs there, else its bus with the most running capacity."""
    capacity = net.at_buses(net.p_max - net.p_min + 1e-9 * (net.p_max > 0))
    capacity[net.references] *= 1e12
    best_first = np.lexsort((-capacity, net.island))
    return best_first[np.unique(net.island[best_first], return_index=True)[1]]


def power_flow(planned: Operation) -> Operation | None:
    """Hold each unit's P but the slack's, and the voltage at each regulated bus."""
    net, grid, bus = planned.net, planned.net.grid, planned.net.grid.unit_bus
    assert planned.q is not None and planned.vm is not None and planned.va is not None
    low, high = _reactive_range(net, planned.p)
    injection = net.at_buses(planned.p + 1j * planned.q) - net.load * (1 - planned.shed)
    regulated = np.flatnonzero(net.at_buses(net.q_max - net.q_min) > 0)
    v = newton(grid, injection, planned.vm * np.exp(1j * planned.va), slack_buses(net), regulated)
    if v is None:
        return None

    def shared(extra: np.ndarray, room_up: np.ndarray, room_down: np.ndarray, able: np.ndarray) -> np.ndarray:
        """Units on one bus take up its change in proportion to the room they have."""
        room = (np.maximum(np.where(extra[bus] > 0, room_up, room_down), 0) + 1e-9) * able + 1e-30
        return extra[bus] * room / net.at_buses(room)[bus]

    extra = injections(grid, v) - injection
    p = planned.p + shared(extra.real, net.p_max - planned.p, planned.p - net.p_min, net.p_max > 0)
    q = planned.q + shared(extra.imag, high - planned.q, planned.q - low, net.on)
    va = planned.va + np.angle(v * np.exp(-1j * planned.va))  # unwrapped
    return Operation(net, p, planned.shed, q, np.abs(v), va - va[net.references][net.island], branch_flows(grid, v))


def violations(case: Case, flow: Operation) -> list[Violation]:
    return list(_violations(long_labels(case), flow))


def _violations(labels: dict[str, dict[int, str]], flow: Operation) -> Iterator[Violation]:
    net, grid, base = flow.net, flow.net.grid, flow.net.base
    assert flow.q is not None and flow.vm is not None and flow.va is not None and flow.flows is not None

    def outside(values: np.ndarray, low: np.ndarray, high: np.ndarray, tolerance: float) -> list[tuple[int, float]]:
        nearest = np.clip(values, low, high)
        excess = np.abs(values - nearest)
        return [(k, nearest[k]) for k in np.argsort(-excess) if excess[k] > tolerance]

    carried = np.abs(flow.flows if grid.apparent else np.real(flow.flows)).max(axis=0)[grid.rated]
    for k, rating in outside(carried, 0 * net.rating, net.rating, POWER_TOLERANCE):
        name = labels["branches"][net.branch_ids[grid.rated[k]]]
        yield Violation("rating", f"{name} is loaded to {100 * carried[k] / rating:.1f} %")
    for k, bound in outside(flow.vm, net.v_min, net.v_max, VOLTAGE_TOLERANCE):
        yield Violation("voltage", f"{labels['buses'][net.bus_ids[k]]} is at {flow.vm[k]:.4f} pu, past {bound:g}")
    theta = flow.va[grid.pair_i] - flow.va[grid.pair_j]
    for k, bound in outside(theta, net.angle_min, net.angle_max, VOLTAGE_TOLERANCE):
        spans, most = np.abs(np.degrees([theta[k], bound]))
        yield Violation("angle", f"{labels['branches'][branch_of(net, k)]} spans {spans:.2f}°, past {most:.3g}°")
    units = [labels["generators"][id] for id in net.generator_ids]
    units += [labels["compensators"][id] for id in net.compensator_ids]
    outputs = ("p", "MW", flow.p, (net.p_min, net.p_max)), ("q", "MVAr", flow.q, _reactive_range(net, flow.p))
    for kind, unit, values, (low, high) in outputs:
        for k, bound in outside(values, low, high, POWER_TOLERANCE):
            text = f"{units[k]} would give {figure(values[k] * base)} {unit}, past {figure(bound * base)}"
            yield Violation(kind, text)


def _reactive_range(net: Network, p: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each unit's Q limits at this output, within its capability curve."""
    rows, low, high = net.grid.capability, net.q_min.copy(), net.q_max.copy()
    edge = -(rows.p * p[rows.unit] + rows.u * net.on[rows.unit]) / rows.q
    np.minimum.at(high, rows.unit[rows.q > 0], edge[rows.q > 0])
    np.maximum.at(low, rows.unit[rows.q < 0], edge[rows.q < 0])
    return low, high
