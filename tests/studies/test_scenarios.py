import base64
import json
import zlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.pglib import pglib_case
from engine import InputError, load_case
from engine.case.document import to_document
from engine.case.schema import TABLES
from engine.files.scenario import Scenario, read_link, read_scenarios, write_link, write_scenarios
from engine.jobs.requests import Request
from engine.options import Options
from engine.paths import ASSETS
from engine.run import run, run_day
from engine.run.margin import run_margin
from engine.studies.lesson import facts, filled, holds, read_lesson
from engine.studies.lesson_workings import workings_of
from pages.charts.pictures import picture
from tests.support import TESTS, sample_scenario, two_bus

LESSONS = sorted((ASSETS / "lessons").glob("*.toml"))


def packed(document):
    return base64.urlsafe_b64encode(zlib.compress(json.dumps(document).encode())).decode()


def test_version_1_samples_open_whole():
    expected, linked = sample_scenario(), read_link((TESTS / "samples" / "link_v1.txt").read_text().strip())
    assert (linked.case, linked.options, linked.origin) == (expected.case, expected.options, "pjm5")
    own = Scenario("Own", two_bus(), two_bus(rating_mva=60))
    assert read_scenarios((TESTS / "samples" / "scenarios_v1.json").read_bytes()) == [expected, own]
    [step] = read_lesson(TESTS / "samples" / "lesson_v1.toml").steps
    assert (step.scenario.case, step.scenario.options, step.answer) == (
        load_case("pjm5").edit("buses", 2, pd_mw=350).replace(period_h=2),
        Options(mode="dc"),
        2,
    )


def test_a_version_2_link_opens_whole():
    expected = load_case("pjm5").edit("generators", 1, p_set_mw=30).add("dc_lines", from_bus=5, to_bus=4, pmax_mw=80)
    assert read_link((TESTS / "samples" / "link_v2.txt").read_text().strip()).case == expected


def as_version_1(document):
    """Without what has been added since, which must be empty."""
    first = json.loads((TESTS / "samples" / "case_v1.json").read_text("utf-8"))
    for table in TABLES:
        for row in document[table]:
            assert not any(row.pop(column) for column in row.keys() - first[table][0].keys())
    return {part: document[part] for part in first} | {"version": 1}


def test_released_built_in_cases_never_change():
    """Links and drafts store only how they differ from these."""
    released = json.loads((TESTS / "samples" / "builtin_v1.json").read_text())
    tables = {name: as_version_1(to_document(load_case(name))) | {"settings": None} for name in released}
    assert {name: zlib.crc32(json.dumps(tables[name]).encode()) for name in released} == released


@settings(derandomize=True, database=None, deadline=None, max_examples=25)
@given(st.text(), st.none() | st.floats(allow_nan=False), st.permutations(range(5)), st.integers(1, 7))
def test_links_and_files_keep_even_a_half_finished_case(name, load, order, id):
    base = load_case("pjm5")
    case = (
        base.edit("buses", 2, name=name, pd_mw=load)
        .replace(generators=base.generators.iloc[list(order)])
        .add("branches", id=id)
    )
    scenario = Scenario(name, base, case, sample_scenario().options, "pjm5")
    assert read_link(write_link(scenario)).case == case
    assert read_scenarios(write_scenarios([scenario])) == [scenario]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 4}, "format version 4"),
        ({"base": "../pjm5"}, "no built-in case"),
        ({"options": {"time_limit_s": 1e9}}, "time_limit_s"),
        ({"options": []}, "options"),
        ({"buses": [[99, {}]]}, "does not match"),
        ({"buses": [[0, {"pd_mw": "x"}]]}, "not a number"),
        ({"buses": [[0, {"pd_mw": [1]}]]}, "not a single number"),
        ({"buses": [[0, {"pd_mw": 10**400}]]}, "too large"),
        ({"buses": [[0, {"id": 10**400}]]}, "too large"),
        ({"buses": [[0, {"name": "\ud800"}]]}, "half of a Unicode"),
        ({"settings": {"name": "\ud800"}}, "half of a Unicode"),
        ({"settings": {"base_mva": 10**400}}, "too large"),
        ({"options": {"seed": 10**400}}, "seed"),
        ({"options": {"moves": {"v": [[10**400, 0], [0, 0], [0, 0]]}}}, "three pairs"),
        ({"settings": {"name": "x" * 3_000_000}}, "limit of 2,000,000 bytes"),
    ],
)
def test_a_bad_link_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        read_link(packed({"format": "butterfly-opf-link", "version": 1, "base": "pjm5"} | change))


@pytest.mark.parametrize("text", ["", "é", "not a link", write_link(sample_scenario())[:-9]])
def test_a_damaged_link_is_refused(text):
    with pytest.raises(InputError, match="damaged"):
        read_link(text)


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_each_lesson_bears_out_its_claims(path):
    before = None
    for step in read_lesson(path).steps:
        case, options = step.scenario.case, step.scenario.options
        result = run_day(case, options, check=False) if step.is_a_day else run(case, options, step.scenario.base)
        margin = run_margin(case, options) if step.needs_margin else None
        worked = workings_of(step.pictures, step.focus, Request(case, options), result, lambda one: one.solve(print))
        known, before = (
            facts(result, before if step.quotes_before else None, margin, worked),
            facts(result, None, margin, worked),
        )
        assert not step.number or step.number.accepts(step.number.value(known), known)
        assert step.claims and [claim for claim in step.claims if not holds(claim, known)] == []
        assert "{" not in filled(step.setup + step.reason, known)
        drawn = [picture(name, step.scenario, result, 300, margin, worked) for name in step.pictures]
        assert all(one["lines"] if isinstance(one, dict) else one.data for one in drawn)


def test_a_faulty_lesson_is_named(tmp_path):
    assert len(LESSONS) == 15
    assert not holds("cost < 5", {"cost": 6}) and not holds("cost = 5", {"cost": 5.1})
    with pytest.raises(InputError, match=r"no figure 'buses\.9'"):
        filled("{buses.9}", {"buses": {}})
    (path := tmp_path / "mine.toml").write_text(
        LESSONS[0].read_text("utf-8").replace("answer = 2", "answer = 9"), "utf-8"
    )
    with pytest.raises(InputError, match=r"mine\.toml, step 2: The answer"):
        read_lesson(path)


def test_a_small_grid_of_ones_own_fits_in_a_link():
    case = load_case(TESTS / "samples" / "case_v2.json")
    opened = read_link(write_link(Scenario("Mine", two_bus(), case, Options(mode="pf"))))
    assert (opened.case, opened.case.notes, opened.options.mode) == (case, case.notes, "pf")
    with pytest.raises(InputError, match="too large for a link"):
        write_link(Scenario("Large", case, pglib_case("case1354_pegase")))
