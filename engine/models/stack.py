"""One compiled model, repeated for each hour, with linear variables and rows that tie the hours together.

Pyomo declares a single hour however many there are, so a week compiles as quickly as an hour.
"""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..network.network import Network
from .program import Compiled, Program

Term: TypeAlias = tuple[ArrayLike, np.ndarray]  # factors, and the slots of their variables
NONE = 0  # the slot of a variable that is 0, or of a row that is left out
COLUMN, ROW, SPARE = range(3)


class Stack:
    """Slots are counted in the order of declaration. `program` sorts them into columns and rows."""

    def __init__(self, hour: Compiled, networks: Sequence[Network]) -> None:
        self._hour, self._networks = hour, networks
        count, size = len(networks), len(hour.offset) - 1
        first = 1 + size * np.arange(count)[:, None]
        self._slots = {name: np.where(own == size, NONE, first + own) for name, own in hour.slots.items()}
        self._kinds = [np.array([SPARE]), np.tile(np.where(np.arange(size) < hour.columns, COLUMN, ROW), count)]
        self._bounds: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        self._entries, self._costs = [np.zeros((3, 0))], [np.zeros((2, 0))]

    def __getitem__(self, name: str) -> np.ndarray:
        """A row of slots for each hour."""
        return self._slots[name]

    def __contains__(self, name: str) -> bool:
        return name in self._slots

    def variables(self, name: str, low: ArrayLike, high: ArrayLike, price: ArrayLike = 0.0) -> np.ndarray:
        """One for each hour and each of the bounds' columns."""
        slots = self._declare(name, COLUMN, low, high)
        self._costs.append(np.reshape(np.broadcast_arrays(slots, price), (2, -1)))
        return slots

    def rows(
        self, name: str, terms: Sequence[Term], low: ArrayLike = -np.inf, high: ArrayLike = np.inf, where: Any = True
    ) -> np.ndarray:
        """low ≤ Σ terms ≤ high. A term with a third axis is summed along it."""
        shape = np.broadcast_shapes(np.shape(low), np.shape(high), *(slots.shape[:2] for _, slots in terms))
        slots = self._declare(name, ROW, np.broadcast_to(low, shape), high, where)
        for term in terms:
            self.add(slots, term)
        return slots

    def add(self, rows: np.ndarray, term: Term) -> None:
        """A further term, in rows that may be the hours' own."""
        factors, columns = term
        entries = np.reshape(
            np.broadcast_arrays(rows[..., None] if columns.ndim > 2 else rows, columns, factors), (3, -1)
        )
        self._entries.append(entries[:, entries.all(axis=0)])

    def bound(self, slots: np.ndarray, low: ArrayLike, high: ArrayLike) -> None:
        """In the place of the bounds that the hours' networks give."""
        slots, low, high = np.broadcast_arrays(slots, low, high)
        self._bounds.append((slots[slots != NONE], low[slots != NONE], high[slots != NONE]))

    def program(self) -> Program:
        kinds = np.concatenate(self._kinds)
        place = np.argsort(np.argsort(kinds, kind="stable"))
        columns, rows, count = int((kinds == COLUMN).sum()), int((kinds == ROW).sum()), len(self._networks)
        in_row, in_column, factors = np.hstack(self._entries)
        entries = place[in_row.astype(int)] - columns, place[in_column.astype(int)]
        priced, prices = np.hstack(self._costs)
        cost = np.bincount(place[priced.astype(int)], prices, len(kinds))[:columns]
        problem = Repeated(self._hour, count, sparse.csr_array((factors, entries), (rows, columns)), cost)
        offset = np.zeros(len(kinds))
        offset[place[1 : 1 + len(self._kinds[1])]] = np.tile(self._hour.offset[:-1], count)
        slots = {name: place[own] for name, own in self._slots.items()}
        program = Program(Compiled(problem, columns, slots, self._hour.rules, offset), *self._networks)
        for own, low, high in self._bounds:
            program.lower[place[own]], program.upper[place[own]] = low, high
        return program

    def _declare(self, name: str, kind: int, low: ArrayLike, high: ArrayLike, where: Any = True) -> np.ndarray:
        low, high, exists, _ = np.broadcast_arrays(low, high, where, np.zeros((len(self._networks), 1)))
        exists = exists & (np.isfinite(low) | np.isfinite(high) | (kind == COLUMN))
        slots = np.full(exists.shape, NONE)
        slots[exists] = sum(map(len, self._kinds)) + np.arange(exists.sum())
        self._kinds.append(np.full(exists.sum(), kind))
        self.bound(slots, low, high)
        self._slots[name] = slots
        return slots


def earlier(slots: np.ndarray, hours: int = 1) -> np.ndarray:
    """For each hour, the slots of that many hours before it; or after it, if negative."""
    source = np.arange(len(slots)) - hours
    return np.where(((source >= 0) & (source < len(slots)))[:, None], slots.take(source, axis=0, mode="clip"), NONE)


def in_first_hour(values: np.ndarray, count: int) -> np.ndarray:
    return np.where(np.arange(count)[:, None] == 0, values, 0.0)


class Repeated:
    """A compiled hour's functions on each hour's block of the columns, plus A x in the rows and cᵀx in the cost."""

    def __init__(self, hour: Compiled, count: int, a: sparse.csr_array, c: np.ndarray) -> None:
        self._hour, self._shape, self._a, self._c = hour.problem, (count, hour.columns), a, c
        self.m, self._entries = a.shape[0], a.tocoo()

    def objective(self, x: np.ndarray) -> float:
        return sum(map(self._hour.objective, self._blocks(x))) + float(self._c @ x)

    def gradient(self, x: np.ndarray) -> np.ndarray:
        return _plus(self._c.copy(), [self._hour.gradient(block) for block in self._blocks(x)])

    def constraints(self, x: np.ndarray) -> np.ndarray:
        return _plus(self._a @ x, [self._hour.constraints(block) for block in self._blocks(x)])

    def jacobian_structure(self) -> tuple[np.ndarray, np.ndarray]:
        rows, columns = self._hour.jacobian_structure()
        return np.r_[self._tiled(rows, self._hour.m), self._entries.row], np.r_[self._tiled(columns), self._entries.col]

    def jacobian(self, x: np.ndarray) -> np.ndarray:
        return np.concatenate([*map(self._hour.jacobian, self._blocks(x)), self._entries.data])

    def hessian_structure(self) -> tuple[np.ndarray, ...]:
        return tuple(map(self._tiled, self._hour.hessian_structure()))

    def hessian(self, x: np.ndarray, multipliers: np.ndarray | None = None, factor: float = 1.0) -> np.ndarray:
        rows = self._hour.m
        multipliers = np.zeros(self.m) if multipliers is None else multipliers
        blocks = enumerate(self._blocks(x))
        return np.concatenate(
            [self._hour.hessian(own, multipliers[t * rows : (t + 1) * rows], factor) for t, own in blocks]
        )

    def _blocks(self, x: np.ndarray) -> np.ndarray:
        return x[: self._shape[0] * self._shape[1]].reshape(self._shape)

    def _tiled(self, positions: np.ndarray, stride: int | None = None) -> np.ndarray:
        count, columns = self._shape
        return (positions + (columns if stride is None else stride) * np.arange(count)[:, None]).ravel()


def _plus(total: np.ndarray, blocks: list[np.ndarray]) -> np.ndarray:
    own = np.concatenate(blocks)
    total[: len(own)] += own
    return total
