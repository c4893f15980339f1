"""A day, in a real browser."""

from playwright.sync_api import expect

from engine.files.scenario import Scenario, write_link
from engine.options import Options
from tests.browser.test_diagram import middle
from tests.day.test_ways_in import night_and_day


def test_a_day_is_drawn_played_and_opened_as_an_hour(visit):
    case = night_and_day()
    visitor = visit(f"day?link={write_link(Scenario('Two hours', case, case, Options(mode='dc')))}", size=(1366, 1200))
    expect(visitor.metric("Cost")).to_have_text("4,000 $")
    visitor.tab("Profiles")
    (x, night), (_, day) = (middle(visitor.page.locator(f'circle[data-hour="{hour}"]')) for hour in (1, 2))
    visitor.page.mouse.move(x, night)
    visitor.page.mouse.down()
    visitor.page.mouse.move(x, (night + day) / 2, steps=3)
    visitor.page.mouse.up()
    expect(visitor.metric("Cost")).to_have_text("4,500 $")
    visitor.tab("Hour by hour")
    visitor.part("play").get_by_role("button").click()
    expect(visitor.page.get_by_text("Hour 2: DC")).to_be_visible()
    visitor.press("Pause")
    visitor.part("hour").locator("input").press("End")
    visitor.settle()
    visitor.press("Open as a separate case")
    expect(visitor.metric("Cost")).to_have_text("3,500 $/h")
