"""Loads. The share R of each may be shed, P and Q together. The load itself is the right side of the bus's balance."""

from collections.abc import Sequence

import numpy as np

from ...network.network import Network
from ..period import Period, bounds_in
from ..stack import Stack


def shed_range(net: Network) -> tuple[np.ndarray | float, np.ndarray]:
    return net.already_shed, net.sheddable


def shed_price(net: Network) -> np.ndarray:
    return net.shed_price * net.load.real / net.cost_scale


def shedding(m: Period) -> None:
    buses = m.grid.buses
    shed = m.variables("shed", buses, shed_range)
    pd = m.data("pd", buses, lambda net: net.load.real)
    for i in range(buses):
        m.active[i].append(pd[i] * shed[i])
    if m.mode.voltages:
        qd = m.data("qd", buses, lambda net: net.load.imag)
        for i in range(buses):
            m.reactive[i].append(qd[i] * shed[i])


def shedding_cost(m: Period) -> None:
    price = m.data("shed_cost", m.grid.buses, shed_price)
    m.costs += [price[i] * share for i, share in enumerate(m["shed"])]


def stacked_shedding(s: Stack, nets: Sequence[Network]) -> None:
    """The same two as numbers, on an AC network. They would be half of what Pyomo compiles of a closed model."""
    low, high = bounds_in(nets, shed_range)
    shed = s.variables("shed", low, high, [shed_price(net) for net in nets])
    load = np.array([net.load for net in nets])
    s.add(s["p_balance"], (load.real, shed))
    s.add(s["q_balance"], (load.imag, shed))
