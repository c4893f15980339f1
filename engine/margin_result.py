"""What a study of voltage stability returns, and its schema."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from .case.document import records
from .case.outages import Outage
from .field import Field, by_name
from .result import State

# fmt: off
MARGIN_COLUMNS = by_name(
    Field("load_scale", "Load", "number", "The growing load, as a multiple of its present value.", "× present",
          digits=4),
    Field("load_mw", "Load", "number", "The active load that grows.", "MW", digits=1),
    Field("vm_now_pu", "At the start", "number", "The voltage at the curve's first point.", "pu", digits=3),
    Field("vm_nose_pu", "At the nose", "number", "The voltage at the nose.", "pu", digits=3),
    Field("sensitivity", "Sensitivity", "number", "How fast the voltage moves at the nose. The weakest bus has 1.",
          digits=2),
    Field("text", "What happens", "text", "The mark, in words."),
)
# fmt: on


class Device(NamedTuple):
    """A compensator to try."""

    kind: str
    bus: int
    mvar: float


class Stop(NamedTuple):
    """A point of the curve, with all that a diagram shows of it."""

    state: State
    broken: tuple[tuple[str, int], ...]  # the buses and branches that are beyond a limit
    at_limit: tuple[tuple[str, int], ...]  # the units that are at a reactive limit


@dataclass(frozen=True, eq=False, kw_only=True)
class ReactiveMargin:
    """One bus's QV curve, at the present load."""

    bus: int
    message: str
    margin_mvar: float | None = None  # the most reactive load that the bus can add; None if no end was found
    curve: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)  # vm_pu, and the injected q_mvar


@dataclass(frozen=True, eq=False, kw_only=True)
class Margin:
    """A PV curve. The figures of its nose are None if that was not reached."""

    status: str  # solved, no_collapse, time_limit or failed
    answer: str  # the margin, in a sentence or two
    details: tuple[str, ...] = ()  # what ends the curve, and where a voltage limit breaks
    convention: str = ""  # how MATPOWER's nose differs from this one, if it does
    cautions: tuple[str, ...] = ()  # what to know before trusting it
    reachable_load_scale: float | None = None  # the growing load at the collapse, as a multiple of its present value
    # The nose by MATPOWER's convention. It is the same, except after a limit-induced collapse, where it is higher.
    max_load_scale: float | None = None
    load_mw: float | None = None  # the growing load, at present
    weakest_bus: int | None = None
    is_limit_induced: bool = False  # a reactive limit ends the curve, before a smooth nose would
    # A row for each point: load_scale, load_mw, the weakest bus's vm_pu, and whether it is on the `upper` branch
    curve: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    voltages: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)  # by point and bus id
    # Up to the nose: point, load_scale, load_mw, kind (q_max, q_min, released, v_min or v_max), table, id and text
    marks: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    weakest_buses: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)  # by id, the weakest first
    stops: dict[int, Stop] = field(default_factory=dict, repr=False)  # by point; only the dashboard asks for them
    outage: Outage | None = None  # that this curve follows
    after_outage: "Margin | None" = None  # the worst one, if it was asked for
    qv: ReactiveMargin | None = None

    @property
    def margin_pct(self) -> float | None:
        return None if self.reachable_load_scale is None else 100 * (self.reachable_load_scale - 1)

    @property
    def margin_mw(self) -> float | None:
        return None if self.reachable_load_scale is None else (self.reachable_load_scale - 1) * (self.load_mw or 0)

    @property
    def message(self) -> str:
        return " ".join(filter(None, [self.answer, *self.details, self.convention, *self.cautions]))


def margin_document(margin: Margin) -> dict[str, Any]:
    """Its JSON form."""
    names = ("status", "message", "max_load_scale", "reachable_load_scale", "load_mw", "margin_mw", "margin_pct")
    document = {name: getattr(margin, name) for name in (*names, "weakest_bus", "is_limit_induced")}
    document |= {name: records(getattr(margin, name)) for name in ("curve", "marks", "weakest_buses")}
    if margin.outage:
        document["outage"] = {"element": margin.outage.element, "id": margin.outage.id}
    if margin.after_outage:
        document["after_outage"] = margin_document(margin.after_outage)
    if qv := margin.qv:
        document["qv"] = vars(qv) | {"curve": records(qv.curve)}
    return document
