"""The pictures of the workings."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.analysis.workings.iterations import Iterations
from engine.analysis.workings.matrices import Matrices
from engine.analysis.workings.price_sums import PriceSums
from engine.case.case import Case
from engine.case.labels import long_labels
from engine.files.scenario import Scenario
from engine.text import Element
from engine.text.workings import sum_lines
from engine.wording import format_number
from pages.charts.diagram.scene import Mark, Scene, scene_of
from pages.charts.diagram.states import Shown
from pages.charts.theme import (
    BINDING,
    EXACT,
    GOLD,
    GREY,
    TEAL,
    Trace,
    axis,
    bars,
    categories,
    dots,
    line,
    names,
    plot,
    wrapped,
)

MOST_TERMS = 8
NOTABLE_SHARE = 0.05


def pattern(title: str, rows: np.ndarray, columns: np.ndarray, sizes: np.ndarray, height: int) -> go.Figure:
    """A dot for each entry of a sparse matrix, by its position."""
    count = int(max(rows.max(initial=0), columns.max(initial=0))) + 1
    marker = {"color": np.log10(np.maximum(sizes, 1e-6)), "symbol": "square", "size": max(2, 0.6 * height / count)}
    marker |= {"colorscale": [[0, "#8fd3b6"], [1, "#0b4a40"]]}
    hover = {"customdata": sizes, "hovertemplate": "Row %{y}, column %{x}: %{customdata:,.4~g}<extra></extra>"}
    trace = dots("", columns + 1, rows + 1, GREY, **hover) | {"marker": marker}
    span = {"showgrid": False, "zeroline": False, "constrain": "domain"}
    x = axis("Column", range=[0.5, count + 0.5], **span)
    y = axis("Row", range=[count + 0.5, 0.5], scaleanchor="x", **span)
    note = f"{len(sizes):,} of its {count**2:,} entries are not zero. Darker ones are larger."
    return plot([trace], title, x, y, height, note)


def admittance_pattern(matrices: Matrices, height: int) -> go.Figure:
    entries = matrices.admittances
    rows, columns = (matrices.buses.get_indexer(pd.Index(entries[name])) for name in ("row", "column"))
    return pattern("Admittance matrix", rows, columns, np.abs(entries.y.to_numpy()), height)


def factor_map(title: str, factors: pd.DataFrame, across: str, height: int) -> go.Figure:
    trace = {"type": "heatmap", "z": factors.to_numpy(np.float32), "zmin": -1, "zmax": 1}
    trace |= {"x": list(map(str, factors.columns)), "y": list(map(str, factors.index))}
    trace |= {"colorscale": [[0, GOLD], [0.5, "#f3f3f0"], [1, "#0b7261"]]}
    trace |= {"hovertemplate": "Branch id %{y}, column %{x}: %{z:.4f}<extra></extra>"}
    return plot([trace], title, categories(across), categories("Branch id", autorange="reversed"), height)


def convergence(run: Iterations, height: int, chosen: int | None = None) -> go.Figure:
    """The mismatch jumps where a bus switches its type, and the iterations go on from there."""
    counts, sizes = np.array(run.counts), np.maximum(run.largest_mismatches, 1e-16)
    hover = "Iteration %{x}: %{y:.2e} pu<extra></extra>"
    traces = [line("Mismatch", counts, sizes, EXACT, mode="lines+markers", showlegend=False, hovertemplate=hover)]
    if switched := [k for k in range(1, len(counts)) if run.is_start(k)]:
        traces.append(dots("A bus switches its type", counts[switched], sizes[switched], BINDING, "diamond"))
    if chosen is not None:
        traces.append(dots("Shown", counts[[chosen]], sizes[[chosen]], GREY, "circle-open", 20, showlegend=False))
    x = axis("Iteration", dtick=1 + len(counts) // 16)
    return plot(traces, "Largest mismatch", x, axis("pu", type="log", minexponent=2), height)


def incremental_costs(case: Case, rows: pd.DataFrame, height: int) -> go.Figure:
    labels = names(case, "generators", rows.index)
    traces = [bars("Incremental cost", labels, rows.marginal_cost, GREY, "$/MWh")]
    if not np.allclose(rows.marginal_cost, rows.penalised_cost):
        traces.append(bars("Penalised cost", labels, rows.penalised_cost, TEAL, "$/MWh", "/"))
    if "system_lambda" in rows:
        if has_limits := (rows.network_cost.abs() > 0.005).any():
            traces.append(dots("λ + N", labels, rows.system_lambda + rows.network_cost, BINDING, "diamond"))
        style: Trace = {"mode": "lines" if has_limits and len(rows) > 1 else "lines+markers"}
        traces.append(line("System λ", labels, rows.system_lambda, GOLD, "dash", **style))
    return plot(traces, "Incremental costs", categories("Generator"), "$/MWh", height, showlegend=True)


def price_sum(case: Case, sums: PriceSums, bus: int, height: int) -> go.Figure:
    parts = [(name, value) for name, _, value in sum_lines(case, sums, bus)]
    if len(parts) > MOST_TERMS + 1:
        parts[MOST_TERMS:] = [(f"{len(parts) - MOST_TERMS} more", sum(value for _, value in parts[MOST_TERMS:]))]
    return waterfall(f"The LMP at {long_labels(case)['buses'][bus]}", parts, height)


def waterfall(title: str, parts: Sequence[tuple[str, float]], height: int) -> go.Figure:
    labels, values = zip(*parts, ("LMP", sum(value for _, value in parts)), strict=True)
    trace: Trace = {"type": "waterfall", "x": list(range(len(values))), "y": values, "textposition": "outside"}
    trace |= {"measure": ["absolute", *["relative"] * (len(parts) - 1), "total"], "cliponaxis": False}
    trace |= {"text": [format_number(value).replace("-", "−") for value in values], "hoverinfo": "skip"}
    trace |= {way: {"marker": {"color": TEAL}} for way in ("increasing", "decreasing")}
    x = axis("", tickvals=trace["x"], ticktext=[wrapped(label, 16) for label in labels], tickangle=0)
    return plot([trace | {"totals": {"marker": {"color": GREY}}}], title, x, "$/MWh", height)


def bare_grid(scenario: Scenario, title: str, height: int, marked: Sequence[Element] = ()) -> Scene:
    """The buses and branches alone."""
    scene = scene_of(scenario.base, scenario.case, Shown(title), marked=marked, height=height)
    return scene | {"buses": [bus | {"load": None, "units": [], "plants": []} for bus in scene["buses"]]}


def transfer_scene(scenario: Scenario, shares: pd.Series, source: int, sink: int, height: int) -> Scene:
    buses = long_labels(scenario.case)["buses"]
    title = f"Shares of a transfer from {buses[source]} to {buses[sink]}"
    return _with_shares(bare_grid(scenario, title, height, [("buses", source), ("buses", sink)]), shares, "PTDF")


def outage_scene(scenario: Scenario, shares: pd.Series, branch: int, height: int) -> Scene:
    title = f"Where the flow of {long_labels(scenario.case)['branches'][branch]} goes"
    scene = _with_shares(bare_grid(scenario, title, height, [("branches", branch)]), shares.drop(branch), "LODF")
    tripped = {"text": "tripped", "open": True, "look": "figure off"}
    return scene | {"lines": [one | tripped if one["el"] == f"branches:{branch}" else one for one in scene["lines"]]}


def _with_shares(scene: Scene, shares: pd.Series, name: str) -> Scene:
    """Each branch's arrow, width and figure show its share. From afar, the large shares stand out in ink."""
    by_element, lines = {f"branches:{id}": share for id, share in shares.items()}, []
    for one in scene["lines"]:
        share = by_element.get(one["el"], 0.0)
        size, drawn = min(abs(share), 1), Mark(level=0.0)
        if size >= 0.0005:
            drawn = {"text": f"{100 * abs(share):.1f} %", "way": int(np.sign(share)), "weight": size, "level": 2 * size}
            drawn |= {
                "look": one["look"] + " moved" * (size >= NOTABLE_SHARE),
                "tip": f"{one['tip']}\n{name}: {share:.4f}",
            }
        lines.append(one | drawn)
    return scene | {"lines": lines}
