"""Solves for many visitors at once: identical requests share one, and recent results are kept."""

import threading
import time
from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cache, partial

from ..case.case import Case
from ..options import Options, resolved
from ..result import Result
from .pool import GRACE_S, Job, Priority, WorkerPool

QUICK_EFFORT = 150
LEASE_S = 4.0  # a solve that nobody has asked after for this long is dropped: its tab closed, or its inputs changed
_STARTING = threading.Lock()


@dataclass(frozen=True)
class Request:
    case: Case
    options: Options
    base: Case | None = None

    @property
    def effort(self) -> float:
        """About the number of buses of a BF solve that takes as long."""
        options = resolved(self.options)
        return len(self.case.buses) * (5 if options.commit else 1) * (3 if options.certify else 1)


class SolveService:
    def __init__(self, pool: WorkerPool, most_buses: int = 40_000) -> None:
        """`most_buses` bounds the cache: the sum over its results, each counted as 100 buses at least."""
        self.pool, self._most_buses = pool, most_buses
        self._jobs: OrderedDict[Request, Job] = OrderedDict()
        self._sizes: dict[Request, int] = {}
        self._lock = threading.Lock()

    def ask(self, request: Request, visitor: Hashable, *, background: bool = False) -> Job:
        """Start the solve unless it is under way or done. Keep asking until it is done, or it will be dropped."""
        priority = Priority.QUICK if request.effort <= QUICK_EFFORT else Priority.HEAVY
        priority = Priority.BACKGROUND if background else priority
        with self._lock:
            job = self._jobs.get(request)
            if job is None or job.future.cancelled():
                timeout = request.options.time_limit_s + GRACE_S
                job = Job(partial(_solve, request), priority, visitor, (request.base, request.options.mode), timeout)
                self.pool.schedule(job)
                self._jobs[request], self._sizes[request] = job, max(len(request.case.buses), 100)
            job.priority, job.wanted_until = min(job.priority, priority), time.monotonic() + LEASE_S
            self._jobs.move_to_end(request)
            while sum(self._sizes.values()) > self._most_buses and len(self._jobs) > 8:
                del self._sizes[self._jobs.popitem(last=False)[0]]
            return job

    def has(self, request: Request) -> bool:
        job = self._jobs.get(request)
        return job is not None and not job.future.cancelled()

    def is_done(self, request: Request) -> bool:
        job = self._jobs.get(request)
        return job is not None and job.future.done()

    def forget(self, request: Request) -> None:
        """So that a solve that broke or ran out of time can be tried again."""
        with self._lock:
            self._jobs.pop(request, None)
            self._sizes.pop(request, None)


def shared_service() -> SolveService:
    """The one that all of a server's visitors use."""
    with _STARTING:
        return _started()


@cache
def _started() -> SolveService:
    return SolveService(WorkerPool(quick_lane=True))


def _solve(request: Request) -> Result:
    from .run import run  # only a worker needs the solvers

    return run(request.case, request.options, request.base)
