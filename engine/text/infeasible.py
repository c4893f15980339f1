"""Why there is no solution."""

from collections.abc import Iterator
from dataclasses import replace

from ..analysis.causes.diagnosis import Diagnosis, Surplus
from ..analysis.causes.obstacles import Obstacle, StuckUnit
from ..analysis.causes.remedy import Suggestion
from ..case.case import Case
from ..case.edits import Change
from ..case.steps import Step
from ..options import MOST_REFITS, WIDEST_ANGLE_DEG, Options
from ..wording import format_amount, listed, none_in_time, sentence
from . import joined, named


def no_solution(case: Case, options: Options, why: Diagnosis) -> str:
    """Of a single solve, whose result lists the remedy."""
    if why.proved:
        verdict = f"The problem is proved infeasible{_within(options, why)}."
    else:
        verdict = "No solution was found, although one may exist."
    if why.obstacle:
        return joined(verdict, *_obstacle_sentences(case, why.obstacle))
    if not why.remedy:
        return _without_a_cause(options, why, "solution", verdict)
    reasons = [one.reason for one in remedy_changes(case, why) if not (why.surplus and one.column == "pmin_mw")]
    if why.surplus:
        reasons.insert(0, _surplus_text(why.surplus))
    count = "One suggested change" if len(why.remedy) == 1 else f"A set of {len(why.remedy)} suggested changes"
    outcome = "gives a solution" if why.is_confirmed else "should help, but no solve has confirmed that"
    return f"{verdict} {sentence(listed(list(dict.fromkeys(reasons))))} {count} {outcome}."


def no_schedule(case: Case, options: Options, why: Diagnosis) -> str:
    verdict = f"No feasible schedule {f'exists{_within(options, why)}' if why.proved else 'was found'}."
    when = Step.of(case).named(why.hour)
    if why.remedy:
        causes = listed(list(dict.fromkeys(change.reason for change in remedy_changes(case, why))))
        if why.surplus:
            too_much = _shortfall(Obstacle("surplus_p", why.hour, why.surplus.mw), "")
            return f"{verdict} In {when}, {too_much}. {sentence(causes)}"
        return f"{verdict} In {when}, {causes}."
    if why.obstacle:
        return joined(verdict, *_obstacle_sentences(case, why.obstacle))
    return _without_a_cause(options, why, "schedule", verdict)


def remedy_changes(case: Case, why: Diagnosis) -> list[Change]:
    return [replace(one.change, reason=_reason(case, one)) for one in why.remedy]


def _within(options: Options, why: Diagnosis) -> str:
    if not why.angle_limit_deg:
        return ""
    limit = "θ̄ =" if options.angle_limit_deg else "the default limit of"
    return f" with angle differences within {limit} {why.angle_limit_deg:g}°"


def _without_a_cause(options: Options, why: Diagnosis, noun: str, verdict: str) -> str:
    if why.was_cut_short:
        return f"{verdict} The time limit was reached before a cause was found."
    if why.status == "time_limit":
        return none_in_time(noun, options.time_limit_s)
    if not why.has_exact_solution:
        return (
            f"{verdict} Relaxing the limits did not help. Check the impedances, phase shifts and angle limits. "
            f"The angle difference across a branch cannot exceed {WIDEST_ANGLE_DEG:g}°."
        )
    if why.only_between_steps:
        return f"No {noun} was found. There is one if the banks may stand between their steps, so try smaller steps."
    if not options.formulation.curves:
        advice = "The solver did not converge to it."
    elif (options.fit, options.refits) == ("anchored", MOST_REFITS) and not (options.moves or options.big_m):
        advice = "Try the AC mode."
    else:
        advice = "Try the refined preset, with no control point moved."
    return f"No {noun} was found, although the exact equations have one. {advice}"


def _surplus_text(surplus: Surplus) -> str:
    sources = {"minimum outputs": surplus.has_minimums, "the negative loads": surplus.has_negative_loads}
    given = listed([source for source, is_there in sources.items() if is_there])
    return (
        f"{given} exceed the demand{' in an island' if surplus.has_islands else ''} by {format_amount(surplus.mw)} MW"
    )


def _reason(case: Case, suggestion: Suggestion) -> str:
    change, figure = suggestion
    if change.id is None:
        return f"the angle limit θ̄ of {figure:g}° is too tight"
    name, amount = named(case, change.table, [change.id]), format_amount(figure)
    match change.column:
        case "vmin_pu":
            return f"{name} cannot reach {figure:g} pu"
        case "vmax_pu":
            return f"{name} cannot stay below {figure:g} pu"
        case "capability":
            return f"{name} needs {amount} MVAr more than its capability curve allows"
        case "rating_mva":
            return f"{name} cannot stay within its rating"
        case "angle_min_deg" | "angle_max_deg":
            return f"the angle difference across {name} cannot stay within {figure:.3g}°"
        case "pd_mw":
            return f"{name} has {amount} MW of surplus power that the grid cannot absorb"
    way, unit = "above" if change.value > figure else "below", "MW" if change.column.endswith("_mw") else "MVAr"
    return f"{name} would have to go {way} {amount} {unit}"


def _obstacle_sentences(case: Case, obstacle: Obstacle) -> Iterator[str]:
    table, id = obstacle.element
    name = named(case, table, [id]) if table else ""
    amount, required = format_amount(obstacle.amount), format_amount(obstacle.required)
    when, noun = Step.of(case).named(obstacle.hour), Step.of(case).noun
    if obstacle.kind == "ramp":
        way, end = ("down", "maximum") if obstacle.amount > obstacle.required else ("up", "minimum")
        yield f"In {when}, {name} cannot ramp {way} from its initial {amount} MW to its {end} of {required} MW."
        yield f"Its ramp limit is {format_amount(case.generators.ramp_mw_per_h[id])} MW/h."
    elif obstacle.kind == "co2":
        yield f"The CO2 cap of {required} t/h cannot be met. Even with load shedding, the least found is {amount} t/h."
    elif obstacle.kind == "energy":
        yield f"By {when}, {name} can store at most {amount} MWh, even if it charges in every {noun}."
        yield f"Its required final state of charge is {required} MWh."
    elif obstacle.kind == "reserve":
        yield f"In {when}, the reserve requirement of {required} MW cannot be met."
        yield f"At most {amount} MW of reserve is available."
        if obstacle.stuck:
            yield f"The minimum down time keeps {named(case, 'generators', [unit.id for unit in obstacle.stuck])} off."
    else:
        yield f"The closest attempt fails as follows. In {when}, {_shortfall(obstacle, name)}."
        yield from (_stuck(case, unit) for unit in obstacle.stuck[:3])
        if obstacle.later_hours:
            yield f"The constraints are also violated in {obstacle.later_hours} of the later {noun}s."


def _shortfall(obstacle: Obstacle, name: str) -> str:
    amount = format_amount(float(f"{obstacle.amount:.3g}"))
    match obstacle.kind:
        case "lacking_reserve":
            return f"the reserve is {amount} MW short of the requirement of {format_amount(obstacle.required)} MW"
        case "lacking_energy":
            return f"{name} ends {amount} MWh short of its required final state of charge"
        case "excess_co2":
            return "the emissions exceed what the CO2 cap allows"
        case "surplus_p":
            return f"generation is {amount} MW more than the grid can absorb"
        case "lacking_p":
            return f"the grid lacks {amount} MW, even with load shedding"
    way = "surplus" if obstacle.kind == "surplus_q" else "shortage"
    return (
        "the voltage and flow limits cannot be met. "
        f"There is a reactive power {way} of {amount} MVAr, most of it at {name}"
    )


def _stuck(case: Case, unit: StuckUnit) -> str:
    name, mw = named(case, "generators", [unit.id]), format_amount(unit.mw)
    if unit.rule == "ramp":
        return f"{name} cannot ramp down below {mw} MW."
    owed = ", and is within its minimum up time" if unit.rule == "min_up" else ""
    return f"{name} is at its minimum output of {mw} MW{owed}."
