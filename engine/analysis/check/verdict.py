"""The AC check: replay a dispatch on the exact equations, and find the least correction if it needs one."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...case.case import Case
from ...deadline import Deadline
from ...models.correction import SHEDDING
from ...optimise.solution import Solution
from ...options import Options
from ...reasons import Limit
from ...result import NETWORK_KINDS, State, Violation
from ...tolerances import GAVE_WAY
from ..flow.replay import as_dispatched, power_flow, scheduled
from ..flow.settings import with_settings
from ..flow.violations import violations
from ..prices.duals import Duals
from ..prices.limits import binding_limits
from ..tables import Operation, state_of
from .correction import Changes, Plan, better_slacks, least_correction

MOST_BUSES_FOR_OTHER_SLACKS = 1000  # beyond, each trial takes many times as long as the dispatch


class Imbalance(NamedTuple):
    bus: int  # the island's slack
    output_mw: float
    load_mw: float


@dataclass(frozen=True)
class Verdict:
    """What it shares with a `Check` is described there."""

    feasible: bool = False
    corrected: State | None = None  # None if no correction was found
    power_flow: State | None = None
    as_dispatched: State | None = None
    broken: tuple[Violation, ...] = ()  # by either of those two
    errors: dict[str, float] = field(default_factory=dict)
    shed_mw: float = 0.0
    backed_down_mw: float = 0.0
    slack_mw: float = 0.0
    moves_dc_lines: bool = False  # that counts as backing down
    imbalances: tuple[Imbalance, ...] = ()
    cut_off: tuple[int, ...] = ()  # generators that were dispatched, but are on a dark island
    dark: tuple[int, ...] = ()  # buses whose load was to be served, but which no unit can reach
    obstacles: tuple[Limit, ...] = ()
    slacks: tuple[int, ...] = ()  # of the failing islands
    better_slacks: tuple[int, ...] | None = None  # where it would pass; empty if only with the losses shared


def verdict_on(case: Case, options: Options, dispatch: State, deadline: Deadline, physical: bool) -> Verdict | None:
    """None if time runs out first."""
    case = with_settings(case, dispatch)
    planned = scheduled(case, options, dispatch)
    net, plan = planned.net, Plan(planned, dispatch.formulation, physical)
    if not net.grid.buses:  # a dark grid needs no correction
        return _judge(Verdict(), plan, planned, dispatch, state_of(case, options.load_scale, planned))[0]
    verdict = Verdict()
    if dispatch.formulation.voltages and (flow := power_flow(planned)):
        state = state_of(case, options.load_scale, flow)
        verdict = Verdict(power_flow=state, broken=tuple(violations(flow)), errors=_errors(planned, flow))
        if not verdict.broken:
            return _judge(verdict, plan, flow, dispatch, state)[0]

    correction = least_correction(plan, net.slack_buses, deadline)
    if correction.status == "time_limit":
        return None
    vm = planned.vm.clip(net.v_min, net.v_max)
    if correction.solved:
        corrected = Operation.of(correction)
        verdict, failing = _judge(verdict, plan, corrected, dispatch, state_of(case, options.load_scale, corrected))
        vm = corrected.vm
        if failing.any() and deadline.left:
            verdict = replace(verdict, obstacles=_obstacles(case, options, correction, failing))
            verdict = _with_better_slacks(verdict, plan, failing, deadline)
    is_worth_drawing = plan.mode.linear and not verdict.feasible
    if not (is_worth_drawing and (flow := as_dispatched(planned, vm, Deadline(max(deadline.left, 1))))):
        return verdict
    return replace(verdict, as_dispatched=state_of(case, options.load_scale, flow), broken=tuple(violations(flow)))


def _with_better_slacks(verdict: Verdict, plan: Plan, failing: np.ndarray, deadline: Deadline) -> Verdict:
    net, slacks = plan.operation.net, plan.operation.net.slack_buses
    is_balanced = plan.physical and not (verdict.imbalances or verdict.cut_off or verdict.dark)
    is_tried = is_balanced and net.grid.buses <= MOST_BUSES_FOR_OTHER_SLACKS
    if not is_tried or (others := better_slacks(plan, slacks, failing, deadline)) is None:
        return verdict
    ids = net.bus_ids
    return replace(verdict, slacks=tuple(ids[slacks[failing]].tolist()), better_slacks=tuple(ids[others].tolist()))


def _judge(
    verdict: Verdict, plan: Plan, exact: Operation, dispatch: State, corrected: State
) -> tuple[Verdict, np.ndarray]:
    """And the islands that fail. A mode with no network may count on units and loads that are really dark."""
    net, scale = plan.operation.net, dispatch.scale
    changes = Changes.between(plan, exact, net.slack_buses)
    buses, units, trace = dispatch.buses, dispatch.generators, GAVE_WAY * net.base
    lost = corrected.buses.shed_mw.to_numpy() - buses.shed_mw.to_numpy()
    given = units.p_mw.to_numpy()
    is_lost = ~np.isin(buses.index, net.bus_ids) & (lost > trace)
    is_unplugged = ~np.isin(units.bus.to_numpy(), net.bus_ids) & (np.abs(given) > trace)

    output = net.in_islands(net.at_buses(plan.operation.p)) * net.base
    load = net.in_islands(net.load.real * (1 - plan.operation.shed)) * net.base
    is_off_balance = changes.failing & (np.abs(plan.deficit) > plan.allowance) & (plan.mode.linear | (plan.deficit > 0))
    slacks = net.bus_ids[net.slack_buses]

    def in_mw(per_unit: np.ndarray, beside: float = 0) -> float:
        return round(float(per_unit.sum() * net.base + beside), 3 + scale.extra_digits) + 0.0

    verdict = replace(
        verdict,
        corrected=corrected,
        feasible=not (changes.failing.any() or is_lost.any() or is_unplugged.any()),
        shed_mw=in_mw(changes.shed, lost[is_lost].sum()),
        backed_down_mw=in_mw(changes.backed_down, given[is_unplugged].clip(0).sum()),
        slack_mw=in_mw(changes.slack),
        moves_dc_lines=bool((changes.backed_down[net.grid.is_converter] > GAVE_WAY).any()),
        imbalances=tuple(Imbalance(int(slacks[k]), output[k], load[k]) for k in np.flatnonzero(is_off_balance)),
        cut_off=tuple(units.index[is_unplugged].tolist()),
        dark=tuple(buses.index[is_lost].tolist()),
    )
    return verdict, changes.failing


def _errors(planned: Operation, flow: Operation) -> dict[str, float]:
    vm, va = 100 * np.abs(planned.vm / flow.vm - 1), np.degrees(np.abs(planned.va - flow.va))
    return {
        "vm_error_mean_pct": float(vm.mean()),
        "vm_error_max_pct": float(vm.max()),
        "va_error_mean_deg": float(va.mean()),
        "va_error_max_deg": float(va.max()),
    }


def _obstacles(case: Case, options: Options, correction: Solution, failing: np.ndarray) -> tuple[Limit, ...]:
    """The limits that stand in the way in the failing islands, but for the outputs that the check itself holds."""
    easings = binding_limits(case, replace(options, angle_limit_deg=None), correction, Duals.of(correction))
    # Against 1 for a limit that forces shedding pu for pu
    strength = {e.limit: e.limit.group_saving / max(map(abs, e.direction.values())) / SHEDDING for e in easings}
    limits = [limit for limit in strength if failing[limit.island] and limit.kind != "p" and strength[limit] > 0.02]
    limits.sort(key=lambda limit: limit.group)
    network = [one for one in limits if one.kind in NETWORK_KINDS and not one.is_voltage_ceiling]
    return tuple((network or limits)[:2])
