"""People in Chromium: one with a mouse, one with a finger on a 375 px screen, and one with a keyboard alone."""

import os
import re
from pathlib import Path

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

PHONE = {"width": 375, "height": 740}
DESKTOP = {"width": 1280, "height": 800}
PATIENCE_MILLISECONDS = 120_000
_SERIOUS = ("serious", "critical")
_MOST_TAB_STOPS = 200
FOR_PROGRAMMERS = re.compile(r"`|\b[a-z]+_[a-z_]+\b|[a-z]\[\d+\]| --[a-z]+|share 0\b|\de-\d\d")

expect.set_options(timeout=PATIENCE_MILLISECONDS)


class Visitor:
    options = (("viewport", DESKTOP),)

    def __init__(self, browser, address):
        self.context = browser.new_context(**dict(self.options), timezone_id="Europe/Lisbon")
        self.context.set_default_timeout(PATIENCE_MILLISECONDS)
        self.page, self.complaints = self.context.new_page(), []
        self.page.on("pageerror", lambda error: self.complaints.append(str(error)))
        self.page.on("console", lambda line: "Content Security" in line.text and self.complaints.append(line.text))
        self.page.on("dialog", lambda dialog: dialog.accept())
        self.page.goto(address)

    def use(self, control):
        control.click()

    def fill(self, label, value):
        self.page.get_by_label(label, exact=True).fill(value)

    def pick(self, label, option):
        self.page.get_by_label(label, exact=True).select_option(label=option)

    def control(self, name):
        by_role = self.page.get_by_role
        return by_role("button", name=name).or_(by_role("link", name=name)).first

    def go(self, name):
        """Uses a link or a button that leads to a page."""
        with self.page.expect_navigation():
            self.use(self.control(name))

    def tab(self, name):
        with self.page.expect_navigation():
            self.use(self.page.get_by_role("navigation").get_by_role("link", name=name, exact=True))

    def unfold(self, name):
        self.use(self.page.locator("summary", has_text=name).first)

    def sees(self, words):
        expect(self.page.locator("body")).to_contain_text(words)

    def check(self, name):
        """Axe finds nothing serious, no key shows, and the page never scrolls sideways, also with large text.

        With SCREENSHOTS set to a folder, it also keeps a picture of each.
        """
        own = self.page.viewport_size
        self.page.wait_for_load_state()
        for size in (PHONE, DESKTOP):
            self.page.set_viewport_size(size)
            if folder := os.environ.get("SCREENSHOTS"):
                self.page.screenshot(path=Path(folder) / f"{name}-{size['width']}.png", full_page=True)
            assert self.page.evaluate("document.documentElement.scrollWidth") <= size["width"], (name, size)
        self._check_large_text(name)
        self.page.set_viewport_size(own)
        assert FOR_PROGRAMMERS.findall(self.page.locator("main").inner_text()) == [], name
        faults = [one for one in Axe().run(self.page).response["violations"] if one["impact"] in _SERIOUS]
        assert [(one["id"], one["nodes"][0]["html"]) for one in faults] == [], name
        assert self.complaints == []

    def _check_large_text(self, name):
        self.page.set_viewport_size(PHONE)
        self.page.evaluate("document.documentElement.style.fontSize = '200%'")
        if folder := os.environ.get("SCREENSHOTS"):
            self.page.screenshot(path=Path(folder) / f"{name}-large.png", full_page=True)
        assert self.page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], (name, "large text")
        self.page.evaluate("document.documentElement.style.fontSize = ''")


class Thumb(Visitor):
    options = (("viewport", PHONE), ("has_touch", True), ("is_mobile", True))

    def use(self, control):
        control.tap()

    def swipe(self, start, across, down, hold=lambda: None):
        """Real touch events, so that the browser itself decides what scrolls."""
        start.evaluate("cell => cell.scrollIntoView({block: 'center'})")
        box, session = start.bounding_box(), self.context.new_cdp_session(self.page)
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        scrolled = self.page.evaluate("scrollY")
        session.send("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [{"x": x, "y": y}]})
        hold()
        for step in range(1, 6):
            point = {"x": x + across * step / 5, "y": y + down * step / 5}
            session.send("Input.dispatchTouchEvent", {"type": "touchMove", "touchPoints": [point]})
        session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        return self.page.evaluate("scrollY") - scrolled


class Typist(Visitor):
    def reach(self, control):
        element = control.element_handle()
        for _ in range(_MOST_TAB_STOPS):
            if element.evaluate("element => element === document.activeElement"):
                return
            self.page.keyboard.press("Tab")
        raise AssertionError(f"Tab never reaches {control}")

    def use(self, control):
        self.reach(control)
        self.page.keyboard.press("Space" if control.get_attribute("type") == "checkbox" else "Enter")

    def fill(self, label, value):
        self.reach(self.page.get_by_label(label, exact=True))
        self.page.keyboard.press("ControlOrMeta+A")
        self.page.keyboard.type(value)

    def pick(self, label, option):
        self.reach(self.page.get_by_label(label, exact=True))
        self.page.keyboard.type(option)

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
