"""Undo, restore, deputies, and the routes for versions."""

import re

import pytest

from scheduler.web.api import api
from scheduler.web.models import Plan
from tests.support.life import following, offer, published_row, remove, send, work
from tests.support.web import ROSTER, WARD, Organiser, client, day, text

pytestmark = pytest.mark.filterwarnings("ignore::scheduler.errors.SchedulerWarning")


def undo(plan):
    page = plan.browser.get(f"{plan.home}/history").content.decode()
    return text(plan.post("history/undo", number=re.search(r'name="number" value="(\d+)"', page)[1]))


def listed(plan):
    return plan.api.get(f"{plan.route}/versions").json()["versions"]


def test_the_history_says_who_did_what_and_what_was_ever_published(ward):
    ward.publish().submit("leave", name="Cy", first=day(0))
    ward.submit("schedule/day/0/0", slots=[], pin="")
    ward.publish().submit("edit/rules", max_consecutive_days=4)
    found = listed(ward)
    assert [(one["number"], one["what"], one["published"]) for one in found] == [
        (1, "Sent a whole schedule", True),
        (2, "Added leave for Cy, Mon 1 Mar", False),
        (3, "Changed the day of Ada on Mon 1 Mar", True),
        (4, "Changed the limits", False),
    ]
    assert {one["by"] for one in found[1:]} == {ward.organiser.row.name}


def test_undo_goes_back_step_by_step_to_what_is_published(ward):
    before, link = ward.publish().get()["problem"], ward.link("Bea")
    ward.submit("edit/agents.0", name="Anna")
    ward.submit("leave", name="Cy", first=day(0))
    remove(ward, "resources.0.shifts.0")
    remove(ward, "agents.1")
    ward.post("people", names="Flo")
    assert client().get(link).status_code == 404
    for _ in range(5):
        assert "Undone" in undo(ward)
    assert (ward.get()["state"], ward.get()["problem"], ward.link("Bea")) == ("published", before, link)
    assert {name: published_row(ward, name) for name in ROSTER} == ROSTER


def test_one_undo_takes_back_a_sick_call_but_not_what_people_did_since(organiser):
    ward = organiser.upload(WARD | {"agents": [*WARD["agents"], {"name": "Di"}]}).publish()
    ward.submit("disruption", name="Cy", first=day(6))
    work()
    ward.publish().put("Cy", {"unavailable": [{"days": [day(1)]}]})
    ward.post(f"swaps/{offer(ward, 'Ada', 0, 'Di').pk}", agree="yes")
    assert "Undone: Sick call for Cy, Sun 7 Mar" in undo(ward)
    assert ward.agent("Cy") == {"name": "Cy", "unavailable": [{"days": [day(1)]}]}
    assert [published_row(ward.publish(), name) for name in ("Cy", "Di")] == [ROSTER["Cy"], "D......"]


def test_the_first_publication_cannot_be_undone_and_the_history_says_whose_it_was(ward):
    assert "Undo" in ward.draft().page("history")
    page = ward.publish().page("history")
    assert (
        "Undo" in page,
        bool(re.search(rf"Published \w+ \d+ \w+, \d\d:\d\d · {ward.organiser.row.name}", page)),
    ) == (False, True)


def test_an_undo_from_an_older_page_undoes_nothing(ward):
    ward.draft().submit("edit/rules", max_consecutive_days=4)
    assert "meanwhile" in text(ward.post("history/undo", number=1))
    assert ward.get()["problem"]["rules"]["max_consecutive_days"] == 4


def test_a_restored_version_has_its_rules_and_pins_but_the_present_facts_names_and_past(ward, clock):
    ward.draft({"Ada": ".DD..NN", "Cy": "D.....D"}).submit("schedule/day/2/6")
    number = listed(ward)[-1]["number"]
    ward.submit("schedule/day/2/6", pin="")
    ward.submit("edit/rules", max_consecutive_days=4)
    ward.draft().publish().submit("edit/agents.0", name="Anna")
    ward.submit("leave", name="Bea", first=day(6))
    clock.set(1)
    assert send(ward, f"versions/{number}/restore").json() == {"state": "draft"}
    problem = ward.get()["problem"]
    assert (problem["rules"]["max_consecutive_days"], len(problem["fixed"])) == (5, 1)
    assert [ward.row_of(name) for name in ("Anna", "Bea", "Cy")] == ["DDD..NN", "N......", "......D"]
    assert ward.agent("Bea")["leave"] == [{"start": day(6), "end": day(6)}]
    assert [send(ward, f"versions/{other}/restore").status_code for other in (99, "x", "9" * 30)] == [404] * 3


@pytest.mark.parametrize(
    ("body", "place"),
    [
        ({"pieces": [{"agent": "Adda", "resource": "Ward", "start": day(0), "end": day(1)}]}, "pieces[0].agent"),
        ({"pieces": [{"agent": "Ada", "resource": "Ward", "start": "soon", "end": day(1)}]}, "pieces[0].start"),
        ({"pieces": [{"agent": "Ada", "resource": "Ward", "start": 1, "end": 2}]}, "pieces[0].start"),
        ({}, ""),
    ],
)
def test_a_bad_schedule_is_refused_with_its_place(ward, body, place):
    answer = send(ward, "schedule", body, "PUT")
    assert (answer.status_code, answer.json()["place"][: len(place)]) == (422, place)
    assert listed(ward) == []


def test_a_sent_schedule_need_not_name_its_shifts_and_odd_hours_are_a_violation(ward):
    whole = {"agent": "Ada", "resource": "Ward", "start": f"{day(0)}T08:00", "end": f"{day(0)}T16:00"}
    answer = send(ward, "schedule", {"pieces": [whole, whole | {"agent": "Cy", "end": f"{day(0)}T12:00"}]}, "PUT")
    assert [(fault["kind"], fault["agent"]) for fault in answer.json()["violations"]] == [("closed", "Cy")]
    assert "cannot be used" in ward.page("schedule")
    ward.submit("schedule/day/2/0", slots=[], pin="")
    assert published_row(ward.publish(), "Ada") == "D......"


def test_a_deputy_can_do_all_but_delete_the_plan_or_pass_it_on(ward):
    deputy = Organiser(f"Deputy of {ward.organiser.row.name}")
    assert "Copy the link" not in text(ward.draft().post("deputies", name=deputy.row.name))
    assert deputy.api.post(f"{ward.route}/publish").status_code == 200
    later = following(ward)
    assert len(deputy.api.get("/api/plans").json()["plans"]) == 2
    assert deputy.api.delete(ward.route).status_code == 409
    assert deputy.browser.post(f"{ward.home}/deputies", {"name": "A friend"}).status_code == 409
    later.post(f"deputies/{deputy.row.pk}/remove")
    assert [deputy.api.get(plan.route).status_code for plan in (ward, later)] == [404, 404]


def test_someone_without_an_account_gets_a_link_to_this_plan_alone(ward, office):
    link = re.search(r'href="http://localhost(/sign-in/\w+)"', ward.post("deputies", name="Bo").content.decode())[1]
    guest = client()
    guest.post(link)
    assert [guest.get(plan.home).status_code for plan in (ward, office)] == [200, 404]
    assert "cannot start plans" in text(guest.post("/plans/start", {"kind": "roster"}, follow=True))
    guest.post(f"{ward.home}/people", {"names": "Flo"})
    assert listed(ward)[-1]["by"] == f"Bo (for {ward.organiser.row.name})"


def test_two_periods_cannot_be_made_to_share_a_day(ward):
    later = following(ward.publish())
    assert "cannot share a day" in text(ward.submit("edit/settings", period__last_day=day(7)))
    ward.api.delete(ward.route)
    assert Plan.objects.get(pk=later.id).previous is None


def test_every_route_is_described_to_anyone(database):
    document = client().get("/api/openapi.json").json()
    operations = {(path, method): one for path, some in document["paths"].items() for method, one in some.items()}
    routers = [router for _, router in api._routers]
    assert len(operations) == sum(len(view.operations) for r in routers for view in r.path_operations.values())
    assert all(one["description"] and one["security"] for one in operations.values())
    absences = operations["/api/plans/{plan_id}/absences", "post"]
    assert "202" in absences["responses"]
    assert absences["requestBody"]["content"]["application/json"]["schema"]["required"] == ["start", "end"]
    assert "#/$defs" not in str(document)
