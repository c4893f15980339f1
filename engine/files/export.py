"""A result as JSON or as tables."""

import json
from dataclasses import asdict
from typing import Any

import pandas as pd

from ..case.document import records
from ..case.schema import KINDS
from ..day_result import DAY_SUMMARY, HOUR_EXTRAS, DayResult
from ..errors import InputError
from ..options import Options, resolved
from ..result import BOUND, CHECK, OUTAGE_LISTS, SECURITY, SUMMARY, Result, Security

FORMAT, VERSION = "butterfly-opf-result", 1
DAY_FORMAT, DAY_VERSION = "butterfly-opf-day", 1
SUFFIXES = (".xlsx", ".zip", ".json")
REPORT = ".html"  # the charts write it


def result_document(result: Result) -> dict[str, Any]:
    check = {name: getattr(result.check, name, None) for name in CHECK}
    check["corrected_cost"] = result.check.corrected.cost if result.check and result.check.corrected else None
    check["violations"] = list(result.check.violations) if result.check else []
    document = {
        "format": FORMAT,
        "version": VERSION,
        **{name: getattr(result, name) for name in dict.fromkeys(["status", "message", *SUMMARY])},
        "options": _options(result.options),
        **{table: records(getattr(result, table)) for table in KINDS},
        "limits": result.limits.to_dict("records"),
        "shed_causes": [cell._asdict() for cell in result.shed_causes],
        "notes": list(result.notes),
        "check": check,
        "remedy": [asdict(change) for change in result.remedy],
    }
    if result.security:
        document["security"] = _security(result.security)
    if result.options.certify:
        document["bound"] = {name: getattr(result.bound, name, None) for name in BOUND}
    return document


def day_document(day: DayResult) -> dict[str, Any]:
    hours = [{name: getattr(hour, name) for name in HOUR_EXTRAS} | result_document(hour) for hour in day.hours]
    return {
        "format": DAY_FORMAT,
        "version": DAY_VERSION,
        **{name: getattr(day, name) for name in DAY_SUMMARY},
        "options": _options(day.options),
        "notes": list(day.notes),
        **({"security": _security(day.security)} if day.security else {}),
        "hours": hours,
    }


def _security(security: Security) -> dict[str, Any]:
    outages = [
        {"element": outage.element, "id": outage.id, "outcome": name}
        for name in reversed(OUTAGE_LISTS)
        for outage in getattr(security, name)
    ]
    return {name: getattr(security, name) for name in SECURITY} | {"outages": outages}


def require_suffix(suffix: str) -> None:
    if suffix.lower() not in (known := (*SUFFIXES, REPORT)):
        raise InputError(f"A result cannot be saved as '{suffix}'. Choose from: {', '.join(known)}.")


def result_bytes(result: Result | DayResult, suffix: str) -> bytes:
    document = day_document(result) if isinstance(result, DayResult) else result_document(result)
    require_suffix(suffix)
    if suffix.lower() == ".json":
        return json.dumps(document, allow_nan=False).encode()
    from .formats import write_tables

    summary = [(name, value) for name, value in document.items() if not isinstance(value, dict | list)]
    outages = document.get("security", {}).pop("outages", None)
    for part in ("options", "check", "security", "bound"):
        summary += [
            (f"{part}.{name}", "; ".join(map(str, value)) if isinstance(value, list | tuple) else value)
            for name, value in document.get(part, {}).items()
        ]
    tables = {"summary": pd.DataFrame(summary, columns=["name", "value"])}
    tables |= _day_tables(result) if isinstance(result, DayResult) else _tables(result)
    if outages:
        tables["outages"] = pd.DataFrame(outages)
    if result.notes:
        tables["notes"] = pd.DataFrame({"note": result.notes})
    return write_tables(tables, suffix)


def hour_table(day: DayResult) -> pd.DataFrame:
    """A row for each hour."""
    rows = [
        {
            "hour": hour.hour,
            "load_mw": hour.buses.load_mw.sum(),
            **{name: getattr(hour, name) for name in ("cost", "startup_cost", "shed_mw", "curtailed_mw", "losses_mw")},
            "units_on": int(hour.generators["on"].sum()),
            "price_min": hour.buses.price.min(),
            "price_max": hour.buses.price.max(),
            "vm_min_pu": hour.buses.vm_pu.min(),
            "ac_check": hour.check and ("passes" if hour.check.feasible else "fails"),
        }
        for hour in day.hours
    ]
    return pd.DataFrame(rows)


def _options(options: Options) -> dict[str, Any]:
    return asdict(resolved(options)) | {"mode": options.mode}


def _tables(result: Result) -> dict[str, pd.DataFrame]:
    tables = {table: getattr(result, table).reset_index() for table in KINDS}
    tables |= {name: table for name in ("limits", "curves") if not (table := getattr(result, name)).empty}
    if result.shed_causes:
        tables["shed_causes"] = pd.DataFrame(result.shed_causes).astype({"id": "Int64"})
    return tables


def _day_tables(day: DayResult) -> dict[str, pd.DataFrame]:
    """Each of a single result's, but for its curves, with the hours one below another."""
    if not day.hours:
        return {}
    by_hour, tables = {hour.hour: _tables(hour) for hour in day.hours}, {"hours": hour_table(day)}
    for name in (*KINDS, "limits", "shed_causes"):
        if own := {hour: of_hour[name] for hour, of_hour in by_hour.items() if len(of_hour.get(name, ()))}:
            tables[name] = pd.concat(own, names=["hour"]).reset_index("hour")
    return tables
