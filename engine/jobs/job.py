"""A call for a worker to make, and how urgent it is."""

import time
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any


class Priority(IntEnum):
    QUICK = 0  # someone is waiting, and it is small
    HEAVY = 1  # someone is waiting
    BACKGROUND = 2
    PROOF = 3  # no one is waiting: it has a worker of its own, which gets only the time that nothing else wants


@dataclass(eq=False)
class Job:
    call: Callable[[], Any]
    priority: Priority = Priority.BACKGROUND
    owner: Hashable = None  # the visitor, among whom the workers are shared
    affinity: Hashable = None  # jobs that share it prefer the worker whose caches are warm
    timeout: float = float("inf")
    wanted_until: float = float("inf")  # on the monotonic clock; after that the job is dropped
    future: Future = field(default_factory=Future)  # it stays pending while the job runs, so cancel() always works
    began: float = float("inf")  # when it got a worker
    status: str = ""  # what it last said that it was doing, through `worker.tell`
    first_look: Any = None  # what it has sent ahead of its result, in the same way

    @property
    def running(self) -> bool:
        return self.began < float("inf")

    @property
    def dropped(self) -> bool:
        return self.future.cancelled() or time.monotonic() > self.wanted_until
