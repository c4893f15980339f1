"""Buses: their voltages, their shunts, and the balance of power at each."""

import numpy as np
import pyomo.core as pyo

from ...network.grid import Grid
from ...network.network import Network
from ..period import NONNEGATIVE, Expression, Period, Terms, each, equal_to
from ..program import Program


def angles(m: Period) -> list:
    """Returns θ_i − θ_j for each pair of buses that a branch joins."""
    va = m.variables("va", m.grid.buses, angle_range)
    return [va[i] - va[j] for i, j in each(m.grid.pair_i, m.grid.pair_j)]


def angle_range(net: Network) -> tuple[np.ndarray, np.ndarray]:
    """Free, but for the references."""
    swing = np.full(net.grid.buses, np.inf)
    swing[net.references] = 0
    return -swing, swing


def voltage_range(net: Network) -> tuple[np.ndarray, np.ndarray]:
    return net.v_min, net.v_max


def shunts(m: Period, phi: Terms) -> None:
    """S = conj(y) φ, with φ = v²."""
    for i, y in enumerate(m.grid.shunt.tolist()):
        if y:
            m.active[i].append(-y.real * phi[i])
            m.reactive[i].append(y.imag * phi[i])


def balance(m: Period) -> None:
    """What the elements put in at each bus equals its load."""
    m.rows("p_balance", map(_total, m.active), equal_to(lambda net: net.load.real))
    if m.mode.voltages:
        m.rows("q_balance", map(_total, m.reactive), equal_to(lambda net: net.load.imag))


def _total(terms: Terms) -> Expression:
    return terms[0] if len(terms) == 1 else pyo.quicksum(terms)


def single_balance(m: Period) -> None:
    """The same for all buses together."""
    everything = pyo.quicksum(term for terms in m.active for term in terms)
    m.rows("p_balance", [everything], equal_to(lambda net: net.load.real.sum()))


def pilot_penalty(m: Period) -> None:
    """A price on |v − target| = above + below."""
    pilots = m.grid.pilots.tolist()
    above, below = m.variables("above", len(pilots), NONNEGATIVE), m.variables("below", len(pilots), NONNEGATIVE)
    [price] = m.data("pilot_price", 1, lambda net: net.pilot_price / net.cost_scale)
    m.rows("pilot", (m.vm[i] - above[k] + below[k] for k, i in enumerate(pilots)), equal_to(lambda net: net.v_target))
    m.costs += [price * (above[k] + below[k]) for k in range(len(pilots))]


def start_at(program: Program, grid: Grid, vm: np.ndarray, va: np.ndarray) -> None:
    """Start the network's variables at these voltages: one row of them, or one for each snapshot."""
    i, j = grid.pair_i, grid.pair_j
    w = vm[..., i] * vm[..., j] * np.exp(1j * (va[..., i] - va[..., j]))
    for name, values in {"voltage": vm, "va": va, "phi": vm**2, "alpha": w.real, "gamma": w.imag}.items():
        program.start(name, values)
    program.start("unit_voltage", vm[..., grid.unit_bus[grid.q_exponent > 0]])
