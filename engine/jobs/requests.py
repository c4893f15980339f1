"""What the dashboard asks of the workers, and how much work each kind is."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..bezier import fits
from ..bezier.curve import function_of, largest_error
from ..case.case import Case, table_of
from ..case.hours import hours_of
from ..day_result import DayResult
from ..options import RELATIONS, Options, resolved

QUICK_EFFORT = 150
FIRST_LOOK_BUSES = 200  # a larger grid's dispatch is sent ahead of its reasons and its check


@dataclass(frozen=True)
class Request:
    case: Case
    options: Options
    base: Case | None = None
    notes: tuple[str, ...] = field(init=False)  # cases are equal whatever their notes, but their results are not

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", self.case.notes)

    @cached_property
    def effort(self) -> float:
        """About the number of buses of a BF solve that takes as long."""
        options = resolved(self.options)
        fitting = len(RELATIONS) * _swarm_effort(options) * (options.formulation.curves and options.fit == "pso")
        solves = (5 if options.commit else 1) * (3 if options.certify else 1) * _security_factor(self.case, options)
        return len(table_of(self.case, "buses")) * solves + fitting

    @property
    def size(self) -> int:
        """What its result counts for in the cache."""
        return max(len(table_of(self.case, "buses")), 100)

    def solve(self, tell: Callable[[Any], object]) -> Any:
        from ..run import run  # only a worker needs the solvers

        return run(self.case, self.options, self.base, show=tell if len(self.case.buses) > FIRST_LOOK_BUSES else None)


@dataclass(frozen=True)
class DayRequest(Request):
    on: tuple[tuple[bool, ...], ...] | None = None  # a commitment to impose, by hour and generator

    @cached_property
    def effort(self) -> float:
        return max(Request(self.case, self.options).effort * len(hours_of(self.case)) / 2, QUICK_EFFORT + 1)

    @property
    def size(self) -> int:
        return max(len(self.case.buses), 25) * len(hours_of(self.case))

    def solve(self, tell: Callable[[str], object]) -> DayResult:
        from ..run import run_day

        return run_day(self.case, self.options, tell, on=None if self.on is None else np.array(self.on))


@dataclass(frozen=True, kw_only=True)
class SwarmRequest(Request):
    """One curve, fitted by the options' swarm."""

    relation: str
    span: tuple[float, float]

    @cached_property
    def effort(self) -> float:
        return _swarm_effort(self.options)

    def solve(self, tell: Callable[[str], object]) -> tuple[np.ndarray, float, float]:
        """The swarm's best error after each iteration; and the errors of the minimax fit and the tangent fit."""
        swarm, function = fits.Swarm.of(self.options), function_of(self.relation)
        best, tangent = fits.minimax(function, *self.span), fits.tangent(function, *np.array(self.span))
        history = fits.particle_swarm(function, *self.span, swarm)[1]
        return history, float(largest_error(function, best)), float(largest_error(function, tangent))


def _security_factor(case: Case, options: Options) -> float:
    """On an AC network each outage that matters adds a whole grid to the model, and a larger grid has more of them."""
    if not options.secures:
        return 1
    if options.formulation.linear:
        return 3
    factor, named = max(20, 0.65 * len(table_of(case, "buses"))), len(table_of(case, "contingencies"))
    return min(factor, 2 + 3 * named) if named else factor


def _swarm_effort(options: Options) -> float:
    """For one range. An iteration costs as much by itself as forty particles do."""
    return options.swarm_iterations * (options.swarm_size + 40) / 3200
