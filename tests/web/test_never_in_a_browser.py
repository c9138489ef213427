"""Those faults of `test_never.py` that are about what a page shows, or about a double click, in Chromium."""

import re

import pytest
from playwright.sync_api import expect

from scheduler.web import access, versions
from scheduler.web.models import Offer, Plan
from tests.support import life
from tests.support.manager import Manager
from tests.support.visitors import Visitor
from tests.support.web import ROSTER, WARD, day

pytestmark = [pytest.mark.thorough, pytest.mark.filterwarnings("ignore::scheduler.errors.SchedulerWarning")]

# A click while the browser waits for the answer to the first, which it then drops.
_DOUBLE_CLICK = "button => { button.click(); setTimeout(() => button.click(), 20); }"


@pytest.fixture
def manage(browser, address, clock):
    def open_plan(plan):
        manager = Manager(browser, address, plan, clock)
        manager.on("02-20")
        return manager

    return open_plan


def double_click(visitor, name, then):
    visitor.control(name).evaluate(_DOUBLE_CLICK)
    visitor.sees(then)
    expect(visitor.page.locator(".notice.error")).to_have_count(0)


def test_a_double_click_acts_once_and_shows_no_error(manage, browser, address, ward):
    double_click(Visitor(browser, access.sign_in_link(ward.organiser.row, address)), "Sign in as", "Set up your ward")
    manager = manage(ward.draft())
    manager.tab("Schedule")
    double_click(manager, "Publish", "Published. Everyone now sees it")
    assert versions.listed(ward.row).filter(published=True).count() == 1
    manager.open("/next")
    double_click(manager, "Start the next period", "The balances are carried over")
    assert Plan.objects.filter(organiser=ward.organiser.row).count() == 2


def test_a_dead_offer_has_no_button_and_the_notice_of_a_swap_stays(manage, organiser):
    ward = organiser.upload(WARD | {"agents": [*WARD["agents"], {"name": "Di"}]}).publish()
    manager, dead = manage(ward), life.offer(ward, "Ada", 0, "Di")
    Offer.objects.filter(pk=dead.pk).update(status="offered")
    dead.consent_set.update(given=False)
    phone = manager.phone("Di")
    expect(phone.control("Accept")).to_be_visible()
    for giver, offset, taker in (("Ada", 0, "Cy"), ("Bea", 4, "Di")):
        life.offer(ward, giver, offset, taker)
        manager.open("/swaps")
        manager.go("Approve")
    phone.page.reload()
    phone.sees("no longer fits")
    expect(phone.control("Accept")).to_have_count(0)
    manager.phone("Ada").sees("You give up Day on Mon 1 Mar")


def test_a_failed_search_leaves_the_draft_and_its_notice_goes_with_its_cause(manage, ward):
    manager = manage(ward.draft())
    for hours, notices in (("100h", 1), ("", 0)):
        manager.tab("People")
        manager.go("Edit Cy")
        manager.fill("Least hours in the period", hours)
        manager.go("Save")
        manager.tab("Schedule")
        if hours:
            manager.go("Solve again")
            manager.wait()
            manager.check("nothing-found")
        expect(manager.page.get_by_text("The last search found nothing")).to_have_count(notices)
        shifts = manager.page.get_by_role("link", name=re.compile("^Cy, .*: (Day|Night)"))
        expect(shifts).to_have_count(len(ROSTER["Cy"].replace(".", "")))


def test_new_dates_wait_in_the_draft_and_downloads_say_which_they_are(manage, office):
    manager = manage(office.publish())
    manager.go("Dates and deadline")
    manager.fill("Last day", day(0))
    manager.go("Save")
    manager.tab("Schedule")
    expect(manager.page.locator(".heading .badge")).to_have_text("Draft")
    manager.sees("Sales no longer has Pitch in Blue")
    manager.phone("Sales").sees("Tue 2 Mar")
    manager.unfold("The draft, marked as one")
    for link, is_draft in (("CSV: ", False), ("CSV of the draft", True)):
        with manager.page.expect_download() as download:
            manager.use(manager.control(link))
        assert download.value.suggested_filename.startswith("DRAFT-") == is_draft
        assert ("Sales" in download.value.path().read_text()) != is_draft
