"""What the cells of a case mean, where more than one part of the product must agree."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ..field import Field
from ..tolerances import Scale
from .case import Case, table_of
from .schema import CONTROL_RANGES, TABLES, fields_of
from .steps import Step
from .table import Table


def minimum_output(case: Case, pmin_mw: np.ndarray, commit: bool) -> np.ndarray:
    """The lowest output of running units. By the paper's convention a positive P min holds only with commitment."""
    holds = commit or case.settings["min_output"] == "always"
    return pmin_mw if holds else np.minimum(pmin_mw, 0)


def is_transformer(branches: Table) -> np.ndarray:
    has_range = np.isfinite(branches["tap_min"]) | np.isfinite(branches["shift_min_deg"])
    return (branches["tap_ratio"] > 0) | (branches["shift_deg"] != 0) | (has_range & np.isnan(branches["control_cost"]))


def has_controls(case: Case) -> bool:
    """A branch in service has a tap changer, a phase shifter or series compensation."""
    rows = table_of(case, "branches")
    return any(
        np.isfinite(rows[low][rows.is_active & np.isnan(rows["control_cost"])]).any()
        for low, _ in CONTROL_RANGES.values()
    )


def given_taps(branches: Mapping[str, np.ndarray]) -> np.ndarray:
    """A line's is 1."""
    return np.where(branches["tap_ratio"] > 0, branches["tap_ratio"], 1.0)


def end_shunt(branches: Mapping[str, np.ndarray], end: str) -> np.ndarray:
    """G + jB at the "from" or the "to" end, in pu."""
    return np.nan_to_num(branches[f"g_{end}_pu"]) + 1j * np.nan_to_num(branches[f"b_{end}_pu"])


def bank_mvar(compensators: Mapping[str, np.ndarray]) -> np.ndarray:
    """What each switched bank gives at 1 pu. It is 0 for every other kind."""
    is_built = compensators["in_service"] & np.isnan(compensators["build_cost"])
    return np.where((compensators["kind"] == "bank") & is_built, np.nan_to_num(compensators["q_set_mvar"]), 0)


def scale_of(case: Case, load_scale: float) -> Scale:
    buses = table_of(case, "buses")
    load_mw = np.nansum(np.abs(buses["pd_mw"]), where=buses["in_service"])
    return Scale.of(float(load_mw) * load_scale)


def assumed_cells(case: Case) -> set[tuple[str, int, str]]:
    """The table, id and column of each cell that still holds what its file's reader assumed."""
    cells = set()
    for table, column, value, ids in (one for note in case.notes for one in note.assumed):
        if column in TABLES.get(table, ()):
            rows = getattr(case, table)
            cells |= {(table, id, column) for id in rows.index[rows.index.isin(ids) & (rows[column] == value)]}
    return cells


def pilot_penalty(case: Case, vm_pu: pd.Series) -> float:
    """In $/h."""
    missed = (vm_pu - case.buses.v_target_pu).abs().sum()
    return float(case.settings["pilot_weight"] / case.settings["period_h"] * missed)


def field_in(case: Case, table: str, name: str) -> Field:
    """A column, labelled with what it means under this case's settings."""
    field, settings = fields_of(table, [name])[name], case.settings
    if name == "rating_mva" and settings["flow_limit"] == "active":
        return replace(field, unit="MW")
    if (table, name) == ("generators", "pmin_mw") and settings["min_output"] != "always":
        return replace(field, label="P min, under UC only")
    if (table, name) == ("hours", "hour"):
        return replace(field, label=Step.of(case).label)
    return field
