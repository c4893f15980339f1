"""How much load is lost, where, and what forces it."""

from collections.abc import Iterator

from ..case.case import Case
from ..case.labels import long_labels
from ..reasons import Shedding
from ..result import Result
from ..wording import format_amount, listed
from . import Element, Fact, in_a_row, named
from .dispatch import MOST_ISLANDS, other_islands
from .limits import cause_text, elements_of, group_texts

MOST_CAUSES = 3
KEEPS_OFF = {
    "min_down_h": "minimum down time of {} h",
    "min_up_h": "minimum up time of {} h",
    "startup_cost": "start-up cost of {} $",
}


def why_shed(case: Case, result: Result, load: str = "the load") -> str:
    """Empty if no load is lost."""
    return in_a_row(shed_facts(case, result, load))


def shed_facts(case: Case, result: Result, load: str = "the load") -> Iterator[Fact]:
    parts = result.reasons.shedding
    if not parts:
        return
    share = 100 * (result.shed_mw or 0) / result.buses.load_mw.clip(lower=0).sum()
    lost = f"{format_amount(result.shed_mw or 0)} MW of load is shed"
    of_load = f"In all, {format_amount(round(share, 1) or share)} % of {load} is shed."

    def about(part: Shedding) -> tuple[Element, ...]:
        return *(("buses", id) for id in part.shed_mw), *elements_of(part.limits)

    if len(parts) == 1:
        yield Fact(f"{lost}{_where_and_why(case, result, parts[0])}. {of_load}", about(parts[0]))
        return
    yield Fact(f"{lost}. {of_load}", tuple(("buses", id) for part in parts for id in part.shed_mw))
    for k, part in enumerate(parts[:MOST_ISLANDS]):
        amount = f"{'Another' if k else 'Of that,'} {format_amount(sum(part.shed_mw.values()))} MW"
        yield Fact(f"{amount} is shed{_where_and_why(case, result, part)}.", about(part))
    yield from other_islands(len(parts))


def _where_and_why(case: Case, result: Result, part: Shedding) -> str:
    labels = long_labels(case)["buses"]
    if not result.formulation.network:  # a single bus sheds anywhere
        where = ""
    elif len(part.shed_mw) == 1:
        where = f" at {named(case, 'buses', part.shed_mw)}"
    else:
        where = " at " + listed([f"{labels[id]} ({format_amount(mw)} MW)" for id, mw in part.shed_mw.items()])
    if not part.islands:
        return f"{where}, because no generator can supply {named(case, 'buses', part.shed_mw)}"
    causes = list(_causes(case, result, part))
    more = ", among other causes" if len(causes) > MOST_CAUSES else ""
    return f"{where}, because {listed(causes[:MOST_CAUSES])}{more}" if causes else where


def _causes(case: Case, result: Result, part: Shedding) -> Iterator[str]:
    limits, labels = part.limits, long_labels(case)["generators"]
    others = tuple(limit for limit in limits if (limit.kind, limit.table) != ("p", "generators") or limit.outages)
    if part.exhausted_mw is not None and others != limits:
        limits = others
        there = " in its island" if len(result.reasons.islands) > len(part.islands) else ""
        own_use = " and the grid's own consumption" if part.exhausted_mw >= part.load_mw else ""
        load = "net load" if (result.buses.load_mw < 0).any() else "load"
        amounts = f"{format_amount(part.exhausted_mw)} MW for {format_amount(part.load_mw)} MW of {load}{own_use}"
        yield f"every running generator{there} is at its maximum output ({amounts})"
    for _, id, column in part.kept_off:
        rule = KEEPS_OFF[column].format(format_amount(case.generators[column][id]))
        yield f"{labels[id or 0]} is kept off by its {rule}"
    yield from (f"{labels[id]} cannot run below its minimum output" for id in part.cannot_start)
    if part.too_dear:
        yield "serving more load would cost more than the value of lost load (VOLL)"
    yield from group_texts(case, limits, cause_text).values()
