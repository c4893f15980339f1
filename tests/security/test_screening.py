import numpy as np
import pytest
from pytest import approx

from engine import solve
from engine.analysis.security.screening import screen
from engine.case.outages import Outage, single_outages
from engine.deadline import Deadline
from tests.security.grids import awkward, flow_without
from tests.support import slow

WAYS = [{}, {"slack": "shared"}, {"q_limits": False}]


def limits_of(violations):
    return {(one.kind, one.element): one.value for one in violations}


@pytest.mark.parametrize("seed", [0, 4, 5, 13, *(slow(seed) for seed in range(14, 44))])
def test_each_outage_is_the_power_flow_with_its_elements_out(seed):
    case, options, random = awkward(seed), WAYS[seed // 4 % 3], np.random.default_rng(seed)
    intact = solve(case, mode="pf", **options)
    pairs = [random.choice(case.branches.index, 2, replace=False).tolist() for _ in range(3)]
    named = [Outage("contingency", k, tuple(("branches", id) for id in pair)) for k, pair in enumerate(pairs)]
    outages = [*single_outages(case), *named, Outage("contingency", 9, (("branches", 2), ("generators", 2)))]
    found = screen(case, intact.options, intact, outages, Deadline(600))
    assert [one.outage for one in found] == outages
    for one in found:
        flow = flow_without(case, intact, one.outage, **options)
        assert one.status == flow.status, one.outage
        if flow.has_dispatch:
            figures = flow.buses.vm_pu.min(), flow.buses.vm_pu.max(), flow.branches.loading_pct.max(), flow.shed_mw
            assert (one.vm_min_pu, one.vm_max_pu, one.loading_max_pct, one.lost_mw) == approx(figures, 1e-5), one.outage
            assert limits_of(one.violations) == approx(limits_of(flow.check.broken_limits), 1e-5, 1e-3), one.outage
    assert any(one.violations for one in found) and any(one.splits for one in found)
