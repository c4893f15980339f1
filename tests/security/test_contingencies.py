import json
import pickle
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from engine import InputError, contingencies, load_case, outages, save_case, solve
from engine.cli import main
from engine.jobs.executors import InProcess
from engine.paths import ROOT
from engine.studies.contingencies import ContingencyStudy
from tests.security.grids import TWINS, with_set_points
from tests.support import solved

SPUR = TWINS.add("buses", pd_mw=5).add("branches", from_bus=2, to_bus=3, x_pu=0.1)


def test_the_rows_and_the_violations_of_two_lines_and_a_spur():
    """Either line alone carries all 105 MW. One may carry 70 MW after an outage, and the other 60 × 1.5."""
    rows = contingencies(SPUR.edit("branches", 1, rating_emergency_mva=70).replace(emergency_factor=1.5), mode="dc")
    assert list(zip(rows.element, rows.id, strict=True))[:3] == [("branch", 2), ("branch", 1), ("branch", 3)]
    assert rows.loading_max_pct[:2].tolist() == approx([150, 105 / 0.9]) and rows.worst_branch[:2].tolist() == [1, 2]
    assert rows.severity.tolist() == approx([0.5, 1 / 6, 5 / 105, 0, 0])
    assert rows.message[[0, 2, 3]].tolist() == [
        "Line 1–2 #1 is loaded to 150.0 %.",
        "5 MW of load is de-energised.",
        "No limit is violated.",
    ]
    broken = rows.violations[["id", "limit_id", "value", "limit", "new"]].to_numpy(float)
    assert broken == approx(np.array([[2, 1, 105, 70, 1], [1, 2, 105, 90, 1]])) and set(rows.violations.unit) == {"MW"}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        kept = [rows.head(2), rows.query("lost_mw > 0"), rows.sort_values("id"), pickle.loads(pickle.dumps(rows))]
        assert all(len(one.violations) == 2 for one in kept) and len(pd.concat([rows, rows])) == 10


def test_a_violation_of_the_intact_grid_counts_only_by_what_an_outage_adds():
    """The spur is at 500 % whatever else trips, and must not hide the 175 % that losing a line causes."""
    rows = contingencies(SPUR.edit("branches", 3, rating_emergency_mva=1), mode="dc").set_index(["element", "id"])
    assert rows.severity.tolist() == approx([0.75, 0.75, 5 / 105, 0, 0])
    assert rows.loc[("branch", 1), ["new_violations", "existing_violations"]].tolist() == [1, 1]
    assert rows.message["generator", 2] == "No new limit is violated."
    assert set(rows.violations.query("not new").limit_id) == {3}


def test_an_outage_with_no_power_flow_comes_first():
    """At 1 pu, one line of 0.6 pu carries at most 1 / (2 · 0.6) = 0.83 pu to a load that has no reactive support."""
    weak = TWINS.remove("generators", 2).edit("generators", 1, v_set_pu=1).edit("branches", 1, x_pu=0.6)
    rows = contingencies(weak, mode="pf")
    assert rows[["id", "status"]].iloc[0].tolist() == [2, "failed"] and "does not converge" in rows.message[0]
    assert rows.message[1] == "100 MW of load is de-energised."  # with its only generator


@pytest.mark.parametrize("mode", ["dc", "pf"])
def test_a_grid_with_no_power_loses_nothing_more(mode):
    rows = contingencies(TWINS.replace(generators=TWINS.generators.assign(in_service=False)), mode=mode)
    assert rows.status.tolist() == ["solved"] * 2 and not rows.lost_mw.any()


def test_named_contingencies_replace_the_single_outages():
    case = SPUR.add("branches", from_bus=1, to_bus=2, x_pu=0.1, in_service=False).edit("generators", 2, pmax_mw=80)
    named = [{"id": 1, "name": "Both circuits", "elements": "branches 1, 2, 4"}, {"id": 2, "elements": "branch 4"}]
    rows = contingencies(case.replace(contingencies=named), mode="dc")
    assert rows.label[0] == "Both circuits" and rows.splits.tolist() == [True, False]
    assert rows.message[0] == "The grid splits; and G2 would produce 105 MW, beyond its limit of 80 MW."
    assert rows.loading_max_pct[1] == approx(105 / 1.2)


def test_each_hour_of_a_day_is_screened_at_its_own_dispatch():
    case = TWINS.replace(hours=[{"hour": 1, "load": 0.5}, {"hour": 2, "load": 0.9}])
    rows = contingencies(case, day=True, mode="dc")
    assert rows.query("element == 'branch'").groupby("hour").loading_max_pct.max().tolist() == approx([50 / 0.6, 150])
    assert len(rows) == 8 and rows.violations.hour.tolist() == [2, 2]


def test_taps_regulate_after_each_outage_as_in_a_power_flow():
    case = with_set_points("pjm5").edit("branches", 4, tap_min=0.9, tap_max=1.1, v_set_pu=1.06, regulated_bus=2)
    rows = contingencies(case, mode="pf", controls=True).set_index(["element", "id"])
    moved, fixed = (solve(case.edit("branches", 1, in_service=False), mode="pf", controls=on) for on in (True, False))
    assert rows.vm_min_pu["branch", 1] == approx(moved.buses.vm_pu.min()) != fixed.buses.vm_pu.min()


def test_the_outages_study_agrees_and_does_not_rank_power_flows_by_cost(pool):
    case = load_case("pjm5").replace(emergency_factor=1.2)
    old, new = outages(case, mode="pf", executor=pool), contingencies(case, mode="pf")
    assert old.label.tolist() == new.label.tolist() and old.label[0] == "line 1–5"
    assert old.before_loading_pct.tolist() == approx(new.loading_max_pct.tolist())


def test_chunks_on_other_processes_give_the_same_rows(pool, monkeypatch):
    case, seen = load_case("pjm5"), []
    whole = contingencies(case)
    monkeypatch.setattr("engine.studies.contingencies.CHUNK", 4)
    there = contingencies(case, executor=pool, progress=lambda *counts: seen.append(counts))
    assert len(seen) == 3 and seen[-1] == (11, 11)
    pd.testing.assert_frame_equal(there, whole)
    pd.testing.assert_frame_equal(there.violations, whole.violations)


def test_a_study_can_be_cancelled_and_gathers_the_worst_loadings(monkeypatch):
    monkeypatch.setattr("engine.studies.contingencies.CHUNK", 2)
    whole, part = (ContingencyStudy(load_case("pjm5"), solved("pjm5", mode="dc")) for _ in range(2))
    part.run(InProcess(), lambda study: study.cancel())
    assert len(part.table()) == 2 and part.finished.is_set()
    with ThreadPoolExecutor(2) as threads:
        whole.run(threads)
    loading, position = whole.worst_loadings().loc[6]
    assert loading == approx(100 * 466.505 / 240, 1e-5) and whole.outages[int(position)].id == 3  # all of G5's output


def test_the_command(capsys, tmp_path):
    save_case(SPUR, path := tmp_path / "spur.json")
    assert main(["contingencies", str(path), "--mode", "dc", "--set", "emergency_factor=1.5", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["rows"][0]["loading_max_pct"] == approx(105 / 0.9) and printed["rows"][0]["vm_min_pu"] is None
    assert [row["limit"] for row in printed["violations"]] == [90, 90]
    assert main(["contingencies", str(path), "--mode", "dc"]) == 0
    out, err = capsys.readouterr()
    assert len(out.splitlines()) == 6 and "2 with a new violation and 1 with de-energised load" in err
    save_case(TWINS.remove("generators", 2).edit("generators", 1, v_set_pu=1), path)
    assert main(["contingencies", str(path), "--mode", "pf", "--set", "load_scale=20"]) == 1
    assert capsys.readouterr().err.startswith("The intact case has no solution")


@pytest.mark.parametrize(
    ("case", "arguments", "message"),
    [
        ("pjm5", {}, "needs a Case"),
        (TWINS, {"mode": "pf", "day": True}, "cannot schedule"),
        (TWINS, {"day": "yes"}, "True or False"),
        (TWINS, {"mode": "dc", "executor": 0}, "from 1 to 256"),
        (TWINS, {"slak": "shared"}, "no option 'slak'"),
        (TWINS.replace(contingencies=[{"id": 1, "elements": "branch 9"}]), {}, "no branch with id 9"),
    ],
)
def test_bad_input(case, arguments, message):
    with pytest.raises(InputError, match=message):
        contingencies(case, **arguments)


def test_the_study_itself_needs_no_solver():
    program = "import sys, engine.studies.contingencies; sys.exit(bool({'pyomo', 'pounce'} & set(sys.modules)))"
    subprocess.run([sys.executable, "-c", program], check=True, cwd=ROOT)
