"""What a solve returns, and its schema. The columns of the elements' tables are in engine/case/columns.py."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from .case.case import Case
from .case.edits import Change
from .case.outages import Outage
from .field import SCIENTIFIC, Field, by_name, described, schema_of
from .modes import MODES, Mode
from .options import Options
from .reasons import Cell, Reasons
from .summary import Rows, Summarised, figures
from .tolerances import Scale

NETWORK_KINDS = ("rating", "voltage", "angle")  # of limits; the others are those of units and controls
PRICE_PARTS = ("energy", "losses", "congestion", "voltage")

# fmt: off
LIMIT_COLUMNS = by_name(
    Field("kind", "Kind", "text", "The kind is `rating`, `voltage`, `angle`, `p`, `q` or `capability`. "
          "For a control it is `tap`, `shift` or `reactance`. "
          "The CO2 cap is `co2`, and in a secure dispatch the kind can also be `redispatch`. "
          "In a multi-period schedule it can also be `ramp`, `reserve`, `charge` or `energy`."),
    Field("table", "Table", "text", "The table of the element that has the limit."),
    Field("id", "Id", "id", "The id of the element that has the limit."),
    Field("side", "Side", "text", "Whether the limit is a `minimum` or a `maximum`."),
    Field("outage", "Outage", "text", "In a secure dispatch, the outage after which the limit binds. It is empty for a "
          "limit that binds in the intact grid."),
    Field("text", "Constraint", "text", "The binding constraint, described in words."),
    Field("step", "Relaxed by", "text", "The amount of relaxation that the shadow price is stated for."),
    Field("saving", "Shadow price", "number", "How much the cost with lost load falls for each `step` by which this "
          "limit alone is relaxed. It holds until another limit binds. In a multi-period schedule, this rate times "
          "the time step is what the whole schedule saves.", "$/h", digits=2),
    Field("group", "Group", "count", "Limits have the same group number if they must be relaxed together to have an "
          "effect, as with two congested parallel lines."),
    Field("group_saving", "Joint shadow price", "number", "The shadow price when all the limits of the group are "
          "relaxed together.", "$/h", digits=2),
)
CURVE_COLUMNS = by_name(
    Field("relation", "Relation", "text", "The relation that the curve approximates: `v`, `phi`, `w`, `alpha`, "
          "`kappa`, `chi` or `theta`."),
    Field("bus", "Bus", "bus", "The curve's bus, or the first bus of its pair of buses."),
    Field("to_bus", "To", "bus", "The second bus of the pair. For a curve of one bus, it is that bus."),
    Field("low", "Lowest", "number", "The lower end of the variable's range."),
    Field("high", "Highest", "number", "The upper end of the variable's range."),
    *(Field(f"{axis}{k}", f"P{k}, {axis}", "number", f"The {axis} coordinate of control point P{k}.")
      for k in range(3) for axis in "xy"),
    Field("largest_error", "Largest error over the range", "number", "The largest difference between the Bézier curve "
          "and the exact function.", digits=SCIENTIFIC),
    Field("error", "Error at the solution", "number", "The Bézier curve minus the exact function, at the solution.",
          digits=SCIENTIFIC),
    Field("tau", "τ", "number", "The curve parameter, which says where the solution lies on the curve."),
    Field("xi", "ξ", "number", "The variable that replaces τ². It equals τ² when the solution is on the curve."),
    Field("residual_mw", "Residual", "number", "The power error that the gap ξ − τ² could cause.",
          "MW", digits=SCIENTIFIC),
)


@dataclass(frozen=True, eq=False, kw_only=True)
class State:
    """An operating point of the whole grid. Its tables have a row for each of the case's, by id."""

    generators: pd.DataFrame = field(repr=False)
    compensators: pd.DataFrame = field(repr=False)
    storage: pd.DataFrame = field(repr=False)
    dc_lines: pd.DataFrame = field(repr=False)
    buses: pd.DataFrame = field(repr=False)
    branches: pd.DataFrame = field(repr=False)
    cost: float | None = described("Cost", "number", "The total cost of the running generators, with any CO2 price. "
                                   "It does not include the cost of lost load.", "$/h", digits=0)
    losses_mw: float | None = described("Losses", "number", "The active power lost in the network. Economic dispatch "
                                        "ignores losses, and DC-OPF counts only those of HVDC lines.", "MW", digits=2)
    shed_mw: float | None = described("Load shed", "number", "The load that this dispatch does not serve.",
                                      "MW", digits=2)
    formulation: Mode = field(default=MODES["ac"], repr=False)  # the columns that it does not model are NaN
    # By the id of each energised bus: its island, counted from 0
    islands: pd.Series = field(default_factory=pd.Series, repr=False)
    scale: Scale = field(default_factory=Scale, repr=False)

    @property
    def has_dispatch(self) -> bool:
        return self.cost is not None


@dataclass(frozen=True)
class Violation:
    """A limit that a power flow breaks."""

    kind: str  # rating, voltage, angle, p or q
    element: tuple[str, int]  # its table and id
    value: float
    bound: float
    unit: str
    severity: float  # the excess as a share of the allowed range, which ranks limits of different kinds
    stated: bool = True  # by the case; else it is the default angle limit
    text: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class Check:
    """A dispatch replayed on the exact AC equations."""

    feasible: bool = described("AC check", "flag", "Whether the dispatch is feasible under the exact AC equations, "
                               "when the slack generator covers only losses and shunts. "
                               "Load that the dispatch itself sheds does not make it fail.")
    message: str = described("Message", "text", "The outcome of the AC check, in words.")
    shed_mw: float | None = described("Load shed by the check", "number", "The load that the check must shed in "
                                      "addition to what the dispatch itself sheds. "
                                      "It is empty if no correction was found.", "MW")
    backed_down_mw: float | None = described("Downward redispatch", "number", "The output that the check takes off "
                                             "generators other than the slack generator. "
                                             "It includes the output of de-energised generators.", "MW")
    slack_mw: float | None = described("Slack correction", "number", "The output that the slack generators add in the "
                                       "check.", "MW")
    vm_error_mean_pct: float | None = described("Mean voltage error", "number", "The mean difference in voltage "
                                                "magnitude from the exact AC power flow.", "%", None)
    vm_error_max_pct: float | None = described("Largest voltage error", "number", "The largest difference in voltage "
                                               "magnitude from the exact AC power flow.", "%", None)
    va_error_mean_deg: float | None = described("Mean angle error", "number", "The mean difference in voltage angle "
                                                "from the exact AC power flow.", "°", None)
    va_error_max_deg: float | None = described("Largest angle error", "number", "The largest difference in voltage "
                                               "angle from the exact AC power flow.", "°", None)
    violations: tuple[str, ...] = described("Violated limits", "list", "The limits that the AC power flow violates "
                                            "before any correction.", default=())
    broken_limits: tuple[Violation, ...] = field(default=(), repr=False)  # the same as data, worst first
    as_dispatched: State | None = field(default=None, repr=False)  # the power flow of a failing SB or DC dispatch
    slack_is_misplaced: bool = False  # it fails, but would pass if other units covered the losses
    power_flow: State | None = field(default=None, repr=False)  # None without voltages, or if it diverges
    corrected: State | None = field(default=None, repr=False)  # the power flow itself, where that needs no correction

    @property
    def broken(self) -> tuple[tuple[str, int], ...]:
        """The table and id of each broken limit's element."""
        return tuple(one.element for one in self.broken_limits)


class Response(NamedTuple):
    """What a secure dispatch does after one outage."""

    p_mw: dict[int, float]  # by id: the new output of each generator that moves
    voltages: np.ndarray | None = None  # complex, by row of the buses. Each regulator holds its bus's magnitude.


@dataclass(frozen=True, eq=False, kw_only=True)
class Security:
    """What a secure dispatch survives, as confirmed by a power flow after each outage."""

    secure: bool = described("Secure", "flag", "Whether the dispatch survives every outage that it was asked to. "
                             "An outage that splits the grid does not count.")
    message: str = described("Message", "text", "What the dispatch survives, and what was left out, in words.")
    added_cost: float | None = described("Cost of security", "number", "How much the cost with lost load exceeds that "
                                         "of the dispatch without security. For a multi-period schedule it is in $.",
                                         "$/h", None, digits=0)
    survived: tuple[Outage, ...] = field(default=(), repr=False)
    unmet: tuple[Outage, ...] = field(default=(), repr=False)  # it was meant to survive these too
    unchecked: tuple[Outage, ...] = field(default=(), repr=False)  # no time was left for their power flows
    hopeless: tuple[Outage, ...] = field(default=(), repr=False)  # left out, as no dispatch was found to survive them
    splitting: tuple[Outage, ...] = field(default=(), repr=False)  # left out, as they split an island
    responses: dict[Outage, Response] = field(default_factory=dict, repr=False)
    outgrown: tuple[int, int] | None = field(default=None, repr=False)  # the size that ended the rounds, and its limit


@dataclass(frozen=True, kw_only=True)
class Bound:
    lower: float | None = described("Lower bound", "number", "No dispatch that meets the `assumptions` has a lower "
                                    "`objective`.", "$/h")
    gap_pct: float | None = described("Gap", "number", "How far the lower bound is below the objective, as a share of "
                                      "the objective.", "%")
    method: str = described("Method", "text", "The method that proves the lower bound.")
    message: str = described("Message", "text", "What is proved, in words.")
    seconds: float = described("Time", "number", "The time spent on the lower bound, and on solves from other starting "
                               "points.", "s")
    optima: tuple[float, ...] = described("Distinct optima found", "list", "The objective of each local optimum that "
                                          "was found, best first.", "$/h", ())
    assumptions: tuple[str, ...] = described("Assumptions", "list", "What the lower bound assumes, in addition to the "
                                             "limits in the case.", default=())
    rounds: tuple[tuple[float, float], ...] = described("Rounds", "list", "The best objective and the lower bound "
                                                        "after each round of bound tightening or branching.", "$/h", ())
    plain: str = ""  # what is proved in a student's words, if the gap is closed
    out_of_time: bool = False  # more time may close it


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result(Summarised, State):
    status: str = described("Status", "text", "The status is `solved`, `infeasible`, `time_limit` or `failed`. "
                            "A unit commitment that reaches the time limit keeps its best dispatch.")
    message: str = described("Message", "text", "The outcome in words, with any load shedding, its cause, and any "
                             "warnings.")
    objective: float | None = described("Cost with lost load", "number", "The generation cost, plus the load shed at "
                                        "the value of lost load (VOLL), plus any pilot bus penalty.", "$/h", digits=0)
    co2_t_per_h: float | None = described("CO2", "number", "The emissions. They are empty if no generator has a CO2 "
                                          "rate.", "t/h", None, digits=1)
    co2_shadow_price: float | None = described("Shadow price of CO2", "number", "What one more tonne under the CO2 cap "
                                               "would save. It is empty if there is no cap.", "$/t", None, digits=2)
    seconds: float = described("Time", "number", "The time to build and solve the model, without the AC check and the "
                               "lower bound.", "s")
    physical: bool = described("Physical", "flag", "This is false if the big-M penalty is too low to keep the solution "
                               "on the Bézier curves.", default=True)
    proved_infeasible: bool = described("Proved infeasible", "flag", "If no solution was found, this says whether it "
                                        "is proved that none exists.", default=False)
    variables: int = described("Variables", "count", "The number of the model's variables that are not fixed.",
                               default=0)
    constraints: int = described("Constraints", "count", "The number of the model's constraints that can bind.",
                                 default=0)
    solves: int = described("Solves", "count", "The number of times that the model was solved.", default=0)
    options: Options
    notes: tuple[str, ...] = ()  # the case's, each with whether it can change the answer
    borrows_set_points: bool = False  # a plain power flow took some from the optimum
    cautions: tuple[str, ...] = ()  # what to know before trusting it; the message includes them
    limits: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)  # those that bind, costliest first
    curves: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)  # BF: one row for each Bézier curve
    shed_causes: tuple[Cell, ...] = ()  # the cells whose easing lessens the shedding
    reasons: Reasons = field(default_factory=Reasons, repr=False)
    check: Check | None = None
    security: Security | None = None  # of a dispatch with the option `secure`
    bound: Bound | None = None
    remedy: tuple[Change, ...] = ()  # with no solution: the smallest changes found that give one
    case: Case | None = None  # the public functions fill it in. The dashboard has its own, and spares a worker the copy
# fmt: on

    def _summary(self) -> tuple[str, Rows]:
        name = f"{self.case.settings['name']}, " if self.case else ""
        names = ("cost", "objective" if self.shed_mw else "cost", "losses_mw", "shed_mw", "co2_t_per_h")
        rows = figures(self, SUMMARY, dict.fromkeys(names))
        if self.check and self.formulation.optimises:
            passes = "passes, for the load that is served" if self.shed_mw else "passes"
            rows.append(("AC check", passes if self.check.feasible else "fails"))
        rows += [("Proof", self.bound.message)] if self.bound else []
        return f"{name}{self.options.formulation.title}", [*rows, ("Message", self.message)]


SUMMARY, CHECK, BOUND = schema_of(Result), schema_of(Check), schema_of(Bound)
SECURITY = schema_of(Security)
OUTAGE_LISTS = ("survived", "unmet", "unchecked", "hopeless", "splitting")
