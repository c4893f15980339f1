"""The limits that a DC dispatch would break after each outage."""

import numpy as np

from ...network.outage_factors import OutageFactors
from ...network.security import Watch
from ...tolerances import SOLVER_TRACE
from ..solution import Reaction, Screening, Solution


def screen_dc(solution: Solution) -> Screening:
    """Each broken limit is watched after the outage that breaks it most.

    Where generators may move, each outage can be met in its own way, so each one's own worst limit is watched too.
    """
    net, rules, factors = solution.net, solution.net.rules, OutageFactors(solution.net)
    outputs = _outputs(solution)
    changes = {k: net.at_buses(p - solution.p) for k, p in outputs.items()}
    watched: dict[int, list[int]] = {}
    for k, limit in rules.watched:
        watched.setdefault(k, []).append(limit)

    largest, culprit, own = np.zeros(factors.balances[-1] + 1), np.zeros(factors.balances[-1] + 1, int), []
    for k, values in factors.values(np.r_[solution.point["va"], solution.grid.shift], changes):
        excess = np.abs(values - values.clip(*factors.limits(k)))
        excess[watched.get(k, [])] = 0
        if excess.max() > SOLVER_TRACE:
            culprit, largest = np.where(excess > largest, k, culprit), np.maximum(excess, largest)
            if rules.redispatch.any() or rules.trips[k].units.size:
                own += [Watch(k, limit) for limit in (int(excess.argmax()), *factors.balances.tolist())]
    worst = [Watch(int(culprit[limit]), limit) for limit in np.flatnonzero(largest > SOLVER_TRACE).tolist()]
    return Screening([*own, *worst], {k: Reaction(p) for k, p in outputs.items()})


def _outputs(solution: Solution) -> dict[int, np.ndarray]:
    """By trip, for those after which any unit's output differs."""
    rules, p = solution.net.rules, solution.p
    tripped = {k: rules.trips[k].units for k in rules.required if rules.trips[k].units.size}
    outputs = {k: np.where(np.isin(np.arange(len(p)), units), 0, p) for k, units in tripped.items()}
    if rules.watched:
        moves = (solution.point["rise"] - solution.point["fall"]).reshape(-1, len(p))
        outputs |= {k: p + move for k, move in zip(rules.watched_trips, moves, strict=False) if move.any()}
    return outputs
