"""Make and change a lesson's text without writing TOML. Each change gives the text of a lesson that opens."""

import json
import re
import tomllib
from collections.abc import Mapping
from typing import Any

from ..case.document import to_document
from ..files.scenario import Scenario
from ..options import non_default
from .lesson import FORMAT, VERSION, lesson_in

Document = dict[str, Any]


def with_step(text: str | None, scenario: Scenario, keys: Mapping[str, Any]) -> str:
    """With a further step on this scenario, which has these keys too. With no text, it begins a lesson."""
    document: Document = tomllib.loads(text) if text else {"title": "My lesson", "summary": "", "steps": []}
    cases = document.setdefault("cases", {})

    def name_of(content: str) -> str:
        """A case that several steps use is held once."""
        names = (f"own-{k}" for k in range(1, len(cases) + 2) if f"own-{k}" not in cases)
        name = next((name for name, held in cases.items() if held == content), None) or next(names)
        cases[name] = content
        return name

    base = scenario.origin or name_of(json.dumps(to_document(scenario.base)))
    step: Document = {"title": "Untitled step", "case": base}
    if scenario.case != scenario.base:
        step |= {"case": name_of(json.dumps(to_document(scenario.case))), "base": base}
    step |= {"options": non_default(scenario.options), "plain_text": True, "setup": "", "reason": "", **keys}
    document["steps"].append(step)
    return _written(document)


def with_keys(text: str, step: int | None, **keys: Any) -> str:
    """Of a step, counted from 1, or else of the lesson itself. A key that is None is taken out."""
    document = tomllib.loads(text)
    entry = document if step is None else document["steps"][step - 1]
    for name, value in keys.items():
        entry[name] = value
        if value is None:
            del entry[name]
    return _written(document)


def with_order(text: str, steps: list[int]) -> str:
    """With only these steps, in this order."""
    document = tomllib.loads(text)
    document["steps"] = [document["steps"][number - 1] for number in steps]
    return _written(document)


def _written(document: Document) -> str:
    used = {step.get(key) for step in document["steps"] for key in ("case", "base")}
    cases = {name: content for name, content in document.get("cases", {}).items() if name in used}
    head = {"format": FORMAT, "version": VERSION, "title": document["title"], "summary": document.get("summary", "")}
    parts = [("", head), *(("[[steps]]\n", step) for step in document["steps"]), *[("[cases]\n", cases)] * bool(cases)]
    text = "\n".join(heading + "".join(f"{pair}\n" for pair in _pairs(keys)) for heading, keys in parts)
    lesson_in(text, "This lesson")
    return text


def _pairs(keys: Mapping[str, Any]) -> list[str]:
    return [f"{key if re.fullmatch(r'[A-Za-z0-9_-]+', key) else _toml(key)} = {_toml(keys[key])}" for key in keys]


def _toml(value: Any) -> str:
    """The standard library reads TOML, but does not write it."""
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_pairs(value))} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, bool | int | float):
        return str(value).lower()
    text = str(value).encode(errors="replace").decode()
    if '"' in text and "'" not in text and text.isprintable():  # such as a case, which then needs no escapes
        return f"'{text}'"
    return json.dumps(text, ensure_ascii=False).replace("\x7f", r"\u007f")
