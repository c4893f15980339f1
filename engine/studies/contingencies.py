"""Contingency analysis as a study: the outages go to the workers in chunks, and come back as ranked rows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, ClassVar, NamedTuple

import pandas as pd

from ..case.case import Case
from ..case.hours import hours_of
from ..case.labels import outage_label
from ..case.outages import Outage, outages_of
from ..case.steps import Step
from ..day_result import DayResult
from ..deadline import Deadline
from ..errors import InputError
from ..field import Field, by_name
from ..jobs.requests import Request
from ..result import Result, State
from .dispatched import Dispatched
from .study import Study
from .trials import Trial

CHUNK = 500  # outages. Each chunk solves the intact grid again, which takes as long as some fifty of them.
MOST_SCREENED = 500_000  # rows of the table
REGULATING_EFFORT = 25  # how many times as long an outage takes where taps and banks regulate
WORTH_A_POOL = 5e6  # of effort, which is about five seconds of work

# fmt: off
_OUTAGE = (
    Field("element", "Element", "text", "What trips: a `branch`, a `generator`, a `dc_line` or a named `contingency`."),
    Field("id", "Id", "id", "The id of that element or contingency."),
    Field("label", "Outage", "text", "Its name."),
)
OUTAGE_COLUMNS = by_name(
    *_OUTAGE,
    Field("status", "Status", "text", "The status is `solved`, `failed` if no power flow solution was found, or "
          "`time_limit`."),
    Field("severity", "Severity", "number", "What the rows are ranked by. It is 0 if the outage does no harm.",
          digits=3),
    Field("loading_max_pct", "Worst loading", "number", "The highest loading of any branch, as a share of its "
          "emergency rating.", "%", digits=1),
    Field("worst_branch", "Worst branch", "id", "The id of the branch with that loading."),
    Field("vm_min_pu", "Lowest voltage", "number", "The lowest voltage of any energised bus.", "pu", digits=4),
    Field("vm_max_pu", "Highest voltage", "number", "The highest voltage of any energised bus.", "pu", digits=4),
    Field("new_violations", "Violations caused", "count", "The number of limits that are violated after the outage, "
          "but not before it.", digits=0),
    Field("existing_violations", "Existing violations", "count", "The number of violated limits that the intact grid "
          "violates too.", digits=0),
    Field("lost_mw", "Load lost", "number", "The load that the outage de-energises.", "MW", digits=2),
    Field("splits", "Splits the grid", "flag", "Whether the outage cuts off some buses from the rest of their island."),
    Field("message", "Message", "text", "The worst effects of the outage, in words."),
)
VIOLATION_COLUMNS = by_name(
    *_OUTAGE,
    Field("kind", "Kind", "text", "The kind of limit: `rating`, `voltage`, `angle`, `p` or `q`."),
    Field("limit_table", "Table", "text", "The table of the element that has the limit."),
    Field("limit_id", "Element id", "id", "The id of the element that has the limit."),
    Field("value", "Value", "number", "The value after the outage.", digits=4),
    Field("limit", "Limit", "number", "The limit that holds after an outage.", digits=4),
    Field("unit", "Unit", "text", "The unit of the value and the limit."),
    Field("new", "New", "flag", "This is false if the intact grid is beyond the same limit."),
    Field("severity", "Severity", "number", "How much the outage adds to the violation.", digits=3),
    Field("text", "Violation", "text", "The violation, in words."),
)
# fmt: on


class NothingToScreen(InputError):
    """The intact case has no solution."""


def require_room_to_screen(case: Case) -> None:
    """For every hour. The case's own limits bound the rows of a single period."""
    hours, outages, step = len(hours_of(case)), len(outages_of(case)), Step.of(case)
    if hours * outages > MOST_SCREENED:
        raise InputError(
            f"This screening is too large: {step.counted(hours)} × {outages:,} outages is {hours * outages:,}, and the "
            f"limit is {MOST_SCREENED:,}. Use fewer {step.noun}s, or name only the outages that matter in the "
            "Contingencies table."
        )


class ContingencyTable(pd.DataFrame):
    """A data frame with a second one as its attribute `violations`, which pandas keeps when rows are chosen."""

    _metadata: ClassVar[list[str]] = ["violations"]
    violations: pd.DataFrame

    @property
    def _constructor(self) -> type["ContingencyTable"]:
        return ContingencyTable


class Chunk(NamedTuple):
    dispatched: Dispatched
    outages: Sequence[Outage]
    first: int  # the position of its first row in the study


class ContingencyStudy(Study):
    """Of a solved dispatch, or of each hour of a solved day. `outages` has the outage of each trial."""

    def __init__(self, case: Case, result: Result | DayResult) -> None:
        if not result.has_dispatch:
            raise NothingToScreen(
                f"The intact case has no solution, so its outages cannot be screened. {result.message}"
            )
        if isinstance(result, DayResult):
            require_room_to_screen(case)
            periods = [({"hour": hour.hour}, Dispatched.of(hour.case, hour)) for hour in result.hours]
        else:
            periods = [({}, Dispatched.of(case, result))]
        options, outages = result.options, outages_of(case)
        names = [{"element": one.element, "id": one.id, "label": outage_label(case, one)} for one in outages]
        super().__init__("contingencies", case, options, [Trial(hour | name) for hour, _ in periods for name in names])
        slowness = REGULATING_EFFORT if options.controls and not options.formulation.optimises else 1
        size = CHUNK // slowness
        self.outages = outages * len(periods)
        self.is_worth_a_pool = len(self.trials) * (len(case.buses) + 1000) * slowness > WORTH_A_POOL
        self._hour = list(periods[0][0])
        self._worst: dict[int, tuple[float, int]] = {}  # by branch: its highest loading, and the position of that row
        self._chunks = [
            Chunk(dispatched, outages[first : first + size], period * len(outages) + first)
            for period, (_, dispatched) in enumerate(periods)
            for first in range(0, len(outages), size)
        ]

    def table(self) -> pd.DataFrame:
        """The rows so far, worst first, and indexed by their trial's position."""
        rows = dict(sorted(self.rows.copy().items()))
        table = pd.DataFrame(list(rows.values()), list(rows), [*self._hour, *OUTAGE_COLUMNS])
        counts = dict.fromkeys(("worst_branch", "new_violations", "existing_violations"), "Int64")
        table = table.astype({name: float for name, one in OUTAGE_COLUMNS.items() if one.kind == "number"} | counts)
        rank = table[["severity", "loading_max_pct", "lost_mw"]].fillna({"loading_max_pct": 0}).round(4)
        return table.loc[rank.sort_values(list(rank), ascending=False, na_position="first", kind="stable").index]

    def violations(self) -> pd.DataFrame:
        """A row for each broken limit, in the order of the table. It is indexed by the position of its outage."""
        found = [(k, one) for k in self.table().index.tolist() for one in self.rows[k].get("violations", ())]
        rows = [(*self.trials[k].keys.values(), *one) for k, one in found]
        return pd.DataFrame(rows, [k for k, _ in found], [*self._hour, *VIOLATION_COLUMNS])

    def worst_loadings(self) -> pd.DataFrame:
        """By id of each rated branch: its highest `loading_pct` after any outage, and the `position` of that trial."""
        worst = dict(sorted(self._worst.copy().items()))
        return pd.DataFrame(list(worst.values()), pd.Index(list(worst), name="id"), ["loading_pct", "position"])

    def _job_count(self) -> int:
        return len(self._chunks)

    def _job(self, k: int) -> Callable[[], dict[str, Any]]:
        dispatched, outages, _ = self._chunks[k]
        return partial(_work, dispatched.for_outages(outages), outages)

    def _keep(self, k: int, outcome: dict[str, Any]) -> None:
        """If the whole job failed, each of its rows says so."""
        _, outages, first = self._chunks[k]
        for id, (loading, row) in outcome.get("worst", {}).items():
            # Among equals the first outage counts, whichever chunk arrives first.
            known = self._worst.get(id, (loading, first + row))
            self._worst[id] = max(known, (loading, first + row), key=lambda one: (one[0], -one[1]))
        for position, row in enumerate(outcome.get("rows", [outcome] * len(outages)), first):
            self.rows[position] = self.trials[position].keys | row


@dataclass(frozen=True, kw_only=True)
class OutageRequest(Request):
    """The whole grid after one outage, for the dashboard to draw."""

    dispatch: Result
    outage: Outage

    @cached_property
    def effort(self) -> float:
        return len(self.case.buses) / 10

    @property
    def intact(self) -> State:
        return Dispatched.of(self.case, self.dispatch).state

    def solve(self, tell: Callable[[str], object]) -> State | None:
        """None if no power flow solution is found."""
        from ..analysis.security.screening import state_after  # only a worker needs the solvers

        case, options, state, responses = Dispatched.of(self.case, self.dispatch)
        return state_after(
            case, options, state, self.outage, Deadline(options.time_limit_s), responses.get(self.outage)
        )


def _work(dispatched: Dispatched, outages: Sequence[Outage]) -> dict[str, Any]:
    from .contingency_rows import chunk_of  # only a worker needs the solvers

    return chunk_of(*dispatched, outages)
