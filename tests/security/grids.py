"""Seeded grids with everything that makes a screening hard, and the power flow that a screening must equal."""

import numpy as np

from engine import load_case, solve
from tests.support import solved, two_bus

TWINS = two_bus(rating_mva=60).add("branches", from_bus=1, to_bus=2, x_pu=0.1, rating_mva=60)


def with_set_points(name):
    case, optimum = load_case(name), solved(name)
    voltages = optimum.buses.vm_pu[case.generators.bus].round(3).to_numpy()
    return case.replace(generators=case.generators.assign(p_set_mw=optimum.generators.p_mw.round(1), v_set_pu=voltages))


def awkward(seed, names=("pjm5", "ieee14", "rts24", "ieee30")):
    """With two generators on the reference bus, spurs that go dark or live on, a phase shifter and named outages."""
    random = np.random.default_rng(seed)
    case = with_set_points(names[seed % len(names)])
    buses, branches, size = case.buses, case.branches, case.buses.pd_mw.sum() / 100
    scale, shifted = random.uniform(0.8, 1.1, len(buses)), branches.index == random.choice(branches.index)
    case = case.replace(
        buses=buses.assign(pd_mw=buses.pd_mw * scale, qd_mvar=buses.qd_mvar * scale),
        branches=branches.assign(
            shift_deg=3.0 * shifted,
            rating_emergency_mva=(branches.rating_mva * 1.1).where(random.random(len(branches)) < 0.5),
            angle_min_deg=-12.0,
            angle_max_deg=12.0,
        ),
        emergency_factor=1.05,
        emergency_voltage_pu=0.01,
    )
    reference = buses.index[buses.reference][0]
    unit = {"pmax_mw": 6 * size, "p_set_mw": 3 * size, "qmin_mvar": -size, "qmax_mvar": size, "cost_linear": 20}
    held = case.generators.v_set_pu[case.generators.bus == reference].iloc[0]
    case = case.add("generators", bus=reference, v_set_pu=held, **unit)
    for bus, (load, generates) in enumerate([(2 * size, False), (0, True), (2 * size, True)], 901):
        near = random.choice(buses.index)
        case = case.add("buses", id=bus, pd_mw=load, qd_mvar=load / 5, gs_mw=size / 10)
        case = case.add("branches", from_bus=near, to_bus=bus, r_pu=0.002, x_pu=0.03, b_pu=0.02)
        remote = {"regulated_bus": near} if seed % 3 == 1 and load and near not in case.generators.bus.tolist() else {}
        case = case.add("generators", bus=bus, v_set_pu=1.02, **unit, **remote) if generates else case
    twin = branches.iloc[random.integers(len(branches))]  # with an emergency rating alone, and its own angle limit
    limits = {"rating_emergency_mva": 10 * size, "angle_min_deg": -12, "angle_max_deg": 12 if seed % 2 else 2}
    case = case.add("branches", from_bus=twin.to_bus, to_bus=twin.from_bus, x_pu=4 * twin.x_pu, **limits)
    if seed % 3 == 2:
        case = case.add("compensators", bus=901, kind="svc", qmin_mvar=-size, qmax_mvar=size, v_set_pu=1.02)
    if seed % 5 >= 3:
        ends = {"from_bus": reference, "to_bus": 901, "pmin_mw": 0, "pmax_mw": 4 * size, "p_set_mw": size}
        case = case.add("dc_lines", **ends, loss_share=0.02)
    return case


def without(case, outage):
    for table, id in outage.elements:
        case = case.edit(table, id, in_service=False)
    return case


def with_emergency_limits(case):
    buses, branches, margin = case.buses, case.branches, case.settings["emergency_voltage_pu"]
    ratings = branches.rating_emergency_mva.fillna(branches.rating_mva * case.settings["emergency_factor"])
    return case.replace(
        buses=buses.assign(vmin_pu=buses.vmin_pu - margin, vmax_pu=buses.vmax_pu + margin),
        branches=branches.assign(rating_mva=ratings),
    )


def picked_up(case, outputs, lost_mw, sharers):
    """By bisection on the share of P max that each adds."""
    units, low, high = case.generators, -1.0, 1.0
    start, most = outputs[sharers], units.pmax_mw[sharers]
    least = units.pmin_mw[sharers] * (case.settings["min_output"] == "always")
    for _ in range(60):
        raised = np.clip(start + (low + high) / 2 * most, np.minimum(start, least), np.maximum(start, most))
        low, high = ((low + high) / 2, high) if (raised - start).sum() < lost_mw else (low, (low + high) / 2)
    return case.replace(generators=units.assign(p_set_mw=raised.reindex(units.index).fillna(units.p_set_mw)))


def flow_without(case, intact, outage, **options):
    """Mode pf with the elements out. With a single slack, the largest island's generators pick up what is lost."""
    damaged = with_emergency_limits(without(case, outage))
    flow = solve(damaged, mode="pf", **options)
    outputs = intact.generators.p_mw
    if options.get("slack") == "shared":
        return flow
    idle = damaged.replace(generators=damaged.generators.assign(p_set_mw=0.0))
    topology = flow if flow.has_dispatch else solve(idle, mode="pf", load_scale=0.01, q_limits=False)
    runs, island = topology.generators["on"], case.generators.bus.map(topology.islands)
    if not outputs[~runs].any():
        return flow
    tripped = island[~runs].dropna()
    target = tripped.iloc[0] if len(tripped) else case.generators.pmax_mw[runs].groupby(island).sum().idxmax()
    sharers = runs.index[runs & (island == target) & (case.generators.pmax_mw > 0)]
    return solve(picked_up(damaged, outputs, outputs[~runs].sum(), sharers), mode="pf", **options)
