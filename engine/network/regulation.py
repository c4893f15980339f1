"""A power flow in which regulators hold their voltages for as long as their reactive power lasts."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np

from ..deadline import Deadline
from .flow_starts import completed
from .grid import Grid
from .network import Range
from .newton import Balancing, jacobian_sign, mismatch_at, newton

MOST_ROUNDS = 25  # of switching between PV and PQ
SHORTEST_STEP = 1 / 32  # of the way from a start to the problem itself
FURTHEST_REACH = 0.3  # pu by which holding a remote bus may move any voltage
SAME_STATE = 0.02  # pu by which a solution may differ from a stored one that was rounded
STALE = 1e-7  # pu by which a voltage may differ from that at which a device's limits were taken
MARGIN = 1e-9  # pu by which a limit or a set point must be passed to count
Watch = Callable[[np.ndarray, np.ndarray, np.ndarray], None]  # takes a flow's `side`, its (θ, |V|) and the residual


class Flow(NamedTuple):
    v: np.ndarray
    side: np.ndarray  # by bus: the devices that regulate it are at their lower (−1) or upper (+1) limit, or hold it (0)
    is_stable: bool = True  # on the near side of the nose of the PV curve


class Slopes(NamedTuple):
    """The devices whose reactive limits follow their own bus's voltage: each grows by b · (V² − `square`)."""

    bus: np.ndarray
    regulated: np.ndarray
    square: np.ndarray  # the V² at which the problem's limits hold
    low: np.ndarray  # b of the lower limit
    high: np.ndarray

    def at_limits(self, side: np.ndarray) -> np.ndarray:
        """The susceptance that each device adds to its bus."""
        return self.low * (side[self.regulated] < 0) + self.high * (side[self.regulated] > 0)

    def are_stale(self, v: np.ndarray, regulators: np.ndarray) -> bool:
        """Each of these regulators, by bus, has a device whose limits were taken at another voltage than it has now.

        A group then divides its output differently on and off its limit, and just at that limit neither state holds.
        """
        is_stale = np.abs(np.abs(v[self.bus]) - np.sqrt(self.square)) > STALE
        return bool(np.isin(np.flatnonzero(regulators), self.regulated[is_stale]).all())


@dataclass(frozen=True, eq=False)
class FlowProblem:
    """The arrays are by bus. All the devices that regulate one bus act as one regulator, which goes by that bus."""

    grid: Grid
    island: np.ndarray
    injection: np.ndarray  # without the balancing power
    balancing: Balancing  # while every regulator holds its voltage
    va_set: np.ndarray  # NaN, but at the slack buses
    vm_set: np.ndarray  # NaN, but at the regulated buses
    q_min: np.ndarray
    q_max: np.ndarray
    slopes: Slopes

    @property
    def is_remote(self) -> np.ndarray:
        """The buses that are regulated from elsewhere alone."""
        own = self.balancing.held[self.balancing.held == self.balancing.at] - self.grid.buses
        return np.isfinite(self.vm_set) & ~np.isin(np.arange(self.grid.buses), own)

    @cached_property
    def limited(self) -> np.ndarray:
        """The regulated buses that can switch from PV to PQ."""
        return np.flatnonzero(np.isfinite(self.vm_set) & (np.isfinite(self.q_min) | np.isfinite(self.q_max)))

    def holding(self, side: np.ndarray) -> Balancing:
        holds = np.concatenate([0 * side, side])[self.balancing.held] == 0
        return Balancing(*(part[holds] for part in self.balancing))

    def injection_at(self, side: np.ndarray) -> np.ndarray:
        """With the output of the regulators that are at a limit."""
        count, (held, at, share) = self.grid.buses, self.balancing
        limit = np.concatenate([np.zeros(count), np.where(side > 0, self.q_max, np.where(side < 0, self.q_min, 0))])
        in_shunts = np.bincount(self.slopes.bus, self.slopes.at_limits(side) * self.slopes.square, count)
        return self.injection + 1j * (np.bincount(at, share * limit[held], 2 * count)[count:] - in_shunts)

    def grid_at(self, side: np.ndarray) -> Grid:
        """An SVC or a STATCOM at its limit is a shunt, wholly or in part."""
        if not self.slopes.bus.size:
            return self.grid
        added = np.bincount(self.slopes.bus, self.slopes.at_limits(side), self.grid.buses)
        return replace(self.grid, shunt=self.grid.shunt + 1j * added) if added.any() else self.grid

    def limits(self, v: np.ndarray) -> Range:
        bus, regulated, square, low, high = self.slopes
        rise = np.abs(v[bus]) ** 2 - square
        return Range(
            self.q_min + np.bincount(regulated, low * rise, len(v)),
            self.q_max + np.bincount(regulated, high * rise, len(v)),
        )

    def outputs(self, v: np.ndarray) -> np.ndarray:
        """The reactive power that each regulator gives at these voltages."""
        return self.balancing.totals(mismatch_at(self.grid, v, self.injection))[self.grid.buses :]


def regulated_flow(
    problem: FlowProblem, known: np.ndarray | None, deadline: Deadline, quick: bool = False
) -> Flow | None:
    """None if no solution is found. `known` has voltages to start from, or NaN. A `quick` search tries one start."""
    for start in _starts(problem, known):
        if (flow := _followed(problem, start, deadline)) or quick:
            return flow
    # As in MATPOWER. Full steps can leap to a solution that no path leads to.
    start = np.exp(1j * np.nan_to_num(problem.va_set)) if known is None else _from_known(problem, known)
    flow = _settled(problem, Flow(start, np.zeros(len(start), int)), deadline, damped=False)
    return flow and flow._replace(is_stable=_is_stable(problem, flow))


def watched_flow(problem: FlowProblem, deadline: Deadline, watch: Watch) -> Flow | None:
    """The textbook's way: full Newton steps from a flat start, with no other start to fall back on."""
    slack_angles = np.zeros(problem.island.max() + 1)
    is_slack = np.isfinite(problem.va_set)
    slack_angles[problem.island[is_slack]] = problem.va_set[is_slack]
    flat = np.exp(1j * np.where(is_slack, problem.va_set, slack_angles[problem.island]))
    flow = _settled(problem, Flow(flat, np.zeros(len(flat), int)), deadline, damped=False, watch=watch)
    return flow and flow._replace(is_stable=_is_stable(problem, flow))


def _starts(problem: FlowProblem, known: np.ndarray | None) -> Iterator[np.ndarray]:
    """The known voltages, those of a DC power flow, and those of no load."""
    island, p = problem.island, problem.injection.real
    if known is not None:
        yield _from_known(problem, known)
    # What is set aside for the losses would all flow to the slack, so the loads take it.
    load = np.maximum(-p, 0) + 1e-12
    balanced = p - load * (np.bincount(island, p) / np.bincount(island, load))[island]
    yield completed(problem.grid, problem.vm_set, problem.va_set, balanced)
    yield completed(problem.grid, problem.vm_set, problem.va_set)


def _from_known(problem: FlowProblem, known: np.ndarray) -> np.ndarray:
    is_known, is_slack = np.isfinite(known), np.isfinite(problem.va_set)
    vm = np.where(is_known, np.abs(known), problem.vm_set)
    return completed(problem.grid, vm, np.where(is_slack, problem.va_set, np.angle(known)))


def _followed(problem: FlowProblem, start: np.ndarray, deadline: Deadline) -> Flow | None:
    """Continuation from a problem that the start solves. It tries the whole way first, and halves a step that fails."""
    count, q, vm = problem.grid.buses, problem.outputs(start), np.abs(start)
    residual = problem.balancing.residual(mismatch_at(problem.grid, start, problem.injection))
    # A stored state may have regulators at their limits already.
    off, (low, high) = np.nan_to_num(problem.vm_set - vm), problem.limits(start)
    side = 1 * ((off > 1e-4) & (q > high - 1e-2)) - ((off < -1e-4) & (q < low + 1e-2))
    flow, done, step = Flow(start, side), 0.0, 1.0
    while step >= SHORTEST_STEP and deadline.left:
        left = max(1 - done - step, 0)
        nearer = replace(
            problem,
            injection=problem.injection + left * (residual[:count] + 1j * residual[count:]),
            vm_set=problem.vm_set - left * off,
            q_min=problem.q_min + left * np.minimum(q - low, 0),
            q_max=problem.q_max + left * np.maximum(q - high, 0),
        )
        reached = _settled(nearer, flow, deadline)
        if reached and not _is_stable(problem, reached):
            if not left and np.abs(reached.v - start).max() < SAME_STATE:  # a file may hold such a solution
                return reached._replace(is_stable=False)
            reached = None
        if not reached:
            step = min(step, 1 - done) / 2
        elif left:
            flow, done = reached, done + step
        else:
            return reached
    return None


def _settled(
    problem: FlowProblem, start: Flow, deadline: Deadline, damped: bool = True, watch: Watch | None = None
) -> Flow | None:
    """Switch regulators between PV and PQ until each does what a real one would. None if they never settle."""
    v, side, last, switches = start.v, start.side, b"", set[tuple[bytes, bytes]]()
    while (switch := (last, side.tobytes())) not in switches and len(switches) < MOST_ROUNDS and deadline.left:
        switches.add(switch)
        last = side.tobytes()
        holds = np.isfinite(problem.vm_set) & (side == 0)
        begin = np.where(holds, problem.vm_set, np.abs(v)) * np.exp(1j * np.angle(v))
        told = partial(watch, side) if watch else None
        solved = newton(problem.grid_at(side), problem.injection_at(side), begin, problem.holding(side), damped, told)
        may_lack_reach = holds & problem.is_remote & np.isfinite(problem.q_max)
        if may_lack_reach.any() and (solved is None or np.abs(np.abs(solved) - np.abs(v)).max() > FURTHEST_REACH):
            # A remote bus may be beyond a regulator's reach, which then runs to a limit.
            side = np.where(may_lack_reach, np.where(np.abs(v) > problem.vm_set + MARGIN, -1, 1), side)
            continue
        if solved is None:
            return None
        v, q, (low, high) = solved, problem.outputs(solved), problem.limits(solved)
        passed = holds * (1 * (q > high + MARGIN) - (q < low - MARGIN))
        # At its upper limit a regulator must be below its set point, or it would give less.
        recovered = side * (np.abs(v) - np.nan_to_num(problem.vm_set)) > MARGIN
        if not (passed.any() or recovered.any()):
            return Flow(v, side)
        before, side = side, side * ~recovered + passed
        if (last, side.tobytes()) in switches and problem.slopes.are_stale(v, side != before):
            return Flow(v, before)  # the caller takes the limits at these voltages, and solves again
    return None


def _is_stable(problem: FlowProblem, flow: Flow) -> bool:
    """Past the nose, the Jacobian's determinant has not the sign that it has in the idle grid."""
    holding, idle = problem.holding(flow.side), _series_part(problem.grid)
    sign = jacobian_sign(problem.grid_at(flow.side), flow.v, holding)
    return sign == jacobian_sign(idle, np.ones(idle.buses, complex), holding)


@lru_cache(maxsize=2)
def _series_part(grid: Grid) -> Grid:
    """No current flows in it at 1 pu."""
    without = {name: 0 * getattr(grid, name) for name in ("shunt", "charging", "from_shunt", "to_shunt", "shift")}
    return replace(grid, tap=np.ones(len(grid.tap)), **without)
