"""The limits that bind after an outage."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from ...case.case import Case, table_of
from ...case.rules import scale_of
from ...network.trips import after
from ...optimise.solution import Solution
from ...options import Options
from ...reasons import Cell, Limit
from .duals import Direction, Duals
from .limits import Easing, joined, own_easings


def with_outages(case: Case, options: Options, solution: Solution, duals: Duals, intact: list[Easing]) -> list[Easing]:
    """A cell is eased in every state at once, so it is one limit. That names outages, unless it binds before any."""
    if not (solution.net.security and solution.net.rules.watched):
        return intact
    step, found = scale_of(case, options.load_scale).step, list[Easing]()
    for k, state, own in _ac_states(solution, duals) if solution.mode.voltages else _dc_states(solution, duals):
        for easing in [*own_easings(case, options, state, own), *_redispatch(solution, own, step)]:
            limit = replace(easing.limit, outages=(solution.net.rules.trips[k].outage,))
            if limit.kind == "rating":
                limit = replace(limit, cell=Cell("branches", limit.id, "rating_emergency_mva"))
            found.append(replace(easing, limit=limit))

    def worth(easing: Easing) -> float:
        return sum(weight * duals.shadows[slot] for slot, weight in easing.direction.items())

    def what(easing: Easing) -> str:
        return repr((easing.limit.kind, easing.limit.table, easing.limit.id, easing.limit.side, easing.limit.cell))

    merged = []
    for _, group in groupby(sorted([*intact, *sorted(found, key=worth, reverse=True)], key=what), what):
        first, *others = group
        # An outage that takes the limit to its bound, but at no price, is not worth naming.
        causes = [first, *(one for one in others if worth(one) > 1e-3 * worth(first))] if first.limit.outages else []
        limit = replace(first.limit, outages=tuple(dict.fromkeys(one.limit.outages[0] for one in causes)))
        merged.append(replace(first, limit=limit, direction=joined([first, *others])))
    return [_with_emergency_rating(case, easing, merged) for easing in merged]


def _ac_states(solution: Solution, duals: Duals) -> Iterator[tuple[int, Solution, Duals]]:
    for k, state in solution.states.items():
        own = duals.for_snapshot(state.point)
        yield k, state, replace(own, slots=own.slots | {"redispatch": own.places("shared_p")})


def _dc_states(solution: Solution, duals: Duals) -> Iterator[tuple[int, Solution, Duals]]:
    """The rows of each trip, under the names that a state of its own would give them."""
    net, spare = solution.net, len(duals.shadows) - 1
    rated, pairs = len(net.grid.rated), len(net.grid.pair_i)
    trips, limits = np.transpose(net.rules.watched)
    unbound = duals.side.copy()
    unbound[spare] = 0

    def either(position: int, one: str, other: str) -> np.ndarray:
        first, second = (duals.places(name).reshape(-1, len(net.on))[position] for name in (one, other))
        return np.where(np.abs(duals.shadows[first]) > np.abs(duals.shadows[second]), first, second)

    for position, k in enumerate(net.rules.watched_trips):
        rows = np.full(rated + pairs + len(net.references), spare)
        rows[limits[trips == k]] = duals.places("outage_limit")[: len(trips)][trips == k]
        slots = {
            "rating": rows[:rated],
            "angle": rows[rated : rated + pairs],
            "p": either(position, "p_floor", "p_ceiling"),
        }
        moves = np.array([duals.places(name).reshape(-1, len(net.on))[position] for name in ("rise", "fall")])
        slots["redispatch"] = np.where(unbound[moves] < 0, moves, spare).min(axis=0)
        yield k, replace(solution, net=after(net, k)), replace(duals, slots=slots, side=unbound)


def _redispatch(solution: Solution, duals: Duals, step: float) -> Iterator[Easing]:
    net = solution.net
    for k, slot, side in duals.binding("redispatch"):
        if (most := net.rules.redispatch[k]) > 0 and slot < len(duals.shadows) - 1:
            table, id = net.unit(k)
            cell, island = Cell(table, id, "redispatch_mw"), int(net.unit_island[k])
            limit = Limit("redispatch", table, id, "maximum", most * net.base, "MW", step, cell, island)
            yield Easing(limit, {slot: side * step / net.base})


def _with_emergency_rating(case: Case, easing: Easing, others: list[Easing]) -> Easing:
    """Where the emergency rating is empty, it rises with the rating."""
    rows, limit = table_of(case, "branches"), easing.limit
    if limit.kind != "rating" or limit.outages or np.isfinite(rows["rating_emergency_mva"][rows.position[limit.id]]):
        return easing
    after_outages: Direction = joined(
        [one for one in others if one.limit.cell == ("branches", limit.id, "rating_emergency_mva")]
    )
    scaled = {slot: weight * case.settings["emergency_factor"] for slot, weight in after_outages.items()}
    return replace(easing, direction=easing.direction | scaled)
