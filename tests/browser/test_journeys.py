"""What people do, in a real browser."""

import copy
import re
import shutil

import pytest
from playwright.sync_api import expect

from benchmarks.server import Server
from engine import load_case, save_case
from engine.files.scenario import Scenario, write_link
from engine.options import Options
from engine.paths import ASSETS
from pages.widgets.navigation import TITLES
from tests.support import TESTS, pypower_opf, slow, two_bus


def dollars(cost):
    return f"{cost:,.0f} $/h"


def linked(page, name, case=None, **options):
    base = load_case(name)
    return f"{page}?link={write_link(Scenario(name, base, case or base, Options(**options), name))}"


def select_cell(visitor, row, steps_right):
    """The grid is a canvas, so each step waits until its accessible copy shows the move."""
    page = visitor.page

    def reached(column):
        return page.locator(f'[data-testid="glide-cell-{column + 1}-{row - 1}"][aria-selected="true"]')

    page.bring_to_front()
    page.get_by_test_id("glide-cell-1-0").wait_for(state="attached")
    page.get_by_test_id("data-grid-canvas").click(position={"x": 70, "y": 35 * row + 17}, force=True, delay=50)
    for column in range(steps_right + 1):
        expect(reached(column)).to_be_focused()
        if column < steps_right:
            page.keyboard.press("ArrowRight")


def type_in_cell(visitor, text):
    visitor.page.keyboard.press("Enter")
    box = visitor.page.locator("#portal input, #portal textarea")
    box.fill(text)
    visitor.page.wait_for_timeout(300)
    box.press("Enter")
    visitor.settle()


def downloaded(visitor, label, path):
    with visitor.page.expect_download() as download:
        visitor.page.get_by_role("button", name=label).click()
    download.value.save_as(path)
    return path


@pytest.mark.parametrize("by", ["click", slow("link")])
def test_a_cold_link_and_then_every_page(visit, new_server, by):
    """This is the server's very first visitor."""
    visitor, requests = visit("prices", new_server.url), []
    visitor.page.on("request", lambda request: requests.append(request.url))
    for name in ["prices", *(name for name in TITLES if name != "prices")]:
        if by == "click":
            visitor.go(TITLES[name])
        elif name != "prices":
            visitor.page.goto(f"{new_server.url}/{name.removeprefix('dispatch')}")
            visitor.settle()
        expect(visitor.page).to_have_title(f"{TITLES[name]} · Butterfly OPF")
        expect(visitor.page.get_by_text("Page not found")).to_have_count(0)
        expect(visitor.page.get_by_test_id("stException")).to_have_count(0)
    outside = [url for url in requests if url.startswith("http") and not url.startswith(new_server.url)]
    assert requests and outside == []


def test_the_lecturers_minute(visit):
    visitor = visit()
    expect(visitor.metric("AC check")).to_have_text("✓ Passes")
    expect(visitor.page.get_by_text("No AC-feasible dispatch can be more than")).to_be_in_viewport()
    visitor.press("Show it (SB)")
    expect(visitor.metric("Cost")).to_have_text("68,500 $/h")
    expect(visitor.page.get_by_text("23.85 MW of load shedding").first).to_be_in_viewport()
    expect(visitor.page.get_by_text(re.compile(r"AC-feasible dispatch found costs 404,74\d \$/h"))).to_be_in_viewport()


@pytest.mark.slow
def test_ieee118_through_every_mode(visit):
    visitor, edited = visit("network"), load_case("ieee118").edit("buses", 59, pd_mw=300)
    visitor.choose("case", "IEEE 118-bus")
    visitor.choose("find", "bus 59")
    visitor.enter("cell-buses-59-pd_mw", 300)
    exact = dollars(pypower_opf(edited)["f"])
    expect(visitor.metric("Cost")).to_have_text(exact)
    visitor.press("Close")
    visitor.go("Dispatch")
    copper = edited.replace(branches=edited.branches.assign(rating_mva=9999))
    for mode, cost in (
        ("SB", dollars(pypower_opf(copper, "dc")["f"])),
        ("UC", exact),
        ("DC", dollars(pypower_opf(edited, "dc")["f"])),
    ):
        visitor.mode(mode)
        expect(visitor.metric("Cost")).to_have_text(cost)
    for mode in ("UC", "SB", "AC", "BF"):  # quick clicks
        visitor.mode(mode)
    expect(visitor.metric("Cost")).to_have_text(exact)
    expect(visitor.part("active-output").locator(".bars .point")).to_have_count(2 * 19)

    visitor.go("BF vs AC")
    equal = visitor.page.get_by_text("Refitted BF equals AC")
    expect(equal).to_be_visible()
    visitor.page.get_by_text("Bézier fit").click()
    visitor.enter("side-refits", 0)
    expect(equal).to_have_count(0)
    expect(visitor.page.get_by_text("Mean error").first).to_be_visible()


def test_upload_edit_reload_restart_and_download(visit, tmp_path):
    save_case(case := two_bus().edit("buses", 2, name="=1+1"), tmp_path / "mine.xlsx")
    (tmp_path / "bad.m").write_text("mpc.bus = [")
    with Server(tmp_path) as own:
        visitor = visit("case", own.url)
        visitor.tab("Files")
        upload = visitor.part("case-file").locator("input")
        upload.set_input_files(tmp_path / "bad.m")
        expect(visitor.part("case-file")).to_contain_text("bad.m: ")
        expect(upload).to_have_count(1)  # a fresh picker has taken the used one's place
        upload.set_input_files(tmp_path / "mine.xlsx")
        expect(visitor.part("case").locator("input")).to_have_value("mine.xlsx")
        visitor.tab("Buses")
        select_cell(visitor, 1, 3)
        type_in_cell(visitor, "5")
        expect(visitor.page.get_by_test_id("glide-cell-4-1")).to_be_focused()  # the cursor stays, one row down
        type_in_cell(visitor, "120")
        expect(visitor.page.get_by_text("2 edits")).to_be_visible()
        visitor.page.reload()
        expect(visitor.page.get_by_text("2 edits")).to_be_visible()
        expect(visit("", own.url).part("case").locator("input")).to_have_value("Caribbean 11-bus")
    with own:
        visitor.page.reload()
        visitor.tab("Files")
        saved = load_case(downloaded(visitor, "Butterfly JSON", tmp_path / "saved.json"))
    assert saved == case.edit("buses", 1, pd_mw=5).edit("buses", 2, pd_mw=120)


def test_a_three_bus_grid_from_nothing(visit):
    visitor = visit("case")
    visitor.press("New")
    for tab, noun, count in (("Buses", "bus", 2), ("Generators", "generator", 1), ("Branches", "branch", 3)):
        visitor.tab(tab)
        for _ in range(count):
            visitor.press(f"Add a {noun}")
    visitor.tab("Buses")
    select_cell(visitor, 2, 3)
    visitor.page.evaluate("navigator.clipboard.writeText('30\\t5\\n45\\t9')")
    visitor.page.keyboard.press("Control+V")
    visitor.page.wait_for_timeout(1500)  # the grid sends a paste on, but shows no sign of it outside its canvas
    visitor.settle()
    visitor.mode("DC")
    visitor.go("Dispatch")
    expect(visitor.metric("Cost")).to_have_text("1,500 $/h")  # 75 MW at 20 $/MWh

    visitor.go("Case")
    visitor.page.get_by_test_id("glide-cell-1-0").wait_for(state="attached")
    visitor.page.get_by_test_id("data-grid-canvas").first.click(position={"x": 15, "y": 52}, force=True)
    expect(visitor.page.locator('[role="row"][aria-selected="true"]')).to_have_count(1)
    visitor.page.keyboard.press("Delete")
    expect(
        visitor.page.get_by_text(
            "The case has no bus 1, but these are connected to it: generator 1, branch 1 and branch"
        )
    ).to_be_visible()


def test_scenarios_links_and_reports(visit, tmp_path):
    visitor = visit("compare")
    visitor.choose("case", "PJM 5-bus")
    visitor.tab("Scenarios")
    visitor.page.get_by_placeholder("A name").fill("<b>base</b>")
    visitor.press("Keep")
    visitor.mode("DC")
    visitor.go("Network")
    visitor.choose("find", "line 4–5 (id 6)")
    visitor.enter("cell-branches-6-rating_mva", 500)
    expect(visitor.metric("Cost")).to_have_text("14,810 $/h")
    visitor.tab("Areas")
    visitor.page.get_by_role("radio", name="LMP").click()
    visitor.press("Share")
    link = visitor.page.get_by_test_id("stCode").inner_text()

    friend = visit(link.split("/", 3)[3])
    expect(friend.metric("Cost")).to_have_text("14,810 $/h")
    expect(friend.page).to_have_title("Network · Butterfly OPF")
    expect(friend.page.get_by_role("tab", name="Areas")).to_have_attribute("aria-selected", "true")
    expect(friend.page.get_by_role("radio", name="LMP")).to_be_checked()

    visitor.page.reload()
    visitor.go("Compare")
    visitor.tab("Scenarios")
    report = downloaded(visitor, "HTML report", tmp_path / "report.html")
    friend.context.set_offline(True)
    friend.page.goto(report.as_uri())
    expect(friend.page.locator("h1")).to_have_text("<b>base</b> against Present case")
    expect(friend.page.locator(".js-plotly-plot")).to_have_count(6)
    expect(friend.page.locator(".diagram .bus")).to_have_count(10)


def test_an_outage_opens_as_its_row_and_a_lesson_as_a_scenario(visit):
    visitor, case = visit(linked("studies", "pjm5", mode="pf") + "&tab=Outages (N−1)"), load_case("pjm5")
    expect(visitor.page).to_have_title("Security (N-1) · Butterfly OPF")  # by the address that was released
    visitor.press("Run N-1")
    finished = visitor.page.get_by_text("Finished: 12 of 12 runs.")
    expect(finished).to_be_visible()
    visitor.settle()
    rows = visitor.part("table-outages")
    rows.scroll_into_view_if_needed()
    row = rows.locator('[role="row"]').filter(has_text="line 1–5")
    cost, loading = (float(row.locator("td").nth(k).text_content().replace(",", "")) for k in (4, 5))
    place = {"x": 60, "y": 35 * int(row.get_attribute("aria-rowindex")) - 17}
    rows.get_by_test_id("data-grid-canvas").click(position=place, force=True, delay=50)
    expect(visitor.page).to_have_title("Network · Butterfly OPF")
    expect(visitor.metric("Cost")).to_have_text(dollars(cost))
    expect(visitor.page.locator('.label.bad[data-el="branches:6"]')).to_contain_text(f"{loading:.0f} %")
    assert loading > 100 * 0.95 * 470 / case.branches.rating_mva[6]  # G5's 470 MW have only this way out
    visitor.page.go_back()
    expect(finished).to_be_visible()

    visitor.go("Lessons")
    visitor.press("the offer of the last generator needed")
    expect(visitor.page.get_by_text("the last 190 MW")).to_be_visible()
    visitor.press("Open as a separate case")
    expect(visitor.metric("Cost")).to_have_text("14,810 $/h")


def test_two_tabs_lose_no_edit(visit, tmp_path):
    first = visit("case")
    first.choose("case", "PJM 5-bus")
    second = copy.copy(first)
    second.page = first.context.new_page()
    second.page.goto(first.page.url)
    second.settle()
    for tab, row, load in ((first, 2, "333"), (second, 3, "344")):
        select_cell(tab, row, 3)
        type_in_cell(tab, load)
    first.tab("Files")
    saved = load_case(downloaded(first, "Butterfly JSON", tmp_path / "saved.json"))
    assert saved.buses.pd_mw.tolist() == [0, 333, 344, 400, 0]


def test_a_file_waits_for_a_slow_browser(visit):
    visitor = visit("prices", delay_ms=300)
    visitor.page.evaluate("() => { HTMLAnchorElement.prototype.click = function () { window.asked = this.href } }")
    button = visitor.page.get_by_test_id("stDownloadButton").first.get_by_role("button")
    visitor.part("load").get_by_role("slider").press("ArrowLeft")
    visitor.page.wait_for_timeout(700)  # the server has redrawn the page, but the browser has not heard yet
    button.dispatch_event("click")
    address = visitor.page.wait_for_function("window.asked").json_value()
    for mode in ("DC", "SB"):
        visitor.mode(mode)
        visitor.settle()
    assert visitor.page.request.get(address).ok


def test_a_lessons_choices_stay_text(visit, server, request):
    choice = "**2 * $3$** ![x](/none.png) :smile: a@b.org"
    folder = server.log.parent / "lessons"
    folder.mkdir()
    request.addfinalizer(lambda: shutil.rmtree(folder))  # other tests share the server
    (folder / "own.toml").write_text(
        f'''format = "butterfly-opf-lesson"\nversion = 1\ntitle = "Own"\nsummary = "One."\n[[steps]]\ntitle = "Step"
        case = "pjm5"\nsetup = "So."\nquestion = "Which?"\nchoices = ["{choice}", "No"]\nanswer = 1
        pictures = ["dispatch"]\nreason = "So."'''
    )
    visitor = visit("lessons")
    visitor.choose("lesson", f"{len(list((ASSETS / 'lessons').glob('*.toml'))) + 1}. Own")
    assert visitor.part("choice-1").inner_text().replace("\u2060", "").strip() == choice


def test_a_lecturers_tables_open_once_they_are_confirmed(visit):
    visitor, imports = visit("case"), TESTS / "samples" / "imports"
    visitor.tab("Files")
    visitor.part("case-file").locator("input").set_input_files(imports / "textbook_sheet_names.xlsx")
    square = visitor.page.get_by_test_id("stSelectbox").filter(has_text="check").first
    expect(square.locator("input")).to_have_value(re.compile("Quadratic cost"))
    visitor.press("Confirm")
    expect(visitor.part("case").locator("input")).to_have_value("textbook_sheet_names.xlsx")
    visitor.part("case-file").locator("input").set_input_files(list((imports / "textbook_loose_csv").iterdir()))
    expect(visitor.part("case").locator("input")).to_have_value("CSV tables")
    visitor.settle()
    visitor.go("Dispatch")
    expect(visitor.metric("Cost")).to_have_text("2,337 $/h")
    expect(visitor.part("verdict")).to_contain_text("and more")
    visitor.part("verdict").click()
    expect(visitor.part("verdict").get_by_text("No base power is given")).to_be_visible()


def test_a_shared_power_flow_is_saved_as_a_case_by_double_clicks(visit, tmp_path):
    visitor = visit(linked("", "pjm5", mode="pf", load_scale=1.1))
    visitor.page.get_by_text("More options").dblclick()
    visitor.settle()
    visitor.part("slack").get_by_text("Shared").dblclick()
    expect(visitor.page.get_by_role("button", name=re.compile("Slack:.* shared")).first).to_be_attached()
    visitor.page.get_by_text("Enforce reactive limits", exact=True).dblclick()
    visitor.settle()
    expect(visitor.part("q_limits").locator("input")).not_to_be_checked()
    visitor.tab("Table and downloads")
    visitor.page.get_by_text("Save the solved state as a case").dblclick()
    saved = load_case(downloaded(visitor, "MATPOWER", tmp_path / "solved.m"))
    assert saved.buses.pd_mw.sum() == pytest.approx(1100) and saved.buses.vm_stored_pu.notna().all()
