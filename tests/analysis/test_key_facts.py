"""The first screen's facts, against arithmetic, and by acting on them."""

import pytest

from engine import Case, load_case, solve
from engine.analysis.flow.take_over import taken_over
from engine.text.key_facts import key_facts
from tests.support import solved, two_bus


def said(case, result=None, **options):
    return [fact.text for fact in key_facts(case, result or solve(case, **options))]


def triangle(reference):
    """Equal reactances. A MW from bus 1 to bus 3 puts 1/3 MW on line 2–3, and one to bus 2 takes 1/3 MW off it.

    So with that line congested, the LMP at bus 2 is 2 × 10 − 100 $/MWh.
    """
    return Case(
        [{"id": id, "pd_mw": 150 * (id == 3), "reference": id == reference} for id in (1, 2, 3)],
        [{"id": bus, "bus": bus, "pmax_mw": 200, "cost_linear": offer} for bus, offer in ((1, 10), (3, 100))],
        [
            {"id": id, "from_bus": a, "to_bus": b, "x_pu": 0.1, "rating_mva": rating}
            for id, (a, b, rating) in enumerate(((1, 2, 0), (1, 3, 0), (2, 3, 30)), 1)
        ],
        settings={"flow_limit": "active"},
    )


def test_the_first_screen_says_what_acting_on_it_shows():
    case, result = load_case("caribbean11"), solved("caribbean11")
    assert said(case, result) == [
        "G3 is dispatched out of merit, to support the voltage at bus 7.",
        "Line 10–11 is congested, at 23 MW.",
        "The LMP at bus 10 is negative, because load there relieves that branch.",
    ]
    supported = solve(case.add("compensators", bus=7, qmin_mvar=0, qmax_mvar=30), mode="ac")
    assert supported.generators.p_mw[3] < 0.01 < result.generators.p_mw[3]
    more = case.edit("buses", 10, pd_mw=case.buses.pd_mw[10] + 0.5)
    assert solve(more, mode="ac").cost < result.cost
    assert solve(taken_over(more, result, result), mode="pf").branches.loading_pct[12] < 99.8


@pytest.mark.parametrize("reference", [1, 2, 3])
def test_a_negative_lmp_has_the_same_reason_wherever_the_reference_is(reference):
    assert said(triangle(reference), mode="dc") == [
        "Line 2–3 is congested, at 30 MW.",
        "The LMP at bus 2 is negative, because load there relieves that branch.",
        "The LMPs range from -80 to 100 $/MWh.",
    ]


def test_a_negative_offer_is_not_taken_for_congestion():
    case = two_bus(rating_mva=60).edit("generators", 1, cost_linear=-5)
    assert "The LMP at bus 1 is negative, because the marginal generator, G1, has a negative offer." in said(
        case, mode="dc"
    )
    assert said(case, mode="sb")[0].startswith("The system λ is negative, because the marginal generator, G1,")


def test_one_price_is_called_the_system_lambda_only_where_there_is_one():
    assert said(two_bus(), mode="dc") == ["G1 is marginal, and sets the system λ of 10 $/MWh."]
    islands = two_bus(in_service=False).edit("buses", 1, pd_mw=5)
    assert said(islands, mode="dc") == ["The LMPs range from 10 to 50 $/MWh."]
    assert not any("marginal" in text for text in said(two_bus(), mode="dc", load_scale=50))
    assert said(two_bus(), mode="pf") == said(two_bus().replace(generators=[]), mode="dc") == []


def test_further_congestion_is_counted():
    """PYPOWER's optimum of IEEE 118 loads two branches to their ratings."""
    assert (
        said(load_case("ieee118"), solved("ieee118"))[0]
        == "Line 49–69 is congested, at 87 MVA. Another branch is congested too."
    )
