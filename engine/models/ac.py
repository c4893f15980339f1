"""The exact polar equations: the yardstick."""

import pyomo.core as pyo

from ..network.network import Grid
from . import core
from .core import named


def declare(grid: Grid, commit: bool) -> core.Model:
    m = core.dispatch(grid, reactive=True, commit=commit)
    m.voltage = core.variables(grid.buses)
    v, theta = list(m.voltage.values()), core.angles(m, grid)
    pairs = list(zip(core.each(grid.pair_i, grid.pair_j), theta, strict=True))
    phi = named(m, "phi", [v_i**2 for v_i in v])
    alpha = named(m, "alpha", [v[i] * v[j] * pyo.cos(angle) for (i, j), angle in pairs])
    gamma = named(m, "gamma", [v[i] * v[j] * pyo.sin(angle) for (i, j), angle in pairs])
    m.angle = core.limits(theta)
    core.flow_limits(m, grid, core.ac_network(m, grid, phi, alpha, gamma))
    core.pilot_penalty(m, grid, v)
    return m
