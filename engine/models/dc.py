"""DC flow as MATPOWER defines it: P = (θ_from − θ_to − shift) / (x · tap), and shunts draw G."""

from ..network.network import Grid
from . import core


def declare(grid: Grid, commit: bool) -> core.Model:
    m = core.dispatch(grid, reactive=False, commit=commit)
    m.angle = core.limits(core.angles(m, grid))
    branches = list(core.each(grid.from_bus, grid.to_bus, grid.dc_susceptance, grid.shift))
    flow = [b * (m.va[f] - m.va[t] - shift) for f, t, b, shift in branches]
    leaving = [*enumerate(grid.shunt.real.tolist())]
    for (f, t, _, _), p in zip(branches, flow, strict=True):
        leaving += [(f, p), (t, -p)]
    m.p_balance = core.balance(grid, m.p, m.pd, m.shed, leaving)
    m.mw = core.limits(flow[k] for k in grid.rated)
    return m
