"""The cheapest dispatch of a committed problem, on the mode's own network model."""

from functools import lru_cache, partial
from weakref import WeakValueDictionary

import numpy as np

from ..modes import Mode
from ..network.grid import Grid
from ..network.problem import Problem
from . import elements
from .closed import closed_stack
from .couplings import couple
from .forms import declare_network
from .period import Period
from .program import Compiled, Program, compile_model
from .security import secure
from .shortfalls import allow_shortfalls
from .stack import Stack

# A secure dispatch has more grids than are worth caching, and needs them all again in its next round.
_IN_USE: WeakValueDictionary[tuple[Mode, Grid], Compiled] = WeakValueDictionary()


def dispatch_program(mode: Mode, problem: Problem, is_closed: bool, elastic: bool = False) -> Program:
    """An `elastic` one always has a solution."""
    has_more_rows = elastic or problem.is_coupled or problem.is_watching or np.isfinite(problem.co2_cap)
    if not (is_closed or has_more_rows) and problem.snapshots[0].weight == 1:
        return Program(dispatch_model(mode, problem.net.grid), problem.net)  # one block alone is quicker unwrapped
    snapshots = problem.all_snapshots
    s = closed_stack(snapshots) if is_closed else Stack(partial(dispatch_model, mode), snapshots)
    couple(s, problem)
    secure(s, problem, mode)
    if elastic:
        allow_shortfalls(s, problem)
    program = s.program()
    if "share" in s:
        program.start("share", 0.5)
    return program


@lru_cache(maxsize=8)
def dispatch_model(mode: Mode, grid: Grid) -> Compiled:
    return _IN_USE.get((mode, grid)) or _IN_USE.setdefault((mode, grid), compile_model(_declare, grid, mode))


def _declare(m: Period) -> None:
    declare_network(m)
    elements.price(m)
