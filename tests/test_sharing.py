"""One server, with visitors who come and go."""

import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from benchmarks.headless import Headless
from benchmarks.server import Server
from tests.support import eventually

# A study is given up after a second, and none of its runs would ever end. Open files are limited as on macOS.
PROGRAM = """
import sys, time
from functools import partial
from engine.cli import main
from engine.studies.study import Study
from pages.state import runs
if sys.platform == "linux":
    import resource
    resource.setrlimit(resource.RLIMIT_NOFILE, (256, 1000))
runs.ABANDONED_S = 1
Study._job = lambda *_: partial(time.sleep, 600)
main()
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    home, temporary = tmp_path_factory.mktemp("home"), tmp_path_factory.mktemp("temporary")
    with Server(home, [sys.executable, "-c", PROGRAM], LOKY_MAX_CPU_COUNT="1", TMPDIR=str(temporary)) as running:
        running.temporary = temporary
        yield running
    assert "Traceback" not in running.log.read_text("utf-8")


def test_a_study_shuts_no_one_out_and_ends_once_its_visitor_has_closed_every_tab(server):
    def tab():
        return Headless(server, Cookie=f"butterfly_opf_visitor={'a' * 32}")

    def is_stopped(one):
        one.act("studies")
        return "stopped after 0 of 13 runs, because you had no tab open" in one.text

    with tab() as second:
        second.act("glossary")
        with tab() as first:
            first.act("studies")
            first.act(**{"start-sweep": True})
        with Headless(server) as other:
            other.act("glossary")
            other.act(case="PJM 5-bus, one day")
            other.act(mode="DC")
            other.act("day")
            assert other.cost > 0
        time.sleep(1.5)
        assert not is_stopped(second)

    def after_an_absence():
        time.sleep(1.5)
        with tab() as later:
            return is_stopped(later)

    assert eventually(after_an_absence)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux shows another process's limits")
def test_closed_tabs_hold_no_files_open_and_the_limit_is_raised(server):
    def after_page_loads(count):
        for _ in range(count):
            with Headless(server) as visitor:
                visitor.act("glossary")
        return sum(not target.startswith("pipe:") for target in open_files())  # a worker may start meanwhile

    def open_files():
        for link in Path(f"/proc/{server.process.pid}/fd").iterdir():
            with suppress(FileNotFoundError):
                yield str(link.readlink())

    before = after_page_loads(1)
    assert after_page_loads(10) < before + 10
    assert psutil.Process(server.process.pid).rlimit(psutil.RLIMIT_NOFILE) == (1000, 1000)


def test_a_killed_server_leaves_no_temporary_file(server):
    with Headless(server) as visitor:
        visitor.act()
    server.process.kill()
    server.process.wait()
    assert list(server.temporary.iterdir()) == []
