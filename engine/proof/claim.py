"""What a bound proves, and what it takes for granted."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ..case.case import Case, table_of
from ..case.outages import Outage
from ..case.schema import CONTROL_RANGES
from ..network.decisions import committable
from ..network.network import Network
from ..optimise.schedule import Schedule
from ..optimise.solution import Solution
from ..options import Options

Method = Literal["convexity", "branch and bound", "semidefinite relaxation", "second-order cone relaxation", "cuts"]


@dataclass(frozen=True)
class Proof:
    lower: float  # −inf if none was found; +inf proves that the exact problem has no solution
    method: Method
    rounds: Sequence[tuple[float, float]] = ()  # the best objective and the bound after each
    optima: Sequence[float] = ()
    tightenings: int = 0
    branches: int = 0
    seconds: float = 0.0
    out_of_time: bool = False


class Assumption(NamedTuple):
    kind: Literal[
        "angle_limit", "default_angle_limit", "all_on", "lost_load", "shut_down", "negative_load", "stay_energised",
        "idle_storage", "idle_dc_line", "empty_limits", "fixed_controls", "left_out", "splitting",
    ]  # fmt: skip
    is_telling: bool  # it may well raise the cost, so the claim itself names it
    value: float = 0.0  # degrees, or MW
    elements: Sequence[tuple[str, int]] = ()  # that it is about; for a rule on all, those that it treats apart
    outages: Sequence[Outage] = ()


def is_exact(schedule: Schedule) -> bool:
    return all(not one.mode.curves or (one.physical and one.mismatch <= 1e-3) for one in schedule.solutions)


def assumptions(case: Case, options: Options, solutions: Sequence[Solution], step_h: float = 1) -> Iterator[Assumption]:
    """Every rule of ours, beyond the case's own limits, that narrows what a dispatch may do."""
    net, mode = solutions[0].net, options.formulation
    left_out = {one.kind: one for one in _left_out(case, net, mode.network)}
    turned = [("branches", id) for id in net.branch_ids[np.abs(net.pair_turn[net.grid.pair]) > 1e-9].tolist()]
    if options.angle_limit_deg and net.widest_angle.size:
        yield Assumption("angle_limit", True, options.angle_limit_deg, turned)
    elif (is_ours := net.has_imposed_angle_limits).any():
        limits = np.array([net.angle_min, net.angle_max])[is_ours]
        reached = max((np.array([one.point["angle"]] * 2)[is_ours] / limits).max() for one in solutions)
        yield Assumption("default_angle_limit", bool(reached > 0.9), net.imposed_angle_deg, turned)
    if not options.commit and any(committable(one.net, mode.voltages).any() for one in solutions):
        yield Assumption("all_on", True, elements=left_out["shut_down"].elements if "shut_down" in left_out else ())
    if unserved := sum(one.unserved for one in solutions):
        yield Assumption("lost_load", True, unserved * net.base * step_h)
    ranges = [low for name, (low, _) in CONTROL_RANGES.items() if mode.voltages or name != "tap_ratio"]
    if not options.controls and case.branches.loc[net.branch_ids].query("control_cost.isna()")[ranges].notna().any(
        axis=None
    ):
        yield Assumption("fixed_controls", True)
    if net.security:
        if hopeless := sorted({k for one in solutions for k in one.net.rules.hopeless}):
            yield Assumption("left_out", True, outages=[net.rules.trips[k].outage for k in hopeless])
        if net.rules.splitting:
            yield Assumption("splitting", True)
    if len(net.references) > 1:
        yield Assumption("stay_energised", False)
    if net.ample:
        outputs = [one.point[name] for one in solutions for name in (("p", "q") if mode.voltages else ("p",))]
        yield Assumption("empty_limits", bool(np.abs(outputs).max() > 0.9 * net.ample), net.ample * net.base)
    yield from left_out.values()


def _left_out(case: Case, net: Network, has_lines: bool) -> Iterator[Assumption]:
    """What is in service and could supply power, but has no part in the network."""
    buses, units, storage, links = case.buses, case.generators, case.storage, case.dc_lines
    dark = buses[buses.in_service & ~buses.index.isin(net.bus_ids)]
    is_left_out = storage.bus.isin(buses.index[buses.in_service]) & ~storage.index.isin(net.unit_ids[net.is_storage])
    stopped = units.index[table_of(case, "generators").is_active & units.bus.isin(dark.index) & ~(units.pmax_mw <= 0)]
    if len(stopped):
        yield Assumption("shut_down", True, elements=[("generators", id) for id in stopped])
    if (dark.pd_mw < 0).any():
        yield Assumption("negative_load", True, elements=[("buses", id) for id in dark.index[dark.pd_mw < 0]])
    has_dark_end = links.in_service & (links.from_bus.isin(dark.index) | links.to_bus.isin(dark.index))
    if has_lines and has_dark_end.any():
        yield Assumption("idle_dc_line", True, elements=[("dc_lines", id) for id in links.index[has_dark_end]])
    if len(idle := storage.index[table_of(case, "storage").is_active & is_left_out]):
        yield Assumption("idle_storage", True, elements=[("storage", id) for id in idle])
