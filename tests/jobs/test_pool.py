import os
import subprocess
import sys
import time
from functools import partial
from types import SimpleNamespace

import psutil
import pytest

from engine import InputError, load_case
from engine.jobs import service
from engine.jobs.job import Job, Priority
from engine.jobs.pool import QueueFull, WorkerDied, WorkerPool
from engine.jobs.requests import Request, SwarmRequest
from engine.jobs.service import SolveService
from engine.options import Options
from engine.paths import ROOT
from tests.support import eventually


@pytest.fixture(scope="module")
def small():
    with WorkerPool(1, quick_lane=True, most_waiting=3) as workers:
        yield workers


def sleep(priority=Priority.HEAVY, **named):
    return Job(partial(time.sleep, 60), priority, **named)


def test_a_killed_worker_is_replaced(small):
    before = small.submit(os.getpid).result(60)
    psutil.Process(before).kill()
    assert small.submit(os.getpid).result(60) != before


def test_a_job_that_kills_its_worker_fails_alone(small):
    with pytest.raises(WorkerDied):
        small.submit(os._exit, 1).result(60)
    assert small.submit(abs, -2).result(60) == 2


def test_a_job_past_its_time_is_stopped(small):
    with pytest.raises(TimeoutError):
        raise small.schedule(sleep(timeout=0.2)).exception(30)
    assert small.submit(abs, -2).result(30) == 2


def test_a_job_that_nobody_wants_is_dropped(small):
    abandoned = small.schedule(sleep(wanted_until=time.monotonic() + 0.2))
    assert small.submit(abs, -2).result(30) == 2
    assert abandoned.cancelled()


def test_large_jobs_leave_a_lane_free_and_a_full_queue_says_so(small):
    large = [small.schedule(sleep()) for _ in range(3)]
    assert small.schedule(Job(partial(abs, -2), Priority.QUICK)).result(30) == 2
    large.append(small.schedule(sleep()))
    with pytest.raises(QueueFull, match="queue is full"):
        small.schedule(sleep())
    assert all(future.cancel() for future in large)
    assert small.submit(abs, -2).result(30) == 2


def test_someone_waiting_goes_before_a_study(small):
    small.submit(time.sleep, 0.3)
    study = small.submit(time.monotonic)
    assert small.schedule(Job(time.monotonic, Priority.HEAVY)).result(30) < study.result(30)


def test_identical_requests_share_one_solve_and_the_cache_is_bounded(pool, monkeypatch):
    monkeypatch.setattr(service, "LEASE_S", 60)
    solver, case = SolveService(pool, most_buses=1000), load_case("pjm5")
    requests = [Request(case, Options(mode="sb", load_scale=k / 20)) for k in range(1, 13)]
    assert solver.ask(requests[0], "Ann") is solver.ask(Request(case.replace(), requests[0].options), "Bo")
    costs = [solver.ask(request, "Ann").job.future.result(60).cost for request in requests]
    assert costs == pytest.approx([10 * 50 * k for k in range(1, 13)])
    assert [solver.has(request) for request in requests] == [False] * 2 + [True] * 10


def test_a_full_cache_keeps_the_solves_that_visitors_still_wait_for():
    never_solves = SimpleNamespace(schedule=lambda job: None, promote=lambda job, priority: None)
    solver, case = SolveService(never_solves, most_buses=1000), load_case("pjm5")
    requests = [Request(case, Options(load_scale=k / 20)) for k in range(1, 13)]
    solves = [solver.ask(request, "Ann") for request in requests]
    assert [solver.ask(request, "Ann") for request in requests] == solves


def test_proofs_take_no_solvers_place_in_the_workers_or_the_queue(small):
    proofs = [small.schedule(sleep(Priority.PROOF)) for _ in range(3)]
    assert small.submit(abs, -2).result(30) == 2
    assert all(future.cancel() for future in proofs)
    pids = [small.schedule(Job(os.getpid, priority)).result(120) for priority in (Priority.PROOF, Priority.HEAVY)]
    assert pids[0] != pids[1] and (os.name != "posix" or psutil.Process(pids[0]).nice() == 19)


def test_a_proof_that_is_released_stops(small, monkeypatch):
    monkeypatch.setattr(service, "LEASE_S", 600)

    class Slow(Request):
        def solve(self, tell):
            time.sleep(60)

    solver, request = SolveService(small), Slow(load_case("pjm5"), Options(certify=True))
    job = solver.ask(request, "Ann", background=True).job
    assert job.priority is Priority.PROOF
    monkeypatch.setattr(service, "LEASE_S", 0.1)
    solver.release(request)
    assert small.schedule(Job(partial(abs, -2), Priority.PROOF)).result(50) == 2 and job.future.cancelled()


def test_an_upload_that_takes_too_long_is_stopped(small, monkeypatch):
    monkeypatch.setattr(service, "READING_S", 0.2)
    with pytest.raises(InputError, match="Reading the file was stopped"):
        SolveService(small).read(partial(time.sleep, 60), 10, "Ann")


def test_a_large_swarm_keeps_out_of_the_quick_lane(small):
    solver, case, large = SolveService(small), load_case("pjm5"), {"swarm_size": 500, "swarm_iterations": 2000}

    def lane(request):
        job = solver.ask(request, "Ann").job
        job.future.cancel()
        return job.priority

    for kind in (Request, partial(SwarmRequest, relation="v", span=(0.9, 1.1))):
        assert lane(kind(case, Options(preset="paper"))) is Priority.QUICK
        assert lane(kind(case, Options(preset="paper", **large))) is Priority.HEAVY
    assert lane(Request(case, Options(**large))) is Priority.QUICK  # this fit has no swarm


def test_a_program_ends_without_waiting_for_its_jobs():
    program = """
import time
from engine.jobs.pool import WorkerPool
pool = WorkerPool(1)
pool.submit(abs, 1).result()
pool.submit(time.sleep, 600)
time.sleep(0.3)
"""
    subprocess.run([sys.executable, "-c", program], check=True, timeout=120, cwd=ROOT)


def test_a_proof_that_someone_now_waits_for_takes_a_free_solver(small):
    running, waiting = small.schedule(sleep(Priority.PROOF)), Job(partial(abs, -2), Priority.PROOF)
    small.schedule(waiting)
    small.promote(waiting, Priority.HEAVY)
    assert waiting.future.result(30) == 2 and running.cancel()


def test_a_second_visitor_starts_the_workers_that_the_first_screen_held_back(monkeypatch):
    monkeypatch.setattr("engine.jobs.pool.FIRST_SCREEN_S", 600)
    with WorkerPool(1, quick_lane=True) as workers:
        solver, request = SolveService(workers), Request(load_case("pjm5"), Options(mode="sb"))
        solver.ask(request, "Ann")
        proof = workers.schedule(Job(partial(abs, -2), Priority.PROOF))
        assert len(workers.process_ids()) == 1
        solver.ask(request, "Bo")
        assert len(workers.process_ids()) == 3 and proof.result(60) == 2


def test_a_worker_starts_without_scipy_stats_but_can_still_use_it(small):
    def half():
        import scipy

        return "scipy.stats" in sys.modules, scipy.stats.norm.cdf(0)

    assert small.submit(half).result(60) == (False, 0.5)


def test_one_visitors_long_jobs_do_not_shut_out_the_others(monkeypatch):
    monkeypatch.setattr("engine.jobs.pool.LONG_S", 0.2)
    with WorkerPool(2) as workers:
        workers.process_ids()
        anns = [sleep(owner="Ann") for _ in range(3)]
        for job in anns:
            workers.schedule(job)
        for priority in (Priority.BACKGROUND, Priority.HEAVY):  # a study's run, and a day
            assert workers.schedule(Job(partial(abs, -2), priority, "Bo")).result(50) == 2
        assert [job.running for job in anns] == [True, True, False] and not any(job.future.done() for job in anns)
        assert len(ids := workers.process_ids()) == 3
        for job in reversed(anns):
            job.future.cancel()
        assert eventually(lambda: len(workers.process_ids()) == 2)  # the further worker is retired
        assert eventually(lambda: not any(map(psutil.pid_exists, set(ids) - set(workers.process_ids()))))


def test_a_crowd_waits_its_turn_and_does_not_start_a_worker_each(monkeypatch):
    monkeypatch.setattr("engine.jobs.pool.LONG_S", 0)
    with WorkerPool(1) as workers:
        ann, bo, cy = (sleep(owner=name) for name in ("Ann", "Bo", "Cy"))
        for job in (ann, bo, cy):
            workers.schedule(job)
        assert eventually(lambda: bo.running)
        workers.schedule(Job(os.getpid, owner="Di"))
        assert ann.running and not cy.running and len(workers.process_ids()) == 2
        bo.future.cancel()
        assert eventually(lambda: cy.running)


def test_a_worker_that_has_grown_is_kept_until_it_is_too_large(small, monkeypatch):
    def grow():
        sys.ballast = b"x" * 350_000_000
        time.sleep(1.1)  # loky looks once a second
        return os.getpid()

    small.submit(os.getpid).result(60)  # loky measures from the first job
    grown = small.submit(grow).result(60)
    monkeypatch.setattr("engine.jobs.process.MOST_WORKER_BYTES", 350e6)
    assert small.submit(os.getpid).result(60) == grown
    assert grown not in small.process_ids()  # its successor has started with no job to ask for it


def test_a_result_is_not_lost_if_its_worker_cannot_be_replaced(small, monkeypatch):
    def refuse(**_):
        raise OSError("Too many open files")

    with monkeypatch.context() as patch:
        patch.setattr("engine.jobs.process.MOST_WORKER_BYTES", 0)
        patch.setattr("engine.jobs.process.Pipe", refuse)
        assert small.submit(abs, -2).result(30) == 2
    assert small.submit(abs, -3).result(30) == 3


def test_a_solve_says_what_it_is_doing_and_the_next_does_not_repeat_it(small, home, monkeypatch):
    monkeypatch.setattr(service, "LEASE_S", 600)

    class Talks(Request):
        def solve(self, tell):
            tell("Hour 1.")
            while not (home / "heard").exists():
                time.sleep(0.01)
            tell("Hour 2.")

    solve = SolveService(small).ask(Talks(load_case("pjm5"), Options()), "Ann", background=True)
    assert eventually(lambda: solve.status == "Hour 1.")
    (home / "heard").touch()
    solve.job.future.result(60)
    small.schedule(after := Job(partial(time.sleep, 0.15))).result(60)
    assert solve.status == after.status == ""
