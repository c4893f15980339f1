"""One solve from end to end: case → network → model → reasons → check → result."""

import time
from collections import OrderedDict
from dataclasses import replace
from typing import Any

from .analysis.account import account_for
from .analysis.explain import file_cautions
from .analysis.inquiry import Inquiry
from .analysis.operate import operate
from .analysis.outcome import notes_of, outcome
from .analysis.tables import curve_table, empty_state
from .case.case import Case
from .case.checks import findings, require_valid
from .deadline import Deadline
from .errors import InputError
from .network.build import build_network
from .network.decisions import deciding
from .network.network import Network
from .optimise.commitment import commit
from .optimise.continuous import solve_continuous
from .optimise.solution import Solution
from .optimise.start import Start
from .options import Options, resolved
from .result import Result
from .tolerances import SMALL
from .wording import none_in_time

MOST_REMEMBERED = 16
_REMEMBERED: OrderedDict[tuple[Case, Options], Solution] = OrderedDict()  # oldest first


def run(case: Case, options: Options, base: Case | None = None, *, check: bool = True, spent: float = 0) -> Result:
    """`base` is the unedited case. A large case starts from its solution, never from whatever ran last.

    A small one always starts flat, so that every way of solving it finds the same local optimum.
    """
    require_valid(case)
    began, deadline = time.perf_counter(), Deadline.after(spent, options.time_limit_s)
    if not options.models.optimises:

        def optimum(load_scale: float) -> Result:
            optimising = Options(load_scale=load_scale, time_limit_s=max(0.8 * deadline.left, 1e-3))
            return run(case, optimising, base, check=False)

        return operate(case, options, optimum, deadline)
    full = resolved(options)
    net = _network(case, full)
    if base == case and options.load_scale == 1:
        solution = _remembered(case, full, deadline, net)
    else:
        solution = _optimise(net, full, deadline, _start_from(base, full, net, deadline) if base else None)
    found: dict[str, Any] = {"options": options, "seconds": time.perf_counter() - began, "solves": solution.solves}
    found["variables"], found["constraints"] = solution.program.size if solution.program else (0, 0)
    if not solution.solved:
        return _no_solution(case, full, net, solution, deadline, found)

    if options.certify:
        from .proof.certify import certify  # Clarabel and networkx load only when they are needed

        kept_back = min(deadline.left / 5, 3 + 5 * found["seconds"])  # for the reasons and the check
        solution, found["bound"] = certify(net, full, solution, Deadline(deadline.left - kept_back))
    inquiry = _inquiry(case, full, solution, base, Deadline(deadline.left / 2))
    return outcome(inquiry, *account_for(inquiry), deadline, check, **found)


def _network(case: Case, options: Options) -> Network:
    net = build_network(case, options)
    return deciding(net) if options.commit else net


def _optimise(net: Network, options: Options, deadline: Deadline, start: Start | None = None) -> Solution:
    if not net.grid.buses:
        return Solution.dark(options.models, net)
    return commit(net, options, deadline) if net.undecided.any() else solve_continuous(net, options, deadline, start)


def _remembered(case: Case, options: Options, deadline: Deadline, net: Network | None = None) -> Solution:
    """From the flat start. It is kept, unless the clock had a say in it."""
    key = case, replace(options, certify=False)
    solution = _REMEMBERED.pop(key, None) or _optimise(net or _network(case, options), options, deadline)
    if deadline.left and solution.status != "time_limit" and not solution.out_of_time:
        _REMEMBERED[key] = solution
        if len(_REMEMBERED) > MOST_REMEMBERED:
            _REMEMBERED.popitem(last=False)
    return solution


def _start_from(base: Case, options: Options, net: Network, deadline: Deadline) -> Start | None:
    if net.grid.buses <= SMALL or options.models.linear or options.commit or findings(base):
        return None
    try:
        return Start.at(_remembered(base, replace(options, load_scale=1.0), Deadline(deadline.left / 2)), net)
    except InputError:  # these options suit only the edited case
        return None


def _inquiry(case: Case, options: Options, solution: Solution, base: Case | None, deadline: Deadline) -> Inquiry:
    def solve_other(other: Case, options: Options) -> Solution | None:
        is_at_hand = other == base and options.load_scale == 1 and not options.commit
        is_quick = len(other.buses) <= SMALL or (len(other.buses) <= 5 * SMALL and not options.commit)
        if not (is_quick or is_at_hand) or findings(other):
            return None
        try:
            found = _remembered(other, options, deadline)
        except InputError:  # these options suit only this case
            return None
        return found if found.solved and found.physical and not found.out_of_time else None

    return Inquiry(case, options, solution, deadline, solve_other)


def _no_solution(
    case: Case, options: Options, net: Network, failed: Solution, deadline: Deadline, found: dict[str, Any]
) -> Result:
    from .analysis.diagnose import Diagnosis, diagnose

    def solves(case: Case, options: Options) -> bool:
        return _optimise(_network(case, options), options, deadline).solved

    if failed.status == "time_limit":
        why = Diagnosis("time_limit", none_in_time("solution", options.time_limit_s))
    else:
        why = diagnose(case, options, net, failed, deadline, solves)
    return Result(
        **vars(empty_state(case, options.models)),
        **found,
        status=why.status,
        message=" ".join([why.message, *file_cautions(case)]),
        notes=notes_of(case),
        objective=None,
        curves=curve_table(failed),
        remedy=why.remedy,
        proved_infeasible=why.proved,
    )
