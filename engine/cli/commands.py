"""The commands that solve, study or convert a case, and print the outcome."""

import argparse
import json
import shutil
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from .. import api
from ..case.builtin import NAMES
from ..case.case import Case
from ..case.checks import findings
from ..case.document import records
from ..case.rules import scale_of
from ..case.schema import SETTINGS
from ..day_result import DayResult
from ..errors import InputError
from ..files.export import require_suffix, result_bytes
from ..files.formats import require_case_suffix
from ..modes import MODES
from ..options import OPTIONS, PRESETS
from ..result import Result
from ..studies.contingencies import NothingToScreen
from ..studies.trials import MOST_TRIALS
from ..tolerances import Scale
from . import margin, paper, planning
from .printing import day_text, result_text, screening_summary, study_text, table_text
from .terminal import status_line, ticking

Table = TypeVar("Table", bound=pd.DataFrame)
# A terminal is too narrow for these columns of a contingency analysis, and the message tells what they do.
SAID_IN_WORDS = ["worst_branch", "vm_max_pu", "new_violations", "existing_violations", "lost_mw", "splits"]
MODE_NAMES = "; ".join(f"{name} is {mode.title}" for name, mode in MODES.items())


def add_commands(parser: argparse.ArgumentParser) -> None:
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")

    def command(name: str, run: Callable[[argparse.Namespace], int], help: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=help, description=help, allow_abbrev=False)
        sub.set_defaults(command=run)
        sub.add_argument(
            "case", metavar="CASE", help=f"a case file, or one of these built-in cases: {', '.join(NAMES)}"
        )
        if run is not _convert:
            sub.add_argument("--mode", choices=list(MODES), default="bf", help=f"the model (default: bf): {MODE_NAMES}")
            sub.add_argument(
                "--commit", action="store_true", help="add unit commitment, which decides which generators are on"
            )
            sub.add_argument(
                "--preset",
                choices=PRESETS,
                default="refined",
                help="how the Bézier curves are fitted (default: refined)",
            )
            sub.add_argument(
                "--set",
                action="append",
                default=[],
                metavar="OPTION=VALUE",
                help="set a solver option or a setting of the case; you can repeat this",
            )
            sub.add_argument("--json", action="store_true", help="print the result as one JSON object")
        if run not in (_convert, _solve, _day, _margin, _plan):
            where = sub.add_mutually_exclusive_group()
            where.add_argument(
                "--workers",
                dest="executor",
                type=int,
                metavar="N",
                help="use this many worker processes (default: one for each core)",
            )
            where.add_argument(
                "--dask", dest="executor", metavar="ADDRESS", help="run the study on the Dask scheduler at this address"
            )
        return sub

    solve = command("solve", _solve, "find the least-cost dispatch, or solve an AC power flow with --mode pf")
    for sub in (solve, command("day", _day, "solve a multi-period (day-ahead) schedule, including storage")):
        sub.add_argument("--certify", action="store_true", help="prove how close the result is to the global optimum")
        sub.add_argument(
            "--output", metavar="FILE", help="also save the result as .xlsx, .zip or .json, or its report as .html"
        )
    solve.add_argument(
        "--save-case", metavar="FILE", help="also save the solved state as a case: .json, .xlsx, .zip or .m"
    )
    screening = command("contingencies", _contingencies, "run a contingency analysis (N-1) of the dispatch")
    screening.add_argument("--day", action="store_true", help="screen each hour of the multi-period schedule")
    command("outages", _outages, "redispatch the case after each outage of a branch, generator or HVDC line")
    margin.add_flags(command("margin", _margin, margin.HELP))
    planning.add_headroom_flags(command("headroom", _headroom, "find how much load or generation each bus can take"))
    planning.add_plan_flags(command("plan", _plan, "choose what to build from the elements that have a build cost"))
    sweep = command("sweep", _sweep, "solve the case for a range of values of one parameter")
    sweep.add_argument(
        "parameter",
        metavar="PARAMETER",
        help="what to vary: bid, rating, output or condenser; an option or a setting, such as load_scale or "
        "shed_price; or any numeric column, such as branches.tap_ratio or buses.pd_mw",
    )
    sweep.add_argument("start", type=float, metavar="FROM", help="the first value")
    sweep.add_argument("stop", type=float, metavar="TO", help="the last value")
    sweep.add_argument("--steps", type=int, default=11, metavar="N", help="the number of values (default: 11)")
    sweep.add_argument(
        "--id",
        type=int,
        help="the id of the element: a generator for bid or output, a branch for rating, or a bus for condenser",
    )
    sweep.add_argument("--modes", nargs="+", choices=list(MODES), help="repeat the sweep in each of these modes")
    sites = command("condensers", _condensers, "try a synchronous condenser at each bus")
    sites.add_argument("size", type=float, metavar="MVAR", help="the most reactive power that it can supply or absorb")
    storage = command("storage", _storage, "solve the multi-period schedule with a battery of each size at each bus")
    storage.add_argument("sizes", type=float, nargs="+", metavar="MWH", help="the energy capacities to try")
    storage.add_argument(
        "--daily-cost",
        type=float,
        default=0.0,
        metavar="DOLLARS",
        help="the battery's cost per day, for each MWh of capacity",
    )
    storage.add_argument("--buses", type=int, nargs="+", metavar="BUS", help="the buses to try (default: every bus)")
    plants = command(
        "renewables", _renewables, "solve the multi-period schedule with a new wind or solar plant of each size"
    )
    plants.add_argument(
        "profile", metavar="PROFILE", help="wind, solar, or the name of one of the case's hourly profiles"
    )
    plants.add_argument("bus", type=int, metavar="BUS", help="the bus of the new plant")
    plants.add_argument("sizes", type=float, nargs="+", metavar="MW", help="the plant capacities to try")
    beside = commands.add_parser("paper", help=paper.HELP, description=paper.HELP, allow_abbrev=False)
    beside.set_defaults(command=paper.report)
    beside.add_argument("--json", action="store_true", help="print the figures as one JSON object")
    convert = command("convert", _convert, "save a case in another format")
    convert.add_argument("output", metavar="OUT", help="the file to write, whose name ends in .json, .xlsx, .zip or .m")


def _solve(given: argparse.Namespace) -> int:
    if given.output:
        require_suffix(Path(given.output).suffix)
    if given.save_case:
        require_case_suffix(Path(given.save_case).suffix)
    case, options = _case_and_options(given)
    with status_line() as show, ticking(lambda seconds: show(f"The solver has run for {seconds} s.")):
        result = api.solve(case, **{"certify": given.certify} | options)
    if given.save_case and result.has_dispatch:
        for note in api.save_case(api.solved_case(case, result), given.save_case):
            print(f"Note: {note}", file=sys.stderr)
    return _report(given, result, result_text(case, result))


def _day(given: argparse.Namespace) -> int:
    if given.output:
        require_suffix(Path(given.output).suffix)
    case, options = _case_and_options(given)
    with status_line() as show:
        day = api.solve_day(case, progress=show, **{"certify": given.certify} | options)
    return _report(given, day, day_text(case, day))


def _report(given: argparse.Namespace, result: Result | DayResult, text: str) -> int:
    """Files are written before anything is printed, because a pipe that has closed ends the command."""
    if given.output:
        api.save_result(result, given.output)
    if given.json:
        print(result_bytes(result, ".json").decode())
    elif result.has_dispatch:
        print(text)
    if result.status != "solved":
        print(result.message if result.has_dispatch else text, file=sys.stderr)
    return int(result.status != "solved")


def _storage(given: argparse.Namespace) -> int:
    return _study(given, api.storage_sites, given.sizes, daily_cost=given.daily_cost, buses=given.buses)


def _renewables(given: argparse.Namespace) -> int:
    return _study(given, api.renewables, given.profile, given.bus, given.sizes)


def _contingencies(given: argparse.Namespace) -> int:
    """An outage with no solution is a finding, so the command has succeeded unless time ran out."""
    try:
        table, scale = _run(given, api.contingencies, day=given.day)
    except NothingToScreen as error:
        print(error, file=sys.stderr)
        return 1
    if given.json:
        print(json.dumps({"rows": records(table), "violations": records(table.violations)}))
    else:
        _print(table.drop(columns=SAID_IN_WORDS) if sys.stdout.isatty() else table, scale)
        print(screening_summary(table), file=sys.stderr)
    return int((table.status == "time_limit").any())


def _margin(given: argparse.Namespace) -> int:
    return margin.report(given, *_case_and_options(given))


def _headroom(given: argparse.Namespace) -> int:
    return _study(given, api.headroom, given.buses, generation=given.generation, power_factor=given.power_factor)


def _plan(given: argparse.Namespace) -> int:
    return planning.report_plan(given, *_case_and_options(given))


def _outages(given: argparse.Namespace) -> int:
    return _study(given, api.outages)


def _condensers(given: argparse.Namespace) -> int:
    return _study(given, api.condenser_sites, given.size)


def _sweep(given: argparse.Namespace) -> int:
    if not 1 <= given.steps <= MOST_TRIALS or not np.isfinite([given.start, given.stop]).all():
        raise InputError(f"FROM and TO must be finite numbers, and --steps must be from 1 to {MOST_TRIALS:,}.")
    values = np.linspace(given.start, given.stop, given.steps).round(12)
    return _study(given, api.sweep, given.parameter, values, id=given.id, modes=given.modes)


def _study(given: argparse.Namespace, study: Callable[..., pd.DataFrame], *arguments: Any, **named: Any) -> int:
    table, scale = _run(given, study, *arguments, **named)
    if given.json:
        print(json.dumps({"rows": records(table)}))
    else:
        _print(table, scale)
    if len(table) and not (table.status == "solved").any():
        print(f"No run has a solution. The first run reports: {table.message.iloc[0]}", file=sys.stderr)
        return 1
    return 0


def _run(given: argparse.Namespace, study: Callable[..., Table], *arguments: Any, **named: Any) -> tuple[Table, Scale]:
    case, options = _case_and_options(given)
    began = time.monotonic()

    with status_line() as show:

        def progress(done: int, total: int) -> None:
            left = (time.monotonic() - began) * (total - done) / done
            show(f"{done} of {total} runs are done. About {left:.0f} s remain.")

        table = study(case, *arguments, executor=given.executor, progress=progress, **named, **options)
    return table, scale_of(case, options.get("load_scale", 1))


def _print(table: pd.DataFrame, scale: Scale) -> None:
    if sys.stdout.isatty():
        print(study_text(table, scale, max(shutil.get_terminal_size().columns, 40)))
    else:  # a pipe or a file gets one line for each run
        print(table_text(table, scale))


def _convert(given: argparse.Namespace) -> int:
    case = _load(given.case)
    for note in [*api.save_case(case, Path(given.output)), *findings(case)[:50]]:
        print(f"Note: {note}", file=sys.stderr)
    return 0


def _load(source: str, prints_a_message: bool = False) -> Case:
    """A result's message has the notes that matter. A case with errors has no result."""
    case = api.load_case(source)
    for note in case.notes:
        if not (note.matters and prints_a_message) or findings(case):
            print(f"Note: {note.labelled}", file=sys.stderr)
    return case


def _case_and_options(given: argparse.Namespace) -> tuple[Case, dict[str, Any]]:
    options, settings = {"mode": given.mode, "commit": given.commit, "preset": given.preset}, {}
    for pair in given.set:
        name, equals, text = (part.strip() for part in pair.partition("="))
        if not equals or name not in (*OPTIONS, *SETTINGS):
            raise InputError(
                f"--set {pair}: write OPTION=VALUE, where OPTION is one of: {', '.join([*OPTIONS, *SETTINGS])}."
            )
        if name in SETTINGS:
            settings[name] = text
        else:
            options[name] = _value(text)
    prints_a_message = given.command in (_solve, _day, _margin, _plan) and not given.json
    return _load(given.case, prints_a_message).replace(**settings), options


def _value(text: str) -> Any:
    for parse in (json.loads, float):
        try:
            return parse(text.lower())
        except (ValueError, RecursionError):
            continue
    return text
