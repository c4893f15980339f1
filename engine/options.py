"""How to solve a case."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from .errors import InputError
from .field import Field, described, schema_of
from .modes import MODES, Mode

FITS = ("anchored", "pso", "minimax", "tangent")
RELATIONS = ("v", "phi", "w", "alpha", "kappa", "chi", "theta")
PRESETS: dict[str, dict[str, Any]] = {
    "refined": {"fit": "anchored", "sine_scale_deg": math.degrees(3)},
    "paper": {"fit": "pso", "sine_scale_deg": 30.0, "angle_limit_deg": 10.0},
}
WIDEST_ANGLE_DEG = 70.0  # ln cos θ, and with it the fit, degrades quickly beyond this
MOST_REFITS = 8

Move = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Options:
    """An option left at None follows the preset. This schema drives the checks, the inputs and the manual."""

    # fmt: off
    mode: str = described("Mode", "choice", "The model that is used to solve the case.",
                          default="bf", choices=tuple(MODES))
    commit: bool = described(
        "Unit commitment", "flag", "Also decide which generators are on, in any mode that optimises. "
        "The UC mode always does this.", default=False)
    controls: bool = described(
        "Move the controls", "flag", "An optimisation also sets each tap changer, phase shifter and series capacitor, "
        "within its range. In an AC power flow, tap changers and switched banks regulate their buses.", default=False)
    secure: bool = described(
        "Secure (N-1)", "flag", "The dispatch must also survive each of the case's contingencies, within the emergency "
        "limits. If the case names none, it must survive each branch outage that does not split the grid.",
        default=False)
    preset: str = described(
        "Preset", "choice", "The paper preset fits each Bézier curve once, by particle swarm optimisation, and limits "
        "angle differences to 10°. The refined preset refits the curves until they are exact at the solution.",
        default="refined", choices=tuple(PRESETS))
    load_scale: float = described(
        "Load", "number", "This factor multiplies the active and reactive load at every bus.",
        "× base load", 1.0, at_least=0.0, at_most=100.0)
    start_vm_pu: float = described(
        "Start voltage", "number", "The voltage magnitude from which the solver starts. "
        "A different starting point can lead to a different local optimum.", "pu", 1.0, at_least=0.5, at_most=1.5)
    fit: str | None = described(
        "Fit", "choice", "The method that chooses the control points of the Bézier curves.", default=None, choices=FITS)
    refits: int | None = described(
        "Refits", "count", "How many times the curves may be refitted at the last solution, and the model solved "
        f"again. If this is empty, the anchored fit uses up to {MOST_REFITS} refits, and the other fits use none.",
        default=None, at_least=0, at_most=50)
    angle_limit_deg: float | None = described(
        "Angle limit θ̄", "number", "The largest voltage angle difference that is allowed across any branch. "
        "It applies in every mode that models the network.", "°", None, at_least=0.1, at_most=WIDEST_ANGLE_DEG)
    sine_scale_deg: float | None = described(
        "Sine scale θ̃", "number", "The BF model uses this angle to shift sin θ to a positive value, which has a "
        "logarithm. It must exceed the angle limit θ̄.", "°", None, at_least=0.1, at_most=3600.0)
    big_m: float | None = described(
        "Big-M penalty", "number", "The penalty for leaving a Bézier curve. A value that you give here is never raised "
        "automatically. If it is too low, such as 0.1, the model creates power from nothing and the result is marked "
        "as unphysical.", default=None, at_least=1e-6, at_most=1e12)
    swarm_size: int = described(
        "Particles", "count", "The number of candidate curves in the particle swarm.",
        default=40, at_least=2, at_most=500)
    swarm_iterations: int = described(
        "Iterations", "count", "The number of iterations of the particle swarm optimisation.",
        default=200, at_least=1, at_most=2000)
    seed: int = described(
        "Seed", "count", "The seed of the random numbers. The same seed gives the same particle swarm, and the same "
        "extra starting points for the solver.", default=0, at_least=0, at_most=2**32 - 1)
    moves: tuple[tuple[str, tuple[Move, Move, Move]], ...] = described(
        "Control points moved by hand", "points", "The moves are given by relation, such as "
        '`{"chi": [[0, 0], [0, 0.01], [0, 0]]}`. Each of P0, P1 and P2 has a pair of numbers. The first moves it along '
        "the chord, in chord lengths. The second moves it up, in multiples of the height of P1 above the chord.",
        default=())
    q_limits: bool = described(
        "Enforce reactive limits", "flag", "In an AC power flow, a bus switches from a PV bus to a PQ bus when its "
        "devices reach their reactive power limits. The slack bus holds its voltage even beyond its reactive limits.",
        default=True)
    slack: str = described(
        "Slack", "choice", "In an AC power flow, `single` leaves the whole imbalance to each island's slack generator. "
        "With `shared`, all its generators take it up in proportion to P max, each within its limits.",
        default="single", choices=("single", "shared"))
    certify: bool = described(
        "Prove the global optimum", "flag", "Raise a lower bound on the cost until it meets the cost of the best "
        "dispatch found, or until the time limit is reached. The result is that best dispatch.", default=False)
    time_limit_s: float = described(
        "Time limit", "number", "The total time that is allowed for the solve, the AC check and the lower bound.",
        "s", 120.0, at_least=1e-3, at_most=86_400.0)
    # fmt: on

    def __post_init__(self) -> None:
        for name, field in OPTIONS.items():
            value = getattr(self, name)
            if value is not None or not field.optional:
                object.__setattr__(self, name, _checked(field, value))

    @property
    def formulation(self) -> Mode:
        """What the mode models."""
        return MODES[self.mode]

    @property
    def commits(self) -> bool:
        return (self.commit and self.formulation.optimises) or self.formulation.commitment

    @property
    def secures(self) -> bool:
        """Only an optimisation on a network can."""
        return self.secure and self.formulation.optimises and self.formulation.network


OPTIONS = schema_of(Options)


def changed(options: Options, changes: Mapping[str, Any]) -> Options:
    for name in changes:
        if name not in OPTIONS:
            raise InputError(f"There is no option '{name}'. Choose from: {', '.join(OPTIONS)}.")
    return replace(options, **changes)


def non_default(options: Options) -> dict[str, Any]:
    return {name: value for name, field in OPTIONS.items() if (value := getattr(options, name)) != field.default}


def resolved(options: Options) -> Options:
    """With the preset's values filled in, and `uc` spelled out as `bf` with commitment."""
    filled = {name: value for name, value in PRESETS[options.preset].items() if getattr(options, name) is None}
    if options.refits is None:
        filled["refits"] = MOST_REFITS if filled.get("fit", options.fit) == "anchored" else 0
    return replace(options, mode=options.formulation.equations, commit=options.commits, **filled)


def require_schedules(options: Options) -> None:
    if not options.formulation.optimises:
        raise InputError(
            "An AC power flow cannot schedule generators. "
            "For a multi-period schedule, choose the mode sb, dc, bf, uc or ac."
        )


def _checked(field: Field, value: Any) -> Any:
    match field.kind:
        case "points":
            return _checked_moves(value)
        case "choice":
            if value not in field.choices:
                raise InputError(f"Option {field.name}: {value!r} is not one of {', '.join(field.choices)}.")
            return value
        case "flag":
            if not isinstance(value, bool | np.bool_):
                raise InputError(f"Option {field.name}: {value!r} is not true or false.")
            return bool(value)
    return _checked_number(field, value)


def _checked_number(field: Field, value: Any) -> float:
    low, high, whole = field.at_least, field.at_most, field.kind == "count"
    is_number: bool = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or not low <= value <= high or (whole and value % 1):
        what = "a whole number" if whole else "a number"
        raise InputError(f"Option {field.name}: {value!r} is not {what} from {low:,.10g} to {high:,.12g}.")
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
            raise InputError(
                f"Option moves, {relation}: a point may move at most 0.2 along the chord and 0.5 up or down."
            )
    return tuple((name, tuple(map(tuple, points.tolist()))) for name, points in sorted(moves.items()) if points.any())
