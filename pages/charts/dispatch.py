"""Who generates what: outputs against limits, capability curves and shedding."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.case.case import Case
from engine.case.labels import short_labels
from engine.case.points import curve_at, parse_points
from engine.case.rules import minimum_output, scale_of
from engine.case.schema import KINDS, P_LIMITS, UNIT_TABLES
from engine.network.controls import with_bank_limits
from engine.result import Result, State
from engine.text.controls import voltage_factors
from engine.wording import format_number
from pages.charts.headings import FIELDS, rounded
from pages.charts.markup import escape
from pages.charts.selection import Selection, fewer_units, largest, nearest_limits
from pages.charts.theme import (
    EXACT,
    GREY,
    MODEL,
    PALE,
    PATTERNS,
    TEAL,
    VIOLATED,
    Trace,
    bars,
    categories,
    dots,
    line,
    names,
    plot,
    quiet,
    tight_categories,
)
from pages.charts.units import lowest_outputs, units_in

LABELLED = 12  # bars that have room for their figure
NOT_RUNNING = {"off": ("Off", "x"), "out": ("Out of service or de-energised", "circle-open")}
CLEAR = "rgba(0,0,0,0)"


def outputs(case: Case, result: Result, state: State, *, reactive: bool = False, height: int = 360) -> go.Figure:
    """Each unit's P, or Q, inside the range that it has now. `state` is the result, or its AC replay."""
    column = "q_mvar" if reactive else "p_mw"
    unit, units = FIELDS[column].unit, _units_with(column, case, state)
    commit = result.options.commits
    units = _with_reactive_ranges(units, state) if reactive else _with_active_ranges(units, case, commit)
    units, noun, note = fewer_units(case, units, column)
    x, value = units.label.tolist(), rounded(units[column], column, result.scale)

    # A limit far beyond every output would flatten the bars.
    reach = 3 * max(value.abs().max(), 10 * result.scale.step)
    low, high, if_started = (
        ends.clip(-reach, reach).to_numpy() for ends in (units.low, units.high, units.high + units.offline_mw)
    )
    states = np.select([units["on"], units.available], ["", "off"], "out").tolist()
    figures = [word or format_number(mw, result.scale) for mw, word in zip(value, states, strict=True)]
    text = figures if len(x) <= LABELLED else None
    unlabelled = {"hovertemplate": None, "hoverinfo": "skip"}
    traces = [
        bars("Allowed range", x, high - low, PALE, unit, base=low) | unlabelled,
        bars(
            "Output",
            x,
            value,
            MODEL if state is result else EXACT,
            unit,
            width=0.5,
            text=text,
            textposition="outside",
            cliponaxis=False,
            constraintext="none",
            textfont={"size": 14},
        ),
    ]
    if (starts := if_started > high).any():
        hollow = {"base": high[starts], "marker": {"color": CLEAR, "line": {"color": GREY, "width": 1}}}
        offline = bars("Capacity that is off", units.label[starts].tolist(), (if_started - high)[starts], CLEAR, unit)
        traces.append(offline | hollow | unlabelled)
    for word, (meaning, symbol) in NOT_RUNNING.items():
        if text is None and (still := [name for name, own in zip(x, states, strict=True) if own == word]):
            hover = f"%{{x}}: {meaning.lower()}<extra></extra>"
            marks = dots(meaning, still, [0] * len(still), GREY, symbol, 7, hovertemplate=hover, cliponaxis=False)
            traces.append(marks | {"showlegend": word != "off"})  # their hollow bars are in the legend
    title = ("Reactive" if reactive else "Active") + " output" + ("" if state is result else ", in the AC check")
    return plot(
        traces,
        title,
        tight_categories(noun, len(x)),
        f"{'Q' if reactive else 'P'} ({unit})",
        height,
        note,
        barmode="overlay",
    )


def capability(
    case: Case, id: int, state: State | None = None, *, commit: bool = False, height: int = 360
) -> go.Figure:
    """The region in which a unit may run, and its operating point."""
    unit = case.generators.loc[id]
    p, q = state.generators.loc[id, ["p_mw", "q_mvar"]].astype(float) if state else (np.nan, np.nan)
    reach = 1.5 * np.nanmax([abs(p), abs(q), abs(unit.pmin_mw), unit.pmax_mw, 10 * scale_of(case, 1).step])
    start = minimum_output(case, unit.pmin_mw, commit)
    points = parse_points(unit.capability, 3)
    mw = np.linspace(start, np.fmin(unit.pmax_mw, reach), 121)
    mw = np.union1d(mw, points[(points[:, 0] > mw[0]) & (points[:, 0] < mw[-1]), 0])
    limits = np.nan_to_num(unit.qmin_mvar, nan=-reach), np.nan_to_num(unit.qmax_mvar, nan=reach)
    low, high = _within_capability(unit.capability, mw, *limits)
    mw, low, high = mw[low <= high], low[low <= high], high[low <= high]
    outline = np.r_[mw, mw[::-1], mw[:1]], np.r_[high, low[::-1], high[:1]]
    traces: list[Trace] = [line("Allowed", *outline, GREY, width=1.5, fill="toself", fillcolor=PALE, hoverinfo="skip")]
    if state:
        exact = not isinstance(state, Result)
        traces.append(
            dots(
                "Operating point",
                [round(p, 2 + state.scale.extra_digits)],
                [round(q, 2 + state.scale.extra_digits)],
                EXACT if exact else MODEL,
                size=15,
                hovertemplate="%{x:.5~g} MW, %{y:.5~g} MVAr<extra></extra>",
            )
        )
    off = " (off)" if state and not state.generators["on"][id] else ""
    off = " (not built)" if np.isfinite(unit.build_cost) else off
    title = f"{short_labels(case)['generators'][id]}{off}: P–Q curve"
    return plot(traces, title, "P (MW)", "Q (MVAr)", height, showlegend=False)


def cost_curve(case: Case, id: int, height: int = 360) -> go.Figure:
    unit, points = case.generators.loc[id], parse_points(case.generators.cost_curve[id], 2)
    end = unit.pmax_mw if unit.pmax_mw > unit.pmin_mw else unit.pmin_mw + 100
    mw = np.linspace(unit.pmin_mw, end, 121)
    cost = unit.cost_no_load + unit.cost_linear * mw + unit.cost_quadratic * mw**2
    cost += curve_at(points[:, 0], points[:, 1], mw) if len(points) else 0
    co2_cost = case.settings["co2_price"] * np.nan_to_num(unit.co2_t_per_mwh)
    title = "Total cost curve" + ", with the CO2 price" * bool(co2_cost)
    return plot([line("Cost", mw, cost + co2_cost * mw, TEAL)], title, "P (MW)", "Cost ($/h)", height)


def shedding(case: Case, result: Result) -> go.Figure | None:
    """By bus: what the dispatch sheds, and what its AC check must. None if neither sheds."""
    corrected = result.check.corrected if result.check else None
    if not (result.shed_mw or (corrected and corrected.shed_mw)):
        return None
    own = result.buses.shed_mw
    extra = corrected.buses.shed_mw - own if corrected else 0 * own
    extra = extra.where(extra > result.scale.trace, 0)
    ids, note = largest((own + extra)[own + extra > 0], "buses that shed the most load")
    if ids.empty:
        return None
    x = names(case, "buses", ids)
    traces = [
        bars("Load", x, result.buses.load_mw[ids], PALE, "MW"),
        bars("Shed by the dispatch", x, own[ids], VIOLATED, "MW", width=0.5),
        bars("Shed to pass the AC check", x, extra[ids], VIOLATED, "MW", "/", width=0.5, base=own[ids].to_numpy()),
    ]
    traces = [trace for trace in traces if trace["y"].max() > 0]
    return plot(traces, "Load shed", categories("Bus"), "P (MW)", 320, note, barmode="overlay")


def voltages(
    case: Case, series: dict[str, tuple[pd.Series, str]], height: int = 360, chosen: Selection | None = None
) -> go.Figure:
    """Bars from 1 pu, with each bus's limits. `series` gives each name its values and colour."""
    ids, note = chosen or nearest_limits(case, next(iter(series.values()))[0])
    x = names(case, "buses", ids)
    traces = [
        bars(
            name,
            x,
            vm.reindex(ids).round(6) - 1,
            colour,
            "pu",
            PATTERNS[k],
            base=1,
            customdata=vm.reindex(ids).to_numpy(),
            hovertemplate=f"%{{x}}: %{{customdata:.5f}} pu<extra>{name}</extra>",
        )
        for k, (name, (vm, colour)) in enumerate(series.items())
    ]
    floor, ceiling = (
        line("Limits", x, case.buses[name][ids].to_numpy(), GREY, "dash", 1.5) for name in ("vmin_pu", "vmax_pu")
    )
    for limit in (floor, ceiling):
        limit["line"]["shape"] = "hvh"
    return plot([*traces, floor, quiet(ceiling)], "Voltage magnitude", categories("Bus"), "Voltage (pu)", height, note)


def _units_with(column: str, case: Case, state: State) -> pd.DataFrame:
    """Every kind of unit that has this output, in one table: its label, its cells, its outputs, and whether it runs."""
    units = units_in(case, state, [table for table in UNIT_TABLES if column in KINDS[table].outputs])
    units = units[units.build_cost.isna()].reset_index(drop=True)
    # In one period a battery has no choice, and without a set point it gives no Q either.
    is_battery = units.table == "storage"
    return units.assign(
        label=[escape(label) for label in units.label],
        on=units["on"] & ~(is_battery & units.p_set_mw.isna()),
        **{limit: units[limit].mask(is_battery, units.p_set_mw.fillna(0)) for limit in P_LIMITS},
    )


def _with_active_ranges(units: pd.DataFrame, case: Case, commit: bool) -> pd.DataFrame:
    """Only a running unit has a range. The capacity of one that could be started is kept apart, as `offline_mw`."""
    units = units[(units.pmax_mw != 0) | (units.pmin_mw != 0)]
    most = units.pmax_mw.fillna(np.inf)
    return units.assign(
        low=np.where(units["on"], lowest_outputs(case, units, commit), 0),
        high=most.where(units["on"], 0),
        offline_mw=most.clip(lower=0).where(units.available & ~units["on"], 0),
    )


def _with_reactive_ranges(units: pd.DataFrame, state: State) -> pd.DataFrame:
    """A capability curve narrows the range, at the P that the unit gives. That of an SVC follows its voltage."""
    units = units.assign(**with_bank_limits({str(name): cells.to_numpy() for name, cells in units.items()}))
    ranges = np.column_stack([units.qmin_mvar.fillna(-np.inf), units.qmax_mvar.fillna(np.inf)])
    ranges *= voltage_factors(units.kind, units.bus, state)[:, None]
    for k in np.flatnonzero(units.capability.fillna("") != ""):
        ranges[k] = np.ravel(_within_capability(units.capability[k], units.p_mw.to_numpy()[[k]], *ranges[k]))
    ranges[~units["on"].to_numpy(bool)] = 0
    return units.assign(low=ranges[:, 0], high=ranges[:, 1], offline_mw=0.0)


def _within_capability(curve: str, mw: np.ndarray, least: float, most: float) -> tuple[np.ndarray, np.ndarray]:
    """The lowest and the highest Q at each of these outputs."""
    points, low, high = parse_points(curve, 3), np.full(len(mw), least), np.full(len(mw), most)
    if len(points):
        low = np.maximum(low, curve_at(points[:, 0], points[:, 1], mw))
        high = np.minimum(high, -curve_at(points[:, 0], -points[:, 2], mw))
    return low, high
