"""A case's plain power flow: nothing is optimised, shed or corrected."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...case.case import Case
from ...network.build import build_network
from ...network.network import Network
from ...options import Options
from ...reasons import Role, UnitReason
from ...result import State
from ...tolerances import SOLVER_TRACE, VOLTAGE_EXCESS
from ..tables import absent_roles
from .balance import Balanced, Given, held_voltages
from .set_points import SetPoints, idle_set_points, named_buses, remote_buses, slacks_of, stored_voltages
from .take_over import taken_over


class Borrowed(NamedTuple):
    """The set points that a case lacks."""

    units: list[tuple[str, int]]
    has_none: bool  # of its own
    from_optimum: bool  # else the units idle at 1 pu
    shed_mw: float  # by that optimum, at buses that have power


def given_in(case: Case, net: Network, options: Options) -> Given:
    """A unit that lacks a set point idles at 1 pu."""
    points = SetPoints.of(case, net).filled(idle_set_points(net))
    slacks = slacks_of(case, net, options.slack == "shared")
    return Given(net, points, slacks, np.zeros(net.grid.buses), options.q_limits, stored_voltages(case, net))


def plain_given(case: Case, options: Options, optimum: Callable[[float], State]) -> tuple[Given, Borrowed | None]:
    """`optimum` takes a load scale, and is called only if a set point is lacking."""
    net = build_network(case, replace(options, commit=False, angle_limit_deg=None))
    given, own = given_in(case, net, options), SetPoints.of(case, net)
    lacking = list(dict.fromkeys(map(net.unit, np.flatnonzero(own.lacking(net, given.slacks)).tolist())))
    if not lacking:
        return given, None
    has_none = bool(np.isnan(own.vm).all() and np.isnan(own.p[net.unit_tables == "generators"]).all())
    if not (best := optimum(options.load_scale)).has_dispatch:
        return given, Borrowed(lacking, has_none, False, 0.0)
    vm = best.buses.vm_pu[net.bus_ids].to_numpy()[own.regulated]
    points = own.filled(replace(SetPoints.of(taken_over(case, best, best), net), vm=vm)).filled(given.points)
    return replace(given, points=points), Borrowed(lacking, has_none, True, best.buses.shed_mw[net.bus_ids].sum())


def unit_roles(case: Case, given: Given, balanced: Balanced) -> dict[int, UnitReason]:
    net, points, flow = given.net, given.points, balanced.operation
    roles = absent_roles(case)
    gave_way = balanced.gave_way & (np.abs(flow.vm[points.regulated] - points.vm) > VOLTAGE_EXCESS)
    is_slack = given.slacks.alone(net)
    moved = np.abs(flow.p - points.p) > SOLVER_TRACE
    for k in np.flatnonzero(net.unit_tables == "generators"):
        usual = Role.SHARES_SLACK if moved[k] else Role.AS_SET
        roles[int(net.unit_ids[k])] = Role.SLACK if is_slack[k] else Role.OUT_OF_Q if gave_way[k] else usual
    return {id: UnitReason(role) for id, role in roles.items()}


def demoted_references(case: Case, given: Given) -> list[int]:
    """The ids of the reference buses that hold no angle, in islands that have several."""
    net = given.net
    marked = np.flatnonzero(case.buses.reference[net.bus_ids])
    has_company = np.bincount(net.island[marked], minlength=len(net.references))[net.island[marked]] > 1
    return net.bus_ids[np.setdiff1d(marked[has_company], net.grid.unit_bus[given.slacks.units])].tolist()


def cut_off_regulators(case: Case, given: Given) -> list[tuple[str, int]]:
    """The units whose regulated bus is not in their island."""
    net = given.net
    is_cut_off = np.isfinite(named_buses(case, net)) & (remote_buses(case, net) < 0) & np.isfinite(given.points.vm)
    return list(dict.fromkeys(map(net.unit, np.flatnonzero(is_cut_off).tolist())))


def overruled_regulators(given: Given) -> list[tuple[str, int]]:
    """The units whose voltage set point gives way to that of a later unit."""
    net, points = given.net, given.points
    regulated, vm_set = held_voltages(given)
    differs = (regulated != points.regulated) | (np.abs(vm_set[regulated] - points.vm) > 1e-4)
    is_overruled = differs & np.isfinite(points.vm) & (net.q_min < net.q_max)
    return list(dict.fromkeys(map(net.unit, np.flatnonzero(is_overruled).tolist())))
