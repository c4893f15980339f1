"""A plain power flow: the limits that it breaks, its borrowed set points, and why it has no solution."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ..analysis.flow.balance import Given
from ..analysis.flow.divergence import Divergence
from ..analysis.flow.power_flow import Borrowed, cut_off_regulators, demoted_references, overruled_regulators
from ..case.case import Case
from ..case.labels import long_labels
from ..case.rules import scale_of
from ..result import Violation
from ..wording import format_amount, listed
from . import joined, names_of
from .cautions import demoted

KILOWATT_SIGN = 50  # a load this many times the generators' capacity is a slip
OPTIMISES_NOTHING = (
    "An AC power flow optimises nothing, so it ignores unit commitment, security and the proof of optimality."
)
UNSTABLE = "This solution lies beyond a stability limit, such as the nose of the PV curve."
CLEAR_STORED = "To look for a stable one, clear the buses' stored voltages."


def worded(case: Case, violations: Iterable[Violation]) -> list[Violation]:
    labels = long_labels(case)
    return [replace(one, text=f"{labels[one.element[0]][one.element[1]]} {_excess(one)}") for one in violations]


def _excess(violation: Violation) -> str:
    value, bound, unit = violation.value, violation.bound, violation.unit
    match violation.kind:
        case "rating":
            return f"is loaded to {100 * value / bound:.1f} %"
        case "voltage":
            return f"is at {value:.{4 if abs(value - bound) > 1e-4 else 5}f} pu, beyond its limit of {bound:g} pu"
        case "angle":
            limit = "its limit" if violation.stated else "the default limit"
            return f"has an angle difference of {value:.2f}°, beyond {limit} of {abs(bound):.3g}°"
    verb = "carry" if (violation.kind, violation.element[0]) == ("p", "dc_lines") else "produce"
    return f"would {verb} {format_amount(value)} {unit}, beyond its limit of {format_amount(bound)} {unit}"


def violations_text(violations: Sequence[Violation]) -> str:
    if not violations:
        return "No limit is violated."
    counted = f"{len(violations)} limits are violated" if len(violations) > 1 else "One limit is violated"
    return f"{counted}: {listed([one.text for one in violations])}."


def borrowed_text(case: Case, borrowed: Borrowed) -> str:
    names = names_of(case, borrowed.units)
    lack = "The case has no set points" if borrowed.has_none else f"Set points are missing for {names}"
    if borrowed.from_optimum:
        shed = f"That optimum sheds {format_amount(borrowed.shed_mw)} MW, which the power flow leaves to the slack."
        sheds = borrowed.shed_mw > scale_of(case, 1).trace
        return joined(f"{lack}, so they are taken from the BF-ACOPF optimum.", shed if sheds else "")
    return (
        f"{lack}, and there is no BF-ACOPF optimum to take them from. "
        "The power flow uses 1 pu and the lowest output instead."
    )


def no_flow_text(case: Case, why: Divergence, load_scale: float) -> str:
    sentences = ["The power flow does not converge."]
    if ways := list(_ways_to_converge(why, load_scale)):
        sentences.append(f"It does converge {', or '.join(ways)}.")
    buses, units = (rows[rows.in_service] for rows in (case.buses, case.generators))
    if 0 < why.percent * load_scale < 1 or buses.pd_mw.sum() > KILOWATT_SIGN * units.pmax_mw.sum(skipna=False):
        sentences.append("Check that the powers are in MW, not in kW.")
    if why.on_slack:
        (table, id), mw = why.on_slack
        gap = f"The load {'exceeds' if mw > 0 else 'falls short of'} the set points by {format_amount(abs(mw))} MW"
        sentences.append(f"{gap}, and all of that is put on the slack generator {long_labels(case)[table][id]}.")
    if why.fails_when_idle:
        sentences.append(
            "It fails even with no load and no generation, "
            "so check the voltage set points, the taps, the shunts and the impedances."
        )
    return joined(*sentences)


def _ways_to_converge(why: Divergence, load_scale: float) -> Iterator[str]:
    if why.with_shared_slack:
        yield "with a shared slack (slack=shared)"
    if why.without_q_limits:
        yield "without reactive limits (q_limits=false)"
    if why.at_own_buses:
        yield "if each device regulates its own bus"
    if why.without_controls:
        yield "if the taps and banks stay as given"
    if why.percent:
        of_case = f", which is {why.percent * load_scale:.10g} % of the load in the case" if load_scale != 1 else ""
        generation = f", if the generators' set points also fall to {why.percent:g} %" if why.scales_generation else ""
        yield f"with {why.percent:g} % of the load{of_case}{generation}"


def unheeded(case: Case, given: Given) -> Iterator[str]:
    """What the case asks for, and the power flow does not do."""
    if buses := demoted_references(case, given):
        why = (
            "With a shared slack, only one bus of an island holds its angle."
            if given.slacks.is_shared
            else "To hold its angle, a further reference bus needs a running generator and a stored angle."
        )
        yield f"{demoted(case, buses)} {why}"
    if units := cut_off_regulators(case, given):
        yield (
            f"The regulated bus of {names_of(case, units)} is de-energised or in another island, "
            "so the voltage set point is held at the device's own bus."
        )
    if units := overruled_regulators(given):
        yield (
            f"The voltage set point of {names_of(case, units)} is not used. "
            "Where devices at one bus, or for one regulated bus, have different set points, the last one holds."
        )
