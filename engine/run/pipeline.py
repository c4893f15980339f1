"""The stages of every optimisation: problem → schedule → proof → each snapshot's reasons and AC check."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..analysis.causes.diagnosis import Diagnosis, diagnose
from ..analysis.causes.holds import Holds
from ..analysis.causes.inquiry import Inquiry, Trials
from ..analysis.causes.obstacles import plain_obstacles
from ..analysis.tables import Operation, state_of
from ..case.case import Case
from ..case.steps import Step
from ..deadline import Deadline
from ..network.problem import Problem, Snapshot
from ..optimise.optimum import optimise
from ..optimise.schedule import Schedule
from ..options import Options, resolved
from ..proof.certify import certify
from ..proof.claim import Proof
from ..result import Result, State
from ..text.day import BOUNDING, round_text, stage_text
from .remembered import remembered, solve_if_quick, start_from
from .results import bound_of, result_of

GRACE_S = 3.0  # even at the time limit, a secure dispatch must say which outages it survives


@dataclass(frozen=True)
class Outcome:
    """A problem is solved part by part. If a part has no schedule, it is the last, and there is a diagnosis."""

    schedules: list[Schedule]
    seconds: float  # to find them
    diagnosis: Diagnosis | None = None
    proofs: tuple[Proof, ...] = ()  # by part
    results: tuple[tuple[Case, Result], ...] = ()  # by snapshot


@dataclass(frozen=True)
class Pipeline:
    problem: Problem
    case_at: Callable[[Snapshot, np.ndarray], Case]  # a snapshot as a case, given its units' outputs
    options: Options  # as the user gave them
    deadline: Deadline
    check: bool
    prove: bool
    base: Case | None = None  # the unedited case of a single solve
    on: np.ndarray | None = None  # a commitment to impose, by hour and unit
    tell: Callable[[str], object] = lambda _: None
    show: Callable[[State], object] | None = None  # is given the first snapshot's dispatch, ahead of all that follows

    def run(self) -> Outcome:
        began = time.perf_counter()
        options = resolved(self.options)
        if obstacle := next(plain_obstacles(self.problem), None):
            return Outcome([], 0.0, Diagnosis("infeasible", obstacle.hour, proved=True, obstacle=obstacle))
        schedules = list(self._schedules(options))
        seconds = time.perf_counter() - began
        if not (last := schedules[-1]).holds:
            case = self._first_case(last.problem)
            return Outcome(schedules, seconds, diagnose(case, options, last, self.deadline))
        if self.show and (first := schedules[0].solutions[0]).physical:
            self.show(state_of(self._first_case(self.problem), options.load_scale, Operation.of(first)))
        proofs: tuple[Proof, ...] = ()
        if self.prove:
            kept_back = min(self.deadline.left / 5, 3 + 5 * seconds)  # for the reasons and the check
            proved = list(self._proofs(schedules, options, Deadline(self.deadline.left - kept_back)))
            schedules, proofs = [schedule for schedule, _ in proved], tuple(proof for _, proof in proved)
        return Outcome(schedules, seconds, None, proofs, tuple(self._results(schedules, proofs, options)))

    def _schedules(self, options: Options) -> Iterator[Schedule]:
        """Equal parts are solved once, and the others share the time."""
        deadline = self.deadline if self.problem.hours == 1 else Deadline(0.9 * self.deadline.left)
        parts = list(self.problem.parts())
        unsolved = {part.figures for part in parts}
        known: dict[bytes, Schedule] = {}
        for part in parts:
            if self.on is not None or part.figures in unsolved:
                known[part.figures] = self._optimum(part, options, deadline, 1 / max(len(unsolved), 1))
                unsolved.discard(part.figures)
            yield _for_equal(known[part.figures], part)
            if not known[part.figures].holds:
                return

    def _optimum(self, part: Problem, options: Options, deadline: Deadline, share: float) -> Schedule:
        if self.base and options.load_scale == 1 and self.base == self._first_case(part):
            return remembered(self.base, options, deadline)
        hours = [snapshot.hour for snapshot in part.snapshots]
        self.tell(stage_text("Scheduling", hours, self.problem.hours, Step(self.problem.step_h)))
        start = start_from(self.base, options, part.net, Deadline(deadline.left / 2)) if self.base else None
        on = None if self.on is None else self.on[hours]
        on_round = (lambda *figures: self.tell(round_text(*figures))) if part.hours == self.problem.hours else None
        return optimise(part, options, deadline, start, on, on_round, share)

    def _proofs(
        self, schedules: list[Schedule], options: Options, deadline: Deadline
    ) -> Iterator[tuple[Schedule, Proof]]:
        """Equal parts are proved once, and the others share the time."""
        distinct = len({schedule.problem.figures for schedule in schedules})
        known: dict[bytes, tuple[Schedule, Proof]] = {}
        for schedule in schedules:
            if (key := schedule.problem.figures) not in known:
                self.tell(BOUNDING)
                known[key] = certify(schedule, options, Deadline(deadline.left / (distinct - len(known))))
            best, proof = known[key]
            yield _for_equal(best, schedule.problem), proof

    def _results(
        self, schedules: list[Schedule], proofs: tuple[Proof, ...], options: Options
    ) -> Iterator[tuple[Case, Result]]:
        for_reasons, for_outages = Deadline(self.deadline.left / 2), Deadline(max(self.deadline.left, GRACE_S))
        solve_case = partial(solve_if_quick, self.base, for_reasons)
        for k, schedule in enumerate(schedules):
            trials = Trials(schedule, options, for_reasons)
            holds = Holds(trials)
            for t, snapshot in enumerate(schedule.problem.snapshots):
                self.tell(stage_text("Checking", [snapshot.hour], self.problem.hours, Step(self.problem.step_h)))
                case = self.case_at(snapshot, schedule.solutions[t].p)
                result = result_of(
                    Inquiry(case, trials, t, solve_case), holds, self.options, self.deadline, self.check, for_outages
                )
                if proofs and options.certify and not schedule.problem.is_coupled:
                    result = replace(result, bound=bound_of(case, options, [schedule], proofs[k]))
                yield case, result

    def _first_case(self, part: Problem) -> Case:
        return self.case_at(part.snapshots[0], np.zeros(len(part.net.on)))


def _for_equal(schedule: Schedule, part: Problem) -> Schedule:
    """The same for other hours that have the same figures, with what it has learnt of their outages."""
    return replace(schedule, problem=part.with_rules([net.security for net in schedule.problem.nets]))
