"""How close is the model to the exact physics?"""

from functools import partial

import streamlit as st

from engine.options import resolved
from pages.charts.accuracy import model_name
from pages.views.bf_vs_ac import comparison, paper_figures
from pages.views.shared.solves import require_dispatch
from pages.widgets.inputs import choice, show_tab
from pages.widgets.navigation import start_page
from pages.widgets.text import say

VIEWS = {
    "Voltages and angles": ("vm_pu", "va_deg"),
    "Active flows": ("p_from_mw", "p_to_mw"),
    "Reactive flows": ("q_from_mvar", "q_to_mvar"),
}
AGAINST = {"flow": "AC power flow of this dispatch", "optimum": "Exact AC optimum"}
AGAINST_HELP = "The power flow replays this dispatch on the exact equations. The optimum finds a dispatch of its own."
PRESETS = {"paper": "The paper's preset", "refined": "Refitted BF"}
BESIDE_HELP = (
    "The paper fits each curve once, and limits the angle across every branch to 10°. Refitted BF fits the curves "
    "again at each answer. This choice does not change your options."
)
ORDERS = {"all": "All, in order", "worst": "Worst first"}
ORDERS_HELP = "With “Worst first”, the charts of a large case keep only the largest errors."

work = start_page()
if not work.options.formulation.optimises:
    say("A power flow already uses the exact equations, so this page shows the BF solve of the same case.", "note")
results = [require_dispatch(work, **({} if work.options.formulation.optimises else {"mode": "bf"}))]
presets = {name: comparison.with_preset(work.options, name) for name in PRESETS}
offered = {name: PRESETS[name] for name in presets if resolved(presets[name]) != resolved(results[0].options)}
with st.container(horizontal=True, gap="medium"):
    beside = choice("Also show", {"nothing": "Nothing"} | offered, "preset-beside", BESIDE_HELP)
    against = choice("Compare with", AGAINST, "against", AGAINST_HELP)
    order = choice("Buses and branches", ORDERS, "error-order", ORDERS_HELP)

if beside != "nothing":
    results.append(comparison.solved_with(work, presets[beside]))

comparisons = []
for place, result in zip(st.columns(len(results)), results, strict=True):
    with place:
        if len(results) > 1:
            name = model_name(result.options)
            say(f"{name} (your options)" if result is results[0] else name, "title")
        if found := comparison.compare_with_ac(work, result, against):
            comparisons.append(found)

if comparisons:
    views = {title: partial(comparison.show, columns=columns) for title, columns in VIEWS.items()}
    show_tab("errors", views, comparisons, order == "all")
    paper_figures.show(work, results)
