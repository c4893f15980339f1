"""What a worker process does before its first job, and how a job says what it is doing."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from importlib import import_module
from types import ModuleType
from typing import Any

import psutil

from ..startup import importing, use_plain_strings

_to_pool: Any = None  # the writing end of a pipe


def tell(news: object) -> None:
    """Text becomes the running job's `status`, and anything else its `first_look`."""
    with suppress(OSError):  # the pool is gone
        _to_pool.send(news)


def prepare(niceness: int, parent: int, to_pool: Any) -> None:
    global _to_pool
    _to_pool = to_pool
    if sys.platform != "win32":
        os.nice(niceness)
        # A worker starts no process. Under any other method, Pyomo's lock gets a name that outlives a killed worker.
        multiprocessing.set_start_method("fork", force=True)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's business
    threading.Thread(target=_follow, args=(parent,), daemon=True).start()
    with importing():
        use_plain_strings()
        _import_the_solvers()


def _follow(parent: int) -> None:
    """By its id: on Windows, os.getppid() does not change when the parent dies."""
    with suppress(psutil.Error):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    os._exit(1)


def _import_the_solvers() -> None:
    """Pyomo imports scipy.stats for its users' convenience, which is a third of the time. It gets an empty one, and
    SciPy still loads the real one if anything ever uses it."""
    empty = sys.modules.setdefault("scipy.stats", ModuleType("unused"))
    import_module("..run", __package__)
    if empty.__name__ == "unused":
        del sys.modules["scipy.stats"]
