"""Below the editor: every finding, or else whether the grid hangs together."""

from collections.abc import Sequence
from contextlib import suppress

import pandas as pd

from engine.case.checks import Finding
from engine.case.drawing import with_contingencies_pruned
from engine.case.edits import attached, remove_buses
from engine.case.points import convex_hull, is_nearly_convex
from engine.case.schema import NOUNS, TABLES, TITLES, bus_columns
from engine.network.build import build_network
from engine.options import Options
from engine.text.cautions import islanding
from engine.wording import listed
from pages.state.workspace import Workspace
from pages.widgets.inputs import button
from pages.widgets.outputs import table
from pages.widgets.text import say


def show(work: Workspace, found: Sequence[Finding]) -> None:
    case = work.case
    if not found:
        net = build_network(case, Options(mode="dc"))
        splits = list(islanding(case, pd.Series(net.island, net.bus_ids)))
        for text in splits:
            say(text, "warn")
        if not splits:
            say("No errors were found.", "good")
        return

    used = {int(bus) for name in TABLES for column in bus_columns(name) for bus in getattr(case, name)[column].dropna()}
    if missing_buses := sorted(used - set(case.buses.index.dropna())):
        connected = [
            f"{NOUNS[name]} {id}"
            for name, rows in attached(case, missing_buses).items()
            for id in getattr(case, name).index[rows]
        ]
        missing = listed([f"bus {bus}" for bus in missing_buses])
        them = "it" if len(missing_buses) == 1 else "them"
        say(f"The case has no {missing}, but these are connected to {them}: {listed(connected, 12)}.", "warn")
        button(
            "Remove them too",
            lambda: work.edit(with_contingencies_pruned(work.case, remove_buses(work.case, missing_buses))),
            f"remove-{missing_buses}",
            of_case=True,
        )
    _offer_hulls(work, found)
    errors = "error" if len(found) == 1 else "errors"
    say(f"{len(found):,} {errors} must be fixed before you can solve. Your edits are kept.", "warn")
    rows = [(TITLES.get(one.table, "Settings"), one.row, one.id, one.heading, one.cause) for one in found]
    table(
        pd.DataFrame(rows, columns=["Table", "Row", "Id", "Column", "Cause"]).astype({"Row": "Int64", "Id": "Int64"}),
        "findings",
    )


def _offer_hulls(work: Workspace, found: Sequence[Finding]) -> None:
    units = work.case.generators
    curves = units.cost_curve.tolist()
    for row in [one.row - 1 for one in found if (one.table, one.column) == ("generators", "cost_curve") and one.row]:
        with suppress(ValueError):  # its fault is another
            curves[row] = convex_hull(curves[row]) if is_nearly_convex(curves[row]) else curves[row]
    if curves != units.cost_curve.tolist():
        drawn = work.case
        mended = work.case.replace(generators=units.assign(cost_curve=curves))
        button("Use the convex hull", lambda: work.edit_from(drawn, mended), of_case=True)
