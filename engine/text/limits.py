"""Binding limits and their shadow prices."""

from collections.abc import Callable, Iterator, Sequence

import pandas as pd

from ..case.case import Case
from ..case.labels import outage_label
from ..case.schema import TABLES
from ..reasons import Limit
from ..result import LIMIT_COLUMNS, Result
from ..wording import format_amount, listed, sentence
from . import Element, Fact, named


def elements_of(limits: Sequence[Limit]) -> tuple[Element, ...]:
    """With those that trip."""
    tripped = (element for limit in limits for outage in limit.outages for element in outage.elements)
    return *((limit.table, limit.id) for limit in limits), *tripped


def limit_text(case: Case, limit: Limit) -> str:
    if limit.kind == "reserve":
        return f"the reserve requirement of {format_amount(limit.value)} MW must be met"
    if limit.kind == "co2":
        return f"the emissions are at the CO2 cap of {format_amount(limit.value)} t/h"
    name = named(case, limit.table, [limit.id])
    text = (
        f"{name} would be {_state(case, limit)} {if_tripped(case, limit)}"
        if limit.outages
        else f"{name} is {_state(case, limit)}"
    )
    if limit.assumed or not (limit.stated or limit.kind == "angle"):
        return f"{text} (an assumed limit, as the {'file' if limit.assumed else 'case'} gives none)"
    return text


def co2_cap_facts(result: Result) -> Iterator[Fact]:
    if result.co2_shadow_price:
        yield Fact(f"The CO2 cap binds, with a shadow price of {format_amount(result.co2_shadow_price)} $/t.")


def if_tripped(case: Case, limit: Limit) -> str:
    return f"if {_outages(case, limit)} tripped"


def _outages(case: Case, limit: Limit) -> str:
    names = [outage_label(case, outage) for outage in limit.outages]
    return " or ".join(names if len(names) <= 2 else [names[0], f"any of {len(names) - 1} others"])


def _state(case: Case, limit: Limit) -> str:
    value, emergency = format_amount(limit.value), "emergency " if limit.outages else ""
    match limit.kind:
        case "rating":
            return f"at its {value} {limit.unit} {emergency}rating"
        case "redispatch":
            return f"at its redispatch limit of {value} MW"
        case "voltage":
            return f"at its {limit.side} {emergency}voltage of {limit.value:g} pu"
        case "angle" if limit.stated:
            return f"at its angle limit of {limit.value:.3g}°"
        case "angle" if limit.cell is None:
            return f"at {limit.value:.3g}°, the widest angle difference that the program allows"
        case "angle":
            return f"at the {'angle limit θ̄' if limit.is_angle_option else 'default angle limit'} of {limit.value:.3g}°"
        case "p" if limit.cell and limit.cell.column == "p_set_mw":
            return f"held at its set point of {value} MW"
        case "p" if limit.table == "dc_lines":
            return f"at its {limit.side} of {value} MW"
        case "p":
            return f"at its {limit.side} output of {value} MW"
        case "tap":
            return f"at its {limit.side} tap ratio of {limit.value:g}"
        case "shift":
            return f"at its {limit.side} phase shift of {limit.value:g}°"
        case "reactance":
            return f"at its {limit.side} reactance of {limit.value:g} pu"
        case "ramp":
            return f"at its ramp limit of {value} MW/h"
        case "charge":
            return f"charging at its maximum rate of {value} MW"
        case "energy":
            return f"at its maximum state of charge of {value} MWh"
        case "q" if limit.table == "dc_lines" and limit.cell:
            return f"at its {TABLES[limit.table][limit.cell.column].label} of {value} MVAr"
        case "q" if limit.table == "compensators" and case.compensators.kind[limit.id] != "condenser":
            return f"at its {limit.side} reactive power ({value} MVAr at 1 pu)"
        case "q":
            return f"at its {limit.side} reactive power of {value} MVAr"
    return "on its capability curve"


def cause_text(case: Case, limit: Limit) -> str:
    """After "because". A secure dispatch is what keeps a branch from overloading."""
    if limit.outages and limit.kind == "rating" and not limit.assumed:
        return f"{named(case, limit.table, [limit.id])} would overload {if_tripped(case, limit)}"
    return limit_text(case, limit)


def group_texts(
    case: Case, limits: Sequence[Limit], text_of: Callable[[Case, Limit], str] = limit_text
) -> dict[int, str]:
    """By group, in the order given."""
    groups: dict[int, list[str]] = {}
    for limit in limits:
        texts = groups.setdefault(limit.group, [])
        texts += {text_of(case, limit)} - set(texts)  # both sides of a capability curve can bind
    together = "(these limits must be relaxed together to have an effect)"
    return {k: f"{listed(texts)} {together}" if len(texts) > 1 else texts[0] for k, texts in groups.items()}


def step_text(limit: Limit) -> str:
    return f"{format_amount(limit.step)}{'' if limit.unit == '°' else ' '}{limit.unit}"


def saving_text(case: Case, result: Result, limit: Limit) -> str:
    group = [other for other in result.reasons.limits if other.group == limit.group]
    rate = f"{format_amount(limit.group_saving)} $/h for each {step_text(limit)}"
    whose, relaxed = ("The", "the limit is") if len(group) == 1 else ("Their joint", "they are all")
    shadow_price = f"{whose} shadow price is {rate} by which {relaxed} relaxed. It holds until another limit binds."
    return f"{sentence(group_texts(case, group)[limit.group])} {shadow_price}"


def limit_table(case: Case, limits: Sequence[Limit]) -> pd.DataFrame:
    rows = [
        vars(limit) | {"text": limit_text(case, limit), "step": step_text(limit), "outage": _outages(case, limit)}
        for limit in limits
    ]
    return pd.DataFrame(rows, columns=list(LIMIT_COLUMNS))


def savings_table(case: Case, result: Result) -> pd.DataFrame:
    """For a reader: one row for each limit, or for each group that helps only together. The highest price is first."""
    limits = sorted(result.reasons.limits, key=lambda limit: limit.group)
    rows = []
    for group, text in group_texts(case, limits).items():
        members = [limit for limit in limits if limit.group == group]
        step = " and ".join(dict.fromkeys(map(step_text, members)))
        rows.append((text, f"{step} each" if len(members) > 1 else step, members[0].group_saving))
    return pd.DataFrame(rows, columns=["text", "step", "saving"])
