"""What a secure dispatch survives, what was left out, and what it costs."""

from collections.abc import Iterator, Sequence

from ..case.case import Case, table_of
from ..case.labels import outage_label
from ..case.outages import Outage
from ..day_result import DayResult
from ..modes import Mode
from ..result import Result, Security
from ..tolerances import is_cheaper
from ..wording import format_amount, listed, sentence
from . import Fact

IGNORED = "Economic dispatch ignores the network, so it is not made secure against outages."


def outgrown(result: Result | DayResult | None) -> tuple[int, int] | None:
    return result.security.outgrown if result and result.security else None


def why_stopped(outgrown: tuple[int, int] | None) -> str:
    """Of a search whose status is `time_limit`."""
    if outgrown is None:
        return "The search stopped at the time limit."
    return (
        "The search stopped at the size limit: with the next outages the model would have {:,} elements, and the "
        "limit is {:,}. Name fewer outages in the Contingencies table, or use fewer hours or a smaller grid."
    ).format(*outgrown)


def losses(case: Case, outages: Sequence[Outage], most: int = 3) -> str:
    """Such as "the outage of line 1–2"."""
    return f"the outage{'s' * (len(outages) > 1)} of {listed([outage_label(case, one) for one in outages], most)}"


def left_out(case: Case, outages: Sequence[Outage]) -> str:
    return f"{losses(case, outages)} {'is' if len(outages) == 1 else 'are'} left out"


def security_facts(case: Case, result: Result) -> Iterator[Fact]:
    """The verdict comes first."""
    if security := result.security:
        yield Fact(_verdict(case, security, result.formulation, "dispatch", bool(result.shed_mw)))
        yield from _exceptions(case, security, "dispatch", result.status == "time_limit")
        yield from _cost(security, result.objective or 0, "$/h", bool(result.shed_mw))
        yield from _freedom(case, security, result.formulation)


def day_security_facts(case: Case, day: DayResult) -> Iterator[Fact]:
    if security := day.security:
        yield Fact(_verdict(case, security, day.formulation, "schedule", bool(day.shed_mwh)))
        if (security.unmet or security.unchecked or security.hopeless) and (hours := _insecure_hours(day)):
            yield Fact(f"That concerns {day.step.named(*hours)}.")
        yield from _exceptions(case, security, "schedule", day.status == "time_limit")
        yield from _cost(security, day.objective or 0, "$", bool(day.shed_mwh))
        yield from _freedom(case, security, day.formulation)


def _insecure_hours(day: DayResult) -> list[int]:
    return [hour.hour for hour in day.hours if hour.security and not hour.security.secure]


def _verdict(case: Case, security: Security, mode: Mode, noun: str, sheds: bool) -> str:
    survived = len(security.survived)
    asked = survived + len(security.unmet) + len(security.unchecked) + len(security.hopeless)
    kind = "named contingencies" if len(table_of(case, "contingencies")) else "branch outages"
    kind += " that do not split the grid" if security.splitting else ""
    model = " in the DC model" if mode.linear else ""
    if not asked:
        why = "every outage splits the grid" if security.splitting else "no outage takes out anything that has power"
        return f"The {noun} is not secured against any outage, because {why}."
    if security.secure:
        served = ", for the load that it serves" if sheds else ""
        which = f"{'both' if asked == 2 else f'all {asked:,}'} {kind}" if asked > 1 else losses(case, security.survived)
        return f"The {noun} is secure{model}{served}: it survives {which}."
    verdict = "is not secure" if security.unmet or security.hopeless else "is not confirmed to be secure"
    return f"The {noun} {verdict}{model}." + (
        f" It survives {survived:,} of the {asked:,} {kind}." if asked > 1 else ""
    )


def _exceptions(case: Case, security: Security, noun: str, is_late: bool) -> Iterator[Fact]:
    def fact(text: str, outages: Sequence[Outage]) -> Fact:
        return Fact(text, tuple(element for outage in outages for element in outage.elements))

    if unmet := security.unmet:
        yet = "does not yet survive" if is_late else "does not survive"
        yield fact(f"A power flow shows that it {yet} {losses(case, unmet, 10)}.", unmet)
    if unchecked := security.unchecked:
        yield fact(f"No time was left to check {losses(case, unchecked)}.", unchecked)
    if hopeless := security.hopeless:
        them = "it is" if len(hopeless) == 1 else "they are"
        which = losses(case, hopeless, 10)
        yield fact(
            f"No {noun} was found that also survives {which}, even with load shedding, so {them} left out.",
            hopeless,
        )
    if splitting := security.splitting:
        them = "it splits" if len(splitting) == 1 else "they split"
        yield fact(sentence(f"{left_out(case, splitting)}, because {them} the grid"), splitting)


def _cost(security: Security, objective: float, unit: str, sheds: bool) -> Iterator[Fact]:
    if (added := security.added_cost) is None or not security.survived:
        return
    amount, before = f"{format_amount(added)} {unit}", objective - added
    if not is_cheaper(before, than=objective):  # the two searches are no more exact than that
        amount = "less than 0.01 %"
    elif added < before and not sheds:
        amount += f" ({format_amount(float(f'{100 * added / before:.2g}'))} %)"
    yield Fact(f"Security adds {amount} to the cost{' with lost load' if sheds else ''}.")


def _freedom(case: Case, security: Security, mode: Mode) -> Iterator[Fact]:
    """What the operator may have to do after an outage."""
    units = table_of(case, "generators")
    if security.survived and (units["redispatch_mw"][units.is_active] > 0).any():
        yield Fact("After an outage, generators may move within their redispatch limits.")
    if security.survived and mode.voltages:
        yield Fact("Voltage set points may change after an outage.")
