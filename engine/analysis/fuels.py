"""Energy and CO2 by fuel."""

import numpy as np
import pandas as pd

from ..case.case import Case, table_of
from ..day_result import DayResult
from ..field import Field, by_name
from ..result import Result, State

NO_FUEL = "not given"
FUEL_COLUMNS = by_name(
    Field("fuel", "Fuel", "text", "The generators' fuel."),
    Field("p_mw", "Output", "number", "Their output.", "MW", digits=1),
    Field("co2_t_per_h", "CO2", "number", "Their emissions.", "t/h", digits=1),
    Field("energy_mwh", "Energy", "number", "Their energy over all the hours.", "MWh", digits=0),
    Field("co2_t", "CO2", "number", "Their emissions over all the hours.", "t", digits=0),
)


def has_co2_rates(case: Case) -> bool:
    return bool(np.isfinite(table_of(case, "generators")["co2_t_per_mwh"]).any())


def emissions(case: Case, state: State) -> float | None:
    """In t/h; None if no generator has a rate."""
    rates = table_of(case, "generators")["co2_t_per_mwh"]
    return float(np.nansum(rates * state.generators.p_mw.to_numpy())) if has_co2_rates(case) else None


def by_fuel(case: Case, result: Result | DayResult) -> pd.DataFrame:
    """A row for each fuel, the largest first. A single period has MW and t/h, and a day has MWh and t."""
    if isinstance(result, DayResult):
        names, energy = ("energy_mwh", "co2_t"), result.step_h * result.by_hour("generators", "p_mw").sum().to_numpy()
    else:
        names, energy = ("p_mw", "co2_t_per_h"), result.generators.p_mw.to_numpy()
    units = table_of(case, "generators")
    figures = pd.DataFrame(dict(zip(names, (energy, energy * np.nan_to_num(units["co2_t_per_mwh"])), strict=True)))
    fuels = pd.Series(np.where(units["fuel"] == "", NO_FUEL, units["fuel"]), name="fuel")
    table = figures[units.is_active].groupby(fuels).sum().sort_values(names[0], ascending=False).reset_index()
    return table if has_co2_rates(case) else table.drop(columns=names[1])
