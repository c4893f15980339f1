"""The account of one scenario, of two compared, or of all. The same blocks fill the page and the HTML report."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import pandas as pd
import plotly.graph_objects as go

from engine.case.case import Case
from engine.case.edits import differences
from engine.case.schema import TABLES, TITLES
from engine.files.scenario import Scenario
from engine.options import Options
from engine.result import SUMMARY, Result
from engine.text.dispatch import main_reason, surprise_texts
from engine.text.limits import savings_table
from engine.text.shedding import why_shed
from engine.text.units import unit_texts
from engine.wording import format_number
from pages.charts import contrast, controls, dispatch, fuels, overview, prices, security
from pages.charts.changes import changes
from pages.charts.diagram.scene import Scene, scene_of
from pages.charts.diagram.states import states_of
from pages.charts.headings import FIELDS, STOPPED, labelled, rounded, status_mark, totals_shown
from pages.charts.markup import check_mark, check_style, escape
from pages.charts.selection import KEPT, MOST_BARS, Selection, movers
from pages.charts.theme import MODEL
from pages.charts.units import other_generation

# A text and its style, a row of charts, or a table
Block: TypeAlias = tuple[str, str] | list[go.Figure | Scene] | pd.DataFrame
Solved = tuple[Scenario, Result]


def single(scenario: Scenario, result: Result) -> list[Block]:
    case = scenario.case
    blocks: list[Block] = [_totals([(scenario, result)]), *what_differs(scenario)]
    if not result.has_dispatch:
        return [*blocks, (result.message, "bad")]
    blocks += _warnings(case, result)
    blocks += [(text, "lead") for text in (*surprise_texts(case, result), main_reason(case, result)) if text]
    blocks += [(result.check.message, check_style(result))] if result.check else []
    blocks += [(result.bound.message, "info")] if result.bound else []
    savings = savings_table(case, result)
    others: list[Block] = []
    for table, rows in other_generation(case, result).items():
        others += [(TITLES[table], "title"), rows]
    if not (settings := controls.settings(case, result)).empty:
        others += [("Controls", "title"), settings]
    return [
        *blocks,
        [_diagram(scenario, result)],
        [
            dispatch.outputs(case, result, result),
            *([prices.price_parts(case, result, 360)] if result.formulation.optimises else []),
        ],
        *([[dispatch.voltages(case, {"Voltage": (result.buses.vm_pu, MODEL)})]] if result.formulation.voltages else []),
        ("Generators", "title"),
        labelled(case, "generators", result.generators.assign(reason=unit_texts(case, result))),
        *others,
        *fuels.blocks(case, result),
        *security.exceptions(case, result),
        *([] if savings.empty else [("Binding constraints", "title"), savings]),
        *((note.labelled, "note") for note in case.notes if not note.matters),
    ]


def of_all(outcomes: Sequence[tuple[Scenario, Result | str]]) -> list[Block]:
    """The overview, and then each scenario's own account. An outcome is a result, or why there is none."""
    blocks: list[Block] = []
    if len(outcomes) > 1:
        scale = overview.finest_scale(outcomes)
        # The reason can be long, and stands in the scenario's own account.
        rows = overview.figures([(one, "no result" if isinstance(found, str) else found) for one, found in outcomes])
        blocks += [("All scenarios", "title part"), *overview.narrow_tables(rows)]
        blocks += [[page] for figure in overview.charts(rows, scale) for page in overview.paged(figure)]
    for scenario, outcome in outcomes:
        blocks += [(scenario.name, "title part")] * (len(outcomes) > 1)
        blocks += (
            [(outcome, "warn"), *what_differs(scenario)] if isinstance(outcome, str) else single(scenario, outcome)
        )
    return blocks


def what_differs(scenario: Scenario) -> list[Block]:
    edits = changes(scenario.base, scenario.case, Options(), scenario.options)
    return [] if edits.empty else [("What differs from the loaded case and the default options", "title"), edits]


def comparison(first: Solved, second: Solved) -> list[Block]:
    (a, result_a), (b, result_b) = first, second
    edits = changes(a.case, b.case, a.options, b.options)
    blocks: list[Block] = [_totals([first, second]), ("What was changed, from A to B", "title")]
    blocks.append(("Nothing was changed.", "plain") if edits.empty else edits)
    if failures := [
        (f"{scenario.name}: {result.message}", "bad") for scenario, result in (first, second) if not result.has_dispatch
    ]:
        return [*blocks, *failures]

    for side, (scenario, result) in zip("AB", (first, second), strict=True):
        blocks += [(f"{side}: {text}", style) for text, style in _warnings(scenario.case, result)]
        if result.check and not result.check.feasible:
            blocks.append((f"{side}: {result.check.message}", "bad"))
    blocks.append(("What changed in the results", "title"))
    for side, (scenario, result) in zip("AB", (first, second), strict=True):
        blocks += [(f"{side}: {text}", "plain") for text in surprise_texts(scenario.case, result)]
    edited = [
        (change.table, change.id)
        for change in differences(a.case, b.case)
        if change.id is not None and change.table != "settings"
    ]
    marked = [(table, id) for table, id in dict.fromkeys(edited) if id in getattr(b.case, table).index][:30]
    before = next(iter(states_of(result_a).values())).state
    blocks.append(
        [
            _diagram(a, result_a, "A: "),
            _diagram(b, result_b, "B, with its edits marked: " if marked else "B: ", marked=marked, before=before),
        ]
    )
    if not (settings := controls.side_by_side({"A": (a.case, result_a), "B": (b.case, result_b)})).empty:
        blocks.append(settings)
    both = _union(a.case, b.case)
    for column in ("p_mw", "price", "vm_pu", "p_from_mw"):
        table, title, _ = contrast.QUANTITIES[column]
        values = pd.DataFrame(
            {
                f"{side}: {scenario.name}": getattr(result, table)[column]
                for side, (scenario, result) in zip("AB", (first, second), strict=True)
            }
        )
        if not all(result.formulation.gives(FIELDS[column]) for result in (result_a, result_b)):
            blocks.append((f"{title} is not compared: at least one of the two modes does not model it.", "note"))
            continue
        values = values.fillna(0) if table != "buses" else values
        change = rounded(values.iloc[:, 1] - values.iloc[:, 0], column, result_b.scale)
        chosen = Selection(values.index)
        if len(values) > MOST_BARS:
            chosen = movers(change.abs(), 0, KEPT, contrast.plural(column))
        if chosen.ids.empty:
            blocks.append((f"{title}: none of the {contrast.plural(column)} with a figure in both differs.", "note"))
            continue
        series = contrast.coloured({str(name): rounded(one, column, result_b.scale) for name, one in values.items()})
        pair = (
            dispatch.voltages(both, {escape(name): one for name, one in series.items()}, 330, chosen)
            if column == "vm_pu"
            else contrast.paired(both, column, series, chosen)
        )
        blocks.append([pair, contrast.difference(both, column, change, f"{title}, B − A", chosen=chosen)])
    return blocks


def _diagram(scenario: Scenario, result: Result, prefix: str = "", **named: Any) -> Scene:
    shown = next(iter(states_of(result).values()))
    return scene_of(scenario.base, scenario.case, replace(shown, title=prefix + shown.title), height=420, **named)


def _warnings(case: Case, result: Result) -> list[tuple[str, str]]:
    lost = [(why_shed(case, result), "bad")] if result.shed_mw else []
    stopped = [(security.stopped(result, STOPPED), "warn")] if result.status == "time_limit" else []
    return lost + security.verdict(result) + stopped + [(caution, "warn") for caution in result.cautions]


def _totals(solved: list[Solved]) -> pd.DataFrame:
    """Where either sheds load, the cost that is compared counts it."""
    results = [result for _, result in solved]
    sheds = any(result.shed_mw for result in results)
    names = totals_shown(sheds)
    rows = []
    for side, (scenario, result) in zip("AB", solved, strict=False):
        row = {"Scenario": f"{side}: {scenario.name}" if len(solved) == 2 else scenario.name}
        row["Mode"] = result.options.mode.upper()
        if any(one.status != "solved" for one in results):
            row["Status"] = status_mark(result)
        for name in names:
            value = getattr(result, name)
            row[SUMMARY[name].heading] = "–" if value is None else format_number(value, result.scale)
        if any(one.security for one in results):
            row[security.HEADING] = security.security_mark(result)
        rows.append(row | {"AC check": check_mark(result)})
    if len(results) == 2 and all(result.has_dispatch for result in results):
        a, b = results
        compared = [name for name in names if not (sheds and name == "cost")]
        change = {
            SUMMARY[name].heading: format_number(getattr(b, name) - getattr(a, name), b.scale) for name in compared
        }
        rows.append({"Scenario": "B − A"} | change)
    return pd.DataFrame(rows).fillna("")


def _union(a: Case, b: Case) -> Case:
    """A case with the elements of both, to take labels and limits from."""
    tables = {name: pd.concat([getattr(b, name), getattr(a, name)]) for name in TABLES}
    return b.replace(**{name: rows[~rows.index.duplicated()] for name, rows in tables.items()})
