"""A table of the case as a grid to type and paste in. Its columns come from the schema."""

from typing import Any

import pandas as pd
import streamlit as st

from engine.case.case import Case, used_columns
from engine.case.checks import findings
from engine.case.drawing import with_contingencies_pruned, with_new_row
from engine.case.rules import field_in
from engine.case.schema import KEYS, NOUNS, fields_of, with_article
from engine.case.steps import Step
from pages.state.session import guarded
from pages.state.workspace import Workspace
from pages.views.case.table_state import table_state
from pages.widgets.inputs import button
from pages.widgets.text import say, show_notice
from pages.widgets.typed import as_text, column_for, read_edits

MOST_REFUSALS = 5


def show(work: Workspace, table: str, has_all_columns: bool = False) -> None:
    rows = (getattr(work.case, table) if has_all_columns else used_columns(work.case, table)).reset_index()
    faulty = _faulty_cells(work.case, table)
    fields = {name: field_in(work.case, table, name) for name in rows.columns}
    state = table_state("table", (work.key, table, faulty), rows)

    def store() -> None:
        edits = st.session_state[state.key]
        shown = work.case.replace(**{table: state.now})
        state.stale = True  # unless all goes well, the grid starts afresh
        edits, refused = read_edits(fields, edits)
        typed = work.case.replace(**{table: edited(table, state.start, edits)})
        if len(getattr(typed, table)) < len(state.now):
            typed = with_contingencies_pruned(shown, typed)
        # Another tab may have changed this table since it was drawn here.
        work.edit_from(shown, typed)
        if refused:
            work.notices.add("table", "\n".join(refused[:MOST_REFUSALS]))
        # New rows come back with their ids and defaults filled in.
        state.now = getattr(typed, table).reset_index().filter(list(rows.columns))
        state.stale = bool(edits["added_rows"] or refused)

    noun = Step.of(work.case).noun if table == "hours" else NOUNS[table]
    # The button stands above the table, which grows.
    button(
        f"Add {with_article(noun)}" if table != "hours" or len(rows) else "Add a typical day",
        lambda: work.edit(with_new_row(work.case, table)),
        f"add-{table}",
        of_case=True,
        icon=":material/add:",
        help="The new row has typical values, which you can change.",
    )
    st.data_editor(
        as_text(state.start, faulty),
        key=state.key,
        on_change=guarded(store, "table", of_case=True),
        column_config={name: column_for(field) for name, field in fields.items()},
        num_rows="dynamic",
        hide_index=True,
        height=min(425, 35 * len(state.start) + 75),
        placeholder="",
    )
    show_notice("table")
    say(
        "Type in a cell, or paste a block from a spreadsheet. "
        "To remove rows, tick them at the left and press Delete. Point at a heading to read what its column means.",
        "note",
    )


def _faulty_cells(case: Case, table: str) -> tuple[tuple[int, str], ...]:
    return tuple(dict.fromkeys((one.row - 1, one.column) for one in findings(case) if one.table == table and one.row))


def edited(table: str, start: pd.DataFrame, edits: dict[str, Any]) -> pd.DataFrame:
    rows = start.astype(object)
    for position, cells in edits["edited_rows"].items():
        for name, cell in cells.items():
            rows.loc[int(position), name] = cell
    rows = rows.drop(index=edits["deleted_rows"])
    defaults = {name: field.default for name, field in fields_of(table, start.columns).items()}
    added = [
        defaults | {name: cell for name, cell in cells.items() if name in defaults and cell is not None}
        for cells in edits["added_rows"]
    ]
    key = KEYS[table]
    highest = max([*start[key].dropna(), *rows[key].dropna(), *(row[key] or 0 for row in added)], default=0)
    for row in added:
        if row[key] is None:
            row[key] = highest = highest + 1
    return pd.concat([rows, pd.DataFrame(added, dtype=object)], ignore_index=True)
