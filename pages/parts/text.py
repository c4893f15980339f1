"""Words on screen. A user's text is never read as Markdown or HTML."""

import html

import streamlit as st

from engine.result import Result

MODE_NAMES = {"sb": "Single bus", "dc": "DC flow", "bf": "BF-ACOPF", "uc": "Unit commitment", "ac": "Exact AC"}
MARKS = {"good": "✓ ", "bad": "✗ "}  # so that no meaning rests on colour alone


def check_mark(result: Result) -> str:
    return "Not run" if result.check is None else "✓ Passes" if result.check.feasible else "✗ Fails"


def escape(text: object) -> str:
    return html.escape(str(text), quote=False)


def paragraph(text: str, style: str = "plain") -> str:
    return f'<p class="say {style}">{MARKS.get(style, "")}{escape(text)}</p>'


def say(text: str, style: str = "plain") -> None:
    """The styles are in assets/style.css: plain, lead, note, title, good, bad, warn and info."""
    st.html(paragraph(text, style))
