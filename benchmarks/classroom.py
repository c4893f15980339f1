"""Fifty visitors edit and solve the 11-bus and 30-bus cases at once, on loopback, with no pause to think.

Run `python -m benchmarks.classroom`. Each has figures of their own, so none is served another's cached result. A time
runs from the edit to the last element of the page. Each cost is checked against exact AC on that visitor's case.
"""

import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from benchmarks.headless import Headless
from benchmarks.server import Server
from engine import load_case, solve

VISITORS, EDITS = 50, 3
Seen = tuple[
    float, float, str, float, float
]  # seconds, the cost shown, the case, its load at bus 7, and the load scale


def visit(server: Server, number: int, together: threading.Barrier) -> list[Seen]:
    name = ("caribbean11", "ieee30")[number % 2]
    seen = []
    with Headless(server) as visitor:
        visitor.act("network")
        visitor.act(case=load_case(name).settings["name"])
        visitor.act(find="bus 7")
        together.wait(120)
        for edit in range(EDITS):
            mw = 10.0 + 3 * edit + number / 10
            seen.append((visitor.act(**{"cell-buses-7-pd_mw": mw}), visitor.cost, name, mw, 1.0))  # type: ignore[arg-type]
        visitor.act("")
        for percent in range(99, 99 - EDITS, -1):
            seen.append((visitor.act(load=percent), visitor.cost, name, mw, percent / 100))
    return seen


def main() -> int:
    with tempfile.TemporaryDirectory() as home, Server(home) as server, ThreadPoolExecutor(VISITORS) as threads:
        together = threading.Barrier(VISITORS)
        visits = threads.map(lambda number: visit(server, number, together), range(VISITORS))
        seen = [one for visited in visits for one in visited]
    wrong = 0
    for _, shown, name, mw, scale in seen:
        exact = solve(load_case(name).edit("buses", 7, pd_mw=mw), mode="ac", load_scale=scale).cost or 0
        wrong += abs(shown - exact) > 0.5 + 2e-5 * exact
    middle, most, longest = np.percentile([one[0] for one in seen], [50, 95, 100])
    print(
        f"{len(seen)} solves, {wrong} wrong; median {middle:.1f} s, 95 % within {most:.1f} s, longest {longest:.1f} s"
    )
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main())
