"""A single solve and a day. Each makes a problem of a case, runs the one pipeline, and gives a view of its outcome."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..analysis.causes.advice import advice_on_schedule, advice_without_schedule
from ..analysis.tables import curve_table, empty_state
from ..case.case import Case, table_of
from ..case.checks import require_valid
from ..case.hours import typical_note
from ..day_result import DayResult, Hour
from ..deadline import Deadline
from ..network.hours import HourCases, day_problem, single_problem
from ..options import Options, require_schedules, resolved
from ..proof.claim import Proof
from ..result import OUTAGE_LISTS, Result, Security, State
from ..text import in_a_row, joined
from ..text.cautions import file_cautions, notes_of
from ..text.day import day_cautions, ignored_period, why_shed_today
from ..text.infeasible import no_schedule, no_solution, remedy_changes
from ..text.outcome import opening, search_cautions
from ..text.security import day_security_facts, outgrown
from .pipeline import Outcome, Pipeline
from .power_flow import power_flow_result
from .results import added_cost, bound_of


def run(
    case: Case,
    options: Options,
    base: Case | None = None,
    *,
    check: bool = True,
    spent: float = 0,
    show: Callable[[State], object] | None = None,
) -> Result:
    """`base` is the unedited case. A large case starts from its solution, never from whatever ran last.

    `show` is given the dispatch as soon as there is one, without prices.
    """
    require_valid(case)
    deadline = Deadline.after(spent, options.time_limit_s)
    if not options.formulation.optimises:
        return power_flow_result(case, options, partial(default_optimum, case, base, deadline), deadline)
    problem = single_problem(case, resolved(options))
    outcome = Pipeline(problem, lambda *_: case, options, deadline, check, options.certify, base, show=show).run()
    if (why := outcome.diagnosis) is None:
        return replace(outcome.results[0][1], seconds=outcome.seconds)
    [schedule] = outcome.schedules
    failure = schedule.failure
    variables, constraints = failure.program.size if failure and failure.program else (0, 0)
    return Result(
        **vars(empty_state(case, options.formulation)),
        status=why.status,
        message=joined(no_solution(case, resolved(options), why), *file_cautions(case)),
        objective=None,
        seconds=outcome.seconds,
        proved_infeasible=why.proved,
        variables=variables,
        constraints=constraints,
        solves=schedule.solves,
        options=options,
        notes=notes_of(case),
        curves=curve_table(failure) if failure else pd.DataFrame(),
        remedy=tuple(remedy_changes(case, why)),
    )


def default_optimum(case: Case, base: Case | None, deadline: Deadline, load_scale: float) -> Result:
    """A power flow borrows from it the set points that the case lacks."""
    return run(case, Options(load_scale=load_scale, time_limit_s=max(0.8 * deadline.left, 1e-3)), base, check=False)


def run_day(
    case: Case,
    options: Options,
    tell: Callable[[str], object] = lambda _: None,
    *,
    check: bool = True,
    on: np.ndarray | None = None,
    spent: float = 0,
) -> DayResult:
    """`tell` hears what is being done. `on` imposes a commitment, by hour and by row of the case's generators."""
    require_valid(case)
    require_schedules(options)
    deadline, full = Deadline.after(spent, options.time_limit_s), resolved(options)
    problem, imposed = day_problem(case, full), None
    if on is not None:
        imposed, chosen = problem.by_hour("on"), problem.net.undecided
        imposed[:, chosen] = on[:, case.generators.index.get_indexer(problem.net.unit_ids[chosen].tolist())]
    prove = on is None and (options.certify or options.formulation.linear)  # on a linear network the proof is free
    outcome = Pipeline(problem, HourCases(case, full).at, options, deadline, check, prove, on=imposed, tell=tell).run()

    assumed = list(filter(None, [typical_note(case), ignored_period(case)]))
    notes, step_h = (*assumed, *(note.labelled for note in case.notes)), problem.step_h
    day = DayResult(status="solved", message="", seconds=outcome.seconds, step_h=step_h, options=options, notes=notes)
    if why := outcome.diagnosis:
        message = joined(no_schedule(case, full, why), *assumed, *file_cautions(case))
        advice = None if full.commit else advice_without_schedule(case, full, why)
        return replace(day, status=why.status, message=message, advice=advice)
    day = _with_hours(day, case, outcome)
    if outcome.proofs:
        of_all = Proof(sum(proof.lower for proof in outcome.proofs), "cuts")
        bound = bound_of(case, full, outcome.schedules, of_all, step_h)
        day = replace(day, lower_bound=bound.lower, gap_pct=bound.gap_pct, proof=bound.message)
    of_one_search = list(search_cautions(outcome.schedules[0]))  # the day has its own, for all its searches
    of_hours = [text for text in day_cautions(case, day.hours, check) if text not in of_one_search]
    cautions = (*assumed, *search_cautions(*outcome.schedules), *of_hours)
    is_out_of_time = any(schedule.out_of_time for schedule in outcome.schedules)
    day = replace(day, status="time_limit" if is_out_of_time else "solved", security=_security_of(day, outcome))
    secure = in_a_row(day_security_facts(case, day))
    return replace(
        day,
        security=day.security and replace(day.security, message=secure),
        message=joined(opening(is_out_of_time, why_shed_today(day), outgrown(day)), secure, *cautions),
        cautions=cautions,
        advice=None if full.commit else advice_on_schedule(day.hours),
    )


def _with_hours(day: DayResult, case: Case, outcome: Outcome) -> DayResult:
    step_h = day.step_h  # turns the problem's rates into $ and MWh
    startup_costs = np.concatenate([step_h * one.problem.startup_costs(one.on) for one in outcome.schedules]).tolist()
    has_profile = (case.generators.profile != "") & table_of(case, "generators").is_active
    hours = []
    for t, (own, result) in enumerate(outcome.results):
        unused = (own.generators.pmax_mw - result.generators.p_mw)[has_profile]
        curtailed = float(unused[unused > 0.01 * result.scale.trace].sum())
        fields: dict[str, Any] = vars(result) | {"case": own}
        hours.append(Hour(**fields, hour=t + 1, startup_cost=startup_costs[t], curtailed_mw=curtailed))
    return replace(
        day,
        objective=step_h * sum(schedule.objective for schedule in outcome.schedules),
        cost=step_h * sum(hour.cost or 0 for hour in hours) + sum(startup_costs),
        startup_cost=sum(startup_costs),
        shed_mwh=step_h * sum(hour.shed_mw or 0 for hour in hours),
        curtailed_mwh=step_h * sum(hour.curtailed_mw for hour in hours),
        co2_t=None if hours[0].co2_t_per_h is None else step_h * sum(hour.co2_t_per_h or 0 for hour in hours),
        co2_shadow_price=hours[0].co2_shadow_price,
        hours=tuple(hours),
    )


def _security_of(day: DayResult, outcome: Outcome) -> Security | None:
    """Each outage counts as what it is in its worst hour."""
    if not (hourly := [hour.security for hour in day.hours if hour.security]):
        return None
    lists: dict[str, Any] = {}
    for name in reversed(OUTAGE_LISTS):
        listed = {outage for worse in lists.values() for outage in worse}
        lists[name] = tuple(dict.fromkeys(one for own in hourly for one in getattr(own, name) if one not in listed))
    cost = added_cost(outcome.schedules)
    lists["outgrown"] = next(filter(None, (own.outgrown for own in hourly)), None)
    return Security(
        secure=all(own.secure for own in hourly), message="", added_cost=cost and cost * day.step_h, **lists
    )
