"""Which of a visitor's tabs are still open."""

from streamlit import runtime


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
