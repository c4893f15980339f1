"""A long master problem, improved a day at a time with the other hours held. The whole of it would take far longer."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...deadline import Deadline
from ...models.program import Point, Program
from ...solvers.highs import highs

WINDOW, OVERLAP = 24, 12  # rows of the hours. What a window's end has held back, the next one can undo.


def improved(program: Program, running: np.ndarray, deadline: Deadline, gap: float) -> Point:
    """From the commitment `running`, by snapshot and unit. `gap` is the absolute one of each snapshot."""
    slots, hours = program.compiled.slots, len(running)
    fixed = program.without(slots["u"])
    fixed.hold("u", running)
    best, in_rows = highs(fixed, deadline), abs(program.linear().matrix)
    for first in range(0, hours - OVERLAP, WINDOW - OVERLAP) if best.solved else ():
        is_free = np.zeros(len(best.values), bool)
        is_free[np.concatenate([own[first : first + WINDOW].ravel() for own in slots.values()])] = True
        window = _held(program, is_free[: program.compiled.columns], best, in_rows)
        found = highs(window, deadline, ["u"], absolute_gap=gap * min(WINDOW, hours - first), thorough=True)
        best = found if found.objective < best.objective else best
        if found.status == "time_limit":
            return replace(best, status="time_limit")
    return best


def _held(program: Program, is_free: np.ndarray, point: Point, in_rows: sparse.csr_array) -> Program:
    """Rows with nothing left to move are lifted, since the point keeps them only within a tolerance."""
    held = np.flatnonzero(~is_free)
    window = program.without(len(is_free) + np.flatnonzero(in_rows @ is_free == 0))
    window.lower[held] = window.upper[held] = point.values[held]
    return window
