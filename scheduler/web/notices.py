"""What has changed for a person since the schedule was first published."""

import datetime as dt

from django.utils import timezone

from scheduler.schedule import Change
from scheduler.web import labels
from scheduler.web.models import Notice, Person

_SHOWN_FOR = dt.timedelta(days=14)
_MOST_SHOWN = 5


def recent_changes(person: Person) -> list[Change]:
    """Returns their changes of the last two weeks, newest first, and always those of the last one that hit them."""
    newest = list(Notice.objects.filter(person=person).order_by("-pk")[:_MOST_SHOWN])
    shown = newest[:1] + [notice for notice in newest[1:] if notice.at > timezone.now() - _SHOWN_FOR]
    return [
        labels.renamed_change(Change.model_validate(change), labels.renames(notice.labels, person.plan.labels))
        for notice in shown
        for change in notice.changes
    ]
