"""Inputs for the options. Their labels, help and ranges come from the schema."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from engine.options import FITS, OPTIONS, resolved
from pages.state.workspace import Workspace
from pages.widgets.inputs import stored_input
from pages.widgets.typed import as_typed, read_in_range

FIT_NAMES = {"anchored": "Anchored", "pso": "Particle swarm", "minimax": "Minimax", "tangent": "End tangents"}
PRESET_NAMES = {"refined": "Refined", "paper": "The paper's"}
FIT_NUMBERS = ("angle_limit_deg", "sine_scale_deg", "big_m", "refits")


def option_input(widget: Callable[..., Any], work: Workspace, name: str, key: str, value: Any, **named: Any) -> None:
    field = OPTIONS[name]
    stored_input(widget, field.heading, key, value, lambda new: work.set(**{name: new}), help=field.help, **named)


def fit_inputs(work: Workspace, place: str) -> None:
    def choose_preset(preset: str) -> None:
        work.set(preset=preset, fit=None, moves=(), **dict.fromkeys(FIT_NUMBERS))

    preset = OPTIONS["preset"]
    stored_input(
        st.segmented_control,
        preset.heading,
        f"{place}-preset",
        work.options.preset,
        choose_preset,
        options=preset.choices,
        format_func=PRESET_NAMES.get,
        required=True,
        width="stretch",
        help=preset.help,
    )
    fit = resolved(work.options).fit
    option_input(st.selectbox, work, "fit", f"{place}-fit", fit, options=FITS, format_func=FIT_NAMES.get)


def number_input(work: Workspace, name: str, place: str) -> None:
    """An option that follows the preset shows the preset's value in grey."""
    field, preset = OPTIONS[name], getattr(resolved(work.options), name)
    hint = f"{preset:.4g}" if preset is not None else "the case's own" if name == "angle_limit_deg" else "automatic"
    value = getattr(work.options, name)

    def store(text: str) -> None:
        work.set(**{name: read_in_range(field, text)})

    key = f"{place}-{name}"
    stored_input(st.text_input, field.heading, key, as_typed(value), store, help=field.help, placeholder=hint)
