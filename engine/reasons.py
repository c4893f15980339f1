"""Why a result is as it is, as data in the user's ids and units. engine/text/ words it."""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from .case.outages import Outage


class Cell(NamedTuple):
    """A cell of the case. One of the "settings" or the "options" has no id."""

    table: str
    id: int | None
    column: str


@dataclass(frozen=True)
class Limit:
    """A limit that binds."""

    kind: str  # as in a result's table of limits
    table: str
    id: int
    side: str  # minimum or maximum
    value: float
    unit: str
    step: float
    cell: Cell | None  # what to change to ease it, if anything can
    island: int | None  # None for the reserve and the CO2 cap, which are the whole grid's
    stated: bool = True  # by the case; else it is θ̄, or stands in for an empty cell
    assumed: bool = False  # when the case's file was read
    saving: float = 0.0  # $/h, from easing it alone by one step
    group: int = 0  # limits that help only together share this
    group_saving: float = 0.0
    outages: tuple[Outage, ...] = ()  # after which it binds, the costliest first; none if it binds in the intact grid

    @property
    def is_voltage_ceiling(self) -> bool:
        return (self.kind, self.side) == ("voltage", "maximum")

    @property
    def is_angle_option(self) -> bool:
        """It is θ̄, which the user or the preset has set."""
        return self.cell is not None and self.cell.table == "options"

    def steps_in_a_fair_change(self, if_zero: float) -> float:
        """An engineer might move a voltage or a tap by 0.01 pu, and any other limit by a tenth. Kinds then compare."""
        return (0.01 if self.kind in ("voltage", "tap") else 0.1 * (abs(self.value) or if_zero)) / self.step


@dataclass(frozen=True)
class Shedding:
    """In islands that DC lines join, or in one, or in all the dark ones. It has only the confirmed causes."""

    shed_mw: dict[int, float]  # by bus, largest first
    load_mw: float
    islands: tuple[int, ...] = ()  # none for the dark ones
    limits: tuple[Limit, ...] = ()  # easing these lessens it, most effective first
    exhausted_mw: float | None = None  # what the running units give, if each is at its maximum
    kept_off: tuple[Cell, ...] = ()  # the minimum times or start-up costs of generators that would lessen it
    cannot_start: tuple[int, ...] = ()  # generators that would lessen it, but for their minimum output
    too_dear: bool = False  # a higher price on unserved load would lessen it
    switched_out: tuple[Cell, ...] = ()  # putting one of these back lessens it

    @property
    def cells(self) -> list[Cell]:
        cells = [*self.kept_off, *(limit.cell for limit in self.limits if limit.cell)]
        cells += [Cell("generators", id, "pmin_mw") for id in self.cannot_start]
        if self.too_dear:
            cells.append(Cell("settings", None, "shed_price"))
        return [*cells, *self.switched_out]


class Role(Enum):
    """What settles a generator's output."""

    OUT_OF_SERVICE = auto()
    NOT_BUILT = auto()
    DARK = auto()
    OFF = auto()
    FIXED = auto()
    FULL = auto()
    IDLE = auto()  # at a minimum of zero or less
    MUST_RUN = auto()  # at a minimum above zero
    NEXT_IN_LINE = auto()
    MARGINAL = auto()
    RUNS_FOR_Q = auto()  # its capability curve asks for more P than it would give
    HOLDS_BACK_FOR_Q = auto()
    ON_CURVE = auto()  # on its capability curve, but not shown to be held there by it
    AT_CORNER = auto()
    CO2_BOUND = auto()
    UNCLEAR = auto()
    # In a day
    RAMP_BOUND = auto()
    HOLDS_RESERVE = auto()
    # In a plain power flow
    SLACK = auto()
    AS_SET = auto()
    SHARES_SLACK = auto()
    OUT_OF_Q = auto()


class HoldKind(Enum):
    MIN_UP = auto()
    RAMP = auto()
    RESERVE = auto()
    NEEDED = auto()  # without it, the hour sheds load
    MIN_DOWN = auto()  # of a unit that is on
    STARTUP = auto()
    MUST_STAY_OFF = auto()


class Hold(NamedTuple):
    """What stands in the way of switching a unit in one hour of a day."""

    kind: HoldKind
    value: float = 0.0  # MW; or, for a start-up cost, the $ that it loses in the span
    span: tuple[int, int] = (0, 0)  # the first and the last of the hours in a row that it runs at a loss


@dataclass(frozen=True)
class UnitReason:
    role: Role
    marginal_value: float = 0.0  # $/MWh, of power at its bus. It differs from the LMP only where load is shed there.
    premium: float = 0.0  # $/h that it costs above that
    is_scheduled: bool = False  # its hour is tied to others, or to a reserve
    is_tied: bool = False  # a ramp, the reserve or the CO2 cap has a say in its output
    holds: tuple[Hold, ...] = ()


@dataclass(frozen=True)
class IslandReason:
    """What shapes the prices of one energised island."""

    buses: tuple[int, ...]
    lowest_price: float
    highest_price: float
    driver: str | None  # the part of the prices that makes most of their spread, if one does
    limits: tuple[Limit, ...]  # of that kind, the limit or group with the highest shadow price
    setters: tuple[int, ...]  # the marginal generators
    merit_order: bool  # no running unit with room to spare is cheaper than one that could back down
    has_full_line: bool
    forced: int | None  # the generator that runs at the greatest premium, if that is a good part of the cost


@dataclass(frozen=True)
class CheaperWithout:
    """Putting these elements back in service costs more."""

    elements: tuple[Cell, ...]
    objective: float
    ratings: tuple[Limit, ...] = ()  # which then bind; lifting them takes back most of the rise
    must_run: bool = False  # the same goes for the units' minimum outputs and no-load costs


@dataclass(frozen=True)
class DearerCommitted:
    """Without commitment P min does not hold, and the dispatch costs less."""

    objective: float
    below_minimum: dict[int, float]  # those generators' MW


@dataclass(frozen=True)
class Reasons:
    limits: tuple[Limit, ...] = ()
    shedding: tuple[Shedding, ...] = ()
    units: dict[int, UnitReason] = field(default_factory=dict)
    islands: tuple[IslandReason, ...] = ()
    marginal_values: dict[int, tuple[float, float]] = field(default_factory=dict)  # of a MW and a MVAr, if a bus sheds
    surprises: tuple[CheaperWithout | DearerCommitted, ...] = ()
