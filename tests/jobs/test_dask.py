"""Every function that takes an `executor` gives the same rows on a Dask cluster."""

from inspect import isfunction, signature

import pandas as pd
import pytest
from distributed import LocalCluster

from engine import api, load_case
from engine.jobs.executors import InProcess
from tests.support import two_bus

GRID = load_case("pjm5")
DAY = two_bus().replace(hours=[{"hour": 1, "load_scale": 0.5}, {"hour": 2, "load_scale": 1.5}])
STUDIES = {
    "sweep": lambda **where: api.sweep(GRID, "load_scale", [0.9, 1], mode="dc", **where),
    "outages": lambda **where: api.outages(GRID, mode="dc", **where),
    "contingencies": lambda **where: api.contingencies(GRID, **where),
    "contingencies of a day": lambda **where: api.contingencies(DAY, day=True, mode="dc", **where),
    "headroom": lambda **where: api.headroom(GRID, [2, 4], **where),
    "condenser_sites": lambda **where: api.condenser_sites(two_bus(), 50, **where),
    "storage_sites": lambda **where: api.storage_sites(DAY, [10], mode="dc", **where),
    "renewables": lambda **where: api.renewables(DAY, "wind", 2, [10, 20], mode="dc", **where),
}


@pytest.fixture(scope="module")
def cluster():
    on_loopback = {"host": "127.0.0.1", "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=1, threads_per_worker=2, dashboard_address=None, **on_loopback) as started:
        yield started


def test_no_study_is_left_out():
    public = {name: one for name, one in vars(api).items() if isfunction(one) and not name.startswith("_")}
    assert {name for name, one in public.items() if "executor" in signature(one).parameters} <= STUDIES.keys()


@pytest.mark.parametrize("name", STUDIES)
def test_a_cluster_gives_the_same_rows(name, cluster, monkeypatch):
    monkeypatch.setattr("engine.studies.contingencies.CHUNK", 4)
    before = cluster.scheduler.n_tasks
    there, here = (STUDIES[name](executor=where) for where in (cluster.scheduler_address, InProcess()))
    assert cluster.scheduler.n_tasks >= before + 2 and len(there) >= 2 and "failed" not in set(there.status)
    pd.testing.assert_frame_equal(there, here)
    if name.startswith("contingencies"):
        pd.testing.assert_frame_equal(there.violations, here.violations)
