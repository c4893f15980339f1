"""The BF model with every butterfly closed. φ, α and γ are then functions of the voltages, through the same curves.

Pyomo declares what stands at the buses. The branches are added as numbers, so tripping one compiles nothing.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from ...modes import MODES
from ...network.grid import Grid
from ...network.network import Network
from ...network.problem import Snapshot
from ...options import RELATIONS
from .. import elements
from ..elements import branches, buses, controls, loads, units
from ..forms.bf import TAU, S
from ..period import Period, bounds_in
from ..program import Compiled, Point, Program, compile_model
from ..relations import AT_BUSES, Curves
from ..stack import Stack
from .flows import WithFlows
from .products import Products, ProductsOf
from .settings import WithControls

BF = MODES["bf"]


def closed_stack(snapshots: Sequence[Snapshot], at_buses: Callable[[Grid], Compiled] | None = None) -> Stack:
    """`at_buses` compiles another objective than the dispatch's."""
    s = Stack(lambda grid: (at_buses or _dispatch_at_buses)(grid.without_branches), snapshots)
    nets = [snapshot.net for snapshot in snapshots]
    grid, by_snapshot = nets[0].grid, partial(bounds_in, nets)
    s.complete(variables=("voltage", "u"), rows=("p_balance", "q_balance"))  # Pyomo left out what no unit uses
    loads.stacked_shedding(s, nets)
    if at_buses is None:
        units.stacked_costs(s, nets)
    va = s.variables("va", *by_snapshot(buses.angle_range))
    s.variables("setting", *by_snapshot(controls.setting_range))
    s.rows("angle", [(1, va[:, grid.pair_i]), (-1, va[:, grid.pair_j])], *by_snapshot(branches.angle_range))
    active_ratings = partial(branches.two_way_ratings, rows=2 * len(grid.rated))
    s.rows("rating", [], *by_snapshot(branches.squared_ratings if grid.apparent else active_ratings))
    # The solver never sees these. `read_curves` fills them in, so that a point reads the same in either form.
    for relation in RELATIONS:
        for name in (TAU.format(relation), S.format(relation)):
            s.zeros(name, grid.buses if relation in AT_BUSES else len(grid.pair_i))
    for name, count in (("phi", grid.buses), ("alpha", len(grid.pair_i)), ("gamma", len(grid.pair_i))):
        s.zeros(name, count)
    return s


def on_curves(program: Program, grids: Sequence[Grid], curves: Sequence[Curves]) -> Program:
    """A closed stack's program, with the branches' flows through each snapshot's admittances and curves."""
    return with_flows(program, grids, Products(grids, curves))


def with_flows(program: Program, grids: Sequence[Grid], products: ProductsOf) -> Program:
    functions = WithControls if grids[0].controlled.size else WithFlows
    return program.with_functions(functions(program.compiled, grids, products))


def read_curves(program: Program, point: Point) -> None:
    functions = program.compiled.functions
    assert isinstance(functions, WithFlows)
    at = functions.products(point.by_snapshot("voltage"), point.by_snapshot("va"))
    readings = {TAU.format(relation): tau for relation, tau in at.tau.items()}
    for name, values in (readings | {"phi": at.phi.value, "alpha": at.w.real, "gamma": at.w.imag}).items():
        point.values[point.slots[name]] = values


def rewired(point: Point, old: Network, program: Program, new: Network) -> Point:
    """One snapshot's point, for a network that differs in its branches. A new limit starts with no price."""
    slots = program.compiled.slots
    values, shadows = np.zeros((2, len(program.lower)))
    before, after = _branch_keys(old), _branch_keys(new)
    for name in program.compiled.rules.keys() | {"va", "shed"}:
        values[slots[name]], shadows[slots[name]] = point[name], point.shadow(name)
    for name in after:
        _, source, target = np.intersect1d(before[name], after[name], return_indices=True)
        values[slots[name][0, target]] = point[name][source]
        shadows[slots[name][0, target]] = point.shadow(name)[source]
    return replace(point, slots=slots, values=values, shadows=shadows)


def _branch_keys(net: Network) -> dict[str, np.ndarray]:
    """What each row of a branch's limits is about, as a number."""
    grid, rated = net.grid, net.branch_ids[net.grid.rated]
    return {"angle": grid.pair_i * grid.buses + grid.pair_j, "rating": np.r_[2 * rated, 2 * rated + 1]}


class AtBuses(Period):
    is_closed = True


def declare_at_buses(m: Period) -> None:
    elements.attach(m)
    m.vm = m.variables("voltage", m.grid.buses, buses.voltage_range)
    units.voltage_dependence(m)
    m.active, m.reactive = ([terms or [None] for terms in sums] for sums in (m.active, m.reactive))
    buses.balance(m)


@lru_cache(maxsize=8)
def _dispatch_at_buses(grid: Grid) -> Compiled:
    return compile_model(_declare_dispatch, grid, BF, period_type=AtBuses)


def _declare_dispatch(m: Period) -> None:
    declare_at_buses(m)
    elements.price(m)
