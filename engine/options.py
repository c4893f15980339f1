"""How to solve a case."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from numbers import Real
from typing import Any

import numpy as np

from .errors import InputError

MODES = ("sb", "dc", "bf", "uc", "ac")
FITS = ("anchored", "pso", "minimax", "tangent")
RELATIONS = ("v", "phi", "w", "alpha", "kappa", "chi", "theta")
PRESETS: dict[str, dict[str, Any]] = {
    "refined": {"fit": "anchored", "sine_scale_deg": math.degrees(3)},
    "paper": {"fit": "pso", "sine_scale_deg": 30.0, "angle_limit_deg": 10.0},
}
WIDEST_ANGLE_DEG = 70.0  # ln cos θ, and with it the fit, degrades quickly beyond this
MOST_REFITS = 8

CHOICES = {"mode": MODES, "preset": tuple(PRESETS), "fit": FITS}
LIMITS: dict[str, tuple[float, float]] = {
    "load_scale": (0.0, 100.0),
    "start_vm_pu": (0.5, 1.5),
    "refits": (0, 50),
    "angle_limit_deg": (0.1, WIDEST_ANGLE_DEG),
    "sine_scale_deg": (0.1, 3600.0),
    "big_m": (1e-6, 1e12),
    "swarm_size": (2, 500),
    "swarm_iterations": (1, 2000),
    "seed": (0, 2**32 - 1),
    "time_limit_s": (1e-3, 86_400.0),
}
Move = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Options:
    """An option left at None follows the preset. docs/python.md explains each."""

    mode: str = "bf"
    commit: bool = False
    preset: str = "refined"
    load_scale: float = 1.0
    start_vm_pu: float = 1.0
    fit: str | None = None
    refits: int | None = None
    angle_limit_deg: float | None = None  # θ̄
    sine_scale_deg: float | None = None  # θ̃
    big_m: float | None = None  # BM
    swarm_size: int = 40
    swarm_iterations: int = 200
    seed: int = 0
    moves: tuple[tuple[str, tuple[Move, Move, Move]], ...] = ()  # by hand: relation → (along, up) for P0, P1, P2
    certify: bool = False
    time_limit_s: float = 120.0

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if value is not None or field.default is not None:
                object.__setattr__(self, field.name, _checked(field.name, value))


def changed(options: Options, changes: Mapping[str, Any]) -> Options:
    known = [field.name for field in fields(Options)]
    for name in changes:
        if name not in known:
            raise InputError(f"There is no option '{name}'. Choose from: {', '.join(known)}.")
    return replace(options, **changes)


def non_default(options: Options) -> dict[str, Any]:
    return {f.name: getattr(options, f.name) for f in fields(options) if getattr(options, f.name) != f.default}


def resolved(options: Options) -> Options:
    """With the preset's values filled in, and `uc` spelled out as `bf` with commitment."""
    filled = {name: value for name, value in PRESETS[options.preset].items() if getattr(options, name) is None}
    if options.mode == "uc":
        filled |= {"mode": "bf", "commit": True}
    if options.refits is None:
        filled["refits"] = MOST_REFITS if filled.get("fit", options.fit) == "anchored" else 0
    return replace(options, **filled)


def _checked(name: str, value: Any) -> Any:
    if name == "moves":
        return _checked_moves(value)
    if name in CHOICES:
        if value not in CHOICES[name]:
            raise InputError(f"Option {name}: {value!r} is not one of {', '.join(CHOICES[name])}.")
        return value
    if name not in LIMITS:
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"Option {name}: {value!r} is not true or false.")
        return bool(value)
    low, high = LIMITS[name]
    whole = isinstance(low, int)
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= value <= high or (whole and value % 1):  # type: ignore[operator]
        what = "a whole number" if whole else "a number"
        raise InputError(f"Option {name}: {value!r} is not {what} from {low:,.10g} to {high:,.12g}.")
    return int(float(value)) if whole else float(value)


def _checked_moves(given: Any) -> tuple[Any, ...]:
    try:
        moves = {relation: np.array(points, float).reshape(3, 2) for relation, points in dict(given).items()}
    except (TypeError, ValueError, OverflowError):
        raise InputError("Option moves: give each relation three pairs (along, up), for P0, P1 and P2.") from None
    for relation, points in moves.items():
        if relation not in RELATIONS:
            raise InputError(f"Option moves: {relation!r} is not one of {', '.join(RELATIONS)}.")
        if not (np.abs(points) <= (0.2, 0.5)).all():
            raise InputError(f"Option moves, {relation}: a point may move at most 0.2 along and 0.5 up or down.")
    return tuple((name, tuple(map(tuple, points.tolist()))) for name, points in sorted(moves.items()) if points.any())
