"""A whole BF solve against Ipopt's own time on the exact polar model, which is built beforehand.

Run `python -m benchmarks.ipopt`, after `pip install casadi`, whose wheel ships Ipopt with MUMPS. Ipopt has its default
options and a flat start. Our time is from nothing: it covers building the model, the result's tables and the AC check.
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from statistics import median

import casadi
import numpy as np
from pypower import idx_brch, idx_bus, idx_cost, idx_gen
from pypower.api import ext2int, makeYbus
from scipy import sparse

from benchmarks.alone import alone
from benchmarks.pglib import pglib_case
from benchmarks.speed import forgotten
from engine import Case, solve
from engine.files.formats.matpower.to_ppc import to_ppc

REPEATS = {"case118_ieee": 9, "case300_ieee": 9, "case1354_pegase": 5, "case2869_pegase": 3}


def exact_model(case: Case) -> Callable[[], float]:
    """PGLib's AC-OPF, from PYPOWER's matrices. Calling it solves it, and gives the cost."""
    ppc = ext2int(to_ppc(case))
    base, bus, gen, branch = ppc["baseMVA"], ppc["bus"], ppc["gen"], ppc["branch"]
    sizes = {"va": len(bus), "vm": len(bus), "p": len(gen), "q": len(gen)}
    va, vm, p, q = (casadi.SX.sym(name, size) for name, size in sizes.items())
    i, j = branch[:, [idx_brch.F_BUS, idx_brch.T_BUS]].astype(int).T
    _, from_rows, to_rows = (sparse.csr_array(matrix) for matrix in makeYbus(base, bus, branch))
    angle, rows = va[i] - va[j], np.arange(len(branch))
    real, imaginary = vm[i] * vm[j] * casadi.cos(angle), vm[i] * vm[j] * casadi.sin(angle)

    def at_buses(buses: np.ndarray, values: casadi.SX) -> casadi.SX:
        incidence = sparse.csc_matrix((np.ones(len(buses)), (buses, range(len(buses)))), (len(bus), len(buses)))
        return casadi.DM(incidence) @ values

    generator_buses, squared_flows = gen[:, idx_gen.GEN_BUS].astype(int), []
    p_left = at_buses(generator_buses, p) - (bus[:, idx_bus.PD] + bus[:, idx_bus.GS] * vm**2) / base
    q_left = at_buses(generator_buses, q) - (bus[:, idx_bus.QD] - bus[:, idx_bus.BS] * vm**2) / base
    for y, near, far, sign in ((from_rows, i, j, 1), (to_rows, j, i, -1)):
        own, mutual = y[rows, near], y[rows, far]
        p_in = own.real * vm[near] ** 2 + mutual.real * real + sign * mutual.imag * imaginary
        q_in = -own.imag * vm[near] ** 2 - mutual.imag * real + sign * mutual.real * imaginary
        p_left, q_left = p_left - at_buses(near, p_in), q_left - at_buses(near, q_in)
        squared_flows.append(p_in**2 + q_in**2)
    c2, c1, c0 = ppc["gencost"][:, idx_cost.COST : idx_cost.COST + 3].T
    model = {
        "x": casadi.vertcat(va, vm, p, q),
        "f": casadi.sum1(c2 * (base * p) ** 2 + c1 * base * p + c0),
        "g": casadi.vertcat(p_left, q_left, angle, *squared_flows),
    }
    solver = casadi.nlpsol("opf", "ipopt", model, {"ipopt.print_level": 0, "ipopt.sb": "yes", "print_time": False})

    swing, balanced = np.where(bus[:, idx_bus.BUS_TYPE] == idx_bus.REF, 0, np.inf), np.zeros(2 * len(bus))
    ratings = np.tile(branch[:, idx_brch.RATE_A] / base, 2) ** 2
    numbers = {
        "x0": np.r_[np.zeros(len(bus)), np.ones(len(bus)), np.zeros(2 * len(gen))],
        "lbx": np.r_[-swing, bus[:, idx_bus.VMIN], gen[:, idx_gen.PMIN] / base, gen[:, idx_gen.QMIN] / base],
        "ubx": np.r_[swing, bus[:, idx_bus.VMAX], gen[:, idx_gen.PMAX] / base, gen[:, idx_gen.QMAX] / base],
        "lbg": np.r_[balanced, np.radians(branch[:, idx_brch.ANGMIN]), np.full(len(ratings), -np.inf)],
        "ubg": np.r_[balanced, np.radians(branch[:, idx_brch.ANGMAX]), ratings],
    }
    return lambda: float(solver(**numbers)["f"])


def measure(name: str) -> str:
    case = pglib_case(name)
    ipopt, ours, theirs = exact_model(case), [], []
    solve(pglib_case("case30_ieee"))  # the imports
    for _ in range(REPEATS.get(name, 1)):
        fresh, began = forgotten(case), time.process_time()
        result = solve(fresh)
        ours.append(time.process_time() - began)
        cost = ipopt()
        theirs.append(time.process_time() - began - ours[-1])
        assert result.check and result.check.feasible and result.objective and abs(result.objective / cost - 1) < 1e-4
    return f"{name:18} {median(ours):7.3f} {median(theirs):7.3f} {median(np.divide(ours, theirs)):7.2f}"


if __name__ == "__main__":
    print(f"{'CPU seconds':18} {'BF':>7} {'Ipopt':>7} {'ratio':>7}")
    for name in sys.argv[1:] or REPEATS:
        print(alone(partial(measure, name))[0], flush=True)
