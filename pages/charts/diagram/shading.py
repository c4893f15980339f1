"""What the colour of the buses, and the figure beside them, show."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine.result import State
from engine.wording import format_number, quantity
from pages.charts.headings import FIELDS

SHADES = np.array([[240, 214, 96], [243, 243, 240], [88, 201, 189]])  # light, so that a dark number can be read on each
PLAIN = "#d5d9e0"


@dataclass(frozen=True, eq=False)
class Shading:
    values: pd.Series
    unit: str
    centre: float | None = None  # it shades both ways from here

    def text(self, value: float) -> str:
        return f"{value:.3f} pu" if self.unit == "pu" else quantity(value, self.unit)

    @cached_property
    def ends(self) -> tuple[float, float]:
        """A few outliers take the end colours, and leave the scale to the rest."""
        values = self.values.dropna().to_numpy(float)
        first, third = np.percentile(values, [25, 75])
        near = values[(values >= first - 3 * (third - first)) & (values <= third + 3 * (third - first))]
        near = near if self.text(near.min()) != self.text(near.max()) else values
        if self.centre is None:
            return float(near.min()), float(near.max())
        reach = float(np.abs(near - self.centre).max())
        return self.centre - reach, self.centre + reach

    def colours(self, values: np.ndarray) -> list[str]:
        low, high = self.ends
        is_flat = self.text(low) == self.text(high)
        place = np.nan_to_num(0.5 + 0 * values if is_flat else (values - low) / (high - low))
        channels = np.array([np.interp(place, [0, 0.5, 1], channel) for channel in SHADES.T]).round().astype(int)
        return ["#{:02x}{:02x}{:02x}".format(*shade) for shade in channels.T.tolist()]

    def legend(self) -> list[tuple[str, str]]:
        low, high = self.ends
        if self.text(low) == self.text(high):
            return [(self.colours(np.array([low]))[0], self.text(low))]
        below, above = "≤ " * bool(self.values.min() < low), "≥ " * bool(self.values.max() > high)
        first = f"{low:.3f}" if self.unit == "pu" else format_number(low)
        return list(zip(self.colours(np.array([low, high])), (below + first, above + self.text(high)), strict=True))


def shading_of(state: State | None, column: str) -> Shading | None:
    """The column if the state has it, else the first that it has of voltage, price and angle."""
    for name in (column, "vm_pu", "price", "va_deg") if state else ():
        if state and name in state.buses and state.buses[name].notna().any():
            return Shading(state.buses[name], FIELDS[name].unit, {"vm_pu": 1.0, "va_deg": 0.0}.get(name))
    return None
