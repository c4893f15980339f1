"""Results against exact AC, side by side: the verdict, and the errors as figures, as charts and as a table."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from engine.case.case import Case
from engine.case.schema import NOUNS
from engine.modes import EXACT_AC
from engine.options import Options
from engine.result import Result
from engine.wording import format_error
from pages.charts import contrast, dispatch
from pages.charts.accuracy import Comparison, model_name
from pages.charts.contrast import QUANTITIES
from pages.charts.headings import labelled
from pages.charts.selection import MOST_BARS, Selection, extremes
from pages.charts.theme import EXACT, MODEL
from pages.state.workspace import Workspace, request_for
from pages.views.shared import headline
from pages.views.shared.solves import result_of
from pages.widgets.outputs import chart, table
from pages.widgets.text import say

HEIGHT = 320
KEY_SUFFIXES = ("", "-beside")  # for the first comparison's charts and table, and the second's


def with_preset(own: Options, preset: str) -> Options:
    """BF on the same problem, with the preset just as it comes."""
    return Options(
        mode="uc" if own.commits else "bf",
        preset=preset,
        secure=own.secure,
        load_scale=own.load_scale,
        start_vm_pu=own.start_vm_pu,
        time_limit_s=own.time_limit_s,
    )


def solved_with(work: Workspace, options: Options) -> Result:
    """The visitor's options stay as they are."""
    return result_of(request_for(replace(work.scenario, options=options)))


def compare_with_ac(work: Workspace, result: Result, against: str) -> Comparison | None:
    """Say how the result stands to AC. None if there is nothing to compare."""
    if not result.has_dispatch:
        say(f"{model_name(result.options)} has no solution. {result.message}", "warn")
        return None
    headline.cautions(work.case, result)
    comparison = _with_optimum(work, result) if against == "optimum" else _with_power_flow(work.case, result)
    if comparison and (equality := comparison.equality()):
        say(equality, "info" if result.shed_mw else "good")
    return comparison


def _with_optimum(work: Workspace, result: Result) -> Comparison | None:
    optimum = solved_with(work, replace(result.options, mode="ac", commit=result.options.commits))
    if not optimum.has_dispatch:
        say(f"There is no exact AC optimum to compare with. {optimum.message}", "warn")
        return None
    return Comparison(work.case, result, optimum, "AC optimum" if result.formulation == EXACT_AC else "AC")


def _with_power_flow(case: Case, result: Result) -> Comparison | None:
    check = result.check
    if check is None or (exact := check.power_flow or check.corrected) is None:
        say("There is no AC state to compare with. Choose the exact AC optimum instead.", "warn")
        return None
    if not check.power_flow:
        cause = (
            "The power flow of this dispatch does not converge"
            if result.formulation.voltages
            else f"This {result.options.mode.upper()} dispatch has no voltages to replay"
        )
        say(f"{cause}, so “AC” is the state after the AC check's smallest correction. {check.message}", "info")
    elif check.violations or not check.feasible:
        headline.ac_check(result)
    return Comparison(case, result, exact, "AC, replayed" if result.formulation == EXACT_AC else "AC")


def show(comparisons: Sequence[Comparison], in_order: bool, columns: tuple[str, str]) -> None:
    """One comparison has the whole width, and two have half of it each."""
    is_alone = len(comparisons) == 1
    for column in columns:
        for place, comparison, suffix in zip(st.columns(len(comparisons)), comparisons, KEY_SUFFIXES, strict=False):
            with place:
                _show_quantity(comparison, column, in_order, is_alone, suffix)
    for comparison, suffix in zip(comparisons, KEY_SUFFIXES, strict=False):
        _table(comparison, columns, in_order, f"errors{suffix}")


def _show_quantity(comparison: Comparison, column: str, in_order: bool, is_alone: bool, suffix: str) -> None:
    errors, unit = comparison.errors(column)
    differs = comparison.differs(column)
    mode = comparison.result.options.mode.upper()
    chosen = _elements_to_draw(comparison, column, in_order)
    left, right = st.columns([1.3, 1]) if is_alone and differs else (st.container(), st.container())
    with left:
        chart(_values_chart(comparison, column, chosen), column + suffix)
    with right:
        if differs:
            mean, largest = (f"{format_error(value)} {unit}" for value in (errors.abs().mean(), errors.abs().max()))
            figures = f"Mean error {mean}, largest {largest}".replace(" °", "°")
            noted = Selection(chosen.ids, figures)
            title = f"{QUANTITIES[column].title}, {mode} − {comparison.exact_name}"
            difference = contrast.difference(comparison.case, column, errors, title, unit, HEIGHT, noted)
            chart(difference, f"{column}-difference{suffix}")
        elif not comparison.is_modelled(column):
            say(f"{mode} mode does not model this, so only the AC figures are drawn.", "info")
        elif errors.notna().any() and not (is_alone and comparison.is_equal):
            say("Any difference is only rounding noise, so it is not drawn.", "note")


def _elements_to_draw(comparison: Comparison, column: str, in_order: bool) -> Selection:
    exact = comparison.values(column)[1]
    if in_order or len(exact) <= MOST_BARS:
        return Selection(exact.index.sort_values())
    if comparison.differs(column):
        return contrast.furthest(column, comparison.errors(column)[0])
    return extremes(exact, contrast.plural(column))


def _values_chart(comparison: Comparison, column: str, chosen: Selection) -> go.Figure:
    ours, exact = comparison.values(column)
    series = {comparison.name: (ours, MODEL)} if comparison.is_modelled(column) else {}
    series[comparison.exact_name] = exact, EXACT
    if len(chosen.ids) > MOST_BARS:
        return contrast.profiles(comparison.case, column, series, chosen, HEIGHT)
    if column == "vm_pu":
        return dispatch.voltages(comparison.case, series, HEIGHT, chosen)
    return contrast.paired(comparison.case, column, series, chosen, HEIGHT)


def _table(comparison: Comparison, columns: tuple[str, str], in_order: bool, name: str) -> None:
    figures: dict[str, pd.Series] = {}
    for column in columns:
        figures[f"{column}_model"], figures[f"{column}_ac"] = comparison.values(column)
        if comparison.differs(column):
            figures[f"{column}_error"] = comparison.errors(column)[0]
    rows = pd.DataFrame(figures).sort_index()
    element_table = QUANTITIES[columns[0]].table
    ranked_by = None if in_order else next(filter(comparison.differs, columns), None)
    if ranked_by:
        rows = rows.sort_values(f"{ranked_by}_error", key=abs, ascending=False, kind="stable")
    title = f"{comparison.name}, by {NOUNS[element_table]}"
    st.subheader(f"{title}, worst first" if ranked_by else title, anchor=False)
    table(labelled(comparison.case, element_table, rows), name)
