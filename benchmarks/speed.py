"""Ours against PYPOWER's `runopf` on the same network, interleaved: median times, their ratio, and peak memory.

Run `python -m benchmarks.speed`. Our times are a whole `solve`, with the result's tables and its AC check. "From
nothing" forgets every compiled model and solution first. "To cold" is against that solve of the unedited case.
"""

import functools
import gc
import os
import time
from collections import defaultdict
from collections.abc import Callable
from operator import truediv
from statistics import median

from pypower.api import ppoption, runopf

import engine.run
from benchmarks.alone import alone
from benchmarks.pglib import pglib_case
from engine import Case, load_case, solve, solve_day
from engine.case.schema import TABLES
from engine.files.formats.matpower.to_ppc import to_ppc
from engine.options import Options

REPEATS = 7


def pypower(case: Case) -> bool:
    return bool(runopf(to_ppc(case), ppoption(VERBOSE=0, OUT_ALL=0))["success"])


def timed(call: Callable[[], object]) -> float:
    gc.collect()
    began = time.perf_counter()
    call()
    return time.perf_counter() - began


def edited(case: Case, edit: str, k: int) -> Case:
    if edit == "load":
        bus = case.buses.pd_mw.nlargest(REPEATS).index[k]
        return case.edit("buses", bus, pd_mw=1.1 * case.buses.pd_mw[bus])
    return case.edit("branches", case.branches.index[20 + 10 * k], in_service=False) if edit else case


def forgotten(case: Case) -> Case:
    """As if it had just been read, by a process that has solved nothing."""
    engine.run.remembered.REMEMBERED.clear()
    for cached in gc.get_objects():
        if isinstance(cached, type(functools.cache(abs))) and cached.__module__.startswith("engine"):
            cached.cache_clear()
    return case.replace(**{table: getattr(case, table) for table in TABLES})


def solved(case: Case, options: Options, base: Case | None = None) -> None:
    result = engine.run.run(case, options, base)
    assert result.status == "solved" and result.check and result.check.feasible, result.message


def measure(name: str, mode: str, edit: str) -> str:
    base = load_case(name)
    network = load_case("ieee118") if name == "ieee118_uc" else base  # PYPOWER has no commitment
    times = defaultdict[str, list[float]](list)
    converged, options = True, Options(mode=mode)
    solved(base, options)  # the imports
    for k in range(REPEATS):
        for key, chosen in (("ours", options), ("exact", Options(mode="ac", commit=mode == "uc"))):
            fresh = forgotten(base)
            if edit:
                times[f"{key} cold"].append(timed(functools.partial(solved, fresh, chosen, fresh)))
            case = edited(fresh, edit, k)
            times[key].append(timed(functools.partial(solved, case, chosen, fresh if edit else None)))
        began = time.perf_counter()
        converged &= pypower(case if edit else network)
        times["theirs"].append(time.perf_counter() - began)

    def ratio(one: str, other: str) -> str:
        return f"{median(map(truediv, times[one], times[other])):7.2f}" if times[other] else " " * 7

    work = f"{mode.upper()} {name}, " + (f"after one {edit} edit" if edit else "from nothing")
    seconds = " ".join(f"{median(times[key]):7.2f}" for key in ("ours", "exact", "theirs"))
    ratios = " ".join([ratio("ours", "theirs"), ratio("exact", "theirs"), ratio("ours", "ours cold")])
    return f"{work + '*' * (not converged):38} {seconds} {ratios}"


def every_trip() -> str:
    """Trips differ so much that a few say little."""
    base, options, ratios = load_case("ieee118"), Options(), []
    solved(base, options)
    for id in base.branches.index:
        fresh = forgotten(base)
        cold = timed(functools.partial(solved, fresh, options, fresh))
        tripped = fresh.edit("branches", id, in_service=False)
        ratios.append(timed(functools.partial(engine.run.run, tripped, options, fresh)) / cold)
    slower = sum(ratio > 1 for ratio in ratios)
    return f"BF ieee118, all {len(ratios)} trips, to cold: median {median(ratios):.2f}, and {slower} are above 1."


def dc_against_bf() -> str:
    """Each with its AC check, which DC's dispatch fails on these grids."""
    lines = []
    for name, case, run in (
        ("1,354 buses", pglib_case("case1354_pegase"), solve),
        ("a day at 118 buses", load_case("ieee118"), solve_day),
    ):
        dc, bf = zip(
            *([timed(functools.partial(run, forgotten(case), mode=mode)) for mode in ("dc", "bf")] for _ in range(5)),
            strict=True,
        )
        lines.append(f"{name}: DC {median(dc):.2f} s, BF {median(bf):.2f} s, ratio {median(map(truediv, dc, bf)):.2f}")
    return "\n".join(lines)


def main() -> None:
    rows = [(name, "bf", edit) for edit in ("", "load", "outage") for name in ("ieee118", "ieee300")]
    print(f"{os.cpu_count()} cores; each solver has one thread. *: PYPOWER did not always converge.")
    print(f"{'work':38}", *(f"{title:>7}" for title in ("ours s", "ac s", "PYPOWER", "ratio", "ac", "to cold", "MB")))
    for row in [*rows, ("ieee118_uc", "uc", "")]:
        line, peak = alone(functools.partial(measure, *row))
        print(f"{line} {peak:7.0f}", flush=True)
    print(alone(every_trip)[0])
    print(alone(dc_against_bf)[0])


if __name__ == "__main__":
    main()
