"""The outages that an AC dispatch would not survive, among those that its model does not hold."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...deadline import Deadline
from ...network.after_outages import flows_after
from ...network.network import Network, Range
from ...network.newton import Balancing
from ...network.powerflow import branch_flows, injections
from ...network.problem import Problem, Snapshot
from ...network.regulation import Flow, FlowProblem, Slopes
from ...network.security import Watch
from ...network.trips import after, leeway
from ...options import Options
from ..continuous import AC_EXACT, solve_continuous
from ..solution import Reaction, Screening, Solution
from ..start import Start

MOST_ADDED = 6  # states in one round


class Failure(NamedTuple):
    severity: float  # pu, or radians
    limit: int  # the one that is broken most; or a number of its own, if there is no power flow
    trip: int


def screen_ac(solution: Solution, options: Options, deadline: Deadline) -> Screening:
    """A power flow at the intact set points clears most outages. The rest are tried alone on the mode's own model,
    with the set points free. Of the outages that break one limit, the worst is added first."""
    net = replace(solution.net, grid=solution.grid)
    reactions = {k: Reaction(state.p, _phasors(state)) for k, state in solution.states.items()}
    others, failures = [k for k in net.rules.required if k not in reactions], []
    for k, v in zip(others, _power_flows(solution, net, others, deadline), strict=True):
        if v is None:
            failures.append(Failure(np.inf, -1 - k, k))
            continue
        reactions[k], excess = _judged(solution, net, k, v)
        if excess.max() > AC_EXACT:
            failures.append(Failure(excess.max(), int(excess.argmax()), k))

    added: dict[int, int] = {}
    suspects = []
    for _, limit, k in sorted(failures, reverse=True):
        if limit in added or len(added) == MOST_ADDED or not deadline.left:
            continue
        state = _alone(solution, net, k, reactions.get(k), options, deadline)
        if state.solved:
            reactions[k] = Reaction(state.p, _phasors(state))
        if not state.solved or state.falls_short:
            suspects.append(k)
        if k in suspects or (state.point["shed"] * state.net.load.real).sum() > AC_EXACT / 10:
            added[limit] = k
    return Screening([Watch(k) for k in added.values()], reactions, suspects, is_complete=deadline.left > 0)


def _phasors(solution: Solution) -> np.ndarray:
    vm, va = solution.voltages
    return vm * np.exp(1j * va)


def _power_flows(solution: Solution, net: Network, trips: list[int], deadline: Deadline) -> Iterator[np.ndarray | None]:
    """Each bus holds its voltage while its reactive power lasts. The loss of a unit needs a redispatch instead."""
    v, count, is_bank = _phasors(solution), net.grid.buses, net.rules.is_bank
    low, high = (net.at_buses(limit * ~is_bank) for limit in net.reactive_range(solution.p, np.abs(v)))
    slacks, is_regulated = net.slack_buses, low < high
    held = np.r_[slacks, count + np.flatnonzero(is_regulated)]
    problem = FlowProblem(
        grid=replace(net.grid, shunt=net.grid.shunt + 1j * net.at_buses(solution.point["q"] * is_bank)),
        island=net.island,
        injection=net.at_buses(solution.p) + 1j * low * ~is_regulated - net.load * (1 - solution.shed),
        balancing=Balancing(held, held, np.ones(len(held))),
        va_set=np.where(np.isin(np.arange(count), slacks), np.angle(v), np.nan),
        vm_set=np.where(is_regulated, np.abs(v), np.nan),
        q_min=np.where(is_regulated, low, -np.inf),
        q_max=np.where(is_regulated, high, np.inf),
        slopes=Slopes._make(np.zeros((len(Slopes._fields), 0), int)),
    )
    opened = {k: net.rules.trips[k].branches for k in trips if not net.rules.trips[k].units.size}
    flows = flows_after(problem, Flow(v, np.zeros(count, int)), list(opened.values()), deadline)
    for k in trips:
        flow = next(flows) if k in opened else None
        yield flow.v if flow else None


def _judged(solution: Solution, net: Network, k: int, v: np.ndarray) -> tuple[Reaction, np.ndarray]:
    """The outputs that these voltages need, and by how much each limit is broken."""
    state, vm = after(net, k), np.abs(v)
    grid, needed = state.grid, injections(state.grid, v) + net.load * (1 - solution.shed)
    extra = (needed.real - net.at_buses(solution.p))[grid.unit_bus]
    is_slack = np.isin(grid.unit_bus, net.slack_buses) & (net.unit_tables == "generators")
    room = np.where(extra > 0, state.p_max - solution.p, solution.p - state.p_min).clip(min=0) * is_slack
    p = solution.p + extra * room / np.maximum(np.abs(extra), net.at_buses(room)[grid.unit_bus] + 1e-30)
    low, high = np.where(net.rules.is_bank, solution.point["q"] * net.q_factor(vm), state.reactive_range(p, vm))
    theta = np.angle(v[grid.pair_i] / v[grid.pair_j])
    excesses = (
        grid.carried(*branch_flows(grid, v))[grid.rated] - state.rating,
        np.abs(vm - vm.clip(state.v_min, state.v_max)),
        np.abs(theta - theta.clip(net.angle_min, net.angle_max)) * grid.is_joined,
        np.abs(needed.real - net.at_buses(p)),
        np.abs(needed.imag - needed.imag.clip(net.at_buses(low), net.at_buses(high))),
    )
    return Reaction(p, v), np.concatenate(excesses)


def _alone(
    solution: Solution, net: Network, k: int, near: Reaction | None, options: Options, deadline: Deadline
) -> Solution:
    """The state with the least further shedding. Generation is all but free, so it keeps clear of other limits."""
    state, (fall, rise) = after(net, k), leeway(net, k, has_losses=True)
    q_min, q_max = np.where(net.rules.is_bank & state.on, solution.point["q"], [state.q_min, state.q_max])
    held = replace(
        state,
        load=net.load * (1 - solution.shed),
        p_min=np.clip(solution.p + fall, state.p_min, state.p_max),
        p_max=np.clip(solution.p + rise, state.p_min, state.p_max),
        q_min=q_min,
        q_max=q_max,
        setting_range=Range(solution.grid.settings, solution.grid.settings),
        cost_scale=1e6 * net.cost_scale,
        shed_price=1e7 * net.cost_scale,
    )
    v = _phasors(solution) if near is None or near.v is None else near.v
    start = Start(np.abs(v), np.angle(v))
    return solve_continuous(Problem.of(Snapshot(held)), options, deadline, start, elastic=True)[0]
