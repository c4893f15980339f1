"""What a solve returns. Tables have a row for each of the case's, by id; NaN marks what a mode does not model."""

from dataclasses import dataclass, field

import pandas as pd

from .case.edits import Change
from .options import Options

NETWORK_KINDS = ("rating", "voltage", "angle")  # of limits; the others are p, q and capability
PRICE_PARTS = ("energy", "losses", "congestion", "voltage")


@dataclass(frozen=True, eq=False, kw_only=True)
class State:
    """An operating point of the whole grid."""

    generators: pd.DataFrame = field(repr=False)
    compensators: pd.DataFrame = field(repr=False)
    buses: pd.DataFrame = field(repr=False)
    branches: pd.DataFrame = field(repr=False)
    cost: float | None  # generation only, $/h; None where there is no dispatch
    losses_mw: float | None
    shed_mw: float | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Check:
    """A dispatch replayed on the exact AC equations."""

    feasible: bool
    message: str
    shed_mw: float | None  # beyond what the dispatch itself sheds; None if no correction was found
    backed_down_mw: float | None
    slack_mw: float | None  # what the slack units add
    violations: tuple[str, ...] = ()  # in the power flow, before any correction
    power_flow: State | None = field(default=None, repr=False)  # None without voltages, or if it diverges
    corrected: State | None = field(default=None, repr=False)  # the power flow itself, where that needs no correction
    vm_error_mean_pct: float | None = None
    vm_error_max_pct: float | None = None
    va_error_mean_deg: float | None = None
    va_error_max_deg: float | None = None


@dataclass(frozen=True, kw_only=True)
class Bound:
    """No dispatch has an objective below `lower`."""

    lower: float | None
    gap_pct: float | None
    method: str
    message: str
    seconds: float
    optima: tuple[float, ...] = ()  # the objectives of the distinct local optima found, best first


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(State):
    status: str  # solved, infeasible, time_limit or failed
    message: str
    options: Options
    seconds: float  # building and solving, without the check and the bound
    objective: float | None  # cost, plus unserved load and the pilot penalty, in $/h
    physical: bool = True  # False when a BM set too low leaves a butterfly open
    cautions: tuple[str, ...] = ()  # what to know before trusting it; the message includes them
    variables: int = 0
    constraints: int = 0
    solves: int = 0
    limits: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)  # those that bind, dearest first
    curves: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)  # BF: one row for each Bézier curve
    check: Check | None = None
    bound: Bound | None = None
    remedy: tuple[Change, ...] = ()  # with no solution: the smallest changes found that give one
    proved_infeasible: bool = False
