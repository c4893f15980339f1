"""Other tools' formats, and which reader each gets."""

from typing import Any

from ....case.case import Case
from ....case.limits import require_lines
from ....errors import InputError
from ..notes import with_notes
from ..text import decode, unix_lines
from .cdf import read_cdf
from .egret import is_egret, read_egret
from .equipment import Grid
from .experimental import read_experimental, require_rawx_size, require_xiidm_size
from .grid import from_grid
from .powermodels import is_powermodels, read_powermodels
from .powerworld import read_powerworld
from .psse import read_psse

# powerio's name for the format that each suffix stands for.
FORMATS = {
    ".raw": "psse", ".rawx": "psse-rawx", ".aux": "powerworld", ".pwb": "pwb", ".epc": "pslf",
    ".cdf": "ieee-cdf", ".txt": "ieee-cdf", ".xiidm": "xiidm",
}  # fmt: skip
TEXT_READERS = {"psse": read_psse, "powerworld": read_powerworld, "ieee-cdf": read_cdf}


def read_foreign(data: bytes, name: str, format: str | None = None, document: Any = None) -> Case:
    """Without a format, the file is JSON, and the keys of its `document` tell whose."""
    # One is binary, and the other states its own encoding.
    text, notes = ("", []) if format in ("pwb", "xiidm") else decode(data)
    try:
        grid, findings = _read(unix_lines(text), data, format, document)
        return with_notes(from_grid(grid, name), [*notes, *findings])
    except (OverflowError, ZeroDivisionError):
        raise InputError("A base, ratio, impedance or cost in the file is too large or small to work with.") from None


def _read(text: str, data: bytes, format: str | None, document: Any) -> tuple[Grid, list[str]]:
    if format == "psse-rawx":
        require_rawx_size(text)
    elif format == "xiidm":
        require_xiidm_size(data)
    elif format:
        require_lines(text)
    if format in TEXT_READERS:
        return TEXT_READERS[format](text)
    if isinstance(document, dict):
        if is_egret(document):
            return read_egret(document)
        if is_powermodels(document):
            return read_powermodels(document)
    return read_experimental(text.encode() or data, format)
