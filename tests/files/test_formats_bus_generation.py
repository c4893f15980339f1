"""A textbook's table of buses with the generation in it. The answers are the books' own."""

import pytest
from pytest import approx

from engine import InputError, solve
from engine.files.formats import read_case, read_files, write_case
from engine.files.formats.tables.sheet import Unclear
from tests.files.test_formats_sheets import workbook

LINES = "From,To,R,X\n1,2,0.02,0.04\n1,3,0.01,0.03\n2,3,0.0125,0.025"
SAADAT = "Bus,Type,V (pu),Pg (MW),Pd (MW),Qd (MVAr)\n1,Slack,1.05,,0,0\n2,PQ,1,0,400,250\n3,PV,1.04,200,0,0"


def read(buses, lines=LINES, answers=None, **others):
    tables = {"buses": buses, "lines": lines} | others
    return read_files({f"{name}.csv": text.encode() for name, text in tables.items()}, "book", answers)


def assert_saadats_answer(case):
    result = solve(case, mode="pf")
    assert result.generators.loc[1, ["p_mw", "q_mvar"]].tolist() == approx([218.42, 140.85], abs=0.01)
    assert result.generators.q_mvar[2] == approx(146.18, abs=0.01)
    assert result.buses.vm_pu[2] == approx(0.97168, abs=1e-5) and not result.borrows_set_points


@pytest.mark.parametrize(
    "buses",
    [
        SAADAT,
        "Bus No,Bus code,Voltage Mag,Angle,Load MW,Load Mvar,Gen MW,Gen Mvar,Qmin,Qmax\n"
        "1,1,1.05,0,0,0,0,0,0,0\n2,0,1,0,400,250,0,0,0,0\n3,2,1.04,0,0,0,200,0,0,0",
        "Bus;Type;|V|;δ (deg);PG (pu);QG (pu);PL (pu);QL (pu)\n"
        "1;Swing bus;1,05∠0°;0;?;?;0;0\n2;Load (P-Q);?;—;0;0;4;2,5\n3;Voltage-controlled;1,04;—;2;?;0;0",
        "Bus,V,Pg,Qg,Pd,Qd\n1,1.05,-,-,0,0\n2,1,0,0,400,250\n3,1.04,200,-,0,0",
        "Bus,V,Pg,Qg,Pd,Qd\n1,1.05,0,0,0,0\n2,0,0,0,400,250\n3,1.04,200,0,0,0",
        "Bus,Type,Vset,Pg,Qg,Pd,Qd\n1,ref,1.05,,,0,0\n2,PQ,,,,400,250\n3,PQ,1,200,146.177,0,0",
    ],
)
def test_saadats_three_buses(buses):
    assert_saadats_answer(read(buses))


def test_a_workbook_gives_the_same_case_and_it_can_be_saved():
    sheets = {
        name: [row.split(",") for row in text.split("\n")] for name, text in (("Bus data", SAADAT), ("Lines", LINES))
    }
    case = read_case(workbook(**sheets), "book.xlsx")
    assert case == read(SAADAT) == read_case(write_case(case, ".zip")[0], "book.zip")
    [note] = [note for note in case.notes if "generator" in note]
    assert "bus 1 (the slack) and at bus 3 (holding P and V)" in note and "no costs" in note
    assert case.generators.cost_linear.tolist() == [1, 1]


def test_an_optimisation_points_to_the_power_flow_until_there_are_costs():
    result = solve(case := read(SAADAT), mode="dc")
    assert result.shed_mw == 0 and "choose the mode PF" in result.cautions[0]
    assert "mode PF" not in solve(case.edit("generators", 1, cost_linear=20), mode="dc").message


@pytest.mark.parametrize("codes", ["3112", "1332", "1002", "----"])
def test_grainger_and_stevensons_four_buses(codes):
    rows = "1,1,,50,30.99", "2,1,0,170,105.35", "3,1,0,200,123.94", "4,1.02,318,80,49.58"
    buses = "\n".join(["Bus,V,Pg,Pd,Qd,Type", *map(",".join, zip(rows, codes, strict=True))])
    lines = (
        "From,To,R,X,Y/2\n1,2,0.01008,0.0504,0.05125\n1,3,0.00744,0.0372,0.03875\n"
        "2,4,0.00744,0.0372,0.03875\n3,4,0.01272,0.0636,0.06375"
    )
    units = solve(read(buses, lines), mode="pf").generators
    assert [*units.p_mw, *units.q_mvar] == approx([186.81, 318, 114.50, 181.43], abs=0.01)


def test_limits_go_to_the_generator():
    case = read("Bus,Type,V,Pg,Pmax,QGmin,QGmax\n1,PQ,1,-5,,,\n2,PV,1.02,,0,-6,24\n3,Slack,,,300,0,0")
    limits = case.generators[["pmin_mw", "pmax_mw", "qmin_mvar", "qmax_mvar", "v_set_pu"]].fillna(99)
    assert limits.to_numpy().tolist() == [[-5, 99, 99, 99, 99], [0, 0, -6, 24, 1.02], [0, 300, 99, 99, 1]]
    assert "at bus 3, so 1 pu is assumed" in str(case.notes)


def test_a_plain_load_bus_is_not_taken_for_the_slack():
    case = read("Bus,Pg,Pd\n1,0,100\n2,30,0\n3,70,0")
    assert case.generators.bus.tolist() == [2, 3] and "so bus 3 was taken" in str(case.notes)


@pytest.mark.parametrize(
    ("buses", "words"),
    [
        ("Bus,Type,Pd\n1,3,0\n2,1,400\n3,2,0", "the codes 1, 2, 3 do not show which bus is the slack"),
        ("Bus,Type,Pg", "has no buses"),
        (SAADAT.replace("PV", "PW"), "'PW' at bus 3 is not a bus type"),
        (SAADAT.replace("1.04", "230"), "the voltage of bus 3 is 230"),
        (SAADAT.replace("200", "lots"), "row 4, P set point"),
    ],
)
def test_what_is_unclear_is_refused(buses, words):
    with pytest.raises(InputError, match=words):
        read(buses)


def test_the_generation_survives_a_question_about_another_column():
    buses = SAADAT.replace("Pd (MW)", "Verbrauch")
    with pytest.raises(Unclear) as asked:
        read(buses, answers={})
    [question] = asked.value.questions
    answers = {(question.place, k): guess or "pd_mw" for k, guess in question.guesses.items()}
    assert_saadats_answer(read(buses, answers=answers))


def test_no_generator_is_made_beside_their_table_or_from_other_columns():
    assert read(SAADAT, generators="Bus,Pmax\n2,500").generators.bus.tolist() == [2]
    assert read(SAADAT, costs="Bus,c1\n2,20").generators.bus.tolist() == [2]
    assert read("Bus,Type,V,Pd\n1,Town,1,5\n2,Mill,1,9\n3,Town,1,0").generators.empty
