"""From a case's tap changers, phase shifters, series capacitors and compensators to their per-unit arrays."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..case.rules import bank_mvar, given_taps
from ..case.schema import CONTROL_RANGES
from ..modes import Mode
from .grid import TAP
from .network import Range

Columns = dict[str, np.ndarray]
Q_EXPONENTS = {"statcom": 1, "svc": 2, "bank": 2}


class Controls(NamedTuple):
    """As a `Grid` and a `Network` describe them."""

    branches: np.ndarray
    moves: np.ndarray
    setting_range: Range
    tap_step: np.ndarray


def controls_of(branches: Columns, rebased: float, mode: Mode, may_move: bool) -> Controls:
    """A setting that is no decision has its given value at both ends of its range. A DC model moves no tap."""
    to_per_unit = np.array([1, np.pi / 180, rebased])
    low, high = (np.column_stack([branches[ends[k]] for ends in CONTROL_RANGES.values()]) for k in (0, 1))
    moves = np.isfinite(low) & may_move & np.isnan(branches["control_cost"])[:, None]
    moves[:, TAP] &= mode.voltages
    tap = given_taps(branches)
    given, chosen = np.column_stack([tap, branches["shift_deg"], branches["x_pu"]]), np.flatnonzero(moves.any(axis=1))
    setting_range = Range(*(np.where(moves, end, given)[chosen] * to_per_unit for end in (low, high)))
    return Controls(chosen, moves[chosen], setting_range, np.where(moves[:, TAP], branches["tap_step"], np.nan)[chosen])


def with_fixed_banks(buses: Columns, compensators: Columns) -> Columns:
    """Each bank is part of its bus's shunt, at its Q set point."""
    at = pd.Index(buses["id"]).get_indexer(pd.Index(compensators["bus"]))
    added = np.bincount(at[at >= 0], bank_mvar(compensators)[at >= 0], len(buses["id"]))
    return buses | {"bs_mvar": buses["bs_mvar"] + added}


def with_bank_limits(compensators: Columns) -> Columns:
    """A bank cannot be unlimited, so an empty limit is its Q set point."""
    low, high, present = compensators["qmin_mvar"], compensators["qmax_mvar"], bank_mvar(compensators)
    is_bank = compensators["kind"] == "bank"
    return compensators | {
        "qmin_mvar": np.where(is_bank & np.isnan(low), np.fmin(present, high), low),
        "qmax_mvar": np.where(is_bank & np.isnan(high), np.fmax(present, low), high),
        "q_step_mvar": np.where(is_bank, compensators["step_mvar"], np.nan),
        "q_exponent": np.array([Q_EXPONENTS.get(kind, 0) for kind in compensators["kind"]], int),
    }
