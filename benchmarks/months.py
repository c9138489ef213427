"""A ward's month with the default goal: the example ward, and generated months of 24, 48 and 96 nurses.

    python benchmarks/months.py FOLDER [CASE...] [--seeds 3] [--requests] [--part 0.2]

FOLDER holds month-N-s1.json. A roster is *good* if it is fully staffed and envy-free, and breaches no `high` policy.
Each figure is the median over the seeds. The spread is the range of the welfare, as a part of its median.
"""

import argparse
import math
import random
import statistics
import warnings
from pathlib import Path
from typing import Any, NamedTuple

from roster_policies import heading, line
from rosters import is_good

from scheduler import Problem, Progress, Schedule, load, solve
from scheduler.engines.roster.compiling import compile_kernels

EXAMPLE = Path(__file__).resolve().parent.parent / "examples" / "ward.yaml"
SECONDS = {"example": 30.0, "24": 30.0, "48": 30.0, "96": 60.0}

Curve = list[tuple[float, float]]  # seconds, and the value reached by then


class MonthRun(NamedTuple):
    schedule: Schedule
    welfares: Curve  # of the good rosters on the way


def month(folder: Path, case: str) -> Problem:
    return load(EXAMPLE if case == "example" else folder / f"month-{case}-s1.json")


def with_requests(problem: Problem) -> Problem:
    """Returns the problem in which each nurse without requests asks for three days off, the first with `high` priority.

    A day at a weekend is three times as likely to be asked for as a weekday.
    """
    rng = random.Random(0)
    dates = list(problem.clock.dates)
    chances = [3 if date.weekday() >= 5 else 1 for date in dates]
    data = problem.model_dump(exclude_defaults=True)
    for agent in data["agents"]:
        days = dict.fromkeys(rng.choices(dates, chances, k=3))
        asked = [{"days": [day], "priority": "low" if rank else "high"} for rank, day in enumerate(days)]
        agent.setdefault("requests", asked)
    return Problem.model_validate(data)


def run(problem: Problem, seconds: float, seed: int, **options: Any) -> MonthRun:
    welfares: Curve = []

    def watch(progress: Progress) -> None:
        if progress.envy == 0 and not progress.note and progress.welfare is not None:
            welfares.append((progress.seconds, progress.welfare))

    return MonthRun(solve(problem, time_limit=seconds, seed=seed, on_progress=watch, **options), welfares)


def summary(runs: list[MonthRun]) -> list[str]:
    """Returns the cells of one case's row."""
    verdicts = [run.schedule.verdict for run in runs if run.schedule.verdict is not None]
    welfares = [verdict.welfare for verdict in verdicts]
    welfare = statistics.median(welfares)
    bound = statistics.median(math.inf if run.schedule.bound is None else run.schedule.bound for run in runs)
    first_good = statistics.median(run.welfares[0][0] if run.welfares else math.inf for run in runs)
    refused = statistics.median(sum(not one.granted for one in verdict.requests) for verdict in verdicts)
    return [
        f"{sum(map(is_good, verdicts))} of {len(runs)}",
        f"{first_good:.1f} s",
        f"{welfare:.4f}",
        f"{(max(welfares) - min(welfares)) / abs(welfare):.1%}",
        f"{bound:.4f}",
        f"{1 - welfare / bound:.1%}",
        f"{refused:g} of {len(verdicts[0].requests)}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("cases", nargs="*", metavar="CASE", default=list(SECONDS), help=", ".join(SECONDS))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--requests", action="store_true", help="each nurse also asks for three days off")
    parser.add_argument("--part", type=float, default=1.0, help="of each case's usual time limit")
    options = parser.parse_intermixed_args()
    warnings.simplefilter("ignore")
    compile_kernels()
    heading("Case", "Limit", "Good", "First good roster", "Welfare", "Spread", "Bound", "Gap", "Requests refused")
    for case in options.cases:
        problem = month(options.folder, case)
        if options.requests:
            problem = with_requests(problem)
        seconds = options.part * SECONDS[case]
        line(case, f"{seconds:g} s", *summary([run(problem, seconds, seed) for seed in range(options.seeds)]))


if __name__ == "__main__":
    main()
