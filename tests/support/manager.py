"""An organiser in Chromium, whose server runs in this process. Import it only once Django is set up."""

import datetime as dt

from scheduler.web import access
from tests.support import life
from tests.support.visitors import Thumb, Visitor
from tests.support.web import OpenPlan


class Manager(Visitor):
    def __init__(self, browser, address, plan, clock):
        super().__init__(browser, "about:blank")
        self.address, self.plan, self.clock = address, plan, clock

    def on(self, date, time="09:00"):
        """Signs in anew on that day, and opens the plan."""
        self.clock.move_to(dt.datetime.fromisoformat(f"2100-{date}T{time}").replace(tzinfo=dt.UTC))
        self.context.clear_cookies()
        self.page.goto(access.sign_in_link(self.plan.organiser.row, self.address))
        self.go("Sign in as")
        self.open()

    def open(self, page=""):
        self.page.goto(f"{self.address}{self.plan.home}{page}")

    def wait(self):
        """Does the search that was asked for, with a short limit, and opens its result."""
        self.page.goto("about:blank")
        life.work(seconds=1)
        self.open("/schedule")

    def next_month(self):
        self.open()
        self.go("Next period")
        self.go("Start the next period")
        self.plan = OpenPlan(self.plan.organiser, self.page.url.rpartition("/")[2])
        self.go("Find a fair schedule")
        self.wait()
        self.go("Publish")
        self.sees("Published.")

    def phone(self, name):
        return Thumb(self.context.browser, self.address + self.plan.link(name))
