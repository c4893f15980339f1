"""A plain power flow as a result."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ..analysis.flow.control import controlled_flow
from ..analysis.flow.devices import devices_of
from ..analysis.flow.divergence import divergence
from ..analysis.flow.power_flow import plain_given, unit_roles
from ..analysis.flow.violations import violations
from ..analysis.fuels import emissions
from ..analysis.tables import empty_state, state_of
from ..case.case import Case
from ..case.rules import pilot_penalty
from ..deadline import Deadline
from ..options import Options
from ..reasons import Reasons, Shedding
from ..result import Check, Result
from ..text import joined
from ..text.cautions import day_notes, file_cautions, gaining_dc_lines, islanding, notes_of, over_the_cap
from ..text.flow_controls import control_cautions, moves_text
from ..text.limits import limit_table
from ..text.outcome import opening
from ..text.power_flow import (
    CLEAR_STORED,
    OPTIMISES_NOTHING,
    UNSTABLE,
    borrowed_text,
    no_flow_text,
    unheeded,
    violations_text,
    worded,
)
from ..text.shedding import why_shed
from ..wording import none_in_time
from .results import with_violations


def power_flow_result(case: Case, options: Options, optimum: Callable[[float], Result], deadline: Deadline) -> Result:
    """`optimum` takes a load scale. It is called only if a set point is lacking."""
    began = time.perf_counter()
    given, borrowed = plain_given(case, options, optimum)
    devices = devices_of(case, given.net, options)
    settled = controlled_flow(given, devices, options.formulation, deadline)
    origin = [borrowed_text(case, borrowed)] if borrowed else []
    origin += unheeded(case, given)
    result = partial(Result, options=options, notes=notes_of(case), solves=1, borrows_set_points=bool(borrowed))
    if settled is None:
        if is_late := not deadline.left:
            why = none_in_time("solution", options.time_limit_s)
        else:
            found = divergence(given, devices, options, lambda other: plain_given(case, other, optimum)[0], deadline)
            why = no_flow_text(case, found, options.load_scale)
        return result(
            **vars(empty_state(case, options.formulation)),
            status="time_limit" if is_late else "failed",
            message=joined(why, *origin, *file_cautions(case)),
            objective=None,
            seconds=time.perf_counter() - began,
        )

    flow = settled.balanced
    state = state_of(devices.set_in(case, settled.settings), options.load_scale, flow.operation)
    broken = worded(case, violations(flow.operation))
    dark = state.buses.shed_mw[state.buses.shed_mw > 0].sort_values(ascending=False)
    balances = given.slacks.among(given.net) | given.net.generates
    check = Check(
        feasible=not broken,
        message=violations_text(broken),
        shed_mw=0.0,
        backed_down_mw=0.0,
        slack_mw=float((flow.operation.p - given.points.p)[balances].sum() * given.net.base),
        power_flow=state,
    )
    ignored = [OPTIMISES_NOTHING] if options.certify or options.commit or options.secure else []
    unstable = [] if flow.flow.is_stable else [joined(UNSTABLE, "" if given.start is None else CLEAR_STORED)]
    cautions = [
        *unstable,
        *origin,
        *(control_cautions(case, devices, settled) if options.controls else ()),
        *islanding(case, state.islands, priced=False),
        *gaining_dc_lines(case, state),
        *ignored,
        *over_the_cap(case, emissions(case, state)),
    ]
    solved = result(
        **vars(state),
        status="solved",
        message="",
        co2_t_per_h=emissions(case, state),
        objective=(state.cost or 0) + case.settings["shed_price"] * dark.sum() + pilot_penalty(case, state.buses.vm_pu),
        seconds=time.perf_counter() - began,
        cautions=(*cautions, *day_notes(case), *file_cautions(case)),
        limits=limit_table(case, ()),
        reasons=Reasons(
            shedding=(Shedding(dark.to_dict(), dark.sum()),) if len(dark) else (),
            units=unit_roles(case, given, flow),
        ),
        check=with_violations(check, broken),
    )
    moves = moves_text(case, devices, settled)
    sentences = opening(False, why_shed(case, solved)), moves, check.message if broken else "", *solved.cautions
    return replace(solved, message=joined(*sentences))
