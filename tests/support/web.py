"""An organiser and their plans, through Django's test client. Import it only once Django is set up."""

import datetime as dt
import html
import json
import re
from html.parser import HTMLParser

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from scheduler.schedule import Piece
from scheduler.web import access, hand_edits, outbox, plans, versions
from scheduler.web.jobs.worker import consumer
from scheduler.web.models import Credential, Person, Plan
from scheduler.web.past import whole_shift
from scheduler.web.views.support import SESSION_COOKIE
from tests.support.web_problems import OFFICE, WARD

__all__ = ["OFFICE", "WARD"]

MONDAY = dt.date.fromisoformat(WARD["period"]["first_day"])
# Ada, Bea and Cy, from Monday to Sunday. It is fully staffed and keeps every rule.
ROSTER = {"Ada": "DDD..NN", "Bea": "NN.DDD.", "Cy": "..NNN.D"}


def day(offset):
    return (MONDAY + dt.timedelta(days=offset)).isoformat()


def client(token=None, **options):
    return Client(SERVER_NAME="localhost", headers=token and {"Authorization": f"Bearer {token}"}, **options)


def text(response):
    page = re.sub(r"<[^>]*>", " ", response.content.decode())
    return " ".join(html.unescape(page).split())


def drain():
    """Does what waits in the queue, as a worker would."""
    for queue in ("solves", "quick"):
        consumer(queue, until_empty=True).run()
    while outbox.send_next():
        pass


class _Fields(HTMLParser):
    """What a browser would send for the first form with fields that a person fills in."""

    def __init__(self):
        super().__init__()
        self.values, self._select, self._done = {}, None, False

    def handle_starttag(self, tag, pairs):
        attributes = dict(pairs)
        if self._done:
            return
        if tag == "select":
            self._select = attributes["name"]
        elif tag == "option" and ("selected" in attributes or self._select not in self.values):
            self.values[self._select] = [attributes["value"]]
        elif tag == "input" and attributes["type"] != "checkbox":
            self.values[attributes["name"]] = [attributes.get("value", "")]
        elif tag == "input" and "checked" in attributes:
            self.values.setdefault(attributes["name"], []).append(attributes.get("value", "on"))

    def handle_endtag(self, tag):
        self._done = self._done or tag == "form"


def form_at(browser, address):
    response = browser.get(address)
    assert response.status_code == 200, text(response)
    fields = _Fields()
    fields.feed(response.content.decode())
    return fields.values


def submit(browser, address, **changes):
    """Opens a form, changes these fields and sends it. In a name, __ stands for a dash."""
    changes = {name.replace("__", "-"): value for name, value in changes.items()}
    return browser.post(address, form_at(browser, address) | changes, follow=True)


class Organiser:
    def __init__(self, name):
        self.row = access.organiser_named(name)
        self.token = access.issue(self.row, Credential.Kind.API)
        self.api = client(self.token)
        self.browser = client()
        self.browser.cookies[SESSION_COOKIE] = access.issue(self.row, Credential.Kind.SESSION)

    def send(self, content, name="plan.json", **options):
        content = json.dumps(content).encode() if isinstance(content, dict) else content
        return self.api.post("/api/plans", {"file": SimpleUploadedFile(name, content), **options})

    def upload(self, content, name="plan.json"):
        response = self.send(content, name)
        assert response.status_code == 201, response.content
        return OpenPlan(self, response.json()["id"])


class OpenPlan:
    def __init__(self, organiser, plan_id):
        self.organiser, self.id = organiser, plan_id
        self.api, self.browser = organiser.api, organiser.browser
        self.home, self.route = f"/plans/{plan_id}", f"/api/plans/{plan_id}"

    @property
    def row(self):
        return Plan.objects.get(pk=self.id)

    def get(self):
        return self.api.get(self.route).json()

    def agent(self, name):
        return next(agent for agent in self.get()["problem"]["agents"] if agent["name"] == name)

    def person(self, name):
        return Person.objects.get(plan=self.id, name=name)

    def link(self, name):
        return f"/me/{self.person(name).token}"

    def as_person(self, name):
        return client(self.person(name).token)

    def put(self, name, wishes, **headers):
        return self.as_person(name).put("/api/me/wishes", wishes, "application/json", headers=headers)

    def paint(self, name, cells, brush, version=None):
        stroke = {"cells": cells, "brush": brush, "version": self.person(name).version if version is None else version}
        return client().post(f"{self.link(name)}/wishes/paint", stroke, "application/json")

    def submit(self, address, **changes):
        return submit(self.browser, f"{self.home}/{address}", **changes)

    def post(self, address, **values):
        return self.browser.post(f"{self.home}/{address}", values, follow=True)

    def page(self, address):
        return text(self.browser.get(f"{self.home}/{address}"))

    @property
    def stamp(self):
        return versions.latest(self.row).stamp

    def draft(self, rows=ROSTER):
        """A known schedule as the draft, which saves a search."""
        problem = plans.problem_of(self.row)
        hand_edits.set_pieces(self.row, _shifts(problem, rows) if problem.is_roster else _bookings())
        return self

    def publish(self):
        if versions.latest(self.row) is None:
            self.draft()
        response = self.api.post(f"{self.route}/publish")
        assert response.status_code == 200, response.content
        return self

    def row_of(self, name):
        """The latest roster's row, spelt as in ROSTER."""
        held = {p["day"]: p["shift"][0] for p in self.get()["schedule"]["pieces"] if p["agent"] == name}
        return "".join(held.get(day(offset), ".") for offset in range(7))


def _shifts(problem, rows):
    names = {"D": "Day", "N": "Night"}
    return [
        whole_shift(problem, name, slot)
        for name, row in rows.items()
        for offset, letter in enumerate(row)
        for slot in problem.timetable.slots
        if (slot.shift.name, str(slot.day)) == (names.get(letter), day(offset))
    ]


def _bookings():
    held = [("Design", "Blue", 0, "Review"), ("Sales", "Blue", 1, "Pitch")]
    return [
        Piece(agent=team, resource=room, start=f"{day(offset)}T09:00", end=f"{day(offset)}T10:00", want=want)
        for team, room, offset, want in held
    ]
