"""What units would earn at given prices. That screens commitments without solving a network."""

import numpy as np

from ...network.network import Network
from ..schedule import Schedule


def best_profits(net: Network, price: np.ndarray, price_q: np.ndarray | None = None) -> np.ndarray:
    """The most that each unit can earn while it is on. Its profit is concave in P, so the search is by thirds."""
    running = np.ones(len(net.on))

    def profit(p: np.ndarray) -> np.ndarray:
        earned = price * p - net.unit_costs(p, running)
        return earned if price_q is None else earned + (price_q * np.array(net.reactive_range(p))).max(axis=0)

    low, high, _ = np.broadcast_arrays(net.p_min, net.p_max, price)
    for _ in range(36):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        rising = profit(left) < profit(right)
        low, high = np.where(rising, left, low), np.where(rising, high, right)
    return np.maximum(profit(low), profit(high))


def profits_at_own_prices(schedule: Schedule) -> np.ndarray:
    """By snapshot and unit."""
    profits = []
    for net, solution in zip(schedule.problem.nets, schedule.solutions, strict=True):
        price = np.resize(solution.balance_shadows * net.cost_scale, net.grid.buses)[net.grid.unit_bus]
        price_q = solution.shadow("q_balance")[net.grid.unit_bus] if solution.mode.voltages else None
        profits.append(best_profits(net, price, price_q))
    return np.array(profits)


class MeritOrderBound:
    """No network costs less than a lossless one with no limits. So for any price λ ≥ 0 in an island,

    cost ≥ λ · load − Σ (each running unit's best profit at λ) − max(λ − shed price, 0) · the load that can be shed.
    """

    def __init__(self, net: Network) -> None:
        costs = np.concatenate([net.marginal_costs(net.p_min), net.marginal_costs(net.p_max)])
        prices = np.unique(np.maximum([0, *np.quantile(costs, np.linspace(0, 1, 12)), net.shed_price], 0))[:, None]
        load, sheddable = net.in_islands(net.load.real), net.in_islands(net.load.real * net.sheddable)
        self._payments = prices * load - np.maximum(prices - net.shed_price, 0) * sheddable  # by price and island
        self._profits = best_profits(net, prices)  # by price and unit
        self._in_island = net.unit_island[:, None] == np.arange(len(load))
        self._dark = -np.inf if net.grid.has_gains else net.shed_price * net.stranded

    def __call__(self, on: np.ndarray) -> float:
        """In $/h."""
        by_price_and_island = self._payments - (self._profits * on) @ self._in_island
        return float(by_price_and_island.max(axis=0).sum()) + self._dark
