"""A Pyomo model is compiled once for each grid. Every solve then supplies only numbers, and Pyomo does no work."""

import io
import threading
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pounce
import pyomo.core as pyo
from numpy.typing import ArrayLike
from pyomo.common.gc_manager import PauseGC
from pyomo.repn.plugins.nl_writer import NLWriter

from ..modes import Mode
from ..network.network import Grid, Network
from .butterflies import NO_BUTTERFLIES
from .period import Bounds, Period, Values

_WRITING = threading.Lock()  # the writer keeps global state


@dataclass(frozen=True, eq=False)
class Compiled:
    """Columns and rows share one index space, columns first, so that a limit may be either. A spare place ends it."""

    problem: Any  # the functions and their derivatives, as POUNCE gives them
    columns: int
    slots: dict[str, np.ndarray]  # each name's places, in a row for each period
    rules: dict[str, tuple[Bounds, Values | None]]  # for each name's bounds and start
    offset: np.ndarray  # each row's constant


def compile_model(
    declare: Callable[[Any], None], grid: Grid, mode: Mode, *, commit: bool = False, period_type: type[Period] = Period
) -> Compiled:
    """One period. stack.py repeats it."""
    text = io.StringIO()
    with PauseGC():
        model = pyo.ConcreteModel()
        declare(period := period_type(model, grid, mode, commit))
        model.cost = pyo.Objective(expr=pyo.quicksum(period.costs))
        with _WRITING:
            written = NLWriter().write(
                model,
                text,
                linear_presolve=False,
                scale_model=False,
                skip_trivial_constraints=False,
                export_nonlinear_variables=period.kept,
            )
    problem, columns = pounce.parse_nl_text(text.getvalue()), len(written.variables)
    position = {id(item): k for k, item in enumerate([*written.variables, *written.constraints])}
    spare = len(position)  # takes the numbers of variables that no equation uses
    slots = {name: np.array([[position.get(id(item), spare) for item in period[name]]], int) for name in period.parts}
    rules = {name: (part.bounds, part.start) for name, part in period.parts.items()}
    # The writer moves each row's constant into its bounds, which were declared as 0.
    return Compiled(problem, columns, slots, rules, np.concatenate([np.zeros(columns), problem.g_l, [0.0]]))


class Program:
    """A compiled model with one solve's numbers, from a network for each period."""

    def __init__(self, compiled: Compiled, *networks: Network) -> None:
        self.compiled = compiled
        self.lower, self.upper, self.guess = np.zeros((3, len(compiled.offset)))
        self.butterflies = NO_BUTTERFLIES
        for name, (bounds, start) in compiled.rules.items():
            for slots, net in zip(compiled.slots[name], networks, strict=True):
                self.lower[slots], self.upper[slots] = bounds(net)
                if start:
                    self.guess[slots] = start(net)

    def hold(self, name: str, values: ArrayLike) -> None:
        """For data that no network gives. As in `start`, one row of values serves every period."""
        slots = self.compiled.slots[name]
        self.lower[slots] = self.upper[slots] = values

    def start(self, name: str, values: ArrayLike) -> None:
        self.guess[self.compiled.slots[name]] = values

    def with_compiled(self, compiled: Compiled) -> "Program":
        """The same numbers, for other functions of the same columns and rows."""
        other = copy(self)
        other.compiled = compiled
        return other

    def without(self, slots: np.ndarray) -> "Program":
        """With these limits lifted."""
        other = copy(self)
        other.lower, other.upper = self.lower.copy(), self.upper.copy()
        other.lower[slots], other.upper[slots] = -np.inf, np.inf
        return other

    @property
    def size(self) -> tuple[int, int]:
        """Variables that are free to move, and constraints that can bind."""
        columns = self.compiled.columns
        bounded = np.isfinite(self.lower) | np.isfinite(self.upper)
        return int((self.lower < self.upper)[:columns].sum()), int(bounded[columns:-1].sum())

    def no_point(self, status: str) -> "Point":
        nothing = np.full(len(self.lower), np.nan)
        return Point(status, self.compiled.slots, nothing, nothing, np.inf)


@dataclass(frozen=True, eq=False)
class Point:
    """Where a solver stopped. Names give the values of one period."""

    status: str  # solved, infeasible, time_limit or failed
    slots: dict[str, np.ndarray]
    values: np.ndarray
    shadows: np.ndarray  # the objective's change for each unit that a column's or row's active bound rises
    objective: float
    lower_bound: float = -np.inf  # from HiGHS
    period: int = 0

    @property
    def solved(self) -> bool:
        return self.status == "solved"

    def __getitem__(self, name: str) -> np.ndarray:
        return self.values[self.slots[name][self.period]]

    def shadow(self, name: str) -> np.ndarray:
        return self.shadows[self.slots[name][self.period]]

    def by_period(self, name: str) -> np.ndarray:
        return self.values[self.slots[name]]

    def in_period(self, period: int) -> "Point":
        return replace(self, period=period)
