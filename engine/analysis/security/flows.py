"""The power flow after an outage, in AC or in DC. Each has a quick method, and a sure one for what that leaves."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...case.case import Case
from ...deadline import Deadline
from ...modes import MODES
from ...network.after_outages import TOLERANCE, OutageFlows
from ...network.dc_outages import ShiftFactors
from ...network.powerflow import branch_flows, injections
from ...network.regulation import Flow, FlowProblem
from ...options import Options
from ..flow.balance import Given, Method, flow_at, lossless_outputs
from ..flow.control import controlled_flow
from ..flow.devices import devices_of
from ..tables import Operation
from .damage import NONE, Damage

DC_FLOW = replace(MODES["dc"], title="DC power flow", optimises=False)


class AcFlows:
    def __init__(self, case: Case, options: Options, given: Given, deadline: Deadline) -> None:
        self.options, self.deadline, net = options, deadline, given.net
        devices = devices_of(case, net, options)
        settled = controlled_flow(given, devices, options.formulation, deadline)
        self.intact = settled.balanced.operation if settled else None
        self._balanced = balanced = settled.balanced if settled and not devices.elements else None
        self._quick = balanced and OutageFlows(balanced.problem, balanced.flow)
        # A shared slack, an SVC or a converter that is a slack makes the problem itself depend on the flow.
        is_moving = (
            given.slacks.is_shared or net.grid.q_exponent.any() or net.grid.is_converter[given.slacks.units].any()
        )
        self.has_fixed_problem = bool(balanced and not is_moving)
        self._slacks = given.slacks.units

    def with_open(self, opened: Sequence[np.ndarray]) -> Iterator[Operation | None]:
        """Of outages that split no island, and change no set point. It needs a fixed problem."""
        assert self._balanced and self._quick
        (intact, _, problem, before, regulators), grid = self._balanced, self._balanced.operation.net.grid
        slack_buses = grid.unit_bus[self._slacks]
        slack_power = (injections(problem.grid, before.v) - problem.injection).real[slack_buses]
        for branches, flow in zip(opened, self._quick.each(opened, self.deadline), strict=True):
            if flow is None:
                yield None
                continue
            extra, flows = injections(problem.grid, flow.v) - problem.injection, branch_flows(grid, flow.v)
            for ends, powers in zip((grid.from_bus, grid.to_bus), flows, strict=True):
                np.subtract.at(extra, ends[branches], powers[branches])
                powers[branches] = 0
            totals = problem.balancing.totals(np.concatenate([extra.real, extra.imag]))
            p, q = intact.p.copy(), regulators.base + regulators.share * totals[grid.buses + regulators.bus]
            p[self._slacks] += totals[slack_buses] - slack_power
            va = intact.va + np.angle(flow.v * before.v.conj())
            yield replace(intact, p=p, q=q, vm=np.abs(flow.v), va=va, flows=flows)

    def quick(self, given: Given, damage: Damage, dark: np.ndarray) -> Operation | None:
        if not (quick := self._quick):
            return None

        def solve(problem: FlowProblem, start: np.ndarray | None) -> Flow | None:
            known = None if start is None else np.where(np.isfinite(start), start, quick.intact.v)
            return quick.one(problem, damage.opened, dark, known)

        balanced = flow_at(given, self.options.formulation, self.deadline, method=Method(solve, 10 * TOLERANCE))
        return balanced.operation if balanced else None

    def sure(self, case: Case, given: Given) -> tuple[Case, Operation] | None:
        """And the case with the settings at which its taps and banks come to rest."""
        devices = devices_of(case, given.net, self.options)
        settled = controlled_flow(given, devices, self.options.formulation, self.deadline)
        return (devices.set_in(case, settled.settings), settled.balanced.operation) if settled else None


class DcFlows:
    has_fixed_problem = True

    def __init__(self, given: Given) -> None:
        self._given, self._factors = given, _factors_of(given, NONE)
        self._outputs = lossless_outputs(given)
        self.intact = _dc_flow(given, self._outputs, self._factors, NONE)

    def with_open(self, opened: Sequence[np.ndarray]) -> Iterator[Operation | None]:
        return (_dc_flow(self._given, self._outputs, self._factors, branches) for branches in opened)

    def quick(self, given: Given, damage: Damage, dark: np.ndarray) -> Operation | None:
        factors, opened = (_factors_of(given, dark), NONE) if damage.splits else (self._factors, damage.opened)
        return _dc_flow(given, lossless_outputs(given), factors, opened)

    def sure(self, case: Case, given: Given) -> tuple[Case, Operation] | None:
        flow = _dc_flow(given, lossless_outputs(given), _factors_of(given, NONE), NONE)
        return (case, flow) if flow else None


def _factors_of(given: Given, dark: np.ndarray) -> ShiftFactors | None:
    with suppress(RuntimeError):
        return ShiftFactors(given.net.grid, np.concatenate([given.net.references, dark]))
    return None


def _dc_flow(given: Given, p: np.ndarray, factors: ShiftFactors | None, opened: np.ndarray) -> Operation | None:
    net = given.net
    if not factors or (va := factors.angles(net.at_buses(p) - given.load.real - net.grid.shunt.real, opened)) is None:
        return None
    flows = factors.flows(va)
    flows[opened] = 0
    no_q, no_vm = np.full(len(p), np.nan), np.full(len(va), np.nan)
    return Operation(net, DC_FLOW, p, given.shed, no_q, no_vm, va, (flows + 0j, -flows + 0j))
