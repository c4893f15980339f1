"""The tutorial's output and the manual's pictures, made by doing what the tutorial says."""

import io
import re
import tempfile
from contextlib import redirect_stdout
from pathlib import Path

from benchmarks.browser import Visitor, chromium
from benchmarks.server import Server
from engine import load_case, solve
from engine.text.dispatch import surprise_texts
from engine.text.key_facts import key_facts

DOCS = Path(__file__).parent
CASE, LINE = "caribbean11", 12


def outputs() -> dict[str, str]:
    """By the name of their place in tutorial.md."""
    intact = load_case(CASE)
    tripped = intact.edit("branches", LINE, in_service=False)
    [program] = re.findall(r"```python\n(.*?)```", (DOCS / "tutorial.md").read_text("utf-8"), re.DOTALL)
    with redirect_stdout(io.StringIO()) as printed:
        exec(program.replace("butterfly_opf.engine", "engine"), {})
    return {
        "facts": "\n".join(f"> - {fact.text}" for fact in key_facts(intact, solve(intact))),
        "surprise": f"> {surprise_texts(tripped, solve(tripped))[0]}",
        "printed": f"```text\n{printed.getvalue()}```",
    }


def pictures() -> None:
    with tempfile.TemporaryDirectory() as home, Server(home) as server, chromium() as browser:
        _follow_the_tutorial(Visitor(browser, server.url), Path(home) / "report.html")
        visitor = Visitor(browser, f"{server.url}/bf_vs_ac?preset-beside=paper", size=(1366, 1200))
        visitor.page.get_by_text("Mean error").first.wait_for()
        _capture(visitor, "bf-vs-ac", left=290, height=1065)


def _follow_the_tutorial(visitor: Visitor, report: Path) -> None:
    page = visitor.page
    for text in ("Economic dispatch would cost", "Globally optimal"):
        page.get_by_text(text).wait_for()
    _capture(visitor, "dashboard")

    visitor.go("Compare")
    visitor.tab("Scenarios")
    page.get_by_placeholder("A name").fill("Intact")
    visitor.press("Keep")
    visitor.go("Dispatch")
    page.locator(f'[data-breaker="branches:{LINE}"]').click()
    visitor.settle()
    page.get_by_role("tab", name="Why (").click()
    page.get_by_text("Globally optimal").wait_for()
    _capture(visitor, "tutorial-trip")

    visitor.go("Compare")
    with page.expect_download() as download:
        page.get_by_role("button", name="HTML report").click()
    download.value.save_as(report)
    page.goto(report.as_uri())
    page.locator(".diagram .bus").first.wait_for()
    page.screenshot(path=DOCS / "tutorial-report.png", clip={"x": 323, "y": 0, "width": 720, "height": 560})


def _capture(visitor: Visitor, name: str, left: int = 0, height: int = 768) -> None:
    visitor.settle()
    visitor.page.wait_for_timeout(1000)  # for the charts to be painted
    visitor.page.screenshot(path=DOCS / f"{name}.png", clip={"x": left, "y": 0, "width": 1366 - left, "height": height})
