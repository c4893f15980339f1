"""A visitor's drafts and scenarios. They are kept on disk, so that a reload or a restart loses nothing.

Another server may be changing them too: a cookie knows no port. So each change starts from what is stored by then.
"""

import json
import secrets
import threading
import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace

from engine.case.builtin import NAMES, builtin, title
from engine.case.case import Case
from engine.case.document import require_format
from engine.case.edits import merged
from engine.errors import InputError
from engine.files.scenario import Scenario, read_scenarios, write_scenarios
from engine.options import Options, changed, non_default
from engine.paths import home
from pages.state.database import Items, StoreError, path, set_aside_if_damaged, transaction
from pages.state.progress import Progress
from pages.state.runs import Excursion, Run
from pages.state.tabs import Tabs

VIEW_FORMAT, VIEW_VERSION = "butterfly-opf-view", 1
MOST_OPEN, MOST_SCENARIOS, MOST_UNDO = 40, 50, 100
UNREADABLE = (ValueError, LookupError, TypeError, AttributeError, RecursionError)
OWN_OPTIONS = ("load_scale", "moves", "controls")  # these stay with their case; the others follow the visitor
WITH_OPTIONS = "+options"  # ends the key of a draft that keeps all its options to itself
RETRY_S = 3.0  # after the disk has refused a change


def keeps_all_options(key: str) -> bool:
    return key.endswith(WITH_OPTIONS)


def with_own_options(options: Options, of_case: Options) -> Options:
    return replace(options, **{name: getattr(of_case, name) for name in OWN_OPTIONS})


@dataclass
class Draft:
    """A case being worked on."""

    now: Scenario
    past: list[Case] = field(default_factory=list)
    future: list[Case] = field(default_factory=list)
    stored: Case | None = None  # as the disk last had it

    def advance(self, case: Case) -> None:
        if case != self.now.case:
            depth = max(5, min(MOST_UNDO, 100_000 // (len(case.buses) + 1)))
            self.past, self.future = [*self.past, self.now.case][-depth:], []
            self.now = replace(self.now, case=case)


class VisitorStore:
    """A visitor's tabs on this server share it. Its items are `view`, `scenarios`, `lessons` and `draft-KEY`."""

    def __init__(self, visitor: str) -> None:
        self.visitor = visitor
        self.drafts: dict[str, Draft] = {}
        self.scenarios: list[Scenario] = []
        self.view: tuple[str, Options] = NAMES[0], Options()  # what a new tab opens on
        self.usual = Options()  # the visitor's own options, even while a case that keeps its own is in view
        self.progress = Progress()
        self.studies: dict[str, Run] = {}
        self.tabs = Tabs()
        self.excursions: dict[str, Excursion] = {}  # by the key of the row that was opened
        self.errors: list[str] = []  # of reading
        self.why_unsaved = ""  # empty while all is stored
        self._options: dict[str, Options] = {}  # by case. They are stored with the view, which is quick to write.
        self._unsaved: dict[str, bytes | None] = {}  # the items that the disk refused
        self._retry: threading.Timer | None = None
        self._revisions: dict[str, int] = {}  # of the stored items, as last read or written here
        self._unread: set[str] = set()
        self._lock = threading.RLock()
        self._first_read()

    def titles(self) -> dict[str, str]:
        own = {key: draft.now.name for key, draft in sorted(self.drafts.copy().items()) if key not in NAMES}
        return {name: title(name) for name in NAMES} | own

    def draft(self, key: str) -> Draft:
        if key not in self.drafts:
            self.drafts[key] = Draft(_built_in(key))
        return self.drafts[key]

    def has(self, key: str) -> bool:
        return key in NAMES or key in self.drafts

    def refresh(self) -> None:
        """Take in what other servers have stored."""
        with self._lock, suppress(StoreError), transaction(self.visitor, write=False) as items:
            self._catch_up(items)

    def save(self) -> None:
        """Try again to store what the disk refused."""
        with self._lock:
            self._retry = None
            with self._changing():
                pass

    def open(self, scenario: Scenario, *, with_options: bool = False) -> str:
        """As a draft of its own, so that no other is overwritten. Returns its key."""

        def content(one: Scenario) -> tuple[object, ...]:
            return one.base, one.case, one.case.notes, one.options if with_options else None

        with self._changing() as changes:
            own = {
                key: replace(self.drafts[key].now, options=self.options_of(key)) for key in self.drafts.keys() - NAMES
            }
            for key, known in own.items():
                if keeps_all_options(key) == with_options and content(known) == content(scenario):
                    return key
            if len(own) >= MOST_OPEN:
                raise InputError(
                    f"{MOST_OPEN} cases are open, which is the limit. Close one on the Case page, under Files."
                )
            name, taken = scenario.name, set(self.titles().values())
            while name in taken:
                name += " (copy)"
            key = f"{time.time_ns():x}{secrets.token_hex(2)}"  # sorts by age
            key += WITH_OPTIONS if with_options else ""
            self.drafts[key] = Draft(replace(scenario, name=name))
            changes |= self._draft_item(key)
            return key

    def close(self, key: str) -> None:
        with self._changing() as changes:
            self.drafts.pop(key, None)
            changes[f"draft-{key}"] = None

    def change(self, key: str, case: Case) -> None:
        with self._lock:
            draft = self.draft(key)
            edited_from = draft.now.case
            with self._changing() as changes:
                self.drafts.setdefault(key, draft)  # an edit outweighs another server's closing it
                latest = draft.now.case
                draft.advance(case if latest == edited_from else merged(latest, edited_from, case))
                changes |= self._draft_item(key)

    def step(self, key: str, *, back: bool) -> None:
        """Undo or redo."""
        with self._changing() as changes:
            if (draft := self.drafts.get(key)) is None:  # closed in another tab
                return
            source, target = (draft.past, draft.future) if back else (draft.future, draft.past)
            if source:
                target.append(draft.now.case)
                draft.now = replace(draft.now, case=source.pop())
                changes |= self._draft_item(key)

    def keep(self, scenarios: list[Scenario]) -> None:
        with self._changing() as changes:
            kept = _joined(self.scenarios, scenarios)
            if len(kept) > MOST_SCENARIOS:
                raise InputError(f"At most {MOST_SCENARIOS} scenarios can be kept. Download them, and delete some.")
            self.scenarios, changes["scenarios"] = kept, write_scenarios(kept)

    def discard(self, name: str) -> None:
        with self._changing() as changes:
            self.scenarios = [scenario for scenario in self.scenarios if scenario.name != name]
            changes["scenarios"] = write_scenarios(self.scenarios)

    def options_of(self, key: str) -> Options:
        """Those that stay with the case: all of them, or only its `OWN_OPTIONS`."""
        return self._options.get(key) or self.draft(key).now.options

    def look_at(self, key: str, options: Options, usual: Options) -> None:
        with self._changing() as changes:
            # A view that an earlier release stored is the only record of its case's load, so that is taken first.
            for case, used in (self.view, (key, options)):
                self._options[case] = used if keeps_all_options(case) else with_own_options(Options(), used)
            self.view, self.usual = (key, options), usual
            document = {"format": VIEW_FORMAT, "version": VIEW_VERSION, "case": key, "options": non_default(options)}
            document["usual"] = non_default(usual)
            document["cases"] = {case: non_default(own) for case, own in self._options.items() if self.has(case)}
            changes["view"] = json.dumps(document).encode()

    def learn(self, change: Callable[[Progress], None]) -> None:
        with self._changing() as changes:
            change(self.progress)
            changes["lessons"] = self.progress.written()

    def _draft_item(self, key: str) -> dict[str, bytes | None]:
        now = self.drafts[key].now
        return {f"draft-{key}": None if key in NAMES and now.case == now.base else write_scenarios([now])}

    @contextmanager
    def _changing(self) -> Iterator[dict[str, bytes | None]]:
        """Catch up, let the caller change the work in memory, and store the items that it lists. None deletes one.

        If the disk refuses them, the change in memory stands, and they are offered again until they are stored.
        """
        changes: dict[str, bytes | None] = {}
        with self._lock:
            asked = False
            try:
                with transaction(self.visitor, write=True) as items:
                    self._catch_up(items)
                    asked = True
                    yield changes
                    changes = self._unsaved | changes
                    for name, content in changes.items():
                        if content is None:
                            items.delete(name)
                        else:
                            self._rescue_unread(items, name)
                            items.write(name, content)
                    revisions = items.revisions()
                self._revisions, self._unsaved, self.why_unsaved = revisions, {}, ""
                self._unread -= changes.keys()
                for key, draft in self.drafts.items():
                    draft.stored = draft.now.case if f"draft-{key}" in changes else draft.stored
            except StoreError as error:
                if not asked:
                    yield changes
                self._keep_trying(changes, error)

    def _keep_trying(self, changes: dict[str, bytes | None], error: StoreError) -> None:
        self._unsaved |= changes
        self.why_unsaved = str(error) if self._unsaved else ""
        if self._unsaved and self._retry is None:
            self._retry = threading.Timer(RETRY_S, _save, [weakref.ref(self)])
            self._retry.daemon = True
            self._retry.start()

    def _catch_up(self, items: Items) -> None:
        stored = items.revisions()
        for name in self._revisions.keys() - stored.keys() - self._unsaved.keys():
            key = name.removeprefix("draft-")
            if key in NAMES:
                self._take_in_draft(key, _built_in(key))
            else:
                self.drafts.pop(key, None)
        for name, revision in stored.items():
            if self._revisions.get(name) != revision:
                self._take_in(name, items.read(revision))
        self._revisions = stored

    def _take_in(self, name: str, content: bytes) -> None:
        """What is waiting to be stored here is newer, so it is kept."""
        is_waiting = name in self._unsaved
        try:
            if name == "view" and not is_waiting:
                document = json.loads(content)
                require_format(document, VIEW_FORMAT, VIEW_VERSION, "view")
                self.view = str(document["case"]), changed(Options(), document["options"])
                self.usual = changed(Options(), document.get("usual", document["options"]))
                self._options = {key: changed(Options(), own) for key, own in document.get("cases", {}).items()}
            elif name == "lessons" and not is_waiting:
                self.progress = Progress.read(content)
            elif name == "scenarios":
                stored = read_scenarios(content)
                self.scenarios = _joined(stored, self.scenarios) if is_waiting else stored
                self._unsaved |= {name: write_scenarios(self.scenarios)} if is_waiting else {}
            elif name.startswith("draft-"):
                self._take_in_draft(name.removeprefix("draft-"), read_scenarios(content)[0])
            self._unread.discard(name)
        except UNREADABLE as error:
            self._unread.add(name)
            self.errors.append(f"Your stored {name} could not be read, and stays in {path()}. {error}")

    def _take_in_draft(self, key: str, stored: Scenario) -> None:
        draft = self.drafts.setdefault(key, Draft(stored))
        if f"draft-{key}" in self._unsaved:
            draft.advance(merged(stored.case, draft.stored or draft.now.base, draft.now.case))
            self._unsaved |= self._draft_item(key)
        else:
            draft.advance(stored.case)
        draft.stored = stored.case

    def _rescue_unread(self, items: Items, name: str) -> None:
        """A later release may be able to read it, so it moves aside before it is overwritten."""
        if name in self._unread and (revision := self._revisions.get(name)):
            items.write(f"unread-{revision}-{name}", items.read(revision), limited=False)

    def _first_read(self) -> None:
        """The first release kept each item as a JSON file. Those are copied in once, and stay where they are."""
        files = self._released_files()
        try:
            with transaction(self.visitor, write=bool(files)) as items:
                if files and items.mark_taken_over():
                    for name in files.keys() - items.revisions().keys():
                        items.write(name, files[name], limited=False)
                self._catch_up(items)
        except StoreError as error:
            self._revisions = {}
            if aside := set_aside_if_damaged(error):
                self.errors.append(f"The stored work is damaged ({error}), and was set aside as {aside}.")
                return self._first_read()
            self.errors.append(f"The work stored in {path()} could not be read ({error}).")
            for name, content in files.items():
                self._take_in(name, content)

    def _released_files(self) -> dict[str, bytes]:
        try:
            return {file.stem: file.read_bytes() for file in (home() / "visitors" / self.visitor).glob("*.json")}
        except OSError as error:
            self.errors.append(f"Your stored {error.filename} could not be read ({error.strerror}).")
            return {}


def _built_in(key: str) -> Scenario:
    return Scenario(title(key), builtin(key), builtin(key), origin=key)


def _joined(kept: list[Scenario], more: list[Scenario]) -> list[Scenario]:
    """One whose name is taken by a different scenario gets another name."""
    kept = list(kept)
    for scenario in more:
        while scenario not in kept and scenario.name in {other.name for other in kept}:
            scenario = replace(scenario, name=f"{scenario.name} (copy)")
        kept += [] if scenario in kept else [scenario]
    return kept


def _save(reference: "weakref.ref[VisitorStore]") -> None:
    if store := reference():
        store.save()
