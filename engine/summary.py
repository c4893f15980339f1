"""How a case or a result shows in a terminal and in a notebook: a title and a few figures."""

from collections.abc import Iterable, Mapping
from html import escape
from textwrap import shorten

from .field import Field
from .wording import format_amount

Rows = list[tuple[str, str]]  # labels and texts
LONGEST = 240  # characters of a sentence


class Summarised:
    def _summary(self) -> tuple[str, Rows]:
        raise NotImplementedError

    def __repr__(self) -> str:
        title, rows = self._summary()
        width = max((len(label) for label, _ in rows), default=0)
        return "\n".join([title, *(f"  {label:{width}}  {_short(text)}" for label, text in rows)])

    def _repr_html_(self) -> str:
        title, rows = self._summary()
        cell = '<{0} style="text-align: left">{1}</{0}>'.format
        body = "".join(
            f"<tr>{cell('th', escape(label))}{cell('td', escape(_short(text)))}</tr>" for label, text in rows
        )
        return f"<p><b>{escape(title)}</b></p><table>{body}</table>"


def figures(of: object, schema: Mapping[str, Field], names: Iterable[str]) -> Rows:
    """Those that have a value."""
    values = ((schema[name], getattr(of, name)) for name in names)
    return [
        (field.label, f"{format_amount(round(value, 6))} {field.unit}") for field, value in values if value is not None
    ]


def _short(text: str) -> str:
    return shorten(text, LONGEST, placeholder=" …")
