"""A plan as a diagram, as tables and in a sentence."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from engine.case.case import Case
from engine.case.schema import capitalised
from engine.day_result import DayResult
from engine.plan_result import YEAR, Plan, Year
from engine.studies.plan_requests import hours_in
from engine.text.security import outgrown
from engine.tolerances import is_cheaper
from engine.wording import format_amount, listed
from pages.charts.diagram.scene import Scene, scene_of
from pages.charts.diagram.states import own_state

HEIGHT = 345


def headline(plan: Plan) -> str:
    """The plan's own answer, without the list that stands beside the diagram."""
    names = plan.built.what.tolist()
    return plan.answer.replace(listed(names, 5), f"the {len(names)} items below") if len(names) > 1 else plan.answer


def diagram(base: Case, built: Case, plan: Plan) -> Scene:
    """The hour with the most load. A unit's bus is marked too, because from afar the unit is not drawn."""
    hour = max(hours_in(plan.result), key=lambda one: one.buses.load_mw.sum())
    marked = list(zip(plan.built.table, plan.built.id, strict=True))
    marked += [("buses", int(getattr(built, table).bus[id])) for table, id in marked if table != "branches"]
    title = "With the plan, which is highlighted" if marked else "As it is"
    title += ", at the peak load" * isinstance(plan.result, DayResult)
    return scene_of(base, built, replace(own_state(hour), title=title), marked=marked, height=HEIGHT)


def built_rows(plan: Plan) -> pd.DataFrame:
    rows = plan.built.sort_values("build_cost", ascending=False, kind="stable")
    return rows.assign(what=rows.what.map(capitalised))[["what", "build_cost"]]


def years(by_name: Mapping[str, Year | None]) -> pd.DataFrame:
    """A column for each year, which is empty if there is no solution. A figure that no year has is left out."""
    rows = []
    for name, field in YEAR.items():
        figures = {title: getattr(year, name, None) for title, year in by_name.items()}
        if any(figure is not None for figure in figures.values()):
            rows.append({"A year": field.heading} | {title: _figure(figure) for title, figure in figures.items()})
    return pd.DataFrame(rows)


def _figure(value: float | None) -> str:
    return "–" if value is None else f"{value:,.0f}" if abs(value) >= 100 else format_amount(round(value, 3))


def both_lists(plans: Mapping[str, Plan]) -> pd.DataFrame:
    lists = {name: pd.Series(built_rows(plan).what.tolist(), dtype=object) for name, plan in plans.items()}
    return pd.DataFrame(lists).fillna("")


def at_full_size(case: Case, plan: Plan) -> Iterator[str]:
    """Of the units that were offered on the page, and not by the case."""
    rows = plan.built[(plan.built.share == 1) & (plan.built.table != "branches")]
    if full := [row.what for row in rows.itertuples() if row.id not in getattr(case, row.table).index]:
        yield f"The size limit was reached by {listed(full)}. More may pay: raise “Up to” under Illustrative costs."


def against_dc(plan: Plan, dc_plan: Plan, dc_year: Year | None) -> str:
    """`dc_year` is that of the DC plan in the model of `plan`."""
    name = plan.options.mode.upper()
    if dc_plan.after is None:
        return f"There is no DC plan. {dc_plan.answer}"
    text = f"The DC plan {'builds nothing. It ' * dc_plan.built.empty}cannot see what the voltages need."
    if plan.after is None:
        return f"{text} There is no {name} plan. {plan.answer}"
    if dc_year is None:
        return f"{text} With it, no solution was found in the {name} model."
    gap = format_amount(float(f"{abs(dc_year.objective - plan.after.objective):.3g}"))
    if is_cheaper(plan.after.objective, than=dc_year.objective):
        text += f" With both solved in the {name} model, it costs {gap} $ a year more than the {name} plan."
    elif is_cheaper(dc_year.objective, than=plan.after.objective):
        text += f" Yet with both solved in the {name} model, it costs {gap} $ a year less than the {name} plan."
    else:
        text += f" Here that hardly matters: solved in the {name} model, the two plans cost about the same."
    late = [f"the {one.options.mode.upper()} plan" for one in (dc_plan, plan) if one.status == "time_limit"]
    limit = "size" if any(outgrown(one.result) for one in (dc_plan, plan)) else "time"
    return text + f" The {limit} limit stopped the search for {listed(late)}." if late else text
