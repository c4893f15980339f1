"""A committed problem, solved again with more outages in its model until it survives them all."""

from dataclasses import replace

from ...deadline import Deadline
from ...network.problem import Problem, Snapshot
from ...network.security import SecurityRules, Watch
from ...options import Options
from ...tolerances import GAVE_WAY
from ..continuous import solve_continuous
from ..solution import Screening, Solution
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
        """It `gives_up` the outages that it cannot survive, or else it fails. Out of time, it keeps its last round."""
        if problem.net.security is None or not problem.net.grid.buses:
            return solve_continuous(problem, self._options, deadline, start, elastic)
        patience, last = self._patience or deadline, list[Solution]()
        while True:
            problem = self.recalled(problem)
            found = solve_continuous(problem, self._options, patience if last else deadline, start, elastic)
            if found[0].solved and all(one.physical and not one.falls_short for one in found):
                screenings = [self._screened(one, patience) for one in found]
                last = [replace(one, reactions=own.reactions) for one, own in zip(found, screenings, strict=True)]
                if all(own.is_complete and not own.added for own in screenings):
                    return last
                for snapshot, screening in zip(problem.snapshots, screenings, strict=True):
                    hopeless = self._hopeless(snapshot, screening.suspects, patience) if gives_up else set()
                    self._learnt[snapshot.hour] = snapshot.net.rules.watching(screening.added).giving_up(hopeless)
                start = Start.near(last, problem.net)
            elif found[0].solved or not (
                found[0].status == "time_limit" or (gives_up and self._give_up(problem, patience))
            ):
                if found[0].solved or patience.left:
                    return found
            if not patience.left or found[0].status == "time_limit":
                return [replace(one, is_unfinished=True) for one in last] or found

    def _screened(self, solution: Solution, deadline: Deadline) -> Screening:
        return screen_dc(solution) if solution.mode.linear else screen_ac(solution, self._options, deadline)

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

    def _hopeless(self, snapshot: Snapshot, trips: list[int], deadline: Deadline) -> set[int]:
        """Those that this hour cannot survive, even with no other outage and no tie to other hours."""
        rules, is_ac = snapshot.net.rules, self._options.formulation.voltages

        def fails(k: int) -> bool:
            alone = replace(rules, trips=(rules.trips[k],), watched=(Watch(0),) * is_ac, hopeless=frozenset())
            problem = Problem.of(Snapshot(replace(snapshot.net, security=alone)))
            return Rounds(self._options).solve(problem, deadline, None)[0].status in ("infeasible", "failed")

        return set(filter(fails, trips))
