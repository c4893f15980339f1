"""A file for each coupling. Its rows serve the dispatch, the commitment's master and the relaxation alike.

docs/day.md has the equations.
"""

import numpy as np

from ...network.problem import Problem
from ..stack import Stack
from . import emissions, growth, ramps, reserve, sizes, storage, switching


def couple(s: Stack, problem: Problem, count: np.ndarray | None = None) -> None:
    """Each unit stands for `count` identical ones, so that u is how many of them run."""
    emissions.add(s, problem)
    if not problem.is_coupled:
        return
    count = np.ones(len(problem.net.on)) if count is None else count
    switching.add(s, problem, count)
    ramps.add(s, problem, count)
    reserve.add(s, problem)
    storage.add(s, problem)
    sizes.add(s, problem)
    growth.add(s, problem)
