"""The cap on CO2."""

import numpy as np

from ...network.problem import Problem
from ...tolerances import SOLVER_TRACE
from ..stack import Stack


def add(s: Stack, problem: Problem) -> None:
    """Σ rate · P, over the units and the hours, ≤ the cap · the number of hours."""
    if np.isfinite(problem.co2_cap):
        emitted = np.tile(problem.net.co2, problem.hours), s.by_hour("p").reshape(1, 1, -1)
        # If no output at all is allowed, not even a trace of losses can be covered, and the duals have no bound.
        stops_all = problem.co2_cap == 0 and (problem.net.co2[problem.net.generates] > 0).all()
        s.rows("co2", [emitted], high=(SOLVER_TRACE if stops_all else problem.co2_cap) * problem.hours, per="problem")
