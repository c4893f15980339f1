"""An island's supply curve: its generators' incremental cost curves, added up along the MW axis."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from engine.case.case import Case
from engine.case.points import parse_points, segments
from engine.case.schema import GENERATING_TABLES
from engine.result import Result
from engine.tolerances import same_price
from pages.charts.markup import escape
from pages.charts.units import lowest_outputs, units_in

DISPATCHED, SPARE, SHED, OFF = "Dispatched", "Not dispatched", "Load shed", "Off"
COSTS = ("cost_linear", "cost_quadratic", "cost_curve")
DIGITS = 6  # costs that agree this far are equal


class Piece(NamedTuple):
    """A stretch of MW over which the incremental cost is a straight line."""

    owners: tuple[str, ...]
    use: str
    start_mw: float
    end_mw: float
    start_cost: float
    end_cost: float

    @property
    def mw(self) -> float:
        return self.end_mw - self.start_mw


@dataclass(frozen=True, eq=False)
class Supply:
    """A dispatchable load counts in full as demand, and offers to take less."""

    buses: pd.Index
    prices: np.ndarray  # by bus
    load_mw: float
    pieces: list[Piece]  # each along its own generator's output
    curve: list[Piece]  # along the total: after the minimum outputs, from the cheapest up, and then what is off
    minimum_mw: float
    dispatchable_mw: float
    demand_mw: float  # what the generators give and the load that is shed, so losses too

    @property
    def out_of_merit_mw(self) -> float:
        """Generation that lies beyond the demand on the curve."""
        beyond = (one.end_mw - max(one.start_mw, self.demand_mw) for one in self.curve if one.use == DISPATCHED)
        return sum(max(mw, 0) for mw in beyond)

    def clears_at(self, price: float) -> bool:
        """Whether all that is used costs no more than this, and all that is spare no less."""
        wrong = [one.end_cost for one in self.curve if one.use in (DISPATCHED, SHED) and one.end_cost > price]
        wrong += [one.start_cost for one in self.curve if one.use == SPARE and one.start_cost < price]
        return all(same_price(cost, price) for cost in wrong)


def supplies(case: Case, result: Result) -> list[Supply]:
    """One for each island that has power, from the largest load down."""
    units, islands = units_in(case, result, GENERATING_TABLES), result.islands.to_numpy()
    found = [_supply(case, result, units, result.islands.index[islands == island]) for island in np.unique(islands)]
    return sorted(found, key=lambda supply: -supply.load_mw)


def _supply(case: Case, result: Result, units: pd.DataFrame, buses: pd.Index) -> Supply:
    own, rows = units.in_service.to_numpy() & np.isin(units.bus, buses), result.buses.index.get_indexer(buses)
    p, on, pmax, labels, *costs = (units[name].to_numpy()[own] for name in ("p_mw", "on", "pmax_mw", "label", *COSTS))
    prices, loads, sheds = (result.buses[name].to_numpy()[rows] for name in ("price", "load_mw", "shed_mw"))
    shed, least = float(sheds.sum()), result.scale.trace
    # The slack of a power flow can lie outside its limits.
    low = np.minimum(lowest_outputs(case, units, result.options.commits)[own], p)
    dispatchable = -float(low[low < 0].sum())
    demand = float(p.sum()) + shed + dispatchable
    high = np.maximum(np.where(np.isnan(pmax), 1.25 * max(demand, result.scale.step), pmax), p)

    pieces: list[Piece] = []
    for k, (name, *cost) in enumerate(zip(map(escape, labels), *costs, strict=True)):
        stretches = {DISPATCHED: (low[k], p[k]), SPARE: (p[k], high[k])} if on[k] else {OFF: (0, high[k])}
        for use, (start, end) in stretches.items():
            pieces += [Piece((name,), use, *part) for part in _incremental_costs(cost, start, end, least)]
    voll, minimum = case.settings["shed_price"], float(low[low > 0].sum())
    lost = [Piece((), SHED, 0, shed, voll, voll)] * (shed > least)
    curve = _added_up([one for one in pieces if one.use != OFF] + lost, minimum)
    curve += _added_up([one for one in pieces if one.use == OFF], curve[-1].end_mw if curve else minimum)
    return Supply(buses, prices, float(loads.sum()), pieces, curve, minimum, dispatchable, demand)


def _incremental_costs(
    cost: Sequence[Any], start: float, end: float, least: float
) -> Iterator[tuple[float, float, float, float]]:
    """Between these outputs, split at the corners of a piecewise cost. Less than `least` MW is a solver's noise."""
    linear, quadratic, curve = cost
    corners, costs = parse_points(curve, 2).T
    for left, right in pairwise([start, *corners[(corners > start) & (corners < end)], end]):
        if right - left > least:
            ends, segment = np.array([left, right]), np.searchsorted(corners[1:-1], left, side="right")
            slope = segments(corners, costs)[0][segment] if len(corners) else 0
            first, last = (linear + 2 * quadratic * ends + slope).round(DIGITS).tolist()
            yield float(left), float(right), first, last


def _added_up(pieces: Sequence[Piece], start_mw: float) -> list[Piece]:
    """Cheapest first, and among equals what is used first. Generators whose costs rise together share a piece."""
    low, high = np.sort(np.reshape([(one.start_cost, one.end_cost) for one in pieces], (-1, 2))).T
    mw, uses = np.array([one.mw for one in pieces]), np.array([one.use for one in pieces])
    levels, curve = np.union1d(low, high).tolist(), list[Piece]()

    def add(sharing: Sequence[int], width: float, first: float, last: float) -> None:
        left = curve[-1].end_mw if curve else start_mw
        owners = tuple(owner for k in sharing for owner in pieces[k].owners)
        curve.append(Piece(owners, pieces[sharing[0]].use, left, left + width, first, last))

    for level, above in pairwise([*levels, np.inf]):
        flat = np.flatnonzero((low == level) & (high == level)).tolist()
        for k in sorted(flat, key=lambda k: pieces[k].use == SPARE):
            add([k], mw[k], level, level)
        rising = np.flatnonzero((low <= level) & (high >= above))
        widths, cost = mw[rising] * (above - level) / (high - low)[rising], level
        for use in (DISPATCHED, SPARE, OFF):
            if (own := uses[rising] == use).any():
                first, cost = cost, cost + (above - level) * widths[own].sum() / widths.sum()
                add(rising[own].tolist(), widths[own].sum(), first, cost)
    return curve
