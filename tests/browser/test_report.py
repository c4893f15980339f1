"""The HTML report, as it is opened and as it is printed."""

from datetime import date
from itertools import combinations

import pandas as pd
import pypdfium2
import pytest
from playwright.sync_api import expect

from engine import load_case, solve
from engine.files.scenario import Scenario
from pages.charts import document, report
from tests.support import slow, solved

A4_PX = 688  # between the margins
LETTER_PX = 950  # from the top margin to the bottom one
BOXES = """() => [...document.querySelectorAll("h1, .say, table, .board, .js-plotly-plot .main-svg:first-child")]
    .map(part => part.getBoundingClientRect().toJSON())"""


def overlap(a, b):
    return all(
        min(a[end], b[end]) - max(a[start], b[start]) > 1 for start, end in (("left", "right"), ("top", "bottom"))
    )


def test_nothing_in_a_report_overlaps_on_screen_or_on_paper(browser, tmp_path):
    case = load_case("caribbean11")
    results = [solved("caribbean11"), solved("caribbean11", mode="dc", load_scale=0.9)]
    pairs = [(Scenario(result.options.mode, case, case, result.options), result) for result in results]
    blocks = [*report.comparison(*pairs), *report.single(*pairs[0])]
    path = tmp_path / "report.html"
    path.write_bytes(document.as_html("Two modes", [scenario for scenario, _ in pairs], blocks, results[0].scale))

    with browser.new_context(offline=True, reduced_motion="reduce") as context:
        page = context.new_page()
        page.goto(path.as_uri())
        expect(page.locator(".js-plotly-plot")).to_have_count(9)
        expect(page.locator(".diagram .bus")).to_have_count(33)
        expect(page.locator(".say").first).to_contain_text(str(date.today().year))
        for text in (case.settings["name"], "DC optimal power flow", "0.9"):
            expect(page.locator("table").first).to_contain_text(text)
        for media, width in (("screen", 1366), ("print", A4_PX)):
            page.emulate_media(media=media)
            page.set_viewport_size({"width": width, "height": 900})
            boxes = page.evaluate(BOXES)
            assert len(boxes) > 20 and all(0 <= box["left"] < box["right"] <= width for box in boxes), media
            assert not any(overlap(*pair) for pair in combinations(boxes, 2)), media


def test_a_report_of_many_scenarios_names_each_and_fits_the_page(browser, tmp_path):
    case, result = load_case("pjm5"), solved("pjm5", mode="dc")
    names = [f"Winter evening peak with the eastern feeder reinforced, {k}" for k in range(15)]
    scenarios = [Scenario(name, case, case, result.options) for name in names]
    outcomes = [(scenarios[0], result), *((scenario, "The case has faults.") for scenario in scenarios[1:])]
    path = tmp_path / "report.html"
    path.write_bytes(document.as_html("All", scenarios, report.of_all(outcomes), result.scale))

    with browser.new_context(
        offline=True, reduced_motion="reduce", viewport={"width": A4_PX, "height": 900}
    ) as context:
        page = context.new_page()
        page.emulate_media(media="print")
        page.goto(path.as_uri())
        assert page.locator(".part").all_inner_texts() == ["All scenarios", *names]
        assert page.locator("table").first.locator("td:first-child").all_inner_texts() == names
        costs = page.locator(".js-plotly-plot", has_text="Cost with lost load").locator(".ytick text")
        labels = costs.evaluate_all("all => all.map(one => one.getBoundingClientRect().toJSON())")
        assert len(labels) == len(names) and not any(overlap(*pair) for pair in combinations(labels, 2))
        assert all(box["right"] <= A4_PX for box in page.evaluate(BOXES))
        assert max(page.locator("figure").evaluate_all("all => all.map(one => one.offsetHeight)")) <= LETTER_PX


@pytest.mark.parametrize("paper", ["A4", slow("Letter")])
def test_nothing_is_cut_off_in_the_pdf(browser, tmp_path, paper):
    case = load_case("pjm5").edit("generators", 1, name="Kraftwerk_Niederaussem_Block_K_Dampfturbine_1")
    result = solve(case)
    scenario = Scenario("Long names", case, case, result.options)
    settings = pd.DataFrame({"Hour": [1, 2]} | {f"Tap {k}": [f"a{k}z", f"b{k}z"] for k in range(40)})
    path = tmp_path / "report.html"
    path.write_bytes(document.as_html("Wide", [scenario], [*report.single(scenario, result), settings], result.scale))

    with browser.new_context(offline=True, reduced_motion="reduce") as context:
        page = context.new_page()
        page.goto(path.as_uri())
        expect(page.locator(".diagram .bus")).to_have_count(5)
        expect(page.locator(".js-plotly-plot")).to_have_count(3)
        on_screen = page.locator("h1, .say, td, th, .gtitle, .legendtext").all_text_contents()
        sheets = list(pypdfium2.PdfDocument(page.pdf(format=paper)))

    def letters(text):
        return "".join(filter(str.isalnum, text))

    printed = letters("".join(sheet.get_textpage().get_text_bounded() for sheet in sheets))
    assert len(on_screen) > 200 and [text for text in on_screen if letters(text) not in printed] == []
    for sheet in sheets:
        ink = sheet.render(grayscale=True).to_numpy().squeeze() < 250  # a pixel for each point
        columns = ink.any(axis=0).nonzero()[0]
        assert ink.any() and columns[-1] - columns[0] <= 0.75 * document.WIDTH + 2
    # Forty columns are too many to shrink.
    text = sheets[-1].get_textpage()
    _, bottom, _, top = text.get_charbox(text.search("b39z").get_next()[0])
    assert top - bottom > 6
