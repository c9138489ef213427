"""Facts against plans.

Facts hold at once, for every question: leave, sickness, "cannot", closures, and what was worked before the period.
Plans wait in the draft until they are published: people, shifts, rooms, rules and pins.
"""

import copy
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from scheduler.web import labels, plans
from scheduler.web.plans import Data

ABSENCES = ("leave", "sick", "unavailable")
_MENTIONING_KEYS = ("shift", "not", "resource", "days")


class FactChange(NamedTuple):
    """An entry that was added to or removed from a list of facts. `name` is empty for the plan's own closures."""

    kind: str
    name: str
    key: str
    entry: Data
    is_added: bool

    def reversed(self) -> "FactChange":
        return self._replace(is_added=not self.is_added)


def with_facts(earlier: Data, present: Data, own_keys: Collection[str] = ABSENCES) -> Data:
    """Returns the plans of `earlier` with the facts of `present`. `own_keys` are the keys taken from each agent.

    A fact about a shift or a group that only `present` has is left out. One about what only `earlier` has is kept.
    """
    was, now = _mentionable(earlier), _mentionable(present)

    def merged(old: Data, new: Data | None, keys: Collection[str]) -> Data:
        if new is None:
            return old
        result = dict(old)
        for key in keys:
            entries = [entry for entry in new.get(key, ()) if not _mentions(entry, now - was)]
            entries += [entry for entry in old.get(key, ()) if _mentions(entry, was - now)]
            _set(result, key, entries)
        return result

    data = merged(earlier, present, ["closed"])
    for kind, keys in (("resources", ["closed"]), ("agents", own_keys)):
        by_name = {owner["name"]: owner for owner in present[kind]}
        data[kind] = [merged(owner, by_name.get(owner["name"]), keys) for owner in earlier[kind]]
    if history_in(present) != history_in(earlier) and first_day(present) == first_day(earlier):
        agents, staying = (set(labels.names_in(some)["agents"]) for some in (earlier, present))
        known = [entry for entry in history_in(present) if entry["agent"] in agents | was]
        entries = [entry for entry in known if not _mentions(entry, now - was)]
        entries += [e for e in history_in(earlier) if e["agent"] in agents - staying or _mentions(e, was - now)]
        data = with_history(data, entries)
    return data


def plans_in(data: Data) -> Data:
    """Returns a problem's keys without facts and wishes, to tell whether the plans in it have changed."""

    def without(owner: Data, keys: Collection[str]) -> Data:
        return {key: value for key, value in owner.items() if key not in keys}

    return without(with_history(data, []), ["closed"]) | {
        "resources": [without(resource, ["closed"]) for resource in data["resources"]],
        "agents": {agent["name"]: without(agent, (*ABSENCES, *plans.WISH_KEYS)) for agent in data["agents"]},
    }


def first_day(data: Data) -> str:
    return str(data.get("period", {}).get("first_day", ""))


def history_in(data: Data) -> list[Data]:
    """Returns the entries of a roster's `fixed` that lie before its period."""
    return [entry for entry in data.get("fixed", ()) if _is_history(entry, data)]


def with_history(data: Data, entries: list[Data]) -> Data:
    result = dict(data)
    _set(result, "fixed", [*entries, *(entry for entry in data.get("fixed", ()) if not _is_history(entry, data))])
    return result


def changes_between(before: Data, after: Data) -> list[FactChange]:
    """Returns the absences and closures that were added or removed. Both problems must use the same names."""
    earlier = {(kind, name, key): entries for kind, name, key, entries in _lists(before)}
    found = []
    for kind, name, key, entries in _lists(after):
        was = earlier.get((kind, name, key), entries)
        found += [FactChange(kind, name, key, entry, True) for entry in entries if entry not in was]
        found += [FactChange(kind, name, key, entry, False) for entry in was if entry not in entries]
    # Such an entry also goes when its shift or room does, and that is a change of plans.
    return [change for change in found if not change.entry.keys() & {"shift", "resource"}]


def apply(data: Data, change: FactChange) -> None:
    """Makes the change in place, unless it is made already or its owner is not in this problem."""
    owners = [owner for owner in data[change.kind] if owner["name"] == change.name] if change.kind else [data]
    for owner in owners:
        entries = owner.get(change.key, [])
        if not change.is_added:
            _set(owner, change.key, [entry for entry in entries if entry != change.entry])
        elif change.entry not in entries:
            owner[change.key] = [*entries, copy.deepcopy(change.entry)]


def _lists(data: Data) -> Iterator[tuple[str, str, str, list[Data]]]:
    yield "", "", "closed", data.get("closed", [])
    for kind, keys in (("resources", ("closed",)), ("agents", ABSENCES)):
        for owner in data[kind]:
            for key in keys:
                yield kind, owner["name"], key, owner.get(key, [])


def _is_history(entry: Data, data: Data) -> bool:
    day = str(entry.get("day") or entry.get("start") or "")[:10]
    return bool(data["resources"][0].get("shifts")) and "" < day < first_day(data)


def _mentionable(data: Data) -> set[str]:
    names = labels.names_in(data)
    return {*names["resources"], *names["shifts"], *names["groups"]}


def _mentions(entry: Data, names: set[str]) -> bool:
    values: list[Any] = [entry[key] for key in _MENTIONING_KEYS if key in entry] if names else []
    return any(not names.isdisjoint(value if isinstance(value, list) else [value]) for value in values)


def _set(owner: Data, key: str, entries: list[Data]) -> None:
    if entries:
        owner[key] = entries
    else:
        owner.pop(key, None)
