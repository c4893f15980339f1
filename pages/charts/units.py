"""Units of several kinds in one table, for the charts that draw them side by side."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from engine.case.case import Case
from engine.case.labels import short_labels
from engine.case.rules import minimum_output
from engine.case.schema import GENERATING_TABLES
from engine.case.units import as_generators
from engine.result import State
from pages.charts.headings import labelled


def units_in(case: Case, state: State, tables: Sequence[str]) -> pd.DataFrame:
    """Each with a generator's columns, its plain label, its outputs, and whether it is available and runs.

    Its offer includes the CO2 price, and a candidate is not in service.
    """
    units = _described(case, tuple(tables))
    frames = [getattr(state, table) for table in tables]

    def outputs(name: str, otherwise: float) -> np.ndarray:
        return np.concatenate([rows[name] if name in rows else np.full(len(rows), otherwise) for rows in frames])

    available = units.in_service.to_numpy() & np.isin(units.bus, state.islands.index)
    on = available & outputs("on", True).astype(bool)
    return units.assign(
        p_mw=np.nan_to_num(outputs("p_mw", 0.0)), q_mvar=outputs("q_mvar", np.nan), available=available, on=on
    )


@lru_cache(maxsize=64)
def _described(case: Case, tables: tuple[str, ...]) -> pd.DataFrame:
    units = as_generators(case, tables)
    return units.assign(
        label=[short_labels(case)[table][id] for table, id in zip(units.table, units.id, strict=True)],
        cost_linear=units.cost_linear + case.settings["co2_price"] * units.co2_t_per_mwh.astype(float).fillna(0),
        in_service=units.in_service & units.build_cost.isna(),
    )


def lowest_outputs(case: Case, units: pd.DataFrame, commit: bool) -> np.ndarray:
    """The case's rule for P min is about generators. That of any other kind always holds."""
    pmin = units.pmin_mw.to_numpy()
    return np.where(units.table.to_numpy() == "generators", minimum_output(case, pmin, commit), pmin)


def other_generation(case: Case, state: State) -> dict[str, pd.DataFrame]:
    """By table: the results of each kind that generates beside the generators, if the case has any of it."""
    tables = [table for table in GENERATING_TABLES if table != "generators" and len(getattr(case, table))]
    return {table: labelled(case, table, getattr(state, table)) for table in tables}
