"""What a worker does for a chunk of outages: screen them, and keep a row of figures and words for each."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..analysis.security.screening import Screened, Screening
from ..case.case import Case
from ..case.outages import Outage
from ..deadline import Deadline
from ..options import Options
from ..result import NETWORK_KINDS, Response, State, Violation
from ..text.power_flow import worded
from ..wording import format_amount, listed, none_in_time, sentence

NOTABLY_WORSE = 0.01  # of severity. A violation that the intact grid has too is mentioned if it grows by more.


class Broken(NamedTuple):
    """A row of the table of violations, after the columns that name its outage."""

    kind: str
    limit_table: str
    limit_id: int
    value: float
    limit: float
    unit: str
    new: bool
    severity: float
    text: str


def chunk_of(
    case: Case, options: Options, state: State, responses: Mapping[Outage, Response], outages: Sequence[Outage]
) -> dict[str, Any]:
    """Its `rows`; and by branch, its `worst` loading with the position of the outage that gives it."""
    screening = Screening(case, options, state, Deadline(options.time_limit_s))
    judge, position = Judge(case, options, state, screening), {outage: k for k, outage in enumerate(outages)}
    rows, worst = [judge.row(one) for one in screening.each(outages, responses)], screening.worst_loadings
    causes = zip(worst.loading_pct.tolist(), map(position.get, worst.outage), strict=True)
    return {"rows": rows, "worst": dict(zip(worst.index.tolist(), causes, strict=True))}


class Judge:
    """It measures each outage by what it adds to the violations of the intact grid."""

    def __init__(self, case: Case, options: Options, state: State, screening: Screening) -> None:
        self._case, self._time_limit_s, self._trace = case, options.time_limit_s, state.scale.trace
        self._load_mw = max(float(state.buses.load_mw.clip(lower=0).sum()), state.scale.step)
        self._intact = {_limit_of(one): self._severity(one) for one in screening.intact_violations}

    def row(self, screened: Screened) -> dict[str, Any]:
        row: dict[str, Any] = {"status": screened.status, "lost_mw": screened.lost_mw, "splits": screened.splits}
        if screened.status == "time_limit":
            return row | {"lost_mw": np.nan, "message": none_in_time("solution", self._time_limit_s)}
        if screened.status != "solved":
            return row | {"message": sentence(listed(self.events(screened)))}
        broken = sorted(map(self._broken, worded(self._case, screened.violations)), key=lambda one: -one.severity)
        new = sum(one.new for one in broken)
        texts = self.events(screened) + [
            one.text + " (worse than in the intact grid)" * (not one.new)
            for one in broken
            if one.new or one.severity > NOTABLY_WORSE
        ]
        return row | {
            "severity": max([screened.lost_mw / self._load_mw, *(one.severity for one in broken[:1])]),
            **{name: getattr(screened, name) for name in ("loading_max_pct", "worst_branch", "vm_min_pu", "vm_max_pu")},
            "new_violations": new,
            "existing_violations": len(broken) - new,
            "message": sentence(listed(texts)) if texts else f"No {'new ' * bool(broken)}limit is violated.",
            "violations": [tuple(one) for one in broken],  # plain ones, which unpickle without this module
        }

    def events(self, screened: Screened) -> list[str]:
        """What happens, besides any violation."""
        texts = [] if screened.status != "failed" else ["the power flow does not converge"]
        if screened.lost_mw > self._trace:
            return [*texts, f"{format_amount(screened.lost_mw)} MW of load is de-energised"]
        return texts + ["the grid splits"] * screened.splits

    def _broken(self, one: Violation) -> Broken:
        before = self._intact.get(_limit_of(one))
        added = max(self._severity(one) - (before or 0), 0)
        return Broken(one.kind, *one.element, float(one.value), one.bound, one.unit, before is None, added, one.text)

    def _severity(self, one: Violation) -> float:
        """A generator's own range may be tiny, so the power that it lacks counts as a share of the load."""
        return float(one.severity if one.kind in NETWORK_KINDS else abs(one.value - one.bound) / self._load_mw)


def _limit_of(one: Violation) -> tuple:
    return one.kind, one.element, bool(one.value > one.bound)
