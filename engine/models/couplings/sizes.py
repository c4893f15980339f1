"""The share of each candidate unit that a plan builds. It takes the place of u, in every hour and every state."""

import numpy as np

from ...network.problem import Problem
from ..stack import Stack, earlier, in_first_hour


def add(s: Stack, problem: Problem) -> None:
    """The no-load cost, the cost curve and the capability curve already go with u."""
    if problem.build_price is None:
        return
    is_candidate, nets = np.isfinite(problem.build_price), [one.net for one in problem.all_snapshots]
    price = np.nan_to_num(problem.build_price) / problem.net.cost_scale
    share = s.variables("share", 0, 1, price, where=is_candidate, per="problem")
    runs = np.array([net.on for net in nets]) & is_candidate
    s.bound(s["u"][runs], -np.inf, np.inf)
    s.rows("built", [(1, s["u"]), (-1, share)], 0, 0, where=runs)

    is_scheduled = np.isin(np.arange(len(price)), problem.storage.unit)  # its own limits follow below
    for name, where in (("p", runs & ~is_scheduled), ("q", runs)):
        if name in s:
            low, high = (np.array([getattr(net, f"{name}_{side}") for net in nets]) for side in ("min", "max"))
            s.bound(s[name][where], np.minimum(low, 0)[where], np.maximum(high, 0)[where])
            output, room = s[name], np.where(low == high, 0, np.inf)
            s.rows(f"least_{name}", [(1, output), (-low, share)], 0, room, where=where & (low != 0))
            s.rows(f"most_{name}", [(1, output), (-high, share)], high=0, where=where & (high != 0) & (room > 0))

    p, is_ramped = s.by_hour("p"), problem.is_ramped & is_candidate
    limit = np.where(is_ramped, problem.ramps.limit, 0)
    for name, sign in (("ramp_up", 1), ("ramp_down", -1)):
        s.rows(name, [(sign, p), (-sign, earlier(p)), (-limit, share)], high=0, where=is_ramped, per="hour")
    _storage(s, problem, share[:, problem.storage.unit], is_candidate[problem.storage.unit])


def _storage(s: Stack, problem: Problem, share: np.ndarray, is_candidate: np.ndarray) -> None:
    store, energy, stored = problem.storage, s.by_hour("energy"), s.by_hour("stored")
    for name, most in (("drawn", store.charge), ("delivered", store.discharge), ("energy", store.capacity)):
        s.rows(f"most_{name}", [(1, s.by_hour(name)), (-most, share)], high=0, where=is_candidate, per="hour")
    final = in_first_hour(store.final, problem.hours)[::-1]
    s.bound(energy[:, is_candidate], 0, store.capacity[is_candidate])
    s.rows("final", [(1, energy), (-final, share)], low=0, where=is_candidate & (final > 0), per="hour")
    s.bound(stored[:, is_candidate], 0, 0)
    s.add(stored[:1], (-store.initial, share))
