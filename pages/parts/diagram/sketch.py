"""The diagram's layers: branches, what hangs on the buses, the buses, and the marks on them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.case.case import Case
from engine.case.labels import figure, long_labels, quantity
from engine.result import State

from ..figures.theme import BINDING, GREY, INK, MODEL, SHED, TEAL, VIOLATED, Trace, line, names, quiet
from ..text import escape
from .layout import Layout
from .shapes import along, beside, captions, marks_at, paths_through

Element = tuple[str, int]
# Loading in %, up to which a branch has this name and colour
BANDS = (
    (60, "Under 60 %", "#7d93ab"),
    (85, "60–85 %", "#4caf7d"),
    (99.8, "Over 85 %", "#e0b000"),
    (100.2, "At its limit", BINDING),
    (np.inf, "Overloaded", VIOLATED),
)
FLOW_DOTS = "3px,15px"  # assets/style.css moves lines with this dash
# Both scales stay light, so that the dark labels on them can be read.
DIVERGING = [[0, "#c9a0e8"], [0.5, "#f3f3f0"], [1, "#58c9bd"]]
RISING = [[0, "#f7f7e8"], [0.5, "#a6dcc0"], [1, "#63b0e3"]]


@dataclass(frozen=True, eq=False)
class Shading:
    """What the buses' colour shows."""

    title: str
    values: pd.Series
    centre: float | None = None


@dataclass(frozen=True, eq=False)
class Sketch:
    case: Case
    state: State | None
    layout: Layout
    size: float  # of a bus, in pixels
    labelled: bool

    def column(self, table: str, name: str) -> np.ndarray:
        rows = getattr(self.state or self.case, table)
        return rows[name].to_numpy(float) if self.state and name in rows else np.full(len(rows), np.nan)

    def where(self, element: Element) -> complex:
        table, id = element
        return complex(np.mean(getattr(self.layout, table)[getattr(self.case, table).index.get_loc(id)]))

    def hover(self, table: str, *figures: tuple[str, np.ndarray, str]) -> list[str]:
        """The name, then each figure that exists as (caption, values, unit)."""
        labels = long_labels(self.case)[table]
        columns = [
            [f"<br>{caption} {quantity(value, unit)}" if math.isfinite(value) else "" for value in values.tolist()]
            for caption, values, unit in figures
        ]
        return [
            f"<b>{escape(name)}</b>{''.join(parts)}" for name, *parts in zip(labels.values(), *columns, strict=True)
        ]

    def clickable(self, trace: Trace, table: str, rows: np.ndarray, hover: list[str]) -> Trace:
        ids = getattr(self.case, table).index.tolist()
        return trace | {
            "customdata": [[table, ids[k]] for k in rows],
            "hovertext": [hover[k] for k in rows],
            "hoverinfo": "text",
        }

    def halos(self, marked: Sequence[Element]) -> Iterator[Trace]:
        if marked:
            yield quiet(
                marks_at(
                    "",
                    np.array([self.where(element) for element in marked]),
                    "rgba(255,196,0,0.4)",
                    "circle",
                    2 * self.size + 8,
                )
            )

    def branches(self, moving: bool) -> Iterator[Trace]:
        rows, flow, loading = (
            self.case.branches,
            self.column("branches", "p_from_mw"),
            self.column("branches", "loading_pct"),
        )
        paths = np.where((flow < 0)[:, None], self.layout.branches[:, ::-1], self.layout.branches)
        live, carried = rows.in_service.to_numpy(), np.nan_to_num(np.abs(flow))
        band = np.searchsorted([limit for limit, _, _ in BANDS], np.nan_to_num(loading))
        width = np.round(0.4 + self.size / 11 + self.size / 4.5 * np.sqrt(carried / max(carried.max(initial=0), 1e-9)))
        groups = defaultdict(list)
        for k in np.flatnonzero(live):
            groups[band[k], width[k]].append(k)
        named = set()
        for (shade, thickness), group in sorted(groups.items()):
            _, name, colour = BANDS[shade]
            yield quiet(paths_through("", paths[group], colour, "solid", thickness))
            if shade not in named and np.isfinite(loading).any():
                named.add(shade)
                yield line(name, [None], [None], colour, width=4)
        if not live.all():
            yield paths_through("Out of service", paths[~live], GREY, "dot", 1.5) | {"hoverinfo": "skip"}
        flowing = np.flatnonzero(carried > 0.01)
        if moving and self.size > 7:
            yield quiet(paths_through("", paths[flowing], "rgba(255,255,255,0.95)", FLOW_DOTS, 0.5 + self.size / 18))

        # An arrow takes its heading from the point before it, which is not drawn.
        colours = np.array([colour for _, _, colour in BANDS])[band]
        arrows = marks_at(
            "",
            along(paths[flowing], [0.2, 0.7]).ravel(),
            np.repeat(colours[flowing], 2).tolist(),
            "triangle-up",
            np.outer(0.3 * self.size + 1.3 * width[flowing] + 2, [0, 1]).ravel(),
        )
        arrows["marker"] |= {"angleref": "previous", "line": {"width": 0}}
        yield quiet(arrows)
        if (coils := ((rows.tap_ratio > 0) | (rows.shift_deg != 0)).to_numpy()).any():
            rings = marks_at(
                "Transformer",
                along(self.layout.branches[coils], [0.2]).ravel(),
                GREY,
                "circle-open-dot",
                0.55 * self.size + 2,
            )
            rings["marker"]["line"] = {"width": 2}
            yield rings | {"hoverinfo": "skip"}
        full = np.flatnonzero(np.nan_to_num(loading) > (BANDS[1][0] if self.labelled else BANDS[2][0]))
        yield captions(
            along(paths[full], [0.55]).ravel(),
            [f"{value:.0f} %" for value in loading[full]],
            beside(paths[full]),
            0.5 * self.size + 6,
        )

        hover = self.hover(
            "branches",
            ("P", flow, "MW"),
            ("Q", self.column("branches", "q_from_mvar"), "MVAr"),
            ("Loading", loading, "%"),
        )
        stops = [0.0, 0.25, 0.5, 0.75, 1.0] if len(rows) < 100 else [0.15, 0.5, 0.85] if len(rows) < 1000 else [0.5]
        handles = marks_at("", along(paths, stops).ravel(), "rgba(138,148,163,0)", "circle", 0.4 * self.size + 3)
        yield self.clickable(handles, "branches", np.repeat(np.arange(len(rows)), len(stops)), hover) | {
            "showlegend": False
        }

    def satellites(self) -> Iterator[Trace]:
        case, layout, size = self.case, self.layout, self.size
        homes = {
            table: layout.buses[case.buses.index.get_indexer(getattr(case, table).bus)]
            for table in ("generators", "compensators")
        }
        stems = [
            np.column_stack(ends)
            for ends in ((layout.buses, layout.loads), *((homes[t], getattr(layout, t)) for t in homes))
        ]
        yield quiet(paths_through("", np.concatenate(stems), GREY, "solid", 1))

        load, shed = self.column("buses", "load_mw"), self.column("buses", "shed_mw")
        hover = self.hover("buses", ("Load", load, "MW"), ("Shed", np.where(shed > 0.005, shed, np.nan), "MW"))
        has, cut = np.isfinite(layout.loads), np.nan_to_num(shed) > 0.005
        for name, chosen, colour, symbol in (
            ("Load", has & ~cut, GREY, "triangle-down"),
            ("Load shed", has & cut, SHED, "x"),
        ):
            if chosen.any():
                marks = marks_at(
                    name, layout.loads[chosen], colour, symbol, (0.45 if name == "Load" else 0.7) * size + 2
                )
                yield self.clickable(marks, "buses", np.flatnonzero(chosen), hover)
        if cut.sum() <= 6:
            text = [f"<b>−{figure(mw)} MW</b>" for mw in shed[has & cut]]
            yield captions(layout.loads[has & cut], text, (layout.loads - layout.buses)[has & cut], 0.7 * size)

        p, q = self.column("generators", "p_mw"), self.column("generators", "q_mvar")
        running = self.column("generators", "on") != 0
        hover = self.hover("generators", ("P", p, "MW"), ("Q", q, "MVAr"))
        width = (
            size * (0.45 + 0.4 * np.sqrt(np.nan_to_num(np.abs(p)) / max(np.nan_to_num(np.abs(p)).max(initial=0), 1e-9)))
            + 1
        )
        running &= case.generators.in_service.to_numpy()
        for name, chosen, symbol in (("Unit", running, "circle"), ("Unit off", ~running, "circle-x-open")):
            if chosen.any():
                marks = marks_at(
                    name, layout.generators[chosen], MODEL if name == "Unit" else GREY, symbol, width[chosen]
                )
                yield self.clickable(marks, "generators", np.flatnonzero(chosen), hover)
        if self.labelled and len(p) <= 10:
            yield captions(
                layout.generators,
                names(case, "generators", case.generators.index),
                layout.generators - homes["generators"],
                1.2 * size,
            )
        if len(layout.compensators):
            hover = self.hover("compensators", ("Q", self.column("compensators", "q_mvar"), "MVAr"))
            marks = marks_at("Compensator", layout.compensators, TEAL, "diamond", 0.6 * size + 2)
            yield self.clickable(marks, "compensators", np.arange(len(hover)), hover)

    def buses(self, shading: Shading | None) -> Iterator[Trace]:
        rows, count = self.case.buses, len(self.layout.buses)
        figures = [
            (caption, self.column("buses", name), unit)
            for caption, name, unit in (
                ("Voltage", "vm_pu", "pu"),
                ("Angle", "va_deg", "°"),
                ("Price", "price", "$/MWh"),
            )
        ]
        values = shading.values.reindex(rows.index).to_numpy(float) if shading else np.full(count, np.nan)
        if shading and not shading.title.startswith(("Voltage (", "Angle (", "Price (")):
            figures.append((f"{escape(shading.title)}:", values, ""))
        hover, known = self.hover("buses", *figures), np.isfinite(values)
        for chosen in (known, ~known):
            if not chosen.any():
                continue
            marks = marks_at("Bus", self.layout.buses[chosen], "#d5d9e0", "square", self.size, showlegend=False)
            marks["marker"]["line"] = {"width": 1, "color": GREY}
            if chosen is known and shading:
                marks["marker"] |= _colouring(shading, values[known])
            if self.size >= 13:
                size = self.size * min(0.6, 1.8 / len(str(rows.index.max())))
                marks |= {
                    "mode": "markers+text",
                    "text": rows.index[chosen].astype(str).tolist(),
                    "textfont": {"color": INK, "size": size},
                }
            yield self.clickable(marks, "buses", np.flatnonzero(chosen), hover)
        if self.labelled and (named := (rows["name"] != "").to_numpy()).any():
            text = [escape(name if len(name) < 15 else name[:13] + "…") for name in rows["name"][named]]
            yield captions(self.layout.buses[named], text, np.full(named.sum(), 1 + 1j), self.size)

    def rings(self, binding: Sequence[Element]) -> Iterator[Trace]:
        """Around whatever is at a limit, and each bus that is past one."""
        vm, rows = self.column("buses", "vm_pu"), self.case.buses
        outside = (vm < rows.vmin_pu.to_numpy() - 1e-4) | (vm > rows.vmax_pu.to_numpy() + 1e-4)
        at_limit = np.array([self.where(element) for element in binding], complex)
        around = np.array([1.5 if table == "buses" else 0.95 for table, _ in binding])
        for name, points, colour, symbol, scale in (
            ("Limit binds", at_limit, BINDING, "circle-open", around),
            ("Voltage out of range", self.layout.buses[outside], VIOLATED, "octagon-open", 1.5),
        ):
            if len(points):
                marks = marks_at(name, points, colour, symbol, scale * self.size + 2, hoverinfo="skip")
                marks["marker"]["line"] = {"width": 2.5 if self.size > 15 else 1.5}
                yield marks


def _colouring(shading: Shading, values: np.ndarray) -> dict[str, Any]:
    low, high = values.min(), max(values.max(), values.min() + 0.01)
    if shading.centre is not None:
        reach = max(np.abs(values - shading.centre).max(), 0.005)
        low, high = shading.centre - reach, shading.centre + reach
    bar = {
        "title": {"text": escape(shading.title), "side": "right"},
        "thickness": 9,
        "len": 0.75,
        "outlinewidth": 0,
        "xpad": 2,
        "nticks": 5,
        "tickformat": ",.5~r",
    }
    scale = RISING if shading.centre is None else DIVERGING
    return {"color": values, "colorscale": scale, "cmin": low, "cmax": high, "showscale": True, "colorbar": bar}
