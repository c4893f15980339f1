"""One parameter over a range, in one mode or several."""

import numpy as np
import pandas as pd
import streamlit as st

from engine.case.case import Case, table_of
from engine.case.labels import short_labels
from engine.case.rules import is_transformer, scale_of
from engine.case.schema import KINDS, NOUNS, TITLES
from engine.errors import InputError
from engine.field import Field
from engine.modes import MODES
from engine.options import OPTIONS
from engine.studies.parameters import NEVER_USED, Parameter, numbers_of, parameter_named, usual_range
from engine.studies.study import Study
from engine.studies.trials import NO_LIMIT, Trial, sweep_trials
from engine.text.security import IGNORED
from pages.charts import studies
from pages.charts.headings import labels_with_ids
from pages.charts.theme import axis
from pages.state.workspace import Workspace
from pages.views.shared.study_runner import StudySlot
from pages.widgets.inputs import chosen_input, number, pick
from pages.widgets.outputs import chart, table
from pages.widgets.text import say

OTHER = "other"
PARAMETERS = {
    "load_scale": OPTIONS["load_scale"].heading,
    "bid": "A generator's offer ($/MWh)",
    "rating": "A branch's rating (MVA or MW)",
    "output": "A generator's available output (MW)",
    OTHER: "Any other value of the case…",
} | {
    name: OPTIONS[name].heading for name in ("angle_limit_deg", "sine_scale_deg", "big_m", "refits", "swarm_iterations")
}
STEPS = Field("sweep-steps", "Steps", "count", "This many values are solved.", "", 13, at_least=2, at_most=200)


def show(work: Workspace) -> None:
    with st.container(horizontal=True):
        parameter = pick("Vary", PARAMETERS, "sweep-parameter", width=250, help="Everything else stays as it is.")
        parameter = _any_value(work.case) if parameter == OTHER else parameter
        swept, id = parameter_named(work.case, parameter), None
        about = swept.field(work.case).heading
        if (where := swept.table) in KINDS:
            if not (labels := short_labels(work.case)[where]):
                say(f"The case has no {NOUNS[where]}.", "info")
                return
            noun = NOUNS[where][0].upper() + NOUNS[where][1:]
            is_tap = swept.column.startswith("tap_")
            first = int(is_transformer(table_of(work.case, where)).argmax()) if is_tap else 0
            key = work.choices.of_case(work.key, f"sweep-{'transformers' if is_tap else where}")
            id = pick(noun, labels, key, index=first, width=130, help="Choose which one to vary.")
            about = f"{labels[id]}: {about}"
        low, high = (float(f"{end:.6g}") for end in usual_range(work.case, swept, id))
        if parameter == "output":
            low, high = 0.0, float(np.nan_to_num(work.case.generators.pmax_mw[id])) or high
        key = f"sweep-{parameter}-{id}"
        with st.container(horizontal=True, width="content"):  # these three stay on one line
            low = number(_range_end_field(f"{key}-from", "From", "The sweep starts at this value.", low), 110)
            high = number(_range_end_field(f"{key}-to", "To", "The sweep ends at this value.", high), 110)
            steps = int(number(STEPS, 110))
    with st.container(horizontal=True, vertical_alignment="bottom"):  # a row of its own, which no choice above moves
        modes_key = f"sweep-modes-{work.options.mode}"
        modes = chosen_input(
            st.pills,
            "Modes",
            modes_key,
            work.choices.value(modes_key, [work.options.mode], lambda text: [one for one in MODES if one in text]),
            options=list(MODES),
            selection_mode="multi",
            format_func=str.upper,
            help="Choose several to compare them in the same charts.",
        )

        def trials() -> list[Trial]:
            if not modes:
                raise InputError("Choose at least one mode.")
            if parameter == "big_m" and min(low, high) <= 0:
                raise InputError("The big-M penalty must be above 0.")
            values = np.geomspace(low, high, steps) if parameter == "big_m" else np.linspace(low, high, steps)
            values = np.unique(values.round(9))
            return sweep_trials(work.case, work.options, parameter, values.tolist(), id, modes)

        slot = StudySlot(work, "sweep")
        slot.start_button("Run", "sweep", trials, about)
    slot.show_results(draw)


def _any_value(case: Case) -> str:
    """The name of a column or a setting that a solve can use."""
    tables = {table: TITLES[table] for table in KINDS if len(getattr(case, table))} | {"settings": "Settings"}
    where = pick("Table", tables, "sweep-table", width=150, help="Choose where the value is.")
    names = [name for name in numbers_of(where) if name not in NEVER_USED]
    headings = {name: Parameter(where, name).field(case).heading for name in names}
    help = "A tap, a phase shift, a reactance or a bank stays at each value, even while the other controls move."
    return f"{where}.{pick('Value', headings, f'sweep-{where}-column', width=200, help=help)}"


def _range_end_field(key: str, label: str, help: str, default: float) -> Field:
    return Field(key, label, "number", help, default=default, at_least=-1e12, at_most=1e12)


def draw(study: Study, rows: pd.DataFrame) -> None:
    x = axis(study.about, type="log" if study.trials[0].changes[-1].column == "big_m" else "linear")
    scale = scale_of(study.case, 1)
    for remark in rows.get("remark", pd.Series()).unique():
        if remark not in ("", NO_LIMIT):
            say(f"The swept value is {remark}.", "info")
    if study.options.secure:
        ignored = f" {IGNORED}" * any(not MODES[mode].network for mode in rows["mode"])
        say(f"Secure (N-1) is on. Each run's message in the table says what it survives.{ignored}", "note")
    figures = [
        studies.sweep(rows, ["objective"], "Cost with lost load", x, scale, mark=True),
        studies.swept_dispatch(study.case, rows, x, scale),
    ]
    if sheds := (rows.shed_mw > 0).any():
        figures.append(studies.sweep(rows, ["shed_mw"], "Load shed", x, scale))
    if rows.price_max.notna().any():
        figures.append(studies.sweep(rows, ["price_max", "price_min"], "Highest and lowest LMP", x, scale))
    if voltages := any(MODES[mode].voltages for mode in rows["mode"]):
        figures.append(studies.sweep(rows, ["vm_min_pu"], "Lowest voltage", x, scale))
    for k, (column, figure) in enumerate(zip(st.columns(2) * 3, figures, strict=False)):
        with column:
            chart(figure, f"sweep-{k}")
    if not sheds and rows.shed_mw.notna().any():
        if (rows.ac_check == "fails").any():
            say("No dispatch sheds load itself, though one that fails the AC check may need to.", "note")
        else:
            say("No dispatch sheds load.", "note")
    if not voltages:
        say("There is no lowest voltage to plot: SB and DC have no voltages.", "note")
    labels = labels_with_ids(study.case, "generators")
    headings = {"value": study.about} | {f"p_mw_{id}": f"{label}: P (MW)" for id, label in labels.items()}
    rows = rows.round(dict.fromkeys(rows.filter(like="p_mw_"), 2 + scale.extra_digits))
    rows = rows.assign(mode=rows["mode"].str.upper())
    table(rows.dropna(axis="columns", how="all").rename(columns=headings), "sweep")
