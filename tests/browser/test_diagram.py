"""The diagram as the instrument, in a real browser."""

import re
import subprocess
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import playwright
from playwright.sync_api import expect
from pytest import approx

from engine import load_case
from pages.charts.diagram.script import script
from tests.browser.test_journeys import dollars, downloaded, linked
from tests.support import pypower_opf


def middle(locator):
    """The diagram may be redrawn between finding an element and measuring it."""
    box = next(filter(None, (locator.first.bounding_box() for _ in range(20))))
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def bus(visitor, id):
    return visitor.page.locator(f'[data-bus="{id}"]')


def label(visitor, element):
    return visitor.page.locator(f'.label[data-el="{element}"]')


def click(visitor, locator):
    expect(locator.first).to_be_attached()
    visitor.page.mouse.click(*middle(locator))


def drag(visitor, start, end):
    mouse = visitor.page.mouse
    mouse.move(*start)
    mouse.down()
    mouse.move(*end, steps=4)
    mouse.up()


def tool(visitor, name):
    visitor.page.locator(f'[data-press="{name}"]').click()


def test_the_script_parses(tmp_path):
    (tmp_path / "diagram.mjs").write_text(script(), "utf-8")
    node = next((Path(playwright.__file__).parent / "driver").glob("node*"))
    assert subprocess.run([node, "--check", tmp_path / "diagram.mjs"]).returncode == 0


def test_a_grid_is_drawn_and_solved(visit):
    visitor = visit("case")
    visitor.press("New")
    visitor.mode("DC")
    visitor.go("Network")
    x, y = middle(bus(visitor, 1))
    tool(visitor, "bus")
    for spot in ((x + 190, y), (x + 90, y - 150)):  # with no wait between them
        visitor.page.mouse.click(*spot)
    expect(bus(visitor, 3)).to_be_visible()
    assert middle(bus(visitor, 2)) == approx((x + 190, y), abs=3)
    tool(visitor, "line")
    for start, end in ((1, 2), (2, 3), (1, 3)):
        drag(visitor, middle(bus(visitor, start)), middle(bus(visitor, end)))
    tool(visitor, "unit")
    click(visitor, bus(visitor, 1))
    tool(visitor, "load")
    click(visitor, bus(visitor, 3))
    expect(visitor.metric("Cost")).to_have_text("1,000 $/h")  # 50 MW at 20 $/MWh
    visitor.page.get_by_role("radio", name="DC model").click()
    expect(label(visitor, "branches:3")).to_have_text("33.3 MW")

    tool(visitor, "delete")
    click(visitor, bus(visitor, 2))
    expect(label(visitor, "branches:3")).to_have_text("50 MW")
    visitor.page.keyboard.press("Control+z")
    expect(label(visitor, "branches:3")).to_have_text("33.3 MW")


def test_a_breaker_trips_a_line_and_what_moved_is_shown(visit):
    visitor, case = visit(linked("", "pjm5")), load_case("pjm5")
    breaker = visitor.page.locator('[data-breaker="branches:5"]')
    expect(visitor.page.get_by_text("Globally optimal")).to_be_visible()
    before = label(visitor, "branches:1").text_content().split()[0]
    click(visitor, breaker)
    expect(visitor.metric("Cost")).to_have_text(dollars(pypower_opf(case.edit("branches", 5, in_service=False))["f"]))
    expect(label(visitor, "branches:5")).to_have_text("open")
    tool(visitor, "changes")
    expect(label(visitor, "branches:1")).to_have_text(re.compile(f"{before} → \\d+ MW"))
    expect(visitor.page.get_by_text("Globally optimal")).to_be_visible()
    click(visitor, breaker)
    expect(visitor.metric("Cost")).to_have_text(dollars(pypower_opf(case)["f"]))
    visitor.settle()
    click(visitor, visitor.page.locator('.unit[data-el="generators:3"]'))
    visitor.enter("cell-generators-3-cost_linear", 35)
    expect(visitor.metric("Cost")).to_have_text(dollars(pypower_opf(case.edit("generators", 3, cost_linear=35))["f"]))


def test_the_view_survives_a_click_and_a_solve(visit):
    visitor = visit(linked("network", "ieee118"))
    expect(bus(visitor, 69)).to_be_visible()
    expect(label(visitor, "branches:100")).to_have_count(0)
    visitor.choose("find", "bus 69")
    tool(visitor, "in")
    place = middle(bus(visitor, 69))
    boxes = [one.bounding_box() for one in visitor.page.locator(".label").all()]
    assert len(boxes) > 20 and not any(overlap(a, b) for a, b in combinations(boxes, 2))
    click(visitor, bus(visitor, 70))
    cost = visitor.metric("Cost").inner_text()
    visitor.enter("cell-buses-70-pd_mw", 90)
    expect(visitor.metric("Cost")).not_to_have_text(cost)
    expect(label(visitor, "buses:70").filter(has_text="90 MW")).to_be_visible()
    stage = visitor.page.locator(".stage").bounding_box()
    assert middle(bus(visitor, 69))[0] == approx(place[0], abs=1) and place[0] == approx(
        stage["x"] + stage["width"] / 2, abs=1
    )


def overlap(a, b):
    """A text's box has some empty height above and below its letters."""
    return all(
        min(a[start] + a[size], b[start] + b[size]) - max(a[start], b[start]) > slack
        for start, size, slack in (("x", "width", 2), ("y", "height", 6))
    )


def test_a_failing_dispatch_is_shown_failing_in_every_view(visit):
    visitor = visit(linked("network", "caribbean11", mode="dc"))
    expect(bus(visitor, 7)).to_have_class(re.compile("bad"))
    visitor.choose("find", "line 6–7 (id 8)")
    for state, flow in (("As dispatched", "21."), ("As corrected", "6."), ("DC model", "20 MW")):
        visitor.page.get_by_role("radio", name=state).click()
        expect(label(visitor, "branches:8")).to_contain_text(flow)
        expect(visitor.page.get_by_text(f"P at from end: {flow}").first).to_be_visible()
    expect(visitor.page.locator(".diagram .bad")).to_have_count(0)


def test_a_slider_drives_a_line_into_overload(visit):
    visitor = visit()
    visitor.press("Take over from here")
    expect(visitor.page.get_by_text("Yours matches it")).to_be_visible()
    slider = visitor.part("set-p_set_mw-4").get_by_role("slider")
    slider.press("Home")
    expect(visitor.page.locator('.line.bad[data-el="branches:12"]')).to_be_attached()
    expect(visitor.page.get_by_text("Yours will be compared once it violates no limit")).to_be_visible()


def test_a_bus_is_moved_and_the_picture_is_downloaded(visit, tmp_path):
    name = "<b>x</b> & $y$"
    visitor = visit(linked("network", "pjm5", load_case("pjm5").edit("buses", 2, name=name)))
    expect(bus(visitor, 2)).to_be_visible()
    (x, y), other = middle(bus(visitor, 2)), middle(bus(visitor, 4))
    drag(visitor, (x, y), (x + 40, y + 25))
    expect(visitor.page.get_by_text("3 edits")).to_be_visible()
    assert (*middle(bus(visitor, 2)), *middle(bus(visitor, 4))) == approx((x + 40, y + 25, *other), abs=3)
    picture = ElementTree.parse(downloaded(visitor, "SVG", tmp_path / "diagram.svg"))
    assert name in picture.getroot().itertext() and "var(--" not in (tmp_path / "diagram.svg").read_text("utf-8")


def test_on_a_phone_a_swipe_scrolls_and_a_tap_trips(visit):
    visitor = visit("network", size=(390, 700), has_touch=True, is_mobile=True)
    page, fingers = visitor.page, visitor.context.new_cdp_session(visitor.page)

    def swipe(*paths):
        for step, kind in enumerate(["touchStart", *["touchMove"] * 6]):
            points = [
                {"x": x + dx * step / 6, "y": y + dy * step / 6, "id": k} for k, (x, y, dx, dy) in enumerate(paths)
            ]
            fingers.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
            page.wait_for_timeout(30)
        fingers.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        page.wait_for_timeout(600)

    expect(bus(visitor, 3)).to_be_visible()
    top, (x, y) = page.locator(".stage").bounding_box()["y"], middle(bus(visitor, 3))
    swipe((x, y, 0, -80))
    assert page.locator(".stage").bounding_box()["y"] < top - 40
    x, y = middle(bus(visitor, 3))
    swipe((x - 30, y, -25, 0), (x + 30, y, 25, 0))
    page.touchscreen.tap(*middle(page.locator('[data-breaker="branches:5"]')))
    expect(label(visitor, "branches:5")).to_have_text("open")


def test_a_trip_in_a_power_flow_moves_no_unit_but_the_slack(visit):
    visitor = visit(linked("", "pjm5", mode="pf"))
    expect(visitor.page.get_by_text("Yours matches it")).to_be_visible()
    expect(visitor.page.get_by_text("No edits")).to_be_visible()
    click(visitor, visitor.page.locator('[data-breaker="branches:6"]'))
    expect(label(visitor, "branches:6")).to_have_text("open")
    tool(visitor, "changes")
    expect(label(visitor, "generators:4")).to_contain_text("0 → ")
    expect(label(visitor, "generators:5")).to_have_count(0)


def test_a_phase_shifter_is_added_freed_and_removed(visit, tmp_path):
    visitor = visit()
    switch, frame = visitor.part("controls"), visitor.part("stage").bounding_box()
    expect(switch).to_have_count(0)
    click(visitor, visitor.page.locator('.line[data-el="branches:13"] .hit'))
    visitor.choose("on-branch-13", "Add a phase shifter")
    expect(visitor.part("saving")).to_contain_text("saves 305,542 $/h")
    expect(label(visitor, "branches:13").filter(has_text="Shift")).to_have_text("Shift −1.34°")
    expect(switch).to_be_in_viewport()
    assert visitor.part("stage").bounding_box()["y"] == frame["y"]
    assert "Shift −1.34°" in downloaded(visitor, "SVG", tmp_path / "grid.svg").read_text("utf-8")
    switch.get_by_text("Move the controls").click()
    expect(visitor.metric("Cost")).to_have_text("404,745 $/h")
    visitor.press("Remove")
    expect(visitor.page.locator(".control")).to_have_count(0)
    expect(switch).to_have_count(0)
