"""A compiled model for each snapshot of a problem, with further linear variables and rows that tie them together.

Pyomo declares each grid once, however many snapshots have it, so a week compiles as quickly as an hour.
"""

from collections.abc import Callable, Sequence
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..network.grid import Grid
from ..network.problem import Snapshot
from .blocks import Blocks
from .program import Compiled, Program

Term: TypeAlias = tuple[ArrayLike, np.ndarray]  # factors, and the slots of their variables
Scope = Literal["snapshot", "hour", "problem"]  # a family of variables or rows has a row of slots for each of these
NONE = 0  # the slot of a variable that is 0, or of a row that is left out
COLUMN, ROW, SPARE = range(3)


class Stack:
    """Slots are counted in the order of declaration. `program` sorts them into columns and rows."""

    def __init__(self, model_of: Callable[[Grid], Compiled], snapshots: Sequence[Snapshot]) -> None:
        self._nets = [snapshot.net for snapshot in snapshots]
        grid, *others = dict.fromkeys(net.grid for net in self._nets)
        if any(other.with_admittances_of(grid) != grid for other in others):
            raise ValueError("The snapshots of a problem must have the same elements. Only admittances may differ.")
        self._blocks = [model_of(net.grid) for net in self._nets]
        self._weights = np.array([snapshot.weight for snapshot in snapshots])
        _, self._firsts, hour = np.unique([one.hour for one in snapshots], return_index=True, return_inverse=True)
        self._owners = {"snapshot": np.arange(len(hour)), "hour": hour, "problem": 0 * hour}  # by snapshot

        self._kinds = [np.array([SPARE])]
        own: dict[str, list[np.ndarray]] = {name: [] for name in self._blocks[0].slots}
        for block in self._blocks:
            size, first = len(block.offset) - 1, sum(map(len, self._kinds))
            for name, slots in block.slots.items():
                own[name].append(np.where(slots == size, NONE, first + slots))
            self._kinds.append(np.where(np.arange(size) < block.columns, COLUMN, ROW))
        self._slots = {name: np.vstack(rows) for name, rows in own.items()}
        self._bounds: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        self._entries, self._costs = [np.zeros((3, 0))], [np.zeros((3, 0))]

    def __getitem__(self, name: str) -> np.ndarray:
        """A row of slots for each snapshot. Those that share a variable have the same slot."""
        return self._slots[name]

    def __contains__(self, name: str) -> bool:
        return name in self._slots

    def by_hour(self, name: str) -> np.ndarray:
        """A row of slots for each hour, from its first snapshot."""
        return self._slots[name][self._firsts]

    def variables(
        self,
        name: str,
        low: ArrayLike,
        high: ArrayLike,
        price: ArrayLike = 0.0,
        *,
        where: ArrayLike = True,
        per: Scope = "snapshot",
        is_penalty: bool = False,
    ) -> np.ndarray:
        """One for each of the bounds' columns. A price takes its own snapshot's weight, unless it is a penalty."""
        slots = self._declare(name, COLUMN, low, high, where, per)
        self.price(slots, price, is_weighted=per == "snapshot" and not is_penalty)
        return slots

    def zeros(self, name: str, count: int) -> None:
        """So many variables for each snapshot, held at 0."""
        self._slots[name] = self._new_slots(COLUMN, len(self._nets) * count).reshape(len(self._nets), count)

    def complete(self, variables: Sequence[str], rows: Sequence[str]) -> None:
        """Give a place to each of these that the blocks declare but do not use."""
        for kind, names in ((COLUMN, variables), (ROW, rows)):
            for slots in map(self._slots.__getitem__, names):
                slots[slots == NONE] = self._new_slots(kind, int((slots == NONE).sum()))

    def price(self, slots: np.ndarray, c1: ArrayLike, c2: ArrayLike = 0.0, *, is_weighted: bool = True) -> None:
        """A further cost of c1 x + c2 x², on variables that may be the blocks' own."""
        weights = (self._weights[:, None] if is_weighted else 1) * (slots != NONE)
        self._costs.append(np.reshape([slots, np.multiply(c1, weights), np.multiply(c2, weights)], (3, -1)))

    def rows(
        self,
        name: str,
        terms: Sequence[Term],
        low: ArrayLike = -np.inf,
        high: ArrayLike = np.inf,
        *,
        where: ArrayLike = True,
        per: Scope = "snapshot",
    ) -> None:
        """low ≤ Σ terms ≤ high. A term with a third axis is summed along it."""
        shape = np.broadcast_shapes(np.shape(low), np.shape(high), *(slots.shape[:2] for _, slots in terms))
        is_bounded = np.broadcast_to(np.isfinite(low) | np.isfinite(high), shape)
        slots = self._declare(name, ROW, low, high, np.logical_and(is_bounded, where), per)
        for term in terms:
            self.add(slots, term)

    def add(self, rows: np.ndarray, term: Term) -> None:
        """A further term, in rows that may be the blocks' own."""
        factors, columns = term
        rows = rows[..., None] if columns.ndim > 2 else rows
        entries = np.reshape(np.broadcast_arrays(rows, columns, factors), (3, -1))
        self._entries.append(entries[:, entries.all(axis=0)])

    def bound(self, slots: np.ndarray, low: ArrayLike, high: ArrayLike) -> None:
        """These bounds replace any earlier ones, and those that the networks give."""
        slots, low, high = np.broadcast_arrays(slots, low, high)
        self._bounds.append((slots[slots != NONE], low[slots != NONE], high[slots != NONE]))

    def program(self) -> Program:
        kinds = np.concatenate(self._kinds)
        place = np.argsort(np.argsort(kinds, kind="stable"))
        columns, rows = int((kinds == COLUMN).sum()), int((kinds == ROW).sum())
        in_row, in_column, factors = np.hstack(self._entries)
        entries = place[in_row.astype(int)] - columns, place[in_column.astype(int)]
        priced, *prices = np.hstack(self._costs)
        c1, c2 = (np.bincount(place[priced.astype(int)], one, len(kinds))[:columns].astype(float) for one in prices)
        functions = Blocks(self._blocks, self._weights, sparse.csr_array((factors, entries), (rows, columns)), c1, c2)
        constants = np.concatenate([block.offset[:-1] for block in self._blocks])
        offset = np.zeros(len(kinds))
        offset[place[1 : 1 + len(constants)]] = constants
        slots = {name: place[own] for name, own in self._slots.items()}
        program = Program(Compiled(functions, columns, slots, self._blocks[0].rules, offset), *self._nets)
        for own, low, high in self._bounds:
            program.lower[place[own]], program.upper[place[own]] = low, high
        return program

    def _declare(
        self, name: str, kind: int, low: ArrayLike, high: ArrayLike, where: ArrayLike, per: Scope
    ) -> np.ndarray:
        owner = self._owners[per]
        low, high, exists, _ = np.broadcast_arrays(low, high, where, np.zeros((owner.max() + 1, 1)))
        slots = np.full(exists.shape, NONE)
        slots[exists] = self._new_slots(kind, int(exists.sum()))
        self.bound(slots, low, high)
        self._slots[name] = slots[owner]
        return slots

    def _new_slots(self, kind: int, count: int) -> np.ndarray:
        first = sum(map(len, self._kinds))
        self._kinds.append(np.full(count, kind))
        return np.arange(first, first + count)


def earlier(slots: np.ndarray, hours: int = 1) -> np.ndarray:
    """From slots by hour, those of that many hours before each; or after it, if negative."""
    source = np.arange(len(slots)) - hours
    return np.where(((source >= 0) & (source < len(slots)))[:, None], slots.take(source, axis=0, mode="clip"), NONE)


def in_first_hour(values: np.ndarray, hours: int) -> np.ndarray:
    return np.where(np.arange(hours)[:, None] == 0, values, 0.0)
