"""The least that such a page can be: a slider, a picture of 11 buses and one chart beside it, with nothing to solve."""

import sys

import plotly.graph_objects as go
import streamlit as st
from streamlit.web import cli

SHOW = """export default ({ data, parentElement }) => {
    (parentElement.querySelector("div") ?? parentElement.appendChild(document.createElement("div"))).innerHTML = data
}"""

if st.runtime.exists():
    load = st.sidebar.slider("Load", 0, 200, 100, key="load")
    outputs = [load * k for k in range(1, 12)]
    left, right = st.columns(2)
    with left:
        buses = "".join(f'<text class="bus" x="20" y="{20 * k}">{mw} MW</text>' for k, mw in enumerate(outputs, 1))
        st.components.v2.component("picture", js=SHOW)(key="overview", data=f'<svg height="240">{buses}</svg>')
    right.plotly_chart(go.Figure(go.Bar(y=outputs)))
else:  # it takes the dashboard's flags, and finds the dashboard's settings in the working folder
    port = sys.argv[sys.argv.index("--port") + 1]
    cli.main(["run", __file__, f"--server.port={port}", "--server.headless=true", "--logger.hideWelcomeMessage=true"])
