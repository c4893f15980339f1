"""Make the generated parts of the docs: `python -m docs.make` writes the case reference and the README's picture."""

import tempfile
from pathlib import Path

from benchmarks.browser import Visitor, chromium
from benchmarks.server import Server
from engine.case.edits import shown
from engine.case.schema import SETTINGS, TABLES, TITLES, Field

DOCS = Path(__file__).parent


def case_reference() -> str:
    def section(title: str, fields: dict[str, Field]) -> list[str]:
        rows = []
        for f in fields.values():
            default = "required" if f.default is None and not f.optional else shown(f.default)
            rows.append(f"| `{f.name}` | {f.label} | {f.unit} | {default} | {f.help} |")
        return [f"## {title}", "", "| Name | Label | Unit | Default | Meaning |", "|---|---|---|---|---|", *rows, ""]

    lines = ["# Case reference", "", "Made from `engine/case/schema.py` by `python -m docs.make`.", ""]
    for table, fields in TABLES.items():
        lines += section(f"{TITLES[table]} (`{table}`)", fields)
    return "\n".join([*lines, *section("Settings", SETTINGS)])


def screenshot() -> None:
    with tempfile.TemporaryDirectory() as home, Server(home) as server, chromium() as browser:
        visitor = Visitor(browser, server.url)
        for text in ("Ignoring the network", "Proof: "):
            visitor.page.get_by_text(text).wait_for()
        visitor.settle()
        visitor.page.wait_for_timeout(1000)
        visitor.page.screenshot(path=DOCS / "dashboard.png", clip={"x": 0, "y": 0, "width": 1366, "height": 690})


if __name__ == "__main__":
    (DOCS / "case-reference.md").write_text(case_reference(), encoding="utf-8")
    screenshot()
