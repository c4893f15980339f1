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
from benchmarks.server import HUNG_S, ROOT, Server
from docs.make import generated
from engine import load_case, outages, save_case
from engine.files.scenario import Scenario, write_link
from engine.options import Options
from tests.support import eventually, two_bus


def link(name, **options):
    return f"link={write_link(Scenario(name, load_case(name), load_case(name), Options(**options), name))}"


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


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
            server.process.wait(HUNG_S)
    assert len(children) >= 2 and eventually(lambda: not any(map(is_alive, children)))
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
        assert "Five generators" in visitor.text
    shown = subprocess.run(
        [installed / "python", "-c", "import butterfly_opf as b; print(*b.__path__)"],
        cwd=home,
        capture_output=True,
        text=True,
    )
    assert "gatherUsageStats = false" in (Path(shown.stdout.strip()) / ".streamlit" / "config.toml").read_text()


CLUSTER = """
import sys
from importlib.util import find_spec
from distributed import LocalCluster
assert find_spec("butterfly_opf") and not find_spec("engine")
with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, protocol="tcp://", host="127.0.0.1",
                  dashboard_address=None, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as cluster:
    print(cluster.scheduler_address, flush=True)
    sys.stdin.read()
"""


def test_dask_workers_that_have_only_the_wheel_serve_the_dashboard_and_a_clone(installed, home):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([installed / "python", "-c", CLUSTER], cwd=home, **pipes) as cluster:
        address = cluster.stdout.readline().strip()
        assert outages(two_bus(), mode="dc", executor=address).cost.tolist() == [5000, 5000, 1000]
        command = [str(installed / "butterfly-opf")]
        with Server(home, command, cwd=home, BUTTERFLY_OPF_DASK=address) as server, Headless(server) as visitor:
            visitor.act("studies", link("pjm5", mode="sb"))
            visitor.act(**{"start-sweep": True})
            assert eventually(lambda: visitor.act() and "Finished: 13 of 13" in visitor.text)
    [rows] = visitor.tables
    assert set(rows["Status"]) == {"solved"} and rows["Cost ($/h)"][0] == 600 * 10


def test_the_examples_in_the_docs_run(installed, home):
    save_case(load_case("pjm5"), home / "grid.m")
    (home / "grid.raw").write_bytes((ROOT / "tests" / "samples" / "case_three_winding.raw").read_bytes())
    text = "\n".join(page.read_text("utf-8") for page in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))))
    commands = re.findall(
        r"^butterfly-opf [a-z]+ [^#\n]*",
        text,
        re.MULTILINE,
    )
    programs = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    assert len(commands) >= 6 and len(programs) >= 3
    calls = [f"assert main({shlex.split(command)[1:]}) == 0" for command in commands]
    script = "\n".join(["from butterfly_opf.engine.cli import main", *calls, *programs])
    one_worker = os.environ | {"LOKY_MAX_CPU_COUNT": "1"}
    ran = subprocess.run([installed / "python", "-c", script], cwd=home, env=one_worker, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    [lesson] = re.findall(r"```toml\n(.*?)```", text, re.DOTALL)
    assert lesson == (ROOT / "tests" / "samples" / "lesson_v1.toml").read_text("utf-8").replace(
        "version = 1", "version = 2"
    )


def test_the_manual_follows_the_schemas():
    for name, text in generated().items():
        assert (ROOT / "docs" / name).read_text("utf-8") == text


def test_the_server_needs_no_solver():
    program = "import sys, pages.views.preload, pages.views.bezier_lab, pages.views.voltage_stability\n"
    program += "sys.exit(bool({'pyomo', 'pounce'} & set(sys.modules)))"
    subprocess.run([sys.executable, "-c", program], check=True, cwd=ROOT)
