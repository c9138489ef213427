"""A team's feed over two periods, with a series in each."""

import recurring_ical_events
from icalendar import Calendar

from tests.support.web import OFFICE, OpenPlan, client, day


def publish(plan, offsets):
    times = [{"start": f"{day(offset)}T09:00", "end": f"{day(offset)}T10:00"} for offset in offsets]
    pieces = [{"agent": "Design", "resource": "Blue", "want": "Review", **one} for one in times]
    assert plan.api.put(f"{plan.route}/schedule", {"pieces": pieces}, "application/json").json() == {"violations": []}
    return plan.publish()


def test_the_feed_has_every_date_of_both_periods_with_those_that_are_moved(organiser):
    teams = [{"name": "Design", "wants": [{"name": "Review", "length": "1h", "recurring": True}]}]
    period = {"first_day": day(0), "last_day": day(20)}
    first = publish(organiser.upload(OFFICE | {"period": period, "agents": teams}), [0, 8, 14])
    publish(OpenPlan(organiser, first.api.post(f"{first.route}/next").json()["id"]), [21, 28, 37])
    feed = client().get(first.as_person("Design").get("/api/me/schedule").json()["calendar"])
    found = recurring_ical_events.of(Calendar.from_ical(feed.content)).between((2100, 1, 1), (2101, 1, 1))
    assert sorted(str(event.start.date()) for event in found) == [day(offset) for offset in (0, 8, 14, 21, 28, 37)]
    assert len({str(event["uid"]) for event in found}) == 2
