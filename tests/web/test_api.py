import http.server
import json
import subprocess
import sys
import threading

import pytest
from icalendar import Calendar

import scheduler
from scheduler.web import limits
from scheduler.web.models import Job, Person, Plan, Version
from tests.support.web import OFFICE, WARD, client, day, drain


def test_from_upload_to_a_calendar(ward):
    assert ward.get()["state"] == "collecting"
    wishes = {"preferences": [], "unavailable": [{"days": [day(2)]}], "wants": []}
    assert ward.put("Cy", wishes).status_code == 200
    cy = ward.as_person("Cy")
    assert cy.get("/api/me/wishes").json() == wishes | {"requests": []}
    assert [person["answered"] for person in ward.get()["people"]] == [False, False, True]

    assert ward.api.post(f"{ward.route}/solve", {"time_limit": 60}, "application/json").status_code == 202
    assert ward.get()["state"] == "solving"
    drain()
    plan = ward.get()
    assert plan["state"] == "draft"
    assert cy.get("/api/me/schedule").status_code == 404
    schedule = scheduler.Schedule.model_validate(plan["schedule"])
    assert scheduler.verify(scheduler.Problem.model_validate(plan["problem"]), schedule).keeps_rules
    assert ward.row_of("Cy")[2] == "."

    assert ward.publish().get()["state"] == "published"
    own = cy.get("/api/me/schedule").json()
    assert own["pieces"] == [piece for piece in plan["schedule"]["pieces"] if piece["agent"] == "Cy"]
    assert ward.person("Cy").token not in own["calendar"]
    assert len(Calendar.from_ical(client().get(own["calendar"]).content).walk("VEVENT")) == len(own["pieces"])


@pytest.mark.parametrize(
    ("wishes", "place", "cause"),
    [
        ({"preferences": [{"shift": "Nigth", "value": 1}]}, "preferences[0].shift", 'Did you mean "Night"?'),
        ({"unavailable": [{"days": ["someday"]}]}, "unavailable[0].days", "someday"),
        ({"weight": 100}, "weight", "not a key that a person sets"),
        ({"preferences": [{"value": 1}] * (limits.MAX_WISHES + 1)}, "preferences", "too large"),
        ([], "", "a JSON object"),
        ("{", "the body", "not JSON"),
        ("[" * 100_000, "the body", "not JSON"),
        ('{"preferences": [{"value": NaN}]}', "preferences[0].value", "finite"),
        (json.dumps({"wants": "x" * limits.MAX_BODY_BYTES}), "the body", "too large"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_wish_is_refused_with_its_place_and_cause(ward, wishes, place, cause):
    before = ward.agent("Ada")
    response = ward.put("Ada", wishes)
    assert response.status_code == 422
    assert response.json()["place"].startswith(place)
    assert cause in response.json()["cause"]
    assert ward.agent("Ada") == before


def test_a_wish_may_name_a_group_and_does_not_depend_on_colleagues(organiser):
    groups = {"All": ["Pair", "Cy"], "Pair": ["Ada", "Bea"], "Dark": ["Night"], "Feast": [day(3)]}
    plan = organiser.upload(WARD | {"groups": groups, "policies": [{"share": "Dark", "who": ["Pair"]}]})
    wish = {"shift": "Dark", "days": ["Feast"], "value": -1}
    assert plan.put("Bea", {"preferences": [wish]}).status_code == 200
    assert plan.agent("Bea")["preferences"] == [wish]


def test_a_put_with_an_old_etag_overwrites_nothing(ward):
    tag = ward.as_person("Cy").get("/api/me/wishes")["ETag"]
    assert ward.put("Cy", {"unavailable": [{"days": ["mon"]}]}, **{"If-Match": tag}).status_code == 200
    assert ward.put("Cy", {}, **{"If-Match": tag}).status_code == 409
    assert ward.agent("Cy")["unavailable"] == [{"days": ["mon"]}]


@pytest.mark.parametrize(
    ("content", "name", "said"),
    [
        (b"resources: []\nagnets: []\n", "plan.yaml", 'Did you mean "agents"?'),
        (b"", "empty.csv", "empty.csv"),
        (b"PK\x03\x04 not a workbook", "plan.xlsx", "plan.xlsx"),
        (WARD | {"agents": [{"name": "A\0B"}]}, "plan.json", "character"),
        (b" " * (limits.MAX_UPLOAD_BYTES + 1), "plan.yaml", "too large"),
    ],
    ids=["misspelt", "empty", "damaged", "null", "large"],
)
def test_a_bad_upload_is_refused(organiser, content, name, said):
    response = organiser.send(content, name)
    assert response.status_code == 422
    assert said in response.json()["detail"]
    assert organiser.api.get("/api/plans").json() == {"plans": []}


def test_a_poll_is_read_with_its_options(organiser):
    poll = b"Name,2100-03-01 09:00-12:00,2100-03-02 09:00-12:00\nAda,yes,no\nBea,yes,yes\n"
    plan_id = organiser.send(poll, "poll.csv", per_slot="2").json()["id"]
    problem = organiser.api.get(f"/api/plans/{plan_id}").json()["problem"]
    assert {shift["need"] for shift in problem["resources"][0]["shifts"]} == {2}


@pytest.fixture
def calendars(tmp_path):
    """A calendar in a file and on a server, both this test's own, and the requests that the server got."""
    path, asked = tmp_path / "busy.ics", []
    path.write_text("BEGIN:VCALENDAR\r\nVERSION:2.0\r\nEND:VCALENDAR\r\n")

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield [str(path), path.as_uri(), f"http://127.0.0.1:{server.server_port}/busy.ics"], asked
        server.shutdown()


def test_no_upload_or_wish_reads_a_file_or_fetches_a_url(organiser, office, calendars):
    names, asked = calendars
    for name in names:
        entries = [{"calendar": name}]
        room = OFFICE["resources"][0] | {"closed": entries}
        responses = [
            office.put("Design", {"unavailable": entries}),
            office.put("Design", {"unavailable": {"Calendar": name}}),
            organiser.send(OFFICE | {"agents": [{"name": "Design", "unavailable": entries}]}),
            organiser.send(OFFICE | {"closed": entries}),
            organiser.send(OFFICE | {"resources": [room]}),
        ]
        assert all("cannot be named here" in response.json().get("cause", "") for response in responses)
    assert asked == []


@pytest.mark.parametrize("body", [{"time_limit": 0}, {"time_limit": 601}, {"time_limit": "soon"}, {"seconds": 5}])
def test_a_bad_time_limit_is_refused(ward, body):
    assert ward.api.post(f"{ward.route}/solve", body, "application/json").status_code == 422
    assert ward.get()["state"] == "collecting"


def test_solves_wait_in_a_queue_of_limited_length(organiser):
    plans = [organiser.upload(WARD) for _ in range(limits.MAX_SOLVES_WAITING + 1)]
    codes = [plan.api.post(f"{plan.route}/solve").status_code for plan in [plans[0], *plans]]
    assert codes == [202, 409, *[202] * (limits.MAX_SOLVES_WAITING - 1), 429]
    assert plans[0].api.post(f"{plans[0].route}/stop").json() == {"state": "collecting"}


def test_only_a_schedule_that_keeps_the_rules_as_they_are_now_is_published(ward):
    assert ward.api.post(f"{ward.route}/publish").status_code == 409
    ward.draft().put("Ada", {"unavailable": [{"days": [day(0)]}]})
    response = ward.api.post(f"{ward.route}/publish")
    assert response.status_code == 409
    assert "Ada" in response.json()["cause"]


def test_a_plan_is_deleted_whole(ward):
    link = ward.publish().link("Ada")
    ward.api.post(f"{ward.route}/solve")
    assert ward.api.delete(ward.route).status_code == 204
    drain()
    assert not Plan.objects.filter(pk=ward.id)
    assert not any(table.objects.filter(plan=ward.id) for table in (Person, Version, Job))
    assert client().get(link).status_code == 404


def test_the_package_and_the_command_load_no_web_package():
    check = "import sys, scheduler, scheduler.cli.app, scheduler.cli.web; sys.exit('django' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0
