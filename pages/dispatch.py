"""Who generates what, at what cost, and does it survive the AC check?"""

import streamlit as st

from engine.analysis.fuels import has_co2_rates
from engine.result import Result
from engine.text.key_facts import key_facts
from pages.charts.dispatch import outputs
from pages.charts.facts import as_list
from pages.state.workspace import Workspace
from pages.views import dispatch
from pages.views.shared import controls, diagram, diagram_layout, emissions, headline, proof, set_points
from pages.widgets import presenter
from pages.widgets.inputs import show_tab
from pages.widgets.navigation import start_page
from pages.widgets.outputs import chart

VIEWS = {
    "Merit order": dispatch.merit_order,
    "Reactive power": dispatch.reactive_power,
    "Why each generator runs": dispatch.reasons,
    "Table and downloads": dispatch.downloads,
}


def output(work: Workspace, result: Result) -> None:
    """What arrives later stands last, so that it moves no button."""
    diagram.pause_for_painting(result)
    figure = outputs(work.case, result, result, height=205)
    # The diagram beside it may show this dispatch on the AC grid instead, with other figures.
    title = (
        "Output and its range"
        if shown.state in (None, result)
        else f"Output in the {result.options.mode.upper()} model"
    )
    figure.update_layout(title_text=title, showlegend=False, xaxis_title_text="")  # for room
    chart(figure, "active-output")
    set_points.take_over_button(work, result)
    controls.saving(work, work.request(), result)
    if not presenter.is_on():  # there the lecturer does the talking
        st.html(as_list((fact, "brief") for fact in key_facts(work.case, result)))
        with st.container(key="contrast"):
            headline.cost_of_feasibility(work, result)


work = start_page()
result, shown, panel = diagram_layout.show(work, "overview")
with panel:
    if work.options.formulation.optimises:
        diagram_layout.fill_panel(work, result, shown, "Output", output)
        if result and result.has_dispatch:
            proof.status(work, result)
    else:
        diagram_layout.fill_panel(work, result, shown, "Set points", set_points.controls)
if result and result.has_dispatch and not presenter.is_on():
    show_tab("dispatch", VIEWS | ({"Emissions": emissions.show} if has_co2_rates(work.case) else {}), work, result)
