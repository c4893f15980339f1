"""Where can it connect? The headroom of each bus, on the diagram and in a table."""

import math
from functools import partial

import pandas as pd
import streamlit as st

from engine.case.labels import long_labels, short_labels
from engine.field import Field
from engine.studies.headroom import HEADROOM_COLUMNS, HeadroomStudy
from engine.studies.study import Study
from engine.studies.trials import sites
from engine.wording import format_amount
from pages.charts.diagram.scene import scene_of
from pages.charts.diagram.shading import PLAIN, Shading
from pages.charts.diagram.states import Shown
from pages.state.workspace import Workspace
from pages.views.shared.study_runner import StudySlot
from pages.widgets.diagram import show_diagram
from pages.widgets.inputs import number, pick, several
from pages.widgets.outputs import table
from pages.widgets.text import say

POWER_FACTOR = Field(
    "headroom-factor", "Power factor", "number", "A positive power factor lags, and a negative one leads.",
    default=1.0, at_least=-1, at_most=1,
)  # fmt: skip
NEEDED = Field(
    "needed-mw", "Size to connect", "number", "Only the buses that can take this much are coloured, with no new run.",
    "MW", 0.0, at_least=0, at_most=1e7,
)  # fmt: skip


def show(work: Workspace) -> None:
    case, labels = work.case, short_labels(work.case)["buses"]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        what = pick("What connects", {"load": "Load", "generation": "Generation"}, "headroom-of", width=140)
        choices = {bus: labels[bus] for bus in sites(case)}
        key = work.choices.of_case(work.key, "headroom-buses")
        buses = several(st.multiselect, "Buses", choices, key, placeholder="Every bus", width=260)
        factor = number(POWER_FACTOR, 130) if work.options.formulation.voltages else 1.0
        needed = number(NEEDED, 170)
        slot = StudySlot(work, "headroom")
        study = partial(HeadroomStudy, case, work.options, buses or None, what == "generation", factor)
        slot.run_button("Find the headroom", study)
    slot.show_results(partial(_draw, work, needed))
    period = "the case's single period, not for all its hours" if len(case.hours) else "the present load"
    secure = (
        "The dispatch must also be secure (N-1)."
        if work.options.secures
        else "For N-1, turn on Secure (N-1) in the sidebar."
    )
    say(
        "The headroom is the most that one bus can take, with any redispatch and every limit held. "
        f"It is for {period}. Each figure assumes that nothing new connects at any other bus. "
        f"{secure * work.options.formulation.network}",
        "note",
    )


def _draw(work: Workspace, needed: float, study: Study, rows: pd.DataFrame) -> None:
    found = rows.dropna(subset="headroom_mw")
    if found.empty:
        say(f"No headroom was found. {rows.message.iloc[0]}", "warn")
        return
    enough = found[found.headroom_mw >= needed]
    say(_answer(study, rows, needed), "lead")
    remarks = rows.message.fillna("")
    is_shared = remarks.nunique() == 1
    limit = tuple(study.rows[found.index[0]].get("elements", ()))
    title = f"Headroom for {study.about}" + ", under N-1" * study.options.secures
    found = enough if (leaves_some_grey := 0 < len(enough) < len(found)) else found
    shading = Shading(found.set_index("bus").headroom_mw.astype(float), "MW", name="Headroom")
    marked = [("buses", int(found.bus.iloc[0]))] if found.headroom_mw.iloc[0] > 0 else []
    # Under N-1 the limit's elements include those that trip, which must not look as if they bind.
    marked, binding = ([*marked, *limit], ()) if study.options.secures else (marked, limit)
    scene = scene_of(work.scenario.base, work.case, Shown(title, binding=binding), shading, marked=marked, height=390)
    scene["legend"] += [(PLAIN, f"Less than {format_amount(needed)} MW, or no figure")] * leaves_some_grey
    unloaded = [bus | {"load": None} for bus in scene["buses"]]  # their MW would be taken for headroom
    show_diagram(scene | {"buses": unloaded}, "headroom-map")
    if is_shared and remarks.iloc[0]:
        say(remarks.iloc[0], "info")
    named = rows.assign(bus=rows.bus.map(short_labels(study.case)["buses"]))
    table(named[["bus", "headroom_mw", "limit", *["message"] * (not is_shared)]], "headroom", fields=HEADROOM_COLUMNS)


def _answer(study: Study, rows: pd.DataFrame, needed: float) -> str:
    best, sentences = rows.iloc[0], []
    if needed:
        count = int((rows.headroom_mw >= needed).sum())
        tried = f"{count or 'none'} of the {len(rows)} buses tried" if len(rows) > 1 else "the bus tried"
        can = "cannot" if len(rows) == 1 and not count else "can"
        sentences.append(f"{format_amount(needed)} MW of {study.about} {can} connect at {tried}.")
    if best.headroom_mw > 0:
        bus = long_labels(study.case)["buses"][best.bus]
        step = 10.0 ** (math.floor(math.log10(best.headroom_mw)) - 2)
        most = format_amount(math.floor(best.headroom_mw / min(step, 1) + 1e-6) * min(step, 1))  # never more than fits
        sentences.append(f"The most headroom for {study.about} is {most} MW, at {bus}.")
    else:
        sentences.append(f"No bus tried has headroom for {study.about}.")
    if isinstance(best.limit, str) and best.limit:
        sentences.append(f"Limiting factor: {best.limit}")
    if unknown := int(rows.headroom_mw.isna().sum()):
        sentences.append(f"There is no figure for {unknown} of the buses, and the table says why.")
    return " ".join(sentences)
