"""The limits that bind, and what easing each would save."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...case.case import Case, table_of
from ...case.rules import assumed_cells, scale_of
from ...case.schema import CONTROL_RANGES, TABLES
from ...models.elements.branches import limits_mva
from ...network.grid import TAP, X
from ...network.ladders import ON_A_STEP
from ...network.network import Network
from ...network.vector_groups import wrapped
from ...optimise.solution import Solution
from ...options import WIDEST_ANGLE_DEG, Options
from ...reasons import Cell, Limit
from .duals import Direction, Duals

SIDES = {1: "minimum", -1: "maximum"}
VOLTAGE_STEP, ANGLE_STEP_DEG = 0.001, 0.1
SETTING_LIMITS = (("tap", "pu", 0.001), ("shift", "°", ANGLE_STEP_DEG), ("reactance", "pu", 0.001))  # with their steps
WORTHLESS = 1e-5  # a shadow below this share of the typical marginal cost is the solver's noise


@dataclass(frozen=True)
class Easing:
    """A limit, and the duals that easing it by one step collects."""

    limit: Limit
    direction: Direction
    shared: bool = False  # another cell sets the same bound, so easing this one alone does nothing


def binding_limits(case: Case, options: Options, solution: Solution, duals: Duals) -> list[Easing]:
    return worth_easing(case, solution.net, duals, own_easings(case, options, solution, duals))


def own_easings(case: Case, options: Options, solution: Solution, duals: Duals) -> list[Easing]:
    """Each limit of one snapshot that binds."""
    step, net = scale_of(case, options.load_scale).step, solution.net
    return [
        *_ratings(solution, duals, step),
        *_voltages(net, duals),
        *_angles(case, options, net, duals),
        *_outputs(case, solution, duals, step),
        *_capabilities(net, duals, step),
        *_settings(case, solution, duals),
    ]


def worth_easing(case: Case, net: Network, duals: Duals, easings: list[Easing]) -> list[Easing]:
    """Those that add to the objective, alone or in a group, highest shadow price first."""
    directions = [easing.direction for easing in easings]
    noise = np.array([WORTHLESS * net.cost_scale * max(map(abs, one.values())) for one in directions])
    alone = duals.least(directions) * [not easing.shared for easing in easings]
    alone = np.where(alone > noise, alone, 0.0)

    group = np.arange(len(easings))
    idle = np.flatnonzero(alone == 0)
    if idle.size:
        group[idle] = len(easings) + duals.coupled([directions[k] for k in idle])
    members = [np.flatnonzero(group == label) for label in np.unique(group)]
    together = duals.least([joined([easings[k] for k in chosen]) for chosen in members])
    ranked = [k for k in np.argsort(-together, kind="stable") if together[k] > noise[members[k]].max()]
    assumed = assumed_cells(case)
    found = [
        replace(
            easings[k],
            limit=replace(
                easings[k].limit,
                assumed=easings[k].limit.cell in assumed,
                saving=float(alone[k]),
                group=rank,
                group_saving=float(together[g]),
            ),
        )
        for rank, g in enumerate(ranked, 1)
        for k in members[g]
    ]
    return sorted(found, key=lambda easing: -easing.limit.saving)


def joined(easings: Sequence[Easing]) -> Direction:
    """The direction of easing them all. Cells that share a bound ease it once."""
    return {slot: weight for easing in easings for slot, weight in easing.direction.items()}


def _ratings(solution: Solution, duals: Duals, step: float) -> Iterator[Easing]:
    net, grid = solution.net, solution.net.grid
    mva, ends = limits_mva(grid, solution.mode), dict[int, Direction]()
    for row, slot, side in duals.binding("rating"):
        k = row % len(grid.rated)  # both ends of a branch can bind
        ends.setdefault(k, {})[slot] = side * step / net.base * (2 * net.rating[k] if mva else 1)
    for k, direction in ends.items():
        id, island = int(net.branch_ids[grid.rated[k]]), int(net.island[grid.from_bus[grid.rated[k]]])
        value, unit, cell = net.rating[k] * net.base, "MVA" if mva else "MW", Cell("branches", id, "rating_mva")
        yield Easing(Limit("rating", "branches", id, "maximum", value, unit, step, cell, island), direction)


def _voltages(net: Network, duals: Duals) -> Iterator[Easing]:
    for k, slot, side in duals.binding("voltage"):
        id = int(net.bus_ids[k])
        value, cell = (
            (net.v_min[k], Cell("buses", id, "vmin_pu")) if side > 0 else (net.v_max[k], Cell("buses", id, "vmax_pu"))
        )
        limit = Limit("voltage", "buses", id, SIDES[side], value, "pu", VOLTAGE_STEP, cell, int(net.island[k]))
        yield Easing(limit, {slot: side * VOLTAGE_STEP})


def _angles(case: Case, options: Options, net: Network, duals: Duals) -> Iterator[Easing]:
    """A pair's limit may come from any of its branches, from θ̄, or from none."""
    for pair, slot, side in duals.binding("angle"):
        bound = math.degrees((net.angle_min if side > 0 else net.angle_max)[pair])
        true_bound = bound + math.degrees(net.pair_turn[pair])
        own: list[Cell] = []
        cells: list[Cell | None] = []
        for k in np.flatnonzero(net.grid.pair == pair).tolist():
            way = int(net.grid.direction[k])
            own.append(Cell("branches", int(net.branch_ids[k]), "angle_min_deg" if side * way > 0 else "angle_max_deg"))
            if abs(wrapped(way * case.branches[own[-1].column][own[-1].id] - true_bound)) < 1e-7:
                cells.append(own[-1])
        stated = len(cells)
        if math.isclose(abs(bound), options.angle_limit_deg or WIDEST_ANGLE_DEG):
            cells.append(Cell("options", None, "angle_limit_deg") if abs(bound) < WIDEST_ANGLE_DEG - 1e-9 else None)
        island = int(net.island[net.grid.pair_i[pair]])
        for k, cell in enumerate(cells or own[:1]):
            _, id, column = cell if cell and k < stated else own[0]
            value = abs(case.branches[column][id] if k < stated else bound)
            limit = Limit(
                "angle", "branches", id or 0, SIDES[side], value, "°", ANGLE_STEP_DEG, cell, island, k < stated
            )
            yield Easing(limit, {slot: side * math.radians(ANGLE_STEP_DEG)}, shared=len(cells) > 1)


def _outputs(case: Case, solution: Solution, duals: Duals, step: float) -> Iterator[Easing]:
    net = solution.net
    for kind, unit, low, high in (("p", "MW", net.p_min, net.p_max), ("q", "MVAr", net.q_min, net.q_max)):
        for k, slot, side in duals.binding(kind):
            (table, id), (column, sign) = net.unit(k), net.limit_cell(k, kind, -side)
            value = sign * (low if side > 0 else high)[k] * net.base + 0.0
            is_stepped = kind == "q" and np.isfinite(net.q_step[k])
            own_step = net.q_step[k] * net.base if is_stepped else step
            if is_stepped and abs(solution.point["q"][k] * net.base - value) > ON_A_STEP * own_step:
                continue  # it is held on a step, but not at its limit
            # A unit's output of zero is no limit that could be eased.
            if net.on[k] and column in TABLES[table] and (value or kind == "q" or net.grid.is_converter[k]):
                rows = table_of(case, table)
                stated, island = not math.isnan(rows[column][rows.position[id]]), int(net.unit_island[k])
                limit = Limit(
                    kind, table, id, SIDES[sign * side], value, unit, own_step, Cell(table, id, column), island, stated
                )
                yield Easing(limit, {slot: side * own_step / net.base})


def _capabilities(net: Network, duals: Duals, step: float) -> Iterator[Easing]:
    """Easing moves the whole floor of the curve down, or its whole ceiling up."""
    edges, sides = net.grid.capability, dict[tuple[int, str], Direction]()
    for k, slot, side in duals.binding("capability"):
        name = "maximum" if edges.q[k] > 0 else "minimum"
        sides.setdefault((edges.unit[k], name), {})[slot] = side * abs(edges.q[k]) * step / net.base
    for (k, name), direction in sides.items():
        table, id = net.unit(k)
        cell, island = Cell(table, id, "capability"), int(net.unit_island[k])
        yield Easing(Limit("capability", table, id, name, 0.0, "MVAr", step, cell, island), direction)


def _settings(case: Case, solution: Solution, duals: Duals) -> Iterator[Easing]:
    """A control at the end of its range. A tap with steps gains nothing from less than one more."""
    net, grid, rows = solution.net, solution.net.grid, table_of(case, "branches")
    # Each with its branch, setting and side, its slot, and what a change of 1 in the setting moves that slot's bound by
    ends = [(*divmod(k, 3), side, slot, side) for k, slot, side in duals.binding("setting") if grid.moves.flat[k]]
    # In a secure DC dispatch, a search outside the model holds each reactance, so these rows are not its limits.
    for name, side in () if net.security else (("x_floor", 1), ("x_ceiling", -1)):
        for k, slot, row_side in duals.binding(name):
            j = np.flatnonzero(grid.moves[:, X])[k]
            ends.append((j, X, side, slot, row_side * abs(solution.point["series_p"][k]) * grid.settings[j, TAP]))
    for j, setting, side, slot, weight in ends:
        id, (kind, unit, step) = int(net.branch_ids[grid.controlled[j]]), SETTING_LIMITS[setting]
        column = list(CONTROL_RANGES.values())[setting][side < 0]
        value = float(rows[column][rows.position[id]])
        if setting == TAP and np.isfinite(net.tap_step[j]):
            step = net.tap_step[j]
            if abs(solution.settings[j, TAP] - value) > ON_A_STEP * step:
                continue
        step = min(step, 10.0 ** math.floor(math.log10(value / 10))) if setting == X else step
        per_unit = step * (1, math.pi / 180, net.base / case.settings["base_mva"])[setting]
        island = int(net.island[grid.from_bus[grid.controlled[j]]])
        limit = Limit(kind, "branches", id, SIDES[side], value, unit, step, Cell("branches", id, column), island)
        yield Easing(limit, {slot: weight * per_unit})
