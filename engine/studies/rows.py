"""What a worker does for one trial: solve it, and keep a row of figures."""

import threading
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from ..analysis.flow.take_over import with_set_points_of
from ..analysis.security.screening import Screening
from ..case.case import Case
from ..case.outages import SINGLES, Outage
from ..deadline import Deadline
from ..options import Options
from ..result import Response, Result
from ..run import run
from ..text.power_flow import worded
from ..wording import listed
from .contingency_rows import Judge
from .dispatched import Dispatched
from .trials import Trial


def row_of(kind: str, case: Case, options: Options, trial: Trial) -> dict[str, Any]:
    changed_case, changed_options = trial.applied(case, options)
    if not changed_options.formulation.optimises:
        changed_case = _with_set_points(changed_case, case, options)
    result = run(changed_case, changed_options, case, check=kind == "sweep")
    row: dict[str, Any] = {"status": result.status, "message": result.message}
    if result.has_dispatch:
        row |= {
            "cost": result.cost,
            "shed_mw": result.shed_mw,
            "objective": result.objective,
            "losses_mw": result.losses_mw,
            "price_min": result.buses.price.min(),
            "price_max": result.buses.price.max(),
            "vm_min_pu": result.buses.vm_pu.min(),
        }
    if kind == "sweep" and result.has_dispatch:
        limits = result.limits
        if result.check:
            row["ac_check"] = "passes" if result.check.feasible else "fails"
        row["binding"] = dict(
            zip(zip(limits.kind, limits.table, limits.id, limits.side, strict=True), limits.text, strict=True)
        )
        row |= {f"p_mw_{id}": p for id, p in result.generators.p_mw.items()}
    if kind == "outages":
        row |= _before_redispatch(case, options, trial)
    if kind == "condensers" and result.objective is not None:
        before = _before(case, options).objective
        row["saving"] = np.nan if before is None else before - result.objective
    return row


def _with_set_points(changed: Case, case: Case, options: Options) -> Case:
    """A study of power flows keeps the intact case's set points, even where those come from its optimum."""
    intact = _before(case, replace(options, mode="pf"))
    return with_set_points_of(changed, intact, case) if intact.has_dispatch and intact.borrows_set_points else changed


@lru_cache(maxsize=2)
def _before(case: Case, options: Options) -> Result:
    return run(case, options, case)


@lru_cache(maxsize=4)
def _screening(case: Case, options: Options, thread: int) -> tuple[Screening, Judge, Mapping[Outage, Response]] | None:
    """It serves all the rows of one thread, so the time limit of a row does not apply to it."""
    if not (intact := _before(case, options)).has_dispatch:
        return None
    _, _, state, responses = Dispatched.of(case, intact)
    screening = Screening(case, options, state, Deadline(np.inf))
    return screening, Judge(case, options, state, screening), responses


def _before_redispatch(case: Case, options: Options, trial: Trial) -> dict[str, Any]:
    """The outage as contingency analysis sees it.

    `severity`, `overloaded` and `remark`, which says what no figure does, are not in the study's table.
    """
    if not (prepared := _screening(case, options, threading.get_ident())):
        return dict.fromkeys(("before", "remark"), "The intact case has no operating point to start from.")
    screening, judge, responses = prepared
    element, id = trial.keys["element"], trial.keys["id"]
    [screened] = screening.each([Outage(element, id, ((SINGLES[element], id),) if element else ())], responses)
    texts = judge.events(screened)
    if screened.status != "solved":
        return dict.fromkeys(("before", "remark"), listed(texts))
    broken = worded(case, screened.violations)
    kinds = [violation.kind for violation in broken]
    others = [violation.text for violation in broken if violation.kind not in ("rating", "voltage")]
    return {
        "severity": judge.row(screened)["severity"],
        # The last digits depend on which outages this worker has screened before.
        "before_loading_pct": round(screened.loading_max_pct, 6),
        "before_vm_min_pu": round(screened.vm_min_pu, 8),
        "overloaded": {one.element[1]: 100 * one.value / one.bound for one in broken if one.kind == "rating"},
        "remark": listed(texts + others),
        "overloads": kinds.count("rating"),
        "voltage_violations": kinds.count("voltage"),
        "before": listed(texts + [violation.text for violation in broken]) or "No limit is violated.",
    }
