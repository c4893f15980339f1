"""Which of a visitor's tabs are still open, and what a closed one may hold on to.

Streamlit gives each tab an event loop, which takes three file descriptors. It keeps up to 128 closed tabs in case they
come back, and drops the others without closing their loops. No page runs such a loop, so here all tabs share one.
"""

import asyncio
from typing import Any

from streamlit import runtime
from streamlit.runtime import app_session


class Tabs:
    def __init__(self) -> None:
        self._sessions: set[str] = set()

    def add(self, session: str) -> None:
        self._sessions -= {other for other in self._sessions.copy() if not _is_connected(other)}
        self._sessions.add(session)

    def any_open(self) -> bool:
        return any(map(_is_connected, self._sessions.copy()))


def _is_connected(session: str) -> bool:
    """Without a server, as in a test of a page, no tab ever closes."""
    return not runtime.exists() or runtime.get_instance().is_active_session(session)


def _begin(session: app_session.AppSession, *arguments: Any, **named: Any) -> None:
    _initialise(session, *arguments, **named)
    session._script_event_loop.close()
    session._script_event_loop = _SHARED_LOOP


_SHARED_LOOP = asyncio.new_event_loop()
_initialise = app_session.AppSession.__init__
app_session.AppSession.__init__ = _begin  # type: ignore[method-assign, assignment]
app_session._close_script_event_loop = lambda loop: None
