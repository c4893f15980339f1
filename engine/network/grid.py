"""The part of a network that shapes its equations: its elements, how they are joined, and their admittances."""

import hashlib
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

TAP, SHIFT, X = range(3)  # the settings of a controlled branch
BRANCH_DATA = ("impedance", "charging", "from_shunt", "to_shunt", "tap", "shift")


class UnitRows(NamedTuple):
    """Linear inequalities on units, one for each entry: p · P + q · Q + u · (1 if on) ≤ a bound."""

    unit: np.ndarray
    p: np.ndarray
    q: np.ndarray
    u: np.ndarray


class Links(NamedTuple):
    """DC lines. Each is two units, its converters: P_to = −(1 − share) P_from − the fixed loss."""

    from_unit: np.ndarray
    to_unit: np.ndarray
    share: np.ndarray


class Ends(NamedTuple):
    """All from ends, then all to ends. The power into each is S = own · φ + mutual · (α + j · sign · γ)."""

    bus: np.ndarray
    pair: np.ndarray
    own: np.ndarray
    mutual: np.ndarray
    sign: np.ndarray


@dataclass(frozen=True, eq=False)
class Grid:
    """What shapes the equations. Equal grids share one compiled model, whatever their loads, limits and offers."""

    shunt: np.ndarray  # G + jB at each bus
    unit_bus: np.ndarray  # of every kind of unit, in the schema's order; a compensator is a unit with P = 0
    q_exponent: np.ndarray  # a unit gives q · V to this power: 1 for a STATCOM, 2 for an SVC or a bank, and else 0
    cost_lines: UnitRows  # ≤ the unit's piecewise-linear cost
    capability: UnitRows  # ≤ 0
    links: Links
    pilots: np.ndarray
    from_bus: np.ndarray
    to_bus: np.ndarray
    impedance: np.ndarray
    charging: np.ndarray
    from_shunt: np.ndarray  # G + jB at this end, on the bus's side of the tap
    to_shunt: np.ndarray
    tap: np.ndarray
    shift: np.ndarray  # without any vector group
    rated: np.ndarray  # the branches that have a rating
    controlled: np.ndarray  # those with a setting to decide
    moves: np.ndarray  # by controlled branch and setting: it is a decision
    apparent: bool  # ratings limit MVA, not MW
    pair: np.ndarray  # parallel branches share one bus pair (i, j), i < j
    pair_i: np.ndarray
    pair_j: np.ndarray

    @property
    def buses(self) -> int:
        return len(self.shunt)

    @cached_property
    def is_converter(self) -> np.ndarray:
        return np.isin(np.arange(len(self.unit_bus)), [self.links.from_unit, self.links.to_unit])

    @property
    def direction(self) -> np.ndarray:
        """+1 where a branch points from its pair's i to j, else −1."""
        return np.where(self.from_bus < self.to_bus, 1.0, -1.0)

    @cached_property
    def without_branches(self) -> "Grid":
        names = ("from_bus", "to_bus", *BRANCH_DATA, "rated", "controlled", "moves", "pair", "pair_i", "pair_j")
        return replace(self, **{name: getattr(self, name)[:0] for name in names})

    @cached_property
    def admittances(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The π model: I_f = y_ff V_f + y_ft V_t and I_t = y_tf V_f + y_tt V_t."""
        series, ratio = 1 / self.impedance, self.tap * np.exp(1j * self.shift)
        own = series + 0.5j * self.charging
        return own / self.tap**2 + self.from_shunt, -series / ratio.conj(), -series / ratio, own + self.to_shunt

    @cached_property
    def ends(self) -> Ends:
        y_ff, y_ft, y_tf, y_tt = np.conj(self.admittances)
        bus, sign = np.r_[self.from_bus, self.to_bus], np.r_[self.direction, -self.direction]
        return Ends(bus, np.tile(self.pair, 2), np.r_[y_ff, y_tt], np.r_[y_ft, y_tf], sign)

    @property
    def rated_ends(self) -> np.ndarray:
        return np.r_[self.rated, len(self.pair) + self.rated]

    @property
    def controlled_ends(self) -> np.ndarray:
        return np.r_[self.controlled, len(self.pair) + self.controlled]

    @property
    def settings(self) -> np.ndarray:
        """By controlled branch and setting."""
        return np.column_stack([self.tap, self.shift, self.impedance.imag])[self.controlled]

    def at_settings(self, settings: np.ndarray) -> "Grid":
        tap, shift, impedance = self.tap.copy(), self.shift.copy(), self.impedance.copy()
        tap[self.controlled], shift[self.controlled], impedance.imag[self.controlled] = settings.T
        return replace(self, tap=tap, shift=shift, impedance=impedance)

    def with_open(self, branches: np.ndarray) -> "Grid":
        """These branches keep their places, but carry nothing."""
        opened = {name: getattr(self, name).copy() for name in ("impedance", "charging", "from_shunt", "to_shunt")}
        for values in opened.values():
            values[branches] = 0
        opened["impedance"][branches] = complex(np.inf, 1)
        return replace(self, **opened)

    @cached_property
    def is_joined(self) -> np.ndarray:
        """By pair: not all its branches are open."""
        return np.bincount(self.pair, np.isfinite(self.impedance), len(self.pair_i)) > 0

    @property
    def has_gains(self) -> bool:
        """A negative resistance or conductance can make the losses negative."""
        return any((part.real < 0).any() for part in (self.impedance, self.shunt, self.from_shunt, self.to_shunt))

    def with_admittances_of(self, other: "Grid") -> "Grid":
        return replace(self, **{name: getattr(other, name) for name in ("shunt", *BRANCH_DATA)})

    @cached_property
    def dc_susceptance(self) -> np.ndarray:
        """1 / (x · tap), as in MATPOWER. A branch with no reactance uses its resistance."""
        x = self.impedance.imag
        return 1 / (np.where(x == 0, self.impedance.real, x) * self.tap)

    def carried(self, s_from: np.ndarray, s_to: np.ndarray) -> np.ndarray:
        """What a rating limits, at the fuller end of each branch."""
        return np.abs([s_from, s_to] if self.apparent else [s_from.real, s_to.real]).max(axis=0)

    @cached_property
    def _digest(self) -> bytes:
        parts = (np.asarray(getattr(self, field.name)) for field in fields(self))
        return hashlib.sha256(b"".join(repr(part.shape).encode() + part.tobytes() for part in parts)).digest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Grid) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)
