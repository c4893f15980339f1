"""The values that a MATLAB case file writes: numbers, text, matrices, and arithmetic on them.

The text is parsed and never run. The only functions are those named here.
"""

import re
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from ....case.schema import MAX_ROWS
from ....errors import InputError
from ..limits import MAX_CELLS
from ..notes import brief, counted

Value = np.ndarray | str | list[Any]  # a two-dimensional matrix, text, or the items of a cell array

CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan}
FUNCTIONS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "sqrt": np.sqrt, "abs": np.abs, "exp": np.exp, "log": np.log, "sin": np.sin, "cos": np.cos, "tan": np.tan,
    "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan,
}  # fmt: skip
OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}

NAME = re.compile(r"[A-Za-z]\w*+(?:\.[A-Za-z]\w*+)*+", re.ASCII)
BLANK = re.compile(r"(?:[^\S\n]++|\.\.\.[^\n]*+\n?|[%#][^\n]*+)*+")  # spaces, continued lines and comments
_DIGITS = r"(?:[0-9]++(?:\.(?![.*/^])[0-9]*+)?|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"
NUMBER = re.compile(_DIGITS + r"(?!\w|\.[0-9])")
TEXT = re.compile(r"'(?:[^'\n]++|'')*+'" + r'|"(?:[^"\n]++|"")*+"')
PLAIN_ROW = re.compile(rf"(?:[-+]?(?:{_DIGITS}|Inf|NaN)(?:[ \t]*+,[ \t]*+|[ \t]++|(?=[;\n\]%])))++(?=[;\n\]%])")
ROW_END = re.compile(r"[;\n][;\s]*+")
SUM, PRODUCT, POWER, SIGN = (re.compile(pattern) for pattern in (r"[-+]", r"\.?[*/]", r"\.?\^", r"[-+]"))


class ValueReader:
    """Reads on from a position in the text. Each method takes one level of MATLAB's precedence."""

    def __init__(self, text: str) -> None:
        self.text, self.at = text, 0
        self.variables: dict[str, Value] = {}
        self.most_rows = MAX_ROWS  # reading stops there, so that a vast table is refused quickly
        self._cells = 0.0
        self._in_matrix = False  # between brackets a space can end a value
        self._end: int | None = None  # what `end` stands for, inside a subscript

    def refuse(self, cause: str, at: int | None = None) -> NoReturn:
        at = min(self.at if at is None else at, len(self.text.rstrip()))
        start = self.text.rfind("\n", 0, at) + 1
        line = self.text[start:].partition("\n")[0]
        raise InputError(f"Line {self.text.count(chr(10), 0, start) + 1}: {cause}. The line reads: {brief(line, 80)}")

    def take(self, wanted: str | re.Pattern[str]) -> str:
        """Move past what comes next if it is what is wanted, and return it."""
        start = self._next()
        if isinstance(wanted, str):
            found = wanted if self.text.startswith(wanted, start) else ""
        else:
            found = match[0] if (match := wanted.match(self.text, start)) else ""
        if found:
            self.at = start + len(found)
        return found

    def expect(self, wanted: str) -> None:
        if not self.take(wanted):
            self.refuse(f"'{wanted}' is missing")

    def expression(self, ragged: bool = False) -> Value:
        """With `ragged`, a matrix may have rows of mixed length, and the short ones are filled with NaN."""
        if ragged and self.take("["):
            return self._matrix(ragged)
        bounds = [self._sum()]
        while len(bounds) < 3 and self.take(":"):
            bounds.append(self._sum())
        if len(bounds) == 1:
            return bounds[0]
        first, *steps, last = map(self.scalar, bounds)
        step = steps[0] if steps else 1
        count = max(np.floor((last - first) / step + 1e-10) + 1, 0) if step else 0
        self.spend(count)
        return first + step * np.arange(count)[None]

    def subscripts(self, matrix: np.ndarray) -> tuple[np.ndarray, ...]:
        """The rows and columns that follow an opening parenthesis, as an index into the matrix."""
        chosen = []
        for size, noun, closing in zip(matrix.shape, ("row", "column"), ",)", strict=True):
            numbers = np.arange(size) + 1 if self.take(":") else self.numbers(self._nested(False, size)).ravel()
            self.spend(numbers.size)
            if not self.take(closing):
                self.refuse("a subscript must give a row and a column, as numbers, ranges or ':'")
            if (outside := ~((numbers >= 1) & (numbers <= size) & (numbers % 1 == 0))).any():
                self.refuse(f"there is no {noun} {numbers[outside][0]:g} in a matrix of {counted(size, noun)}")
            chosen.append(numbers.astype(int) - 1)
        self.spend(len(chosen[0]) * len(chosen[1]))
        return np.ix_(*chosen)

    def numbers(self, value: Value) -> np.ndarray:
        if not isinstance(value, np.ndarray):
            self.refuse("there is text where a number is expected")
        return value

    def scalar(self, value: Value) -> float:
        if (numbers := self.numbers(value)).size != 1 or not np.isfinite(numbers).all():
            self.refuse("one finite number is needed")
        return numbers.item()

    def spend(self, cells: float) -> None:
        """Count the cells made so far, since a short file can ask for any number of them."""
        self._cells += cells
        if self._cells > MAX_CELLS:
            self.refuse(f"the file computes more than the limit of {MAX_CELLS:,} cells")

    def _next(self) -> int:
        return blank.end() if (blank := BLANK.match(self.text, self.at)) else self.at

    def _nested(self, in_matrix: bool, end: int | None) -> Value:
        outer = self._in_matrix, self._end
        self._in_matrix, self._end = in_matrix, end
        value = self.expression()
        self._in_matrix, self._end = outer
        return value

    def _sum(self) -> Value:
        value = self._product()
        while not self._signed_item_follows() and (operator := self.take(SUM)):
            value = self._apply(operator, value, self._product())
        return value

    def _signed_item_follows(self) -> bool:
        """`[1 -2]` holds two items, and `[1 - 2]` and `[1-2]` hold one."""
        start = self._next()
        return self._in_matrix and start > self.at and not self.text[start + 1 : start + 2].isspace()

    def _product(self) -> Value:
        value = self._signed(self._power)
        while operator := self.take(PRODUCT):
            value = self._apply(operator, value, self._signed(self._power))
        return value

    def _signed(self, operand: Callable[[], Value]) -> Value:
        if sign := self.take(SIGN):
            return self._apply(sign, np.zeros((1, 1)), self._signed(operand))
        return operand()

    def _power(self) -> Value:
        value = self._operand()
        while True:
            if self.text.startswith("'", self.at):
                self.at += 1
                value = value.T if isinstance(value, np.ndarray) else value
            elif operator := self.take(POWER):
                value = self._apply(operator, value, self._signed(self._operand))
            else:
                return value

    def _apply(self, operator: str, left: Value, right: Value) -> np.ndarray:
        a, b = self.numbers(left), self.numbers(right)
        cell_by_cell = {"*": a.size == 1 or b.size == 1, "/": b.size == 1, "^": a.size == b.size == 1}
        if not cell_by_cell.get(operator, a.size == 1 or b.size == 1 or a.shape == b.shape):
            self.refuse(f"'{operator}' is only read cell by cell, with one number or two matrices of the same size")
        self.spend(max(a.size, b.size))
        return self._real(OPERATORS[operator[-1]], a, b)

    def _real(self, function: Callable[..., np.ndarray], *arguments: np.ndarray) -> np.ndarray:
        try:
            with np.errstate(all="ignore", invalid="raise"):
                return function(*arguments)
        except FloatingPointError:
            self.refuse("the arithmetic does not give a real number")

    def _operand(self) -> Value:
        self.spend(10)  # worked-out cells are slow next to plain ones
        if digits := self.take(NUMBER):
            return np.array([[float(digits)]])
        if quoted := self.take(TEXT):
            return quoted[1:-1].replace(quoted[0] * 2, quoted[0])
        if name := self.take(NAME):
            return self._named(name)
        if self.take("["):
            return self._matrix()
        if self.take("{"):
            return self._cell_array()
        if self.take("("):
            return self._parenthesised()
        self.refuse("a number, a name or text in straight quotes is missing")

    def _cell_array(self) -> list[Any]:
        """Its items, with those of nested cell arrays in their place. A variable counts each time that it is used."""
        items = []
        for part in (part for _, row in self._rows("}") for part in row):
            if isinstance(part, list):
                self.spend(10 * len(part))
            for item in (part or [np.empty((0, 0))]) if isinstance(part, list) else [part]:
                self.spend(len(item) / 8 if isinstance(item, str) else getattr(item, "size", 1))
                items.append(item)
        return items

    def _parenthesised(self) -> Value:
        value = self._nested(False, self._end)
        self.expect(")")
        return value

    def _named(self, name: str) -> Value:
        called = not (self._in_matrix and self._next() > self.at) and self.take("(")
        if name in self.variables:
            value = self.variables[name]
            return self.numbers(value)[self.subscripts(self.numbers(value))] if called else value
        if called and name in FUNCTIONS:
            argument = self.numbers(self._parenthesised())
            self.spend(argument.size)
            return self._real(FUNCTIONS[name], argument)
        if called and name == "char":  # the only way to write a line break between single quotes
            if not 0 <= (code := self.scalar(self._parenthesised())) < 256:
                self.refuse("char is only read for codes 0 to 255")
            return chr(int(code))
        constants = CONSTANTS if self._end is None else CONSTANTS | {"end": float(self._end)}
        if called or name not in constants:
            self.refuse(f"'{brief(name)}' has no value in this file, and no code is run to find one")
        return np.array([[constants[name]]])

    def _rows(self, closing: str) -> list[tuple[int, list[Any]]]:
        """Where each row starts, and its items."""
        opening, rows = self.at, []
        while not self.take(closing):
            if self.take(ROW_END):
                continue
            start, items = self._next(), list[Any]()
            if plain := self.take(PLAIN_ROW):  # nearly every row, and fifty times quicker than the general way
                words = plain.replace(",", " ").split(maxsplit=MAX_CELLS)
                self.spend(len(words))
                items = [float(word) for word in words]
            while (following := self.text[self._next() : self._next() + 1]) not in (";", "\n", closing):
                if following in ("", "="):
                    self.refuse(f"this bracket is never closed with '{closing}'", opening)
                if items and not self.take(",") and self._next() == self.at:
                    self.refuse("two values have no space or comma between them")
                if not self.text.startswith((";", "\n", closing), self._next()):
                    items.append(self._nested(True, self._end))
            rows.append((start, items))
            if len(rows) > self.most_rows:
                self.refuse(f"this table has more than the limit of {self.most_rows:,} rows", opening)
        return rows

    def _matrix(self, ragged: bool = False) -> Value:
        rows = self._rows("]")
        if len(rows) == 1 and all(isinstance(item, str) for item in rows[0][1]):
            self.spend(sum(map(len, rows[0][1])))
            return "".join(rows[0][1])
        blocks = [(start, block) for start, items in rows if (block := self._joined(items, start)).size]
        if not blocks:
            return np.empty((0, 0))
        widths = np.array([block.shape[1] for _, block in blocks])
        usual = np.bincount(widths).argmax()
        if not ragged and (odd := widths != usual).any():
            cause = f"this row has {counted(widths[odd][0], 'number')} and others have {usual}"
            self.refuse(cause, blocks[odd.argmax()][0])
        height = sum(len(block) for _, block in blocks)
        self.spend(height * widths.max())
        matrix, top = np.full((height, widths.max()), np.nan), 0
        for _, block in blocks:
            matrix[top : top + len(block), : block.shape[1]] = block
            top += len(block)
        return matrix

    def _joined(self, items: list[Any], start: int) -> np.ndarray:
        if isinstance(items[0], float):
            return np.array([items])
        if not all(isinstance(item, np.ndarray) for item in items):
            self.refuse("there is text where a number is expected", start)
        filled = [item for item in items if item.size] or items[:1]
        if len({len(item) for item in filled}) > 1:
            self.refuse("the parts of this row differ in height", start)
        self.spend(sum(item.size for item in filled))
        return np.hstack(filled)
