"""How a transfer or an outage spreads over the branches."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import streamlit as st

from engine.analysis.workings.matrices import Matrices
from engine.case.labels import short_labels
from engine.errors import InputError
from engine.result import Result
from pages.charts.diagram.scene import Scene
from pages.charts.sheets import Row, sheet, signed
from pages.charts.workings import bare_grid, factor_map, outage_scene, transfer_scene
from pages.state.workspace import Workspace
from pages.views.workings.common import (
    DIAGRAM_HEIGHT,
    MOST_IN_FULL,
    csv_download,
    matrices_of,
    pick_element,
)
from pages.widgets.diagram import show_diagram
from pages.widgets.inputs import choice
from pages.widgets.outputs import chart
from pages.widgets.text import say

PTDF = r"\text{PTDF}_{\ell,\,s \to r} = \frac{X_{is} - X_{js} - X_{ir} + X_{jr}}{x_\ell\, t_\ell}"
LODF = r"\text{LODF}_{\ell,k} = \frac{\text{PTDF}_{\ell,\,m \to n}}{1 - \text{PTDF}_{k,\,m \to n}}"
KINDS = {"transfer": "Transfer", "outage": "Outage"}
HELP = (
    "A power transfer distribution factor (PTDF) is a branch's share of a transfer. A line outage distribution "
    "factor (LODF) is its share of what a tripped branch carried. Both are those of the DC power flow, in every mode."
)
MOST_SHARES = 8
MOST_DRAWN, MOST_DOWNLOADED = 500, 2000  # branches of a whole matrix


def show(work: Workspace) -> None:
    result, matrices = matrices_of(work)
    if not len(matrices.branches):
        say("No branch is energised, so this case has no distribution factors.", "info")
        return
    left, right = st.columns([1, 1.1], gap="medium")
    with left:
        inputs = st.container(horizontal=True)
        with inputs:
            kind = choice("Spread of", KINDS, "spread", HELP)
        try:
            scene = (_transfer if kind == "transfer" else _outage)(work, result, matrices, inputs)
        except InputError as error:
            say(str(error), "info")
            scene = bare_grid(work.scenario, "", DIAGRAM_HEIGHT)
    with right:
        show_diagram(scene, "workings-spread")
    if kind == "transfer":
        references = ", ".join(map(str, matrices.net.bus_ids[matrices.net.references][:5]))
        note = f"Each column is a transfer from that bus to its island's reference bus ({references})."
        _whole(work, matrices, "PTDF", matrices.ptdf, "Bus", note)
    else:
        note = "Each column is the outage of that branch. It is empty if the outage splits the grid."
        _whole(work, matrices, "LODF", matrices.lodf, "Tripped branch id", note)


def _transfer(work: Workspace, _: Result, matrices: Matrices, inputs: st.delta_generator.DeltaGenerator) -> Scene:
    net, buses = matrices.net, matrices.buses
    start = int(np.argmax(net.at_buses(net.p_max)))
    loads = np.where((net.island == net.island[start]) & (buses != buses[start]), net.load.real, -np.inf)
    with inputs:
        source = pick_element(work, "From", "buses", buses, "source", buses[start])
        sink = pick_element(work, "To", "buses", buses, "sink", buses[int(loads.argmax())])
    st.latex(PTDF)
    say(
        "Branch ℓ runs from bus i to bus j, with the reactance x and the tap t. X is the inverse of the DC power "
        "flow's matrix B, with zeros for the reference bus.",
        "note",
    )
    if source == sink:
        raise InputError("Choose two different buses.")
    shares, grid, rebased = matrices.transfer(source, sink), net.grid, matrices.base_mva / net.base
    reactances = pd.Series(rebased / grid.dc_susceptance, shares.index)
    _largest(work, {"Sum of X (pu)": shares * reactances, "x · t (pu)": reactances, "PTDF": shares}, "PTDF")
    return transfer_scene(work.scenario, shares, source, sink, DIAGRAM_HEIGHT)


def _outage(work: Workspace, result: Result, matrices: Matrices, inputs: st.delta_generator.DeltaGenerator) -> Scene:
    flows = result.branches.p_from_mw.loc[matrices.branches]
    first = int((flows.abs().fillna(0) - 1e12 * matrices.net.is_bridge).idxmax())
    with inputs:
        branch = pick_element(work, "Tripped branch", "branches", matrices.branches, "tripped", first)
    st.latex(LODF)
    shares = matrices.outage(branch)
    start, end = (int(result.branches[name][branch]) for name in ("from_bus", "to_bus"))
    transfer = matrices.transfer(start, end)
    note = f"Branch k runs from bus m = {start} to bus n = {end}, and its own PTDF is {signed(transfer[branch], 4)}."
    columns = {"PTDF": transfer, "LODF": shares}
    if flows.notna().all():
        columns |= {"Before (MW)": flows, "After (MW)": flows + shares * flows[branch]}
        note += " On an AC network, the flows after it are estimates." * result.formulation.voltages
    say(note, "note")
    _largest(work, columns, "LODF")
    return outage_scene(work.scenario, shares, branch, DIAGRAM_HEIGHT)


def _largest(work: Workspace, columns: dict[str, pd.Series], by: str) -> None:
    """Each figure counts from the branch's from bus to its to bus."""
    rows, branches = pd.DataFrame(columns), work.case.branches
    rows = rows.loc[rows[by].abs().round(9).sort_values(ascending=False, kind="stable").index]
    labels, lines = short_labels(work.case)["branches"], []
    for id, row in rows.head(MOST_SHARES).iterrows():
        way = f" ({branches.from_bus[id]} → {branches.to_bus[id]})" * bool(branches["name"][id])
        cells = [signed(row[name], 1 + 2 * work.scale.extra_digits if "MW" in name else 4) for name in columns]
        lines.append(Row(labels[id] + way, cells, [("branches", id)]))
    st.html(sheet(["Branch" if len(rows) <= MOST_SHARES else f"The {MOST_SHARES} largest", *columns], lines))
    csv_download("Every branch", lambda: _labelled(work, rows), by.lower())


def _whole(
    work: Workspace, matrices: Matrices, name: str, matrix: Callable[[], pd.DataFrame], across: str, note: str
) -> None:
    count = len(matrices.branches)
    if count > MOST_DOWNLOADED:
        say(f"The whole {name} matrix is offered for grids of up to {MOST_DOWNLOADED:,} branches.", "note")
        return
    try:
        factors = matrix() if count <= MOST_DRAWN else None
    except InputError:  # the reason is on screen already
        return
    say(f"The {name} matrix", "title")
    say(note, "note")
    labels = short_labels(work.case)["branches"]
    if factors is not None and len(factors.columns) <= MOST_IN_FULL and count <= 2 * MOST_IN_FULL:
        rows = [
            Row(labels[id], ["" if np.isnan(value) else signed(value, 3) for value in values], [("branches", id)])
            for id, values in zip(factors.index, factors.to_numpy(), strict=True)
        ]
        headings = [labels[id] if name == "LODF" else f"Bus {id}" for id in factors.columns]
        st.html(sheet(["Branch", *headings], rows, "matrix"))
    elif factors is not None:
        chart(factor_map(f"{name}s", factors, across, 480), f"{name.lower()}-matrix")
    csv_download(f"{name} matrix", lambda: _labelled(work, matrix().add_prefix(f"{across} ")), f"{name.lower()}-matrix")


def _labelled(work: Workspace, rows: pd.DataFrame) -> pd.DataFrame:
    branches = work.case.branches.loc[rows.index]
    ends = {"Branch id": rows.index, "From bus": branches.from_bus.to_numpy(), "To bus": branches.to_bus.to_numpy()}
    return pd.concat([pd.DataFrame(ends, rows.index), rows], axis="columns")
