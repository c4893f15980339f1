"""What shapes a dispatch and its prices, and what is surprising about it."""

from collections.abc import Iterator

from ..case.case import Case, table_of
from ..case.labels import long_labels
from ..case.rules import bank_mvar, given_taps
from ..reasons import CheaperWithout, DearerCommitted, IslandReason, Role
from ..result import Result
from ..tolerances import TRACE_PRICE, same_price
from ..wording import format_amount, format_number, listed, sentence
from . import Fact, in_a_row, names_of
from .cautions import island_name
from .limits import co2_cap_facts, elements_of, group_texts, limit_text
from .units import unit_text

DRIVERS = {"losses": "losses", "congestion": "congestion", "voltage": "voltage and reactive power"}
MOST_ISLANDS = 3


def main_reason(case: Case, result: Result) -> str:
    return in_a_row(reason_facts(case, result))


def reason_facts(case: Case, result: Result) -> Iterator[Fact]:
    """What most shapes the dispatch of each island that serves its load."""
    if not result.formulation.optimises:
        telling = [
            id for role in (Role.SLACK, Role.OUT_OF_Q) for id, one in result.reasons.units.items() if one.role is role
        ]
        yield from _moved_controls(case, result)
        sharing = [id for id, one in result.reasons.units.items() if one.role is Role.SHARES_SLACK]
        if sharing and result.check and (mw := result.check.slack_mw):
            change = f"{format_amount(abs(mw))} MW {'more' if mw > 0 else 'less'}"
            yield Fact(f"The generators share the slack. In all, they produce {change} than their set points.")
        yield from (Fact(f"{unit_text(case, result, id)}.", (("generators", id),)) for id in telling[:3])
        return
    yield from co2_cap_facts(result)
    islands, shedding = result.reasons.islands, {k for part in result.reasons.shedding for k in part.islands}
    served = sorted((one for k, one in enumerate(islands) if k not in shedding), key=lambda one: -len(one.buses))
    for island in served[:MOST_ISLANDS]:
        for k, (clause, elements) in enumerate(_island_clauses(case, result, island)):
            is_named = k == 0 and len(islands) > 1
            yield Fact(f"In {island_name(case, island.buses)}, {clause}." if is_named else sentence(clause), elements)
    yield from other_islands(len(served))


def _moved_controls(case: Case, result: Result) -> Iterator[Fact]:
    """The taps and banks that a power flow has moved."""
    moved = []
    for table, name, given_in in (("branches", "tap_ratio", given_taps), ("compensators", "q_set_mvar", bank_mvar)):
        solved, given = getattr(result, table)[name], given_in(table_of(case, table).columns)
        moved += [(table, id) for id in solved.index[(solved - given).abs() > 1e-5].tolist()]
    if moved:
        yield Fact(f"Voltage control has changed the setting of {names_of(case, moved)}.", tuple(moved))


def _island_clauses(case: Case, result: Result, island: IslandReason) -> Iterator[Fact]:
    if island.forced is not None:
        yield Fact(unit_text(case, result, island.forced), (("generators", island.forced),))
    is_flat = same_price(island.lowest_price, island.highest_price)
    flat_price = "the system λ" if len(result.reasons.islands) == 1 else "the LMP"
    if island.setters and (is_flat or (island.merit_order and island.driver == "losses")):
        names = [long_labels(case)["generators"][id] for id in island.setters]
        price = f"{format_number(result.generators.marginal_cost[island.setters[0]])} $/MWh"
        if len(names) == 1:
            verbs, local = "is marginal, and sets", f"the LMP at its bus ({price})"
        else:
            verbs, local = "are marginal, and set", f"the LMPs at their buses ({price} for {names[0]})"
        setting = f" {verbs} {flat_price} at {price}" if is_flat else f" {verbs} {local}"
        setters = tuple(("generators", id) for id in island.setters)
        yield Fact(f"{_merit_order(result, island)}{listed(names)}{setting}", setters)
    elif is_flat:
        yield Fact(f"{flat_price} is {format_number(island.highest_price)} $/MWh")
    if not is_flat:
        prices = result.buses.price[list(island.buses)]
        spread = (
            f"the LMPs range from {format_number(island.lowest_price)} to {format_number(island.highest_price)} $/MWh"
        )
        driver = f", mostly because of {DRIVERS[island.driver]}" if island.driver else ""
        yield Fact(spread + driver, (("buses", int(prices.idxmin())), ("buses", int(prices.idxmax()))))
        for text in group_texts(case, island.limits).values():
            yield Fact(f"the largest cause of that spread is that {text}", elements_of(island.limits))


def _merit_order(result: Result, island: IslandReason) -> str:
    if not island.merit_order:
        return ""
    here = result.generators.index[result.generators.bus.isin(island.buses)]
    exceptions = any(
        result.reasons.units[id].role is Role.OFF
        or (
            result.reasons.units[id].role in (Role.MUST_RUN, Role.FIXED, Role.ON_CURVE, Role.UNCLEAR)
            and result.generators.p_mw[id] > 0
        )
        for id in here
    )
    order = (
        "the running generators are raised above their minimum outputs in merit order, cheapest first"
        if exceptions
        else "the cheapest generators run first"
    )
    is_free = result.formulation.network and not island.has_full_line and len(island.buses) > 1
    return f"no line is congested, and {order}. " if is_free else f"{order}. "


def surprise_texts(case: Case, result: Result) -> list[str]:
    return [fact.text for fact in surprise_facts(case, result)]


def surprise_facts(case: Case, result: Result) -> Iterator[Fact]:
    for one in result.reasons.surprises:
        if isinstance(one, CheaperWithout):
            yield Fact(_cheaper_without(case, result, one), tuple((table, id or 0) for table, id, _ in one.elements))
        else:
            yield Fact(_dearer_committed(case, result, one), tuple(("generators", id) for id in one.below_minimum))


def _cheaper_without(case: Case, result: Result, surprise: CheaperWithout) -> str:
    labels, them = long_labels(case), "it" if len(surprise.elements) == 1 else "them"
    names = listed([labels[table][id or 0] for table, id, _ in surprise.elements])
    cost = format_number(surprise.objective, result.scale)
    text = (
        f"The dispatch is cheaper without {names}. "
        f"With {them} in service, the cost is {cost} $/h, including any lost load."
    )
    if surprise.ratings:
        full = listed([limit_text(case, limit) for limit in surprise.ratings])
        return (
            f"{text} In that dispatch, {full}. Power divides between parallel paths according to their impedances, "
            "so one congested line limits the flow on the others."
        )
    if surprise.must_run:
        return (
            f"{text} A generator in service must produce at least its minimum output, and it incurs its no-load cost."
        )
    return text


def _dearer_committed(case: Case, result: Result, surprise: DearerCommitted) -> str:
    labels, minimums = long_labels(case)["generators"], case.generators.pmin_mw
    below = [
        f"{labels[id]} ({format_amount(mw)} MW, with a minimum of {format_amount(minimums[id])} MW)"
        for id, mw in surprise.below_minimum.items()
    ]
    return (
        "Unit commitment raises the cost, because this case enforces P min only with unit commitment. Without it, the "
        f"cost is {format_number(surprise.objective, result.scale)} $/h, and {listed(below)} would run below P min."
    )


def price_notes(result: Result) -> Iterator[str]:
    islands = result.reasons.islands
    if len(islands) == 1 and len(islands[0].buses) > 1:
        if not result.formulation.network:
            yield "All LMPs equal the system λ, because economic dispatch ignores the network."
        elif result.buses.price.max() - result.buses.price.min() < TRACE_PRICE:
            yield "All LMPs are equal. Their common value is the system λ."
        elif islands[0].driver and not result.reasons.shedding:
            yield f"The LMPs differ mostly because of {DRIVERS[islands[0].driver]}."
    if result.reasons.shedding:
        yield (
            "Where a share of a bus's load is shed, its LMP assumes that the same share of an extra MW is shed, at "
            "VOLL."
        )
    if result.options.commits:
        yield (
            "These LMPs hold for the committed generators. "
            "A change of load that starts or stops a generator can cost more or less than the LMP."
        )


def other_islands(islands: int) -> Iterator[Fact]:
    if islands > MOST_ISLANDS:
        yield Fact(f"This summary leaves out {islands - MOST_ISLANDS} of the islands.")
