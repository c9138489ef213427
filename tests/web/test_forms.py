"""Starting from one's own names, reading what people type, and questioning what they cannot mean."""

import datetime as dt
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scheduler.errors import InputError
from scheduler.web import history
from scheduler.web.forms import typed
from tests.support.web import WARD, OpenPlan, client, day, form_at, submit, text

PERIOD = {"title": "March", "first_day": day(0), "last_day": day(27)}


def opened(organiser, response):
    assert response.status_code == 200, text(response)
    return OpenPlan(organiser, response.request["PATH_INFO"].rpartition("/")[2])


def example(organiser, kind):
    return opened(organiser, organiser.browser.post("/plans/start", {"kind": kind}, follow=True))


def confirmation(response):
    return re.search(r'name="confirmed" value="(\w+)"', response.content.decode())[1]


def test_a_ward_starts_from_its_own_names_and_has_nothing_else(organiser):
    shifts = "Early 7am-3pm, 2 people, 1 senior\r\nLong night 19.30 to 7:30am"
    names = "Amara, senior\nLee, Dana\t0,5\tSenior\tdana@example.org\nBo, 80%"
    made = submit(
        organiser.browser, "/plans/new/ward", shifts=shifts, names=names, hours=37.5, rules=["rest"], **PERIOD
    )
    plan = opened(organiser, made)
    problem = plan.get()["problem"]
    assert problem["agents"] == [
        {"name": "Amara", "skills": ["senior"]},
        {"name": "Lee, Dana", "skills": ["senior"], "weight": 0.5, "rules": {"max_total": "75h"}},
        {"name": "Bo", "weight": 0.8, "rules": {"max_total": "120h"}},
    ]
    early, night = problem["resources"][0]["shifts"]
    assert early == {"name": "Early", "start": "07:00", "end": "15:00", "need": 2, "skills": {"senior": 1}}
    assert (night["name"], night["start"], night["end"]) == ("Long night", "19:30", "07:30")
    assert problem["rules"] == {"min_rest": "11h", "max_total": "150h"}
    assert [policy["share"] for policy in problem["policies"]] == ["hours", "Long night", "weekends"]
    assert not problem.keys() & {"fixed", "groups"}
    assert plan.person("Lee, Dana").email == "dana@example.org"


def test_an_office_starts_from_its_own_rooms(organiser):
    rooms = "Boardroom, 12 chairs, screen\nNook"
    made = submit(
        organiser.browser, "/plans/new/office", rooms=rooms, opens="8am", closes="18", names="Sales", **PERIOD
    )
    plan = opened(organiser, made)
    problem = plan.get()["problem"]
    assert problem["agents"] == [{"name": "Sales"}]
    assert [room.get("has") for room in problem["resources"]] == [{"chairs": 12, "screen": True}, None]
    assert [(span["start"], span["end"]) for span in problem["resources"][1]["open"]] == [("08:00", "18:00")]
    assert "nothing will be booked" in text(client().get(plan.link("Sales")))


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"shifts": "Early"}, "shifts"),
        ({"shifts": "E 25-26"}, "shifts"),
        ({"names": "A\nA"}, "names"),
        ({"last_day": day(-1)}, "last_day"),
    ],
)
def test_a_fault_in_a_new_ward_is_shown_at_its_field(organiser, changes, field):
    response = submit(organiser.browser, "/plans/new/ward", **PERIOD | {"shifts": "Day 8-16", "names": "A"} | changes)
    assert f'id="id_{field}_error"' in response.content.decode()


def test_a_team_with_an_examples_name_inherits_nothing(organiser):
    office = example(organiser, "rooms")
    office.post("people", names="Sales\nLegal", replace="on")
    problem = office.get()["problem"]
    assert (problem["agents"], problem.get("fixed", [])) == ([{"name": "Sales"}, {"name": "Legal"}], [])


def test_losing_all_seniors_is_questioned_and_stays_in_view(organiser):
    ward, names = example(organiser, "roster"), {"names": "Nia\nOla", "replace": "on"}
    asked = ward.post("people", **names)
    assert 'Nobody has the skill "senior"' in text(asked)
    assert ward.person("Amara")
    ward.post("people", confirmed=confirmation(asked), **names)
    assert 'Nobody has the skill "senior"' in text(ward.browser.get(ward.home))
    assert "Nobody has the skill" not in text(ward.post("people", names="Nia, senior"))


def test_hours_follow_the_length_of_the_period_and_the_part_of_a_post(organiser):
    limits = {"min_total": "16h", "max_total": "40h", "max_weekends": 1}
    ward = organiser.upload(WARD | {"rules": limits})
    assert "The hours of Cy now follow" in text(ward.submit("edit/agents.2", weight="50%"))
    assert ward.agent("Cy")["rules"] == {"min_total": "8h", "max_total": "20h"}
    ward.submit("edit/settings", period__last_day=day(27))
    assert ward.get()["problem"]["rules"] == {"min_total": "64h", "max_total": "160h", "max_weekends": 4}
    ward.submit("edit/agents.2", rules__min_total="10h")
    ward.submit("edit/rules", min_total="100h", max_total="150 hours")
    assert ward.agent("Cy")["rules"] == {"min_total": "10h", "max_total": "75h"}
    ward.submit("edit/agents.2", weight="1")
    assert ward.agent("Cy")["rules"] == {"min_total": "10h"}
    ward.submit("edit/settings", period__last_day=day(6), scale="")
    assert ward.get()["problem"]["rules"]["max_total"] == "150h"


@pytest.mark.parametrize(
    ("name", "address", "changes", "words"),
    [
        ("ward", "leave", {"name": "Cy", "first": "2099-03-02"}, "2 March 2099 is far from the period"),
        ("ward", "leave", {"name": "Cy", "first": day(1), "last": day(367)}, "is 367 days"),
        ("ward", "edit/agents.2", {"weight": "50"}, "For 50% of a post, write 0.5"),
        (
            "ward",
            "edit/resources.0.shifts.0",
            {"start": "13:00", "end": "5:00"},
            "lasts 16 h. If it ends on the same day, write 17:00",
        ),
        ("ward", "edit/resources.0.shifts.1", {"end": "16:00"}, "lasts 18 h, since it ends on the next day"),
        ("office", "edit/resources.0.open.0", {"start": "9", "end": "5"}, "write 17:00"),
        ("office", "edit/rules", {"max_block": "30m"}, "Review of Design cannot be booked"),
        ("office", "edit/resources.new", {"name": "Loft", "capacity": "12"}, "write that under “It has”"),
    ],
)
def test_a_likely_slip_is_saved_only_once_it_is_confirmed(request, name, address, changes, words):
    plan = request.getfixturevalue(name)
    before = plan.get()["problem"]
    asked = plan.submit(address, **changes)
    assert words in text(asked)
    assert plan.submit(address, confirmed="something else", **changes).status_code == 422
    assert plan.get()["problem"] == before
    assert plan.submit(address, confirmed=confirmation(asked), **changes).status_code == 200
    assert plan.get()["problem"] != before
    assert "Is this right?" not in text(plan.submit("edit/agents.0", name="Other"))


def test_a_rule_is_not_added_twice_unasked(ward):
    address = f"{ward.home}/edit/policies.new?sentence=0"
    submit(ward.browser, address)
    assert "This rule is there already" in text(submit(ward.browser, address, name="Again"))
    assert len(ward.get()["problem"]["policies"]) == 1


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"length": "4h"}, "no room that suits it is open for so long"), ({"needs__chairs": "40"}, "No room has")],
)
def test_a_meeting_that_no_room_allows_is_questioned(office, changes, words):
    address = f"{office.link('Sales')}/wishes/meeting"
    asked = submit(client(), address, name="Retro", **changes)
    assert words in text(asked)
    assert len(office.agent("Sales")["wants"]) == 1
    submit(client(), address, name="Retro", confirmed=confirmation(asked), **changes)
    assert words in text(office.browser.get(office.home))


def test_the_organiser_hears_of_a_team_with_marks_and_no_meeting(office):
    office.put("Sales", {"preferences": [{"value": 2}]})
    assert "Sales has marked times and lists no meeting" in text(office.browser.get(office.home))


def test_a_new_plan_begins_on_a_monday_and_lasts_four_weeks(organiser):
    offered = form_at(organiser.browser, "/plans/new/ward")
    first, last = (dt.date.fromisoformat(offered[key][0]) for key in ("first_day", "last_day"))
    assert (first.weekday(), (last - first).days) == (0, 27)


@pytest.mark.parametrize("written", ["8:30", "8.30", "0830", "830", "8:30am", "8.30 AM", "8h30"])
def test_a_time_is_read_as_people_type_it(written):
    assert typed.read_time(written) == "08:30"


@pytest.mark.parametrize(
    "written", ["12 chairs, screen", "chairs 12; screen", "chairs: 12, screen", "12x chairs, screen"]
)
def test_what_a_room_has_is_read_as_people_type_it(written):
    assert typed.read_pairs(written) == {"chairs": "12", "screen": True}


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.lists(st.sampled_from([*",;\t\n -:%@<", "\x0c", "7", "0.5", "am", "to", "Ada", "senior", "a@b.org"])).map(
        "".join
    )
)
def test_any_text_is_read_or_refused_clearly(written):
    for read in (
        typed.read_shifts,
        typed.read_rooms,
        typed.read_time,
        lambda line: typed.read_people(line, ["senior"]),
    ):
        try:
            assert read(written) is not None
        except InputError as error:
            assert error.cause.endswith(".")


def test_a_ward_gets_students_on_call_and_staffing_by_the_hour(ward):
    ward.submit("edit/resources.0.shifts.0", most=3)
    ward.submit("edit/resources.0.shifts.1", on_call="on")
    ward.submit("edit/resources.0.demand.new", start="9", end="3pm", need=2, days=["mon"])
    place = ward.get()["problem"]["resources"][0]
    assert (place["shifts"][0]["most"], place["shifts"][1]["on_call"]) == (3, True)
    assert place["demand"] == [{"days": ["mon"], "start": "09:00", "end": "15:00", "need": 2}]
    for words in ("up to 3 welcome", "on call", "2 people at work Mon, 09:00–15:00"):
        assert words in ward.page("resources")


def test_a_meeting_has_a_rhythm_days_and_times_of_its_own_and_uses_a_pool(office):
    office.submit("edit/pools.new", name="Tablets", size=30)
    assert "already" in text(office.submit("edit/pools.new", name="Tablets", size=3))
    address, browser = f"{office.link('Sales')}/wishes/meeting", client()
    own = {"days": ["mon", "wed"], "first": day(1), "preferences__0__start": "10", "preferences__0__end": "noon"}
    assert 'id="id_uses-Tablets_error"' in submit(browser, address, name="Lab", uses__Tablets=31).content.decode()
    submit(browser, address, name="Lab", every="2", uses__Tablets=20, **own)
    lab = {"name": "Lab", "length": "1h", "per": "week", "recurring": True, "every": 2, "days": [day(2)]}
    best = {"preferences": [{"start": "10:00", "end": "12:00", "value": 3}]}
    assert office.agent("Sales")["wants"][1] == lab | best | {"uses": {"Tablets": 20}}
    assert "every 2 weeks · at one time · only on Wed 3 Mar · best 10:00–12:00" in text(
        browser.get(office.link("Sales"))
    )
    submit(browser, f"{address}/1", preferences__0__start="", preferences__0__end="")
    office.submit("edit/pools.0", size=25)
    assert office.get()["problem"]["pools"] == {"Tablets": 25}
    page = office.browser.get(f"{office.home}/edit/pools.0").content.decode()
    office.post("remove/pools.0", seen=re.findall(r'name="seen" value="(\w+)"', page)[-1])
    assert office.agent("Sales")["wants"][1] == lab


def test_a_team_asks_for_hours_in_any_lengths(office):
    submit(client(), f"{office.link('Sales')}/wishes/meeting?total", name="Desk work", total="2 hours")
    assert office.agent("Sales")["wants"][1] == {"name": "Desk work", "total": "2h", "per": "week"}


def test_adding_a_pool_can_be_undone_after_a_team_has_used_it(office):
    before = office.publish().get()["problem"]
    office.submit("edit/pools.new", name="Tablets", size=3)
    submit(client(), f"{office.link('Sales')}/wishes/meeting/0", uses__Tablets=2)
    history.undo(office.row)
    assert office.get()["problem"] == before
