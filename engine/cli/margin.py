"""The command `margin`: its own flags, and what it prints."""

import argparse
import json
import sys
from typing import Any

from ..case.case import Case
from ..case.labels import short_labels
from ..margin_result import Margin, margin_document
from ..options import Options, changed
from ..tolerances import Scale
from .printing import MOST_LINES, failure_text, table_text
from .terminal import status_line

HELP = "trace the PV curve, and find how far the load can grow before the voltage collapses"


def add_flags(command: argparse.ArgumentParser) -> None:
    growing = command.add_mutually_exclusive_group()
    growing.add_argument("--buses", type=int, nargs="+", metavar="BUS", help="grow only the load at these buses")
    growing.add_argument("--area", metavar="AREA", help="grow only the load in this area")
    command.add_argument("--qv-bus", type=int, metavar="BUS", help="also find this bus's reactive margin (QV curve)")
    command.add_argument(
        "--worst-outage", action="store_true", help="also find the outage that leaves the least margin"
    )


def report(given: argparse.Namespace, case: Case, options: dict[str, Any]) -> int:
    """Returns the exit code."""
    from ..run.margin import run_margin  # the solvers are slow to import

    with status_line() as show:
        chosen = changed(Options(), options)
        margin = run_margin(case, chosen, given.buses, given.area, given.qv_bus, given.worst_outage, show)
    has_answer = margin.status in ("solved", "no_collapse")
    if given.json:
        print(json.dumps(margin_document(margin)))
    elif has_answer:
        print(margin_text(case, margin))
    if not has_answer:
        print(margin.message if given.json else failure_text(case, margin.message), file=sys.stderr)
    return int(not has_answer)


def margin_text(case: Case, margin: Margin) -> str:
    lines = [f"{case.settings['name']}: {margin.answer}", *margin.details]
    lines += filter(None, [margin.convention, *margin.cautions])
    lines += [further.message for further in (margin.qv, margin.after_outage) if further]
    if len(weakest := margin.weakest_buses[:MOST_LINES]):
        rows = weakest.rename(index=short_labels(case)["buses"]).reset_index(names="bus")
        lines += ["", "The weakest buses, by how fast their voltages move at the nose:", table_text(rows, Scale())]
    if len(margin.marks):
        rows = margin.marks[["load_scale", "load_mw", "text"]]
        lines += ["", "On the way to the nose:", table_text(rows, Scale(), decimals=3)]
    return "\n".join(lines)
