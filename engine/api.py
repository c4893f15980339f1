"""The public functions. The solvers and file readers are slow to import, so each loads when first used."""

import reprlib
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd

from .case.builtin import NAMES, builtin
from .case.case import Case, marked_as_loaded
from .case.checks import require_valid
from .day_result import DayResult
from .drawing import charts
from .errors import InputError
from .files.export import REPORT, result_bytes
from .jobs.executors import InProcess, executor_for
from .margin_result import Margin
from .options import Options, changed
from .plan_result import Plan
from .result import Result
from .studies.contingencies import ContingencyStudy, ContingencyTable, require_room_to_screen
from .studies.headroom import HeadroomStudy
from .studies.study import Study
from .studies.trials import (
    Trial,
    condenser_trials,
    outage_trials,
    renewable_trials,
    storage_trials,
    sweep_trials,
    within_runs,
)

if TYPE_CHECKING:
    from pyomo.core import ConcreteModel

T = TypeVar("T")
Where = Executor | str | int | None
Progress = Callable[[int, int], None] | None


def load_case(source: str | PathLike[str]) -> Case:
    """Load a built-in case by name, or read a case from a file or from a folder of CSV tables.

    `case.notes` says what was dropped or assumed while reading.
    """
    if source in NAMES:
        return marked_as_loaded(builtin(str(source)))
    if not isinstance(source, str | PathLike):
        raise InputError(f"{source!r} is neither a path nor the name of a built-in case.")
    path = Path(source)
    if not path.suffix and not path.is_dir():
        raise InputError(f"'{source}' is neither a case file nor a built-in case. Choose from: {', '.join(NAMES)}.")
    from .files.formats import read_file

    return marked_as_loaded(read_file(path))


def save_case(case: Case, path: str | PathLike[str]) -> list[str]:
    """Save a case as .json, .xlsx, .zip (CSV tables) or .m. Return notes on what that format drops or assumes."""
    from .files.formats import write_case

    content, notes = write_case(_require_type(Case, case), Path(path).suffix)
    _write(Path(path), content)
    return notes


def save_result(result: Result | DayResult, path: str | PathLike[str]) -> None:
    """Save a result or a multi-period schedule as .json, .xlsx or .zip (CSV tables), or its report as .html."""
    checked, suffix = result if isinstance(result, DayResult) else _require_type(Result, result), Path(path).suffix
    is_report = suffix.lower() == REPORT
    _write(Path(path), charts().report_html(_case_of(checked), checked) if is_report else result_bytes(checked, suffix))


def draw(subject: Case | Result | DayResult, picture: str | None = None) -> Any:
    """The network diagram of a case or a result, or one of the dashboard's charts as a Plotly figure.

    A notebook shows either, and `write_html(path)` saves it. docs/python.md lists the pictures.
    """
    if isinstance(subject, Case):
        require_valid(subject)
        return charts().draw(subject, None, picture)
    result = subject if isinstance(subject, DayResult) else _require_type(Result, subject)
    return charts().draw(_case_of(result), result, picture)


def _case_of(result: Result | DayResult) -> Case:
    if result.case is None:
        raise InputError("This result does not know its case. Use one that solve or solve_day returned.")
    return result.case


def solved_case(case: Case, result: Result) -> Case:
    """The case with the result's exact AC state as its loads, set points and stored voltages. `save_case` saves it."""
    from .analysis.flow.take_over import as_solved

    return as_solved(_require_type(Case, case), _require_type(Result, result))


def solve(case: Case, **options: Any) -> Result:
    """Find the least-cost dispatch, and check it against the exact AC equations. docs/python.md lists the options."""
    began = time.monotonic()
    from .run import run

    result = run(_require_type(Case, case), changed(Options(), options), spent=time.monotonic() - began)
    return replace(result, case=case)


def solve_day(case: Case, *, progress: Callable[[str], None] | None = None, **options: Any) -> DayResult:
    """Solve a multi-period (day-ahead) schedule of all the case's hours, and run the AC check on each hour.

    `progress` is called with a sentence that describes the current stage.
    """
    began = time.monotonic()
    from .run import run_day

    tell, spent = progress or (lambda _: None), time.monotonic() - began
    return replace(run_day(_require_type(Case, case), changed(Options(), options), tell, spent=spent), case=case)


def pyomo_model(case: Case, **options: Any) -> "ConcreteModel":
    """The optimisation of one period as a Pyomo model, with its data, bounds and start. Its objective is in $/h."""
    from .run.pyomo_model import model_of

    return model_of(_require_type(Case, case), changed(Options(), options))


def sweep(
    case: Case,
    parameter: str,
    values: Iterable[float],
    *,
    id: int | None = None,
    modes: Sequence[str] | None = None,
    executor: Where = None,
    progress: Progress = None,
    **options: Any,
) -> pd.DataFrame:
    """Solve the case once for each value of the parameter, in each of the modes.

    The parameter is an option, a setting, or a column such as "branches.tap_ratio" with the `id` of its row.
    """
    chosen = changed(Options(), options)
    trials = sweep_trials(
        _require_type(Case, case),
        chosen,
        parameter,
        _numbers(values),
        id,
        [modes] if isinstance(modes, str) else within_runs(modes or [chosen.mode], "modes"),
    )
    return _study("sweep", case, chosen, trials, executor, progress)


def contingencies(
    case: Case, *, day: bool = False, executor: Where = None, progress: Progress = None, **options: Any
) -> ContingencyTable:
    """Solve the case, and screen that dispatch against each contingency. Nothing is redispatched.

    The data frame has a row for each outage, worst first. Its attribute `violations` has one for each broken limit.
    With `day`, each hour of the multi-period schedule is screened.
    """
    if not isinstance(day, bool):
        raise InputError(f"The argument day must be True or False, not {day!r}.")
    from .run import run, run_day

    case, chosen = _require_type(Case, case), changed(Options(), options)
    if day:
        require_valid(case)
        require_room_to_screen(case)
    check = chosen.formulation.voltages  # a DC screening has no use for the AC check
    study = ContingencyStudy(case, run_day(case, chosen, check=check) if day else run(case, chosen, check=check))
    _run(study, InProcess() if executor is None and not study.is_worth_a_pool else executor, progress)
    table = ContingencyTable(study.table().reset_index(drop=True))
    table.violations = study.violations().reset_index(drop=True)
    return table


def voltage_margin(
    case: Case,
    buses: Iterable[int] | None = None,
    *,
    area: str | int | None = None,
    qv_bus: int | None = None,
    worst_outage: bool = False,
    **options: Any,
) -> Margin:
    """Trace the PV curve, and find how far the load can grow before the voltage collapses."""
    from .run.margin import run_margin

    return run_margin(_require_type(Case, case), changed(Options(), options), buses, area, qv_bus, worst_outage)


def headroom(
    case: Case,
    buses: Iterable[int] | None = None,
    *,
    generation: bool = False,
    power_factor: float = 1.0,
    executor: Where = None,
    progress: Progress = None,
    **options: Any,
) -> pd.DataFrame:
    """Find the most extra load, or generation, that each bus can take, and the limit that ends it."""
    study = HeadroomStudy(_require_type(Case, case), changed(Options(), options), buses, generation, power_factor)
    _run(study, executor, progress)
    return study.table().reset_index(drop=True)


def plan(case: Case, *, progress: Callable[[str], None] | None = None, **options: Any) -> Plan:
    """Choose what to build from the case's candidates, which are the elements that have a `build_cost`."""
    from .run.plan import run_plan

    found = run_plan(_require_type(Case, case), changed(Options(), options), progress or (lambda _: None))
    return replace(found, result=found.result and replace(found.result, case=found.case))


def outages(case: Case, *, executor: Where = None, progress: Progress = None, **options: Any) -> pd.DataFrame:
    """Redispatch the case after each outage, and return the outages with the worst first.

    Each branch, generator and HVDC line is taken out of service in turn. `contingencies` is far faster, if the
    redispatch is not needed.
    """
    return _study(
        "outages", case, changed(Options(), options), outage_trials(_require_type(Case, case)), executor, progress
    )


def condenser_sites(
    case: Case, size_mvar: float, *, executor: Where = None, progress: Progress = None, **options: Any
) -> pd.DataFrame:
    """Try a synchronous condenser of ±`size_mvar` at each bus. The bus with the largest saving comes first."""
    trials = condenser_trials(_require_type(Case, case), *_numbers([size_mvar]))
    return _study("condensers", case, changed(Options(), options), trials, executor, progress)


def storage_sites(
    case: Case,
    sizes_mwh: Iterable[float],
    *,
    daily_cost: float = 0.0,
    buses: Iterable[int] | None = None,
    executor: Where = None,
    progress: Progress = None,
    **options: Any,
) -> pd.DataFrame:
    """Solve the multi-period schedule with a battery of each size at each bus.

    The largest net saving comes first. It is the saving minus `daily_cost` for each MWh of capacity.
    """
    trials = storage_trials(_require_type(Case, case), _numbers(sizes_mwh), _numbers([daily_cost])[0], buses)
    return _study("storage", case, changed(Options(), options), trials, executor, progress)


def renewables(
    case: Case,
    profile: str,
    bus: int,
    sizes_mw: Iterable[float],
    *,
    executor: Where = None,
    progress: Progress = None,
    **options: Any,
) -> pd.DataFrame:
    """Solve the multi-period schedule with a new renewable plant of each size at this bus.

    `profile` is "wind", "solar" or the name of one of the case's hourly profiles.
    """
    trials = renewable_trials(_require_type(Case, case), profile, bus, _numbers(sizes_mw))
    return _study("renewables", case, changed(Options(), options), trials, executor, progress)


def _study(
    kind: str, case: Case, options: Options, trials: list[Trial], where: Where, progress: Progress
) -> pd.DataFrame:
    study = Study(kind, case, options, trials)
    _run(study, where, progress)
    return study.table().reset_index(drop=True)


def _run(study: Study, where: Where, progress: Progress) -> None:
    with executor_for(where) as executor:
        study.run(executor, progress and (lambda _: progress(len(study.rows), len(study.trials))))


def _require_type(kind: type[T], given: object) -> T:
    if not isinstance(given, kind):
        source = "load_case" if kind is Case else "solve"
        raise InputError(
            f"This function needs a {kind.__name__}, such as {source} returns, not a {type(given).__name__}."
        )
    return given


def _numbers(values: Iterable[float]) -> list[float]:
    try:
        return [float(value) for value in within_runs(values, "values")]
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{reprlib.repr(values)} is not a list of numbers.") from None


def _write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"{path}: The file cannot be written ({error.strerror}).") from None
