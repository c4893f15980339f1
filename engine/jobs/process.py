"""One worker process, as the pool sees it. Each is a loky executor of its own, so that it can be killed alone."""

import atexit
import os
import threading
import weakref
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from contextlib import suppress
from multiprocessing import Pipe

import loky
import psutil

from .job import Job, Priority
from .worker import prepare

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS"), "1")
MOST_WORKER_BYTES = 1.5e9  # a worker that holds more than this after a job is replaced
# loky would replace a worker that has grown by 300 MB, which a few compiled models do, and only when the next job came.
KEEP_WORKERS = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e18"}
# loky's exit hook is in this private list, which runs before the public one. A Python without it has only the public.
_at_exit = getattr(threading, "_register_atexit", atexit.register)


class WorkerProcess:
    def __init__(self, takes: set[Priority], on_ready: Callable[[], None], on_exit: Callable[[], None]) -> None:
        self.takes, self._on_ready, self._on_exit = takes, on_ready, on_exit
        self.job: Job | None = None
        self.recent: list[Hashable] = []
        self.ready: Future = Future()
        self.executor = self._new_executor()

    def start(self) -> None:
        self.ready = self.executor.submit(os.getpid)
        # That added a hook of loky's, which waits for running jobs. Hooks run last to first, so ours ends them before.
        _at_exit(_if_alive, weakref.WeakMethod(self._on_exit))
        self._tells.close()  # the worker has its own copy now, so its death ends the pipe
        # Not on loky's own thread, which `kill` waits for.
        self.ready.add_done_callback(lambda _: threading.Thread(target=self._on_ready, daemon=True).start())

    def kill(self) -> None:
        self.executor.shutdown(kill_workers=True)

    def restart(self) -> None:
        """If the system refuses a new process now, the next job asks for one again."""
        old, self.executor, self.recent = self.executor, self._new_executor(), []
        old.shutdown(kill_workers=True)
        self.start()

    def listen(self, job: Job) -> None:
        with suppress(EOFError, OSError):  # the worker has died, perhaps in the middle of a message
            while self._hears.poll():
                news = self._hears.recv()
                job.status, job.first_look = (news, job.first_look) if isinstance(news, str) else (job.status, news)

    def is_bloated(self) -> bool:
        with suppress(psutil.Error, loky.BrokenProcessPool):
            return self.ready.done() and psutil.Process(self.ready.result()).memory_info().rss > MOST_WORKER_BYTES
        return False

    def _new_executor(self) -> loky.ProcessPoolExecutor:
        self._hears, self._tells = Pipe(duplex=False)  # unlike a file, it does not outlive a server that is killed
        niceness = 19 if Priority.PROOF in self.takes else 12  # pages come first, so a class waits in one queue
        return loky.ProcessPoolExecutor(
            1, env=ONE_THREAD | KEEP_WORKERS, initializer=prepare, initargs=(niceness, os.getpid(), self._tells)
        )


def _if_alive(method: weakref.WeakMethod) -> None:
    if call := method():
        call()
