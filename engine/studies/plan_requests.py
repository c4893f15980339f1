"""What the dashboard asks of the workers about what to build."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from ..case.candidates import candidates_of
from ..case.case import Case
from ..case.checks import require_valid
from ..day_result import DayResult
from ..deadline import Deadline
from ..jobs.requests import Request
from ..plan_result import Plan, Year
from ..result import Result
from .catalogue import CATALOGUE, Offer, offer_notes, require_offers, with_candidates, without_leftovers
from .places import branch_count, periods_of, places_for

MOST_CHOICES = 32  # of the branches and controls, in an estimate of the work


class Planned(NamedTuple):
    plan: Plan
    offered: Case  # with every candidate
    built: Case  # the case that was asked about, with what the plan builds and nothing else
    notes: tuple[str, ...]  # on what was tried


def hours_in(result: Result | DayResult | None) -> Sequence[Result]:
    """Empty if it has no dispatch."""
    if result is None or not result.has_dispatch:
        return ()
    return result.hours if isinstance(result, DayResult) else (result,)


@dataclass(frozen=True, kw_only=True)
class PlanRequest(Request):
    """From the case's own candidates and these offers. Where no places are given, likely ones are found."""

    offers: tuple[Offer, ...] = ()
    buses: tuple[int, ...] = ()
    branches: tuple[int, ...] = ()

    @cached_property
    def effort(self) -> float:
        kinds = sum(CATALOGUE[one.kind].is_on_a_branch for one in self.offers)
        whole = sum(one.is_whole for one in candidates_of(self.case))
        whole += kinds * (len(self.branches) or branch_count(self.case, self.offers))
        solves = 3 + (2**whole if 2**whole <= MOST_CHOICES else MOST_CHOICES + 3 * whole)
        return Request(self.case, self.options).effort * periods_of(self.case) * solves

    @property
    def size(self) -> int:
        return super().size * periods_of(self.case)

    def solve(self, tell: Callable[[str], object]) -> Planned:
        from ..run.plan import (  # only a worker needs the solvers
            operated,
            plan_options,
            require_room_for_plan,
            run_plan,
        )

        case, options, deadline = self.case, self.options, Deadline(self.options.time_limit_s)
        require_offers(case, self.offers)
        hours: Sequence[Result] = ()
        if any(not (self.branches if CATALOGUE[one.kind].is_on_a_branch else self.buses) for one in self.offers):
            anywhere = with_candidates(case, self.offers, places_for(case, self.offers, self.buses, self.branches, ()))
            require_valid(anywhere)
            require_room_for_plan(anywhere, plan_options(case, options))
            tell("Looking for likely places.")
            hours = hours_in(operated(case, plan_options(case, options), deadline.left / 5))
        places = places_for(case, self.offers, self.buses, self.branches, hours)
        offered = with_candidates(case, self.offers, places)
        plan = run_plan(offered, replace(options, time_limit_s=_seconds_left(deadline, options.time_limit_s)), tell)
        notes = tuple(offer_notes(case, self.offers, places, self.branches))
        return Planned(plan, offered, without_leftovers(case, plan.case), notes)


@dataclass(frozen=True)
class DcPlanRequest(Request):
    """The DC plan from the case's candidates, and its year on the AC network of these options."""

    @cached_property
    def effort(self) -> float:
        return 2 * Request(self.case, self.options).effort * periods_of(self.case)

    @property
    def size(self) -> int:
        return super().size * periods_of(self.case)

    def solve(self, tell: Callable[[str], object]) -> tuple[Plan, Year | None]:
        from ..run.plan import operated, plan_options, run_plan, year_of

        options, deadline = plan_options(self.case, self.options), Deadline(self.options.time_limit_s)
        plan = run_plan(self.case, replace(options, mode="dc", time_limit_s=options.time_limit_s / 2), tell)
        if plan.after is None:
            return plan, None
        tell("Solving the DC plan on the AC network.")
        return plan, year_of(operated(plan.case, options, deadline.left), plan.after.build_cost)


def _seconds_left(deadline: Deadline, limit_s: float) -> float:
    """A round figure, because a message may quote it."""
    return max(round(deadline.left), limit_s / 2) if limit_s > 1 else limit_s
