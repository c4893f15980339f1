"""On an AC network, each state after an outage is a block of its own. These rows share the intact one's decisions."""

import numpy as np

from ...network.problem import Problem
from ...network.trips import leeway
from ..stack import NONE, Stack


def add(s: Stack, problem: Problem) -> None:
    hours, net = len(problem.snapshots), problem.net
    intact = np.array([*range(hours), *(state.intact for state in problem.states)])
    is_state = (np.arange(len(intact)) >= hours)[:, None]
    nets = [snapshot.net for snapshot in problem.all_snapshots]

    def share(name: str, where: np.ndarray, low: np.ndarray | float = 0.0, high: np.ndarray | float = 0.0) -> None:
        """low ≤ its value − the intact one ≤ high. Where they are equal, the intact bounds alone carry the price."""
        own = s[name]
        is_tied = is_state & where & (own != NONE)
        s.rows(f"shared_{name}", [(1, own), (-1, own[intact])], low, high, where=is_tied)
        s.bound(own[is_tied & (np.subtract(high, low) == 0)], -np.inf, np.inf)

    fall, rise = np.zeros((2, len(intact), len(net.on)))
    for k, state in enumerate(problem.states, hours):
        fall[k], rise[k] = leeway(nets[state.intact], state.trip, has_losses=True)
    share("p", np.array([(one.p_min != 0) | (one.p_max != 0) for one in nets]), fall, rise)
    share("shed", np.array([one.sheddable & (problem.growth is None) for one in nets]))
    share("q", np.array([one.on & net.rules.is_bank for one in nets]))
    share("setting", net.grid.moves.ravel())

    # These only measure a cost, and a state after an outage has none.
    for name in ("above", "below", "curve_cost"):
        s.bound(s[name][hours:], 0, 0)
    for name in ("pilot", "cost_line"):
        s.bound(s[name][hours:], -np.inf, np.inf)
