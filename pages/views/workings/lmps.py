"""An LMP, built up from λ, the PTDFs and the shadow prices."""

from functools import partial

import pandas as pd
import streamlit as st

from engine.analysis.workings.price_sums import PriceSums
from engine.case.labels import long_labels
from engine.jobs.workings_requests import PriceSumRequest
from engine.result import PRICE_PARTS, Result
from engine.text.workings import sum_lines
from pages.charts.diagram.scene import scene_of
from pages.charts.diagram.states import own_state
from pages.charts.sheets import Row, sheet, signed
from pages.charts.workings import price_sum, waterfall
from pages.state.workspace import Workspace
from pages.views.shared.solves import require_dispatch
from pages.views.workings.common import DIAGRAM_HEIGHT, csv_download, pick_element, worked
from pages.widgets.diagram import show_diagram
from pages.widgets.inputs import button
from pages.widgets.outputs import chart
from pages.widgets.text import say

OF_DC = r"\text{LMP}_i = \lambda - \sum_k \mu_k\, \text{PTDF}_{k,i}"
OF_AC = r"\text{LMP}_i = \lambda + \text{loss}_i + \text{congestion}_i + \text{voltage}_i"
SYMBOLS = (
    "Each binding constraint k has the shadow price μ. Its PTDF is for a transfer from bus i to the reference bus, "
    "in the direction in which it binds."
)
CHART_HEIGHT = 230


def show(work: Workspace) -> None:
    mode = work.options.formulation
    if not (mode.optimises and mode.network):
        why = "Economic dispatch has no network, so every LMP is the system λ." if mode.optimises else ""
        say(why or "A power flow optimises nothing, so it has no LMPs.", "info")
        _offer_dc(work)
        return
    result = require_dispatch(work)
    if (prices := result.buses.price.loc[result.islands.index]).empty:
        say("No bus is energised, so there is no LMP to build.", "info")
        return
    left, right = st.columns([1, 1.1])
    with left:
        furthest = int((prices - result.buses.price_energy.loc[prices.index]).abs().round(4).idxmax())
        bus = pick_element(work, "The LMP at", "buses", prices.index, "bus", furthest)
        st.latex(OF_DC if mode.linear else OF_AC)
        (_as_a_sum if mode.linear else _by_component)(work, result, bus)
    with right:
        marked = [("buses", bus)]
        scene = scene_of(
            work.scenario.base, work.case, own_state(result), "price", marked=marked, height=DIAGRAM_HEIGHT
        )
        show_diagram(scene, "workings-prices")


def _as_a_sum(work: Workspace, result: Result, bus: int) -> None:
    sums: PriceSums = worked(work, PriceSumRequest, result)
    terms, lines = sums.terms_at(bus), sum_lines(work.case, sums, bus)
    notes = {
        SYMBOLS if terms else "No branch limit binds in this bus's island, so the sum is empty.": True,
        "A limit that binds after an outage has the PTDF of the grid after it.": any(one.outage for one in terms),
        "An angle limit counts in degrees instead of MW.": any(one.is_angle for one in terms),
    }
    say(" ".join(text for text, applies in notes.items() if applies), "note")
    rows = []
    for name, term, value in lines:
        figures = [signed(term.shadow_price, 2), signed(term.factors[bus], 4)] if term else ["", ""]
        lit = [("branches", term.branch), *(term.outage.elements if term.outage else ())] if term else []
        rows.append(Row(name, [*figures, signed(value, 2)], lit))
    total = Row("LMP", ["", "", signed(sums.prices[bus], 2)], [("buses", bus)])
    st.html(sheet(["Term", "μ ($/MWh)", "PTDF", "Adds ($/MWh)"], [*rows, total], "total"))
    chart(price_sum(work.case, sums, bus, CHART_HEIGHT), "lmp-sum")
    csv_download("The terms at every bus", partial(_all_terms, work, sums), "lmp-terms")


def _all_terms(work: Workspace, sums: PriceSums) -> pd.DataFrame:
    rows = [
        (bus, name, term and term.shadow_price, term and term.factors[bus], value)
        for bus in sums.prices.index
        for name, term, value in sum_lines(work.case, sums, bus)
    ]
    return pd.DataFrame(rows, columns=["Bus", "Term", "Shadow price", "PTDF", "Adds ($/MWh)"])


def _by_component(work: Workspace, result: Result, bus: int) -> None:
    say(
        "PTDFs give an LMP exactly only in a DC-OPF. On the AC network, these components come from the Jacobian.",
        "note",
    )
    columns = {f"price_{name}": name.capitalize() for name in PRICE_PARTS}
    parts = [(name, float(result.buses[column][bus])) for column, name in columns.items()]
    chart(waterfall(f"The LMP at {long_labels(work.case)['buses'][bus]}", parts, 340), "lmp-sum")
    rows = result.buses[[*columns, "price"]].rename(columns=columns | {"price": "LMP"}).add_suffix(" ($/MWh)")
    with st.container(horizontal=True):
        _offer_dc(work)
        csv_download("The components at every bus", lambda: rows.rename_axis("Bus").reset_index(), "lmp-components")


def _offer_dc(work: Workspace) -> None:
    button("Build it from PTDFs (DC)", partial(work.set, mode="dc"))
