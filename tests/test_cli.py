import json
import socket
import subprocess
import sys
from types import SimpleNamespace

import pandas as pd
import pytest
from hatchling.metadata.core import ProjectMetadata
from hatchling.plugin.manager import PluginManager
from pytest import approx

from engine import __version__, load_case, save_case
from engine.cli import launch, main
from tests.support import TESTS, two_bus


def printed(capsys, *arguments):
    status = main([str(argument) for argument in arguments])
    out, err = capsys.readouterr()
    return status, json.loads(out) if "--json" in arguments and out else out, err


def test_the_json_has_the_promised_keys(capsys):
    status, result, _ = printed(capsys, "solve", "pjm5", "--certify", "--json")
    assert (status, result["status"], result["cost"]) == (0, "solved", approx(17551.89, rel=1e-4))
    assert result.keys() >= {"message", "losses_mw", "shed_mw", "seconds"}
    assert result["generators"][0].keys() >= {"id", "bus", "on", "p_mw", "q_mvar"}
    assert result["buses"][0].keys() >= {"id", "vm_pu", "va_deg", "price", "shed_mw"}
    flows = {"p_from_mw", "q_from_mvar", "p_to_mw", "q_to_mvar", "loading_pct"}
    assert result["branches"][0].keys() >= {"id", "from_bus", "to_bus", *flows}
    errors = {"vm_error_mean_pct", "vm_error_max_pct", "va_error_mean_deg", "va_error_max_deg"}
    assert result["check"].keys() >= {"feasible", "shed_mw", *errors}
    assert result["bound"]["gap_pct"] == approx(100 * (1 - result["bound"]["lower"] / result["cost"]))


def test_what_a_mode_lacks_is_null(capsys):
    _, result, _ = printed(capsys, "solve", "pjm5", "--mode", "sb", "--json")
    lacking = result["buses"][0]["vm_pu"], result["branches"][0]["p_from_mw"], result["generators"][0]["q_mvar"]
    assert lacking == (None, None, None) and "bound" not in result


def test_set_takes_options_and_settings(capsys, tmp_path):
    save_case(two_bus().edit("generators", 2, pmin_mw=25), path := tmp_path / "two.xlsx")
    arguments = "--set", "load_scale=.5", "--set", "min_output=when_committed", "--output", tmp_path / "result.xlsx"
    status, text, _ = printed(capsys, "solve", path, *arguments)
    assert status == 0 and "The cost is 500.00 $/h" in text and "G1 is marginal, and sets the system λ" in text
    assert "Bézier–butterfly AC-OPF (BF-ACOPF): Solved." in text
    assert pd.read_excel(tmp_path / "result.xlsx", "generators").p_mw.tolist() == approx([50, 0], abs=1e-3)


def test_no_solution_is_status_1_with_the_reason(capsys):
    status, result, err = printed(capsys, "solve", "rts24", "--mode", "dc", "--set", "load_scale=0.2", "--json")
    assert (status, result["status"], result["cost"]) == (1, "infeasible", None)
    assert "exceed the demand by 466 MW" in err and "Change P min (MW) of" in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "ieee31"], "nor a built-in case"),
        (["solve", "missing.m"], "no such file"),
        (["solve", "pjm5", "--set", "speed=9"], "write OPTION=VALUE"),
        (["solve", "pjm5", "--set", "refits=many"], "'many' is not a whole number"),
        (["solve", "pjm5", "--set", "base_mva=-1"], "Base power (MVA): -1 is not above 0"),
        (["convert", "pjm5", "out.pdf"], "cannot be saved as '.pdf'"),
        (["sweep", "pjm5", "bid", "1", "2"], "needs an id"),
        (["--port", "70000"], "cannot listen"),
        (["--public-url", "example.edu/opf"], "such as https://example.edu/opf"),
        (["--public-url", "https://example.edu:port"], "such as https://example.edu/opf"),
        (["--public-url", "https://example.edu/opf?page=1"], "such as https://example.edu/opf"),
    ],
)
def test_bad_input_is_status_2(capsys, arguments, message):
    status, out, err = printed(capsys, *arguments)
    assert (status, out) == (2, "") and message in err


@pytest.mark.parametrize(
    "arguments",
    [
        ["solve"],
        ["solve", "--set", "load_scale=99"],
        ["margin"],
        ["margin", "--set", "load_scale=99"],
        ["contingencies"],
    ],
)
def test_a_files_note_is_printed_once(capsys, tmp_path, arguments):
    (tmp_path / "buses.csv").write_text("Bus,Type,V,Pd\n1,Slack,1,0\n2,PQ,1,50")
    (tmp_path / "lines.csv").write_text("From,To,X\n1,2,0.1")
    workers = ["--workers", 1] if "contingencies" in arguments else []
    _, out, err = printed(capsys, *arguments, tmp_path, "--mode", "pf", *workers)
    assert (out + err).count("The file has no costs") == 1 and "least-cost" not in out + err


def test_the_proofs_verdict_comes_last(capsys):
    verdict = printed(capsys, "solve", "pjm5", "--mode", "dc", "--certify", "--json")[1]["bound"]["message"]
    text = printed(capsys, "solve", "pjm5", "--mode", "dc", "--certify")[1]
    assert text.endswith(f"\n\n{verdict}\n") and text.count(verdict) == 1


def test_the_help_says_where_work_is_stored(capsys):
    with pytest.raises(SystemExit):
        main(["--help"])
    assert "BUTTERFLY_OPF_HOME" in capsys.readouterr().out


def test_convert(capsys, tmp_path):
    assert printed(capsys, "convert", "caribbean11", tmp_path / "grid.zip")[0] == 0
    assert load_case(tmp_path / "grid.zip") == load_case("caribbean11")


def test_outages(capsys, tmp_path):
    save_case(two_bus(), path := tmp_path / "two.m")
    status, table, _ = printed(capsys, "outages", path, "--mode", "dc", "--workers", 1, "--json")
    rows = [(row["element"], row["id"], row["status"], row["cost"], row["shed_mw"]) for row in table["rows"]]
    assert status == 0
    assert rows == [
        ("branch", 1, "solved", 5000, 0),
        ("generator", 1, "solved", 5000, 0),
        ("generator", 2, "solved", 1000, 0),
    ]


def test_the_json_still_has_every_name_of_version_1_with_its_type(capsys):
    def shape(value, path=""):
        if isinstance(value, dict):
            return {entry for name, part in value.items() for entry in shape(part, f"{path}.{name}")}
        return shape(value[0], f"{path}[]") if isinstance(value, list) and value else {(path, type(value))}

    released = json.loads((TESTS / "samples" / "result_v1.json").read_text("utf-8"))
    _, result, _ = printed(capsys, "solve", "caribbean11", "--certify", "--json")
    assert shape(released) <= shape(result) and result["version"] == 1


def test_students_are_given_the_addresses_of_networks_that_are_up(monkeypatch):
    """No route is looked up, so a network with none to the internet is no different."""
    networks = {"lo": "127.0.0.1", "cable": "169.254.3.4", "wifi": "192.168.1.7", "down": "10.0.0.2"}
    addresses = {name: [SimpleNamespace(family=socket.AF_INET, address=one)] for name, one in networks.items()}
    monkeypatch.setattr("psutil.net_if_addrs", lambda: addresses)
    monkeypatch.setattr(
        "psutil.net_if_stats", lambda: {name: SimpleNamespace(isup=name != "down") for name in networks}
    )
    assert launch._addresses() == ["192.168.1.7", "169.254.3.4"]


def test_a_terminal_gets_a_studys_sentences_under_its_figures(capsys, monkeypatch):
    arguments = "outages", "pjm5", "--mode", "dc", "--workers", 1
    assert len(printed(capsys, *arguments)[1].splitlines()) == 1 + 6 + 5  # a pipe gets a line for each outage
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "60")
    lines = printed(capsys, *arguments)[1].splitlines()
    sentences = [line for line in lines if line.startswith(" ")]
    assert len(lines) - len(sentences) == 12 and max(map(len, sentences)) <= 60
    assert lines[1].startswith("generator   5") and "70 MW of load is shed" in sentences[2]  # 1,000 − 930


def test_the_version_is_printed_without_the_slow_imports():
    program = (
        "import sys\nfrom engine.cli import main\ntry: main(['--version'])\nfinally: print('pandas' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", program], cwd=TESTS.parent, capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stdout.splitlines()) == (0, [f"butterfly-opf {__version__}", "False"])


def test_the_build_takes_the_version_from_the_engine():
    assert ProjectMetadata(str(TESTS.parent), PluginManager()).version == __version__
