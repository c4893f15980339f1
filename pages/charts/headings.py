"""Column names are for code. The schemas say what the screen shows instead, and with how many decimals."""

from dataclasses import replace

import pandas as pd

from engine.case.case import Case
from engine.case.labels import short_labels
from engine.case.schema import KINDS, NOUNS, capitalised
from engine.day_result import HOUR_EXTRAS
from engine.field import SCIENTIFIC, Field, by_name
from engine.options import OPTIONS
from engine.result import CURVE_COLUMNS, LIMIT_COLUMNS, SUMMARY, Result
from engine.studies.study import EXTRAS, FIGURES
from engine.text.security import outgrown
from engine.tolerances import Scale
from engine.wording import SCALED_UNITS

STOPPED = "The solve stopped at the time limit. This is the best dispatch found by then, and a cheaper one may exist."
# The columns that only the pages make
_OWN = by_name(
    Field("reason", "Why", "text", ""),
    Field("label", "Outage", "text", ""),
    Field("objective_change", "Change in cost", "number", "", "$/h", digits=0),
    Field("vm_max_pu", "Highest voltage", "number", "", "pu", digits=4),
    Field("units_on", "Generators on", "count", "", digits=0),
    Field("size_mwh", "Size", "number", "", "MWh", digits=2),
    Field("size_mw", "Size", "number", "", "MW", digits=2),
    Field("drawn_mwh", "Charged", "number", "", "MWh", digits=2),
    Field("delivered_mwh", "Discharged", "number", "", "MWh", digits=2),
    *(Field(name, name.capitalize(), "number", "", "$", digits=0) for name in ("paid", "received", "earned")),
    Field("remark", "Remark", "text", ""),
    Field("from_bus", "From", "bus", ""),
    Field("served_mw", "Served", "number", "", "MW", digits=2),
    Field("served_mvar", "Served", "number", "", "MVAr", digits=2),
    *(Field(name, name.capitalize(), "number", "", "$/h", digits=0) for name in ("revenue", "profit", "payment")),
)
_SCHEMAS = [OPTIONS, SUMMARY, CURVE_COLUMNS, FIGURES, *EXTRAS.values(), LIMIT_COLUMNS, HOUR_EXTRAS, _OWN]
FIELDS = {
    name: field for schema in [*_SCHEMAS, *(kind.outputs for kind in KINDS.values())] for name, field in schema.items()
}
# A model's figure beside the exact one. Voltage errors are in per cent, as in the paper.
for _field in [FIELDS[name] for name in ("vm_pu", "va_deg", "p_from_mw", "p_to_mw", "q_from_mvar", "q_to_mvar")]:
    _unit, _decimals = ("%", 5) if _field.unit == "pu" else (_field.unit, 3)
    FIELDS |= {
        f"{_field.name}_model": replace(_field, label=f"{_field.label}, model", digits=_decimals),
        f"{_field.name}_ac": replace(_field, label=f"{_field.label}, AC", digits=_decimals),
        f"{_field.name}_error": replace(_field, label=f"{_field.label}, error", unit=_unit, digits=SCIENTIFIC),
    }


def heading(name: str) -> str:
    return FIELDS[name].heading if name in FIELDS else name


def status_mark(result: Result) -> str:
    if outgrown(result):
        return "⚠ too large"
    return "⚠ out of time" if result.status == "time_limit" else result.status


def totals_shown(sheds: bool) -> tuple[str, ...]:
    """Lost load is the headline, and the cost that counts it comes before the cost that does not."""
    return ("shed_mw", "objective", "cost", "losses_mw") if sheds else ("cost", "losses_mw", "shed_mw")


def titled(
    rows: pd.DataFrame, scale: Scale, own: dict[str, Field] | None = None
) -> tuple[pd.DataFrame, dict[str, int]]:
    """The table under its headings, and the decimals of each column that has a set number. `own` fields go first."""
    known = FIELDS | (own or {})
    fields = [known[name] for name in rows.columns if name in known]
    digits = {field.heading: _digits(field, scale) for field in fields if field.digits is not None}
    rows = rows.rename(columns={name: known[name].heading for name in rows.columns if name in known})
    others = {name: float for name, kind in rows.dtypes.items() if name in digits and kind.kind != "f"}
    return rows.astype(others) if others else rows, digits


def rounded(values: pd.Series, column: str, scale: Scale) -> pd.Series:
    """To the decimals that a table would show, so that a chart never magnifies a solver's noise."""
    return values.astype(float).round(max(_digits(FIELDS[column], scale), 2)) + 0.0


def labelled(case: Case, table: str, rows: pd.DataFrame) -> pd.DataFrame:
    """With the elements' labels in front, and without the columns that the mode leaves empty.

    The controls' settings are left out too, because they have a table of their own.
    """
    settings = [name for name, field in KINDS[table].outputs.items() if field.advanced and name in rows]
    rows = with_ids(case, table, rows.drop(columns=settings).dropna(axis="columns", how="all"))
    rows.insert(0, capitalised(NOUNS[table]), rows.index.map(short_labels(case)[table]))
    return rows


def with_ids(case: Case, table: str, rows: pd.DataFrame) -> pd.DataFrame:
    """A name hides the id that the case's other tables know an element by."""
    return rows.assign(Id=rows.index)[["Id", *rows.columns]] if getattr(case, table)["name"].any() else rows


def labels_with_ids(case: Case, table: str) -> dict[int, str]:
    """For a table whose elements have no column of their own."""
    named = getattr(case, table)["name"]
    return {
        id: f"{label} (id {id})" if named[id] == label else label for id, label in short_labels(case)[table].items()
    }


def _digits(field: Field, scale: Scale) -> int:
    digits = field.digits or 0
    return 2 + scale.extra_digits if scale.extra_digits and digits >= 0 and field.unit in SCALED_UNITS else digits
