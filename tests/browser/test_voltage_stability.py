"""The Voltage stability page, in a real browser."""

import pytest
from playwright.sync_api import expect

from engine.files.scenario import Scenario, write_link
from engine.options import Options
from tests.analysis.test_margin import two_pairs


@pytest.mark.slow
def test_the_diagram_follows_the_slider_and_keeps_its_place(visit):
    link = write_link(Scenario("Two pairs", two_pairs(), two_pairs(), Options(mode="pf")))
    visitor = visit(f"voltage_stability?link={link}", delay_ms=150)
    expect(visitor.page.get_by_text("PV curve: the present load")).to_be_visible()
    place = visitor.part("margin-diagram").bounding_box()
    assert place["y"] + place["height"] <= 768
    visitor.part("margin-point").locator("input").press("End")
    expect(visitor.part("margin-diagram")).to_contain_text("lower branch")
    visitor.choose("margin-compare", "The worst outage")
    expect(visitor.part("margin-answer")).to_contain_text("the load can grow by 350 MW (100.0 %)")
    expect(visitor.part("margin-diagram")).to_contain_text("lower branch")
    assert visitor.part("margin-diagram").bounding_box() == place
