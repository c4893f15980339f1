"""What a plan does not show: one device's saving at each site, and how its effect changes with its size."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from engine.case.hours import profile_names, typical_note
from engine.case.labels import long_labels, short_labels
from engine.field import Field
from engine.plan_result import HOURS_A_YEAR
from engine.studies.catalogue import BATTERY_H, CATALOGUE, usual_size
from engine.studies.study import DAY_COLUMNS, EXTRAS, Study
from engine.studies.trials import (
    Trial,
    condenser_trials,
    plant_profiles,
    renewable_trials,
    sites,
    storage_trials,
    sweep_trials,
)
from engine.text import joined
from engine.tolerances import SAME_COST
from engine.wording import format_number
from pages.charts import day_studies
from pages.charts.diagram.scene import scene_of
from pages.charts.diagram.shading import Shading
from pages.charts.diagram.states import Shown
from pages.state.workspace import Workspace
from pages.views.shared import sweep
from pages.views.shared.study_runner import StudySlot
from pages.widgets.diagram import show_diagram
from pages.widgets.inputs import number, pick
from pages.widgets.outputs import chart, table
from pages.widgets.text import say

STEPS = 9
DEVICES = {"condenser": "Condenser", "battery": "Battery"}
PLANT = "plant "  # and then its profile


def show(work: Workspace) -> None:
    case, labels = work.case, short_labels(work.case)["buses"]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        plants = {PLANT + name: f"Plant: {name}" for name in plant_profiles(case)}
        device = pick("Device", DEVICES | plants, "device-kind", width=170)
        places = ({"each": "Each in turn"} if device in DEVICES else {}) | {bus: labels[bus] for bus in sites(case)}
        key = work.choices.of_case(work.key, "device-bus")
        bus = pick("Bus", places, key, width=150, help="At one bus, a range of sizes is tried.")
        unit = {"condenser": "MVAr", "battery": "MWh"}.get(device, "MW")
        usual = usual_size(case, device if device in DEVICES else "wind") * (BATTERY_H if device == "battery" else 1)
        field = Field(
            "device-size", "Size" if bus == "each" else "Up to", "number", "", unit, usual, at_least=0, at_most=1e7
        )
        size = number(field, 130)
        daily_cost = number(_daily_cost(), 220) if device == "battery" else 0.0
        if device == "condenser" and not work.options.formulation.voltages:
            say(f"{work.options.mode.upper()} mode has no reactive power. Choose BF.", "info")
            return
        kind = {"condenser": "condensers" if bus == "each" else "sweep", "battery": "storage"}.get(device, "renewables")
        about = "" if bus == "each" else f"Size at {long_labels(case)['buses'].get(bus)} ({unit})"
        slot = StudySlot(work, "device")
        slot.start_button("Run", kind, partial(_trials, work, device, bus, size, daily_cost), about)
    if device != "condenser":
        units = "with unit commitment" if work.options.commits else "with every generator on"
        profile = device.removeprefix(PLANT)
        is_invented = device != "battery" and (case.hours.empty or profile not in profile_names(case))
        invented = f"The case has no profile '{profile}', so the plant follows a typical one, which is invented."
        say(
            joined(f"Each run schedules the whole day, {units}.", typical_note(case, "gets"), invented * is_invented),
            "note",
        )
    slot.show_results(partial(_draw_sites, work) if bus == "each" else sweep.draw if kind == "sweep" else _draw_sizes)


def _daily_cost() -> Field:
    usual = round(CATALOGUE["battery"].cost / BATTERY_H * 24 / HOURS_A_YEAR, 0)
    help = "The daily cost of each MWh of capacity. It is only illustrative."
    return Field("device-cost", "Cost", "number", help, "$/MWh per day", usual, at_least=0, at_most=1e6)


def _trials(work: Workspace, device: str, bus: int | str, size: float, daily_cost: float) -> Sequence[Trial]:
    case, sizes = work.case, np.linspace(0, size, STEPS).round(9).tolist()
    if isinstance(bus, str):
        return condenser_trials(case, size) if device == "condenser" else storage_trials(case, [size], daily_cost)
    if device == "condenser":
        return sweep_trials(case, work.options, "condenser", sizes, bus, [work.options.mode])
    if device == "battery":
        return storage_trials(case, sizes, daily_cost, [bus])
    return renewable_trials(case, device.removeprefix(PLANT), bus, sizes)


def _draw_sites(work: Workspace, study: Study, rows: pd.DataFrame) -> None:
    best, unit, options = rows.iloc[0], "$" if study.kind == "storage" else "$/h", study.options
    # A saving is the difference of two solves, each only as good as its search.
    share = 5e-6 if not options.commits else SAME_COST if options.formulation.linear else 10 * SAME_COST
    if rows.saving.isna().all():
        say(f"There is no solution to measure a saving from. {best.message}", "warn")
    elif best.saving > max(work.scale.trace, share * rows.cost.abs().max()):
        site, saved = long_labels(study.case)["buses"][best.bus], format_number(best.saving, work.scale)
        say(f"The best site tried is {site}, where it saves {saved} {unit} before its own cost.", "lead")
        saving = Shading(rows.set_index("bus").saving.astype(float).round(2 + work.scale.extra_digits), unit)
        shown = Shown("Saving at each site", load_scale=options.load_scale)
        show_diagram(scene_of(work.scenario.base, work.case, shown, saving, marked=[("buses", int(best.bus))]), "sites")
    else:
        say("No site tried saves more than the solver's tolerance.", "lead")
    _table(study, rows)


def _draw_sizes(study: Study, rows: pd.DataFrame) -> None:
    rows = rows.sort_index()
    figures = [day_studies.sizes(rows)] if study.kind == "storage" else day_studies.plants(rows, study.about)
    for k, (column, figure) in enumerate(zip(st.columns(min(len(figures), 2)) * 2, figures, strict=False)):
        with column:
            chart(figure, f"sizes-{k}")
    _table(study, rows)


def _table(study: Study, rows: pd.DataFrame) -> None:
    """A day's figures are in $ and MWh, where a single period's are in $/h and MW."""
    rows = rows.drop(columns=rows.filter(like="p_mw_").columns).dropna(axis="columns", how="all")
    table(rows, "one-device", fields=(DAY_COLUMNS | EXTRAS)[study.kind])
