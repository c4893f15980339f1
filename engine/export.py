"""A result as JSON or as tables."""

import json
from dataclasses import asdict
from typing import Any

import pandas as pd

from .case.document import records
from .case.schema import TABLES
from .errors import InputError
from .options import resolved
from .result import Result

FORMAT = "butterfly-opf-result"
VERSION = 1
SUFFIXES = (".xlsx", ".zip", ".json")
SUMMARY = ("status", "message", "cost", "objective", "losses_mw", "shed_mw", "seconds", "physical", "proved_infeasible",
           "variables", "constraints", "solves")  # fmt: skip
CHECK = ("feasible", "message", "shed_mw", "backed_down_mw", "slack_mw", "vm_error_mean_pct", "vm_error_max_pct",
         "va_error_mean_deg", "va_error_max_deg")  # fmt: skip


def result_document(result: Result) -> dict[str, Any]:
    check = {name: getattr(result.check, name, None) for name in CHECK}
    check["corrected_cost"] = result.check.corrected.cost if result.check and result.check.corrected else None
    check["violations"] = list(result.check.violations) if result.check else []
    document = {
        "format": FORMAT,
        "version": VERSION,
        **{name: getattr(result, name) for name in SUMMARY},
        "options": asdict(resolved(result.options)) | {"mode": result.options.mode},
        **{table: records(getattr(result, table)) for table in TABLES},
        "limits": result.limits.to_dict("records"),
        "check": check,
        "remedy": [asdict(change) for change in result.remedy],
    }
    if result.options.certify:
        document["bound"] = asdict(result.bound) if result.bound else {"lower": None, "gap_pct": None}
    return document


def result_bytes(result: Result, suffix: str) -> bytes:
    document = result_document(result)
    if suffix.lower() not in SUFFIXES:
        raise InputError(f"A result cannot be saved as '{suffix}'. Choose from: {', '.join(SUFFIXES)}.")
    if suffix.lower() == ".json":
        return json.dumps(document, allow_nan=False).encode()
    from .case.formats import write_tables

    summary = [(name, document[name]) for name in ("format", "version", *SUMMARY)]
    for part in ("options", "check", "bound"):
        summary += [
            (f"{part}.{name}", "; ".join(map(str, value)) if isinstance(value, list | tuple) else value)
            for name, value in document.get(part, {}).items()
        ]
    tables = {"summary": pd.DataFrame(summary, columns=["name", "value"])}
    tables |= {table: getattr(result, table).reset_index() for table in TABLES}
    tables |= {name: table for name in ("limits", "curves") if not (table := getattr(result, name)).empty}
    return write_tables(tables, suffix)
