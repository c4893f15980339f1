"""A plan with a candidate at every bus, and the headroom of every bus: python -m benchmarks.planning"""

import time

from engine import headroom, load_case, plan, solve
from engine.jobs.executors import InProcess

SVC = {"kind": "svc", "qmin_mvar": -100, "qmax_mvar": 100, "build_cost": 200_000}
BATTERY = {
    "charge_mw": 100, "discharge_mw": 100, "energy_mwh": 400, "initial_mwh": 200, "charge_efficiency": 0.95,
    "discharge_efficiency": 0.95, "build_cost": 400_000,
}  # fmt: skip


def main() -> None:
    solve(load_case("pjm5"))  # loads the solvers
    for name, table, cells in (("ieee118", "compensators", SVC), ("rts24_day", "storage", BATTERY)):
        case = load_case(name)
        for bus in case.buses.index:
            case = case.add(table, bus=bus, **cells)
        began = time.process_time()
        found = plan(case)
        print(f"{name}, {table}: {found.status}, builds {len(found.built)}, in {time.process_time() - began:.1f} s")
    for mode in ("dc", "bf"):
        began = time.process_time()
        rows = headroom(load_case("ieee118"), mode=mode, executor=InProcess())
        solved = (rows.status == "solved").sum()
        print(
            f"ieee118 in {mode}: the headroom of {solved} of {len(rows)} buses in {time.process_time() - began:.1f} s"
        )


if __name__ == "__main__":
    main()
