"""Why a coupled problem has no schedule: the first hour that cannot be met, and what stands in the way there."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from ...models.shortfalls import Shortfall
from ...network.problem import Problem
from ...optimise.schedule import Schedule
from ...tolerances import GAVE_WAY


class StuckUnit(NamedTuple):
    id: int
    rule: Literal["minimum", "min_up", "min_down", "ramp"]
    mw: float = 0.0


class Obstacle(NamedTuple):
    kind: Shortfall | Literal["ramp", "energy", "reserve", "co2"]  # the last four are found without an elastic model
    hour: int  # counted from 1
    amount: float  # MW, MVAr or MWh: what a schedule lacks or has too much of; or, by arithmetic, what there is
    required: float = 0.0
    element: tuple[str, int] = ("", 0)
    stuck: Sequence[StuckUnit] = ()
    later_hours: int = 0  # that fail too


def plain_obstacles(problem: Problem) -> Iterator[Obstacle]:
    """What arithmetic alone rules out."""
    net, ramps, store, reserve = problem.net, problem.ramps, problem.storage, problem.reserve
    nearest = np.clip(ramps.initial_p, net.p_min, net.p_max)
    for k in np.flatnonzero(problem.must_run[0] & (np.abs(nearest - ramps.initial_p) > ramps.limit + GAVE_WAY)):
        yield Obstacle("ramp", 1, ramps.initial_p[k] * net.base, nearest[k] * net.base, net.unit(k))
    reach = store.initial + problem.hours * problem.step_h * store.charge * store.charge_efficiency
    for k in np.flatnonzero(reach < store.final - GAVE_WAY):
        yield Obstacle("energy", problem.hours, reach[k] * net.base, store.final[k] * net.base, net.unit(store.unit[k]))
    most = (np.minimum(reserve.most, reserve.capacity - problem.by_hour("p_min")) * problem.may_run).sum(axis=1)
    for t in np.flatnonzero((reserve.required > 0) & (most < reserve.required - GAVE_WAY)).tolist():
        off = [StuckUnit(id, "min_down") for id in net.unit_ids[~problem.may_run[t]].tolist()]
        yield Obstacle("reserve", t + 1, most[t] * net.base, reserve.required[t] * net.base, stuck=off)


def obstacle_of(nearest: Schedule) -> Obstacle:
    """From the elastic schedule that misses by least."""
    problem, net = nearest.problem, nearest.problem.net
    by_hour = np.array([sum(map(np.sum, one.shortfalls.values())) for one in nearest.solutions])
    t, *later = np.flatnonzero(by_hour > 0.01 * by_hour.max()).tolist()
    kind, values = max(nearest.solutions[t].shortfalls.items(), key=lambda item: item[1].sum())
    worst = values.argmax()
    return Obstacle(
        kind,
        hour=problem.snapshots[t].hour + 1,
        amount=values.sum() * net.base,
        required=problem.reserve.required[t] * net.base,
        element=net.unit(problem.storage.unit[worst]) if kind == "lacking_energy" else ("buses", net.bus_ids[worst]),
        stuck=list(_cannot_give_less(nearest, t)) if kind == "surplus_p" else (),
        later_hours=len(later),
    )


def _cannot_give_less(nearest: Schedule, t: int) -> Iterator[StuckUnit]:
    """Largest first."""
    problem, net, p = nearest.problem, nearest.problem.nets[t], nearest.solutions[t].p
    rules, before = problem.switching, nearest.solutions[t - 1].p if t else problem.ramps.initial_p
    for k in np.argsort(-p):
        id, mw = int(net.unit_ids[k]), round(p[k] * net.base, 6)
        if not (net.generates[k] and p[k] > GAVE_WAY):
            continue
        if p[k] < net.p_min[k] + GAVE_WAY:
            is_owed = net.undecided[k] and rules.was_on[k] and t < rules.min_up[k] - rules.initial_h[k]
            yield StuckUnit(id, "min_up" if is_owed else "minimum", mw)
        elif p[k] < before[k] - problem.ramps.limit[k] + GAVE_WAY:
            yield StuckUnit(id, "ramp", mw)
