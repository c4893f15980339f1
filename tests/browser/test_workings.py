"""The Workings page and a lecturer's own lesson, in a real browser on a slow connection."""

import pandas as pd
import pytest
from playwright.sync_api import expect
from pytest import approx

from engine.files.scenario import Scenario, write_link
from engine.options import Options
from tests.support import two_bus

TEXT = "<b>Why</b> **{cost}** $x$ :smile:"


@pytest.mark.slow
def test_a_lesson_is_made_from_the_workings_and_opens_for_a_student(visit, tmp_path):
    case = two_bus(rating_mva=60).add("branches", from_bus=1, to_bus=2, x_pu=0.3)
    visitor = visit(f"workings?link={write_link(Scenario('Own', case, case, Options(mode='dc')))}", delay_ms=150)
    page = visitor.page
    page.locator(".matrix [data-lights]").nth(1).hover()
    expect(page.locator("line.halo")).to_have_count(2)
    visitor.tab("PTDFs and LODFs")
    with page.expect_download() as download:
        visitor.press("PTDF matrix")
    assert pd.read_csv(download.value.path())["Bus 2"].tolist() == approx([-0.75, -0.25])

    visitor.press("Share")
    page.get_by_role("button", name="Add to a lesson").dblclick()
    expect(page.get_by_text("The solve gives the answer 1,800 $/h.")).to_be_visible()
    expect(page.get_by_role("radio", name="Step 2")).to_have_count(0)
    visitor.enter("question", TEXT)
    visitor.settle()
    visitor.choose("ask-for", "A PTDF")
    page.reload()
    expect(page.get_by_text("The solve gives the answer 0.750.")).to_be_visible()
    with page.expect_download() as download:
        visitor.press("Download")
    download.value.save_as(path := tmp_path / download.value.suggested_filename)

    student = visit("lessons", delay_ms=150)
    student.press("Open a lesson file")
    student.page.locator("input[type=file]").set_input_files(path)
    expect(student.part("lesson-words")).to_contain_text(TEXT)
    student.part("guess").locator("input").fill("0.752")
    student.page.get_by_role("button", name="Check").dblclick()
    expect(student.part("lesson-words")).to_contain_text("Your answer is right: 0.750")
    expect(student.part("lesson-pictures")).to_contain_text("75.0 %")
