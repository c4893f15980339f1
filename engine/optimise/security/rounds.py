"""A committed problem, solved again with more outages in its model until it survives them all."""

from collections.abc import Sequence
from dataclasses import replace

from ...deadline import Deadline
from ...network.problem import Problem, Snapshot
from ...network.security import SecurityRules, Watch
from ...network.size import size_of
from ...options import Options
from ...tolerances import GAVE_WAY
from ..continuous import solve_continuous
from ..solution import Solution
from ..start import Start
from .ac_screening import screen_ac
from .dc_screening import screen_dc


class Rounds:
    """It remembers which outages each hour had to watch, for the next commitment or the next steps."""

    def __init__(self, options: Options, patience: Deadline | None = None) -> None:
        """No round begins once the `patience` has run out, but for a solve's first."""
        self._options, self._patience = options, patience
        self._learnt: dict[int, SecurityRules] = {}

    def recalled(self, problem: Problem) -> Problem:
        def rules(own: SecurityRules | None, hour: int) -> SecurityRules | None:
            known = self._learnt.get(hour)
            return replace(own, watched=known.watched, hopeless=known.hopeless) if own and known else own

        if problem.net.security is None:
            return problem
        return problem.with_rules([rules(net.security, hour) for net, hour, _ in problem.snapshots])

    def remember(self, problem: Problem, solutions: list[Solution]) -> None:
        """These may be the solutions of equal hours."""
        for snapshot, solution in zip(problem.snapshots, solutions, strict=True):
            if rules := solution.net.security:
                known = self._learnt.get(snapshot.hour, rules)
                self._learnt[snapshot.hour] = rules.watching(list(known.watched)).giving_up(set(rules.hopeless))

    def solve(
        self, problem: Problem, deadline: Deadline, start: Start | None, elastic: bool = False, gives_up: bool = False
    ) -> list[Solution]:
        """It `gives_up` the outages that it cannot survive, or else it fails.

        Out of time, or if the next round would be too large, it keeps its last one.
        """
        if problem.net.security is None or not problem.net.grid.buses:
            return solve_continuous(problem, self._options, deadline, start, elastic)
        patience, last = self._patience or deadline, list[Solution]()
        if not size_of(self.recalled(problem), self._options).fits:  # these hours learnt their outages apart
            self._learn([replace(net.rules, watched=()) for net in self.recalled(problem).nets], problem)
        while True:
            problem = self.recalled(problem)
            found = solve_continuous(problem, self._options, patience if last else deadline, start, elastic)
            status = found[0].status
            if status == "solved":
                if any(one.falls_short or not one.physical for one in found):
                    return found
                last, is_secure = self._screen(problem, found, patience, gives_up)
                if is_secure:
                    return last
                if not (size := size_of(self.recalled(problem), self._options)).fits:
                    self._learn([net.rules for net in problem.nets], problem)
                    return [replace(one, is_unfinished=True, outgrown=size) for one in last]
                start = Start.near(last, problem.net)
            elif status != "time_limit" and not (gives_up and self._give_up(problem, patience)) and patience.left:
                return found
            if status == "time_limit" or not patience.left:
                return [replace(one, is_unfinished=True) for one in last] or found

    def _learn(self, rules: list[SecurityRules], problem: Problem) -> None:
        self._learnt |= {snapshot.hour: own for snapshot, own in zip(problem.snapshots, rules, strict=True)}

    def _screen(
        self, problem: Problem, solutions: list[Solution], deadline: Deadline, gives_up: bool
    ) -> tuple[list[Solution], bool]:
        """The solutions with their reactions to the outages, and whether they survive them all."""
        screened, is_secure = [], True
        for snapshot, solution in zip(problem.snapshots, solutions, strict=True):
            found = screen_dc(solution) if solution.mode.linear else screen_ac(solution, self._options, deadline)
            hopeless = self._hopeless(snapshot, found.suspects, deadline) if gives_up else set()
            self._learnt[snapshot.hour] = snapshot.net.rules.watching(found.added).giving_up(hopeless)
            screened.append(replace(solution, reactions=found.reactions))
            is_secure &= found.is_complete and not found.added
        return screened, is_secure

    def _give_up(self, problem: Problem, deadline: Deadline) -> bool:
        """The outages that cannot be survived even alone, or else the one that the others leave furthest from it.

        Returns whether there was any.
        """
        nearest = solve_continuous(problem, self._options, deadline, elastic=True) if problem.is_watching else []
        missed = [one.shortfalls_by_trip if one.solved else {} for one in nearest]
        hopeless = [
            self._hopeless(snapshot, [k for k in own if own[k] > GAVE_WAY / 100], deadline)
            for snapshot, own in zip(problem.snapshots, missed, strict=False)
        ]
        if any(missed) and not any(hopeless) and deadline.left:
            _, t, k = max((amount, t, k) for t, own in enumerate(missed) for k, amount in own.items())
            hopeless[t] = {k}
        for snapshot, trips in zip(problem.snapshots, hopeless, strict=False):
            self._learnt[snapshot.hour] = snapshot.net.rules.giving_up(trips)
        return any(hopeless)

    def _hopeless(self, snapshot: Snapshot, trips: Sequence[int], deadline: Deadline) -> set[int]:
        """Those that this hour cannot survive, even with no other outage and no tie to other hours."""
        rules, is_ac = snapshot.net.rules, self._options.formulation.voltages

        def fails(k: int) -> bool:
            alone = replace(rules, trips=(rules.trips[k],), watched=(Watch(0),) * is_ac, hopeless=frozenset())
            problem = Problem.of(Snapshot(replace(snapshot.net, security=alone)))
            return Rounds(self._options).solve(problem, deadline, None)[0].status in ("infeasible", "failed")

        return set(filter(fails, trips))
