"""Turns each plan's two stored schedules into versions, gives names their ids, and links periods that follow.

It uses none of the application's code, so that it does the same whatever becomes of that.
"""

import hashlib
import json
import uuid
import zlib
from itertools import pairwise
from typing import Any

from django.db import migrations


def _id(*parts: str) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:10]


def _labels(people: list[Any], problems: list[dict[str, Any]]) -> dict[str, dict[str, str]]:
    """A person has the same feed in every period, so that gives their id. Anything else is known only by its name."""
    labels: dict[str, dict[str, str]] = {"resources": {}, "shifts": {}, "groups": {}}
    labels["agents"] = {_id("feed", person.feed): person.name for person in people}
    present = set(labels["agents"].values())
    for problem in problems:
        names = {
            "agents": [agent["name"] for agent in problem.get("agents", ()) if agent["name"] not in present],
            "resources": [resource["name"] for resource in problem["resources"]],
            "shifts": [shift["name"] for resource in problem["resources"] for shift in resource.get("shifts", ())],
            "groups": list(problem.get("groups", ())),
        }
        for kind, some in names.items():
            labels[kind] |= {_id(kind, name): name for name in some}
    return labels


def _add_version(apps: Any, plan: Any, edition: Any, number: int) -> Any:
    is_published = edition.kind == "published"
    content = {"labels": plan.labels, "problem": edition.problem, "schedule": edition.schedule}
    return apps.get_model("web", "Version").objects.create(
        id=edition.stamp,
        plan=plan,
        number=number,
        at=edition.made,
        by=plan.organiser.name,
        what=f"The {'published schedule' if is_published else 'draft'} at the upgrade",
        has_schedule=True,
        published=is_published,
        undoes=None if is_published else number,
        content=zlib.compress(json.dumps(content).encode()),
    )


def _keep_as_a_failed_search(apps: Any, plan: Any, edition: Any) -> None:
    """A search that found nothing used to be stored as a draft."""
    solves = apps.get_model("web", "Job").objects.filter(plan=plan, kind="solve")
    if not solves.filter(status__in=("queued", "running")).exists():
        solves.delete()
        solves.create(plan=plan, kind="solve", status="done", request={}, result={"schedule": edition.schedule})


def _convert(apps: Any, plan: Any) -> None:
    people = list(apps.get_model("web", "Person").objects.filter(plan=plan))
    editions = list(apps.get_model("web", "Edition").objects.filter(plan=plan).order_by("-kind"))  # published first
    plan.labels = _labels(people, [plan.frame, *(edition.problem for edition in editions)])
    plan.series = uuid.uuid4()
    for number, edition in enumerate(editions, start=1):
        if edition.schedule.get("verdict") is None:
            _keep_as_a_failed_search(apps, plan, edition)
        elif edition.kind == "draft":
            plan.draft = _add_version(apps, plan, edition, number)
        else:
            plan.published, plan.published_at = _add_version(apps, plan, edition, number), edition.made
            for person in people:
                if own := [one for one in edition.schedule.get("changes", ()) if one["agent"] == person.name]:
                    notices = apps.get_model("web", "Notice").objects
                    notices.create(person=person, at=edition.made, changes=own, labels=plan.labels)
    plan.save()
    apps.get_model("web", "Offer").objects.filter(person__plan=plan).update(labels=plan.labels)
    for job in apps.get_model("web", "Job").objects.filter(plan=plan, kind="solve", status__in=("queued", "running")):
        job.request |= {"labels": plan.labels, "after": len(editions)}
        job.save(update_fields=["request"])


def _families(apps: Any) -> list[set[uuid.UUID]]:
    """Returns the sets of plans that came from one another. They are those that share a person's feed."""
    plans_of_feed: dict[str, set[uuid.UUID]] = {}
    for feed, plan_id in apps.get_model("web", "Person").objects.values_list("feed", "plan"):
        plans_of_feed.setdefault(feed, set()).add(plan_id)
    families: list[set[uuid.UUID]] = []
    for plans in {frozenset(plans) for plans in plans_of_feed.values() if len(plans) > 1}:
        related = [family for family in families if not family.isdisjoint(plans)]
        families = [family for family in families if family.isdisjoint(plans)] + [set(plans).union(*related)]
    return families


def _link(plans: list[Any]) -> None:
    """Links the plans of one family in order. Of two for the same days, the one that is really in use is taken."""

    def overlap(one: Any, other: Any) -> bool:
        first, second = one.frame.get("period"), other.frame.get("period")
        if first is None or second is None:
            return False
        return bool(first["first_day"] <= second["last_day"] and second["first_day"] <= first["last_day"])

    def use(plan: Any) -> tuple[object, ...]:
        answers = plan.person_set.exclude(answered=None).count()
        return plan.published_id is not None, answers, plan.draft_id is not None, plan.created

    chain: list[Any] = []
    for plan in sorted(plans, key=use, reverse=True):
        if not any(overlap(plan, other) for other in chain):
            chain.append(plan)
    chain.sort(key=lambda plan: (plan.frame.get("period", {}).get("first_day", ""), plan.created))
    for earlier, later in pairwise(chain):
        later.previous, later.series = earlier, earlier.series
        later.save(update_fields=["previous", "series"])


def convert_all(apps: Any, schema_editor: Any) -> None:
    plans = apps.get_model("web", "Plan").objects
    for plan_id in list(plans.values_list("pk", flat=True)):
        _convert(apps, plans.get(pk=plan_id))
    for family in _families(apps):
        _link(list(plans.filter(pk__in=family)))


class Migration(migrations.Migration):
    dependencies = [("web", "0003_versions")]
    operations = [migrations.RunPython(convert_all)]
