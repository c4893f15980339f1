"""The pictures and the report, for a script or a notebook."""

from dataclasses import dataclass
from html import escape
from os import PathLike
from pathlib import Path

import plotly.graph_objects as go

from engine.case.case import Case, as_loaded
from engine.day_result import DayResult
from engine.errors import InputError
from engine.files.scenario import Scenario
from engine.options import Options
from engine.result import Result
from pages.charts import day_report, report
from pages.charts.diagram.scene import Scene, scene_of
from pages.charts.diagram.script import standing_alone
from pages.charts.diagram.states import Shown
from pages.charts.document import as_html
from pages.charts.pictures import OF_A_DAY, picture

OF_A_RESULT = ("network", "price_map", "dispatch", "merit_order", "prices", "voltages")
HEIGHT = 480  # px
AROUND_THE_DIAGRAM = 110  # px, for its buttons and its legend


@dataclass(frozen=True, repr=False)
class Diagram:
    """The network diagram. A notebook shows it, and `write_html` saves it, as for a Plotly figure."""

    scene: Scene

    def write_html(self, path: str | PathLike[str]) -> None:
        Path(path).write_text(self._page(), encoding="utf-8")

    def _page(self) -> str:
        head = '<!doctype html><html lang="en"><meta charset="utf-8"><title>Network diagram</title>'
        body = '<body style="font: 14px system-ui, sans-serif; background: white">'
        return head + body + standing_alone(self.scene, "diagram")

    def _repr_html_(self) -> str:
        style = f"width: 100%; height: {HEIGHT + AROUND_THE_DIAGRAM}px; border: 0"
        return f'<iframe title="Network diagram" style="{style}" srcdoc="{escape(self._page())}"></iframe>'

    def __repr__(self) -> str:
        return "<Network diagram: show it in a notebook, or save it with write_html(path)>"


def draw(case: Case, result: Result | DayResult | None, name: str | None) -> go.Figure | Diagram:
    known = tuple(OF_A_DAY) if isinstance(result, DayResult) else OF_A_RESULT if result else OF_A_RESULT[:1]
    if (name := name or known[0]) not in known:
        raise InputError(f"There is no picture {name!r} of this. Choose from: {', '.join(known)}.")
    if result is None:
        return Diagram(scene_of(as_loaded(case), case, Shown(""), height=HEIGHT))
    if not result.has_dispatch:
        raise InputError(f"This result has no dispatch to draw. {result.message}")
    if name in ("prices", "price_map") and not result.formulation.optimises:
        raise InputError("An AC power flow has no prices to draw.")
    if name == "stored_energy" and not len(case.storage):
        raise InputError("This case has no storage to draw.")
    drawn = picture(name, _scenario(case, result.options), result, HEIGHT)
    return Diagram(drawn) if isinstance(drawn, dict) else drawn


def report_html(case: Case, result: Result | DayResult) -> bytes:
    scenario = _scenario(case, result.options)
    if isinstance(result, DayResult):
        blocks: list[report.Block] = (
            day_report.blocks(scenario, result) if result.has_dispatch else [(result.message, "bad")]
        )
        return as_html(f"{scenario.name}: a day's schedule", [scenario], blocks, result.scale)
    return as_html(scenario.name, [scenario], report.single(scenario, result), result.scale)


def _scenario(case: Case, options: Options) -> Scenario:
    return Scenario(case.settings["name"], as_loaded(case), case, options)
