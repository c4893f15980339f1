"""The tables of the state that the diagram shows."""

from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd

from engine.analysis.areas import area_balances, tie_flows
from engine.case.case import Case
from engine.case.labels import long_labels
from engine.field import Field, by_name
from engine.result import PRICE_PARTS, Result, State, Violation
from engine.text.controls import controls_in
from engine.wording import format_amount
from pages.charts import controls
from pages.charts.diagram.states import Shown
from pages.charts.headings import labelled
from pages.state.workspace import Workspace
from pages.widgets.inputs import show_tab
from pages.widgets.outputs import table
from pages.widgets.text import say

LIMITED_QUANTITIES = {"voltage": "voltage", "angle": "angle difference", "p": "active power", "q": "reactive power"}
POWERS = {
    "generation_mw": "Generation",
    "storage_mw": "Storage output",
    "shed_mw": "Load shed",
    "shunts_mw": "Shunts",
    "export_mw": "Net export",
    "flow_mw": "Tie flow",
    "dc_flow_mw": "Of that, on HVDC lines",
}
COLUMNS = by_name(
    *(Field(name, label, "number", "", "MW", digits=2) for name, label in POWERS.items()),
    *(Field(name, name.capitalize(), "number", "", digits=4) for name in ("value", "bound", "excess")),
    Field("from_area", "From area", "text", ""),
    Field("to_area", "To area", "text", ""),
    Field("ties", "Tie lines in service", "count", "", digits=0),
)
NO_AREA = "No area"
MOST_LOADED = 7  # the branches that fit beside the diagram


def show(work: Workspace, result: Result, shown: Shown) -> None:
    """The tabs are the same whatever the solve gives, so that the open one stays open."""
    views: dict[str, Callable[[Case, State], None]] = {
        "Branches, most loaded first": _branches,
        "Buses": _buses,
        "HVDC lines": _dc_lines,
        "Areas": _areas,
        "Violated limits": partial(_violated_limits, result, shown),
    }
    if work.case.dc_lines.empty:
        del views["HVDC lines"]
    if controls_in(work.case):
        views["Controls"] = _controls
    if shown.state is None:
        show_tab("network-tables", dict.fromkeys(views, lambda: say("This view has no flows or voltages.", "info")))
    else:
        show_tab("network-tables", views, work.case, shown.state)


def most_loaded(case: Case, state: State | None) -> None:
    if state and state.branches.loading_pct.notna().any():
        rows = state.branches[["loading_pct"]].dropna().nlargest(MOST_LOADED, "loading_pct")
        table(labelled(case, "branches", rows), "most-loaded")
    else:
        say("No branch has a loading in this view.", "note")


def _branches(case: Case, state: State) -> None:
    table(labelled(case, "branches", state.branches.sort_values("loading_pct", ascending=False)), "branches")


def _buses(case: Case, state: State) -> None:
    buses = state.buses.drop(columns=[f"price_{part}" for part in PRICE_PARTS], errors="ignore")
    table(labelled(case, "buses", buses), "buses")


def _dc_lines(case: Case, state: State) -> None:
    table(labelled(case, "dc_lines", state.dc_lines), "dc-lines")


def _controls(case: Case, state: State) -> None:
    if (rows := controls.settings(case, state)).empty:
        say("No control is in service.", "info")
        return
    table(rows, "controls")
    if any(one.table == "compensators" for one in controls_in(case)):
        say("A bank's figures are at 1 pu. Those of an SVC or a STATCOM are at its present voltage.", "note")


def _areas(case: Case, state: State) -> None:
    areas = area_balances(case, state)
    ties = tie_flows(case, state)
    areas = areas.drop(columns=[name for name in ("storage_mw", "shunts_mw") if not areas[name].any()])
    whole = areas.sum().to_frame("Whole grid").T
    rows = pd.concat([areas.rename(index={"": NO_AREA}), whole]) if len(areas) > 1 else whole
    table(rows.reset_index(names="Area"), "areas", fields=COLUMNS)
    if len(areas) == 1:
        say("This case is one area. To divide it, fill in the Area column of the buses on the Case page.", "note")
    elif ties.empty:
        say("No line joins two areas.", "note")
    else:
        ties = ties.drop(columns=[] if len(case.dc_lines) else "dc_flow_mw")
        table(ties.replace({"from_area": "", "to_area": ""}, NO_AREA), "tie-flows", fields=COLUMNS)
        say("A tie flow is measured at the middle of the line, so its two areas share its losses equally.", "note")


def _violated_limits(result: Result, shown: Shown, case: Case, state: State) -> None:
    broken = result.check.broken_limits if result.check else ()
    if not shown.broken:
        left_out = "" if state.formulation.voltages else " It does not model voltages or reactive power."
        shed_mw = state.shed_mw or 0
        shed = f" It sheds {format_amount(shed_mw)} MW of load." if shed_mw > state.scale.trace else ""
        say(f"The state that is shown violates no limit.{left_out}{shed}", "info")
        # A dispatch that passes within tolerance has no view of its power flow, so those limits are listed here.
        if not (broken and result.check and result.check.feasible):
            return
        say("The AC power flow of this dispatch violates the limits below, but the AC check can correct that.")
    table(_violation_rows(case, broken), "violated-limits", fields=COLUMNS)
    if len(broken) > 1:
        say("The worst comes first: the one whose excess is the largest share of its allowed range.", "note")


def _violation_rows(case: Case, broken: Sequence[Violation]) -> pd.DataFrame:
    labels = long_labels(case)
    return pd.DataFrame(
        {
            "Element": labels[one.element[0]][one.element[1]],
            "Limit": _limit_name(one),
            "value": one.value,
            "bound": one.bound,
            "excess": abs(one.value - one.bound),
            "Unit": one.unit,
        }
        for one in broken
    )


def _limit_name(broken: Violation) -> str:
    side = "Maximum" if broken.value > broken.bound else "Minimum"
    return "Rating" if broken.kind == "rating" else f"{side} {LIMITED_QUANTITIES[broken.kind]}"
