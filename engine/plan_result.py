"""What a plan returns, and its schema."""

from dataclasses import asdict, dataclass, field
from typing import Any

import pandas as pd

from .case.case import Case
from .case.document import records
from .day_result import DayResult
from .field import Field, by_name, described, schema_of
from .options import Options
from .result import Result
from .summary import Rows, Summarised, figures

HOURS_A_YEAR = 8760

# fmt: off
BUILT_COLUMNS = by_name(
    Field("table", "Table", "text", "The table of the candidate."),
    Field("id", "Id", "id", "The id of the candidate."),
    Field("share", "Share", "number", "The share of it that is built, from 0 to 1. A branch or a control is built "
          "whole.", digits=4),
    Field("what", "What to build", "text", "Its kind, its size and its place, in words."),
    Field("build_cost", "Build cost", "number", "The yearly cost of what is built.", "$/yr", digits=0),
    Field("control", "Control", "flag", "Whether this is a branch's tap changer, phase shifter or series capacitor, "
          "and not the branch itself."),
)


@dataclass(frozen=True, kw_only=True)
class Year:
    """The case's hours, or its single period, repeated for a year."""

    objective: float = described("Total cost", "number", "The operating cost, plus the lost load at the value of lost "
                                 "load (VOLL), any pilot bus penalty and the build cost.", "$/yr", digits=0)
    build_cost: float = described("Build cost", "number", "The yearly cost of what is built.", "$/yr", digits=0)
    cost: float = described("Operating cost", "number", "The generation cost, with any CO2 price.", "$/yr", digits=0)
    shed_mwh: float = described("Lost load", "number", "The load that is not served.", "MWh/yr", digits=0)
    curtailed_mwh: float | None = described("Curtailed", "number", "The available energy that generators with a "
                                            "profile do not produce. It is empty without hours.", "MWh/yr", digits=0)
    co2_t: float | None = described("CO2", "number", "The emissions. They are empty if no generator has a CO2 rate.",
                                    "t/yr", digits=0)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Plan(Summarised):
    status: str = described("Status", "text", "The status is `solved`, `infeasible`, `time_limit` or `failed`. A "
                            "search that reaches the time limit keeps its best plan.")
    message: str = described("Message", "text", "What to build and what that saves, with how it was found.")
    objective: float | None = described("Total cost", "number", "That of the year with what is built.", "$/yr", None,
                                        digits=0)
    proved: bool = described("Proved", "flag", "Whether no other plan from these candidates is cheaper by more than "
                             "0.01 %. Only the SB and DC modes prove that.", default=False)
    hours: float = described("Hours", "number", "The length of the time that stands for the year.", "h")
    seconds: float = described("Time", "number", "The time of the search, and of the solves before and after.", "s")
    options: Options  # that the case is solved with, once it is built
    case: Case = field(repr=False)  # with what is built; the other candidates stay candidates
    built: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=list(BUILT_COLUMNS)), repr=False)
    before: Year | None = None  # None if the case has no solution without the candidates
    after: Year | None = None
    result: Result | DayResult | None = field(default=None, repr=False)  # of that case, without the AC check
    answer: str = ""  # the message is these three
    details: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
# fmt: on

    def _summary(self) -> tuple[str, Rows]:
        rows = figures(self.after, YEAR, YEAR) if self.after else []
        title = f"A plan for {self.case.settings['name']}, {self.options.formulation.title}"
        return title, [("Answer", self.answer), *rows]


PLAN_SUMMARY, YEAR = schema_of(Plan), schema_of(Year)


def plan_document(plan: Plan) -> dict[str, Any]:
    years = {name: year and asdict(year) for name, year in (("before", plan.before), ("after", plan.after))}
    return {**{name: getattr(plan, name) for name in PLAN_SUMMARY}, "built": records(plan.built), **years}
