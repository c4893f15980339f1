"""One element of the diagram: its figures, and the few inputs that a "what if?" needs."""

import pandas as pd

from engine.case.labels import figure, quantity
from engine.result import Result
from engine.verify.explain import unit_reasons

from .diagram.sketch import Element
from .headings import heading
from .session import Workspace
from .text import say
from .widgets import cell_input

# By table: the figures to show, and the cells to change
PANELS = {
    "buses": (("vm_pu", "va_deg", "price", "shed_mw"), ("pd_mw", "qd_mvar", "vmin_pu")),
    "generators": (("p_mw", "q_mvar", "cost"), ("in_service", "cost_linear", "pmax_mw")),
    "branches": (("p_from_mw", "q_from_mvar", "loading_pct"), ("in_service", "rating_mva")),
    "compensators": (("q_mvar",), ("in_service", "qmin_mvar", "qmax_mvar")),
}


def show(work: Workspace, result: Result, element: Element) -> None:
    table, id = element
    shown, cells = PANELS[table]
    row, lines = getattr(result, table).loc[id], []
    for name in shown:
        if pd.notna(row[name]):
            caption, _, unit = heading(name).rstrip(")").partition(" (")
            lines.append(f"{caption}: {quantity(row[name], unit)}")
    if lines:
        say("\n".join(lines), "info")
    if table == "generators" and result.cost is not None:
        say(unit_reasons(work.case, result).reason[id], "note")
    elif result.cost is not None:
        for limit in result.limits[(result.limits.table == table) & (result.limits.id == id)].itertuples():
            say(f"Its {limit.kind} limit binds: easing it by {limit.step} saves {figure(limit.saving)} $/h.", "note")
    for name in cells:
        cell_input(work, table, id, name)
