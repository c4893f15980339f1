"""One table of a case. An edit shares those that it leaves alone, so what is worked out from one can be kept."""

import hashlib
import pickle
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from .schema import TABLES


class Table:
    def __init__(self, name: str, frame: pd.DataFrame) -> None:
        self.name, self.frame = name, frame

    def __len__(self) -> int:
        return len(self.frame)

    def __getitem__(self, column: str) -> np.ndarray:
        """Far quicker than a frame's column. Whole numbers with an empty cell among them come as floats."""
        return self.columns[column]

    @cached_property
    def columns(self) -> dict[str, np.ndarray]:
        if not len(self):  # most of a case's tables are empty, and taking a frame apart is slow
            kinds = zip(self.frame.columns, self.frame.dtypes, strict=True)
            return {name: np.zeros(0, kind.type if kind.kind in "ifb" else object) for name, kind in kinds}
        return {str(name): column.to_numpy() for name, column in self.frame.items()}

    @cached_property
    def ids(self) -> np.ndarray:
        return self.frame.index.to_numpy()

    @cached_property
    def position(self) -> dict[int, int]:
        return {id: row for row, id in enumerate(self.ids.tolist())}

    @cached_property
    def unused(self) -> list[str]:
        """The advanced columns that hold only their default."""
        return [
            name
            for name, field in TABLES[self.name].items()
            if field.advanced and (pd.isna(self[name]) | (self[name] == field.default)).all()
        ]

    @cached_property
    def is_active(self) -> np.ndarray:
        """By row: it is in service, and no candidate that is still to be built."""
        return self["in_service"] & np.isnan(self.columns.get("build_cost", np.nan))

    def rows_of(self, ids: np.ndarray) -> np.ndarray:
        return np.array([self.position[id] for id in ids.tolist()], int)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and self.digest == other.digest

    def __hash__(self) -> int:
        return int.from_bytes(self.digest[:7])

    def __reduce__(self) -> tuple[Any, ...]:
        """So a worker, too, shares the tables that an edit left alone."""
        return _unpickled, (self._pickled,)

    @cached_property
    def _pickled(self) -> bytes:
        return pickle.dumps((self.name, self.frame))

    @cached_property
    def digest(self) -> bytes:
        content = hashlib.sha256(repr((self.name, len(self), list(self.columns))).encode())
        for cells in (self.ids, *self.columns.values()):
            is_float = cells.dtype == float  # there are many patterns of bits for NaN
            content.update(np.where(np.isnan(cells), np.nan, cells).data if is_float else repr(cells.tolist()).encode())
        return content.digest()


@lru_cache(maxsize=32)
def _unpickled(content: bytes) -> Table:
    return Table(*pickle.loads(content))
