"""Every click counts once, on a slow network too, and nothing else changes the stored work."""

import copy
import random

import pytest
from playwright.sync_api import expect

from engine import load_case
from pages.state.session import COOKIE
from pages.state.store import VisitorStore
from tests.browser.test_diagram import bus, click, label, middle, tool
from tests.browser.test_journeys import dollars
from tests.support import pypower_opf, slow

WIFI_MS = 150


@pytest.fixture
def stored(server, monkeypatch):
    """A visitor's work, as the server has it on disk."""
    monkeypatch.setenv("BUTTERFLY_OPF_HOME", str(server.log.parent))
    return lambda visitor: VisitorStore(
        next(one["value"] for one in visitor.context.cookies() if one["name"] == COOKIE)
    )


class Expected:
    """What the actions should give, worked out with no help from the pages."""

    def __init__(self):
        self.cases, self.at, self.mode, self.percent = [load_case("pjm5")], 0, "BF", 100

    @property
    def case(self):
        return self.cases[self.at]

    def edit(self, table, id, **cells):
        self.cases, self.at = [*self.cases[: self.at + 1], self.case.edit(table, id, **cells)], self.at + 1

    def step(self, by):
        self.at = min(max(self.at + by, 0), len(self.cases) - 1)


@pytest.mark.parametrize(("seed", "count"), [(1, 100), *(slow(seed, 300) for seed in (1, 2, 3))])
def test_quick_actions_over_a_slow_socket(visit, stored, seed, count):
    visitor, expected, dice = visit("?tab=Why+each+generator+runs", delay_ms=WIFI_MS), Expected(), random.Random(seed)
    page = visitor.page
    visitor.choose("case", "PJM 5-bus")
    click(visitor, label(visitor, "branches:6"))
    rating = visitor.part("cell-branches-6-rating_mva").locator("input")
    expect(rating).to_have_value("240")

    # No control moves, so each is clicked where it first stood.
    modes = {name: middle(visitor.part("mode").get_by_text(name, exact=True)) for name in ("SB", "DC", "BF", "AC")}
    places = modes | {name: middle(page.get_by_role("button", name=name)) for name in ("Undo", "Redo")}

    def choose_a_mode(_):
        expected.mode = dice.choice([mode for mode in modes if mode != expected.mode])
        page.mouse.click(*places[expected.mode])

    def type_a_rating(number):
        expected.edit("branches", 6, rating_mva=250 + number / 10)
        expect(rating).to_have_count(1)  # while the panel is redrawn, a box that has moved is there twice
        rating.fill(str(250 + number / 10))
        page.keyboard.press("Enter")

    def press(name, by):
        expected.step(by)
        page.mouse.click(*places[name])

    def move_the_load(_):
        key, by = dice.choice([("ArrowLeft", -1), ("ArrowRight", 1)])
        expected.percent += by
        visitor.part("load").get_by_role("slider").press(key)

    def undo_by_key(_):
        expected.step(-1)
        page.locator(".stage").focus()
        page.keyboard.press("Control+z")

    actions = [choose_a_mode, type_a_rating, move_the_load, undo_by_key]
    actions += [lambda _: press("Undo", -1), lambda _: press("Redo", 1)]
    for number in range(count):
        dice.choices(actions, [5, 5, 1, 1, 3, 2])[0](number)
        if dice.random() < 0.1:
            page.wait_for_timeout(dice.choice([100, 300, 700]))  # long enough for a result, and for a proof's timer
        if number % 100 == 99:
            visitor.settle()
            store = stored(visitor)
            assert store.draft("pjm5").now.case == expected.case, number
            assert (store.view[1].mode.upper(), store.view[1].load_scale) == (expected.mode, expected.percent / 100)
            expect(rating).to_have_value(f"{expected.case.branches.rating_mva[6]:g}")
            expect(visitor.part("mode").get_by_role("radio", checked=True)).to_have_text(expected.mode)

    # A lost edit, or one made twice, leaves its mark in the history even where later edits hide it.
    visitor.mode("DC")
    for _ in range(expected.at - 1):
        press("Undo", -1)
    visitor.settle()
    assert stored(visitor).draft("pjm5").now.case == expected.case != expected.cases[0]
    scale = expected.percent / 100
    buses = expected.case.buses.assign(pd_mw=expected.case.buses.pd_mw * scale)
    expect(visitor.metric("Cost")).to_have_text(dollars(pypower_opf(expected.case.replace(buses=buses), "dc")["f"]))
    press("Undo", -1)
    expect(page.get_by_text("No edits")).to_be_visible()


def test_a_double_click_counts_once(visit, stored):
    visitor = visit("case", delay_ms=WIFI_MS)
    page = visitor.page
    page.get_by_role("button", name="Add a bus").dblclick(delay=60)
    expect(bus(visitor, 12)).to_be_visible()
    page.mouse.dblclick(*middle(page.locator('[data-breaker="branches:1"]')), delay=200)
    tool(visitor, "bus")
    stage = page.locator(".stage").bounding_box()
    page.mouse.dblclick(stage["x"] + stage["width"] - 20, stage["y"] + 40)
    visitor.settle()
    case = stored(visitor).draft("caribbean11").now.case
    assert (len(case.buses), case.branches.in_service[1]) == (13, False)


def test_a_late_click_deletes_no_other_scenario_and_a_page_is_not_lost(visit, stored):
    visitor = visit("compare?tab=Scenarios", delay_ms=400)
    for name in ("One", "Two"):
        visitor.page.get_by_placeholder("A name").fill(name)
        visitor.press("Keep")
    x, y = middle(visitor.page.get_by_role("button", name="Delete"))
    visitor.page.mouse.click(x - 10, y)
    visitor.page.mouse.click(x + 10, y)  # too far to be a double click, but on the same old button
    visitor.page.get_by_role("link", name="Prices").click()
    visitor.mode("DC")  # sent from the page that is being left
    visitor.settle()
    expect(visitor.page).to_have_title("Prices · Butterfly OPF")
    store = stored(visitor)
    assert ([one.name for one in store.scenarios], store.view[1].mode) == (["Two"], "dc")


def test_each_tab_stays_in_its_own_lesson(visit):
    first = visit("lessons?lesson=1-merit-order&step=2")
    second = copy.copy(first)
    second.page = first.context.new_page()
    second.page.goto(first.page.url.split("?")[0] + "?lesson=2-congestion&step=1")
    expect(second.part("choice-2")).to_be_visible()
    expect(second.page.get_by_test_id("stSidebar")).not_to_contain_text("price")
    first.page.bring_to_front()
    first.part("choice-2").click()
    expect(first.page.get_by_text("is right: It does not change")).to_be_visible()
