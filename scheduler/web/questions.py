"""A person's "why not?", which a worker answers from the published schedule and the present facts."""

from typing import Any

from scheduler.web import access, limits, neighbours, plans, proposals, versions
from scheduler.web.errors import Refused
from scheduler.web.jobs import queue
from scheduler.web.models import Job, Person, Plan
from scheduler.web.plans import Data


def ask(person: Person, question: str, options: dict[str, Any]) -> Job:
    """Queues a question. `options` are the arguments of `why`. Only a person's latest question is kept."""
    with plans.locked(person.plan):
        request = about_the_published(person.plan, person.name)
        earlier = Job.objects.filter(person=person, kind=Job.Kind.WHY)
        if earlier.filter(status__in=Job.ACTIVE).exists():
            raise Refused("your last question is still being worked out. Try again in a moment.")
        access.count_attempt("question", person.pk)
        earlier.delete()
        request["options"] |= options
        return queue.submit(person.plan, Job.Kind.WHY, request | {"question": question}, person)


def about_the_published(plan: Plan, name: str) -> Data:
    """Returns what a worker needs to answer any question of this person about what is in force now."""
    in_force, boundary = proposals.in_force(plan).without_closed(), neighbours.boundary_after(plan)
    since = in_force.past.moment
    return {
        "problem": in_force.whole_data,
        "schedule": {"pieces": versions.piece_keys(in_force.fitted), "replanned_from": since},
        "boundary": boundary and boundary.model_dump(mode="json"),
        "agent": name,
        "options": {"time_limit": limits.QUESTION_SECONDS, "keep_before": since},
    }
