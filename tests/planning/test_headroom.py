"""The headroom of a bus: against references and arithmetic, and by acting on it."""

import json

import pytest
from pytest import approx

from engine import InputError, headroom, load_case, solve
from engine.cli import main
from engine.jobs.executors import InProcess
from tests.planning.references import references
from tests.support import changed, shaken, slow, two_bus

FULL = two_bus(rating_mva=60)  # bus 2 can have 60 MW over the line and 200 MW of its own


def rows_of(case, buses=None, **options):
    return headroom(case, buses, executor=InProcess(), **options).set_index("bus")


@pytest.mark.parametrize(("reference", "mode"), references("headroom"))
def test_the_references(reference, mode):
    expected = {int(bus): mw for bus, mw in reference["load_mw"].items()}
    rows = rows_of(changed(reference), expected, mode=mode, **reference["options"])
    assert rows.headroom_mw.to_dict() == approx(expected, rel=1e-4) and rows.headroom_mw.is_monotonic_decreasing


@pytest.mark.parametrize(
    ("seed", "options"),
    [
        (0, {"mode": "bf"}),
        (1, {"mode": "bf", "power_factor": 0.9}),
        (14, {"mode": "bf"}),  # the last kW would cost more than lost load
        (2, {"mode": "dc", "secure": True}),
        (4, {"mode": "bf", "secure": True}),
        *(slow(seed, {"mode": mode, "secure": seed % 3 == 0}) for seed in range(5, 25) for mode in ("dc", "bf")),
    ],
)
def test_that_much_load_sheds_nothing_and_a_little_more_does(seed, options):
    case = shaken(seed).replace(emergency_factor=1.5)
    solving = {name: value for name, value in options.items() if name != "power_factor"} | {"load_scale": 0.7}
    before = solve(case, **solving).shed_mw
    tangent = (options.get("power_factor", 1) ** -2 - 1) ** 0.5
    for bus, mw in rows_of(case, case.buses.index[[1, -1]], load_scale=0.7, **options).headroom_mw.items():
        now = case.buses.loc[bus]
        at, beyond = (
            solve(
                case.edit("buses", bus, pd_mw=now.pd_mw + more / 0.7, qd_mvar=now.qd_mvar + tangent * more / 0.7),
                **solving,
            )
            for more in (mw, 1.005 * mw + 0.1)
        )
        assert at.shed_mw == approx(before, rel=1e-6, abs=0)
        assert beyond.shed_mw > before + 1e-3 or (mw == 0 and before > 0)


@pytest.mark.parametrize("mode", ["dc", "bf"])
def test_by_arithmetic(mode):
    case = FULL.replace(flow_limit="active").edit("generators", 2, pmin_mw=10)
    load, generation = rows_of(case, mode=mode), rows_of(case, mode=mode, generation=True)
    assert load.headroom_mw.to_dict() == approx({1: 260, 2: 160}, abs=0.02)
    assert set(load.limit) == {"Line 1–2 is at its 60 MW rating."}
    assert generation.headroom_mw.to_dict() == approx({1: 60, 2: 90}, abs=0.02)
    assert generation.limit.to_dict() == {
        1: "Line 1–2 is at its 60 MW rating.",
        2: "Every generator is at its minimum output.",
    }


def test_costs_play_no_part():
    cheap_to_shed = FULL.replace(shed_price=60).edit("generators", 1, cost_linear=-500)
    cheap_to_shed = cheap_to_shed.add("generators", bus=2, pmax_mw=5, cost_linear=900)
    row = rows_of(cheap_to_shed, [2], mode="dc").loc[2]
    assert row.headroom_mw == approx(165) and "costs more than the value of lost load" in row.message


def test_a_cap_on_co2_and_the_controls_count():
    capped = FULL.replace(generators=FULL.generators.assign(co2_t_per_mwh=0.5), co2_cap_t_per_h=70)
    assert rows_of(capped, [2], mode="dc").loc[2, ["headroom_mw", "limit"]].tolist() == [
        40,
        "The emissions are at the CO2 cap of 70 t/h.",
    ]
    twin = FULL.add("branches", from_bus=1, to_bus=2, x_pu=0.1, rating_mva=100, shift_min_deg=-10, shift_max_deg=10)
    assert [rows_of(twin, [2], mode="dc", controls=on).headroom_mw[2] for on in (False, True)] == approx([220, 260])


def test_shedding_and_islands():
    case = FULL.edit("buses", 2, pd_mw=300).add("buses", id=3).add("buses", id=4).add("buses", id=5, pd_mw=10)
    case = case.add("generators", bus=3, pmax_mw=25).add("generators", bus=5, pmax_mw=40)
    rows = rows_of(case, mode="dc")
    assert rows.headroom_mw.to_dict() == approx({1: 0, 2: 0, 3: 25, 4: 0, 5: 30}, abs=0.002)
    assert rows.limit[[1, 4, 5]].tolist() == [
        "The dispatch already sheds 40 MW.",
        "The bus is de-energised.",
        "Every generator in its island is at its maximum output.",
    ]


def test_a_case_with_no_solution_gives_rows_that_say_so():
    rows = rows_of(FULL.edit("generators", 1, pmin_mw=150), mode="dc")
    assert rows.status.tolist() == ["infeasible"] * 2 and rows.headroom_mw.isna().all()


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"buses": [99]}, "no bus 99"),
        ({"buses": []}, "at least one bus"),
        ({"power_factor": 0}, "power factor"),
        ({"mode": "pf"}, "choose the mode"),
    ],
)
def test_bad_input(given, words):
    with pytest.raises(InputError, match=words):
        headroom(load_case("pjm5"), **given)


def test_the_command_on_a_worker(capsys):
    assert (
        main(
            [
                "headroom",
                "pjm5",
                "--buses",
                "2",
                "--mode",
                "dc",
                "--json",
                "--workers",
                "1",
                "--set",
                "secure=true",
                "--set",
                "emergency_factor=1.3",
            ]
        )
        == 0
    )
    [row] = json.loads(capsys.readouterr().out)["rows"]
    assert (row["bus"], row["headroom_mw"]) == (2, approx(220)) and "if line 2–3 tripped" in row["limit"]
