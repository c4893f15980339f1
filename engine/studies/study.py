"""Run a list of trials on an executor. Rows appear as they come, and a failed run is a row like any other."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from queue import SimpleQueue
from typing import Any

import pandas as pd

from ..case.case import Case
from ..case.checks import require_valid
from ..errors import InputError
from ..options import Options
from ..solving.pool import GRACE_S, Job, WorkerPool
from .trials import Trial

FIGURES = ["status", "cost", "shed_mw", "objective", "losses_mw", "price_min", "price_max", "vm_min_pu"]
EXTRAS = {
    "sweep": ["starts_to_bind"],
    "outages": ["overloads", "voltage_violations", "before"],
    "condensers": ["saving"],
}


class Study:
    def __init__(self, kind: str, case: Case, options: Options, trials: Sequence[Trial], about: str = "") -> None:
        require_valid(case)
        self.about = about  # what a sweep varies
        self.kind, self.case, self.options, self.trials = kind, case, replace(options, certify=False), trials
        self.rows: dict[int, dict[str, Any]] = {}
        self.finished = threading.Event()
        self.cancelled = False
        self._arrivals: SimpleQueue[Future | None] = SimpleQueue()
        self._began = time.monotonic()

    @property
    def seconds_left(self) -> float | None:
        done = len(self.rows)
        return (time.monotonic() - self._began) * (len(self.trials) - done) / done if done else None

    def cancel(self) -> None:
        self.cancelled = True
        self._arrivals.put(None)

    def run(self, executor: Executor, on_row: Callable[["Study"], None] | None = None) -> None:
        """Only a few trials are out at a time, so memory stays flat and a shared queue stays short."""
        window = executor.size + 1 if isinstance(executor, WorkerPool) else 64
        waiting, running = iter(range(len(self.trials))), dict[Future, int]()
        self._began = time.monotonic()
        try:
            while not self.cancelled:
                while len(running) < window and (k := next(waiting, None)) is not None:
                    running[future := self._submit(executor, self.trials[k])] = k
                    future.add_done_callback(self._arrivals.put)
                if not running or (arrived := self._arrivals.get()) is None or arrived.cancelled():
                    break
                k = running.pop(arrived)
                self.rows[k] = self.trials[k].keys | _outcome(arrived)
                if on_row:
                    on_row(self)
        finally:
            for future in running:
                future.cancel()
            self.finished.set()

    def table(self) -> pd.DataFrame:
        """The rows so far, ranked, and indexed by their trial's position."""
        rows = dict(sorted(self.rows.copy().items()))
        table = pd.DataFrame(list(rows.values()), index=list(rows))
        if self.kind == "sweep":
            table["starts_to_bind"] = [_starts_to_bind(rows.get(k - 1, {}), row) for k, row in rows.items()]
        keys = list(self.trials[0].keys) if self.trials else []
        outputs = [name for name in table.columns if name.startswith("p_mw_")]
        table = table.reindex(columns=[*keys, *FIGURES, *EXTRAS[self.kind], *outputs, "message"])
        if self.kind == "outages":  # no solution at all is the worst
            rank = table[["shed_mw", "cost"]].astype(float).round(3)
            return table.loc[rank.sort_values(["shed_mw", "cost"], ascending=False, na_position="first").index]
        if self.kind == "condensers":
            return table.sort_values("saving", ascending=False, kind="stable")
        return table

    def _submit(self, executor: Executor, trial: Trial) -> Future:
        call = partial(_work, self.kind, self.case, self.options, trial)
        try:
            if isinstance(executor, WorkerPool):  # a worker may have to solve the intact case too
                return executor.schedule(Job(call, owner=self, timeout=2 * self.options.time_limit_s + GRACE_S))
            return executor.submit(call)
        except RuntimeError as error:
            failed: Future = Future()
            failed.set_exception(error)
            return failed


@contextmanager
def executor_for(choice: Executor | str | int | None) -> Iterator[Executor]:
    """An executor as it is; a Dask scheduler's address; or that many local processes, by default one for each core."""
    if isinstance(choice, Executor):
        yield choice
    elif isinstance(choice, str):
        try:
            from distributed import Client

            client = Client(choice, timeout=5, set_as_default=False)
        except ImportError:
            raise InputError("A Dask cluster needs the package 'distributed': pip install distributed") from None
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {choice}: {error}") from None
        with client:
            yield client.get_executor(pure=False)
    else:
        if choice is not None and not 1 <= choice <= 256:
            raise InputError(f"The number of workers must be from 1 to 256, not {choice}.")
        with WorkerPool(choice) as pool:
            yield pool


def _work(kind: str, case: Case, options: Options, trial: Trial) -> dict[str, Any]:
    from .rows import row_of  # only a worker needs the solvers

    return row_of(kind, case, options, trial)


def _outcome(future: Future) -> dict[str, Any]:
    error = future.exception()
    if isinstance(error, TimeoutError):
        return {"status": "time_limit", "message": "Stopped at the time limit."}
    return {"status": "failed", "message": str(error) or type(error).__name__} if error else future.result()


def _starts_to_bind(previous: dict[str, Any], row: dict[str, Any]) -> str:
    if "binding" not in previous or previous["mode"] != row["mode"]:
        return ""
    return "; ".join(text for limit, text in row.get("binding", {}).items() if limit not in previous["binding"])
