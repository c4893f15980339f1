"""A visitor's drafts and scenarios. They are kept on disk, so that a reload or a restart loses nothing."""

import json
import os
import secrets
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from engine.case.builtin import NAMES, builtin, title
from engine.case.case import Case
from engine.case.document import require_format
from engine.errors import InputError
from engine.options import Options, changed, non_default
from engine.studies.scenario import Scenario, read_scenarios, write_scenarios
from engine.studies.study import Study

VIEW_FORMAT, VIEW_VERSION = "butterfly-opf-view", 1
MOST_OPEN, MOST_SCENARIOS, MOST_UNDO = 40, 50, 100
MOST_VISITOR_BYTES, MOST_BYTES = 200e6, 2e9


def home() -> Path:
    return Path(os.environ.get("BUTTERFLY_OPF_HOME") or Path.home() / ".butterfly-opf")


@dataclass
class Draft:
    """A case being worked on."""

    now: Scenario
    past: list[Case] = field(default_factory=list)
    future: list[Case] = field(default_factory=list)


class Desk:
    """All of one visitor's tabs share it."""

    def __init__(self, visitor: str) -> None:
        self.visitor, self.folder = visitor, home() / "visitors" / visitor
        self.drafts: dict[str, Draft] = {}
        self.scenarios: list[Scenario] = []
        self.view: tuple[str, Options] = NAMES[0], Options()  # what a new tab opens on
        self.studies: dict[str, Study] = {}
        self.troubles: list[str] = []
        self._lock = threading.RLock()
        for path in sorted(self.folder.glob("*.json")):
            self._load(path)

    def titles(self) -> dict[str, str]:
        own = {key: draft.now.name for key, draft in self.drafts.items() if key not in NAMES}
        return {name: title(name) for name in NAMES} | own

    def draft(self, key: str) -> Draft:
        if key not in self.drafts:
            self.drafts[key] = Draft(Scenario(title(key), builtin(key), builtin(key), origin=key))
        return self.drafts[key]

    def open(self, scenario: Scenario) -> str:
        """As a draft of its own, so that no other is overwritten. Returns its key."""
        with self._lock:
            if scenario.origin and self.draft(scenario.origin).now.case == scenario.case:
                return scenario.origin
            own = {key: draft.now for key, draft in self.drafts.items() if key not in NAMES}
            for key, known in own.items():
                if (known.base, known.case) == (scenario.base, scenario.case):
                    return key
            if len(own) >= MOST_OPEN:
                raise InputError(
                    f"{MOST_OPEN} cases are open, which is the limit. Close one on the Case page, under Files."
                )
            name, taken = scenario.name, set(self.titles().values())
            while name in taken:
                name += " (copy)"
            key = f"{time.time_ns():x}{secrets.token_hex(2)}"  # sorts by age
            self.drafts[key] = Draft(replace(scenario, name=name, options=Options()))
            self._keep_draft(key)
            return key

    def close(self, key: str) -> None:
        with self._lock:
            self.drafts.pop(key, None)
            self._write(f"draft-{key}", None)

    def change(self, key: str, case: Case) -> None:
        with self._lock:
            draft = self.draft(key)
            if case != draft.now.case:
                depth = max(5, min(MOST_UNDO, 100_000 // (len(case.buses) + 1)))
                draft.past, draft.future = [*draft.past, draft.now.case][-depth:], []
                draft.now = replace(draft.now, case=case)
                self._keep_draft(key)

    def step(self, key: str, *, back: bool) -> None:
        """Undo or redo."""
        with self._lock:
            if (draft := self.drafts.get(key)) is None:  # closed in another tab
                return
            source, target = (draft.past, draft.future) if back else (draft.future, draft.past)
            if source:
                target.append(draft.now.case)
                draft.now = replace(draft.now, case=source.pop())
                self._keep_draft(key)

    def keep(self, scenarios: list[Scenario]) -> None:
        """Add them. One whose name is taken by a different scenario gets another name."""
        with self._lock:
            kept = list(self.scenarios)
            for scenario in scenarios:
                while scenario not in kept and scenario.name in {other.name for other in kept}:
                    scenario = replace(scenario, name=f"{scenario.name} (copy)")
                kept += [] if scenario in kept else [scenario]
            if len(kept) > MOST_SCENARIOS:
                raise InputError(f"At most {MOST_SCENARIOS} scenarios can be kept. Download them, and delete some.")
            self.scenarios = kept
            self._write("scenarios", write_scenarios(kept))

    def discard(self, name: str) -> None:
        with self._lock:
            self.scenarios = [scenario for scenario in self.scenarios if scenario.name != name]
            self.keep([])

    def look_at(self, key: str, options: Options) -> None:
        self.view = key, options
        document = {"format": VIEW_FORMAT, "version": VIEW_VERSION, "case": key, "options": non_default(options)}
        self._write("view", json.dumps(document).encode())

    def _keep_draft(self, key: str) -> None:
        now = self.drafts[key].now
        self._write(f"draft-{key}", None if key in NAMES and now.case == now.base else write_scenarios([now]))

    def _load(self, path: Path) -> None:
        try:
            if path.stem == "view":
                document = json.loads(path.read_bytes())
                require_format(document, VIEW_FORMAT, VIEW_VERSION, "view")
                self.view = str(document["case"]), changed(Options(), document["options"])
            elif path.stem == "scenarios":
                self.scenarios = read_scenarios(path.read_bytes())
            else:
                self.drafts[path.stem.removeprefix("draft-")] = Draft(read_scenarios(path.read_bytes())[0])
        except (OSError, ValueError, LookupError, TypeError) as error:
            aside = path.with_suffix(f".{time.time_ns():x}.unread")  # so that the next save cannot overwrite it
            with suppress(OSError):
                path.rename(aside)
            self.troubles.append(
                f"Your stored {path.name} could not be read, and was set aside as {aside.name}. {error}"
            )

    def _write(self, name: str, content: bytes | None) -> None:
        """Whole or not at all. None removes the file."""
        path = self.folder / f"{name}.json"
        try:
            with self._lock:
                growth = len(content or b"") - (path.stat().st_size if path.exists() else 0)
                used = _bytes_used(self.folder.parent)
                if growth > 0 and (used[0] + growth > MOST_BYTES or _size(self.folder) + growth > MOST_VISITOR_BYTES):
                    raise OSError(0, "the store is full")
                if content is None:
                    path.unlink(missing_ok=True)
                else:
                    self.folder.mkdir(parents=True, exist_ok=True, mode=0o700)
                    path.with_suffix(".new").write_bytes(content)
                    path.with_suffix(".new").replace(path)
                used[0] += growth
        except OSError as error:
            self.troubles.append(f"Your last change was not stored ({error.strerror}). Download your work to keep it.")


@cache
def _bytes_used(store: Path) -> list[int]:
    """A running total, counted once."""
    return [_size(store)]


def _size(folder: Path) -> int:
    return sum(max(path.stat().st_size, 4096) for path in folder.rglob("*.json"))
