"""Units of several kinds in one table, for the charts that draw them side by side."""

from collections.abc import Sequence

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
    units = as_generators(case, tables)
    units["cost_linear"] += case.settings["co2_price"] * units.co2_t_per_mwh.astype(float).fillna(0)
    units["in_service"] &= units.build_cost.isna()
    outputs = pd.concat([getattr(state, table) for table in tables], ignore_index=True)
    outputs = outputs.reindex(columns=["p_mw", "q_mvar", "on"])
    available = units.in_service & units.bus.isin(state.islands.index)
    return units.assign(
        label=[short_labels(case)[table][id] for table, id in zip(units.table, units.id, strict=True)],
        p_mw=outputs.p_mw.fillna(0),
        q_mvar=outputs.q_mvar,
        available=available,
        on=available & outputs["on"].fillna(True).astype(bool),
    )


def lowest_outputs(case: Case, units: pd.DataFrame, commit: bool) -> np.ndarray:
    """The case's rule for P min is about generators. That of any other kind always holds."""
    pmin = units.pmin_mw.to_numpy()
    return np.where(units.table == "generators", minimum_output(case, pmin, commit), pmin)


def other_generation(case: Case, state: State) -> dict[str, pd.DataFrame]:
    """By table: the results of each kind that generates beside the generators, if the case has any of it."""
    tables = [table for table in GENERATING_TABLES if table != "generators" and len(getattr(case, table))]
    return {table: labelled(case, table, getattr(state, table)) for table in tables}
