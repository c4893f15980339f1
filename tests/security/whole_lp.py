"""A secure DC dispatch as one linear program, with a whole grid for every outage. It shares no code with the engine."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse.csgraph import connected_components


def splits(case, opened):
    def islands(branches):
        ends = [case.buses.index.get_indexer(branches[end]) for end in ("from_bus", "to_bus")]
        return connected_components(sparse.coo_array((np.ones(len(branches)), ends), (len(case.buses),) * 2))[0]

    branches = case.branches[case.branches.in_service]
    return islands(branches.drop(opened, errors="ignore")) > islands(branches)


def secure_cost(case, outages):
    """An outage is a list of branches and one of generators. The costs must be linear. None if it is infeasible."""
    buses, units, branches = case.buses, *(rows[rows.in_service] for rows in (case.generators, case.branches))
    bounds, costs, entries, floors, ceilings = [], [], [], [], []

    def variable(low, high, cost=0.0):
        bounds.append((low, high))
        costs.append(cost)
        return len(costs) - 1

    def row(terms, low, high):
        entries.extend((factor, len(floors), column) for factor, column in terms)
        floors.append(low)
        ceilings.append(high)

    shed = {id: variable(0, max(mw, 0), case.settings["shed_price"]) for id, mw in buses.pd_mw.items()}
    intact = {g.Index: variable(g.pmin_mw, g.pmax_mw, g.cost_linear) for g in units.itertuples()}
    shift = {
        b.Index: variable(
            *np.radians([b.shift_deg] * 2 if np.isnan(b.shift_min_deg) else [b.shift_min_deg, b.shift_max_deg])
        )
        for b in branches.itertuples()
    }
    for outage in [None, *outages]:
        opened, tripped = outage or ([], [])
        outputs, angle = intact, {id: variable(-10, 10) for id in buses.index}
        if outage:
            outputs = {g.Index: variable(g.pmin_mw, g.pmax_mw) for g in units.itertuples() if g.Index not in tripped}
            for id, reach in units.redispatch_mw.fillna(0)[list(outputs)].items():
                may_rise = units.pmax_mw.reindex(tripped).max() > 0
                row([(1, outputs[id]), (-1, intact[id])], -reach, np.inf if may_rise else reach)
        balances = {id: [(1, shed[id])] for id in buses.index}
        for id, column in outputs.items():
            balances[units.bus[id]].append((1, column))
        for b in branches.drop(opened, errors="ignore").itertuples():
            mw = case.settings["base_mva"] / (b.x_pu * (b.tap_ratio if b.tap_ratio > 0 else 1))
            flow = [(mw, angle[b.from_bus]), (-mw, angle[b.to_bus]), (-mw, shift[b.Index])]
            balances[b.to_bus] += flow
            balances[b.from_bus] += [(-factor, column) for factor, column in flow]
            rating = b.rating_mva if b.rating_mva > 0 else np.inf
            if outage:
                rating = np.nan_to_num(
                    b.rating_emergency_mva, nan=rating * case.settings["emergency_factor"], posinf=np.inf
                )
            row(flow, -rating, rating)
            limits = np.nan_to_num(b.angle_min_deg, nan=-60), np.nan_to_num(b.angle_max_deg, nan=60)
            row([(1, angle[b.from_bus]), (-1, angle[b.to_bus])], *np.radians(limits))
        for id, terms in balances.items():
            row(terms, *[buses.pd_mw[id] + buses.gs_mw[id]] * 2)

    factors, rows, columns = zip(*entries, strict=True)
    a = sparse.csr_array((factors, (rows, columns)), (len(floors), len(costs)))
    a, b = sparse.vstack([a, -a], format="csr"), np.r_[ceilings, -np.array(floors)]
    found = linprog(costs, a[np.isfinite(b)], b[np.isfinite(b)], bounds=bounds)
    return found.fun + units.cost_no_load.sum() if found.success else None
