"""Inputs for the cells and the settings of a case. Their labels, help and choices come from the schema."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from engine.analysis.fuels import has_co2_rates
from engine.case.case import Case
from engine.case.checks import findings
from engine.case.labels import COMPENSATOR_NOUNS, long_labels
from engine.case.rules import field_in
from engine.case.schema import SETTINGS
from engine.errors import InputError
from engine.field import Field
from pages.state.workspace import Workspace
from pages.widgets.inputs import stored_input
from pages.widgets.typed import as_typed, read_typed

CHOICES = {"apparent": "MVA", "active": "MW", "when_committed": "only with commitment"} | COMPENSATOR_NOUNS
CO2_SETTINGS = ("co2_price", "co2_cap_t_per_h")


def co2_settings(case: Case) -> tuple[str, ...]:
    """They apply only to a case with CO2 rates."""
    return CO2_SETTINGS if has_co2_rates(case) else ()


def setting_input(work: Workspace, name: str, place: str) -> None:
    value = work.case.settings[name]
    _field_input(SETTINGS[name], f"{place}-{name}", value, lambda new: work.edit(work.case.replace(**{name: new})))


def cell_input(
    work: Workspace, table: str, id: int, name: str, start: Callable[[], Case] | None = None, label: str = ""
) -> None:
    """`start` gives the case to make the edit in, if that is not simply the present one."""
    value = getattr(work.case, table)[name][id]
    key = f"cell-{table}-{id}-{name}"
    field = field_in(work.case, table, name)
    field = replace(field, label=label) if label else field

    def store(new: Any) -> None:
        """A value that would stop the solve is refused here, where the element would go from view."""
        changed = (start() if start else work.case).edit(table, id, **{name: new})
        if new_faults := [one for one in findings(changed) if one not in findings(work.case)]:
            raise InputError(f"The value was not changed. {new_faults[0]}")
        work.edit(changed)

    if field.kind == "bus":
        labels = long_labels(work.case)["buses"]
        choices = {"options": list(labels), "format_func": labels.get, "help": field.help}
        bus = None if pd.isna(value) else value  # a regulated bus may be empty
        stored_input(st.selectbox, field.heading, key, bus, store, of_case=True, **choices)
    else:
        _field_input(field, key, value, store)


def _field_input(field: Field, key: str, value: Any, store: Callable[[Any], object]) -> None:
    named: dict[str, Any] = {"help": field.help}
    widget: Callable[..., Any] = st.text_input
    if field.kind == "number":
        value = as_typed(value)
        named |= {"placeholder": "none" if field.optional else None}
    elif field.kind == "flag":
        widget, value = st.toggle, bool(value)
    elif field.kind == "choice":
        widget, value = st.selectbox, value if value in field.choices else None
        named |= {"options": field.choices, "format_func": lambda choice: CHOICES.get(choice, choice)}

    def read_and_store(new: Any) -> None:
        store(read_typed(field, new) if field.kind == "number" else new)

    stored_input(widget, field.heading, key, value, read_and_store, of_case=True, **named)
