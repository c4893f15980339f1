"""The views of the Bézier lab. Every curve comes from the result, so it is the very one that the solver used."""

from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from engine.case.labels import short_labels
from engine.jobs.requests import Request, SwarmRequest
from engine.options import OPTIONS, RELATIONS, Options, changed, resolved
from engine.paths import ASSETS
from engine.result import SUMMARY, Result
from engine.tolerances import SMALL
from engine.wording import format_amount, format_error, quantity
from pages.charts import bezier, dispatch
from pages.charts.markup import check_mark
from pages.state.requests import background_result
from pages.state.session import guarded
from pages.state.workspace import Workspace
from pages.views.shared.solves import outcome_of, outcomes
from pages.widgets.inputs import button, choice, pick, switch
from pages.widgets.options import fit_inputs, number_input
from pages.widgets.outputs import chart, table
from pages.widgets.text import say, show_notice

# By relation: what its variable is, and the linear equation that its logarithm enters
EQUATIONS = {
    "v": (r"v_i = |V_i|", r"L_v = \ln v"),
    "phi": (r"\varphi_i = v_i^2", r"L_\varphi = 2\,L_v"),
    "w": (r"w = v_i\,v_j", r"L_w = L_{v_i} + L_{v_j}"),
    "alpha": (r"\alpha = w \cos\theta", r"L_\alpha = L_w + L_C"),
    "kappa": (r"\sin\theta \approx 2\tilde\theta\,\kappa - \tilde\theta", r"L_\kappa = \ln\kappa"),
    "chi": (r"\chi = w\,\kappa", r"L_\chi = L_w + L_\kappa"),
    "theta": (r"\theta = \theta_i - \theta_j", r"L_C = \ln\cos\theta"),
}
MEANINGS = {
    "v": "v is the voltage magnitude at a bus.",
    "phi": "φ is the square of the voltage at a bus.",
    "w": "w is the product of the voltages at a branch's two ends.",
    "alpha": "α is w cos θ: the product of a branch's two voltages and the cosine of its angle.",
    "kappa": "κ is the sine of the angle across a branch, shifted and scaled to be positive.",
    "chi": "χ is w κ: the product of a branch's two voltages and its shifted sine.",
    "theta": "θ is the angle across a branch.",
}
CURVE_EQUATION = r"(x, L_x) = P_0 + 2\,(P_1 - P_0)\,\tau + (P_0 - 2P_1 + P_2)\,\xi"
SWARM_OPTIONS = ("swarm_size", "swarm_iterations", "seed")
TRIED_VALUES = {
    "big_m": (0.1, 1, 10, 100, 1e3, 1e4, 1e5),
    "refits": (0, 1, 2, 3),
    "angle_limit_deg": (8, 10, 15, 20, 25),
    "sine_scale_deg": (1.1, 1.5, 2, 3, 6),  # times the widest angle limit
}


def request_with_curves(work: Workspace, **changes: object) -> Request:
    """A solve that has curves: in the visitor's mode if it uses them, and else in BF."""
    mode = work.options.mode if work.options.formulation.curves else "bf"
    return work.request(mode=mode, **changes)


def accuracy_figures(_: Workspace, result: Result | None) -> None:
    solved = result if result and result.has_dispatch else None
    total = SUMMARY["objective" if solved and solved.shed_mw else "cost"]
    error = solved.check.vm_error_max_pct if solved and solved.check else None
    st.metric(total.label, quantity(getattr(solved, total.name), total.unit, solved.scale) if solved else "–")
    residual = f"{format_error(_residual(solved))} MW" if solved else "–"
    st.metric(
        "Largest residual", residual, help="This is the most power that the model creates or loses by leaving a curve."
    )
    voltage = "–" if error is None else f"{format_error(error)} %"
    st.metric("Largest voltage error", voltage, help="It is measured against the exact AC power flow.")
    st.metric("AC check", check_mark(solved) if solved else "–")


def curves(work: Workspace, result: Result | None) -> None:
    pictures, dispatched = st.columns([2.6, 1])
    with pictures:
        row = _chosen_curve(work, result)
        if result and row is not None:
            _draggable_curve(work, row, float(row.tau) if result.has_dispatch else None)
        with st.container(horizontal=True, vertical_alignment="bottom"):
            fit_inputs(work, "lab")
            button("Reset the control points", partial(work.set, moves=()), disabled=not work.options.moves)
    if not result or row is None:
        return
    if result.has_dispatch:
        with dispatched:
            _dispatch(work, result)
    st.latex(r"{} \quad\longrightarrow\quad {}".format(*EQUATIONS[row.relation]))
    st.latex(CURVE_EQUATION + r", \qquad \xi = \tau^2")
    worst = (
        result.curves.assign(error=result.curves.error.abs())
        .groupby("relation", sort=False)[["largest_error", "error", "residual_mw"]]
        .max()
    )
    table(worst.rename(index=bezier.function_name).rename_axis("Relation (its worst curve)").reset_index(), "curves")


def _dispatch(work: Workspace, result: Result) -> None:
    """Show the dispatch that these curves give, and how far it is from the exact optimum."""
    chart(dispatch.outputs(work.case, result, result, height=380), "lab-output")
    if len(work.case.buses) > 5 * SMALL or result.options.commits:
        return
    exact = background_result(work.request(mode="ac", certify=False, moves=()))
    if exact and exact.has_dispatch and len(shift := result.generators.p_mw - exact.generators.p_mw):
        id = shift.abs().idxmax()
        if abs(shift[id]) < 10 * result.scale.trace:
            say("These outputs equal those of the exact AC optimum.", "note")
        else:
            amount = f"{format_amount(abs(shift[id]))} MW {'more' if shift[id] > 0 else 'less'}"
            name = short_labels(work.case)["generators"][id]
            say(f"{name} is furthest from the exact AC optimum: it gives {amount}.", "note")


def swarm(work: Workspace, result: Result | None) -> None:
    pictures, controls = st.columns([3.1, 1])
    with controls:
        for name in SWARM_OPTIONS:
            number_input(work, name, "lab")
        if resolved(work.options).fit != "pso":
            say("The solver is not using the particle swarm now.", "note")
            button(
                "Solve with the swarm",
                partial(work.set, preset="paper", fit=None),
                help="The paper fits its curves this way.",
            )
    with pictures:
        if (row := _chosen_curve(work, result, offers_magnify=False)) is None:
            return
        options = Options(**{name: getattr(work.options, name) for name in SWARM_OPTIONS})
        span = float(row.low), float(row.high)
        history, best, tangent = outcome_of(SwarmRequest(work.case, options, relation=row.relation, span=span))
        chart(bezier.convergence(history, best, tangent, 340), "swarm")
        st.latex(r"\min_{P_0, P_1, P_2}\ \max_{0 \le \tau \le 1}\ \bigl|\,L_x(\tau) - f(x(\tau))\,\bigr|")
        say(
            f"The swarm's largest error is {format_error(history[-1])}. The minimax optimum is {format_error(best)}.",
            "lead",
        )


def butterfly(work: Workspace, result: Result | None) -> None:
    picture, words = st.columns([2.2, 1])
    with words:
        say(
            "Each curve is linear in τ and ξ, apart from the condition ξ = τ². The model requires ξ ≥ τ², which "
            "is convex, and adds a big-M penalty whenever ξ > τ²:"
        )
        st.latex(r"\tau^2 \le \xi")
        st.latex(r"\min\ \text{cost} + M \sum \omega\,(\xi - \tau^2)")
        say(
            "If M is high enough, every point slides into the valley, where ξ = τ². If M is too low, points leave the "
            "valley, and the model makes power from nothing."
        )
        number_input(work, "big_m", "lab")
    with picture:
        if result and not result.curves.empty:
            chart(bezier.butterfly(result.curves.dropna(subset="xi")), "butterfly")


def option_effects(work: Workspace, result: Result | None) -> None:
    name = choice(
        "Try a range of",
        {name: OPTIONS[name].heading for name in TRIED_VALUES},
        "effect",
        "The case is solved once for each value.",
    )
    if result is None:
        return
    values = list(TRIED_VALUES[name])
    if name == "sine_scale_deg" and not result.curves.empty:
        widest = np.degrees(
            result.curves.query("relation == 'theta'")[["low", "high"]].abs().to_numpy().max(initial=0.2)
        )
        values = [round(factor * widest + 1) for factor in values]
    done = dict(outcomes([request_with_curves(work, certify=False, **{name: value}) for value in values]))
    in_order = [done[k] for k in range(len(values))]
    solved = [outcome if isinstance(outcome, Result) and outcome.has_dispatch else None for outcome in in_order]
    series: dict[str, list[float | None]] = {
        SUMMARY["objective"].heading: [
            round(one.objective or 0, 1 + one.scale.extra_digits) if one else None for one in solved
        ],
        "Largest residual (MW)": [_residual(one) if one else None for one in solved],
        "Largest voltage error (%)": [one.check.vm_error_max_pct if one and one.check else None for one in solved],
    }
    for k, (column, (title, y)) in enumerate(zip(st.columns(3), series.items(), strict=True)):
        with column:
            chart(
                bezier.effect(values, y, OPTIONS[name].heading, title, log_x=name == "big_m", log_y=k > 0),
                f"effect-{k}",
            )
    messages = [outcome if isinstance(outcome, str) else outcome.message for outcome in in_order]
    text = {title: ["–" if value is None else format_error(value) for value in y] for title, y in series.items()}
    table(pd.DataFrame({OPTIONS[name].heading: values, **text}), "effects")
    for value, message in zip(values, messages, strict=True):
        if message != "Solved.":
            say(f"At {value:g}: {message}", "note")


def _residual(result: Result) -> float:
    return max(float(result.curves.residual_mw.max()), 0.0) if not result.curves.empty else 0.0


def _chosen_curve(work: Workspace, result: Result | None, offers_magnify: bool = True) -> pd.Series | None:
    if result is None:
        return None
    with st.container(horizontal=True, vertical_alignment="bottom"):
        relation = choice(
            "Relation",
            {name: bezier.function_name(name) for name in RELATIONS},
            "relation",
            "Logarithms turn each product in the AC equations into a sum. A Bézier curve stands in for each logarithm."
            + "".join(f"\n- {meaning}" for meaning in MEANINGS.values()),
        )
        rows = result.curves if result.curves.empty else result.curves[result.curves.relation == relation]
        if rows.empty:
            say("This solve has no such curve.", "info")
            return None
        labels = short_labels(work.case)["buses"]
        places = {
            (a, b): labels[a] if a == b else f"{labels[a]}–{labels[b]}"
            for a, b in zip(rows.bus, rows.to_bus, strict=True)
        }
        at_bus = bool((rows.bus == rows.to_bus).all())
        place = pick(
            "Bus" if at_bus else "Bus pair",
            places,
            work.choices.of_case(work.key, f"curve-place-{at_bus}"),
            width=110,
            help="Each one has a curve of its own.",
        )
        if offers_magnify:
            switch("Magnify", "flatten", help="Subtract the chord, so that the bend shows.")
    say(MEANINGS[relation], "note")
    return rows.iloc[list(places).index(place)]


def _draggable_curve(work: Workspace, row: pd.Series, tau: float | None) -> None:
    def store_moves() -> None:
        sent = st.session_state["curve"].get("moves")
        if isinstance(sent, dict):
            moves = changed(work.options, {"moves": {str(sent.get("relation")): sent.get("moves")}}).moves
            kept = {name: move for name, move in work.options.moves if name != sent["relation"]}
            work.set(moves=kept | {name: np.round(move, 4) for name, move in moves})

    moves = np.array(dict(work.options.moves).get(row.relation, np.zeros((3, 2))))
    data = bezier.draggable(row.relation, bezier.control_points(row), moves, tau, work.choices.shown["flatten"])
    component = st.components.v2.component("curve", js=(ASSETS / "curve" / "drag.js").read_text("utf-8"))
    component(key="curve", data=data, on_moves_change=guarded(store_moves, "curve", of_case=True))
    show_notice("curve")
    say(
        "Drag P₀, P₁ or P₂ to move that point in every curve of this relation. The blue band is the exact function, "
        "the orange line is its Bézier curve, and the dot is the solution.",
        "note",
    )
