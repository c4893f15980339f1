"""Choose which units run in each hour. Each candidate is priced by a dispatch on the mode's own network model."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...deadline import Deadline
from ...models.program import Status
from ...network.ladders import Ladders, without_steps
from ...network.problem import Problem, Snapshot
from ...options import Options
from ...tolerances import SMALL, SOLVER_TRACE, TRACE_COST
from ..schedule import Dispatcher, Schedule
from ..start import Start
from .master import Master, Proposal
from .moves import every_commitment, neighbours
from .profit import MeritOrderBound

OnRound = Callable[[int, float | None], object]  # hears each round's number, and the best objective so far

MOST_ROUNDS = 40
ALWAYS_ENUMERATED, MOST_ENUMERATED = 6, 12  # on/off decisions, over all the hours
MOST_CANDIDATES = 2**7  # to enumerate, of those that the merit order does not rule out
NEIGHBOUR_EFFORT = 200  # divided by the buses of all the hours: how many flips and swaps are priced
# The share of the cost that is worth a further round, by the number of hours. A week's master cannot close a day's.
LINEAR_GAPS = {1: 1e-6, 24: 4e-5}
AC_GAPS = {1: 2e-4, 24: 3e-4, 64: 2e-3}
FIRST_AC_GAP = 5e-3
# An AC master with more hours and more decisions is improved a day at a time. A linear one is whole, for its bound.
LONG_HOURS, LONG_DECISIONS = 36, 800


class CommitmentSearch:
    """The master proposes commitments. On an AC network, where it can be wrong, others are tried as well."""

    def __init__(
        self, problem: Problem, options: Options, deadline: Deadline, share: float, on_round: OnRound | None = None
    ) -> None:
        self._problem, self._options, self._mode, self._on_round = problem, options, options.formulation, on_round
        self._whole_time, self._own_time = deadline, Deadline(0.85 * share * deadline.left)  # the check needs some too
        self._dispatch, self._dispatch_stepless = Dispatcher(options), Dispatcher(options)
        has_steps = self._mode.voltages and Ladders(problem.net, self._mode).top.size
        self._stepless = problem.with_nets(list(map(without_steps, problem.nets))) if has_steps else problem
        self._tried: dict[tuple[bytes, bool], Schedule] = {}  # by commitment, and by whether it was elastic
        self._best: Schedule | None = None
        self._favourite: Schedule | None = None  # the master's last proposal, as priced
        self._start: Start | None = None
        self._lower_bound = -np.inf  # of the master
        self._is_settled = self._is_out_of_time = False
        self._decisions = (problem.may_run & ~problem.must_run).sum()
        gaps = LINEAR_GAPS if self._mode.linear else AC_GAPS
        self._gap = float(np.interp(problem.hours, list(gaps), list(gaps.values())))

    def run(self) -> Schedule:
        if self._mode.linear or self._decisions > ALWAYS_ENUMERATED:
            self._follow_proposals()
        if self._mode.voltages and not (self._decisions <= MOST_ENUMERATED and self._enumerate()):
            self._try_all_on()
            if self._problem.hours > 1 and not self._is_out_of_time and self._try_doubtful_hours_alone():
                self._follow_proposals()
            self._try_neighbours()
        self._try_all_on()
        return self._outcome(self._best) if self._best else self._failure()

    @property
    def _deadline(self) -> Deadline:
        return self._own_time if self._best else self._whole_time

    @property
    def _cutoff(self) -> float:
        """A commitment is worth pricing if it may cost less than this."""
        return self._best.objective - self._gap * max(abs(self._best.cost), TRACE_COST) if self._best else np.inf

    @cached_property
    def _master(self) -> Master:
        master = Master(self._problem, self._mode)
        master.find_congested_lines(self._deadline)
        if self._mode.voltages:
            loose = loosened(self._stepless)
            if solutions := self._dispatch_stepless(loose, loose.may_run, self._deadline, elastic=True).solutions:
                master.learn_network(solutions)
                self._start = Start.near(solutions, loose.net)
        return master

    def _follow_proposals(self) -> None:
        """Each proposal that is priced teaches the master more, until it has nothing new and cheaper to offer."""
        self._is_settled = False
        for _ in range(MOST_ROUNDS):
            if self._on_round:
                self._on_round(len(self._tried) + 1, self._best.objective if self._best else None)
            proposal = self._propose()
            if proposal.status == "infeasible" and self._best is None and self._master.forget_estimates():
                continue
            if proposal.on is None:
                self._is_settled = proposal.status == "infeasible"
                self._is_out_of_time = proposal.status == "time_limit"
                self._lower_bound = self._cutoff if self._is_settled else self._lower_bound
                return
            self._lower_bound = max(self._lower_bound, min(proposal.lower_bound, self._cutoff))
            is_new = proposal.objective < self._cutoff and not self._was_tried(proposal.on)
            if is_new and (solutions := self._price(proposal.on, elastic=self._mode.voltages).solutions):
                self._master.learn_costs(solutions)
                if self._mode.voltages:
                    self._master.learn_network(solutions)
            self._favourite = self._tried.get((proposal.on.tobytes(), True), self._favourite)
            if self._lower_bound >= self._cutoff:
                self._is_settled = True
            elif proposal.status == "time_limit":  # on an AC network, that was only its own share of the time
                self._is_out_of_time |= not (is_new and self._mode.voltages)
            elif not (is_new or proposal.breaks_a_line or self._unsticks()):
                self._is_settled = self._best is not None
                return
            if self._is_settled or self._is_out_of_time:
                return

    def _unsticks(self) -> bool:
        """Whether something can still be done about a master that repeats itself."""
        if self._mode.linear:
            return self._master.split_groups()
        tried = self._favourite
        return bool(tried and tried.solutions and not tried.holds and self._master.exclude(tried.solutions))

    def _propose(self) -> Proposal:
        gap, money = self._gap / 2 if self._mode.linear else self._gap, 0.0
        if self._best:  # the price of unserved load must not widen the gap on the rest
            gap, money = 0.0, gap * min(abs(self._best.cost), abs(self._best.objective))
        elif self._mode.voltages and self._problem.hours > 1:
            gap = FIRST_AC_GAP
        self._master.learn_outages(
            [net.security for net in self._dispatch_stepless.rounds.recalled(self._problem).nets]
        )
        share = 0.9 if self._mode.linear else 0.6  # a proposal must still be priced
        deadline = Deadline(share * self._deadline.left)
        is_long = self._problem.hours > LONG_HOURS and self._decisions > LONG_DECISIONS
        if is_long and self._mode.voltages:
            proposal = self._propose_in_windows(deadline)
            if proposal.on is not None and (self._best or not self._was_tried(proposal.on)):
                return proposal
        return self._master.propose(deadline, gap, money)

    def _propose_in_windows(self, deadline: Deadline) -> Proposal:
        """The first starts from all units on. It is rough, so its objective is no reason to end the search.

        Nor is it elastic: if all units cannot run, only the whole master can tell whether any commitment is feasible.
        """
        if (last := self._best or self._favourite) and last.solutions:
            return self._master.improve(last.on, deadline, AC_GAPS[24] * abs(last.cost), elastic=True)
        on = self._problem.may_run
        rough = self._master.improve(on, deadline, FIRST_AC_GAP * abs(self._merit_order_bound(on)), elastic=False)
        return rough._replace(lower_bound=-np.inf)

    def _enumerate(self) -> bool:
        """Each from the flat start, as if the other units were out of service. Returns False if there are too many."""
        candidates = [on for on in every_commitment(self._problem) if self._is_promising(on)]
        if len(candidates) > MOST_CANDIDATES:
            return False
        for on in sorted(candidates, key=lambda on: (self._overflows(on), self._merit_order_bound(on))):
            if self._is_promising(on) and not self._is_out_of_time:
                self._price(on, elastic=False)
        self._is_settled = not self._is_out_of_time
        return True

    def _try_all_on(self) -> None:
        """As a solve without commitment does it, so that a commitment never costs more than that solve."""
        on = self._problem.may_run
        if (on.tobytes(), False) in self._tried or (self._is_out_of_time and self._best):
            return
        if self._best is None or self._merit_order_bound(on) < self._best.objective:
            self._price(on, elastic=False)

    def _try_doubtful_hours_alone(self) -> bool:
        """Cuts are least sound where load is shed, a balance is missed, or a negative bid makes losses pay. Each such
        hour gets a search of its own, which the master learns from. Returns whether any chose other units."""
        guide = self._favourite if self._favourite and self._favourite.solutions else self._nearest()
        on, solutions = guide.on.copy(), list(guide.solutions)
        has_negative_bid = (self._problem.net.marginal_costs(self._problem.net.p_min) < 0).any()
        doubtful = [t for t, one in enumerate(solutions) if has_negative_bid or one.shed.any() or one.falls_short]
        deadline = Deadline(self._deadline.left / 2)
        known: dict[bytes, Schedule] = {}
        for count, t in enumerate(doubtful):
            net = self._problem.nets[t]
            p_min, p_max = np.where(net.is_storage, solutions[t].p, [net.p_min, net.p_max])
            alone = Problem.of(Snapshot(replace(net, p_min=p_min, p_max=p_max)))
            if alone.figures not in known:
                share = 1 / (len(doubtful) - count)
                known[alone.figures] = CommitmentSearch(alone, self._options, deadline, share).run()
            if (found := known[alone.figures]).holds:
                [on[t]], [solutions[t]] = found.on, found.solutions
        if (on == guide.on).all():
            return False
        self._master.learn_network(solutions)
        if self._problem.allows(on) and not self._was_tried(on):
            self._price(on, elastic=True)
        return True

    def _try_neighbours(self) -> None:
        """Switch one unit, or swap two, for as long as that helps."""
        for _ in range(max(NEIGHBOUR_EFFORT // self._problem.net.grid.buses, 1) // self._problem.hours):
            if self._best is None or self._is_out_of_time:
                return
            near = neighbours(self._best, least_saving=self._best.objective - self._cutoff)
            on = next((on for on in near if not self._was_tried(on) and self._is_promising(on)), None)
            if on is None:
                return
            self._start = Start.near(self._best.solutions, self._problem.net)
            self._price(on, elastic=True)

    def _price(self, on: np.ndarray, elastic: bool) -> Schedule:
        """An elastic dispatch starts from the last one, and gives prices even if the commitment is infeasible."""
        start = self._start if elastic else None
        if start and start.vm.size > SMALL:  # there, another commitment's duals cost more steps than they save
            start = replace(start, point=None)
        schedule = self._dispatch_stepless(self._stepless, on, self._deadline, start, elastic=elastic)
        could_win = schedule.holds and (self._best is None or schedule.objective < self._best.objective)
        if self._stepless is not self._problem and could_win:  # only then is the search for steps worth its time
            start = Start.near(schedule.solutions, self._problem.net)
            schedule = self._dispatch(self._problem, on, self._deadline, start, elastic=elastic)
        self._tried[on.tobytes(), elastic] = schedule
        self._is_out_of_time |= schedule.status == "time_limit" or schedule.is_unfinished
        if schedule.solutions:
            self._start = Start.near(schedule.solutions, self._problem.net)
        if (
            schedule.holds
            and not schedule.is_unfinished
            and (not self._best or schedule.objective < self._best.objective)
        ):
            self._best = schedule
        return schedule

    def _was_tried(self, on: np.ndarray) -> bool:
        return any((on.tobytes(), elastic) in self._tried for elastic in (False, True))

    def _is_promising(self, on: np.ndarray) -> bool:
        return self._merit_order_bound(on) < self._cutoff and not (self._best and self._overflows(on))

    @cached_property
    def _hourly_bounds(self) -> list[MeritOrderBound]:
        return [MeritOrderBound(net) for net in self._problem.nets]

    def _merit_order_bound(self, on: np.ndarray) -> float:
        hourly = sum(bound(running) for bound, running in zip(self._hourly_bounds, on, strict=True))
        return hourly + self._problem.startup_costs(on).sum()

    def _overflows(self, on: np.ndarray) -> bool:
        """In some hour, the minimum outputs are so far above the load that no grid's losses would take up the rest."""
        for net, running in zip(self._problem.nets, on, strict=True):
            surplus = net.at_buses(net.p_min * running) - net.load.real - net.grid.shunt.real * net.v_max**2
            if (net.in_islands(surplus - 0.25 * np.abs(net.load)) > SOLVER_TRACE).any():
                return True
        return False

    def _outcome(self, schedule: Schedule) -> Schedule:
        return replace(
            schedule,
            solves=sum(one.solves for one in self._tried.values()),
            lower_bound=min(self._lower_bound, schedule.objective) if self._mode.linear else -np.inf,
            commitments_tried=len({on for on, _ in self._tried}),
            cut_short=self._is_out_of_time or not self._is_settled,
            out_of_time=self._is_out_of_time,
        )

    def _nearest(self) -> Schedule:
        """The best schedule, or else the one that comes nearest to holding."""
        tried = self._tried.values() or [Schedule("failed", self._problem, self._problem.may_run)]
        return self._best or min(tried, key=lambda one: one.shortfall if one.solutions else np.inf)

    def _failure(self) -> Schedule:
        if not (self._is_out_of_time or any(one.solutions for one in self._tried.values())):
            on = self._master.propose(self._deadline, FIRST_AC_GAP, elastic=True).on
            if on is not None and self._price(on, elastic=True).holds:  # a cut had ruled it out wrongly
                return replace(self._outcome(self._nearest()), cut_short=True)
        status: Status = "time_limit" if self._is_out_of_time else "infeasible" if self._is_settled else "failed"
        return replace(self._outcome(self._nearest()), status=status)


def loosened(problem: Problem) -> Problem:
    """For the first prices. Each unit may give anything from nothing upwards, storage is idle, and nothing is tied."""
    nets = []
    for net in problem.nets:
        p_min, p_max = np.multiply(net.p_range, ~net.is_storage)
        nets.append(replace(net, p_min=p_min, p_max=p_max, q_min=net.q_range.low, q_max=net.q_range.high))
    return Problem.of(*problem.with_nets(nets).snapshots)
