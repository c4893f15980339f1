"""A plan: what to build, and the year before and after. Both years are ordinary solves of their cases."""

import time
from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from ..case.candidates import Candidate, candidates_of, require_candidates, with_built
from ..case.case import Case, table_of
from ..case.checks import require_valid
from ..day_result import DayResult
from ..deadline import Deadline
from ..errors import InputError
from ..options import Options, resolved
from ..plan_result import BUILT_COLUMNS, HOURS_A_YEAR, Plan, Year
from ..result import Result
from ..text import joined
from ..text.plan import Search, built_text, no_plan, plan_answer, plan_cautions, plan_details
from ..text.security import outgrown
from ..tolerances import is_cheaper
from . import run, run_day
from .investment import Investment


def run_plan(case: Case, asked: Options, tell: Callable[[str], object] = lambda _: None) -> Plan:
    require_valid(case)
    require_candidates(case)
    options, costs, began = plan_options(case, asked), candidates_of(case), time.perf_counter()
    deadline = Deadline(options.time_limit_s)
    require_room_for_plan(case, options)
    tell("Solving the case as it is.")
    before = operated(case, options, options.time_limit_s / 4)
    kept_back = min(1.5 * (time.perf_counter() - began), deadline.left / 3)  # for the solve with what is built
    investment = Investment(case, resolved(options), Deadline(deadline.left - kept_back), tell)
    best = investment.best()

    tell("Solving the case with what is built.")
    shares, built = best.shares, with_built(case, best.shares)
    after = operated(built, options, max(deadline.left, 2 * kept_back)) if shares else before
    year_before, year = year_of(before), year_of(after, sum(costs[one] * share for one, share in shares.items()))
    # The solve is free to find another local optimum than the search did.
    if year_before and _left_out(before) <= _left_out(after) and not (year and year.objective < year_before.objective):
        shares, built, after, year = {}, case, before, year_before

    is_late = investment.is_out_of_time or after.status == "time_limit"
    hours = len(table_of(case, "hours")) * case.settings["step_h"] or 1.0
    plan = Plan(
        status="time_limit" if is_late else "solved", message="", hours=hours, seconds=0, options=options, case=built
    )
    if year is None:
        status = "time_limit" if is_late else after.status if shares else best.status
        message = no_plan(status, after, bool(shares), options.time_limit_s)
        return replace(plan, status=status, message=message, answer=message, seconds=time.perf_counter() - began)

    lower_bound = min(choice.lower_bound for choice in investment.tried.values())
    is_settled = investment.is_enumerated and not is_late and not _left_out(after)
    plan = replace(
        plan,
        objective=year.objective,
        proved=options.formulation.linear and is_settled and not is_cheaper(lower_bound, than=year.objective),
        built=_built_table(built, shares, costs),
        before=year_before,
        after=year,
        result=after,
    )
    search = Search(len(investment.whole), len(investment.tried), investment.is_enumerated, investment.is_out_of_time)
    answer, details = plan_answer(plan, investment.outgrown or outgrown(after)), tuple(plan_details(plan, search))
    cautions = tuple(plan_cautions(case, plan, asked, before))
    message, seconds = joined(answer, *details, *cautions), time.perf_counter() - began
    return replace(plan, answer=answer, details=details, cautions=cautions, message=message, seconds=seconds)


def require_room_for_plan(case: Case, options: Options) -> None:
    """`options` are a plan's own."""
    Investment(case, resolved(options), Deadline(0), lambda _: None).require_room()


def plan_options(case: Case, asked: Options) -> Options:
    """A plan has no commitment, and a control that it may buy must be able to move."""
    if not asked.formulation.optimises:
        raise InputError("An AC power flow optimises nothing. For a plan, choose the mode dc, bf or ac.")
    controls = asked.controls or any(one.column == "control_cost" for one in candidates_of(case))
    return replace(asked, mode=asked.formulation.equations, commit=False, certify=False, controls=controls)


def operated(case: Case, options: Options, time_limit_s: float) -> Result | DayResult:
    """Over the case's hours, or its single period if it has none."""
    limited = replace(options, time_limit_s=max(time_limit_s, 1e-3))
    return run_day(case, limited, check=False) if len(table_of(case, "hours")) else run(case, limited, check=False)


def year_of(result: Result | DayResult, build_cost: float = 0.0) -> Year | None:
    if result.objective is None or result.cost is None:
        return None
    if isinstance(result, DayResult):
        repeats = HOURS_A_YEAR / (len(result.hours) * result.step_h)
        shed, curtailed, co2 = result.shed_mwh, result.curtailed_mwh, result.co2_t
    else:
        repeats, shed, curtailed, co2 = HOURS_A_YEAR, result.shed_mw, None, result.co2_t_per_h
    return Year(
        objective=repeats * result.objective + build_cost,
        build_cost=build_cost,
        cost=repeats * result.cost,
        shed_mwh=repeats * (shed or 0),
        curtailed_mwh=curtailed and repeats * curtailed,
        co2_t=co2 and repeats * co2,
    )


def _left_out(result: Result | DayResult) -> int:
    """The outages that a secure dispatch does not survive."""
    security = result.security
    return len(security.hopeless) + len(security.unmet) if security else 0


def _built_table(built: Case, shares: dict[Candidate, float], costs: dict[Candidate, float]) -> pd.DataFrame:
    rows = [
        (one.table, one.id, shares[one], built_text(built, one), shares[one] * cost, one.column == "control_cost")
        for one, cost in costs.items()
        if one in shares
    ]
    return pd.DataFrame(rows, columns=list(BUILT_COLUMNS))
