"""What ties the state after each watched outage to its intact one. docs/security.md describes the method."""

import numpy as np

from ...modes import Mode
from ...network.problem import Problem
from ..stack import Stack
from . import ac, dc


def secure(s: Stack, problem: Problem, mode: Mode, count: np.ndarray | None = None) -> None:
    """Each unit stands for `count` identical ones."""
    if problem.is_watching and mode.linear:
        dc.add(s, problem, np.ones(len(problem.net.on)) if count is None else count)
    elif problem.states:
        ac.add(s, problem)
