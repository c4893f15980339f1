"""A study that a visitor has started, with all that it ran with, and the way back to it from a row."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from engine.case.case import Case, without_positions
from engine.files.scenario import Scenario
from engine.options import Options
from engine.studies.study import Study


@dataclass
class Run:
    study: Study
    scenario: Scenario
    inputs: dict[str, Any]  # by the key of their control
    subject: object = None  # the result that it screens, if any
    failure: str = ""  # why it could not run at all

    def is_of(self, scenario: Scenario) -> bool:
        """A bus's position, and the wish for a proof, change no row."""
        return without_positions(self.scenario.case) == without_positions(scenario.case) and (
            self.study.options == replace(scenario.options, certify=False)
        )


class Excursion(NamedTuple):
    """A look at one row of a study, or at one hour of a day."""

    page: str  # of the study
    key: str  # of the case that was studied
    options: Options
    row: Case
