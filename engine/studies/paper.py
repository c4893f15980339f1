"""The figures that the paper publishes for its three systems, and ours beside them."""

from typing import Any, NamedTuple

from ..modes import MODES
from ..result import CHECK, Result
from ..wording import format_error, format_number

SOURCE = "Saldarriaga-Cortés, Correa-Flórez, Bueno-López and Gasca-Segura (2025)"
RECONSTRUCTION = "a reconstruction, tuned to the paper's findings"
OUR_DATA = {"caribbean11": RECONSTRUCTION, "ieee30_paper": RECONSTRUCTION, "ieee118": "PGLib's version of the system"}
NO_EVIDENCE = "So a match does not confirm the method, and a difference does not refute it."
ERRORS = {
    "ieee30_paper": {"vm_error_mean_pct": 0.14, "va_error_mean_deg": 0.03},
    "ieee118": {"vm_error_mean_pct": 0.0008, "va_error_max_deg": 0.11},
}
DC_SHED_MW = 19.56  # in the 30-bus study
# The 11-bus system, by mode: the cost in $/h, and each unit's MW
DISPATCHES = {
    "sb": (68_500, (635.0, 25.0, 0.0, 0.0)),
    "dc": (331_500, (0.0, 653.3, 0.0, 6.7)),
    "bf": (404_600, (257.4, 391.3, 7.6, 9.0)),
    "uc": (441_500, (617.9, 28.6, 11.0, 11.0)),
}
# The solves that the paper has figures for
SOLVES: tuple[tuple[str, dict[str, Any]], ...] = (
    *(("caribbean11", {"mode": mode}) for mode in DISPATCHES),
    ("ieee30_paper", {"mode": "dc", "commit": True}),
    ("ieee30_paper", {"mode": "bf"}),
    ("ieee118", {"mode": "bf"}),
)
NOISE = {"%": 1e-4, "°": 1e-3}  # a smaller error is the solver's rounding


class Figure(NamedTuple):
    published: float
    ours: float
    text: str  # of ours


def figures_of(origin: str, result: Result) -> dict[str, Figure]:
    """By name. There are none for a solve that the paper did not make."""
    options, check = result.options, result.check

    def plain(published: float, ours: float) -> Figure:
        return Figure(published, ours, format_number(ours))

    if origin == "caribbean11":
        mode = "uc" if options.formulation.curves and options.commits else options.mode
        if mode not in DISPATCHES or options.commits != MODES[mode].commitment:
            return {}
        (cost, outputs), ours = DISPATCHES[mode], result.generators.p_mw
        of_units = {f"{mode.upper()}: G{id} (MW)": plain(mw, ours[id]) for id, mw in enumerate(outputs, 1)}
        return {f"{mode.upper()} cost ($/h)": plain(cost, result.cost or 0)} | of_units
    if origin == "ieee30_paper" and options.mode == "dc" and options.commits and check and check.shed_mw is not None:
        return {"DC with commitment: load shed under AC (MW)": plain(DC_SHED_MW, check.shed_mw)}
    if options.formulation.curves and not options.commits and check and check.power_flow:
        return {
            f"{CHECK[name].label} against the power flow ({CHECK[name].unit})": _error(
                value, getattr(check, name), name
            )
            for name, value in ERRORS[origin].items()
        }
    return {}


def _error(published: float, ours: float, name: str) -> Figure:
    noise = NOISE[CHECK[name].unit]
    return Figure(published, ours, format_error(ours) if ours > noise else f"below {noise:g}")
