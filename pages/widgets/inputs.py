"""Inputs and buttons. Each acts once for each thing that the user does, and shows its refusal beside it."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from engine.field import Field
from pages.state.session import current, guarded
from pages.widgets.text import show_notice
from pages.widgets.typed import as_typed, read_in_range

T = TypeVar("T")


@dataclass
class Drawn:
    """An input as the browser holds it."""

    key: str
    edition: int
    value: Any
    identity: Hashable  # an input with another range, or of another case, is another input


def stored_input(
    widget: Callable[..., Any],
    label: str,
    name: str,
    value: Any,
    store: Callable[[Any], object],
    /,
    *,
    of_case: bool = False,
    **named: Any,
) -> None:
    """It shows `value`, and calls `store` with what the user makes of it. With `of_case`, it edits the case in view."""
    notches = tuple(named["options"]) if widget is st.select_slider else None
    identity = current().chosen if of_case else None, notches, *map(named.get, ("min_value", "max_value", "step"))
    key, on_change = _showing(name, value, guarded(store, name, of_case=of_case), identity)
    if widget is st.selectbox:
        named["index"] = None if value is None else list(named["options"]).index(value)
    else:
        named["default" if "options" in named and not notches else "value"] = value
    widget(label, key=key, on_change=on_change, **named)
    show_notice(name)


def _showing(
    name: str, value: Any, store: Callable[[Any], object], identity: Hashable
) -> tuple[str, Callable[[], None]]:
    """The key and the callback of an input that shows `value`.

    A value is never sent to an input that is on screen: it could overwrite a newer click, and come back as an edit.
    When something else has changed the value, such as Undo, a new edition of the input takes the old one's place.
    """
    inputs: dict[str, Drawn] = st.session_state.setdefault("inputs", {})
    drawn = inputs.get(name) or Drawn(name, 0, value, identity)
    if (drawn.value, drawn.identity) != (value, identity):
        drawn = Drawn(f"{name}--{drawn.edition + 1}", drawn.edition + 1, value, identity)
    inputs[name] = drawn

    def on_change() -> None:
        if (new := st.session_state[drawn.key]) != drawn.value:
            drawn.value = new
            store(new)

    return drawn.key, on_change


def button(label: str, action: Callable[[], object], key: str = "", *, of_case: bool = False, **named: Any) -> None:
    """If one label can stand for several actions, the `key` must tell them apart: a click may come from an old page."""
    key = key or label
    on_click = guarded(action, key, of_case=of_case)
    st.button(label, key=f"{key}--{current().chosen}" if of_case else key, on_click=on_click, **named)
    show_notice(key)


def chosen_input(widget: Callable[..., Any], label: str, key: str, value: T, **named: Any) -> T:
    """An input that the tab remembers, and that changes no case."""
    stored_input(widget, label, key, value, partial(current().choices.made.__setitem__, key), **named)
    return value


def pick(label: str, choices: Mapping[Any, str], key: str, index: int = 0, **named: Any) -> Any:
    """A list of the user's own names. It remembers its choice while that still exists."""
    value = current().choices.among(key, choices, list(choices)[index] if choices else None)
    return chosen_input(st.selectbox, label, key, value, options=list(choices), format_func=choices.get, **named)


def several(
    widget: Callable[..., Any], label: str, choices: Mapping[T, str], key: str, default: Sequence[T] = (), **named: Any
) -> list[T]:
    """Any number of the choices. They are remembered as one text, so that a link can hold them."""
    made, by_text = current().choices, {str(one): one for one in choices}
    text = made.value(key, ",".join(map(str, default)), str)
    value = [by_text[part] for part in dict.fromkeys(text.split(",")) if part in by_text]

    def store(new: Sequence[T]) -> None:
        made.made[key] = ",".join(map(str, new))

    stored_input(
        widget, label, key, value, store, of_case=True, options=list(choices), format_func=choices.get, **named
    )
    return value


def choice(label: str, choices: Mapping[T, str], key: str, help: str, default: T | None = None) -> T:
    """A row of buttons, one of which is always down."""
    value = current().choices.among(key, choices, next(iter(choices)) if default is None else default)
    named = {"options": list(choices), "format_func": choices.get, "required": True, "help": help}
    return chosen_input(st.segmented_control, label, key, value, **named)


def switch(label: str, key: str, at_first: bool = True, **named: Any) -> bool:
    return chosen_input(st.toggle, label, key, current().choices.among(key, (True, False), at_first), **named)


def number(field: Field, width: int) -> float:
    """The field's name is the key. A value is remembered while the default, which suits the case, is the same."""
    choices, key = current().choices, f"{field.name}-{field.default:g}"
    value = choices.value(key, field.default, partial(read_in_range, field))

    def store(text: str) -> None:
        choices.made[key] = read_in_range(field, text)

    with st.container(width=width, key=f"number-{key}"):
        stored_input(st.text_input, field.heading, key, as_typed(value), store, help=field.help)
    return value


def show_tab(key: str, views: Mapping[str, Callable[..., object]], *arguments: Any) -> None:
    """A tab for each view, by its title. Only the open one is called, with the arguments. The address names it."""
    choices, titles = current().choices, list(views)
    title = choices.among(key, titles, titles[0], name_in_address="tab")
    if st.query_params.get("tab", titles[0]) != title:
        st.query_params["tab"] = title
    # Streamlit has a widget for each default. A page that ends early leaves the last one behind, with its click.
    widget_key, on_change = _showing(key, title, partial(choices.made.__setitem__, key), (*titles, title))
    tabs = st.tabs(titles, default=title, key=widget_key, on_change=on_change)
    with tabs[titles.index(title)]:
        views[title](*arguments)
