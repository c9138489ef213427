import itertools
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from scheduler import load, solve
from scheduler.messages import code_of
from scheduler.schedule import Outcome
from scheduler.search import watchdog as module
from scheduler.search.watchdog import InterruptibleJobs, OutOfTime, unwatched, watchdog


@pytest.fixture(autouse=True)
def little_overtime(monkeypatch):
    monkeypatch.setattr(module, "PARAMS", replace(module.PARAMS, overtime_seconds=0.05, watch_seconds=0.01))


def work(cpu_seconds):
    until = time.process_time() + cpu_seconds
    while time.process_time() < until:
        pass


def work_for_ever(*_, **__):
    for _ in itertools.count():
        pass


def test_work_that_never_looks_at_the_clock_is_ended():
    with pytest.raises(OutOfTime), watchdog(0.01):
        work_for_ever()


def test_unwatched_work_ends_by_itself_and_the_watch_then_goes_on():
    done = []
    with pytest.raises(OutOfTime), watchdog(0.01):
        with unwatched():
            work(0.2)
            done.append("search")
        work_for_ever()
    assert done == ["search"]


def test_nothing_is_raised_after_the_block():
    with watchdog(0.01):
        pass
    work(0.2)
    assert module._current.get() is None


def test_a_problem_that_is_too_slow_to_prepare_is_unknown_and_says_why(monkeypatch, examples):
    monkeypatch.setattr("scheduler.api.run_engine", work_for_ever)
    schedule = solve(load(examples / "three-rooms.yaml"), time_limit=0.01)
    assert (schedule.status, schedule.pieces) == ("unknown", ())
    assert [code_of(note) for note in schedule.notes] == ["search.out-of-time-building"]


def test_a_schedule_that_is_too_slow_to_verify_is_not_given(monkeypatch, examples):
    problem = load(examples / "three-rooms.yaml")
    found = solve(problem, method="proportional-matching")
    monkeypatch.setattr("scheduler.api.run_engine", lambda *_: Outcome(found.pieces))
    monkeypatch.setattr("scheduler.assemble.judge", work_for_ever)
    schedule = solve(problem, time_limit=0.01)
    assert (schedule.status, schedule.pieces) == ("unknown", ())
    assert [code_of(note) for note in schedule.notes] == ["search.out-of-time-verifying"]


def test_a_job_that_never_looks_at_its_clock_is_ended_from_outside():
    jobs, has_begun = InterruptibleJobs(), threading.Event()

    def spin():
        has_begun.set()
        while True:
            pass

    with ThreadPoolExecutor(1) as threads:
        job = threads.submit(jobs.run, spin)
        has_begun.wait()
        jobs.interrupt()
        assert job.result() is None
