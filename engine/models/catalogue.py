"""The network models by name, each compiled once for a grid."""

from functools import lru_cache

from pyomo.common.gc_manager import PauseGC

from ..network.network import Grid, Network
from . import ac, bf, core, dc, sb
from .program import Compiled, Program

DECLARE = {"sb": sb.declare, "dc": dc.declare, "bf": bf.declare, "ac": ac.declare}
LINEAR = ("sb", "dc")


def program_for(mode: str, net: Network, *, commit: bool = False, deciding: bool = False) -> Program:
    program = Program(_compiled(mode, net.grid, commit))
    core.supply(program, net, deciding=deciding)
    return program


@lru_cache(maxsize=8)
def _compiled(mode: str, grid: Grid, commit: bool) -> Compiled:
    with PauseGC():
        return Compiled(DECLARE[mode](grid, commit))
