"""The commands `headroom` and `plan`: their own flags, and what a plan prints."""

import argparse
import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from .. import api
from ..case.case import Case
from ..files.formats import require_case_suffix
from ..plan_result import YEAR, Plan, plan_document
from ..tolerances import Scale
from .printing import failure_text, table_text
from .terminal import status_line


def add_headroom_flags(command: argparse.ArgumentParser) -> None:
    command.add_argument("--buses", type=int, nargs="+", metavar="BUS", help="the buses to try (default: every bus)")
    command.add_argument("--generation", action="store_true", help="add generation instead of load")
    command.add_argument(
        "--power-factor", type=float, default=1.0, metavar="PF", help="lagging, or negative if leading (default: 1)"
    )


def add_plan_flags(command: argparse.ArgumentParser) -> None:
    command.add_argument("--save-case", metavar="FILE", help="also save the case with what is built")


def report_plan(given: argparse.Namespace, case: Case, options: dict[str, Any]) -> int:
    """Returns the exit code."""
    if given.save_case:
        require_case_suffix(Path(given.save_case).suffix)
    with status_line() as show:
        plan = api.plan(case, progress=show, **options)
    for note in api.save_case(plan.case, given.save_case) if given.save_case and plan.after else ():
        print(f"Note: {note}", file=sys.stderr)
    if given.json:
        print(json.dumps(plan_document(plan)))
    elif plan.after:
        print(plan_text(case, plan))
    if plan.status != "solved":
        print(plan.message if given.json else failure_text(case, plan.message), file=sys.stderr)
    return int(plan.status != "solved")


def plan_text(case: Case, plan: Plan) -> str:
    lines = [f"{case.settings['name']}, {plan.options.formulation.title}: {plan.answer}", *plan.details, *plan.cautions]
    if len(plan.built):
        lines += ["", table_text(plan.built.drop(columns="control").round({"build_cost": 0}), Scale(), decimals=4)]
    years = {name: asdict(year) for name, year in (("before", plan.before), ("after", plan.after)) if year}
    figures = pd.DataFrame(years, dtype=float).dropna(how="all").round().rename(index=lambda name: YEAR[name].heading)
    return "\n".join([*lines, "", table_text(figures.reset_index(names=""), Scale())])
