"""The power flow that a network's set points give, with each unit's part in the balancing power."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order

from ...deadline import Deadline
from ...modes import Mode
from ...network.network import Network
from ...network.newton import Balancing
from ...network.powerflow import branch_flows, injections
from ...network.regulation import Flow, FlowProblem, Slopes, regulated_flow
from ..tables import Operation
from .set_points import SetPoints, Slacks

MOST_PASSES = 30  # one for each DC line in a chain, a few for a shared slack, and more for SVCs that share a bus


@dataclass(frozen=True, eq=False)
class Given:
    net: Network
    points: SetPoints
    slacks: Slacks
    shed: np.ndarray  # the share of each load
    q_limits: bool
    start: np.ndarray | None = None  # voltages

    @property
    def load(self) -> np.ndarray:
        return self.net.load * (1 - self.shed)

    @property
    def shortfall(self) -> np.ndarray:
        """By island: the load less the set points, without the losses."""
        return self.net.in_islands(self.load.real - self.net.at_buses(delivered(self.net, self.points.p)))

    def scaled(self, share: float) -> "Given":
        """With this share of the loads, and of the P and Q set points."""
        less = replace(self.points, p=share * self.points.p, q=share * self.points.q)
        return replace(self, net=replace(self.net, load=share * self.net.load), points=less)


class Regulators(NamedTuple):
    """By unit. Those that regulate one bus stand equally far up their ranges: each gives base + share · their sum."""

    holds: np.ndarray
    bus: np.ndarray  # the regulated one
    base: np.ndarray
    share: np.ndarray


class Balanced(NamedTuple):
    operation: Operation
    gave_way: np.ndarray  # by unit: it is at a reactive limit, and holds no voltage
    problem: FlowProblem
    flow: Flow
    regulators: Regulators


class Method(NamedTuple):
    """Another way than Newton's to solve a problem from a start."""

    solve: Callable[[FlowProblem, np.ndarray | None], Flow | None]
    tolerance: float  # pu. A smaller move between two passes is lost in its error.


def flow_at(
    given: Given, mode: Mode, deadline: Deadline, quick: bool = False, method: Method | None = None
) -> Balanced | None:
    """None if no solution is found. Whatever a `quick` search finds, the full one finds too.

    It is solved again while active power moves: to a DC line whose far end is a slack, or among sharing generators.
    And again while the voltages move at which the limits of SVCs and STATCOMs were taken.
    """
    net, slacks, links = given.net, given.slacks, given.net.grid.links
    planned, shortfall, start = delivered(net, given.points.p), given.shortfall, given.start
    vm, following = np.ones(net.grid.buses), net.grid.unit_bus[net.grid.q_exponent > 0]
    solve, tolerance = method or Method(lambda problem, start: regulated_flow(problem, start, deadline, quick), 1e-8)
    for _ in range(MOST_PASSES):
        p, weight = planned, 1.0 * slacks.among(net)
        if slacks.is_shared:
            p, weight = shared_outputs(net, planned, shortfall, slacks)
        problem, regulators = _problem(given, p, weight, vm)
        if (flow := solve(problem, start)) is None:
            return None
        extra = injections(net.grid, flow.v) - problem.injection
        added = weight * (extra.real / np.maximum(net.at_buses(weight), 1e-300))[net.grid.unit_bus]
        p = p + added
        unsent = _at_from_ends(net, p) - p[links.from_unit]
        moved = np.r_[unsent, added * slacks.is_shared, (np.abs(flow.v) - vm)[following]]
        vm = np.abs(flow.v)
        if np.abs(moved).max(initial=0) < tolerance:
            q = regulators.base + regulators.share * problem.outputs(flow.v)[regulators.bus]
            va, flows = _unwrapped(net, flow.v), branch_flows(net.grid, flow.v)
            gave_way = regulators.holds & (flow.side[regulators.bus] != 0)
            operation = Operation(net, mode, p, given.shed, q, vm, va, flows)
            return Balanced(operation, gave_way, problem, flow, regulators)
        planned[links.from_unit] = _next_transfers(net, p, slacks)
        planned, start = delivered(net, planned), flow.v
        shortfall = net.in_islands(net.at_buses((p - planned) * ~net.grid.is_converter))
    return None


def delivered(net: Network, p: np.ndarray) -> np.ndarray:
    """With what arrives at the far end of each DC line."""
    p, links = p * net.on, net.grid.links
    p[links.to_unit] = -(1 - links.share) * p[links.from_unit] - net.link_loss
    return p


def _at_from_ends(net: Network, p: np.ndarray) -> np.ndarray:
    """By DC line: the P of its from end that delivers what its to end gives."""
    return -(p[net.grid.links.to_unit] + net.link_loss) / (1 - net.grid.links.share)


def _next_transfers(net: Network, p: np.ndarray, slacks: Slacks) -> np.ndarray:
    """By DC line: the P of its from end in the next pass. It follows the to end where that is a slack."""
    links = net.grid.links
    return np.where(np.isin(links.to_unit, slacks.units), _at_from_ends(net, p), p[links.from_unit])


def shared_outputs(
    net: Network, planned: np.ndarray, shortfall: np.ndarray, slacks: Slacks
) -> tuple[np.ndarray, np.ndarray]:
    """The outputs that cover each island's shortfall, and each unit's share of any more.

    Generators move in proportion to P max, and stop at their limits. What none can cover is left to the slack.
    """
    p, weight = planned.copy(), np.zeros(len(planned))
    for island, slack in enumerate(slacks.units):
        units = np.flatnonzero((net.unit_island == island) & net.generates & net.on)
        start, low, high = planned[units], net.p_min[units], net.p_max[units]
        if units.size:
            wanted = start + high * shared_out(shortfall[island], low - start, high - start, high)
            p[units] = np.clip(wanted, low, high)
            weight[units] = high * (low + 1e-12 < wanted) * (wanted < high - 1e-12)
        if weight[units].any():
            weight[units] /= weight[units].sum()
        else:
            weight[slack] = 1
            p[slack] += (shortfall[island] - (p[units] - start).sum()) * ~net.grid.is_converter[slack]
    return p, weight


def shared_out(total: float, least: np.ndarray, most: np.ndarray, weights: np.ndarray) -> float:
    """The factor at which the parts factor · weight, each kept within its limits, come nearest to this total."""
    # Their sum is piecewise linear in the factor, with a corner wherever a part leaves or reaches a limit.
    corners = np.concatenate([least / weights, most / weights])
    order = np.argsort(corners, kind="stable")
    corners, slopes = corners[order], np.cumsum(np.concatenate([weights, -weights])[order]).clip(0)
    sums = least.sum() + np.concatenate([[0], np.cumsum(slopes[:-1] * np.diff(corners))])
    return float(np.interp(total, sums, corners))


def lossless_outputs(given: Given) -> np.ndarray:
    """Those of a DC power flow. It takes a further pass for each DC line in a chain whose far end is a slack."""
    net, slacks, links = given.net, given.slacks, given.net.grid.links
    demand, planned = net.in_islands(given.load.real + net.grid.shunt.real), given.points.p
    for _ in range(len(links.share) + 1):
        planned = delivered(net, planned)
        shortfall = demand - net.in_islands(net.at_buses(planned))
        p = shared_outputs(net, planned, shortfall, slacks)[0] if slacks.is_shared else planned.copy()
        p[slacks.units] += demand - net.in_islands(net.at_buses(p))
        planned[links.from_unit] = _next_transfers(net, p, slacks)
    return p


def held_voltages(given: Given) -> tuple[np.ndarray, np.ndarray]:
    """By unit, the bus that its own bus regulates; and by bus, the set point or NaN.

    Where units disagree, the last has its way, as in MATPOWER. A slack with no set point holds 1 pu.
    """
    net, points, bus = given.net, given.points, given.net.grid.unit_bus
    is_stated, target = np.isfinite(points.vm) & net.on, np.arange(net.grid.buses)
    target[bus[is_stated]] = points.regulated[is_stated]
    regulated, vm_set = target[bus], np.full(net.grid.buses, np.nan)
    vm_set[regulated[given.slacks.units]] = 1.0
    is_heard = is_stated & (points.regulated == regulated)
    vm_set[regulated[is_heard]] = points.vm[is_heard]
    return regulated, vm_set


def _problem(given: Given, p: np.ndarray, weight: np.ndarray, vm: np.ndarray) -> tuple[FlowProblem, Regulators]:
    """`weight` is each unit's share of its island's balancing power. The reactive limits are exact at `vm`."""
    net, points, slacks = given.net, given.points, given.slacks
    count, bus = net.grid.buses, net.grid.unit_bus
    slack_buses = bus[slacks.units]
    low, high = net.reactive_range(p.clip(net.p_min, net.p_max), vm)
    holds = (np.isfinite(points.vm) & net.on) | slacks.among(net)
    regulated, vm_set = held_voltages(given)
    target = np.arange(count)
    target[bus] = regulated

    def together(values: np.ndarray) -> np.ndarray:
        return np.bincount(regulated, values * holds, count)

    room = (np.maximum(high - low, 0) + 1e-12) * holds
    share = room / np.maximum(together(room)[regulated], 1e-300)
    base = np.where(holds, low - share * together(low)[regulated], np.nan_to_num(points.q) * net.on)
    is_limited = given.q_limits & ~np.isin(np.arange(count), target[slack_buses])
    is_fixed = is_limited & (together(high) <= together(low))  # with no range, it regulates nothing
    base, share = np.where(holds & is_fixed[regulated], [low, 0 * low], [base, share])
    vm_set[is_fixed] = np.nan

    # A limit Q ∝ Vⁿ has the slope n · Q / 2V² against V². A device with no range stands at that limit for good.
    square = vm[bus] ** 2
    b_low, b_high = np.array([low, high]) * net.grid.q_exponent / (2 * square)
    is_rigid = (net.grid.q_exponent > 0) & np.where(holds, is_fixed[regulated], low == high)
    follows = (net.grid.q_exponent > 0) & holds & ~is_rigid
    base, rigid = np.where(is_rigid, low, base), b_low * is_rigid

    va_set, angle_bus = np.full(count, np.nan), slack_buses[net.island]
    va_set[slack_buses], angle_bus[slack_buses] = slacks.angles, slack_buses
    shares = np.r_[net.at_buses(weight), net.at_buses(share)]
    at = np.flatnonzero(shares)
    problem = FlowProblem(
        grid=replace(net.grid, shunt=net.grid.shunt + 1j * net.at_buses(rigid)) if rigid.any() else net.grid,
        island=net.island,
        injection=net.at_buses(p + 1j * (base - rigid * square)) - given.load,
        balancing=Balancing(np.r_[angle_bus, count + target][at], at, shares[at]),
        va_set=va_set,
        vm_set=vm_set,
        q_min=np.where(is_limited & ~is_fixed, together(low), -np.inf),
        q_max=np.where(is_limited & ~is_fixed, together(high), np.inf),
        slopes=Slopes(*(part[follows] for part in (bus, regulated, square, b_low, b_high))),
    )
    return problem, Regulators(holds, regulated, base, share)


def _unwrapped(net: Network, v: np.ndarray) -> np.ndarray:
    """The angles from each island's reference, which a wide grid can take beyond ±180°."""
    grid, va = net.grid, np.zeros(len(v))
    graph = coo_array((np.ones(len(grid.pair_i)), (grid.pair_i, grid.pair_j)), shape=(len(v),) * 2).tocsr()
    for reference in net.references:
        order, parent = breadth_first_order(graph, reference, directed=False)
        above = np.full(len(v), reference)
        above[order[1:]] = parent[order[1:]]
        va[order] = np.angle(v[order] / v[above[order]])
        while (above != reference).any():  # each pass doubles the length of the path that is summed
            va, above = va + va[above], above[above]
    return va
