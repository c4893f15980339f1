"""A period as a Pyomo model that stands alone: the same declarations, with a network's numbers and its ids."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr.numvalue import is_potentially_variable

from ..bezier.curve import coefficients
from ..modes import Mode
from ..network.grid import X
from ..network.network import Network
from ..options import RELATIONS
from . import elements
from .forms import bf, declare_network
from .period import FREE, NONNEGATIVE, ZERO, Bounds, Expression, Part, Period, Terms, Values, between
from .relations import AT_BUSES, Curves

# A solver may pass a bound by 1e-8. If a butterfly's gap were in pu, that would show in the objective.
MICRO = 1e-6
Named = Mapping[str, np.ndarray]


def standalone_model(
    mode: Mode, net: Network, co2_cap: float, start: Named, curves: Curves | None, big_m: float
) -> pyo.ConcreteModel:
    """`big_m` is in the network's own scale of costs, and the model's objective is in $/h."""
    model = pyo.ConcreteModel("Butterfly OPF")
    model.base_mva = pyo.Param(initialize=net.base)
    m = StandalonePeriod(model, mode, replace(net, cost_scale=1.0), start)
    if curves:
        m.given = {name: getattr(curves, name) for name in ("sine_scale", "sine_slope", "sine_offset")}
        bf.declare(m, partial(_butterflies, m, curves, big_m * net.cost_scale))
        m.expressions("voltage", m.vm)
    else:
        declare_network(m)
    elements.price(m)
    if np.isfinite(co2_cap):
        emitted = pyo.quicksum(rate * p for rate, p in zip(net.co2.tolist(), m["p"], strict=True))
        model.co2_cap = pyo.Constraint(expr=emitted <= co2_cap)
    model.cost = pyo.Objective(expr=pyo.quicksum(m.costs) + net.shed_price * net.stranded)
    return model


class StandalonePeriod(Period):
    """Data are plain numbers, and bounds are the model's own."""

    def __init__(self, model: pyo.ConcreteModel, mode: Mode, net: Network, start: Named) -> None:
        super().__init__(model, net.grid, mode, commit=False)
        self.net, self.start, self.given = net, dict(start), dict[str, np.ndarray]()
        self._labels = _labels(net, mode)

    def data(self, name: str, count: int, values: Values = lambda _: 0) -> list[Expression]:
        numbers = np.broadcast_to(self.given.get(name, values(self.net)), count).astype(float).tolist()
        self.parts[name] = Part(numbers, FREE)
        return numbers

    def variables(self, name: str, count: int, bounds: Bounds = FREE, start: Values | None = None) -> list[Expression]:
        if name == "shed":  # in per cent, for the same reason as a gap's unit
            self.start["shed_pct"] = 100 * self.start.get(name, np.zeros(count))
            percent = self.variables(
                "shed_pct", count, lambda net: tuple(100.0 * np.array(self._limits(bounds, count)))
            )
            self.parts[name] = Part([one / 100 for one in percent], bounds)
            return self[name]
        items = self._components(name, count, pyo.Var)
        low, high = self._limits(bounds, count)
        first = np.clip(self.start.get(name, start(self.net) if start else 0), low, high)
        for variable, *figures in zip(items, low.tolist(), high.tolist(), first.tolist(), strict=True):
            variable.lb, variable.ub, variable.value = figures
            variable.fixed = figures[0] == figures[1]
        self.parts[name] = Part(items, bounds)
        return items

    def rows(self, name: str, bodies: Iterable[Expression], bounds: Bounds = ZERO) -> None:
        bodies = list(bodies)
        limits = (limit.tolist() for limit in self._limits(bounds, len(bodies)))
        rows = {
            label: body == low if low == high else (low, body, high)
            for label, body, low, high in zip(self._index(name, len(bodies)), bodies, *limits, strict=True)
            if is_potentially_variable(body) and np.isfinite([low, high]).any()
        }
        if rows:
            name = "voltage_limits" if name == "voltage" else name  # so that `voltage` is the magnitude in every mode
            self._block.add_component(name, pyo.Constraint(list(rows), rule=rows))

    def expressions(self, name: str, bodies: Terms) -> list[Expression]:
        items = self._components(name, len(bodies), pyo.Expression)
        for item, body in zip(items, bodies, strict=True):
            item.set_value(body)
        return items

    def _limits(self, bounds: Bounds, count: int) -> list[np.ndarray]:
        return [np.broadcast_to(limit, count).astype(float) for limit in bounds(self.net)]

    def _index(self, name: str, count: int) -> list[Any]:
        return self._labels.get(name.removesuffix("_is"), list(range(count)))

    def _components(self, name: str, count: int, kind: type) -> list[Expression]:
        """An output has a component for each table, because two tables can have the same id."""
        names = [name] * count
        if name in ("p", "q", "u"):
            names = [name if table == "generators" else f"{name}_{table}" for table in self.net.unit_tables]
        labels = list(zip(names, self._index(name, count), strict=True))
        for own in dict.fromkeys(names):
            self._block.add_component(own, kind([label for of, label in labels if of == own]))
        return [self._block.component(own)[label] for own, label in labels]


def _butterflies(m: StandalonePeriod, curves: Curves, big_m: float, relation: str, items: range) -> tuple[Terms, Terms]:
    """(x, Lx) = P0 + 2 (P1 − P0) τ + (P0 − 2 P1 + P2) ξ, with weight · (ξ − τ²) = gap ≥ 0, at the price BM."""
    weight, name = curves.weight[relation], bf.TAU.format(relation)
    tau_0 = m.start.setdefault(name, curves.tau[relation])
    gap_0 = m.start.get(bf.S.format(relation), 0 * tau_0)
    m.start |= {f"{relation}_xi": tau_0**2 + gap_0 / weight, f"{relation}_gap": gap_0 / MICRO}
    tau = m.variables(name, len(items), between(-bf.OVERHANG, 1 + bf.OVERHANG))
    xi, gap = m.variables(f"{relation}_xi", len(items)), m.variables(f"{relation}_gap", len(items), NONNEGATIVE)
    m.rows(f"{relation}_butterfly", (xi[k] - tau[k] ** 2 - float(MICRO / weight[k]) * gap[k] for k in items))
    m.costs += [big_m * MICRO * one for one in gap]
    by_axis = np.moveaxis(coefficients(curves.points[relation]), -1, 0).tolist()
    x, log = ([c[0] + c[1] * tau[k] + c[2] * xi[k] for k, c in enumerate(factors)] for factors in by_axis)
    return m.expressions(f"{relation}_x", x), m.expressions(f"{relation}_log", log)


def _labels(net: Network, mode: Mode) -> dict[str, list[Any]]:
    """By the name of each variable and row: what its entries are called."""
    grid, buses, branches = net.grid, net.bus_ids.tolist(), net.branch_ids
    pairs = list(zip(net.bus_ids[grid.pair_i].tolist(), net.bus_ids[grid.pair_j].tolist(), strict=True))
    units = [(id, end) if end else id for id, end in zip(net.unit_ids.tolist(), net.unit_ends.tolist(), strict=True)]
    rated, controlled = branches[grid.rated].tolist(), branches[grid.controlled].tolist()

    def of_units(positions: np.ndarray, numbered: bool = False) -> list[tuple]:
        places = (np.arange(len(positions)) - np.searchsorted(positions, positions) + 1).tolist()
        return [net.unit(k) + (place,) * numbered for k, place in zip(positions, places, strict=True)]

    names = {
        "voltage va shed_pct phi square q_balance": buses,
        "p_balance": buses if mode.network else ["all"],
        "alpha gamma angle product cosine shifted sine across": pairs,
        "p q u": units,
        "unit_voltage": of_units(np.flatnonzero(grid.q_exponent)),
        "capability": of_units(grid.capability.unit, numbered=True),
        "cost_line": of_units(grid.cost_lines.unit, numbered=True),
        "curve_cost": of_units(np.unique(grid.cost_lines.unit)),
        "transfer": net.unit_ids[grid.links.from_unit].tolist(),
        "above below pilot": net.bus_ids[grid.pilots].tolist(),
        "rating": [(id, end) for end in ("from", "to") for id in rated] if mode.voltages else rated,
        "setting": [(id, setting) for id in controlled for setting in ("tap", "shift", "x")],
        "moved moved_up moved_down": controlled,
        "series_p x_floor x_ceiling": branches[grid.controlled[grid.moves[:, X]]].tolist(),
    }
    for relation in RELATIONS:
        parts = " ".join(f"{relation}_{part}" for part in ("tau", "xi", "gap", "butterfly", "x", "log"))
        names[parts] = buses if relation in AT_BUSES else pairs
    return {name: labels for several, labels in names.items() for name in several.split()}
