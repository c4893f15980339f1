"""Where does the power go, and what is near its limit?"""

import streamlit as st

from engine.case.labels import long_labels
from engine.result import PRICE_PARTS
from pages.parts import headline, inspector, session
from pages.parts.diagram import view
from pages.parts.diagram.drawing import draw
from pages.parts.headings import labelled
from pages.parts.solves import result_of, show_failure
from pages.parts.text import say
from pages.parts.widgets import bound, choice, open_tab, table

COLOURS = {"vm_pu": "Voltage", "va_deg": "Angle", "price": "Price"}

work = session.current()
case, result = work.case, result_of(work.request())
elements = {(name, id): label for name, labels in long_labels(case).items() for id, label in labels.items()}
chosen = st.session_state.get("inspect")
chosen = chosen if chosen in elements else None

with st.container():
    if result.cost is None:
        show_failure(work, result)
    else:
        headline.figures(work, result)
        headline.cautions(result)

left, right = st.columns([3.3, 1])
with right:
    bound(
        st.selectbox,
        "Find",
        "find",
        chosen,
        lambda element: st.session_state.update(inspect=element, zoom=True),
        options=list(elements),
        format_func=elements.__getitem__,
        index=None,
        placeholder="A bus, unit or branch",
        help="Type a name or a number, or click on the diagram.",
    )
    if chosen:
        inspector.show(work, result, chosen)
    else:
        say(
            "Click a bus, a unit or a branch to see its figures and change it. Scroll to zoom, and drag to pan.", "info"
        )
    colour = choice(
        "Colour buses by",
        COLOURS,
        "colour",
        "What the colour of each square shows.",
        "va_deg" if work.options.mode == "dc" else "vm_pu",
    )
    st.toggle(
        "Moving flows", value=True, key="moving", persist_state="session", help="The dots move the way the power does."
    )
with left:
    named = {
        "marked": [chosen] if chosen else [],
        "zoom": st.session_state.get("zoom", False),
        "height": 590,
        "width": 780,
    }
    if result.cost is None:
        figure = draw(work.scenario.base, case, None, **named)
    else:
        figure = view.figure_of(work.scenario, result, colour, **named)
    view.show(figure, "network", lambda element: st.session_state.update(inspect=element))

if result.cost is not None:
    state = view.physical_state(result) if result.options.mode == "sb" else result
    if state is not result:
        say("SB mode has no network, so these are the flows and voltages that the AC check found.", "note")
    name, tab = open_tab("network-tables", ["Branches, most loaded first", "Buses"])
    with tab:
        if name == "Buses":
            table(
                labelled(
                    case, "buses", state.buses.drop(columns=[f"price_{part}" for part in PRICE_PARTS], errors="ignore")
                ),
                "buses",
            )
        else:
            table(labelled(case, "branches", state.branches.sort_values("loading_pct", ascending=False)), "branches")
