"""A dispatch as the set points of a power flow, in a case whose limits are those that hold after an outage."""

from dataclasses import dataclass, replace

import numpy as np

from ...case.case import Case, table_of, with_numbers
from ...network.build import build_network
from ...options import Options
from ...result import State
from ..flow.balance import Given
from ..flow.power_flow import given_in
from ..flow.replay import scheduled
from ..flow.set_points import SetPoints, Slacks
from ..flow.take_over import taken_over, with_set_points_of


@dataclass(frozen=True, eq=False)
class OperatingPoint:
    case: Case  # with the set points and the emergency limits
    options: Options  # of the dispatch
    shed: np.ndarray  # by row of the buses: the share of its load

    @staticmethod
    def of(case: Case, options: Options, dispatch: State) -> "OperatingPoint":
        mode, buses = options.formulation, dispatch.buses
        if mode.optimises:
            shed = (buses.shed_mw / buses.load_mw.where(buses.load_mw > 0, np.inf)).clip(0, 1).to_numpy()
            return OperatingPoint(with_emergency_limits(_as_dispatched(case, options, dispatch)), options, shed)
        point = OperatingPoint(with_emergency_limits(case), options, np.zeros(len(buses)))
        given = point.given_in(point.case)
        if SetPoints.of(case, given.net).lacking(given.net, given.slacks).any():  # the power flow borrowed them
            return replace(point, case=with_emergency_limits(with_set_points_of(case, dispatch)))
        return point

    @property
    def flow_options(self) -> Options:
        """Taps and banks regulate only in a plain power flow. An optimisation has fixed their settings."""
        options = self.options
        regulates = options.controls and not options.formulation.optimises
        return replace(options, mode="pf", commit=options.commits, controls=regulates, angle_limit_deg=None)

    def given_in(self, case: Case) -> Given:
        """`case` is this one, with or without some of its elements."""
        net = build_network(case, self.flow_options)
        given, islands = given_in(case, net, self.flow_options), len(net.references)
        if not self.options.formulation.optimises:
            return given
        # An optimisation has one reference bus in each island, however many the case marks.
        slacks = Slacks(given.slacks.units[:islands], given.slacks.angles[:islands], given.slacks.is_shared)
        return replace(given, slacks=slacks, shed=self.shed[table_of(case, "buses").rows_of(net.bus_ids)])


def with_emergency_limits(case: Case) -> Case:
    """With the emergency ratings as its ratings, and with the widened voltage bands."""
    branches, buses, margin = table_of(case, "branches"), table_of(case, "buses"), case.settings["emergency_voltage_pu"]
    stated, usual = branches["rating_emergency_mva"], branches["rating_mva"] * case.settings["emergency_factor"]
    band = {"vmin_pu": (buses["vmin_pu"] - margin).round(12), "vmax_pu": (buses["vmax_pu"] + margin).round(12)}
    return with_numbers(case, branches={"rating_mva": np.where(np.isnan(stated), usual, stated)}, buses=band)


def _as_dispatched(case: Case, options: Options, dispatch: State) -> Case:
    held, buses = taken_over(case, dispatch, dispatch), dispatch.buses
    is_idle = np.isnan(table_of(case, "storage")["p_set_mw"])  # such a battery gives no reactive power either
    held = with_numbers(
        held,
        storage={"p_set_mw": np.where(is_idle, np.nan, table_of(held, "storage")["p_set_mw"])},
        buses={"vm_stored_pu": buses.vm_pu.to_numpy(), "va_stored_deg": buses.va_deg.to_numpy()},
    )
    if not options.formulation.network and len(lines := table_of(case, "dc_lines")):
        planned, sent = scheduled(case, options, dispatch), np.zeros(len(lines))
        senders = planned.net.grid.links.from_unit
        sent[lines.rows_of(planned.net.unit_ids[senders])] = -planned.p[senders] * planned.net.base
        held = with_numbers(held, dc_lines={"p_set_mw": sent})
    return held.replace(flow_limit="active") if options.formulation.linear else held
