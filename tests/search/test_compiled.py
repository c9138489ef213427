"""numba's cache and compiler, in the states in which machines leave them."""

import os
import subprocess
import sys
import threading
import time

import pytest
from numba.core import event

from scheduler.models.compiled import is_compiled, kernel

MODULE = """
from typing import NamedTuple

from scheduler.models.compiled import kernel


class {name}(NamedTuple):
    size: int


@kernel
def twice(thing):
    return 2 * thing.size


print(twice({name}(21)), "cached" if twice.stats.cache_hits else "compiled")
"""

WITHOUT_THE_COMPILER = """
import sys, scheduler

for name in sys.argv[1:]:
    schedule = scheduler.solve(scheduler.load(name), time_limit=600, workers=1, on_progress=lambda p: bool(p.welfare))
    print(schedule.verdict.keeps_rules)
"""


def python(*arguments, **options):
    ran = subprocess.run([sys.executable, "-B", *map(str, arguments)], capture_output=True, text=True, **options)
    assert ran.returncode == 0, ran.stderr
    return ran.stdout.split()


def run_loops(folder):
    return python("-c", "import loops", cwd=folder)


def test_an_upgrade_that_renames_a_class_does_not_trip_over_the_old_cache(tmp_path):
    for name in ("Old", "Renamed"):
        (tmp_path / "loops.py").write_text(MODULE.format(name=name))
        assert run_loops(tmp_path) == ["42", "compiled"]


@pytest.mark.parametrize("suffix", ["nbi", pytest.param("nbc", marks=pytest.mark.thorough)])
def test_an_emptied_cache_file_is_written_again(tmp_path, suffix):
    (tmp_path / "loops.py").write_text(MODULE.format(name="Thing"))
    run_loops(tmp_path)
    [cached] = tmp_path.glob(f"__pycache__/*.{suffix}")
    cached.write_bytes(b"")
    assert run_loops(tmp_path) == ["42", "compiled"]
    assert run_loops(tmp_path) == ["42", "cached"]


def test_a_source_dated_in_the_future_is_compiled_once(tmp_path):
    source = tmp_path / "loops.py"
    source.write_text(MODULE.format(name="Thing"))
    next_year = time.time() + 365 * 86400
    os.utime(source, (next_year, next_year))
    run_loops(tmp_path)
    assert run_loops(tmp_path) == ["42", "cached"]


def test_every_engine_works_with_the_compiler_switched_off(examples):
    files = [examples / name for name in ("three-rooms.yaml", "office-week.yaml", "ward.yaml")]
    assert python("-c", WITHOUT_THE_COMPILER, *files, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}) == ["True"] * 3


def uncached_kernel():
    """A function with no source file has no cache, so its first call compiles."""
    names = {}
    exec("def thrice(number): return 3 * number", names)
    return kernel(names["thrice"])


@pytest.fixture
def thrice(monkeypatch):
    monkeypatch.setattr("scheduler.models.compiled.UNCACHED", [])
    return uncached_kernel()


def test_one_thread_compiles_while_another_only_asks(thrice):
    results = []

    def compile_in_another_thread():
        thread = threading.Thread(target=lambda: results.append(thrice(2)))
        thread.start()
        thread.join()

    assert is_compiled(compile_in_another_thread)
    assert results == [6]


def test_asking_does_not_wait_for_another_threads_compiler(thrice):
    answers = []

    class AsksMeanwhile(event.Listener):
        def on_start(self, _):
            thread = threading.Thread(target=lambda: answers.append(is_compiled(lambda: thrice(2))))
            thread.start()
            thread.join(60)

        def on_end(self, _):
            pass

    with event.install_listener("numba:compile", AsksMeanwhile()):
        assert thrice(2) == 6
    assert answers and not any(answers)
    assert is_compiled(lambda: thrice(2))
