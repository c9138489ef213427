"""The search inside other programs, and when a part of it crashes."""

import os
import subprocess
import sys

import pytest

from scheduler import processes, solve
from scheduler.comparison.families import generate
from scheduler.models.solvers import cpsat
from scheduler.models.solvers.effort import Effort, SolverAnswer
from scheduler.models.solvers.solve import known_solver
from scheduler.models.solvers.solve import solve as solve_program
from tests.search.test_programs import knapsack
from tests.search.test_solvers import rooms, roster

IN_A_FORK = """
import os, sys, highspy, scheduler
from scheduler.comparison.families import generate

if sys.argv[1] == "host":  # as on a machine of many cores, where HiGHS starts helper threads by default
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 4)
    highs.addIntegral(0, 3)
    highs.run()
first = scheduler.solve(generate("peaks", 2, 1, 4), time_limit=100)
if (child := os.fork()) == 0:
    os._exit(scheduler.solve(generate("peaks", 2, 1, 4), time_limit=100).status != "optimal")
print(first.status, os.waitpid(child, 0)[1])
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork here")
@pytest.mark.parametrize("threads", ["host", "none"])
def test_a_forked_child_solves_after_its_parent(threads):
    done = subprocess.run([sys.executable, "-c", IN_A_FORK, threads], capture_output=True, text=True, timeout=200)
    assert done.stdout.split() == ["optimal", "0"], done.stderr


def on_the_grid(**options):
    """This method always runs in a worker."""
    return solve(generate("peaks", 3, 1, 6), method="grid", fairness="none", time_limit=100, **options)


def test_workers_start_where_the_executable_is_not_python(monkeypatch, tmp_path):
    host = tmp_path / "uwsgi"
    host.write_text("#!/bin/sh\nexit 1\n")
    host.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(host))
    assert processes.python_executable() not in (None, str(host))
    schedule = on_the_grid()
    assert schedule.ok and not schedule.failures


def test_threads_stand_in_where_there_is_no_python(monkeypatch, tmp_path):
    for name in ("executable", "prefix", "base_prefix"):
        monkeypatch.setattr(sys, name, str(tmp_path))
    assert processes.python_executable() is None
    schedule = on_the_grid()
    assert schedule.ok and not schedule.failures


def test_a_worker_that_dies_is_not_called_a_time_out(monkeypatch, cli, examples):
    monkeypatch.setattr(processes, "_BOOT", "raise SystemExit(7)")
    run = cli("solve", examples / "three-rooms.yaml", "--method", "grid")
    assert run.code == 1
    assert "a worker process ended with code 7" in " ".join(run.out.split())
    assert "ran out" not in run.out and "more time" not in run.out


def test_a_solver_that_dies_is_named_and_proves_nothing(monkeypatch):
    monkeypatch.setattr(processes, "_BOOT", "raise SystemExit(7)")
    failures = []
    answer = solve_program(knapsack(0)[0], Effort(solver=known_solver("cbc"), on_failure=failures.append))
    assert answer == SolverAnswer()
    assert len(failures) == 1 and failures[0].endswith("_CMD failed: a worker process ended with code 7")


@pytest.mark.parametrize("build", [rooms, roster])
def test_one_worker_means_one_cpsat_thread(build, monkeypatch):
    threads, run = [], cpsat._run
    monkeypatch.setattr(
        cpsat, "_run", lambda model, effort, *rest: threads.append(effort.threads) or run(model, effort, *rest)
    )
    solve(build(), solver="cpsat", workers=1, time_limit=100)
    assert set(threads) == {1}
