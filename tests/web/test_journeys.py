"""A ward and an office in Chromium, from the starter to the next period, with every page checked on the way."""

import datetime as dt
import re

import pytest
from playwright.sync_api import expect

from tests.support.servers import Site
from tests.support.visitors import Thumb, Typist, Visitor
from tests.support.web_problems import WARD

pytestmark = pytest.mark.thorough


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with Site(tmp_path_factory.mktemp("site"), CORES=1) as site:
        site.serve()
        yield site
        assert "Traceback" not in site.log.read_text()


def signed_in(kind, browser, site, name):
    organiser = kind(browser, site.run("organiser", name).stdout.strip())
    organiser.check("welcome")
    organiser.go("Sign in as")
    organiser.check("plans")
    return organiser


def links_of(organiser):
    anchors = organiser.page.get_by_role("link", name="Copy link").all()
    return {one.get_attribute("aria-label").removeprefix("Copy link: "): one.get_attribute("href") for one in anchors}


def wait_for_the_draft(organiser):
    organiser.sees("Discard the draft")


def swap(asker, organiser, kind, browser, links, prefix):
    """Offers the first trade with one colleague that any of the asker's times has."""
    for number in range(asker.page.get_by_role("link", name="Swap").count()):
        with asker.page.expect_navigation():
            asker.use(asker.page.get_by_role("link", name="Swap").nth(number))
        asker.sees(re.compile("every (hard )?rule"))  # a worker may be looking for the ways
        if found := re.search(r"(?:Trade with|Hand over to) (.+)", asker.page.locator("main").inner_text()):
            break
        asker.go("Back")
    asker.check(f"{prefix}-swap")
    asker.go("Offer")
    asker.sees(f"waits for {found[1]}")
    colleague = kind(browser, links[found[1]])
    colleague.check(f"{prefix}-offer")
    colleague.go("Accept")
    organiser.tab("Overview")
    organiser.go("1 swap to approve")
    organiser.check(f"{prefix}-swaps")
    organiser.go("Approve")
    organiser.sees("verified and published")
    asker.page.reload()
    asker.sees("Changed most recently")


def ask_why(person, prefix):
    person.check(f"{prefix}-ask")
    person.go("Ask")
    expect(person.page.locator(".notice strong")).to_contain_text(re.compile("can|not settled"))
    person.check(f"{prefix}-answer")


def next_period(organiser, person, prefix):
    organiser.tab("Overview")
    organiser.check(f"{prefix}-overview-published")
    organiser.go("Next period")
    organiser.check(f"{prefix}-next")
    organiser.go("Start the next period")
    organiser.sees("The balances are carried over")
    person.tab("Mine")
    with person.page.expect_navigation():
        person.use(person.page.locator(".ahead a"))
    person.sees("Your wishes")


def test_a_ward_with_nurses_on_phones(browser, site):
    manager = signed_in(Visitor, browser, site, "Sister")
    manager.go("Start a ward roster")
    manager.check("ward-overview")
    manager.go("Dates and deadline")
    expect(manager.page.get_by_label("Time zone")).to_have_value("Europe/Lisbon")
    manager.fill('Most days of "cannot" for one person', "4")
    manager.check("ward-settings")
    manager.go("Save")
    manager.tab("Shifts")
    manager.check("ward-shifts")
    manager.go("Edit Night")
    manager.fill("To", "morning")
    manager.go("Save")
    manager.check("ward-shift-refused")
    manager.tab("Rules")
    manager.unfold("Add a policy")
    manager.check("ward-rules")
    manager.go("shifts in any seven days")
    manager.fill("At most", "5")
    manager.check("ward-policy")
    manager.go("Save")
    manager.sees("At most 5 Night shifts in any 7 days")
    manager.tab("People")
    manager.unfold("Add people")
    manager.fill("Names, one to a line", "Zoë\nYusuf")
    manager.go("Add")
    links = links_of(manager)
    manager.go("Edit Zoë")
    manager.check("ward-person")
    manager.tab("Leave")
    manager.check("ward-leave")

    nurse = Thumb(browser, links["Zoë"])
    nurse.unfold("Marks on single dates")
    nurse.use(nurse.page.locator("#dates .cell").first)
    nurse.use(nurse.page.get_by_label("Rather not", exact=True))
    nurse.swipe(nurse.page.locator("#dates .cell").nth(6), 180, 0)
    nurse.use(nurse.page.get_by_label("Cannot", exact=True))
    nurse.use(nurse.page.locator("#dates .whole").nth(4))
    expect(nurse.page.locator("#cannot-days")).to_have_text("1")
    nurse.check("ward-wishes")
    nurse.go("Done")
    nurse.sees("Your wishes are in")
    for mark, cells in (("want", 1), ("rather-not", 3), ("cannot", 3)):
        expect(nurse.page.locator(f".cell[data-mark={mark}]")).to_have_count(cells)

    manager.tab("People")
    manager.sees(f"1 of {len(links)} has answered")
    manager.check("ward-people")
    manager.go("Print QR codes")
    manager.check("ward-sheet")
    manager.tab("Schedule")
    manager.check("ward-no-schedule")
    manager.pick("Search for up to", "10 minutes")
    manager.go("Find a fair schedule")
    manager.check("ward-solving")
    manager.sees(re.compile("Has a schedule|Discard the draft"))
    manager.page.evaluate("document.querySelector('[data-poll] button')?.click()")  # unless it has just ended
    wait_for_the_draft(manager)
    manager.go(re.compile("^Yusuf, .*: off"))
    manager.use(manager.page.get_by_role("checkbox", name="Late"))
    manager.check("ward-move")
    manager.go("Save")
    manager.check("ward-edited")
    manager.pick("Start from", "This draft, with few changes")
    manager.go("Solve again")
    wait_for_the_draft(manager)
    expect(manager.page.get_by_role("link", name=re.compile("^Yusuf, .*: Late, pinned"))).to_have_count(1)
    manager.check("ward-draft")
    manager.go("Publish")

    nurse.page.goto(links["Zoë"])
    nurse.sees("By your own wishes")
    nurse.check("ward-mine")
    swap(nurse, manager, Thumb, browser, links, "ward")
    nurse.tab("Everyone")
    nurse.check("ward-team")
    nurse.tab("Why not?")
    ask_why(nurse, "ward")

    manager.tab("Overview")
    manager.go("Sick call")
    manager.pick("Who is sick?", "Zoë")
    first = manager.page.get_by_label("First day").input_value()
    manager.fill("Last day", f"{int(first[:4]) + 1}-01-31")
    manager.check("ward-sick")
    manager.go("Find cover")
    manager.sees("Zoë no longer has")
    manager.check("ward-changes")
    manager.go("Publish the changes")
    nurse.tab("Mine")
    nurse.sees("You have none in this period")
    next_period(manager, nurse, "ward")


def test_an_office_by_keyboard_alone(browser, site):
    manager = signed_in(Typist, browser, site, "Office manager")
    manager.go("Start a room plan")
    manager.tab("Rooms")
    manager.go("Add a room")
    manager.fill("Name", "Attic")
    manager.fill("It has", "chairs: 8")
    manager.check("office-room")
    manager.go("Save")
    manager.check("office-rooms")
    manager.tab("Rules")
    manager.check("office-rules")
    manager.tab("Teams")
    manager.unfold("Add teams")
    manager.fill("Names, one to a line", "Legal")
    manager.go("Add")
    links = links_of(manager)

    team = Typist(browser, links["Legal"])
    team.go("Add a meeting")
    team.fill("What is it called?", "Contracts")
    team.fill("How many", "2")
    team.check("office-meeting")
    team.go("Save")
    team.reach(team.page.locator(".grid button").first)
    team.press("ArrowDown", "Space", "ArrowDown", "1", "ArrowRight", "4")
    expect(team.page.locator("#status")).to_have_text("Saved")
    team.check("office-wishes")
    team.go("Done")
    usual_week = team.page.get_by_role("group", name="Your usual week").last
    expect(usual_week.get_by_role("button", name=": Want")).to_have_count(2)
    expect(usual_week.get_by_role("button", name=": Cannot")).to_have_count(1)

    manager.tab("Overview")
    manager.go("Find a fair schedule")
    wait_for_the_draft(manager)
    manager.check("office-draft")
    manager.go("How rooms are used")
    manager.check("office-use")
    manager.tab("Schedule")
    manager.go("By room")
    manager.check("office-by-room")
    manager.go("Legal: Contracts")
    room = manager.page.get_by_label("Room", exact=True).input_value()
    manager.check("office-booking")
    manager.go("Cancel")
    manager.go("Publish")

    team.page.goto(links["Legal"])
    team.sees("2 of 2 meetings")
    team.check("office-mine")
    team.tab("Everyone")
    team.check("office-team")
    team.tab("Mine")
    swap(team, manager, Typist, browser, links, "office")
    team.tab("Why not?")
    team.reach(team.page.get_by_label("From", exact=True))
    team.page.keyboard.type("1000A")
    team.reach(team.page.get_by_label("To", exact=True))
    team.page.keyboard.type("1100A")
    ask_why(team, "office")

    manager.tab("Overview")
    manager.go("Close a room")
    manager.pick("Which room?", room)
    manager.go("Move its bookings")
    manager.sees("from what is published")
    manager.check("office-changes")
    manager.go("Publish the changes")
    next_period(manager, team, "office")
    manager.go("Delete this plan")
    manager.check("delete")
    manager.go("Delete it for good")
    team.page.reload()
    team.check("not-found")
    manager.go("Sign out")
    manager.check("sign-in")


def test_a_ward_of_ones_own_in_the_middle_of_its_period(browser, site):
    long_name, today = "Maria-Magdalena Wojciechowska-Featherstonehaugh", dt.date.today()
    manager = signed_in(Visitor, browser, site, "Matron")
    manager.go("Set up your ward")
    manager.fill("Name", "Cardiology, the long winter period")
    manager.fill("First day", str(today - dt.timedelta(days=10)))
    manager.fill("Last day", str(today + dt.timedelta(days=17)))
    manager.fill("Shifts, one to a line", "Early 7am-3pm, 2 people, 1 senior\nNight 13:00-5:00")
    manager.fill("Names, one to a line", f"Ola, senior\nPia, senior\nQuin\nRae\nSam, 50%\n{long_name}")
    manager.go("Create the plan")
    manager.sees("write 17:00")
    manager.check("own-ward-questioned")
    manager.fill("Shifts, one to a line", "Early 7am-3pm, 2 people, 1 senior\nNight 21:00-7:00")
    manager.go("Create the plan")
    manager.tab("Leave")
    manager.pick("Who", "Quin")
    manager.fill("First day", str(today + dt.timedelta(days=2)))
    manager.fill("Last day", str(today + dt.timedelta(days=4)))
    manager.go("Add leave")
    manager.tab("People")
    links = links_of(manager)
    for name in ("Ola", "Pia", long_name):
        wishes = {"requests": [{"days": [str(today + dt.timedelta(days=days))]} for days in (3, 9)]}
        site.call("PUT", "/api/me/wishes", links[name].rpartition("/")[2], wishes)
    manager.tab("Schedule")
    manager.pick("Search for up to", "5 seconds")
    manager.go("Find a fair schedule")
    wait_for_the_draft(manager)
    manager.go("Publish")
    manager.check("own-ward-schedule")
    manager.tab("Requests")
    manager.sees("Refused")  # both seniors asked for the same days
    manager.check("own-ward-requests")

    nurse = Thumb(browser, links[long_name])
    nurse.sees("Your requests")
    nurse.check("own-ward-mine")
    nurse.tab("Everyone")
    own_name = nurse.page.locator(".me th")
    expect(own_name).to_be_in_viewport()
    expect(nurse.page.locator(".me .today")).to_be_in_viewport()
    assert own_name.evaluate("cell => cell.scrollWidth <= cell.clientWidth")
    nurse.check("own-ward-team")


@pytest.fixture
def nurse(browser, site):
    four_weeks = {"period": {"first_day": "2100-03-01", "last_day": "2100-03-28"}}
    route = site.upload(token := site.token(), WARD | four_weeks)
    link = site.call("GET", route, token)[1]["people"][2]["link"]
    on_the_last_day = {"preferences": [{"shift": "Night", "days": ["2100-03-28"], "value": -2}]}  # so the dates show
    site.call("PUT", "/api/me/wishes", link.rpartition("/")[2], on_the_last_day)
    return Thumb(browser, link)


def test_a_nurse_asks_for_days_by_tap_and_puts_them_in_order(nurse):
    button, lines = (
        lambda name: nurse.page.get_by_role("button", name=name, exact=True),
        nurse.page.locator(".asked div"),
    )
    nurse.context.set_offline(True)
    for name in ("Sat 6 Mar", "Sun 7 Mar", "Mon 8 Mar", "Mon 8 Mar"):
        nurse.use(button(name))
    nurse.pick("A tap on a day asks for", "Night, 22:00–06:00")
    nurse.use(button("Fri 12 Mar"))
    expect(nurse.page.locator(".day[data-asked] small")).to_have_text(["Off", "Off", "N"])
    nurse.context.set_offline(False)
    expect(nurse.page.locator("#status")).to_have_text("Saved")
    nurse.use(button("Star: Night on Fri 12 Mar"))
    expect(lines.first).to_have_text("Night on Fri 12 Mar")
    nurse.use(button("Move down: Sat 6 Mar off"))
    expect(lines.last).to_have_text("Sat 6 Mar off")
    nurse.page.reload()
    expect(lines).to_have_text(["Night on Fri 12 Mar", "Sun 7 Mar off", "Sat 6 Mar off"])
    nurse.check("ward-asking")


def test_a_finger_scrolls_unless_it_goes_sideways_or_holds_still(nurse):
    cells, wanted = nurse.page.locator("#dates .cell"), nurse.page.locator(".cell[data-mark=want]")
    nurse.page.clock.install()
    nurse.page.reload()
    nurse.page.clock.pause_at("2100-01-01")  # so that a slow machine does not turn a flick into a hold
    assert nurse.swipe(cells.nth(20), 0, -150) > 50
    assert wanted.count() == 0
    nurse.page.reload()  # which ends the fling
    assert nurse.swipe(cells.nth(2), 130, 0) == 0
    expect(wanted).to_have_count(2)
    assert nurse.swipe(cells.nth(6), 0, 96, hold=lambda: nurse.page.clock.run_for(500)) == 0
    expect(wanted).to_have_count(5)


def test_a_failed_save_shows_and_is_tried_again(nurse):
    nurse.context.set_offline(True)
    nurse.use(nurse.page.locator("#dates .cell").first)
    expect(nurse.page.get_by_role("alert")).to_contain_text("not saved yet")
    nurse.context.set_offline(False)
    expect(nurse.page.locator("#status")).to_have_text("Saved")
    nurse.page.reload()
    expect(nurse.page.locator(".cell[data-mark=want]")).to_have_count(1)


def marks_on(visitor, count):
    return [cell.get_attribute("data-mark") for cell in visitor.page.locator("#dates .cell").all()[:count]]


def test_marks_made_offline_outlive_a_mark_from_a_second_device(nurse, browser):
    laptop = Visitor(browser, nurse.page.url)
    nurse.context.set_offline(True)
    for number in (0, 1):
        nurse.use(nurse.page.locator("#dates .cell").nth(number))
    laptop.use(laptop.page.locator("#dates .cell").nth(3))
    expect(laptop.page.locator("#status")).to_have_text("Saved")
    nurse.context.set_offline(False)
    expect(nurse.page.locator("#status")).to_have_text("Saved")
    assert marks_on(nurse, 4) == ["want", "want", "fine", "want"]


def test_one_refused_mark_is_named_and_the_later_ones_are_saved(nurse):
    cells = nurse.page.locator("#dates .cell")
    cells.nth(1).evaluate("cell => cell.dataset.key = '1999-01-01 Night'")  # as if the dates had changed
    nurse.context.set_offline(True)
    for number in range(3):
        nurse.use(cells.nth(number))
    nurse.context.set_offline(False)
    expect(nurse.page.locator("#status")).to_have_text("Not all saved")
    expect(nurse.page.get_by_role("alert")).to_contain_text("have changed")
    nurse.page.reload()
    assert marks_on(nurse, 3) == ["want", "fine", "want"]


def test_a_mark_made_offline_outlives_the_page(nurse):
    address = nurse.page.url
    nurse.context.set_offline(True)
    nurse.use(nurse.page.locator("#dates .cell").first)
    nurse.page.close()
    nurse.context.set_offline(False)
    nurse.page = nurse.context.new_page()
    nurse.page.goto(address)
    expect(nurse.page.locator("#status")).to_have_text("Saved")
    assert marks_on(nurse, 2) == ["want", "fine"]
