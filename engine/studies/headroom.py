"""Where can it connect? The headroom of each bus, as a study."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from numbers import Real
from typing import Any

import pandas as pd

from ..case.case import Case
from ..errors import InputError
from ..field import Field, by_name
from ..options import Options
from .study import Study
from .trials import Trial, sites

# fmt: off
HEADROOM_COLUMNS = by_name(
    Field("bus", "Bus", "bus", "The bus that is tried."),
    Field("status", "Status", "text", "The status is `solved`, or else that of the solve that found nothing."),
    Field("headroom_mw", "Headroom", "number", "The most extra load, or generation, that the bus can take.", "MW",
          digits=1),
    Field("limit", "Limiting factor", "text", "The limits whose easing would add most headroom."),
    Field("message", "Message", "text", "Why there is no figure, or what the figure takes for granted."),
)
# fmt: on


class HeadroomStudy(Study):
    """Each of its `rows` also has the `elements` of its limit."""

    def __init__(
        self, case: Case, options: Options, buses: Iterable[int] | None, generation: bool, power_factor: float
    ) -> None:
        if not options.formulation.optimises:
            raise InputError("An AC power flow redispatches nothing. For the headroom, choose the mode dc, bf or ac.")
        if not (isinstance(power_factor, Real) and 0.1 <= abs(power_factor) <= 1):
            raise InputError(f"The power factor must be from 0.1 to 1, or negative if it leads, not {power_factor!r}.")
        super().__init__("headroom", case, options, [], "generation" if generation else "load")
        self.trials = [Trial({"bus": bus}) for bus in dict.fromkeys(sites(case, buses))]
        if not self.trials:
            raise InputError("Choose at least one bus for the headroom.")
        lagging = math.copysign(math.tan(math.acos(abs(power_factor))), power_factor)
        self._load: complex = complex(1, lagging) * (-1 if generation else 1)

    def table(self) -> pd.DataFrame:
        """The most headroom comes first."""
        rows = dict(sorted(self.rows.copy().items()))
        table = pd.DataFrame(list(rows.values()), index=list(rows)).reindex(columns=list(HEADROOM_COLUMNS))
        return table.sort_values("headroom_mw", ascending=False, kind="stable")

    def _job(self, k: int) -> Callable[[], dict[str, Any]]:
        return partial(_work, self.case, self.options, self.trials[k].keys["bus"], self._load)


def _work(case: Case, options: Options, bus: int, load: complex) -> dict[str, Any]:
    from ..run.headroom import headroom_at  # only a worker needs the solvers

    try:
        return headroom_at(case, options, bus, load)._asdict()
    except InputError as error:
        return {"status": "failed", "message": str(error)}
