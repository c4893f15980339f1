"""Balances and couplings that may be missed at a price, so that any commitment has a dispatch and prices."""

from typing import Literal

import numpy as np

from ..network.problem import Problem
from .stack import Stack

LAST_RESORT = 10  # times the price of unserved load
Shortfall = Literal[
    "surplus_p", "lacking_p", "surplus_q", "lacking_q", "lacking_reserve", "lacking_energy", "excess_co2", "over_limit",
    "under_limit",
]  # fmt: skip
# The rows that each enters, and its sign there
SHORTFALLS: dict[Shortfall, tuple[str, int]] = {
    "surplus_p": ("p_balance", -1),
    "lacking_p": ("p_balance", 1),
    "surplus_q": ("q_balance", -1),
    "lacking_q": ("q_balance", 1),
    "lacking_reserve": ("reserve", 1),
    "lacking_energy": ("stored", -1),
    "excess_co2": ("co2", -1),
    "over_limit": ("outage_limit", -1),
    "under_limit": ("outage_limit", 1),
}


def allow_shortfalls(s: Stack, problem: Problem) -> None:
    """Power may vanish at any bus, and Q, reserve and the last hour's stored energy may come from nowhere."""
    price = LAST_RESORT * problem.net.shed_price / problem.net.cost_scale
    snapshots = problem.all_snapshots[: len(s["p"])]
    is_last_hour = np.array([[snapshot.hour == problem.snapshots[-1].hour] for snapshot in snapshots])
    is_intact = np.arange(len(snapshots))[:, None] < len(problem.snapshots)
    for name, (row, sign) in SHORTFALLS.items():
        if row in s:
            exists = (s[row] > 0) & (is_last_hour if name == "lacking_energy" else True)
            exists &= is_intact | row.endswith("_balance")  # a state after an outage has no coupling of its own
            own_price = 2 * price if name == "lacking_p" else price  # it is only for units that must consume
            own_price /= problem.step_h if name == "lacking_energy" else 1  # the others last for a time step
            s.add(s[row], (sign, s.variables(name, 0, np.inf, own_price, where=exists, is_penalty=True)))
