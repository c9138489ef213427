"""Says in a sentence what an edit changed, for the plan's history."""

import datetime as dt
from collections.abc import Iterator, Sequence

from scheduler.problem.sentences import listed
from scheduler.report.times import day_name
from scheduler.web import facts, labels, pins
from scheduler.web.facts import FactChange
from scheduler.web.plans import Data

_MOST_PARTS = 4
_MOST_NAMES = 4
_FACTS = {"leave": "leave for", "sick": "sick days for", "unavailable": "an absence of", "closed": "a closure of"}
_PARTS = {
    "period": "the dates",
    "timezone": "the time zone",
    "goal": "what fair means",
    "rules": "the limits",
    "policies": "the policies",
    "groups": "the groups",
    "fixed": "the pins",
}


def describe_edit(before: Data, after: Data, renames: labels.Renames, changes: Sequence[FactChange]) -> str:
    """Returns a sentence such as "Added leave for Ada, Mon 1 Mar". Both problems have the present names."""
    parts = [f"renamed {old} to {new}" for some in renames.values() for old, new in some.items()]
    parts += [_fact(change) for change in changes]
    parts += _plans(facts.plans_in(before), facts.plans_in(after))
    if len(parts) > _MOST_PARTS:
        parts[_MOST_PARTS - 1 :] = [f"made {len(parts) - _MOST_PARTS + 1} more changes"]
    sentence = "; ".join(parts) or "changed wishes or absences"
    return sentence[0].upper() + sentence[1:]


def describe_new_plans(published: Data, draft: Data) -> str:
    """Returns a sentence on the people, places and rules in which a draft differs, or nothing if there are none."""
    sentence = "; ".join(_plans(facts.plans_in(published), facts.plans_in(draft)))
    return sentence[:1].upper() + sentence[1:]


def span_words(entry: Data) -> str:
    """Returns the dates and hours of an absence or a closure, or nothing if it has no dates."""
    ends = []
    for key in ("start", "end"):
        text = str(entry.get(key, ""))
        if text[4:5] == "-":
            ends.append(f"{day_name(dt.date.fromisoformat(text[:10]))} {text[11:16]}".strip())
    return " to ".join(dict.fromkeys(ends))


def _fact(change: FactChange) -> str:
    what = f"{'added' if change.is_added else 'removed'} {_FACTS[change.key]} {change.name or 'everything'}"
    return ", ".join(filter(None, [what, span_words(change.entry)]))


def _with_days_off_as_pins(data: Data) -> Data:
    """A pinned day off is stored as a policy, but the organiser knows it as a pin."""
    days_off = [policy for policy in data.get("policies", ()) if pins.pinned_days_off({"policies": [policy]})]
    policies = [policy for policy in data.get("policies", ()) if policy not in days_off]
    return data | {"policies": policies, "fixed": [*data.get("fixed", ()), *days_off]}


def _plans(before: Data, after: Data) -> Iterator[str]:
    rooms = ({resource["name"]: resource for resource in data["resources"]} for data in (before, after))
    for was, now in ((before["agents"], after["agents"]), tuple(rooms)):
        for verb, names in (
            ("added", [name for name in now if name not in was]),
            ("removed", [name for name in was if name not in now]),
            ("edited", [name for name in now if was.get(name, now[name]) != now[name]]),
        ):
            if len(names) > _MOST_NAMES:
                names[_MOST_NAMES - 1 :] = [f"{len(names) - _MOST_NAMES + 1} more"]
            if names:
                yield f"{verb} {listed(names)}"
    before, after = map(_with_days_off_as_pins, (before, after))
    keys = [key for key in before | after if key not in ("agents", "resources") and before.get(key) != after.get(key)]
    if keys:
        yield f"changed {listed(list(dict.fromkeys(_PARTS.get(key, 'the settings') for key in keys)))}"
