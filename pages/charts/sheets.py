"""Small tables as HTML. The diagram lights the elements of the row or the cell that is pointed at."""

import html
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from engine.text import Element
from pages.charts.markup import escape


class Cell(NamedTuple):
    text: str
    lights: Sequence[Element] = ()
    tip: str = ""
    look: str = ""


class Row(NamedTuple):
    name: str
    cells: Sequence[str | Cell]
    lights: Sequence[Element] = ()


def sheet(headings: Sequence[str], rows: Iterable[Row], look: str = "") -> str:
    """The looks are in assets/workings.css."""
    head = "".join(f"<th>{escape(heading)}</th>" for heading in headings)
    body = "".join(
        f"<tr{_lighting(row.lights)}><th>{escape(row.name)}</th>{''.join(map(_cell, row.cells))}</tr>" for row in rows
    )
    return f'<div class="sheet {look}"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>'


def signed(value: float, digits: int, form: str = "") -> str:
    """With a true minus sign, and no −0. A diverging iteration's figures go by their exponent."""
    text = f"{value:{form}.2e}" if abs(value) >= 1e8 else f"{round(value, digits) + 0:{form},.{digits}f}"
    return text.replace("-", "−")


def as_complex(value: complex, digits: int = 2, between: str = " ") -> str:
    sign = "−" if round(value.imag, digits) < 0 else "+"
    return f"{signed(value.real, digits)}{between}{sign}{between.strip(chr(10))}j{signed(abs(value.imag), digits)}"


def _cell(cell: str | Cell) -> str:
    text, lights, tip, look = Cell(cell) if isinstance(cell, str) else cell
    return f'<td class="{look}" title="{html.escape(tip)}"{_lighting(lights)}>{escape(text)}</td>'


def _lighting(elements: Sequence[Element]) -> str:
    names = " ".join(f"{table}:{id}" for table, id in elements)
    return f' tabindex="0" data-lights="{names}"' if names else ""
