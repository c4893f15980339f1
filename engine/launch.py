"""Start the dashboard's server."""

import socket
import sys
from importlib import import_module
from pathlib import Path

from .errors import InputError

APP = Path(__file__).resolve().parents[1] / "app.py"


def open_dashboard(host: str, port: int | None, browser: bool) -> int:
    """Streamlit takes its other settings from the .streamlit folder beside the app."""
    _require_free(host, port or 0)
    flags = [
        f"--server.address={host}",
        f"--server.headless={not browser}",
        *([f"--server.port={port}"] if port else []),
    ]
    if host not in ("127.0.0.1", "localhost", "::1"):
        # With an address to print, Streamlit does not ask the internet for this computer's public one.
        local = import_module("streamlit.net_util").get_internal_ip() if host in ("0.0.0.0", "::") else host
        flags.append(f"--browser.serverAddress={local or socket.gethostname()}")
        print("Anyone who can reach this computer can use the dashboard: it has no login.", flush=True)

    # The pages know the engine as `engine`, wherever it is installed. Its first worker starts up beside the server.
    sys.path.insert(0, str(APP.parent))
    import_module("engine.solving.service").shared_service()
    import_module("streamlit.web.cli").main(["run", str(APP), *flags], standalone_mode=False)
    return 0


def _require_free(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except (OSError, OverflowError) as error:
        raise InputError(
            f"Cannot listen on {host}, port {port or 8501}: {error}. Try another --host or --port."
        ) from None
