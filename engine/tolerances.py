"""What counts as zero. Per-unit figures suit any case, because a network's base power follows its size."""

import math
from dataclasses import dataclass

TRACE_PRICE = 0.005  # $/MWh
TRACE_COST = 1.0  # $/h. Below this, objectives are compared as if they were this large.
SOLVER_TRACE = 1e-7  # pu. An interior point stops about this far inside a bound.
SMALL = 60  # buses: a case this small solves at once, so others like it are solved without being asked for
GAVE_WAY = 1e-5  # pu or radians. A value that moves further has moved, and one this near a limit is at it.
OPEN_RESIDUAL = 1e-5  # pu. Closed butterfly residuals are below 1e-9, and open ones above 1e-3.
POWER_EXCESS = 5e-4  # pu. A power flow may pass a limit on power by this much,
VOLTAGE_EXCESS = 2e-5  # and a limit on a voltage (pu) or an angle (radians) by this much.
# A dispatch passes the AC check if its correction is below the first share of each island's load, and below the second
# of each bus's load and each unit's output.
NEGLIGIBLE_SHARE, NEGLIGIBLE_LOCAL_SHARE = 1e-3, 1e-2
SAME_COST = 1e-4  # objectives this close, relative to their size, are equal: a gap this small is closed


@dataclass(frozen=True)
class Scale:
    """How fine the figures in MW, MVAr and $/h must be. Each tenfold below 10 MW of load adds a decimal."""

    extra_digits: int = 0

    @staticmethod
    def of(load_mw: float) -> "Scale":
        return Scale(min(math.ceil(1 - math.log10(load_mw)), 6) if 0 < load_mw < 10 else 0)

    @property
    def step(self) -> float:
        """A small change of a limit, in MW or MVAr."""
        return 10.0**-self.extra_digits

    @property
    def trace(self) -> float:
        """Less than this is not worth a word."""
        return 0.005 * self.step


def is_cheaper(objective: float, than: float) -> bool:
    """By enough to count."""
    return than - objective > SAME_COST * max(abs(than), TRACE_COST)


def same_price(a: float, b: float) -> bool:
    return abs(a - b) <= max(2 * TRACE_PRICE, 1e-3 * min(abs(a), abs(b)))
