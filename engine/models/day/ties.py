"""What ties the hours of a day together, whether or not its commitment is known. docs/day.md has the equations."""

import numpy as np

from ...modes import Mode
from ...network.day import Day
from ..catalogue import dispatch_model
from ..closed import closed_stack
from ..program import Program
from ..stack import Stack, earlier, in_first_hour

WEAR = 1e-5  # of a typical bid, for each MWh through storage: of two equal schedules, the one that cycles less wins
LAST_RESORT = 10  # times the price of unserved load
SLACKS = ("surplus_p", "lacking_p", "surplus_q", "lacking_q", "lacking_reserve", "lacking_energy")


def day_program(mode: Mode, day: Day, is_closed: bool, *, elastic: bool = False) -> Program:
    """The cheapest dispatch of a committed day. An elastic one always has a solution."""
    s = closed_stack(day.hours, False) if is_closed else Stack(dispatch_model(mode, day.net.grid, False), day.hours)
    ramps(s, day)
    reserve(s, day)
    storage(s, day)
    if elastic:
        give_way(s, day, mode)
    return s.program()


def ramps(s: Stack, day: Day) -> None:
    s.rows("ramp", [(1, s["p"]), (-1, earlier(s["p"]))], -day.ramp, day.ramp, where=day.ramped)


def reserve(s: Stack, day: Day) -> None:
    """Σ r ≥ reserve, with r ≤ Pmax u − P. Only a unit with a cap on r needs a variable for it."""
    p, u, is_needed = s["p"], s["u"], day.reserve[:, None] > 0
    is_capped, gives_all = day.caps_reserve, np.isinf(day.most_reserve)
    has_r = is_capped & is_needed
    r = s.variables("r", np.where(has_r, -np.inf, 0), np.where(has_r, np.inf, 0))
    s.rows("headroom", [(1, r), (1, p), (-day.capacity, u)], high=0, where=has_r)
    s.rows("most_reserve", [(1, r), (-np.where(is_capped, day.most_reserve, 0), u)], high=0, where=has_r)
    held = [(1, r[:, None]), ((day.capacity * gives_all)[:, None], u[:, None]), (-1 * gives_all, p[:, None])]
    s.rows("reserve", held, low=day.reserve[:, None], where=is_needed)


def storage(s: Stack, day: Day) -> None:
    """P = delivered − drawn, and E[t] = E[t−1] + ηc · drawn − delivered / ηd."""
    store, count = day.storage, len(day.hours)
    p = s["p"][:, store.unit]
    drawn, delivered = s.variables("drawn", 0, store.charge, WEAR), s.variables("delivered", 0, store.discharge, WEAR)
    energy = s.variables("energy", in_first_hour(store.final, count)[::-1], store.capacity)
    s.bound(p, -np.inf, np.inf)
    s.rows("exchange", [(1, p), (1, drawn), (-1, delivered)], 0, 0)
    change = [(-store.charge_efficiency, drawn), (1 / store.discharge_efficiency, delivered)]
    initial = in_first_hour(store.initial, count)
    s.rows("stored", [(1, energy), (-1, earlier(energy)), *change], initial, initial)


def give_way(s: Stack, day: Day, mode: Mode) -> None:
    """At a price, power may vanish at any bus, and Q, reserve and the last hour's stored energy come from nowhere."""
    price = LAST_RESORT * day.net.shed_price / day.net.cost_scale

    def slack(name: str, rows: np.ndarray, sign: int, where: np.ndarray | bool = True, dearer: float = 1) -> None:
        s.add(rows, (sign, s.variables(name, np.zeros(rows.shape), np.where(where, np.inf, 0), dearer * price)))

    slack("surplus_p", s["p_balance"], -1)
    slack("lacking_p", s["p_balance"], 1, dearer=2)  # only for units that must consume
    if mode.voltages:
        slack("surplus_q", s["q_balance"], -1)
        slack("lacking_q", s["q_balance"], 1)
    slack("lacking_reserve", s["reserve"], 1, day.reserve[:, None] > 0)
    slack("lacking_energy", s["stored"], -1, np.arange(len(day.hours))[:, None] == len(day.hours) - 1)
