"""Each message from a browser is acted on once, in the order that it was sent.

Left alone, Streamlit merges or drops messages that follow each other closely, stops a callback halfway when the next
one arrives, and can take a value that the browser repeats for a new one. No setting changes that, so this file wraps
two of its internal methods. requirements.txt pins its version, and tests/browser/test_clicks.py guards the outcome.
"""

from collections import deque
from concurrent.futures import Future
from threading import Event
from typing import Any
from urllib.parse import urlsplit
from weakref import WeakValueDictionary

from streamlit.proto.ClientState_pb2 import ClientState
from streamlit.proto.WidgetStates_pb2 import WidgetState, WidgetStates
from streamlit.runtime.app_session import AppSession
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.state import SafeSessionState


class Inbox:
    """One tab's. The server's event loop fills it, and the tab's script empties it."""

    def __init__(self) -> None:
        self.waiting: deque[WidgetStates] = deque()
        self.emptied = Event()  # every action so far has been carried out
        self.emptied.set()
        self.next_message: Future[None] = Future()  # a script that waits for something else also waits for this
        self.actions = 0  # how many the user has taken
        self.page = ""  # the hash of the page that was last asked for, which the browser may not show yet
        self._is_leaving = False  # the last action chose another page
        self._values: dict[str, WidgetState] = {}  # by widget, as the browser last sent them

    def receive(self, message: ClientState, is_for_the_shown_page: bool) -> None:
        """A timer's message only repeats what the browser holds."""
        news = [] if message.is_auto_rerun else self._news(message.widget_states)
        if news:
            self.emptied.clear()
            self.waiting.append(WidgetStates(widgets=news))
        self.actions += not message.is_auto_rerun

        # A click on the shown page's own link, to stay after all, differs from other messages only in bringing no news.
        stays = self._is_leaving and not news
        chooses_a_page = not message.is_auto_rerun and (
            message.is_history_navigation or stays or not is_for_the_shown_page
        )
        if not message.is_auto_rerun:
            self._is_leaving = not is_for_the_shown_page
        if chooses_a_page or not self.page:
            self.page = message.page_script_hash
        elif message.page_script_hash != self.page:  # it was sent while another page was on its way
            message.page_script_hash, message.query_string, message.fragment_id = self.page, "", ""

    def _news(self, sent: WidgetStates) -> list[WidgetState]:
        before, self._values = self._values, {widget.id: widget for widget in sent.widgets}
        return [widget for widget in sent.widgets if _is_a_click(widget) or widget != before.get(widget.id)]


def current_inbox() -> Inbox | None:
    """None where no browser is attached, as in a test."""
    context = get_script_run_ctx()
    return _INBOXES.get(context.session_id) if context else None


def _is_a_click(widget: WidgetState) -> bool:
    return "trigger" in (widget.WhichOneof("value") or "")


def _receive(session: AppSession, client_state: ClientState | None) -> None:
    inbox = _INBOXES[session.id] = vars(session).setdefault("inbox", Inbox())  # it lives as long as the session
    if client_state:
        page = session._pages_manager.get_pages().get(client_state.page_script_hash)
        shown = urlsplit(client_state.context_info.url).path.rpartition("/")[2]
        inbox.receive(client_state, page is not None and page.get("url_pathname") == shown)
        if not (client_state.is_auto_rerun or session.has_fragment(client_state.fragment_id)):
            client_state.fragment_id = ""  # Streamlit would ignore a click in a part of the page that is gone
    _request_rerun(session, client_state)
    arrived, inbox.next_message = inbox.next_message, Future()
    arrived.set_result(None)


def _act(state: SafeSessionState, fresh_widget_states: WidgetStates | None, **replays: Any) -> None:
    if (inbox := current_inbox()) is None:
        return _run_callbacks(state, fresh_widget_states, **replays)
    # Each use of the session's state is a point where Streamlit may break off. There is none during an action.
    break_off, vars(state)["_yield_callback"] = state._yield_callback, lambda: None
    try:
        _run_callbacks(state, None)
        while inbox.waiting:
            _run_callbacks(state, inbox.waiting.popleft())
    finally:
        vars(state)["_yield_callback"] = break_off
        if not inbox.waiting:
            inbox.emptied.set()


_INBOXES: WeakValueDictionary[str, Inbox] = WeakValueDictionary()
_request_rerun, _run_callbacks = AppSession.request_rerun, SafeSessionState.on_script_will_rerun
AppSession.request_rerun = _receive  # type: ignore[method-assign, assignment]
SafeSessionState.on_script_will_rerun = _act  # type: ignore[method-assign, assignment]
