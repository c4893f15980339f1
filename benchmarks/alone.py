"""A measurement in a process of its own, with one thread, so that its peak memory is its alone."""

import threading
import time
from collections.abc import Callable
from typing import TypeVar

import loky
import psutil

from engine.jobs.process import ONE_THREAD

T = TypeVar("T")


def alone(call: Callable[[], T]) -> tuple[T, float]:
    """What it returns, and the most MB that it held."""
    with loky.ProcessPoolExecutor(1, env=ONE_THREAD) as executor:
        return executor.submit(_watched, call).result()


def _watched(call: Callable[[], T]) -> tuple[T, float]:
    peak = [0]

    def watch() -> None:
        while True:
            peak[0] = max(peak[0], psutil.Process().memory_info().rss)
            time.sleep(0.02)

    threading.Thread(target=watch, daemon=True).start()
    return call(), peak[0] / 1e6
