"""A solved snapshot as a result: its tables and reasons, its AC check, its bound and its message."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..analysis.causes.account import account_for
from ..analysis.causes.holds import Holds
from ..analysis.causes.inquiry import Inquiry
from ..analysis.check.verdict import verdict_on
from ..analysis.fuels import emissions
from ..analysis.security.confirmation import confirmed
from ..analysis.tables import curve_table
from ..case.case import Case
from ..deadline import Deadline
from ..optimise.schedule import Schedule
from ..options import Options
from ..proof.claim import Proof, assumptions, is_exact
from ..reasons import Reasons
from ..result import Bound, Check, Result, Security, State, Violation
from ..text import in_a_row, joined
from ..text.cautions import meant_for_power_flow, notes_of
from ..text.check import verdict_text
from ..text.dispatch import surprise_texts
from ..text.limits import limit_table
from ..text.outcome import cautions, opening, search_cautions
from ..text.power_flow import worded
from ..text.proof import assumption_text, claim, method_text
from ..text.security import security_facts
from ..text.shedding import why_shed
from ..tolerances import TRACE_COST, is_cheaper


def result_of(
    inquiry: Inquiry, holds: Holds, options: Options, deadline: Deadline, check: bool, for_outages: Deadline
) -> Result:
    """`options` are those that the user gave."""
    case, solution, schedule = inquiry.case, inquiry.solution, inquiry.schedule
    state, reasons = account_for(inquiry, holds)
    is_whole = len(schedule.solutions) == 1  # else what is true of the search is said of the day
    is_out_of_time = (is_whole and schedule.out_of_time) or (schedule.out_of_time and solution.is_unfinished)
    variables, constraints = solution.program.size if solution.program else (0, 0)
    result = Result(
        **vars(state),
        status="time_limit" if is_out_of_time else "solved",
        message="",
        objective=solution.objective,
        co2_t_per_h=emissions(case, state),
        co2_shadow_price=_co2_shadow_price(inquiry, reasons),
        seconds=0.0,
        physical=solution.physical,
        variables=variables,
        constraints=constraints,
        solves=schedule.solves,
        options=options,
        notes=notes_of(case),
        limits=limit_table(case, reasons.limits),
        curves=curve_table(solution) if check else pd.DataFrame(),
        shed_causes=tuple(dict.fromkeys(cell for part in reasons.shedding for cell in part.cells)),
        reasons=reasons,
        security=_security(inquiry, state, for_outages) if solution.net.security else None,
        check=ac_check(case, inquiry.options, state, deadline, solution.physical) if check else None,
    )
    warnings = (
        *(meant_for_power_flow(case) if solution.physical else ()),
        *cautions(case, result, solution, check),
        *(search_cautions(schedule) if is_whole else ()),
    )
    shed = why_shed(case, result)
    first = opening(is_out_of_time, shed, solution.outgrown) if result.physical else shed
    secure = in_a_row(security_facts(case, result))
    return replace(
        result,
        cautions=warnings,
        security=result.security and replace(result.security, message=secure),
        message=joined(first, secure, *warnings, *surprise_texts(case, result)),
    )


def _co2_shadow_price(inquiry: Inquiry, reasons: Reasons) -> float | None:
    """The cap is on the mean, so easing it gives a tonne to each hour."""
    if np.isnan(inquiry.case.settings["co2_cap_t_per_h"]):
        return None
    caps = [limit for limit in reasons.limits if limit.kind == "co2"]
    return sum(limit.saving / limit.step for limit in caps) / inquiry.schedule.problem.hours


def _security(inquiry: Inquiry, dispatch: State, deadline: Deadline) -> Security:
    found = confirmed(inquiry.case, inquiry.options, inquiry.solution, dispatch, deadline)
    found = replace(found, outgrown=inquiry.solution.outgrown)
    is_whole = len(inquiry.schedule.solutions) == 1 and not inquiry.schedule.problem.is_coupled
    return replace(found, added_cost=added_cost([inquiry.schedule])) if is_whole else found


def added_cost(schedules: Sequence[Schedule]) -> float | None:
    """Of security. It is unknown until the search has finished, or if that has found a better local optimum."""
    if any(one.unsecured is None or one.is_unfinished for one in schedules):
        return None
    secure, plain = sum(one.objective for one in schedules), sum(one.unsecured or 0 for one in schedules)
    return None if is_cheaper(secure, than=plain) else max(secure - plain, 0.0)


def ac_check(case: Case, options: Options, dispatch: State, deadline: Deadline, physical: bool = True) -> Check | None:
    """None if time runs out first."""
    if (verdict := verdict_on(case, options, dispatch, deadline, physical)) is None:
        return None
    broken, is_corrected = worded(case, verdict.broken), verdict.corrected is not None
    check = Check(
        feasible=verdict.feasible,
        message=verdict_text(case, replace(verdict, broken=tuple(broken)), dispatch),
        shed_mw=verdict.shed_mw if is_corrected else None,
        backed_down_mw=verdict.backed_down_mw if is_corrected else None,
        slack_mw=verdict.slack_mw if is_corrected else None,
        as_dispatched=verdict.as_dispatched,
        slack_is_misplaced=verdict.better_slacks is not None,
        power_flow=verdict.power_flow,
        corrected=verdict.corrected,
        **verdict.errors,  # type: ignore[arg-type]
    )
    return with_violations(check, broken)


def with_violations(check: Check, broken: Sequence[Violation]) -> Check:
    worst_first = tuple(sorted(broken, key=lambda one: -one.severity))
    return replace(check, violations=tuple(one.text for one in broken), broken_limits=worst_first)


def bound_of(case: Case, options: Options, schedules: Sequence[Schedule], proof: Proof, step_h: float = 1) -> Bound:
    """Of these parts of a problem together, if each hour lasts `step_h`. `options` are resolved ones."""
    solutions = [solution for schedule in schedules for solution in schedule.solutions]
    objective, is_single = sum(schedule.objective for schedule in schedules), len(solutions) == 1 and step_h == 1
    is_a_hair_above = 0 < proof.lower - objective < 1e-6 * abs(objective)  # by the solvers' tolerances
    lower = objective if is_a_hair_above else proof.lower
    gap_pct = 100 * (objective - lower) / max(abs(objective), TRACE_COST)
    lower *= step_h
    made = assumptions(case, options, solutions, step_h)
    assumed = {assumption_text(case, one, is_single): one.is_telling for one in made}
    telling = [text for text, is_telling in assumed.items() if is_telling]
    claimed = claim(options, lower, gap_pct, all(map(is_exact, schedules)), telling, is_single)
    is_found = math.isfinite(lower)
    return Bound(
        lower=float(lower) if is_found else None,
        gap_pct=float(gap_pct) if is_found else None,
        method=method_text(proof),
        message=claimed.text,
        plain=claimed.plain,
        out_of_time=proof.out_of_time,
        seconds=proof.seconds,
        optima=tuple(proof.optima),
        assumptions=tuple(assumed),
        rounds=tuple((float(cost), float(bound)) for cost, bound in proof.rounds if math.isfinite(bound)),
    )
