"""The name of a page. The bar marks an open page that stands in it, but not one that stands in a menu."""

import streamlit as st

from pages.widgets.navigation import TITLES


def show_title(page: str) -> None:
    """`page` is its address. It reaches into the gaps around it, so that the diagrams below stay on the screen."""
    st.markdown(f'<p style="margin: -0.7rem 0 0.4rem; font-weight: 600">{TITLES[page]}</p>', unsafe_allow_html=True)
