"""A contingency analysis in words, as a table, on the diagram and over the hours."""

import pandas as pd
import plotly.graph_objects as go

from engine.case.case import Case
from engine.case.steps import Step
from engine.day_result import DayResult
from engine.result import Result
from engine.studies.contingencies import ContingencyStudy
from engine.text import joined
from engine.wording import format_amount, listed
from pages.charts import security
from pages.charts.day import hours_axis
from pages.charts.diagram.states import Element, Shown
from pages.charts.theme import GREY, TEAL, axis, line, plot

FIGURES = ("loading_max_pct", "new_violations", "lost_mw", "vm_min_pu", "vm_max_pu", "existing_violations", "severity")


def title(study: ContingencyStudy, position: int) -> str:
    keys = study.trials[position].keys
    if "hour" in keys:
        return f"{Step.of(study.case).label} {keys['hour']}, after the loss of {keys['label']}"
    return f"After the loss of {keys['label']}"


def summary(result: Result | DayResult, rows: pd.DataFrame) -> tuple[str, str]:
    """With its style. An outage of a day counts once, if it does harm in any hour."""

    def count(among: pd.Series) -> int:
        return len(rows[among.fillna(False).astype(bool)].drop_duplicates(["element", "id"]))

    is_screened = (rows.status != "time_limit") & rows.splits.notna()  # a worker that broke leaves that empty
    harms = [
        (count(is_screened & (rows.status == "failed")), "has no converged power flow", "have no converged power flow"),
        (count(rows.new_violations > 0), "causes a violation", "cause a violation"),
        (count(rows.lost_mw > result.scale.trace), "cuts off load", "cut off load"),
    ]
    found = [f"{n:,} {one if n == 1 else several}" for n, one, several in harms if n]
    total, has_old = count(is_screened), bool(count(rows.existing_violations > 0))
    doubts = [f"{n:,} could not be screened." for n in [count(~is_screened)] if n]
    doubts += ["The intact grid is already beyond an emergency limit."] * has_old + _already_shed(result)
    effects = listed(found) or f"none causes a {'new ' * has_old}violation or cuts off load"
    where = " at some time of the day" * isinstance(result, DayResult) + ", in the DC model" * result.formulation.linear
    text = f"Of {total:,} outage{'s' * (total != 1)} screened, {effects}{where}." if total else ""
    return joined(text, *doubts), "bad" if found else "warn" if doubts else "good"


def _already_shed(result: Result | DayResult) -> list[str]:
    shed, unit = (result.shed_mwh, "MWh") if isinstance(result, DayResult) else (result.shed_mw, "MW")
    return [f"{format_amount(shed)} {unit} of load is shed before any outage."] if shed else []


def scope(case: Case, result: Result | DayResult, rows: pd.DataFrame) -> str:
    """What the diagram and the ranking leave unsaid, such as why an outage can harm a secure dispatch."""
    covers = "Secure (N-1) covers branch outages only, unless you list others under “Contingencies and limits”."
    return joined(
        covers * bool(result.security and not len(case.contingencies)),
        "The diagram leaves out the outages with no power flow." * bool((rows.status != "solved").any()),
        "Click an outage to see the grid after it.",
    )


def style_of(row: pd.Series) -> str:
    if row.status != "solved":
        return "warn"
    return "bad" if row.new_violations or row.lost_mw > 0 else "warn" if row.existing_violations else "good"


def ranking(study: ContingencyStudy, result: Result | DayResult, rows: pd.DataFrame) -> pd.DataFrame:
    """Without the figures that no outage has."""
    figures = [name for name in FIGURES if rows[name].fillna(0).any()]
    shown = rows.filter(["hour", "label", *figures, "message"]).rename(columns={"hour": Step.of(study.case).heading})
    if result.security:
        periods = result.hours if isinstance(result, DayResult) else [result]
        outcomes = [security.outcomes(one.security) if one.security else {} for one in periods]
        texts = [
            outcomes[study.trials[k].keys.get("hour", 1) - 1].get(study.outages[k], "Not covered") for k in rows.index
        ]
        shown[security.HEADING] = [text.partition(":")[0] for text in texts]  # there is no room for the reason
    return shown


def broken_elements(violations: pd.DataFrame) -> tuple[Element, ...]:
    return tuple(dict.fromkeys(zip(violations.limit_table.tolist(), violations.limit_id.tolist(), strict=True)))


def worst_loadings(study: ContingencyStudy, violations: pd.DataFrame) -> Shown:
    """It is no one state, so it has no flows and no voltages."""
    worst, step, loadings = study.worst_loadings(), Step.of(study.case), {}
    for id, loading, position in zip(worst.index.tolist(), worst.loading_pct, worst.position, strict=True):
        keys = study.trials[position].keys
        loadings[id] = loading, keys["label"] + (f", in {step.named(keys['hour'])}" if "hour" in keys else "")
    overloaded = broken_elements(violations[violations.kind == "rating"])
    name = "Worst loading after any outage" if loadings else "No branch has a loading to show"
    return Shown(name, None, overloaded, load_scale=study.options.load_scale, worst_loadings=loadings)


def by_hour(day: DayResult, rows: pd.DataFrame) -> go.Figure | None:
    """None if no branch has a rating."""
    worst = rows.dropna(subset="loading_max_pct").sort_values("loading_max_pct").groupby("hour").last()
    if worst.empty:
        return None
    hours, loadings = worst.index.to_numpy(), worst.loading_max_pct.round(1).to_numpy()
    traces = [
        line("Worst loading", hours, loadings, TEAL, mode="lines+markers"),
        line("Emergency rating", [0.5, len(day.hours) + 0.5], [100, 100], GREY, "dash", hoverinfo="skip"),
    ]
    y_axis = axis("% of the emergency rating", rangemode="tozero")
    note = "Outages with no power flow solution are not drawn." * bool((rows.status != "solved").any())
    return plot(traces, "Worst loading after any outage", hours_axis(day), y_axis, 300, note, showlegend=True)
