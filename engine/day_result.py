"""What scheduling a day returns, and its schema."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import pandas as pd

from .case.case import Case
from .case.steps import Step
from .field import described, schema_of
from .modes import Mode
from .options import Options
from .result import Result, Security
from .summary import Rows, Summarised, figures
from .tolerances import Scale


class Advice(NamedTuple):
    """What unit commitment may help with."""

    trouble: Literal["curtailment", "cost", "infeasible"]
    hours: tuple[int, ...] = ()
    curtailed_mwh: float = 0.0


# fmt: off
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Hour(Result):
    """A single result, whose prices and reasons count what the hour does to the rest of the day."""

    hour: int = described("Hour", "count", "The number of the row of the Hours table, counted from 1.")
    startup_cost: float = described("Start-up cost", "number", "The start-up cost of the generators that start in this "
                                    "time step. Its own `cost`, in $/h, does not include it.", "$", digits=0)
    curtailed_mw: float = described("Curtailed", "number", "The available power that generators with an hourly profile "
                                    "did not produce.", "MW", digits=2)
    case: Case = field(repr=False)  # with this hour's loads and P max, and storage set to its output


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class DayResult(Summarised):
    status: str = described("Status", "text", "The status is `solved`, `infeasible`, `time_limit` or `failed`. "
                            "A search that reaches the time limit keeps its best schedule.")
    message: str = described("Message", "text", "The outcome in words, with any load shedding and any warnings. "
                             "If there is no schedule, it names the hour and the cause.")
    objective: float | None = described("Cost with lost load", "number", "The generation cost, plus the load shed at "
                                        "the value of lost load (VOLL), plus any pilot bus penalty.",
                                        "$", None, digits=0)
    cost: float | None = described("Cost", "number", "The generation cost over all hours, including start-up costs.",
                                   "$", None, digits=0)
    startup_cost: float | None = described("Start-up cost", "number", "The part of the cost that is spent on starting "
                                           "generators.", "$", None, digits=0)
    shed_mwh: float | None = described("Load shed", "number", "The load that the schedule does not serve.",
                                       "MWh", None, digits=2)
    curtailed_mwh: float | None = described("Curtailed", "number", "The available energy that generators with an "
                                            "hourly profile did not produce.", "MWh", None, digits=2)
    co2_t: float | None = described("CO2", "number", "The emissions over all hours. They are empty if no generator has "
                                    "a CO2 rate.", "t", None, digits=0)
    co2_shadow_price: float | None = described("Shadow price of CO2", "number", "What one more tonne under the CO2 cap "
                                               "would save. It is empty if there is no cap.", "$/t", None, digits=2)
    lower_bound: float | None = described("Lower bound", "number", "No schedule has a lower `objective`. It is empty "
                                          "unless that is proved. The SB and DC modes always compute it, and the "
                                          "others do so with `certify`.", "$", None)
    gap_pct: float | None = described("Gap", "number", "How far the lower bound is below the objective, as a share of "
                                      "the objective.", "%", None)
    seconds: float = described("Time", "number", "The time to find the schedule, without the explanations, the AC "
                               "checks and the lower bound.", "s")
    step_h: float = described("Time step", "number", "How long each item of `hours` lasts.", "h", 1.0)
    options: Options
    hours: tuple[Hour, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = ()  # the case's, each with whether it can change the answer
    cautions: tuple[str, ...] = ()  # what to know before trusting it; the message includes them
    proof: str = ""  # what the bound proves, in words
    advice: Advice | None = None
    security: Security | None = None  # of all the hours together, with the option `secure`
    case: Case | None = None  # as for a result
# fmt: on

    def _summary(self) -> tuple[str, Rows]:
        name = f"{self.case.settings['name']}, " if self.case else ""
        length = f", {self.step.counted(len(self.hours))}" if self.hours else ""
        names = ("cost", "objective" if self.shed_mwh else "cost", "shed_mwh", "curtailed_mwh", "co2_t")
        rows = figures(self, DAY_SUMMARY, dict.fromkeys(names))
        if checks := [hour.check.feasible for hour in self.hours if hour.check]:
            rows.append(("AC check", f"passes in {sum(checks)} of {self.step.counted(len(self.hours))}"))
        rows += [("Proof", self.proof)] if self.proof else []
        return f"{name}{self.formulation.title}{length}", [*rows, ("Message", self.message)]

    @property
    def has_dispatch(self) -> bool:
        return bool(self.hours)

    @property
    def step(self) -> Step:
        return Step(self.step_h)

    @property
    def formulation(self) -> Mode:
        return self.options.formulation

    @property
    def scale(self) -> Scale:
        return min((hour.scale for hour in self.hours), key=lambda scale: scale.extra_digits, default=Scale())

    def by_hour(self, table: str, column: str) -> pd.DataFrame:
        """A row for each hour, and a column for each id: `day.by_hour("buses", "price")`."""
        rows = [getattr(hour, table)[column] for hour in self.hours]
        return pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="hour"))


DAY_SUMMARY = schema_of(DayResult)
HOUR_EXTRAS = {name: field for name, field in schema_of(Hour).items() if name not in schema_of(Result)}
