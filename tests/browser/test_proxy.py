"""The dashboard behind a real nginx. The browser finds every name that ends in .test on loopback."""

import re
import socket
import sys
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from benchmarks.browser import Visitor
from benchmarks.server import ROOT, Server, free_port, nginx, reverse_proxy
from engine import load_case, save_case
from tests.support import eventually, slow

needs_nginx = pytest.mark.skipif(not nginx(), reason="nginx is missing, and only root can install it, with apt-get")
[DOCUMENTED] = re.findall(r"```nginx\n(.*?)```", (ROOT / "docs" / "teaching.md").read_text("utf-8"), re.DOTALL)
# Streamlit's two ways to find this computer's address only report that they were tried.
PROGRAM = """
from streamlit import net_util
net_util.get_external_ip = net_util.get_internal_ip = lambda: print("LOOKED UP", flush=True)
from engine.cli import main
main()
"""


@contextmanager
def started(home, *flags, **environment):
    with Server(home, [sys.executable, "-c", PROGRAM, *flags], LOKY_MAX_CPU_COUNT="1", **environment) as server:
        yield server
    assert "LOOKED UP" not in said(server) and "Traceback" not in said(server)


def said(server):
    return server.log.read_text("utf-8")


def connects(server, host, origin=None, path="/opf", port=None):
    with socket.create_connection(("127.0.0.1", port or server.port)) as line:
        try:
            with connect(f"ws://{host}{path}/_stcore/stream", sock=line, origin=origin or f"http://{host}"):
                return True
        except InvalidStatus:
            return False


@pytest.fixture(scope="module")
def proxied(tmp_path_factory):
    """The server, and the proxy's port for each way to set it up."""
    home = tmp_path_factory.mktemp("home")
    ways = {
        "documented": DOCUMENTED,
        # It takes the path off, and asks for the server by its own address.
        "bare": DOCUMENTED.replace("8501;", "8501/;").replace("proxy_set_header Host $http_host;", ""),
        "no upgrade": DOCUMENTED.replace("proxy_set_header Upgrade $http_upgrade;", ""),
    }
    ports = {way: free_port() for way in ways}
    with started(home, "--public-url", f"http://uni.test:{ports['documented']}/opf/") as server:
        blocks = (
            f"server {{ listen 127.0.0.1:{ports[way]}; {text.replace('8501', str(server.port))} }}"
            for way, text in ways.items()
        )
        with reverse_proxy(home, ports["documented"], "\n".join(blocks)):
            yield server, ports


@needs_nginx
@pytest.mark.parametrize("way", ["documented", slow("bare")])
def test_a_visitor_works_through_the_proxy(browser, proxied, tmp_path, way):
    server, ports = proxied
    public, url = (f"http://uni.test:{ports[one]}/opf" for one in ("documented", way))
    assert f"is at {public}, " in said(server) and f"finds it at {server.url}/opf." in said(server)
    assert "restart" not in said(server)
    visitor = Visitor(browser, f"{url}/", still=True)
    with visitor.context:
        page = visitor.page
        expect(visitor.metric("Cost")).to_contain_text("404,74")
        save_case(load_case("pjm5"), tmp_path / "mine.m")
        page.get_by_test_id("stPopoverButton").filter(has_text="Open").first.click()
        page.locator("input[type=file]").set_input_files(tmp_path / "mine.m")
        expect(visitor.metric("Cost")).to_contain_text("17,55")
        page.get_by_role("tab", name="Table and downloads").click()
        with page.expect_download() as download:
            page.get_by_role("button", name="JSON").click()
        assert download.value.url.startswith(url) and download.value.path().stat().st_size > 100
        page.get_by_role("button", name="Share").first.click()
        link = page.get_by_test_id("stCode").inner_text()
        assert link.startswith(f"{url}/?")
    assert visitor.errors == []


@needs_nginx
def test_a_page_that_cannot_connect_is_explained_once_and_nothing_is_looked_up(proxied):
    server, ports = proxied
    for way in ("documented", "bare", "bare"):
        assert connects(server, "uni.test", port=ports[way])
        assert not connects(server, "other.test", port=ports[way])
    assert said(server).count("A page at 'http://other.test/opf' was refused") == 2 and "--public-url" in said(server)
    assert "plain HTTP" not in said(server)
    assert not connects(server, "uni.test", port=ports["no upgrade"])
    assert eventually(lambda: "arrived as plain HTTP" in said(server))
    assert "LOOKED UP" not in said(server)


def test_on_loopback_only_its_own_names_are_accepted(server):
    assert all(connects(server, host, path="") for host in ("localhost:1", "127.0.0.1", "[::1]:8501", "a.localhost"))
    # These are refused by their host name, before Streamlit comes to its lookups.
    assert not any(connects(server, host, path="") for host in ("rebound.test", "127.0.0.1.rebound.test"))


def test_streamlits_own_settings_are_a_remedy_too(home):
    (home / ".streamlit").mkdir()
    (home / ".streamlit" / "config.toml").write_text('server.baseUrlPath = "opf"\nserver.allowedHosts = ["back.test"]')
    settings = {
        "STREAMLIT_BROWSER_SERVER_ADDRESS": "uni.test",
        "STREAMLIT_SERVER_CORS_ALLOWED_ORIGINS": "https://second.test",
        "STREAMLIT_LOGGER_LEVEL": "warning",
    }
    with started(home, HOME=str(home), USERPROFILE=str(home), **settings) as server:
        assert f"is at {server.url}/opf. " in said(server)
        for name in ("uni.test", "second.test"):
            assert all(connects(server, host, f"https://{name}") for host in (name, "127.0.0.1", "back.test"))
        assert not connects(server, "127.0.0.1", "https://other.test")
        assert "Rejecting WebSocket" in said(server)
