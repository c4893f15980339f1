"""One period of a Pyomo model. Each variable and row is declared together with the rule that gives its numbers.

A model is compiled once for each `Grid`, so a constant in an equation must come from the grid. All else is a function
of the `Network`, and is evaluated for each solve: a limit is a bound, and a load or a price is a variable held fixed.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pyomo.core as pyo
from numpy.typing import ArrayLike

from ..modes import Mode
from ..network.grid import Grid
from ..network.network import Network

Expression: TypeAlias = Any  # Pyomo gives its variables and expressions no types
Terms: TypeAlias = Sequence[Expression]
Values: TypeAlias = Callable[[Network], ArrayLike]
Bounds: TypeAlias = Callable[[Network], tuple[ArrayLike, ArrayLike]]


def between(low: float = -np.inf, high: float = np.inf) -> Bounds:
    """Bounds that are the same for every network."""
    return lambda _: (low, high)


def equal_to(values: Values) -> Bounds:
    return lambda net: (values(net),) * 2


def bounds_in(nets: Sequence[Network], bounds: Bounds) -> np.ndarray:
    """The lower and the upper ones, each with a row for each network."""
    return np.swapaxes([np.broadcast_arrays(*bounds(net)) for net in nets], 0, 1)


FREE, ZERO, NONNEGATIVE = between(), between(0, 0), between(low=0)


@dataclass(frozen=True)
class Part:
    """A family of variables or rows."""

    items: list[Expression]
    bounds: Bounds
    start: Values | None = None


class Period:
    is_closed = False  # if so, a stack adds load shedding and the units' polynomial costs, as numbers

    def __init__(self, block: pyo.Block, grid: Grid, mode: Mode, commit: bool) -> None:
        self.grid, self.mode, self.commit = grid, mode, commit
        self.parts: dict[str, Part] = {}
        self.costs: list[Expression] = []  # the terms of the objective
        # By bus: the power that the elements put in. Each adds its own, and `buses.balance` closes the sums.
        self.active: list[list[Expression]] = [[] for _ in range(grid.buses)]
        self.reactive: list[list[Expression]] = [[] for _ in range(grid.buses)]
        self.vm: Terms = ()  # the voltage magnitudes, as the network model expresses them
        self.kept: Terms = ()  # variables that need a column, though no equation here uses them
        self._block = block

    def __getitem__(self, name: str) -> list[Expression]:
        return self.parts[name].items

    def variables(self, name: str, count: int, bounds: Bounds = FREE, start: Values | None = None) -> list[Expression]:
        return self._add(name, count, pyo.Var, bounds, start)

    def data(self, name: str, count: int, values: Values = lambda _: 0) -> list[Expression]:
        return self._add(name, count, pyo.Var, equal_to(values))

    def rows(self, name: str, bodies: Iterable[Expression], bounds: Bounds = ZERO) -> None:
        """A body of None makes no row, and leaves its place for a stack to fill."""
        bodies = list(bodies)
        rows = [(body, 0) for body in bodies if body is not None]  # `Compiled` finds each constant from these zeros
        made = iter(self._add(name, len(rows), partial(pyo.Constraint, rule=lambda _, k: rows[k]), bounds))
        self.parts[name] = Part([None if body is None else next(made) for body in bodies], bounds)

    def named(self, name: str, expressions: Terms) -> list[Expression]:
        """Give expressions variables of their own. Rows that use them then stay linear, and quick to evaluate."""
        variables = self.variables(name, len(expressions))
        self.rows(f"{name}_is", (variable - body for variable, body in zip(variables, expressions, strict=True)))
        return variables

    def _add(
        self, name: str, count: int, kind: Callable[[range], Any], bounds: Bounds, start: Values | None = None
    ) -> list[Expression]:
        self.parts[name] = Part([], bounds, start)
        if count:  # most grids leave half of the families empty, and Pyomo takes its time over those too
            self._block.add_component(name, family := kind(range(count)))
            self.parts[name].items.extend(family.values())
        return self[name]


def each(*arrays: np.ndarray) -> Iterable[tuple]:
    """The arrays' entries side by side, as Python numbers: Pyomo is several times faster with those."""
    return zip(*(array.tolist() for array in arrays), strict=True)
