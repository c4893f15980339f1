from collections import defaultdict

import pytest

from benchmarks.browser import Visitor, chromium
from benchmarks.server import Server

# No page stays open long enough to repay the optimising compiler, or to need its garbage collected often.
BRIEF_VISITS = "--js-flags=--no-turbofan --single-threaded-gc --min-semi-space-size=64 --initial-old-space-size=1024"
NAMES_ON_LOOPBACK = "--host-resolver-rules=MAP *.test 127.0.0.1", "--no-proxy-server"


@pytest.fixture(scope="session")
def browser():
    with chromium(BRIEF_VISITS, *NAMES_ON_LOOPBACK) as opened:
        yield opened


def serving(home):
    with Server(home) as running:
        yield running
    assert "Traceback" not in running.log.read_text("utf-8")


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """Each visitor's work is their own, so the tests share only its workers and the results that it keeps."""
    yield from serving(tmp_path_factory.mktemp("home"))


@pytest.fixture
def new_server(home):
    yield from serving(home)


@pytest.fixture(scope="session")
def spare_visitors():
    """By device. A tab that has compiled Streamlit's scripts once loads a page in half the time."""
    return defaultdict(list)


@pytest.fixture
def visit(browser, server, spare_visitors):
    visitors = []

    def arrive(path="", url=server.url, **device):
        spare = spare_visitors[url, repr(device)]
        if spare:
            visitor = spare.pop()
            visitor.page.goto(f"{url}/{path}")
        else:
            visitor = Visitor(browser, f"{url}/{path}", still=True, **device)
        visitors.append((visitor, url, spare))
        visitor.settle()
        return visitor

    yield arrive
    errors = []
    for visitor, url, spare in visitors:
        if url == server.url:
            forget_everything(visitor, url)
            spare.append(visitor)
        else:
            visitor.context.close()
        errors += visitor.errors
        visitor.errors.clear()
    assert errors == []


def forget_everything(visitor, url):
    for other in set(visitor.context.pages) - {visitor.page}:
        other.close()
    visitor.context.set_offline(False)
    visitor.page.goto(f"{url}/_stcore/health")  # on the same site, so that the tab keeps its process
    visitor.page.evaluate("localStorage.clear(); sessionStorage.clear()")
    visitor.page.mouse.move(0, 0)
    visitor.context.clear_cookies()
