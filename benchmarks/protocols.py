"""The protocols' speed, and their guarantees on many problems. Run from the checkout:

python -m benchmarks.protocols speed
python -m benchmarks.protocols guarantees --problems 10000
python -m benchmarks.protocols queries -o docs/images/epsilon.svg
"""

import argparse
import sys
import time
import warnings
from pathlib import Path
from random import Random
from statistics import median

from scheduler import Problem, Schedule, solve
from scheduler.api import PROTOCOLS
from scheduler.comparison.families import Size, generate
from scheduler.errors import SchedulerWarning
from tests.support.protocols import awkward_problem, faults, problem_of

KINDS = ("peaks", "alike", "spiky", "floats", "ramps")
EPSILONS = [10.0**-power for power in range(1, 9)]
MARKERS = {"identical": "o", "alike": "s", "peaks": "^", "spiky": "x"}


def problem_for(kind: str, size: Size, seed: int) -> Problem:
    """`floats` has values of 16 digits, which make the longest fractions; `ramps` is peaks with ramps."""
    if kind == "floats":
        random = Random(seed)
        resources, steps = range(size.resources), range(size.steps)
        return problem_of(*[[[random.random() for _ in steps] for _ in resources] for _ in range(size.agents)])
    return generate("peaks" if kind == "ramps" else kind, *size, seed, ramps=kind == "ramps")


def speed(size: Size, seeds: int, kinds: list[str]) -> bool:
    print(f"{size}: seconds from the problem to a verified schedule, over {seeds} seeds")
    print(f"{'values':8}{'method':25}{'median':>8}{'slowest':>9}{'queries':>9}")
    all_ok = True
    for kind in kinds:
        problems = [problem_for(kind, size, seed) for seed in range(1, seeds + 1)]
        for method in ("proportional-contiguous", "proportional-matching"):
            seconds, queries = [], []
            for problem in problems:
                started = time.perf_counter()
                schedule = solve(problem, method=method)
                seconds.append(time.perf_counter() - started)
                queries.append(query_count(schedule))
                all_ok &= schedule.ok
            print(f"{kind:8}{method:25}{median(seconds):8.2f}{max(seconds):9.2f}{median(queries):9.0f}", flush=True)
    return all_ok


def guarantees(methods: list[str], seeds: range) -> bool:
    all_ok = True
    for method in methods:
        failed, seconds = 0, []
        for seed in seeds:
            problem, started = awkward_problem(method, seed), time.process_time()
            found = faults(method, problem)
            seconds.append(time.process_time() - started)
            if found:
                failed += 1
                print(f"{method}, seed {seed}: {found[0]}")
        print(f"{method}: seeds {seeds[0]} to {seeds[-1]}, {failed} failed", end="; ")
        print(f"CPU seconds to a verified schedule: median {median(seconds):.3f}, most {max(seconds):.3f}", flush=True)
        all_ok &= not failed
    return all_ok


def queries_by_epsilon(seeds: int, chart: Path | None) -> bool:
    """Counts the approximate protocol's queries for each epsilon, on problems of 3 x 2 x 24."""
    counts: dict[str, list[list[int]]] = {}
    all_ok = True
    print(f"{'median (most)':14}" + "".join(f"{epsilon:>12.0e}" for epsilon in EPSILONS))
    for family in MARKERS:
        problems = [generate(family, 3, 2, 24, seed) for seed in range(1, seeds + 1)]
        counts[family] = []
        for epsilon in EPSILONS:
            schedules = [solve(problem, method="approximate-envy-free", epsilon=epsilon) for problem in problems]
            counts[family].append([query_count(schedule) for schedule in schedules])
            all_ok &= all(schedule.ok for schedule in schedules)
        print(f"{family:14}" + "".join(f"{median(row):.0f} ({max(row)})".rjust(12) for row in counts[family]))
    if chart is not None:
        plot_queries(counts, chart)
    return all_ok


def query_count(schedule: Schedule) -> int:
    return sum(sum(counts.values()) for counts in (schedule.queries or {}).values())


def plot_queries(counts: dict[str, list[list[int]]], chart: Path) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "queries", "font.size": 9}):
        figure = Figure(figsize=(6, 3), layout="constrained")
        axes = figure.add_subplot(xscale="log", xlabel="ε, the envy allowed", ylabel="Queries to all agents")
        for family, marker in MARKERS.items():
            axes.plot(EPSILONS, [median(row) for row in counts[family]], marker=marker, label=f"{family}, median")
        most = [max(max(rows[k]) for rows in counts.values()) for k in range(len(EPSILONS))]
        axes.plot(EPSILONS, most, "k--", label="most of any problem")
        axes.invert_xaxis()
        axes.set_ylim(bottom=0)
        axes.legend(frameon=False)
        figure.savefig(chart, metadata={"Date": None} if chart.suffix == ".svg" else None)


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    commands = parser.add_subparsers(dest="command", required=True)
    timed = commands.add_parser("speed")
    timed.add_argument("--size", type=Size.parse, default=Size(64, 32, 48))
    timed.add_argument("--seeds", type=int, default=3)
    timed.add_argument("--values", choices=KINDS, action="append")
    checked = commands.add_parser("guarantees")
    checked.add_argument("--method", choices=PROTOCOLS, action="append")
    checked.add_argument("--first-seed", type=int, default=0)
    checked.add_argument("--problems", type=int, default=10_000, help="for each protocol")
    counted = commands.add_parser("queries")
    counted.add_argument("--seeds", type=int, default=25, help="for each family")
    counted.add_argument("-o", "--output", type=Path, help="a file for the chart")
    asked = parser.parse_args()
    warnings.simplefilter("ignore", SchedulerWarning)
    if asked.command == "speed":
        return speed(asked.size, asked.seeds, asked.values or list(KINDS))
    if asked.command == "queries":
        return queries_by_epsilon(asked.seeds, asked.output)
    return guarantees(asked.method or list(PROTOCOLS), range(asked.first_seed, asked.first_seed + asked.problems))


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
