"""Sick calls and closures: by the day and by the hour, under way, and past the period's end."""

import re

import pytest

from tests.support.life import following, published_row, seen_by, send, solve, work
from tests.support.web import OFFICE, WARD, client, day, text

pytestmark = pytest.mark.filterwarnings("ignore::scheduler.errors.SchedulerWarning")


def hours(plan, name, offset):
    own = [piece for piece in seen_by(plan, name) if piece["start"][:10] == day(offset)]
    return [f"{piece['start'][11:16]}-{piece['end'][11:16]}" for piece in own]


@pytest.fixture
def staffed(organiser):
    """On Tuesday, Di would hate the Day, Ed would like it, and Flo is on leave. Bea has just worked a night."""
    spare = [
        {"name": "Di", "preferences": [{"shift": "Day", "days": ["tue"], "value": -3}]},
        {"name": "Ed", "preferences": [{"shift": "Day", "days": ["tue"], "value": 3}]},
        {"name": "Flo", "leave": [day(1)]},
    ]
    return organiser.upload(WARD | {"agents": [*WARD["agents"], *spare]}).publish()


def test_a_shift_under_way_ends_now_and_the_least_harmed_covers_the_rest(staffed, clock):
    clock.set(1, "11:30")
    staffed.submit("disruption", name="Ada")
    work()
    assert "Ed now has Day in Ward on Tue 2 Mar, 11:30 to 16:00" in staffed.page("schedule")
    assert "from 11:30, for Ada: Ed comes in." in staffed.page("schedule")
    grid = staffed.browser.get(f"{staffed.home}/schedule").content.decode()
    assert re.findall(r'changed"><a [^>]*aria-label="(\w+), ', grid) == ["Ada", "Ed"]
    page = staffed.browser.get(f"{staffed.home}/schedule/cover/0").content.decode()
    assert re.findall(r"<strong>(\w+)</strong>", page) == ["Ed", "Cy", "Di"]
    clock.set(1, "12:15")
    staffed.publish()
    assert [hours(staffed, name, 1) for name in ("Ada", "Ed")] == [["08:00-11:30"], ["11:30-16:00"]]
    assert published_row(staffed, "Ada") == "DDD..NN"
    assert "You get Day on Tue 2 Mar, 11:30–16:00." in text(client().get(staffed.link("Ed")))


def test_someone_else_on_the_list_can_be_called_in_but_nobody_off_it(staffed, clock):
    clock.set(1, "11:30")
    send(staffed, "absences", {"agent": "Ada", "start": f"{day(1)}T08:00", "end": day(1)})
    work()
    assert "meanwhile" in text(staffed.post("schedule/cover/0", stamp=staffed.stamp, name="Bea"))
    staffed.post("schedule/cover/0", stamp=staffed.stamp, name="Di")
    staffed.publish()
    assert [hours(staffed, name, 1) for name in ("Ada", "Ed", "Di")] == [[], [], ["11:30-16:00"]]


def test_whoever_is_put_on_a_shift_under_way_by_hand_must_be_rested(staffed, clock):
    clock.set(1, "11:30")
    staffed.submit("schedule/day/1/1", slots=[2], correct="on")
    assert "Bea has 2 h of rest" in send(staffed, "publish").json()["cause"]


def test_a_night_from_yesterday_is_under_way_too(staffed, clock):
    clock.set(1, "02:00")
    send(staffed, "absences", {"agent": "Bea", "start": day(1), "end": day(1)})
    work()
    assert (hours(staffed.publish(), "Bea", 0), hours(staffed, "Bea", 1)) == (["22:00-02:00"], [])


def test_a_room_closes_for_hours(office):
    office.publish().submit("disruption", name="Blue", first=day(0), start="09:00", end="10:00")
    work()
    (piece,) = seen_by(office.publish(), "Design")
    assert (piece["resource"], piece["start"]) != ("Blue", f"{day(0)}T09:00")
    assert office.get()["problem"]["resources"][0]["closed"] == [{"start": f"{day(0)}T09:00", "end": f"{day(0)}T10:00"}]
    assert hours(office, "Sales", 1) == ["09:00-10:00"]


@pytest.fixture
def weekly(organiser):
    """Design meets in Blue on three Mondays at nine."""
    teams = [{"name": "Design", "wants": [{"name": "Review", "length": "1h", "recurring": True}]}]
    office = organiser.upload(OFFICE | {"period": {"first_day": day(0), "last_day": day(20)}, "agents": teams})
    dates = [{"start": f"{day(offset)}T09:00", "end": f"{day(offset)}T10:00"} for offset in (0, 7, 14)]
    pieces = [{"agent": "Design", "resource": "Blue", "want": "Review", **times} for times in dates]
    send(office, "schedule", {"pieces": pieces}, "PUT")
    return office.publish()


def places(plan):
    return sorted((piece["start"][:16], piece["resource"]) for piece in seen_by(plan, "Design"))


def test_a_closure_moves_one_date_of_a_weekly_meeting_to_a_free_room(weekly):
    send(weekly, "absences", {"resource": "Blue", "start": day(7), "end": day(7)})
    work()
    expected = [(f"{day(offset)}T09:00", room) for offset, room in ((0, "Blue"), (7, "Green"), (14, "Blue"))]
    assert places(weekly.publish()) == expected


def test_a_date_that_no_room_can_take_is_said_to_be_cancelled(weekly):
    for room in ("Green", "Blue"):
        send(weekly, "absences", {"resource": room, "start": day(7), "end": day(7)})
        work()
    page = weekly.page("schedule")
    assert "This draft cancels 1 booking Design no longer has Review in Blue, Mon 8 Mar" in page
    assert "all that they asked for" not in page


def test_one_date_of_a_series_is_moved_by_hand_and_stays_so(weekly):
    weekly.submit("schedule/booking/1", day=day(8), start="11:00", end="12:00")
    moved = [(f"{day(0)}T09:00", "Blue"), (f"{day(8)}T11:00", "Blue"), (f"{day(14)}T09:00", "Blue")]
    assert places(weekly.publish()) == moved
    assert len({piece["uid"] for piece in seen_by(weekly, "Design")}) == 1
    solve(weekly)
    assert places(weekly.publish()) == moved


def test_a_meeting_under_way_in_a_room_that_closes_can_still_be_published_later(office, clock):
    office.publish()
    clock.set(0, "09:20")
    send(office, "absences", {"resource": "Blue", "start": day(0), "end": day(0)})
    work()
    clock.set(0, "09:50")
    assert hours(office.publish(), "Design", 0)[0] == "09:00-09:20"


def test_a_closure_past_the_end_carries_on_into_a_period_made_later(office):
    send(office.publish(), "absences", {"resource": "Green", "start": day(2), "end": day(8)})
    send(office, "stop")
    assert following(office).get()["problem"]["resources"][1]["closed"] == [{"start": day(2), "end": day(8)}]


def test_sickness_past_the_end_finds_cover_in_the_next_period_too(staffed):
    later = following(staffed).draft({"Cy": ".......DD"}).publish()
    send(staffed, "absences", {"agent": "Cy", "start": day(6), "end": day(7)})
    work()
    assert (published_row(staffed.publish(), "Cy")[6], published_row(later.publish(), "Cy", 7)[:2]) == (".", ".D")


def test_leave_past_the_end_reaches_the_next_period_and_so_does_undoing_it(ward):
    later = following(ward.publish())
    ward.submit("leave", name="Cy", first=day(5), last=day(9))
    assert later.agent("Cy")["leave"] == [{"start": day(5), "end": day(9)}]
    ward.post("history/undo", number=ward.api.get(f"{ward.route}/versions").json()["versions"][-1]["number"])
    assert "leave" not in later.agent("Cy")


def test_a_closure_of_most_bookings_stops_no_swap_and_no_next_period(office):
    send(office.publish(), "absences", {"resource": "Blue", "start": day(0), "end": day(2)})
    send(office, "stop")
    assert client().get(f"{office.link('Design')}/swap/0").status_code == 200
    assert send(office, "next").status_code == 201


def test_a_team_can_be_away(organiser):
    office = organiser.upload(OFFICE).publish()
    send(office, "absences", {"agent": "Design", "start": day(0), "end": day(0)})
    work()
    assert [piece["start"][:10] for piece in seen_by(office.publish(), "Design")] in ([day(1)], [day(2)])


@pytest.mark.parametrize(
    ("changes", "place"),
    [
        ({"agent": "Adda"}, "agent"),
        ({"resource": "Ward"}, ""),
        ({"start": "2100-02-30"}, "start"),
        ({"start": 3}, "start"),
        ({"end": day(-1)}, "end"),
        ({"start": day(-9), "end": day(-8)}, "start"),
        ({"end": "2200-03-01"}, "end"),
        ({"end": "9999-12-31"}, "end"),
        ({"start": "0001-01-01"}, "start"),
    ],
)
def test_a_bad_absence_is_refused_with_its_place(ward, changes, place):
    answer = send(ward.publish(), "absences", {"agent": "Ada", "start": day(0), "end": day(0)} | changes)
    assert (answer.status_code, answer.json()["place"]) == (422, place)
    assert (ward.get()["state"], "sick" in ward.agent("Ada")) == ("published", False)


def test_an_absence_needs_a_schedule_and_no_running_search(ward):
    asked = {"agent": "Ada", "start": day(0), "end": day(0)}
    assert send(ward, "absences", asked).status_code == 409
    assert [send(ward.publish() if n == 0 else ward, "absences", asked).status_code for n in range(2)] == [202, 409]
