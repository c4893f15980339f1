"""What settles each generator's output, and what shapes each island's prices."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ...network.build import ENDS
from ...optimise.solution import Solution
from ...reasons import IslandReason, Limit, Role, UnitReason
from ...result import State
from ...tolerances import GAVE_WAY, same_price
from ..prices.duals import Duals
from ..tables import absent_roles
from .inquiry import Inquiry

# The kinds of limit behind each part of a price
LIMIT_KINDS = {"congestion": ("rating", "angle"), "voltage": ("voltage", "q", "capability"), "losses": ()}
FOR_Q = {Role.RUNS_FOR_Q: -1, Role.HOLDS_BACK_FOR_Q: 1}  # the way that P would move, if its Q were not needed
MOST_TRIED = 4  # of those units, one solve each
NOTABLE = 0.01  # of the cost: a smaller premium explains little


class Margins:
    """For each unit of the network: whether it can move, and at what cost in $/MWh."""

    def __init__(self, solution: Solution, duals: Duals) -> None:
        net, p = solution.net, solution.p
        side = np.zeros(len(p))
        for k, _, at in duals.binding("p"):
            side[k] = at
        self.can_rise = net.on & (side >= 0) & (p < net.p_max - GAVE_WAY)
        self.can_fall = net.on & (side <= 0) & (p > net.p_min + GAVE_WAY)
        self.next_cost, self.last_cost = net.marginal_costs(p) / net.base, net.marginal_costs(p, -1) / net.base


def unit_reasons(inquiry: Inquiry, duals: Duals, values: np.ndarray, limits: Sequence[Limit]) -> dict[int, UnitReason]:
    solution, net = inquiry.solution, inquiry.solution.net
    margins = Margins(solution, duals)
    trials_left = MOST_TRIED
    reasons = {id: UnitReason(role) for id, role in absent_roles(inquiry.case).items()}
    on_curve = {int(net.grid.capability.unit[k]) for k, _, _ in duals.binding("capability")}
    held_up = {one.id for one in limits if one.saving > 0 and one.cell == ("generators", one.id, "pmin_mw")}
    values = np.where(np.isfinite(values), values, net.shed_price) / net.base
    for k in np.flatnonzero(net.unit_tables == "generators").tolist():
        id, at_bus = int(net.unit_ids[k]), float(values[net.grid.unit_bus[k]])
        role = _role(solution, margins, k, at_bus, k in on_curve, id in held_up)
        premium = (margins.next_cost[k] - at_bus) * solution.p[k] * net.base
        if role in FOR_Q:
            is_tried = abs(premium) > NOTABLE * abs(solution.cost) and trials_left > 0
            trials_left -= is_tried
            role = role if is_tried and _answers_to_q(inquiry, k, FOR_Q[role]) else Role.ON_CURVE
        reasons[id] = UnitReason(role, at_bus, max(premium, 0) if role in (Role.RUNS_FOR_Q, Role.MUST_RUN) else 0.0)
    return reasons


def _answers_to_q(inquiry: Inquiry, k: int, way: int) -> bool:
    """Whether its P moves that way once a little of its Q comes from elsewhere. Its MW may be needed in any case."""
    solution, net = inquiry.solution, inquiry.solution.net
    q, load = solution.point["q"][k], net.load.copy()
    load[net.grid.unit_bus[k]] -= 0.02j * q
    relieved = inquiry.varied(load=load)
    return relieved is not None and bool(way * (relieved.p[0, k] - solution.p[k]) > 0.002 * abs(q) + GAVE_WAY)


def _role(solution: Solution, margins: Margins, k: int, value: float, on_curve: bool, held_up: bool) -> Role:
    net, can_rise, can_fall = solution.net, margins.can_rise[k], margins.can_fall[k]
    if not net.on[k]:
        return Role.OFF
    if net.p_max[k] - net.p_min[k] <= 2 * GAVE_WAY:
        return Role.FIXED
    # Would it rather give more, or less?
    is_level = same_price(margins.next_cost[k], value)
    wants_more = margins.next_cost[k] < value and not is_level
    wants_less = margins.last_cost[k] > value and not same_price(margins.last_cost[k], value)
    if can_rise and wants_more:
        return Role.HOLDS_BACK_FOR_Q if on_curve else Role.UNCLEAR
    if can_fall and wants_less:
        return Role.RUNS_FOR_Q if on_curve else Role.UNCLEAR
    if not can_rise:
        return Role.FULL
    if is_level:
        return Role.MARGINAL if can_fall else Role.NEXT_IN_LINE
    if can_fall:
        return Role.UNCLEAR if same_price(margins.next_cost[k], margins.last_cost[k]) else Role.AT_CORNER
    if net.p_min[k] <= 0:
        return Role.IDLE
    return Role.MUST_RUN if held_up else Role.UNCLEAR


def island_reasons(
    solution: Solution, duals: Duals, state: State, units: dict[int, UnitReason], limits: Sequence[Limit], commit: bool
) -> Iterator[IslandReason]:
    net, margins = solution.net, Margins(solution, duals)
    lines = [rows for rows in (state.branches, state.dc_lines) if len(rows)]
    full = [rows[end].to_numpy()[rows.loading_pct.to_numpy() > 99.95] for rows in lines for end in ENDS]
    is_at_full_line = np.isin(net.bus_ids, np.concatenate([[], *full]))
    order = state.buses.index.get_indexer(pd.Index(net.bus_ids))
    costs = net.unit_costs(solution.p, net.on)
    is_tied = any(reason.is_tied for reason in units.values())
    prices = {
        name: state.buses[name].to_numpy()[order] for name in ("price", *(f"price_{part}" for part in LIMIT_KINDS))
    }
    for island in range(len(net.references)):
        inside, here = net.island == island, (net.unit_island == island) & ~net.grid.is_converter
        generators = net.unit_ids[here & (net.unit_tables == "generators")].tolist()
        own = [limit for limit in limits if limit.island == island]
        lowest_spare = margins.next_cost[here & margins.can_rise].min(initial=np.inf)
        highest_used = margins.last_cost[here & margins.can_fall].max(initial=-np.inf)
        # Without commitment, a unit at its minimum has no choice, so its premium explains nothing.
        premiums = {id: units[id].premium for id in generators if commit or units[id].role is Role.RUNS_FOR_Q}
        forced = max(premiums, key=premiums.__getitem__, default=None)
        cost = abs(costs[here & (net.unit_tables == "generators")].sum())
        driver = _driver({name: column[inside] for name, column in prices.items()})
        is_piloted = driver == "voltage" and island in net.island[net.grid.pilots]  # the target may be the cause
        yield IslandReason(
            buses=tuple(net.bus_ids[inside].tolist()),
            lowest_price=prices["price"][inside].min(),
            highest_price=prices["price"][inside].max(),
            driver=driver,
            limits=_most_valuable(own, LIMIT_KINDS[driver]) if driver and not is_piloted else (),
            setters=tuple(id for id in generators if units[id].role is Role.MARGINAL),
            merit_order=not is_tied and bool(highest_used <= lowest_spare or same_price(highest_used, lowest_spare)),
            has_full_line=bool(is_at_full_line[inside].any() or _most_valuable(own, LIMIT_KINDS["congestion"])),
            forced=forced if forced is not None and premiums[forced] > NOTABLE * cost else None,
        )


def _driver(prices: dict[str, np.ndarray]) -> str | None:
    """From the cheapest bus to the dearest, the part that outweighs the other two together."""
    price = prices["price"]
    low, high = price.argmin(), price.argmax()
    rises = {part: prices[f"price_{part}"][high] - prices[f"price_{part}"][low] for part in LIMIT_KINDS}
    largest = max(rises, key=rises.__getitem__)
    outweighs = rises[largest] > 0.6 * sum(map(abs, rises.values()))
    return largest if outweighs and not same_price(price[low], price[high]) else None


def _most_valuable(limits: Sequence[Limit], kinds: Sequence[str]) -> tuple[Limit, ...]:
    """The group that a fair change of its limits would save most on."""
    own = [limit for limit in limits if limit.kind in kinds]
    best = max(own, key=lambda limit: limit.group_saving * limit.steps_in_a_fair_change(10 * limit.step), default=None)
    return tuple(limit for limit in limits if best and limit.group == best.group)
