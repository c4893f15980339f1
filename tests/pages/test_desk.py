import shutil
from dataclasses import replace

import pytest

from engine import InputError, load_case
from engine.studies.scenario import Scenario
from pages.parts import desk
from pages.parts.desk import Desk
from tests.support import TESTS, sample_scenario, two_bus


def test_drafts_survive_a_restart_and_belong_to_one_visitor():
    mine, edited = Desk("ann"), load_case("pjm5").edit("buses", 2, pd_mw=None).add("buses", id=1)
    mine.change("pjm5", edited)
    key = mine.open(Scenario("Own", two_bus(), two_bus()))
    mine.change(key, two_bus(rating_mva=5))
    again = Desk("ann")
    assert (again.draft("pjm5").now.case, again.draft(key).now.case, again.draft(key).now.base) == (
        edited,
        two_bus(rating_mva=5),
        two_bus(),
    )
    assert Desk("bo").draft("pjm5").now.case == load_case("pjm5") and key not in Desk("bo").titles()


def test_a_version_1_store_opens_whole(home):
    shutil.copytree(TESTS / "samples" / "desk_v1", home / "visitors" / "ann")
    stored, sample = Desk("ann"), sample_scenario()
    assert stored.draft("pjm5").now.case == sample.case and stored.view == ("pjm5", sample.options)
    assert stored.scenarios == [sample] and not stored.troubles


def test_undo_and_redo():
    mine, base = Desk("ann"), load_case("pjm5")
    for mw in (1, 2):
        mine.change("pjm5", base.edit("buses", 1, pd_mw=mw))
    seen = []
    for back in (True, True, True, False):
        mine.step("pjm5", back=back)
        seen.append(mine.draft("pjm5").now.case.buses.pd_mw[1])
    assert seen == [1, 0, 0, 1]


def test_opening_or_keeping_a_scenario_overwrites_nothing():
    mine, sample = Desk("ann"), sample_scenario()
    mine.change("pjm5", own := sample.base.edit("buses", 1, pd_mw=7))
    assert mine.open(sample) == mine.open(sample) != "pjm5" and mine.draft("pjm5").now.case == own
    mine.keep([sample, sample, replace(sample, case=own)])
    assert [scenario.name for scenario in mine.scenarios] == ["Sample", "Sample (copy)"]


def test_a_full_store_says_so_and_deletes_nothing(monkeypatch):
    mine = Desk("ann")
    key = mine.open(Scenario("Own", two_bus(), two_bus()))
    monkeypatch.setattr(desk, "MOST_OPEN", 1)
    monkeypatch.setattr(desk, "MOST_BYTES", 1)
    with pytest.raises(InputError, match="limit"):
        mine.open(sample_scenario())
    mine.change("pjm5", sample_scenario().case)
    assert "store is full" in mine.troubles[0] and mine.draft("pjm5").now.case == sample_scenario().case
    assert key in Desk("ann").drafts


def test_a_file_that_cannot_be_read_is_set_aside(home):
    (folder := home / "visitors" / "ann").mkdir(parents=True)
    (folder / "scenarios.json").write_text('{"format": "butterfly-opf-scenarios", "version": 9}')
    assert "format version 9" in Desk("ann").troubles[0]
    assert [path.suffix for path in folder.iterdir()] == [".unread"]
