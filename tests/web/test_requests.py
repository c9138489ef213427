"""Asking for days: by tap, by form and by the JSON route."""

import re

import pytest

import scheduler
from scheduler.web import history, limits, plans, versions
from scheduler.web.wishes.requests import key_of
from tests.support.life import following
from tests.support.web import WARD, client, day, drain, submit, text

WEDDING = {"days": [day(5), day(6)], "priority": "high", "name": "Wedding"}


def change(plan, name, action, **keys):
    body = {"action": action, "version": plan.person(name).version, **keys}
    return client().post(f"{plan.link(name)}/wishes/ask", body, "application/json")


def listed(response):
    """Each request's key, by its words, in the order shown."""
    return {
        words: key for key, words in re.findall(r'<li data-key="(\w+)">\s*<div>(.*?)</div>', response.json()["list"])
    }


def test_the_json_route_takes_requests_and_leaves_them_if_it_is_not_told_of_them(ward):
    assert ward.as_person("Cy").get("/api/me/wishes").json()["requests"] == []
    asked = [WEDDING, {"days": [day(0)], "not": "Night"}]
    assert ward.put("Cy", {"requests": asked}).json()["requests"] == asked
    assert ward.put("Cy", {"preferences": [{"shift": "Day", "value": 1}]}).json()["requests"] == asked
    assert ward.agent("Cy")["requests"] == asked
    assert ward.put("Cy", {"requests": []}).json()["requests"] == []


@pytest.mark.parametrize(
    ("asked", "place", "words"),
    [
        ([{"days": [day(0)], "shift": "Nigth"}], "requests[0].shift", 'Did you mean "Night"'),
        ([{"days": [day(40)]}], "requests[0].days[0]", "outside the period"),
        ([{"days": [day(0)]}, {"days": [day(0)], "shift": "Day"}], "requests[1]", "contradict"),
    ],
)
def test_a_request_that_makes_no_sense_is_refused_with_its_place(ward, asked, place, words):
    answer = ward.put("Cy", {"requests": asked})
    assert (answer.status_code, answer.json()["place"]) == (422, place)
    assert words in answer.json()["cause"]


def test_a_tap_asks_for_a_day_and_another_changes_or_clears_it(ward):
    ward.put("Cy", {"requests": [WEDDING]})
    for _ in range(2):
        change(ward, "Cy", "ask", day=day(1))
    change(ward, "Cy", "ask", day=day(2), shift="Day")
    shown = change(ward, "Cy", "ask", day=day(1), shift="Night").json()["days"]
    assert [shown[day(offset)]["sign"] for offset in range(7)] == ["", "N", "Day", "", "", "Off", "Off"]
    change(ward, "Cy", "clear", day=day(2))
    change(ward, "Cy", "clear", day=day(6))
    assert ward.agent("Cy")["requests"] == [WEDDING | {"days": [day(5)]}, {"days": [day(1)], "shift": "Night"}]
    assert change(ward, "Cy", "ask", day=day(9)).status_code == 422
    assert ward.person("Cy").answered


def test_requests_are_put_in_order_and_starred_within_the_limit(ward):
    ward.submit("edit/settings", most_starred=1)
    ward.put("Cy", {"requests": [{"days": [day(0)], "rank": 2}, {"days": [day(1)], "rank": 1}]})
    keys = listed(change(ward, "Cy", "ask", day=day(2)))
    assert list(keys) == ["Tue 2 Mar off", "Mon 1 Mar off", "Wed 3 Mar off"]
    tuesday, monday, wednesday = keys.values()
    change(ward, "Cy", "move", key=wednesday, above=tuesday)
    assert list(listed(change(ward, "Cy", "star", key=monday)).values()) == [monday, wednesday, tuesday]
    assert "the limit is 1" in change(ward, "Cy", "star", key=tuesday).json()["detail"]
    assert ward.agent("Cy")["requests"] == [
        {"days": [day(2)]},
        {"days": [day(1)]},
        {"days": [day(0)], "priority": "high"},
    ]
    change(ward, "Cy", "unstar", key=monday)
    assert list(listed(change(ward, "Cy", "remove", key=wednesday)).values()) == [monday, tuesday]


def test_several_days_are_asked_for_together(ward):
    address = f"{ward.link('Cy')}/wishes/request"
    submit(client(), address, what="not:Night", first=day(0), last=day(1), name="<b>Course</b>")
    assert ward.agent("Cy")["requests"] == [{"days": [day(0), day(1)], "not": "Night", "name": "<b>Course</b>"}]
    assert "&lt;b&gt;Course" in change(ward, "Cy", "ask", day=day(3)).json()["list"]
    assert "contradict" in text(submit(client(), address, what="shift:Night", first=day(1)))


def test_a_day_that_many_colleagues_asked_off_is_marked_without_names(ward):
    ward.put("Ada", {"requests": [{"days": ["sat"]}, {"days": [day(0)]}, {"days": [day(1)], "shift": "Day"}]})
    ward.put("Bea", {"requests": [WEDDING, {"days": [day(1)], "shift": "Day"}]})
    page = client().get(ward.link("Cy")).content.decode()
    assert re.findall(r'much-asked" data-day="([\d-]+)', page) == [day(5)]
    assert not re.search("Ada|Bea|Wedding", text(client().get(ward.link("Cy"))))
    assert "much-asked" not in client().get(ward.link("Ada")).content.decode()


def test_a_shorter_period_asks_before_it_cuts_requests(organiser):
    ward = organiser.upload(
        WARD | {"agents": [{"name": "Cy", "requests": [WEDDING, {"days": [day(6)], "not": "Day"}]}]}
    )
    asked = ward.submit("edit/settings", period__last_day=day(5))
    assert "taken out of 2 requests" in text(asked)
    confirmed = re.search(r'name="confirmed" value="(\w+)"', asked.content.decode())[1]
    ward.submit("edit/settings", period__last_day=day(5), confirmed=confirmed)
    assert ward.agent("Cy")["requests"] == [WEDDING | {"days": [day(5)]}]


def test_each_person_reads_their_own_answers_and_the_organiser_all(ward):
    ward.put("Ada", {"requests": [{"days": [day(0)], "name": "Dentist"}, {"days": [day(3)]}]})
    ward.put("Cy", {"requests": [{"days": [day(0)], "priority": "high"}]})
    assert "Asked for: 3" in ward.page("requests")
    own = text(client().get(ward.publish().link("Ada")))
    assert "Refused: Mon 1 Mar off (Dentist). Without you, Day" in own
    assert "Granted: Thu 4 Mar off." in own
    assert "Dentist" not in text(client().get(ward.link("Cy")))
    assert re.search(r"grants 2 of 3.*Refused: 1 Ada : Mon 1 Mar off \(Dentist\) Without Ada", ward.page("requests"))


def test_a_request_made_after_publishing_is_called_that_and_puts_nobody_first_next_time(ward):
    ward.put("Ada", {"requests": [{"days": [day(0)]}]})
    ward.publish().put("Bea", {"requests": [{"days": [day(0)]}]})
    assert ["has no answer yet" in text(client().get(ward.link(name))) for name in ("Ada", "Bea")] == [False, True]
    assert "Bea : Mon 1 Mar off Asked after the roster was published." in ward.page("requests")
    later = following(ward)
    assert ["refused" in later.agent(name).get("carried", {}) for name in ("Ada", "Bea")] == [True, False]
    later.submit("edit/agents.0", carried__refused="0.25")
    assert later.agent("Ada")["carried"]["refused"] == 0.25


def test_the_overview_warns_of_a_mark_that_does_the_opposite_of_what_it_says(ward):
    ward.put("Cy", {"preferences": [{"days": [day(2)], "shift": "Night", "value": -2}, {"shift": "Night", "value": 2}]})
    assert "so it draws them to Night. Make it a request." in text(ward.browser.get(ward.home))


@pytest.mark.parametrize(
    ("asked", "shifts"),
    [
        ({"days": [day(0)]}, "."),
        ({"days": [day(0)], "not": "Day"}, ".N"),
        ({"days": [day(2)], "shift": "Night"}, "N"),
        ({"days": [day(3)], "shift": "work"}, "DN"),
    ],
)
@pytest.mark.thorough
def test_a_request_is_granted_by_hand_and_the_rest_is_solved_around_it(organiser, monkeypatch, asked, shifts):
    monkeypatch.setattr(limits, "DEFAULT_SOLVE_SECONDS", 3)
    ward = organiser.upload(WARD | {"agents": [{"name": "Ada", "requests": [asked]}, {"name": "Bea"}, {"name": "Cy"}]})
    before = ward.publish().get()["problem"]
    ward.post("requests/grant", stamp=ward.stamp, name="Ada", key=key_of(asked))
    offset = int(asked["days"][0][-1]) - 1
    granted = plans.problem_of(ward.row)
    unchanged = scheduler.Schedule(pieces=versions.published(ward.row).pieces)
    assert not scheduler.verify(granted, unchanged).keeps_rules
    drain()
    assert ward.row_of("Ada")[offset] in shifts
    assert "grants 1 of 1" in ward.page("requests")
    assert ward.agent("Ada") == before["agents"][0]
    history.undo(ward.row)
    assert (ward.get()["problem"], ward.get()["state"]) == (before, "published")


def test_a_longer_period_can_be_undone_after_someone_has_asked_for_its_new_days(ward):
    ward.publish().submit("edit/settings", period__last_day=day(9))
    ward.put("Cy", {"requests": [{"days": [day(9)]}, {"days": [day(0)]}]})
    history.undo(ward.row)
    assert (ward.get()["problem"]["period"], ward.agent("Cy")["requests"]) == (WARD["period"], [{"days": [day(0)]}])
