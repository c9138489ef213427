"""A plan's problem as it stands now: made from a `Problem`, read as one, and written only while it stays valid.

Most callers change it through `history.editing`, which also records a version.
"""

import copy
import hashlib
import json
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.db.models import Q, QuerySet

from scheduler.errors import InputError
from scheduler.formats.problems.writer import problem_data
from scheduler.formats.read import problem_from_data, problem_from_upload
from scheduler.problem.schema import Problem
from scheduler.report.labels import printable
from scheduler.web import labels, limits
from scheduler.web.errors import Refused
from scheduler.web.models import Job, Organiser, Person, Plan

Data = dict[str, Any]

WISH_KEYS = ("preferences", "unavailable", "wants", "requests")
_ESCAPED_NULL = re.compile(r"(?<!\\)(\\\\)*\\u0000")


def parsed(data: Data) -> Problem:
    """The one way from stored or submitted keys to a problem. It opens no file and fetches nothing."""
    return problem_from_data(data)


def shared_problem(data: Data) -> Problem:
    """Returns what `parsed` does, but reads the same keys only once for all requests. It repeats no warning."""
    return _parsed_text(json.dumps(data))


@lru_cache(maxsize=limits.PROBLEMS_KEPT_OPEN)
def _parsed_text(text: str) -> Problem:
    return parsed(json.loads(text))


def storable(problem: Problem) -> Data:
    data = problem_data(problem, Path())
    if _ESCAPED_NULL.search(json.dumps(data)):
        raise InputError("a name holds a null character, which cannot be stored.")
    return data


def read_upload(upload: "UploadedFile[bytes]", **options: Any) -> Problem:
    name = printable(upload.name or "upload")
    if (upload.size or 0) > limits.MAX_UPLOAD_BYTES:
        raise InputError(f"too large: the limit for an upload is {limits.MAX_UPLOAD_BYTES // 2**20} MB.", name)
    return problem_from_upload(upload.read(), name, **options)


def title_of(upload: "UploadedFile[bytes]") -> str:
    return Path(upload.name or "").stem or "Plan"


def create(organiser: Organiser, title: str, problem: Problem) -> Plan:
    if organiser.host_id is not None:
        raise Refused("a deputy's account cannot start plans of its own.")
    frame = storable(problem)
    ids = labels.with_new_names({}, frame)
    agents = frame.pop("agents")
    with transaction.atomic():
        plan = Plan.objects.create(organiser=organiser, title=printable(title)[:200], frame=frame, labels=ids)
        Person.objects.bulk_create(Person(plan=plan, **_columns(agent)) for agent in agents)
    return plan


def open_to(organiser: Organiser) -> QuerySet[Plan]:
    """Returns the plans that an organiser owns or is a deputy for."""
    as_deputy = Plan.deputies.through.objects.filter(organiser=organiser).values("plan")
    return Plan.objects.filter(Q(organiser=organiser) | Q(pk__in=as_deputy))


def agent_data(person: Person) -> Data:
    return {"name": person.name, **person.details, **person.wishes}


def data_of(plan: Plan) -> Data:
    agents = [agent_data(person) for person in Person.objects.filter(plan=plan)]
    if not agents:  # a problem always has one, so the plan has gone since it was read
        raise Refused("this plan has been deleted.")
    return {**plan.frame, "agents": agents}


def problem_of(plan: Plan) -> Problem:
    return shared_problem(data_of(plan))


def is_roster(plan: Plan) -> bool:
    return bool(plan.frame["resources"][0].get("shifts"))


def fingerprint(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:16]


@contextmanager
def locked(plan: Plan) -> Iterator[None]:
    """Opens a transaction in which `plan` is up to date, and nobody else changes it or another period of its series."""
    with transaction.atomic():
        # Always in the same order, so that two requests never wait for each other.
        series = Plan.objects.filter(series=plan.series).order_by("created", "pk")
        list(series.select_for_update(no_key=True).values_list("pk"))
        try:
            plan.refresh_from_db()
        except Plan.DoesNotExist:
            raise Refused("this plan has been deleted.") from None
        yield


def active_solve(plan: Plan) -> Job | None:
    return Job.objects.filter(plan=plan, kind=Job.Kind.SOLVE, status__in=Job.ACTIVE).defer("request").first()


def refuse_while_solving(plan: Plan) -> None:
    if active_solve(plan) is not None:
        raise Refused("a search is running for this plan. Wait for it, or stop it first.")


@contextmanager
def rewriting(plan: Plan) -> Iterator[Data]:
    """Yields the problem's keys to be changed in place, and saves them if they are still a valid problem.

    An agent stays the same person, with the same link, for as long as its mapping stays the same object.
    Call it with the plan locked. It records no version.
    """
    people = list(Person.objects.select_for_update(no_key=True).filter(plan=plan))
    agents = [copy.deepcopy(agent_data(person)) for person in people]
    known = {id(agent): person for agent, person in zip(agents, people, strict=True)}
    data = {**copy.deepcopy(plan.frame), "agents": list(agents)}
    yield data
    frame = storable(parsed(data))
    plan.labels = labels.with_new_names(plan.labels, frame)
    for edited, agent in zip(data["agents"], frame.pop("agents"), strict=True):
        _store(known.pop(id(edited)) if id(edited) in known else Person(plan=plan), agent)
    Person.objects.filter(pk__in=[person.pk for person in known.values()]).update(removed=True)
    plan.frame = frame
    plan.save(update_fields=["frame", "labels"])


def note_rename(plan: Plan, kind: labels.Kind, old: str, new: str) -> None:
    """Records that a name now stands for the same thing as `old` did. Call it while the plan is being rewritten.

    Every version, swap and notice then shows the new name.
    """
    set_labels(plan, labels.renamed(plan.labels, kind, old, new))


def set_labels(plan: Plan, names: labels.Labels) -> None:
    """Gives the plan's ids these names, and renames the rows of removed people to match."""
    renamed = labels.renames(plan.labels, names).get("agents", {})
    for person in Person.with_removed.filter(plan=plan, removed=True, name__in=renamed):
        person.name = renamed[person.name]
        person.save(update_fields=["name"])
    plan.labels = names


def bring_back(plan: Plan, names: Collection[str]) -> None:
    """Returns removed people of these names to the plan, with their wishes and links."""
    present = set(Person.objects.filter(plan=plan).values_list("name", flat=True))
    removed = Person.with_removed.filter(plan=plan, removed=True).values_list("name", "pk")
    latest = {name: pk for name, pk in removed if name in names and name not in present}
    Person.with_removed.filter(pk__in=latest.values()).update(removed=False)


def delete(plan: Plan) -> None:
    """Deletes the plan with all that belongs to it. A second request to do so does nothing."""
    with suppress(Refused), locked(plan):
        plan.delete()


def agent_named(data: Data, name: str) -> Data:
    for agent in data["agents"]:
        if agent["name"] == name:
            return agent
    raise InputError(f'"{name}" is not in this plan.')


def _columns(agent: Data) -> Data:
    details = {key: value for key, value in agent.items() if key != "name" and key not in WISH_KEYS}
    return {"name": agent["name"], "details": details, "wishes": {key: agent[key] for key in WISH_KEYS if key in agent}}


def _store(person: Person, agent: Data) -> None:
    if person.pk is not None and agent == agent_data(person):
        return
    columns = _columns(agent)
    person.version += columns["wishes"] != person.wishes
    person.name, person.details, person.wishes = columns["name"], columns["details"], columns["wishes"]
    person.save()
