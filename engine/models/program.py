"""A Pyomo model is compiled once for each grid. Every solve then supplies only numbers.

Loads and prices are declared as variables and held at their values; limits and right-hand sides are
bounds. So a refit or an edit changes a few arrays, and Pyomo does no work.
"""

import io
import threading
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pounce
import pyomo.core as pyo
from numpy.typing import ArrayLike
from pyomo.repn.plugins.nl_writer import NLWriter

if TYPE_CHECKING:
    from .bf import Butterflies

Data = pyo.Var  # marks a variable that is always held
_WRITING = threading.Lock()  # the writer keeps global state


class Compiled:
    """Columns and rows share one index space, columns first, so that a limit may be either."""

    def __init__(self, model: pyo.ConcreteModel) -> None:
        text = io.StringIO()
        with _WRITING:
            written = NLWriter().write(
                model, text, linear_presolve=False, scale_model=False, skip_trivial_constraints=False
            )
        self.problem = pounce.parse_nl_text(text.getvalue())
        self.columns = len(written.variables)
        position = {id(item): k for k, item in enumerate([*written.variables, *written.constraints])}
        spare = len(position)  # takes the numbers of variables that no equation uses
        self.slots = {
            part.name: np.array([position.get(id(item), spare) for item in part.values()], int)
            for part in model.component_objects((pyo.Var, pyo.Constraint))
        }
        # The writer moves each row's constant into its bounds, which were declared as 0.
        self.offset = np.concatenate([np.zeros(self.columns), self.problem.g_l, [0.0]])
        self.lower = np.concatenate([self.problem.x_l, self.problem.g_l, [0.0]]) - self.offset
        self.upper = np.concatenate([self.problem.x_u, self.problem.g_u, [0.0]]) - self.offset


class Program:
    """A compiled model with one solve's numbers."""

    def __init__(self, compiled: Compiled) -> None:
        self.compiled = compiled
        self.lower, self.upper = compiled.lower.copy(), compiled.upper.copy()
        self.guess = np.zeros(len(self.lower))
        self.butterflies: Butterflies | None = None

    def __contains__(self, name: str) -> bool:
        return name in self.compiled.slots

    def bound(self, name: str, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> None:
        slots = self.compiled.slots[name]
        self.lower[slots], self.upper[slots] = lower, upper

    def bounds(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        slots = self.compiled.slots[name]
        return self.lower[slots], self.upper[slots]

    def hold(self, name: str, values: ArrayLike) -> None:
        self.bound(name, values, values)

    def start(self, name: str, values: ArrayLike) -> None:
        self.guess[self.compiled.slots[name]] = values

    @property
    def size(self) -> tuple[int, int]:
        """Variables that are free to move, and constraints that can bind."""
        columns = self.compiled.columns
        bounded = np.isfinite(self.lower) | np.isfinite(self.upper)
        return int((self.lower < self.upper)[:columns].sum()), int(bounded[columns:-1].sum())


@dataclass(frozen=True, eq=False)
class Point:
    """Where a solver stopped."""

    status: str  # solved, infeasible, time_limit or failed
    slots: dict[str, np.ndarray]
    values: np.ndarray
    shadows: np.ndarray  # the objective's change for each unit that a column's or row's active bound rises
    objective: float
    iterations: int = 0
    lower_bound: float = -np.inf  # from HiGHS

    def __getitem__(self, name: str) -> np.ndarray:
        return self.values[self.slots[name]]

    def shadow(self, name: str) -> np.ndarray:
        return self.shadows[self.slots[name]]
