"""What does a MW cost here, why, and could any dispatch be cheaper?"""

import streamlit as st

from engine.case.labels import figure
from engine.verify.explain import price_notes, settle, why_shed
from pages.parts import headline, session
from pages.parts.diagram import view
from pages.parts.figures import prices
from pages.parts.headings import labelled
from pages.parts.solves import dispatch_of
from pages.parts.text import say
from pages.parts.widgets import chart, open_tab, table

work = session.current()
case, result = work.case, dispatch_of(work)
headline.cautions(result)
width = 580 if len(case.buses) <= 40 else 1000
name, tab = open_tab("prices", ["Active prices", "Reactive prices", "Binding limits", "Who pays", "Proof"])
with tab:
    if name == "Active prices":
        say(
            "A bus's price is what one more MW of load there would add to the cost. " + " ".join(price_notes(result)),
            "lead",
        )
        left, right = st.columns([1, 1.3]) if len(case.buses) <= 40 else (st.container(), st.container())
        with left:
            chart(prices.price_parts(case, result, 480 if len(case.buses) <= 40 else 340), "price-parts")
        with right:
            view.show(view.figure_of(work.scenario, result, "price", height=480, width=width), "price-map")
        say(
            "Energy is the price at the reference bus. Losses, congestion (ratings and angle limits) and voltage "
            "(voltage limits, pilot buses and scarce reactive power) add to it.",
            "note",
        )
        table(labelled(case, "buses", result.buses.filter(like="price")), "prices")

    elif name == "Reactive prices" and result.buses.price_q.isna().all():
        say(f"{result.options.mode.upper()} mode has no reactive power, so it has no price for it. Choose BF.", "info")
        headline.verdict(result)

    elif name == "Reactive prices":
        say("What one more MVAr of load would add to the cost. Where it is high, a condenser would pay.", "lead")
        left, right = st.columns([1, 1.3]) if len(case.buses) <= 40 else (st.container(), st.container())
        with left:
            chart(prices.reactive_prices(case, result, 480 if len(case.buses) <= 40 else 300), "reactive-prices")
        with right:
            view.show(view.figure_of(work.scenario, result, "price_q", height=480, width=width), "reactive-price-map")
        table(labelled(case, "buses", result.buses[["price_q"]]), "reactive-prices")

    elif name == "Binding limits":
        if shed := why_shed(case, result):
            say(shed, "warn")
        if result.limits.empty:
            say("No limit binds.", "lead")
        else:
            say("What easing each limit a little would save. The saving holds until the next limit binds.", "lead")
            chart(prices.limits(result), "limit-savings")
            table(result.limits[["text", "step", "saving"]], "limits")

    elif name == "Who pays":
        money = settle(result)
        totals = (
            ("Loads pay", money.loads.sum(), "Each load pays its bus's active and reactive price."),
            (
                "Units and compensators earn",
                money.units.revenue.sum() + money.compensators,
                "At their own bus's prices.",
            ),
            ("Congestion rent", money.congestion_rent, "What full lines earn by buying cheap and selling dear."),
            (
                "Loss and voltage rent",
                money.rent - money.congestion_rent,
                "The rest of the gap between paid and earned.",
            ),
        )
        for column, (label, value, help) in zip(st.columns(4), totals, strict=True):
            column.metric(label, f"{figure(value)} $/h", help=help)
        chart(prices.earnings(case, money.units), "earnings")
        left, right = st.columns(2)
        with left:
            table(labelled(case, "generators", money.units), "earnings")
        with right:
            loads = result.buses[["load_mw", "price"]].assign(payment=money.loads)
            table(labelled(case, "buses", loads[loads.load_mw != 0]), "payments")

    else:
        say(
            "A solver only finds a dispatch that no small change improves. A relaxation of the problem gives a floor "
            "that no dispatch can go below. Where the two meet, the dispatch is the global optimum.",
            "lead",
        )
        if (proved := headline.proof(work, result)) and proved.bound and proved.bound.lower is not None:
            figures = (
                ("Best found", f"{figure(proved.objective or 0)} $/h"),
                ("Lower bound", f"{figure(proved.bound.lower)} $/h"),
                ("Gap", f"{round(proved.bound.gap_pct or 0, 2) + 0:.2f} %"),
                ("Distinct optima found", str(len(proved.bound.optima))),
            )
            for column, (label, text) in zip(st.columns(4), figures, strict=True):
                column.metric(label, text)
            chart(prices.optima(proved), "optima")
            say(
                "These figures include the price of unserved load and the pilot penalty. A gap does not mean that a "
                "cheaper dispatch exists, only that none is ruled out.",
                "note",
            )
