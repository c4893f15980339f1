"""Solutions of other cases: the unedited one that a large case starts from, and those that test a reason."""

from collections import OrderedDict
from dataclasses import replace

from ..case.case import Case
from ..case.checks import findings
from ..deadline import Deadline
from ..errors import InputError
from ..network.hours import single_problem
from ..network.network import Network
from ..optimise.optimum import optimise
from ..optimise.schedule import Schedule
from ..optimise.solution import Solution
from ..optimise.start import Start
from ..options import Options
from ..tolerances import SMALL

MOST_REMEMBERED = 16
REMEMBERED: OrderedDict[tuple[Case, Options], Schedule] = OrderedDict()  # oldest first


def remembered(case: Case, options: Options, deadline: Deadline) -> Schedule:
    """From the flat start. It is kept, unless the clock had a say in it."""
    key = case, replace(options, certify=False)
    schedule = REMEMBERED.pop(key, None) or optimise(single_problem(case, options), options, deadline)
    if deadline.left and schedule.status != "time_limit" and not schedule.out_of_time:
        REMEMBERED[key] = schedule
        if len(REMEMBERED) > MOST_REMEMBERED:
            REMEMBERED.popitem(last=False)
    return schedule


def start_from(base: Case, options: Options, net: Network, deadline: Deadline) -> Start | None:
    """A small case always starts flat, so that every way of solving it finds the same local optimum."""
    if net.grid.buses <= SMALL or options.formulation.linear or options.commit or findings(base):
        return None
    try:
        return Start.near(remembered(base, replace(options, load_scale=1.0, secure=False), deadline).solutions, net)
    except InputError:  # these options suit only the edited case
        return None


def solve_if_quick(base: Case | None, deadline: Deadline, case: Case, options: Options) -> Solution | None:
    is_at_hand = case == base and options.load_scale == 1 and not options.commit
    states = 10 if options.secures and options.formulation.voltages else 1
    is_quick = states * len(case.buses) <= (SMALL if options.commit else 5 * SMALL)
    if not (is_quick or is_at_hand) or findings(case):
        return None
    try:
        found = remembered(case, options, deadline)
    except InputError:  # these options suit only the case that asks
        return None
    return found.solutions[0] if found.holds and found.solutions[0].physical and not found.out_of_time else None
