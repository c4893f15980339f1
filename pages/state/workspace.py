"""What one tab is looking at: whose work, which case, and which options."""

from dataclasses import dataclass, field, replace
from typing import Any

from engine.case.builtin import NAMES
from engine.case.case import Case, without_positions
from engine.case.rules import scale_of
from engine.files.scenario import Scenario
from engine.jobs.requests import DayRequest, Request
from engine.options import OPTIONS, Options, changed
from engine.tolerances import Scale
from pages.state.store import VisitorStore

OWN_OPTIONS = ("load_scale", "moves")  # these stay with their case; the others follow the visitor


@dataclass
class Workspace:
    store: VisitorStore
    chosen: str
    options: Options
    alerts: list[str] = field(default_factory=list)

    @property
    def key(self) -> str:
        return self.chosen if self.store.has(self.chosen) else NAMES[0]

    @property
    def scenario(self) -> Scenario:
        return replace(self.store.draft(self.key).now, options=self.options)

    @property
    def case(self) -> Case:
        return self.store.draft(self.key).now.case

    @property
    def scale(self) -> Scale:
        return scale_of(self.case, self.options.load_scale)

    def request(self, **changes: Any) -> Request:
        return request_for(replace(self.scenario, options=changed(self.options, changes)))

    def edit(self, case: Case) -> None:
        if self.key == self.chosen:
            self.store.change(self.key, case)
        else:
            self.alerts.append("That case was closed in another tab, so the change was not made.")

    def set(self, **changes: Any) -> None:
        self.options = changed(self.options, changes)
        self.store.look_at(self.key, self.options)

    def choose(self, key: str) -> None:
        self._leave()
        self.chosen = key
        self.set(**self.store.own_options.get(key, {name: OPTIONS[name].default for name in OWN_OPTIONS}))

    def _leave(self) -> None:
        self.store.own_options[self.key] = {name: getattr(self.options, name) for name in OWN_OPTIONS}

    def open(self, scenario: Scenario) -> None:
        self._leave()
        self.chosen, self.options = self.store.open(scenario), scenario.options
        self.set()


def request_for(scenario: Scenario) -> Request:
    return Request(without_positions(scenario.case), scenario.options, without_positions(scenario.base))


def day_request_for(scenario: Scenario) -> DayRequest:
    return DayRequest(without_positions(scenario.case), scenario.options)
