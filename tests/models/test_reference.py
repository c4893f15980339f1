"""Published and independently computed values."""

import pytest
from pytest import approx

from benchmarks.pglib import pglib_case, published_costs
from engine import load_case, solve
from engine.case.edits import differences
from tests.support import REFERENCE, pypower_opf, shaken, solved, with_commitment_data

PGLIB = {name: values for name, values in REFERENCE["pglib"].items() if name != "source"}
BUILT_IN = {"pjm5": "case5_pjm", "rts24": "case24_ieee_rts"} | {
    f"ieee{n}": f"case{n}_ieee" for n in (14, 30, 57, 118, 300)
}


@pytest.mark.parametrize(
    ("mode", "key", "feasible"),
    [("sb", "sb", False), ("dc", "dc", False), ("bf", "ac", True), ("ac", "ac", True), ("uc", "uc", True)],
)
def test_the_11_bus_dispatches(mode, key, feasible):
    result, expected = solved("caribbean11", mode=mode), REFERENCE["caribbean11"][key]
    assert result.cost == approx(expected["cost"], rel=5e-4)
    assert result.generators.p_mw.tolist() == approx(expected["p_mw"], abs=0.05)
    assert result.check.feasible is feasible
    if "q_mvar" in expected:
        assert result.generators.q_mvar.tolist() == approx(expected["q_mvar"], abs=0.05)
    if "ac_shed_mw" in expected:
        assert result.check.shed_mw == approx(expected["ac_shed_mw"], abs=0.01)


@pytest.mark.parametrize("mode", ["dc", "ac", "bf"])
@pytest.mark.parametrize("name", PGLIB)
def test_pglib_costs_and_prices(name, mode):
    result, key = solve(pglib_case(name), mode=mode), "dc" if mode == "dc" else "ac"
    assert result.cost == approx(PGLIB[name][key], rel=1e-4)
    if prices := PGLIB[name].get(f"{key}_prices"):
        assert result.buses.price.tolist() == approx(prices, abs=0.05)


@pytest.mark.parametrize(
    "name", ["case3_lmbd__api", "case30_as__sad", "case89_pegase", "case179_goc__sad", "case197_snem"]
)
def test_bf_reaches_the_published_cost(name):
    assert solve(pglib_case(name)).cost == approx(published_costs(300)[name], rel=1e-4)


@pytest.mark.parametrize("name", [name for name in REFERENCE["commitment"] if name.startswith("case")])
def test_commitment_costs(name):
    expected, case = REFERENCE["commitment"][name], pglib_case(name)
    case = load_case("ieee118_uc") if "118" in name else with_commitment_data(case) if expected["derived"] else case
    result = solve(case, mode="uc")
    assert result.cost == approx(expected["cost"], rel=1e-3)
    assert result.check.feasible


@pytest.mark.parametrize(("preset", "voltage_pct", "angle_deg"), [("paper", 0.005, 0.2), ("refined", 1e-5, 0.001)])
def test_ieee118_against_the_power_flow(preset, voltage_pct, angle_deg):
    check = solved("ieee118", preset=preset).check
    assert 0 < check.vm_error_mean_pct <= voltage_pct
    assert 0 < check.va_error_max_deg <= angle_deg


def test_the_30_bus_reconstruction_shows_the_papers_finding():
    dc, bf = (solved("ieee30_paper", mode=mode, commit=True) for mode in ("dc", "bf"))
    assert not dc.check.feasible and dc.check.shed_mw > 10
    assert bf.check.feasible and bf.shed_mw == bf.check.shed_mw == 0
    assert bf.generators.p_mw[[1, 6]].tolist() == approx([147, 65], abs=1e-3)
    assert bf.buses[["load_mw", "load_mvar"]].sum().tolist() == approx([279, 107.2])
    assert "reconstruction" in load_case("ieee30_paper").settings["description"]


@pytest.mark.parametrize("name", BUILT_IN)
def test_built_in_pglib_cases_are_unchanged(name):
    changed = {change.column for change in differences(pglib_case(BUILT_IN[name]), load_case(name))}
    assert changed == {"name", "description", "source", "licence", "x", "y"}


@pytest.mark.parametrize("mode", ["dc", "bf"])
def test_random_changes_give_pypowers_cost(mode):
    pairs = [(case, expected) for case in map(shaken, range(16)) if (expected := pypower_opf(case, mode))]
    assert len(pairs) >= 10
    for case, expected in pairs:
        assert solve(case, mode=mode).cost == approx(expected["f"], rel=1e-4)
