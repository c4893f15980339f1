"""The switch Secure (N-1) and the Security page, in a real browser."""

import pytest
from playwright.sync_api import expect

from engine.files.scenario import Scenario, write_link
from engine.options import Options
from tests.pages.test_security import twins


@pytest.mark.slow
def test_an_outage_is_chosen_and_then_secured_against(visit):
    link = write_link(Scenario("Twins", twins(), twins(), Options(mode="dc")))
    visitor = visit(f"security?link={link}", delay_ms=150)
    diagram = visitor.part("screening-diagram")
    expect(diagram).to_contain_text("Worst loading after any outage")
    place = diagram.bounding_box()
    assert place["y"] + place["height"] <= 768
    rows = visitor.part("table-ranked-contingencies").get_by_test_id("data-grid-canvas")
    rows.dblclick(position={"x": 40, "y": 87}, force=True, delay=50)
    expect(diagram).to_contain_text("After the loss of line Twin")
    expect(diagram).to_contain_text("100 MW · 167 %")
    visitor.part("secure").get_by_text("Secure (N-1)").click()
    expect(diagram).to_contain_text("60 MW · 100 %")
    assert diagram.bounding_box() == place
    visitor.go("Dispatch")
    expect(visitor.metric("Security")).to_have_text("✓ Secure in DC")
    visitor.mode("PF")
    expect(visitor.part("secure")).to_have_count(0)


def test_a_tab_opens_again_after_one_that_had_no_result(visit):
    mistyped = twins().add("contingencies", elements="branch 9")
    visitor = visit(
        f"security?tab=Contingencies and limits&link={write_link(Scenario('Twins', twins(), mistyped, Options()))}"
    )
    visitor.tab("Outages")
    visitor.tab("Contingencies and limits")
    expect(visitor.page.get_by_text("Named contingencies")).to_be_visible()
