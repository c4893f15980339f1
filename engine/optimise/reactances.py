"""Series capacitors in a secure DC dispatch. The LODFs depend on them, so a search outside the model sets them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..deadline import Deadline
from ..network.grid import X
from ..network.network import Range
from ..network.problem import Problem
from ..tolerances import is_cheaper
from .schedule import Schedule

SCANNED, HALVINGS, MOST_SWEEPS = 5, 10, 4


def best_reactances(
    problem: Problem, first: np.ndarray, solve: Callable[[Problem], Schedule], deadline: Deadline
) -> Schedule:
    """One capacitor at a time, and alike in all the hours: scan its range, and close in on the best point."""
    low, high = problem.net.setting_range
    is_x = np.arange(3) == X

    def tried(settings: np.ndarray) -> tuple[tuple[bool, int, float], Schedule, np.ndarray]:
        held = Range(np.where(is_x, settings, low), np.where(is_x, settings, high))
        found = solve(problem.with_nets([replace(net, setting_range=held) for net in problem.nets]))
        left_out = sum(len(net.rules.hopeless) for net in found.problem.nets)
        return (found.out_of_time, left_out, found.objective), found, settings

    def with_x(k: int, x: float) -> np.ndarray:
        return np.where(is_x & (np.arange(len(low)) == k)[:, None], np.clip(x, low[k, X], high[k, X]), best[2])

    best, series = tried(first.clip(low, high)), np.flatnonzero(low[:, X] < high[:, X]).tolist()
    for _ in range(MOST_SWEEPS if len(series) > 1 else 1):
        before = best[1].objective
        for k in series:
            points, step = np.linspace(low[k, X], high[k, X], SCANNED, retstep=True)
            for halving in range(1, HALVINGS + 2):
                candidates = [tried(with_x(k, x)) for x in points if deadline.left and low[k, X] <= x <= high[k, X]]
                best = min([best, *candidates], key=lambda one: one[0])
                points = best[2][k, X] + np.array([-step, step]) / 2**halving
        if not is_cheaper(best[1].objective, than=before):
            break
    return best[1]
