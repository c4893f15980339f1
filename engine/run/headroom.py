"""The most load, or generation, that one bus can take: one optimisation, and the limits that end it."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..analysis.causes.shedding import effective
from ..analysis.prices.couplings import CouplingDuals
from ..analysis.prices.duals import Duals
from ..analysis.prices.limits import own_easings, worth_easing
from ..analysis.prices.outages import with_outages
from ..case.case import Case
from ..case.rules import scale_of
from ..deadline import Deadline
from ..network.build import build_network
from ..optimise.schedule import Dispatcher, Schedule
from ..optimise.start import Start
from ..options import Options, resolved
from ..reasons import Limit
from ..text import Element, joined
from ..text.headroom import DARK, NO_BASE, TOO_COSTLY, already_sheds, headroom_cautions, headroom_limit, no_headroom
from ..text.limits import elements_of
from ..text.security import why_stopped
from ..tolerances import GAVE_WAY
from .remembered import remembered

WORTH = 1e5  # of a typical bid, for each MW that is added. Costs then only break ties.
TRACE_MW = 1e-6  # a load that keeps an island energised
# The last fraction of a MW can cost more than lost load. A figure is cut by the first of these shares at which a
# solve serves it all. On an AC network that is never 0, so that the solver's tolerance cannot take it past a limit.
SHORT_BY = (0, 2e-5, 1e-4, 3e-4, 1e-3, 2e-3, 5e-3, 1e-2)


class Headroom(NamedTuple):
    status: str
    headroom_mw: float = np.nan
    limit: str = ""
    message: str = ""
    elements: tuple[Element, ...] = ()  # of that limit


def headroom_at(case: Case, asked: Options, bus: int, load: complex) -> Headroom:
    """`load` is what each MW adds to the bus's load: 1 + j tan φ; or the opposite, for generation."""
    options = resolved(replace(asked, mode=asked.formulation.equations, commit=False))
    deadline, is_load = Deadline(options.time_limit_s), load.real > 0
    if is_load and bus not in build_network(case, options).bus_ids:
        case = case.edit("buses", bus, pd_mw=max(case.buses.pd_mw[bus], TRACE_MW))
    base = remembered(case, options, deadline)
    if not base.holds or base.is_unfinished:
        return Headroom(
            "time_limit" if base.is_unfinished else base.status,
            message=why_stopped(base.outgrown) if base.outgrown else NO_BASE,
        )
    [now], net = base.solutions, base.problem.net
    if bus not in net.bus_ids:
        return Headroom("solved", 0.0, DARK)
    at_bus = net.bus_ids == bus
    is_joined = net.system[net.island] == net.system[net.island[at_bus]]
    shed_mw = float((now.shed * net.load.real)[is_joined].sum() * net.base)
    cautions = list(headroom_cautions(case, asked, base.problem.net, shed_mw * (not is_load)))
    if is_load and shed_mw:
        return Headroom("solved", 0.0, already_sheds(shed_mw), joined(*cautions))

    served = replace(net, load=net.load * (1 - now.shed), cost_scale=WORTH * net.cost_scale)
    problem = replace(base.problem.with_nets([served]), growth=load * at_bus)
    found = Dispatcher(options)(problem, base.on, deadline, Start.near([now], net))
    if found.outgrown:
        return Headroom("time_limit", message=why_stopped(found.outgrown))
    if not found.holds or found.is_unfinished or not found.solutions[0].physical:
        status = "time_limit" if found.is_unfinished or found.status == "time_limit" else "failed"
        return Headroom(status, message=no_headroom(status, options.time_limit_s))
    [solution], scale = found.solutions, scale_of(case, options.load_scale)
    mw = max(float(solution.point["extra"][0]), 0) * net.base
    units = net.generates & is_joined[net.grid.unit_bus]
    is_exhausted = bool((np.abs(solution.p - (net.p_max if is_load else net.p_min)) < GAVE_WAY)[units].all())
    limits = _limits(case, options, found, mw)
    if is_exhausted:
        limits = tuple(limit for limit in limits if limit.kind == "p" and limit.table != "generators")
    digits = 10 ** (3 + scale.extra_digits)
    figures = [
        math.floor(mw * (1 - share) * digits + 1e-3) / digits for share in SHORT_BY[options.formulation.voltages :]
    ]
    if is_load and mw:
        served_mw = next(
            (one for one in figures if not _sheds(base, found, one * load * at_bus, options, deadline)), None
        )
        figures, cautions = ([served_mw], cautions) if served_mw is not None else (figures, [*cautions, TOO_COSTLY])
    limit = headroom_limit(case, limits, is_exhausted, is_load, is_whole_grid=bool(is_joined.all()))
    return Headroom("solved", figures[0], limit, joined(*cautions), elements_of(limits))


def _sheds(base: Schedule, near: Schedule, more_mw: np.ndarray, options: Options, deadline: Deadline) -> bool:
    """Whether the cheapest dispatch with this further load sheds more than it did without."""
    net = near.problem.net
    loaded = replace(base.problem.net, load=base.problem.net.load + more_mw / net.base, security=net.security)
    start = Start.near(near.solutions, net)
    found = Dispatcher(options)(base.problem.with_nets([loaded]), base.on, deadline, start)
    return found.holds and found.solutions[0].unserved > base.solutions[0].unserved * (1 + 1e-6)


def _limits(case: Case, options: Options, found: Schedule, mw: float) -> tuple[Limit, ...]:
    """Those whose easing adds most. A generator at its limit is named only if nothing else is."""
    [solution], step = found.solutions, scale_of(case, options.load_scale).step
    net, duals = solution.net, Duals.of(solution)
    own = with_outages(case, options, solution, duals, own_easings(case, options, solution, duals))
    easings = worth_easing(case, net, duals, [*own, *CouplingDuals(found, 0, duals).easings(step)])
    gains = [(one.limit, one.limit.group_saving / net.cost_scale * net.base) for one in easings]
    has_no_q = {net.unit(k) for k in np.flatnonzero((net.q_min == 0) & (net.q_max == 0))}  # nothing there ran out
    gains = [(one, gain) for one, gain in gains if one.kind != "q" or (one.table, one.id) not in has_no_q]
    limits = effective(gains, max(mw, step), np.abs(net.load.real).sum() * net.base)
    return tuple(one for one in limits if (one.kind, one.table) != ("p", "generators") or one.outages) or limits
