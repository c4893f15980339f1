"""A lower bound on several hours of an AC network: the master problem, with cuts that no operating point can break."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..deadline import Deadline
from ..models.master import Cut
from ..modes import Mode
from ..network.inner_buses import with_inner_buses
from ..network.network import Network
from ..network.problem import Problem, Snapshot
from ..optimise.commitment.cuts import price_cuts
from ..optimise.commitment.master import Master
from ..optimise.schedule import Schedule
from ..tolerances import SAME_COST
from .conic import EXACT, Minimiser
from .relaxation import relax

MOST_SEMIDEFINITE = 60  # buses


def coupled_bound(schedule: Schedule, mode: Mode, deadline: Deadline) -> float:
    master = Master(schedule.problem, mode)
    master.cuts += _valid_cuts(schedule, Deadline(deadline.left / 2))
    master.learn_costs(schedule.solutions)
    gap = SAME_COST / 5 * min(abs(schedule.cost / (schedule.objective or 1)), 1)  # lost load must not widen it
    return min(master.propose(Deadline(0.6 * deadline.left), gap).lower_bound, schedule.objective)


def _valid_cuts(schedule: Schedule, deadline: Deadline) -> Iterator[Cut]:
    """The schedule's own price cuts, each lowered to the least that its hour's relaxation allows."""
    nets = schedule.problem.nets
    if not any(net.grid.has_gains for net in nets):
        yield Cut(np.ones(nets[0].grid.buses), np.zeros(len(nets)))  # losses are never negative
    for t, cut in price_cuts(schedule.solutions):
        if deadline.left and (least := _least_value(nets[t], cut, deadline)) < np.inf:
            yield cut._replace(low=np.where(np.arange(len(nets)) == t, least, -np.inf))


def _least_value(net: Network, cut: Cut, deadline: Deadline) -> float:
    net = replace(net, c2=0 * net.c2, security=None)
    relaxation = relax(
        Problem.of(Snapshot(net)), with_inner_buses(net), semidefinite=net.grid.buses <= MOST_SEMIDEFINITE
    )
    at_units, of_loads = cut.prices[net.grid.unit_bus], (cut.prices.conj() * net.load).real
    penalty = cut.relief * net.pilot_price / net.cost_scale
    c = np.zeros(len(relaxation.c))
    c[relaxation.columns["shed"][: len(of_loads)]] = of_loads  # inner buses come last, and have no load
    prices = {"p": at_units.real, "q": at_units.imag, "above": penalty, "below": penalty}
    for name, price in prices.items():
        c[relaxation.columns[name]] = price
    return Minimiser(relaxation.conic, deadline, EXACT).minimum(c).value - of_loads.sum()
