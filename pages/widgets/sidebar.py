"""The controls that every page shares."""

from functools import partial
from typing import Any
from urllib.parse import urlencode

import streamlit as st

from engine.case.case import table_of
from engine.case.edits import differences
from engine.case.rules import has_controls
from engine.cli.launch import address_for_others
from engine.errors import InputError
from engine.files.scenario import write_link
from engine.modes import MODES
from engine.options import OPTIONS, non_default
from pages.charts.changes import option_text
from pages.charts.markup import as_markdown
from pages.state.workspace import Workspace
from pages.widgets import navigation, presenter
from pages.widgets.add_step import add_step_button
from pages.widgets.cells import co2_settings, setting_input
from pages.widgets.inputs import button, stored_input
from pages.widgets.options import FIT_NUMBERS, fit_inputs, number_input, option_input
from pages.widgets.text import say

MODE_HELP = "\n\n".join(f"**{name.upper()}:** {mode.help}" for name, mode in MODES.items())


def case_picker(work: Workspace) -> None:
    titles = work.store.titles()
    stored_input(
        st.selectbox,
        "Case",
        "case",
        work.key,
        work.choose,
        options=list(titles),
        format_func=titles.get,
        help="This is the grid to study. Each case keeps its own edits and its own load.",
    )


def show(work: Workspace, page: str) -> None:
    """All that stands below the case picker. What comes and goes stands last, so that it moves no control."""
    mode_input(work, "mode", width="stretch")
    with st.container(key="about-mode"):
        say(work.options.formulation.title, "name")
        say(work.options.formulation.help, "note")
    load_input(work)
    _edits(work)
    for title, inputs in (("Bézier fit", _fit_options), ("More options", _limits)):
        if (box := st.expander(title, key=f"box-{title}", on_change="rerun")).open:  # a closed one costs no time
            with box:
                inputs(work)
    with st.container(horizontal=True, gap="xsmall"):
        _share(work, page)
        if page in presenter.PAGES:
            presenter.enter_button()
    mode = work.options.formulation
    applies = {"secure": mode.optimises and mode.network, "controls": has_controls_switch(work)}
    switches = [name for name in applies if applies[name]]
    for name in switches:
        option_input(st.toggle, work, name, name, getattr(work.options, name))
    if excursion := work.excursion:
        label = "Back to the day" if excursion.page == "day" else "Back to the study"
        button(label, partial(navigation.go_to, excursion.page), icon=":material/arrow_back:")
    changed_options(work, "side", ("mode", *switches))
    if description := work.case.settings["description"]:
        say(description[:300], "note")


def has_controls_switch(work: Workspace) -> bool:
    """An optimisation sets a bank in any case, so a bank needs the switch only to regulate in a power flow."""
    units = table_of(work.case, "compensators")
    regulates = (units["kind"] == "bank") & units.is_active & (units["v_set_pu"] > 0)
    return has_controls(work.case) or (not work.options.formulation.optimises and bool(regulates.any()))


def mode_input(work: Workspace, key: str, **named: Any) -> None:
    choices: dict[str, Any] = {"options": list(MODES), "format_func": str.upper, "required": True, "help": MODE_HELP}
    stored_input(
        st.segmented_control, "Mode", key, work.options.mode, lambda mode: work.set(mode=mode), **choices, **named
    )


def load_input(work: Workspace, **named: Any) -> None:
    percent = round(100 * work.options.load_scale)
    named |= {"min_value": 0, "max_value": max(200, percent), "help": OPTIONS["load_scale"].help}
    named.setdefault("format", "%d %%")
    stored_input(st.slider, "Load", "load", percent, lambda new: work.set(load_scale=new / 100), **named)


def changed_options(work: Workspace, place: str, in_view: tuple[str, ...] = ("mode",)) -> None:
    """Each that differs from its default and is not `in_view`, with one click to put it back."""
    with st.container(horizontal=True, gap="xxsmall", key=f"changed-{place}"):
        for name, value in non_default(work.options).items():
            if name not in in_view:
                button(
                    as_markdown(option_text(name, value)),
                    partial(work.set, **{name: OPTIONS[name].default}),
                    f"reset-{place}-{name}",
                    icon=":material/close:",
                    help="This option is not at its default. Click to reset it.",
                )


def _fit_options(work: Workspace) -> None:
    fit_inputs(work, "side")
    for name in FIT_NUMBERS:
        number_input(work, name, "side")


def _limits(work: Workspace) -> None:
    options = work.options
    option_input(
        st.toggle,
        work,
        "commit",
        "commit",
        options.commits,
        disabled=options.formulation.commitment or not options.formulation.optimises,
    )
    if not options.formulation.optimises:
        option_input(st.toggle, work, "q_limits", "q_limits", options.q_limits)
        choices: dict[str, Any] = {"options": OPTIONS["slack"].choices, "format_func": str.capitalize, "required": True}
        option_input(st.segmented_control, work, "slack", "slack", options.slack, **choices)
    option_input(st.toggle, work, "certify", "certify", options.certify)
    of_pilots = ("period_h", "pilot_weight") if (table_of(work.case, "buses")["v_target_pu"] > 0).any() else ()
    for name in ("flow_limit", "min_output", "shed_price", *of_pilots, *co2_settings(work.case)):
        setting_input(work, name, "side")
    number_input(work, "start_vm_pu", "side")
    number_input(work, "time_limit_s", "side")


def _edits(work: Workspace) -> None:
    """The buttons are dimmed, not disabled: the click that ends an edit in a box may be the one that undoes it."""
    draft = work.store.draft(work.key)
    count = len(differences(draft.now.base, draft.now.case))
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="history"):
        say(f"{count or 'No'} edit{'s' * (count != 1)}", "note")
        button("Undo", lambda: work.store.step(work.key, back=True), "undo")
        button("Redo", lambda: work.store.step(work.key, back=False), "redo")
    dimmed = [f".st-key-{key} button" for key, steps in (("undo", draft.past), ("redo", draft.future)) if not steps]
    st.html(f"<style>{', '.join(dimmed) or 'none'} {{ opacity: 0.45 }}</style>")


def _share(work: Workspace, page: str) -> None:
    box = st.popover("Share", icon=":material/link:", width="stretch", key="share", on_change="rerun")
    if box.open:
        with box, st.container(key="share-box"):
            try:
                _link(work, page)
            except InputError as error:
                say(str(error), "info")
            add_step_button(work, page)


def _link(work: Workspace, page: str) -> None:
    root = (st.context.url or "").removesuffix(page).rstrip("/")
    public = address_for_others(root, st.get_option("server.address") or "")

    def show_link(choices: dict[str, Any]) -> None:
        address = f"{public or root}/{page}?{urlencode({**choices, 'link': ''})}"
        st.code(address + write_link(work.scenario, len(address)), language=None)

    try:
        show_link(work.choices.last_shown)
        say("The link holds this page as you see it, with the case, its edits and the options.", "note")
    except InputError:
        show_link({})
        say("The link holds the case, its edits and the options. It has no room for this page's choices.", "note")
    if public is None:
        say(
            "No other computer can reach this one. To serve a class, start the dashboard with --host. "
            "Anyone who runs their own copy can open the link, after putting their own address at its start.",
            "note",
        )
