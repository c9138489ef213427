"""Plans a real ward of 87 people with its requests, and sets the result beside the ward's own roster.

python benchmarks/real_ward.py FOLDER [--time-limit SECONDS] [--workers N] [--seed N] [--in-order] [--output FILE]

FOLDER holds ward.yaml, requests.csv and published.csv: the ward of j3soon/nurse-scheduling for November 2025.
"""

import argparse
import csv
import resource
import time
import warnings
from collections import Counter
from pathlib import Path

import scheduler
from scheduler import Problem, Schedule

# The office day, the class and the students' shifts. They need nobody, and take whoever is given them.
WELCOME = ("A", "K", "D~", "E~", "N~")


def problem(folder: Path, in_order: bool = False) -> Problem:
    """Returns the ward with its requests. They share one rank, or with `in_order` weigh by their order in the file."""
    data = scheduler.load(folder / "ward.yaml").model_dump(exclude_defaults=True)
    for shift in data["resources"][0]["shifts"]:
        if shift["name"] in WELCOME:
            shift["most"] = len(data["agents"])
    agents = {agent["name"]: agent for agent in data["agents"]}
    with (folder / "requests.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            request = {
                "days": [row["day"]],
                "shift": None if row["asks"] == "off" else row["asks"],
                "priority": "high" if row["strength"] == "strong" else "low",
                "rank": None if in_order else 1,
            }
            agents[row["agent"]].setdefault("requests", []).append(request)
    return Problem.model_validate(data)


def lone_days(ward: Problem, schedule: Schedule) -> int:
    """Returns how many working days lie between two days off of the period."""
    worked = {(piece.agent, piece.day) for piece in schedule.pieces}
    dates = ward.clock.dates
    return sum(
        [(agent.name, day) in worked for day in days] == [False, True, False]
        for agent in ward.agents
        for days in zip(dates, dates[1:], dates[2:], strict=False)
    )


def figures(ward: Problem, schedule: Schedule) -> dict[str, object]:
    verdict = scheduler.verify(ward, schedule)
    assert verdict.roster is not None
    refused = Counter(request.priority for request in verdict.requests if not request.granted)
    losses = Counter(request.agent for request in verdict.requests if not request.granted)
    students = ward.clock.groups.expand(["Students"])
    shifts = [nurse.shifts for nurse in verdict.roster.nurses if nurse.name in students]
    return {
        "Broken rules": sum(fault.hard for fault in verdict.violations),
        "Open places": verdict.roster.unfilled,
        "Strong requests refused": refused["high"],
        "Mild requests refused": refused["low"],
        "Most refusals of one person": max(losses.values(), default=0),
        "Shifts of a student": f"{min(shifts)} to {max(shifts)}",
        "Lone working days": lone_days(ward, schedule),
        "Cost of `high` policies": f"{sum(one.cost for one in verdict.breaches if one.priority == 'high'):,.0f}",
        "Cost of `low` policies": f"{sum(one.cost for one in verdict.breaches if one.priority == 'low'):,.0f}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--in-order", action="store_true", help="weigh requests by their order in the file")
    parser.add_argument("--output", type=Path, help="also write the roster, in any form")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    ward = problem(arguments.folder, arguments.in_order)
    began = time.monotonic()
    found = scheduler.solve(ward, time_limit=arguments.time_limit, workers=arguments.workers, seed=arguments.seed)
    seconds = time.monotonic() - began
    if arguments.output:
        found.save(arguments.output)
    own = figures(ward, scheduler.load_schedule(arguments.folder / "published.csv", ward))
    print("| | The ward's own roster | Found |\n| --- | --- | --- |")
    for name, value in figures(ward, found).items():
        print(f"| {name} | {own[name]} | {value} |")
    main_peak, worker_peak = (
        resource.getrusage(who).ru_maxrss / 1024 for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    print(f"{found.status} in {seconds:.0f} s; at most {main_peak:.0f} MB, and {worker_peak:.0f} MB in a worker.")


if __name__ == "__main__":
    main()
