"""Worker processes with priorities, cancellation and a hard time limit."""

import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Hashable
from concurrent.futures import CancelledError, Executor, Future, InvalidStateError
from concurrent.futures import wait as wait_for
from contextlib import suppress
from functools import cache, partial
from typing import Any

import loky

from .job import Job, Priority
from .process import WorkerProcess

GRACE_S = 5.0  # how long past its own time limit a solve may run before its worker is killed
LONG_S = 2.0  # a job that has run this long may run for minutes, so it is worth starting a worker beside it
FIRST_SCREEN_S = 4.0  # about how long a browser needs the machine for itself
OPEN_FILES = 10_240  # the most that every macOS grants
SOLVING = set(Priority) - {Priority.PROOF}  # what an ordinary worker takes


class QueueFull(RuntimeError):
    pass


class WorkerDied(RuntimeError):
    pass


class WorkerPool(Executor):
    def __init__(self, workers: int | None = None, *, quick_lane: bool = False, most_waiting: int = 200) -> None:
        """`quick_lane` adds a worker that only takes quick jobs, so that large ones can never block them all."""
        _allow_more_open_files()
        self.size = workers or min(loky.cpu_count(), 8)
        lanes = [SOLVING] * self.size + [{Priority.QUICK}] * quick_lane
        self._workers = [WorkerProcess(takes, self._worker_ready, self.shutdown) for takes in lanes]
        self._waiting: list[Job] = []
        self._most_waiting, self._closed = most_waiting, False
        self._lock = threading.RLock()
        # A dashboard wants its first answer soon, so its other workers start later.
        self._unstarted = self._workers[1:] if quick_lane else []
        for worker in self._workers[:1] if quick_lane else self._workers:
            worker.start()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future:
        return self.schedule(Job(partial(fn, *args, **kwargs)))

    def schedule(self, job: Job) -> Future:
        with self._lock:
            self._dispatch()
            is_proof = job.priority is Priority.PROOF
            count = sum((other.priority is Priority.PROOF) == is_proof for other in self._waiting)
            if count >= self._most_waiting:
                raise QueueFull(f"The solver's queue is full, with {count} jobs waiting. Try again shortly.")
            if is_proof and not self._closed and not any(job.priority in worker.takes for worker in self._workers):
                self._workers.append(prover := WorkerProcess({Priority.PROOF}, self._worker_ready, self.shutdown))
                if self._unstarted:
                    self._unstarted.append(prover)
                else:
                    prover.start()
            self._waiting.append(job)
            self._dispatch()
        return job.future

    def promote(self, job: Job, priority: Priority) -> None:
        """Someone now waits for it, so a worker that would not take it before may take it now."""
        with self._lock:
            if priority < job.priority:
                job.priority = priority
                self._dispatch()

    def start_the_rest(self) -> None:
        with self._lock:
            while self._unstarted and not self._closed:
                self._unstarted.pop().start()

    def process_ids(self) -> list[int]:
        """Waits for the workers that have been started."""
        return [worker.ready.result() for worker in list(self._workers) if worker not in self._unstarted]

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        with self._lock:
            self._closed = True
            self._dispatch()
            for worker in self._workers:
                if worker.job:
                    worker.job.future.cancel()
                worker.kill()

    def _worker_ready(self) -> None:
        with self._lock:
            self._dispatch()
            self._retire_the_further_workers()
        if self._unstarted:
            time.sleep(FIRST_SCREEN_S)
            self.start_the_rest()

    def _dispatch(self) -> None:
        for job in [job for job in self._waiting if job.dropped or self._closed]:
            self._waiting.remove(job)
            job.future.cancel()
        while self._waiting:
            solvers = [worker for worker in self._workers if worker.takes == SOLVING]
            running = [worker.job for worker in solvers if worker.job]
            job = min(self._waiting, key=partial(_place_in_queue, Counter(job.owner for job in running)))
            has_room = len(running) < self.size or self._is_shut_out(job, running)
            if has_room and len(running) == len(solvers):
                self._workers.append(further := WorkerProcess(SOLVING, self._worker_ready, self.shutdown))
                further.start()
            idle = [
                worker
                for worker in self._workers
                if worker.ready.done() and not worker.job and job.priority in worker.takes
                if has_room or worker not in solvers
            ]
            if not idle:  # nor does a proof start while the solvers are all busy and others wait
                return
            worker = max(idle, key=lambda w: (job.affinity in w.recent, -len(w.takes)))
            self._waiting.remove(job)
            worker.job, job.began, worker.recent = job, time.monotonic(), [job.affinity, *worker.recent[:3]]
            threading.Thread(target=self._run, args=(worker, job), daemon=True).start()

    def _is_shut_out(self, job: Job, running: list[Job]) -> bool:
        """By other visitors' long jobs. It then runs beside them: a solve cannot pause, and to stop one wastes it.

        Time limits go by the clock, so only one visitor more than the pool's size is served at a time.
        """
        owners = {other.owner for other in running}
        are_long = all(time.monotonic() - other.began > LONG_S for other in running)
        return job.priority in SOLVING and are_long and job.owner not in owners and len(owners) <= self.size

    def _run(self, worker: WorkerProcess, job: Job) -> None:
        outcome: Callable[[], Any]
        try:
            outcome = partial(job.future.set_result, self._attempt(worker, job))
        except CancelledError:
            outcome = job.future.cancel
        except Exception as error:
            outcome = partial(job.future.set_exception, error)
        with self._lock:
            worker.job = job.first_look = None
            with suppress(OSError):  # no room for another process, which is no reason to lose this result
                if not self._closed and worker.is_bloated():
                    worker.restart()
                self._dispatch()
            self._retire_the_further_workers()
        with suppress(InvalidStateError):  # cancelled at the last moment
            outcome()

    def _retire_the_further_workers(self) -> None:
        """Those that were started beside long jobs, once the usual number has room again."""
        solvers = [worker for worker in self._workers if worker.takes == SOLVING]
        idle = [worker for worker in solvers if worker.ready.done() and not worker.job]
        extra = len(solvers) - self.size
        for worker in idle[len(idle) - extra :] if len(idle) > extra else ():
            self._workers.remove(worker)
            worker.kill()

    def _attempt(self, worker: WorkerProcess, job: Job) -> Any:
        for _ in range(2):  # the first death may have nothing to do with this job
            try:
                worker.ready.result()
                running, began = worker.executor.submit(job.call), time.monotonic()
                while not wait_for([running], timeout=0.1).done:
                    worker.listen(job)
                    # A fresh worker takes a second or two, so let a short job finish even if no one wants it.
                    # A quick one is slow only if the computer is busy, and a fresh worker would then be slower still.
                    spent = time.monotonic() - began
                    if spent > job.timeout or (job.dropped and spent > (10 if job.priority is Priority.QUICK else 1)):
                        self._replace(worker)
                        raise TimeoutError if spent > job.timeout else CancelledError
                    if spent > LONG_S:  # it may now be shutting someone out
                        with self._lock:
                            self._dispatch()
                worker.listen(job)  # or the next job would hear it
                return running.result()
            except loky.BrokenProcessPool as error:
                death = error
                self._replace(worker)
        raise WorkerDied("the worker process died twice, so this computer may be short of memory") from death

    def _replace(self, worker: WorkerProcess) -> None:
        with self._lock:
            if self._closed:
                raise CancelledError
            worker.restart()


@cache
def shared_pool() -> WorkerPool:
    """The dashboard's."""
    return WorkerPool(quick_lane=True)


def _allow_more_open_files() -> None:
    """macOS starts a program with 256. Each worker takes a dozen, and each browser up to seven."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = OPEN_FILES if hard == resource.RLIM_INFINITY else min(OPEN_FILES, hard)
        if 0 <= soft < wanted:
            with suppress(OSError, ValueError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def _place_in_queue(held: Counter[Hashable], job: Job) -> tuple[bool, bool, int, Priority]:
    """Quick jobs go first and proofs last. Otherwise it is the turn of the visitor who holds the fewest workers."""
    return job.priority is not Priority.QUICK, job.priority is Priority.PROOF, held[job.owner], job.priority
