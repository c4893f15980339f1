"""Numbers and lists as they read in a sentence."""

import math
import re
from collections.abc import Sequence

from .tolerances import Scale

SCALED_UNITS = ("MW", "MVAr", "MVA", "$/h")


def listed(items: Sequence[str], most: int = 3) -> str:
    """a, b and c; or a, b, c and 4 more. Items that are lists or have commas are parted by semicolons."""
    shown = [*items[:most], f"{len(items) - most} more"] if len(items) > most else list(items)
    is_nested = any(re.search(", | and | or ", re.sub(r"\(.*?\)", "", item)) for item in shown)
    between, last = ("; ", "; and ") if is_nested else (", ", " and ")
    return last.join(filter(None, [between.join(shown[:-1]), *shown[-1:]]))


def sentence(text: str) -> str:
    """Capitalise our own opening nouns, but never a user's name."""
    opening = text.split(" ", 1)[0] in ("bus", "line", "transformer", "the", "minimum", "in", "no", "of")
    return (text[0].upper() + text[1:] if opening else text) + "."


def format_number(value: float, scale: Scale | None = None) -> str:
    """No more digits than matter. A small case's `scale` gives a figure below 1 up to three of them."""
    digits = 0 if abs(value) >= 1000 else 1 if abs(value) >= 100 else 2
    if scale and 0 < abs(value) < 1:
        digits = min(2 + scale.extra_digits, 2 - math.floor(math.log10(abs(value))))
    text = f"{round(value, digits) + 0:,.{digits}f}"
    return text.rstrip("0").rstrip(".") if digits else text


def format_amount(value: float) -> str:
    """For a figure that is known not to be noise, however small it is."""
    return format_number(value, Scale(extra_digits=10))


def quantity(value: float, unit: str, scale: Scale | None = None) -> str:
    if unit == "pu":
        return f"{value:.4f} pu"
    return f"{format_number(value, scale if unit in SCALED_UNITS else None)}{'' if unit == '°' else ' '}{unit}"


def format_error(value: float) -> str:
    """Two digits of an error, however small: 3.1×10⁻⁷."""
    if not 0 < value < 1e-3:
        return f"{value:.2g}" if abs(value) < 10 else format_number(value)
    digits, exponent = f"{value:.1e}".split("e")
    return f"{digits}×10{str(int(exponent)).translate(str.maketrans('-0123456789', '⁻⁰¹²³⁴⁵⁶⁷⁸⁹'))}"


def none_in_time(noun: str, limit_s: float) -> str:
    return f"No {noun} was found within the time limit of {limit_s:g} s."
