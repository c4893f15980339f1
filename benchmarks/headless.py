"""A visitor that speaks Streamlit's protocol without a browser, so that a class fits beside the server."""

import time
from contextlib import ExitStack
from typing import Any

import pandas as pd
import pyarrow
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState
from websockets.sync.client import connect

from benchmarks.server import Server


class Headless(ExitStack):
    def __init__(self, server: Server, **headers: str) -> None:
        super().__init__()
        address = f"ws://127.0.0.1:{server.port}/_stcore/stream"
        self._socket = self.enter_context(
            connect(address, additional_headers=headers, max_size=None, max_queue=None, proxy=None, ping_interval=None)
        )
        self._widgets: dict[str, tuple[str, str]] = {}  # by key: its kind and its id
        self.page, self.text = "", ""
        self.metrics: dict[str, str] = {}
        self.tables: list[pd.DataFrame] = []

    def send(self, page: str | None = None, query: str = "", **values: Any) -> None:
        """Go to a page, or set widgets by their keys, without waiting for the outcome."""
        self.page = self.page if page is None else page
        message = BackMsg()
        message.rerun_script.page_name, message.rerun_script.query_string = self.page, query
        message.rerun_script.widget_states.widgets.extend(self._state(key, value) for key, value in values.items())
        self._socket.send(message.SerializeToString())

    def act(self, page: str | None = None, query: str = "", **values: Any) -> float:
        """The same, and the seconds until the server has sent the whole page."""
        began = time.perf_counter()
        self.send(page, query, **values)
        self.metrics, self.tables, self.text = {}, [], ""
        while True:
            message = ForwardMsg.FromString(bytes(self._socket.recv(timeout=120)))  # type: ignore[arg-type]
            if message.HasField("script_finished") and message.script_finished == message.FINISHED_SUCCESSFULLY:
                return time.perf_counter() - began
            if kind := message.delta.new_element.WhichOneof("type"):
                self._note(kind, getattr(message.delta.new_element, kind))

    @property
    def cost(self) -> float:
        return float(self.metrics["Cost"].split()[0].replace(",", ""))

    def _note(self, kind: str, element: Any) -> None:
        if kind == "exception":
            raise RuntimeError(f"The page {self.page!r} raised an error.")
        if kind == "metric":
            self.metrics[element.label] = element.body
        elif kind == "dataframe":
            self.tables.append(pyarrow.ipc.open_stream(element.arrow_data.data).read_pandas())
        elif kind == "html":
            self.text += element.body
        elif getattr(element, "id", ""):
            self._widgets[element.id.split("-", 2)[-1].partition("--")[0]] = kind, element.id

    def _state(self, key: str, value: Any) -> WidgetState:
        kind, id = self._widgets[key]
        forms: dict[str, dict[str, Any]] = {
            "slider": {"double_array_value": {"data": [value]}},
            "button_group": {"string_array_value": {"data": [value]}},
            "number_input": {"double_value": value},
            "text_input": {"string_value": str(value)},
            "selectbox": {"string_value": value},
            "button": {"trigger_value": value},
        }
        return WidgetState(id=id, **forms[kind])
