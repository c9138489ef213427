"""Takes each stated limit to its edge, and checks that `solve` answers or refuses within its time limit and 5 s.

    python benchmarks/limits.py [CASE]... [--time-limit 5] [--memory 4000]

Each case runs as a command that writes a schedule file. The run is killed if it is late, or if it and its workers
together hold more than the cap on memory. The exit code is 1 if any case fails.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil
from limit_cases import CASES

GRACE_SECONDS = 5.0


class Run(NamedTuple):
    result: str
    holds: bool
    seconds: float
    megabytes: float


def megabytes_of(process: psutil.Process) -> float:
    with suppress(psutil.Error):
        return sum(one.memory_info().rss for one in [process, *process.children(recursive=True)]) / 1e6
    return 0.0


def run(case: str, folder: Path, time_limit: float, most_megabytes: float) -> Run:
    problem, schedule, errors = (folder / f"{case}.{suffix}" for suffix in ("json", "schedule.json", "txt"))
    problem.write_text(json.dumps(CASES[case]()))
    command = [sys.executable, "-m", "scheduler", "solve", str(problem)]
    command += ["--time-limit", str(time_limit), "-o", str(schedule)]
    began = time.monotonic()
    peak = 0.0
    with errors.open("w") as log, psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=log) as process:
        while process.poll() is None:
            peak = max(peak, megabytes_of(process))
            seconds = time.monotonic() - began
            if peak > most_megabytes or seconds > time_limit + GRACE_SECONDS:
                process.kill()
                return Run("too much memory" if peak > most_megabytes else "late", False, seconds, peak)
            time.sleep(0.05)
    seconds = time.monotonic() - began
    said = " ".join(errors.read_text().split())
    if process.returncode == 2 and "too large" in said:
        return Run("refused: " + said.partition("too large: ")[2], True, seconds, peak)
    if process.returncode in (0, 1) and schedule.exists():
        return Run(json.loads(schedule.read_text())["status"], True, seconds, peak)
    return Run(f"exit code {process.returncode}: {said[-200:]}", False, seconds, peak)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--time-limit", type=float, default=5.0)
    parser.add_argument("--memory", type=float, default=4000.0, help="the cap, in megabytes")
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"no such case: {', '.join(sorted(unknown))}")

    print("| Case | Result | Seconds | MB |\n| --- | --- | --- | --- |")
    failed = []
    with tempfile.TemporaryDirectory() as folder:
        for case in options.cases or CASES:
            ran = run(case, Path(folder), options.time_limit, options.memory)
            print(f"| {case} | {ran.result} | {ran.seconds:.1f} | {ran.megabytes:.0f} |", flush=True)
            if not ran.holds:
                failed.append(case)
    if failed:
        sys.exit(f"These do not hold: {', '.join(failed)}")


if __name__ == "__main__":
    main()
