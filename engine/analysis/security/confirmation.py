"""Confirm a secure dispatch by a power flow after each outage. That flow is built from the case, not from the model."""

import numpy as np

from ...case.case import Case, table_of
from ...deadline import Deadline
from ...optimise.solution import Reaction, Solution
from ...options import Options
from ...result import Response, Security, State
from ...tolerances import SOLVER_TRACE
from .screening import screen


def confirmed(case: Case, options: Options, solution: Solution, dispatch: State, deadline: Deadline) -> Security:
    """It has no message yet."""
    rules = solution.net.rules
    responses = {rules.trips[k].outage: _response(case, solution, k, own) for k, own in solution.reactions.items()}
    outages = [rules.trips[k].outage for k in rules.required]
    screened = screen(case, options, dispatch, outages, deadline, responses) if outages else []
    survived = tuple(one.outage for one in screened if one.status == "solved" and not one.violations)
    unchecked = tuple(one.outage for one in screened if one.status == "time_limit")
    return Security(
        secure=0 < len(survived) == len(rules.trips),
        message="",
        survived=survived,
        unmet=tuple(one.outage for one in screened if one.status == "failed" or one.violations),
        unchecked=unchecked,
        hopeless=tuple(rules.trips[k].outage for k in sorted(rules.hopeless)),
        splitting=rules.splitting,
        responses=responses,
    )


def _response(case: Case, solution: Solution, k: int, reaction: Reaction) -> Response:
    net, buses = solution.net, table_of(case, "buses")
    moves = (np.abs(reaction.p - solution.p) > SOLVER_TRACE) & (net.unit_tables == "generators")
    moves[net.rules.trips[k].units] = False
    p_mw = dict(zip(net.unit_ids[moves].tolist(), (reaction.p[moves] * net.base).tolist(), strict=True))
    if reaction.v is None:
        return Response(p_mw)
    voltages = np.full(len(buses), np.nan, complex)
    voltages[buses.rows_of(net.bus_ids)] = reaction.v * np.exp(1j * net.turn)
    return Response(p_mw, voltages)
