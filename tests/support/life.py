"""For tests of a plan's life: a clock to set, and a worker in this process. Import it only once Django is set up."""

import datetime as dt
import json
import re
from unittest import mock

import time_machine

from scheduler.errors import InputError
from scheduler.web import access, versions
from scheduler.web.jobs import queue, search
from scheduler.web.jobs.supervisor import SearchFailed
from scheduler.web.models import Credential, Job, Offer
from scheduler.web.views.support import SESSION_COOKIE
from tests.support.web import MONDAY, OpenPlan, client, day


def moment(offset, time="00:00"):
    """A time on the day so many days after the plans' first Monday. Their clocks then show UTC."""
    return dt.datetime.combine(MONDAY + dt.timedelta(days=offset), dt.time.fromisoformat(time), dt.UTC)


class WallClock:
    """Stands still at the time that it was last set to. Setting it signs the organiser in again."""

    def __init__(self, organiser):
        self._organiser = organiser
        self._travel = time_machine.travel(moment(-10), tick=False)

    def __enter__(self):
        self._traveller = self._travel.start()
        self.set(-10)
        return self

    def __exit__(self, *_):
        self._travel.stop()

    def set(self, offset, time="00:00"):
        self.move_to(moment(offset, time))
        self._organiser.browser.cookies[SESSION_COOKIE] = access.issue(self._organiser.row, Credential.Kind.SESSION)

    def move_to(self, now):
        self.now = now
        self._traveller.move_to(now)


def work(seconds=None):
    """Does the jobs that wait, as a worker would, but without starting a process for each.

    `seconds` shortens each search, for a test that needs a schedule and not the best one. One that finds none goes on.
    """

    def here(kind, request, allowance, beat):
        options = request["options"] | ({"workers": 1} if kind in ("solve", "why") else {})
        try:
            result = seconds and search.work_out(kind, request | {"options": options | {"time_limit": seconds}})
            if not result or result.get("status") == "unknown":
                result = search.work_out(kind, request | {"options": options})
        except InputError as error:
            raise SearchFailed(str(error)) from None
        return json.loads(json.dumps(result))

    with mock.patch.object(queue, "supervise", here):
        for job in Job.objects.filter(status=Job.Status.QUEUED).order_by("pk"):
            queue.run_job.call(job.pk, job.attempt)


def send(plan, route, body=None, method="POST"):
    return plan.api.generic(method, f"{plan.route}/{route}", json.dumps(body), "application/json")


def following(plan):
    return OpenPlan(plan.organiser, send(plan, "next").json()["id"])


def seen_by(plan, name):
    """The pieces at a person's own link."""
    return plan.as_person(name).get("/api/me/schedule").json()["pieces"]


def book(plan, team, room, start, end):
    asked = {"resource": room, "start": start, "end": end}
    return plan.as_person(team).post("/api/me/bookings", asked, "application/json")


def offer(plan, name, offset, taker):
    """Has someone offer their shift of a day to a colleague, who accepts. Returns None if that is not legal."""
    published = versions.published(plan.row)
    number = next(n for n, piece in enumerate(published.pieces) if (piece.agent, str(piece.day)) == (name, day(offset)))
    address = f"{plan.link(name)}/swap/{number}"
    way = re.search(rf'Hand over to {taker}<.*?name="way" value="(\w+)"', client().get(address).content.decode(), re.S)
    if way is None:
        return None
    client().post(address, {"way": way[1]})
    made = Offer.objects.filter(person__plan=plan.id).last()
    client().post(f"{plan.link(taker)}/offers/{made.pk}", {"agree": "yes"})
    return made


def published_row(plan, name, first=0):
    """A week at a person's own link, spelt as in ROSTER."""
    held = {piece["day"]: piece["shift"][0] for piece in seen_by(plan, name)}
    return "".join(held.get(day(first + offset), ".") for offset in range(7))


def solve(plan, near="published"):
    assert send(plan, "solve", {"time_limit": 60, "near": near}).status_code == 202
    work()


def remove(plan, place):
    page = plan.browser.get(f"{plan.home}/edit/{place}").content.decode()
    return plan.post(f"remove/{place}", seen=page.rpartition('name="seen" value="')[2].partition('"')[0])
