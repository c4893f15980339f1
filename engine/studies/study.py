"""Run a list of trials on an executor. Rows appear as they come, and a failed run is a row like any other."""

import threading
import time
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import Executor, Future
from dataclasses import replace
from functools import partial
from queue import SimpleQueue
from typing import Any

import pandas as pd

from ..case.case import Case
from ..case.checks import require_valid
from ..case.rules import scale_of
from ..day_result import DAY_SUMMARY
from ..errors import InputError
from ..field import Field, by_name
from ..jobs.executors import InProcess
from ..jobs.log import fault_message
from ..jobs.pool import GRACE_S, Job, QueueFull, WorkerPool
from ..options import Options, require_schedules
from ..result import SUMMARY
from .trials import NO_LIMIT, Trial, require_room_for_days

# fmt: off
FIGURES = {name: SUMMARY[name] for name in ("status", "cost", "shed_mw", "objective", "losses_mw")} | by_name(
    Field("price_min", "Lowest LMP", "number", "The lowest locational marginal price of any bus.", "$/MWh", digits=2),
    Field("price_max", "Highest LMP", "number", "The highest locational marginal price of any bus.", "$/MWh", digits=2),
    Field("vm_min_pu", "Lowest voltage", "number", "The lowest voltage magnitude of any bus.", "pu", digits=4),
)
EXTRAS = {
    "sweep": by_name(
        Field("starts_to_bind", "Newly binding constraints", "text", "The constraints that bind at this value of the "
              "sweep, but did not bind at the previous value."),
        Field("ac_check", "AC check", "text", "The dispatch either `passes` or `fails`. "
              "This is empty if there is no dispatch, or there was no time to check it."),
    ),
    "outages": by_name(
        Field("overloads", "Overloads", "count", "The number of branches above their emergency rating before any "
              "redispatch.", digits=0),
        Field("voltage_violations", "Voltage violations", "count", "The number of buses outside their emergency "
              "voltage limits before any redispatch.", digits=0),
        Field("before", "Before any redispatch", "text", "The emergency limits that are violated after the outage, "
              "at the intact grid's set points."),
        Field("before_loading_pct", "Worst loading", "number", "The highest loading of any branch before any "
              "redispatch, as a share of its emergency rating.", "%", digits=1),
        Field("before_vm_min_pu", "Lowest voltage", "number", "The lowest bus voltage before any redispatch.",
              "pu", digits=4),
    ),
    "condensers": by_name(
        Field("saving", "Saving", "number", "How much the synchronous condenser lowers the cost with lost load.",
              "$/h", digits=2),
    ),
}
_OF_A_DAY = by_name(
    *(DAY_SUMMARY[name] for name in ("status", "cost", "shed_mwh", "objective", "curtailed_mwh")),
    Field("vm_min_pu", "Lowest voltage", "number", "The lowest voltage of any bus at any time.", "pu", digits=4),
    Field("vm_max_pu", "Highest voltage", "number", "The highest voltage of any bus at any time.", "pu", digits=4),
)
DAY_COLUMNS = {
    "storage": by_name(
        Field("saving", "Saving", "number", "How much the new battery lowers the schedule's cost with lost load.",
              "$", digits=0),
        Field("net_saving", "Net saving", "number", "The saving minus the battery's daily cost, which is scaled to the "
              "length of the schedule.", "$", digits=0),
    ) | _OF_A_DAY,
    "renewables": _OF_A_DAY | by_name(
        Field("share_pct", "Share", "number", "The share of all generation that comes from generators with an hourly "
              "profile.", "%", digits=1),
    ),
}
# fmt: on


class Study:
    def __init__(self, kind: str, case: Case, options: Options, trials: Sequence[Trial], about: str = "") -> None:
        require_valid(case)
        if kind in DAY_COLUMNS:
            require_schedules(options)
            require_room_for_days(case, options, trials)
        self.about = about  # the title of the axis that it varies, or what the headroom is for
        self.kind, self.case, self.options, self.trials = kind, case, replace(options, certify=False), trials
        self.rows: dict[int, dict[str, Any]] = {}
        self.finished = threading.Event()
        self.cancelled = False
        self.visitor: Hashable = None  # on whose share of a pool it runs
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
        window = executor.size + 1 if isinstance(executor, WorkerPool) else 1 if isinstance(executor, InProcess) else 64
        waiting, running = iter(range(self._job_count())), dict[Future, int]()
        self._began = time.monotonic()
        try:
            while not self.cancelled:
                while len(running) < window and (k := next(waiting, None)) is not None:
                    running[future := self._submit(executor, self._job(k))] = k
                    future.add_done_callback(self._arrivals.put)
                if not running or (arrived := self._arrivals.get()) is None or arrived.cancelled():
                    break
                self._keep(running.pop(arrived), _outcome(arrived))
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
        figures = DAY_COLUMNS.get(self.kind) or FIGURES | EXTRAS[self.kind]
        harm = table.reindex(columns=["severity", "before_loading_pct", "objective"]).astype(float).round(4)
        table = table.reindex(columns=[*keys, *figures, *outputs, "message"])
        if self.kind == "outages" and not self.options.formulation.optimises:  # no solution at all is the worst
            rank = harm.assign(severity=harm.severity.where(harm.objective.notna())).fillna({"before_loading_pct": 0})
            order = rank.sort_values(["severity", "before_loading_pct"], ascending=False, na_position="first")
            return table.loc[order.index]
        if self.kind == "outages":
            decimals = 3 + scale_of(self.case, self.options.load_scale).extra_digits
            rank = table[["shed_mw", "objective"]].astype(float).round(decimals)
            return table.loc[rank.sort_values(["shed_mw", "objective"], ascending=False, na_position="first").index]
        if self.kind in ("condensers", "storage"):
            saving = "net_saving" if self.kind == "storage" else "saving"
            return table.sort_values(saving, ascending=False, kind="stable")
        return table

    def _job_count(self) -> int:
        return len(self.trials)

    def _job(self, k: int) -> Callable[[], dict[str, Any]]:
        return partial(_work, self.kind, self.case, self.options, self.trials[k])

    def _keep(self, k: int, outcome: dict[str, Any]) -> None:
        self.rows[k] = self.trials[k].keys | outcome

    def _submit(self, executor: Executor, call: Callable[[], dict[str, Any]]) -> Future:
        try:
            if isinstance(executor, WorkerPool):  # a worker may have to solve the intact case too
                return executor.schedule(Job(call, owner=self.visitor, timeout=2 * self.options.time_limit_s + GRACE_S))
            return executor.submit(call)
        except RuntimeError as error:
            failed: Future = Future()
            failed.set_exception(error)
            return failed


def _work(kind: str, case: Case, options: Options, trial: Trial) -> dict[str, Any]:
    from .day_rows import day_row_of  # only a worker needs the solvers
    from .rows import row_of

    try:
        return (day_row_of if kind in DAY_COLUMNS else row_of)(kind, case, options, trial)
    except InputError as error:
        return {"status": "failed", "message": str(error)}


def _outcome(future: Future) -> dict[str, Any]:
    error = future.exception()
    if error is None:
        return future.result()
    if isinstance(error, TimeoutError):
        return {"status": "time_limit", "message": "The run stopped at the time limit."}
    message = str(error) if isinstance(error, QueueFull) else fault_message(error, "The run")
    return {"status": "failed", "message": message}


def _starts_to_bind(previous: dict[str, Any], row: dict[str, Any]) -> str:
    if "binding" not in previous or previous["mode"] != row["mode"]:
        return ""
    if NO_LIMIT in (previous.get("remark"), row.get("remark")):  # such a run is next to no other on the axis
        return ""
    return "; ".join(text for limit, text in row.get("binding", {}).items() if limit not in previous["binding"])
