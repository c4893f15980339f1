"""The statements of a MATLAB case file. Assignments are applied in order, and anything else is refused."""

import re

import numpy as np

from ....case.schema import MAX_BUSES, MAX_ROWS
from ..text import unix_lines
from .columns import DCLINE, INDEX_FUNCTIONS
from .matlab_values import NAME, Value, ValueReader

HEADER = re.compile(r"function\b\s*(?:\[?\s*(\w+)\s*\]?\s*=|\[[\w\s,.]*\]\s*=)?\s*([^\s(%;]+)(?:[ \t]*\([^)\n]*\))?")
SEPARATOR = re.compile(r"[;,\n][;,\s]*+")
DC_LINES_ON = re.compile(r"toggle_dcline *\( *\w+ *, *'on' *\)")
DC_LINE_COLUMNS = re.compile(r"idx_dcline\b(?:\(\))?")
BLOCK_WORD = re.compile(r"\b(?:end|endif|if|else|elseif|for|while|switch|try|function)\b")


def read_struct(text: str) -> tuple[dict[str, Value], str]:
    """The fields of the struct that the file returns, and the name of its function, if it has one."""
    reader = StatementReader(_without_block_comments(unix_lines(text)) + "\n")
    try:
        reader.read()
    except RecursionError:
        reader.refuse("the brackets are nested too deeply")
    prefix = f"{reader.returned}."
    fields = {name.removeprefix(prefix): value for name, value in reader.variables.items() if name.startswith(prefix)}
    return fields or reader.variables, reader.function  # format version 1 has variables in place of a struct


class StatementReader(ValueReader):
    returned, function = "mpc", ""

    def read(self) -> None:
        self._skip_separators()
        if header := HEADER.match(self.take(HEADER)):
            self.returned, self.function = header[1] or self.returned, header[2]
        self._block()
        self._skip_separators()
        if self.at < len(self.text):
            self.refuse("this comes after the end of the case")

    def _skip_separators(self) -> None:
        while self.take(SEPARATOR):
            pass

    def _block(self) -> None:
        """Statements up to an `end` or the end of the text."""
        while True:
            self._skip_separators()
            name = self.take(NAME)
            if name in ("end", "endif", "endfunction") or self.at == len(self.text):
                return
            if name == "return":
                self.at = len(self.text)
                return
            self._statement(name)
            if self.at < len(self.text) and not self.take(SEPARATOR):
                self.refuse("the statement continues with something other than arithmetic")

    def _statement(self, name: str) -> None:
        if name == "if":
            self._conditional()
        elif name == "define_constants":
            for constants in INDEX_FUNCTIONS.values():
                self._define(list(constants), constants)
        elif not name and self.take("["):
            self._column_names()
        elif name and self.take("="):
            self._assign(name)
        elif name in self.variables and self.take("("):
            self._assign_cells(name)
        else:
            self.refuse("only assignments of numbers, text and arithmetic are read, and no code is run")

    def _assign(self, name: str) -> None:
        if name == self.returned and self.take(DC_LINES_ON):
            return  # HVDC lines are read with or without it
        if self.take(DC_LINE_COLUMNS):  # unlike the other idx functions, it returns a struct
            columns = {f"{name}.{column}": number for number, column in enumerate(DCLINE, 1)}
            self._define(list(columns), columns)
            return
        if name == self.returned:
            self.refuse(f"'{name}' must be built field by field, since no code is run")
        field = name.rpartition(".")[2]
        self.most_rows = MAX_BUSES if field == "bus" else MAX_ROWS
        self.variables[name] = self.expression(ragged=field == "gencost")

    def _assign_cells(self, name: str) -> None:
        matrix = self.numbers(self.variables[name]).copy()
        self.spend(matrix.size / 100)  # a copy is far quicker than reading the cells
        cells = self.subscripts(matrix)
        self.expect("=")
        value, shape = self.numbers(self.expression()), matrix[cells].shape
        if value.size != 1 and value.squeeze().shape != matrix[cells].squeeze().shape:
            self.refuse(f"{value.shape[0]}×{value.shape[1]} values do not fit {shape[0]}×{shape[1]} cells")
        matrix[cells] = value if value.size == 1 else value.reshape(shape)
        self.variables[name] = matrix

    def _column_names(self) -> None:
        """`[PQ, PV, REF, …] = idx_bus`"""
        names = []
        while name := self.take(NAME) or self.take("~"):
            names.append(name)
            self.take(",")
        constants = INDEX_FUNCTIONS.get(self.take(NAME)) if self.take("]") and self.take("=") else None
        if constants is None or len(names) > len(constants):
            self.refuse(f"a list of names can only be set by {', '.join(INDEX_FUNCTIONS)}")
        self.take("()")
        self._define(names, constants)

    def _define(self, names: list[str], constants: dict[str, int]) -> None:
        self.spend(sum(map(len, names)))
        for name, number in zip(names, constants.values(), strict=False):
            self.variables[name] = np.array([[float(number)]])

    def _conditional(self) -> None:
        """`if switch … end`, which some published cases use to offer a variant."""
        chosen = self.scalar(self.expression())
        closing = BLOCK_WORD.search(self.text, self.at)
        alone = closing and self.text[self.at : closing.start()].rstrip(" \t").endswith("\n")
        if not (closing and alone and closing[0] in ("end", "endif") and self.take(SEPARATOR)):
            self.refuse("an 'if' is only read when it tests one number and holds plain assignments")
        if chosen:
            self._block()
        else:
            self.at = closing.end()


def _without_block_comments(text: str) -> str:
    """Blank the lines from `%{` to `%}`, so that the others keep their numbers."""
    lines, depth = [], 0
    for line in text.split("\n"):
        depth += line.strip() == "%{"
        lines.append("" if depth else line)
        depth -= depth > 0 and line.strip() == "%}"
    return "\n".join(lines)
