"""A report as one HTML file. It is as wide as a printed page, so that it looks the same on screen and on paper."""

from collections.abc import Hashable, Sequence
from datetime import date

import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from engine.case.edits import differences, shown
from engine.files.scenario import Scenario
from engine.options import OPTIONS, non_default
from engine.paths import ASSETS
from engine.tolerances import Scale
from pages.charts.changes import option_value
from pages.charts.diagram.scene import Scene
from pages.charts.diagram.script import standing_alone
from pages.charts.headings import heading, titled
from pages.charts.markup import escape, paragraph
from pages.charts.report import Block

WIDTH = 680  # px: within the margins of A4 and of Letter
WORDY = {heading("reason"): 200, "Options": 150}  # px: the least for columns of sentences
MOST_COLUMNS = 12
# A table is as wide as its words need, and a printer would cut off the rest.
SHRINK = f"""for (const table of document.querySelectorAll("table"))
  if (table.offsetWidth > {WIDTH}) table.style.zoom = {WIDTH - 4} / table.offsetWidth"""
STYLE = """
@page { margin: 14mm }
body { font: 14px system-ui, sans-serif; margin: 2rem auto; color: #1c2430; print-color-adjust: exact }
h1 { font-size: 1.6rem; margin: 0; overflow-wrap: anywhere }
.say, table, figure { margin: .7rem 0 }
.say.lead { font-size: inherit }
.say.title { margin-top: 1.4rem; break-after: avoid }
.say.part { font-size: 1.4rem; margin-top: 2.5rem; border-bottom: 2px solid; break-before: page }
.say.title + .part { break-before: auto; margin-top: 0 }
figure, tr, .say { break-inside: avoid }
table { border-collapse: collapse; width: 100%; font-size: 12px }
th, td { border-bottom: 1px solid #ddd; padding: .2rem .4rem; text-align: left; vertical-align: top }
td { overflow-wrap: break-word; max-width: 260px }
td:first-child { max-width: 170px }
@media print { body { margin: 0 auto } .modebar { display: none } }"""


def as_html(title: str, scenarios: Sequence[Scenario], blocks: list[Block], scale: Scale) -> bytes:
    today = date.today()
    opening: list[Block] = [
        (f"Butterfly OPF, {today.day} {today:%B %Y}", "note"),
        ("Case and options", "title"),
        _inputs(scenarios),
        ("Edits are counted from the case as it was loaded. Every other option has its default.", "note"),
        ("Results", "title"),
    ]
    credits = dict.fromkeys(
        f"{name.capitalize()} of {scenario.case.settings['name']}: {text}"
        for scenario in scenarios
        for name in ("source", "licence")
        if (text := scenario.case.settings[name])
    )
    whole = [*opening, *blocks, *((credit, "note") for credit in credits)]
    body = "".join(_block(block, f"picture-{k}", scale) for k, block in enumerate(whole))
    style = (ASSETS / "style.css").read_text(encoding="utf-8") + STYLE
    return (
        f'<!doctype html><html lang="en"><head><meta charset="utf-8"><title>{escape(title)}</title>'
        f"<style>{style}</style><script>{get_plotlyjs()}</script></head>"
        f'<body style="width: {WIDTH}px"><h1>{escape(title)}</h1>{body}<script>{SHRINK}</script></body></html>'
    ).encode()


def _inputs(scenarios: Sequence[Scenario]) -> pd.DataFrame:
    """A row for each scenario, so that any number of them fit the page's width."""
    rows = []
    for scenario in scenarios:
        case, options = scenario.case, scenario.options
        names = [name for name in dict.fromkeys(["preset", "load_scale", *non_default(options)]) if name != "mode"]
        rows.append(
            {
                "Scenario": scenario.name,
                "Case": case.settings["name"],
                "Buses, generators, branches": f"{len(case.buses):,}, {len(case.generators):,}, {len(case.branches):,}",
                "Edits": str(len(differences(scenario.base, case)) or "none"),
                "Mode": f"{options.mode.upper()}: {options.formulation.title}",
                "Options": "; ".join(
                    f"{OPTIONS[name].heading}: {option_value(getattr(options, name))}" for name in names
                ),
            }
        )
    return pd.DataFrame(rows)


def _block(block: Block, place: str, scale: Scale) -> str:
    if isinstance(block, tuple):
        return paragraph(*block)
    if isinstance(block, list):
        return "".join(f"<figure>{_picture(picture, f'{place}-{k}')}</figure>" for k, picture in enumerate(block))
    rows, digits = titled(block, scale)
    for name, n in digits.items():
        rows[name] = [f"{round(value, n) + 0:,.{n}f}" if pd.notna(value) else "–" for value in rows[name]]
    for name in rows.select_dtypes(bool):
        rows[name] = rows[name].map(shown)
    return "".join(map(_table, _narrow_parts(rows)))


def _table(rows: pd.DataFrame) -> str:
    widths: dict[Hashable, int] = {name: width for name, width in WORDY.items() if name in rows}
    return rows.to_html(index=False, border=0, na_rep="–", col_space=widths)


def _narrow_parts(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """Each begins with the first column, which names the rows."""
    count, step = len(rows.columns), MOST_COLUMNS * 2 // 3
    if count <= MOST_COLUMNS:
        return [rows]
    return [rows.iloc[:, [0, *range(first, min(first + step, count))]] for first in range(1, count, step)]


def _picture(picture: go.Figure | Scene, place: str) -> str:
    if isinstance(picture, dict):
        return standing_alone(picture, place)
    sized = go.Figure(picture).update_layout(width=WIDTH)
    return sized.to_html(full_html=False, include_plotlyjs=False, config={"displaylogo": False, "responsive": False})
