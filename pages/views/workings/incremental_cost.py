"""The rule of equal incremental cost, with loss penalty factors."""

import pandas as pd
import streamlit as st

from engine.case.labels import short_labels
from engine.field import Field, by_name
from engine.jobs.workings_requests import IncrementalCostRequest
from engine.result import Result
from pages.charts.workings import incremental_costs
from pages.state.workspace import Workspace
from pages.views.shared.solves import result_of
from pages.views.workings.common import worked
from pages.widgets.outputs import chart, table
from pages.widgets.text import say

FIELDS = by_name(
    Field("marginal_cost", "dC/dP", "number", "", "$/MWh", digits=2),
    Field("co2_cost", "CO2 cap", "number", "", "$/MWh", digits=2),
    Field("penalty_factor", "Penalty factor L", "number", "", digits=4),
    Field("penalised_cost", "Penalised cost", "number", "", "$/MWh", digits=2),
    Field("system_lambda", "λ", "number", "", "$/MWh", digits=2),
    Field("network_cost", "Network N", "number", "", "$/MWh", digits=2),
    Field("balance", "The left side is", "text", ""),
)
BALANCES = {-1: "lower", 0: "equal", 1: "higher"}


def show(work: Workspace) -> None:
    result = result_of(work.request())
    rows: pd.DataFrame = worked(work, IncrementalCostRequest, result)
    if rows.empty:
        say("No generator is running, so there are no incremental costs to compare.", "info")
        return
    has_cap = bool(rows.co2_cost.any())
    has_limits = "network_cost" in rows and bool((rows.network_cost.abs() > 0.005).any())
    left, right = st.columns([1, 1.25], gap="medium")
    with left:
        cost = r"\left(\frac{dC_i}{dP_i} + c_i\right)" if has_cap else r"\frac{dC_i}{dP_i}"
        rule = rf"L_i\,{cost} = \lambda" + r" + N_i" * has_limits
        st.latex(rule + r"\qquad L_i = \frac{1}{1 - \partial P_{\text{loss}} / \partial P_i}")
        for text in _explanations(work, result, has_cap, has_limits):
            say(text)
    with right:
        chart(incremental_costs(work.case, rows, 320), "incremental-costs")
    rows = rows.drop(columns=["co2_cost"] * (not has_cap) + ["network_cost"] * (not has_limits), errors="ignore")
    rows.insert(0, "Generator", rows.index.map(short_labels(work.case)["generators"]))
    if "balance" in rows:
        rows["balance"] = rows.balance.map(BALANCES)
    table(rows.rename(columns={"bus": "Bus"}), "incremental-costs", fields=FIELDS)


def _explanations(work: Workspace, result: Result, has_cap: bool, has_limits: bool) -> list[str]:
    mode = result.formulation
    rule = (
        "At the optimum, the two sides are equal for each generator that is free to move. They can differ where a "
        "generator is held, as at its maximum or minimum, on its capability curve, or at a corner of its cost curve."
        if mode.optimises
        else "A power flow optimises nothing, so it has no λ, and its penalised costs need not be equal."
    )
    losses = (
        "The reference bus takes up each further MW, and buses with reactive power to spare hold their voltage."
        if mode.voltages
        else "This mode has no AC losses, so each penalty factor is 1."
    )
    further = {
        "N is what the network's binding limits add at the generator's bus.": has_limits,
        "dC/dP includes the CO2 price.": bool(work.case.settings["co2_price"]),
        "c is the CO2 cap's shadow price times the generator's CO2 rate.": has_cap,
        "A secure dispatch can also hold a generator for the sake of an outage.": result.options.secures,
    }
    return [rule, " ".join([losses, *(text for text, applies in further.items() if applies)])]
