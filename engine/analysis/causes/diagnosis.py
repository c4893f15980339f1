"""Why a problem has no solution, and whether that is proved."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...case.case import Case
from ...case.edits import apply
from ...deadline import Deadline
from ...errors import InputError
from ...models.program import Status
from ...network.hours import single_problem
from ...network.network import Network
from ...network.problem import Problem
from ...optimise.optimum import optimise
from ...optimise.schedule import Schedule
from ...options import Options
from ...tolerances import GAVE_WAY
from .obstacles import Obstacle, obstacle_of
from .remedy import Suggestion, smallest_easing, suggestions

# How much further than the elastic optimum to go, so that the changed case has some room: tried in turn.
MARGINS = (0.002, 0.05, 0.3)


class Surplus(NamedTuple):
    """Of what must be injected, over the demand."""

    mw: float
    has_minimums: bool
    has_negative_loads: bool
    has_islands: bool


@dataclass(frozen=True)
class Diagnosis:
    """A coupled problem has an `obstacle`, and one that is not has a `remedy`, if either is found."""

    status: Status
    hour: int = 1
    proved: bool = False
    angle_limit_deg: float = 0.0  # θ̄ or the default angle limit, if the proof may rest on it
    obstacle: Obstacle | None = None
    remedy: tuple[Suggestion, ...] = ()
    is_confirmed: bool = False  # the remedy gives a solution
    surplus: Surplus | None = None
    has_exact_solution: bool = False  # which the mode did not find
    only_between_steps: bool = False  # of the banks, as far as is known
    was_cut_short: bool = False  # the clock stopped the search for a cause

    @property
    def blames_minimum_outputs(self) -> bool:
        if self.obstacle:
            return any(unit.rule in ("minimum", "min_up") for unit in self.obstacle.stuck)
        return any((one.change.table, one.change.column) == ("generators", "pmin_mw") for one in self.remedy)


def diagnose(case: Case, options: Options, failed: Schedule, deadline: Deadline) -> Diagnosis:
    """`case` is that of the problem's first snapshot, and `options` are resolved ones."""
    problem = failed.problem
    found = Diagnosis(failed.status, problem.snapshots[0].hour + 1)
    if failed.status == "time_limit":
        return found
    if (least := _least_emissions(problem, options, deadline)) > problem.co2_cap:
        obstacle = Obstacle("co2", found.hour, least * problem.net.base, problem.co2_cap * problem.net.base)
        found = replace(found, status="infeasible", obstacle=obstacle)
    elif problem.is_coupled:
        found = replace(found, obstacle=obstacle_of(failed) if failed.solutions else None)
    else:
        found = _with_remedy(found, case, options, problem.net.committed(failed.on[0]), deadline)
    if found.has_exact_solution:
        return found
    is_linear = options.formulation.linear  # then the solver's own verdict is the proof
    if failed.status == "infeasible" if is_linear else _is_proved_infeasible(problem, options, deadline):
        angle = _decisive_angle_limit(problem, options, deadline)
        found = replace(found, status="infeasible", proved=True, angle_limit_deg=angle)
    if not (found.remedy or found.obstacle or deadline.left):
        return replace(found, status="infeasible" if found.proved else "time_limit", was_cut_short=True)
    return found


def _least_emissions(problem: Problem, options: Options, deadline: Deadline) -> float:
    """The mean of the cleanest schedule that is found, however much load it sheds; −inf without a cap or a schedule."""
    if np.isinf(problem.co2_cap):
        return -np.inf
    price = 100 * problem.net.shed_price
    nets = [
        replace(net, c1=net.c1 + price * net.co2, cost_scale=price, shed_price=1e-2 * price) for net in problem.nets
    ]
    cleanest = optimise(replace(problem.with_nets(nets), co2_cap=np.inf), options, deadline)
    return float((cleanest.p @ problem.net.co2).mean()) if cleanest.holds else -np.inf


def _with_remedy(found: Diagnosis, case: Case, options: Options, net: Network, deadline: Deadline) -> Diagnosis:
    net = replace(net, angle_min=net.angles_to_meet.low, angle_max=net.angles_to_meet.high)
    point = smallest_easing(options, net, deadline)
    if not point.solved:
        return found
    remedies = [tuple(suggestions(case, options, net, point, margin)) for margin in MARGINS]
    if not remedies[0]:
        has_banks = options.formulation.voltages and bool(np.isfinite(net.q_step).any())
        return replace(found, status="failed", has_exact_solution=True, only_between_steps=has_banks)
    confirmed = next((remedy for remedy in remedies if _solves(case, options, remedy, deadline)), ())
    surplus = None if options.commit else _surplus(net, options)
    return replace(
        found, status="infeasible", remedy=confirmed or remedies[0], is_confirmed=bool(confirmed), surplus=surplus
    )


def _surplus(net: Network, options: Options) -> Surplus | None:
    shunts = net.grid.shunt.real * options.formulation.network
    amount = np.maximum(net.in_islands(net.at_buses(net.p_min) - net.load.real - shunts), 0).sum()
    has_minimums, has_negative_loads = bool((net.p_min > 0).any()), bool((net.load.real < 0).any())
    is_plain = amount > GAVE_WAY and (has_minimums or has_negative_loads) and not net.link_loss.size
    return Surplus(amount * net.base, has_minimums, has_negative_loads, len(net.references) > 1) if is_plain else None


def _solves(case: Case, options: Options, remedy: tuple[Suggestion, ...], deadline: Deadline) -> bool:
    try:
        case, options = apply(case, options, [one.change for one in remedy])
        return optimise(single_problem(case, options), options, deadline).holds
    except InputError:
        return False


def _is_proved_infeasible(problem: Problem, options: Options, deadline: Deadline) -> bool:
    if options.formulation.linear:
        return optimise(problem, options, deadline).status == "infeasible"
    from ...proof.bound import lower_bound  # Clarabel and networkx load only when they are needed

    return len(problem.snapshots) == 1 and lower_bound(problem, deadline).value == np.inf


def _decisive_angle_limit(problem: Problem, options: Options, deadline: Deadline) -> float:
    """0 if the problem is proved infeasible with only the case's own angle limits too."""
    degrees = problem.net.imposed_angle_deg
    if options.angle_limit_deg or not degrees:
        return degrees
    low, high = problem.net.stated_angles
    freed = problem.with_nets([replace(net, angle_min=low, angle_max=high) for net in problem.nets])
    return 0.0 if _is_proved_infeasible(freed, options, deadline) else degrees
