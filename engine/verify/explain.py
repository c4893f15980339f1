"""Sentences made from a result: why each unit runs as it does, why load is shed, and who pays whom."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from ..case.case import Case
from ..case.labels import figure, listed, long_labels, sentence
from ..options import resolved
from ..result import NETWORK_KINDS, Result

TRACE_MW = 0.005


def headline(case: Case, result: Result) -> str:
    """The one thing that most shapes this dispatch."""
    if result.cost is None:
        return result.message
    if shed := why_shed(case, result):
        return shed
    if not result.generators["on"].any():
        return "No unit is running, and there is no load to serve."
    reasons = unit_reasons(case, result)
    if reasons.premium.max() > 0.01 * abs(result.cost):
        return str(reasons.reason[reasons.premium.idxmax()])
    limits, prices = result.limits, result.buses.price
    if (congested := limits[limits.kind.isin(("rating", "angle"))]).size:
        spread = f"prices range from {figure(prices.min())} to {figure(prices.max())} $/MWh"
        return sentence(f"{congested.text.iloc[0]}, so cheap power cannot reach every load, and {spread}")
    setters = [long_labels(case)["generators"][id] for id in reasons.index[reasons.marginal]]
    if not setters:
        return "No line is full, and every unit is at a limit."
    price = prices[result.generators.bus[reasons.marginal]].mean()
    sets = "sets" if len(setters) == 1 else "set"
    opening = "With no network in the way" if result.options.mode == "sb" else "No line is full, so"
    opening += "," if result.options.mode == "sb" else ""
    return f"{opening} the cheapest units run first, and {listed(setters)} {sets} the price at {figure(price)} $/MWh."


def why_shed(case: Case, result: Result) -> str:
    """Where load is shed and what forces it; empty if none is."""
    buses, labels = result.buses, long_labels(case)["buses"]
    shed = buses.shed_mw[buses.shed_mw > TRACE_MW].sort_values(ascending=False, kind="stable")
    if shed.empty:
        return ""
    places = [labels[id] + (f" ({figure(mw)} MW)" if len(shed) > 1 else "") for id, mw in shed.items()]
    dark = shed.index[buses.price_losses[shed.index].isna()]
    causes = [f"no unit can reach {listed([labels[id] for id in dark])}"] if len(dark) else []
    if len(dark) < len(shed):
        # Limits that force shedding are worth a good part of its price.
        forcing = result.limits[result.limits.saving > 0.01 * case.settings["shed_price"]]
        network = forcing[forcing.kind != "p"]
        full = result.generators.p_mw.to_numpy() > case.generators.pmax_mw.to_numpy() - TRACE_MW
        if full[result.generators["on"].to_numpy()].all():
            causes.append("every running unit is at its maximum")
        else:
            causes += list((forcing if network.empty else network).text)
    causes = causes or ["serving it would cost more than the price of unserved load"]
    return f"{figure(shed.sum())} MW of load is shed, at {listed(places)}, because {listed(causes)}."


@lru_cache(maxsize=8)
def unit_reasons(case: Case, result: Result) -> pd.DataFrame:
    """For each unit: the `reason`, whether it is `marginal`, and the `premium` in $/h that it costs above the price."""
    labels, options = long_labels(case), resolved(result.options)
    on_curve = set(result.limits.id[result.limits.kind == "capability"])
    has_minimum = options.commit or case.settings["min_output"] == "always"
    at_bus = result.buses.loc[result.generators.bus]
    rows = []
    for unit, run, bus in zip(
        case.generators.itertuples(), result.generators.itertuples(), at_bus.itertuples(), strict=True
    ):
        floor = unit.pmin_mw if has_minimum else min(unit.pmin_mw, 0)
        why, marginal, premium = _why(
            unit, run, bus, labels["buses"][run.bus], floor, run.Index in on_curve, options.commit
        )
        rows.append((f"{labels['generators'][run.Index]} {why}.", marginal, premium))
    return pd.DataFrame(rows, result.generators.index, ["reason", "marginal", "premium"]).astype({"marginal": bool})


def _why(unit, run, bus, place: str, floor: float, on_curve: bool, commit: bool) -> tuple[str, bool, float]:  # type: ignore[no-untyped-def]
    if not unit.in_service:
        return "is out of service", False, 0
    if np.isnan(run.marginal_cost):
        return "is cut off from the load", False, 0
    if not run.on:
        return (
            f"is off: with it on, the search found no cheaper dispatch (it bids {figure(run.marginal_cost)} $/MWh)",
            False,
            0,
        )
    if unit.pmax_mw == 0 == floor:
        return "has no active power to give; it only supports the voltage", False, 0

    above = run.marginal_cost - bus.price
    against = f"the price at its bus ({figure(run.marginal_cost)} against {figure(bus.price)} $/MWh)"
    level = abs(above) <= max(0.01, 1e-3 * abs(bus.price))
    reactive = f"{place} needs {'its reactive power' if run.q_mvar > 0 else 'it to absorb reactive power'}"
    if unit.pmax_mw - floor < TRACE_MW:
        return f"has its output fixed at {figure(floor)} MW", False, 0
    if run.p_mw > unit.pmax_mw - TRACE_MW:
        if above > 0:
            return "runs at full output: the price at its bus covers its cost up to there", False, 0
        return f"is cheaper than {against}, so it runs at full output", False, 0
    if run.p_mw < floor + TRACE_MW:
        if level:
            return "bids just the price at its bus, and is next in line", False, 0
        if above < 0:
            return f"is cheaper than {against}, but its capability curve holds it at {figure(floor)} MW", False, 0
        if floor <= 0:
            return f"is dearer than {against}, so it {'stays idle' if floor == 0 else 'consumes all it can'}", False, 0
        if not commit:
            return f"is dearer than {against}, and runs only because its minimum is {figure(floor)} MW", False, 0
        because = reactive if bus.price_q * run.q_mvar > 1 else "the search found no cheaper dispatch without it"
        return f"is dearer than {against}, and is kept on at its minimum because {because}", False, above * run.p_mw
    if level:
        return f"sets the price at its bus: its next MWh costs {figure(run.marginal_cost)} $", True, 0
    if on_curve and above > 0:
        return f"is dearer than {against}, and runs because {reactive}", False, above * run.p_mw
    if on_curve:
        return f"is cheaper than {against}, but holds back because {reactive}", False, 0
    return f"stops at a corner of its cost curve: its next MWh is dearer than {against}", False, 0


def price_notes(result: Result) -> list[str]:
    notes, prices = [], result.buses.price.dropna()
    if np.ptp(prices) < 0.005:
        cause = "the single-bus model has no network" if result.options.mode == "sb" else "no limit between buses binds"
        lossless = ", and the DC model has no losses" if result.options.mode == "dc" else ""
        notes.append(f"All prices are equal, because {cause}{lossless}.")
    elif not result.limits.kind.isin(NETWORK_KINDS).any() and not result.shed_mw:
        notes.append("No line or voltage limit binds, so prices differ only through losses and reactive power.")
    if resolved(result.options).commit:
        notes.append("These prices hold for the chosen units. A change that starts or stops one can cost more or less.")
    return notes


@dataclass(frozen=True, eq=False)
class Settlement:
    """In $/h, with active and reactive power both paid at their bus's price."""

    loads: pd.Series
    units: pd.DataFrame  # revenue, cost, profit
    compensators: float
    rent: float  # what loads pay beyond what is paid out
    congestion_rent: float  # the part of it that comes from the congestion part of the prices


def settle(result: Result) -> Settlement:
    buses, units = result.buses, result.generators
    price, price_q, congestion = (buses[name].fillna(0) for name in ("price", "price_q", "price_congestion"))
    served = 1 - (buses.shed_mw / buses.load_mw).fillna(0)
    loads = served * (price * buses.load_mw + price_q * buses.load_mvar)

    def earned(table: pd.DataFrame, column: str, rate: pd.Series) -> pd.Series:
        return table[column].fillna(0) * rate[table.bus].to_numpy()

    revenue = earned(units, "p_mw", price) + earned(units, "q_mvar", price_q)
    compensators = earned(result.compensators, "q_mvar", price_q).sum()
    return Settlement(
        loads=loads,
        units=pd.DataFrame({"revenue": revenue, "cost": units.cost, "profit": revenue - units.cost}),
        compensators=float(compensators),
        rent=float(loads.sum() - revenue.sum() - compensators),
        congestion_rent=float((congestion * served * buses.load_mw).sum() - earned(units, "p_mw", congestion).sum()),
    )
