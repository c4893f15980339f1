"""What to know before trusting a result: its islands, what it leaves unused, and its file's notes."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ..analysis.fuels import has_co2_rates
from ..case.candidates import candidates_of
from ..case.case import Case, table_of
from ..case.labels import long_labels
from ..case.rules import assumed_cells
from ..network.islands import find_islands
from ..result import State
from ..wording import format_amount, listed, sentence
from . import named


def notes_of(case: Case) -> tuple[str, ...]:
    return *(note.labelled for note in case.notes), *day_notes(case), *_left_out(case)


def file_cautions(case: Case, with_candidates: bool = True) -> Iterator[str]:
    yield from _left_out(case) if with_candidates else ()
    if (case.settings["co2_price"] or np.isfinite(case.settings["co2_cap_t_per_h"])) and not has_co2_rates(case):
        yield "No generator has a CO2 rate, so the price or the cap on CO2 has no effect."
    if notes := [note for note in case.notes if note.matters]:
        yield " ".join(["These notes from reading the file can affect the result.", *notes])


def meant_for_power_flow(case: Case) -> Iterator[str]:
    """For an optimisation of a textbook's power flow problem, until a generator's offer is changed."""
    assumed, ids = assumed_cells(case), table_of(case, "generators").ids.tolist()
    if assumed and ids and all(("generators", id, "cost_linear") in assumed for id in ids):
        yield "An optimisation ignores the file's set points. For their power flow, choose the mode PF."


def _left_out(case: Case) -> Iterator[str]:
    names = [
        f"{'the control of ' * (column == 'control_cost')}{long_labels(case)[table][id]}"
        for table, id, column in candidates_of(case)
    ]
    if names:
        yield f"A candidate is left out until a plan builds it. That applies to {listed(names)}."


def over_the_cap(case: Case, co2_t_per_h: float | None) -> Iterator[str]:
    """For a power flow, which cannot keep to it."""
    if co2_t_per_h is not None and co2_t_per_h > (cap := case.settings["co2_cap_t_per_h"]) + 1e-4 * abs(cap):
        yield f"The emissions of {format_amount(co2_t_per_h)} t/h exceed the CO2 cap of {format_amount(cap)} t/h."


def day_notes(case: Case) -> Iterator[str]:
    """What a single period leaves unused."""
    storage, units = table_of(case, "storage"), table_of(case, "generators")
    if (is_idle := storage.is_active & np.isnan(storage["p_set_mw"])).any():
        idle = named(case, "storage", storage.ids[is_idle])
        yield f"Storage is idle in a single period. To use {idle}, solve a multi-period (day-ahead) schedule."
    if (has_profile := units.is_active & (units["profile"] != "")).any():
        profiled = named(case, "generators", units.ids[has_profile])
        yield f"Hourly profiles apply only in a multi-period schedule, so here {profiled} can produce up to P max."


def gaining_dc_lines(case: Case, state: State) -> Iterator[str]:
    rows = state.dc_lines
    if len(rows) and (ids := rows.index[rows.p_from_mw + rows.p_to_mw < -state.scale.trace].tolist()):
        yield (
            f"{named(case, 'dc_lines', ids)} would deliver more power than is taken in. "
            "The loss model of an HVDC line is valid only when power flows from its “from” bus to its “to” bus."
        )


def islanding(case: Case, energised: pd.Series, priced: bool = True) -> Iterator[str]:
    """`energised` gives the island of each bus that has power."""
    if len(energised) == table_of(case, "buses")["in_service"].sum() and not energised.to_numpy().any():
        return
    rows, links = case.buses, case.dc_lines[table_of(case, "dc_lines").is_active]
    ends = np.array([energised.reindex(links[end]).to_numpy(float) for end in ("from_bus", "to_bus")])
    system = find_islands(count := energised.nunique(), *ends[:, np.isfinite(ends).all(axis=0)].astype(int))
    if (parts := len(set(system))) > 1:
        smaller = sorted(energised.groupby(system[energised]).groups.values(), key=len, reverse=True)[1:]
        apart = listed([island_name(case, ids.tolist()) for ids in smaller])
        each = ", each with its own LMPs" if priced else ""
        yield f"The grid is split into {parts} islands{each}. The main grid has no connection to {apart}."
    elif count > 1:
        yield f"The grid consists of {count} AC islands, which are joined only by HVDC lines."
    if dark := rows.index[rows.in_service & ~rows.index.isin(energised.index)].tolist():
        yield sentence(f"{named(case, 'buses', dark)} {'is' if len(dark) == 1 else 'are'} de-energised")


def free_references(case: Case, energised: pd.Series) -> Iterator[str]:
    """An optimisation fixes one angle in each island."""
    rows = table_of(case, "buses")
    if rows["reference"].sum() > 1:
        marked = energised[energised.index.isin(rows.ids[rows["reference"]])]
        if further := marked.index[marked.duplicated()].tolist():
            yield f"{demoted(case, further)} In an optimisation, only one bus of an island has a fixed angle."


def demoted(case: Case, buses: Sequence[int]) -> str:
    verb = (
        "is demoted from a reference bus to an ordinary bus"
        if len(buses) == 1
        else "are demoted from reference buses to ordinary buses"
    )
    return sentence(f"{named(case, 'buses', buses)} {verb}")


def island_name(case: Case, buses: Sequence[int]) -> str:
    name = f"the island of {named(case, 'buses', buses[:1])}"
    return f"{name} ({len(buses)} buses)" if len(buses) > 1 else name
