"""A result against an exact AC state: its errors, and which of them are only rounding noise."""

from dataclasses import dataclass

import pandas as pd

from engine.case.case import Case
from engine.modes import EXACT_AC
from engine.options import Options, resolved
from engine.result import Result, State
from engine.studies.paper import NOISE
from engine.wording import format_amount
from pages.charts.contrast import QUANTITIES
from pages.charts.headings import FIELDS

COMPARED = ("vm_pu", "va_deg", "p_from_mw", "p_to_mw", "q_from_mvar", "q_to_mvar")
PAPER_FIT = (
    "preset",
    "fit",
    "refits",
    "angle_limit_deg",
    "sine_scale_deg",
    "big_m",
    "moves",
    "swarm_size",
    "swarm_iterations",
)


def model_name(options: Options) -> str:
    mode, full, paper = options.mode.upper(), resolved(options), resolved(Options(preset="paper"))
    if not options.formulation.curves:
        return mode
    if all(getattr(full, name) == getattr(paper, name) for name in PAPER_FIT):
        return f"{mode} with the paper's preset"
    return f"Refitted {mode}" if full.refits else mode


@dataclass(frozen=True, eq=False)
class Comparison:
    case: Case
    result: Result
    exact: State
    exact_name: str

    @property
    def name(self) -> str:
        return model_name(self.result.options)

    def values(self, column: str) -> tuple[pd.Series, pd.Series]:
        """The model's, and the exact ones."""
        where = QUANTITIES[column].table
        return getattr(self.result, where)[column], getattr(self.exact, where)[column]

    def errors(self, column: str) -> tuple[pd.Series, str]:
        """With their unit. Voltage errors are in per cent, as in the paper."""
        ours, exact = self.values(column)
        errors = 100 * (ours / exact - 1) if column == "vm_pu" else ours - exact
        return errors.round(10) + 0.0, FIELDS[f"{column}_error"].unit  # the rest is the arithmetic's own

    def is_modelled(self, column: str) -> bool:
        return self.result.formulation.gives(FIELDS[column])

    def differs(self, column: str) -> bool:
        errors, unit = self.errors(column)
        return self.is_modelled(column) and bool(errors.abs().max() > NOISE.get(unit, self.result.scale.trace))

    @property
    def is_equal(self) -> bool:
        has_figures = self.result.formulation.voltages and self.errors("vm_pu")[0].notna().any()
        return bool(has_figures) and not any(map(self.differs, COMPARED))

    def equality(self) -> str:
        """Empty unless the figures show it."""
        if not self.is_equal:
            return ""
        opening = "" if self.result.formulation == EXACT_AC else f"{self.name} equals {self.exact_name}. "
        live = "energised " * bool(self.result.buses.vm_pu.isna().any())
        return (
            f"{opening}The two agree at every {live}bus and branch, to within {NOISE['%']:g} % in voltage, "
            f"{NOISE['°']:g}° in angle, and {format_amount(self.result.scale.trace)} MW or MVAr in flow."
        )
