"""How long a PV curve takes, in CPU seconds: python -m benchmarks.margin

The curve is the whole one, through the nose and down the lower branch, with reactive limits. It starts from the AC-OPF.
"""

import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from benchmarks.pglib import pglib_case
from engine import solve
from engine.options import Options
from engine.run.margin import Stability

T = TypeVar("T")
TARGETS_S = {"case118_ieee": 1, "case1354_pegase": 20}  # for the dispatch and its curve


def timed(call: Callable[[], T]) -> tuple[T, float]:
    began = time.process_time()
    return call(), time.process_time() - began


def main() -> None:
    print("| Case | Nose | Points | Dispatch | Curve | Target | QV curve | Worst outage |\n" + "|---" * 8 + "|")
    for name, target in TARGETS_S.items():
        case = pglib_case(name)
        dispatch, solving = timed(partial(solve, case, mode="ac"))
        stability = Stability(case, Options(mode="ac", time_limit_s=3600), dispatch=dispatch)
        margin, tracing = timed(stability.margin)
        assert margin.weakest_bus is not None, margin.message
        _, reactive = timed(partial(stability.reactive_margin, margin.weakest_bus))
        worst, searching = timed(stability.after_worst_outage)
        print(
            f"| `{name}` | {margin.max_load_scale:.4f} | {len(margin.curve)} | {solving:.2f} s | {tracing:.2f} s "
            f"| {target} s | {reactive:.2f} s | {searching:.1f} s |",
        )
        print(" ".join([worst.answer, *worst.cautions]), flush=True)


if __name__ == "__main__":
    main()
