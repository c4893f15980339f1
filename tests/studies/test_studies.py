import os
from functools import partial

import numpy as np
import pytest
from pytest import approx

from engine import InputError, condenser_sites, load_case, outages, sweep
from engine.case.edits import add_condenser
from engine.case.outages import SINGLES
from engine.options import Options
from engine.studies.study import Study
from engine.studies.trials import Trial, outage_trials
from tests.support import pypower_opf, slow, two_bus


@pytest.mark.parametrize(("name", "mode"), [("ieee14", "bf"), slow("ieee30", "dc")])
def test_outage_costs_are_pypowers(name, mode, pool):
    case = load_case(name)
    rows, compared = outages(case, mode=mode, executor=pool), 0
    for row in rows.itertuples():
        if expected := pypower_opf(case.edit(SINGLES[row.element], row.id, in_service=False), mode):
            assert (row.cost, row.shed_mw) == approx((expected["f"], 0), rel=1e-4, abs=1e-3)
            compared += 1
    assert len(rows) == len(case.branches) + len(case.generators) and compared > len(rows) / 2
    ranks = list(zip(rows.shed_mw.round(3).fillna(np.inf), rows.cost.round(3).fillna(np.inf), strict=True))
    assert ranks == sorted(ranks, reverse=True)


def test_an_outage_before_and_after_redispatch(pool):
    case = (
        two_bus(rating_mva=60)
        .add("branches", from_bus=1, to_bus=2, x_pu=0.1, rating_mva=60)
        .replace(flow_limit="active")
    )
    case = case.add("buses", pd_mw=5).add("branches", from_bus=2, to_bus=3, x_pu=0.1)
    rows = outages(case, executor=pool).set_index(["element", "id"])
    twin, spur = rows.loc["branch", 1], rows.loc["branch", 3]
    assert (twin.overloads, twin.cost) == approx((1, 600 + 45 * 50), rel=1e-5) and "loaded to 175.0 %" in twin.before
    assert twin.before_loading_pct == approx(175, abs=0.05) and 0.9 < twin.before_vm_min_pu < 1.05
    assert spur.shed_mw == 5 and "5 MW of load is de-energised" in spur.before
    assert rows.index[0] == ("branch", 3)


def test_a_sweep_marks_where_a_limit_starts_to_bind(pool):
    rows = sweep(two_bus(rating_mva=60), "load_scale", [0.5, 0.7, 0.9], modes=["sb", "dc"], executor=pool)
    assert rows.cost.tolist() == approx([500, 700, 900, 500, 1100, 2100])
    assert rows.starts_to_bind.tolist() == ["", "", "", "", "line 1–2 is at its 60 MW rating", ""]
    assert rows.ac_check.tolist()[:4] == ["passes", "fails", "fails", "passes"]


@pytest.mark.parametrize(
    ("parameter", "costs"), [("bid", [2000, 5000]), ("rating", [4200, 2600]), ("output", [4200, 2600])]
)
def test_a_sweep_of_one_element(parameter, costs, pool):
    assert sweep(two_bus(), parameter, [20, 60], id=1, mode="dc", executor=pool).cost.tolist() == approx(costs)


@pytest.mark.parametrize(("parameter", "value"), [("rating", 0), ("output", np.nan)])
def test_a_value_that_means_no_limit_keeps_its_row_and_says_so(parameter, value, pool):
    rows = sweep(two_bus(), parameter, [value, 20, 60], id=1, mode="dc", executor=pool)
    assert rows.cost.tolist() == approx([1000, 4200, 2600]) and rows.remark.tolist() == ["no limit", "", ""]
    assert rows.starts_to_bind.tolist() == ["", "", ""]
    assert "remark" not in sweep(two_bus(), "output", [0], id=1, mode="dc", executor=pool)


def test_a_failed_run_is_a_row(pool):
    rows = sweep(load_case("pjm5"), "sine_scale_deg", [10, 90], executor=pool)
    assert rows.status.tolist() == ["failed", "solved"] and "must exceed" in rows.message[0]
    with pytest.raises(InputError, match="no generator with id 9"):
        sweep(two_bus(), "bid", [1], id=9, executor=pool)


class Fatal:
    def __reduce__(self):
        return os._exit, (1,)


def test_a_study_outlives_a_worker(pool):
    trials = [Trial({}, addition=partial(add_condenser, bus=1, mvar=mvar)) for mvar in (Fatal(), 5.0)]
    study = Study("condensers", two_bus(), Options(), trials)
    study.run(pool)
    assert [study.rows[k]["status"] for k in (0, 1)] == ["failed", "solved"]


def test_rows_arrive_one_by_one_until_cancelled(pool):
    case, seen = load_case("ieee30"), []
    study = Study("outages", case, Options(mode="dc"), outage_trials(case))

    def watch(_):
        seen.append((len(study.table()), study.seconds_left > 0))
        if len(seen) == 3:
            study.cancel()

    study.run(pool, watch)
    assert seen == [(1, True), (2, True), (3, True)] and study.finished.is_set()


def test_the_best_condenser_site_is_where_the_voltage_sags(pool):
    case = two_bus(x_pu=0.5).edit("generators", 2, qmin_mvar=0, qmax_mvar=0)
    before = 100 * 0.95 * (1.05**2 - 0.95**2) ** 0.5 / 0.5  # MW over the line; a condenser lets it carry all 100
    rows = condenser_sites(case, 50, executor=pool)
    assert rows.bus.tolist() == [2, 1] and rows.saving.tolist() == approx([40 * (100 - before), 0], abs=0.05)
