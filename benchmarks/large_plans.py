"""Times requests to large published plans: a ward of 500 people with 200 versions, and 40 teams over 14 weeks.

The requests go to the application within this process, so the times leave out the network and the server's own work.
Each page is opened three times, the first as if the server had just started.
"""

import argparse
import datetime as dt
import statistics
import sys
import tempfile
import time
import uuid
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import time_machine

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from scheduler.web import startup
from tests.support.web_problems import large_ward

_OPENINGS = 3
_MONDAY = dt.date(2100, 3, 1)
_WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]
_ROOMS = 6
_BOOKINGS = 20


def timed(action: Callable[[], Any]) -> tuple[float, float]:
    """Returns the milliseconds that a request takes on the wall clock, and on the processor."""
    wall, cpu = time.perf_counter(), time.thread_time()
    answer = action()
    assert answer.status_code < 400, answer.content
    return 1000 * (time.perf_counter() - wall), 1000 * (time.thread_time() - cpu)


def report(name: str, times: list[tuple[float, float]]) -> None:
    wall, cpu = zip(*times, strict=True)
    print(f"  {name}: median {statistics.median(wall):.0f} ms, slowest {max(wall):.0f} ms", end="")
    print(f" (CPU {statistics.median(cpu):.0f} and {max(cpu):.0f} ms)")


def forget() -> None:
    """Empties what this process has read, as if the server had just started."""
    from scheduler.web import plans, proposals, verdicts, versions

    proposals.RECENT_CHECKS.clear()
    verdicts.RECENT_VERDICTS.clear()
    for cache in (plans._parsed_text, versions._stored, versions._snapshot):
        cache.cache_clear()


def a_ward(organiser: Any, people: int, version_count: int) -> None:
    """Everyone works three days in five. The older versions are copies of a real one, which saves minutes."""
    from scheduler.web import plans, versions
    from scheduler.web.models import Version
    from scheduler.web.past import whole_shift
    from tests.support.life import send, work

    stated = large_ward(people)
    ward = organiser.upload(stated | {"rules": stated["rules"] | {"max_weekends": 4}})
    problem = plans.problem_of(ward.row)
    slots = problem.timetable.slots
    pieces = [
        whole_shift(problem, agent.name, slots[3 * day + number // 5 % 3])
        for number, agent in enumerate(problem.agents)
        for day in range(28)
        if (day + number) % 5 < 3
    ]
    print(f"A ward of {people} people, {len(pieces):,} shifts and {version_count} versions")
    report(
        "sending the roster", [timed(partial(send, ward, "schedule", {"pieces": versions.piece_keys(pieces)}, "PUT"))]
    )
    report("publishing", [timed(partial(send, ward, "publish"))])
    copy = Version.objects.get(plan=ward.id)
    for number in range(2, version_count):
        copy.pk, copy.number, copy.published = uuid.uuid4(), number, False
        copy.save(force_insert=True)
    print(f"  one version takes {len(copy.content) / 1000:.0f} kB")
    link = ward.link("Nurse 1")
    pages = {name or "overview": f"{ward.home}/{name}".rstrip("/") for name in ("", "people", "history", "schedule")}
    pages |= {"own shifts": link, "everyone's shifts": f"{link}/team"}
    ward.browser.get(pages["schedule"])
    work()  # the verdict, which so large a plan leaves to a worker
    for name, address in pages.items():
        forget()
        report(name, [timed(partial(ward.browser.get, address)) for _ in range(_OPENINGS)])
    fields = {"name": "Nurse 1", "stamp": ward.stamp}
    report("changing a day", [timed(partial(ward.browser.post, f"{ward.home}/schedule/day/0/0", fields))])
    report("schedule, with that draft", [timed(partial(ward.browser.get, pages["schedule"])) for _ in range(_OPENINGS)])


def an_office(organiser: Any, teams: int, weeks: int) -> None:
    """Each team has two weekly meetings in the mornings, and then books afternoons.

    The term has begun, and a minute passes between two bookings. So no booking can reuse the checks of the one before.
    """
    from tests.support.life import book, moment, send

    hours = [{"days": _WEEKDAYS, "start": "08:00", "end": "18:00"}]
    wants = [{"name": name, "length": "1h", "recurring": True} for name in ("Planning", "Review")]
    office = organiser.upload(
        {
            "timezone": "Europe/Berlin",
            "period": {"first_day": str(_MONDAY), "last_day": str(_MONDAY + dt.timedelta(weeks=weeks, days=-3))},
            "rules": {"step": "30m", "max_per_day": "4h"},
            "policies": [{"count": "hours", "per": "week", "max": "8h"}],
            "resources": [{"name": f"Room {number}", "open": hours} for number in range(_ROOMS)],
            "agents": [{"name": f"Team {number}", "wants": wants} for number in range(teams)],
        }
    )

    def hour(days: int, start: int) -> dict[str, str]:
        date = _MONDAY + dt.timedelta(days=days)
        return {"start": f"{date}T{start:02}:00", "end": f"{date}T{start + 1:02}:00"}

    pieces = [
        {"agent": f"Team {n // 2}", "want": wants[n % 2]["name"], "resource": f"Room {n // 5 % _ROOMS}"}
        | hour(7 * week + n % 5, 8 + n // (5 * _ROOMS))
        for n in range(2 * teams)
        for week in range(weeks)
    ]
    print(f"An office of {teams} teams, {weeks} weeks and {len(pieces):,} bookings")
    send(office, "schedule", {"pieces": pieces}, "PUT")
    report("publishing", [timed(partial(send, office, "publish"))])

    def booking(number: int) -> tuple[float, float]:
        times = hour(7 * (number % weeks) + number // weeks % 5, 14)
        with time_machine.travel(moment(0, f"09:{number:02}")):
            return timed(partial(book, office, f"Team {number % teams}", "Room 0", **times))

    report(f"{_BOOKINGS} bookings", [booking(number) for number in range(_BOOKINGS)])
    free = f"{office.link('Team 0')}/free"
    report("what is free", [timed(partial(office.browser.get, free)) for _ in range(_OPENINGS)])
    send(office, "versions/1/restore")
    report("bookings while there is a draft", [booking(number) for number in range(_BOOKINGS, _BOOKINGS + 5)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="?", choices=("ward", "office"))
    parser.add_argument("--people", type=int, default=500, help="in the ward")
    parser.add_argument("--versions", type=int, default=200, help="of the ward's plan")
    parser.add_argument("--teams", type=int, default=40, help="in the office, at most 75")
    parser.add_argument("--weeks", type=int, default=14, help="of the office's term, at least 5")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        startup.start(Path(folder))
        from tests.support.web import Organiser  # which needs Django to be set up

        if options.only != "office":
            a_ward(Organiser("Olga"), options.people, options.versions)
        if options.only != "ward":
            an_office(Organiser("Otto"), options.teams, options.weeks)


if __name__ == "__main__":
    main()
