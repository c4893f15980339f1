"""What a secure dispatch must survive, in a network's own positions and in per unit."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..case.outages import Outage

WHOLE_STATE = -1


class Trip(NamedTuple):
    outage: Outage
    branches: np.ndarray
    units: np.ndarray  # with both converters of a DC line


class Watch(NamedTuple):
    """What the model holds of one trip. On an AC network that is its whole state, and on a DC one a single limit."""

    trip: int
    limit: int = WHOLE_STATE


@dataclass(frozen=True, eq=False)
class SecurityRules:
    """Few trips ever bind, so a model holds only those that are `watched`, and a screening looks after the others."""

    trips: tuple[Trip, ...]
    splitting: tuple[Outage, ...]  # further ones, which are left out because they split an island
    rating: np.ndarray  # after an outage, of grid.rated
    voltage_margin: float
    redispatch: np.ndarray  # by unit
    is_bank: np.ndarray  # by unit: its setting stays as it is
    outputs: tuple[np.ndarray, np.ndarray] | None = None  # the units' own P limits, if ramps have narrowed a network's
    watched: tuple[Watch, ...] = ()
    hopeless: frozenset[int] = frozenset()  # trips that are left out, because no dispatch was found to survive them

    @property
    def required(self) -> list[int]:
        return [k for k in range(len(self.trips)) if k not in self.hopeless]

    @property
    def watched_trips(self) -> list[int]:
        return list(dict.fromkeys(watch.trip for watch in self.watched))

    def watching(self, more: list[Watch]) -> "SecurityRules":
        return replace(self, watched=tuple(dict.fromkeys([*self.watched, *more])))

    def giving_up(self, trips: set[int]) -> "SecurityRules":
        watched = tuple(watch for watch in self.watched if watch.trip not in trips)
        return replace(self, watched=watched, hopeless=self.hopeless | trips)
