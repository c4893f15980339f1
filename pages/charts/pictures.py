"""The pictures that a lesson can ask for by name."""

from collections.abc import Callable
from functools import partial

import plotly.graph_objects as go

from engine.case.case import Case
from engine.case.hours import factors
from engine.day_result import DayResult
from engine.files.scenario import Scenario
from engine.margin_result import Margin
from engine.result import Result
from engine.studies.lesson_workings import Workings
from pages.charts import bezier, contrast, day, dispatch, prices, proof, workings
from pages.charts.diagram.scene import Scene, scene_of
from pages.charts.diagram.states import Shown, own_state, physical_state, states_of
from pages.charts.merit_order import merit_order
from pages.charts.theme import EXACT, MODEL
from pages.charts.voltage_stability import pv_curve

OF_A_DAY: dict[str, Callable[..., go.Figure]] = {
    "day_dispatch": partial(day.stack, checks=False),  # these steps are about the schedule, not the AC check
    "day_prices": day.price_lines,
    "on_and_off": day.on_and_off,
    "stored_energy": day.stored_energy,
}


def picture(
    name: str,
    scenario: Scenario,
    result: Result | DayResult,
    height: int,
    margin: Margin | None = None,
    worked: Workings | None = None,
) -> go.Figure | Scene:
    """The bare grid stands in for a picture that this result cannot fill."""
    if isinstance(result, DayResult):
        if name in OF_A_DAY and result.has_dispatch:
            return OF_A_DAY[name](scenario.case, result, height=height)
        return _bare_grid(scenario, _at_peak(scenario.case), "The loads at the day's peak", height)
    if worked and (drawn := _of_workings(name, scenario, worked, height)) is not None:
        return drawn
    case, state = scenario.case, physical_state(result)
    flow = result.check.power_flow if result.check else None
    curves = (
        result.curves if result.curves.empty else result.curves[result.curves.relation == name.removeprefix("curve_")]
    )
    match name if result.has_dispatch else "grid":
        case "dispatch":
            return dispatch.outputs(case, result, result, height=height)
        case "merit_order":
            return merit_order(case, result, height)
        case "network":
            return scene_of(scenario.base, case, next(iter(states_of(result).values())), height=height)
        case "price_map":
            return scene_of(scenario.base, case, own_state(result), "price", height=height)
        case "prices":
            return prices.price_parts(case, result, height)
        case "pv_curve" if margin and margin.weakest_bus is not None:
            return pv_curve(case, margin, margin.weakest_bus, height=height)
        case "optima":
            return proof.optima(result, height)
        case "rounds":
            return proof.rounds(result, height)
        case "voltages":
            own = result.formulation.voltages
            vm = (result if own else next(iter(states_of(result).values())).state or state).buses.vm_pu
            series = {"Model": (vm, MODEL)} if own else {"On the AC grid": (vm, EXACT)}
            return dispatch.voltages(case, series, height)
        case "voltage_error" if flow:
            error = 100 * (result.buses.vm_pu / flow.buses.vm_pu - 1)
            return contrast.difference(case, "vm_pu", error, "Voltage, model − AC", "%", height)
        case "capability" if len(case.generators):
            bound = result.limits.id[(result.limits.kind == "capability") & (result.limits.table == "generators")]
            unit = bound.iloc[0] if len(bound) else case.generators.index[0]
            return dispatch.capability(case, unit, state, commit=result.options.commits, height=height)
        case "butterfly" if not result.curves.empty:
            return bezier.butterfly(result.curves, height)
        case _ if not curves.empty:
            row = curves.loc[curves.largest_error.idxmax()]
            return bezier.curve(row.relation, bezier.control_points(row), row.tau, height=height)
    return _bare_grid(scenario, case, "", height)


def _of_workings(name: str, scenario: Scenario, worked: Workings, height: int) -> go.Figure | Scene | None:
    focus = worked.focus
    match name:
        case "admittances":
            return workings.admittance_pattern(worked.matrices, height)
        case "newton" if worked.newton:
            return workings.convergence(worked.newton, height)
        case "incremental_costs" if worked.costs is not None:
            return workings.incremental_costs(scenario.case, worked.costs, height)
        case "transfer" if worked.transfer is not None:
            return workings.transfer_scene(scenario, worked.transfer, focus["source"], focus["sink"], height)
        case "outage" if worked.outage is not None:
            return workings.outage_scene(scenario, worked.outage, focus["tripped"], height)
        case "lmp_sum" if worked.sums:
            return workings.price_sum(scenario.case, worked.sums, focus["bus"], height)
    return None


def _bare_grid(scenario: Scenario, case: Case, title: str, height: int) -> Scene:
    return scene_of(scenario.base, case, Shown(title, load_scale=scenario.options.load_scale), height=height)


def _at_peak(case: Case) -> Case:
    """With the loads of the hour in which they add up to most."""
    of_loads, _ = factors(case)
    peak = of_loads[(of_loads @ (case.buses.pd_mw * case.buses.in_service).to_numpy()).argmax()]
    return case.replace(buses=case.buses.assign(pd_mw=case.buses.pd_mw * peak, qd_mvar=case.buses.qd_mvar * peak))
