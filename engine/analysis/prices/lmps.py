"""Bus prices, and the split of each active price into energy, losses, congestion and voltage."""

import numpy as np
from scipy.sparse.linalg import splu

from ...network.powerflow import branch_matrices, bus_jacobian, bus_matrix, power_derivatives, unknowns
from ...optimise.solution import Solution
from ...result import PRICE_PARTS
from .duals import Duals


def marginal_values(solution: Solution, duals: Duals, balance: str = "p_balance") -> np.ndarray:
    """λ: what each bus's next pu would cost if it had to be served. It is inf where it could not be."""
    highest = -duals.least([dict.fromkeys(slots, -1.0) for slots in duals.in_all_states(solution, balance).T.tolist()])
    return np.resize(highest, solution.net.grid.buses)  # a single bus has one for all


def values_where_shed(solution: Solution, duals: Duals) -> dict[int, tuple[float, float]]:
    """By bus id: λ for a MW and for a MVAr that a unit gives there."""
    net, shedding = solution.net, np.flatnonzero(solution.shed)
    p = np.resize(duals.total(solution, "p_balance"), net.grid.buses) / net.base
    q = duals.total(solution, "q_balance") / net.base if solution.mode.voltages else np.full(len(p), np.nan)
    return {int(net.bus_ids[k]): (float(p[k]), float(q[k])) for k in shedding}


def bus_prices(solution: Solution, duals: Duals, values: np.ndarray) -> dict[str, np.ndarray]:
    """In $/h for each pu of extra load. The share R of it is shed, so the price is (1 − R) λ + R · shed price."""
    net, shed = solution.net, solution.shed
    if not net.grid.buses:
        return dict.fromkeys(["price", "price_q", *(f"price_{part}" for part in PRICE_PARTS)], values)
    fitting = duals.leaning(dict.fromkeys(duals.in_all_states(solution, "p_balance").ravel().tolist(), -1.0))
    fitted = np.resize(fitting.total(solution, "p_balance"), net.grid.buses)
    values = np.where(np.isfinite(values), values, np.where(net.load.real < 0, fitted, net.shed_price))
    price = (1 - shed) * values + shed * net.shed_price
    price = np.where(net.load.real == 0, np.minimum(price, net.shed_price), price)  # a first load could be shed too
    energy = price[net.references][net.island]

    if solution.mode.voltages:
        values_q = marginal_values(solution, duals, "q_balance")
        price_q = (1 - shed) * np.where(np.isfinite(values_q), values_q, fitting.total(solution, "q_balance"))
        fitted_energy = fitted[net.references][net.island]
        states = (solution, *solution.states.values())
        losses, congestion = np.sum(
            [_losses_and_congestion(one, fitting.for_snapshot(one.point)) for one in states], axis=0
        )
        congestion += np.maximum(np.minimum(values, net.shed_price) - fitted, 0)  # a line that is only just full
        # Where the price of unserved load caps a price, its parts shrink alike.
        capped = (price < fitted) & ((shed > 1 - 1e-4) | (net.load.real == 0))
        share = np.divide(
            price - energy, fitted - fitted_energy, out=np.ones(len(price)), where=capped & (fitted != fitted_energy)
        )
        losses, congestion = losses * share.clip(0, 1), congestion * share.clip(0, 1)
    else:
        price_q, losses, congestion = np.full(len(price), np.nan), np.zeros(len(price)), price - energy
    # What remains comes from voltage limits, pilot buses and scarce reactive power.
    parts = energy, losses, congestion, price - energy - losses - congestion
    return {"price": price, "price_q": price_q} | {
        f"price_{name}": part for name, part in zip(PRICE_PARTS, parts, strict=True)
    }


def _losses_and_congestion(solution: Solution, duals: Duals) -> tuple[np.ndarray, np.ndarray]:
    """At the optimum Jᵀ λ = Σ shadow · ∇limit. That is linear in its causes, so solve it for each cause apart.

    The extra MW comes from the reference bus, and buses with reactive power to spare hold their voltage.
    """
    net, grid, (vm, va) = solution.net, solution.grid, solution.voltages
    v, count, energy = vm * np.exp(1j * va), grid.buses, duals["p_balance"][net.references][net.island]
    has_range = net.at_buses((net.q_max - net.q_min) * np.isnan(net.q_step)) > 0
    free = unknowns(
        count, net.references, np.flatnonzero(has_range & (np.abs(duals["q_balance"]) < 1e-5 * net.cost_scale))
    )
    jacobian = bus_jacobian(bus_matrix(grid), v)

    pull = np.zeros(2 * count)
    np.add.at(pull, grid.pair_i, duals["angle"])
    np.add.at(pull, grid.pair_j, -duals["angle"])
    shadows = duals["rating"].reshape(2, -1)
    ends = zip(branch_matrices(grid), (grid.from_bus, grid.to_bus), solution.flows(), shadows, strict=True)
    for y, at, s, shadow in ends:
        weight = np.bincount(grid.rated, shadow, len(s)) * (2 * s.conj() if grid.apparent else 1)
        rows, columns, slopes = power_derivatives(y, at, v)
        pull += np.bincount(columns, (weight[rows] * slopes).real, 2 * count)  # ∇|S|² = 2 Re(conj(S) ∇S)

    parts = np.zeros((2 * count, 2))
    parts[net.references, 0] = energy[net.references]
    try:
        causes = np.column_stack([-(jacobian.T @ parts[:, 0]), pull])[free]
        parts[free] = splu(jacobian[free][:, free].T.tocsc(), relax=1, panel_size=1).solve(causes) if free.size else 0
    except RuntimeError:  # at the very point of voltage collapse there is no such split
        parts[:count, 0] = energy
    return parts[:count, 0] - energy, parts[:count, 1]
