"""The account of a day. The same blocks fill the HTML report."""

import pandas as pd

from engine.case.case import Case
from engine.day_result import DAY_SUMMARY, DayResult
from engine.files.export import hour_table
from engine.files.scenario import Scenario
from engine.text.controls import hourly_table
from engine.text.day import advice_text, check_text, failing, why_shed_today
from engine.wording import format_amount, format_number
from pages.charts import controls, fuels, security
from pages.charts import day as charts
from pages.charts.headings import labelled
from pages.charts.report import Block, what_differs

STOPPED = "The search stopped at the time limit. This is the best schedule found by then."


def blocks(scenario: Scenario, day: DayResult) -> list[Block]:
    case, found = scenario.case, [pd.DataFrame([totals(day)]), *verdicts(day), *what_differs(scenario)]
    pictures = [charts.stack(case, day), charts.price_map(case, day)]
    pictures += [charts.on_and_off(case, day)] if day.options.commits else []
    found.append([*pictures])
    if has_storage(day):
        found += [[charts.stored_energy(case, day)], earnings(case, day)]
    found += fuels.blocks(case, day)
    if settings := controls.over_the_day(case, day):
        found += [("Controls", "title"), [*settings], hourly_table(case, day).round(4)]
    return [*found, *security.exceptions(case, day), (day.step.one_by_one, "title"), hourly(day)]


def totals(day: DayResult) -> dict[str, str]:
    """By label. Lost load comes first."""
    names = ["shed_mwh", "objective", "cost"] if day.shed_mwh else ["cost", "shed_mwh"]
    names += [name for name in ("startup_cost", "curtailed_mwh") if getattr(day, name)]
    figures = {}
    for name in names:
        value, field = getattr(day, name), DAY_SUMMARY[name]
        figures[field.label] = (
            f"{format_amount(value) if name == 'shed_mwh' else format_number(value, day.scale)} {field.unit}"
        )
    if day.security:
        figures[security.HEADING] = security.security_mark(day)
    return figures | {"AC check": check_mark(day)}


def check_mark(day: DayResult) -> str:
    if failed := len(failing(day.hours)):
        return f"✗ {failed} of {len(day.hours)} fail"
    if not all(hour.check for hour in day.hours):
        return "Not all run"
    return "⚠ Sheds load" if day.shed_mwh else "✓ Passes"


def verdicts(day: DayResult) -> list[tuple[str, str]]:
    """Each with its style."""
    texts = [
        (why_shed_today(day), "bad"),
        (check_text(day) * bool(failing(day.hours)), "bad"),
        *security.verdict(day),
        (security.stopped(day, STOPPED) * (day.status == "time_limit"), "warn"),
        *((caution, "warn") for caution in day.cautions),
        (advice_text(day), "info"),
        (day.proof, "note"),
    ]
    return [(text, style) for text, style in texts if text]


def has_storage(day: DayResult) -> bool:
    return bool(day.hours[0].storage.energy_mwh.notna().any())


def earnings(case: Case, day: DayResult) -> pd.DataFrame:
    """For active power, at what it is worth at each battery's bus."""
    worths = day.by_hour("buses", "price")
    for hour in day.hours:
        for bus, (worth, _) in hour.reasons.marginal_values.items():
            worths.loc[hour.hour, bus] = worth
    prices = worths[case.storage.bus.tolist()].set_axis(case.storage.index, axis="columns")
    drawn, delivered = (day.step_h * day.by_hour("storage", name) for name in ("drawn_mw", "delivered_mw"))
    paid, received = (drawn * prices).sum(), (delivered * prices).sum()
    rows = {"drawn_mwh": drawn.sum(), "paid": paid, "delivered_mwh": delivered.sum(), "received": received}
    return labelled(case, "storage", pd.DataFrame(rows | {"earned": received - paid}))


def hourly(day: DayResult) -> pd.DataFrame:
    """Without the columns that hold nothing."""
    rows = hour_table(day).dropna(axis="columns", how="all")
    return rows.loc[:, (rows != 0).any()].rename(columns={} if day.step_h == 1 else {"hour": day.step.heading})
