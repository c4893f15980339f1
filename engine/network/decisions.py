"""On/off decisions: which units have one, and which of them are alike."""

from dataclasses import replace

import numpy as np

from .network import Network
from .problem import Problem


def committable(net: Network, reactive: bool) -> np.ndarray:
    """The generators that could gain from being off. The others can idle at no cost."""
    idle = np.zeros(len(net.on))
    low, high = net.reactive_range(idle)
    must_give_q = ((low > 0) | (high < 0)) & reactive
    is_generator = net.generates & (net.unit_tables == "generators")
    return is_generator & ((net.p_min > 0) | (net.unit_costs(idle, net.on) > 0) | must_give_q)


def twins(problem: Problem, any_bus: bool = False) -> np.ndarray:
    """For each unit, the first that differs from it in nothing."""
    net, rules = problem.net, problem.switching
    own = [net.undecided, net.p_min, net.p_max, net.q_min, net.q_max, net.c2, net.c1, net.c0, net.co2]
    own += [rules.startup_cost, rules.min_up, rules.min_down, rules.was_on, problem.is_owed.sum(axis=0)]
    own += [problem.ramps.limit, np.nan_to_num(problem.ramps.initial_p, nan=np.inf), problem.reserve.most]
    if net.security:  # a unit that may trip has no twin
        units = np.arange(len(net.on))
        may_trip = np.isin(units, np.concatenate([[], *(trip.units for trip in net.security.trips)]))
        own += [net.security.redispatch, np.where(may_trip, units, -1)]
    figures = np.column_stack(own if any_bus else [*own, net.grid.unit_bus])

    def description(g: int) -> tuple:
        curves = (
            np.array(rows[1:])[:, rows.unit == g].tobytes() for rows in (net.grid.cost_lines, net.grid.capability)
        )
        return *figures[g], *curves

    first: dict[tuple, int] = {}
    return np.array([first.setdefault(description(g), g) for g in range(len(figures))], int)


def stacked(u: np.ndarray, twin: np.ndarray) -> np.ndarray:
    """The relaxed decisions, with each group of twins filled from its first."""
    rank = np.array([(twin[:g] == twin[g]).sum() for g in range(len(u))])
    return np.clip(np.bincount(twin, u)[twin] - rank, 0, 1)


def decided(net: Network, twin: np.ndarray, unit: int, on: bool) -> Network:
    """With its earlier twins on too, or its later ones off. In one hour, the first twin may as well run first."""
    position = np.arange(len(twin))
    chosen = (twin == twin[unit]) & (position <= unit if on else position >= unit) & net.undecided
    return replace(net.committed(net.on & (on | ~chosen)), undecided=net.undecided & ~chosen)
