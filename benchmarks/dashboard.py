"""Launch, and click to picture, in a real browser, against a bare Streamlit app; and a redraw with nothing to solve.

Run `python -m benchmarks.dashboard`. The two apps take turns, and each figure is a median.
"""

import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from statistics import median

from playwright.sync_api import Browser

from benchmarks.browser import Visitor, chromium
from benchmarks.headless import Headless
from benchmarks.server import Server
from pages.widgets.navigation import TITLES

LAUNCHES, CLICKS, PAUSE_MS = 3, 5, 2500
OURS, BARE = "engine.cli", "benchmarks.bare_app"
PICTURE = """document.querySelector('.st-key-overview [data-testid*=Isolated]')?.shadowRoot
    ?.querySelector('.bus')?.closest('svg').innerHTML"""
CHART = ".barlayer .point"


@contextmanager
def launched(browser: Browser, app: str) -> Iterator[tuple[Visitor, float]]:
    """A first visitor, and the seconds from the command to their first picture and chart."""
    began = time.perf_counter()
    with tempfile.TemporaryDirectory() as home, Server(home, (sys.executable, "-m", app)) as server:
        visitor = Visitor(browser, server.url)
        visitor.page.wait_for_function(f"{PICTURE} && document.querySelector('{CHART}') !== null", polling=30)
        yield visitor, time.perf_counter() - began
        visitor.context.close()


def click(visitor: Visitor) -> float:
    slider = visitor.part("load").get_by_role("slider")
    slider.focus()
    visitor.page.wait_for_timeout(PAUSE_MS)
    visitor.page.evaluate(f"void (window.before = {PICTURE})")
    began = time.perf_counter()
    slider.press("ArrowLeft")
    visitor.page.wait_for_function(f"![window.before, undefined].includes({PICTURE})", polling=30)
    return time.perf_counter() - began


def in_a_browser(browser: Browser) -> None:
    times: dict[str, list[float]] = {}
    for _ in range(LAUNCHES):
        for app in (BARE, OURS):
            with launched(browser, app) as (visitor, seconds):
                times.setdefault(f"{app} launch", []).append(seconds)
                visitor.page.wait_for_timeout(5000)  # the other workers start
                times.setdefault(f"{app} click", []).extend(click(visitor) for _ in range(CLICKS))
                if app == OURS:
                    visitor.choose("case", "IEEE 118-bus")
                    times.setdefault("large", []).extend(click(visitor) for _ in range(CLICKS))
    for work, name in (("launch", "From launch to the first solved screen"), ("click", "Click to picture, 11 buses")):
        ours, bare = (median(times[f"{app} {work}"]) for app in (OURS, BARE))
        print(f"{name}: {ours:.2f} s, against {bare:.2f} s: {ours / bare:.2f} times")
    print(f"Click to picture, 118 buses: {median(times['large']):.2f} s")


def redraws() -> None:
    with tempfile.TemporaryDirectory() as home, Server(home) as server, Headless(server) as visitor:
        visitor.act()
        visitor.act(case="IEEE 118-bus")
        for name, title in TITLES.items():
            visitor.act("" if name == "dispatch" else name)
            print(f"Redraw at 118 buses, {title}: {median(visitor.act() for _ in range(CLICKS)):.2f} s")


if __name__ == "__main__":
    with chromium() as opened:
        in_a_browser(opened)
    redraws()
