"""A network model in which every limit may give way at a price. Its optimum is the smallest change that helps."""

import numpy as np
import pyomo.core as pyo

from ..network.network import Network
from . import core
from .catalogue import DECLARE
from .program import Compiled, Point, Program

# The price of giving way by 1 pu or radian. Extra load is the last resort.
PRICES = {"p": 1, "q": 1, "capability": 1.5, "mw": 1, "mva_squared": 1, "voltage": 10, "angle": 10, "p_balance": 5}


def elastic_program(mode: str, net: Network) -> Program:
    """`{name}_under` and `{name}_over` say how far each limit is passed."""
    m = DECLARE[mode](net.grid, False)
    soft = [name for name in PRICES if m.component(name) is not None]
    for name in soft:
        bodies = [item.body if item.ctype is pyo.Constraint else item for item in m.component(name).values()]
        m.add_component(f"{name}_under", under := core.variables(len(bodies), bounds=(0, None)))
        m.add_component(f"{name}_over", over := core.variables(len(bodies), bounds=(0, None)))
        m.add_component(f"{name}_soft", core.limits(body + under[k] - over[k] for k, body in enumerate(bodies)))
        m.add_component(f"{name}_price", price := core.data(len(bodies)))
        m.cost.expr += pyo.quicksum(price[k] * (under[k] + over[k]) for k in price)

    program = Program(Compiled(m))
    core.supply(program, net)
    for name in soft:
        program.bound(f"{name}_soft", *program.bounds(name))
        program.bound(name)
        program.hold(f"{name}_price", _price(name, net))
    program.hold("p_balance_under", 0)
    program.bound("p", np.minimum(net.p_min, 0), np.where(net.p_max > 0, np.inf, net.p_max))

    # Shedding is allowed already, so it is all but free. Losses are priced, or they would soak up any surplus.
    losses = 1.5 if "q" in program else 0
    program.hold("c2", 0)
    program.hold("c0", 0)
    program.hold("c1", losses)
    program.hold("shed_cost", (losses + 1e-3) * net.load.real)
    program.hold("curve_price", 1e-6)
    if "q" in program:
        program.hold("pilot_price", 1e-6)
        program.bound("q", np.where(net.on, -np.inf, 0), np.where(net.on, np.inf, 0))
        program.bound("voltage", 0.3, 2)
        program.bound("angle", -1.2, 1.2)  # the widest that a case may ask for
        core.start_at(program, net.grid, np.ones(net.grid.buses), np.zeros(net.grid.buses))
    return program


def favour_few(program: Program, net: Network, point: Point) -> bool:
    """Make the limits that gave way most a little cheaper than the rest, so that the next solve moves fewer.

    Returns whether there are enough of them for that to be worth a solve.
    """
    moved = 0
    for name in (name for name in PRICES if f"{name}_soft" in program):
        gap = point[f"{name}_under"] + point[f"{name}_over"]
        moved += int((gap > 1e-5).sum())
        rank = np.argsort(np.argsort(-gap.round(5), kind="stable"))
        program.hold(f"{name}_price", _price(name, net) * (1.4 - 0.4 / np.sqrt(1 + rank)))
    return moved > 3


def _price(name: str, net: Network) -> np.ndarray | float:
    return PRICES[name] / (np.tile(2 * net.rating, 2) if name == "mva_squared" else 1)
