"""Times rooms that are booked by wants: python benchmarks/wants.py [CASE]... [--seeds N] [--time-limit SECONDS]

Each run has a process of its own, so that its peak memory is its own. `--busy N` keeps N more processes spinning.
"""

import argparse
import datetime as dt
import multiprocessing
import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

import numpy as np

import scheduler
from scheduler import Problem, Schedule
from scheduler.schedule import Piece
from scheduler.search.budget import Progress

T = TypeVar("T")
WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]
MONDAY = dt.date(2027, 4, 5)
NEAR = 0.01  # of the bound


def office(seed: int, meetings: int = 3, rooms: int = 10, teams: int = 40, **rules: str) -> dict[str, Any]:
    """One week. All teams like the late morning, and each has its own days, size, absence and a shared member."""
    rng = np.random.default_rng(seed)
    rush = np.array([2, 4, 4, 1, 2, 3, 2, 1])
    agents = []
    for t in range(teams):
        hours, days = rng.lognormal(0, 0.4, 8), rng.lognormal(0, 0.4, 5)
        away = int(rng.integers(9, 16))
        wants = [{"name": "Stand-up", "length": "1h", "times": meetings - 1, "apart": "1d"}]
        agents.append(
            {
                "name": f"Team {t + 1}",
                "members": [f"Lead {t // 2}"],
                "needs": {"chairs": int(rng.choice([4, 6, 8, 12]))},
                "wants": [*wants, {"name": "Workshop", "length": str(rng.choice(["1h", "90m", "2h"]))}],
                "preferences": [
                    {"days": [day], "start": "09:00", "end": "17:00", "steps": np.round(rush * hours * by, 1).tolist()}
                    for day, by in zip(WEEKDAYS, days, strict=True)
                ],
                "unavailable": [
                    {"days": [str(rng.choice(WEEKDAYS))], "start": f"{away:02}:00", "end": f"{away + 2}:00"}
                ],
            }
        )
    opening = {"days": WEEKDAYS, "start": "09:00", "end": "17:00"}
    return {
        "timezone": "Europe/Berlin",
        "period": {"first_day": MONDAY, "last_day": MONDAY + dt.timedelta(days=4)},
        "rules": {"step": "15m", **rules},
        "resources": [{"name": f"Room {r + 1}", "has": {"chairs": 14 - r % 10}, "open": opening} for r in range(rooms)],
        "agents": agents,
    }


def term(seed: int, weeks: int) -> dict[str, Any]:
    """30 clubs in 4 halls, each with one or two evenings a week. A long term has two holidays."""
    rng = np.random.default_rng(seed)
    agents = []
    for c in range(30):
        hours, days = np.array([1, 3, 4, 3, 1]) * rng.lognormal(0, 0.4, 5), rng.lognormal(0, 0.4, 5)
        want = {"length": str(rng.choice(["1h", "90m", "2h"])), "times": int(rng.choice([1, 1, 2])), "apart": "1d"}
        agents.append(
            {
                "name": f"Club {c + 1}",
                "needs": {"chairs": int(rng.choice([20, 40, 60]))},
                "wants": [{"name": "Training", "per": "week", "recurring": True, **want}],
                "preferences": [
                    {"days": [day], "start": "17:00", "end": "22:00", "steps": np.round(hours * by, 1).tolist()}
                    for day, by in zip(WEEKDAYS, days, strict=True)
                ],
            }
        )
    opening = {"days": WEEKDAYS, "start": "17:00", "end": "22:00"}
    return {
        "timezone": "Europe/Berlin",
        "period": {"first_day": MONDAY, "last_day": MONDAY + dt.timedelta(days=7 * weeks - 3)},
        "rules": {"step": "30m"},
        "closed": [{"days": ["2027-05-06", "2027-05-17"]}] if weeks > 7 else [],
        "resources": [{"name": f"Hall {h + 1}", "has": {"chairs": 80 - 20 * h}, "open": opening} for h in range(4)],
        "agents": agents,
    }


def term_with_events(seed: int) -> dict[str, Any]:
    """The term of 14 weeks, in which a third of the clubs meet fortnightly, with two pools and ten one-off events."""
    keys, rng = term(seed, 14), np.random.default_rng([seed, 1])
    for c, club in enumerate(keys["agents"]):
        want = club["wants"][0]
        if c % 3 == 0:
            want["every"] = 2
        if c % 4 == 0:
            want["uses"] = {"Mats": int(rng.choice([10, 15, 20]))}
        if c % 5 == 1:
            want["uses"] = {"Sound systems": 1}
    days = [MONDAY + dt.timedelta(days=7 * week + int(rng.integers(1, 3))) for week in range(2, 12)]
    school = {"name": "School", "wants": [{"name": "Event", "length": "3h", "times": len(days)}]}
    events = [
        {"agent": "School", "resource": f"Hall {rng.integers(1, 5)}", "start": f"{day}T18:00", "end": f"{day}T21:00"}
        for day in days
    ]
    return keys | {"agents": [*keys["agents"], school], "pools": {"Mats": 30, "Sound systems": 2}, "fixed": events}


def three_alike() -> dict[str, Any]:
    return {
        "timezone": "Europe/Berlin",
        "period": {"first_day": MONDAY, "last_day": MONDAY},
        "goal": {"complete": False},
        "rules": {"step": "15m", "gap": "15m", "min_block": "1h"},
        "resources": [{"name": "Elm", "open": {"start": "09:00", "end": "17:00"}}],
        "agents": [{"name": name, "preferences": {"value": 1}} for name in ("Owls", "Foxes", "Hares")],
    }


CASES: dict[str, Callable[[int], dict[str, Any]]] = {
    "office": office,
    "office-with-gaps": lambda seed: office(seed, gap="15m", max_block="2h"),
    "office-overbooked": lambda seed: office(seed, meetings=5, rooms=4),  # about 215 hours are wanted of 160
    "one-week": lambda seed: term(seed, 1),
    "term": lambda seed: term(seed, 14),
    "term-with-events": term_with_events,
    "200-teams": lambda seed: office(seed, rooms=50, teams=200),
    "400-teams": lambda seed: office(seed, rooms=60, teams=400),
    "three-alike": lambda seed: three_alike(),
}


def meetings_that_still_fit(problem: Problem, schedule: Schedule) -> int:
    """How many unmet wants the verifier lets in somewhere. It is asked about each time at which a room is free."""
    clock, fitting = problem.clock, 0
    held = [(piece.resource, clock.time_of(piece.start), clock.time_of(piece.end)) for piece in schedule.pieces]
    for unmet in schedule.unmet:
        want = next(want for want in problem.demand.wants[unmet.agent] if want.name == unmet.want)
        length = want.length or 0.25
        free = [
            Piece(agent=want.agent, resource=room, start=clock.moment(t), end=clock.moment(t + length), want=want.name)
            for room in want.resources
            for start, end in problem.demand.usable(want.agent, room)
            for t in np.arange(start, end - length + 1e-9, 0.25).tolist()
            if not any(there == room and low < t + length and t < high for there, low, high in held)
        ]
        fitting += any(scheduler.verify(problem, [*schedule.pieces, piece]).keeps_rules for piece in free)
    return fitting


def run(name: str, seed: int, seconds: float) -> list[str]:
    problem, progress = Problem(**CASES[name](seed)), list[Progress]()
    began = time.monotonic()
    schedule = scheduler.solve(problem, seed=seed, time_limit=seconds, on_progress=progress.append)
    spent, megabytes = time.monotonic() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    fair = [report for report in progress if report.envy == 0 and report.welfare and not report.note]
    near = [report for report in fair if schedule.bound and (report.welfare or 0) >= (1 - NEAR) * schedule.bound]
    gap = f"{1 - schedule.welfare / schedule.bound:.2%}" if schedule.welfare and schedule.bound and schedule.ok else ""
    unmet = (
        f"{len(schedule.unmet)}, of which {meetings_that_still_fit(problem, schedule)} fit" if schedule.unmet else "0"
    )
    times = [f"{some[0].seconds:.1f}" if some else "" for some in (fair, near)]
    return [
        name,
        str(seed),
        schedule.status,
        f"{spent:.1f}",
        *times,
        gap,
        str(len(schedule.pieces)),
        unmet,
        f"{megabytes:.0f}",
    ]


def apart(job: Callable[..., T], *arguments: Any) -> T:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(job, *arguments).result()


def spin() -> None:
    while True:
        pass


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"default: all of {', '.join(CASES)}")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--time-limit", type=float, default=30.0)
    parser.add_argument("--busy", type=int, default=0)
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(CASES):
        parser.error(f"no such case: {', '.join(sorted(unknown))}")
    context = multiprocessing.get_context("spawn")
    for _ in range(arguments.busy):
        context.Process(target=spin, daemon=True).start()
    print(
        "| Case | Seed | Status | Seconds | Met and fair after | Within 1% after | Gap | Bookings | Unmet wants | MB |"
    )
    print("| --- " * 10 + "|")
    for name in arguments.cases or CASES:
        for seed in range(arguments.seeds):
            print("|", " | ".join(apart(run, name, seed, arguments.time_limit)), "|", flush=True)


if __name__ == "__main__":
    main()
