"""What to call each element in a sentence or on a chart."""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from .case import Case


@lru_cache(maxsize=32)
def short_labels(case: Case) -> dict[str, dict[int, str]]:
    """By table and id: the user's name, or else 7, G3, C1 or 10–11. No two in a table are alike."""
    branches = case.branches
    ends = [f"{f}–{t}" for f, t in zip(branches.from_bus, branches.to_bus, strict=True)]
    labels = {}
    for table, prefix in (("buses", ""), ("generators", "G"), ("compensators", "C"), ("branches", None)):
        rows = getattr(case, table)
        ids = rows.index.tolist()
        unnamed = ends if prefix is None else [f"{prefix}{id}" for id in ids]
        names = [name or default for name, default in zip(rows["name"].tolist(), unnamed, strict=True)]
        count = Counter(names)
        labels[table] = {id: name if count[name] == 1 else f"{name} #{id}" for id, name in zip(ids, names, strict=True)}
    return labels


@lru_cache(maxsize=32)
def long_labels(case: Case) -> dict[str, dict[int, str]]:
    """With a noun where the short label needs one: bus 7, line 10–11, transformer 4–5."""
    short = short_labels(case)
    transformers = set(case.branches.index[(case.branches.tap_ratio > 0) | (case.branches.shift_deg != 0)])
    return short | {
        "buses": {id: f"bus {name}" for id, name in short["buses"].items()},
        "branches": {
            id: f"{'transformer' if id in transformers else 'line'} {name}" for id, name in short["branches"].items()
        },
    }


def listed(items: Sequence[str], most: int = 3) -> str:
    """a, b and c; or a, b, c and 4 more."""
    shown = [*items[:most], f"{len(items) - most} more"] if len(items) > most else list(items)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def sentence(text: str) -> str:
    """Capitalise our own opening nouns, but never a user's name."""
    opening = text.split(" ", 1)[0] in ("bus", "line", "transformer", "the", "minimum")
    return (text[0].upper() + text[1:] if opening else text) + "."


def figure(value: float) -> str:
    """No more digits than matter."""
    digits = 0 if abs(value) >= 1000 else 1 if abs(value) >= 100 else 2
    text = f"{round(value, digits) + 0:,.{digits}f}"
    return text.rstrip("0").rstrip(".") if digits else text


def quantity(value: float, unit: str) -> str:
    return f"{value:.4f} pu" if unit == "pu" else f"{figure(value)}{'' if unit == '°' else ' '}{unit}"


def tiny(value: float) -> str:
    """Two digits of an error, however small: 3.1×10⁻⁷."""
    if not 0 < value < 1e-3:
        return f"{value:.2g}" if abs(value) < 10 else figure(value)
    digits, exponent = f"{value:.1e}".split("e")
    return f"{digits}×10{str(int(exponent)).translate(str.maketrans('-0123456789', '⁻⁰¹²³⁴⁵⁶⁷⁸⁹'))}"
