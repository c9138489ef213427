"""Requests that come at the same moment, each on a connection of its own. They run on PostgreSQL too."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection

from scheduler.web import versions
from scheduler.web.models import Plan
from tests.support.life import book, send
from tests.support.web import OFFICE, WARD, client, day, form_at

pytestmark = [pytest.mark.thorough, pytest.mark.filterwarnings("ignore::scheduler.errors.SchedulerWarning")]


def at_once(*actions):
    barrier = threading.Barrier(len(actions))

    def act(action):
        barrier.wait()
        try:
            return action()
        finally:
            connection.close()

    with ThreadPoolExecutor(len(actions)) as pool:
        return list(pool.map(act, actions))


def test_of_twenty_teams_that_book_one_hour_exactly_one_has_it(organiser):
    teams = [{"name": f"Team {number}", "wants": [{"length": "2h"}]} for number in range(20)]
    office = organiser.upload(OFFICE | {"agents": [*OFFICE["agents"], *teams]}).publish()
    asked = ("Green", f"{day(2)}T10:00", f"{day(2)}T11:00")
    answers = at_once(*(lambda team=team: book(office, team["name"], *asked) for team in teams))
    assert sorted(answer.status_code for answer in answers) == [201, *[409] * 19]
    (winner,) = (team["name"] for team, answer in zip(teams, answers, strict=True) if answer.status_code == 201)
    assert [piece.agent for piece in versions.published(office.row).pieces if piece.resource == "Green"] == [winner]
    assert all(winner in answer.json()["cause"] for answer in answers if answer.status_code == 409)


def test_two_requests_for_the_next_period_get_the_same_one(ward):
    ward.publish()
    first, second = at_once(*[lambda: client(ward.organiser.token).post(f"{ward.route}/next", "", "text/plain")] * 2)
    assert ({first.status_code, second.status_code}, first.json()) == ({200, 201}, second.json())


def test_a_double_click_adds_one_policy(ward):
    address = f"{ward.home}/edit/policies.new?sentence=0"
    form = form_at(ward.browser, address)
    answers = at_once(*[lambda: ward.browser.post(address, form)] * 2)
    assert ([answer.status_code for answer in answers], len(ward.get()["problem"]["policies"])) == ([302, 302], 1)


@pytest.mark.parametrize("route", ["solve", "publish", "next"])
def test_a_plan_can_be_deleted_during_another_request(organiser, route):
    for _ in range(3):
        ward = organiser.upload(WARD).publish()
        deleted, other = at_once(lambda: client(organiser.token).delete(ward.route), lambda: send(ward, route))  # noqa: B023
        assert (deleted.status_code, other.status_code in (200, 201, 202, 404, 409)) == (204, True)
        assert not Plan.objects.filter(pk=ward.id)
