"""Measures what one nurse gains by not telling the truth, with preferences and with requests.

python benchmarks/honesty.py [--wards N]

In each small ward, everyone has one important day, two lesser ones and a standing taste. Most want the same days.
Everyone else says so truthfully, while one nurse tries each way of asking.
"""

import argparse
import datetime as dt
import random
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import scheduler
from scheduler.search.experiment import experiment

Keys = dict[str, Any]

DAYS = [dt.date(2027, 3, 1) + dt.timedelta(days=offset) for offset in range(7)]
POPULARITY = [1, 1, 1, 1, 3, 12, 6]  # of each day, from Monday
SHIFTS = {"Early": ("06:00", "14:00"), "Late": ("14:00", "22:00")}
NURSES, NEED = 6, 2  # so two can be off each day
IMPORTANT, LESSER, TASTE = 10.0, 2.0, 1.0  # true values


class Nurse(NamedTuple):
    """What a nurse truly wants. `days` begins with the important one, and `others` are days that do not matter."""

    days: list[dt.date]
    others: list[dt.date]
    liked: str


def draw_nurse(rng: random.Random) -> Nurse:
    by_wish = sorted(DAYS, key=lambda day: rng.expovariate(POPULARITY[day.weekday()]))
    return Nurse(by_wish[:3], by_wish[3:], rng.choice(list(SHIFTS)))


def as_preferences(values: dict[dt.date, float], liked: str | None) -> Keys:
    taste = [{"shift": liked, "value": TASTE}] if liked else []
    days = [{"shift": shift, "days": [day], "value": -value} for day, value in values.items() for shift in SHIFTS]
    return {"preferences": [*taste, *days]}


def as_requests(starred: list[dt.date], others: list[dt.date], liked: str | None) -> Keys:
    requests = [{"days": [day], "priority": "high" if day in starred else "low"} for day in (*starred, *others)]
    return as_preferences({}, liked) | {"requests": requests}


def true_values(nurse: Nurse) -> dict[dt.date, float]:
    return dict(zip(nurse.days, (IMPORTANT, LESSER, LESSER), strict=True))


WAYS: dict[str, dict[str, Callable[[Nurse], Keys]]] = {
    "Preferences": {
        "The truth": lambda one: as_preferences(true_values(one), one.liked),
        "Exaggerating": lambda one: as_preferences(true_values(one) | {one.days[0]: 100 * IMPORTANT}, one.liked),
        "Leaving out": lambda one: as_preferences({one.days[0]: IMPORTANT}, None),
        "Padding": lambda one: as_preferences(true_values(one) | dict.fromkeys(one.others[:3], LESSER), one.liked),
    },
    "Requests": {
        "The truth": lambda one: as_requests(one.days[:1], one.days[1:], one.liked),
        "Exaggerating": lambda one: as_requests(one.days, [], one.liked),
        "Leaving out": lambda one: as_requests(one.days[:1], [], None),
        "Padding": lambda one: as_requests(one.days[:1], [*one.days[1:], *one.others[:3]], one.liked),
    },
}


def days_won(staff: list[Keys], asker: int, nurse: Nurse) -> list[bool]:
    """Solves a ward, and returns whether the asker is off on each of the days that they truly want."""
    shifts = [{"name": name, "start": start, "end": end, "need": NEED} for name, (start, end) in SHIFTS.items()]
    data = {
        "period": {"first_day": DAYS[0], "last_day": DAYS[-1]},
        "rules": {"min_rest": "11h", "min_total": "32h", "max_total": "40h"},
        "resources": [{"name": "Ward", "shifts": shifts}],
        "agents": [{"name": f"Nurse {k}", **keys} for k, keys in enumerate(staff)],
    }
    with experiment(ignores_wall_clock=True):
        schedule = scheduler.solve(scheduler.Problem.model_validate(data), time_limit=3, repeatable=True)
    worked = {piece.day for piece in schedule.pieces if piece.agent == f"Nurse {asker}"}
    return [day not in worked for day in nurse.days]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--wards", type=int, default=16)
    count = parser.parse_args().wards
    warnings.simplefilter("ignore")
    wards = [[draw_nurse(rng) for _ in range(NURSES)] for rng in map(random.Random, range(count))]
    print(f"| Asked as | One nurse's way | Important day, of {count} | Lesser days, of {2 * count} |")
    print("| --- " * 4 + "|")
    for form, ways in WAYS.items():
        for way, state in ways.items():
            won = []
            for seed, nurses in enumerate(wards):
                asker = seed % NURSES
                staff = [(state if k == asker else ways["The truth"])(nurse) for k, nurse in enumerate(nurses)]
                won.append(days_won(staff, asker, nurses[asker]))
            print(f"| {form} | {way} | {sum(days[0] for days in won)} | {sum(sum(days[1:]) for days in won)} |")


if __name__ == "__main__":
    main()
