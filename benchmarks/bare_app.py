"""The least that Streamlit can do: a slider, and one chart that follows it. The dashboard is measured against it."""

import sys

import plotly.graph_objects as go
import streamlit as st
from streamlit.web import cli

if st.runtime.exists():
    load = st.sidebar.slider("Load", 0, 200, 100, key="load")
    outputs = [load * k for k in range(1, 12)]
    st.plotly_chart(go.Figure(go.Bar(y=outputs, text=outputs)))
else:  # it takes the dashboard's flags, and finds the dashboard's settings in the working folder
    port = sys.argv[sys.argv.index("--port") + 1]
    cli.main(["run", __file__, f"--server.port={port}", "--server.headless=true", "--logger.hideWelcomeMessage=true"])
