"""The Planning page, in a real browser."""

import pytest
from playwright.sync_api import expect

from engine.files.scenario import Scenario, write_link
from engine.options import Options
from tests.support import two_bus


@pytest.mark.slow
def test_a_double_click_on_a_slow_connection_builds_once(visit):
    case = two_bus(rating_mva=30)  # a third circuit would pay too
    link = write_link(Scenario("Weak", case, case, Options(mode="dc")))
    visitor = visit(f"planning?link={link}", delay_ms=150)
    visitor.page.get_by_role("button", name="Build it").dblclick()
    expect(visitor.page.get_by_text("It is built")).to_be_visible()
    visitor.settle()
    expect(visitor.part("history")).to_contain_text("1 edit")
    place = visitor.part("plan-map").bounding_box()
    assert place["y"] + place["height"] <= 768
    visitor.press("Undo")
    expect(visitor.part("history")).to_contain_text("No edits")
    expect(visitor.page.get_by_role("button", name="Build it")).to_be_visible()
