"""The sentences of a PV curve and a QV curve."""

from collections.abc import Iterator, Sequence

from ..analysis.stability.outages import Search
from ..analysis.stability.tables import Mark
from ..case.case import Case, table_of
from ..case.labels import COMPENSATOR_NOUNS, long_labels, outage_label
from ..margin_result import Device
from ..result import Result, State
from ..wording import format_amount, listed, none_in_time, sentence
from . import joined, named

NO_MARGIN = 5e-4  # of the load. Less would read as 0.0 %.
ON_LOWER_BRANCH = "The present state is beyond the nose of the PV curve, so it has no margin."
NO_POWER_FLOW = "No stable power flow was found, even with the growing load cut by up to 95 %."
NOT_REPRODUCED = "No stable power flow was found at this dispatch's AC state, so the curve has nothing to start from."
NO_COLLAPSE = "The voltage does not collapse, even at a million times the present load."
ANGLE_LIMIT = "Regulators hold every voltage there, so it is the angles across the grid that limit the transfer."
WHAT_IS_IGNORED = "Branch ratings and the generators' MW limits are ignored along the curve."
NO_Q_LIMITS = "Reactive limits are not enforced, so the margin may be far too large."
CONTROLS_STAND_STILL = "Tap changers, phase shifters and switched banks keep their present settings."
SINGLE_SLACK = "From the present state on, each island's slack generator covers the growth of the losses alone."
MARKS = {
    "q_max": ("is at its upper reactive limit", "reaches its upper reactive limit"),
    "q_min": ("is at its lower reactive limit", "reaches its lower reactive limit"),
    "released": ("holds its voltage", "leaves its reactive limit"),
    "v_min": ("is below its voltage limit", "falls below its voltage limit"),
    "v_max": ("is above its voltage limit", "rises above its voltage limit"),
}


def growing_load(case: Case, buses: Sequence[int] | None, area: str | None) -> str:
    if area is not None:
        return f"the load in area {area}"
    if buses is None:
        return "the load"
    return f"the load at {named(case, 'buses', buses) if len(buses) <= 3 else f'the {len(buses)} chosen buses'}"


def change(scale: float, load_mw: float) -> str:
    """As "120 MW (12.5 %)", without its sign."""
    return f"{format_amount(abs(scale - 1) * load_mw)} MW ({100 * abs(scale - 1):,.1f} %)"


def margin_text(subject: str, scale: float, load_mw: float) -> str:
    if abs(scale - 1) < NO_MARGIN:
        return sentence(f"{subject} is at the point of voltage collapse, so there is no margin")
    if scale < 1:
        return sentence(f"{subject} is beyond the point of voltage collapse, and must fall by {change(scale, load_mw)}")
    return sentence(f"{subject} can grow by {change(scale, load_mw)} before the voltage collapses")


def weakest_text(case: Case, bus: int) -> str:
    return f"The weakest bus is {long_labels(case)['buses'][bus]}."


def unfinished_text(subject: str, scale: float, load_mw: float, limit_s: float | None) -> str:
    """`limit_s` is the time limit, if that is what stopped the curve."""
    why = "The curve could not be followed to its nose." if limit_s is None else none_in_time("nose", limit_s)
    at_least = sentence(f"{subject} can grow by at least {change(scale, load_mw)}")
    return joined(why, at_least if scale > 1 + NO_MARGIN else "")


def mark_text(case: Case, mark: Mark) -> str:
    return sentence(f"{long_labels(case)[mark.table][mark.id]} {MARKS[mark.kind][mark.point > 0]}")


def limit_induced_text(case: Case, marks: Sequence[Mark]) -> str:
    """`marks` are those at the nose."""
    units = [long_labels(case)[mark.table][mark.id] for mark in marks if mark.kind == "q_max" and mark.point]
    return f"The collapse comes as soon as the reactive power of {listed(units)} runs out." if units else ""


def held_text(case: Case, bus: int) -> str:
    """Of a weakest bus whose curve is flat up to a limit-induced collapse."""
    label = long_labels(case)["buses"][bus]
    return f"The voltage at {label} is held until the collapse and then falls fastest, so that bus is the weakest."


def nose_at_limits_text(reachable: float, nose: float | None) -> str:
    """Both are multiples of the present load. `nose` is that of MATPOWER's convention, if it was found."""
    if nose is None:
        return "The curve that MATPOWER's convention gives beyond that collapse could not be followed to its nose."
    if f"{nose:.4f}" == f"{reachable:.4f}":
        return ""
    return (
        "MATPOWER keeps a generator at its reactive limit even if its voltage then rises above the set point. By "
        f"that convention, the nose would be at {nose:.4f} times the present load instead of {reachable:.4f}."
    )


def first_breach_text(case: Case, marks: Sequence[Mark], scales: Sequence[float], load_mw: float, outside: int) -> str:
    """`outside` counts the buses that break a voltage limit at the first point."""
    if scales[0] != 1:  # the present load has no power flow, which matters more
        return ""
    if (mark := next((mark for mark in marks if mark.table == "buses"), None)) is None:
        return "No voltage limit is broken before the nose."
    bus, scale = long_labels(case)["buses"][mark.id], scales[mark.point]
    if outside:
        others = f", and {outside - 1} more {'bus is' if outside == 2 else 'buses are'} outside the limits"
        return sentence(f"{bus} {MARKS[mark.kind][0]} already{others if outside > 1 else ''}")
    if abs(scale - 1) < NO_MARGIN:
        return sentence(f"{bus} is at its voltage limit already, and breaks it as soon as the load grows")
    return sentence(f"{bus} {MARKS[mark.kind][1]} at {change(scale, load_mw)} more load")


def no_start_text(result: Result) -> str:
    if not result.has_dispatch:
        return joined("There is no dispatch for the curve to start from.", result.message)
    return "The AC check found no AC operating point for this dispatch, so the curve has nothing to start from."


def dispatch_cautions(result: Result, exact: State) -> Iterator[str]:
    if result.status == "time_limit":
        yield "The curve starts from the best dispatch that was found within the time limit."
    if result.check and not result.check.feasible:
        mode = result.options.mode.upper()
        yield f"The {mode} dispatch fails the AC check, so the curve starts from the check's correction of it."
    elif result.formulation.linear:
        yield "This mode has no voltages, so the voltage set points are those that the AC check found."
    if (shed := exact.buses.shed_mw[exact.islands.index].sum()) > exact.scale.trace:
        yield f"The starting point sheds {format_amount(shed)} MW. Only the load that is served grows."


def island_cautions(islands: int, dark_mw: float) -> Iterator[str]:
    if islands > 1:
        yield f"The grid has {islands} islands. The curve ends when the first of them collapses."
    if dark_mw > 0:
        yield f"The {format_amount(dark_mw)} MW of load at de-energised buses is left out."


def idle_buses_text(case: Case, buses: Sequence[int]) -> str:
    return f"No load is served at {named(case, 'buses', buses)}, so nothing grows there."


def after_outage(case: Case, search: Search) -> str:
    assert search.worst
    return f"After the loss of {outage_label(case, search.worst)}"


def with_device(case: Case, device: Device) -> str:
    size, noun = format_amount(device.mvar), COMPENSATOR_NOUNS[device.kind]
    return f"With a ±{size} MVAr {noun} at {long_labels(case)['buses'][device.bus]}"


def after_opening(opening: str, text: str) -> str:
    """`text` is one of this file's answers, which all begin with a word of ours."""
    return f"{opening}, {text[0].lower()}{text[1:]}"


def search_text(case: Case, search: Search) -> Iterator[str]:
    """How the worst outage was found, and what that leaves open."""
    tried = search.traced + search.cleared
    kind = "contingencies" if len(table_of(case, "contingencies")) else "branch outages"
    if search.worst and search.nose:
        cleared = f". The other {search.cleared:,} cannot be worse, as each has a power flow at this load or more"
        yield (
            f"This is the worst of the {kind}, of which {tried:,} {'was' if tried == 1 else 'were'} tried. "
            f"A curve was traced for {search.traced:,} of them{cleared if search.cleared else ''}."
        )
    if search.untried:
        why = "none can be worse" if not search.nose else "the time ran out, so one of them may be worse"
        yield f"The search left {search.untried:,} of the {kind} untried, because {why}."
    if search.unsure:
        yield f"For {search.unsure:,} of the {kind} the curve could not be followed to its nose, so one may be worse."
    if search.splitting:
        why = "would split the grid or black out a part"
        yield f"The search leaves out {search.splitting:,} of the {kind}, which {why}."


def reactive_text(case: Case, bus: int, mvar: float, vm_pu: float) -> str:
    label, size = long_labels(case)["buses"][bus], format_amount(round(mvar, 4))
    return sentence(f"{label} can take {size} MVAr more reactive load before the voltage collapses, at {vm_pu:.3f} pu")


def endless_reactive_text(case: Case, bus: int) -> str:
    label = long_labels(case)["buses"][bus]
    return f"The QV curve of {label} has no end, because a slack or another unlimited regulator supplies that bus."
