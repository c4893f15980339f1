"""The families of questions: each is a list of trials, and a trial is one change to the case."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from math import prod
from typing import Any, TypeVar

import numpy as np

from ..case.case import Case, table_of
from ..case.checks import require_valid
from ..case.edits import Change, add_battery, add_condenser, add_plant, apply
from ..case.hours import TYPICAL, profile_names
from ..case.labels import long_labels
from ..case.outages import SINGLES
from ..case.schema import KINDS, NOUNS, with_article
from ..errors import InputError
from ..options import Options, changed, resolved
from .parameters import holding, parameter_named, why_unused

T = TypeVar("T")
MOST_TRIALS = 50_000
NO_LIMIT = "no limit"  # the remark on a run whose value is no point on the swept axis


@dataclass(frozen=True, eq=False)
class Trial:
    keys: dict[str, Any]  # what names its row
    changes: tuple[Change, ...] = ()
    addition: Callable[[Case], Case] | None = None  # of an element; or a new setting
    cost: float = 0.0  # of that element, in $ for each 24 hours

    def applied(self, case: Case, options: Options) -> tuple[Case, Options]:
        return apply(self.addition(case) if self.addition else case, options, self.changes)


INTACT = Trial({"element": None, "id": None, "label": "Intact grid"})  # a baseline for the outages


def within_runs(values: Iterable[T], noun: str) -> list[T]:
    """It stops at the limit, because a range may be vast and a generator may never end."""
    taken = list(islice(values, MOST_TRIALS + 1))
    if len(taken) > MOST_TRIALS:
        raise InputError(
            f"A study needs from 1 to {MOST_TRIALS:,} runs, and more {noun} than that were given. "
            "Give fewer, or split the study."
        )
    return taken


def _require_runs(kind: str, **counts: int) -> None:
    if not 0 < (runs := prod(counts.values())) <= MOST_TRIALS:
        factors = " × ".join(f"{count:,} {noun}" for noun, count in counts.items() if count != 1)
        raise InputError(
            f"A {kind} needs from 1 to {MOST_TRIALS:,} runs, and this one has {runs:,} ({factors})."
            + f" Give fewer, or split the {kind}." * (runs > 0)
        )


def sweep_trials(
    case: Case, options: Options, parameter: str, values: Sequence[float], id: int | None, modes: Sequence[str]
) -> list[Trial]:
    swept = table, column = parameter_named(case, parameter)
    if (id is None) == (table in KINDS):
        needs = f"needs an id, which names {with_article(NOUNS[table])}" if id is None else "takes no id"
        raise InputError(f"A sweep of {parameter} {needs}.")
    _require_runs("sweep", values=len(values), modes=len(modes))
    require_valid(case)
    if id is not None:
        case.edit(table, id)  # it must exist
    if parameter != "condenser" and swept.field(case).kind == "count":
        values = list(dict.fromkeys(np.round(values).tolist()))
    unused = {mode: why_unused(case, changed(options, {"mode": mode}), swept, id) for mode in modes}
    has_remarks = any(unused.values()) or any(_lifts_the_limit(column, value) for value in values)

    def trial(mode: str, value: float) -> Trial:
        keys, changes = {"mode": mode, "value": value}, [Change("options", None, "mode", mode)]
        if has_remarks:
            keys["remark"] = NO_LIMIT if _lifts_the_limit(column, value) else unused[mode]
        if table == "settings":
            return Trial(keys, tuple(changes), partial(_with_setting, name=column, value=value))
        if id is not None:
            if parameter == "condenser":
                return Trial(keys, tuple(changes), partial(add_condenser, bus=id, mvar=value))
            if parameter == "output" and 0 <= value < case.generators.pmin_mw[id]:
                changes.append(Change(table, id, "pmin_mw", value))
            changes += holding(case, swept, id, value)
        return Trial(keys, (*changes, Change(table, id, column, value)))

    return [trial(mode, float(value)) for mode in modes for value in values]


def _with_setting(case: Case, name: str, value: float) -> Case:
    return case.replace(**{name: value})


def _lifts_the_limit(column: str, value: float) -> bool:
    """An empty cell is no limit, and so is a rating of 0."""
    is_limit = column in ("rating_mva", "condenser") or column.startswith(("pmax", "qmin", "qmax", "angle_m"))
    return is_limit and (np.isnan(value) or (column, value) == ("rating_mva", 0))


def outage_trials(case: Case) -> list[Trial]:
    labels = long_labels(case)
    return [
        Trial({"element": element, "id": id, "label": labels[table][id]}, (Change(table, id, "in_service", False),))
        for element, table in SINGLES.items()
        for id in table_of(case, table).ids[table_of(case, table).is_active].tolist()
    ]


def condenser_trials(case: Case, size_mvar: float) -> list[Trial]:
    if not 0 < size_mvar < 1e6:
        raise InputError(
            f"The size of the synchronous condenser must be above 0 and below a million MVAr, not {size_mvar:g}."
        )
    return [Trial({"bus": bus}, addition=partial(add_condenser, bus=bus, mvar=size_mvar)) for bus in sites(case)]


def storage_trials(
    case: Case, sizes_mwh: Sequence[float], daily_cost: float, buses: Iterable[int] | None = None
) -> list[Trial]:
    if not 0 <= daily_cost < 1e9:
        raise InputError(
            f"The daily cost of each MWh of capacity must be from 0 to a billion dollars, not {daily_cost:g}."
        )
    chosen = sites(case, buses)
    sizes = _sizes(sizes_mwh, "MWh", len(chosen))
    return [
        Trial({"bus": bus, "size_mwh": size}, addition=partial(add_battery, bus=bus, mwh=size), cost=size * daily_cost)
        for bus in chosen
        for size in sizes
    ]


def renewable_trials(case: Case, profile: str, bus: int, sizes_mw: Sequence[float]) -> list[Trial]:
    if profile not in (known := plant_profiles(case)):
        raise InputError(f"There is no profile {profile!r}. Choose from: {', '.join(known)}.")
    [site] = sites(case, [bus])
    plant = partial(add_plant, bus=site, name=f"New {profile}", profile=profile)
    return [Trial({"bus": site, "size_mw": size}, addition=partial(plant, mw=size)) for size in _sizes(sizes_mw, "MW")]


def require_room_for_days(case: Case, options: Options, trials: Sequence[Trial]) -> None:
    """Each trial adds one element, so one stands for all."""
    from ..network.hours import day_problem  # SciPy is slow to import

    for trial in trials[-1:]:
        day_problem(trial.applied(case, options)[0], resolved(options))


def plant_profiles(case: Case) -> list[str]:
    """The case's own, and the typical ones."""
    return [name for name in dict.fromkeys([*TYPICAL, *profile_names(case)]) if name != "load"]


def sites(case: Case, chosen: Iterable[int] | None = None) -> list[int]:
    working = case.buses.query("in_service").index.tolist()
    buses = working if chosen is None else within_runs(chosen, "buses") if isinstance(chosen, Iterable) else [chosen]
    known = set(working)
    if strays := [bus for bus in buses if not (isinstance(bus, Hashable) and bus in known)]:
        raise InputError(f"There is no bus {strays[0]!r} in service.")
    return [int(bus) for bus in buses]


def _sizes(sizes: Sequence[float], unit: str, buses: int = 1) -> Sequence[float]:
    _require_runs("study", sizes=len(sizes), buses=buses)
    if wrong := [size for size in sizes if not 0 <= size < 1e7]:
        raise InputError(f"A size must be from 0 to ten million {unit}, not {wrong[0]:g}.")
    return sizes
