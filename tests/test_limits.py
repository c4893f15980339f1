"""Past a stated limit, the refusal names it, and comes before the memory is spent."""

import io
import json
import os
import random
import re
import subprocess
import sys
import zipfile
from functools import partial
from itertools import count, cycle, repeat

import pytest

from benchmarks.pglib import pglib_case
from engine import (
    Case,
    InputError,
    contingencies,
    headroom,
    load_case,
    plan,
    renewables,
    solve,
    solve_day,
    storage_sites,
    sweep,
    voltage_margin,
)
from engine.case.document import to_document
from engine.case.limits import require_json_records
from engine.files.formats import read_case, write_case
from engine.files.formats.tables import hours as hours_reader
from engine.files.scenario import Scenario, read_link, read_scenarios, write_link, write_scenarios
from engine.network import size
from engine.network.hours import day_problem, single_problem
from engine.options import Options, resolved
from engine.studies.lesson import FORMAT, lesson_in
from tests.studies.test_scenarios import packed
from tests.support import TESTS, two_bus

CAP = 1_200_000_000  # bytes of address space, of which the libraries take half
BATTERY = {"energy_mwh": 10, "charge_mw": 5, "discharge_mw": 5}


def over_hours(case, hours=168):
    return case.replace(hours=[{"hour": k + 1, "load": 0.7 + k % 24 / 100} for k in range(hours)])


def with_batteries(case, number=1):
    return case.replace(storage=[{"id": k + 1, "bus": case.buses.index[0]} | BATTERY for k in range(number)])


def zipped(**tables):
    """Two buses, with these CSV tables instead of their own."""
    archive = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(write_case(two_bus(), ".zip")[0])) as own, zipfile.ZipFile(archive, "w") as new:
        files = {name: own.read(name) for name in own.namelist()}
        for name, content in (files | {f"{table}.csv": text for table, text in tables.items()}).items():
            new.writestr(name, content)
    return archive.getvalue()


def with_profiles(number):
    return zipped(hours="hour,load" + "".join(f",p{k}" for k in range(number)) + "\n1,1" + ",0.5" * number)


def vast_inputs():
    """Each with what its refusal must say. Without the limits, most would take gigabytes or never end."""
    small, day, large = load_case("pjm5"), load_case("pjm5_day"), pglib_case("case2000_goc")
    week, runs = over_hours(large), "from 1 to 50,000 runs, and more"
    yield partial(solve_day, with_batteries(week)), r"168 hours × 5,874 elements .* limit in BF is 200,000\. Use at"
    yield partial(solve_day, with_batteries(day, 20_000), mode="dc"), "limit in DC is 500,000.* fewer batteries"
    yield partial(solve_day, with_batteries(week, 20_000)), "168 hours × .* limit is 1,500,000"
    curve = "; ".join(f"{k} {k * k}" for k in range(20_000))
    yield partial(solve_day, with_batteries(over_hours(small.edit("generators", 1, cost_curve=curve)))), "fewer points"
    yield partial(solve_day, week, secure=True), "168 hours × .* outages .* limit is 60,000,000"
    yield partial(contingencies, week, day=True), "168 hours × 3,871 outages .* limit is 500,000"
    candidate = {"bus": 1, "pmax_mw": 100, "cost_linear": 1, "build_cost": 100}
    yield partial(plan, week.add("generators", **candidate)), "plan is too large: 168 hours"
    yield partial(storage_sites, week, [10]), "schedule is too large: 168 hours"

    yield partial(sweep, small, "load_scale", range(10**9)), f"{runs} values"
    yield partial(sweep, small, "load_scale", [1], modes=cycle(["dc"])), f"{runs} modes"
    yield partial(storage_sites, day, count()), f"{runs} values"
    yield partial(storage_sites, day, range(20_000)), r"has 100,000 \(20,000 sizes × 5 buses\)"
    yield partial(renewables, day, "wind", 2, count()), f"{runs} values"
    yield partial(headroom, small, range(10**12)), f"{runs} buses"
    yield partial(voltage_margin, small, cycle([2])), "limit of 100,000"
    yield partial(Case, ({"id": k} for k in count())), "Buses: .* limit of 20,000 rows"
    yield partial(Case, [repeat(("id", 1))]), "Buses: a row has more than the limit of 100,000 cells"
    yield partial(Case, [[count()]]), "a dictionary for each row"
    yield partial(Case, branches=repeat(dict.fromkeys(range(20_000)))), "there is no column 0"
    yield partial(Case, notes=repeat("Again.")), "limit of 100,000 notes"
    yield partial(Case, settings=repeat("name")), "give a dictionary"

    buses = b'{"format": "butterfly-opf-case", "version": 3, "buses": [' + b'{"id": 1},' * 2_000_000 + b"{}]}"
    yield partial(read_case, buses, "big.json"), r"big\.json: .* limit of 1,000,000\. A case may have up to 20,000"
    yield partial(read_scenarios, buses), "limit of 1,000,000"
    raw = b"0, 100, 33\n\n\n" + b"1, 'A', 1, 1\n" * 900_000
    yield partial(read_case, raw, "big.raw"), "Buses: .* limit of 20,000 rows"
    units = b"0, 100, 33\n\n\n1\n0\n0\n0\n" + b"1\n" * 100_001
    yield partial(read_case, units, "big.raw"), "limit of 100,000 generator records"
    for kind, message in (("bus", "Buses: 100,001 rows"), ("acline", "limit of 100,000 acline records")):
        rawx = json.dumps({"network": {kind: {"fields": ["ibus"], "data": [[1]] * 100_001}}})
        yield partial(read_case, rawx.encode(), "big.rawx"), message
    yield partial(read_case, b'<iidm:line id="a"/>' * 100_001, "big.xiidm"), "limit of 100,000 line records"
    yield partial(read_case, b"BUS DATA FOLLOWS\n" + b"1\n" * 20_001, "big.cdf"), "Buses: .* limit of 20,000 rows"
    loads = {"baseMVA": 100, "bus": {}, "load": dict.fromkeys(range(100_001))}
    yield partial(read_case, json.dumps(loads).encode(), "wide.json"), "limit of 100,000 keys"
    loads["load"] = {k: {} for k in range(100_001)}
    yield partial(read_case, json.dumps(loads).encode(), "big.json"), "limit of 100,000 load records"
    yield partial(read_case, b"[" + b"1," * 10_000_000 + b"1]", "flat.json"), "10,000,001 JSON values"
    yield partial(read_case, zipped(buses="id" + "," * 100_000 + "\n1"), "wide.zip"), "limit of 100,000 cells"
    yield partial(read_case, zipped(buses="id,a" + " (" * 60_000 + "\n1,1"), "long.zip"), "not clear what"
    yield partial(read_case, b"1\n" * 2_000_000, "big.aux"), "2,000,000 lines"
    yield partial(read_case, b"1," * 20_000_000, "flat.raw"), "Line 1 has 40,000,000 characters"
    blocks = b"Bus (Number)\n{\n" + b"1\n" * 20_001 + b"}"
    yield partial(read_case, blocks, "big.aux"), "Buses: .* limit of 20,000 rows"
    yield partial(read_case, with_profiles(100_000), "wide.zip"), "profiles is more than the limit of 20,000"
    yield partial(read_case, zipped(buses="id" + ",a" * 5000 + "\n1"), "wide.zip"), "5,001 columns"
    yield partial(Case, hours=[{"hour": 1} | {f"p{k}": 1 for k in range(20_001)}]), "20,001 profiles"


def refuse_each():
    for attempt, message in vast_inputs():
        with pytest.raises(InputError, match=message):
            attempt()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_vast_inputs_are_refused_under_a_cap_on_memory():
    cap = f"import resource; resource.setrlimit(resource.RLIMIT_AS, ({CAP}, {CAP}))"
    done = subprocess.run(
        [sys.executable, "-c", f"{cap}; from tests.test_limits import refuse_each; refuse_each()"],
        cwd=TESTS.parent,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "2"},  # each thread reserves address space
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr[-3000:]


def test_what_is_known_to_solve_is_within_the_limits():
    for name in ("rts24_day", "rts_gmlc_day"):
        day = load_case(name)
        week = day.replace(hours=day.hours.iloc[list(range(24)) * 7].set_axis(range(1, 169)).rename_axis("hour"))
        assert day_problem(week, resolved(Options(commit=True))).hours == 168
    single_problem(pglib_case("case13659_pegase"), resolved(Options()))
    single_problem(pglib_case("case1354_pegase"), resolved(Options(mode="dc", secure=True)))
    single_problem(load_case("ieee118"), resolved(Options(secure=True)))


def test_each_remedy_for_a_long_schedule_works(monkeypatch):
    monkeypatch.setattr(size, "MOST_AC", 30)
    case = with_batteries(over_hours(two_bus(), 6))
    with pytest.raises(InputError, match=r"6 hours × 8 elements .* or the mode DC\. .* because of storage") as refusal:
        solve_day(case)
    most = int(re.search(r"at most (\d+) hours", str(refusal.value))[1])
    assert solve_day(over_hours(case, most)).status == "solved"
    assert solve_day(case, mode="dc").status == "solved"
    with pytest.raises(InputError, match="too large"):
        solve_day(over_hours(case, most + 1))
    assert len(day_problem(over_hours(two_bus()), resolved(Options())).snapshots) == 168  # each is a model of its own


@pytest.mark.parametrize(("mode", "limit"), [("dc", "MOST_LINEAR"), ("bf", "MOST_AC")])
def test_a_secure_dispatch_that_outgrows_the_limit_keeps_its_last_round(monkeypatch, mode, limit):
    case = two_bus(rating_mva=60).add("branches", from_bus=1, to_bus=2, x_pu=0.1, rating_mva=60)
    assert solve(case, mode=mode, secure=True).security.secure
    monkeypatch.setattr(size, limit, 6)  # the intact grid's elements
    result = solve(case.replace(name="Not remembered"), mode=mode, secure=True)
    assert (result.status, result.security.secure, result.cost) == ("time_limit", False, pytest.approx(1000, abs=1))
    assert re.match(r"The search stopped at the size limit: .* the limit is 6\. Name fewer outages", result.message)


def test_reading_profiles_is_linear_work(monkeypatch):
    """Each look at the whole header was once repeated for every column."""
    looks, is_ours = [], hours_reader.is_ours
    monkeypatch.setattr(hours_reader, "is_ours", lambda *given: looks.append(1) or is_ours(*given))
    hours = read_case(with_profiles(300), "wide.zip").hours
    assert (hours.filter(regex=r"p\d+").to_numpy() == 0.5).sum() == 300
    assert len(looks) == 1


def test_brackets_in_a_name_are_not_counted_as_records():
    case = two_bus().edit("buses", 1, name='"[{' * 600_000)
    assert read_case(write_case(case, ".json")[0], "odd.json") == case


def test_only_the_keys_of_one_object_count_towards_its_limit():
    require_json_records(json.dumps([dict.fromkeys(range(100_000), 'a\\":'), {"more": 1}]))
    with pytest.raises(InputError, match="limit of 100,000 keys"):
        require_json_records(json.dumps([{}, dict.fromkeys(range(100_001), '\\"}{')]))


def test_an_added_row_cannot_make_a_case_that_would_not_open_again():
    with pytest.raises(InputError, match="169 rows is more than the limit of 168"):
        over_hours(two_bus()).add("hours")
    with pytest.raises(InputError, match="'Wind' is too similar to 'wind'"):
        two_bus().add("hours", wind=1).add("hours", Wind=1)


def test_notes_are_sentences_and_rows_may_be_pairs():
    assert Case(notes="One note.").notes == ("One note.",)
    with pytest.raises(InputError, match="a list of sentences"):
        Case(notes=[1])
    assert Case([zip(["id", "pd_mw"], [1, 5], strict=True)]) == Case([{"id": 1, "pd_mw": 5}])


def test_a_file_of_too_many_scenarios_or_steps_is_refused():
    document = json.loads(write_scenarios([Scenario("One", two_bus(), two_bus())]))
    with pytest.raises(InputError, match="201 scenarios, which is more than the limit of 200"):
        read_scenarios(json.dumps(document | {"scenarios": document["scenarios"] * 201}).encode())
    with pytest.raises(InputError, match="501 steps is more than the limit of 500"):
        lesson_in(f'format = "{FORMAT}"\nversion = 3\ntitle = "Long"\n' + "[[steps]]\n" * 501, "long.toml")


def with_noise(size):
    """A name that does not compress."""
    return two_bus().edit("buses", 1, name=random.Random(0).randbytes(size).hex())


def link_of_an_earlier_release(case):
    document = to_document(case)
    rows = {table: [[None, row] for row in document[table]] for table in ("buses", "generators", "branches")}
    return packed({"format": "butterfly-opf-link", "version": 3, "base": None} | rows).rstrip("=")


def test_a_new_link_fits_through_a_proxy_with_the_rest_of_its_address():
    scenario = Scenario("Long", two_bus(), with_noise(4000))
    room = 8000 - len(write_link(scenario))
    assert read_link(write_link(scenario, room)).case == scenario.case
    with pytest.raises(InputError, match=r"needs 8,001 characters, and the limit is 8,000\. .* scenario file"):
        write_link(scenario, room + 1)


def test_a_long_link_of_an_earlier_release_opens_and_a_longer_one_is_called_too_long():
    link = link_of_an_earlier_release(case := with_noise(9500))
    assert 15_000 < len(link) <= 16_000
    assert read_link(link).case == case
    with pytest.raises(InputError, match=r"too long: it has 1\d,\d+ characters, and the limit is 16,000"):
        read_link(link_of_an_earlier_release(with_noise(11_000)))


def test_a_short_link_of_too_much_data_is_neither_made_nor_called_damaged():
    case = two_bus().edit("buses", 1, name="a" * 2_000_000)
    for attempt in (
        partial(write_link, Scenario("", case, case)),
        partial(read_link, link_of_an_earlier_release(case)),
    ):
        with pytest.raises(InputError, match=r"limit (is|of) 2,000,000"):
            attempt()
