"""Why each generator gives what it gives, in words."""

import pandas as pd

from ..case.case import Case
from ..case.labels import long_labels
from ..case.steps import Step
from ..reasons import Hold, HoldKind, Role, UnitReason
from ..result import Result
from ..tolerances import same_price
from ..wording import format_amount, format_number


def unit_text(case: Case, result: Result, id: int) -> str:
    reason = result.reasons.units[id]
    first = f"{long_labels(case)['generators'][id]} {_unit_clause(case, result, id, reason)}"
    return ". ".join([first, *(_hold_text(case, id, hold) for hold in reason.holds[:2])])


def unit_texts(case: Case, result: Result) -> pd.Series:
    return pd.Series({id: f"{unit_text(case, result, id)}." for id in result.generators.index}, dtype=str)


def _unit_clause(case: Case, result: Result, id: int, reason: UnitReason) -> str:
    rows = result.generators
    bus, cost, q = rows.bus[id], rows.marginal_cost[id], rows.q_mvar[id]
    mw = format_number(rows.p_mw[id], result.scale)
    is_price = same_price(reason.marginal_value, result.buses.price[bus])
    lmp = "the LMP at its bus" if result.formulation.network else "the system λ"
    price = lmp if is_price else "the marginal value of power at its bus"
    own = f"incremental cost ({format_number(cost)} $/MWh)"
    above, below = (
        f"{own} is {way} {price} ({format_number(reason.marginal_value)} $/MWh)" for way in ("above", "below")
    )
    needs = "its reactive power" if q > 0 else "it to absorb reactive power"
    reactive = f"{long_labels(case)['buses'][bus]} needs {needs}"
    plan = "schedule" if reason.is_scheduled else "dispatch"
    match reason.role:
        case Role.OUT_OF_SERVICE:
            return "is out of service"
        case Role.NOT_BUILT:
            return "is a candidate, and is not built"
        case Role.DARK:
            return "is not running, because its bus is de-energised"
        case Role.OFF if reason.holds:
            return "is off"
        case Role.OFF:
            return (
                f"is off, because the search found no cheaper {plan} with it on. "
                f"Its offer is {format_number(cost)} $/MWh"
            )
        case Role.FIXED:
            return f"has its output fixed at {mw} MW" if rows.p_mw[id] else "cannot produce active power"
        case Role.FULL if cost < reason.marginal_value and not same_price(cost, reason.marginal_value):
            return f"runs at full output, because its {below}"
        case Role.FULL:
            return f"runs at full output, because {price} covers its incremental cost up to that output"
        case Role.IDLE:
            does = "consumes as much as it can" if case.generators.pmin_mw[id] < 0 else "stays idle"
            return f"{does}, because its {above}"
        case Role.MUST_RUN if result.options.commits:
            kept = "" if reason.holds else f". The search found no cheaper {plan} without it"
            return f"is dispatched out of merit, at its minimum output of {mw} MW. Its {above}{kept}"
        case Role.MUST_RUN:
            return (
                f"is dispatched out of merit, and produces {mw} MW only because that is its minimum output. Its {above}"
            )
        case Role.NEXT_IN_LINE:
            return f"is next in the merit order, because its offer equals {price}"
        case Role.MARGINAL:
            return f"is marginal, and sets {price}. Its incremental cost is {format_number(cost)} $/MWh"
        case Role.RUNS_FOR_Q:
            return (
                f"is dispatched out of merit, because {reactive}. "
                f"For that, its capability curve makes it produce {mw} MW. Its {above}"
            )
        case Role.HOLDS_BACK_FOR_Q:
            return f"is held at {mw} MW by its capability curve, although its {below}"
        case Role.ON_CURVE if cost > reason.marginal_value:
            return f"is on its capability curve, where each extra MW also allows more reactive power. Its {above}"
        case Role.ON_CURVE:
            return f"is on its capability curve, where each extra MW allows less reactive power. Its {below}"
        case Role.RAMP_BOUND:
            ramp = format_amount(case.generators.ramp_mw_per_h[id])
            compared = below if cost < reason.marginal_value else above
            return f"is held at {mw} MW by its ramp limit of {ramp} MW/h, although its {compared}"
        case Role.HOLDS_RESERVE:
            return f"stays at {mw} MW to provide reserve, although its {below}"
        case Role.CO2_BOUND:
            compared = below if cost < reason.marginal_value else above
            return f"is held at {mw} MW by the CO2 cap, although its {compared}"
        case Role.SLACK:
            return f"is the slack generator, and produces {mw} MW to balance the system"
        case Role.SHARES_SLACK:
            return f"produces {mw} MW, which includes its part of the shared slack"
        case Role.OUT_OF_Q:
            return (
                f"produces {mw} MW. It is at a reactive power limit, so it cannot hold its voltage set point. "
                "Such a limit switches a PV bus to a PQ bus"
            )
        case Role.AS_SET:
            return f"produces its set point of {mw} MW"
        case Role.AT_CORNER:
            return f"stays at a breakpoint of its cost curve. Beyond that point, its {above}"
    return f"produces {mw} MW"


def _hold_text(case: Case, id: int, hold: Hold) -> str:
    def cell(column: str) -> str:
        return format_amount(case.generators[column][id])

    value, (first, last), noun = format_amount(hold.value), hold.span, Step.of(case).noun
    hours = f"{noun} {first}" if first == last else f"{noun}s {first} to {last}"
    match hold.kind:
        case HoldKind.MIN_UP:
            return f"It cannot shut down yet, because its minimum up time is {cell('min_up_h')} h"
        case HoldKind.RAMP:
            return f"Its ramp limit does not let it shut down directly from {value} MW"
        case HoldKind.RESERVE:
            return f"Without it, the other running generators could not meet the reserve requirement of {value} MW"
        case HoldKind.NEEDED:
            return f"With only the other running generators, at least {value} MW more load would be shed in this {noun}"
        case HoldKind.MIN_DOWN:
            return (
                f"It runs at a loss in {hours}, but its minimum down time of {cell('min_down_h')} h does not allow "
                "so short a shutdown"
            )
        case HoldKind.STARTUP:
            return f"It loses {value} $ in {hours}, but starting it up again would cost {cell('startup_cost')} $"
    return f"It cannot start up yet, because its minimum down time is {cell('min_down_h')} h"
