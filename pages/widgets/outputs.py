"""The tables, charts and downloads that every page lays out."""

import mimetypes
import re
from collections.abc import Callable
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from engine.field import Field
from engine.tolerances import Scale
from pages.charts.diagram.scene import Scene
from pages.charts.headings import titled
from pages.state.downloads import GRACE_S, hold
from pages.state.inbox import current_inbox
from pages.state.session import current
from pages.widgets import presenter
from pages.widgets.diagram import show_diagram

# A drag zooms anyway, and a longer toolbar would cover a narrow chart's title.
SPARE_TOOLS = ["select2d", "lasso2d", "autoScale2d", "zoom2d", "pan2d", "zoomIn2d", "zoomOut2d"]


def chart(figure: go.Figure, name: str, **named: Any) -> None:
    figure = presenter.enlarged(figure) if presenter.is_on() else figure
    config = {
        "displaylogo": False,
        "modeBarButtonsToRemove": SPARE_TOOLS,
        "toImageButtonOptions": {"filename": name, "scale": 2},
    }
    st.plotly_chart(figure, key=name, config=config | named.pop("config", {}), **named)


def figure_or_diagram(picture: go.Figure | Scene, name: str) -> None:
    if isinstance(picture, dict):
        show_diagram(picture, name)
    else:
        chart(picture, name)


def table(
    rows: pd.DataFrame,
    name: str,
    scale: Scale | None = None,
    columns: dict[str, Any] | None = None,
    fields: dict[str, Field] | None = None,
    **named: Any,
) -> None:
    """With headings and digits for the screen, by default those of the present case. The download has every digit."""
    rows, digits = titled(rows, scale or current().scale, fields)
    config = {
        heading: st.column_config.NumberColumn(format=f"%,.{n}f" if n >= 0 else "%.2e") for heading, n in digits.items()
    }
    shown = rows.assign(**{name: rows[name].to_numpy().round(n) + 0.0 for name, n in digits.items() if n >= 0})  # no −0
    st.dataframe(
        shown, hide_index=True, column_config=config | (columns or {}), placeholder="–", key=f"table-{name}", **named
    )
    download("CSV", lambda: _csv(rows), f"{name}.csv", type="tertiary")


def download(label: str, content: Callable[[], bytes], filename: str, **named: Any) -> None:
    """The file is made when it is asked for."""
    safe = re.sub(r"[^\w.-]+", "_", filename).strip("_.")
    key, kind = f"download-{label}-{safe}", mimetypes.guess_type(safe)[0] or "application/octet-stream"
    inbox = current_inbox()

    def made() -> bytes:
        if inbox:  # the click may have ended the typing in a box, whose text is still on its way to the store
            inbox.emptied.wait(GRACE_S)
        hold(data := content(), kind, safe)
        return data

    st.download_button(label, made, safe, kind, key=key, on_click="ignore", icon=":material/download:", **named)


def _csv(rows: pd.DataFrame) -> bytes:
    from engine.files.formats import write_tables  # the readers are slow to import

    return write_tables({"table": rows}, ".csv")
