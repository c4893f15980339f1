"""A study that a visitor has started, with all that it ran with, and the way back to it from a row."""

import time
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from engine.case.case import Case, without_positions
from engine.files.scenario import Scenario
from engine.options import Options
from engine.studies.study import Study
from pages.state.tabs import Tabs

ABANDONED_S = 300.0  # long enough for a reload, or for a walk to another room


@dataclass
class Run:
    study: Study
    case_key: str
    scenario: Scenario
    inputs: dict[str, Any]  # by the key of their control
    subject: object = None  # the result that it screens, if any
    failure: str = ""  # why it could not run, or was stopped

    def is_of(self, scenario: Scenario) -> bool:
        """A bus's position, and the wish for a proof, change no row."""
        return without_positions(self.scenario.case) == without_positions(scenario.case) and (
            self.study.options == replace(scenario.options, certify=False)
        )

    def end_if_abandoned(self, tabs: Tabs) -> None:
        """Watch the study until it ends, and end it if its visitor stays away."""
        study, seen = self.study, time.monotonic()
        while not study.finished.wait(ABANDONED_S / 100):
            if tabs.any_open():
                seen = time.monotonic()
            elif time.monotonic() - seen > ABANDONED_S:
                self.failure = (
                    f"The study was stopped after {len(study.rows):,} of {len(study.trials):,} runs, "
                    f"because you had no tab open for {ABANDONED_S / 60:g} minutes."
                )
                return study.cancel()


class Excursion(NamedTuple):
    """A look at one row of a study, or at one hour of a day."""

    page: str  # of the study
    key: str  # of the case that was studied
    options: Options
    row: Case
