"""Turn what is on screen into a step of a lesson."""

from contextlib import suppress
from typing import Any

from engine.errors import InputError
from engine.studies.lesson import lesson_in
from engine.studies.lesson_workings import FOCUS_OF
from pages.state import own_lessons
from pages.state.workspace import Workspace
from pages.widgets import navigation
from pages.widgets.inputs import button
from pages.widgets.text import say

# By the address of a page, or by a tab of the workings
PICTURES = {
    "prices": "prices",
    "bf_vs_ac": "voltage_error",
    "bezier_lab": "butterfly",
    "voltage_stability": "pv_curve",
    "day": "day_dispatch",
    "Admittance matrix": "admittances",
    "Newton-Raphson": "newton",
    "Incremental cost": "incremental_costs",
    "PTDFs and LODFs": "transfer",
    "Building an LMP": "lmp_sum",
}
FIRST_QUESTION = {"question": "What is the cost?", "number": "cost", "unit": "$/h", "tolerance": "1 %"}


def add_step_button(work: Workspace, page: str) -> None:
    def add() -> None:
        own_lessons.add_step(work, step_in_view(work, page))
        navigation.go_to("lessons")

    button("Add to a lesson", add, "add-step", of_case=True, icon=":material/school:")
    progress, where = work.store.progress, "a lesson of your own"
    with suppress(KeyError, InputError):
        where = f"the next step of your lesson “{lesson_in(progress.own[progress.making], 'This lesson').title}”"
    say(f"The case, its options and the picture become {where}.", "note")


def step_in_view(work: Workspace, page: str) -> dict[str, Any]:
    """The keys of a step that shows this page's picture."""
    shown, mode = work.choices.last_shown | work.choices.shown, work.options.formulation
    picture = PICTURES.get(shown.get("tab", "") if page == "workings" else page, "network")
    if picture == "transfer" and shown.get("spread") == "outage":
        picture = "outage"
    elif picture == "network" and shown.get("state-colour") == "price":
        picture = "price_map"
    elif picture == "lmp_sum" and not (mode.linear and mode.network):
        picture = "prices"
    needed = FOCUS_OF.get(picture, ())
    if not all(key in shown for key in needed) or (picture in ("prices", "day_dispatch") and not mode.optimises):
        picture, needed = "network", ()
    keys: dict[str, Any] = FIRST_QUESTION | {"pictures": [picture]}
    if needed:
        keys["focus"] = {key: int(shown[key]) for key in needed}
    return keys | ({"day": True, "unit": "$"} if picture == "day_dispatch" else {})
