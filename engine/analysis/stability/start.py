"""The operating point that a curve starts from, and how its load and generation grow."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...case.case import Case, table_of, with_numbers
from ...deadline import Deadline
from ...modes import MODES
from ...network.build import build_network
from ...network.network import Network
from ...options import Options
from ...result import State
from ..flow.balance import Given, flow_at, held_voltages
from ..flow.control import controlled_flow
from ..flow.devices import devices_of
from ..flow.power_flow import Borrowed, given_in, plain_given
from .continuation import Curve, followed
from .equations import SCALE, Equations, Growth

LIGHTER_LOADS = (0.9, 0.7, 0.5, 0.25, 0.05)  # where a curve starts if the present load has no power flow
SAME_VM = 1e-3  # pu


@dataclass(frozen=True, eq=False)
class Start:
    """A case whose plain power flow is the operating point. It has every set point, and its controls stand still."""

    case: Case
    load_scale: float
    q_limits: bool

    @cached_property
    def net(self) -> Network:
        return build_network(self.case, Options(mode="pf", load_scale=self.load_scale))

    @cached_property
    def given(self) -> Given:
        return given_in(self.case, self.net, Options(mode="pf", q_limits=self.q_limits))

    def growth(self, buses: tuple[int, ...] | None) -> Growth:
        """All loads and generators grow by one factor. Or the loads at these buses do, and the generators of each
        island share that in proportion to their outputs. Storage and HVDC lines keep their set points."""
        net = self.net
        p = self.given.points.p * (net.unit_tables == "generators")
        if buses is None:
            return Growth(net.load, p)
        load, p = net.load * np.isin(net.bus_ids, buses), np.maximum(p, 0)
        added, output = net.in_islands(load.real), net.in_islands(net.at_buses(p))
        return Growth(load, p * (added / np.where(output > 1e-6, output, np.inf))[net.unit_island])

    def reactive_growth(self, bus: int) -> Growth:
        """1 pu of reactive load at one bus."""
        net = self.net
        return Growth(1j * (net.bus_ids == bus), np.zeros(len(net.on)))

    def curve(self, growth: Growth, deadline: Deadline, lower: bool = True) -> Curve | None:
        """None if neither the present load nor a lighter one has a stable power flow."""
        equations = Equations(self.given, growth)
        for scale in (1.0, *LIGHTER_LOADS) if growth.load.real.any() else (1.0,):
            balanced = flow_at(growth.applied(self.given, scale), MODES["pf"], deadline)
            if balanced and balanced.flow.is_stable:
                x, side = equations.unknowns_of(balanced, scale)
                exact = equations.solved(x, side, SCALE)
                return followed(equations, x if exact is None else exact, side, deadline, lower)
        return None

    def reproduces(self, state: State, deadline: Deadline) -> bool:
        """Its power flow is stable, and has this state's voltages."""
        balanced = flow_at(self.given, MODES["pf"], deadline)
        if balanced is None or not balanced.flow.is_stable:
            return False
        vm = state.buses.vm_pu.reindex(self.net.bus_ids).to_numpy()
        return bool(np.abs(balanced.operation.vm - vm).max() < SAME_VM)

    def with_device(self, kind: str, bus: int, mvar: float, vm_pu: float) -> "Start":
        """With a compensator that holds this voltage; or that joins the regulator which its bus already has."""
        net, (regulated, vm_set) = self.net, held_voltages(self.given)
        [at] = np.flatnonzero(net.bus_ids == bus)
        held = next(iter(regulated[net.grid.unit_bus == at]), at)
        cells = {"qmin_mvar": -mvar, "qmax_mvar": mvar, "v_set_pu": float(np.nan_to_num(vm_set[held], nan=vm_pu))}
        remote = None if held == at else int(net.bus_ids[held])
        return replace(self, case=self.case.add("compensators", bus=bus, kind=kind, regulated_bus=remote, **cells))

    def with_outputs(self, p: np.ndarray) -> "Start":
        given = replace(self.given, points=replace(self.given.points, p=p))
        return replace(self, case=_with_set_points(self.case, given))


def start_of_power_flow(
    case: Case, options: Options, optimum: Callable[[float], State], deadline: Deadline
) -> tuple[Start, Borrowed | None, bool]:
    """With the set points that it borrows, and whether its power flow is on the lower branch."""
    given, borrowed = plain_given(case, options, optimum)
    net, p = given.net, given.points.p.copy()
    devices = devices_of(case, net, options)
    if settled := controlled_flow(given, devices, options.formulation, deadline):
        case, p = devices.set_in(case, settled.settings), settled.balanced.operation.p
    else:
        p[given.slacks.units[: len(net.references)]] += given.shortfall
    case = _with_set_points(case, replace(given, points=replace(given.points, p=p)))
    is_unstable = settled is not None and not settled.balanced.flow.is_stable
    return Start(case, options.load_scale, options.q_limits), borrowed, is_unstable


def _with_set_points(case: Case, given: Given) -> Case:
    net, points = given.net, given.points
    p, q = points.p * net.base, points.q * net.base
    for table, end, columns in (
        ("generators", "", {"p_set_mw": p, "v_set_pu": points.vm, "q_set_mvar": q}),
        ("compensators", "", {"v_set_pu": points.vm, "q_set_mvar": q}),
        ("dc_lines", "from", {"p_set_mw": -p, "v_set_from_pu": points.vm}),
        ("dc_lines", "to", {"v_set_to_pu": points.vm}),
    ):
        rows, own = table_of(case, table), (net.unit_tables == table) & (net.unit_ends == end)
        if own.any():
            cells = {name: rows[name].copy() for name in columns if name in rows.columns}
            for name in cells:
                cells[name][rows.rows_of(net.unit_ids[own])] = columns[name][own]
            case = with_numbers(case, **{table: cells})
    return case
