"""What the dashboard asks of the workers about the workings of a result."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

from ..case.case import table_of
from ..deadline import Deadline
from ..errors import InputError
from ..options import resolved
from ..result import Result
from ..tolerances import is_cheaper
from .requests import Request


class Unavailable(NamedTuple):
    """Why a result has no such workings. Trying again would not help."""

    why: str


@dataclass(frozen=True, kw_only=True)
class WorkingsRequest(Request):
    result: Result  # the one that the other pages show

    @cached_property
    def effort(self) -> float:
        return len(table_of(self.case, "buses")) / 10

    def solve(self, tell: Callable[[str], object]) -> Any:
        if self.options.formulation.optimises and not self.result.has_dispatch:
            return Unavailable(self.result.message)
        try:
            return self._worked(Deadline(self.options.time_limit_s))
        except InputError as error:
            return Unavailable(str(error))

    def _worked(self, deadline: Deadline) -> Any:
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class NewtonRequest(WorkingsRequest):
    def _worked(self, deadline: Deadline) -> Any:
        from ..analysis.workings.solving import newton_iterations  # only a worker needs the solvers
        from ..run import default_optimum

        optimum = partial(default_optimum, self.case, self.base, deadline)
        return newton_iterations(self.case, self.result, optimum, deadline)


@dataclass(frozen=True, kw_only=True)
class IncrementalCostRequest(WorkingsRequest):
    def _worked(self, deadline: Deadline) -> Any:
        from ..analysis.workings.solving import incremental_costs

        if not self.result.has_dispatch:
            return Unavailable(self.result.message)
        return incremental_costs(self.case, self.result)


@dataclass(frozen=True, kw_only=True)
class PriceSumRequest(WorkingsRequest):
    """A result keeps no duals, so its DC-OPF is solved again."""

    def _worked(self, deadline: Deadline) -> Any:
        from ..analysis.workings.solving import price_sums
        from ..run.remembered import remembered

        if not (self.options.formulation.network and self.options.formulation.linear):
            return Unavailable("Only the LMPs of a DC-OPF are a sum of PTDFs and shadow prices.")
        schedule, shown = remembered(self.case, resolved(self.options), deadline), self.result.objective or 0.0
        if not schedule.holds or is_cheaper(schedule.objective, shown) or is_cheaper(shown, schedule.objective):
            return Unavailable("The solve did not reach the same dispatch again, so its LMPs cannot be built up.")
        return price_sums(self.result, schedule.solutions[0])
