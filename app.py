"""Butterfly OPF: navigation and the shared sidebar. Run it with `streamlit run app.py`."""

import streamlit as st

import pages.views.preload  # noqa: F401
from engine.paths import ASSETS
from pages.state import session
from pages.state.turns import TURNS
from pages.views.shared import page_frame, upload
from pages.views.shared.solves import start_solve_early
from pages.widgets import navigation
from pages.widgets.text import show_alerts

with TURNS.taken():
    st.set_page_config(page_icon=ASSETS / "logo.svg", layout="wide", initial_sidebar_state=290)
    st.html(ASSETS / "style.css")
    st.html(ASSETS / "frame.css")
    page = navigation.show()
    st.set_page_config(page_title=f"{page.title} · Butterfly OPF")
    work = session.begin(page.url_path)
    if page.url_path in ("", "network"):
        start_solve_early(work)
    page_frame.show(work, page.url_path)
    show_alerts(work)
    if not upload.ask_questions(work):
        page.run()
