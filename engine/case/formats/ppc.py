"""MATPOWER's matrices as a case."""

from typing import Any

import numpy as np
import pandas as pd

from ..case import Case
from ..points import format_points


def from_ppc(ppc: dict[str, Any], name: str = "Untitled") -> Case:
    bus, gen, branch = (np.asarray(ppc[table], float) for table in ("bus", "gen", "branch"))
    buses = pd.DataFrame(
        {"id": bus[:, 0], "reference": bus[:, 1] == 3, "in_service": bus[:, 1] != 4, "pd_mw": bus[:, 2],
         "qd_mvar": bus[:, 3], "gs_mw": bus[:, 4], "bs_mvar": bus[:, 5], "base_kv": bus[:, 9],
         "vmax_pu": bus[:, 11], "vmin_pu": bus[:, 12]}
    )
    units = []
    for k, (g, c) in enumerate(zip(gen, ppc["gencost"], strict=False)):
        unit = {"id": k + 1, "bus": g[0], "qmax_mvar": g[3], "qmin_mvar": g[4], "in_service": g[7] > 0,
                "pmax_mw": g[8], "pmin_mw": g[9]}
        if len(g) > 15 and g[10] != g[11]:
            unit["capability"] = format_points([g[[10, 12, 13]], g[[11, 14, 15]]])
        n = int(c[3])
        if c[0] == 1:
            unit["cost_curve"] = format_points(np.reshape(c[4 : 4 + 2 * n], (n, 2)))
        else:
            unit |= dict(zip(("cost_no_load", "cost_linear", "cost_quadratic"), c[4 : 4 + n][::-1], strict=False))
        units.append(unit)
    unlimited = (branch[:, 11] == 0) & (branch[:, 12] == 0)
    branches = pd.DataFrame(
        {"id": np.arange(len(branch)) + 1, "from_bus": branch[:, 0], "to_bus": branch[:, 1], "r_pu": branch[:, 2],
         "x_pu": branch[:, 3], "b_pu": branch[:, 4], "rating_mva": np.where(branch[:, 5] == 0, np.nan, branch[:, 5]),
         "tap_ratio": np.where(branch[:, 8] == 0, np.nan, branch[:, 8]), "shift_deg": branch[:, 9],
         "in_service": branch[:, 10] > 0,
         "angle_min_deg": np.where(unlimited | (branch[:, 11] <= -360), np.nan, branch[:, 11]),
         "angle_max_deg": np.where(unlimited | (branch[:, 12] >= 360), np.nan, branch[:, 12])}
    )
    return Case(buses, units, branches, settings={"name": name, "base_mva": ppc["baseMVA"]})
