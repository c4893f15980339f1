"""Each page's charts, tables and sentences on the PJM 5-bus case, against PYPOWER and arithmetic."""

import numpy as np
import pytest
from pypower.api import runpf
from pypower.idx_brch import BR_STATUS, MU_SF, MU_ST, PF, PT, QF, QT, RATE_A
from pypower.idx_bus import LAM_P, LAM_Q, PD, QD, VA, VM
from pypower.idx_gen import PG, QG, VG
from pytest import approx

from benchmarks.pglib import pglib_file
from tests.day.test_ways_in import night_and_day
from tests.pages.screen import amount, charts, diagram, figures, points, sentences
from tests.pages.test_day import run_study
from tests.pages.test_pages import REDISPATCH, opened, own_main, strict_figures, workspace  # noqa: F401
from tests.support import QUIET, REFERENCE, matrices_in, pypower_opf

UNITS, BUSES = ["G1", "G2", "G3", "G4", "G5"], ["1", "2", "3", "4", "5"]
BRANCHES = ["1–2", "1–4", "1–5", "2–3", "3–4", "4–5"]
OFFERS, CAPACITIES, UNIT_BUS_ROWS = [14, 15, 30, 40, 10], [40, 170, 520, 200, 600], [0, 0, 2, 3, 4]
PASSES = "✓ The dispatch passes the AC check, so it is AC-feasible."


def pjm5():
    return matrices_in(pglib_file("case5_pjm"))


@pytest.fixture(scope="module")
def exact():
    return pypower_opf(pjm5())


def by(labels, values, within=0.02):
    return approx(dict(zip(labels, values, strict=True)), abs=within)


def page(name, tab="", **options):
    return opened(workspace("pjm5", **options), name, tab)


def after_its_study(name, tab=""):
    work = workspace("pjm5")
    opened(work, name, tab).button[0].click().run()
    assert all(run.study.finished.wait(120) for run in work.store.studies.values())
    return opened(work, name, tab)


def test_dispatch_shows_the_outputs_and_the_merit_order(exact):
    app, outputs = page("dispatch", "Merit order"), exact["gen"][:, PG]
    assert figures(app) == {
        "Cost": f"{exact['f']:,.0f} $/h",
        "Losses": f"{outputs.sum() - 1000:.2f} MW",
        "Load shed": "0 MW",
        "AC check": "✓ Passes",
    }
    for sentence in (PASSES, "Line 4–5 is congested, at 240 MVA.", "The LMPs range from 10 to 39.71 $/MWh."):
        assert sentence in sentences(app)
    drawn = charts(app)
    assert list(drawn) == ["Output and its range", "Merit order"]
    assert points(drawn["Output and its range"]["Output"]) == by(UNITS, outputs)
    assert points(drawn["Output and its range"]["Allowed range"]) == by(UNITS, CAPACITIES)
    blocks, cheapest_first = drawn["Merit order"]["Names"], np.argsort(OFFERS)
    widths = np.take(CAPACITIES, cheapest_first)
    assert blocks["text"] == ["G5", "G1", "G2", "G3", "G4"] and blocks["y"] == approx(sorted(OFFERS))
    assert blocks["x"] == approx(widths.cumsum() - widths / 2, abs=0.02)
    assert drawn["Merit order"]["Demand and losses: 1,005 MW"]["x"] == approx([outputs.sum()] * 2, abs=0.02)
    assert diagram(app, "buses") == approx(exact["bus"][:, VM], abs=1e-3)


def test_dispatch_says_that_economic_dispatch_fails_the_ac_check():
    app = page("dispatch", mode="sb")
    assert figures(app)["Cost"] == "14,810 $/h"  # 600 × 10 + 40 × 14 + 170 × 15 + 190 × 30
    assert figures(app)["AC check"] == "✗ Fails" and "AC check" in sentences(app) and PASSES not in sentences(app)
    assert "G3 is marginal, and sets the system λ" in sentences(app)


def test_dispatch_shows_reactive_power_and_the_reasons(exact):
    drawn, units = charts(page("dispatch", "Reactive power")), exact["gen"]
    assert points(drawn["Reactive output"]["Output"]) == by(UNITS, units[:, QG], 0.1)
    for name, (p, q) in zip(UNITS, units[:, [PG, QG]], strict=True):
        point = drawn[f"{name}: P–Q curve"]["Operating point"]
        assert point["x"] + point["y"] == approx([p, q], abs=0.1)
    why = page("dispatch", "Why each generator runs").dataframe[0].value["Why"].tolist()
    assert why[0].startswith("G1 runs at full output") and "(14 $/MWh) is below the LMP at its bus (16.94" in why[0]
    assert ["marginal" in reason for reason in why] == [False, False, True, False, True]
    rows = page("dispatch", "Table and downloads").dataframe[0].value
    assert rows["Cost ($/h)"].tolist() == approx(units[:, PG] * OFFERS, abs=1)


def test_network_shows_the_flows_and_the_voltages(exact):
    app, branches = page("network", "Branches, most loaded first"), exact["branch"]
    mva = np.maximum(np.hypot(branches[:, PF], branches[:, QF]), np.hypot(branches[:, PT], branches[:, QT]))
    for table in app.dataframe:
        loadings = table.value.set_index("Branch")["Loading (%)"]
        assert loadings.to_dict() == by(BRANCHES, 100 * mva / branches[:, RATE_A], 0.1)
        assert loadings.is_monotonic_decreasing
    assert app.dataframe[1].value.set_index("Branch")["P at from end (MW)"].to_dict() == by(BRANCHES, branches[:, PF])
    assert diagram(app, "lines") == approx(abs(branches[:, PF]), abs=0.6)
    assert "The largest cause of that spread is that line 4–5 is at its 240 MVA rating." in sentences(app)
    buses = page("network", "Buses").dataframe[1].value
    assert buses["Voltage (pu)"].tolist() == approx(exact["bus"][:, VM], abs=2e-4)
    assert buses["Angle (°)"].tolist() == approx(exact["bus"][:, VA], abs=0.01)
    assert "The state that is shown violates no limit." in sentences(page("network", "Violated limits"))


@pytest.mark.parametrize(
    ("tab", "columns"),
    [
        ("Active flows", {"P, from → to": PF, "P, to → from": PT}),
        ("Reactive flows", {"Q, from → to": QF, "Q, to → from": QT}),
    ],
)
def test_bf_vs_ac_shows_both_ends_of_each_branch(tab, columns, exact):
    app = page("bf_vs_ac", tab)
    drawn = charts(app)
    assert "✓ Refitted BF equals AC." in sentences(app) and list(drawn) == list(columns)
    for title, column in columns.items():
        for model in ("Refitted BF", "AC"):
            assert points(drawn[title][model]) == by(BRANCHES, exact["branch"][:, column], 0.1)


def test_bf_vs_ac_tells_a_model_from_the_exact_optimum(exact):
    app = opened(workspace("pjm5", mode="dc"), "bf_vs_ac", "Voltages and angles", against="optimum")
    drawn, dc_angles, angles = charts(app), pypower_opf(pjm5(), "dc")["bus"][:, VA], exact["bus"][:, VA]
    voltages = drawn["Voltage magnitude"]["AC"]
    assert np.add(voltages["base"], voltages["y"]) == approx(exact["bus"][:, VM], abs=1e-4)
    assert points(drawn["Voltage angle"]["DC"]) == by(BUSES, dc_angles, 0.002)
    assert points(drawn["Voltage angle"]["AC"]) == by(BUSES, angles, 0.002)
    [difference] = drawn["Voltage angle, DC − AC"].values()
    assert points(difference) == by(BUSES, dc_angles - angles, 0.002)
    assert "equals AC" not in sentences(app) and "DC mode does not model this" in sentences(app)


@pytest.mark.parametrize(("mode", "key"), [("bf", "ac_prices"), ("dc", "dc_prices")])
def test_prices_shows_the_lmps_and_their_parts(mode, key):
    app, prices = page("prices", "LMPs", mode=mode), REFERENCE["pglib"]["case5_pjm"][key]
    parts = charts(app)["LMP and its components"]
    assert points(parts.pop("LMP")) == by(BUSES, prices)
    assert list(parts) == ["Energy", *["Losses"] * (mode == "bf"), "Congestion"]
    assert parts["Energy"]["y"] == approx([prices[3]] * 5, abs=0.02)  # bus 4 is the reference
    assert np.sum([part["y"] for part in parts.values()], axis=0) == approx(prices, abs=0.03)
    assert diagram(app, "buses") == approx(prices, abs=0.06)
    assert "because of congestion" in sentences(app)


def test_prices_shows_what_reactive_power_and_a_rating_are_worth(exact):
    [prices] = charts(page("prices", "Reactive power prices"))["Reactive power price"].values()
    assert points(prices) == by(BUSES, exact["bus"][:, LAM_Q], 0.002)
    assert "DC mode has no reactive power" in sentences(page("prices", "Reactive power prices", mode="dc"))
    savings = points(charts(page("prices", "Binding constraints"))["Shadow prices"][""])
    rating = savings["line 4–5 is at its 240 MVA rating (relaxed by 1 MVA)"]
    assert rating == max(savings.values()) == approx(exact["branch"][5, [MU_SF, MU_ST]].sum(), abs=0.02)


def test_prices_shows_who_pays_and_who_earns(exact):
    app, prices = page("prices", "Settlement"), exact["bus"][:, [LAM_P, LAM_Q]]
    revenues = (exact["gen"][:, [PG, QG]] * prices[UNIT_BUS_ROWS]).sum(axis=1)
    paid, shown = (exact["bus"][:, [PD, QD]] * prices).sum(), figures(app)
    assert (amount(shown["Loads pay"]), amount(shown["Suppliers earn"])) == approx((paid, revenues.sum()), abs=1)
    surplus = amount(shown["Congestion rent"]) + amount(shown["Loss and voltage surplus"])
    assert surplus == approx(paid - revenues.sum(), abs=1)
    drawn = charts(app)["Revenue and cost"]
    assert points(drawn["Revenue"]) == by(UNITS, revenues, 0.5)
    assert points(drawn["Cost"]) == by(UNITS, exact["gen"][:, PG] * OFFERS, 0.5)


def test_prices_shows_the_proof_closing_its_gap(exact):
    app = page("prices", "Proof", certify=True)
    drawn, first_gap_pct = charts(app), REFERENCE["pglib"]["case5_pjm"]["sdp_gap_pct"]
    best, lower = (
        drawn["The optimality gap, round by round"][name]["y"] for name in ("Best dispatch found", "Lower bound")
    )
    assert best == approx([exact["f"]] * len(best), abs=0.05) and lower == sorted(lower)
    assert 100 * (1 - lower[0] / exact["f"]) == approx(first_gap_pct, abs=0.05)
    assert exact["f"] * (1 - 1e-4) <= lower[-1] <= exact["f"] + 0.05
    assert points(drawn["Local optima and the lower bound"]["Found"]) == by(["Best"], [exact["f"]], 0.05)
    assert "Globally optimal" in sentences(app)


def test_compare_shows_each_modes_dispatch(exact):
    app, dc = page("compare", "Modes"), pypower_opf(pjm5(), "dc")
    outputs = {"SB": [40, 170, 190, 0, 600], "DC": dc["gen"][:, PG]} | dict.fromkeys(
        ("BF", "UC", "AC"), exact["gen"][:, PG]
    )
    drawn = charts(app)["How the dispatch shifts"]
    assert {mode: points(trace) for mode, trace in drawn.items()} == {
        mode: by(UNITS, mw) for mode, mw in outputs.items()
    }
    costs = app.dataframe[0].value.set_index("Figure").loc["Cost ($/h)"].map(amount)
    assert costs.to_dict() == by(outputs, [14_810, dc["f"], *[exact["f"]] * 3], 1)


def test_compare_shows_a_scenario(exact):
    app = page("compare", "Scenarios")
    drawn = charts(app)
    assert list(drawn) == ["Active output", "LMP and its components", "Voltage magnitude"]
    assert points(drawn["Active output"]["Output"]) == by(UNITS, exact["gen"][:, PG])
    assert points(drawn["LMP and its components"]["LMP"]) == by(BUSES, exact["bus"][:, LAM_P])
    assert points(drawn["Voltage magnitude"]["Voltage"]) == by(BUSES, exact["bus"][:, VM] - 1, 1e-4)
    assert PASSES in sentences(app)


def test_the_lab_shows_its_dispatch_its_valley_and_what_a_low_penalty_does(exact):
    assert points(charts(page("bezier_lab", "Curves"))["Active output"]["Output"]) == by(UNITS, exact["gen"][:, PG])
    swarm = charts(page("bezier_lab", "Swarm"))["Convergence of the particle swarm"]
    errors, [least, _] = swarm["Best particle"]["y"], swarm["Minimax optimum"]["y"]
    assert errors == sorted(errors, reverse=True) and 0.999 * least <= errors[-1] < swarm["End tangents"]["y"][0]
    solve = charts(page("bezier_lab", "Butterfly"))["The butterfly"]["This solve"]
    assert solve["x"] and solve["y"] == approx(np.square(solve["x"]), abs=1e-6)
    app = page("bezier_lab", "What the options do")
    costs, residuals = (
        points(charts(app)[name][name]) for name in ("Cost with lost load ($/h)", "Largest residual (MW)")
    )
    assert costs[0.1] < costs[1000] == approx(exact["f"], abs=0.1) and residuals[0.1] > 1 > 1000 * residuals[1000]
    assert "At 0.1: This result is unphysical." in sentences(app) and "At 1000:" not in sentences(app)


def test_a_sweep_shows_each_load():
    app = after_its_study("studies")
    drawn = charts(app)
    assert "Finished: 13 of 13 runs. No dispatch sheds load." in sentences(app)
    for step, scale in ((0, 0.6), (6, 0.9), (12, 1.2)):
        ppc = pjm5()
        ppc["bus"][:, [PD, QD]] *= scale
        expected = pypower_opf(ppc)
        for title, name, value, within in (
            ("Cost with lost load", "BF", expected["f"], 0.1),
            ("Highest and lowest LMP", "BF, highest", expected["bus"][:, LAM_P].max(), 0.02),
            ("Highest and lowest LMP", "BF, lowest", expected["bus"][:, LAM_P].min(), 0.02),
            ("Lowest voltage", "BF", expected["bus"][:, VM].min(), 1e-3),
            *(("Dispatch", unit, mw, 0.05) for unit, mw in zip(UNITS, expected["gen"][:, PG], strict=True)),
        ):
            trace = drawn[title][name]
            assert (trace["x"][step], trace["y"][step]) == (approx(scale), approx(value, abs=within)), (title, name)


def test_security_shows_what_each_outage_sheds_costs_and_overloads(exact):
    drawn = charts(after_its_study("security", REDISPATCH))
    shed = points(drawn["Load shed"][""])
    assert list(shed) == ["G5", "G3"] and shed["G5"] == approx(1000 - 930, abs=2)  # and the losses
    changes = points(drawn["Change in the cost with lost load"][""])
    overloads = drawn["What each outage overloads, before any redispatch"][""]
    for row in (0, 1, 2):
        ppc, outage = pjm5(), f"line {BRANCHES[row]}"
        ppc["branch"][row, BR_STATUS] = 0
        assert changes[outage] == approx(pypower_opf(ppc)["f"] - exact["f"], abs=1)
        ppc["gen"][:, PG], ppc["gen"][:, VG] = exact["gen"][:, PG], exact["bus"][UNIT_BUS_ROWS, VM]
        line = runpf(ppc, QUIET)[0]["branch"][5]
        loading = 100 * max(np.hypot(line[PF], line[QF]), np.hypot(line[PT], line[QT])) / line[RATE_A]
        assert overloads["z"][overloads["y"].index(outage)][overloads["x"].index("4–5")] == approx(loading, rel=0.02)


def test_planning_shows_what_a_condenser_saves_at_each_bus(exact):
    def saving(row):
        """Where reactive power has a price, the condenser gives all of its 20 MVAr."""
        ppc = pjm5()
        ppc["bus"][row, QD] -= 20
        return exact["f"] - pypower_opf(ppc)["f"]

    app, savings = run_study(workspace("pjm5"), "condenser", **{"device-size-200": 20}), list(map(saving, range(5)))
    assert diagram(app, "buses") == approx(savings, abs=0.05)
    assert f"The best site tried is bus 2, where it saves {max(savings):.1f}" in sentences(app)


def test_a_day_shows_each_hours_dispatch_and_prices():
    """The line carries 100 MW, so the dear unit gives the rest of the second hour's 150."""
    app = opened(workspace(night_and_day(), mode="dc"), "day", "LMPs")
    drawn = charts(app)
    assert figures(app)["Cost"] == "4,000 $"
    stack = drawn["Dispatch against demand"]
    assert [points(stack[name]) for name in ("G1", "G2", "Demand")] == [
        by([1, 2], mw) for mw in ([50, 100], [0, 50], [50, 150])
    ]
    assert [points(drawn["LMPs"][bus]) for bus in ("Bus 1", "Bus 2")] == [by([1, 2], [10, 10]), by([1, 2], [10, 50])]


def test_the_editor_shows_the_case():
    app = page("case", "Generators")
    rows = app.dataframe[0].value
    assert "✓ No errors were found." in sentences(app)
    assert rows[["pmax_mw", "cost_linear"]].astype(float).T.to_numpy().tolist() == [CAPACITIES, OFFERS]
    app = page("case", "Curves")
    cost = charts(app)["Total cost curve"]["Cost"]
    assert cost["x"][-1] == 40 and cost["y"] == approx(np.multiply(cost["x"], 14))
    region = charts(app)["G1: P–Q curve"]["Allowed"]
    assert [min(region["x"]), max(region["x"]), min(region["y"]), max(region["y"])] == [0, 40, -30, 30]


def test_a_lesson_shows_its_answer_once_it_has_been_guessed():
    app = page("lessons")
    assert "The load is 1,000 MW. G5 offers 600 MW at 10 $/MWh" in sentences(app) and not charts(app)
    next(one for one in app.button if "the offer of the last generator needed" in one.label).click().run()
    assert "Your answer is right" in sentences(app) and "the last 190 MW" in sentences(app)
    assert charts(app)["Merit order"]["Demand: 1,000 MW"]["x"] == [1000, 1000]
