"""The views of the Prices page."""

from collections.abc import Callable

import plotly.graph_objects as go
import streamlit as st

from engine.analysis.prices.settlement import settle
from engine.case.case import Case
from engine.result import Result
from engine.text.dispatch import price_notes
from engine.text.limits import savings_table
from engine.wording import quantity
from pages.charts import prices
from pages.charts.diagram.scene import scene_of
from pages.charts.diagram.states import own_state
from pages.charts.headings import labelled
from pages.state.workspace import Workspace
from pages.views.shared import headline
from pages.widgets.diagram import show_diagram
from pages.widgets.outputs import chart, table
from pages.widgets.text import say


def lmps(work: Workspace, result: Result) -> None:
    notes = " ".join(price_notes(result))
    say(
        f"The locational marginal price (LMP) is what one more MW of load at a bus would add to the cost. {notes}",
        "lead",
    )
    _bars_and_map(work, result, "price", prices.price_parts, ("price-parts", "price-map"))
    say(
        "Each LMP is the sum of four components. The energy component is the LMP at the island's reference bus. "
        "Congestion comes from ratings and angle limits, and the voltage component from voltage limits, "
        "pilot buses and scarce reactive power."
        + " The LMPs include security, so a limit that binds only after an outage counts too."
        * bool(result.security),
        "note",
    )
    table(labelled(work.case, "buses", result.buses.filter(like="price")), "prices")


def reactive_prices(work: Workspace, result: Result) -> None:
    if not result.formulation.voltages:
        say(f"{result.options.mode.upper()} mode has no reactive power, so it has no price for it. Choose BF.", "info")
        headline.ac_check(result)
        return
    say(
        "The reactive power price is what one more MVAr of load at a bus would add to the cost. Where it is far from "
        "zero, a synchronous condenser would lower the cost.",
        "lead",
    )
    _bars_and_map(work, result, "price_q", prices.reactive_prices, ("reactive-prices", "reactive-price-map"))
    table(labelled(work.case, "buses", result.buses[["price_q"]]), "reactive-prices")


def binding_constraints(work: Workspace, result: Result) -> None:
    savings = savings_table(work.case, result)
    if savings.empty:
        say("No binding constraint adds to the cost.", "lead")
        return
    say(
        "A shadow price is the rate at which the cost, with any lost load, falls as a constraint is relaxed. It holds "
        "until another constraint binds.",
        "lead",
    )
    chart(prices.limits(savings), "limit-savings")
    table(savings, "limits")


def settlement(work: Workspace, result: Result) -> None:
    case = work.case
    money = settle(result)
    totals = (
        (
            "Loads pay",
            money.loads.payment.sum(),
            "The load that is served pays the LMP and the reactive power price at its bus.",
        ),
        (
            "Suppliers earn",
            money.earned,
            "Each device is paid for its active and its reactive power, at the prices at its bus.",
        ),
        (
            "Congestion rent",
            money.congestion_rent,
            "Loads pay this much more than suppliers earn, because of the congestion components of the LMPs.",
        ),
        (
            "Other surplus" if result.shed_mw or len(case.dc_lines) else "Loss and voltage surplus",
            money.rent - money.congestion_rent,
            "This is the rest of the merchandising surplus, which is what loads pay less what suppliers earn.",
        ),
    )
    for column, (label, value, help) in zip(st.columns(4), totals, strict=True):
        column.metric(label, quantity(value, "$/h", result.scale), help=help)
    if result.formulation.voltages:
        say("Each payment is the LMP times the active power, plus the reactive power price times the MVAr.", "note")
    if result.reasons.marginal_values:
        say(
            "Where load is shed, the LMP includes the value of lost load. A generator there is paid only the marginal "
            "value of its own power.",
            "note",
        )
    chart(prices.earnings(case, money.units["generators"]), "earnings")
    for name, rows in money.units.items():
        if not rows.empty:
            table(labelled(case, name, rows), f"earnings-{name}")
    has_load = (result.buses.load_mw != 0) | (result.buses.load_mvar != 0)
    table(labelled(case, "buses", money.loads[has_load]), "payments")


def _bars_and_map(
    work: Workspace, result: Result, column: str, bars: Callable[[Case, Result, int], go.Figure], keys: tuple[str, str]
) -> None:
    left, right = st.columns([1, 1.3])
    with left:
        chart(bars(work.case, result, 480), keys[0])
    with right:
        show_diagram(scene_of(work.scenario.base, work.case, own_state(result), column, height=440), keys[1])
