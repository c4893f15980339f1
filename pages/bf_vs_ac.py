"""How close is the model to the exact physics?"""

import pandas as pd
import streamlit as st

from engine.case.labels import listed, tiny
from engine.case.schema import NOUNS
from engine.result import State
from pages.parts import headline, published, session
from pages.parts.figures import contrast, dispatch
from pages.parts.figures.theme import EXACT, MODEL
from pages.parts.headings import labelled
from pages.parts.solves import dispatch_of
from pages.parts.text import say
from pages.parts.widgets import chart, choice, open_tab, table

VIEWS = {
    "Voltages and angles": ("vm_pu", "va_deg"),
    "Active flows": ("p_from_mw", "p_to_mw"),
    "Reactive flows": ("q_from_mvar", "q_to_mvar"),
}
AGAINST = {"flow": "Power flow of this dispatch", "optimum": "Exact AC optimum"}
WORST = 20

work = session.current()
case, result = work.case, dispatch_of(work)
mode, check = result.options.mode.upper(), result.check
headline.cautions(result)
with st.container(horizontal=True, gap="large"):
    against = choice(
        "“AC” is the", AGAINST, "against", "The power flow replays this dispatch. The optimum has its own."
    )
    shown = {"all": "All", "worst": f"The worst {WORST}"}
    worst_only = len(case.branches) > WORST and choice("Show", shown, "worst", "Worst: furthest from AC.") == "worst"

exact: State | None = (check.power_flow or check.corrected) if check else None
if against == "optimum":
    exact = dispatch_of(work, mode="ac", commit=result.options.commit or mode == "UC")
elif check and not check.power_flow:
    cause = (
        "The power flow of this dispatch diverges"
        if result.buses.vm_pu.notna().any()
        else f"This {mode} dispatch has no voltages to replay"
    )
    say(f"{cause}, so “AC” is the state after the check's least correction. {check.message}", "info")
elif check and check.violations:
    say(f"In the power flow, {listed(check.violations)}. {check.message}", "good" if check.feasible else "bad")
if exact is None:
    say("There is no AC state to compare with. Choose the exact AC optimum instead.", "warn")
    st.stop()


def errors(column: str) -> pd.Series:
    """Voltage errors are in per cent, as in the paper."""
    ours, theirs = (getattr(state, contrast.QUANTITIES[column][0])[column] for state in (result, exact))
    return 100 * (ours / theirs - 1) if column == "vm_pu" else ours - theirs


def unit_of(column: str) -> str:
    return "%" if column == "vm_pu" else contrast.QUANTITIES[column][2]


name, tab = open_tab("errors", list(VIEWS))
with tab:
    boxes = iter(st.columns(4))
    for column in VIEWS[name]:
        title, gap = contrast.QUANTITIES[column][1], errors(column).abs()
        for which, value in (("mean", gap.mean()), ("largest", gap.max())):
            next(boxes).metric(f"{title}: {which} error", "–" if pd.isna(value) else f"{tiny(value)} {unit_of(column)}")
    rows: dict[str, pd.Series] = {}
    for column in VIEWS[name]:
        where, title, unit = contrast.QUANTITIES[column]
        gap, ours, theirs = errors(column), getattr(result, where)[column], getattr(exact, where)[column]
        ids = gap.abs().nlargest(WORST).index if worst_only and gap.notna().any() else gap.index
        series = {mode: (ours[ids], MODEL)} if ours.notna().any() else {}
        series["AC" if mode != "AC" else "AC, replayed" if against == "flow" else "AC optimum"] = theirs[ids], EXACT
        left, right = st.columns([1.6, 1]) if len(ids) <= 45 else (st.container(), st.container())
        with left:
            chart(
                dispatch.voltages(case, series, 300)
                if column == "vm_pu"
                else contrast.paired(case, column, series, 300),
                column,
            )
        with right:
            if ours.notna().any():
                chart(
                    contrast.difference(
                        case, column, gap[ids], f"{mode} − AC", unit_of(column), 300 if len(ids) <= 45 else 220
                    ),
                    f"{column}-difference",
                )
            else:
                say(f"{mode} mode does not model this, so only the AC figures are drawn.", "info")
        rows |= {
            f"{title}, model ({unit})": ours.round(6),
            f"{title}, AC ({unit})": theirs.round(6),
            f"{title}, error ({unit_of(column)})": gap,
        }
    st.subheader(f"By {NOUNS[where]}, worst first")
    order = errors(VIEWS[name][0]).abs().sort_values(ascending=False).index
    table(labelled(case, where, pd.DataFrame(rows).loc[order]), "errors")

published.show(work, result)
