"""The pages, in the order of the menu."""

import streamlit as st
from streamlit.navigation.page import Page

from engine.case.builtin import ASSETS

TITLES = {
    "dispatch": "Dispatch",
    "case": "Case",
    "network": "Network",
    "bf_vs_ac": "BF vs AC",
    "compare": "Compare",
    "prices": "Prices",
    "studies": "Studies",
    "bezier_lab": "Bézier lab",
    "lessons": "Lessons",
}


def page(name: str) -> Page:
    return st.Page(ASSETS.parent / "pages" / f"{name}.py", title=TITLES[name], default=name == "dispatch")


def show() -> Page:
    st.logo(ASSETS / "logo.svg", size="large")
    return st.navigation([page(name) for name in TITLES], position="top")
