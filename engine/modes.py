"""What each mode models. Code asks this table, and never compares a mode's name."""

from dataclasses import dataclass

from .field import Field


@dataclass(frozen=True)
class Mode:
    title: str
    help: str
    equations: str  # the model in engine/models/forms
    network: bool = False  # branches, angles and islands
    voltages: bool = False  # with them reactive power and losses, which make the problem non-convex
    curves: bool = False  # Bézier curves stand in for the exact equations
    optimises: bool = True  # else the units keep to their set points, and there are no prices
    commitment: bool = False  # always; the option `commit` adds it to any mode

    @property
    def linear(self) -> bool:
        return not self.voltages

    def gives(self, output: Field) -> bool:
        return output.needs is None or getattr(self, output.needs)


# fmt: off
MODES = {
    "sb": Mode("Economic dispatch (single bus)",
               "Economic dispatch ignores the network, and loads the cheapest generators first.", "sb"),
    "dc": Mode("DC optimal power flow (DC-OPF)",
               "DC-OPF models line flows and their limits, but not voltage magnitudes, reactive power or AC losses.",
               "dc", network=True),
    "bf": Mode("Bézier–butterfly AC-OPF (BF-ACOPF)",
               "BF-ACOPF models voltages, reactive power and losses, with Bézier curves fitted to the AC equations.",
               "bf", network=True, voltages=True, curves=True),
    "uc": Mode("Unit commitment",
               "Unit commitment decides which generators are on, and dispatches them with the BF-ACOPF model.",
               "bf", network=True, voltages=True, curves=True, commitment=True),
    "ac": Mode("Exact AC-OPF",
               "Exact AC-OPF models voltages, reactive power and losses with the exact AC power flow equations.",
               "ac", network=True, voltages=True),
    "pf": Mode("AC power flow",
               "AC power flow finds the voltages and flows for the generator set points, and optimises nothing.",
               "pf", network=True, voltages=True, optimises=False),
}
# fmt: on
EXACT_AC = MODES["ac"]
OPTIMISING = {name: mode for name, mode in MODES.items() if mode.optimises}
