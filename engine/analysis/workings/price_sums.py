"""The LMPs of a DC-OPF as sums: LMP = λ − Σ shadow price · PTDF."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...case.outages import Outage
from ...tolerances import TRACE_PRICE


class Term(NamedTuple):
    """A binding constraint. Its factors are in the direction in which it binds, so its shadow price is positive."""

    branch: int
    is_angle: bool  # the limit is then in degrees, and else in MW
    is_forward: bool  # it binds in the direction from the branch's from bus
    outage: Outage | None  # after which it binds. The factors are those of the grid after it.
    shadow_price: float
    factors: pd.Series  # by bus: the change in what is limited, for each MW sent from there to the reference bus

    def part(self, bus: int) -> float:
        return float(-self.shadow_price * self.factors[bus]) + 0.0


@dataclass(frozen=True, eq=False)
class PriceSums:
    """The series are by the id of each energised bus."""

    reference: pd.Series  # its island's reference bus
    energy: pd.Series  # λ
    terms: tuple[Term, ...]
    prices: pd.Series  # as the result gives them
    is_capped: pd.Series  # by the value of lost load

    def terms_at(self, bus: int) -> list[Term]:
        """The largest first. A limit in another island is no part of the sum."""
        own = [term for term in self.terms if (self.reference[term.factors != 0] == self.reference[bus]).any()]
        return sorted(own, key=lambda term: -abs(term.part(bus)))

    @property
    def rest(self) -> pd.Series:
        """What shedding takes off the sum; or what a limit that is only just reached adds to the next MW."""
        rest = self.prices - self.energy + sum(term.shadow_price * term.factors for term in self.terms)
        return rest.where(np.abs(rest) > TRACE_PRICE + 1e-6 * np.abs(self.prices), 0.0)
