"""What a plan may build: each element with a build cost, and each branch's ranges with a control cost."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from .case import Case, table_of, with_numbers
from .checks import Finding
from .points import format_points, parse_points
from .schema import CONTROL_RANGES, KINDS, TABLES, UNIT_TABLES

SCALED_UNITS = ("MW", "MVAr", "MWh", "MW/h", "$/h", "$")


class Candidate(NamedTuple):
    table: str
    id: int
    column: str = "build_cost"  # or "control_cost"

    @property
    def is_whole(self) -> bool:
        """It is built whole or not at all."""
        return self.table not in UNIT_TABLES


def candidates_of(case: Case) -> dict[Candidate, float]:
    """Those in service, each with its cost in $ a year."""
    found: dict[Candidate, float] = {}
    for table in KINDS:
        rows = table_of(case, table)
        for column in {"build_cost", "control_cost"} & rows.columns.keys():
            chosen = rows["in_service"] & np.isfinite(rows[column])
            costs = zip(rows.ids[chosen].tolist(), rows[column][chosen].tolist(), strict=True)
            found |= {Candidate(table, id, column): cost for id, cost in costs}
    return dict(sorted(found.items(), key=lambda item: (list(KINDS).index(item[0].table), *item[0][1:])))


def require_candidates(case: Case) -> None:
    if not (candidates := candidates_of(case)):
        raise InputError(
            "A plan needs at least one candidate. Give a generator, a compensator, a battery or a branch a build cost "
            "(build_cost), or give a branch with a control range a control cost (control_cost)."
        )
    if faults := [str(fault) for candidate in candidates for fault in _lacks_a_size(case, candidate)]:
        raise InputError("\n".join(faults[:50]))


def _lacks_a_size(case: Case, candidate: Candidate) -> Iterator[Finding]:
    table, id, column = candidate
    rows = table_of(case, table)
    row = {name: cells[rows.position[id]] for name, cells in rows.columns.items()}

    def fault(name: str, cause: str) -> Finding:
        return Finding(table, rows.position[id] + 1, id, name, cause)

    if column == "control_cost":
        if np.isnan([row[low] for low, _ in CONTROL_RANGES.values()]).all():
            yield fault(column, "the branch has no range of tap, phase shift or reactance for this cost to buy")
    elif table == "storage":
        if empty := [name for name in ("energy_mwh", "charge_mw", "discharge_mw") if not row[name] > 0]:
            yield fault(empty[0], "a candidate needs a size; give the most that may be built")
    elif not candidate.is_whole:
        sizes = ("pmax_mw", "pmin_mw") if "pmax_mw" in row else ("qmax_mvar", "qmin_mvar")
        lacking = [name for name in sizes if np.isnan(row[name])]
        if lacking or not any(row[name] for name in sizes):
            yield fault([*lacking, *sizes][0], "a candidate needs a size; give the most that may be built")


def with_built(case: Case, shares: Mapping[Candidate, float]) -> Case:
    """With this share of each candidate as an ordinary element. Those with no share stay candidates."""
    for table, column in dict.fromkeys((one.table, one.column) for one in shares):
        rows = table_of(case, table)
        is_built = np.isin(rows.ids, [one.id for one in shares if shares[one] and one == (table, one.id, column)])
        case = with_numbers(case, **{table: {column: np.where(is_built, np.nan, rows[column])}})
    for (table, id, _), share in shares.items():
        if 0 < share < 1:
            case = case.edit(table, id, **dict(_scaled(table, getattr(case, table).loc[id], share)))
    return case


def _scaled(table: str, row: Any, share: float) -> Iterator[tuple[str, Any]]:
    for name, field in TABLES[table].items():
        if field.kind == "points" and row[name]:
            yield name, format_points((share * parse_points(row[name], len(field.parts))).round(9))
        elif field.kind == "number" and field.unit in SCALED_UNITS and name != "redispatch_mw":
            yield name, float(f"{share * row[name]:.10g}")
