"""From the user's tables to a Network: islands, per-unit values and bus pairs."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ..case.case import Case, table_of
from ..case.points import parse_points, segments
from ..case.rules import end_shunt, given_taps, minimum_output
from ..case.schema import CONTROL_RANGES, TABLES, UNIT_TABLES
from ..modes import EXACT_AC, Mode
from ..options import WIDEST_ANGLE_DEG, Options
from .controls import Columns, Controls, controls_of, with_bank_limits, with_fixed_banks
from .grid import Grid, Links, UnitRows
from .islands import energised, find_islands, reference_buses
from .network import Network, Range
from .vector_groups import CLOCK_HOUR, bus_turns, nearest_group, wrapped

DEFAULT_ANGLE_DEG = 60.0
ENDS = ("from_bus", "to_bus")
LACKING = {
    name: "" if field.kind in ("points", "text") else 0.0
    for name, field in TABLES["generators"].items()
    if not field.advanced
}


def build_network(case: Case, options: Options) -> Network:
    """`options` are resolved ones. In a mode with no network, islands do not matter and no branch is kept."""
    mode = EXACT_AC if options.formulation.curves else options.formulation  # so a solve and its check share one
    controls = options.controls and mode.optimises
    return _network(case, mode, controls, options.load_scale, options.commit, options.angle_limit_deg)


@lru_cache(maxsize=8)
def _network(
    case: Case, mode: Mode, may_move: bool, load_scale: float, commit: bool, angle_limit_deg: float | None
) -> Network:
    settings = case.settings
    base = _base_power(case)
    buses, units, branches, links, stranded_mw = _energised_tables(case, mode, load_scale)
    load = (buses["pd_mw"] + 1j * buses["qd_mvar"]) * load_scale / base
    turn_deg, branches = _without_vector_groups(buses, branches)
    controls = controls_of(branches, base / settings["base_mva"], mode, may_move)
    grid = _grid(buses, units, branches, links, controls, base, settings)

    # "No limit" becomes a figure far beyond what the grid could absorb: commitment and the bound need finite ones.
    ample = 10 * (1 + np.abs(np.r_[load, grid.shunt, grid.charging, grid.from_shunt, grid.to_shunt]).sum())
    p_min, p_max = units["pmin_mw"] / base, units["pmax_mw"] / base
    q_min, q_max = units["qmin_mvar"] / base, units["qmax_mvar"] / base
    has_empty_limit = np.isnan([p_min, p_max, q_min, q_max]).any()
    p_max = np.where(np.isnan(p_max), ample + np.nansum(np.abs(p_min)), p_max)
    p_min = np.where(np.isnan(p_min), np.minimum(p_max, 0) - ample, p_min)
    capacity = np.bincount(
        grid.unit_bus, np.where(grid.is_converter | (units["table"] == "storage"), 1e-9, p_max), len(load)
    )
    q_min = np.where(np.isnan(q_min), np.fmin(q_max, 0) - ample, q_min)
    q_max = np.where(np.isnan(q_max), np.maximum(q_min, 0) + ample, q_max)
    stated = _stated_angles(grid, branches)
    default, widest = np.radians([angle_limit_deg or DEFAULT_ANGLE_DEG, angle_limit_deg or WIDEST_ANGLE_DEG])
    references = reference_buses(buses["island"], buses["reference"], capacity)
    co2 = np.nan_to_num(units["co2_t_per_mwh"])

    net = Network(
        grid=grid,
        base=base,
        bus_ids=buses["id"],
        unit_ids=units["id"],
        unit_tables=units["table"],
        unit_ends=units["end"],
        branch_ids=branches["id"],
        load=load,
        v_min=buses["vmin_pu"],
        v_max=buses["vmax_pu"],
        v_target=buses["v_target_pu"][grid.pilots],
        turn=np.radians(turn_deg - turn_deg[references][buses["island"]]),
        island=buses["island"],
        references=references,
        stranded=stranded_mw / base,
        on=np.ones(len(p_min), bool),
        undecided=np.zeros(len(p_min), bool),
        p_min=np.where(units["table"] == "generators", minimum_output(case, p_min, commit), p_min),
        p_max=p_max,
        q_min=q_min,
        q_max=q_max,
        q_step=units["q_step_mvar"] / base,
        c2=units["cost_quadratic"] * base**2,
        c1=(units["cost_linear"] + settings["co2_price"] * co2) * base,
        c0=units["cost_no_load"],
        co2=co2,
        ample=ample if has_empty_limit else 0.0,
        link_loss=links["loss_mw"] / base,
        rating=branches["rating_mva"][grid.rated] / base,
        setting_range=controls.setting_range,
        tap_step=controls.tap_step,
        flow_sign=np.zeros(len(controls.branches), int),
        angle_min=np.where(np.isfinite(stated.low), stated.low.clip(-widest, widest + 1e-6), -default),
        angle_max=np.where(np.isfinite(stated.high), stated.high.clip(-widest - 1e-6, widest), default),
        stated_angles=stated,
        shed_price=settings["shed_price"] * base,
        pilot_price=settings["pilot_weight"] / settings["period_h"],  # the objective is per hour
    )
    return replace(net, cost_scale=_typical_marginal_cost(net))


def _base_power(case: Case) -> float:
    """The case's own, unless its powers are far from 1 pu on it: the solvers' tolerances are absolute."""
    base, buses, branches = case.settings["base_mva"], _in_service(case, "buses"), _in_service(case, "branches")
    powers = np.hypot(buses["pd_mw"], buses["qd_mvar"]) + np.hypot(buses["gs_mw"], buses["bs_mvar"])
    total = powers.sum() / base + np.abs(branches["b_pu"]).sum()
    if total > 100 * len(powers):
        return base * 10 ** np.floor(np.log10(total / len(powers)))
    if 0 < total < 0.1:
        # Impedances shrink with the base, and very small ones are as hard on a solver.
        impedance = np.median(np.hypot(branches["r_pu"], branches["x_pu"])) if len(branches["id"]) else np.inf
        return base * min(10 ** np.floor(np.log10(max(total, 1e-3 / impedance))), 1)
    return base


def _energised_tables(case: Case, mode: Mode, load_scale: float) -> tuple[Columns, Columns, Columns, Columns, float]:
    """The buses, each with its island, the units, branches and DC lines that have power; and the MW without."""
    buses, moves_banks = _in_service(case, "buses"), mode.optimises
    if not moves_banks:
        buses = with_fixed_banks(buses, _in_service(case, "compensators"))
    units, branches = (
        _on_buses(_units(case, moves_banks), buses, "bus"),
        _on_buses(_in_service(case, "branches"), buses, *ENDS),
    )
    links, position = _on_buses(_in_service(case, "dc_lines"), buses, *ENDS), pd.Index(buses["id"]).get_indexer
    if mode.network:
        island = find_islands(len(buses["id"]), position(branches["from_bus"]), position(branches["to_bus"]))
    else:
        island = np.zeros(len(buses["id"]), int)
        branches, links = (_take(table, np.zeros(len(table["id"]), bool)) for table in (branches, links))

    load = (buses["pd_mw"] + 1j * buses["qd_mvar"]) * load_scale
    unit_bus = position(units["bus"])
    suppliers = unit_bus[np.nan_to_num(units["pmax_mw"], nan=np.inf) > 0]
    consumers = np.concatenate([np.flatnonzero(load), unit_bus[units["pmin_mw"] < 0]])
    ends = np.array([position(links[end]) for end in ENDS])
    feeds = np.hstack([ends[:, ~(links["pmax_mw"] <= 0)], ends[::-1, links["pmin_mw"] < 0]])
    live = energised(island, suppliers, consumers, feeds)
    buses = _take(buses, live) | {"island": np.unique(island[live], return_inverse=True)[1]}
    stranded_mw = float(np.maximum(load.real[~live], 0).sum())
    is_whole = np.asarray(live[ends].all(axis=0))
    if is_whole.size:
        units = _joined([units, *_converters(_take(links, is_whole)), *_lone_converters(_take(links, ~is_whole))])
    units, links = _on_buses(units, buses, "bus"), _take(links, is_whole)
    return buses, units, _on_buses(branches, buses, *ENDS), links, stranded_mw


def _units(case: Case, moves_banks: bool) -> Columns:
    tables = {table: _in_service(case, table) for table in UNIT_TABLES}
    compensators = with_bank_limits(tables["compensators"])
    tables["compensators"] = _take(compensators, (compensators["kind"] != "bank") | moves_banks)
    storage = _take(tables["storage"], np.isfinite(tables["storage"]["p_set_mw"]))  # the rest is idle
    tables["storage"] = storage | dict.fromkeys(("pmin_mw", "pmax_mw"), storage["p_set_mw"])
    return _joined([_as_units(table, own) for table, own in tables.items()])


def _converters(links: Columns) -> list[Columns]:
    """A unit at each end of each DC line. The P limits are at the from end; the to end's are too wide to bind."""
    low, high = links["pmin_mw"], links["pmax_mw"]
    room = 0.1 * np.fmax(np.abs(low), np.abs(high)) + 2 * np.abs(links["loss_mw"]) + 1e-3
    kept = 1 - links["loss_share"]
    return [_converter(links, "from", -high, -low), _converter(links, "to", kept * low - room, kept * high + room)]


def _lone_converters(links: Columns) -> list[Columns]:
    """A DC line with a dark end carries nothing, but the converter at its live end still gives reactive power."""
    idle = np.zeros(len(links["id"]))
    converters = (_converter(links, end, idle, idle) for end in ("from", "to"))
    return [_take(units, (units["qmin_mvar"] != 0) | (units["qmax_mvar"] != 0)) for units in converters]


def _converter(links: Columns, end: str, p_min: np.ndarray, p_max: np.ndarray) -> Columns:
    own = {"id": links["id"], "bus": links[f"{end}_bus"], "pmin_mw": p_min, "pmax_mw": p_max}
    own |= {f"{name}_mvar": links[f"{name}_{end}_mvar"] for name in ("qmin", "qmax")}
    return _as_units("dc_lines", own, end)


def _as_units(table: str, own: Columns, end: str = "") -> Columns:
    """With a generator's columns."""
    count = len(own["id"])
    further = {"table": table, "end": end, "q_exponent": 0, "q_step_mvar": np.nan, "co2_t_per_mwh": 0.0}
    return {name: own[name] if name in own else np.full(count, value) for name, value in (further | LACKING).items()}


def _joined(tables: list[Columns]) -> Columns:
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def _grid(
    buses: Columns,
    units: Columns,
    branches: Columns,
    links: Columns,
    controls: Controls,
    base: float,
    settings: dict[str, Any],
) -> Grid:
    rebased = base / settings["base_mva"]
    position = pd.Index(buses["id"]).get_indexer
    from_bus, to_bus = position(branches["from_bus"]), position(branches["to_bus"])
    ends = np.column_stack([np.minimum(from_bus, to_bus), np.maximum(from_bus, to_bus)])
    pairs, pair = np.unique(ends, axis=0, return_inverse=True)
    is_linked = np.isin(units["id"], links["id"])
    from_unit, to_unit = (np.flatnonzero(is_linked & (units["end"] == end)) for end in ("from", "to"))
    return Grid(
        shunt=(buses["gs_mw"] + 1j * buses["bs_mvar"]) / base,
        unit_bus=position(units["bus"]),
        q_exponent=units["q_exponent"],
        cost_lines=_cost_lines(units["cost_curve"], base),
        capability=_capability(units["capability"], base),
        links=Links(from_unit, to_unit, links["loss_share"]),
        pilots=np.flatnonzero(buses["v_target_pu"] > 0),
        from_bus=from_bus,
        to_bus=to_bus,
        impedance=(branches["r_pu"] + 1j * branches["x_pu"]) * rebased,
        charging=branches["b_pu"] / rebased,
        from_shunt=end_shunt(branches, "from") / rebased,
        to_shunt=end_shunt(branches, "to") / rebased,
        tap=given_taps(branches),
        shift=np.radians(branches["shift_deg"]),
        rated=np.flatnonzero(branches["rating_mva"] > 0),
        controlled=controls.branches,
        moves=controls.moves,
        apparent=settings["flow_limit"] == "apparent",
        pair=pair.ravel(),
        pair_i=pairs[:, 0],
        pair_j=pairs[:, 1],
    )


def _typical_marginal_cost(net: Network) -> float:
    halfway = (net.p_min + np.minimum(net.p_max, net.load.real.sum())) / 2
    marginal = np.abs(net.marginal_costs(halfway))[(net.p_max > net.p_min) & ~net.grid.is_converter]
    return max(float(marginal.mean()) if marginal.size else 0.0, 1e-5 * net.shed_price)


def _on_buses(table: Columns, buses: Columns, *columns: str) -> Columns:
    return _take(table, np.all([np.isin(table[column], buses["id"]) for column in columns], axis=0))


def _in_service(case: Case, table: str) -> Columns:
    rows = table_of(case, table)
    return _take({"id": rows.ids} | rows.columns, rows.is_active)


def _take(table: Columns, chosen: np.ndarray) -> Columns:
    return {name: column[chosen] for name, column in table.items()}


def _without_vector_groups(buses: Columns, branches: Columns) -> tuple[np.ndarray, Columns]:
    """The degrees by which each bus is turned, and the branches as they are between the turned buses."""
    shift, turn = branches["shift_deg"], np.zeros(len(buses["id"]))
    if np.abs(shift).max(initial=0) < CLOCK_HOUR / 2:
        return turn, branches
    start, end = (pd.Index(buses["id"]).get_indexer(branches[name]) for name in ENDS)
    if (group := nearest_group(shift)).any():
        turns = bus_turns(start, end, group, np.abs(wrapped(shift)))
        turn[list(turns)] = list(turns.values())
    across = turn[start] - turn[end]
    limits = np.array([branches["angle_min_deg"], branches["angle_max_deg"]])
    low, high = np.where(np.abs(limits) < 360, limits - wrapped(across), np.nan)
    whole_turns = 360 * np.round((np.fmin(low, high) + np.fmax(low, high)) / 720)  # 320° to 340° is −40° to −20°
    moved = {"angle_min_deg": low - whole_turns, "angle_max_deg": high - whole_turns}
    change = wrapped(shift - across) - shift
    moved |= {name: branches[name] + change for name in CONTROL_RANGES["shift_deg"]}
    return turn, branches | moved | {"shift_deg": wrapped(shift - across)}


def _stated_angles(grid: Grid, branches: Columns) -> Range:
    """The tightest limits among each pair's branches. As in MATPOWER, ±360° is no limit."""
    forward = grid.direction > 0
    own_min, own_max = branches["angle_min_deg"], branches["angle_max_deg"]
    low, high = np.full((2, len(grid.pair_i)), np.nan)
    np.fmax.at(low, grid.pair, np.where(forward, own_min, -own_max))
    np.fmin.at(high, grid.pair, np.where(forward, own_max, -own_min))
    return Range(np.radians(np.where(low > -360, low, -np.inf)), np.radians(np.where(high < 360, high, np.inf)))


def _cost_lines(curves: np.ndarray, base: float) -> UnitRows:
    rows = []
    for unit in np.flatnonzero(curves != ""):
        mw, cost = parse_points(curves[unit], 2).T
        rows += [(unit, slope, 0, intercept) for slope, intercept in zip(*segments(mw / base, cost), strict=True)]
    return _as_rows(rows)


def _capability(curves: np.ndarray, base: float) -> UnitRows:
    """Each edge is scaled to a unit normal, so that its row measures a distance in the P–Q plane."""
    rows = []
    for unit in np.flatnonzero(curves != ""):
        p, floor, ceiling = parse_points(curves[unit], 3).T / base
        for side, edge in ((-1, floor), (1, ceiling)):
            for slope, intercept in zip(*segments(p, edge), strict=True):
                rows.append((unit, *(side * np.array([-slope, 1, -intercept]) / np.hypot(slope, 1))))
    return _as_rows(rows)


def _as_rows(rows: list[tuple]) -> UnitRows:
    unit, p, q, u = np.array(rows, float).reshape(-1, 4).T
    return UnitRows(unit.astype(int), p, q, u)
