"""Single bus: no network, so units run in merit order."""

import pyomo.core as pyo

from ..network.network import Grid
from . import core


def declare(grid: Grid, commit: bool) -> core.Model:
    m = core.dispatch(grid, reactive=False, commit=commit)
    m.p_balance = core.limits([pyo.quicksum(m.p.values()) + pyo.quicksum(m.pd[i] * m.shed[i] for i in m.pd)])
    return m
