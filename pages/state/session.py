"""A tab's session: who the visitor is, and the workspace that goes with them."""

import re
import secrets
from collections.abc import Callable
from typing import Any
from weakref import WeakValueDictionary

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from engine.errors import InputError
from engine.files.scenario import read_link
from engine.paths import ASSETS
from pages.state.notices import ANYWHERE
from pages.state.store import VisitorStore
from pages.state.workspace import Workspace

COOKIE, COOKIE_SECONDS = "butterfly_opf_visitor", 400 * 86_400  # the longest that browsers allow
SCRIPT = (ASSETS / "inputs.js").read_text("utf-8")
_STORES: WeakValueDictionary[str, VisitorStore] = WeakValueDictionary()


def begin(page: str) -> Workspace:
    """`page` is its address."""
    if not has_begun():
        st.session_state.work = _new_workspace()
    work, context = current(), get_script_run_ctx()
    if context:
        work.store.tabs.add(context.session_id)
    work.store.refresh()
    if work.chosen != work.key:  # it was closed
        work.choose(work.key)
    if page != work.choices.page or (context and context.is_history_navigation):
        work.choices.arrive(page, st.query_params.to_dict())
        work.return_to(page)
    work.choices.start_run()
    work.notices.expire()
    _open_link(work, page)
    cookie = f"{COOKIE}={work.store.visitor}; max-age={COOKIE_SECONDS}; path=/; samesite=lax"
    script = f"<script>document.cookie = '{cookie}'\n{SCRIPT}</script>"
    st.container(key="hidden-script").html(script, unsafe_allow_javascript=True)
    return work


def has_begun() -> bool:
    return "work" in st.session_state


def current() -> Workspace:
    return st.session_state.work


def guarded(action: Callable[..., object], place: str = ANYWHERE, *, of_case: bool = False) -> Callable[..., None]:
    """A callback whose bad input becomes a notice at `place`. With `of_case`, it is only for the case now in view."""
    work = current()
    drawn_for = work.chosen

    def callback(*arguments: Any, **named: Any) -> None:
        work.notices.remove(place)
        if of_case and work.chosen != drawn_for:
            work.notices.add(ANYWHERE, "Another case was chosen first, so your last change was not made.")
            return
        try:
            action(*arguments, **named)
        except InputError as error:
            work.notices.add(place, str(error))

    return callback


def _new_workspace() -> Workspace:
    visitor = str(st.context.cookies.get(COOKIE, ""))
    store = _store(visitor if re.fullmatch(r"[0-9a-f]{32}", visitor) else secrets.token_hex(16))
    store.refresh()
    work = Workspace(store, *store.view, store.usual)
    for run in store.studies.values():  # so that a study is still shown after a reload
        work.choices.made |= run.inputs
        work.choices.cases |= dict.fromkeys(run.inputs, run.case_key)
    return work


def _open_link(work: Workspace, page: str) -> None:
    """Once: the browser repeats its address until it hears that the link is gone from it."""
    link, opened = st.query_params.get("link"), st.session_state.setdefault("opened-links", set())
    if link and link not in opened:
        address = st.query_params.to_dict()
        guarded(lambda: work.open(read_link(link)))()
        work.choices.arrive(page, address)
        opened.add(link)
    if link:
        st.query_params.clear()


@st.cache_resource(max_entries=100, show_spinner=False)
def _store(visitor: str) -> VisitorStore:
    """The cache keeps undo and studies over a reload. A store that fell out of it may still be open in a tab."""
    return _STORES.get(visitor) or _STORES.setdefault(visitor, VisitorStore(visitor))
