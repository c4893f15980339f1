"""Bytes as text, however an editor or a spreadsheet saved them."""

import json
import re

from ...errors import InputError


def decode(data: bytes) -> tuple[str, list[str]]:
    """The text, with its line ends as they are, and a note if the encoding was a guess."""
    encoding = json.detect_encoding(data)  # goes by the byte-order mark, or by where the zero bytes fall
    try:
        text, notes = data.decode(encoding), []
    except UnicodeDecodeError as error:
        if encoding not in ("utf-8", "utf-8-sig"):
            raise InputError(f"The file is not text, or its {encoding.upper()} breaks at byte {error.start}.") from None
        text = data.removeprefix(b"\xef\xbb\xbf").decode("cp1252", errors="replace")
        notes = ["The text is not UTF-8 and was read as Windows-1252: check the accents in names."]
    # Tools add a second byte-order mark when they re-save a file, and DOS ends one with Ctrl-Z.
    return text.lstrip("\ufeff").removesuffix("\x1a"), notes


def unix_lines(text: str) -> str:
    return re.sub(r"\r+\n|\r", "\n", text)
