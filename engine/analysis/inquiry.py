"""The means to test a reason by acting on it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ..case.case import Case
from ..deadline import Deadline
from ..network.network import Network
from ..optimise.continuous import solve_continuous
from ..optimise.solution import Solution
from ..optimise.start import Start
from ..options import Options
from .duals import Duals


@dataclass(frozen=True)
class Inquiry:
    """A solution, its case and its resolved options."""

    case: Case
    options: Options
    solution: Solution
    deadline: Deadline
    solve: Callable[[Case, Options], Solution | None]  # another case; None if it has no solution, or would take long

    def varied(self, net: Network) -> Solution | None:
        """The same grid with other numbers, from this solution."""
        solution = solve_continuous(net, self.options, self.deadline, Start.at(self.solution, net))
        return solution if solution.solved else None

    def duals_at_shed_price(self, price: float) -> Duals | None:
        other = self.varied(replace(self.solution.net, shed_price=price))
        return Duals.of(other) if other else None
