"""What the tables of outages share."""

from typing import Any

import pandas as pd
import streamlit as st


def whole_names(labels: pd.Series) -> Any:
    """Streamlit sizes a column by its first rows, and would cut the longer names further down."""
    return st.column_config.TextColumn(width=18 + 7 * int(labels.str.len().max()))
