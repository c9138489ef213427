"""What the grid, the weeks and a person's own list show."""

import html
import re

import time_machine

from tests.support.web import OFFICE, ROSTER, WARD, Organiser, client, day, text


def source(browser, address, **query):
    return html.unescape(browser.get(address, query).content.decode())


def test_the_grid_shows_absences_holidays_the_month_pins_and_cover(organiser):
    extra = {"groups": {"Feast": [day(4)]}, "policies": [{"share": "work", "days": ["Feast"]}]}
    ada = {"name": "Ada", "leave": [{"start": day(3), "end": day(3)}], "sick": [{"start": day(4), "end": day(4)}]}
    cy = {"name": "Cy", "unavailable": [{"days": [day(0)]}]}
    ward = organiser.upload(WARD | extra | {"agents": [ada, {"name": "Bea"}, cy]}).draft()
    ward.submit("schedule/day/2/1", slots=[2])  # Cy joins Ada on Tuesday's Day
    ward.submit("schedule/day/1/5", slots=[])  # Bea leaves Saturday's Day
    page = source(ward.browser, f"{ward.home}/schedule")
    for words in (
        "Ada, Thu 4 Mar: leave",
        "Ada, Fri 5 Mar: sick",
        "Cy, Mon 1 Mar: cannot work",
        "Cy, Tue 2 Mar: Day, pinned",
        "Bea, Sat 6 Mar: off, pinned",
        "Fri 5 Mar, a holiday",
        '<small class="month">Mar</small>',
    ):
        assert words in page
    assert "On Day 1 2/1 : 1 too many 1 1 1 0/1 : 1 short 1" in ward.page("schedule")


def test_colleagues_see_their_own_row_first_with_hours_and_nobodys_absence(organiser):
    ada = WARD["agents"][0] | {"leave": [{"start": day(3), "end": day(3)}]}
    ward = organiser.upload(WARD | {"agents": [ada, *WARD["agents"][1:]]}).publish()
    page = source(client(), f"{ward.link('Cy')}/team")
    assert re.findall(r'<th scope="row">(\w+)', page) == ["Cy", "Ada", "Bea"]
    assert "Night 22:00–06:00" in text(client().get(f"{ward.link('Cy')}/team"))
    assert not re.search("leave|away|against|pinned", page)


def test_past_shifts_are_dimmed_and_offer_no_swap(ward):
    ward.publish()
    with time_machine.travel(f"{day(1)}T10:00+00:00", tick=False):
        page, grid = source(client(), ward.link("Ada")), source(client(), f"{ward.link('Ada')}/team")
    assert re.findall(r">(Past|Now|Swap)<", page) == ["Past", "Now", "Swap", "Swap", "Swap"]
    assert page.count('<li class="past">') == 1
    assert grid.count('<td class="past">') == len(ROSTER)
    assert re.search(r'class="today" aria-label="Tue 2 Mar"', grid)


def test_the_week_is_shown_by_day_or_by_room(organiser):
    shut = OFFICE["resources"][1] | {"closed": [{"start": day(2), "end": day(2)}]}
    office = organiser.upload(OFFICE | {"resources": [OFFICE["resources"][0], shut]}).publish()
    by_room = "Blue 09:00–10:00 Design: Review 09:00–10:00 Sales: Pitch Green Closed"
    assert by_room in office.page("schedule?by=room")
    assert "Tue 2 Mar 09:00–10:00 You: Pitch Blue" in text(client().get(f"{office.link('Sales')}/team"))
    assert "/booking/1?stamp=" in source(office.browser, f"{office.home}/schedule", by="room")


def test_the_organiser_sees_how_rooms_are_used_and_asked_for(office):
    office.paint("Sales", ["wed 11:00"], "want")
    page = office.draft().page("schedule/use")
    assert "Blue: 22% booked From Mon Tue Wed 09:00 100% 100% 10:00 11:00 ♥ 1 Green: 0% booked" in page


def test_a_nurse_is_addressed_as_you_and_her_tastes_are_counted_against_what_the_rules_allow(organiser):
    policies = [{"share": "Night"}, {"count": "Day", "max": 2, "priority": "low"}]
    page = text(client().get(organiser.upload(WARD | {"policies": policies}).publish().link("Ada")))
    fairness = page.partition("Is it fair?")[2]
    assert "You have 2 shifts that you like, which is all that the rules allow." in fairness
    assert "Night: you have 2, and your due is 2.3." in fairness
    assert "You work 3" in fairness
    assert "Ada" not in fairness


def test_the_hours_before_someone_went_home_sick_stay_in_the_grid(ward):
    ward.publish()
    with time_machine.travel(f"{day(1)}T10:00+00:00", tick=False):
        call = {"agent": "Ada", "start": f"{day(1)}T10:00", "end": f"{day(1)}T23:00"}
        ward.api.post(f"{ward.route}/absences", call, "application/json")
        ward.api.post(f"{ward.route}/stop")
        page = source(Organiser(ward.organiser.row.name).browser, f"{ward.home}/schedule")
    assert "Ada, Tue 2 Mar: 08:00–10:00, sick" in page
