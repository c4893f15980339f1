"""The outage that leaves the least margin.

An outage that still has a power flow at the least nose so far cannot be worse, so one power flow clears it. Only the
others need a curve. The most loaded branches are tried first, because that lowers the nose soonest.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...case.outages import Outage, outages_of
from ...deadline import Deadline
from ...network.islands import find_islands
from ..flow.balance import shared_outputs
from .continuation import Curve, settled
from .equations import SCALE
from .start import Start


@dataclass
class Search:
    worst: Outage | None = None
    after: Start | None = None
    nose: float = np.inf  # the λ that the worst leaves; 0 if it leaves no power flow at any load that was tried
    cleared: int = 0  # by a power flow
    traced: int = 0
    unsure: int = 0  # their curves could not be followed to a nose
    splitting: int = 0  # left out
    untried: int = 0


def worst_outage(
    start: Start, intact: Curve, buses: tuple[int, ...] | None, deadline: Deadline, tell: Callable[[str], object]
) -> Search:
    """Of the case's contingencies, or else of its branches."""
    net, search = start.net, Search()
    listed = [one for one in outages_of(start.case) if one.element in ("branch", "contingency")]
    lost = {one: np.isin(net.branch_ids, [id for table, id in one.elements if table == "branches"]) for one in listed}
    flows = intact.equations.operation(intact.points[intact.nose or 0].x).flows
    carried = np.abs(np.array(flows)).max(axis=0)
    outages = [one for one in listed if lost[one].any() or one.element == "contingency"]  # the others are dark
    outages.sort(key=lambda one: -carried[lost[one]].sum())
    kept = [one for one in outages if not _splits(start, lost[one])]
    search.splitting = len(outages) - len(kept)
    at_nose: tuple[np.ndarray, np.ndarray] | None = None
    for done, outage in enumerate(kept):
        search.untried = len(kept) - done
        if not (deadline.left and search.nose):
            return search
        tell(f"{done} of {len(kept)} outages are done.")
        only_branches = all(table == "branches" for table, _ in outage.elements)
        if only_branches and at_nose and _has_flow(intact, lost[outage], *at_nose):
            search.cleared += 1
        elif (after := _after(start, outage)) is None:
            search.splitting += 1
        else:
            curve = after.curve(after.growth(buses), deadline, lower=False)
            if not deadline.left:
                return search
            search.traced += 1
            nose = 0.0 if curve is None else np.inf if curve.nose is None else curve.scales[curve.nose]
            search.unsure += curve is not None and curve.nose is None and not curve.is_whole
            if nose < search.nose:
                search.worst, search.after, search.nose = outage, after, nose
                at_nose = _intact_at(intact, nose)
    search.untried = 0
    return search


def _splits(start: Start, lost: np.ndarray) -> bool:
    grid = start.net.grid
    return bool(find_islands(grid.buses, grid.from_bus[~lost], grid.to_bus[~lost]).max() > start.net.island.max())


def _intact_at(intact: Curve, scale: float) -> tuple[np.ndarray, np.ndarray]:
    """The intact grid's x and sides at this λ, or else the nearest guess. Most outages change them little."""
    upper = intact.scales[: None if intact.nose is None else intact.nose + 1]
    x, side, _ = intact.points[np.abs(upper - scale).argmin()]
    guess = np.r_[x[:SCALE], scale], side
    return settled(intact.equations, *guess) or guess


def _has_flow(intact: Curve, lost: np.ndarray, x: np.ndarray, side: np.ndarray) -> bool:
    """Without these branches, at the λ of x."""
    equations, grid = copy(intact.equations), intact.equations.net.grid
    f, t = grid.from_bus[lost], grid.to_bus[lost]
    values = np.concatenate([y[lost] for y in grid.admittances])
    equations.y = equations.y - sparse.csr_array((values, (np.r_[f, f, t, t], np.r_[f, t, f, t])), equations.y.shape)
    return settled(equations, x, side) is not None


def _after(start: Start, outage: Outage) -> Start | None:
    """The other generators share what a lost unit gave, in proportion to P max. None if an island goes dark."""
    case = start.case
    for table, id in outage.elements:
        case = case.edit(table, id, in_service=False)
    after = replace(start, case=case)
    if not np.array_equal(after.net.bus_ids, start.net.bus_ids):
        return None
    given = after.given
    if not (lacking := given.shortfall - start.given.shortfall).any():
        return after
    p, _ = shared_outputs(given.net, given.points.p, lacking, given.slacks)
    return after.with_outputs(np.where(np.isin(given.net.unit_island, np.flatnonzero(lacking)), p, given.points.p))
