"""Where things go on the diagram. Positions depend on the loaded case alone, so they survive edits and outages."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import count

import numpy as np

from engine.case.case import Case
from engine.case.schema import bus_columns
from pages.charts.diagram.automatic import automatic_layout, links_of, spacing_of

GOLDEN_ANGLE = 2.39996


@dataclass(frozen=True, eq=False)
class Layout:
    buses: np.ndarray  # as complex numbers, in the order of the case's rows
    spacing: float  # the usual distance between neighbours


@lru_cache(maxsize=32)
def layout_of(base: Case, case: Case) -> Layout:
    place = _positions(base, case)
    buses = np.array([place[id] for id in case.buses.index], complex)
    spacing, seen = spacing_of(buses), defaultdict[complex, Iterator[int]](count)
    earlier = np.array([next(seen[at]) for at in buses.tolist()])
    # Buses at one position would hide each other.
    return Layout(buses + 0.5 * spacing * np.sqrt(earlier) * np.exp(1j * GOLDEN_ANGLE * earlier), spacing)


def place_of(base: Case, case: Case, table: str, id: int) -> complex:
    """The middle of an element."""
    row = getattr(case, table).loc[id]
    buses = [row[column] for column in bus_columns(table)] or [id]
    return complex(layout_of(base, case).buses[case.buses.index.get_indexer(buses)].mean())


def _positions(base: Case, case: Case) -> dict[int, complex]:
    """The case's own; else the loaded case's layout; else a free spot beside a neighbour."""
    stated = _stated(case)
    if len(stated) == len(case.buses):
        return stated
    if len(stated) < len(case.buses) / 2 or not _stated(base):
        place = automatic_layout(base if len(base.buses) > len(case.buses) / 2 else case) | stated
    else:
        place = _stated(base) | stated
    spacing, links = spacing_of(np.array(list(place.values()))), links_of(case)
    for number, bus in enumerate(id for id in case.buses.index if id not in place):
        near = [place[other] for pair in links if bus in pair for other in pair if other in place]
        others = np.array(list(place.values()))
        centre, turns = near[0] if near else others.mean(), np.arange(1, 400)
        spiral = centre + spacing * np.sqrt(turns) * np.exp(1j * GOLDEN_ANGLE * (turns + number))
        place[bus] = spiral[np.argmax(np.abs(spiral[:, None] - others).min(axis=1) > 0.9 * spacing)]
    return place


def _stated(case: Case) -> dict[int, complex]:
    rows = case.buses
    points = zip(rows.index.tolist(), (rows.x.to_numpy() + 1j * rows.y.to_numpy()).tolist(), strict=True)
    return {id: point for id, point in points if np.isfinite(point)}
