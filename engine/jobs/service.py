"""Solves for many visitors at once: identical requests share one, and recent results are kept."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import islice
from typing import Any, TypeVar

from ..errors import InputError
from .job import Job, Priority
from .log import fault_message
from .pool import GRACE_S, QueueFull, WorkerPool, shared_pool
from .requests import QUICK_EFFORT, Request
from .worker import tell

T = TypeVar("T")
QUICK_BYTES = 500_000
READING_S = 60.0
LEASE_S = 4.0  # a solve that nobody has asked after for this long is dropped: its tab closed, or its inputs changed
_STARTING = threading.Lock()


@dataclass(eq=False)
class Solve:
    """A request in the workers' hands."""

    job: Job
    size: int  # what it counts for in the cache

    @property
    def status(self) -> str:
        """Empty if the worker has said nothing."""
        return "" if self.job.future.done() else self.job.status

    @property
    def done(self) -> bool:
        return self.job.future.done() and not self.job.future.cancelled()

    @cached_property
    def outcome(self) -> Any:
        """Once it is done: its result, or why there is none. A fault is logged once, however often it is shown."""
        error = self.job.future.exception()
        if error is None:
            return self.job.future.result()
        if isinstance(error, TimeoutError):
            return "The solve ran past its time limit and was stopped. Raise the limit under “More options”."
        if isinstance(error, InputError):
            return str(error)
        return f"{fault_message(error, 'The solver')} Your edits are safe. Try another mode."


class SolveService:
    def __init__(self, pool: WorkerPool, most_buses: int = 40_000) -> None:
        """`most_buses` bounds the cache: the sum over its results, each counted as 100 buses at least."""
        self.pool, self._most_buses = pool, most_buses
        self._solves: OrderedDict[Request, Solve] = OrderedDict()
        self._size = 0  # the sum over those
        self._first_visitor: Hashable = None
        self._lock = threading.Lock()

    def ask(self, request: Request, visitor: Hashable, *, background: bool = False) -> Solve:
        """Start the solve unless it is under way or done. Keep asking until it is done, or it will be dropped."""
        if request.options.certify:  # it may take all of its time limit
            priority = Priority.PROOF if background else Priority.HEAVY
        else:
            priority = Priority.QUICK if request.effort <= QUICK_EFFORT else Priority.HEAVY
            priority = Priority.BACKGROUND if background else priority
        with self._lock:
            self._first_visitor = self._first_visitor or visitor
            if visitor != self._first_visitor:  # a class is arriving
                self.pool.start_the_rest()
            if not self.has(request):
                timeout = 1.1 * request.options.time_limit_s + GRACE_S
                call, affinity = partial(request.solve, tell), (request.base, request.options.mode)
                self.pool.schedule(job := Job(call, priority, visitor, affinity, timeout))
                self._drop(request)
                self._solves[request] = Solve(job, request.size)
                self._size += request.size
                self._make_room()
            solve = self._solves[request]
            if not solve.job.running:  # it takes the turn of whichever visitor wants it and comes first
                solve.job.owner = visitor
            self.pool.promote(solve.job, priority)
            solve.job.wanted_until = time.monotonic() + LEASE_S
            self._solves.move_to_end(request)
            return solve

    def _make_room(self) -> None:
        """The last eight stay. So does an unfinished solve, or its visitor would start it again at the next look."""
        while self._size > self._most_buses:
            older = islice(self._solves.items(), max(len(self._solves) - 8, 0))
            if (oldest := next((request for request, kept in older if kept.job.future.done()), None)) is None:
                return
            self._drop(oldest)

    def _drop(self, request: Request) -> None:
        if solve := self._solves.pop(request, None):
            self._size -= solve.size

    def read(self, call: Callable[[], T], size: int, visitor: Hashable) -> T:
        """Parse an upload of this many bytes in a worker, where a file that takes too long can be stopped."""
        job = Job(call, Priority.QUICK if size < QUICK_BYTES else Priority.HEAVY, visitor, timeout=READING_S)
        try:
            return self.pool.schedule(job).result()
        except InputError:
            raise
        except QueueFull as error:
            raise InputError(str(error)) from None
        except TimeoutError:
            raise InputError(
                f"Reading the file was stopped after {READING_S:g} s. The file is too large, or it is damaged."
            ) from None
        except Exception as error:
            raise InputError(fault_message(error, "Reading the file")) from None

    def release(self, request: Request) -> None:
        """It is dropped almost at once, unless someone else still asks for it."""
        if solve := self._solves.get(request):
            solve.job.wanted_until = min(solve.job.wanted_until, time.monotonic() + LEASE_S / 4)

    def has(self, request: Request) -> bool:
        solve = self._solves.get(request)
        return solve is not None and not solve.job.future.cancelled()

    def is_done(self, request: Request) -> bool:
        solve = self._solves.get(request)
        return solve is not None and solve.done

    def forget(self, request: Request) -> None:
        """So that a solve that broke or ran out of time can be tried again."""
        with self._lock:
            self._drop(request)


def shared_service() -> SolveService:
    """The one that all of a server's visitors use."""
    with _STARTING:
        return _started()


@cache
def _started() -> SolveService:
    return SolveService(shared_pool())
