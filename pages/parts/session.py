"""What one tab is looking at: whose desk, which case, and which options."""

import re
import secrets
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any
from weakref import WeakValueDictionary

import streamlit as st

from engine.case.builtin import NAMES
from engine.case.case import Case
from engine.errors import InputError
from engine.options import Options, changed
from engine.solving.service import Request
from engine.studies.scenario import Scenario, read_link

from . import navigation
from .desk import Desk
from .text import say

COOKIE, COOKIE_SECONDS = "butterfly_opf_visitor", 400 * 86_400  # the longest that browsers allow
_DESKS: WeakValueDictionary[str, Desk] = WeakValueDictionary()


@dataclass
class Workspace:
    desk: Desk
    chosen: str
    options: Options
    alerts: list[str] = field(default_factory=list)

    @property
    def key(self) -> str:
        return self.chosen if self.chosen in NAMES or self.chosen in self.desk.drafts else NAMES[0]

    @property
    def scenario(self) -> Scenario:
        return replace(self.desk.draft(self.key).now, options=self.options)

    @property
    def case(self) -> Case:
        return self.desk.draft(self.key).now.case

    def request(self, **changes: Any) -> Request:
        return request_for(replace(self.scenario, options=changed(self.options, changes)))

    def edit(self, case: Case) -> None:
        if self.key == self.chosen:
            self.desk.change(self.key, case)
        else:
            self.alerts.append("That case was closed in another tab, so the change was not made.")

    def set(self, **changes: Any) -> None:
        self.options = changed(self.options, changes)
        self.desk.look_at(self.key, self.options)

    def choose(self, key: str) -> None:
        self.chosen = key
        self.set()

    def open(self, scenario: Scenario) -> None:
        self.chosen, self.options = self.desk.open(scenario), scenario.options
        self.set()


def request_for(scenario: Scenario) -> Request:
    return Request(scenario.case, scenario.options, scenario.base)


def begin() -> Workspace:
    if "work" not in st.session_state:
        visitor = str(st.context.cookies.get(COOKIE, ""))
        desk = _desk(visitor if re.fullmatch(r"[0-9a-f]{32}", visitor) else secrets.token_hex(16))
        st.session_state.work = Workspace(desk, *desk.view)
    work: Workspace = st.session_state.work
    work.chosen = work.key
    cookie = f"{COOKIE}={work.desk.visitor}; max-age={COOKIE_SECONDS}; path=/; samesite=lax"
    st.container(key="cookie").html(f"<script>document.cookie = '{cookie}'</script>", unsafe_allow_javascript=True)
    if link := st.query_params.pop("link", None):
        guarded(lambda: work.open(read_link(link)))()
    return work


def current() -> Workspace:
    """Every page starts here."""
    if "work" not in st.session_state:
        # The first link to a new server runs a page without app.py. Declaring the navigation cures that for good.
        navigation.show()
        st.rerun()
    return st.session_state.work


def guarded(action: Callable[..., object]) -> Callable[..., None]:
    """A callback whose bad input becomes a message at the top of the page."""

    def callback(*arguments: Any, **named: Any) -> None:
        try:
            action(*arguments, **named)
        except InputError as error:
            current().alerts.append(str(error))

    return callback


def show_alerts(work: Workspace) -> None:
    alerts = dict.fromkeys([*work.desk.troubles, *work.alerts])
    work.desk.troubles, work.alerts = [], []
    with st.container(key="alerts" if alerts else "no-alerts"):  # always there, so that the page below keeps its place
        for alert in alerts:
            say(alert, "warn")


@st.cache_resource(max_entries=100, show_spinner=False)
def _desk(visitor: str) -> Desk:
    """The cache keeps undo and studies over a reload. A desk that fell out of it may still be open in a tab."""
    return _DESKS.get(visitor) or _DESKS.setdefault(visitor, Desk(visitor))
