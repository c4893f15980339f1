"""Visitors' work on disk: one SQLite file, which any number of servers can share.

An item is a draft, the scenarios or the last view, as JSON in its own format. Each write gives it a new revision.
"""

import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from engine.paths import home

VERSION = 1
MOST_VISITOR_BYTES, MOST_BYTES = 200e6, 2e9
WAIT_S = 20  # for another server's write
LAYOUT = (
    "CREATE TABLE IF NOT EXISTS items (revision INTEGER PRIMARY KEY AUTOINCREMENT, visitor TEXT NOT NULL,"
    " name TEXT NOT NULL, content BLOB NOT NULL, UNIQUE (visitor, name))",
    "CREATE TABLE IF NOT EXISTS taken_over (visitor TEXT PRIMARY KEY)",
    f"PRAGMA user_version = {VERSION}",
)
_IN_USE = threading.Lock()


class StoreError(Exception):
    """The message is the cause, as part of a sentence."""


class Items:
    """One visitor's items, within one transaction."""

    def __init__(self, connection: sqlite3.Connection, visitor: str) -> None:
        self._execute, self._visitor = connection.execute, visitor

    def revisions(self) -> dict[str, int]:
        """By name, oldest first."""
        return dict(self._execute("SELECT name, revision FROM items WHERE visitor = ? ORDER BY 2", [self._visitor]))

    def read(self, revision: int) -> bytes:
        return self._execute("SELECT content FROM items WHERE revision = ?", [revision]).fetchone()[0]

    def write(self, name: str, content: bytes, *, limited: bool = True) -> int:
        """Returns the new revision."""
        if limited and not self._has_room(name, len(content)):
            raise StoreError("the store is full")
        statement = "INSERT OR REPLACE INTO items (visitor, name, content) VALUES (?, ?, ?)"
        return self._execute(statement, [self._visitor, name, content]).lastrowid or 0

    def delete(self, name: str) -> None:
        self._execute("DELETE FROM items WHERE visitor = ? AND name = ?", [self._visitor, name])

    def mark_taken_over(self) -> bool:
        """True the first time."""
        return self._execute("INSERT OR IGNORE INTO taken_over VALUES (?)", [self._visitor]).rowcount > 0

    def _has_room(self, name: str, size: int) -> bool:
        sizes = dict(self._execute("SELECT name, length(content) FROM items WHERE visitor = ?", [self._visitor]))
        pages, free, page_size = (
            self._execute(f"PRAGMA {figure}").fetchone()[0] for figure in ("page_count", "freelist_count", "page_size")
        )
        growth, used = size - sizes.get(name, 0), (pages - free) * page_size
        return growth <= 0 or (sum(sizes.values()) + growth <= MOST_VISITOR_BYTES and used + growth <= MOST_BYTES)


def path() -> Path:
    return home() / "work.sqlite3"


@contextmanager
def transaction(visitor: str, *, write: bool) -> Iterator[Items]:
    """Whole or not at all, and on the disk when it ends. No other process writes between its reads and its writes."""
    try:
        with _turn(), closing(_connect()) as connection, connection:
            connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            yield Items(connection, visitor)
    except OSError as error:
        raise StoreError(error.strerror) from error
    except sqlite3.Error as error:
        raise StoreError(str(error)) from error


def set_aside_if_damaged(error: StoreError) -> Path | None:
    """So that work can be stored again. Returns the damaged file's new name."""
    if getattr(error.__cause__, "sqlite_errorcode", None) in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT):
        with suppress(OSError):
            return path().rename(path().with_suffix(f".{time.time_ns():x}.damaged"))
    return None


@contextmanager
def _turn() -> Iterator[None]:
    """This server's visitors queue here. SQLite's own wait sleeps and tries again, so one of them could lose often."""
    if not _IN_USE.acquire(timeout=WAIT_S):
        raise StoreError("database is locked")
    try:
        yield
    finally:
        _IN_USE.release()


def _connect() -> sqlite3.Connection:
    if not path().exists():
        path().parent.mkdir(parents=True, exist_ok=True)
        path().touch(mode=0o600)
    # The default journal, because a write-ahead log does not work on a network drive, where home folders often are.
    connection = sqlite3.connect(path(), timeout=WAIT_S, isolation_level=None)
    try:
        connection.execute("PRAGMA synchronous = EXTRA")
        [version] = connection.execute("PRAGMA user_version").fetchone()
        if version > VERSION:
            raise StoreError(f"a later release wrote it, in version {version}; upgrade this one")
        for statement in LAYOUT if version < VERSION else ():
            connection.execute(statement)
    except BaseException:
        connection.close()
        raise
    return connection
