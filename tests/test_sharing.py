"""One server, with visitors who come and go."""

import sys
import time

import pytest

from benchmarks.headless import Headless
from benchmarks.server import Server
from tests.support import eventually

# A study is given up after a second, and none of its runs would ever end.
PROGRAM = """
import time
from functools import partial
from engine.cli import main
from engine.studies.study import Study
from pages.state import runs
runs.ABANDONED_S = 1
Study._job = lambda *_: partial(time.sleep, 600)
main()
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("home"), [sys.executable, "-c", PROGRAM], LOKY_MAX_CPU_COUNT="1") as running:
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
