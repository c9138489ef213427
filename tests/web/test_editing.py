import pytest
from icalendar import Calendar

import scheduler
from scheduler.web import plans
from scheduler.web.forms.names import Names
from scheduler.web.forms.policies import sentences
from tests.support.life import remove
from tests.support.web import ROSTER, WARD, OpenPlan, client, day, form_at, text


@pytest.mark.parametrize("kind", ["roster", "rooms"])
def test_every_form_of_a_starter_saves_unchanged(organiser, kind):
    response = organiser.browser.post("/plans/start", {"kind": kind, "timezone": "Asia/Tokyo"})
    plan = OpenPlan(organiser, response.url.rpartition("/")[2])
    before = plan.get()["problem"]
    assert before["timezone"] == "Asia/Tokyo"
    places = [
        "settings",
        "rules",
        "agents.0",
        "resources.0",
        f"resources.0.{'open' if kind == 'rooms' else 'shifts'}.0",
    ]
    places += [f"{key}.{number}" for key in ("policies", "groups") for number in range(len(before.get(key, ())))]
    for place in places:
        assert "Saved." in text(plan.submit(f"edit/{place}")), place
    assert plan.get()["problem"] == before


@pytest.mark.parametrize("name", ["ward", "office"])
def test_each_sentence_gives_a_policy_as_it_stands(request, name):
    plan = request.getfixturevalue(name)
    offered = sentences(Names(plan.get()["problem"]))
    for number, sentence in enumerate(offered):
        assert "Saved." in text(plan.submit(f"edit/policies.new?sentence={number}")), sentence.text
        assert plan.get()["problem"]["policies"][number].items() >= sentence.entry.items()


def test_a_fault_is_shown_at_its_field_and_nothing_is_saved(ward):
    response = ward.submit("edit/agents.0", name="Ann", rules__max_total="plenty")
    assert response.status_code == 422
    assert 'id="id_rules-max_total_error"' in response.content.decode()
    assert ward.person("Ada")


@pytest.mark.parametrize(
    ("place", "fields", "sentence"),
    [
        ("agents.0", {"weight": "0"}, "This must be more than 0."),
        ("settings", {"period__last_day": "2100-02-01"}, "“Last day” 2100-02-01 is before “First day” 2100-03-01."),
        ("resources.0.shifts.0", {"least": "5"}, "“Fewest that is safe”, 5, is above “People wanted”, 1."),
    ],
)
def test_a_fault_is_said_in_the_forms_own_words(ward, place, fields, sentence):
    assert sentence in text(ward.submit(f"edit/{place}", **fields))


def test_a_pinned_day_off_is_listed_and_lifted_as_a_pin(ward):
    ward.draft().submit("schedule/day/0/0", slots=[])
    page = ward.browser.get(f"{ward.home}/rules")
    assert "Policies There are none yet." in text(page)
    assert "Pinned Ada Day off · Mon 1 Mar" in text(page)
    ward.post("remove/policies.0", seen=form_at(ward.browser, f"{ward.home}/rules")["seen"])
    assert "policies" not in ward.get()["problem"]


def test_two_edits_of_one_entry_do_not_overwrite_each_other(ward):
    address = f"{ward.home}/edit/agents.0"
    opened = form_at(ward.browser, address)
    ward.put("Ada", {"unavailable": [{"days": ["sun"]}]})
    ward.submit("edit/agents.1", skills="senior")
    assert ward.browser.post(address, opened | {"weight": "0,5"}).status_code == 302
    assert "meanwhile" in text(ward.browser.post(address, opened | {"skills": "junior"}))
    assert ward.agent("Ada") == {"name": "Ada", "weight": 0.5, "unavailable": [{"days": ["sun"]}]}


def test_a_form_does_not_land_on_whoever_took_its_place_in_the_list(ward):
    opened = form_at(ward.browser, f"{ward.home}/edit/agents.0")
    remove(ward, "agents.0")
    assert "meanwhile" in text(ward.browser.post(f"{ward.home}/edit/agents.0", opened | {"weight": "2"}))
    assert ward.get()["problem"]["agents"] == [{"name": "Bea"}, {"name": "Cy"}]


def test_a_new_name_is_followed_everywhere_and_keeps_the_link(organiser):
    extra = {"groups": {"Pair": ["Ada", "Cy"]}, "policies": [{"count": "Day", "max": 6, "who": ["Ada"]}]}
    plan = organiser.upload(WARD | extra).publish()
    link = plan.link("Ada")
    plan.submit("edit/agents.0", name="Adah")
    plan.submit("edit/resources.0.shifts.0", name="Dawn")
    problem = plan.get()["problem"]
    assert problem["groups"] == {"Pair": ["Adah", "Cy"]}
    assert problem["policies"] == [{"count": "Dawn", "max": 6, "who": ["Adah"]}]
    assert plan.agent("Bea")["rules"] == {"never_with": ["Adah"]}
    assert (plan.link("Adah"), plan.row_of("Adah")) == (link, ROSTER["Ada"])
    assert "Dawn" in text(client().get(link))


def test_what_is_only_about_something_removed_goes_with_it(organiser):
    policies = [{"count": "Night", "max": 1, "who": ["Solo"]}, {"never": ["Night", "Day"]}, {"share": "Night"}]
    plan = organiser.upload(WARD | {"groups": {"Solo": ["Cy"]}, "policies": policies}).draft()
    remove(plan, "agents.2")
    remove(plan, "resources.0.shifts.0")
    problem = plan.get()["problem"]
    assert (problem["policies"], problem.get("groups"), plan.agent("Ada")) == (policies[2:], None, {"name": "Ada"})
    assert "4 of 7 places filled" in plan.page("schedule")


def test_people_are_pasted_in_with_their_addresses(ward):
    link = ward.link("Ada")
    ward.post("people", names="Ada\r\n\r\nLee, Dana\tdana@example.org\r\nÉva <eva@example.org>\r\n", replace="on")
    assert [person["name"] for person in ward.get()["people"]] == ["Ada", "Lee, Dana", "Éva"]
    assert (ward.link("Ada"), ward.person("Éva").email) == (link, "eva@example.org")
    assert "listed twice" in text(ward.post("people", names="Flo\nFlo"))


def test_rooms_groups_and_weekly_bookings_are_added(office):
    office.submit("edit/resources.new", name="Loft", has="chairs: 30, piano")
    office.submit("edit/groups.new", name="Feasts", dates=f"{day(1)}, {day(2)}")
    office.submit("edit/fixed.new", agent="Sales", resource="Loft", days=["mon"], start="10:00", end="11:00")
    office.submit("edit/closed.new", start=day(2), end=day(2))
    problem = office.get()["problem"]
    assert problem["resources"][2] == problem["resources"][0] | {"name": "Loft", "has": {"chairs": 30, "piano": True}}
    assert problem["groups"] == {"Feasts": [day(1), day(2)]}
    assert "Loft · Mon, 10:00–11:00" in office.page("rules")
    assert "Wed 3 Mar" in office.page("resources")


def test_a_move_by_hand_shows_what_it_breaks_and_cannot_be_published(ward):
    ward.publish()
    ward.submit("schedule/day/1/1", slots=[2])  # Bea takes Tuesday's Day, two hours after her Night
    page = ward.page("schedule")
    assert "cannot be used" in page
    assert "1 change from what is published" in page
    assert ward.get()["problem"]["fixed"] == [{"agent": "Bea", "resource": "Ward", "shift": "Day", "day": day(1)}]
    assert "cannot be published" in text(ward.post("schedule/publish", stamp=ward.stamp))
    assert {piece["shift"] for piece in ward.as_person("Bea").get("/api/me/schedule").json()["pieces"][:2]} == {"Night"}
    ward.post("schedule/discard", stamp=ward.stamp)
    assert ward.row_of("Bea") == ROSTER["Bea"]


def test_a_draft_that_changed_since_it_was_shown_is_not_published(ward):
    shown = ward.draft().stamp
    ward.submit("schedule/day/0/0", to="Cy", pin="")
    assert (ward.row_of("Ada")[0], ward.row_of("Cy")[0]) == (".", "D")
    assert "meanwhile" in text(ward.post("schedule/publish", stamp=shown))
    assert ward.get()["state"] == "draft"


def test_the_feed_follows_a_moved_booking_as_the_same_event(office):
    def event():
        address = office.as_person("Design").get("/api/me/schedule").json()["calendar"]
        (only,) = Calendar.from_ical(client().get(address).content).walk("VEVENT")
        return only

    office.publish()
    before = event()
    office.submit("schedule/booking/0", resource="Green", day=day(2), start="10:00", end="11:00")
    assert event().start == before.start
    office.publish()
    assert (event()["uid"], str(event().start)) == (before["uid"], f"{day(2)} 10:00:00")


def test_every_download_opens(ward, tmp_path):
    ward.draft()
    page = ward.browser.get(f"{ward.home}/schedule").content.decode()
    names = [part.partition('"')[0] for part in page.split("/download/")[1:]] + ["problem.yaml", "problem.xlsx"]
    for name in names:
        response = ward.browser.get(f"{ward.home}/download/{name}")
        assert response["Content-Disposition"].startswith("attachment"), name
        (tmp_path / name).write_bytes(response.content)
    assert {path.suffix for path in tmp_path.iterdir()} == {".html", ".xlsx", ".csv", ".ics", ".svg", ".json", ".yaml"}
    problem = scheduler.load(tmp_path / "problem.yaml")
    assert plans.storable(problem) == ward.get()["problem"]
    assert scheduler.verify(problem, scheduler.load_schedule(tmp_path / "schedule.json")).keeps_rules


def test_each_room_has_a_door_sheet_and_a_calendar(office):
    def download(name, room):
        return office.browser.get(f"{office.home}/download/{name}", {"room": room})

    office.draft()
    assert "Design" in text(download("pin-up.html", "Blue"))
    events = [Calendar.from_ical(download("pin-up.ics", room).content).walk("VEVENT") for room in ("Blue", "Green")]
    assert list(map(len, events)) == [2, 0]
    assert download("pin-up.html", "Red").status_code == 404


def test_a_large_roster_comes_in_pages(organiser):
    plan = organiser.upload(
        WARD | {"agents": [*({"name": f"Extra {n}"} for n in range(60)), *WARD["agents"]]}
    ).publish()
    assert "Cy (you)" in text(client().get(f"{plan.link('Cy')}/team"))
    page = plan.browser.get(f"{plan.home}/schedule", {"page": 2}).content.decode()
    assert f'/day/62/6?stamp={plan.stamp}" aria-label="Cy, Sun 7 Mar: Day' in page


def test_someone_who_takes_an_examples_place_can_start_without_its_wishes(organiser):
    ada = {"name": "Ada", "preferences": [{"shift": "Day", "value": 1}]}
    plan = organiser.upload(WARD | {"agents": [ada, *WARD["agents"][1:]]})
    plan.submit("edit/agents.0", name="Adah")
    assert plan.agent("Adah")["preferences"]
    plan.submit("edit/agents.0", name="Nina", afresh="on")
    assert plan.agent("Nina") == {"name": "Nina"}


def test_the_page_of_wishes_says_when_the_schedule_is_out_already(ward):
    address = f"{ward.link('Ada')}/wishes"
    assert "already published" not in text(client().get(address))
    ward.publish()
    assert "already published" in text(client().get(address))
