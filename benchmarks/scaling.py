"""How each engine grows: with ten times the people or the days, and with a second core.

    python benchmarks/scaling.py sizes [ENGINE]...    time and memory until the first schedule that keeps every rule
    python benchmarks/scaling.py cores [ENGINE]...    the time that two workers need for what one reaches

Each run has a process of its own, and memory is the peak of it and its workers together.
"""

import argparse
import datetime as dt
import math
import statistics
import time
import warnings
from collections.abc import Callable
from pathlib import Path

from roster_policies import heading, line, memory
from rosters import EXAMPLE as PLAIN_WARD
from wants import MONDAY, apart, office

from scheduler import Problem, Progress, load, solve
from scheduler.comparison.families import generate

WARD = Path(__file__).resolve().parent.parent / "examples" / "ward.yaml"


def cake(people: int, days: int) -> Problem:
    return generate("peaks", 60 * people, 12, 96 * days)


def rooms(people: int, days: int) -> Problem:
    """Twenty teams with three meetings a week in five rooms, and two policies."""
    keys = office(0, rooms=5 * people, teams=20 * people)
    keys["period"]["last_day"] = MONDAY + dt.timedelta(days=7 * days - 3)
    keys["policies"] = [{"count": "hours", "max": "3h", "per": "day"}, {"after": "bookings", "rest": "30m"}]
    for want in (want for agent in keys["agents"] for want in agent["wants"]):
        want["per"] = "week"
    return Problem(**keys)


def ward(people: int, days: int) -> Problem:
    """The example ward with its policies, and with its nurses, needs and contracts multiplied."""
    keys = load(WARD).model_dump(exclude_defaults=True)
    keys["period"]["last_day"] = keys["period"]["first_day"] + dt.timedelta(days=28 * days - 1)
    for rules in (keys["rules"], *(agent.get("rules", {}) for agent in keys["agents"])):
        rules |= {key: f"{int(rules[key][:-1]) * days}h" for key in ("min_total", "max_total") if key in rules}
    for policy in (policy for policy in keys["policies"] if policy.get("count") == "hours"):
        policy |= {key: f"{int(policy[key][:-1]) * days}h" for key in ("min", "max")}
    for shift in keys["resources"][0]["shifts"]:
        shift |= {key: shift[key] * people for key in ("need", "least") if key in shift}
    copies = [agent | {"name": f"{agent['name']} {k + 1}"} for k in range(1, people) for agent in keys["agents"]]
    return Problem(**keys | {"agents": [*keys["agents"], *copies]})


ENGINES: dict[str, Callable[[int, int], Problem]] = {"no-rules": cake, "rooms": rooms, "roster": ward}


def first_schedule(engine: str, people: int, days: int, seconds: float) -> tuple[int, float, float]:
    """The people, and the seconds and megabytes until `solve` has returned a verified schedule."""
    warnings.simplefilter("ignore")
    problem, began = ENGINES[engine](people, days), time.monotonic()
    with memory() as samples:
        schedule = solve(problem, time_limit=seconds, on_progress=lambda progress: bool(progress.welfare))
    if schedule.verdict is None or not schedule.verdict.keeps_rules:
        raise SystemExit(f"{engine}: no schedule")
    return len(problem.agents), time.monotonic() - began, max(samples)


def fair_welfare(engine: str, workers: int, seed: int, seconds: float) -> list[tuple[float, float]]:
    """Each moment at which the best schedule was fair and lacked nothing, and its welfare."""
    warnings.simplefilter("ignore")
    reports: list[Progress] = []
    # With policies, a better roster may have less welfare.
    problem = load(PLAIN_WARD) if engine == "roster" else ENGINES[engine](1 + (engine == "rooms"), 1)
    solve(problem, time_limit=seconds, workers=workers, seed=seed, on_progress=reports.append)
    return [(one.seconds, one.welfare) for one in reports if one.welfare and one.envy == 0 and not one.note]


def sizes(options: argparse.Namespace) -> None:
    heading("Engine", "People", "As it is", "Ten times the people", "Ten times the days")
    for engine in options.engines or ENGINES:
        runs = [apart(first_schedule, engine, *size, 300.0) for size in ((1, 1), (10, 1), (1, 10))]
        line(engine, runs[0][0], *(f"{seconds:.1f} s, {megabytes:.0f} MB" for _, seconds, megabytes in runs))


def cores(options: argparse.Namespace) -> None:
    heading("Engine", "Welfare of one worker", "Its seconds to that", "Two workers' seconds to that")
    for engine in options.engines or ENGINES:
        runs = []
        for seed in range(options.seeds):
            one, two = (apart(fair_welfare, engine, workers, seed, options.seconds) for workers in (1, 2))
            mark = max((welfare for _, welfare in one), default=0.0)
            reached = (min((at for at, welfare in run if welfare >= mark), default=math.inf) for run in (one, two))
            runs.append((mark, *reached))
        mark, *seconds = map(statistics.median, zip(*runs, strict=True))
        line(engine, f"{mark:.4f}", *(f"{at:.1f}" for at in seconds))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=["sizes", "cores"])
    parser.add_argument("engines", nargs="*", metavar="ENGINE", help=", ".join(ENGINES))
    parser.add_argument("--seconds", type=float, default=12.0)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    if unknown := set(options.engines) - set(ENGINES):
        parser.error(f"no such engine: {', '.join(sorted(unknown))}")
    {"sizes": sizes, "cores": cores}[options.what](options)


if __name__ == "__main__":
    main()
