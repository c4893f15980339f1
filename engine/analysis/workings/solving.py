"""The workings that take a power flow, or the duals of a solve."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse.linalg import splu

from ...case.case import Case
from ...deadline import Deadline
from ...errors import InputError
from ...modes import EXACT_AC
from ...network.dc_outages import ShiftFactors
from ...network.outage_factors import OutageFactors
from ...network.powerflow import bus_jacobian, bus_matrix, unknowns
from ...network.regulation import Flow, FlowProblem, regulated_flow, watched_flow
from ...optimise.solution import Solution
from ...result import Result, State
from ...tolerances import GAVE_WAY, TRACE_PRICE, same_price
from ..flow.balance import Given, Method, flow_at
from ..flow.power_flow import plain_given
from ..flow.replay import given_by, scheduled
from ..flow.set_points import SetPoints
from ..flow.settings import with_settings
from ..prices.duals import Duals
from ..prices.limits import WORTHLESS
from ..tables import Operation
from .iterations import Iterate, Iterations
from .price_sums import PriceSums, Term

SAME_V = 1e-4  # pu


def newton_iterations(case: Case, result: Result, optimum: Callable[[float], State], deadline: Deadline) -> Iterations:
    """The power flow of a result, solved again from a flat start. `optimum` lends a plain one its set points."""
    given, problems, iterates = _given(case, result, optimum), list[FlowProblem](), list[Iterate]()
    if not given.net.grid.buses:
        raise InputError("No bus is energised, so there is no power flow to solve.")

    def solve(problem: FlowProblem, start: np.ndarray | None) -> Flow | None:
        problems.append(problem)
        return regulated_flow(problem, start, deadline)

    # The last pass has what an outer loop settles: the flows on HVDC lines, and the shares of a shared slack.
    usual = flow_at(given, EXACT_AC, deadline, method=Method(solve, 1e-8))
    with np.errstate(all="ignore"):  # a diverging iterate may overflow
        flow = watched_flow(problems[-1], deadline, lambda *seen: iterates.append(Iterate(*seen)))
    if not deadline.left:
        raise InputError("The power flow ran out of time. Raise the time limit under “More options”.")
    differs = bool(flow and usual and np.abs(flow.v - usual.flow.v).max() > SAME_V)
    finite = tuple(one for one in iterates if np.isfinite(one.residual).all())
    return Iterations(given.net, case.settings["base_mva"], problems[-1], finite, bool(flow), bool(usual), differs)


def _given(case: Case, result: Result, optimum: Callable[[float], State]) -> Given:
    if not result.formulation.optimises:
        return plain_given(with_settings(case, result), result.options, optimum)[0]
    planned = scheduled(case, result.options, result)
    net, vm = planned.net, planned.vm.copy()
    if result.formulation.linear:
        own = SetPoints.of(case, net).vm
        vm[net.grid.unit_bus[np.isfinite(own)]] = own[np.isfinite(own)]
    given = given_by(planned, vm)
    points = replace(given.points, vm=np.where(net.q_min < net.q_max, given.points.vm, np.nan))
    # An AC optimum has many units just at a reactive limit, where rounding alone would switch their buses.
    return replace(given, points=points, q_limits=result.formulation.linear)


def incremental_costs(case: Case, result: Result) -> pd.DataFrame:
    """By id of each running generator, the terms of (incremental cost + CO2) · penalty factor = λ + network."""
    planned, units = scheduled(case, result.options, result), case.generators
    is_condenser = ((units.pmax_mw == 0) & (units.pmin_mw == 0)).to_numpy()
    net, running = planned.net, result.generators[result.generators["on"] & ~is_condenser]
    factor = np.ones(len(running))
    if result.formulation.voltages and len(running):
        factor = 1 / pd.Series(_delivered_shares(planned), net.bus_ids).loc[running.bus].to_numpy()
    co2 = (result.co2_shadow_price or 0.0) * units.co2_t_per_mwh.loc[running.index].fillna(0).to_numpy()
    rows = running[["bus", "p_mw", "marginal_cost"]].assign(
        co2_cost=co2, penalty_factor=factor, penalised_cost=(running.marginal_cost + co2) * factor
    )
    if not result.formulation.optimises:
        return rows
    # Where load is shed, the LMP is not what a generator's next MW is worth.
    values = result.buses.price.copy()
    values.update(pd.Series({bus: p for bus, (p, _) in result.reasons.marginal_values.items()}, dtype=float))
    references = pd.Series(net.bus_ids[net.references][net.island], net.bus_ids)
    worth = values.loc[running.bus].to_numpy()
    system = values.loc[references.loc[running.bus]].to_numpy() if result.formulation.network else worth
    rows = rows.assign(system_lambda=system, network_cost=worth * factor - system)
    is_equal = list(map(same_price, rows.penalised_cost, worth * factor))
    return rows.assign(balance=np.where(is_equal, 0, np.sign(rows.penalised_cost - worth * factor)))


def _delivered_shares(operation: Operation) -> np.ndarray:
    """By bus: 1 − ∂P_loss/∂P, which is how far the reference bus backs down for each further MW there.

    Buses whose units are not at a reactive limit hold their voltage. It solves Jᵀ x = −∂P_reference/∂(θ, |V|).
    """
    net, count = operation.net, operation.net.grid.buses
    low, high = net.reactive_range(operation.p, operation.vm)
    has_room = (low < high) & (np.minimum(np.abs(operation.q - low), np.abs(operation.q - high)) > GAVE_WAY)
    free = unknowns(count, net.references, net.grid.unit_bus[has_room])
    jacobian = bus_jacobian(bus_matrix(net.grid), operation.vm * np.exp(1j * operation.va))
    shares = np.zeros(2 * count)
    shares[net.references] = 1
    try:
        if free.size:
            shares[free] = splu(jacobian[free][:, free].T.tocsc()).solve(-(jacobian.T @ shares)[free])
    except RuntimeError:
        raise InputError("The Jacobian is singular at this operating point, so it has no penalty factors.") from None
    return shares[:count]


def price_sums(result: Result, solution: Solution) -> PriceSums:
    """Of a DC-OPF, from the duals of the solution that gave this result."""
    net, duals = solution.net, Duals.of(solution)
    if not net.grid.buses:
        raise InputError("No bus is energised, so there is no LMP to build.")
    duals = duals.leaning(dict.fromkeys(duals.places("p_balance").tolist(), -1.0))  # as the LMPs do
    references, prices = net.references[net.island], result.buses.price.loc[net.bus_ids]
    is_capped = (solution.shed > 0) | (np.abs(prices - net.shed_price / net.base) < TRACE_PRICE)
    return PriceSums(
        reference=pd.Series(net.bus_ids[references], net.bus_ids),
        energy=pd.Series(duals["p_balance"][references] / net.base, net.bus_ids),
        terms=tuple(_terms(solution, duals)),
        prices=prices,
        is_capped=pd.Series(is_capped, net.bus_ids),
    )


def _terms(solution: Solution, duals: Duals) -> Iterator[Term]:
    """A limit is a rating or else a pair's angle, numbered as in `OutageFactors`."""
    net, grid = solution.net, solution.grid
    ratings, noise = len(grid.rated), WORTHLESS * net.cost_scale

    def term(limit: int, shadow: float, factors: np.ndarray, trip: int | None) -> Term:
        is_angle, way = limit >= ratings, -np.sign(shadow)  # an upper bound has a negative dual
        branch = np.flatnonzero(grid.pair == limit - ratings)[0] if is_angle else grid.rated[limit]
        unit = np.degrees(1) if is_angle else net.base
        return Term(
            branch=int(net.branch_ids[branch]),
            is_angle=is_angle,
            is_forward=bool(way * (grid.direction[branch] if is_angle else 1) > 0),
            outage=None if trip is None else net.rules.trips[trip].outage,
            shadow_price=abs(shadow) / unit,
            factors=pd.Series((way * factors * unit / net.base).round(12) + 0.0, net.bus_ids),
        )

    shadows, shift_factors = np.r_[duals["rating"], duals["angle"]], ShiftFactors(grid, net.references)
    starts, ends = np.r_[grid.from_bus[grid.rated], grid.pair_i], np.r_[grid.to_bus[grid.rated], grid.pair_j]
    weights = np.r_[grid.dc_susceptance[grid.rated], np.ones(len(grid.pair_i))]
    for limit in np.flatnonzero(np.abs(shadows) > noise).tolist():
        row = np.zeros((grid.buses, 1))
        row[[starts[limit], ends[limit]], 0] = weights[limit], -weights[limit]
        yield term(limit, shadows[limit], shift_factors.angle_changes(row)[:, 0], None)  # B is symmetric
    if not (net.security and net.rules.watched):
        return
    # The further rows balance an island's redispatch, in which the load has no part.
    binding = [
        (watch, shadow)
        for watch, shadow in zip(net.rules.watched, duals["outage_limit"], strict=False)
        if abs(shadow) > noise and watch.limit < len(shadows)
    ]
    if binding:
        rows = OutageFactors(net).rows([watch for watch, _ in binding], with_injections=True).by_bus
        for (watch, shadow), factors in zip(binding, rows, strict=True):
            yield term(watch.limit, shadow, factors, watch.trip)
