"""From the user's tables to a Network: islands, per-unit values and bus pairs."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..case.case import Case
from ..case.points import parse_points, segments
from ..options import WIDEST_ANGLE_DEG, Options
from .network import Grid, Network, Rows

UNSTATED_ANGLE_DEG = 60.0
Table = dict[str, np.ndarray]


def build_network(case: Case, options: Options, *, single_bus: bool = False) -> Network:
    """`options` are resolved ones. With `single_bus`, islands do not matter and no branch is kept."""
    settings = case.settings
    base = settings["base_mva"]
    buses, generators, compensators, branches = map(
        _in_service, (case.buses, case.generators, case.compensators, case.branches)
    )
    load = (buses["pd_mw"] + 1j * buses["qd_mvar"]) * options.load_scale / base
    island = np.zeros(len(load), int) if single_bus else _islands(buses, branches)
    live = _energised(island, load, buses, generators)
    stranded = float(np.maximum(load.real[~live], 0).sum())
    buses, load, island = _take(buses, live), load[live], np.unique(island[live], return_inverse=True)[1]

    position = pd.Index(buses["id"]).get_indexer
    generators = _take(generators, position(generators["bus"]) >= 0)
    compensators = _take(compensators, position(compensators["bus"]) >= 0)
    connected = (position(branches["from_bus"]) >= 0) & (position(branches["to_bus"]) >= 0)
    branches = _take(branches, connected & (not single_bus))

    def of_units(column: str) -> np.ndarray:
        return np.concatenate([generators[column], compensators.get(column, np.zeros(len(compensators["id"])))])

    from_bus, to_bus = position(branches["from_bus"]), position(branches["to_bus"])
    ends = np.column_stack([np.minimum(from_bus, to_bus), np.maximum(from_bus, to_bus)])
    pairs, pair = np.unique(ends, axis=0, return_inverse=True)
    grid = Grid(
        shunt=(buses["gs_mw"] + 1j * buses["bs_mvar"]) / base,
        unit_bus=position(of_units("bus")),
        cost_lines=_cost_lines(generators["cost_curve"], base),
        capability=_capability(generators["capability"], base),
        pilots=np.flatnonzero(buses["v_target_pu"] > 0),
        from_bus=from_bus,
        to_bus=to_bus,
        impedance=branches["r_pu"] + 1j * branches["x_pu"],
        charging=branches["b_pu"],
        tap=np.where(branches["tap_ratio"] > 0, branches["tap_ratio"], 1.0),
        shift=np.radians(branches["shift_deg"]),
        rated=np.flatnonzero(branches["rating_mva"] > 0),
        apparent=settings["flow_limit"] == "apparent",
        pair=pair.ravel(),
        pair_i=pairs[:, 0],
        pair_j=pairs[:, 1],
    )

    # "No limit" becomes a figure far beyond what the grid could absorb: commitment and the bound need finite ones.
    ample = 10 * (1 + np.abs(load).sum() + np.abs(grid.shunt).sum() + np.abs(grid.charging).sum())
    p_min, p_max = of_units("pmin_mw") / base, of_units("pmax_mw") / base
    q_min, q_max = of_units("qmin_mvar") / base, of_units("qmax_mvar") / base
    p_max = np.where(np.isnan(p_max), ample + np.abs(p_min).sum(), p_max)
    q_min = np.where(np.isnan(q_min), np.fmin(q_max, 0) - ample, q_min)
    q_max = np.where(np.isnan(q_max), np.maximum(q_min, 0) + ample, q_max)
    if settings["min_output"] == "when_committed" and not options.commit:
        p_min = np.minimum(p_min, 0)
    angle_min, angle_max = _angle_limits(grid, branches, options.angle_limit_deg)

    net = Network(
        grid=grid,
        base=base,
        bus_ids=buses["id"],
        generator_ids=generators["id"],
        compensator_ids=compensators["id"],
        branch_ids=branches["id"],
        load=load,
        v_min=buses["vmin_pu"],
        v_max=buses["vmax_pu"],
        v_target=buses["v_target_pu"][grid.pilots],
        island=island,
        references=_references(island, buses["reference"], np.bincount(grid.unit_bus, p_max, len(load))),
        stranded=stranded,
        on=np.ones(len(p_min), bool),
        p_min=p_min,
        p_max=p_max,
        q_min=q_min,
        q_max=q_max,
        c2=of_units("cost_quadratic") * base**2,
        c1=of_units("cost_linear") * base,
        c0=of_units("cost_no_load"),
        rating=branches["rating_mva"][grid.rated] / base,
        angle_min=angle_min,
        angle_max=angle_max,
        shed_price=settings["shed_price"] * base,
        pilot_price=settings["pilot_weight"] / settings["period_h"],  # the objective is per hour
    )
    halfway = (p_min + np.minimum(p_max, load.real.sum())) / 2
    marginal = np.abs(net.marginal_costs(halfway))[p_max > p_min]
    return replace(net, cost_scale=max(float(marginal.mean()) if marginal.size else 0.0, 1e-5 * net.shed_price))


def _in_service(rows: pd.DataFrame) -> Table:
    table = {"id": rows.index.to_numpy(int)} | {str(name): column.to_numpy() for name, column in rows.items()}
    return _take(table, table["in_service"])


def _take(table: Table, chosen: np.ndarray) -> Table:
    return {name: column[chosen] for name, column in table.items()}


def _islands(buses: Table, branches: Table) -> np.ndarray:
    position = pd.Index(buses["id"]).get_indexer
    ends = np.array([position(branches["from_bus"]), position(branches["to_bus"])])
    ends = ends[:, (ends >= 0).all(axis=0)]
    links = coo_array((np.ones(ends.shape[1]), tuple(ends)), shape=(len(buses["id"]),) * 2)
    return connected_components(links, directed=False)[1]


def _energised(island: np.ndarray, load: np.ndarray, buses: Table, generators: Table) -> np.ndarray:
    """An island goes dark without a unit that can generate. One with nothing to serve shuts down, if another has."""

    def islands_of(units: np.ndarray) -> np.ndarray:
        return island[np.isin(buses["id"], generators["bus"][units])]

    supplied = np.isin(island, islands_of(~(generators["pmax_mw"] <= 0)))
    loaded = np.isin(island, np.concatenate([island[load != 0], islands_of(generators["pmin_mw"] < 0)]))
    return supplied & loaded if loaded.any() else supplied


def _references(island: np.ndarray, marked: np.ndarray, capacity: np.ndarray) -> np.ndarray:
    """In each island, the first bus marked as the reference, else the one with the most capacity."""
    best_first = np.lexsort((np.where(marked, -np.inf, -capacity), island))
    return best_first[np.unique(island[best_first], return_index=True)[1]]


def _angle_limits(grid: Grid, branches: Table, cap_deg: float | None) -> tuple[np.ndarray, np.ndarray]:
    """The tightest limits among each pair's branches, within ±θ̄."""
    forward = grid.direction > 0
    own_min, own_max = branches["angle_min_deg"], branches["angle_max_deg"]
    low, high = np.full((2, len(grid.pair_i)), np.nan)
    np.fmax.at(low, grid.pair, np.where(forward, own_min, -own_max))
    np.fmin.at(high, grid.pair, np.where(forward, own_max, -own_min))
    unstated, widest = cap_deg or UNSTATED_ANGLE_DEG, cap_deg or WIDEST_ANGLE_DEG
    low = np.where(low > -360, np.maximum(low, -widest), -unstated)
    high = np.where(high < 360, np.minimum(high, widest), unstated)
    return np.radians(low), np.radians(high)


def _cost_lines(curves: np.ndarray, base: float) -> Rows:
    rows = []
    for unit in np.flatnonzero(curves != ""):
        mw, cost = parse_points(curves[unit], 2).T
        rows += [(unit, slope, 0, intercept) for slope, intercept in zip(*segments(mw / base, cost), strict=True)]
    return _as_rows(rows)


def _capability(curves: np.ndarray, base: float) -> Rows:
    """Each edge is scaled to a unit normal, so that its row measures a distance in the P–Q plane."""
    rows = []
    for unit in np.flatnonzero(curves != ""):
        p, floor, ceiling = parse_points(curves[unit], 3).T / base
        for side, edge in ((-1, floor), (1, ceiling)):
            for slope, intercept in zip(*segments(p, edge), strict=True):
                rows.append((unit, *(side * np.array([-slope, 1, -intercept]) / np.hypot(slope, 1))))
    return _as_rows(rows)


def _as_rows(rows: list[tuple]) -> Rows:
    unit, p, q, u = np.array(rows, float).reshape(-1, 4).T
    return Rows(unit.astype(int), p, q, u)
