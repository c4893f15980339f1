"""Under which names the dashboard answers, and why it refuses a browser.

Streamlit is imported by name, because the other commands do without it. requirements.txt pins the version whose
internals are used here, and tests/browser/test_proxy.py guards the outcome.
"""

import re
import sys
from collections.abc import Awaitable, Callable
from functools import lru_cache
from importlib import import_module
from typing import Any
from urllib.parse import SplitResult, urlsplit

from ..errors import InputError

SERVER = "streamlit.web.server.starlette"
PLAIN_URL = re.compile(r"https?://[\w.:\[\]-]+(/[\w~-][\w.~-]*)*", re.ASCII)
App = Callable[..., Awaitable[None]]  # of ASGI


def public_address(url: str) -> SplitResult:
    """With no slash at its end."""
    try:
        parts = urlsplit(url.strip().rstrip("/"))
        host = parts.netloc.encode("idna").decode()  # as a browser sends it
        parts = parts._replace(netloc=host.lower())
        if PLAIN_URL.fullmatch(parts.geturl()) and parts.hostname and parts.port != 0:
            return parts
    except ValueError:
        pass
    raise InputError(
        f"--public-url needs the address that visitors type, such as https://example.edu/opf, not {url!r}. "
        "Its path may hold only letters, digits and the signs - _ . ~"
    )


def host_of(address: str) -> str:
    """Streamlit's settings take a name with or without its scheme and port."""
    try:
        return urlsplit(address if "//" in address else f"//{address}").hostname or address
    except ValueError:
        return address


def prepare_server(base: str) -> None:
    """`base` is the path that the dashboard is served under, such as "/opf", or else empty."""
    # Before it refuses a page from an unknown origin, Streamlit would ask the internet for this computer's address.
    lookups: Any = import_module("streamlit.net_util")
    lookups.get_external_ip = lookups.get_internal_ip = lambda: None
    server: Any = import_module(f"{SERVER}.starlette_server")
    create = server.create_starlette_app

    def create_with_front(runtime: object) -> App:
        app = create(runtime)

        async def front(scope: dict[str, Any], *channels: object) -> None:
            await app(_received(scope, base) if "path" in scope else scope, *channels)

        return front

    server.create_starlette_app = create_with_front


def _received(request: dict[str, Any], base: str) -> dict[str, Any]:
    if request["path"].endswith("/_stcore/stream") and (reason := _why_refused(request, base)):
        _say_once(reason)
    if f"{request['path']}/".startswith(f"{base}/"):
        return request
    # Some proxies pass the base path on, and others take it off.
    return request | {"path": base + request["path"], "raw_path": base.encode() + request["raw_path"]}


def _why_refused(request: dict[str, Any], base: str) -> str:
    """The browser is told nothing, and shows an empty page."""
    if request["type"] != "websocket":
        return (
            "A page could not connect, because its request for a WebSocket arrived as plain HTTP. "
            "The proxy must use HTTP/1.1, and pass on the headers Upgrade and Connection."
        )
    headers = {name: value.decode("latin-1") for name, value in request["headers"]}
    origin, host, path = headers.get(b"origin"), headers.get(b"host"), request["path"].removesuffix("/_stcore/stream")
    if not import_module(f"{SERVER}.starlette_websocket")._is_origin_allowed(origin, host):
        page = f"{origin or f'http://{host}'}{path or base}"
        return (
            f"A page at {page[:200]!a} was refused, because the dashboard is not known by that name, or by "
            f"{str(host)[:200]!a}, which it asked for. If that page is yours, give its whole address to --public-url."
        )
    return ""


@lru_cache(maxsize=100)
def _say_once(text: str) -> None:
    """A refused page tries again and again."""
    print(text, file=sys.stderr, flush=True)
