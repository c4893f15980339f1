"""Where to try each kind, if the user has not said. The prices of the case as it is point to the likely places."""

from collections.abc import Sequence

import pandas as pd

from ..case.case import Case, table_of
from ..case.hours import with_profile
from ..result import Result
from .catalogue import CATALOGUE, Offer, Places, possible_places, profile_for

SMALL, LARGE = 300, 1000  # buses times hours
MOST_BUSES = 6  # for each kind, unless the case is small


def periods_of(case: Case) -> int:
    return max(len(table_of(case, "hours")), 1)


def branch_count(case: Case, offers: Sequence[Offer]) -> int:
    """For each kind. Every candidate on a branch doubles the solves, so the kinds share a few."""
    kinds = sum(CATALOGUE[one.kind].is_on_a_branch for one in offers)
    return max((3 if len(case.buses) * periods_of(case) <= LARGE else 2) // max(kinds, 1), 1)


def places_for(
    case: Case, offers: Sequence[Offer], buses: Sequence[int], branches: Sequence[int], hours: Sequence[Result]
) -> Places:
    """`hours` are the solves of the case as it is; there are none if it has no solution."""
    places: dict[str, Sequence[int]] = {}
    for kind in (one.kind for one in offers):
        possible, is_on_a_branch = possible_places(case, kind), CATALOGUE[kind].is_on_a_branch
        if chosen := branches if is_on_a_branch else buses:
            places[kind] = [id for id in chosen if id in possible]
        elif is_on_a_branch:
            taken = places.get({"shifter": "capacitor", "capacitor": "shifter"}.get(kind, ""), ())
            free = [id for id in possible if id not in taken]
            places[kind] = _best(_branch_promise(case, kind, hours), free, branch_count(case, offers))
        elif len(possible) * periods_of(case) <= SMALL:
            places[kind] = possible
        else:
            places[kind] = _best(_bus_promise(case, kind, hours), possible, MOST_BUSES)
    return places


def _best(promise: pd.DataFrame, ids: list[int], count: int) -> list[int]:
    """A later column breaks the ties of an earlier one."""
    ranked = promise.loc[ids].fillna(0).round(4).sort_values(list(promise.columns), ascending=False)
    return sorted(ranked.index[:count].tolist())


def _by_hour(hours: Sequence[Result], table: str, column: str) -> pd.DataFrame:
    return pd.DataFrame([getattr(hour, table)[column] for hour in hours]).reset_index(drop=True)


def _bus_promise(case: Case, kind: str, hours: Sequence[Result]) -> pd.DataFrame:
    """What the first MW or MVAr would earn, roughly; and then the load."""
    promise = case.buses[["pd_mw"]]
    if not hours:
        return promise
    prices = _by_hour(hours, "buses", "price")
    if kind == "battery":
        worth = prices.std()
    elif CATALOGUE[kind].table == "generators":
        profile = profile_for(case, kind)
        worth = prices.mul(with_profile(case, profile).hours[profile].sort_index().to_numpy(), axis=0).mean()
    else:
        worth = _by_hour(hours, "buses", "price_q").abs().mean()
    is_live = promise.index.isin(hours[0].islands.index)  # a dark bus's price is only the value of lost load
    return promise.assign(worth=worth.reindex(promise.index).where(is_live))[["worth", "pd_mw"]]


def _branch_promise(case: Case, kind: str, hours: Sequence[Result]) -> pd.DataFrame:
    """A line or a shifter relieves a branch whose limit binds. A series capacitor draws more flow, so it suits one
    that has room and carries power towards a higher price."""
    rows = case.branches
    if not hours:
        return pd.DataFrame({"load": rows.from_bus.map(case.buses.pd_mw) + rows.to_bus.map(case.buses.pd_mw)})
    binding = pd.Series(0.0, rows.index)
    for limit in (limit for hour in hours for limit in hour.reasons.limits if limit.table == "branches"):
        binding[limit.id] += max(limit.saving, limit.group_saving)
    prices = _by_hour(hours, "buses", "price")
    rise = prices[rows.to_bus.tolist()].to_numpy() - prices[rows.from_bus.tolist()].to_numpy()
    rent = (_by_hour(hours, "branches", "p_from_mw") * rise).mean()
    loading = _by_hour(hours, "branches", "loading_pct").max()
    first = -1.0 * (binding > 0) if kind == "capacitor" else binding
    return pd.DataFrame({"first": first, "rent": rent, "loading": loading})
