"""Screen a dispatch against outages. Nothing is redispatched: each is a power flow at the dispatch's set points."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from types import MappingProxyType

import numpy as np
import pandas as pd

from ...case.case import Case
from ...case.outages import Outage
from ...deadline import Deadline
from ...options import Options
from ...result import Response, State, Violation
from ..flow.violations import violations
from ..tables import Operation, state_of
from .damage import NONE, IntactGrid
from .flows import AcFlows, DcFlows
from .operating_point import OperatingPoint

NO_RESPONSES: Mapping[Outage, Response] = MappingProxyType({})


@dataclass(frozen=True)
class Screened:
    """What one outage does. A figure is NaN if there is no solution, or if the mode does not model it."""

    outage: Outage
    status: str  # solved, failed or time_limit
    violations: tuple[Violation, ...] = ()  # of the emergency limits, and without their text
    lost_mw: float = 0.0  # the load that it de-energises
    splits: bool = False  # an island
    vm_min_pu: float = np.nan
    vm_max_pu: float = np.nan
    loading_max_pct: float = np.nan  # of the emergency rating
    worst_branch: int | None = None  # the id of the branch with that loading


def screen(
    case: Case,
    options: Options,
    dispatch: State,
    outages: Sequence[Outage],
    deadline: Deadline,
    responses: Mapping[Outage, Response] = NO_RESPONSES,
) -> list[Screened]:
    """In the order given. `dispatch` is a solved state of the case, in the mode of `options`."""
    return list(Screening(case, options, dispatch, deadline).each(outages, responses))


def state_after(
    case: Case, options: Options, dispatch: State, outage: Outage, deadline: Deadline, response: Response | None = None
) -> State | None:
    """The whole grid after one outage, with loadings of the emergency ratings. None if no solution is found."""
    return Screening(case, options, dispatch, deadline).state_after(outage, response)


class Screening:
    """One dispatch, prepared for any number of outages."""

    def __init__(self, case: Case, options: Options, dispatch: State, deadline: Deadline) -> None:
        self._options, self._deadline = options, deadline
        point = OperatingPoint.of(case, options, dispatch)
        self._grid = grid = IntactGrid(point)
        is_linear = options.formulation.linear
        self._flows = (
            DcFlows(grid.given) if is_linear else AcFlows(point.case, point.flow_options, grid.given, deadline)
        )
        self._outputs = self._flows.intact.p if self._flows.intact else grid.given.points.p
        self._rated_ids = grid.net.branch_ids[grid.net.grid.rated]
        self._screened: list[Outage] = []
        self._worst_pct, self._worst_cause = np.full(len(self._rated_ids), -np.inf), np.zeros(len(self._rated_ids), int)

    @property
    def intact_violations(self) -> tuple[Violation, ...]:
        """The emergency limits that are broken before any outage."""
        intact = self._flows.intact
        return tuple(violations(self._with_slack_bus_shared(intact))) if intact else ()

    @property
    def worst_loadings(self) -> pd.DataFrame:
        """By id of each rated branch: its highest `loading_pct` so far, and the `outage` that gives it."""
        known = np.isfinite(self._worst_pct)
        columns = {
            "loading_pct": self._worst_pct[known],
            "outage": [self._screened[k] for k in self._worst_cause[known]],
        }
        return pd.DataFrame(columns, pd.Index(self._rated_ids[known], name="id"))

    def each(
        self, outages: Sequence[Outage], responses: Mapping[Outage, Response] = NO_RESPONSES
    ) -> Iterator[Screened]:
        """Only the figures are kept of each flow, so the memory does not grow with the grid times the outages."""
        is_fixed = self._flows.has_fixed_problem
        simple = [self._grid.only_opened(one) if is_fixed and one not in responses else None for one in outages]
        together = self._flows.with_open([opened for opened in simple if opened is not None])
        for outage, opened in zip(outages, simple, strict=True):
            if not self._deadline.left:
                yield Screened(outage, "time_limit", splits=self._grid.damage(outage).splits)
            elif opened is not None and (flow := next(together)):
                yield self._judged(Screened(outage, "solved"), flow, opened)
            else:
                yield self._alone(outage, responses.get(outage), is_hard=opened is not None)

    def state_after(self, outage: Outage, response: Response | None = None) -> State | None:
        case, remains = self._grid.rebuilt(outage)
        if not (solved := self._flows.sure(case, self._grid.responding(remains, self._outputs, response))):
            return None
        return state_of(solved[0], self._options.load_scale, self._with_slack_bus_shared(solved[1]))

    def _alone(self, outage: Outage, response: Response | None, is_hard: bool) -> Screened:
        grid, damage = self._grid, self._grid.damage(outage)
        if remains := None if is_hard else grid.in_place(damage):
            given = grid.responding(remains, self._outputs, response)
            if flow := self._flows.quick(given, damage, remains.dark):
                screened = Screened(outage, "solved", (), grid.lost_mw(remains), damage.splits)
                return self._judged(screened, _without_dark(flow, remains.bus_at < 0), damage.opened)
        case, remains = grid.rebuilt(outage)
        screened = Screened(outage, "solved", (), grid.lost_mw(remains), damage.splits)
        if solved := self._flows.sure(case, grid.responding(remains, self._outputs, response)):
            return self._judged(screened, solved[1], NONE)
        return replace(screened, status="failed" if self._deadline.left else "time_limit")

    def _judged(self, screened: Screened, flow: Operation, opened: np.ndarray) -> Screened:
        """`opened` are those of the flow's own branches that are open."""
        net, flow = flow.net, self._with_slack_bus_shared(flow)
        assert flow.flows is not None
        carried = net.grid.carried(*flow.flows)
        broken = tuple(_on_closed_branches(violations(flow, carried), flow, opened))
        low, high = (float(extreme.reduce(flow.vm, initial=np.nan)) for extreme in (np.fmin, np.fmax))
        screened = replace(screened, violations=broken, vm_min_pu=low, vm_max_pu=high)
        carried[opened] = np.nan
        loadings, ids = 100 * carried[net.grid.rated] / net.rating, net.branch_ids[net.grid.rated]
        if np.isnan(highest := np.fmax.reduce(loadings, initial=np.nan)):
            return screened
        if len(ids) != len(self._rated_ids):
            loadings = pd.Series(loadings, ids).reindex(self._rated_ids).to_numpy()
        is_worse, worst = loadings > self._worst_pct, (loadings == highest).argmax()
        self._worst_pct[is_worse], self._worst_cause[is_worse] = loadings[is_worse], len(self._screened)
        self._screened.append(screened.outage)
        return replace(screened, loading_max_pct=float(loadings[worst]), worst_branch=int(self._rated_ids[worst]))

    def _with_slack_bus_shared(self, flow: Operation) -> Operation:
        """An optimisation has no slack generator. So what one is past its limit goes to the others at its bus."""
        net = flow.net
        if not self._options.formulation.optimises:
            return flow
        p, excess = flow.p.copy(), (flow.p - flow.p.clip(net.p_min, net.p_max)) * net.generates
        for unit in np.flatnonzero(np.abs(excess) > 1e-6):
            room = np.maximum(net.p_max - p if excess[unit] > 0 else p - net.p_min, 0)
            room *= net.generates & (net.grid.unit_bus == net.grid.unit_bus[unit])
            moved = np.sign(excess[unit]) * room * min(abs(excess[unit]) / max(room.sum(), 1e-12), 1)
            p += moved
            p[unit] -= moved.sum()
        return replace(flow, p=p)


def _without_dark(flow: Operation, is_dark: np.ndarray) -> Operation:
    """NaN breaks no limit."""
    if not is_dark.any():
        return flow
    assert flow.flows is not None
    vm, va = np.where(is_dark, np.nan, [flow.vm, flow.va])
    s_from, s_to = np.where(is_dark[flow.net.grid.from_bus], np.nan, flow.flows)
    return replace(flow, vm=vm, va=va, flows=(s_from, s_to))


def _on_closed_branches(broken: Iterator[Violation], flow: Operation, opened: np.ndarray) -> Iterator[Violation]:
    """An angle limit is named after the first of its parallel branches, and goes when the last of them opens."""
    pair, ids = flow.net.grid.pair, flow.net.branch_ids
    for violation in broken:
        if violation.kind != "angle" or violation.element[1] not in ids[opened]:
            yield violation
        elif (closed := np.setdiff1d(np.flatnonzero(pair == pair[ids == violation.element[1]]), opened)).size:
            yield replace(violation, element=("branches", int(ids[closed[0]])))
