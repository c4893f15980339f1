"""What a contingency analysis screens: as little of a result as a worker needs."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import NamedTuple

from ..analysis.flow.take_over import exact_state
from ..case.case import Case
from ..case.outages import Outage
from ..options import Options
from ..result import Response, Result, State


class Dispatched(NamedTuple):
    case: Case
    options: Options
    state: State
    responses: Mapping[Outage, Response]

    @staticmethod
    def of(case: Case, result: Result) -> "Dispatched":
        """An AC dispatch is taken as the AC check left it."""
        state = (exact_state(result) if result.formulation.voltages else None) or result
        bare = State(**{field.name: getattr(state, field.name) for field in fields(State)})
        return Dispatched(case, result.options, bare, result.security.responses if result.security else {})

    def for_outages(self, outages: Sequence[Outage]) -> "Dispatched":
        return self._replace(responses={one: self.responses[one] for one in outages if one in self.responses})
