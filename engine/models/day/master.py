"""The mixed-integer program that proposes a day's commitment. Cuts on the buses' exports stand in for the network."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...modes import Mode
from ...network.day import Day
from ...network.network import Grid
from .. import elements
from ..elements import buses, loads, units
from ..period import Period
from ..program import Compiled, Program, compile_model
from ..stack import Stack, Term, earlier, in_first_hour
from . import ties


class Cut(NamedTuple):
    """low ≤ Σ (λ P + μ Q) + relief · pilot penalty ≤ high, where P and Q are what each bus sends into the network."""

    prices: np.ndarray  # λ + jμ, by bus
    low: np.ndarray  # by hour; infinite where the cut does not apply
    high: np.ndarray | float = np.inf
    relief: float = 0.0


def master_program(
    mode: Mode, day: Day, count: np.ndarray, cuts: Sequence[Cut], touches: Sequence[np.ndarray], elastic: bool = False
) -> Program:
    """Each unit stands for `count` identical ones, so u is how many of them run. `touches` are outputs, by hour."""
    s = Stack(_hour_model(mode, day.net.grid), day.hours)
    starts, stops = _switching(s, day, count)
    _ramps(s, day, count, starts, stops)
    ties.reserve(s, day)
    ties.storage(s, day)
    _cost_tangents(s, day, count, touches)
    _cuts(s, day, mode, cuts)
    if elastic:
        ties.give_way(s, day, mode)
    return s.program()


@lru_cache(maxsize=4)
def _hour_model(mode: Mode, grid: Grid) -> Compiled:
    return compile_model(_hour, grid, mode, commit=True)


def _hour(m: Period) -> None:
    elements.attach(m)
    for name, sums in {"export_p": m.active, **({"export_q": m.reactive} if m.mode.voltages else {})}.items():
        for terms, export in zip(sums, m.variables(name, m.grid.buses), strict=True):
            terms.append(-export)
    buses.balance(m)
    units.linear_costs(m)
    loads.shedding_cost(m)


def _switching(s: Stack, day: Day, count: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """u[t] − u[t−1] = v[t] − w[t]. A unit that started within its minimum time is on, and one that stopped is off."""
    net, u, hours = day.net, s["u"], len(day.hours)
    is_open = net.undecided & (count > 0)
    is_owed = np.arange(hours)[:, None] < day.hours_owed
    s.bound(u, count * (~net.undecided | (is_owed & day.was_on)), count * ~(is_owed & ~day.was_on))
    s.bound(s["p"][:, net.undecided], *(count[net.undecided] * end[net.undecided] for end in net.p_range))
    if "q" in s:
        s.bound(s["q"][:, net.undecided], *(count[net.undecided] * end[net.undecided] for end in net.q_range))

    v = s.variables("starts", 0, count * is_open, day.startup_cost / net.cost_scale)
    w = s.variables("stops", 0, count * is_open)
    before = in_first_hour(count * day.was_on, hours)
    s.rows("switch", [(1, u), (-1, earlier(u)), (-1, v), (1, w)], before, before, where=is_open)

    def recent(events: np.ndarray, span: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        return [(1 * (ago < span), earlier(events, ago)) for ago in range(int(min(span.max(), hours)))]

    s.rows("min_up", [*recent(v, day.min_up), (-1, u)], high=0, where=is_open)
    s.rows("min_down", [*recent(w, day.min_down), (1, u)], high=count, where=is_open)
    return v, w


def _ramps(s: Stack, day: Day, count: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> None:
    """|Δ(P − Pmin u)| ≤ R, and P ≤ Pmax u − (Pmax − S) v, and likewise before a stop."""
    net, p, u = day.net, s["p"], s["u"]
    floor = np.maximum(net.p_min, 0) * net.undecided
    before = in_first_hour(count * np.nan_to_num(day.initial_p - floor), len(day.hours))
    is_limited = day.ramped
    is_limited[0] = np.isfinite(day.initial_p)
    change = [(1, p), (-floor, u), (-1, earlier(p)), (floor, earlier(u))]
    reach = np.maximum(count, 1) * day.ramp
    s.rows("ramp", change, before - reach, before + reach, where=is_limited & (count > 0))

    withheld = np.maximum(net.p_max - day.start_cap, 0) * net.undecided * (count > 0)
    for name, events in (("start_cap", starts), ("stop_cap", earlier(stops, -1))):
        s.rows(name, [(1, p), (-net.p_max, u), (withheld, events)], high=0, where=withheld > 0)


def _cost_tangents(s: Stack, day: Day, count: np.ndarray, touches: Sequence[np.ndarray]) -> None:
    """P² ≥ 2 P0 P − P0² u."""
    is_curved = (day.net.c2 > 0) & (count > 0)
    square = s.variables("p_squared", 0, np.where(is_curved, np.inf, 0), day.net.c2 / day.net.cost_scale)
    for p0 in touches:
        s.rows("tangent", [(1, square), (-2 * p0, s["p"]), (p0**2, s["u"])], low=0, where=is_curved & np.isfinite(p0))


def _cuts(s: Stack, day: Day, mode: Mode, cuts: Sequence[Cut]) -> None:
    net = day.net
    penalty = s.variables("penalty", 0, np.inf if mode.voltages and net.grid.pilots.size else 0, 1.0)
    for cut in cuts:
        terms: list[Term] = [(cut.prices.real, s["export_p"][:, None]), (cut.relief, penalty)]
        terms += [(cut.prices.imag, s["export_q"][:, None])] if mode.voltages else []
        s.rows("cut", terms, cut.low[:, None], np.reshape(cut.high, (-1, 1)))
