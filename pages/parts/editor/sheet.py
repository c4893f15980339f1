"""Keeps a grid on screen, cursor and all, for as long as it is the only thing that changes its rows."""

from collections.abc import Hashable
from dataclasses import dataclass

import pandas as pd
import streamlit as st


@dataclass
class Sheet:
    """A grid's edits are positions in the rows that it was first given, so those must stay as they were."""

    key: str
    owner: Hashable
    start: pd.DataFrame
    now: pd.DataFrame  # the stored rows, as this grid last left them
    stale: bool = False


def sheet_for(place: str, owner: Hashable, rows: pd.DataFrame) -> Sheet:
    sheet: Sheet | None = st.session_state.get(f"sheet-{place}")
    if (
        not sheet
        or sheet.stale
        or sheet.owner != owner
        or sheet.key not in st.session_state
        or not sheet.now.equals(rows)
    ):
        st.session_state.sheets = st.session_state.get("sheets", 0) + 1
        sheet = st.session_state[f"sheet-{place}"] = Sheet(f"grid-{st.session_state.sheets}", owner, rows, rows)
    return sheet
