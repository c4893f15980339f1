"""The extra load, or generation, of a headroom study."""

import numpy as np

from ...network.problem import Problem
from ..stack import Stack


def add(s: Stack, problem: Problem) -> None:
    """Every state serves its load plus `extra` · the growth, and sheds nothing. The more, the better."""
    if problem.growth is None:
        return
    extra = s.variables("extra", 0, np.inf, -1.0, per="problem")
    s.bound(s["shed"], 0, 0)
    is_single_bus = s["p_balance"].shape[1] < len(problem.growth)
    s.add(s["p_balance"], (-problem.growth.real.sum() if is_single_bus else -problem.growth.real, extra))
    if "q_balance" in s:
        s.add(s["q_balance"], (-problem.growth.imag, extra))
