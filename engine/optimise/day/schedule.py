"""A day's dispatch, once it is known which units run."""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from ...deadline import Deadline
from ...models.day.ties import LAST_RESORT, SLACKS, day_program
from ...network.day import Day
from ...options import Options
from ...tolerances import GAVE_WAY
from ..continuous import solve_periods
from ..solution import Solution
from ..start import Start


@dataclass(frozen=True, eq=False)
class Schedule:
    status: str
    day: Day  # before any decision
    on: np.ndarray  # by hour and unit
    hours: tuple[Solution, ...] = ()
    lower_bound: float = -np.inf  # in $, where one is proved
    rounds: int = 0  # of the search for a commitment
    cut_short: bool = False  # that search stopped before it had settled
    out_of_time: bool = False  # and the clock stopped it

    @property
    def startup_cost(self) -> float:
        return float((self.day.starts(self.on) @ self.day.startup_cost).sum())

    @cached_property
    def objective(self) -> float:
        return sum(hour.objective for hour in self.hours) + self.startup_cost if self.hours else np.inf

    @cached_property
    def slack(self) -> float:
        """How far an elastic dispatch gave way, in all."""
        return sum(hour.point[name].sum() for hour in self.hours for name in SLACKS if name in hour.point.slots)

    @property
    def holds(self) -> bool:
        """It keeps every limit."""
        return bool(self.hours) and self.slack < GAVE_WAY

    @property
    def p(self) -> np.ndarray:
        return np.array([hour.p for hour in self.hours])


@dataclass
class Dispatcher:
    """Hours that nothing ties together are solved apart, and equal ones only once."""

    options: Options
    _known: dict[tuple, list[Solution]] = field(default_factory=dict)

    def __call__(
        self, day: Day, on: np.ndarray, deadline: Deadline, *, elastic: bool = False, near: Schedule | None = None
    ) -> Schedule:
        hours: list[Solution] = []
        for first, part in day.committed(on).parts():
            figures = (part.by_hour(name).tobytes() for name in ("load", "on", "p_min", "p_max", "c1", "stranded"))
            key = *figures, part.capacity.tobytes(), part.reserve.tobytes(), part.net.shed_price, elastic
            nearby = near.hours[first : first + len(part.hours)] if near else ()
            solved = self._known.get(key) or self._solve(part, deadline, elastic, nearby)
            if not solved[0].solved:
                return Schedule(solved[0].status, day, on)
            self._known[key] = solved
            hours += solved
        return Schedule("solved", day, on, tuple(hours))

    def _solve(self, part: Day, deadline: Deadline, elastic: bool, nearby: tuple[Solution, ...]) -> list[Solution]:
        """A start that leads nowhere is dropped for the cold one."""
        options, net = replace(self.options, commit=False), part.net
        if not net.grid.buses:
            return [Solution.dark(options.models, hour) for hour in part.hours]
        starts = [Start.cold(net, options)]
        if nearby and options.models.voltages:
            starts.insert(0, Start(*np.swapaxes([hour.voltages for hour in nearby], 0, 1)))
        program_of = partial(day_program, options.models, part, elastic=elastic)
        dearest = net.shed_price * (LAST_RESORT if elastic else 1)
        return solve_periods(program_of, part.hours, starts, options, deadline, dearest)
