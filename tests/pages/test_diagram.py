"""The diagram's data, and the gestures that come back from it."""

import base64
import io
import json

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from engine import Case, InputError, load_case, solve
from engine.files.scenario import Scenario
from pages.charts.diagram.layout import layout_of
from pages.charts.diagram.scene import scene_of
from pages.charts.diagram.shading import SHADES, Shading
from pages.charts.diagram.states import Shown, own_state, states_of
from pages.state.workspace import request_for
from pages.views.shared.gestures import edited
from tests.support import solved, two_bus


def drawn(case, result):
    scene = scene_of(case, case, next(iter(states_of(result).values())))
    json.dumps(scene, allow_nan=False)
    return scene


def test_a_flow_with_no_solution_says_so():
    case = two_bus(x_pu=0.9).edit("generators", 2, qmin_mvar=0, qmax_mvar=0)
    scene = drawn(case, solve(case, mode="sb"))
    assert "the power flow does not converge" in scene["title"] and scene["lines"][0]["text"] == ""


def test_a_dark_bus_and_its_lost_load_look_so():
    case = two_bus(in_service=False).remove("generators", 2).edit("buses", 1, pd_mw=5)
    bus = drawn(case, solve(case))["buses"][1]
    assert "off" in bus["look"] and (bus["load"]["look"], bus["load"]["text"]) == ("bad", "100 of 100 MW shed")


def test_the_units_of_a_bus_add_up_to_one_symbol():
    [plant] = next(bus["plants"] for bus in drawn(load_case("rts24"), solved("rts24"))["buses"] if bus["id"] == 22)
    assert (plant["letter"], plant["text"]) == ("×6", "300 MW")


def test_units_of_different_kinds_keep_their_own_symbols():
    case = two_bus().edit("generators", 2, bus=1).add("generators", bus=1, pmax_mw=0, qmin_mvar=-5, qmax_mvar=5)
    for _ in range(2):
        case = case.add("compensators", bus=1, qmin_mvar=3, qmax_mvar=3.001)
    plants = {plant["letter"]: plant["text"] for plant in drawn(case, solve(case))["buses"][0]["plants"]}
    assert list(plants) == ["×2", "G3", "C×2"] and (plants["×2"], plants["C×2"]) == ("100 MW", "6 MVAr")


@pytest.mark.parametrize(
    ("rating", "look", "brief"),
    [(112, set(), None), (102, {"heavy"}, "98 %"), (100.3, {"heavy"}, "99.7 %"), (80, {"binds"}, "100 %")],
)
def test_a_line_above_90_per_cent_stands_out(rating, look, brief):
    case = two_bus(rating_mva=rating)
    scene = scene_of(case, case, own_state(solve(case, mode="dc")))
    [line] = scene["lines"]
    assert (set(line["look"].split()) - {"figure"}, line.get("brief")) == (look, brief)
    assert ("Loaded above 90 %" in [text for _, text in scene["legend"]]) == ("heavy" in look)


def paint_under_buses(scene):
    """Red, green, blue and opacity."""
    frame = scene["contour"]
    picture = Image.open(io.BytesIO(base64.b64decode(frame["image"].partition(",")[2]))).convert("RGBA")
    cells = [(bus["x"] - frame["x"], frame["y"] - bus["y"]) for bus in scene["buses"]]
    return [picture.getpixel((int(x / frame["cell"]), int(y / frame["cell"]))) for x, y in cells]


def test_the_contour_has_each_buss_colour_under_it_and_none_under_a_dark_bus():
    case = two_bus(rating_mva=60).add("buses", pd_mw=5)
    scene = scene_of(case, case, own_state(solve(case, mode="dc")), "price")
    cheap, dear, dark = paint_under_buses(scene)
    assert [list(cheap[:3]), list(dear[:3])] == SHADES[[0, -1]].tolist() and min(cheap[3], dear[3]) > 100
    assert dark[3] == 0 and [text for _, text in scene["legend"][:2]] == ["LMP 10 $/MWh to", "50 $/MWh"]


def test_equal_values_have_no_contour():
    for shading in (Shading(pd.Series({1: 10, 2: 10 + 1e-7}), "$/h"), Shading(pd.Series({1: 1.05, 2: 1.05}), "pu", 1)):
        scene = scene_of(two_bus(), two_bus(), Shown(""), shading)
        assert scene["contour"] is None and scene["legend"][0][1].endswith("all equal")


def test_the_buses_of_a_substation_are_parted_but_a_dragged_bus_stays_put():
    sites = np.repeat([x + 1j * y for x in range(3) for y in range(3)], 3)
    points = sites + np.tile([0, 0, 0.001], 9)
    base = Case([{"id": k, "x": at.real, "y": at.imag} for k, at in enumerate(points, 1)], [], [])
    layout = layout_of(base, base)
    apart = np.abs(layout.buses[:, None] - layout.buses)[np.triu_indices(len(points), 1)]
    assert apart.min() > 0.7 * layout.spacing > 0.2 and np.abs(layout.buses - sites).max() < 0.6
    moved = layout_of(base, base.edit("buses", 1, x=1.01, y=1)).buses
    assert moved[0] == 1.01 + 1j and (moved[1:] == layout.buses[1:]).all()


def test_only_a_crowded_bus_leaves_its_place():
    case = load_case("caribbean11")
    assert (layout_of(case, case).buses == case.buses.x + 1j * case.buses.y).all()
    crowded = load_case("rts24").replace(buses=load_case("rts24").buses.assign(x=None, y=None))
    layout = layout_of(crowded, crowded)
    assert np.abs(layout.buses[:, None] - layout.buses)[np.triu_indices(24, 1)].min() > 0.75 * layout.spacing


def test_one_outlying_price_leaves_the_scale_to_the_rest():
    prices = pd.Series([*np.linspace(20, 30, 20), 100_000])
    shading = Shading(prices, "$/MWh")
    assert len(set(shading.colours(prices.to_numpy()))) == 20 and shading.legend()[1][1] == "≥ 30 $/MWh"


def test_a_feeder_is_a_tree_whatever_its_open_ties():
    links = [(k, k + 1) for k in range(1, 8)] + [(3, 9), (9, 10), (6, 11)]
    branches = [{"id": k, "from_bus": a, "to_bus": b, "x_pu": 0.1} for k, (a, b) in enumerate(links)]
    case = Case([{"id": k} for k in range(1, 12)], [], branches).add(
        "branches", from_bus=10, to_bus=8, in_service=False
    )
    places = layout_of(case, case).buses
    assert len(set(places[:8].imag)) == 1 and len(set(places)) == 11
    assert all(places[b - 1].real > places[a - 1].real for a, b in links)


def test_moving_a_bus_asks_for_no_new_solve_and_moves_no_other():
    base = two_bus().add("buses", pd_mw=1)
    moved = edited(base, base, {"kind": "move", "bus": 2, "x": 5, "y": 1.5})
    assert request_for(Scenario("", base, moved)) == request_for(Scenario("", base, base))
    assert (layout_of(base, moved).buses == np.where([0, 1, 0], 5 + 1.5j, layout_of(base, base).buses)).all()
    for k in range(5):
        grown = edited(base, moved, {"kind": "bus", "x": k, "y": -3})
        assert np.allclose(layout_of(base, grown).buses[:-1], layout_of(base, moved).buses)
        moved = grown


@pytest.mark.parametrize(
    "gesture",
    [
        {},
        {"kind": ["move"]},
        {"kind": "move", "bus": 1, "x": float("nan"), "y": 0},
        {"kind": "move", "bus": 1, "x": 10**400, "y": 0},
        {"kind": "bus", "x": "1", "y": 0},
        {"kind": "line", "bus": 1, "to": 1},
        {"kind": "line", "bus": 1, "to": 9},
        {"kind": "unit", "bus": [1]},
        {"kind": "open", "element": "settings:1"},
        {"kind": "delete", "element": "branches:1.0"},
    ],
)
def test_a_bad_gesture_is_refused(gesture):
    with pytest.raises(InputError):
        edited(two_bus(), two_bus(), gesture)


def test_two_voltages_that_differ_only_by_rounding_are_drawn_as_equal():
    [(_, text)] = Shading(pd.Series([1.05, 1.0500000000000005]), "pu", 1.0, "Voltage").legend()
    assert text == "Voltage 1.050 pu, all equal"
