"""Adds people to a plan, many at once."""

import json
import re
from collections.abc import Sequence
from functools import cache

from pydantic import TypeAdapter, ValidationError

from scheduler.errors import InputError
from scheduler.formats.problems.starters import starter
from scheduler.limits import MAX_AGENTS, refuse_past
from scheduler.problem.rules import references
from scheduler.problem.values import Name
from scheduler.web import plans
from scheduler.web.forms.typed import TypedPerson
from scheduler.web.models import Person, Plan
from scheduler.web.plans import Data

_NAME = TypeAdapter(Name)
_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def add(plan: Plan, data: Data, people: Sequence[TypedPerson], replace: bool = False) -> None:
    """Adds these people to the keys of the plan's problem. With `replace`, everyone else is removed.

    Someone who is there already keeps their wishes and absences, unless they only share a name with an example.
    """
    typed = _by_name(people)
    answered = Person.objects.filter(plan=plan).exclude(answered=None).values_list("name", flat=True)
    examples = _examples_in(data).difference(answered)
    leaving = {
        agent["name"] for agent in data["agents"] if (agent["name"] in examples if agent["name"] in typed else replace)
    }
    data["agents"] = [agent for agent in data["agents"] if agent["name"] not in leaving]
    for name in leaving:
        references.rename(data, "agents", name, None)
    present = {agent["name"] for agent in data["agents"]}
    data["agents"] += [{"name": name} for name in typed if name not in present]
    for agent in data["agents"]:
        if agent["name"] in typed:
            agent |= typed[agent["name"]].details


def set_emails(plan: Plan, people: Sequence[TypedPerson]) -> None:
    for name, person in _by_name(people).items():
        if person.email:
            Person.objects.filter(plan=plan, name=name).update(email=person.email)


def _by_name(people: Sequence[TypedPerson]) -> dict[str, TypedPerson]:
    """Returns the typed people by their names, as a problem spells them."""
    refuse_past(len(people), MAX_AGENTS, "people")
    found = {}
    for person in people:
        try:
            name = _NAME.validate_python(person.name)
        except ValidationError:
            raise InputError(f'"{person.name[:40]}…" is too long for a name.') from None
        if name in found:
            raise InputError(f'"{name}" is listed twice. Give each their own name.')
        found[name] = person
    return found


def _examples_in(data: Data) -> set[str]:
    """The agents that still have the name and the wishes of one in the starter."""
    starter_wishes = _starter_wishes("roster" if data["resources"][0].get("shifts") else "rooms")
    return {agent["name"] for agent in data["agents"] if starter_wishes.get(agent["name"]) == _wishes(agent)}


@cache
def _starter_wishes(kind: str) -> dict[str, str]:
    return {agent["name"]: _wishes(agent) for agent in plans.storable(starter(kind))["agents"]}


def _wishes(agent: Data) -> str:
    """Returns an agent's wishes as text without dates, since the starter's dates move with the calendar."""
    return _DATE.sub("", json.dumps([agent.get(key) for key in plans.WISH_KEYS], sort_keys=True))
