"""From a solved snapshot to its tables, its prices and its reasons."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...reasons import Reasons, Role, UnitReason
from ...result import State
from ...tolerances import TRACE_PRICE, same_price
from ..prices.couplings import CouplingDuals
from ..prices.limits import own_easings, worth_easing
from ..prices.lmps import bus_prices, values_where_shed
from ..prices.outages import with_outages
from ..tables import Operation, state_of
from .holds import Holds
from .inquiry import Inquiry
from .roles import island_reasons, unit_reasons
from .shedding import find_shedding
from .surprises import find_surprises


def account_for(inquiry: Inquiry, holds: Holds) -> tuple[State, Reasons]:
    case, options, solution = inquiry.case, inquiry.options, inquiry.solution
    duals, values = inquiry.trials.duals(solution), inquiry.trials.marginal_values[inquiry.t]
    state = state_of(case, options.load_scale, Operation.of(solution, bus_prices(solution, duals, values)))

    ties = CouplingDuals(inquiry.schedule, inquiry.t, duals)
    own = with_outages(case, options, solution, duals, own_easings(case, options, solution, ties.own_duals))
    candidates = [*own, *ties.easings(state.scale.step)]
    easings = worth_easing(case, solution.net, duals, [one for one in candidates if not ties.blurs(one.limit)])
    limits = tuple(easing.limit for easing in easings)
    units = unit_reasons(inquiry, ties.own_duals, values, limits)
    if inquiry.schedule.problem.is_coupled or ties.co2_pull.any():
        units |= _with_couplings(inquiry, units, ties, holds)
    return state, Reasons(
        limits=limits,
        shedding=tuple(find_shedding(inquiry, state, easings, holds)),
        units=units,
        islands=tuple(island_reasons(solution, ties.own_duals, state, units, limits, options.commit)),
        marginal_values=values_where_shed(solution, duals),
        surprises=tuple(find_surprises(inquiry)),
    )


def _with_couplings(
    inquiry: Inquiry, units: dict[int, UnitReason], ties: CouplingDuals, holds: Holds
) -> Iterator[tuple[int, UnitReason]]:
    """Where a unit is not where its bid would put it, a ramp, the reserve or the CO2 cap may account for that."""
    net = inquiry.solution.net
    costs = net.marginal_costs(inquiry.solution.p) / net.base
    for k in np.flatnonzero(net.unit_tables == "generators").tolist():
        id = int(net.unit_ids[k])
        reason, pulls = units[id], np.array([ties.ramp_pull[k], ties.reserve_pull[k], ties.co2_pull[k]]) / net.base
        if reason.role in (Role.UNCLEAR, Role.ON_CURVE) and not same_price(reason.marginal_value, costs[k]):
            shares = pulls / (reason.marginal_value - costs[k])
            if shares.max() > 0.4:
                reason = replace(reason, role=(Role.RAMP_BOUND, Role.HOLDS_RESERVE, Role.CO2_BOUND)[shares.argmax()])
        is_tied = bool(net.on[k] and abs(pulls.sum()) > TRACE_PRICE)
        yield (
            id,
            replace(
                reason,
                holds=holds.by_hour_and_unit.get((inquiry.t, k), ()),
                is_scheduled=inquiry.schedule.problem.is_coupled,
                is_tied=is_tied,
            ),
        )
