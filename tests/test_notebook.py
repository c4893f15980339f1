"""Summaries, pictures and reports without the dashboard, and the paper's figures."""

import json

import plotly.graph_objects as go
import pytest
from pytest import approx

from engine import Case, InputError, draw, load_case, save_result, solve, solve_day
from engine.cli import main
from tests.support import solved, two_bus

NAMED = two_bus(rating_mva=60).replace(name="<b>Two</b> & co", hours=[{"hour": 1, "load": 1}, {"hour": 2, "load": 3}])


def test_a_case_a_result_and_a_day_show_as_short_summaries():
    result, day = solve(NAMED, mode="dc"), solve_day(NAMED, mode="dc")
    assert "2,600 $/h" in repr(result) and len(repr(result)) < 250 and len(repr(day.hours[1])) < 500
    assert "2 hours" in repr(day) and "40 MWh" in repr(day) and len(repr(day)) < 800
    assert "100 MW" in NAMED._repr_html_() and "empty" in repr(Case()) and "0 MW" in Case()._repr_html_()
    for shown in (NAMED, result, day, solve(NAMED.edit("generators", 1, pmin_mw=150), mode="dc")):
        assert "&lt;b&gt;Two&lt;/b&gt; &amp; co" in shown._repr_html_() and "<b>Two" not in shown._repr_html_()


def test_each_picture(tmp_path):
    result, day = (
        solved("pjm5"),
        solve_day(NAMED.add("storage", bus=2, charge_mw=5, discharge_mw=5, energy_mwh=5), mode="dc"),
    )
    bars = [trace for trace in draw(result, "dispatch").data if len(trace.y) == 5]
    assert any(list(trace.y) == approx(result.generators.p_mw.tolist(), abs=0.01) for trace in bars)
    figures = [draw(result, name) for name in ("merit_order", "prices", "voltages")]
    figures += [draw(day, name) for name in (None, "day_prices", "on_and_off", "stored_energy")]
    assert all(isinstance(figure, go.Figure) and figure.data for figure in figures)
    for diagram, buses in (
        (draw(result), 5),
        (draw(result, "price_map"), 5),
        (draw(NAMED), 2),
        (draw(day.hours[1]), 2),
    ):
        diagram.write_html(tmp_path / "diagram.html")
        assert len(diagram.scene["buses"]) == buses and diagram._repr_html_().startswith("<iframe")


@pytest.mark.parametrize(
    ("subject", "name", "words"),
    [
        (lambda: NAMED, "prices", "Choose from: network"),
        (lambda: solve(NAMED, mode="pf"), "prices", "no prices"),
        (lambda: solve(NAMED.edit("generators", 1, pmin_mw=150), mode="dc"), None, "no dispatch"),
        (lambda: NAMED.edit("branches", 1, to_bus=9), None, "no bus 9"),
        (lambda: "pjm5", None, "needs a Result"),
    ],
)
def test_what_cannot_be_drawn_is_refused(subject, name, words):
    with pytest.raises(InputError, match=words):
        draw(subject(), name)


def test_the_report_of_a_result_of_a_day_and_of_no_solution(tmp_path):
    path = tmp_path / "report.HTML"
    assert main(["solve", "pjm5", "--mode", "dc", "--output", str(path)]) == 0
    assert "17,480" in path.read_text("utf-8")
    stuck = NAMED.edit("generators", 1, pmin_mw=150)
    for result, words in (
        (solve_day(NAMED, mode="dc"), "40 MWh"),
        (solve(stuck), "infeasible"),
        (solve_day(stuck), "No feasible"),
    ):
        save_result(result, path)
        assert words in path.read_text("utf-8").partition("<body")[2] and "<b>Two" not in path.read_text("utf-8")


def test_the_report_lists_the_edits_since_the_case_was_loaded(tmp_path):
    save_result(solve(load_case("pjm5").edit("buses", 2, pd_mw=321.5), mode="dc"), tmp_path / "report.html")
    edits = (tmp_path / "report.html").read_text("utf-8").partition("What differs")[2].partition("</table>")[0]
    assert "300" in edits and "321.5" in edits


def test_the_papers_figures_beside_ours(capsys):
    assert main(["paper", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    rows = {(row["case"], row["figure"]): row for row in printed["rows"]}
    cost = rows["caribbean11", "BF cost ($/h)"]
    assert (cost["published"], cost["ours"]) == (404_600, approx(solved("caribbean11").cost))
    assert rows["ieee118", "Largest angle error against the power flow (°)"]["ours_with_paper_preset"] == approx(
        0.11, abs=0.01
    )
    assert [name for name, data in printed["data"].items() if "reconstruction" in data] == [
        "caribbean11",
        "ieee30_paper",
    ]
