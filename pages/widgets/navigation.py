"""The pages, in the order of the menu."""

import streamlit as st
from streamlit.navigation.page import Page

from engine.paths import ASSETS, ROOT
from pages.state.inbox import current_inbox
from pages.state.session import current, has_begun
from pages.state.workspace import Workspace

# By heading; the pages without one stand in the bar itself. A page's name is its address, and its script's.
MENU = {
    "": {
        "dispatch": "Dispatch",
        "case": "Case",
        "network": "Network",
        "bf_vs_ac": "BF vs AC",
        "prices": "Prices",
        "day": "Day",
    },
    "Studies": {
        "compare": "Compare",
        "studies": "Sweep",
        "security": "Security (N-1)",
        "voltage_stability": "Voltage stability",
        "planning": "Planning",
    },
    "Learn": {"lessons": "Lessons", "bezier_lab": "Bézier lab", "workings": "Workings", "glossary": "Glossary"},
}
TITLES = {name: title for group in MENU.values() for name, title in group.items()}


def page(name: str) -> Page:
    return st.Page(ROOT / "pages" / f"{name}.py", title=TITLES[name], default=name == "dispatch")


def show() -> Page:
    st.logo(ASSETS / "logo.svg", size="large")
    return st.navigation({heading: list(map(page, names)) for heading, names in MENU.items()}, position="top")


def go_to(name: str, **address: str) -> None:
    """Nothing after this call is run."""
    target = page(name)
    if inbox := current_inbox():
        inbox.page = target._script_hash
    st.switch_page(target, query_params=address)


def start_page() -> Workspace:
    """Every page starts here."""
    if not has_begun():
        # The first link to a new server runs a page without app.py. Declaring the navigation cures that for good.
        show()
        st.rerun()
    return current()
