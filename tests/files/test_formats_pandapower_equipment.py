"""What a pandapower file holds for a power flow, a day and the studies. Flows are from pandapower 3.5.6's `runpp`."""

import pytest
from pytest import approx

from engine import load_case, solve
from engine.case.checks import findings
from tests.day.support import over
from tests.day.test_schedule import unchecked
from tests.files.test_formats_pandapower import SAMPLES, VARIANTS, changed, variant

IMPORTS = SAMPLES / "imports"
SVC = {"bus": 3, "x_l_ohm": 50, "x_cvar_ohm": -100, "set_vm_pu": 1, "thyristor_firing_angle_degree": 145}
STATCOM = {"bus": 3, "x_ohm": 5, "set_vm_pu": 1, "vm_internal_pu": 1.03}
TAPS = ["tap_min", "tap_max", "tap_step"]


def flow(case):
    """The voltage at bus 3, and the power from the external grid."""
    result = solve(case, mode="pf", q_limits=False)
    return result.buses.vm_pu[3], result.generators.p_mw[1]


def test_a_battery_empties():
    """It starts empty and the price is flat, so all 796.8 MWh cost 50 $/MWh."""
    case = load_case(IMPORTS / "day_pandapower_battery_never_empties.json")
    assert unchecked(case, mode="dc").cost == approx(39840)


def test_storage_keeps_its_usable_energy_and_its_limits():
    battery = {"bus": 2, "p_mw": -1, "min_e_mwh": 2, "max_e_mwh": 10, "soc_percent": 50}
    case = changed(storage={0: battery | {"min_p_mw": -4, "max_p_mw": 3}, 1: battery | {"sn_mva": 2, "soc_percent": 0}})
    columns = ["p_set_mw", "charge_mw", "discharge_mw", "energy_mwh", "initial_mwh"]
    assert case.storage[columns].to_numpy().tolist() == [[1, 3, 4, 8, 3], [1, 2, 2, 8, 0]] and not findings(case)
    assert unchecked(over(case, 1), mode="dc").hours[0].storage.p_mw.tolist() == approx([0, 0], abs=1e-6)


def test_storage_at_the_output_that_runopp_chooses_gives_its_cost():
    case = variant("storage")
    cost = solve(case.edit("storage", 2, p_set_mw=2), mode="ac").cost
    assert cost + 2 * 30 == approx(VARIANTS["storage"]["cost"], abs=0.001)
    assert "keeps its set point" in str(case.notes) and "Costs of storage were dropped" in str(case.notes)


@pytest.mark.parametrize(
    ("name", "id", "mw"), [("pf_pandapower_slack_flag", 1, 25), ("pf_second_external_grid", 2, -19.8481)]
)
def test_the_slacks_are_pandapowers(name, id, mw):
    result = solve(load_case(IMPORTS / f"{name}.json"), mode="pf")
    assert result.generators.p_mw[id] == approx(mw, abs=1e-4) and not result.borrows_set_points


@pytest.mark.parametrize(
    ("changes", "kind", "expected"),
    [
        ({"svc": {0: SVC}}, "svc", (1, 7.073158)),
        ({"svc": {0: SVC | {"controllable": False}}}, "bank", (0.999793, 7.071713)),
        ({"ssc": {0: STATCOM | {"r_ohm": 0}}}, "statcom", (1, 7.073158)),
        ({"ssc": {0: STATCOM | {"r_ohm": 2}}}, "statcom", (1, 7.139461)),
        ({"ssc": {0: STATCOM | {"r_ohm": 1, "controllable": False}}}, "statcom", (0.999102, 7.083327)),
    ],
)
def test_svcs_and_statcoms(changes, kind, expected):
    case = changed(**changes)
    assert case.compensators.kind.tolist() == [kind] and flow(case) == approx(expected, abs=2e-6)


def test_an_svcs_limits_are_those_of_its_reactor_and_its_capacitor():
    limits = changed(svc={0: SVC}).compensators.loc[1, ["qmin_mvar", "qmax_mvar"]]
    assert limits.tolist() == approx([20**2 / 100 - 20**2 / 50, 20**2 / 100])


def test_a_shunt_with_steps_is_a_bank():
    columns = ["q_set_mvar", "qmin_mvar", "qmax_mvar", "step_mvar"]
    each = (20 / 22) ** 2
    assert variant("shunts").compensators.loc[1, columns].tolist() == approx([-2 * each, -3 * each, 0, each])
    spare = changed(shunt={0: {"max_step": 2, "in_service": False}})
    assert flow(spare.edit("compensators", 1, in_service=True)) == approx((0.997039, 7.06328), abs=2e-6)


def test_a_branchs_shunts_go_out_and_come_back_with_it():
    leaky = changed(line={0: {"g_us_per_km": 500}}, switch={0: {"closed": True}})
    assert flow(leaky.edit("branches", 1, in_service=False)) == approx((1.003709, 7.096711), abs=2e-6)
    second = VARIANTS["second_tap"]["changes"]["trafo"]["1"] | {"vk_percent": 12, "vkr_percent": 0.41}
    second |= {"tap_side": "hv", "tap_neutral": 0, "tap_pos": -1, "tap_step_percent": 1.5, "tap_changer_type": "Ratio"}
    second |= {"pfe_kw": 300, "i0_percent": 3}
    assert flow(changed(trafo={1: second}).edit("branches", 5, in_service=False))[1] == approx(7.06328, abs=2e-6)
    spare = changed(trafo={1: second | {"in_service": False}})
    assert flow(spare.edit("branches", 5, in_service=True))[1] == approx(7.370452, abs=2e-6)


def test_tap_ranges():
    """Nine steps of 1.5 % each way, or of 2°."""
    assert changed().branches.loc[4, TAPS].tolist() == approx([0.865, 1.135, 0.015])
    low_side = changed(trafo={0: {"tap_side": "lv"}}).branches.loc[4, TAPS[:2]]
    assert low_side.tolist() == approx([1 / 1.135, 1 / 0.865])
    shifter = variant("ideal_degrees").branches.loc[4]
    assert shifter[["shift_min_deg", "shift_deg", "shift_max_deg"]].tolist() == approx([-18, 2, 18])
    three = VARIANTS["three_windings"]["changes"]
    three = three | {"trafo3w": {0: three["trafo3w"]["0"] | {"tap_min": -2, "tap_max": 4}}}
    assert changed(**three).branches.tap_max.dropna().to_dict() == approx({4: 1.135, 5: 1.06})


@pytest.mark.parametrize(
    "cells", [{"tap_min": -90}, {"tap_max": None}, {"tap_min": -1, "tap_max": -1}, {"tap_min": "a"}, {"tap_min": 3}]
)
def test_a_bad_tap_range_is_left_out(cells):
    case = changed(trafo={0: cells})
    assert case.branches.loc[4, TAPS].isna().all() and not findings(case)


def test_the_solved_state_is_kept_if_it_fits():
    def stored(*angles):
        voltages = zip((1, 1.00533, 1, 0.997039), angles, strict=True)
        return changed(res_bus={k: {"vm_pu": vm, "va_degree": va} for k, (vm, va) in enumerate(voltages)}).buses

    buses = stored(0, -151.8825, -152.0409, -152.1729)
    assert buses.va_stored_deg.tolist() == approx([0, -1.8825, -2.0409, -2.1729]) and buses.vm_stored_pu[1] == 1.00533
    assert stored(0, -1.8825, -2.0409, -2.1729).va_stored_deg.dropna().to_dict() == {0: 0}
    assert stored(0, "far", None, -152.1729).vm_stored_pu.dropna().index.tolist() == [0, 3]


def test_only_the_note_on_vector_groups_is_harmless():
    names = ("three_windings", "bus_switches", "extended_ward", "fixed_grid_voltage", "dc_line", "open_transformer")
    assert {note[:12] for name in names for note in variant(name).notes if not note.matters} == {"Vector-group"}


@pytest.mark.parametrize(
    ("cells", "words"), [({"parallel": 2}, "trips them together"), ({"max_loading_percent_nminus1": 120}, "nminus1")]
)
def test_what_changes_a_contingency_analysis_is_noted(cells, words):
    assert [note.matters for note in changed(line={0: cells}).notes if words in note] == [True]
    assert not any(words in note for note in changed().notes)
