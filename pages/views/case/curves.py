"""A unit's cost curve and capability curve, as points beside their pictures."""

import pandas as pd
import streamlit as st

from engine.case.checks import findings
from engine.case.labels import short_labels
from engine.case.points import format_points
from engine.case.schema import TABLES
from engine.field import Field
from pages.charts import dispatch
from pages.state.session import guarded
from pages.state.workspace import Workspace
from pages.views.case.table_state import table_state
from pages.widgets.inputs import pick
from pages.widgets.outputs import chart
from pages.widgets.text import say, show_notice
from pages.widgets.typed import as_text, column_for, read_edits

HINTS = {
    "cost_curve": "These points give a piecewise-linear cost, added to the other costs. Its slope must not fall.",
    "capability": "These points give the reactive range at each active output. The region must be convex.",
}


def show(work: Workspace) -> None:
    units = work.case.generators
    if units.empty or units.index.hasnans or units.index.has_duplicates:
        say("Curves belong to generators. Add one, with a unique id, on the Generators tab.", "info")
        return
    id = pick(
        "Generator",
        short_labels(work.case)["generators"],
        work.choices.of_case(work.key, "curve-unit"),
        width=260,
        help="Choose whose curves to change.",
    )
    is_valid = not any(found.table == "generators" and found.id == id for found in findings(work.case))
    for column, (name, hint) in zip(st.columns(2), HINTS.items(), strict=True):
        with column:
            with st.container(height=290, border=False):  # the grid below keeps its place, and so its cursor
                if is_valid:
                    draw = dispatch.cost_curve if name == "cost_curve" else dispatch.capability
                    chart(draw(work.case, id, height=280), f"edit-{name}")
                else:
                    say("The chart will return when the errors that are listed below are fixed.", "info")
            say(hint, "note")
            _points_editor(work, id, name)


def _points_editor(work: Workspace, id: int, name: str) -> None:
    """An empty cell is stored as `nan`: the checks then name it, and the point stays to be finished."""
    parts = list(TABLES["generators"][name].parts)

    fields = {part: Field(part, part, "number", HINTS[name]) for part in parts}

    def stored() -> pd.DataFrame:
        points = filter(str.strip, work.case.generators[name][id].split(";"))
        cells = [(point.split() + [""] * len(parts))[: len(parts)] for point in points]
        return pd.DataFrame(cells, columns=parts).apply(pd.to_numeric, errors="coerce").astype(float)

    state = table_state(name, (work.key, id), stored())

    def store() -> None:
        edits, refused = read_edits(fields, st.session_state[state.key])
        rows = state.start.to_dict("records")
        state.stale = bool(refused)
        if refused:
            work.notices.add(name, "\n".join(refused))
        for position, changed in edits["edited_rows"].items():
            rows[int(position)] |= changed
        rows = [row for k, row in enumerate(rows) if k not in edits["deleted_rows"]] + edits["added_rows"]
        points = pd.DataFrame(rows, columns=parts, dtype=float).dropna(how="all").to_numpy()
        work.edit(work.case.edit("generators", id, **{name: format_points(points)}))
        state.now = stored()

    st.data_editor(
        as_text(state.start),
        key=state.key,
        on_change=guarded(store, name, of_case=True),
        column_config={part: column_for(field) for part, field in fields.items()},
        num_rows="dynamic",
        hide_index=True,
        placeholder="",
    )
    show_notice(name)
