"""The two or three short facts that explain most of an optimum. The full reasons are in dispatch.py."""

from collections.abc import Iterator, Sequence

from ..case.case import Case
from ..case.labels import long_labels
from ..reasons import IslandReason, Limit, Role
from ..result import Result
from ..tolerances import TRACE_PRICE, same_price
from ..wording import format_amount, format_number, sentence
from . import Fact, names_of
from .limits import co2_cap_facts, elements_of, if_tripped

MOST_FACTS = 3


def key_facts(case: Case, result: Result) -> list[Fact]:
    if not (result.formulation.optimises and result.physical and result.reasons.islands):
        return []
    congested = _most_congested(result)
    facts = [
        *_out_of_merit(case, result),
        *co2_cap_facts(result),
        *_security(case, result),
        *_congestion(case, result, congested),
        *_negative_lmp(case, result, congested),
    ]
    return [*facts, *_price_level(case, result)][:MOST_FACTS]


def _out_of_merit(case: Case, result: Result) -> Iterator[Fact]:
    forced = [island.forced for island in result.reasons.islands if island.forced is not None]
    if not forced:
        return
    id = max(forced, key=lambda id: result.reasons.units[id].premium)
    labels, output = long_labels(case), result.generators.loc[id]
    bus = labels["buses"][output.bus]
    if result.reasons.units[id].role is Role.MUST_RUN:
        purpose = f"at its minimum output of {format_amount(output.p_mw)} MW"
    else:
        purpose = f"to support the voltage at {bus}" if output.q_mvar > 0 else f"to absorb reactive power at {bus}"
    yield Fact(f"{labels['generators'][id]} is dispatched out of merit, {purpose}.", (("generators", id),))


def _security(case: Case, result: Result) -> Iterator[Fact]:
    """The overload that is costliest to prevent; or else the voltage. Each is what easing that limit alone leads to."""
    limits = [one for one in result.reasons.limits if one.outages and one.saving > 0 and not one.is_voltage_ceiling]
    for kind, harm in (("rating", "overload"), ("voltage", "fall below its emergency voltage limit")):
        if limit := next((one for one in limits if one.kind == kind), None):
            name = long_labels(case)[limit.table][limit.id]
            text = f"Security limits the dispatch: otherwise {name} would {harm} {if_tripped(case, limit)}."
            yield Fact(text, elements_of([limit]))
            return


def _congested(result: Result) -> list[Limit]:
    return [one for one in result.reasons.limits if one.kind == "rating" and one.group_saving > 0 and not one.outages]


def _most_congested(result: Result) -> list[Limit]:
    """The intact grid's rating with the highest shadow price, with any that bind together with it."""
    ratings = _congested(result)
    highest = max(ratings, key=lambda limit: limit.group_saving, default=None)
    return [limit for limit in ratings if highest and limit.group == highest.group]


def _congestion(case: Case, result: Result, congested: Sequence[Limit]) -> Iterator[Fact]:
    elements = tuple(dict.fromkeys((limit.table, limit.id) for limit in congested))
    names = names_of(case, elements)
    others = len({(one.table, one.id) for one in _congested(result)}) - len(elements)
    too = {0: "", 1: " Another branch is congested too."}.get(others, f" Another {others} branches are congested too.")
    if len(elements) == 1:
        rating = f"{format_amount(congested[0].value)} {congested[0].unit}"
        yield Fact(sentence(f"{names} is congested, at {rating}") + too, elements)
    elif elements:
        yield Fact(sentence(f"{names} are congested") + too, elements)


def _negative_lmp(case: Case, result: Result, congested: Sequence[Limit]) -> Iterator[Fact]:
    prices, labels = result.buses.price.dropna(), long_labels(case)
    bus = int(prices[result.islands.index].idxmin())
    if prices[bus] > -TRACE_PRICE:
        return
    number = int(result.islands[bus]) if len(result.reasons.islands) > 1 else 0
    island = result.reasons.islands[number]
    subject = f"The LMP at {labels['buses'][bus]}" if result.formulation.network else "The system λ"
    offers = result.generators.marginal_cost
    if setters := [id for id in island.setters if same_price(offers[id], prices[bus])]:
        reason = f"the marginal generator, {labels['generators'][setters[0]]}, has a negative offer"
    elif _load_relieves_congestion(result, island, bus):
        binding = {
            (limit.table, limit.id)
            for limit in result.reasons.limits
            if limit.kind in ("rating", "angle") and limit.island == number
        }
        is_named = len(binding) == 1 and binding == {(limit.table, limit.id) for limit in congested}
        reason = f"load there relieves {'that branch' if is_named else 'the congestion'}"
    else:
        yield Fact(f"{subject} is negative: more load would lower the total cost.", (("buses", bus),))
        return
    yield Fact(f"{subject} is negative, because {reason}.", (("buses", bus),))


def _load_relieves_congestion(result: Result, island: IslandReason, bus: int) -> bool:
    """From whichever running generator it is served, and by enough to explain the sign.

    Only differences of the congestion component are used, because the component itself depends on the reference bus.
    """
    generators, buses = result.generators, result.buses
    sources = generators.bus[(generators.p_mw > result.scale.trace) & generators.bus.isin(island.buses)]
    relief = buses.price_congestion[sources] - buses.price_congestion[bus]
    return bool(len(relief) and relief.min() > TRACE_PRICE and buses.price[bus] + relief.max() >= 0)


def _price_level(case: Case, result: Result) -> Iterator[Fact]:
    islands = result.reasons.islands
    lowest, highest = min(one.lowest_price for one in islands), max(one.highest_price for one in islands)
    if not same_price(lowest, highest) or highest - lowest > 1:  # near the value of lost load, 0.1 % is much
        yield Fact(f"The LMPs range from {format_number(lowest)} to {format_number(highest)} $/MWh.")
        return
    level, setters = f"{format_number(highest)} $/MWh", islands[0].setters
    if len(islands) == 1 and len(setters) == 1 and not result.shed_mw:
        name = long_labels(case)["generators"][setters[0]]
        yield Fact(f"{name} is marginal, and sets the system λ of {level}.", (("generators", setters[0]),))
    else:
        yield Fact(f"The system λ is {level}.")
