"""The Day page and its profiles, without a browser."""

import re

import pytest

from benchmarks.day_reference import pjm5_commit
from engine import load_case
from pages.charts.day_report import earnings
from tests.day.test_schedule import unchecked
from tests.day.test_steps import in_quarters
from tests.day.test_ways_in import night_and_day
from tests.pages.test_pages import opened, own_main, strict_figures, words, workspace  # noqa: F401

TABS = ["Hour by hour", "Commitment", "Storage", "LMPs", "DC vs BF", "Profiles", "Table and downloads"]


def day_page(work, tab=TABS[0]):
    return opened(work, "day", tab)


@pytest.mark.parametrize(
    ("case", "options", "cost"),
    [
        (night_and_day(), {"mode": "dc"}, "4,000 $"),
        (night_and_day().edit("branches", 1, in_service=False), {"mode": "uc"}, "10,000 $"),
        (night_and_day().replace(generators=[]), {"mode": "sb", "commit": True}, "0 $"),
        (pjm5_commit().replace(hours=pjm5_commit().hours[:1]), {"mode": "dc", "commit": True}, None),
    ],
)
def test_every_tab(case, options, cost):
    work = workspace(case, **options)
    for tab in TABS:
        app = day_page(work, tab)
        [shown] = [metric.value for metric in app.metric if metric.label == "Cost"]
        assert shown == (cost or shown) and "broke" not in words(app)


def test_a_tab_with_nothing_to_show_is_left_out_unless_a_link_asks_for_it():
    app = day_page(work := workspace(night_and_day(), mode="dc"))
    assert "Storage" not in [tab.label for tab in app.tabs]
    work.choices.arrive("day", {"tab": "Storage"})
    assert "No storage is in use" in words(app.run())


def test_with_no_schedule_the_profiles_can_still_be_mended():
    work = workspace(night_and_day().edit("generators", 1, pmin_mw=80), mode="dc")
    app = day_page(work, "Profiles")
    assert "In hour 1, generation is 30 MW" in words(app) and not app.tabs
    app.text_input(key="pasted").input("90%\t150,0 %").run()
    assert work.case.hours.load.tolist() == [0.9, 1.5] and app.metric[0].value == "4,400 $"
    for text, refusal in (
        ("1 2 3", "3 values, but the day has 2"),
        ("1, -1", "-1 is below 0"),
        ("1 x", "'x'"),
        ("60 70", "% sign"),
    ):
        app = day_page(work, "Profiles").text_input(key="pasted").input(text).run()
        assert app.text_input(key="pasted").value == text
        assert refusal in words(app) and work.case.hours.load.tolist() == [0.9, 1.5]


def test_pasted_times_set_the_time_step_and_no_tab_calls_a_quarter_an_hour():
    work = workspace(night_and_day(), mode="dc")
    app = day_page(work, "Profiles").text_input(key="pasted").input("00:00\t50 MW 00:15\t150 MW").run()
    assert app.metric[0].value == "1,000 $" and "now has 2 periods of 15 min" in words(app)
    for tab in ("Period by period", "LMPs"):
        app = day_page(work, tab)
        shown = [words(app), *(chart.proto.spec for chart in app.get("plotly_chart"))]
        assert app.tabs[0].label == "Period by period" and not re.search(r"\b[Hh]our\b", " ".join(shown))


def test_a_battery_earns_by_the_mwh():
    case = in_quarters(night_and_day()).add("storage", bus=2, charge_mw=20, discharge_mw=20, energy_mwh=30)
    row = earnings(case, unchecked(case, mode="dc")).loc[1]
    assert row[["drawn_mwh", "paid", "received"]].tolist() == pytest.approx([20, 200, 1000])


def test_a_new_profile_gives_a_case_its_typical_hours():
    work = workspace(load_case("pjm5"))
    opened(work, "case", "Hours").text_input(key="new-profile").input("tide").run()
    assert work.case.hours.loc[1, ["load", "tide"]].tolist() == [0.67, 1]


def run_study(work, device, bus="each", **choices):
    choices |= {"plan-kinds": "", "one-device": True, "device-kind": device, "device-bus": bus}
    next(one for one in opened(work, "planning", **choices).button if one.label == "Run").click().run()
    assert all(run.study.finished.wait(120) for run in work.store.studies.values())
    return opened(work, "planning")


def test_a_battery_is_tried_at_each_bus_and_in_each_size():
    """The line has 50 MW to spare at night, so a battery gains until it can charge at that."""
    work = workspace(night_and_day(), mode="dc")
    assert "best site tried is bus 2, where it saves 175.6 $" in words(
        run_study(work, "battery", **{"device-size-40": 20})
    )
    savings = run_study(work, "battery", 2, **{"device-size-40": 400}).dataframe[0].value["Saving ($)"]
    assert savings.tolist() == [0, 439, 878, 1317, *[1756] * 5]


def test_more_wind_fills_its_page():
    app = run_study(workspace(night_and_day(), mode="ac"), "plant wind", 1)
    assert len(app.get("plotly_chart")) == 3 and "which is invented" in words(app)
