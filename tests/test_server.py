"""The running server under mishaps, and the product as installed."""

import json
import os
import re
import shlex
import signal
import subprocess
import sys
import sysconfig
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest
from pytest import approx

from benchmarks.headless import Headless
from benchmarks.server import ROOT, Server
from docs.make import case_reference
from engine import load_case, save_case
from engine.options import Options
from engine.studies.scenario import Scenario, write_link


def link(name, **options):
    return f"link={write_link(Scenario(name, load_case(name), load_case(name), Options(**options), name))}"


def test_visitors_at_once_and_mishaps_leave_the_app_working(home):
    def cost_at(percent):
        with Headless(server) as visitor:
            visitor.act()
            visitor.act(mode="SB")
            visitor.act(load=percent)
            return visitor.cost

    with Server(home) as server, ThreadPoolExecutor(4) as threads:
        assert list(threads.map(cost_at, (50, 60, 70, 80))) == [660 * percent for percent in (50, 60, 70, 80)]

        for child in server.children():
            if "popen_loky" in " ".join(child.cmdline()):
                child.kill()
        assert cost_at(51) == 660 * 51

        with Headless(server) as leaver:
            leaver.act()
            leaver.send(case="IEEE 300-bus")
            time.sleep(0.5)
        assert cost_at(52) == 660 * 52

        with Headless(server) as hasty:
            hasty.act(query=link("ieee57", time_limit_s=0.001))
            assert "within the time limit" in hasty.text
            hasty.act(query=link("ieee57"))
            assert hasty.cost == 37_589

            hasty.send(case="IEEE 300-bus")
            time.sleep(0.5)
            children = server.children()
            server.process.send_signal(signal.SIGINT if os.name == "posix" else signal.SIGTERM)  # Ctrl-C, in mid-solve
            server.process.wait(20)
    _, left = psutil.wait_procs(children, timeout=10)
    assert len(children) >= 2 and [child for child in left if child.status() != psutil.STATUS_ZOMBIE] == []
    assert "Traceback" not in server.log.read_text("utf-8")


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The scripts folder of a new environment that holds the wheel, and borrows the dependencies from this one."""
    folder = tmp_path_factory.mktemp("installed")
    subprocess.run(
        [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT], check=True, capture_output=True
    )
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder / "env"], check=True)
    scripts = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    install = ["install", "--no-deps", "--no-index", *folder.glob("*.whl")]
    subprocess.run([sys.executable, "-m", "pip", "--python", folder / "env", *install], check=True, capture_output=True)
    (next((folder / "env").rglob("site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return scripts


def test_the_wheel_works_outside_the_checkout(installed, home):
    command = installed / "butterfly-opf"
    solved = subprocess.run([command, "solve", "pjm5", "--json"], cwd=home, check=True, capture_output=True)
    assert json.loads(solved.stdout)["cost"] == approx(17551.89, rel=1e-4) and solved.stderr == b""
    with Server(home, [str(command)], cwd=home) as server, Headless(server) as visitor:
        visitor.act()
        assert visitor.cost == approx(404_744, abs=2)
        visitor.act("lessons")
        assert "Five units must serve" in visitor.text
    shown = subprocess.run(
        [installed / "python", "-c", "import butterfly_opf as b; print(*b.__path__)"],
        cwd=home,
        capture_output=True,
        text=True,
    )
    assert "gatherUsageStats = false" in (Path(shown.stdout.strip()) / ".streamlit" / "config.toml").read_text()


def test_the_examples_in_the_docs_run(installed, home):
    save_case(load_case("pjm5"), home / "grid.m")
    (home / "grid.raw").write_bytes((ROOT / "tests" / "samples" / "case_three_winding.raw").read_bytes())
    text = "\n".join(page.read_text("utf-8") for page in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))))
    commands = re.findall(r"^butterfly-opf (?:solve|outages|sweep|condensers|convert) [^#\n]*", text, re.MULTILINE)
    programs = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    assert len(commands) >= 6 and len(programs) >= 3
    calls = [f"assert main({shlex.split(command)[1:]}) == 0" for command in commands]
    script = "\n".join(["from butterfly_opf.engine.cli import main", *calls, *programs])
    one_worker = os.environ | {"LOKY_MAX_CPU_COUNT": "1"}
    ran = subprocess.run([installed / "python", "-c", script], cwd=home, env=one_worker, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    [lesson] = re.findall(r"```toml\n(.*?)```", text, re.DOTALL)
    assert lesson == (ROOT / "tests" / "samples" / "lesson_v1.toml").read_text("utf-8")


def test_the_case_reference_follows_the_schema():
    assert (ROOT / "docs" / "case-reference.md").read_text("utf-8") == case_reference()
