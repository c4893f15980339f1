"""Newton-Raphson, one iteration at a time."""

import numpy as np
import pandas as pd
import streamlit as st

from engine.analysis.workings.iterations import Iterations, Jacobian
from engine.case.labels import short_labels
from engine.field import SCIENTIFIC, Field, by_name
from engine.jobs.workings_requests import NewtonRequest
from engine.text.workings import convergence_text, set_points_text, switch_text
from pages.charts.sheets import Cell, Row, sheet, signed
from pages.charts.workings import convergence, pattern
from pages.state.workspace import Workspace
from pages.views.shared.solves import result_of
from pages.views.workings.common import MOST_LISTED, csv_download, worked
from pages.widgets.inputs import chosen_input
from pages.widgets.outputs import chart, table
from pages.widgets.text import say

STEP = r"""\begin{bmatrix} \partial P/\partial\theta & \partial P/\partial V \\
\partial Q/\partial\theta & \partial Q/\partial V \end{bmatrix}
\begin{bmatrix} \Delta\theta \\ \Delta V \end{bmatrix} = \begin{bmatrix} \Delta P \\ \Delta Q \end{bmatrix}"""
MISMATCH = r"\Delta P_i + j\Delta Q_i = S_i^{\text{scheduled}} - V_i \textstyle\sum_k Y_{ik}^* V_k^*"
FIELDS = by_name(
    Field("type", "Type", "text", ""),
    Field("dp_pu", "ΔP", "number", "", "pu", digits=SCIENTIFIC),
    Field("dq_pu", "ΔQ", "number", "", "pu", digits=SCIENTIFIC),
)
MOST_IN_FULL = 24  # unknowns
MOST_SENTENCES = 3


def show(work: Workspace) -> None:
    result = result_of(work.request())
    run: Iterations = worked(work, NewtonRequest, result)
    say(convergence_text(run), "title" if run.converged else "warn")
    left, right = st.columns([1, 1.25], gap="medium")
    with right:
        k = _chosen_iterate(work, run)
        rows = run.buses(k)
        rows.insert(0, "Bus", rows.index.map(short_labels(work.case)["buses"]))
        table(rows, "newton-buses", fields=FIELDS, height=min(35 * len(rows) + 38, 423))
    with left:
        st.latex(STEP)
        st.latex(MISMATCH)
        say(set_points_text(result.formulation), "note")
        chart(convergence(run, 290, k), "newton-mismatch")
        if 0 < len(switches := run.switches) <= MOST_SENTENCES:
            say("\n".join(switch_text(work.case, run, switch) for switch in switches))
    if len(switches) > MOST_SENTENCES:
        say(f"The {len(switches):,} switches between PV and PQ", "title")
        rows = pd.DataFrame({"What happens": [switch_text(work.case, run, switch) for switch in switches]})
        table(rows, "switches", height=178)
    _jacobian(run, k)


def _chosen_iterate(work: Workspace, run: Iterations) -> int:
    iterates = dict[str, int]()
    for k, count in enumerate(run.counts):
        iterates[f"Iteration {count}{', after switching' * run.is_start(k)}" if k else "Flat start"] = k
    label = work.choices.among("iteration", iterates, "Flat start")
    if len(iterates) > 1:
        chosen_input(st.select_slider, "Drag through the iterations", "iteration", label, options=list(iterates))
    return iterates[label]


def _jacobian(run: Iterations, k: int) -> None:
    jacobian = run.jacobian(k)
    if not (size := len(jacobian.rows)):
        say("Every bus is a slack bus, so there is nothing to solve for.", "info")
        return
    say(f"The Jacobian there, {size:,} × {size:,}", "title")
    note = f"Powers are in pu on {run.base_mva:g} MVA, and angles in radians."
    if any(kind in "PQ" for kind, _ in jacobian.columns):
        note += " A column P or Q is the power that a shared slack or a remote regulator adds to hold that bus."
    say(note, "note")
    rows, columns = ([f"{kind}{bus}" for kind, bus in part] for part in (jacobian.rows, jacobian.columns))
    entries = jacobian.matrix.tocoo()
    entries.eliminate_zeros()
    listed = pd.DataFrame({"Row": np.array(rows)[entries.row], "Column": np.array(columns)[entries.col]})
    listed["Entry"] = entries.data
    if size <= MOST_IN_FULL:
        st.html(_whole(jacobian, rows, columns))
    else:
        left, right = st.columns([1.5, 1], gap="medium")
        with left:
            chart(pattern("Jacobian", entries.row, entries.col, np.abs(entries.data), 440), "jacobian")
        largest = listed.loc[listed.Entry.abs().nlargest(MOST_LISTED).index].itertuples(index=False)
        right.html(sheet(["Largest entries", "Value"], [Row(f"∂{i}/∂{j}", [signed(x, 2)]) for i, j, x in largest]))
    csv_download("Jacobian", lambda: listed, "jacobian")


def _whole(jacobian: Jacobian, rows: list[str], columns: list[str]) -> str:
    lines = []
    for name, values, mismatch in zip(rows, jacobian.matrix.toarray(), jacobian.mismatch, strict=True):
        cells = [Cell(signed(value, 2)) if value else Cell("0", look="zero") for value in values]
        lines.append(Row(name, [*cells, Cell(signed(mismatch, 4), look="diagonal")]))
    return sheet(["", *columns, "Mismatch"], lines, "matrix" + " tight" * (len(rows) > 14))
