"""The workings that a lesson's step draws, and the figures that it can then quote."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..analysis.workings.iterations import Iterations
from ..analysis.workings.matrices import Matrices
from ..analysis.workings.price_sums import PriceSums
from ..errors import InputError
from ..jobs.requests import Request
from ..jobs.workings_requests import (
    IncrementalCostRequest,
    NewtonRequest,
    PriceSumRequest,
    Unavailable,
    WorkingsRequest,
)
from ..result import Result

# Each picture, with what the step's `focus` must name for it
FOCUS_OF: dict[str, tuple[str, ...]] = {
    "admittances": (),
    "newton": (),
    "incremental_costs": (),
    "transfer": ("source", "sink"),
    "outage": ("tripped",),
    "lmp_sum": ("bus",),
}
FOCUS_TABLES = {"source": "buses", "sink": "buses", "tripped": "branches", "bus": "buses"}


@dataclass(frozen=True, eq=False)
class Workings:
    """Those that the step has no picture of are None."""

    focus: Mapping[str, int]
    matrices: Matrices
    newton: Iterations | None
    costs: pd.DataFrame | None
    transfer: pd.Series | None
    outage: pd.Series | None
    sums: PriceSums | None

    def figures(self) -> dict[str, Any]:
        tables = {"ptdf": self.transfer, "lodf": self.outage}
        figures = {name: shares.to_dict() for name, shares in tables.items() if shares is not None}
        if self.costs is not None:
            figures["costs"] = self.costs.to_dict("index")
        if run := self.newton:
            figures["newton"] = {
                "converged": run.converged,
                "iterations": run.counts[-1],
                "unknowns": len(run.jacobian(0).rows),
                "mismatch": dict(reversed(list(zip(run.counts, run.largest_mismatches, strict=True)))),
                "switches": [switch._asdict() for switch in run.switches],
            }
        if sums := self.sums:
            bus = self.focus["bus"]
            terms = [
                {"shadow_price": term.shadow_price, "ptdf": term.factors[bus], "adds": term.part(bus)}
                for term in sums.terms_at(bus)
            ]
            figures["lmp"] = {"lambda": sums.energy[bus], "terms": terms}
        return figures


def workings_of(
    pictures: Collection[str], focus: Mapping[str, int], asked: Request, result: Result, solve: Callable[[Request], Any]
) -> Workings | None:
    """None if no picture needs them. `asked` gave the result. An InputError says why a picture cannot be had."""
    if not FOCUS_OF.keys() & set(pictures):
        return None

    def worked(picture: str, kind: type[WorkingsRequest]) -> Any:
        outcome = solve(kind(asked.case, asked.options, asked.base, result=result)) if picture in pictures else None
        if isinstance(outcome, Unavailable):
            raise InputError(outcome.why)
        return outcome

    matrices, sums = Matrices(asked.case, result), worked("lmp_sum", PriceSumRequest)
    if sums and focus["bus"] not in sums.prices.index:
        raise InputError(f"Bus {focus['bus']} is not energised, so it has no LMP to build.")
    return Workings(
        focus,
        matrices,
        worked("newton", NewtonRequest),
        worked("incremental_costs", IncrementalCostRequest),
        matrices.transfer(focus["source"], focus["sink"]) if "transfer" in pictures else None,
        matrices.outage(focus["tripped"]) if "outage" in pictures else None,
        sums,
    )
