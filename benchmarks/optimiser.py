"""Runs the optimiser beside the textbook grid model and the protocols. Needs psutil, from the `test` extra.

python benchmarks/optimiser.py                                   generated families
python benchmarks/optimiser.py FOLDER_OR_FILE... --time-limit 60
python benchmarks/optimiser.py --generate peaks-60x12x960 --methods default --until-fair
"""

import argparse
import json
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import psutil

import scheduler
from scheduler.api import PROTOCOLS
from scheduler.comparison.families import generate

METHODS: dict[str, dict[str, Any]] = {
    "default": {},
    "grid-highs": {"method": "grid", "solver": "highs"},
    "grid-cpsat": {"method": "grid", "solver": "cpsat"},
    **{name: {"method": name} for name in PROTOCOLS},
}
GENERATED = [f"{family}-{size}" for size in ("8x4x24", "24x8x40") for family in ("peaks", "alike", "spiky")]
COLUMNS = ("first_fair", "halfway", "welfare", "bound", "ratio", "seconds", "megabytes")


def problem_named(name: str) -> scheduler.Problem:
    if Path(name).is_file():
        return scheduler.load(name)
    family, size = name.split("-")
    agents, resources, steps = map(int, size.split("x"))
    return generate(family, agents, resources, steps)


def run_once(task: dict[str, Any]) -> dict[str, Any]:
    """Times count from the call of `solve`. Welfare counts only if the schedule has all that was asked.

    PuLP reports nothing while it runs, so the grid model on HiGHS shows its first fair schedule only at its end.
    """
    problem, history = problem_named(task["problem"]), []

    def watch(progress: scheduler.Progress) -> bool:
        if progress.envy == 0:
            history.append((progress.seconds, progress.welfare))
        return bool(history) and task["until_fair"]

    began = time.monotonic()
    try:
        schedule = scheduler.solve(problem, on_progress=watch, **task["options"])
    except scheduler.NotApplicable:
        return {"status": "does not apply"}
    seconds = time.monotonic() - began
    figures = {"status": schedule.status, "seconds": seconds, "bound": schedule.bound}
    if schedule.ok and schedule.welfare is not None:
        early = [welfare for at, welfare in history if at <= task["options"]["time_limit"] / 2]
        figures |= {"welfare": schedule.welfare, "halfway": early[-1] if early else None}
        figures |= {"first_fair": history[0][0] if history else seconds}
        figures |= {"ratio": schedule.welfare / schedule.bound if schedule.bound else None}
    return figures


def measure(task: dict[str, Any]) -> dict[str, Any]:
    """In a fresh process. Memory is the peak of the resident sizes of it and its workers, added up."""
    process = psutil.Popen([sys.executable, __file__, "--task", json.dumps(task)], stdout=subprocess.PIPE)
    peak = 0
    while process.poll() is None:
        try:
            peak = max(peak, sum(one.memory_info().rss for one in [process, *process.children(recursive=True)]))
        except psutil.Error:
            continue
        time.sleep(0.1)
    figures = json.loads(process.stdout.read()) if process.returncode == 0 else {"status": "failed"}
    return {**figures, "megabytes": peak / 1e6}


def table_row(name: str, method: str, runs: list[dict[str, Any]]) -> str:
    """Medians. A figure that most runs lack is left out."""
    cells = [Path(name).stem, method, "/".join(sorted({run["status"] for run in runs}))]
    for column in COLUMNS:
        known = [run[column] for run in runs if run.get(column) is not None]
        digits = {"first_fair": 2, "seconds": 1, "megabytes": 0, "ratio": 4}.get(column, 6)
        cells.append(f"{statistics.median(known):.{digits}f}" if 2 * len(known) > len(runs) else "-")
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("paths", nargs="*", type=Path)
    parser.add_argument("--generate", nargs="+", default=[], metavar="FAMILY-AxRxS")
    parser.add_argument("--methods", nargs="+", default=list(METHODS), choices=METHODS)
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2])
    parser.add_argument("--time-limit", type=float, default=30.0)
    parser.add_argument("--fairness", default="envy-free")
    parser.add_argument("--no-contiguous", action="store_true")
    parser.add_argument("--until-fair", action="store_true", help="stop at the first fair schedule")
    parser.add_argument("--log", type=Path, help="append every run as a line of JSON")
    parser.add_argument("--task", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.task:
        print(json.dumps(run_once(json.loads(arguments.task))))
        return
    files = [file for path in arguments.paths for file in (sorted(path.iterdir()) if path.is_dir() else [path])]
    names = [str(file) for file in files if file.suffix in (".json", ".yaml", ".yml")] + arguments.generate
    goal = {"fairness": arguments.fairness, "contiguous": not arguments.no_contiguous}
    print(f"| problem | method | status | {' | '.join(COLUMNS)} |\n{'| --- ' * (len(COLUMNS) + 3)}|")
    for name in names or GENERATED:
        for method in arguments.methods:
            runs = []
            for seed in arguments.seeds[: 1 if method in PROTOCOLS else None]:
                options = {**goal, **METHODS[method], "seed": seed, "time_limit": arguments.time_limit}
                runs.append(measure({"problem": name, "options": options, "until_fair": arguments.until_fair}))
                if arguments.log:
                    with arguments.log.open("a") as log:
                        print(json.dumps({"problem": Path(name).stem, "name": method, **options, **runs[-1]}), file=log)
            print(table_row(name, method, runs), flush=True)


if __name__ == "__main__":
    main()
