"""PGLib's typical cases of 500 to 13,659 buses, with the default options.

Run `python -m benchmarks.large`, with the names of cases to run only those, and `--mode` for another mode than BF. It
fails if a case is not solved and checked, passes its time limit by 10 %, or needs 2 GB.
"""

import argparse
import sys
import time
from functools import partial

from benchmarks.alone import alone
from benchmarks.pglib import pglib_case, published_costs
from engine import solve
from engine.options import Options


def measure(name: str, mode: str, limit: float) -> tuple[str, float, float]:
    """The outcome, the objective and the seconds."""
    case = pglib_case(name)
    began = time.perf_counter()
    result = solve(case, mode=mode, time_limit_s=limit)
    seconds = time.perf_counter() - began
    verdict = "unchecked" if result.check is None else "passes" if result.check.feasible else "fails"
    return verdict if result.status == "solved" else result.status, result.objective or float("nan"), seconds


def main() -> int:
    parser = argparse.ArgumentParser()
    parser.add_argument("names", nargs="*")
    parser.add_argument("--mode", default="bf")
    parser.add_argument("--time-limit", type=float, default=Options().time_limit_s)
    given, costs, small = parser.parse_args(), published_costs(13_659), published_costs(499)
    names, failed = given.names or [name for name in costs if name not in small and "__" not in name], []
    print(f"{'case':20} {'outcome':>10} {'off %':>8} {'s':>6} {'MB':>6}")
    for name in names:
        (outcome, objective, seconds), peak = alone(partial(measure, name, given.mode, given.time_limit))
        print(
            f"{name:20} {outcome:>10} {100 * (objective / costs[name] - 1):8.4f} {seconds:6.1f} {peak:6.0f}", flush=True
        )
        if outcome != "passes" or seconds > 1.1 * given.time_limit or peak > 2000:
            failed.append(name)
    print(f"{len(names) - len(failed)} of {len(names)} pass.", *failed)
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
