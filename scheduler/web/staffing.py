"""Adds people to a plan, many at once."""

from collections.abc import Sequence

from pydantic import TypeAdapter, ValidationError

from scheduler.errors import InputError
from scheduler.limits import MAX_AGENTS, refuse_past
from scheduler.problem.rules import references
from scheduler.problem.values import Name
from scheduler.web import plans
from scheduler.web.models import Person, Plan

_NAME = TypeAdapter(Name)


def add(plan: Plan, people: Sequence[tuple[str, str]], replace: bool = False) -> None:
    """Takes names with e-mail addresses, which may be empty. Someone who is there already stays as they are."""
    refuse_past(len(people), MAX_AGENTS, "people")
    emails: dict[str, str] = {}
    for written, email in people:
        try:
            name = _NAME.validate_python(written)
        except ValidationError:
            raise InputError(f'"{written[:40]}…" is too long for a name.') from None
        if name in emails:
            raise InputError(f'"{name}" is listed twice. Give each their own name.')
        emails[name] = email
    with plans.locked(plan):
        with plans.editing(plan) as data:
            present = {agent["name"] for agent in data["agents"]}
            data["agents"] += [{"name": name} for name in emails if name not in present]
            if replace:
                data["agents"] = [agent for agent in data["agents"] if agent["name"] in emails]
                for name in present - emails.keys():
                    references.rename(data, "agents", name, None)
        for name, email in emails.items():
            if email:
                Person.objects.filter(plan=plan, name=name).update(email=email)
