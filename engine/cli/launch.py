"""Start the dashboard's server."""

import gc
import os
import socket
import sys
import threading
import time
import webbrowser
from functools import partial
from importlib import import_module
from ipaddress import ip_address
from typing import Any
from urllib.parse import SplitResult, urlsplit

import psutil

from ..errors import InputError
from ..paths import ROOT
from ..startup import importing, use_plain_strings
from .proxy import host_of, prepare_server, public_address

APP = ROOT / "app.py"
PORTS = range(8501, 8601)
EVERYWHERE = ("0.0.0.0", "::", "")
LOOPBACK = ("localhost", "*.localhost", "127.0.0.1", "::1")
PUBLIC_URL = "BUTTERFLY_OPF_PUBLIC_URL"  # in the environment, for the pages have their own copy of this module


def open_dashboard(host: str | None, port: int | None, browser: bool, public_url: str | None = None) -> int:
    """What is not given here comes from Streamlit's own environment variables and files."""
    public = None if public_url is None else public_address(public_url)
    if port and not 0 < port < 2**16:
        raise InputError(f"The dashboard cannot listen on port {port}. Give --port a number from 1 to 65535.")
    # The pages know the engine as `engine`, wherever it is installed. Its first worker starts up beside the server.
    sys.path.insert(0, str(APP.parent))
    import_module("engine.jobs.pool").shared_pool()
    with importing():
        streamlit = import_module("streamlit.web.cli")
    given = _own_settings(streamlit)
    # A class's pages are drawn sooner if their threads take fewer and longer turns, and garbage is sought less often.
    sys.setswitchinterval(0.05)
    gc.set_threshold(20_000)

    host = given.get("server.address", "127.0.0.1") if host is None else host
    port = _free_port(host, port or given.get("server.port"))
    base = f"/{given.get('server.baseUrlPath', '').strip('/')}".rstrip("/")
    base = public.path if public and public.path else base
    url = partial(_url, "https" if given.get("server.sslCertFile") else "http", port=port, path=base)
    own = "127.0.0.1" if host in EVERYWHERE else host
    shown, *others = (_addresses() or [own]) if host in EVERYWHERE else [host]
    if public:
        os.environ[PUBLIC_URL] = public._replace(path=base).geturl()
        print(f"Butterfly OPF is at {os.environ[PUBLIC_URL]}, through your proxy. Press Ctrl-C to stop it.")
        print(f"The proxy finds it at {url(shown)}.")
    else:
        print(f"Butterfly OPF is at {url(shown)}. Press Ctrl-C to stop it.")
    if others:
        print(f"On this computer's other networks, it is at {', '.join(map(url, others))}.")
    if host in EVERYWHERE and shown == own:
        print("This computer is not on a network, so no other computer can reach it yet.")
    if public or not _is_private(host):
        print("Anyone who can reach that address can use the dashboard, because it has no login.")
    sys.stdout.flush()
    threading.Thread(target=_welcome, args=(own, port, url(own) if browser else None), daemon=True).start()

    defaults = {"browser.serverAddress": shown, "logger.level": "error"}
    flags = [f"--{name}={value}" for name, value in defaults.items() if name not in given]
    flags += [f"--server.address={host}", f"--server.port={port}", f"--server.baseUrlPath={base}"]
    # Headless and with no welcome, Streamlit neither advertises nor asks the internet for this computer's address.
    flags += ["--server.headless=true", "--logger.hideWelcomeMessage=true", *_names(host, public, given)]
    prepare_server(base)
    streamlit.main(["run", str(APP), *flags], standalone_mode=False)
    return 0


def address_for_others(url: str, host: str) -> str | None:
    """The `url` of a server that listens on `host`, as other computers reach it. None if they cannot."""
    parts = urlsplit(url)
    if not _is_loopback(parts.hostname or ""):
        return url
    if public := os.environ.get(PUBLIC_URL):
        return public
    reachable = _addresses() if host in EVERYWHERE else [] if _is_loopback(host) else [host]
    port = parts.port or (443 if parts.scheme == "https" else 80)
    return _url(parts.scheme, reachable[0], port, parts.path) if reachable else None


def _own_settings(streamlit: Any) -> dict[str, Any]:
    """Those that are set in Streamlit's environment variables and files, read as `streamlit run` reads them."""
    config: Any = import_module("streamlit.config")
    config._main_script_path = str(APP)
    try:
        from_environment = streamlit.main_run.make_context("run", [str(APP)]).params
    except streamlit.click.UsageError as error:
        raise InputError(error.format_message()) from None
    streamlit.bootstrap.load_config_options({name: from_environment[name] for name in from_environment if "_" in name})
    given = {name: config.get_option(name) for name in config.get_config_options() if config.is_manually_set(name)}
    config._config_options = None  # or Streamlit would take our flags for an edit, and ask for a restart
    return given


def _names(host: str, public: SplitResult | None, given: dict[str, Any]) -> list[str]:
    """The flags that say whose pages may connect, and by which names they may ask for the server."""
    origins = [*given.get("server.corsAllowedOrigins", ()), *([f"{public.scheme}://{public.netloc}"] if public else ())]
    hosts = list(given.get("server.allowedHosts", ()))
    # Any website can point a name of its own at 127.0.0.1, and would then count as the dashboard's own page.
    if hosts or (_is_private(host) and given.get("server.enableCORS", True)):
        hosts += map(host_of, [*origins, given.get("browser.serverAddress", "localhost")])
        hosts += [*LOOPBACK, host] if _is_private(host) else []
    return [f"--server.corsAllowedOrigins={one}" for one in origins] + [f"--server.allowedHosts={one}" for one in hosts]


def _is_private(host: str) -> bool:
    """Whether only this computer can reach a server that listens there."""
    return _is_loopback(host) and host not in EVERYWHERE


def _is_loopback(host: str) -> bool:
    return host in ("localhost", "::1", *EVERYWHERE) or host.startswith("127.")


def _addresses() -> list[str]:
    """On each network that this computer is on, with or without a route to the internet. Self-assigned go last."""
    states = psutil.net_if_stats()
    found = [
        ip_address(one.address)
        for name, own in psutil.net_if_addrs().items()
        for one in own
        if one.family == socket.AF_INET and name in states and states[name].isup
    ]
    return [str(one) for one in sorted(found, key=lambda one: one.is_link_local) if not one.is_loopback]


def _free_port(host: str, wanted: int | None) -> int:
    for port in [wanted] if wanted else PORTS:
        try:
            socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
            return port
        except (OSError, OverflowError) as error:
            cause = error
    raise InputError(
        f"The dashboard cannot listen on {host}, port {wanted or PORTS[0]}: {str(cause).rstrip('.')}. "
        "Try another --host or --port."
    )


def _welcome(host: str, port: int, url: str | None) -> None:
    """Once the server is up, open the browser. While that loads Streamlit, import what the first page needs."""
    for _ in range(1200):
        try:
            socket.create_connection((host, port)).close()
        except OSError:
            time.sleep(0.05)
        else:
            if url:
                threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
            with importing():
                use_plain_strings()
                import_module("pages.views.preload")
            return


def _url(scheme: str, host: str, port: int, path: str) -> str:
    return f"{scheme}://[{host}]:{port}{path}" if ":" in host else f"{scheme}://{host}:{port}{path}"
