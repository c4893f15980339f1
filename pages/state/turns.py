"""Pages are drawn one at a time, the oldest request first.

Python runs one thread at a time in any case. If a class's pages shared that time, all would be late together, and some
much later than others.
"""

import threading
import time
from bisect import insort
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count

LONGEST_S = 0.2  # a page that takes longer goes on beside the next one


class Turns:
    """Each thread has its own place in the queue."""

    def __init__(self) -> None:
        self._lock, self._tickets, self._own = threading.Lock(), count(), threading.local()
        self._queue: list[tuple[int, threading.Event]] = []
        self._holder: int | None = None
        self._until = 0.0

    @contextmanager
    def taken(self) -> Iterator[None]:
        self._own.ticket, self._own.is_aside = next(self._tickets), True
        try:
            self.resume()
            yield
        finally:
            self.step_aside()
            self._own.is_aside = False

    @contextmanager
    def aside(self) -> Iterator[None]:
        self.step_aside()
        yield
        self.resume()

    def step_aside(self) -> None:
        """Let the others pass while this thread waits for something else."""
        with self._lock:
            if self._holder is not None and self._holder == getattr(self._own, "ticket", None):
                self._holder, self._until, self._own.is_aside = None, 0.0, True
                self._wake_the_first()

    def resume(self) -> None:
        """Wait for the turn, ahead of all that came later. Only a thread that stepped aside has to."""
        if not getattr(self._own, "is_aside", False):
            return
        place = self._own.ticket, (woken := threading.Event())
        with self._lock:
            insort(self._queue, place)
        while True:
            with self._lock:
                is_first, left = self._queue[0] is place, self._until - time.monotonic()
                if is_first and left <= 0:
                    self._holder, self._until, self._own.is_aside = place[0], time.monotonic() + LONGEST_S, False
                    del self._queue[0]
                    return self._wake_the_first()  # which then times this turn
                woken.clear()
            woken.wait(left if is_first else None)

    def _wake_the_first(self) -> None:
        if self._queue:
            self._queue[0][1].set()


TURNS = Turns()
