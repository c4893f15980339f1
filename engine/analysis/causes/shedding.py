"""Why load is shed. A limit is a cause only if easing it lessens the shedding, and not merely the cost."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from ...case.schema import bus_columns
from ...optimise.solution import Solution
from ...reasons import Cell, Limit, Shedding
from ...result import State
from ...tolerances import GAVE_WAY
from ..prices.limits import Easing, joined
from .holds import Holds
from .inquiry import Inquiry

NUDGE = 0.02  # of the price of unserved load
MOST_SWITCHED = 3  # elements to put back, one solve each


def find_shedding(inquiry: Inquiry, state: State, easings: Sequence[Easing], holds: Holds) -> Iterator[Shedding]:
    net, buses = inquiry.solution.net, state.buses
    shed = buses.shed_mw[buses.shed_mw > 0].sort_values(ascending=False, kind="stable")
    island = state.islands.reindex(shed.index)
    if (dark := shed[~shed.index.isin(state.islands.index)]).size:
        yield Shedding(dark.to_dict(), dark.sum(), switched_out=tuple(_switched_out(inquiry, state)))
    if not inquiry.solution.shed.any():
        return
    reliefs, load = _reliefs(inquiry, easings), net.in_islands(net.load.real) * net.base
    for system in dict.fromkeys(net.system[island.dropna().astype(int)].tolist()):
        islands = np.flatnonzero(net.system == system)
        own, load_mw = shed[island.isin(islands)], load[islands].sum()
        limits = effective(
            [(limit, mw) for limit, mw in reliefs if limit.island in (*islands, None)], own.sum(), load_mw
        )
        yield Shedding(
            own.to_dict(),
            load_mw,
            islands=tuple(islands.tolist()),
            limits=limits,
            exhausted_mw=_exhausted(inquiry.solution, islands),
            kept_off=tuple(_kept_off(inquiry, holds, islands)),
            cannot_start=_cannot_start(inquiry, islands),
            too_dear=_is_too_dear(inquiry, islands, explained=bool(limits)),
        )


def _reliefs(inquiry: Inquiry, easings: Sequence[Easing]) -> list[tuple[Limit, float]]:
    """The MW served for each step that a limit's group is eased.

    Shedding is the objective's slope by the shed price, so this is the slope of the group's saving by that price.
    """
    net = inquiry.solution.net
    dearer = inquiry.duals_at_shed_price((1 + NUDGE) * net.shed_price) if easings else None
    if dearer is None:
        return []
    by_group = sorted(easings, key=lambda easing: easing.limit.group)
    groups = [list(group) for _, group in groupby(by_group, lambda easing: easing.limit.group)]
    savings = dearer.least([joined(group) for group in groups])
    return [
        (easing.limit, (saving - easing.limit.group_saving) / (NUDGE * net.shed_price / net.base))
        for group, saving in zip(groups, savings, strict=True)
        for easing in group
    ]


def effective(reliefs: list[tuple[Limit, float]], shed_mw: float, load_mw: float) -> tuple[Limit, ...]:
    """Those that would do a fair part of what the best does, if each were eased as an engineer might."""

    def effect(limit: Limit, relief: float) -> float:
        return relief * limit.steps_in_a_fair_change(min(load_mw, 10 * shed_mw))

    least = max(0.05 * min(max((effect(*pair) for pair in reliefs), default=0), shed_mw), 1e-3 * shed_mw)
    # Where a voltage sags, others are pushed to their ceilings to help: those come last.
    ranked = sorted(reliefs, key=lambda pair: (pair[0].is_voltage_ceiling, -effect(*pair)))
    return tuple(
        limit
        for limit, relief in ranked
        if effect(limit, relief) > least
        or (limit.kind in ("p", "rating", "ramp", "reserve", "redispatch", "co2") and relief > 0.5 * limit.step)
    )


def _exhausted(solution: Solution, islands: np.ndarray) -> float | None:
    net = solution.net
    running = net.on & net.generates & np.isin(net.unit_island, islands)
    is_full = running.any() and (solution.p > net.p_max - GAVE_WAY)[running].all()
    return float(net.p_max[running].sum() * net.base) if is_full else None


def _kept_off(inquiry: Inquiry, holds: Holds, islands: np.ndarray) -> Iterator[Cell]:
    net = inquiry.solution.net
    for (t, k), column in holds.causes_of_shedding.items():
        if t == inquiry.t and net.unit_island[k] in islands:
            yield Cell(*net.unit(k), column)


def _cannot_start(inquiry: Inquiry, islands: np.ndarray) -> tuple[int, ...]:
    """The units that are off, if with no minimum output they would run below it, and lessen the shedding."""
    schedule, net = inquiry.schedule, inquiry.schedule.problem.net
    idle = (schedule.problem.may_run & ~schedule.on)[inquiry.t] & np.isin(net.unit_island, islands)
    p_min = np.where(idle, np.minimum(net.p_min, 0), net.p_min)
    freed = inquiry.varied(schedule.on | idle, p_min=p_min) if idle.any() else None
    if not (
        freed and freed.objective < schedule.objective and _sheds_less(freed.solutions[0], inquiry.solution, islands)
    ):
        return ()
    return tuple(net.unit_ids[idle & (freed.p[0] < net.p_min - GAVE_WAY) & (freed.p[0] > GAVE_WAY)].tolist())


def _is_too_dear(inquiry: Inquiry, islands: np.ndarray, explained: bool) -> bool:
    """Whether a far higher price on unserved load would lessen it. Where bids are far below it, limits explain more."""
    solution, net = inquiry.solution, inquiry.solution.net
    highest_price = max(net.marginal_costs(net.p_max, -1).max(initial=0), net.pilot_price * bool(net.grid.pilots.size))
    if explained and net.shed_price > 100 * highest_price and net.on.all():
        return False
    price = 100 * max(net.shed_price, highest_price)
    if inquiry.options.commit:
        dearer = inquiry.solve(inquiry.case.replace(shed_price=price / net.base), inquiry.options)
    else:
        varied = inquiry.varied(shed_price=price, cost_scale=max(net.cost_scale, 1e-5 * price))
        dearer = varied.solutions[0] if varied else None
    return dearer is not None and _sheds_less(dearer, solution, islands)


def _sheds_less(other: Solution, solution: Solution, islands: np.ndarray) -> bool:
    before, after = (one.net.in_islands(one.shed * one.net.load.real)[islands].sum() for one in (solution, other))
    return bool(after < 0.95 * before - GAVE_WAY)


def _switched_out(inquiry: Inquiry, state: State) -> Iterator[Cell]:
    """The branches and units at the dark buses that are out of service, where putting one back serves more load."""
    case, solution = inquiry.case, inquiry.solution
    dark = state.buses.index.difference(state.islands.index)
    notably_less_mw = (solution.unserved - 0.01 * solution.net.stranded) * solution.net.base
    candidates = []
    for table in ("branches", "dc_lines", "generators"):
        rows = getattr(case, table)
        touching = rows[bus_columns(table)].isin(dark).any(axis=1) & ~rows.in_service
        candidates += [Cell(table, id, "in_service") for id in rows.index[touching].tolist()]
    for cell in candidates[:MOST_SWITCHED]:
        restored = inquiry.solve(case.edit(cell.table, cell.id or 0, in_service=True), inquiry.options)
        if restored and restored.unserved * restored.net.base < notably_less_mw:
            yield cell
