"""The least change that puts a dispatch on the exact equations, and whether that change is small enough to pass."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...deadline import Deadline
from ...models.closed import read_curves
from ...models.correction import SHEDDING, Target, correction_program
from ...models.program import Point
from ...modes import EXACT_AC, Mode
from ...network.islands import reference_buses
from ...network.network import Network
from ...optimise.attempts import corrected_point
from ...optimise.solution import Solution
from ...optimise.start import Start
from ...optimise.steps import StepSearch
from ...tolerances import GAVE_WAY, NEGLIGIBLE_LOCAL_SHARE, NEGLIGIBLE_SHARE, SMALL
from ..tables import Operation

MOST_SLACKS_TRIED = 3


@dataclass(frozen=True, eq=False)
class Plan:
    """A dispatch on the physical grid, with the mode that made it."""

    operation: Operation
    mode: Mode
    physical: bool

    @property
    def deficit(self) -> np.ndarray:
        """By island: the load and modelled shunts that its outputs leave uncovered. A surplus is negative."""
        planned, net = self.operation, self.operation.net
        shunts = net.grid.shunt.real * planned.vm**2 * self.mode.network
        return net.in_islands(net.load.real * (1 - planned.shed) + shunts - net.at_buses(planned.p))

    @property
    def follows(self) -> np.ndarray:
        """The converters that may move freely: each to end; both, if one is all that feeds its island, or if the mode
        had no say in a flow within an island."""
        net, links = self.operation.net, self.operation.net.grid.links
        ends, is_fed = net.link_islands, net.in_islands(net.at_buses(1.0 * net.generates)) > 0
        is_free = ~is_fed[ends].all(axis=0) | ((ends[0] == ends[1]) & (not self.mode.network))
        return np.isin(np.arange(len(net.on)), [*links.to_unit, *links.from_unit[is_free]])

    @property
    def move_prices(self) -> np.ndarray:
        """Of a rise and of a fall, from 1 to 2. The cheapest unit rises first, and the dearest falls first."""
        costs = self.operation.net.marginal_costs(self.operation.p)
        rank = np.argsort(np.argsort(costs, kind="stable")) / max(len(costs), 1)
        return np.array([1 + rank, 2 - rank])

    @property
    def allowance(self) -> np.ndarray:
        net = self.operation.net
        return NEGLIGIBLE_SHARE * net.in_islands(np.maximum(net.load.real, 0)) + GAVE_WAY


@dataclass(frozen=True, eq=False)
class Changes:
    """From a plan to an exact operating point, in per unit."""

    shed: np.ndarray  # by bus
    backed_down: np.ndarray  # by unit, for those that are not the slack
    slack: np.ndarray  # by island
    failing: np.ndarray  # by island

    @staticmethod
    def between(plan: Plan, corrected: Operation, slacks: np.ndarray) -> "Changes":
        planned, net, deficit = plan.operation, plan.operation.net, plan.deficit
        converter, moved = net.grid.is_converter, corrected.p - planned.p
        is_slack = np.isin(net.grid.unit_bus, slacks) & ~converter
        shed = np.maximum(corrected.shed - planned.shed, 0) * net.load.real
        backed_down = np.where(converter, np.abs(moved), -moved) * ~(is_slack | plan.follows)
        slack = net.in_islands(net.at_buses(moved * is_slack))
        # What is uncovered is the part of the slack's change that is neither losses nor shunts.
        if not plan.physical:
            uncovered = np.abs(slack)
        else:  # a surplus is the losses of a mode that has them
            too_much = np.minimum(-deficit, -slack) * plan.mode.linear
            uncovered = np.max([np.minimum(deficit, slack), too_much, 0 * slack], axis=0)
        is_large = shed > NEGLIGIBLE_LOCAL_SHARE * np.abs(net.load.real) + GAVE_WAY
        is_large |= net.at_buses(1.0 * (backed_down > NEGLIGIBLE_LOCAL_SHARE * np.abs(planned.p) + GAVE_WAY)) > 0
        total = net.in_islands(shed + net.at_buses(backed_down)) + uncovered
        return Changes(shed, backed_down, slack, (total > plan.allowance) | (net.in_islands(is_large) > 0))


def least_correction(plan: Plan, slacks: np.ndarray, deadline: Deadline, *, only_up: bool = False) -> Solution:
    """Free Q, the voltages and the slack, and shed as little as possible. Units back down only as a last resort.

    An island whose own units were not dispatched to meet its load sheds the difference: that is not the slack's job.
    """
    planned, net, p = plan.operation, plan.operation.net, plan.operation.p
    converter = net.grid.is_converter
    is_free = (np.isin(net.grid.unit_bus, slacks) & ~converter) | plan.follows
    lowest = np.where(converter | ((is_free | (p - net.p_min > 1e-6)) & (not only_up)), net.p_min, p)
    highest = np.where(is_free | converter, net.p_max, p)
    held = replace(net, p_min=lowest, p_max=highest, already_shed=planned.shed, cost_scale=1.0)
    is_short = (plan.deficit > plan.allowance) & plan.mode.linear
    least_shed = np.where(is_short, net.in_islands(planned.shed * net.load.real) + plan.deficit - 1e-6, -np.inf)
    target = Target(p, planned.q, planned.vm, plan.mode.voltages)

    def solve(backing_down: float, near: Point | None, nets: Sequence[Network], _: object) -> list[Solution]:
        rise_price, fall_price = np.where(is_free, 1e-3 * plan.move_prices, backing_down)
        program = correction_program(nets[0], target, rise_price, fall_price, least_shed)
        Start(planned.vm, planned.va).place(program, nets[0])
        point = corrected_point(program, deadline, near, is_large=net.grid.buses > SMALL, is_trial=only_up)
        if point.solved:
            read_curves(program, point)
        return [Solution(point.status, EXACT_AC, nets[0], point, program)]

    def search(backing_down: float, near: Point | None) -> Solution:
        return StepSearch([held], EXACT_AC, partial(solve, backing_down, near), 10 * GAVE_WAY * SHEDDING).run()[0]

    def is_done(found: Solution) -> bool:
        return found.solved and np.abs(p - found.point["p"])[~is_free].sum() < GAVE_WAY * max(net.load.real.sum(), 1)

    # Backing down weighs the same as shedding only if it cannot be avoided. But that is the quicker solve.
    found = search(1, None)
    if only_up or is_done(found) or found.status in ("infeasible", "time_limit"):
        return found
    reluctant = search(1000, found.point if found.solved else None)
    return reluctant if is_done(reluctant) or reluctant.status == "time_limit" else found


def better_slacks(plan: Plan, slacks: np.ndarray, failing: np.ndarray, deadline: Deadline) -> np.ndarray | None:
    """Buses that, as the slacks of the failing islands, make the plan pass. It is empty if the plan passes only with
    the losses shared among several, and None if it does not pass even so."""
    net = plan.operation.net

    def passing(buses: np.ndarray, only_up: bool = False) -> Solution | None:
        found = least_correction(plan, buses, deadline, only_up=only_up)
        return found if found.solved and not Changes.between(plan, Operation.of(found), buses).failing.any() else None

    shared = passing(np.unique(net.grid.unit_bus), only_up=True)
    if shared is None:
        return None
    taken_up = net.at_buses((shared.p - plan.operation.p + 1e-9 * (net.p_max - plan.operation.p)) * net.generates)
    taken_up[slacks] = 0
    # What one bus would do alone was open to the shared correction too, so it cannot come at a lower price.
    price, p = plan.move_prices[0] * net.generates, plan.operation.p
    needed = net.in_islands(net.at_buses(price * (shared.p - p))) - 2 * plan.allowance
    has_room = net.at_buses(price * (net.p_max - p)) >= needed[net.island]
    for _ in range(MOST_SLACKS_TRIED):
        others = reference_buses(net.island, np.zeros(len(taken_up), bool), taken_up)
        if ((taken_up > 0) & has_room)[others[failing]].all() and passing(np.where(failing, others, slacks)):
            return others[failing]
        taken_up[others] = 0
    return np.zeros(0, int)
