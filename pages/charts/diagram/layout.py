"""Where things go on the diagram. Positions depend on the loaded case alone, so they survive edits and outages."""

import cmath
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from engine.case.case import Case, table_of
from engine.case.schema import bus_columns
from pages.charts.diagram.automatic import automatic_layout, links_of
from pages.charts.diagram.spacing import GOLDEN_ANGLE, fanned_out, parted, site_spacing_of, spacing_of

NEAREST = 0.7  # of the usual distance. Buses that a file puts nearer than this would hide each other.


@dataclass(frozen=True, eq=False)
class Layout:
    buses: np.ndarray  # as complex numbers, in the order of the case's rows
    spacing: float  # the usual distance between neighbours


@lru_cache(maxsize=64)
def layout_of(base: Case, case: Case) -> Layout:
    place = _positions(base, case)
    buses = np.array([place[id] for id in table_of(case, "buses").ids.tolist()], complex)
    spacing = spacing_of(buses)
    return Layout(fanned_out(buses, NEAREST * spacing), spacing)


def place_of(base: Case, case: Case, table: str, id: int) -> complex:
    """The middle of an element."""
    rows = table_of(case, table)
    buses = np.array([rows[column][rows.position[id]] for column in bus_columns(table)] or [id])
    return complex(layout_of(base, case).buses[table_of(case, "buses").rows_of(buses)].mean())


def _positions(base: Case, case: Case) -> dict[int, complex]:
    """The case's own; else the loaded case's layout; else a free spot beside a neighbour."""
    loaded, with_room = _stated(base), _with_room(base)
    ids = table_of(case, "buses").ids.tolist()
    stated = {id: with_room[id] if at == loaded.get(id) else at for id, at in _stated(case).items()}
    if len(stated) == len(ids):
        return stated
    if len(stated) < len(ids) / 2 or not loaded:
        place = automatic_layout(base if len(base.buses) > len(ids) / 2 else case) | stated
    else:
        place = with_room | stated
    spacing, links = spacing_of(np.array(list(place.values()))), links_of(case)
    for number, bus in enumerate(id for id in ids if id not in place):
        near = [place[other] for pair in links if bus in pair for other in pair if other in place]
        others = np.array(list(place.values()))
        centre, turns = near[0] if near else others.mean(), np.arange(1, 400)
        spiral = centre + spacing * np.sqrt(turns) * np.exp(1j * GOLDEN_ANGLE * (turns + number))
        place[bus] = spiral[np.argmax(np.abs(spiral[:, None] - others).min(axis=1) > 0.9 * spacing)]
    return place


@lru_cache(maxsize=16)
def _with_room(base: Case) -> dict[int, complex]:
    """The loaded positions, with the buses of each substation parted. A bus that the user places is never pushed."""
    if not (stated := _stated(base)):
        return {}
    points = np.array(list(stated.values()))
    return dict(zip(stated, parted(points, NEAREST * site_spacing_of(points)).tolist(), strict=True))


def _stated(case: Case) -> dict[int, complex]:
    rows = table_of(case, "buses")
    points = zip(rows.ids.tolist(), (rows["x"] + 1j * rows["y"]).tolist(), strict=True)
    return {id: point for id, point in points if cmath.isfinite(point)}
