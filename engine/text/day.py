"""A day's verdicts, in words."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Literal

import numpy as np

from ..case.case import Case, table_of
from ..case.hours import LARGEST_FACTOR, day_period_h, factors
from ..case.labels import long_labels
from ..case.schema import SETTINGS
from ..case.steps import Step
from ..day_result import DayResult, Hour
from ..options import OPTIONS
from ..wording import format_amount, format_number
from .shedding import why_shed

BOUNDING = "Computing a lower bound on the cost."
SWITCH = f"“{OPTIONS['commit'].label}”"


def stage_text(stage: Literal["Scheduling", "Checking"], hours: Sequence[int], total: int, step: Step) -> str:
    """`hours` are counted from 0."""
    return f"{stage} {step.named(*(hour + 1 for hour in hours))} of {total}."


def round_text(number: int, best: float | None) -> str:
    text = f"Unit commitment, iteration {number}."
    return text if best is None else f"{text} The best cost is {format_number(best)} $."


def advice_text(day: DayResult, switch: str = SWITCH) -> str:
    """Empty unless unit commitment may help. `switch` names what turns it on."""
    if day.advice is None:
        return ""
    when = day.step.named(*day.advice.hours)
    match day.advice.trouble:
        case "curtailment":
            mwh, gain = format_amount(day.advice.curtailed_mwh), "reduce the curtailment"
            fact = f"In {when}, {mwh} MWh is curtailed while other generation is held at its minimum output."
        case "cost":
            fact = f"In {when}, some generation runs at a loss because it is held at its minimum output."
            gain = "lower the cost"
        case "infeasible":
            fact, gain = "The generators' minimum outputs are more than the grid can absorb.", "find a schedule"
    return f"{fact} No generator can shut down without unit commitment. Turn on {switch}, which may {gain}."


def why_shed_today(day: DayResult) -> str:
    """Empty if no load is lost."""
    shedding = [hour for hour in day.hours if hour.shed_mw]
    if not shedding:
        return ""
    worst = max(shedding, key=lambda hour: hour.shed_mw or 0)
    why = why_shed(worst.case, worst, f"that {day.step.noun}'s load")
    when = day.step.named(*(hour.hour for hour in shedding))
    lost = f"{format_amount(day.shed_mwh or 0)} MWh of load is shed in {when}."
    return " ".join([f"{lost} In {day.step.named(worst.hour)}, {why}", *islice(_short_of_energy(day, worst), 2)])


def _short_of_energy(day: DayResult, hour: Hour) -> Iterator[str]:
    """The batteries that could deliver more to a bus that sheds, and so must lack the energy."""
    rows, trace = hour.case.storage, hour.scale.trace
    has_room = hour.storage.bus.isin(hour.reasons.marginal_values) & (
        hour.storage.delivered_mw < rows.discharge_mw.to_numpy() - trace
    )
    for id in hour.storage.index[has_room]:
        energy = day.by_hour("storage", "energy_mwh")[id].loc[hour.hour :]
        name, final = long_labels(hour.case)["storage"][id], rows.final_mwh.fillna(rows.initial_mwh)[id]
        if (is_empty := energy < trace).any():
            yield f"{name} has no energy to spare, because it is empty by {day.step.named(int(is_empty.idxmax()))}."
        elif energy.iloc[-1] < final + trace:
            yield (
                f"{name} has no energy to spare, because it must end the day with a state of charge of "
                f"{format_amount(final)} MWh."
            )


def failing(hours: Sequence[Hour]) -> list[Hour]:
    return [hour for hour in hours if hour.check and not hour.check.feasible]


def check_text(day: DayResult) -> str:
    """Empty if no hour was checked."""
    checked, failed = [hour for hour in day.hours if hour.check], failing(day.hours)
    if not checked:
        return ""
    if not failed:
        which = f"Every {day.step.noun}{'' if len(checked) == len(day.hours) else ' that was checked'}"
        return f"{which} passes the AC check{', for the load that it serves' if day.shed_mwh else ''}."
    sheds = [hour.check.shed_mw for hour in failed if hour.check]
    text = f"The AC check fails in {day.step.named(*(hour.hour for hour in failed))}."
    if None in sheds or not any(sheds):
        return text
    more = " more" if day.shed_mwh else ""
    lost = format_amount(day.step_h * sum(filter(None, sheds)))
    return (
        f"{text} The correction needs {lost} MWh{more} of load shedding. "
        f"It treats each {day.step.noun} alone, and ignores ramp limits and reserve."
    )


def ignored_period(case: Case) -> str:
    """Empty unless the day makes no use of the case's Period ΔT."""
    if (period_h := case.settings["period_h"]) == day_period_h(case):
        return ""
    return (
        f"A multi-period schedule ignores the case's {SETTINGS['period_h'].label} of {period_h:g} h, and each row of "
        f"the Hours table lasts {Step.of(case).length}. If the rows last {period_h:g} h, set "
        f"“{SETTINGS['step_h'].label}” (step_h) to {period_h:g}."
    )


def day_cautions(case: Case, hours: Sequence[Hour], checked: bool) -> Iterator[str]:
    """What every hour says, and then what only the day shows."""
    step = Step.of(case)
    if (largest := np.hstack(factors(case)).max()) > LARGEST_FACTOR:
        yield f"A profile multiplies a load or a P max by {format_amount(largest)}. Profiles are factors, not % or MW."
    yield from (text for text in hours[0].cautions if all(text in hour.cautions for hour in hours))
    if unphysical := [hour.hour for hour in hours if not hour.physical]:
        yield (
            f"The result is unphysical in {step.named(*unphysical)}. "
            "The big-M penalty is too low, so the model creates or destroys power."
        )
    if checked and 0 < len(unchecked := [hour.hour for hour in hours if hour.check is None]) < len(hours):
        yield f"No time was left for the AC check of {step.named(*unchecked)}."
    for id, row in case.storage[table_of(case, "storage").is_active].iterrows():
        name, least = long_labels(case)["storage"][id], 1e-3 * max(row.charge_mw, row.discharge_mw) + 1e-9  # type: ignore[index]
        both = [hour.hour for hour in hours if hour.storage.loc[id, ["drawn_mw", "delivered_mw"]].min() > least]  # type: ignore[index]
        if row.bus not in hours[0].islands.index:
            yield f"{name} is idle, because its bus is de-energised."
        elif both:
            yield (
                f"{name} charges and discharges at the same time in {step.named(*both)}, to waste energy. "
                "A real battery may not be able to do that."
            )
