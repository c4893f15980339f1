"""What the dashboard asks of the workers about voltage stability."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from ..case.case import table_of
from ..case.outages import outages_of
from ..errors import InputError
from ..margin_result import Device, Margin, ReactiveMargin
from ..result import Result
from .requests import Request

if TYPE_CHECKING:
    from ..run.margin import Stability


@dataclass(frozen=True, kw_only=True)
class MarginRequest(Request):
    """The PV curve, with the states that the diagram shows along it."""

    dispatch: Result | None = None  # the one that the other pages show. A power flow needs none.
    buses: tuple[int, ...] | None = None
    area: str | None = None

    @cached_property
    def effort(self) -> float:
        return len(table_of(self.case, "buses"))

    @property
    def size(self) -> int:
        return 10 * super().size

    def solve(self, tell: Callable[[str], object]) -> Margin | ReactiveMargin:
        try:
            return self._stability().margin(with_stops=True)
        except InputError as error:  # such as a case with no load, which trying again would not help
            return Margin(status="failed", answer=str(error))

    def _stability(self) -> "Stability":
        from ..run.margin import Stability  # only a worker needs the solvers

        return Stability(self.case, self.options, self.buses, self.area, self.dispatch)


@dataclass(frozen=True, kw_only=True)
class WorstOutageRequest(MarginRequest):
    @cached_property
    def effort(self) -> float:
        return len(table_of(self.case, "buses")) * (2 + len(outages_of(self.case)) / 100)

    def solve(self, tell: Callable[[str], object]) -> Margin:
        return self._stability().after_worst_outage(tell)


@dataclass(frozen=True, kw_only=True)
class DeviceRequest(MarginRequest):
    device: Device

    def solve(self, tell: Callable[[str], object]) -> Margin:
        return self._stability().with_device(self.device)


@dataclass(frozen=True, kw_only=True)
class ReactiveMarginRequest(MarginRequest):
    bus: int

    def solve(self, tell: Callable[[str], object]) -> ReactiveMargin:
        return self._stability().reactive_margin(self.bus)
