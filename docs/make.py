"""Make the generated parts of the docs: `python -m docs.make` writes the tables, the glossary and the pictures."""

import json
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from docs import tutorial
from engine.case.edits import shown
from engine.case.schema import KINDS, SETTINGS, TABLES, TITLES
from engine.day_result import DAY_SUMMARY, HOUR_EXTRAS
from engine.field import Field
from engine.options import OPTIONS
from engine.plan_result import BUILT_COLUMNS, PLAN_SUMMARY, YEAR
from engine.result import BOUND, CHECK, CURVE_COLUMNS, LIMIT_COLUMNS, SECURITY, SUMMARY
from engine.studies.contingencies import OUTAGE_COLUMNS, VIOLATION_COLUMNS
from engine.studies.headroom import HEADROOM_COLUMNS
from pages.charts.glossary import glossary

DOCS = Path(__file__).parent


def case_reference() -> str:
    def section(title: str, fields: dict[str, Field]) -> list[str]:
        rows = []
        for f in fields.values():
            default = "required" if f.default is None and not f.optional else shown(f.default)
            rows.append((f"`{f.name}`", f.label, f.unit, default, f.help))
        return [f"## {title}", "", _table(("Name", "Label", "Unit", "Default", "Meaning"), rows), ""]

    lines = [
        "# Case reference",
        "",
        "These are the columns and settings of a case. `python -m docs.make` writes this page from the schema.",
        "",
    ]
    for table, fields in TABLES.items():
        lines += section(f"{TITLES[table]} (`{table}`)", fields)
    return "\n".join([*lines, *section("Settings", SETTINGS)])


def with_tables(page: str) -> str:
    """The page, with each table between `<!-- NAME -->` and `<!-- end -->` made from its schema."""
    schemas = {"summary": SUMMARY, "limits": LIMIT_COLUMNS, "curves": CURVE_COLUMNS, "check": CHECK, "bound": BOUND}
    schemas |= {"day": DAY_SUMMARY, "hour": HOUR_EXTRAS, "outages": OUTAGE_COLUMNS, "violations": VIOLATION_COLUMNS}
    schemas |= {"security": SECURITY, "headroom": HEADROOM_COLUMNS}
    schemas |= {"plan": PLAN_SUMMARY, "built": BUILT_COLUMNS, "year": YEAR}
    tables = {
        name: _table(("Name", "Label on screen", "Meaning"), _output_rows(schema)) for name, schema in schemas.items()
    }
    tables["options"] = _table(("Option", "Default", "Values", "Meaning"), map(_option_row, OPTIONS.values()))
    tables["elements"] = _table(
        ("Table", "Column", "Label on screen", "Meaning"),
        ((f"`{table}`", *row) for table, kind in KINDS.items() for row in _output_rows(kind.outputs)),
    )
    return _filled(page, tables)


def glossary_page() -> str:
    source = "The dashboard has this page too, under **Learn → Glossary**. Both are made from `assets/glossary.toml`."
    rows = ((f"**{entry.term}**", entry.means.replace("|", r"\|"), entry.see) for entry in glossary())
    return f"# Glossary\n\n{source}\n\n{_table(('Term', 'Meaning', 'Where to see it'), rows)}\n"


def generated() -> dict[str, str]:
    """By file name."""
    return {
        "case-reference.md": case_reference(),
        "glossary.md": glossary_page(),
        "tutorial.md": _filled("tutorial.md", tutorial.outputs()),
        **{page: with_tables(page) for page in ("python.md", "day.md", "security.md", "planning.md")},
    }


def _filled(page: str, parts: dict[str, str]) -> str:
    text = (DOCS / page).read_text("utf-8")
    return re.sub(r"(?s)<!-- (\w+) -->.*?<!-- end -->", lambda m: f"<!-- {m[1]} -->\n{parts[m[1]]}\n<!-- end -->", text)


def _option_row(field: Field) -> tuple[str, ...]:
    default = "empty" if field.default in (None, ()) else f"`{json.dumps(field.default).strip(chr(34))}`"
    values = ", ".join(f"`{choice}`" for choice in field.choices)
    if field.at_least is not None:
        values = f"{field.at_least:.10g} to {field.at_most:.10g}"
    return f"`{field.name}`", default, values, field.help


def _output_rows(schema: dict[str, Field]) -> list[tuple[str, ...]]:
    return [(f"`{field.name}`", field.heading, field.help) for field in schema.values()]


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (headings, ["---"] * len(headings), *rows))


if __name__ == "__main__":
    for name, text in generated().items():
        (DOCS / name).write_text(text, encoding="utf-8")
    tutorial.pictures()
