"""Launch, and click to picture, in a real browser, against a bare Streamlit app; and a redraw with nothing to solve.

Run `python -m benchmarks.dashboard`. The two apps take turns, and each figure is a median.
"""

import sys
import tempfile
import time
from collections import defaultdict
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
BARS = "document.querySelector('.barlayer')?.closest('svg').innerHTML"


@contextmanager
def launched(browser: Browser, app: str) -> Iterator[tuple[Visitor, float]]:
    """A first visitor, and the seconds from the command to their first picture and chart."""
    began = time.perf_counter()
    with tempfile.TemporaryDirectory() as home, Server(home, (sys.executable, "-m", app)) as server:
        visitor = Visitor(browser, server.url)
        visitor.page.wait_for_function(f"{PICTURE} && document.querySelector('{CHART}') !== null", polling=30)
        yield visitor, time.perf_counter() - began
        visitor.context.close()


def click(visitor: Visitor, key: str = "ArrowLeft") -> tuple[float, float]:
    """The seconds to the new picture, and to the new chart beside it."""
    slider = visitor.part("load").get_by_role("slider")
    slider.focus()
    visitor.page.wait_for_timeout(PAUSE_MS)
    visitor.page.evaluate(f"void (window.before = [{PICTURE}, {BARS}, undefined])")
    began = time.perf_counter()
    slider.press(key)

    def until_new(part: str) -> float:
        visitor.page.wait_for_function(f"!window.before.includes({part})", polling=30)
        return time.perf_counter() - began

    return until_new(PICTURE), until_new(BARS)


def in_a_browser(browser: Browser) -> None:
    times: dict[str, list[float]] = defaultdict(list)

    def clicks(visitor: Visitor, name: str, key: str = "ArrowLeft") -> None:
        for picture, chart in (click(visitor, key) for _ in range(CLICKS)):
            times[f"{name} picture"].append(picture)
            times[f"{name} chart"].append(chart)

    for _ in range(LAUNCHES):
        for app in (BARE, OURS):
            with launched(browser, app) as (visitor, seconds):
                times[f"{app} launch"].append(seconds)
                visitor.page.wait_for_timeout(5000)  # the other workers start
                clicks(visitor, app)
                if app == OURS:
                    clicks(visitor, "known", "ArrowRight")
                    visitor.choose("case", "IEEE 118-bus")
                    clicks(visitor, "large")
    for name, our_times, bare_times in (
        ("From launch to the first solved screen", f"{OURS} launch", f"{BARE} launch"),
        ("Click to picture, 11 buses", f"{OURS} picture", f"{BARE} picture"),
        ("The same, back to a load that is solved already", "known picture", f"{BARE} picture"),
        ("Click to picture and chart, 11 buses", f"{OURS} chart", f"{BARE} chart"),
    ):
        ours, bare = median(times[our_times]), median(times[bare_times])
        print(f"{name}: {ours:.2f} s, against {bare:.2f} s: {ours / bare:.2f} times")
    print(f"Click to picture, 118 buses: {median(times['large picture']):.2f} s")
    print(f"Click to picture and chart, 118 buses: {median(times['large chart']):.2f} s")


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
