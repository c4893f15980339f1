"""A table of the case as a grid to type and paste in. Its columns come from the schema."""

from typing import Any

import pandas as pd
import streamlit as st

from engine.case.case import Case
from engine.case.edits import merged
from engine.case.schema import NOUNS, TABLES, Field, bus_columns
from engine.errors import InputError

from ..session import Workspace, guarded
from ..text import say
from .sheet import sheet_for


def show(work: Workspace, table: str) -> None:
    rows = getattr(work.case, table).reset_index()
    sheet = sheet_for("table", (work.key, table), rows)

    def store() -> None:
        edits, shown = st.session_state[sheet.key], work.case.replace(**{table: sheet.now})
        sheet.stale = True  # unless all goes well, the grid starts afresh
        typed = work.case.replace(**{table: edited(table, sheet.start, edits)})
        # Another tab may have changed this table since it was drawn here.
        work.edit(typed if shown == work.case else merged(work.case, shown, typed))
        # New rows come back with their ids and defaults filled in.
        sheet.now, sheet.stale = getattr(typed, table).reset_index(), bool(edits["added_rows"])

    # A reference to a missing bus stays on screen until it is mended.
    buses = sorted({*work.case.buses.index.dropna(), *sheet.start[bus_columns(table)].stack().dropna()})
    st.data_editor(
        sheet.start,
        key=sheet.key,
        on_change=guarded(store),
        column_config={name: _column(field, [int(bus) for bus in buses]) for name, field in TABLES[table].items()},
        num_rows="dynamic",
        hide_index=True,
        height=min(460, 35 * len(sheet.start) + 75),
        placeholder="",
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            f"Add a {NOUNS[table]}",
            icon=":material/add:",
            on_click=guarded(lambda: work.edit(with_new_row(work.case, table))),
            help="With figures that work, for you to change.",
        )
        say(
            "Type in a cell, or paste a block from a spreadsheet. "
            "To remove rows, tick them at the left and press Delete. A heading explains its column.",
            "note",
        )


def edited(table: str, start: pd.DataFrame, edits: dict[str, Any]) -> pd.DataFrame:
    rows = start.astype(object)
    for position, cells in edits["edited_rows"].items():
        for name, cell in cells.items():
            rows.loc[int(position), name] = cell
    rows = rows.drop(index=edits["deleted_rows"])
    defaults = {name: field.default for name, field in TABLES[table].items()}
    added = [
        defaults | {name: cell for name, cell in cells.items() if name in defaults and cell is not None}
        for cells in edits["added_rows"]
    ]
    highest = max([*start["id"].dropna(), *rows["id"].dropna(), *(row["id"] or 0 for row in added)], default=0)
    for row in added:
        if row["id"] is None:
            row["id"] = highest = highest + 1
    return pd.concat([rows, pd.DataFrame(added, dtype=object)], ignore_index=True)


def with_new_row(case: Case, table: str) -> Case:
    """A row that makes sense as it is: a bus with a load, a unit where there is none, a line to a loose bus."""
    buses = case.buses.index.dropna().tolist()
    if table == "buses":
        return case.add(table, pd_mw=50 if buses else 0, qd_mvar=10 if buses else 0, reference=not buses)
    if len(buses) < len(bus_columns(table)):
        raise InputError(f"A {NOUNS[table]} needs {'two buses' if table == 'branches' else 'a bus'}. Add that first.")
    if table == "branches":
        ends = pd.concat([case.branches.from_bus, case.branches.to_bus]).value_counts()
        loosest = sorted(buses, key=lambda bus: ends.get(bus, 0))[:2]
        return case.add(table, from_bus=min(loosest), to_bus=max(loosest), r_pu=0.01, x_pu=0.1, rating_mva=100)
    taken = set(getattr(case, table).bus.dropna())
    bus = next((bus for bus in buses if bus not in taken), buses[0])
    if table == "compensators":
        return case.add(table, bus=bus, qmin_mvar=-50, qmax_mvar=50)
    return case.add(
        table, bus=bus, pmax_mw=200, qmin_mvar=-100, qmax_mvar=100, cost_linear=20 + 10 * len(case.generators)
    )


def _column(field: Field, buses: list[int]) -> Any:
    config, common = st.column_config, dict[str, Any](label=field.heading, help=field.help)
    match field.kind:
        case "id":
            return config.NumberColumn(**common, step=1, format="%d", pinned=True)
        case "bus":
            return config.SelectboxColumn(**common, options=buses)
        case "number":
            return config.NumberColumn(**common, format="%.10g")
        case "flag":
            return config.CheckboxColumn(**common, default=field.default)
    return config.TextColumn(**common)
