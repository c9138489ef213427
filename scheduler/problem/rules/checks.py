"""Checks the keys of `rules` against what the catalogue says of each."""

from collections.abc import Iterator, Mapping
from typing import Any

from scheduler.errors import InputError, KeyPath
from scheduler.problem.clock import Clock
from scheduler.problem.groups import DEFINED
from scheduler.problem.rules.entry import Owner
from scheduler.problem.rules.keys import RULES, Rules
from scheduler.problem.values import length_of, one_or_many

_OWNERS: dict[str | int, Owner] = {"rules": "everyone", "agents": "agent", "resources": "resource"}


def check_rules(clock: Clock, rules: Rules, path: KeyPath) -> None:
    """Raises InputError for a rule that does not suit the problem or its place, or that names something unknown."""
    for key, value in rules.stated().items():
        where = (*path, key)
        _check_place(clock, key, value, where)
        if isinstance(value, float | str):
            _check_length(clock, key, value, where)
        if RULES[key].names in DEFINED:
            _check_names(clock, key, value, where)


def _check_place(clock: Clock, key: str, value: Any, path: KeyPath) -> None:
    entry, is_roster, owner = RULES[key], clock.problem.is_roster, _OWNERS[path[0]]
    if not entry.suits(is_roster):
        if is_roster:
            cause = f"`{key}` is a rule for bookings, and shifts are worked whole."
        else:
            cause = f"`{key}` is a rule for shifts, and no resource has any."
        raise InputError(f"{cause} {entry.instead}".strip(), path=path)
    if owner not in entry.owners and value != ():
        if owner == "resource":
            cause = f"a resource's rules only limit its use. In place of `{key}`, write a policy with `at`."
        else:
            cause = f"`{key}` belongs in one agent's own `rules`."
        raise InputError(cause, path=path)
    if entry.needs_dates and clock.is_plain:
        raise InputError(f"`{key}` needs clock times, and this problem has plain numbers.", path=path)


def _check_length(clock: Clock, key: str, length: float | str, path: KeyPath) -> None:
    clock.check_length(length, path)
    if key == "step" and length_of(length) == 0:
        raise InputError("the step must be longer than 0.", path=path)


def _check_names(clock: Clock, key: str, value: Any, path: KeyPath) -> None:
    entry = RULES[key]
    is_about_colleagues = entry.names == "agents" and path[0] == "agents"
    owner = clock.problem.agents[int(path[1])].name if is_about_colleagues else ""
    for name, where in _names_in(value, path):
        if name == owner:
            raise InputError(f"`{key}` names colleagues, and {name} is this agent.", path=where)
        clock.groups.check(name, DEFINED[entry.names], where)
    if entry.needs_a_name and value and not clock.groups.colleagues(value, owner):
        raise InputError(f"`{key}` names colleagues, and these groups hold none.", path=path)


def _names_in(value: Any, path: KeyPath) -> Iterator[tuple[str, KeyPath]]:
    """Yields each name in a list or a mapping, with its place."""
    if not isinstance(value, Mapping):
        yield from ((name, path) for name in one_or_many(value))
        return
    for key, item in value.items():
        yield from ((name, (*path, key)) for name in (key, *(item if isinstance(item, tuple) else ())))
