"""The network models by name, and the cheapest dispatch on each."""

from functools import lru_cache

from ..modes import Mode
from ..network.network import Grid, Network
from . import ac, bf, dc, elements, sb
from .closed import closed_stack
from .period import Period
from .program import Compiled, Program, compile_model

NETWORKS = {"sb": sb.declare, "dc": dc.declare, "bf": bf.declare, "ac": ac.declare}


def declare_network(m: Period) -> None:
    NETWORKS[m.mode.equations](m)


@lru_cache(maxsize=8)
def dispatch_model(mode: Mode, grid: Grid, commit: bool) -> Compiled:
    return compile_model(_dispatch, grid, mode, commit=commit)


def dispatch_program(mode: Mode, net: Network, commit: bool, is_closed: bool) -> Program:
    return closed_stack([net], commit).program() if is_closed else Program(dispatch_model(mode, net.grid, commit), net)


def _dispatch(m: Period) -> None:
    declare_network(m)
    elements.price(m)
