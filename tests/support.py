"""Outside references, and small cases whose answers can be worked out by arithmetic."""

import json
import re
import time
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from pypower.api import runpf

from benchmarks.server import HUNG_S
from engine import Case, load_case, solve
from engine.files.formats.matpower.to_ppc import to_ppc
from engine.files.scenario import Scenario
from engine.options import Options
from tests.pypower_answers import QUIET, answer

TESTS = Path(__file__).parent
REFERENCE = json.loads((TESTS / "reference.json").read_text("utf-8"))
SAME_GRID = ("rts24_day", "caribbean11_day")  # in a single period, these are other built-in cases


def slow(*values):
    """Parameters that only `make test-all` tries."""
    return pytest.param(*values, marks=pytest.mark.slow)


@cache
def solved(name, **options):
    return solve(load_case(name), **options)


def changed(reference):
    """The case of an entry in a file of references."""
    case = load_case(reference["case"])
    for change in map(dict, reference["changes"]):
        if (table := change.pop("table")) == "settings":
            case = case.replace(**change)
        else:
            case = case.edit(table, change.pop("id"), **change) if "id" in change else case.add(table, **change)
    return case


def pypower_opf(case, mode="ac"):
    """PYPOWER's result for a case, or for its own matrices; None where it does not converge."""
    return answer(to_ppc(case) if isinstance(case, Case) else case, "dc" if mode == "dc" else "ac")


def pypower_flow(case, state):
    """PYPOWER's power flow at the state's outputs and voltages."""
    ppc = to_ppc(case)
    ppc["gen"][:, 1], ppc["gen"][:, 5] = state.generators.p_mw, state.buses.vm_pu[case.generators.bus]
    flow, converged = runpf(ppc, QUIET)
    assert converged
    return flow


def matrices_in(path):
    """A plain MATPOWER file as PYPOWER takes it, through none of the engine's code."""
    text = re.sub("%.*", "", path.read_text("utf-8"))
    ppc = {"version": "2", "baseMVA": float(re.search(r"baseMVA = (.*);", text)[1])}
    for name, rows in re.findall(r"mpc\.(bus|gen|branch|gencost) = \[(.*?)\]", text, re.DOTALL):
        ppc[name] = np.array([row.split() for row in rows.split(";") if row.strip()], float)
    ppc["gen"] = np.pad(ppc["gen"], [(0, 0), (0, 21 - ppc["gen"].shape[1])])  # or PYPOWER drops the angle limits
    return ppc


def two_bus(**branch):
    """100 MW at bus 2. A unit at 10 $/MWh is a lossless line away, and one at 50 $/MWh is on the spot."""
    unit = {"pmax_mw": 200, "qmin_mvar": -200, "qmax_mvar": 200}
    return Case(
        [{"id": 1, "reference": True}, {"id": 2, "pd_mw": 100}],
        [{"id": 1, "bus": 1, "cost_linear": 10} | unit, {"id": 2, "bus": 2, "cost_linear": 50} | unit],
        [{"id": 1, "from_bus": 1, "to_bus": 2, "x_pu": 0.1} | branch],
    )


def with_commitment_data(case):
    units = case.generators
    no_load = 0.1 * units.cost_linear * units.pmax_mw
    return case.replace(generators=units.assign(pmin_mw=0.3 * units.pmax_mw, cost_no_load=no_load))


def shaken(seed, names=("pjm5", "ieee14", "ieee30", "rts24")):
    """A built-in case with seeded changes of load and price, and one branch out."""
    random = np.random.default_rng(seed)
    case = load_case(names[seed % len(names)])
    buses, units = case.buses, case.generators
    scale = random.uniform(0.7, 1.05, len(buses))
    case = case.replace(
        buses=buses.assign(pd_mw=buses.pd_mw * scale, qd_mvar=buses.qd_mvar * scale),
        generators=units.assign(cost_linear=units.cost_linear * random.uniform(0.5, 2, len(units))),
    )
    return case.edit("branches", random.choice(case.branches.index), in_service=False)


def sample_scenario():
    """What the stored samples of format version 1 hold."""
    base = load_case("pjm5")
    case = base.edit("buses", 2, name="O'Higgins", pd_mw=None).remove("branches", 3).replace(shed_price=5000)
    options = Options(
        mode="dc", commit=True, preset="paper", load_scale=0.9, fit="minimax", refits=1, angle_limit_deg=12,
        sine_scale_deg=40, big_m=500, swarm_size=10, swarm_iterations=20, seed=3, start_vm_pu=1.01,
        certify=True, time_limit_s=60,
        moves={"chi": [[0, 0], [0.01, 0.02], [0, 0]]},
    )  # fmt: skip
    return Scenario("Sample", base, case.add("compensators", bus=2, qmax_mvar=30), options, "pjm5")


def eventually(condition):
    end = time.monotonic() + HUNG_S
    while not condition() and time.monotonic() < end:
        time.sleep(0.1)
    return condition()
