"""The merit order: the supply curve against the demand, and beside it the incremental cost curves that make it up."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

from engine.case.case import Case
from engine.result import Result
from engine.tolerances import TRACE_PRICE, same_price
from engine.wording import format_number, listed
from pages.charts.dispatch import CLEAR
from pages.charts.supply import DISPATCHED, OFF, SHED, SPARE, Piece, Supply, supplies
from pages.charts.theme import GREY, MODEL, PALE, TEAL, VIOLATED, Trace, axis, dots, line, names, plot, quiet

MOST_ISLANDS = 3
NAMED = 12  # generators that all have room for their names
LOG_SPREAD = 50  # from the cheapest offer to the most expensive, beyond which the scale is logarithmic
FILLS = {DISPATCHED: MODEL, SPARE: PALE, SHED: VIOLATED, OFF: CLEAR}


class Costs(NamedTuple):
    """The vertical axis. Blocks stand on its bottom, which lies below every cost so that a free one shows too."""

    bottom: float
    top: float
    is_log: bool

    def shown(self, cost: Any) -> np.ndarray:
        """A log scale has no zero, so what is free becomes a stub."""
        return np.maximum(cost, 1.5 * self.bottom) if self.is_log else np.asarray(cost)


def merit_order(case: Case, result: Result, height: int = 360) -> go.Figure:
    """Each island has a panel of its own."""
    islands = supplies(case, result)
    shown, costs = islands[:MOST_ISLANDS], _cost_axis(islands[:MOST_ISLANDS])
    panels, titles = [], []
    for number, supply in enumerate(shown, 1):
        lines, title = [*_prices(supply, costs), _demand(supply, costs, result)], "Total output, cheapest first"
        if len(islands) > 1:
            lines = [one | {"name": f"{one['name']}, island {number}"} for one in lines]
            title = f"Island {number}, with bus {names(case, 'buses', supply.buses[:1])[0]}"
        panels.append([*_blocks(supply, costs, result), *lines])
        titles.append(f"{title} (MW)")
    widths = [1.0] * len(panels)
    if len(islands) == 1 and any(one.start_cost != one.end_cost for one in shown[0].pieces):
        panels.append(_own_curves(shown[0], costs, result))
        titles, widths = [*titles, "Each generator's output (MW)"], [3, 2]

    edges, traces, x_axes = np.r_[0, np.cumsum(widths)] / (sum(widths) or 1), list[Trace](), {}
    for k, (panel, title) in enumerate(zip(panels, titles, strict=True)):
        suffix = str(k + 1) if k else ""
        x_axes[f"xaxis{suffix}"] = axis(title, domain=[edges[k] + 0.04 * bool(k), edges[k + 1]], showgrid=False)
        for trace in panel:
            is_first = trace["name"] not in {one["name"] for one in traces}
            traces.append({"showlegend": is_first, "legendgroup": trace["name"], "xaxis": f"x{suffix}"} | trace)
    y_axis = axis("Incremental cost ($/MWh)", range=[costs.bottom, costs.top])
    if costs.is_log:
        ends = np.log10([costs.bottom, costs.top]).tolist()
        y_axis = axis("$/MWh, log scale", type="log", dtick=1, tickformat=",~r", range=ends)
    height += 45 * len(shown) * (len(islands) > 1)  # each island adds two lines to the legend
    notes = "\n".join([*_notes(islands, costs, result), *_co2_notes(case, result)])
    return plot(traces, "Merit order", "", y_axis, height, notes, showlegend=True, **x_axes)


def _cost_axis(islands: Sequence[Supply]) -> Costs:
    """It leaves out the VOLL, and the far end of a steep curve: either would flatten all the rest."""
    pieces = [one for supply in islands for one in supply.pieces]
    starts = np.array([one.start_cost for one in pieces] + [one.end_cost for one in pieces if one.use == DISPATCHED])
    lowest, highest, paid = starts.min(initial=0), starts.max(initial=0), starts[starts > 0.1]
    if lowest >= 0 and paid.size and highest > LOG_SPREAD * paid.min():
        return Costs(paid.min() / 4, 4 * highest, True)
    span = highest - lowest or 1
    highest = min(max((one.end_cost for one in pieces), default=0), highest + span / 4)
    return Costs(lowest - span / 12 * (starts < span / 100).any(), max(highest, 0) + span / 5, False)


def _blocks(supply: Supply, costs: Costs, result: Result) -> Iterator[Trace]:
    if minimum := supply.minimum_mw:
        x, y = [0, 0, minimum, minimum], [costs.bottom, costs.top, costs.top, costs.bottom]
        hatching = {"shape": "/", "fgcolor": MODEL, "bgcolor": CLEAR, "solidity": 0.2}
        hover = f"Minimum outputs: {format_number(minimum, result.scale)} MW, which run at any price"
        yield line(
            "Minimum outputs", x, y, MODEL, width=0, fill="toself", fillpattern=hatching, text=hover, hoverinfo="text"
        )
    for use, fill in FILLS.items():
        # One outline for each flat offer, and one for each unbroken stretch of rising ones
        runs = groupby(supply.curve, lambda one: (one.use, one.start_cost == one.end_cost and one.owners))
        if outlines := [_outline(list(run), costs) for (own, _), run in runs if own == use]:
            edge = "white" if use == DISPATCHED else GREY
            width = 1 if len(supply.curve) <= 4 * NAMED or use == OFF else 0.2
            mw, cost = np.hstack(outlines)
            yield line(use, mw, cost, edge, width=width, fill="toself", fillcolor=fill, hoverinfo="skip")
    yield _labels(supply, costs, result)


def _outline(run: Sequence[Piece], costs: Costs) -> np.ndarray:
    """Its MW and its costs, with a gap after them."""
    mw, cost = np.hstack([_top_edge(one, costs) for one in run])
    return np.array([np.r_[mw[0], mw, mw[-1], mw[0], np.nan], np.r_[costs.bottom, cost, [costs.bottom] * 2, np.nan]])


def _top_edge(piece: Piece, costs: Costs) -> np.ndarray:
    points = 12 if costs.is_log and piece.start_cost != piece.end_cost else 2  # a log scale bends a straight line
    cost = costs.shown(np.linspace(piece.start_cost, piece.end_cost, points))
    return np.array([np.linspace(piece.start_mw, piece.end_mw, points), cost])


def _labels(supply: Supply, costs: Costs, result: Result) -> Trace:
    """A name above each block that has room for one, and the figures of every block under the pointer."""
    total = max((one.end_mw for one in supply.curve), default=0)
    is_few = len({one.owners for one in supply.pieces}) <= NAMED
    x, y, labels, hovers = [], [], [], []
    for (owners, _), group in groupby(supply.curve, lambda one: (one.owners, one.start_cost)):
        run = list(group)
        first, last = run[0], run[-1]
        is_flat = first.start_cost == last.end_cost
        has_room = (is_few and is_flat) or last.end_mw - first.start_mw > total / 18
        amounts = [f"{format_number(one.mw, result.scale)} MW {one.use.lower()}" for one in run]
        cost = " to ".join(dict.fromkeys(map(format_number, (first.start_cost, last.end_cost))))
        x.append((first.start_mw + last.end_mw) / 2)
        y.append(min((first.start_cost + last.end_cost) / 2, costs.top))
        labels.append(owners[0] if len(owners) == 1 and is_flat and has_room else "")
        hovers.append(f"{listed(owners) or 'VOLL'}: {listed(amounts)}, at {cost} $/MWh")
    words = {"text": labels, "textposition": "top center", "hovertext": hovers, "hoverinfo": "text"}
    return dots("Names", x, costs.shown(y), CLEAR, mode="markers+text", showlegend=False, **words)


def _demand(supply: Supply, costs: Costs, result: Result) -> Trace:
    name = "Demand"
    if abs(supply.demand_mw - supply.dispatchable_mw - supply.load_mw) > 10 * result.scale.trace:
        name = "Net demand" if _has_storage_or_hvdc_flow(supply, result) else "Demand and losses"
    name += f": {format_number(supply.demand_mw, result.scale)} MW"
    return line(name, [supply.demand_mw] * 2, [costs.bottom, costs.top], TEAL, "dash", 2, hoverinfo="skip")


def _has_storage_or_hvdc_flow(supply: Supply, result: Result) -> bool:
    ends = [
        (result.storage, "bus", "p_mw"),
        *((result.dc_lines, f"{end}_bus", f"p_{end}_mw") for end in ("from", "to")),
    ]
    return any(
        (rows[mw][rows[bus].isin(supply.buses)].abs() > result.scale.trace).any() for rows, bus, mw in ends if len(rows)
    )


def _system_lambda(supply: Supply) -> float | None:
    """There is one only where every bus has the same LMP, and the dispatch follows the curve up to it."""
    prices = supply.prices
    is_single = np.isfinite(prices).all() and same_price(prices.min(), prices.max())
    return float(prices.mean()) if is_single and supply.clears_at(prices.mean()) else None


def _prices(supply: Supply, costs: Costs, span: Sequence[float] = ()) -> Iterator[Trace]:
    """The system λ as a line; or, where there is none, the lowest and the highest LMP."""
    left, right = span or (0, max((one.end_mw for one in supply.curve), default=supply.demand_mw))
    prices = supply.prices[np.isfinite(supply.prices)]
    if (price := _system_lambda(supply)) is not None:
        name, levels, dash = f"System λ: {format_number(price)} $/MWh", [price], "solid"
        name += " (off the scale)" if price > costs.top else ""
    elif len(prices):
        levels, dash = [prices.min(), prices.max()], "dot"
        name = f"LMPs: {' to '.join(dict.fromkeys(map(format_number, levels)))} $/MWh"
    else:
        return
    for level in levels:
        is_off_scale = costs.is_log and level < -TRACE_PRICE
        y = [None] * 2 if is_off_scale else costs.shown([level] * 2).tolist()
        yield line(name, [left, right], y, TEAL, dash, 2, hoverinfo="skip")


def _own_curves(supply: Supply, costs: Costs, result: Result) -> list[Trace]:
    """Each running generator's incremental cost against its own output, with a dot where it runs."""
    running = [one for one in supply.pieces if one.use != OFF]
    curves = [list(own) for _, own in groupby(running, lambda one: one.owners)]
    if not curves:
        return []
    gap = np.full((2, 1), np.nan)
    edges = np.hstack([part for own in curves for part in (*(_top_edge(one, costs) for one in own), gap)])
    mw, cost = np.transpose([_operating_point(own) for own in curves])
    hovers = [
        f"{own[0].owners[0]}: {format_number(p, result.scale)} MW, at {format_number(c)} $/MWh"
        for own, p, c in zip(curves, mw, cost, strict=True)
    ]
    traces = [
        quiet(line("Curves", edges[0], edges[1], GREY, width=1.5)),
        *_prices(supply, costs, (np.nanmin(edges[0]), np.nanmax(edges[0]))),
        dots("Outputs", mw, costs.shown(cost), MODEL, size=9, hovertext=hovers, hoverinfo="text", showlegend=False),
    ]
    return [*traces, _curve_names(curves, costs)] if len(curves) <= NAMED else traces


def _curve_names(curves: Sequence[Sequence[Piece]], costs: Costs) -> Trace:
    """At each curve's end, or where it leaves the chart. Where names would collide, the pointer tells them apart."""
    places: dict[str, np.ndarray] = {}
    room = np.array([max(own[-1].end_mw for own in curves) / 10, (costs.top - costs.bottom) / 15])
    for own in curves:
        mw, cost = np.hstack([_top_edge(one, costs) for one in own])
        level = min(cost[-1], costs.bottom + 0.88 * (costs.top - costs.bottom))
        if level >= cost[0]:
            places[own[0].owners[0]] = np.array([np.interp(level, cost, mw), level])
    clear = {
        name: place
        for name, place in places.items()
        if sum((np.abs(place - other) <= room).all() for other in places.values()) <= 1
    }
    x, y = np.reshape(list(clear.values()), (-1, 2)).T
    return quiet(dots("Names", x, y, CLEAR, mode="text", text=list(clear), textposition="top center"))


def _operating_point(curve: Sequence[Piece]) -> tuple[float, float]:
    used = [one for one in curve if one.use == DISPATCHED]
    return (used[-1].end_mw, used[-1].end_cost) if used else (curve[0].start_mw, curve[0].start_cost)


def _co2_notes(case: Case, result: Result) -> Iterator[str]:
    if result.co2_t_per_h is not None and (price := case.settings["co2_price"]):
        yield f"The costs include the CO2 price of {format_number(price)} $/t."
    if result.co2_shadow_price:
        yield "The CO2 cap binds. The LMPs include its shadow price, and the blocks do not."


def _notes(islands: Sequence[Supply], costs: Costs, result: Result) -> Iterator[str]:
    """Each fits on one line of a narrow chart."""
    shown, scale = islands[:MOST_ISLANDS], result.scale
    if len(islands) > len(shown):
        yield f"These are the {len(shown)} of {len(islands)} islands with the most load."
    if not result.formulation.optimises:
        yield "A power flow follows the set points, so it has no system λ."
    elif (mw := sum(one.out_of_merit_mw for one in shown if _system_lambda(one) is None)) > 10 * scale.trace:
        yield f"{format_number(mw, scale)} MW runs out of merit order, and so lies right of the demand."
    if (mw := sum(one.dispatchable_mw for one in shown)) > scale.trace:
        yield f"The demand includes {format_number(mw, scale)} MW of dispatchable load, which offers to reduce."
    if (mw := result.buses.shed_mw.to_numpy()[~np.isin(result.buses.index, result.islands.index)].sum()) > scale.trace:
        yield f"{format_number(mw, scale)} MW of load is cut off from every generator, and is not drawn."
    if costs.is_log and any(one.end_cost < 1.5 * costs.bottom for supply in shown for one in supply.curve):
        yield "The lowest blocks cost nothing, or next to nothing."
