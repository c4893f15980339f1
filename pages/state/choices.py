"""What a tab has chosen on its pages: the open tab, the colours, a study's inputs. None of it changes a case."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

from engine.errors import InputError

T = TypeVar("T")
PLAN_TAB = "What should be built?"
# The kinds that a link to one of the former planning tabs ticks
KINDS_OF_TABS = {"Reactive planning": "condenser", "Battery": "battery", "Wind and solar": "wind,solar"}
# By the title that a released link may hold
RENAMED_TABS = {
    "Why each unit runs": "Why each generator runs",
    "Units": "Generators",
    "DC lines": "HVDC lines",
    "Active prices": "LMPs",
    "Reactive prices": "Reactive power prices",
    "Binding limits": "Binding constraints",
    "Who pays": "Settlement",
    "On and off": "Commitment",
    "DC beside BF": "DC vs BF",
    **dict.fromkeys(KINDS_OF_TABS, PLAN_TAB),
}


@dataclass
class Choices:
    made: dict[str, Any] = field(default_factory=dict)  # by the key of their control
    shown: dict[str, Any] = field(default_factory=dict)  # by the controls that this run has drawn so far
    last_shown: dict[str, Any] = field(default_factory=dict)  # by those of the run before
    wanted: set[str] = field(default_factory=set)  # the buttons that were pressed, and that the page has yet to answer
    page: str | None = None  # its address
    # What the address said on arrival. Later it is not read: over a slow network it lags behind the user's clicks.
    asked: dict[str, str] = field(default_factory=dict)
    cases: dict[str, str] = field(default_factory=dict)  # by key: the case that a choice of an element is for
    set_aside: dict[tuple[str, str], Any] = field(default_factory=dict)  # by case and key: those of the other cases

    def arrive(self, page: str, address: Mapping[str, str]) -> None:
        self.page, self.asked, self.wanted = page, dict(address), set()
        self.shown, self.last_shown = {}, {}
        if (tab := address.get("tab")) in RENAMED_TABS:
            self.asked["tab"] = RENAMED_TABS[tab]
        if tab in KINDS_OF_TABS:
            self.asked["plan-kinds"] = KINDS_OF_TABS[tab]

    def start_run(self) -> None:
        self.last_shown, self.shown = self.shown or self.last_shown, {}

    def of_case(self, case: str, key: str) -> str:
        """For a control that chooses an element: the same id is another element in another case, so each case has
        a choice of its own. The key is returned as it is, because links hold it."""
        if (last := self.cases.get(key, case)) != case:
            if key in self.made:
                self.set_aside[last, key] = self.made.pop(key)
            if (case, key) in self.set_aside:
                self.made[key] = self.set_aside.pop((case, key))
        self.cases[key] = case
        return key

    def among(self, key: str, options: Iterable[T], default: T, name_in_address: str = "") -> T:
        """The one that the address asks for; else the one that was chosen, while it is on offer; else the default."""
        options, asked = list(options), self.asked.pop(name_in_address or key, None)
        if asked in (by_text := {str(option): option for option in options}):
            self.made[key] = by_text[asked]
        chosen = self.made[key] if key in self.made and self.made[key] in options else default
        self.shown[name_in_address or key] = chosen
        return chosen

    def value(self, key: str, default: T, read: Callable[[str], T]) -> T:
        """Of a control that has no list of options. `read` makes a value of the address's text, or refuses it."""
        if key in self.asked:
            with suppress(InputError):
                self.made[key] = read(self.asked.pop(key))
        self.shown[key] = self.made.get(key, default)
        return self.shown[key]
