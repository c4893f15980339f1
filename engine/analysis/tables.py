"""From per-unit arrays back to the user's ids and units. The schema says which columns each table has."""

from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..bezier.curve import errors, function_of, largest_error
from ..case.case import Case, table_of
from ..case.rules import bank_mvar, scale_of
from ..case.schema import CONTROL_RANGES, KINDS, UNIT_TABLES, bus_columns
from ..models.forms.bf import TAU, S
from ..models.relations import AT_BUSES
from ..modes import Mode
from ..network.grid import SHIFT, TAP, X
from ..network.network import Network
from ..network.vector_groups import wrapped
from ..optimise.solution import Solution
from ..options import RELATIONS
from ..reasons import Role
from ..result import CURVE_COLUMNS, State

STORED = {"energy_mwh": "energy", "drawn_mw": "drawn", "delivered_mw": "delivered"}  # columns, and their variables


@dataclass(frozen=True, eq=False)
class Operation:
    """An operating point in per unit. What the mode does not model is NaN."""

    net: Network
    mode: Mode
    p: np.ndarray
    shed: np.ndarray
    q: np.ndarray
    vm: np.ndarray
    va: np.ndarray
    flows: tuple[np.ndarray, np.ndarray] | None = None  # None until they are known
    prices: dict[str, np.ndarray] = field(default_factory=dict)
    stored: dict[str, np.ndarray] = field(default_factory=dict)  # by battery, where the problem schedules storage

    @staticmethod
    def of(solution: Solution, prices: dict[str, np.ndarray] | None = None) -> "Operation":
        net, mode, point = replace(solution.net, grid=solution.grid), solution.mode, solution.point
        q = solution.q if mode.voltages else np.full(len(net.on), np.nan)
        vm = point["voltage"] if mode.voltages else np.full(net.grid.buses, np.nan)
        va = point["va"] if mode.network else np.full(net.grid.buses, np.nan)
        flows = solution.flows() if mode.network else None
        stored = {column: point[name] for column, name in STORED.items() if name in point.slots}
        return Operation(net, mode, solution.p, solution.shed, q, vm, va, flows, prices or {}, stored)


class Column(NamedTuple):
    energised: Any  # the values of the network's own elements
    otherwise: Any = np.nan  # for those that are out of service, or dark


def state_of(case: Case, load_scale: float, operation: Operation) -> State:
    net = operation.net
    units, flows = _unit_columns(operation), _branch_columns(case, operation)
    tables = {
        "buses": _frame(case, "buses", net.bus_ids, _bus_columns(case, load_scale, operation)),
        "branches": _frame(case, "branches", net.branch_ids, flows | _settings(case, operation)),
    }
    converted = units["p_mw"].energised[net.grid.is_converter].sum()
    for table in UNIT_TABLES:
        own = net.unit_tables == table
        columns = {name: Column(values[own], otherwise) for name, (values, otherwise) in units.items()}
        tables[table] = _frame(case, table, net.unit_ids[own], columns)
    tables["compensators"] = _with_banks(case, operation, tables["compensators"], tables["buses"])
    tables["dc_lines"] = _dc_lines(case, operation)
    return State(
        **tables,
        cost=float(units["cost"].energised.sum()),
        losses_mw=float((flows["p_from_mw"].energised + flows["p_to_mw"].energised).sum() - converted),
        shed_mw=float(tables["buses"].shed_mw.to_numpy().sum()),
        formulation=operation.mode,
        islands=pd.Series(net.island, net.bus_ids),
        scale=scale_of(case, load_scale),
    )


def empty_state(case: Case, mode: Mode) -> State:
    """The same rows and columns, with no figures."""
    tables = {}
    for table, kind in KINDS.items():
        blank = {name: Column([], False if field.kind == "flag" else np.nan) for name, field in kind.outputs.items()}
        tables[table] = _frame(case, table, np.zeros(0, int), blank)
    return State(**tables, cost=None, losses_mw=None, shed_mw=None, formulation=mode)


def absent_roles(case: Case) -> dict[int, Role]:
    """By id: why each generator gives nothing, if it has no part in the network."""
    rows = table_of(case, "generators")
    roles = np.select([rows.is_active, rows["in_service"]], [0, 1], 2).tolist()
    return {
        id: (Role.DARK, Role.NOT_BUILT, Role.OUT_OF_SERVICE)[k] for id, k in zip(rows.ids.tolist(), roles, strict=True)
    }


def _unit_columns(operation: Operation) -> dict[str, Column]:
    net, p = operation.net, operation.p
    stored = {column: np.full(len(p), np.nan) for column in STORED}
    for column, values in operation.stored.items():
        stored[column][net.is_storage] = np.maximum(values, 0) * net.base
    return {column: Column(values) for column, values in stored.items()} | {
        "on": Column(net.on, False),
        "p_mw": Column(p * net.base, 0.0),
        "q_mvar": Column(operation.q * net.base, 0.0 if operation.mode.voltages else np.nan),
        "q_set_mvar": Column(np.full(len(p), np.nan)),
        "cost": Column(net.unit_costs(p, net.on), 0.0),
        "marginal_cost": Column(net.marginal_costs(p) / net.base),
    }


def _bus_columns(case: Case, load_scale: float, operation: Operation) -> dict[str, Column]:
    net, base, rows = operation.net, operation.net.base, table_of(case, "buses")
    scale = load_scale * rows["in_service"]
    unserved_mw = np.maximum(rows["pd_mw"] * scale, 0)
    dark_price = np.where(unserved_mw > 0, net.shed_price / base, np.nan)
    prices = {
        name: Column(price / base, dark_price if name in ("price", "price_energy") else np.nan)
        for name, price in operation.prices.items()
    }
    unpriced = {name: Column(np.nan) for name in KINDS["buses"].outputs if name.startswith("price")}
    return (prices if operation.mode.optimises else unpriced) | {
        "vm_pu": Column(operation.vm),
        "va_deg": Column(np.degrees(operation.va + net.turn)),
        "load_mw": Column(net.load.real * base, unserved_mw),
        "load_mvar": Column(net.load.imag * base, rows["qd_mvar"] * scale * (unserved_mw > 0)),
        "shed_mw": Column(operation.shed * net.load.real * base + 0.0, unserved_mw),
    }


def _branch_columns(case: Case, operation: Operation) -> dict[str, Column]:
    net, rows = operation.net, table_of(case, "branches")
    rating = np.where(rows["rating_mva"] > 0, rows["rating_mva"], np.nan)
    s_from, s_to = np.array(operation.flows or np.zeros((2, 0))) * net.base
    no_p = 0.0 if operation.mode.network else np.nan
    no_q = 0.0 if operation.mode.voltages else np.nan
    return {
        "p_from_mw": Column(s_from.real, no_p),
        "q_from_mvar": Column(s_from.imag + no_q, no_q),
        "p_to_mw": Column(s_to.real, no_p),
        "q_to_mvar": Column(s_to.imag + no_q, no_q),
        "loading_pct": Column(
            100 * net.grid.carried(s_from, s_to) / rating[rows.rows_of(net.branch_ids)], no_p / rating
        ),
    }


def _settings(case: Case, operation: Operation) -> dict[str, Column]:
    """The case's own, but for those that the solve decided."""
    net, grid, rows = operation.net, operation.net.grid, table_of(case, "branches")
    given = np.column_stack([rows[name] for name in CONTROL_RANGES]) + (0.0 if operation.mode.network else np.nan)
    given[given[:, TAP] == 0, TAP] = np.nan
    used = given[rows.rows_of(net.branch_ids)]
    if grid.controlled.size:
        decided, own = grid.settings, used[grid.controlled]
        turn = (net.turn[grid.from_bus] - net.turn[grid.to_bus])[grid.controlled]
        decided[:, SHIFT] = own[:, SHIFT] + wrapped(np.degrees(decided[:, SHIFT] + turn) - own[:, SHIFT])
        decided[:, X] *= case.settings["base_mva"] / net.base
        used[grid.controlled] = np.where(grid.moves, decided.round(10), own)
    return {name: Column(used[:, k], given[:, k]) for k, name in enumerate(CONTROL_RANGES)}


def _with_banks(case: Case, operation: Operation, compensators: pd.DataFrame, buses: pd.DataFrame) -> pd.DataFrame:
    """A bank gives its setting times V². One that was no decision is part of a shunt, and stays at its set point."""
    rows, net = table_of(case, "compensators"), operation.net
    is_bank = rows["kind"] == "bank"
    if not (is_bank.any() and operation.mode.voltages):
        return compensators
    square, q = buses.vm_pu.reindex(compensators.bus).to_numpy() ** 2, compensators.q_mvar.to_numpy()
    is_fixed = is_bank & ~np.isin(rows.ids, net.unit_ids[net.unit_tables == "compensators"])
    q = np.where(is_fixed, bank_mvar(rows.columns) * np.nan_to_num(square), q)
    setting = np.where(is_bank & rows.is_active, (q / square).round(7) + 0.0, np.nan)
    return compensators.assign(q_mvar=q, q_set_mvar=setting)


def _dc_lines(case: Case, operation: Operation) -> pd.DataFrame:
    net, rows = operation.net, table_of(case, "dc_lines")
    columns: dict[str, np.ndarray] = {}
    for end in ("from", "to"):
        units = net.unit_ends == end
        p = np.full(len(rows), 0.0 if operation.mode.network else np.nan)
        q = np.full(len(rows), 0.0 if operation.mode.voltages else np.nan)
        where = rows.rows_of(net.unit_ids[units])
        p[where], q[where] = 0 - operation.p[units] * net.base, 0 - operation.q[units] * net.base
        columns |= {f"p_{end}_mw": p, f"q_{end}_mvar": q}
    most = np.where(columns["p_from_mw"] < 0, rows["pmin_mw"], rows["pmax_mw"])
    columns["loading_pct"] = 100 * columns["p_from_mw"] / np.where(most, most, np.nan) + 0.0
    return _frame(case, "dc_lines", rows.ids, {name: Column(values) for name, values in columns.items()})


def _frame(case: Case, table: str, ids: np.ndarray, columns: dict[str, Column]) -> pd.DataFrame:
    """A row for each of the case's, with its buses and those of its outputs that `columns` has."""
    rows = table_of(case, table)
    where, frame = rows.rows_of(ids), {name: rows[name] for name in bus_columns(table)}
    for name in KINDS[table].outputs:
        if name in columns:
            frame[name] = np.full(len(rows), columns[name].otherwise)
            frame[name][where] = columns[name].energised
    if not len(rows):  # most cases have such tables, and making a frame is slow
        return _no_rows(tuple((name, cells.dtype) for name, cells in frame.items())).copy(deep=False)
    return pd.DataFrame(frame, index=pd.Index(rows.ids, name="id"))


@cache
def _no_rows(types: tuple[tuple[str, np.dtype], ...]) -> pd.DataFrame:
    return pd.DataFrame({name: np.zeros(0, kind) for name, kind in types}, pd.Index([], int, name="id"))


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
    return pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in CURVE_COLUMNS})
