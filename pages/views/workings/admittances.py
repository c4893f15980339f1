"""The bus admittance matrix, with the branches that make each entry."""

import pandas as pd
import streamlit as st

from engine.analysis.workings.matrices import Matrices
from engine.case.case import Case
from engine.case.labels import long_labels
from engine.case.schema import capitalised
from engine.text import Element
from pages.charts.sheets import Cell, Row, as_complex, sheet
from pages.charts.workings import admittance_pattern, bare_grid
from pages.state.workspace import Workspace
from pages.views.workings.common import MOST_IN_FULL, MOST_LISTED, csv_download, matrices_of, pick_element
from pages.widgets.diagram import show_diagram
from pages.widgets.outputs import chart
from pages.widgets.text import say

ENTRIES = r"Y_{ii} = y_i^{\text{shunt}} + \sum_k \frac{y_k + jb_k/2}{|t_k|^2} \qquad Y_{ij} = -\sum_k \frac{y_k}{t_k^*}"
SYMBOLS = (
    "Branch k has the series admittance y = 1/(r + jx) and the charging b. Its ratio t is at its from end, and is 1 "
    "for a line. At the to end, Yᵢᵢ has no t, and Yᵢⱼ has t in place of t*."
)


def show(work: Workspace) -> None:
    case, (_, matrices) = work.case, matrices_of(work)
    entries, is_small = matrices.admittances, len(matrices.buses) <= MOST_IN_FULL
    left, right = st.columns([1.3, 1])
    with left:
        st.latex(ENTRIES)
        say(SYMBOLS, "note")
        what = "The entries are" if is_small else "These are the largest entries off the diagonal,"
        say(f"{what} in pu on {matrices.base_mva:g} MVA. Point at one to light its branches.")
        st.html(_whole(case, matrices) if is_small else _largest(case, matrices))
        rows = {"Row bus": entries.row, "Column bus": entries.column}
        rows |= {"G (pu)": entries.y.map(lambda y: y.real), "B (pu)": entries.y.map(lambda y: y.imag)}
        csv_download("Admittance matrix", lambda: pd.DataFrame(rows), "admittance-matrix")
        if not is_small:
            chart(admittance_pattern(matrices, 420), "admittance-matrix")
    with right:
        show_diagram(bare_grid(work.scenario, "", 350), "workings-grid")
        bus = pick_element(work, "Add up the diagonal entry of", "buses", matrices.buses, "bus", matrices.buses[0])
        terms = matrices.terms(bus, bus)
        lines = [Row(_name(case, id), [as_complex(y, 4)], _lit([id], bus, bus)) for id, y in terms.items()]
        total = Row("Sum", [as_complex(sum(terms.values(), 0j), 4)], _lit(list(terms), bus, bus))
        st.html(sheet(["Element", "Adds (pu)"], [*lines, total], "total"))


def _whole(case: Case, matrices: Matrices) -> str:
    values = {(row, column): y for row, column, y in matrices.admittances.itertuples(index=False)}
    is_tight = len(matrices.buses) > 5

    def cell(row: int, column: int) -> Cell:
        if (row, column) not in values:
            return Cell("0", look="zero")
        terms = matrices.terms(row, column)
        tip = "\n".join(f"{_name(case, id)}: {as_complex(y, 4)}" for id, y in terms.items())
        text = as_complex(values[row, column], between="\n" if is_tight else " ")
        return Cell(text, _lit(list(terms), row, column), tip, "diagonal" * (row == column))

    buses = matrices.buses.tolist()
    rows = [Row(str(row), [cell(row, column) for column in buses]) for row in buses]
    return sheet(["Bus", *map(str, buses)], rows, "matrix" + " tight" * is_tight)


def _largest(case: Case, matrices: Matrices) -> str:
    entries = matrices.admittances.query("row < column")
    rows = []
    for row, column, y in entries.loc[entries.y.abs().nlargest(MOST_LISTED).index].itertuples(index=False):
        terms = list(matrices.terms(row, column))
        cells = [str(row), str(column), as_complex(y)]
        rows.append(Row(" + ".join(_name(case, id) for id in terms), cells, _lit(terms, row, column)))
    return sheet(["Branches", "Row bus", "Column bus", "Entry (pu)"], rows)


def _name(case: Case, branch: int | None) -> str:
    return "The bus's shunts" if branch is None else capitalised(long_labels(case)["branches"][branch])


def _lit(branches: list[int | None], *buses: int) -> list[Element]:
    return [*(("branches", id) for id in branches if id is not None), *(("buses", id) for id in set(buses))]
