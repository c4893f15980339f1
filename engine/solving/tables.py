"""From per-unit arrays back to the user's ids and units."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..bezier.curve import errors, largest_error
from ..case.case import Case
from ..models.bf import TAU, S
from ..models.relations import AT_BUSES, function_of
from ..network.network import Network
from ..options import RELATIONS
from ..result import State
from .solution import Solution


@dataclass(frozen=True, eq=False)
class Operation:
    """An operating point in per unit. None marks what the mode does not model."""

    net: Network
    p: np.ndarray
    shed: np.ndarray
    q: np.ndarray | None = None
    vm: np.ndarray | None = None
    va: np.ndarray | None = None
    flows: tuple[np.ndarray, np.ndarray] | None = None
    prices: dict[str, np.ndarray] = field(default_factory=dict)

    @staticmethod
    def of(solution: Solution, prices: dict[str, np.ndarray] | None = None) -> "Operation":
        point = solution.point
        q, vm, va = (point[name] if name in point.slots else None for name in ("q", "voltage", "va"))
        flows = None if va is None else solution.flows()
        return Operation(solution.net, solution.p, solution.shed, q, vm, va, flows, prices or {})


def state_of(case: Case, load_scale: float, operation: Operation) -> State:
    net, base, count = operation.net, operation.net.base, len(operation.net.generator_ids)
    costs = net.unit_costs(operation.p, net.on)
    no_q = np.nan if operation.q is None else 0.0
    q = np.full(len(costs), np.nan) if operation.q is None else operation.q * base

    generators = _table(case.generators, ["bus"], net.generator_ids, {
        "on": (net.on[:count], False),
        "p_mw": (operation.p[:count] * base, 0.0),
        "q_mvar": (q[:count], no_q),
        "cost": (costs[:count], 0.0),
        "marginal_cost": (net.marginal_costs(operation.p)[:count] / base, np.nan),
    })  # fmt: skip
    compensators = _table(case.compensators, ["bus"], net.compensator_ids, {"q_mvar": (q[count:], no_q)})

    rows = case.buses
    load_mw, load_mvar = (
        rows[name].to_numpy() * load_scale * rows.in_service.to_numpy() for name in ("pd_mw", "qd_mvar")
    )
    dark_price = np.where(load_mw > 0, net.shed_price / base, np.nan)
    buses = _table(rows, [], net.bus_ids, {
        "vm_pu": (operation.vm, np.nan),
        "va_deg": (None if operation.va is None else np.degrees(operation.va), np.nan),
        "load_mw": (net.load.real * base, np.maximum(load_mw, 0)),
        "load_mvar": (net.load.imag * base, load_mvar * (load_mw > 0)),
        "shed_mw": (operation.shed * net.load.real * base + 0.0, np.maximum(load_mw, 0)),
        **{name: (price / base, dark_price if name in ("price", "price_energy") else np.nan)
           for name, price in operation.prices.items()},
    })  # fmt: skip

    s_from, s_to = np.array(operation.flows or np.full((2, len(net.branch_ids)), np.nan)) * base
    no_p = 0.0 if operation.flows else np.nan
    carried = np.abs([s_from, s_to] if net.grid.apparent else [s_from.real, s_to.real]).max(axis=0)
    branches = _table(case.branches, ["from_bus", "to_bus"], net.branch_ids, {
        "p_from_mw": (s_from.real, no_p),
        "q_from_mvar": (s_from.imag + no_q, no_q),
        "p_to_mw": (s_to.real, no_p),
        "q_to_mvar": (s_to.imag + no_q, no_q),
        "loading_pct": (100 * carried, no_p),
    })  # fmt: skip
    rating = case.branches.rating_mva.to_numpy()
    branches["loading_pct"] = branches.loading_pct.to_numpy() / np.where(rating > 0, rating, np.nan)
    return State(
        generators=generators,
        compensators=compensators,
        buses=buses,
        branches=branches,
        cost=float(costs.sum()),
        losses_mw=float((s_from + s_to).real.sum()),
        shed_mw=float(buses.shed_mw.to_numpy().sum()),
    )


def empty_state(case: Case, load_scale: float, net: Network) -> State:
    """The same rows and columns, with no figures."""
    nothing = np.zeros(len(net.on))
    prices = dict.fromkeys(("price", "price_q"), np.zeros(len(net.load)))
    shape = state_of(case, load_scale, Operation(net.committed(nothing > 0), nothing, prices["price"], prices=prices))
    tables = {
        name: table.assign(**dict.fromkeys(table.select_dtypes(float).columns, np.nan))
        for name, table in vars(shape).items()
        if isinstance(table, pd.DataFrame)
    }
    return State(**tables, cost=None, losses_mw=None, shed_mw=None)


def curve_table(solution: Solution) -> pd.DataFrame:
    """Each curve that the last solve used: its control points, its errors, and the point (τ, ξ) chosen on it."""
    if solution.curves is None:
        return pd.DataFrame()
    net, parts = solution.net, []
    for relation in RELATIONS:
        points, weight = solution.curves.points[relation], solution.curves.weight[relation]
        tau, s = solution.point[TAU.format(relation)], solution.point[S.format(relation)]
        function, (i, j) = function_of(relation), (net.grid.pair_i, net.grid.pair_j)
        parts.append({
            "relation": np.full(len(tau), relation),
            "bus": net.bus_ids if relation in AT_BUSES else net.bus_ids[i],
            "to_bus": net.bus_ids if relation in AT_BUSES else net.bus_ids[j],
            **dict(zip(("low", "high"), solution.curves.ranges[relation], strict=True)),
            **{f"{axis}{k}": points[:, k, a] for k in range(3) for a, axis in enumerate("xy")},
            "largest_error": largest_error(function, points),
            "error": errors(function, points, tau[:, None])[:, 0],
            "tau": tau,
            "xi": tau**2 + s / weight,
            "residual_mw": s * net.base,
        })  # fmt: skip
    return pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})


def _table(rows: pd.DataFrame, kept: list[str], ids: np.ndarray, columns: dict[str, tuple[Any, Any]]) -> pd.DataFrame:
    """Each column is (values for the energised `ids`, the value for all other rows)."""
    index = pd.Index(rows.index.to_numpy(int), name="id")
    where = index.get_indexer(pd.Index(ids))
    table = {name: rows[name].to_numpy(int) for name in kept}
    for name, (values, otherwise) in columns.items():
        table[name] = np.full(len(rows), otherwise)
        if values is not None:
            table[name][where] = values
    return pd.DataFrame(table, index=index)
