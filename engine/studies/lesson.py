"""Lessons are TOML files; docs/teaching.md describes them. Their figures are looked up in a result, never executed."""

import math
import operator
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..case.builtin import NAMES, builtin
from ..case.document import require_format
from ..case.schema import KINDS
from ..day_result import DayResult
from ..errors import InputError
from ..files.export import day_document, result_document
from ..files.formats.text import decode
from ..files.scenario import Scenario
from ..margin_result import Margin, margin_document
from ..options import RELATIONS, Options, changed
from ..result import Result
from ..wording import format_error, format_number

FORMAT, VERSION = "butterfly-opf-lesson", 2  # version 2 only adds `day`
PICTURES = ("dispatch", "merit_order", "network", "price_map", "prices", "voltages", "voltage_error", "capability",
            "butterfly", "optima", "rounds", "pv_curve", *(f"curve_{relation}" for relation in RELATIONS))  # fmt: skip
DAY_PICTURES = ("day_dispatch", "day_prices", "on_and_off", "stored_energy")
COMPARISONS = {"<": operator.lt, ">": operator.gt, "=": lambda a, b: math.isclose(a, b, rel_tol=1e-3, abs_tol=1e-3)}
TEXTS = ("title", "setup", "question", "reason")
STEP_KEYS = {*TEXTS, "case", "options", "settings", "edits", "choices", "answer", "pictures", "claims", "day"}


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

    @property
    def needs_margin(self) -> bool:
        """It draws the PV curve, and so can also quote its figures."""
        return "pv_curve" in self.pictures


@dataclass(frozen=True)
class Lesson:
    title: str
    summary: str
    steps: tuple[Step, ...]


def read_lesson(path: Path) -> Lesson:
    place = path.name
    try:
        document = tomllib.loads(decode(path.read_bytes())[0])
        require_format(document, FORMAT, VERSION, "lesson")
        title, steps = str(document["title"]), []
        for number, entry in enumerate(document["steps"], 1):
            place = f"{path.name}, step {number}"
            steps.append(_step(entry))
        if not steps:
            raise InputError("A lesson needs at least one step.")
        return Lesson(title, str(document.get("summary", "")), tuple(steps))
    except KeyError as error:
        raise InputError(f"{place}: {error} is missing.") from None
    except (OSError, ValueError, TypeError, AttributeError) as error:
        raise InputError(f"{place}: {error}") from None


def _step(entry: dict[str, Any]) -> Step:
    if unknown := entry.keys() - STEP_KEYS:
        raise InputError(f"'{min(unknown)}' is not a key that a step can have.")
    if (origin := entry["case"]) not in NAMES:
        raise InputError(f"There is no built-in case '{origin}'. Choose from: {', '.join(NAMES)}.")
    case = builtin(origin).replace(**entry.get("settings", {}))
    for edit in map(dict, entry.get("edits", [])):
        table = edit.pop("table")
        case = case.edit(table, edit.pop("id"), **edit) if "id" in edit else case.add(table, **edit)
    choices, pictures, claims = (tuple(map(str, entry.get(name, ()))) for name in ("choices", "pictures", "claims"))
    if entry["answer"] not in range(1, len(choices) + 1):
        raise InputError(f"The answer must be the number of one of the {len(choices)} choices.")
    if not isinstance(is_a_day := entry.get("day", False), bool):
        raise InputError("'day' must be true or false.")
    if unknown := set(pictures) - set(known := DAY_PICTURES if is_a_day else PICTURES):
        raise InputError(f"There is no picture '{min(unknown)}'. Choose from: {', '.join(known)}.")
    title, setup, question, reason = (str(entry[name]) for name in TEXTS)
    scenario = Scenario(title, builtin(origin), case, changed(Options(), entry.get("options", {})), origin)
    return Step(title, setup, question, reason, choices, int(entry["answer"]), pictures, claims, scenario, is_a_day)


def facts(
    result: Result | DayResult, before: dict[str, Any] | None = None, margin: Margin | None = None
) -> dict[str, Any]:
    """What a lesson can quote: the result's JSON form with rows by id, its `margin`, and the step `before`."""
    if isinstance(result, DayResult):
        document = day_document(result) | {"scale": result.scale, "hours": list(map(_of_a_period, result.hours))}
    else:
        document = _of_a_period(result)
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

    def shown(match: re.Match[str]) -> str:
        value = _look_up(match[1], known)
        if isinstance(value, str):
            return value
        if match[1].endswith("_pu"):
            return f"{value:.3f}"
        if "error" in match[1] or "residual" in match[1]:
            return format_error(value)
        return format_number(value, known.get("scale"))

    return re.sub(r"\{([\w.]+)\}", shown, text)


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
    if not isinstance(value, str | int | float):
        raise InputError(f"This step's result has no figure '{path}'.")
    return value
