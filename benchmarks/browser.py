"""A real browser on the dashboard. `python -m benchmarks.browser` installs one if there is none, and nginx too."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, Locator, expect, sync_playwright

from benchmarks.server import nginx
from pages.widgets.navigation import MENU

NAMES = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "chrome")  # lightest first
PLACES = (
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
)
FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-gpu"]
PATIENCE_MS = 60_000
# Each message waits for the delay, and every so often for as long again, so that some arrive together as on Wi-Fi.
SLOW_SOCKET = """delay => {
  const lane = () => {
    let count = 0, free = Promise.resolve()
    return pass => {
      const due = new Promise(done => setTimeout(done, ++count % 7 ? delay : 2 * delay))
      free = Promise.all([free, due]).then(pass)
    }
  }
  window.WebSocket = class extends WebSocket {
    up = lane()
    down = lane()
    send(data) { this.up(() => super.send(data)) }
    addEventListener(type, listen) {
      super.addEventListener(type, type === "message" ? event => this.down(() => listen(event)) : listen)
    }
  }
}"""
STILL = """addEventListener("DOMContentLoaded", () => document.head.insertAdjacentHTML(
  "beforeend", "<style>*, ::before, ::after { transition: none !important; animation: none !important }</style>"))"""


def installed() -> str | None:
    return next((path for path in (*map(shutil.which, NAMES), *PLACES) if path and Path(path).exists()), None)


@contextmanager
def chromium(*flags: str) -> Iterator[Browser]:
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=installed(), args=[*FLAGS, *flags])


class Visitor:
    """One person's browser, with cookies of its own."""

    def __init__(
        self,
        browser: Browser,
        url: str,
        size: tuple[int, int] = (1366, 768),
        delay_ms: int = 0,
        still: bool = False,
        **device: Any,
    ) -> None:
        """`delay_ms` slows the connection, each way. `still` spares the processor Streamlit's fades and spinners."""
        self.delay_ms = delay_ms
        self.context = browser.new_context(
            viewport={"width": size[0], "height": size[1]},
            reduced_motion="reduce",  # without a GPU, moving flows take a whole core
            permissions=["clipboard-read", "clipboard-write"],
            **device,
        )
        self.context.set_default_timeout(PATIENCE_MS)
        if delay_ms:
            self.context.add_init_script(f"({SLOW_SOCKET})({delay_ms})")
        if still:
            self.context.add_init_script(STILL)
        self.page = self.context.new_page()
        self.errors: list[str] = []  # of the page's scripts
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.goto(url)

    def part(self, key: str) -> Locator:
        """The edition of it that is on screen."""
        return self.page.locator(f'.st-key-{key}, [class*="st-key-{key}--"]').filter(visible=True)

    def metric(self, label: str) -> Locator:
        metrics = self.page.get_by_test_id("stMetric").filter(has=self.page.get_by_text(label, exact=True))
        return metrics.get_by_test_id("stMetricValue")

    def settle(self) -> None:
        """Until the page has stopped redrawing."""
        self.page.locator('[class*="st-key-mode"], .st-key-lesson-words').first.wait_for(state="attached")
        for _ in range(2):
            self.page.wait_for_timeout(300 + 3 * self.delay_ms)
            self.page.locator('[data-test-script-state="notRunning"]').wait_for()

    def go(self, title: str) -> None:
        if heading := next(heading for heading, titles in MENU.items() if title in titles.values()):
            self.page.get_by_test_id("stTopNavSection").filter(has_text=heading).click()
        self.page.get_by_role("menuitem" if heading else "link", name=title, exact=True).click()
        self.settle()

    def tab(self, name: str) -> None:
        self.page.get_by_role("tab", name=name, exact=True).click()
        self.settle()

    def press(self, name: str) -> None:
        self.page.get_by_role("button", name=name).first.click()
        self.settle()

    def mode(self, name: str) -> None:
        self.part("mode").get_by_text(name, exact=True).click()

    def choose(self, key: str, option: str) -> None:
        box = self.part(key).locator("input")
        box.click()
        box.fill(option)
        self.page.get_by_role("option", name=option, exact=True).click()
        self.settle()

    def enter(self, key: str, value: object) -> None:
        box = self.part(key).locator("input")
        box.fill(str(value))
        box.press("Enter")


def install() -> None:
    has_apt = hasattr(os, "geteuid") and os.geteuid() == 0 and shutil.which("apt-get")
    missing = [package for package, found in ((NAMES[0], installed()), ("nginx-light", nginx())) if not found]
    if has_apt and missing:
        subprocess.run(["apt-get", "update", "-qq"], check=True)
        subprocess.run(["apt-get", "install", "-y", "-qq", *missing], check=True, stdout=subprocess.DEVNULL)
        if "nginx-light" in missing:  # Debian serves port 80 with it, and the tests need only the program
            for command in (["invoke-rc.d", "nginx", "stop"], ["update-rc.d", "nginx", "disable"]):
                subprocess.run(command, capture_output=True)
    elif not installed():
        subprocess.run([sys.executable, "-m", "playwright", "install", "chromium"], check=True)


if __name__ == "__main__":
    install()
