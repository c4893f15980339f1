"""What stands around every page: the sidebar, or what takes its place on a phone or a projector."""

import streamlit as st

from engine.case.case import Case
from engine.jobs.service import shared_service
from pages.state.workspace import Workspace
from pages.views.shared import upload
from pages.widgets import navigation, presenter, sidebar
from pages.widgets.inputs import button
from pages.widgets.text import say, show_notice


def show(work: Workspace, page: str) -> None:
    """`page` is the address of the open page. A lesson has a case of its own, so it fills the sidebar itself."""
    shared_service()  # the workers start up while the first page is drawn
    if page not in presenter.PAGES:
        st.session_state.pop("presenting", None)
    with st.container():  # always there, so that the page below keeps its place
        if page != "lessons":
            show_bar = _presenters_bar if presenter.is_on() else _phone_bar
            show_bar(work)
    if page == "lessons" or presenter.is_on():
        return
    with st.sidebar:
        sidebar.case_picker(work)
        _new_and_open(work)
        sidebar.show(work, page)


def _new_and_open(work: Workspace) -> None:
    def start_blank() -> None:
        work.add("My grid", Case([{"id": 1, "reference": True, "x": 0, "y": 0}], settings={"name": "My grid"}))
        work.choices.made["editor"] = "Buses"
        navigation.go_to("case")

    with st.container(horizontal=True, gap="xsmall"):
        button("New", start_blank, icon=":material/add:", width="stretch")
        box = st.popover(
            "Open",
            icon=":material/folder_open:",
            width="stretch",
            key=f"open-{st.session_state.get('uploads', 0)}",
            on_change="rerun",
        )
        if box.open:
            with box:
                upload.picker(work, "opened-file")
    if not box.open:  # it closes once a file has arrived
        show_notice("opened-file")


def _phone_bar(work: Workspace) -> None:
    with st.container(key="phone-bar"):
        with st.container(key="phone-title", horizontal=True, vertical_alignment="center"):
            say(work.scenario.name, "title")
            sidebar.changed_options(work, "phone")
        with st.container(key="phone-modes", horizontal=True, vertical_alignment="center"):
            sidebar.mode_input(work, "phone-mode", label_visibility="collapsed")
            say(work.options.formulation.title, "note")


def _presenters_bar(work: Workspace) -> None:
    with st.container(key="presenter-bar", horizontal=True, vertical_alignment="center"):
        with st.container():
            say(work.scenario.name, "title")
            say(work.options.formulation.title, "note")
        sidebar.mode_input(work, "mode", label_visibility="collapsed")
        sidebar.load_input(work, label_visibility="collapsed", width=300, format="Load %d %%")
        sidebar.changed_options(work, "top")
        presenter.leave_button()
