import datetime as dt
import random
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection

from scheduler.verifier.roster_values import SlotValues
from scheduler.web import plans
from scheduler.web.models import Plan
from scheduler.web.wishes import store
from tests.support.web import OFFICE, WARD, client, day, submit, text

BRUSHES = ["want", "fine", "rather-not", "cannot"]
TWO_WEEKS = {"period": {"first_day": day(0), "last_day": day(13)}}
MIXED = {
    "preferences": [{"value": 1}, {"start": "09:00", "end": "11:00", "ramp": [0, 9]}, {"days": [day(1)], "value": -1}],
    "unavailable": [{"days": ["wed"]}, {"start": day(7), "end": day(8)}],
}


def marks(plan, name):
    return store.marks_of(plan.person(name)).by_key()


@pytest.mark.parametrize("problem", [WARD, OFFICE], ids=["ward", "office"])
@pytest.mark.parametrize("start", [{}, MIXED], ids=["blank", "uploaded"])
def test_a_stroke_changes_its_cells_and_no_others(organiser, problem, start):
    agent = {key: value for key, value in problem["agents"][-1].items() if key != "rules"} | start
    plan, name, chance = organiser.upload(problem | TWO_WEEKS | {"agents": [agent]}), agent["name"], random.Random(1)
    before = marks(plan, name)
    for _ in range(25):
        weekly, brush = chance.random() < 0.3, chance.choice(BRUSHES)
        layer = [key for key in before if key[0].isalpha() == weekly]
        cells = chance.sample(layer, chance.randint(1, 5))
        after = plan.paint(name, cells, brush).json()["marks"]
        expected = before | {key: brush for key in cells if before[key] != "never"}
        assert {key: after[key] for key in layer} == {key: expected[key] for key in layer}
        if not weekly:
            assert after == expected
        before = after
    assert marks(plan, name) == before


def test_the_verifier_reads_the_marks_as_they_are_shown(organiser):
    plan, chance = organiser.upload(WARD | TWO_WEEKS), random.Random(2)
    keys = list(marks(plan, "Cy"))
    for key in chance.choices(keys, k=30):
        plan.paint("Cy", [key], chance.choice(BRUSHES))
    problem, shown = plans.problem_of(plan.row), marks(plan, "Cy")
    values = SlotValues(problem.timetable)
    barred, (stated, _) = problem.contracts[problem.agents[2].name].barred, values.stated(problem.agents[2])
    for s, slot in enumerate(problem.timetable.slots):
        word = "want" if stated[s] > 0 else "rather-not" if stated[s] < 0 else "fine"
        assert shown[f"{slot.day} {slot.shift.name}"].replace("never", "cannot") == ("cannot" if s in barred else word)


def test_a_date_overrules_a_habit_that_is_set_later(organiser):
    plan = organiser.upload(WARD | TWO_WEEKS)
    plan.paint("Cy", [f"{day(0)} Day"], "rather-not")
    shown = plan.paint("Cy", ["mon Day"], "want").json()["marks"]
    assert (shown[f"{day(0)} Day"], shown[f"{day(7)} Day"]) == ("rather-not", "want")


def test_taking_marks_off_leaves_nothing_behind(office):
    cells = [f"{day(0)} 09:00", f"{day(0)} 10:00"]
    office.paint("Sales", cells, "want")
    assert office.agent("Sales")["preferences"] == [{"days": [day(0)], "start": "09:00", "end": "11:00", "value": 3}]
    office.paint("Sales", cells, "cannot")
    office.paint("Sales", cells, "fine")
    assert office.agent("Sales") == OFFICE["agents"][1]


def test_plain_numbers_for_time_have_a_grid_too(organiser):
    plan = organiser.upload(
        {"resources": [{"name": "Hall", "open": [{"start": 0, "end": 12}]}], "agents": [{"name": "A"}]}
    )
    plan.paint("A", list(marks(plan, "A"))[:4], "want")
    assert plan.agent("A")["preferences"] == [{"start": 0, "end": 2, "value": 2}]
    assert "0 to 0.5" in text(client().get(plan.link("A")))


def test_a_stroke_on_an_old_page_is_refused_with_the_marks_as_they_are(ward):
    ward.paint("Cy", [f"{day(0)} Day"], "want", version=0)
    response = ward.paint("Cy", [f"{day(0)} Day"], "cannot", version=0)
    assert response.status_code == 409
    assert response.json()["marks"][f"{day(0)} Day"] == "want"


def test_of_strokes_sent_at_once_on_one_version_just_one_is_saved(ward):
    def paint(offset):
        try:
            return ward.paint("Cy", [f"{day(offset)} Day"], "want", version=0).status_code
        finally:
            connection.close()

    with ThreadPoolExecutor(6) as pool:
        codes = list(pool.map(paint, range(6)))
    assert sorted(codes) == [200, *[409] * 5]
    assert ward.agent("Cy")["preferences"] == [{"shift": "Day", "days": [day(codes.index(200))], "value": 2}]


def test_the_limit_on_cannot_days_binds_people_and_not_the_organiser(ward):
    ward.submit("edit/settings", most_cannot_days=1)

    def whole(offset):
        return [f"{day(offset)} Day", f"{day(offset)} Night"]

    assert ward.paint("Cy", whole(0), "cannot").json()["cannotDays"] == 1
    assert "the limit is 1" in ward.paint("Cy", whole(1), "cannot").json()["detail"]
    assert ward.put("Cy", {"unavailable": [{"start": day(0), "end": day(3)}]}).status_code == 422
    cy = ward.person("Cy")
    stroke = {"cells": whole(1) + whole(2), "brush": "cannot", "version": cy.version}
    assert ward.browser.post(f"{ward.home}/people/{cy.pk}/wishes/paint", stroke, "application/json").status_code == 200
    assert ward.paint("Cy", whole(2), "fine").json()["cannotDays"] == 2


def test_after_the_deadline_only_the_organiser_changes_wishes(ward):
    Plan.objects.filter(pk=ward.id).update(deadline=store.today(ward.row) + dt.timedelta(days=1))
    assert ward.put("Cy", {}).status_code == 200
    Plan.objects.filter(pk=ward.id).update(deadline=dt.date(2020, 1, 1))
    assert ward.put("Cy", {}).status_code == ward.paint("Cy", ["mon Day"], "want").status_code == 409
    assert "Wishes closed" in text(client().get(ward.link("Cy")))
    assert paint_for(ward, "Bea", ["mon Day"], "want").status_code == 200


def paint_for(plan, name, cells, brush):
    person = plan.person(name)
    stroke = {"cells": cells, "brush": brush, "version": person.version}
    return plan.browser.post(f"{plan.home}/people/{person.pk}/wishes/paint", stroke, "application/json")


def test_editing_for_someone_is_not_their_answer_unless_the_organiser_says_so(ward):
    paint_for(ward, "Bea", ["mon Day"], "want")
    assert ward.agent("Bea")["preferences"]
    assert not ward.person("Bea").answered
    ward.post(f"people/{ward.person('Bea').pk}/wishes")
    assert ward.person("Bea").answered


@pytest.mark.parametrize(
    "later", [[], [{"shift": "Night", "value": 1}], [{"shift": "Day", "days": ["tue"], "value": 1}]]
)
@pytest.mark.parametrize("earlier", [[], [{"value": 0.5}]])
def test_the_usual_week_leaves_an_uploaded_wish_for_a_date(organiser, earlier, later):
    preferences = [*earlier, {"shift": "Day", "days": [day(0)], "value": -3}, *later]
    plan = organiser.upload(WARD | TWO_WEEKS | {"agents": [{"name": "Cy", "preferences": preferences}]})
    for brush in ("fine", "want"):
        shown = plan.paint("Cy", ["mon Day", "tue Day"], brush).json()["marks"]
        assert [shown[f"{day(offset)} Day"] for offset in (0, 1, 7)] == ["rather-not", brush, brush]


def test_a_team_without_a_meeting_is_warned_and_never_left_wanting_all_its_marks(office):
    office.paint("Sales", ["mon 09:00"], "want")
    client().post(f"{office.link('Sales')}/wishes/drop/wants/0", {"version": office.person("Sales").version})
    assert office.agent("Sales") == {"name": "Sales"}
    assert "nothing will be booked" in text(client().get(office.link("Sales")))
    assert "List a meeting first" in office.paint("Sales", ["mon 09:00"], "want").json()["detail"]


def test_leave_shows_as_away_and_cannot_be_painted_over(ward):
    ward.submit("leave", name="Cy", first=day(3))
    assert ward.paint("Cy", [f"{day(3)} Day"], "want").json()["marks"][f"{day(3)} Day"] == "away"
    ward.put("Cy", {})
    assert ward.agent("Cy")["leave"] == [{"start": day(3), "end": day(3)}]


def test_a_team_says_which_meetings_it_needs(office):
    home, browser = f"{office.link('Sales')}/wishes", client()
    submit(browser, f"{home}/meeting", name="Retro", length="2h", times=2, needs__chairs="10", needs__screen="on")
    retro = {"name": "Retro", "length": "2h", "times": 2, "per": "week", "needs": {"chairs": 10, "screen": True}}
    assert office.agent("Sales")["wants"][1] == retro
    assert submit(browser, f"{home}/meeting/1", times=0).status_code == 422
    submit(browser, f"{home}/meeting/1", times=3)
    browser.post(f"{home}/drop/wants/0", {"version": office.person("Sales").version})
    assert office.agent("Sales")["wants"] == [retro | {"times": 3}]


@pytest.mark.parametrize(
    "wishes",
    [
        {"wants": [{"length": "1h", "needs": {"\ud800": True}}]},
        {"wants": [{"length": "1h", "needs": {"floor": "\ud800"}}]},
        {"wants": [{"length": "1h", "needs": ["a\udc00"]}]},
        {"wants": [{"length": "1h", "name": "\ud800", "members": ["\ud800"]}]},
        {"unavailable": [{"days": ["\ud800"]}]},
        {"\ud800": []},
    ],
)
def test_half_a_character_is_refused_wherever_it_stands(office, wishes):
    assert office.put("Design", wishes).status_code == 422
