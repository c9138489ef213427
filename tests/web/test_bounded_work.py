"""No request values what teams want for long. A worker does that, and the hard rules never wait for it."""

import re

import pytest

from scheduler.web import judging, limits, swaps
from scheduler.web.models import Job, Offer
from tests.support.life import send, work
from tests.support.web import client, text

pytestmark = pytest.mark.filterwarnings("ignore::scheduler.errors.SchedulerWarning")


@pytest.fixture
def no_time(monkeypatch):
    monkeypatch.setattr(limits, "QUICK_VERDICT_SECONDS", -1)


def test_pages_of_what_is_published_value_nothing_after_wishes_change(office, monkeypatch):
    office.publish().page("schedule")
    office.put("Design", {"wants": [{"name": f"Meeting {n}", "length": "1h"} for n in range(limits.MAX_WANTS)]})
    monkeypatch.setattr(judging, "assemble", None)
    pages = [f"{office.home}{page}" for page in ("", "/schedule", "/download/schedule.html")]
    pages += [office.link("Design"), f"/feed/{office.person('Design').feed}.ics"]
    assert [office.browser.get(page).status_code for page in pages] == [200] * 5


def test_a_slow_verdict_goes_to_one_worker_and_holds_nothing_up(office, no_time):
    office.draft()
    assert all("Checking how fair it is" in office.page("schedule") for _ in range(3))
    assert Job.objects.filter(plan=office.id, kind="verify").count() == 1
    assert office.browser.get(f"{office.home}/download/schedule.html").status_code == 409
    assert "Review" in text(client().get(office.publish().link("Design")))
    work()
    assert "How everyone fares" in office.page("schedule")
    assert office.get()["schedule"]["verdict"]["properties"]["feasible"] is True
    assert send(office, "next").status_code == 201


def test_a_worker_lists_the_swaps_of_a_large_plan(ward, monkeypatch):
    monkeypatch.setattr(swaps, "_FEW_PEOPLE", 2)
    address = f"{ward.publish().link('Ada')}/swap/0"
    assert "Working it out" in text(client().get(address))
    work()
    way = re.search(r'name="way" value="(\w+)"', client().get(address).content.decode())[1]
    client().post(address, {"way": way})
    assert Offer.objects.filter(person__plan=ward.id).count() == 1
