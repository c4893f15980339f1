"""The cap on CO2."""

import numpy as np

from ...network.problem import Problem
from ..stack import Stack


def add(s: Stack, problem: Problem) -> None:
    """Σ rate · P, over the units and the hours, ≤ the cap · the number of hours."""
    if np.isfinite(problem.co2_cap):
        emitted = np.tile(problem.net.co2, problem.hours), s.by_hour("p").reshape(1, 1, -1)
        s.rows("co2", [emitted], high=problem.co2_cap * problem.hours, per="problem")
