"""Saves one person's wishes. Only their own row is checked and written, so many can save at once."""

import datetime as dt
from collections.abc import Callable, Collection
from zoneinfo import ZoneInfo

from django.db import transaction
from django.utils import timezone

from scheduler import limits as problem_limits
from scheduler.errors import InputError, did_you_mean
from scheduler.problem.schema import Problem
from scheduler.report.times import day_name
from scheduler.report.wording import count
from scheduler.web import limits, plans
from scheduler.web.errors import Refused, Stale
from scheduler.web.models import Person, Plan
from scheduler.web.plans import WISH_KEYS, Data
from scheduler.web.wishes import requests
from scheduler.web.wishes.grid import Grid
from scheduler.web.wishes.marks import Brush, Marks
from scheduler.web.wishes.requests import RequestChange

# What can name other agents, and has no bearing on whether a wish is valid.
_SHARED_KEYS = ("fixed", "policies")
_SHARED_DETAILS = ("rules", "carried")


def wishes_of(person: Person) -> Data:
    return {key: person.wishes.get(key, []) for key in WISH_KEYS}


def marks_of(person: Person) -> Marks:
    return _marks(alone(person, person.wishes))


def today(plan: Plan) -> dt.date:
    return dt.datetime.now(ZoneInfo(plan.frame["timezone"]) if "timezone" in plan.frame else None).date()


def is_closed(plan: Plan) -> bool:
    return plan.deadline is not None and today(plan) > plan.deadline


def replace(person: Person, wishes: object, version: int | None = None, by_organiser: bool = False) -> None:
    if not isinstance(wishes, dict):
        raise InputError("wishes are a JSON object with the keys preferences, unavailable, wants and requests.")
    for key in wishes:
        if key not in WISH_KEYS:
            hint = did_you_mean(key, WISH_KEYS) or f" The keys here are {', '.join(WISH_KEYS)}."
            raise InputError(f"this is not a key that a person sets.{hint}", path=(key[:60],))
    # A program that was written before there were requests must not wipe them.
    change(person, lambda old: {"requests": old.get("requests", [])} | wishes, version, by_organiser)


def ask(person: Person, asked: RequestChange, by_organiser: bool = False) -> Marks:
    def edit(old: Data) -> Data:
        return old | {"requests": requests.changed(old.get("requests", []), asked, alone(person, old).clock)}

    return _marks(change(person, edit, asked.version, by_organiser))


def paint(person: Person, cells: Collection[str], brush: Brush, version: int, by_organiser: bool = False) -> Marks:
    if brush == "want" and must_list_a_meeting(person):
        raise InputError("list a meeting first. Marks say when a team would meet, and not how much.")
    problem = change(person, lambda old: marks_of(person).painted(old, cells, brush), version, by_organiser)
    return _marks(problem)


def change(person: Person, edit: Callable[[Data], Data], version: int | None, by_organiser: bool = False) -> Problem:
    """Saves what `edit` makes of the wishes, unless they changed since `version`. The organiser has no deadline."""
    while True:
        # Checked before the row is locked, since in SQLite that lock holds everybody else up.
        problem = _checked(person, edit, version, by_organiser)
        agent = plans.storable(problem)["agents"][0]
        saved = {"wishes": {key: agent[key] for key in WISH_KEYS if key in agent}, "version": person.version + 1}
        saved |= {} if by_organiser else {"answered": timezone.now()}
        with transaction.atomic():
            if _is_up_to_date(person):
                for column, value in saved.items():
                    setattr(person, column, value)
                person.save(update_fields=saved)
                return problem
        try:
            person.refresh_from_db(from_queryset=Person.objects.select_related("plan"))
        except Person.DoesNotExist:
            raise Refused("this person is no longer in the plan.") from None


def mark_as_answered(person: Person) -> None:
    """Counts a person as having answered, once the organiser has entered their wishes for them."""
    Person.objects.filter(pk=person.pk).update(answered=timezone.now())


def must_list_a_meeting(person: Person) -> bool:
    """Whether this team has to say what it needs before it marks times.

    A team without meetings is given all the free time that it likes. That is meant where time is simply shared out,
    and not in a plan of meetings.
    """
    plan = person.plan
    if plans.is_roster(plan) or person.wishes.keys() & {"wants", "preferences"}:
        return False
    teams = Person.objects.filter(plan=plan)
    if teams.filter(wishes__has_key="wants").exists():
        return True
    is_an_office = plan.frame.get("goal", {}).get("complete") is False and "step" in plan.frame.get("rules", {})
    return is_an_office and not teams.filter(wishes__has_key="preferences").exists()


def _is_up_to_date(person: Person) -> bool:
    """Locks a person's row, and returns whether all that a check of their wishes depends on is still as it was read."""
    row = Person.objects.select_for_update(no_key=True).filter(pk=person.pk).values_list("version", "details")
    frame = Plan.objects.filter(pk=person.plan_id).values_list("frame", flat=True)
    return list(row) == [(person.version, person.details)] and list(frame) == [person.plan.frame]


def _checked(person: Person, edit: Callable[[Data], Data], version: int | None, by_organiser: bool) -> Problem:
    plan = person.plan
    if plan.deadline is not None and is_closed(plan) and not by_organiser:
        raise Refused(f"wishes closed on {day_name(plan.deadline)}. Ask the organiser to make the change.")
    if version is not None and version != person.version:
        raise Stale("these wishes")
    problem = alone(person, edit(person.wishes))
    if not by_organiser:
        _check_cannot_days(person, problem)
        _check_stars(person, problem)
    return problem


def _marks(problem: Problem) -> Marks:
    return Marks(Grid(problem), problem.agents[0])


def alone(person: Person, wishes: Data) -> Problem:
    """The plan's problem with this person as its only agent."""
    for key, entries in wishes.items():
        most = limits.MAX_WANTS if key == "wants" else limits.MAX_WISHES
        problem_limits.refuse_past(len(entries) if isinstance(entries, list) else 1, most, "entries", (key,))
    frame = {key: value for key, value in person.plan.frame.items() if key not in _SHARED_KEYS}
    if "groups" in frame:
        frame["groups"] = _without_people(frame["groups"], person.plan)
    details = {key: value for key, value in person.details.items() if key not in _SHARED_DETAILS}
    try:
        return plans.parsed(frame | {"agents": [{"name": person.name, **details, **wishes}]})
    except InputError as error:
        raise InputError(error.cause, path=error.path[2:] if error.path[:1] == ("agents",) else ()) from None


def _without_people(groups: dict[str, list[str]], plan: Plan) -> dict[str, list[str]]:
    names = set(Person.objects.filter(plan=plan).values_list("name", flat=True))
    while of_people := {name for name, members in groups.items() if names.intersection(members)} - names:
        names |= of_people
    return {name: members for name, members in groups.items() if name not in names}


def _check_cannot_days(person: Person, problem: Problem) -> None:
    most = person.plan.most_cannot_days
    if most is None:
        return
    days = _marks(problem).cannot_days
    # Someone who is over the limit, by the organiser's hand, can still change other things.
    if days > most and days > marks_of(person).cannot_days:
        cause = f'that makes {count(days, "day")} of "cannot", and the limit is {most}.'
        raise InputError(f'{cause} Use "rather not", or ask the organiser.', path=("unavailable",))


def _check_stars(person: Person, problem: Problem) -> None:
    most = person.plan.most_starred
    stars = sum(request.priority == "high" for request in problem.agents[0].requests)
    if most is not None and stars > max(most, sum(map(requests.is_starred, person.wishes.get("requests", ())))):
        cause = f"that makes {count(stars, 'starred request')}, and the limit is {most}."
        raise InputError(f"{cause} Take a star off another one first." if most else cause, path=("requests",))
