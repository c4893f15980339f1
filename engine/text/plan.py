"""What a plan builds, what that saves, and how far it can be trusted."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..case.candidates import Candidate, candidates_of
from ..case.case import Case, table_of
from ..case.labels import COMPENSATOR_NOUNS, CONTROL_NOUNS, long_labels, short_labels
from ..case.rules import is_transformer
from ..case.schema import CONTROL_RANGES, with_article
from ..day_result import DayResult
from ..options import Options
from ..plan_result import HOURS_A_YEAR, Plan
from ..result import Result
from ..wording import format_amount, listed, none_in_time
from . import named
from .cautions import file_cautions
from .security import losses, why_stopped


class Search(NamedTuple):
    """Among the candidate branches and controls."""

    candidates: int
    tried: int
    is_enumerated: bool
    is_out_of_time: bool


def built_text(case: Case, candidate: Candidate) -> str:
    """Of a case in which it is built."""
    table, id, column = candidate
    row, labels = getattr(case, table).loc[id], long_labels(case)
    if column == "control_cost":
        kinds = [
            with_article(CONTROL_NOUNS[name]) for name, (low, _) in CONTROL_RANGES.items() if np.isfinite(row[low])
        ]
        return f"{listed(kinds)} on branch {short_labels(case)[table][id]}"
    if table == "branches":
        rows = table_of(case, table)
        noun = "transformer" if is_transformer(rows)[rows.position[id]] else "line"
        return f"a new {noun} from {labels['buses'][row.from_bus]} to {labels['buses'][row.to_bus]}"
    if table == "compensators":
        low, high = format_amount(row.qmin_mvar), format_amount(row.qmax_mvar)
        size = f"±{high}" if row.qmin_mvar == -row.qmax_mvar else f"{low} to {high}"
        what = f"{with_article(COMPENSATOR_NOUNS[row.kind])} of {size} MVAr{' (at 1 pu)' * (row.kind != 'condenser')}"
    elif table == "storage":
        what = f"a battery of {format_amount(row.discharge_mw)} MW and {format_amount(row.energy_mwh)} MWh"
    elif row.pmax_mw > 0:
        what = f"{format_amount(row.pmax_mw)} MW of {row.fuel or row.profile or 'generation'}"
    else:
        what = f"{format_amount(-row.pmin_mw)} MW of dispatchable load"
    return f"{what} at {labels['buses'][row.bus]}"


def plan_answer(plan: Plan, outgrown: tuple[int, int] | None) -> str:
    assert plan.after is not None
    late = f"{why_stopped(outgrown)} " * (plan.status == "time_limit")
    if plan.built.empty and late:
        advice = "" if outgrown else ", so allow more time or offer fewer candidates"
        return f"{late}It had not yet found anything that pays{advice}."
    if plan.built.empty:
        found = "pays for itself" if plan.proved else "was found to pay for itself"
        return f"{late}Build nothing: no candidate {found}."
    text = f"{late}Build {listed(plan.built.what.tolist(), 5)}. That costs {_money(plan.after.build_cost)} a year"
    if plan.before is None:
        return f"{text}. Without it, no solution was found."
    saving = plan.before.objective - plan.after.objective
    if saving <= 0:
        return f"{text}, and lets the dispatch survive more outages."
    lost = ", counting lost load" if plan.before.shed_mwh or plan.after.shed_mwh else ""
    return f"{text}, and the net saving is {_money(saving)} a year{lost}."


def _money(dollars: float) -> str:
    scale, word = next((one for one in ((1e9, " billion"), (1e6, " million")) if dollars >= one[0]), (1, ""))
    return f"{format_amount(float(f'{dollars / scale:.3g}'))}{word} $"


def plan_details(plan: Plan, search: Search) -> Iterator[str]:
    if isinstance(plan.result, DayResult):
        share = format_amount(float(f"{100 * plan.hours / HOURS_A_YEAR:.2g}"))
        yield f"The case's {format_amount(plan.hours)} h are {share} % of a year, and are taken to repeat all year."
    else:
        yield f"The case has no hours, so its single period is taken to last all {HOURS_A_YEAR:,} hours of the year."
    if search.candidates and search.is_out_of_time:
        yield f"Only {search.tried:,} of the combinations of candidate branches and controls had been tried by then."
    elif search.candidates > 1 and search.is_enumerated:
        yield f"All {search.tried:,} combinations of the candidate branches and controls were tried."
    elif search.candidates > 1:
        yield "The candidate branches and controls were added and dropped one at a time, until no change helped."
    if plan.proved:
        yield f"No plan from these candidates is cheaper in the {plan.options.mode.upper()} model, within 0.01 %."
    elif len(plan.built) or plan.status == "solved":
        yield "This is the best plan that was found. It is not proved to be optimal."


def plan_cautions(case: Case, plan: Plan, asked: Options, before: Result | DayResult) -> Iterator[str]:
    mode, candidates = plan.options.formulation, candidates_of(case)
    if asked.commits:
        yield "A plan has no unit commitment, so every generator stays on."
    if plan.options.controls and not asked.controls:
        yield "A control is among the candidates, so all the controls may move. Solve with them moving too."
    if mode.linear:
        blind = "voltages and reactive power" if mode.network else "the network and its voltages"
        yield f"The {plan.options.mode.upper()} model ignores {blind}, so this plan cannot see what they need."
    if not len(table_of(case, "hours")):
        if any(one.table == "storage" for one in candidates):
            yield "A battery is idle in a single period. Give the case hours for it to earn anything."
        if any(one.table == "generators" and case.generators.profile[one.id] for one in candidates):
            yield "Without hours, a generator with a profile is taken to have its P max all year."
    units = plan.built[plan.built.table == "generators"].id.tolist()
    if mode.voltages and (
        free := [id for id in units if case.generators.loc[id, ["qmin_mvar", "qmax_mvar"]].isna().any()]
    ):
        yield f"There is no reactive power limit on {named(case, 'generators', free)}, however little of it is built."
    for when, result in (("As it is", before), ("With what is built", plan.result if len(plan.built) else None)):
        if result and result.security and (missed := result.security.hopeless + result.security.unmet):
            yield f"{when}, the dispatch does not survive {losses(case, missed)}."
    if plan.result and plan.result.security and (splitting := plan.result.security.splitting):
        yield f"Security leaves out what splits the grid: {losses(plan.case, splitting)}."
    yield from file_cautions(case, with_candidates=False)


def no_plan(status: str, result: Result | DayResult, builds: bool, time_limit_s: float) -> str:
    """`result` is the solve that has no solution."""
    if status == "time_limit":
        return none_in_time("plan", time_limit_s)
    which = "with the best plan built" if builds else "as it is"
    return f"No plan was found that gives the case a solution. The solve of the case {which} reports: {result.message}"
