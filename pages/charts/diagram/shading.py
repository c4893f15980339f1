"""What the contour, the colour of the buses and the figure beside them show."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine.result import State
from engine.wording import quantity
from pages.charts.headings import FIELDS

SHADES = np.array([[240, 214, 96], [243, 243, 240], [88, 201, 189]])  # light, so that a dark number can be read on each
PLAIN = "#d5d9e0"
CENTRES = {"vm_pu": 1.0, "va_deg": 0.0}
NAMES = {"price": "LMP"}  # where the column's label will not do


@dataclass(frozen=True, eq=False)
class Shading:
    values: pd.Series
    unit: str
    centre: float | None = None  # it shades both ways from here
    name: str = "Saving"  # of the quantity

    def text(self, value: float) -> str:
        return f"{value:.3f} pu" if self.unit == "pu" else quantity(value, self.unit)

    @cached_property
    def known(self) -> np.ndarray:
        values = self.values.to_numpy(float)
        return values[~np.isnan(values)]

    @cached_property
    def is_flat(self) -> bool:
        """What differences there are would not show in the figures."""
        return self.text(self.known.min()) == self.text(self.known.max())

    @cached_property
    def ends(self) -> tuple[float, float]:
        """A few outliers take the end colours, and leave the scale to the rest."""
        values = self.known
        first, third = np.percentile(values, [25, 75])
        near = values[(values >= first - 3 * (third - first)) & (values <= third + 3 * (third - first))]
        near = near if near.size and self.text(near.min()) != self.text(near.max()) else values
        if self.centre is None:
            return float(near.min()), float(near.max())
        reach = float(np.abs(near - self.centre).max())
        return self.centre - reach, self.centre + reach

    def levels(self, values: np.ndarray) -> np.ndarray:
        """From −1 at the low end of the scale to 1 at its high end."""
        low, high = self.ends
        return 0 * values if self.is_flat else np.clip(2 * (values - low) / (high - low) - 1, -1, 1)

    def colours(self, values: np.ndarray) -> list[str]:
        levels = np.nan_to_num(self.levels(values))
        channels = np.array([np.interp(levels, [-1, 0, 1], channel) for channel in SHADES.T]).round().astype(int)
        return ["#{:02x}{:02x}{:02x}".format(*shade) for shade in channels.T.tolist()]

    def legend(self) -> list[tuple[str, str]]:
        low, high = self.ends
        first, last = self.colours(np.array([low, high]))
        if self.is_flat:
            return [(first, f"{self.name} {self.text(self.known.min())}, all equal")]
        below = "≤ " * bool(self.known.min() < low and self.text(self.known.min()) != self.text(low))
        above = "≥ " * bool(self.known.max() > high and self.text(self.known.max()) != self.text(high))
        return [(first, f"{self.name} {below}{self.text(low)} to"), (last, above + self.text(high))]


def shading_of(state: State | None, column: str) -> Shading | None:
    """The column if the state has it, else the first that it has of voltage, price and angle."""
    if state is None:
        return None
    is_live = np.isin(state.buses.index, state.islands.index)  # a dark bus's price would stretch the scale
    for name in (column, "vm_pu", "price", "va_deg"):
        if name in state.buses and np.isfinite(values := np.where(is_live, state.buses[name], np.nan)).any():
            label = NAMES.get(name, FIELDS[name].label)
            return Shading(pd.Series(values, state.buses.index), FIELDS[name].unit, CENTRES.get(name), label)
    return None
