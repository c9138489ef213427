"""Three months of a ward and of an office in Chromium, with mistakes that are undone, checked at both widths."""

import re

import pytest
from playwright.sync_api import expect

from tests.support import life
from tests.support.manager import Manager
from tests.support.web import OFFICE, WARD

pytestmark = [pytest.mark.thorough, pytest.mark.filterwarnings("ignore::scheduler.errors.SchedulerWarning")]

MARCH = {"period": {"first_day": "2100-03-01", "last_day": "2100-03-31"}}


def test_three_months_of_a_ward(browser, address, organiser, clock):
    nurses = [{"name": name} for name in ("Ada", "Bea", "Cy", "Maximiliana Featherstonehaugh", "Ed")]
    ward = organiser.upload(WARD | MARCH | {"agents": nurses, "goal": {"fairness": "none"}})
    manager = Manager(browser, address, ward, clock)
    manager.on("02-20")
    manager.go("Find a fair schedule")
    manager.wait()
    manager.go("Publish")
    pieces = ward.get()["schedule"]["pieces"]
    on_duty = next(piece["agent"] for piece in pieces if (piece["day"], piece["shift"]) == ("2100-03-10", "Day"))

    manager.on("03-10", "11:30")
    manager.go("Sick call")
    manager.pick("Who is sick?", next(nurse["name"] for nurse in nurses if nurse["name"] != on_duty))
    manager.go("Find cover")
    manager.wait()
    manager.go("Undo")
    manager.sees("Undone: Sick call for")
    expect(manager.page.locator(".heading .badge")).to_have_text("Published")
    manager.go("Sick call")
    manager.pick("Who is sick?", on_duty)
    manager.check("life-sick-call")
    manager.go("Find cover")
    manager.wait()
    manager.check("life-cover")
    manager.go("Who could come in")
    manager.check("life-stand-ins")
    manager.go("Choose")
    manager.go("Publish the changes")
    nurse = manager.phone(on_duty)
    nurse.sees("08:00–11:30")
    nurse.check("life-mine")

    manager.on("03-20")
    manager.open("/schedule")
    manager.go(re.compile(", Tue 2 Mar: Day"))
    manager.page.get_by_role("checkbox", name="Day").uncheck()
    manager.go("Save")
    manager.sees("has begun already")
    manager.check("life-correction")
    manager.use(manager.page.get_by_label("Correct the record"))
    manager.go("Save")
    manager.go("Publish the changes")
    manager.next_month()

    manager.on("04-12")
    manager.tab("Shifts")
    manager.go("Edit Night")
    manager.fill("To", "16:00")
    manager.go("Save")
    manager.use(manager.page.get_by_label("Yes, save it as it is"))
    manager.go("Save")
    manager.tab("Schedule")
    manager.check("life-mistaken-hours")
    manager.go("Discard the draft")
    manager.tab("History")
    manager.check("life-history")
    manager.tab("Overview")
    manager.go("Deputies")
    manager.fill("Name", "Bo")
    manager.go("Add a deputy")
    manager.check("life-deputies")
    manager.next_month()

    manager.on("05-03")
    manager.open("/schedule")
    manager.go(re.compile(", Tue 4 May: Day"))
    manager.page.get_by_role("checkbox", name="Day").uncheck()
    manager.go("Save")
    manager.on("05-05")
    manager.open("/schedule")
    manager.sees("has begun already")
    manager.check("life-overtaken")
    manager.go("Leave the past as it is")
    manager.sees("0 changes from what is published")
    nurse.page.reload()
    nurse.sees("There is a later plan")


def test_three_months_of_an_office(browser, address, organiser, clock):
    weekly = {"length": "1h", "recurring": True}
    teams = [
        {"name": team, "wants": [weekly | {"name": want}]} for team, want in (("Design", "Review"), ("Sales", "Pitch"))
    ]
    office = organiser.upload(OFFICE | MARCH | {"agents": teams})
    manager = Manager(browser, address, office, clock)
    manager.on("02-20")
    manager.go("Find a fair schedule")
    manager.wait()
    manager.go("Publish")

    manager.on("03-02", "07:00")
    team = manager.phone("Sales")
    team.tab("Book")
    team.check("life-free")
    team.go(re.compile(r"^\d\d:00 in"))
    team.check("life-book")
    team.go("Book: 1 h")
    team.sees("Booked.")
    team.go("Give back")
    team.sees("Given back.")

    room = life.seen_by(office, "Design")[0]["resource"]
    manager.go("Close a room")
    manager.pick("Which room?", room)
    manager.fill("First day", "2100-03-29")
    manager.fill("Last day", "2100-04-02")
    manager.check("life-closure")
    manager.go("Move its bookings")
    manager.wait()
    manager.check("life-moved-date")
    manager.go("Publish the changes")
    assert len(life.seen_by(office, "Design")) == 5
    manager.next_month()
    manager.tab("Rooms")
    manager.sees("2 Apr")

    manager.on("04-06", "07:00")
    manager.go("Booking free time")
    manager.pick("Teams can book free time", "Yes, once I approve each booking")
    manager.go("Save")
    team = manager.phone("Sales")
    team.tab("Book")
    team.go(re.compile(r"^\d\d:00 in"))
    team.go("Ask: 1 h")
    manager.open()
    manager.go("1 booking to approve")
    manager.check("life-requests")
    manager.go("Approve")
    manager.tab("Teams")
    manager.go("Edit Sales")
    manager.go("Remove")
    manager.tab("History")
    manager.go("Undo")
    team.page.reload()
    team.sees("What you have booked")
    manager.next_month()

    manager.on("05-04", "07:00")
    manager.open("/schedule")
    manager.go(re.compile("Design.*Review"))
    manager.check("life-one-date")
    manager.tab("History")
    manager.sees("Solved")
