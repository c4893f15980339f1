"""Results as text for a terminal."""

import textwrap

import pandas as pd

from ..analysis.fuels import by_fuel, has_co2_rates
from ..case.case import Case
from ..case.edits import describe
from ..case.labels import short_labels
from ..case.schema import GENERATING_TABLES, TITLES
from ..day_result import DayResult
from ..files.export import hour_table
from ..result import Result
from ..text.cautions import file_cautions
from ..text.controls import hourly_table, settings_table
from ..text.day import advice_text, check_text
from ..text.dispatch import main_reason
from ..text.limits import savings_table
from ..text.units import unit_texts
from ..tolerances import Scale
from ..wording import format_amount, format_number, listed

MOST_LINES = 10
SETTING_DIGITS = 4
# A study's columns of sentences, and how each opens
BEFORE = (
    "The violations, and the columns that begin with 'before', come from a power flow after the outage and before "
    "any redispatch, and refer to the emergency limits. The objective is the cost with lost load, in $/h."
)
SENTENCES = {
    "before": "Before redispatch: ",
    "starts_to_bind": "Newly binding constraints: ",
    "limit": "",
    "message": "",
}


def result_text(case: Case, result: Result) -> str:
    if result.cost is None:
        return "\n".join([result.message, *(f"  {describe(case, change)}" for change in result.remedy)])
    scale, decimals = result.scale, 2 + result.scale.extra_digits
    total = f" ({result.objective:,.{decimals}f} $/h with lost load)" if result.shed_mw else ""
    lines = [
        f"{case.settings['name']}, {result.options.formulation.title}: {result.message}",
        f"The cost is {result.cost:,.{decimals}f} $/h{total}. "
        f"The losses are {format_number(result.losses_mw or 0, scale)} MW, "
        f"and the load shed is {format_amount(result.shed_mw or 0)} MW. The solve took {result.seconds:.2f} s.",
    ]
    if result.formulation.optimises:
        lines += filter(None, [main_reason(case, result), result.check.message if result.check else ""])
    elif result.check:
        lines += [f"  {text}" for text in result.check.violations] or [result.check.message]
    units = result.generators[["bus", "p_mw", "q_mvar"]].assign(why=unit_texts(case, result))
    lines += ["", table_text(units.reset_index(), scale)]
    for table in GENERATING_TABLES:
        if table != "generators" and len(rows := getattr(result, table)):
            lines += ["", f"{TITLES[table]}:", table_text(rows.reset_index(), scale)]
    if not (settings := settings_table(case, result)).empty:
        lines += ["", "Controls:", table_text(settings, scale, SETTING_DIGITS)]
    lines += _emissions(case, result)
    if not (savings := savings_table(case, result)).empty:
        lines += ["", "Binding constraints and their shadow prices, highest first:"]
        lines += [
            f"  {row.text}: {format_amount(row.saving)} $/h per {row.step}" for row in savings[:MOST_LINES].itertuples()
        ]
    if result.bound:  # last, where a long table cannot push it off the screen
        lines.append("")
        if len(result.bound.optima) > 1:
            lines.append(f"Local optima found: {', '.join(f'{cost:,.1f}' for cost in result.bound.optima)} $/h")
        lines.append(result.bound.message)
    return "\n".join(lines)


def day_text(case: Case, day: DayResult) -> str:
    if not day.has_dispatch:
        return "\n".join(filter(None, [day.message, advice_text(day, "--commit")]))
    scale, decimals, labels = day.scale, 2 + day.scale.extra_digits, short_labels(case)["generators"]
    total = f" ({day.objective:,.{decimals}f} $ with lost load)" if day.shed_mwh else ""
    starts = f" Start-ups account for {format_amount(day.startup_cost)} $ of it." if day.startup_cost else ""
    costs = "costs are in $" if day.step_h == 1 else "cost is in $/h, start-up costs are in $"
    lines = [
        f"{case.settings['name']}, {day.options.formulation.title}, {day.step.counted(len(day.hours))}: {day.message}",
        f"The cost is {day.cost:,.{decimals}f} ${total}.{starts} "
        f"The load shed is {format_amount(day.shed_mwh or 0)} MWh, "
        f"and {format_number(day.curtailed_mwh or 0, scale)} MWh is curtailed. The solve took {day.seconds:.2f} s.",
        *filter(None, [check_text(day), advice_text(day, "--commit")]),
        f"In the table, {costs}, and price_min and price_max are the lowest and highest LMP in $/MWh.",
    ]
    hours = hour_table(day).rename(columns={"hour": day.step.noun})
    if len(case.storage):
        hours["storage_mw"] = day.by_hour("storage", "p_mw").sum(axis=1).to_numpy()
    lines += ["", table_text(hours.loc[:, (hours != 0).any()], scale)]
    if (settings := hourly_table(case, day)).shape[1] > 1:
        lines += ["", "Controls:", table_text(settings, scale, SETTING_DIGITS)]
    lines += _emissions(case, day)
    if day.options.commits:
        width = max(map(len, labels.values()), default=0)
        lines += ["", f"Commitment in each {day.step.noun} (# is on, and . is off):"]
        for id, on in day.by_hour("generators", "on").items():
            lines.append(f"  {labels[int(str(id))]:{width}}  {''.join('#' if state else '.' for state in on)}")
    return "\n".join([*lines, "", day.proof] if day.proof else lines)


def failure_text(case: Case, message: str) -> str:
    """With the cautions about the file, if the message lacks them."""
    return " ".join([message, *(text for text in file_cautions(case, with_candidates=False) if text not in message)])


def _emissions(case: Case, result: Result | DayResult) -> list[str]:
    if not has_co2_rates(case):
        return []
    price = f" The shadow price of the CO2 cap is {format_number(result.co2_shadow_price or 0)} $/t."
    heading = f"Energy and CO2 by fuel.{price if result.co2_shadow_price is not None else ''}"
    return ["", heading, table_text(by_fuel(case, result), result.scale)]


def study_text(table: pd.DataFrame, scale: Scale, width: int) -> str:
    """For a screen of this width: each run's sentences go under its figures."""
    heading, *rows = table_text(table.drop(columns=list(SENTENCES), errors="ignore"), scale).split("\n")
    lines = [heading]
    for row, run in zip(rows, table.to_dict("records"), strict=True):
        lines.append(row)
        for name, opening in SENTENCES.items():
            if isinstance(text := run.get(name), str) and text not in ("", "Solved."):
                lines += textwrap.wrap(opening + text, width, initial_indent=" " * 4, subsequent_indent=" " * 6)
    if "before" in table:
        lines += textwrap.wrap(f"Note: {BEFORE}", width, initial_indent=" ", subsequent_indent=" ")
    return "\n".join(lines)


def screening_summary(table: pd.DataFrame) -> str:
    counts = {
        "with no power flow solution": table.status == "failed",
        "stopped at the time limit": table.status == "time_limit",
        "with a new violation": table.new_violations > 0,
        "with only existing violations": (table.existing_violations > 0) & (table.new_violations == 0),
        "with de-energised load": table.lost_mw > 0,
    }
    found = [f"{rows.sum():,} {what}" for what, rows in counts.items() if rows.any()]
    text = f"Outages screened: {len(table):,}. "
    text += f"Of these: {listed(found, len(counts))}." if found else "None violates a limit."
    if (table.existing_violations > 0).any():
        text += " An existing violation is one that the intact grid has too."
    return text


def table_text(table: pd.DataFrame, scale: Scale, decimals: int = 2) -> str:
    """Figures to the right, text to the left, and no column that is wholly empty."""
    table = table.dropna(axis="columns", how="all")
    columns = []
    for name, cells in table.items():
        numeric = pd.api.types.is_numeric_dtype(cells) and not pd.api.types.is_bool_dtype(cells)
        is_whole = numeric and not (cells % 1).any()
        digits = 0 if is_whole else decimals + scale.extra_digits
        if str(name).endswith("_pu") or name == "value":
            digits = 4
        texts = [
            "" if pd.isna(cell) else f"{round(cell, digits) + 0:.{digits}f}" if numeric else str(cell) for cell in cells
        ]
        texts = [text.replace("\n", " ") for text in texts]  # a name can hold a line break
        width = max(map(len, [str(name), *texts]))
        columns.append([text.rjust(width) if numeric else text.ljust(width) for text in [str(name), *texts]])
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))
