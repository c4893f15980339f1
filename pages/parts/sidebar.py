"""The controls that every page shares."""

import streamlit as st

from engine.case.edits import differences
from engine.errors import InputError
from engine.options import FITS, LIMITS, MODES, PRESETS, Options, resolved
from engine.solving.service import shared_service
from engine.studies.scenario import write_link

from .session import Workspace
from .text import say
from .widgets import bound, setting_input

MODE_HELP = """**SB** ignores the network: the cheapest units run first.

**DC** adds line limits, but no voltages or losses.

**BF** is the paper's Bézier–butterfly form of the full AC physics.

**UC** is BF that also decides which units to switch on.

**AC** solves the exact equations: the yardstick."""
FIT_NAMES = {"anchored": "Anchored", "pso": "Particle swarm", "minimax": "Minimax", "tangent": "End tangents"}
NUMBERS = {
    "angle_limit_deg": ("Angle limit θ̄ (°)", "No line's two ends may differ in angle by more. It holds in every mode."),
    "sine_scale_deg": ("Sine scale θ̃ (°)", "Shifts the sine so that it has a logarithm. It must exceed θ̄."),
    "big_m": ("Penalty BM", "The price of leaving a curve. Too low, and the model makes power from nothing: try 0.1."),
    "refits": ("Refits", "How many times the curves may be re-anchored at the last answer and solved again."),
    "swarm_size": ("Particles", "How many curves the swarm tries at once."),
    "swarm_iterations": ("Iterations", "How many times the swarm moves."),
    "seed": ("Seed", "The same seed gives the same random swarm."),
    "start_vm_pu": ("Start voltage (pu)", "Where the solver starts. Another start can end at another local optimum."),
    "time_limit_s": ("Time limit (s)", "A solve stops after this long, and says so."),
}
FIT_NUMBERS = ("angle_limit_deg", "sine_scale_deg", "big_m", "refits")


def show(work: Workspace, page: str) -> None:
    shared_service()  # the workers start up while the first page is drawn
    titles, options = work.desk.titles(), work.options
    bound(
        st.selectbox,
        "Case",
        "case",
        work.key,
        work.choose,
        options=list(titles),
        format_func=titles.__getitem__,
        help="The grid to study. Each keeps its own edits. Bring your own on the Case page.",
    )
    if description := work.case.settings["description"]:
        say(description[:300], "note")
    bound(
        st.segmented_control,
        "Mode",
        "mode",
        options.mode,
        lambda mode: work.set(mode=mode),
        options=MODES,
        format_func=str.upper,
        required=True,
        width="stretch",
        help=MODE_HELP,
    )
    percent = round(100 * options.load_scale)
    bound(
        st.slider,
        "Load",
        "load",
        percent,
        lambda new: work.set(load_scale=new / 100),
        min_value=0,
        max_value=max(200, percent),
        format="%d %%",
        help="Scales every load, active and reactive alike.",
    )

    for title, inputs in (("Bézier fit", _fit_options), ("Limits and prices", _limits)):
        if (box := st.expander(title, key=f"box-{title}", on_change="rerun")).open:  # a closed one costs no time
            with box:
                inputs(work)
    _edits(work)
    _share(work, page)


def _fit_options(work: Workspace) -> None:
    fit_inputs(work, "side")
    for name in FIT_NUMBERS:
        number_input(work, name, "side")


def _limits(work: Workspace) -> None:
    options = work.options
    bound(
        st.toggle,
        "Switch units on and off",
        "commit",
        resolved(options).commit,
        lambda on: work.set(commit=on),
        disabled=options.mode == "uc",
        help="Commitment in any mode. UC always has it.",
    )
    bound(
        st.toggle,
        "Prove, and try other starts",
        "certify",
        options.certify,
        lambda on: work.set(certify=on),
        help="Find a lower bound with every solve. If a gap remains, keep the best of several starts.",
    )
    for name in ("flow_limit", "min_output", "shed_price", "period_h", "pilot_weight"):
        setting_input(work, name, "side")
    number_input(work, "start_vm_pu", "side")
    number_input(work, "time_limit_s", "side")


def fit_inputs(work: Workspace, place: str) -> None:
    def choose_preset(preset: str) -> None:
        work.set(preset=preset, fit=None, moves=(), **dict.fromkeys(FIT_NUMBERS))

    bound(
        st.segmented_control,
        "Preset",
        f"{place}-preset",
        work.options.preset,
        choose_preset,
        options=list(PRESETS),
        format_func=str.capitalize,
        required=True,
        width="stretch",
        help="**Paper**: one swarm fit over each range, and 10° angle limits. **Refined**: refit until exact.",
    )
    bound(
        st.selectbox,
        "Fit",
        f"{place}-fit",
        resolved(work.options).fit,
        lambda fit: work.set(fit=fit),
        options=FITS,
        format_func=FIT_NAMES.get,
        help="How the control points are chosen. The Bézier lab shows each way.",
    )


def number_input(work: Workspace, name: str, place: str) -> None:
    """An empty box returns to the default, or follows the preset and shows its value in grey."""
    (label, help), (low, high) = NUMBERS[name], LIMITS[name]
    default = getattr(Options, name)
    preset = getattr(resolved(work.options), name)
    hint = f"{preset:.4g}" if preset is not None else "the case's own" if name == "angle_limit_deg" else "automatic"
    whole = isinstance(low, int)
    bound(
        st.number_input,
        label,
        f"{place}-{name}",
        getattr(work.options, name),
        lambda new: work.set(**{name: default if new is None else new}),
        min_value=low,
        max_value=high,
        value=None,
        step=1 if whole else 0.01 if name.endswith("_pu") else 1.0,
        format="%d" if whole else "%g",
        placeholder=hint,
        help=help,
    )


def _edits(work: Workspace) -> None:
    draft = work.desk.draft(work.key)
    count = len(differences(draft.now.base, draft.now.case))
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        say(f"{count or 'No'} edit{'s' * (count != 1)}", "note")
        st.button("Undo", on_click=work.desk.step, args=(work.key,), kwargs={"back": True}, disabled=not draft.past)
        st.button("Redo", on_click=work.desk.step, args=(work.key,), kwargs={"back": False}, disabled=not draft.future)


def _share(work: Workspace, page: str) -> None:
    box = st.popover("Share a link", icon=":material/link:", width="stretch", key="share", on_change="rerun")
    if box.open:
        with box:
            try:
                root = (st.context.url or "").removesuffix(page).rstrip("/")
                st.code(f"{root}/{page}?link={write_link(work.scenario)}", language=None, width=420)
                say("It holds this page, case, edits and options. For another installation, change the host.", "note")
            except InputError as error:
                say(str(error), "info")
