"""Teams book what is free, and give time back."""

import html
import re

import pytest
from icalendar import Calendar

import scheduler
from tests.support.life import book, seen_by, send, solve, work
from tests.support.web import OFFICE, client, day, text

pytestmark = pytest.mark.filterwarnings("ignore::scheduler.errors.SchedulerWarning")


def hour(plan, team, room, offset, start, length=1):
    return book(plan, team, room, f"{day(offset)}T{start:02}:00", f"{day(offset)}T{start + length:02}:00")


def places(plan, team):
    return sorted((piece["resource"], piece["start"][:16]) for piece in seen_by(plan, team))


def test_a_booking_shows_everywhere_at_once_and_can_be_given_back(office):
    answer = hour(office.publish(), "Design", "Green", 2, 10)
    assert answer.status_code == 201
    assert ("Green", f"{day(2)}T10:00") in places(office, "Design")
    feed = client().get(f"/feed/{office.person('Design').feed}.ics").content
    assert len(Calendar.from_ical(feed).walk("VEVENT")) == 2
    assert "Design" in text(office.browser.get(f"{office.home}/download/pin-up.html", {"room": "Green"}))
    plan = office.get()
    verdict = scheduler.verify(scheduler.Problem(**plan["problem"]), scheduler.Schedule(**plan["schedule"]))
    assert (plan["state"], verdict.keeps_rules) == ("published", True)

    route = f"/api/me/bookings/{answer.json()['id']}"
    assert office.as_person("Design").get("/api/me/bookings").json()["bookings"][0]["id"] == answer.json()["id"]
    codes = [office.as_person(team).delete(route).status_code for team in ("Sales", "Design", "Design")]
    assert (codes, places(office, "Design")) == ([404, 204, 404], [("Blue", f"{day(0)}T09:00")])
    assert hour(office, "Sales", "Green", 2, 10).status_code == 201


def test_three_taps_book_a_room(office):
    phone, home = client(), office.publish().link("Sales")
    assert f'href="{home}/free"' in phone.get(home).content.decode()
    page = phone.get(f"{home}/free").content.decode()
    starts = dict(reversed(pair) for pair in re.findall(r'href="([^"]+)" aria-label="(\d\d:\d\d in \w+)"', page))
    assert list(starts) == ["10:00 in Blue", "11:00 in Blue", "09:00 in Green", "10:00 in Green", "11:00 in Green"]
    address = html.unescape(starts["10:00 in Blue"])
    ends = re.findall(r'name="end" value="([^"]+)"', phone.get(address).content.decode())
    assert [end[11:16] for end in ends] == ["11:00", "12:00"]
    assert "Booked." in text(phone.post(address, {"end": ends[1]}, follow=True))
    assert ("Blue", f"{day(0)}T10:00") in places(office, "Sales")


@pytest.mark.parametrize(
    ("room", "offset", "start", "length", "why"),
    [
        ("Blue", 1, 9, 1, "both hold"),
        ("Blue", 0, 9, 1, "already"),
        ("Green", 0, 11, 1, "chairs"),
        ("Blue", 0, 12, 1, "closed"),
        ("Blue", 9, 9, 1, "no room is open"),
        ("Blue", 2, 9, 3, "2 h"),
        ("Blue", 1, 11, 1, "unavailable"),
    ],
)
def test_a_booking_keeps_the_teams_rules_and_needs(organiser, room, offset, start, length, why):
    design = OFFICE["agents"][0] | {"needs": {"chairs": 10}, "rules": {"max_per_day": "2h"}}
    office = organiser.upload(OFFICE | {"agents": [design, OFFICE["agents"][1]]}).publish()
    away = [{"start": f"{day(1)}T11:00", "end": f"{day(1)}T12:00"}]
    office.put("Design", {"wants": design["wants"], "unavailable": away})
    answer = hour(office, "Design", room, offset, start, length)
    assert (answer.status_code, why in answer.json()["cause"]) == (409, True), answer.content
    assert len(places(office, "Design")) == 1


def test_a_booking_keeps_the_step_but_may_be_as_long_as_one_of_the_teams_meetings(organiser):
    room = {"name": "Blue", "open": [{"days": ["mon", "tue", "wed"], "start": "08:30", "end": "12:00"}]}
    design = {"name": "Design", "wants": [{"name": "Review", "length": "1h"}, {"name": "Chat", "length": "45m"}]}
    office = organiser.upload(OFFICE | {"resources": [room], "agents": [design, OFFICE["agents"][1]]}).publish()
    page = client().get(f"{office.link('Design')}/free", {"day": day(2)}).content.decode()
    assert re.findall(r'aria-label="(\d\d:\d\d) in', page) == ["09:00", "10:00", "11:00"]
    spans = [("09:10", "10:10"), ("09:00", "09:50"), ("09:00", "09:45")]
    answers = [book(office, "Design", "Blue", f"{day(2)}T{start}", f"{day(2)}T{end}") for start, end in spans]
    assert [answer.status_code for answer in answers] == [409, 409, 201]
    assert "in steps of 1 h" in answers[0].json()["cause"]


def test_a_date_that_was_given_back_does_not_return_with_the_next_search(organiser):
    weekly = {"name": "Design", "wants": [{"name": "Review", "length": "1h", "recurring": True}]}
    office = organiser.upload(OFFICE | {"period": {"first_day": day(0), "last_day": day(20)}, "agents": [weekly]})
    meeting = {"agent": "Design", "resource": "Blue", "want": "Review"}
    pieces = [meeting | {"start": f"{day(offset)}T09:00", "end": f"{day(offset)}T10:00"} for offset in (0, 7, 14)]
    send(office, "schedule", {"pieces": pieces}, "PUT")
    client().post(f"{office.publish().link('Design')}/give-back/1", {"stamp": office.stamp})
    send(office, "absences", {"resource": "Blue", "start": day(14), "end": day(14)})
    work()
    assert places(office.publish(), "Design") == [("Blue", f"{day(0)}T09:00"), ("Green", f"{day(14)}T09:00")]


def test_a_joint_quota_holds(organiser):
    office = organiser.upload(OFFICE | {"policies": [{"count": "hours", "jointly": True, "max": "3h"}]}).publish()
    assert [hour(office, team, "Green", 2, 9 + n).status_code for n, team in enumerate(("Design", "Sales"))] == [
        201,
        409,
    ]


def test_what_cannot_be_meant_is_bad_input_and_what_is_not_open_is_refused(office, ward, clock):
    assert hour(office, "Design", "Green", 2, 9).status_code == 409  # nothing is published
    assert hour(ward.publish(), "Ada", "Ward", 2, 9).status_code == 409
    office.publish()
    bad = [("Red", day(2), day(2)), ("Green", "noon", day(2)), ("Green", day(2), day(0)), ("Green", 1, 2)]
    assert [book(office, "Design", *one).json()["place"] for one in bad] == ["resource", "start", "end", "start"]
    kept = hour(office, "Design", "Green", 2, 9).json()["id"]
    clock.set(2, "09:30")
    assert hour(office, "Sales", "Blue", 2, 9).status_code == 409
    assert office.as_person("Design").delete(f"/api/me/bookings/{kept}").status_code == 409


@pytest.mark.parametrize("way", ["published", "afresh", "draft", "running", "restore", "discard"])
def test_a_booking_survives_whatever_the_organiser_plans(office, way):
    office.publish().submit("schedule/booking/1", start="11:00", end="12:00", pin="")
    if way == "running":
        send(office, "solve", {"near": "draft"})
    assert hour(office, "Design", "Green", 2, 10).status_code == 201
    if way == "restore":
        send(office, "versions/1/restore")
    elif way == "discard":
        office.post("schedule/discard", stamp=office.stamp)
    elif way == "running":
        work()
    else:
        solve(office, way)
    own = seen_by(office.publish(), "Design")
    assert sorted(piece.get("want", "") for piece in own) == ["", "Review"]
    assert ("Green", f"{day(2)}T10:00") in places(office, "Design")


def test_a_closure_takes_a_booking_away_and_tells_its_team(office):
    hour(office.publish(), "Design", "Green", 2, 10)
    send(office, "absences", {"resource": "Green", "start": day(2), "end": day(2)})
    work()
    assert places(office.publish(), "Design") == [("Blue", f"{day(0)}T09:00")]
    assert "You give up Green on Wed 3 Mar, 10:00–11:00" in text(client().get(office.link("Design")))


def test_a_team_that_went_short_is_offered_freed_time_first(organiser, clock):
    teams = [*OFFICE["agents"], {"name": "Legal", "wants": [{"name": "Contracts", "length": "1h"}]}]
    office = organiser.upload(OFFICE | {"agents": teams}).publish()
    for team, number in (("Design", 0), ("Sales", 0)):
        client().post(f"{office.link(team)}/give-back/{number}", {"stamp": office.stamp})
    assert "Offered to you first Blue on Mon 1 Mar, 09:00–10:00" in text(client().get(f"{office.link('Legal')}/free"))
    assert "went short" in hour(office, "Sales", "Blue", 0, 9).json()["cause"]
    assert hour(office, "Legal", "Blue", 1, 9).status_code == 201
    assert [piece["want"] for piece in seen_by(office, "Legal")] == ["Contracts"]
    clock.set(-8)
    assert hour(office, "Sales", "Blue", 0, 9).status_code == 201


def test_the_organiser_can_switch_it_off_or_limit_how_far_ahead_it_goes(office, clock):
    clock.set(-1, "12:00")
    office.publish().submit("bookings", days=2)
    assert [hour(office, "Design", "Green", offset, 10).status_code for offset in (1, 2)] == [201, 409]
    office.submit("bookings", booking="off")
    assert "switched booking off" in hour(office, "Design", "Green", 0, 10).json()["cause"]


def test_the_organiser_can_approve_each_booking(office):
    office.publish().submit("bookings", booking="approval")
    first, second, third = (
        hour(office, *asked)
        for asked in (("Design", "Green", 2, 9), ("Sales", "Green", 2, 9), ("Sales", "Blue", 2, 11))
    )
    assert (first.status_code, len(places(office, "Design"))) == (202, 1)
    assert "3 bookings to approve" in text(office.browser.get(office.home))
    office.post(f"bookings/{first.json()['id']}", agree="yes")
    office.post(f"bookings/{third.json()['id']}")
    assert [len(places(office, team)) for team in ("Design", "Sales")] == [2, 1]
    told = text(client().get(f"{office.link('Sales')}/free"))
    assert ("no longer free" in told, "turned it down" in told) == (True, True)
    assert second.json()["id"] not in office.browser.get(f"{office.home}/bookings").content.decode()
    assert office.as_person("Design").delete(f"/api/me/bookings/{first.json()['id']}").status_code == 204
