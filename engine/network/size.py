"""How large a problem may be, so that solving it stays within 2 to 3 GB. A size counts elements in each snapshot."""

from typing import NamedTuple

import numpy as np

from ..case.case import Case, table_of
from ..case.hours import hours_of
from ..case.schema import KINDS
from ..case.steps import Step
from ..errors import InputError
from ..options import Options
from .network import Network
from .problem import Problem

# Of one model. An element takes about 4.5 kB on a linear network, 12 kB on an AC one, and 31 kB with open butterflies.
MOST_LINEAR, MOST_AC, MOST_WITH_OPEN_BUTTERFLIES = 500_000, 200_000, 80_000
MOST_IN_A_DAY = 1_500_000  # an hour that is solved alone leaves under 2 kB for each element
MOST_AFTER_OUTAGES = 60_000_000  # voltages and outputs that the rounds of a secure dispatch keep, two rounds at a time
BATTERY = 3  # elements, for its energy and its two directions
CURVE_ROWS = 5  # segments of cost and capability curves that take as much memory as an element
FACTORS = 20  # distribution factors that take as much memory as an element


class Size(NamedTuple):
    elements: int
    most: int

    @property
    def fits(self) -> bool:
        return self.elements <= self.most


def size_of(problem: Problem, options: Options) -> Size:
    """Of its model, with what that holds of the outages. `options` are resolved ones."""
    count, mode = len(problem.snapshots) * _elements(problem.net, options), options.formulation
    for net in problem.nets if problem.is_watching else ():
        count += _watched_rows(net) if mode.linear else len(net.rules.watched) * _elements(net, options)
    is_open = mode.curves and not can_close(options)
    return Size(count, MOST_LINEAR if mode.linear else MOST_WITH_OPEN_BUTTERFLIES if is_open else MOST_AC)


def can_close(options: Options) -> bool:
    """The ends of a range-wide or moved curve can bind, and a BM that the user sets can leave a butterfly open."""
    return options.formulation.curves and options.fit == "anchored" and not (options.moves or options.big_m)


def require_room_for_hours(case: Case) -> None:
    """It needs only the case, so it comes before any array by hour is made."""
    hours, elements = len(hours_of(case)), sum(len(table_of(case, table)) for table in KINDS)
    if hours * elements > MOST_IN_A_DAY:
        step = Step.of(case)
        raise InputError(
            f"This schedule is too large: {step.counted(hours)} × {elements:,} elements is {hours * elements:,}, "
            f"and the limit is {MOST_IN_A_DAY:,}. Use at most {step.counted(MOST_IN_A_DAY // elements)}, or a smaller "
            f"grid. The limit is lower where something links the {step.noun}s, as storage does."
        )


def require_room(problem: Problem, options: Options) -> None:
    """`options` are resolved ones."""
    if not size_of(problem, options).fits:
        longest = max(problem.parts(), key=lambda part: part.hours)
        if not (size := size_of(longest, options)).fits:
            raise InputError(_too_large(longest, options, size))
    if problem.net.security:
        _require_room_for_outages(problem, options)


def _elements(net: Network, options: Options) -> int:
    grid = net.grid.buses + len(net.branch_ids) if options.formulation.network else 0
    return grid + len(net.on) + (BATTERY - 1) * int(net.is_storage.sum()) + _curves(net)


def _curves(net: Network) -> int:
    return (len(net.grid.cost_lines.unit) + len(net.grid.capability.unit)) // CURVE_ROWS


def _watched_rows(net: Network) -> int:
    """On a linear network. Where units move after a trip, each of its rows has a factor for every bus and unit."""
    rules, units = net.rules, len(net.on)
    moving = sum(bool(rules.redispatch.any() or rules.trips[k].units.size) for k in rules.watched_trips)
    factors = len(rules.watched) * (units + net.grid.buses // 10 * bool(moving))
    return len(rules.watched) + moving * units + factors // FACTORS


def _too_large(part: Problem, options: Options, size: Size) -> str:
    step, elements, mode = Step(part.step_h), size.elements // part.hours, options.formulation
    weights = [f"a battery counts as {BATTERY}"] * bool(part.net.is_storage.any())
    weights += [f"{CURVE_ROWS} segments of a curve count as 1"] * bool(_curves(part.net))
    counted = f"{elements:,} elements" + f" ({', and '.join(weights)})" * bool(weights)
    remedies = []
    if part.hours > 1:
        counted = f"{step.counted(part.hours)} × {counted} is {size.elements:,}"
        remedies += [f"at most {step.counted(size.most // elements)}"] * (elements <= size.most)
    else:
        counted = f"it has {counted}"
    remedies += ["fewer batteries"] * bool(2 * BATTERY * part.net.is_storage.sum() > elements)
    remedies += ["curves with fewer points"] * (2 * _curves(part.net) > elements)
    remedies.append("a smaller grid" if part.build_price is None else "a smaller grid with fewer candidates")
    remedies += ["the default Bézier fit"] * (size.most == MOST_WITH_OPEN_BUTTERFLIES and size.elements <= MOST_AC)
    remedies += ["the mode DC"] * (mode.voltages and size.elements <= MOST_LINEAR)
    what = "plan" if part.build_price is not None else "schedule" if part.hours > 1 else "case"
    text = (
        f"This {what} is too large: {counted}, and the limit in {options.mode.upper()} is {size.most:,}. "
        f"Use {', or '.join(remedies)}."
    )
    return text + f" The {step.noun}s are solved as one, because of {_tie(part)}." * (part.hours > 1)


def _tie(part: Problem) -> str:
    ties = {
        "the sizes of the candidates": part.build_price is not None,
        "storage": part.storage.unit.size,
        "the CO2 cap": np.isfinite(part.co2_cap),
        "the start-ups of unit commitment": part.is_timed.any(),
    }
    return next((name for name, holds in ties.items() if holds), "the ramp limits")


def _require_room_for_outages(problem: Problem, options: Options) -> None:
    """An AC screening keeps the state after each outage. A linear one keeps the outputs, where a unit trips."""
    net, step = problem.net, Step(problem.step_h)
    if options.formulation.voltages:
        outages, each, noun = len(net.rules.trips), net.grid.buses + len(net.on), "buses and units"
    else:
        outages, each, noun = sum(bool(trip.units.size) for trip in net.rules.trips), len(net.on), "units"
    if (count := problem.hours * outages * each) > MOST_AFTER_OUTAGES:
        hours = f"{step.counted(problem.hours)} × " * (problem.hours > 1)
        raise InputError(
            f"This secure dispatch is too large: {hours}{outages:,} outages × {each:,} {noun} is {count:,}, and the "
            f"limit is {MOST_AFTER_OUTAGES:,}. Name only the outages that matter in the Contingencies table"
            f"{f', or use fewer {step.noun}s' * bool(hours)}{', or use the mode DC' * options.formulation.voltages}."
        )
