"""Lessons are TOML files; docs/teaching.md describes them. Their figures are looked up in a result, never executed."""

import json
import math
import operator
import re
import tomllib
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from ..case.builtin import NAMES, builtin
from ..case.case import Case
from ..case.document import from_document, require_format
from ..case.limits import require_json_records
from ..case.schema import KINDS
from ..day_result import DayResult
from ..errors import InputError
from ..files.export import day_document, result_document
from ..files.formats.text import decode, unix_lines
from ..files.scenario import Scenario
from ..margin_result import Margin, margin_document
from ..options import RELATIONS, Options, changed
from ..result import Result
from ..wording import format_error, format_number
from .lesson_workings import FOCUS_OF, FOCUS_TABLES, Workings

# Version 2 adds `day`. Version 3 adds a lesson's own cases, questions that ask for a number, and the workings.
FORMAT, VERSION = "butterfly-opf-lesson", 3
PICTURES = ("dispatch", "merit_order", "network", "price_map", "prices", "voltages", "voltage_error", "capability",
            "butterfly", "optima", "rounds", "pv_curve", *(f"curve_{relation}" for relation in RELATIONS),
            *FOCUS_OF)  # fmt: skip
DAY_PICTURES = ("day_dispatch", "day_prices", "on_and_off", "stored_energy")
COMPARISONS = {"<": operator.lt, ">": operator.gt, "=": lambda a, b: math.isclose(a, b, rel_tol=1e-3, abs_tol=1e-3)}
TEXTS = ("title", "setup", "question", "reason")
MOST_STEPS = 500
STEP_KEYS = {*TEXTS, "case", "options", "settings", "edits", "choices", "answer", "pictures", "claims", "day"}
STEP_KEYS |= {"base", "number", "unit", "tolerance", "focus", "plain_text"}
RIGHT, WRONG = 1, 2  # stand for the choice, in a step that asks for a number


@dataclass(frozen=True)
class Number:
    """What a step asks for in place of a choice."""

    path: str
    unit: str
    tolerance: float
    is_relative: bool  # the tolerance is then in per cent

    @property
    def tolerance_text(self) -> str:
        return f"{self.tolerance:g}{' %' * self.is_relative}"

    def value(self, known: dict[str, Any]) -> float:
        if isinstance(value := _look_up(self.path, known), str):
            raise InputError(f"The figure '{self.path}' is text, but the step asks for a number.")
        return value

    def accepts(self, guess: float, known: dict[str, Any]) -> bool:
        """The figure as the page prints it is always right, however fine the tolerance."""
        value = self.value(known)
        allowed = self.tolerance * (abs(value) / 100 if self.is_relative else 1)
        printed = _printed(self.path, value, known).replace(",", "")
        return abs(guess - value) <= allowed * (1 + 1e-9) or ("×" not in printed and guess == float(printed))


@dataclass(frozen=True)
class Step:
    title: str
    setup: str
    question: str
    reason: str
    choices: tuple[str, ...]
    answer: int  # counted from 1
    pictures: tuple[str, ...]
    claims: tuple[str, ...]
    scenario: Scenario
    is_a_day: bool
    number: Number | None
    focus: dict[str, int]  # the buses and the branch that the workings are about
    is_plain_text: bool  # braces stand for no figure

    @property
    def needs_margin(self) -> bool:
        """It draws the PV curve, and so can also quote its figures."""
        return "pv_curve" in self.pictures

    @property
    def quotes_before(self) -> bool:
        """It needs the figures of the step before."""
        texts = () if self.is_plain_text else (self.setup, self.question, self.reason, *self.choices)
        paths = (*self.claims, self.number.path if self.number else "")
        return any("{before." in text for text in texts) or any("before." in path for path in paths)


@dataclass(frozen=True)
class Lesson:
    title: str
    summary: str
    steps: tuple[Step, ...]


def read_lesson(path: Path) -> Lesson:
    try:
        return lesson_in(lesson_text(path.read_bytes(), path.name), path.name)
    except OSError as error:
        raise InputError(f"{path.name}: {error}") from None


def lesson_text(data: bytes, name: str) -> str:
    try:
        return unix_lines(decode(data)[0])
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


@lru_cache(maxsize=64)
def lesson_in(text: str, name: str) -> Lesson:
    """`name` is what a message calls it."""
    place = name
    try:
        document = tomllib.loads(text)
        require_format(document, FORMAT, VERSION, "lesson")
        title, steps, cases = str(document["title"]), [], {}
        for part, kind in (("cases", dict), ("steps", list)):
            if (count := len(_part(document, part, kind))) > MOST_STEPS:
                raise InputError(f"{count:,} {part} is more than the limit of {MOST_STEPS}. Split the lesson.")
        for key, content in _part(document, "cases", dict).items():
            place = f"{name}, case '{key}'"
            cases[key] = _own_case(content)
        place = name
        for number, entry in enumerate(_part(document, "steps", list), 1):
            place = f"{name}, step {number}"
            steps.append(_step(entry, cases))
        if not steps:
            raise InputError("A lesson needs at least one step.")
        return Lesson(title, str(document.get("summary", "")), tuple(steps))
    except KeyError as error:
        raise InputError(f"{place}: {error} is missing.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{place} is not a lesson, because it is not valid TOML: {error}.") from None
    except (ValueError, TypeError, AttributeError, OverflowError) as error:
        raise InputError(f"{place}: {error}") from None


def read_tolerance(given: object) -> tuple[float, bool]:
    """Its size, and whether that is in per cent."""
    text = str(given).strip()
    try:
        size = float(text.removesuffix("%"))
    except ValueError:
        size = math.nan
    if not 0 <= size < math.inf:
        raise InputError(f"The tolerance must be a number such as 0.5, or a share such as 2 %, and not '{text}'.")
    return size, text.endswith("%")


def _part(entry: dict[str, Any], key: str, kind: type) -> Any:
    """An empty one, or false, if the key is left out."""
    if not isinstance(value := entry.get(key, kind()), kind):
        wanted = {dict: "a table of keys and values", list: "a list in square brackets", bool: "true or false"}
        raise InputError(f"'{key}' must be {wanted[kind]}.")
    return value


def _own_case(content: object) -> Case:
    if not isinstance(content, str):
        raise InputError("A case must be the text of its JSON file, in quotes.")
    return _case_in(content)


@lru_cache(maxsize=32)
def _case_in(content: str) -> Case:
    require_json_records(content)
    try:
        return from_document(json.loads(content))
    except json.JSONDecodeError as error:
        raise InputError(f"The case is not valid JSON: {error}.") from None


def _step(entry: dict[str, Any], cases: dict[str, Case]) -> Step:
    if not isinstance(entry, dict):
        raise InputError("Each step must begin with a line [[steps]].")
    if unknown := entry.keys() - STEP_KEYS:
        raise InputError(f"'{min(unknown)}' is not a key that a step can have.")
    title, setup, question, reason = (str(entry[name]) for name in TEXTS)
    scenario = _scenario(title, entry, cases)
    # Earlier versions took any text or list for these.
    choices, pictures, claims = (tuple(map(str, entry.get(name, ()))) for name in ("choices", "pictures", "claims"))
    if number := _number(entry):
        answer = RIGHT
    elif (answer := entry["answer"]) not in range(1, len(choices) + 1):
        raise InputError(f"The answer must be the number of one of the {len(choices)} choices.")
    is_a_day = _part(entry, "day", bool)
    if unknown := set(pictures) - set(known := DAY_PICTURES if is_a_day else PICTURES):
        raise InputError(f"There is no picture '{min(unknown)}'. Choose from: {', '.join(known)}.")
    focus, is_plain = _focus(entry, pictures, scenario.case), _part(entry, "plain_text", bool)
    texts = title, setup, question, reason
    return Step(*texts, choices, int(answer), pictures, claims, scenario, is_a_day, number, focus, is_plain)


def _scenario(title: str, entry: dict[str, Any], cases: dict[str, Case]) -> Scenario:
    def named(name: str) -> Case:
        if name not in (known := [*cases, *NAMES]):
            raise InputError(f"There is no case '{name}' built in or in this lesson. Choose from: {', '.join(known)}.")
        return cases[name] if name in cases else builtin(name)

    case, base = named(entry["case"]).replace(**_part(entry, "settings", dict)), entry.get("base", entry["case"])
    for edit in map(dict, entry.get("edits", [])):
        table = edit.pop("table")
        case = case.edit(table, edit.pop("id"), **edit) if "id" in edit else case.add(table, **edit)
    options = changed(Options(), _part(entry, "options", dict))
    return Scenario(title, named(base), case, options, None if base in cases else base)


def _number(entry: dict[str, Any]) -> Number | None:
    if "number" not in entry:
        return None
    if "choices" in entry or "answer" in entry:
        raise InputError("A step asks either for a 'number', or for the 'answer' among its 'choices', but not both.")
    if not isinstance(path := entry["number"], str):
        raise InputError("'number' must name a figure of the result in quotes, such as \"buses.4.price\".")
    return Number(path, str(entry.get("unit", "")), *read_tolerance(entry.get("tolerance", "1 %")))


def _focus(entry: dict[str, Any], pictures: tuple[str, ...], case: Case) -> dict[str, int]:
    focus = _part(entry, "focus", dict)
    for key, id in focus.items():
        if key not in FOCUS_TABLES:
            raise InputError(f"'focus' has no key '{key}'. Choose from: {', '.join(FOCUS_TABLES)}.")
        if type(id) is not int or id not in getattr(case, FOCUS_TABLES[key]).index:
            raise InputError(f"'focus' has {key} = {id!r}, but that is not the id of one of the {FOCUS_TABLES[key]}.")
    for picture in pictures:
        if missing := [key for key in FOCUS_OF.get(picture, ()) if key not in focus]:
            raise InputError(f"The picture '{picture}' needs '{missing[0]}' in the step's 'focus'.")
    return focus


def facts(
    result: Result | DayResult,
    before: dict[str, Any] | None = None,
    margin: Margin | None = None,
    workings: Workings | None = None,
) -> dict[str, Any]:
    """What a lesson can quote: the result's JSON with rows by id, its margin and workings, and the step `before`."""
    if isinstance(result, DayResult):
        document = day_document(result) | {"scale": result.scale, "hours": list(map(_of_a_period, result.hours))}
    else:
        document = _of_a_period(result)
    document |= workings.figures() if workings else {}
    return document | {"before": before, "margin": margin and margin_document(margin)}


def _of_a_period(result: Result) -> dict[str, Any]:
    document = result_document(result)
    document |= {table: {str(row["id"]): row for row in document[table]} for table in KINDS}
    document["scale"] = result.scale
    document["units_on"] = int(result.generators["on"].sum())
    if result.check and (flow := result.check.as_dispatched or result.check.power_flow):
        document["ac"] = {table: getattr(flow, table).to_dict("index") for table in KINDS}
    if not result.curves.empty:
        worst = result.curves.groupby("relation")[["largest_error", "residual_mw"]].max()
        document |= {"curves": worst.to_dict("index"), "residual_mw": worst.residual_mw.max()}
    return document


def filled(text: str, known: dict[str, Any]) -> str:
    """With each {path} replaced by its figure."""

    return re.sub(r"\{([\w.]+)\}", lambda match: figure(match[1], known), text)


def figure(path: str, known: dict[str, Any]) -> str:
    value = _look_up(path, known)
    return value if isinstance(value, str) else _printed(path, value, known)


def _printed(path: str, value: float, known: dict[str, Any]) -> str:
    if path.endswith("_pu") or re.search("ptdf|lodf|penalty_factor", path):
        return f"{round(value, 3) + 0:.3f}"
    if re.search("error|residual|mismatch", path):
        return format_error(value)
    return format_number(value, known.get("scale"))


def holds(claim: str, known: dict[str, Any]) -> bool:
    """A claim is `A < B`, `A > B` or `A = B`, where each side is a path, a number, true or false."""
    words = claim.split()
    if len(words) != 3 or words[1] not in COMPARISONS:
        raise InputError(f"The claim '{claim}' is not of the form A < B, A > B or A = B.")

    def number(word: str) -> float:
        try:
            return float({"true": "1", "false": "0"}.get(word, word))
        except ValueError:
            if isinstance(value := _look_up(word, known), str):
                raise InputError(f"The claim '{claim}' compares text, but only numbers can be compared.") from None
            return value

    return bool(COMPARISONS[words[1]](number(words[0]), number(words[2])))


def _look_up(path: str, known: dict[str, Any]) -> Any:
    value: Any = known
    for name in path.split("."):
        value = dict(enumerate(value, 1)) if isinstance(value, list | tuple) else value
        value = {str(key): item for key, item in value.items()}.get(name) if isinstance(value, dict) else None
    if not isinstance(value, str | int | float) or value != value:  # NaN
        raise InputError(f"This step's result has no figure '{path}'.")
    return value
