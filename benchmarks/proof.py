"""How long a proof takes, and which gaps stay open. It fails if a target is missed, or a bound is above a known cost.

Run `python -m benchmarks.proof`. With `--pglib` it runs the 54 PGLib cases of up to 300 buses instead, for 60 s each.
"""

import sys
import time
from collections.abc import Iterator
from typing import Any

from benchmarks.pglib import ROUNDING, pglib_case, published_costs
from engine import Case, load_case, solve
from engine.case.builtin import NAMES
from engine.studies.trials import outage_trials

MOST_SECONDS = {"pjm5": 5, "wscc9_local": 5, "caribbean11": 5, "ieee118": 20, "ieee300": 20}


def prove(name: str, case: Case, **options: Any) -> tuple[bool, float, float]:
    """Whether the gap closed, the bound, and the CPU seconds of the whole solve."""
    began = time.process_time()
    bound = solve(case, certify=True, time_limit_s=60, **options).bound
    seconds = time.process_time() - began
    if bound is None or bound.lower is None or bound.gap_pct is None:
        print(f"{name:42} no bound", flush=True)
        return False, -float("inf"), seconds
    print(f"{name:42} {bound.lower:14.2f} {bound.gap_pct:8.4f} % {seconds:5.1f} s  {bound.method}", flush=True)
    return bound.message.startswith("Globally optimal"), bound.lower, seconds


def built_in() -> Iterator[tuple[str, bool]]:
    solve(load_case("ieee14"), certify=True)  # pays for the imports
    for name in NAMES:
        if name == "rts_gmlc_day":  # no proof is claimed for it
            continue
        closed, _, seconds = prove(name, load_case(name))
        yield name, closed and seconds <= MOST_SECONDS.get(name, 60)
        yield f"{name}, uc", prove(f"{name}, uc", load_case(name), mode="uc")[0]
    case = load_case("caribbean11")
    variants: dict[str, tuple[Case, float]] = {f"{load} % load": (case, load / 100) for load in range(80, 161, 10)}
    for [change], label in ((trial.changes, trial.keys["label"]) for trial in outage_trials(case)):
        variants[f"{label} out"] = case.edit(change.table, change.id or 0, in_service=False), 1
    for mode in ("bf", "uc"):
        for label, (variant, scale) in variants.items():
            name = f"caribbean11, {mode}, {label}"
            yield name, prove(name, variant, mode=mode, load_scale=scale)[0]


def pglib() -> Iterator[tuple[str, bool]]:
    costs, closed = published_costs(300), 0
    for name, published in costs.items():
        is_closed, lower, _ = prove(name, pglib_case(name))
        closed += is_closed
        yield name, lower <= published * (1 + ROUNDING)
    print(f"{closed} of {len(costs)} gaps are closed.")


if __name__ == "__main__":
    failed = [name for name, passes in (pglib() if "--pglib" in sys.argv else built_in()) if not passes]
    print("Failed:", "; ".join(failed) or "none")
    sys.exit(bool(failed))
