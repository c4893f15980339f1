"""The operating points that a result can be drawn as. One is on screen at a time, under its name."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from engine.case.schema import CONTROL_RANGES
from engine.result import Result, State

Element = tuple[str, int]
SETTING_OF = {end: column for column, ends in CONTROL_RANGES.items() for end in ends}


@dataclass(frozen=True, eq=False)
class Shown:
    title: str
    state: State | None = None
    broken: tuple[Element, ...] = ()
    binding: tuple[Element, ...] = ()
    load_scale: float = 1.0  # of the case's loads, which are drawn where there is no state
    at_range_end: tuple[tuple[int, str], ...] = ()  # the branch and the setting of each control whose limit binds
    latent: tuple[Element, ...] = ()  # the branches whose limit binds only after an outage
    # In place of a state, by id of a branch: its worst loading after any outage, and the name of that outage
    worst_loadings: Mapping[int, tuple[float, str]] = field(default_factory=dict)


def states_of(result: Result) -> dict[str, Shown]:
    """By a short name, the most telling first. A dispatch that fails is first shown failing."""
    check, mode = result.check, result.options.mode.upper()
    if not result.has_dispatch:
        return {"Grid": Shown("No solution", load_scale=result.options.load_scale)}
    if not result.formulation.optimises:
        return {"Power flow": Shown("Power flow at the set points", result, check.broken if check else ())}
    own = {f"{mode} model": own_state(result)} if result.formulation.network else {}
    if check is None or (check.feasible and result.formulation.voltages):
        return own or {"Grid": Shown("Economic dispatch models no flows", load_scale=result.options.load_scale)}
    if check.feasible:
        return {"As dispatched": Shown(f"{mode} dispatch, on the AC grid", check.corrected)} | own
    flow = check.as_dispatched or check.power_flow
    title = f"{mode} as dispatched" + (", on the AC grid" if flow else ": the power flow does not converge")
    states = {"As dispatched": Shown(title, flow, check.broken, load_scale=result.options.load_scale)}
    if check.corrected:
        states["As corrected"] = Shown(f"{mode} dispatch, after the AC check's correction", check.corrected)
    return states | own


def own_state(result: Result) -> Shown:
    """The only one that has prices. A unit at a limit of its output is too common to mark.

    A control at the end of its range is marked itself, or its branch would look congested. So would one that
    is full only after an outage, which has a mark of its own.
    """
    binding, at_range_end, latent = [], [], []
    for one in result.reasons.limits:
        if one.cell and one.cell.column in SETTING_OF:
            at_range_end.append((one.id, SETTING_OF[one.cell.column]))
        elif one.outages:
            latent += [(one.table, one.id)] * (one.table == "branches")
        elif one.kind not in ("p", "q", "co2") or one.table == "dc_lines":
            binding.append((one.table, one.id))
    title = f"{result.options.mode.upper()} model"
    return Shown(title, result, binding=tuple(binding), at_range_end=tuple(at_range_end), latent=tuple(latent))


def physical_state(result: Result) -> State:
    """The result if its mode has voltages; else what the AC check made of it, if anything."""
    corrected = result.check.corrected if result.check else None
    return result if result.formulation.voltages or corrected is None else corrected
